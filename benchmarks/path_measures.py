"""What four measures on paths add to the benchmark: `python benchmarks/path_measures.py`.

Times are those of whole processes, which take turns, and each is the median of five.
"""

import tempfile
from pathlib import Path
from statistics import median

from timing import sweep

FOUR = (
    "measures.big_cut={kind: cut, size: 10%, horizon: 20}",
    "measures.at_85={kind: pension, age: 85, real: true}",
    "measures.steady={kind: stable-years, tolerance: 5%}",
    "measures.worth={kind: certainty-equivalent, risk_aversion: 3, discount: 1%, real: true}",
)
ROUNDS = 5

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "store.zarr")
        # This fills the kernel cache.
        sweep(out, *FOUR, repeats=1)
        rounds = [[sweep(out, *own, repeats=1) for own in ((), FOUR)] for _ in range(ROUNDS)]
    for name in ("seconds", "cpu"):
        plain, four = (median(getattr(own[side], name) for own in rounds) for side in (0, 1))
        print(f"{name}: {plain:.1f} as shipped, {four:.1f} with four, {four / plain:.2f} times")
