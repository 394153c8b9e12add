"""The settings on which each stage of a pool depends.

Stages name every setting of `pool` but those that cannot matter, so that a new one counts by
default. The sections of rules are no fields of `PoolSettings`, and count only in EVERYTHING.
"""

from lppgrid.schemes import common
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.tile import Depends


def _pool(*names: str) -> tuple[str, ...]:
    return tuple(f"pool.{name}" for name in names)


def _all_but(*paths: str) -> tuple[str, ...]:
    return tuple(path for path in _pool(*PoolSettings.model_fields) if path not in paths)


_RULE = _pool("rule", "theta", "window", "death_benefit", "asset_smoothing", "limits", "wind_up")
_HURDLE = _pool("hurdle", "margin", "compounding")
_PRICE = _HURDLE + _pool("indexation", "pricing_table", "adjustments_per_year")
_SIZE = _pool("pool_size", "entrants")
_LIVES = ("seed", "years", "mortality")

EVERYTHING = common.design_depends("pool")
MARKET = common.market_depends("pool")
MIX = Depends((*MARKET.on, "investment"), MARKET.but)
LONGEVITY = Depends((*_LIVES, *_pool("start_year", "payments_per_year")))
MEMBERSHIP = Depends(("years", *_pool("age", "members", "start_year", "open", "years_running")))
ROSTER = Depends((*_LIVES, *_all_but(*_RULE, *_PRICE, *_SIZE)))
SURVIVORS = ROSTER.plus(*_SIZE)
SURVIVAL = Depends(
    (*_LIVES, *_all_but(*_RULE, *_PRICE, *_pool("deposit", "guarantee", "basis", "money_back"))),
    ("mortality.revision",),
)
COUNTS = Depends(SURVIVAL.on, (*SURVIVAL.but, "seed", "mortality.actual"))
# Tasks split the grid along these first. Theta, which is the cheapest to vary, stays whole.
STAGES = (MARKET, SURVIVORS, Depends(_HURDLE), Depends(("investment",)))


def hurdle(pool: PoolSettings) -> Depends:
    if pool.margin is None:
        return Depends(_HURDLE)
    return Depends(_HURDLE + MIX.on, ("seed", "investment.brokerage", *MIX.but))


def valuation(pool: PoolSettings) -> Depends:
    own = hurdle(pool)
    return Depends(ROSTER.on + _PRICE + own.on, tuple(path for path in own.but if path != "seed"))


def initial_target(pool: PoolSettings) -> Depends:
    whole = valuation(pool)
    return Depends(whole.on, (*whole.but, "seed", "mortality.actual", "pool.basis"))


def initial_benefit(pool: PoolSettings) -> Depends:
    """In a pool that already exists, it follows an adjustment."""
    target = initial_target(pool)
    return target if pool.assets is None else Depends((*target.on, "pool"), target.but)


def rule_settings(pool: PoolSettings) -> Depends:
    """What changes only the numbers in a rule's formula."""
    return Depends(_pool("theta", *pool.rule_sections()))
