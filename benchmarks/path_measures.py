"""What four measures on paths add to the benchmark: `python benchmarks/path_measures.py`.

It prints the CPU time of whole runs, each the best of two, after one that fills the kernel cache.
"""

import resource
import tempfile
from pathlib import Path

from timing import ONE_DESIGN, sweep

FOUR = (
    "measures.big_cut={kind: cut, size: 10%, horizon: 20}",
    "measures.at_85={kind: pension, age: 85, real: true}",
    "measures.steady={kind: stable-years, tolerance: 5%}",
    "measures.worth={kind: certainty-equivalent, risk_aversion: 3, discount: 1%, real: true}",
)


def cpu_seconds(out, *settings):
    def used():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    sweep(out, *settings, repeats=1)
    return used() - before


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "store.zarr")
        sweep(out, *ONE_DESIGN, *FOUR, repeats=1)
        plain, four = (min(cpu_seconds(out, *own) for _ in range(2)) for own in ((), FOUR))
    print(f"As shipped: {plain:.1f} s. With four measures: {four:.1f} s, {four / plain:.2f} times.")
