"""The settings on which each stage of a pool depends."""

from lppgrid.schemes import common
from lppgrid.schemes.base import Depends
from lppgrid.schemes.pool.rules import RULES
from lppgrid.schemes.pool.settings import PoolSettings


def _pool(*names: str) -> tuple[str, ...]:
    return tuple(f"pool.{name}" for name in names)


_RULE = _pool("rule", "death_benefit", *(n for rule in RULES.values() for n in rule.settings))
_PRICE = _pool("hurdle", "margin", "compounding", "indexation")
_SIZE = _pool("pool_size", "entrants")

EVERYTHING = common.design_depends("pool")
MARKET = common.market_depends("pool")
MIX = Depends((*MARKET.on, "investment"), MARKET.but)
LONGEVITY = Depends(("seed", "years", "mortality", *_pool("start_year", "payments_per_year")))
MEMBERSHIP = Depends(("years", *_pool("age", "members", "start_year", "open", "years_running")))
ROSTER = Depends(("seed", "years", "mortality", "pool"), _RULE + _PRICE + _SIZE)
SURVIVORS = ROSTER.plus(*_SIZE)
SURVIVAL = Depends(
    SURVIVORS.on, (*SURVIVORS.but, "mortality.revision", *_pool("deposit", "guarantee", "basis"))
)
# Kernels run many values of these in one call.
VECTORISED = Depends(("pool.theta", "investment"))


def hurdle(pool: PoolSettings) -> Depends:
    own = Depends(_pool("hurdle", "margin", "compounding"))
    if pool.margin is None:
        return own
    return Depends(own.on + MIX.on, ("seed", "investment.brokerage", *MIX.but))


def valuation(pool: PoolSettings) -> Depends:
    return Depends(ROSTER.on + hurdle(pool).on, (*_RULE, *_SIZE, *MIX.but))


def initial_benefit(pool: PoolSettings) -> Depends:
    whole = valuation(pool)
    return Depends(whole.on, (*whole.but, "seed", "mortality.actual", "pool.basis"))
