"""From either engine's results to a tile's arrays."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from lppgrid.measures.settings import BenefitAtRisk, CertaintyEquivalent, Measure
from lppgrid.measures.statistics import PensionPaths, scenario_statistics
from lppgrid.measures.variables import scenario_variables
from lppgrid.schemes import common
from lppgrid.schemes.base import Design
from lppgrid.schemes.pool import depends
from lppgrid.schemes.pool.constants import opening_levels
from lppgrid.schemes.pool.results import (
    FUND_PATHS,
    RequestedOutputs,
    Results,
    at_stored_times,
    combine,
)
from lppgrid.schemes.pool.stages import HURDLE, INVESTMENT, Point, StagedFund
from lppgrid.schemes.pool.survivors import shares_alive
from lppgrid.schemes.staging import Batch
from lppgrid.schemes.tile import Tile

# Measures take this many values of the benefit at a time, which bounds their temporary arrays.
_VALUES_AT_A_TIME = 4_000_000


def requested(point: Point) -> RequestedOutputs:
    tile, several = point.tile, len(point.rosters) > 1
    paths = [name for name in FUND_PATHS if tile.wants(name)]
    # The fund's return is that of its mix, unless it pays brokerage or its funds' mixes differ.
    own_return = any(mix.brokerage or (mix.targeting and several) for mix in point.investments)
    if own_return and tile.wants("fund_return"):
        paths.append("growth")
    if several and (paths or tile.wants("allocation")):
        paths.append("liability")
    measures = _wanted_measures(tile, point.design)
    if point.pool.deterred and (measures or tile.wants("survival") or tile.wants("widowed")):
        paths.append("underfunded")
    return RequestedOutputs(paths, tile.wants("benefit"), measures)


def wants_path_measures(tile: Tile, design: Design) -> bool:
    return not all(
        isinstance(own, BenefitAtRisk) for own in _wanted_measures(tile, design).values()
    )


def scenario_bytes(point: Point) -> int:
    """What one scenario's mixes and results need."""
    wanted, designs = requested(point), math.prod(point.tile.extent(point.across))
    cohorts = sum(len(roster.reported) for roster in point.rosters)
    paths = len(wanted.paths) * len(point.rosters)
    if wanted.benefit or wants_path_measures(point.tile, point.design):
        paths += cohorts
    per_time = 4 * paths * designs + 24 * (len(point.investments) + 1)
    return per_time * (point.design.context.steps + 1) + 40 * cohorts * designs


def put_results(
    point: Point,
    batch: Batch,
    wanted: RequestedOutputs,
    run: Callable[[StagedFund, Batch], Results],
) -> None:
    """Run each of the point's funds, and store what the tile wants of them."""
    tile, stride = point.tile, common.time_stride(point.tile, point.design)

    def put(name: str, values: np.ndarray, cohorts: Sequence[str] | None = None) -> None:
        where = {"scenarios": batch.scenarios, "cohorts": cohorts, "across": point.across}
        tile.put(name, point.index, values, **where)  # type: ignore[arg-type]

    funds, paths = point.funds(batch), []
    depletion_time = wind_up_time = None
    for staged in funds:
        results = run(staged, batch)
        depletion_time = _earlier(depletion_time, results.depletion_time, len(funds))
        if results.wind_up_time is not None:
            wind_up_time = _earlier(wind_up_time, results.wind_up_time, len(funds))
        paths.append({name: path.swapaxes(1, 2) for name, path in results.paths.items()})
        if labels := point.rosters[staged.number].labels:
            for name, values in _by_cohort(point, batch, staged, wanted, results).items():
                put(
                    name,
                    values[:, :, ::stride].swapaxes(2, 3) if values.ndim == 4 else values,
                    labels,
                )

    assert depletion_time is not None
    put("depletion_time", depletion_time)
    if tile.wants("depleted"):
        put("depleted", depletion_time >= 0)
    put("wind_up_time", np.full((1, 1), np.nan) if wind_up_time is None else wind_up_time)
    for name in set(wanted.paths) - {"underfunded"}:
        values = at_stored_times(combine(paths, name), name, stride)
        if name == "growth":
            put("fund_return", values - 1)
        else:
            put(name, values)
    if "growth" not in wanted.paths and tile.is_first("fund_return", point.index):
        growth = np.array(funds[0].returns.growths).swapaxes(1, 2)
        put("fund_return", common.stored_returns(growth, stride)[point.along(INVESTMENT)[1]])
    if tile.is_first("allocation", point.index):
        for staged, path in zip(funds, paths, strict=True):
            shape = staged.returns.growths[0].shape
            shares = np.array([np.broadcast_to(share, shape).T for share in staged.returns.shares])
            path["allocation"] = common.from_time_zero(shares)[point.along(INVESTMENT)[1]]
        put("allocation", combine(paths, "allocation")[..., ::stride])


def _earlier(known: np.ndarray | None, times: np.ndarray, funds: int) -> np.ndarray:
    if known is None:
        # The next fund's run may write over these.
        return times.copy() if funds > 1 else times
    return np.fmin(known, times)


def _wanted_measures(tile: Tile, design: Design) -> dict[str, Measure]:
    return {
        name: measure
        for name, measure in design.measures.items()
        if any(tile.wants(variable.name) for variable in scenario_variables(name, measure))
    }


def _by_cohort(
    point: Point, batch: Batch, staged: StagedFund, wanted: RequestedOutputs, results: Results
) -> dict[str, np.ndarray]:
    """Outcomes by (design, cohort, scenario), and paths by (design, cohort, time, scenario)."""
    tile, found = point.tile, dict(results.outcomes)
    if wanted.benefit and results.benefit is not None:
        found["benefit"] = results.benefit
    for name in ("survival", "widowed"):
        if tile.is_first(name, point.index):
            found[name] = _shares_alive(point, batch, staged, results, name)
    if tile.wants("entry_benefit"):
        found["entry_benefit"] = _first_pensions(point, staged)
    left = {name: own for name, own in wanted.measures.items() if f"{name}_statistic" not in found}
    return found | _statistics(point, batch, staged, results, left) if left else found


def _shares_alive(
    point: Point, batch: Batch, staged: StagedFund, results: Results, name: str
) -> np.ndarray:
    """By (design, cohort, time, scenario), with one design unless the fund decides who joins."""
    roster, count = point.rosters[staged.number], len(batch.scenarios)
    shares = shares_alive(roster, staged.survivors, count, name)[None]
    entry = roster.cells.entry[roster.reported]
    joining = ((entry >= 0) & ~roster.cells.in_payment[roster.reported])[:, None]
    if staged.few is not None:
        deterred = (results.paths["underfunded"][:, np.maximum(entry, 0)] > 0) & joining
        shares = np.where(
            deterred[:, :, None], shares_alive(roster, staged.few, count, name), shares
        )
    if point.pool.wind_up and results.wind_up_time is not None:
        too_late = results.wind_up_time[:, None] <= entry[:, None] / point.pool.payments_per_year
        shares = shares * ~(too_late & joining)[:, :, None]
    return shares


def _first_pensions(point: Point, staged: StagedFund) -> np.ndarray:
    """By (1 or design, cohort, 1 or scenario)."""
    reported = point.rosters[staged.number].reported
    by_hurdle = np.array([
        (valued.initial_target * opening_levels(point, pricing, staged.number)[:, None])[reported]
        for valued, pricing in zip(staged.valuations, point.pricings, strict=True)
    ])  # fmt: skip
    return by_hurdle if len(by_hurdle) == 1 else by_hurdle[point.along(HURDLE)[1]]


def _shares_paid(point: Point, batch: Batch, staged: StagedFund, results: Results) -> np.ndarray:
    """Survival, plus the widowed at their share of the pension."""

    def make() -> np.ndarray:
        roster = point.rosters[staged.number]
        spouses = [roster.seats[cohort].group.spouse for cohort in roster.reported]
        paid = _shares_alive(point, batch, staged, results, "survival")
        if any(spouses):
            shares = np.array([spouse.share if spouse else 0 for spouse in spouses])
            widowed = _shares_alive(point, batch, staged, results, "widowed")
            paid = paid + shares[:, None, None] * widowed
        return paid

    if staged.few is not None or point.pool.wind_up:
        # The fund's own course decides who joins.
        return make()
    on = depends.SURVIVORS.plus("pool.spouse")
    return batch.stage("shares paid", on, point.index, make, variant=staged.number)


def _statistics(
    point: Point,
    batch: Batch,
    staged: StagedFund,
    results: Results,
    measures: Mapping[str, Measure],
) -> dict[str, np.ndarray]:
    """The measures' outputs, from the paths of the benefit."""
    roster, benefit = point.rosters[staged.number], results.benefit
    assert benefit is not None
    seats = [roster.seats[cohort] for cohort in roster.reported]
    weight = None
    if any(isinstance(measure, CertaintyEquivalent) for measure in measures.values()):
        weight = _shares_paid(point, batch, staged, results)
    initial, prices = (
        _first_pensions(point, staged),
        common.price_paths(point.design, point.market(batch)),
    )

    parts, size = [], max(_VALUES_AT_A_TIME // benefit[0].size, 1)
    for start in range(0, len(benefit), size):
        designs = slice(start, start + size)
        paths = PensionPaths(
            benefit=benefit[designs],
            weight=None if weight is None else weight[designs] if len(weight) > 1 else weight,
            prices=prices,
            initial=initial[designs] if len(initial) > 1 else initial,
            entry_times=[seat.life.entry for seat in seats],
            entry_ages=[seat.life.age for seat in seats],
            steps_per_year=point.pool.payments_per_year,
        )
        parts.append(scenario_statistics(measures, paths))
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
