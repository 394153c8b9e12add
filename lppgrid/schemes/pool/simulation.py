"""Run a tile of pool designs through the kernels, and hand the results to the tile."""

import importlib
from collections.abc import Sequence
from typing import cast

import numpy as np

from lppgrid import lanes
from lppgrid.lanes import WIDTH, from_lanes
from lppgrid.schemes import common
from lppgrid.schemes.base import Depends
from lppgrid.schemes.pool import depends, traces
from lppgrid.schemes.pool.batching import batch_size
from lppgrid.schemes.pool.fund import PATH_ROWS
from lppgrid.schemes.pool.on_totals import TOTALS, run_on_totals
from lppgrid.schemes.pool.outcomes import (
    FIRST_STATISTIC,
    STATISTICS,
    SUMS,
    WEIGHTS,
    Questions,
    Results,
)
from lppgrid.schemes.pool.recursion import Options, Work, run_by_cohort
from lppgrid.schemes.pool.rules import RULES
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.stages import Batch, Point, Staged
from lppgrid.schemes.pool.survivors import Survivors
from lppgrid.schemes.tile import Tile

# What can be stored without running a kernel.
_BEFORE_KERNELS = {
    "initial_benefit", "initial_deposit", "guarantee_years", "hurdle_rate", "target_index",
    "price_index", "equity_return", "bond_return",
}  # fmt: skip


def simulate(tile: Tile) -> None:
    points = _points(tile)
    for point in points:
        _put_constants(point)
    if not any("scenario" in output.variable.dims for output in tile.outputs.values()):
        return
    size = min(batch_size(p.pool, p.design, _result_bytes(p)) for p in _unlike(points))
    for scenarios in tile.batches(size):
        batch = Batch(scenarios)
        for point in points:
            common.put_market(tile, point.index, point.design, point.market(batch), scenarios)
            if tile.arrays.keys() - _BEFORE_KERNELS:
                _run(point, batch)


def _points(tile: Tile) -> list[Point]:
    """In the order that keeps designs with the same survivors together."""
    shared = tile.axes(Depends((*depends.EVERYTHING.on, "measures"), depends.VECTORISED.on))
    # A margin makes the hurdle, and so the valuation, depend on the mix.
    for index in tile.points(tile.axes(Depends(("pool.margin",)))):
        shared += tile.axes(depends.hurdle(cast(PoolSettings, tile.design(index).scheme)))
    across = tuple(axis for axis in tile.axes(depends.VECTORISED) if axis not in shared)
    order = (*tile.axes(depends.LONGEVITY), *tile.axes(depends.SURVIVORS), *range(len(tile.shape)))
    outer = [axis for axis in dict.fromkeys(order) if axis not in across]
    return [Point(tile, index, across) for index in tile.points(outer)]


def _unlike(points: Sequence[Point]) -> list[Point]:
    return list({p.tile.key(depends.ROSTER, p.index): p for p in points}.values())


def _result_bytes(point: Point) -> int:
    """What one scenario's mixes and kept paths need. The rest is small beside the cells."""
    cohorts = sum(len(roster.reported) for roster in point.rosters)
    paths = cohorts * point.tile.wants("benefit") + len(_traced(point)) * len(point.rosters)
    per_time = 4 * paths * len(point.menu.mix) + 24 * (len(point.menu.investments) + 1)
    return per_time * (point.design.frame.steps + 1) + 40 * cohorts * len(point.menu.mix)


def _put_constants(point: Point) -> None:
    tile, index = point.tile, point.index
    tile.put("hurdle_rate", index, point.hurdle)
    tile.put("target_index", index, (1 + point.pool.indexation) ** tile.times)
    tile.put("price_index", index, np.exp(point.design.market.inflation * tile.times))
    for roster, valuation in zip(point.rosters, point.valuations, strict=True):
        groups = [roster.seats[cohort].group for cohort in roster.reported]
        for name, values in (
            ("initial_benefit", valuation.initial_benefit[roster.reported]),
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


def _run(point: Point, batch: Batch) -> None:
    tile, count = point.tile, len(batch.scenarios)
    stride, traced = common.time_stride(tile, point.design), _traced(point)

    def put(name: str, values: np.ndarray, cohorts: Sequence[str] | None = None) -> None:
        tile.put(
            name,
            point.index,
            values,
            scenarios=batch.scenarios,
            cohorts=cohorts,
            across=point.across,
        )

    funds, depleted, paths = point.stage(batch), [], []
    for staged in funds:
        results, written = _run_kernel(point, staged, traced)
        depleted.append(results.depleted.reshape(len(results.depleted), -1)[:, :count])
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

    put("depleted", np.max(depleted, axis=0))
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


def _run_kernel(point: Point, staged: Staged, traced: Sequence[str]) -> tuple[Results, np.ndarray]:
    pool, tile, fund, mixes = point.pool, point.tile, staged.fund, staged.invested.mixes
    rule = importlib.import_module(f"lppgrid.schemes.pool.rules.{RULES[pool.rule].module}")
    questions = _questions(point, staged, rule.ON_TARGET)

    designs, cohorts, blocks = len(mixes.mix), len(questions.cohorts), len(fund.survivors.heads)
    path = (blocks * WIDTH, point.design.frame.steps + 1)
    unlike = 0
    if tile.is_first("survival", point.index):
        unlike = designs if pool.deterred else 1
    results = Results(
        lanes.empty(PATH_ROWS, path[1]),
        lanes.empty(cohorts, WEIGHTS, path[1]),
        lanes.empty(cohorts, SUMS),
        np.empty((designs, FIRST_STATISTIC + len(questions.horizon), cohorts, blocks, WIDTH)),
        np.empty((designs, blocks, WIDTH)),
        np.empty((designs, cohorts, path[0], path[1] * tile.wants("benefit")), np.float32),
        np.empty((unlike, cohorts, *path), np.float32),
    )
    written = np.empty((len(traced), designs, *path), np.float32)

    plain = not (traced or pool.death_benefit or pool.deterred or point.menu.trading)
    if plain and pool.rule == "funded-ratio":
        run_on_totals(fund, mixes, questions, results, lanes.empty(path[1], TOTALS))
        return results, written
    full, few = fund.survivors, staged.few or fund.survivors
    if pool.deterred:
        chosen = Survivors(*map(np.copy, full[:3]), np.minimum(full.occupied, few.occupied))
        fund = fund._replace(survivors=chosen)
    rows = np.array([traces.NAMES.index(name) for name in traced], int)
    options = Options(pool.death_benefit, rows, written, pool.deterred, full, few)
    state = rule.prepare(pool, staged.roster, staged.valuation)
    trace = lanes.empty(traces.ROWS, path[1])
    work = Work(
        results.path, trace, lanes.empty(*full.size.shape[:-1]), rule.ON_TARGET, bool(traced)
    )
    run_by_cohort(state, options, fund, mixes, questions, results, work)
    return results, written


def _questions(point: Point, staged: Staged, on_target: bool) -> Questions:
    design, measures = point.design, point.design.measures.values()
    m = design.frame.steps_per_year
    rates = np.array([design.market.inflation * measure.real for measure in measures])
    return Questions(
        staged.roster.reported,
        np.array([STATISTICS[measure.statistic] for measure in measures], int),
        np.array([measure.horizon * m for measure in measures], int),
        np.exp(-np.outer(rates, np.arange(design.frame.steps + 1) / m)),
        on_target,
        point.pool.death_benefit > 0,
    )
