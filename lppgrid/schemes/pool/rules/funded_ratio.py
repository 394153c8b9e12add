"""Target pension x (1 + theta (funded ratio - 1)): Type 3 in Ma and Vanderweide (2025, 11.3)."""

from typing import Any, NamedTuple

from lppgrid.jit import inline
from lppgrid.lanes import fused
from lppgrid.schemes.pool.rules.base import Step, adjusts

ON_TARGET = True


class FundedRatio(NamedTuple):
    unused: int = 0


def prepare(*_: Any) -> FundedRatio:
    return FundedRatio()


@inline
def follow(assets: Any, per_liability: Any, theta: float) -> Any:
    return fused(assets, per_liability * theta, 1 - theta)


@adjusts(FundedRatio)
def _factor(rule: FundedRatio, step: Step) -> Any:
    return follow(step.funded_ratio, 1.0, step.theta)
