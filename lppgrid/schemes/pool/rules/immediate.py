"""Previous pension x fund / liability (Bégin and Sanders 2023, equation 5; Type 1 in Ma and
Vanderweide 2025)."""

from typing import Any, NamedTuple

from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.rules.base import Step, adjusts, funded_ratio
from lppgrid.simd.lanes import store

ON_TARGET = False
CAN_FALL_SHORT = False


class Immediate(NamedTuple):
    unused: int = 0


def prepare(*_: Any) -> Immediate:
    return Immediate()


@adjusts(Immediate)
def _adjust(rule: Immediate, step: Step) -> None:
    for slot in range(step.slots):
        store(step.state, (rows.ADJUSTMENT + slot,), funded_ratio(step, slot))
