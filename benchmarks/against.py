"""Each rule's benchmark here and in another checkout, timed in turns.

python benchmarks/against.py OTHER_CHECKOUT [RULE]...
"""

import sys
import tempfile
from pathlib import Path
from statistics import median, quantiles

import timing

RULES = ("funded-ratio", "immediate", "staggered", "escalation")
ROUNDS = 16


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
            here, there = [], []
            for number in range(ROUNDS + 1):
                # Each goes first in every other round.
                for checkout, found in [*zip(checkouts, (here, there), strict=True)][
                    :: (-1) ** number
                ]:
                    found.append(times(checkout, rule, store))
            for place, name in enumerate(("whole", "net of start-up")):
                # The first round may compile. A round's ratio is little moved by a busy host.
                ours, theirs = ([each[place] for each in found[1:]] for found in (here, there))
                low, middle, high = quantiles(a / b for a, b in zip(ours, theirs, strict=True))
                print(
                    f"{rule}, {name}: {median(ours):.2f} s here, {median(theirs):.2f} s there, "
                    f"{middle:.2f} times (quartiles {low:.2f} to {high:.2f})"
                )
