"""The stages of a pool for one tile, each computed once for all the designs that share it."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.mortality.base import MortalityPaths
from lppgrid.schemes.base import Depends, Design
from lppgrid.schemes.pool import depends, mixes, roster, survivors, valuation
from lppgrid.schemes.pool.fund import Fund
from lppgrid.schemes.pool.hurdles import Hurdles, stack
from lppgrid.schemes.pool.mixes import Invested, Menu
from lppgrid.schemes.pool.roster import Roster
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.survivors import Survivors
from lppgrid.schemes.pool.valuation import Valuation
from lppgrid.schemes.staging import Batch
from lppgrid.schemes.tile import Index, Tile

T = TypeVar("T")


@dataclass(frozen=True)
class Staged:
    """One fund, ready for a kernel. `few` is its lives if every intake is deterred.

    `valuation` and `fund` are at the first of its `hurdles`.
    """

    roster: Roster
    valuation: Valuation
    fund: Fund
    hurdles: Hurdles
    few: Survivors | None
    invested: Invested


@dataclass(frozen=True)
class Pricing:
    """The hurdle of the design at `index`, and each fund's valuation at it."""

    index: Index
    hurdle: float
    valuations: list[Valuation]


class Point:
    """The designs at `index` along every dimension but those in `across`, which a kernel spans."""

    def __init__(self, tile: Tile, index: Index, across: tuple[int, ...]) -> None:
        self.tile, self.index, self.across = tile, index, across
        self.design: Design = tile.design(index)
        self.pool = cast(PoolSettings, self.design.scheme)
        self._priced_on, self._keys = depends.valuation(self.pool), dict[Depends, Index]()
        self.rosters = self._shared("rosters", depends.ROSTER, self._rosters)
        self.pricings = [self._price(index) for index in self._along("pool.hurdle")[0]]
        self.valuations = self.pricings[0].valuations
        spanned = tuple(tuple(tile.picks[axis]) for axis in across)
        self._menu_key = across, spanned, tile.key(depends.VECTORISED, index)
        self.menu = tile.shared(("menu", self._menu_key), Depends(), index, self._menu)

    def market(self, batch: Batch) -> MarketPaths:
        design, needs = self.design, self.menu.needs
        key = self._key(depends.MARKET), needs
        return batch.cached(
            "market",
            key,
            lambda: design.market.simulate(design.context, batch.scenarios, needs),
            keep=64,
        )

    def stage(self, batch: Batch) -> list[Staged]:
        full = batch.cached("full", self._key(depends.SURVIVORS), lambda: self._draw(batch, False))
        few: list[Any] = [None] * len(full)
        if self.pool.deterred:
            few = batch.cached("few", self._key(depends.SURVIVORS), lambda: self._draw(batch, True))
        key = self._key(self._priced_on)
        revalued = batch.cached("values", key, lambda: self._revalue(batch), keep=16)
        staged = []
        for number, (members, central) in enumerate(
            zip(self.rosters, self.valuations, strict=True)
        ):
            values, expected_deaths = revalued[number]
            fund = Fund(members.cells, full[number], values, central.past)
            invested = self._invest(batch, members, fund, expected_deaths)
            others = (pricing.valuations[number] for pricing in self.pricings[1:])
            hurdles = stack([(values, central.past), *((v.values, v.past) for v in others)])
            staged.append(Staged(members, central, fund, hurdles, few[number], invested))
        return staged

    def _key(self, on: Depends) -> Index:
        if on not in self._keys:
            self._keys[on] = self.tile.key(on, self.index)
        return self._keys[on]

    def _shared(self, name: Any, on: Depends, make: Callable[[], T]) -> T:
        return self.tile.shared(name, on, self.index, make)

    def _rosters(self) -> list[Roster]:
        return roster.rosters(self.pool, self.design)

    def _price(self, index: Index) -> Pricing:
        def make() -> tuple[float, list[Valuation]]:
            design = self.tile.design(index)
            pool = cast(PoolSettings, design.scheme)
            hurdle = valuation.hurdle_rate(pool, design)
            return hurdle, [valuation.value(pool, design, r, hurdle) for r in self.rosters]

        return Pricing(index, *self.tile.shared("valuations", self._priced_on, index, make))

    def _along(self, setting: str) -> tuple[list[Index], np.ndarray]:
        """An index for each of its values that the kernel spans, and which each design has."""
        tile = self.tile
        axes = [axis for axis in self.across if axis in tile.axes(Depends((setting,)))]
        indices = [tuple(map(operator.add, self.index, point)) for point in tile.points(axes)]
        numbers = np.arange(len(indices)).reshape(tile.extent(axes))
        return indices, np.broadcast_to(numbers, tile.extent(self.across)).flatten()

    def _menu(self) -> Menu:
        (mixed, mix), (speeds, speed) = self._along("investment"), self._along("pool.theta")
        investments = [self.tile.design(index).investment for index in mixed]
        thetas = [cast(PoolSettings, self.tile.design(index).scheme).theta for index in speeds]
        order = np.lexsort((mix, self._along("pool.hurdle")[1])).reshape(len(self.pricings), -1)
        return Menu(investments, mix, np.array(thetas)[speed], order)

    def _longevity(self, batch: Batch) -> MortalityPaths | None:
        mortality, key = self.design.mortality, self._key(depends.LONGEVITY)
        if not mortality.stochastic:
            return None
        return batch.cached(
            "paths", key, lambda: mortality.paths(self.design.context, batch.scenarios), keep=2
        )

    def _draw(self, batch: Batch, deterred: bool) -> list[Survivors]:
        design, rosters, paths = self.design, self.rosters, self._longevity(batch)
        intakes = self._shared(
            ("intakes", deterred),
            depends.SURVIVORS,
            lambda: [survivors.intake(self.pool, design, r, deterred=deterred) for r in rosters],
        )

        def make() -> list[Any]:
            return [survivors.hazard(design, members, paths) for members in rosters]

        if paths is None:
            hazards = self._shared("hazards", depends.ROSTER, make)
        else:
            hazards = batch.cached("hazards", self._key(depends.ROSTER), make)
        # Pool sizes take turns in one room, since fresh memory is slow to touch.
        rooms = batch.cached(
            f"rooms {deterred}",
            self._key(depends.ROSTER),
            lambda: [survivors.new_room(members, batch.scenarios) for members in rosters],
        )
        funds = zip(rosters, intakes, hazards, rooms, strict=True)
        return [survivors.draw(design, *fund, batch.scenarios) for fund in funds]

    def _revalue(self, batch: Batch) -> list[tuple[valuation.Values, np.ndarray]]:
        if (paths := self._longevity(batch)) is None:
            return [(central.values, central.expected_deaths) for central in self.valuations]
        funds = zip(self.valuations, self.rosters, strict=True)
        return [
            valuation.revalue(central, self.design, members, paths) for central, members in funds
        ]

    def _invest(self, batch: Batch, members: Roster, fund: Fund, deaths: np.ndarray) -> Invested:
        menu, market, m = self.menu, self.market(batch), self.pool.payments_per_year
        if menu.targeting:
            shares = mixes.targeted_shares(menu, market, self.pool, members, fund, deaths)
            return mixes.invest(menu, market, m, shares)
        fixed = [investment.pi for investment in menu.investments]
        key = self._key(depends.MARKET), self._menu_key
        return batch.cached("mixes", key, lambda: mixes.invest(menu, market, m, fixed), keep=64)
