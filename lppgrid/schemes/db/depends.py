"""The settings on which each stage of a `db` study depends."""

from lppgrid.schemes import common
from lppgrid.schemes.base import Depends
from lppgrid.schemes.db.settings import PlanSettings


def keys(*names: str) -> tuple[str, ...]:
    return tuple(f"db.{name}" for name in names)


_LEVEL, _INSOLVENCY = keys("level"), keys("insolvency_probability")
_SUMMARY = (*_LEVEL, *_INSOLVENCY, *keys("discount_rate"))
_FUNDING = keys("initial_funded_ratio", "lower_funded_ratio", "upper_funded_ratio", "amortisation")
_RATES = keys("valuation_rate", "valuation_maturity", "credit_spread")
_WORK = keys("salary", "open", "years_running", "accrual_rate", "salary_growth")
PLAN_ONLY = (*_WORK, *_RATES, *_FUNDING, *_INSOLVENCY)

_EVERYTHING = common.design_depends("db")
MARKET = common.market_depends("db")
MIX = MARKET.plus("investment")
LONGEVITY = Depends(("seed", "years", "mortality", "db.start_year"), ("mortality.actual",))
FLOWS = Depends(("seed", "years", "mortality", "db"), _SUMMARY + _FUNDING + _RATES)
AT_FIXED_RATE = FLOWS.plus(*_RATES)
ON_CURVE = Depends((*AT_FIXED_RATE.on, *MARKET.on), AT_FIXED_RATE.but + MARKET.but)
AMORTISATION = MARKET.plus(*_RATES, "db.amortisation")
FUND = Depends(_EVERYTHING.on, _EVERYTHING.but + _SUMMARY)
COST = FUND.plus("db.discount_rate")
CLAIM = COST.plus(*_INSOLVENCY)
ANNUITY = Depends(("seed", "mortality", "db"), _LEVEL + PLAN_ONLY)
LEVEL = Depends(_LEVEL)


def liabilities(plan: PlanSettings) -> Depends:
    return ON_CURVE if plan.on_curve else AT_FIXED_RATE
