"""How lppgrid's costs grow, and where they go.

    python benchmarks/scaling.py [PART]...

The parts are the functions in PARTS. Needs Linux or macOS, and 7 GB of disk.
"""

import collections
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import timing
import zarr
from timing import ONE_DESIGN, start_up, sweep


def fixed(store):
    with tempfile.TemporaryDirectory() as empty:
        cold = start_up(store, repeats=1, NUMBA_CACHE_DIR=empty)
        more = start_up(store, "rule=immediate", repeats=1, NUMBA_CACHE_DIR=empty)
    warm = start_up(store)
    print(
        f"start-up {warm:.2f} s; compiling {cold - warm:.1f} s, the other rules {more - warm:.1f} s"
    )
    sweep(store, repeats=1)
    read = f"('{store}').mbar.values"
    chosen = f"('{store}').mbar.sel(hurdle=0.06).values"
    commands = {
        "--help": ("-m", "lppgrid", "--help"),
        "import xarray": ("-c", "import xarray"),
        "one surface, plain xarray": ("-c", f"import xarray; xarray.open_zarr{read}"),
        "one surface, lppgrid": ("-c", f"import lppgrid; lppgrid.open{read}"),
        "a selection from it": ("-c", f"import lppgrid; lppgrid.open{chosen}"),
        "any array in xarray": ("-c", "import xarray; xarray.DataArray([1.0])"),
        "plan of 1,120,000 designs": (
            "-m", "lppgrid", "plan", timing.BENCHMARK,
            *(f"--set={key}={{from: 0.005, to: 1, step: 0.005}}" for key in ("theta", "pi")),
        ),
    }  # fmt: skip
    rounds = [[timing.process(*words).seconds for words in commands.values()] for _ in range(7)]
    for name, seconds in zip(commands, zip(*rounds, strict=True), strict=True):
        print(f"{name}: {median(seconds):.2f} s")


def growth(store):
    idle, base = start_up(store), sweep(store)
    print(f"benchmark: {base.seconds - idle:.2f} s net, {base.megabytes:.0f} MB")
    for name, settings in {
        "ten times the scenarios": ["scenarios=100000"],
        "ten times the designs": ["theta={from: 0.11, to: 1, step: 0.01}"],
        "one design, 5 million scenarios": [*ONE_DESIGN, "scenarios=5e6"],
    }.items():
        cost = sweep(store, *settings, repeats=1)
        net = cost.seconds - idle
        print(
            f"{name}: {net:.1f} s, {net / (base.seconds - idle):.1f} times, {cost.megabytes:.0f} MB"
        )
    few, many = (
        sweep(store, "theta=1", "pi=0.5", "hurdle=6%", "scenarios=1e5", f"pool_size={size}").seconds
        - idle
        for size in (2500, 10**6)
    )
    print(f"a million lives: {many:.2f} s, {many / few:.2f} times the {few:.2f} s of 2,500")


def workers(store):
    """Separate processes of one thread each, net of their own start-up."""
    net = {}
    for count in (1, 2):
        cluster = store.with_name("cluster.yaml")
        cluster.write_text(
            f"kind: local\nscale: {count}\noptions: {{processes: true, threads_per_worker: 1}}"
        )
        options = {"options": ("--cluster", cluster)}
        whole = sweep(store, "scenarios=40000", repeats=2, **options).seconds
        net[count] = whole - start_up(store, repeats=2, **options)
    print(f"one worker {net[1]:.1f} s, two {net[2]:.1f} s: {net[1] / net[2]:.2f} times as fast")


def paths(store):
    outcomes = sweep(store).seconds
    kept = sweep(store, "keep=benefit", repeats=2)
    source, copy, writing = zarr.open_array(store / "benefit"), store.with_name("copy.zarr"), 0.0
    target = zarr.create_array(
        copy, shape=source.shape, chunks=source.chunks, dtype=source.dtype,
        compressors=source.compressors,
    )  # fmt: skip
    for theta in range(source.shape[0]):
        values, started = source[theta], time.perf_counter()
        target[theta] = values
        writing += time.perf_counter() - started
    shutil.rmtree(copy)
    print(
        f"keep benefit ({source.nbytes / 1e9:.1f} GB): {kept.seconds:.1f} s, "
        f"{kept.megabytes:.0f} MB, "
        f"against 1.5 x {outcomes:.1f} s + {writing:.1f} s for zarr alone"
    )


def split(store):
    """CPU seconds by stage, with the tasks done one after another in this process."""
    from zarr.storage import LocalStore

    from lppgrid.schemes.deaths import kernels
    from lppgrid.schemes.pool.fast import dispatch, on_totals
    from lppgrid.store.format import write_template
    from lppgrid.store.lease import leased
    from lppgrid.study.loading import resolve
    from lppgrid.sweep.evaluation.compute import simulate_region
    from lppgrid.sweep.execution import work
    from lppgrid.sweep.planning.plan import Plan
    from lppgrid.sweep.planning.template import array_specs

    spent = collections.Counter()

    def timed(function, stage):
        def wrapper(*arguments, **options):
            started = time.process_time()
            result = function(*arguments, **options)
            spent[stage] += time.process_time() - started
            return result

        return wrapper

    for module, name, stage in [
        (kernels, "draw_survivors", "deaths"),
        (on_totals, "run_on_totals", "recursion"),
        (dispatch, "run_by_cohort", "recursion"),
        (work, "write_region", "writing"),
        (work, "reduce_region", "reading and reducing"),
    ]:
        setattr(module, name, timed(getattr(module, name), stage))
    for rule in ("funded-ratio", "immediate", "staggered", "escalation"):
        settings = {} if rule == "funded-ratio" else {"theta": 1, "rule": rule}
        study = resolve(timing.BENCHMARK, overrides=settings)
        simulate_region(study, ["rr"], {"scenario": range(1)})
        plan, _ = Plan(study), shutil.rmtree(store, ignore_errors=True)
        spent.clear()
        started = time.process_time()
        with leased(LocalStore(store)) as writer:
            write_template(writer, array_specs(study, plan), {})
            for task in (*plan.simulations(), *plan.reductions()):
                work.Job(study, writer, task)()
        spent["the rest"] = time.process_time() - started - spent.total()
        each = spent["recursion"] / (study.design_count * study.scenarios * 55) * 1e9
        stages = ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in spent.items())
        print(f"{rule}: {stages}; {each:.1f} ns a design-scenario-year")


PARTS = {part.__name__: part for part in (fixed, growth, workers, paths, split)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](Path(folder) / "store.zarr")
