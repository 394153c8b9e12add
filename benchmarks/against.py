"""Each rule's benchmark here and in another checkout, timed in turns.

python benchmarks/against.py OTHER_CHECKOUT [RULE]...
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import timing

RULES = ("funded-ratio", "immediate", "staggered", "escalation")
ROUNDS = 9


def times(checkout, rule, store):
    """The whole run, and the run less its start-up."""
    # Without the safe path, the current folder's lppgrid would come first.
    where = {"PYTHONPATH": str(checkout.resolve()), "PYTHONSAFEPATH": "1"}
    settings = [] if rule == "funded-ratio" else ["theta=1", f"rule={rule}"]
    start_up = timing.start_up(store, f"rule={rule}", repeats=1, **where)
    whole = timing.sweep(store, *settings, repeats=1, **where).seconds
    return whole, whole - start_up


if __name__ == "__main__":
    checkouts = Path(__file__).parents[1], Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        for rule in sys.argv[2:] or RULES:
            store = Path(folder) / "store.zarr"
            rounds = [[times(each, rule, store) for each in checkouts] for _ in range(ROUNDS + 1)]
            # The first round may compile.
            for place, name in enumerate(("whole", "net of start-up")):
                here, there = (median(r[side][place] for r in rounds[1:]) for side in (0, 1))
                print(f"{rule}, {name}: {here:.2f} s here, {there:.2f} s there, {here / there:.2f}")
