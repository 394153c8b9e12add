"""Previous pension x the geometric mean of the last experience factors, padded with ones
(Ma and Vanderweide 2025, section 9)."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.rules.base import Step, adjusts
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.simd import lane_math, lanes
from lppgrid.simd.lanes import load, store

ON_TARGET = False
CAN_FALL_SHORT = True


class Staggered(NamedTuple):
    """`sums[time, slot]` is the sum of the log factors up to that time."""

    steps: int
    sums: np.ndarray


def prepare(pool: PoolSettings, roster: Any, _: Any) -> Staggered:
    sums = lanes.empty(len(roster.cells.joining), rows.SLOTS)
    sums[0] = 0
    return Staggered(pool.window * pool.payments_per_year, sums)


@adjusts(Staggered)
def _adjust(rule: Staggered, step: Step) -> None:
    state, sums, time = step.state, rule.sums, step.time
    # In two short loops, the processor works on several designs at once.
    for slot in range(step.slots):
        expected = load(state, (rows.HELD + slot,)) * load(state, (rows.GROWTH + slot,))
        experience = lane_math.log_ratio(expected, load(state, (rows.LIABILITY + slot,)))
        store(sums, (time, slot), load(sums, (time - 1, slot)) + experience)
    earlier, share = max(time - rule.steps, 0), 1 / rule.steps
    for slot in range(step.slots):
        mean = (load(sums, (time, slot)) - load(sums, (earlier, slot))) * share
        store(state, (rows.ADJUSTMENT + slot,), lane_math.exp_near_zero(mean))
