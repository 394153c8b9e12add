"""The pool as a scheme: what it checks, what it stores, and what its surfaces are."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, create_model

from lppgrid.errors import InputError
from lppgrid.measures import estimates
from lppgrid.readers.inputs import Inputs
from lppgrid.runtime import plugins
from lppgrid.schemes import common
from lppgrid.schemes.base import Cohort, Design, Reduction
from lppgrid.schemes.common import declare, surface_variables
from lppgrid.schemes.members import Group
from lppgrid.schemes.pool import batching, checks, depends, notes, roster
from lppgrid.schemes.pool.fast import choice
from lppgrid.schemes.pool.rules import SHIPPED, Rule
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.tile import Depends, Output, Tile

_FUND_PATHS = (
    "fund", "funded_ratio", "iea", "mea", "cea", "dbea",
    "deposits", "payments", "death_payments", "residual",
)  # fmt: skip
_RETURNS = ("equity_return", "bond_return", "fund_return")


class Pool(PoolSettings):
    """A lifetime pension pool, whose pensions move with its returns and its deaths."""

    section: ClassVar[str] = "pool"
    keepable: ClassVar[tuple[str, ...]] = (
        "benefit", "survival", "widowed", *_RETURNS, "allocation", *_FUND_PATHS,
    )  # fmt: skip
    membership: ClassVar[Depends] = depends.MEMBERSHIP
    stages: ClassVar[tuple[Depends, ...]] = depends.STAGES
    headline: ClassVar[tuple[str, ...]] = ("sd_appr", "rmsd_rr", "depletion")

    @classmethod
    def for_section(cls, section: Mapping[str, Any], inputs: Inputs | None) -> type["Pool"]:
        """With a field for each rule's own section: shipped rules, and those that it names."""
        sections = {
            name: rule
            for name, rule in SHIPPED.items()
            if set(rule.model_fields) - set(cls.model_fields)
        }
        for name in map(str, (section.get("rule"), *section)):
            if name in ("rule", *SHIPPED) or not (plugin := plugins.find("rule", name, inputs)):
                continue
            if name in cls.model_fields or hasattr(cls, name):
                if name != section.get("rule"):
                    continue
                problem = f"{name!r} already has a meaning in a pool. Register another name."
                raise InputError(problem, "pool.rule")
            sections[name] = plugin.cls
        return _with_sections(tuple(sorted(sections.items())))

    def check(self, design: Design) -> None:
        checks.check(self, design)

    def facts(self, design: Design) -> dict[str, str]:
        return notes.facts(self, design)

    def warnings(self, design: Design) -> list[str]:
        return notes.warnings(self, design) + choice.warnings(self)

    def remarks(self, design: Design) -> list[str]:
        return notes.remarks(self, design)

    def idle(self, design: Design) -> dict[str, str]:
        rules, used = [*SHIPPED, *self.rule_sections()], self.rule_settings(self.rule)
        idle = {}
        for key in dict.fromkeys(key for rule in rules for key in self.rule_settings(rule)):
            if key not in used:
                users = dict.fromkeys(rule for rule in rules if key in self.rule_settings(rule))
                idle[f"pool.{key}"] = f"it acts only under the {' or '.join(users)} rule"
                if key in type(self.adjustment_rule()).model_fields:
                    idle[f"pool.{key}"] += f", and the {self.rule} rule's is pool.{self.rule}.{key}"
        groups = roster.groups(self, design.context)
        if not self.open:
            idle["pool.entrants"] = "the pool is not open"
            if not self.years_running and len(groups) == 1:
                idle["pool.basis"] = "the pool has one cohort"
        if all(group.in_payment for group in groups):
            idle["pool.pricing_table"] = "nobody joins the pool"
        if self.spouse and not any(group.spouse is self.spouse for group in groups):
            idle["pool.spouse"] = "every row of `members` states its own"
        if self.size == float("inf") and not (design.market.random or design.mortality.stochastic):
            idle["seed"] = "nothing in the study is random"
        return idle

    def uses(self, design: Design) -> tuple[str, ...]:
        groups = roster.groups(self, design.context)
        if any(g.improvement or (g.spouse and g.spouse.improvement) for g in groups):
            return "mortality.base_year", "pool.start_year"
        return ()

    def entry_times_of(self, design: Design) -> range:
        return self.entry_times(design.context.years)

    def cohorts(self, design: Design) -> list[Cohort]:
        return [
            Cohort(seat.label, seat.life.entry, seat.life.age)
            for seat in roster.seats(self, design.context)
            if design.reports(seat.life.entry)
        ]

    def outputs(self, design: Design) -> list[Output]:
        everything, groups = depends.EVERYTHING, roster.groups(self, design.context)
        outputs = declare(depends.initial_benefit(self), "initial_benefit")
        outputs += declare(everything, "avg_appr", "rr", "depleted", "depletion_time")
        outputs += common.statistic_outputs(design, everything)
        if self.margin is not None:
            outputs += declare(depends.hurdle(self), "hurdle_rate")
        if self._priced_by_path(design):
            first = depends.valuation(self) if self.assets is None else everything
            outputs += declare(first, "entry_benefit")
        if self.wind_up:
            outputs += declare(everything, "wind_up_time")
        return outputs + self._about_cohorts(design, groups) + self._kept_paths(design, groups)

    def reductions(self, design: Design) -> list[Reduction]:
        initial = "entry_benefit" if self._priced_by_path(design) else "initial_benefit"
        reductions = [
            *common.measure_reductions(design, initial),
            Reduction(
                ("avg_appr",),
                surface_variables("mean_appr", "sd_appr"),
                _mean_and_deviation,
            ),
            Reduction(
                ("rr",),
                surface_variables("mean_rr", "rmsd_rr"),
                _mean_and_distance_from_one,
            ),
            Reduction(
                ("depleted",),
                surface_variables("depletion"),
                _share,
            ),
        ]
        for event in ("depletion", "wind_up") if self.wind_up else ("depletion",):
            mean_time = Reduction(
                (f"{event}_time",),
                surface_variables(f"mean_{event}_time"),
                _mean_time,
            )
            reductions.append(mean_time)
        return reductions

    def working_bytes(self, design: Design) -> int:
        return batching.working_bytes(self, design)

    def simulate(self, tile: Tile) -> None:
        from lppgrid.schemes.pool.simulation import simulate

        simulate(tile)

    def _priced_by_path(self, design: Design) -> bool:
        return design.all_cohorts and design.mortality.stochastic

    def _about_cohorts(self, design: Design, groups: Sequence[Group]) -> list[Output]:
        """Who each cohort is, and what it was promised, so that a store can be read alone."""
        rows, target = depends.MEMBERSHIP, depends.initial_target(self)
        outputs = declare(depends.COUNTS, "initial_count")
        if self.assets is None:
            outputs += declare(rows.plus("pool.deposit"), "initial_deposit")
        else:
            outputs += declare(
                target, "initial_deposit", "opening_liability", "opening_funded_ratio"
            )
            outputs += declare(depends.initial_benefit(self), "opening_adjustment")
            outputs += declare(rows, "stated_pension")
        own_hurdles = any(group.hurdle is not None for group in groups)
        if own_hurdles:
            outputs += declare(rows, "own_hurdle")
        if own_hurdles or self.assets is not None:
            outputs += declare(target, "initial_target")
        if "benefit" in design.keep or any(group.guarantee for group in groups):
            outputs += declare(rows.plus("pool.guarantee"), "guarantee_years")
        if any(group.spouse for group in groups):
            outputs += declare(rows.plus("pool.spouse"), "spouse_share", "spouse_age")
        if any(group.money_back for group in groups):
            outputs += declare(rows.plus("pool.money_back"), "has_money_back")
        return outputs

    def _kept_paths(self, design: Design, groups: Sequence[Group]) -> list[Output]:
        everything, investment = depends.EVERYTHING, design.investment
        own_mix = everything if investment.targeting else depends.MIX
        fund_decides = self.deterred or (self.wind_up and (self.open or self.assets is not None))
        paths = declare(everything, "benefit", *_FUND_PATHS)
        paths += declare(everything if fund_decides else depends.SURVIVAL, "survival", "widowed")
        paths += declare(everything if investment.brokerage else own_mix, "fund_return")
        paths += declare(own_mix, "allocation")
        paths += common.market_outputs(self.section, design)
        indexed = ["pool.indexation"]
        if self.adjustments_per_year:
            indexed.append("pool.adjustments_per_year")
        paths += declare(Depends(tuple(indexed)), "target_index")

        kept = set(design.keep)
        if "benefit" in kept:
            kept |= {"survival", *_RETURNS, "price_index", "target_index"}
            if any(group.spouse for group in groups):
                kept.add("widowed")
        if "fund" in kept:
            kept.add("residual")
        return [output for output in paths if output.variable.name in kept]


@functools.lru_cache(maxsize=64)
def _with_sections(sections: tuple[tuple[str, type[Rule]], ...]) -> type[Pool]:
    fields: dict[str, Any] = {}
    for name, rule in sections:
        about = f"Settings of the {name} rule."
        if any(field.is_required() for field in rule.model_fields.values()):
            # An empty section, so that the error names the setting that is missing.
            fields[name] = rule, Field({}, validate_default=True, description=about)
        else:
            fields[name] = rule, Field(rule.model_validate({}), description=about)
    return create_model("Pool", __base__=Pool, __doc__=Pool.__doc__, **fields)


# Every task is sent its study's reductions, and a lambda is slow to pickle.
def _mean_and_deviation(_: Design, __: np.ndarray, values: np.ndarray) -> Sequence[np.ndarray]:
    return estimates.mean_and_deviation(values)


def _mean_and_distance_from_one(_: Design, __: np.ndarray, rr: np.ndarray) -> Sequence[np.ndarray]:
    return estimates.mean_and_distance(rr, 1.0)


def _share(_: Design, __: np.ndarray, flags: np.ndarray) -> Sequence[np.ndarray]:
    return estimates.share(flags)


def _mean_time(_: Design, __: np.ndarray, times: np.ndarray) -> Sequence[np.ndarray]:
    return estimates.mean_and_deviation(times)[:2]
