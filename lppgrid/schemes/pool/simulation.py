"""Run a tile of pool designs through the kernels, and hand the results to the tile."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import numpy as np

from lppgrid.schemes import common
from lppgrid.schemes.base import Depends, Design
from lppgrid.schemes.pool import depends, traces
from lppgrid.schemes.pool.batching import batch_size
from lppgrid.schemes.pool.calls import Caller
from lppgrid.schemes.pool.rules import RULES
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.stages import Batch, Point, Staged
from lppgrid.schemes.staging import batches
from lppgrid.schemes.tile import Tile
from lppgrid.simd.lanes import from_lanes

# Points hold their valuations, so only this many go through the scenarios together.
_VALUATIONS = 256

# What can be stored without running a kernel.
_BEFORE_KERNELS = {
    "initial_benefit", "initial_deposit", "guarantee_years", "hurdle_rate", "target_index",
    "price_index", "equity_return", "bond_return",
}  # fmt: skip


def simulate(tile: Tile) -> None:
    hurdles = _hurdle_axes(tile)
    remaining, count = _points(tile, hurdles), _VALUATIONS // math.prod(tile.extent(hurdles))
    while points := list(itertools.islice(remaining, count)):
        for point in points:
            _put_constants(point)
        if any("scenario" in output.variable.dims for output in tile.outputs.values()):
            _simulate(tile, points)


def _simulate(tile: Tile, points: Sequence[Point]) -> None:
    callers = [Caller(point, _traced(point)) for point in points]
    returns = tile.wants("equity_return") or tile.wants("bond_return")
    size = min(batch_size(p.pool, p.design, _result_bytes(p)) for p in _unlike(points))
    for batch in batches(tile, size):
        scenarios = batch.scenarios
        for point, caller in zip(points, callers, strict=True):
            if returns:
                common.put_market(tile, point.index, point.design, point.market(batch), scenarios)
            if tile.arrays.keys() - _BEFORE_KERNELS:
                _run(caller, batch)


def _hurdle_axes(tile: Tile) -> tuple[int, ...]:
    """The dimensions that set only the hurdle, if it changes nothing for a kernel but `Hurdles`."""
    other = tile.axes(Depends((*depends.EVERYTHING.on, "measures"), ("pool.hurdle",)))
    axes = tuple(axis for axis in tile.axes(Depends(("pool.hurdle",))) if axis not in other)
    if not 1 < math.prod(tile.extent(axes)) <= _VALUATIONS or tile.wants("entry_benefit"):
        return ()
    hindrances: dict[str, Callable[[Design], bool]] = {
        "mortality": lambda design: design.mortality.stochastic,
        "investment": lambda design: design.investment.targeting,
        "pool.rule": lambda design: RULES[cast(PoolSettings, design.scheme).rule].priced,
    }
    for setting, hinders in hindrances.items():
        if any(hinders(tile.design(at)) for at in tile.points(tile.axes(Depends((setting,))))):
            return ()
    return axes


def _points(tile: Tile, hurdles: tuple[int, ...]) -> Iterator[Point]:
    """In the order that keeps designs with the same survivors together."""
    shared = tile.axes(Depends((*depends.EVERYTHING.on, "measures"), depends.VECTORISED.on))
    # A margin makes the hurdle, and so the valuation, depend on the mix.
    for index in tile.points(tile.axes(Depends(("pool.margin",)))):
        shared += tile.axes(depends.hurdle(cast(PoolSettings, tile.design(index).scheme)))
    across = tuple(sorted({*tile.axes(depends.VECTORISED)} - {*shared} | {*hurdles}))
    order = (*tile.axes(depends.LONGEVITY), *tile.axes(depends.SURVIVORS), *range(len(tile.shape)))
    outer = [axis for axis in dict.fromkeys(order) if axis not in across]
    return (Point(tile, index, across) for index in tile.points(outer))


def _unlike(points: Sequence[Point]) -> list[Point]:
    return list({p.tile.key(depends.ROSTER, p.index): p for p in points}.values())


def _result_bytes(point: Point) -> int:
    """What one scenario's mixes and kept paths need. The rest is small beside the cells."""
    cohorts = sum(len(roster.reported) for roster in point.rosters)
    paths = cohorts * point.tile.wants("benefit") + len(_traced(point)) * len(point.rosters)
    per_time = 4 * paths * len(point.menu.mix) + 24 * (len(point.menu.investments) + 1)
    return per_time * (point.design.context.steps + 1) + 40 * cohorts * len(point.menu.mix)


def _put_constants(point: Point) -> None:
    tile, index = point.tile, point.index
    for pricing in point.pricings:
        tile.put("hurdle_rate", pricing.index, pricing.hurdle)
    tile.put("target_index", index, (1 + point.pool.indexation) ** tile.times)
    common.put_prices(tile, index, point.design)
    if not any(
        tile.wants(name) for name in ("initial_benefit", "initial_deposit", "guarantee_years")
    ):
        return
    for number, roster in enumerate(point.rosters):
        for pricing in point.pricings:
            benefit = pricing.valuations[number].initial_benefit[roster.reported]
            tile.put("initial_benefit", pricing.index, benefit, cohorts=roster.labels)
        groups = [roster.seats[cohort].group for cohort in roster.reported]
        for name, values in (
            ("initial_deposit", [group.deposit for group in groups]),
            ("guarantee_years", [group.guarantee for group in groups]),
        ):
            tile.put(name, index, np.array(values), cohorts=roster.labels)


def _traced(point: Point) -> list[str]:
    names = [name for name in traces.NAMES if point.tile.wants(name)]
    own_returns = point.menu.trading or (point.menu.targeting and len(point.rosters) > 1)
    names += ["growth"] * (own_returns and point.tile.wants("fund_return"))
    several = len(point.rosters) > 1 and (names or point.tile.wants("allocation"))
    return names + ["liability"] * bool(several)


def _run(caller: Caller, batch: Batch) -> None:
    point, traced, count = caller.point, caller.traced, len(batch.scenarios)
    tile, stride = point.tile, common.time_stride(point.tile, point.design)

    def put(name: str, values: np.ndarray, cohorts: Sequence[str] | None = None) -> None:
        tile.put(
            name,
            point.index,
            values,
            scenarios=batch.scenarios,
            cohorts=cohorts,
            across=point.across,
        )

    funds, depleted, paths = point.stage(batch), np.zeros((1, 1), bool), []
    for staged in funds:
        results, written = caller.run(staged, batch)
        short = results.depleted.reshape(len(results.depleted), -1)[:, :count]
        depleted = depleted | (short > 0)
        paths.append(dict(zip(traced, written[:, :, :count], strict=True)))
        if not (labels := staged.roster.labels):
            continue
        outcomes = results.outcomes.reshape(*results.outcomes.shape[:3], -1)[..., :count]
        names = ("avg_appr", "rr", *(f"{name}_statistic" for name in point.design.measures))
        for row, name in enumerate(names):
            put(name, outcomes[:, row], labels)
        put("benefit", results.benefit[:, :, :count, ::stride], labels)
        if len(results.survival):
            put("survival", results.survival[:, :, :count, ::stride], labels)
        if tile.wants("entry_benefit"):
            put("entry_benefit", _entry_benefit(staged, count)[None], labels)

    put("depleted", depleted)
    for name in traced:
        values = traces.at_stored_times(traces.combine(paths, name), name, stride)
        put(*(("fund_return", values - 1) if name == "growth" else (name, values)))
    if "growth" not in traced and tile.is_first("fund_return", point.index):
        growth = np.array(funds[0].invested.growths).swapaxes(1, 2)
        put("fund_return", common.stored_returns(growth, stride)[point.menu.mix])
    if tile.is_first("allocation", point.index):
        for staged, path in zip(funds, paths, strict=True):
            shape = staged.invested.growths[0].shape
            shares = np.array([np.broadcast_to(share, shape).T for share in staged.invested.shares])
            path["allocation"] = common.from_time_zero(shares)[point.menu.mix]
        put("allocation", traces.combine(paths, "allocation")[..., ::stride])


def _entry_benefit(staged: Staged, count: int) -> np.ndarray:
    central, reported = staged.valuation, staged.roster.reported
    target = staged.fund.values.target
    target = from_lanes(target, count) if target.ndim > 1 else target[:, None]
    return (target * (central.initial_benefit / central.values.target)[:, None])[reported]
