"""Run a tile of tontine designs, with each stage computed once for the designs that share it."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.measures.statistics import PensionPaths, scenario_statistics
from lppgrid.measures.variables import scenario_variables
from lppgrid.mortality.base import MortalityPaths
from lppgrid.schemes import common
from lppgrid.schemes.base import Depends
from lppgrid.schemes.staging import Batch, batches, stage_order
from lppgrid.schemes.tile import Index, Tile
from lppgrid.schemes.tontine import batching, depends, lifetimes, recursion, results, roster
from lppgrid.schemes.tontine.lifetimes import Basis
from lppgrid.schemes.tontine.settings import TontineSettings

T = TypeVar("T")


def simulate(tile: Tile) -> None:
    order = stage_order(tile, depends.LONGEVITY, depends.SURVIVAL, depends.EVERYTHING)
    indices = tile.points(order)
    points = [Point(tile, index) for index in indices]
    for point in points:
        point.put_constants()
    if not any("scenario" in output.variable.dims for output in tile.outputs.values()):
        return
    unlike = {tile.key(depends.BASIS, point.index): point for point in points}.values()
    for batch in batches(tile, min(batching.batch_size(p.tontine, p.design) for p in unlike)):
        for point in points:
            point.put_scenarios(batch)


class Point:
    """One design of a tile."""

    def __init__(self, tile: Tile, index: Index) -> None:
        self.tile, self.index, self.design = tile, index, tile.design(index)
        self.tontine = cast(TontineSettings, self.design.scheme)
        self.context, self.mortality = self.design.context, self.design.mortality
        self.hurdle = self.tontine.hurdle or 0.0
        self.roster = self._shared(
            "roster", depends.ROSTER, lambda: roster.roster(self.tontine, self.context)
        )

    def put_constants(self) -> None:
        tile, index, members = self.tile, self.index, self.roster
        deposits = np.array([group.deposit for group in members.groups])
        common.put_prices(tile, index, self.design)
        tile.put("target_index", index, np.ones(len(tile.times)))
        tile.put("initial_deposit", index, deposits, cohorts=members.labels)
        counts = [group.count for group in members.groups] if members.perfect else members.sizes
        tile.put("initial_count", index, np.array(counts, float), cohorts=members.labels)
        if tile.is_first("initial_benefit", index):
            tile.put("initial_benefit", index, self._initial_benefit(), cohorts=members.labels)

    def put_scenarios(self, batch: Batch) -> None:
        tile, index, members = self.tile, self.index, self.roster
        stride, m = common.time_stride(tile, self.design), self.context.steps_per_year

        def put(name: str, make: Callable[[], np.ndarray]) -> None:
            if tile.is_first(name, index):
                with np.errstate(invalid="ignore", divide="ignore"):
                    values = make().T
                tile.put(name, index, values, scenarios=batch.scenarios, cohorts=members.labels)

        if common.wants_market(tile, index):
            common.put_market(tile, index, self.design, self._market(batch), batch.scenarios)
        put("survival", lambda: results.survival(members, self._heads(batch)[::stride]))
        put(
            "last_survivor_time", lambda: results.last_survivor_time(members, self._heads(batch), m)
        )

        if any(tile.is_first(name, index) for name in results.FROM_ACCOUNTS):
            for name, make in self._results(batch).variables(stride).items():
                put(name, make)
        self._put_measures(batch)

    def _put_measures(self, batch: Batch) -> None:
        tile, index, members = self.tile, self.index, self.roster
        wanted = {
            name: measure
            for name, measure in self.design.measures.items()
            if any(tile.is_first(own.name, index) for own in scenario_variables(name, measure))
        }
        if not wanted:
            return
        with np.errstate(invalid="ignore", divide="ignore"):
            benefit = self._results(batch).benefit
        paths = PensionPaths(
            benefit=np.ascontiguousarray(benefit.transpose(2, 0, 1), np.float32),
            weight=results.survival(members, self._heads(batch)).transpose(2, 0, 1),
            prices=common.price_paths(self.design, self._market(batch)),
            initial=self._initial_benefit()[:, None],
            entry_times=[0] * len(members.groups),
            entry_ages=[group.age for group in members.groups],
            steps_per_year=self.context.steps_per_year,
        )
        for name, values in scenario_statistics(wanted, paths).items():
            tile.put(name, index, values, scenarios=batch.scenarios, cohorts=members.labels)

    def _initial_benefit(self) -> np.ndarray:
        deposits = np.array([group.deposit for group in self.roster.groups])
        level = self.roster.level_withdrawals(np.arange(len(deposits)), deposits)
        annuity = deposits * self._opening_basis().drawn[0, 0] * self.context.steps_per_year
        return np.where(np.isnan(level), annuity, level)

    def _results(self, batch: Batch) -> results.Results:
        return self._staged(batch, "results", depends.EVERYTHING, lambda: self._run(batch))

    def _run(self, batch: Batch) -> results.Results:
        members, m = self.roster, self.context.steps_per_year
        heads, basis = self._heads(batch), self._basis(batch)
        parts = heads, self._growth(batch), basis.q, self._actual(batch), basis.drawn
        experience = recursion.Experience(*(np.broadcast_to(p, heads.shape).copy() for p in parts))
        opening = self._shared("book", depends.ROSTER, lambda: recursion.opening_rows(members, m))
        ledger, exceptions = recursion.run(
            self.tontine, members, opening, experience, self.context.seed, batch.scenarios
        )
        return results.Results(self.tontine, members, experience, ledger, exceptions)

    def _market(self, batch: Batch) -> MarketPaths:
        return batch.market(depends.MARKET, self.index, self.design, self.design.investment.needs)

    def _growth(self, batch: Batch) -> np.ndarray:
        investment, market = self.design.investment, self._market(batch)
        by_cohort = self.tontine.by_row("pi", investment.pi, len(self.roster.groups))
        shares, mix = np.unique(by_cohort, return_inverse=True)
        growth = np.ones((self.context.steps + 1, len(batch.scenarios), len(shares)))
        for number, share in enumerate(shares):
            growth[1:, :, number] = investment.growth(market, self.context.steps_per_year, share)
        return growth.take(mix, axis=2)

    def _longevity(self, batch: Batch) -> MortalityPaths | None:
        return batch.longevity(depends.LONGEVITY, self.index, self.design)

    def _actual(self, batch: Batch) -> np.ndarray:
        def make() -> np.ndarray:
            paths = self._longevity(batch)
            return lifetimes.actual_deaths(self.mortality, self.roster.lives, self.context, paths)

        if self.mortality.stochastic:
            return self._staged(batch, "actual", depends.SURVIVAL, make)
        return self._shared("actual", depends.SURVIVAL, make)

    def _heads(self, batch: Batch) -> np.ndarray:
        def make() -> np.ndarray:
            actual = self._actual(batch)
            return lifetimes.draw_heads(self.roster, actual, self.context.seed, batch.scenarios)

        return self._staged(batch, "heads", depends.SURVIVAL, make)

    def _opening_basis(self) -> Basis:
        def make() -> Basis:
            lives = self.roster.lives
            return lifetimes.opening_basis(self.mortality, lives, self.context, self.hurdle)

        return self._shared("opening", depends.BASIS, make)

    def _basis(self, batch: Batch) -> Basis:
        opening = self._opening_basis()
        if self.tontine.rule == "annuity":
            # The insurer guarantees the mortality of time 0.
            return opening

        def make() -> Basis:
            valuing = self.roster.lives, self.context, self.hurdle
            if (paths := self._longevity(batch)) is not None:
                return lifetimes.path_basis(opening, paths, *valuing)
            return lifetimes.revised_basis(opening, self.mortality, *valuing)

        if self.mortality.stochastic:
            return self._staged(batch, "basis", depends.BASIS, make)
        return self._shared("basis", depends.BASIS, make)

    def _shared(self, name: str, on: Depends, make: Callable[[], T]) -> T:
        return self.tile.shared(name, on, self.index, make)

    def _staged(self, batch: Batch, name: str, on: Depends, make: Callable[[], T]) -> T:
        return batch.stage(name, on, self.index, make)
