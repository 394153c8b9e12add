"""Target pension x (1 + theta (funded ratio - 1)): Type 3 in Ma and Vanderweide (2025, 11.3)."""

from typing import Any, NamedTuple

from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.rules.base import Step, adjusts, funded_ratio
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import fused, store

ON_TARGET = True
CAN_FALL_SHORT = True


class FundedRatio(NamedTuple):
    unused: int = 0


def prepare(*_: Any) -> FundedRatio:
    return FundedRatio()


@inline
def follow(assets: Any, per_liability: Any, theta: float) -> Any:
    return fused(assets, per_liability * theta, 1 - theta)


@adjusts(FundedRatio)
def _adjust(rule: FundedRatio, step: Step) -> None:
    for slot in range(step.slots):
        factor = follow(funded_ratio(step, slot), 1.0, step.thetas[slot])
        store(step.state, (rows.ADJUSTMENT + slot,), factor)
