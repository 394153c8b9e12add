"""The settings on which each stage of a tontine depends."""

from lppgrid.schemes import common
from lppgrid.schemes.base import Depends


def _tontine(*names: str) -> tuple[str, ...]:
    return tuple(f"tontine.{name}" for name in names)


_RULE = _tontine("rule", "fee", "plan")

EVERYTHING = common.design_depends("tontine")
MARKET = common.market_depends("tontine")
LONGEVITY = Depends(("seed", "years", "mortality", *_tontine("start_year", "payments_per_year")))
MEMBERSHIP = Depends(_tontine("age", "members", "start_year"))
ROSTER = Depends(("tontine",), (*_RULE, "tontine.hurdle"))
DEPOSIT = MEMBERSHIP.plus("tontine.deposit")
COUNT = MEMBERSHIP.plus("tontine.pool_size")
BASIS = Depends((*LONGEVITY.on, *MEMBERSHIP.on, "tontine.hurdle"))
SURVIVAL = Depends(
    ("seed", "years", "mortality", "tontine"),
    (*_RULE, "mortality.revision", *_tontine("deposit", "hurdle", "pooled", "withdrawal")),
)
INITIAL_BENEFIT = Depends(
    ("years", "mortality", "tontine"),
    (*_RULE, "mortality.actual", "mortality.revision", *_tontine("pooled", "pool_size")),
)
