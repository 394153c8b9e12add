"""Which designs the kernels can take. It rests on the design alone, and never on the task."""

import numpy as np

from lppgrid.schemes.base import Design
from lppgrid.schemes.pool import roster
from lppgrid.schemes.pool.fast.recording import NotRecordable, record
from lppgrid.schemes.pool.rules import SHIPPED, Rule
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.step import ArrayMemory, Step


def obstacle(pool: PoolSettings, design: Design) -> str | None:
    """What leaves a design to the plain engine, apart from a rule that cannot be recorded."""
    if pool.wind_up:
        return "a wind-up"
    if pool.death_benefit and pool.pricing_table is not None:
        return "a death benefit beside a pricing table"
    if pool.steps_per_adjustment > 1 and (
        pool.rule == "escalation" or pool.adjustment_rule().on_target
    ):
        return "this rule with fewer adjustments than payments"
    if design.mortality.stochastic and _has_money_back(pool, design):
        return "money-back under stochastic mortality"
    return None


def takes_one_hurdle(pool: PoolSettings, design: Design) -> bool:
    """Whether more than the annuities depend on the hurdle, so that each needs its own call."""
    return (
        design.mortality.stochastic
        or design.investment.targeting
        or pool.rule == "escalation"
        or _has_money_back(pool, design)
    )


def warnings(pool: PoolSettings) -> list[str]:
    """Why a user's rule runs on the plain engine, if it does."""
    if pool.rule in SHIPPED:
        return []
    rule = pool.adjustment_rule()
    try:
        record(rule, pool.adjustments_a_year)
    except NotRecordable as reason:
        notes = [
            f"The rule {pool.rule!r} cannot be compiled, since {reason}. It runs on the plain "
            "engine, which is slower."
        ]
        if _depends_on_others(rule, pool.adjustments_a_year):
            notes.append(
                f"The rule {pool.rule!r} gives one scenario a factor that depends on other "
                "scenarios, or on chance. Its results will change with how the work is divided, "
                "and cannot be trusted. Compute each scenario's factor from its own values."
            )
        return notes
    return []


def _has_money_back(pool: PoolSettings, design: Design) -> bool:
    return any(group.money_back for group in roster.groups(pool, design.context))


def _depends_on_others(rule: Rule, per_year: int) -> bool:
    ratios = np.array([1.3, 0.7, 1.02, 0.95, 1.6, 0.5])

    def factors(ratios: np.ndarray) -> np.ndarray:
        memory = ArrayMemory(len(ratios))
        memory.start_adjustment()
        step = Step(
            assets=ratios.copy(),
            liability=np.ones(len(ratios)),
            time=1.0,
            per_year=per_year,
            experience=ratios.copy(),
            investment_experience=ratios.copy(),
            memory=memory,
            expected_payments=lambda: np.ones((1, len(ratios))),
        )
        with np.errstate(all="ignore"):
            return np.broadcast_to(rule.factor(step), len(ratios))

    try:
        return not np.allclose(factors(ratios)[:3], factors(ratios[:3]), 1e-9, equal_nan=True)
    except Exception:
        # If the rule also fails on the pool's own values, the run will say where.
        return False
