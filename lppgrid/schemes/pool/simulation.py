"""Running a tile of pool designs: grouping them, choosing an engine, and going batch by batch."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from lppgrid.schemes import common
from lppgrid.schemes.pool import depends, storing
from lppgrid.schemes.pool.batching import batch_size
from lppgrid.schemes.pool.cohorts import Cohorts, Lives
from lppgrid.schemes.pool.constants import put_constants
from lppgrid.schemes.pool.engine import Fund
from lppgrid.schemes.pool.fast import choice
from lppgrid.schemes.pool.fast.dispatch import KernelRunner, RuleFault, prepare
from lppgrid.schemes.pool.history import History
from lppgrid.schemes.pool.portfolio import Portfolio
from lppgrid.schemes.pool.results import RequestedOutputs, Results
from lppgrid.schemes.pool.rule_calls import named_design
from lppgrid.schemes.pool.stages import HURDLE, INVESTMENT, Point, StagedFund
from lppgrid.schemes.staging import Batch, batches, stage_order
from lppgrid.schemes.tile import Depends, Tile
from lppgrid.support.memo import Memo

# Points hold their valuations, so only this many go through the scenarios together.
_VALUATIONS = 256
_MARKET_OUTPUTS = {"equity_return", "bond_return", "price_index", "entry_price_index"}


class PlainRunner:
    """Runs the one design of `point` on the plain engine."""

    def __init__(self, point: Point, wanted: RequestedOutputs) -> None:
        self.point, self.wanted = point, wanted

    def run(self, staged: StagedFund, batch: Batch) -> Results:
        count = len(batch.scenarios)
        few = Lives(staged.few, count) if staged.few else None
        cohorts = Cohorts(staged.valuations[0], Lives(staged.survivors, count), few)
        history = History(cohorts, self.wanted)
        with named_design(self.point.tile, self.point.index):
            Fund(self.point.pool, cohorts, history).run(Portfolio(staged.returns))
        return history.results()


Runner = PlainRunner | KernelRunner


def simulate(tile: Tile) -> None:
    # Tasks that differ only in their scenarios ask the same, and a large census is slow to answer.
    asked = "spanned axes", tuple(map(tuple, tile.picks)), frozenset(tile.outputs)
    across = tile.shared(asked, Depends(), (0,) * len(tile.shape), lambda: _spanned_axes(tile))
    order = stage_order(tile, depends.LONGEVITY, depends.SURVIVORS)
    remaining = (
        Point(tile, at, across) for at in tile.points([a for a in order if a not in across])
    )
    hurdles = math.prod(tile.extent([axis for axis in tile.axes(HURDLE) if axis in across]))
    while points := list(itertools.islice(remaining, _VALUATIONS // hurdles)):
        for point in points:
            put_constants(point)
        if any("scenario" in output.variable.dims for output in tile.outputs.values()):
            _simulate(tile, points)


def _simulate(tile: Tile, points: Sequence[Point]) -> None:
    by_scenario = {name for name, own in tile.outputs.items() if "scenario" in own.variable.dims}
    buffers = Memo(4)
    runners = []
    if by_scenario - _MARKET_OUTPUTS:
        runners = [runner for point in points for runner in _runners(point, buffers)]
    unlike = {tile.key(depends.ROSTER, point.index): point for point in points}.values()
    plain = any(isinstance(runner, PlainRunner) for runner in runners)
    size = min(_batch_size(point, plain) for point in unlike)
    for batch in batches(tile, size):
        for point in points:
            if common.wants_market(tile, point.index):
                market = point.market(batch)
                common.put_market(tile, point.index, point.design, market, batch.scenarios)
        for runner in runners:
            _run(runner, batch)


def _batch_size(point: Point, plain: bool) -> int:
    extra = storing.scenario_bytes(point)
    make = functools.partial(batch_size, point.pool, point.design, extra, plain=plain)
    return point.shared(("batch size", extra, plain), depends.EVERYTHING, make)


def _run(runner: Runner, batch: Batch) -> None:
    point = runner.point
    try:
        storing.put_results(point, batch, runner.wanted, runner.run)
    except RuleFault:
        # A kernel knows only that some factor made no sense. The plain engine says which.
        for single in point.split(point.across):
            _run(PlainRunner(single, runner.wanted), batch)


def _runners(point: Point, buffers: Memo) -> Iterator[Runner]:
    """As few kernel calls as can run the point's designs, and the plain engine for the rest."""
    wanted = storing.requested(point)
    if point.tile.engine != "plain" and not choice.obstacle(point.pool, point.design):
        if runner := prepare(point, wanted, buffers):
            yield runner
            return
        # The rule's arithmetic differs between its settings, or cannot be compiled for some.
        if axes := point.spanned(depends.rule_settings(point.pool)):
            for part in point.split(axes):
                yield from _runners(part, buffers)
            return
    for single in point.split(point.across):
        yield PlainRunner(single, storing.requested(single))


def _spanned_axes(tile: Tile) -> tuple[int, ...]:
    """The dimensions that one kernel call can span: those that change none of its other inputs."""

    def any_design(settings: Depends) -> Iterator[Any]:
        return (tile.design(index) for index in tile.points(tile.axes(settings)))

    def set_only(settings: Depends) -> set[int]:
        others = Depends((*depends.EVERYTHING.on, "measures", common.INFLATION), settings.on)
        return set(tile.axes(settings)) - set(tile.axes(others))

    first = tile.design((0,) * len(tile.shape))
    mixes, rules = set_only(INVESTMENT), set_only(depends.rule_settings(first.scheme))
    for design in any_design(Depends(("pool.margin", "pool.assets"))):
        # A margin makes the hurdle, and so the valuation, depend on the mix.
        mixes -= set(tile.axes(depends.hurdle(design.scheme)))
        # The first pensions of a pool that already exists depend on its rule.
        if design.scheme.assets is not None:
            rules = set()

    hurdles = set_only(HURDLE)
    deciding = ("mortality", "investment.policy", "pool.rule", "pool.money_back", "pool.members")
    if (
        math.prod(tile.extent(list(hurdles))) > _VALUATIONS
        or storing.wants_path_measures(tile, first)
        or any(
            choice.takes_one_hurdle(design.scheme, design)
            for setting in deciding
            for design in any_design(Depends((setting,)))
        )
    ):
        hurdles = set()
    return tuple(sorted(mixes | rules | hurdles))
