"""Previous pension x the geometric mean of the last experience factors, padded with ones
(Ma and Vanderweide 2025, section 9)."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid import lanes
from lppgrid.lanes import load, store, where
from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.fund import SLOTS
from lppgrid.schemes.pool.rules.base import Step, adjusts
from lppgrid.schemes.pool.settings import PoolSettings

ON_TARGET = False


class Staggered(NamedTuple):
    """`sums[time, slot]` is the sum of the log factors up to that time."""

    steps: int
    sums: np.ndarray


def prepare(pool: PoolSettings, roster: Any, _: Any) -> Staggered:
    sums = lanes.empty(len(roster.cells.joining), SLOTS)
    sums[0] = 0
    return Staggered(pool.window * pool.payments_per_year, sums)


@adjusts(Staggered)
def _adjust(rule: Staggered, step: Step) -> None:
    state, sums, time = step.state, rule.sums, step.time
    # In two short loops, the processor works on several designs at once.
    for slot in range(step.slots):
        liability = load(state, (slot, rows.LIABILITY))
        experience = where(liability > 0, load(state, (slot, rows.GROWN)) / liability, 1.0)
        store(sums, (time, slot), load(sums, (time - 1, slot)) + lanes.log(experience))
    for slot in range(step.slots):
        total = load(sums, (time, slot)) - load(sums, (max(time - rule.steps, 0), slot))
        store(state, (slot, rows.ADJUSTMENT), lanes.exp(total * (1 / rule.steps)))
