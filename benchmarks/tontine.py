"""The cost of a tontine of 10,000 members against one of 1,000, which may be at most 12 times.

Run: python benchmarks/tontine.py
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import lppgrid

SIZES, LIMIT, SCENARIOS, REPEATS = (1_000, 10_000), 12, 512, 2


def census(folder: Path, size: int, largest: float) -> str:
    """No two members are alike, so each needs an account. One has `largest` times the rest."""
    random = np.random.default_rng(size)
    ages, deposits = random.integers(60, 86, size), random.lognormal(12, 0.5, size)
    if largest:
        ages[0], deposits[0] = 70, largest * deposits.sum()
    path = folder / f"members-{size}-{largest}.csv"
    rows = (f"{age},{deposit:.2f}" for age, deposit in zip(ages, deposits, strict=True))
    path.write_text("\n".join(["age,deposit", *rows]))
    return str(path)


def seconds(members: str, rule: str) -> float:
    """The least CPU time to load the study and compute every outcome."""
    found = []
    for seed in range(REPEATS):
        start = time.process_time()
        study = {
            "seed": seed,
            "scenarios": SCENARIOS,
            "years": 61,
            "market": {
                "model": "normal",
                "equity_mean": 0.04,
                "equity_volatility": 0.16,
                "riskless": 0.01,
            },
            "mortality": {"table": "soa:2386"},
            "tontine": {"members": members, "hurdle": 0.02, "rule": rule},
        }
        lppgrid.simulate(study).gain.compute(scheduler="synchronous")
        found.append(time.process_time() - start)
    return min(found)


def main() -> int:
    warnings.simplefilter("ignore", lppgrid.ResultWarning)
    print(f"CPU seconds for {SCENARIOS} scenarios of 61 years")
    print(f"{'rule':10} {'group':26} {SIZES[0]:>7,} {SIZES[1]:>7,}   ratio")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for rule, largest in (("dgn", 0), ("separable", 0), ("separable", 0.1)):
            small, large = (seconds(census(Path(folder), size, largest), rule) for size in SIZES)
            group = "one holds 9% of the money" if largest else "diverse"
            ratios.append(large / small)
            print(f"{rule:10} {group:26} {small:7.2f} {large:7.2f} {ratios[-1]:7.1f}", flush=True)
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
