"""The tontine as a scheme: what it stores, and what its surfaces are."""

from typing import ClassVar

import numpy as np

from lppgrid.measures import estimates
from lppgrid.schemes import common, rescaling
from lppgrid.schemes.base import Cohort, Depends, Design, Output, Reduction
from lppgrid.schemes.common import declare, surface_variables
from lppgrid.schemes.tile import Tile
from lppgrid.schemes.tontine import batching, checks, depends, roster
from lppgrid.schemes.tontine.settings import TontineSettings

_PATHS = ("benefit", "account", "longevity_credit", "bequest")
# Each outcome, and the surface that is its mean.
_MEANS = {
    "gain": "mean_gain",
    "total_credit": "mean_credit",
    "total_bequest": "mean_bequest",
    "ruined": "ruin",
    "ruin_age": "mean_ruin_age",
}


class Tontine(TontineSettings):
    """Individual accounts, whose holders share the pooled funds of those who die."""

    section: ClassVar[str] = "tontine"
    keepable: ClassVar[tuple[str, ...]] = (*_PATHS, "survival", "equity_return", "bond_return")
    membership: ClassVar[Depends] = depends.MEMBERSHIP
    stages: ClassVar[tuple[Depends, ...]] = (depends.MARKET, depends.SURVIVAL)
    headline: ClassVar[tuple[str, ...]] = ("mean_gain", "mean_credit", "mean_bequest", "ruin")

    def check(self, design: Design) -> None:
        checks.check(self, design)

    def idle(self, design: Design) -> dict[str, str]:
        return checks.idle(self, design)

    def facts(self, design: Design) -> dict[str, str]:
        if self.members is None:
            return {}
        return rescaling.facts(roster.groups(self, design.context), self.pool_size)

    def warnings(self, design: Design) -> list[str]:
        return rescaling.warnings(roster.groups(self, design.context), self.pool_size)

    def remarks(self, design: Design) -> list[str]:
        return checks.remarks(self, design)

    def cohorts(self, design: Design) -> list[Cohort]:
        return [Cohort(group.name, 0, group.age) for group in roster.groups(self, design.context)]

    def outputs(self, design: Design) -> list[Output]:
        outputs = declare(depends.INITIAL_BENEFIT, "initial_benefit")
        outputs += declare(depends.DEPOSIT, "initial_deposit")
        outputs += declare(depends.COUNT, "initial_count")
        outputs += declare(depends.EVERYTHING, *_MEANS, "concentration_time")
        if self.solves_plans:
            outputs += declare(depends.EVERYTHING, "fallback_time")
        outputs += declare(depends.SURVIVAL, "last_survivor_time")
        outputs += common.statistic_outputs(design, depends.EVERYTHING)
        paths = declare(depends.EVERYTHING, *_PATHS) + declare(depends.SURVIVAL, "survival")
        paths += common.market_outputs(self.section, design) + declare(Depends(), "target_index")
        kept = set(design.keep)
        if "benefit" in kept:
            kept |= {"survival", "equity_return", "bond_return", "price_index", "target_index"}
        return outputs + [path for path in paths if path.variable.name in kept]

    def reductions(self, design: Design) -> list[Reduction]:
        means = [
            Reduction((outcome,), surface_variables(surface), lambda _, __, x: estimates.mean(x))
            for outcome, surface in _MEANS.items()
        ]
        shares = [_share_with("concentration_time", "concentration")]
        if self.solves_plans:
            shares.append(_share_with("fallback_time", "fallback"))
        return [*common.measure_reductions(design), *means, *shares]

    def working_bytes(self, design: Design) -> int:
        return batching.working_bytes(self, design)

    def simulate(self, tile: Tile) -> None:
        from lppgrid.schemes.tontine.simulation import simulate

        simulate(tile)


def _share_with(time: str, surface: str) -> Reduction:
    """The share of scenarios in which something happens, given the time at which it does."""
    return Reduction(
        (time,), surface_variables(surface), lambda _, __, times: estimates.share(~np.isnan(times))
    )
