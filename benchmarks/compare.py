"""lppgrid beside what a user would write instead, on the same cores.

    python benchmarks/compare.py [RULE]...

Needs the `benchmark` extra, and Linux or macOS.
"""

import os

# Each baseline process has a core to itself.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import collections
import functools
import math
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from statistics import median

import baselines
import numpy as np
import timing
import xarray as xr
import xyzpy

import lppgrid

CORES = os.cpu_count()
RULES = ("funded-ratio", "immediate", "staggered", "escalation")
SAMPLE = {"theta": [0.3, 0.9], "pi": [0.2, 0.5, 0.8], "hurdle": [0.05, 0.06]}
ROUNDS = 5
ALIVE = {}


def workers():
    return ProcessPoolExecutor(CORES, multiprocessing.get_context("fork"))


def one_design(rule, pool_size, pi, hurdle, theta=1.0):
    return baselines.cohort_by_cohort(ALIVE[pool_size], rule, theta, pi, hurdle)


def draw_deaths(study):
    started, sizes = time.perf_counter(), study.grid["pool_size"][::-1]
    with ThreadPoolExecutor(CORES) as threads:
        drawn = threads.map(
            functools.partial(baselines.survivors, scenarios=study.scenarios), sizes
        )
        ALIVE.update(zip(sizes, drawn, strict=True))
    return time.perf_counter() - started


def baseline_a(study, rule):
    """A sample of designs, and the time that the whole grid would take after drawing deaths."""
    combos = {dim: SAMPLE.get(dim, labels) for dim, labels in study.grid.items()}
    for hurdle in combos["hurdle"]:
        baselines.cash_flows(hurdle)
    baselines.market(study.scenarios)
    with workers() as executor:
        executor.submit(int).result()
        started = time.perf_counter()
        found = xyzpy.combo_runner_to_ds(
            functools.partial(one_design, rule), combos, baselines.SURFACES,
            executor=executor, verbosity=0,
        )  # fmt: skip
        seconds = time.perf_counter() - started
    sampled = math.prod(map(len, combos.values()))
    return found, seconds * study.designs / sampled, sampled


def baseline_b(study):
    grid, started = study.grid, time.perf_counter()
    run = functools.partial(
        baselines.on_totals, thetas=grid["theta"], pis=grid["pi"], hurdles=grid["hurdle"],
        scenarios=study.scenarios,
    )  # fmt: skip
    with workers() as executor:
        found = np.stack(list(executor.map(run, grid["pool_size"][::-1]))[::-1], axis=-1)
    seconds = time.perf_counter() - started
    surfaces = {name: (list(grid), v) for name, v in zip(baselines.SURFACES, found, strict=True)}
    return seconds, xr.Dataset(surfaces, grid)


def largest_gap(baseline, store):
    """In standard errors of a difference. Past 5, the two are not the same model."""
    ours, gaps = lppgrid.open(store).squeeze("cohort").sel(baseline.coords, method="nearest"), []
    for name in baselines.SURFACES:
        # A share of 0 has no spread of its own, so its error is at least that of one scenario.
        error = np.maximum(ours[f"{name}_se"], 2 / ours.attrs["scenarios"] * (name == "depletion"))
        gaps.append(float((abs(baseline[name] - ours[name]) / (error * 2**0.5 + 1e-6)).max()))
    if not max(gaps) < 5:
        raise SystemExit(f"The surfaces differ: {dict(zip(baselines.SURFACES, gaps, strict=True))}")
    return max(gaps)


def compare(rule, folder, deaths):
    settings = {} if rule == "funded-ratio" else {"theta": 1, "rule": rule}
    study, store = lppgrid.load(timing.BENCHMARK, overrides=settings), folder / "store.zarr"
    words = [f"{key}={value}" for key, value in settings.items()]
    timing.start_up(store, f"rule={rule}", repeats=1)

    # They take turns, so that a busy spell on the machine does not fall on one of them.
    start_ups, wholes, runs = [], [], collections.defaultdict(list)
    for _ in range(ROUNDS):
        start_ups.append(timing.start_up(store, f"rule={rule}", repeats=1))
        wholes.append(timing.sweep(store, *words, repeats=1).seconds)
        found, seconds, sampled = baseline_a(study, rule)
        runs[f"A, scaled from {sampled} designs"].append((seconds + deaths, found))
        if rule == "funded-ratio":
            runs["B"].append(baseline_b(study))

    start_up, whole = median(start_ups), median(wholes)
    net = whole - start_up
    gaps = {name: largest_gap(own[0][1], store) for name, own in runs.items()}
    print(f"\n{rule}: {study.designs:,} designs x {study.scenarios:,} scenarios, {CORES} cores")
    print(f"  {'C, net of start-up':28}{net:8.2f} s  ({whole:.2f} s less {start_up:.2f} s)")
    for name, gap in gaps.items():
        seconds = median(seconds for seconds, _ in runs[name])
        print(f"  {name:28}{seconds:8.2f} s  {seconds / net:5.1f} times C, within {gap:.1f} errors")


if __name__ == "__main__":
    deaths = median(draw_deaths(lppgrid.load(timing.BENCHMARK)) for _ in range(3))
    print(f"Baseline A draws its deaths in {deaths:.2f} s, which each of its times includes.")
    with tempfile.TemporaryDirectory() as folder:
        for rule in sys.argv[1:] or RULES:
            compare(rule, Path(folder), deaths)
