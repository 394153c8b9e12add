"""Previous pension x the geometric mean of the last experience factors, padded with ones
(Ma and Vanderweide 2025, section 9)."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid import lanes
from lppgrid.schemes.pool.rules.base import Step, adjusts
from lppgrid.schemes.pool.settings import PoolSettings

ON_TARGET = False


class Staggered(NamedTuple):
    """`sums[time]` is the sum of the log factors up to that time."""

    steps: int
    sums: np.ndarray


def prepare(pool: PoolSettings, roster: Any, _: Any) -> Staggered:
    sums = np.zeros((len(roster.cells.joining), lanes.WIDTH))
    return Staggered(pool.window * pool.payments_per_year, sums)


@adjusts(Staggered)
def _factor(rule: Staggered, step: Step) -> Any:
    total = lanes.load(rule.sums, (step.time - 1,)) + lanes.log(step.experience)
    lanes.store(rule.sums, (step.time,), total)
    earlier = lanes.load(rule.sums, (max(step.time - rule.steps, 0),))
    return lanes.exp((total - earlier) * (1 / rule.steps))
