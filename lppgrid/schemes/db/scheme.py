"""The defined benefit plan as a scheme: what it checks, what it stores, and its surfaces."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, cast

import numpy as np

from lppgrid.errors import InputError
from lppgrid.measures import estimates
from lppgrid.schemes import common, rescaling
from lppgrid.schemes.base import Cohort, Depends, Design, Output, Reduction
from lppgrid.schemes.common import declare, surface_variables
from lppgrid.schemes.db import depends, roster
from lppgrid.schemes.db.loadings import loading
from lppgrid.schemes.db.settings import PlanSettings
from lppgrid.schemes.db.tails import value_at_risk
from lppgrid.schemes.members import Group
from lppgrid.schemes.membership import check_ages
from lppgrid.schemes.tile import Tile

_FUND = ("funded_ratio", "fund", "regular_contribution", "supplementary_contribution")
_VALUES, _FLOWS = ("liability", "normal_cost"), ("payments", "payroll")
_RETURNS = ("equity_return", "bond_return", "real_estate_return")


class DefinedBenefit(PlanSettings):
    """A final-salary plan whose sponsor bears the risks, or an annuity whose seller does."""

    section: ClassVar[str] = "db"
    pays_benefit: ClassVar[bool] = False
    default_years: ClassVar[int] = 50
    keepable: ClassVar[tuple[str, ...]] = (*_FUND, *_VALUES, *_FLOWS, *_RETURNS, "fund_return")
    default_keep: ClassVar[tuple[str, ...]] = ("funded_ratio",)
    membership: ClassVar[Depends] = Depends()
    stages: ClassVar[tuple[Depends, ...]] = (depends.LONGEVITY, depends.ON_CURVE)
    headline: ClassVar[tuple[str, ...]] = (
        "mean_cost", "cost_var", "cost_cvar", "mean_surplus", "mean_claim", "loading",
    )  # fmt: skip

    def check(self, design: Design) -> None:
        self._check_lives(design)
        if self.kind == "plan":
            self._check_investments(design)
        elif design.keep not in ((), self.default_keep):
            raise InputError("an annuity has no paths to store. Remove `keep`.", "keep")

    @classmethod
    def implied(cls, section: Mapping[str, object]) -> dict[str, object]:
        # An annuity never reads the market.
        return {"market": {"model": "path", "rate": 0}} if section.get("kind") == "annuity" else {}

    def levels(self, design: Design) -> dict[str, float]:
        return {"db.level": self.level} if self._random(design) else {}

    def facts(self, design: Design) -> dict[str, str]:
        if self.members is None:
            return {}
        lives = rescaling.rescaled([row.count for row in self.rows], self.pool_size)
        return {"members": rescaling.describe([row.age for row in self.rows], lives)}

    def warnings(self, design: Design) -> list[str]:
        ages, counts = [row.age for row in self.rows], [row.count for row in self.rows]
        return rescaling.profile_warnings(ages, counts, self.pool_size)

    def _check_lives(self, design: Design) -> None:
        mortality, context = design.mortality, design.context
        lives = [life for _, life in roster.lives(self, context.years)]
        present = [life for life in lives if life.entry == 0]
        groups = [Group(life.name, life.age, 1, 0.0, table=life.table) for life in present]
        check_ages(groups, mortality, context, "db.members" if self.members else "db.age")
        mortality.check_lives(lives, context)
        for row, life in zip(self.rows, present, strict=True):
            last = life.age + len(mortality.rates(life, context)) - 1
            if row.pension is None and self.retirement_age > last:
                raise InputError(
                    f"is beyond the mortality's last age of {last}, so that nothing would be "
                    "paid. Lower it, or use a table that covers retirement too.",
                    "db.retirement_age",
                )

    def _check_investments(self, design: Design) -> None:
        market, investment = design.market, design.investment
        if investment.targeting:
            raise InputError(
                "volatility targeting steadies a pool's benefit adjustments, and a defined "
                "benefit has none. Use policy: fixed.",
                "investment.policy",
            )
        if investment.brokerage:
            raise InputError(
                "is charged on a pool's trades, which a plan does not track. Use `expenses`.",
                "investment.brokerage",
            )
        if self.on_curve and "curve" not in market.offers:
            raise InputError(
                f"needs a yield curve, which this {market.model!r} market does not give. Set a "
                "rate such as 4%, or use the `var` market.",
                "db.valuation_rate",
            )
        if "real_estate_return" in design.keep and "real_estate" not in market.offers:
            raise InputError(
                f"this {market.model!r} market has no real estate. Remove real_estate_return.",
                "keep",
            )

    def _random(self, design: Design) -> bool:
        """Whether the scenarios can differ, by the seed or as an outside set's do."""
        varies = self.kind == "plan" and design.market.model != "path"
        return varies or self._own_luck(design)

    def _own_luck(self, design: Design) -> bool:
        fails = self.kind == "plan" and 0 < self.insolvency_probability < 1
        return fails or design.mortality.stochastic or not self.expected_deaths

    def idle(self, design: Design) -> dict[str, str]:
        idle = self._idle_in_plan() if self.kind == "plan" else self._idle_in_annuity(design)
        if not self._own_luck(design) and not (self.kind == "plan" and design.market.random):
            idle["seed"] = "nothing in the study is random"
        if not self._random(design):
            idle["db.level"] = "nothing in the study is random"
        return idle

    def _idle_in_plan(self) -> dict[str, str]:
        idle = {}
        if not self.on_curve:
            idle["db.valuation_maturity"] = "`valuation_rate` is a fixed rate"
        if not self.lower_funded_ratio:
            idle["db.amortisation"] = "`lower_funded_ratio` is 0"
        if not self.years_running and all(row.joining for row in self.rows):
            idle["db.initial_funded_ratio"] = "the plan starts with no liability"
        if not self.accruing:
            names = ("retirement_age", "accrual_rate", "salary_growth", "upper_funded_ratio")
            idle |= dict.fromkeys(depends.keys(*names), "every member is retired")
        return idle

    def _idle_in_annuity(self, design: Design) -> dict[str, str]:
        idle = dict.fromkeys(depends.PLAN_ONLY, "`kind` is annuity")
        idle |= dict.fromkeys(("market", "investment"), "an annuity is valued at `discount_rate`")
        idle["years"] = "an annuity runs to the mortality's last age"
        unvalued = ["mortality.revision"]
        unvalued += ["mortality.expected_improvement"] * (not design.mortality.actual)
        idle |= dict.fromkeys(unvalued, "a loading rests on realised deaths alone")
        if self.rows[0].age >= self.retirement_age:
            idle["db.retirement_age"] = "the annuity starts at once"
        return idle

    def cohorts(self, design: Design) -> list[Cohort]:
        return []

    def outputs(self, design: Design) -> list[Output]:
        if self.kind == "annuity":
            return declare(depends.ANNUITY, "annuity_value")
        outputs = declare(depends.COST, "cost", "surplus")
        if self.insolvency_probability:
            outputs += declare(depends.CLAIM, "claim", "expected_claim")
        paths = declare(depends.FUND, *_FUND) + declare(depends.liabilities(self), *_VALUES)
        paths += declare(depends.FLOWS, *_FLOWS) + declare(depends.MIX, "fund_return")
        paths += declare(common.market_depends(self.section), *_RETURNS)
        return outputs + [output for output in paths if output.variable.name in design.keep]

    def reductions(self, design: Design) -> list[Reduction]:
        if self.kind == "annuity":
            return [
                Reduction(("annuity_value",), surface_variables("fair_premium"), _mean),
                Reduction(
                    ("annuity_value",), surface_variables("loading"), _loading, depends.LEVEL
                ),
            ]
        reductions = [
            Reduction(("cost",), surface_variables("mean_cost"), _mean),
            Reduction(("cost",), surface_variables("cost_var", "cost_cvar"), _tail, depends.LEVEL),
            Reduction(("surplus",), surface_variables("mean_surplus"), _mean),
        ]
        if self.insolvency_probability:
            # Most scenarios have no claim, so its quantile would mostly be 0.
            reductions += [
                Reduction(("expected_claim",), surface_variables("mean_claim"), _mean),
                Reduction(("claim",), surface_variables("claim_cvar"), _beyond, depends.LEVEL),
            ]
        return reductions

    def working_bytes(self, design: Design) -> int:
        batch = roster.batch_size(self, design.context) * roster.scenario_bytes(
            self, design.context
        )
        return batch + (64 << 20)

    def simulate(self, tile: Tile) -> None:
        from lppgrid.schemes.db.simulation import simulate

        simulate(tile)


def _mean(_: Design, __: np.ndarray, values: np.ndarray) -> Sequence[np.ndarray]:
    return estimates.mean(values)


def _tail(design: Design, _: np.ndarray, losses: np.ndarray) -> Sequence[np.ndarray]:
    return value_at_risk(losses, cast(PlanSettings, design.scheme).level)


def _beyond(design: Design, entry_times: np.ndarray, losses: np.ndarray) -> Sequence[np.ndarray]:
    return _tail(design, entry_times, losses)[2:]


def _loading(design: Design, _: np.ndarray, values: np.ndarray) -> Sequence[np.ndarray]:
    return loading(values, cast(PlanSettings, design.scheme).level)
