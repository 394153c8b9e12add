"""The stages of a pool for one tile, each computed once for all the designs that share it."""

import functools
import operator
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from lppgrid.investment.settings import Investment
from lppgrid.markets.base import MarketPaths
from lppgrid.schemes import deaths
from lppgrid.schemes.base import Design
from lppgrid.schemes.pool import depends, portfolio, roster, survivors, valuation
from lppgrid.schemes.pool.cohorts import Lives
from lppgrid.schemes.pool.intake import Intake, intake
from lppgrid.schemes.pool.portfolio import Returns
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.survivors import Survivors
from lppgrid.schemes.pool.valuation import Valuation
from lppgrid.schemes.staging import Batch
from lppgrid.schemes.tile import Depends, Index, Tile

T = TypeVar("T")

HURDLE, INVESTMENT = Depends(("pool.hurdle",)), Depends(("investment",))


@dataclass(frozen=True)
class StagedFund:
    """One fund on a batch of scenarios, ready for either engine.

    Attributes:
        number: Its place among the design's funds.
        valuations: One for each hurdle of the `Point`.
        few: Its survivors if every intake is deterred by a deficit.
    """

    number: int
    valuations: Sequence[Valuation]
    survivors: Survivors
    few: Survivors | None
    returns: Returns


@dataclass(frozen=True)
class Pricing:
    """The hurdle of the design at `index`, and each fund's central valuation at it."""

    index: Index
    hurdle: float
    valuations: list[Valuation]


class Point:
    """The design at `index`, together with its neighbours along the dimensions `across`.

    These set only the hurdle, the investments and the numbers in the rule. One call of a kernel
    runs them all, in the order of `tile.points(across)`. The plain engine takes no `across`.
    """

    def __init__(self, tile: Tile, index: Index, across: tuple[int, ...] = ()) -> None:
        self.tile, self.index, self.across = tile, index, across
        self.design: Design = tile.design(index)
        assert isinstance(self.design.scheme, PoolSettings)
        self.pool: PoolSettings = self.design.scheme
        self._priced_on = depends.valuation(self.pool)
        self.rosters = self.shared(
            "rosters", depends.ROSTER, lambda: roster.rosters(self.pool, self.design)
        )
        self.pricings = [self._price(index) for index in self.along(HURDLE)[0]]

    def spanned(self, settings: Depends) -> tuple[int, ...]:
        """The dimensions in `across` that set any of `settings`."""
        return tuple(axis for axis in self.across if axis in self.tile.axes(settings))

    def along(self, settings: Depends) -> tuple[list[Index], np.ndarray]:
        """An index for each value that `settings` take here, and which of them each design has."""
        tile, axes = self.tile, self.spanned(settings)
        indices = [tuple(map(operator.add, self.index, point)) for point in tile.points(axes)]
        numbers = np.arange(len(indices)).reshape(tile.extent(axes))
        return indices, np.broadcast_to(numbers, tile.extent(self.across)).flatten()

    def values_key(self, settings: Depends) -> Hashable:
        """Equal for two points of a study in which `settings` take the same values."""
        picks = tuple((axis, tuple(self.tile.picks[axis])) for axis in self.spanned(settings))
        return picks, self.tile.key(settings, self.index)

    def split(self, axes: Sequence[int]) -> list["Point"]:
        """The same designs, as points that do not span `axes`."""
        rest = tuple(axis for axis in self.across if axis not in axes)
        offsets = self.tile.points(axes)
        return [Point(self.tile, tuple(map(operator.add, self.index, o)), rest) for o in offsets]

    def shared(self, name: Hashable, on: Depends, make: Callable[[], T]) -> T:
        return self.tile.shared(name, on, self.index, make)

    @functools.cached_property
    def investments(self) -> list[Investment]:
        def make() -> list[Investment]:
            return [self.tile.design(index).investment for index in self.along(INVESTMENT)[0]]

        return self.shared(("investments", self.values_key(INVESTMENT)), Depends(), make)

    def intakes(self, deterred: bool = False) -> list[Intake]:
        def make() -> list[Intake]:
            return [intake(self.pool, self.design, own, deterred=deterred) for own in self.rosters]

        return self.shared(("intakes", deterred), depends.SURVIVORS, make)

    def market(self, batch: Batch) -> MarketPaths:
        needs = {need for investment in self.investments for need in investment.needs}
        return batch.market(depends.MARKET, self.index, self.design, needs)

    def funds(self, batch: Batch) -> list[StagedFund]:
        """They last until another point of this batch asks for its own."""
        drawn = self._survivors(batch, deterred=False)
        few = self._survivors(batch, deterred=True) if self.pool.deterred else None
        funds = []
        for number, own in enumerate(self._valuations(batch)):
            others = [pricing.valuations[number] for pricing in self.pricings[1:]]
            returns = self._returns(batch, own, drawn[number])
            deterred = few[number] if few else None
            funds.append(StagedFund(number, [own, *others], drawn[number], deterred, returns))
        return funds

    def _price(self, index: Index) -> Pricing:
        def make() -> tuple[float, list[Valuation]]:
            design = self.tile.design(index)
            pool = design.scheme
            hurdle = valuation.hurdle_rate(pool, design)
            return hurdle, [valuation.value(pool, design, own, hurdle) for own in self.rosters]

        return Pricing(index, *self.tile.shared("valuations", self._priced_on, index, make))

    def _valuations(self, batch: Batch) -> list[Valuation]:
        central = self.pricings[0].valuations
        if (paths := batch.longevity(depends.LONGEVITY, self.index, self.design)) is None:
            return central

        def make() -> list[Valuation]:
            return [valuation.on_paths(own, self.pool, paths) for own in central]

        return batch.stage("valuations", self._priced_on, self.index, make, keep=16)

    def _survivors(self, batch: Batch, *, deterred: bool) -> list[Survivors]:
        rosters, scenarios = self.rosters, batch.scenarios

        def new_buffers() -> list[np.ndarray]:
            return [deaths.new_buffer(len(own.cells.time), scenarios) for own in rosters]

        def draw() -> list[Survivors]:
            # Reuse one buffer for all pool sizes, to avoid page faults.
            buffers = batch.stage(f"buffers {deterred}", depends.ROSTER, self.index, new_buffers)
            funds = zip(rosters, self.intakes(deterred), self._risks(batch), buffers, strict=True)
            return [survivors.draw(*fund, scenarios) for fund in funds]

        return batch.stage(f"survivors {deterred}", depends.SURVIVORS, self.index, draw)

    def _risks(self, batch: Batch) -> list[survivors.Risks]:
        paths = batch.longevity(depends.LONGEVITY, self.index, self.design)

        def make() -> list[survivors.Risks]:
            return [survivors.risks(self.design, own, paths) for own in self.rosters]

        if paths is None:
            return self.shared("risks", depends.ROSTER, make)
        return batch.stage("risks", depends.ROSTER, self.index, make)

    def _returns(self, batch: Batch, valued: Valuation, drawn: Survivors) -> Returns:
        mixes, market, per_year = self.investments, self.market(batch), self.pool.payments_per_year
        if any(mix.targeting for mix in mixes):
            from lppgrid.schemes.pool.targeting import targeted_shares

            lives = Lives(drawn, len(batch.scenarios))
            shares = targeted_shares(mixes, market, self.pool, valued, lives)
            return portfolio.invest(mixes, market, per_year, shares)

        def make() -> Returns:
            return portfolio.invest(mixes, market, per_year, [mix.pi for mix in mixes])

        mixed = self.values_key(INVESTMENT)
        return batch.stage("returns", depends.MARKET, self.index, make, variant=mixed, keep=64)
