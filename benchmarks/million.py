"""pipelines/million.yaml as a whole process, beside baseline A of compare.py in the same run.

    python benchmarks/million.py [STORE]

The store is kept if it is named. Needs the `benchmark` extra, and Linux or macOS.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import compare
import timing

import lppgrid
from lppgrid.sweep.planning.resources import bytes_used

MILLION = timing.PIPELINES / "million.yaml"
SLICE = ("--sel", "hurdle=6%", "--sel", "pool_size=100")
GOAL = ("--maximize", "initial_benefit", "--where", "mbar<=20%", "--where", "rmsd_rr<=8%")


def main(store):
    study = lppgrid.load(MILLION)
    timing.start_up(store, repeats=1)
    # These come first, since a child process inherits its parent's peak of memory.
    cost = timing.sweep(store, study=MILLION, repeats=1)
    query(store)
    deaths = compare.draw_deaths(study)
    samples = [compare.baseline_a(study, "funded-ratio") for _ in range(5)]
    baseline = deaths + median(seconds for _, seconds, _ in samples)
    gap = compare.largest_gap(samples[0][0], store)
    each = cost.cpu / (study.designs * study.scenarios * 55) * 1e9
    print(
        f"{study.designs:,} designs: {cost.seconds:.0f} s, {cost.cpu:.0f} s of CPU ({each:.2f} ns "
        f"a design-scenario-year), {cost.megabytes:.0f} MB of memory, "
        f"{bytes_used(store) / 1e6:.0f} MB of store\n"
        f"A, scaled from {samples[0][2]} designs: {baseline:,.0f} s, "
        f"{baseline / cost.seconds:.0f} times as long, within {gap:.1f} errors"
    )


def query(store):
    with tempfile.TemporaryDirectory() as folder:
        for words in (
            ("show", store, *SLICE, "--sel", "theta=0.6"),
            ("optimize", store, *GOAL),
            ("report", store, "--out", Path(folder) / "report.html"),
        ):
            cost = timing.process("-m", "lppgrid", *words)
            print(f"{words[0]}: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1] if sys.argv[1:] else f"{folder}/million.zarr"))
