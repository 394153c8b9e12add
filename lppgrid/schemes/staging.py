"""Sharing work among designs.

A stage is a part of a simulation, such as the market's paths or the deaths, that depends on only
some settings. It is made once for all the designs that agree on those. A stage that differs by
scenario belongs to a `Batch`. One that does not is shared more widely, through `Tile.shared`.
"""

from collections.abc import Callable, Collection, Hashable, Iterator
from typing import TypeVar

from lppgrid.markets.base import MarketPaths
from lppgrid.mortality.base import MortalityPaths
from lppgrid.schemes.base import Design
from lppgrid.schemes.tile import Depends, Index, Tile
from lppgrid.support.memo import Memo

T = TypeVar("T")


class Batch:
    """Some of a tile's scenarios, and the stages made for them."""

    def __init__(self, tile: Tile, scenarios: range) -> None:
        self.tile, self.scenarios = tile, scenarios
        self._memos: dict[str, Memo] = {}

    def stage(
        self,
        name: str,
        on: Depends,
        index: Index,
        make: Callable[[], T],
        *,
        variant: Hashable = None,
        keep: int = 1,
    ) -> T:
        """`make()`, unless a design that agrees with `index` on `on` has just made it.

        Only the latest `keep` results are held, so visit designs in the order of `stage_order`.
        `variant` tells apart results that differ in something other than the settings.
        """
        return self.cached(name, (on, self.tile.key(on, index), variant), make, keep=keep)

    def cached(self, name: str, key: Hashable, make: Callable[[], T], *, keep: int = 1) -> T:
        """The same, for a value that `key` alone identifies, such as a buffer of some shape."""
        if name not in self._memos:
            self._memos[name] = Memo(keep)
        return self._memos[name].get(key, make)

    def market(
        self, on: Depends, index: Index, design: Design, needs: Collection[str]
    ) -> MarketPaths:
        def make() -> MarketPaths:
            return design.market.simulate(design.context, self.scenarios, needs)

        return self.stage("market", on, index, make, variant=frozenset(needs), keep=64)

    def longevity(self, on: Depends, index: Index, design: Design) -> MortalityPaths | None:
        """The paths of a stochastic mortality model, or None for a table."""
        if not design.mortality.stochastic:
            return None

        def make() -> MortalityPaths:
            return design.mortality.paths(design.context, self.scenarios)

        return self.stage("longevity", on, index, make, variant=design.context.years, keep=2)


def batches(tile: Tile, size: int) -> Iterator[Batch]:
    """The tile's scenarios, cut at multiples of `size`."""
    start, stop = tile.scenarios.start, tile.scenarios.stop
    for edge in range(start - start % size, stop, size):
        yield Batch(tile, range(max(edge, start), min(edge + size, stop)))


def stage_order(tile: Tile, *stages: Depends) -> list[int]:
    """The grid's dimensions, slowest first, so that designs which share `stages` are neighbours."""
    shared = [axis for stage in stages for axis in tile.axes(stage)]
    return list(dict.fromkeys([*shared, *range(len(tile.shape))]))


def batch_within(memory: int, each: int, largest: int) -> int:
    """`largest` scenarios of `each` bytes, halved until they fit `memory` or are only 16."""
    size = largest
    while size > 16 and size * each > memory:
        size //= 2
    return size
