"""The pool as a scheme: what it checks, what it stores, and what its surfaces are."""

from typing import ClassVar

from lppgrid.errors import InputError
from lppgrid.measures import estimates
from lppgrid.schemes import common
from lppgrid.schemes.base import Cohort, Depends, Design, Output, Reduction
from lppgrid.schemes.common import declare, surface_variables
from lppgrid.schemes.membership import check_ages
from lppgrid.schemes.pool import depends, notes, roster
from lppgrid.schemes.pool.rules import RULES
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.tile import Tile

_FUND_PATHS = (
    "fund", "funded_ratio", "iea", "mea", "cea", "dbea",
    "deposits", "payments", "death_payments", "residual",
)  # fmt: skip
_RETURNS = ("equity_return", "bond_return", "fund_return")


class Pool(PoolSettings):
    """A lifetime pension pool, whose pensions move with its returns and its deaths."""

    section: ClassVar[str] = "pool"
    keepable: ClassVar[tuple[str, ...]] = (
        "benefit",
        "survival",
        *_RETURNS,
        "allocation",
        *_FUND_PATHS,
    )
    membership: ClassVar[Depends] = depends.MEMBERSHIP
    stages: ClassVar[tuple[Depends, ...]] = (depends.MARKET, depends.SURVIVORS)
    headline: ClassVar[tuple[str, ...]] = ("sd_appr", "rmsd_rr", "depletion")

    def check(self, design: Design) -> None:
        groups = roster.groups(self, design.context)
        key = "pool.age" if self.members is None else "pool.members"
        check_ages(groups, design.mortality, design.context, key)
        if design.mortality.actual or any(group.table for group in groups):
            lives = [seat.life for seat in roster.seats(self, design.context)]
            design.mortality.check_lives(lives, design.context)
        if self.margin is not None and design.investment.targeting:
            raise InputError(
                "needs the expected return of a fixed mix. Under volatility targeting, give a "
                "`hurdle`.",
                "pool.margin",
            )
        if max(self.entrants.schedule, default=0) > design.context.years:
            raise InputError(
                f"time {max(self.entrants.schedule)} is after the run ends. "
                f"Use times up to {design.context.years}, or raise `years`.",
                "pool.entrants.schedule",
            )

    def facts(self, design: Design) -> dict[str, str]:
        return notes.facts(self, design)

    def warnings(self, design: Design) -> list[str]:
        return notes.warnings(self, design)

    def remarks(self, design: Design) -> list[str]:
        return notes.remarks(self, design)

    def idle(self, design: Design) -> dict[str, str]:
        idle = {
            f"pool.{name}": f"it acts only under the {rule} rule"
            for rule, listing in RULES.items()
            for name in listing.settings
            if name not in RULES[self.rule].settings
        }
        if not self.open:
            idle["pool.entrants"] = "the pool is not open"
            if not self.years_running and len(roster.groups(self, design.context)) == 1:
                idle["pool.basis"] = "the pool has one cohort"
        if self.size == float("inf") and not (design.market.random or design.mortality.stochastic):
            idle["seed"] = "nothing in the study is random"
        return idle

    def cohorts(self, design: Design) -> list[Cohort]:
        return [
            Cohort(seat.label, seat.life.entry, seat.life.age)
            for seat in roster.seats(self, design.context)
            if design.all_cohorts or seat.life.entry == 0
        ]

    def outputs(self, design: Design) -> list[Output]:
        everything, investment = depends.EVERYTHING, design.investment
        outputs = declare(depends.initial_benefit(self), "initial_benefit")
        outputs += declare(everything, "avg_appr", "rr", "depleted")
        outputs += common.statistic_outputs(design, everything)
        if self.margin is not None:
            outputs += declare(depends.hurdle(self), "hurdle_rate")
        if self._priced_by_path(design):
            outputs += declare(depends.valuation(self), "entry_benefit")

        own_mix = everything if investment.targeting else depends.MIX
        paths = declare(everything, "benefit", *_FUND_PATHS)
        paths += declare(everything if self.deterred else depends.SURVIVAL, "survival")
        paths += declare(everything if investment.brokerage else own_mix, "fund_return")
        paths += declare(own_mix, "allocation")
        paths += common.market_outputs(self.section)
        paths += declare(Depends(("pool.indexation",)), "target_index")
        paths += declare(Depends(("pool.deposit", *depends.MEMBERSHIP.on)), "initial_deposit")
        paths += declare(Depends(("pool.guarantee", *depends.MEMBERSHIP.on)), "guarantee_years")
        kept = set(design.keep)
        if "benefit" in kept:
            kept |= {"survival", *_RETURNS, "price_index", "target_index"}
            kept |= {"initial_deposit", "guarantee_years"}
        if "fund" in kept:
            kept.add("residual")
        return outputs + [output for output in paths if output.variable.name in kept]

    def reductions(self, design: Design) -> list[Reduction]:
        initial = "entry_benefit" if self._priced_by_path(design) else "initial_benefit"
        return [
            *common.measure_reductions(design, initial),
            Reduction(
                ("avg_appr",),
                surface_variables("mean_appr", "sd_appr"),
                lambda _, __, appr: estimates.mean_and_deviation(appr),
            ),
            Reduction(
                ("rr",),
                surface_variables("mean_rr", "rmsd_rr"),
                lambda _, __, rr: estimates.mean_and_distance(rr, 1.0),
            ),
            Reduction(
                ("depleted",),
                surface_variables("depletion"),
                lambda _, __, flags: estimates.share(flags),
            ),
        ]

    def working_bytes(self, design: Design) -> int:
        from lppgrid.schemes.pool.batching import working_bytes

        return working_bytes(self, design)

    def simulate(self, tile: Tile) -> None:
        from lppgrid.schemes.pool.simulation import simulate

        simulate(tile)

    def _priced_by_path(self, design: Design) -> bool:
        return design.all_cohorts and design.mortality.stochastic
