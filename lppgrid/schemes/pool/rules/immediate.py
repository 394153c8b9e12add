"""Previous pension x fund / liability (Bégin and Sanders 2023, equation 5; Type 1 in Ma and
Vanderweide 2025)."""

from typing import Any, NamedTuple

from lppgrid.schemes.pool.rules.base import Step, adjusts

ON_TARGET = False


class Immediate(NamedTuple):
    unused: int = 0


def prepare(*_: Any) -> Immediate:
    return Immediate()


@adjusts(Immediate)
def _factor(rule: Immediate, step: Step) -> Any:
    return step.funded_ratio
