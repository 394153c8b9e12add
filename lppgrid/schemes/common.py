"""Variables that schemes have in common: returns, prices and the study's measures."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.measures import surfaces, variables
from lppgrid.measures.settings import BenefitAtRisk
from lppgrid.schema.variables import PATH, VARIABLES, Variable
from lppgrid.schemes.base import Depends, Design, Output, Reduction
from lppgrid.schemes.tile import Index, Tile

INFLATION = "market.inflation"


def market_depends(section: str) -> Depends:
    return Depends(("seed", "years", "market", f"{section}.payments_per_year"), (INFLATION,))


def design_depends(section: str) -> Depends:
    """Everything that a simulated path can depend on."""
    return Depends(("seed", "years", "market", "mortality", "investment", section), (INFLATION,))


def declare(depends: Depends, *names: str) -> list[Output]:
    return [Output(VARIABLES[name], depends) for name in names]


def market_outputs(section: str, design: Design | None = None) -> list[Output]:
    """What comes with any kept path. `put_prices` and `put_market` fill them."""
    returns = declare(market_depends(section), "equity_return", "bond_return")
    if design is not None and design.market.has_prices(design.context):
        by_scenario = replace(VARIABLES["price_index"], dims=PATH)
        return [*returns, Output(by_scenario, market_depends(section).plus(INFLATION))]
    return returns + declare(Depends((INFLATION,)), "price_index")


def put_prices(tile: Tile, index: Index, design: Design) -> None:
    """Fill a price index that all scenarios share. `put_market` fills any other."""
    if not _prices_by_scenario(tile):
        tile.put("price_index", index, np.exp(design.market.inflation * tile.times))


def wants_market(tile: Tile, index: Index) -> bool:
    """Whether `put_market` has anything to fill for this design."""
    names = ["equity_return", "bond_return", "entry_price_index"]
    if _prices_by_scenario(tile):
        names.append("price_index")
    return any(tile.is_first(name, index) for name in names)


def _prices_by_scenario(tile: Tile) -> bool:
    return tile.wants("price_index") and "scenario" in tile.outputs["price_index"].variable.dims


def put_market(
    tile: Tile, index: Index, design: Design, paths: MarketPaths, scenarios: range
) -> None:
    for name, returns in (("equity_return", paths.equity), ("bond_return", paths.bond)):
        if tile.is_first(name, index):
            stored = stored_returns(1 + returns.T, time_stride(tile, design))
            tile.put(name, index, stored, scenarios=scenarios)
    if _prices_by_scenario(tile) and tile.is_first("price_index", index):
        stored = price_paths(design, paths)[:: time_stride(tile, design)].T
        tile.put("price_index", index, stored, scenarios=scenarios)
    if tile.is_first("entry_price_index", index):
        cohorts, per_year = design.scheme.cohorts(design), design.context.steps_per_year
        at_entry = price_paths(design, paths)[[max(c.entry_time, 0) * per_year for c in cohorts]]
        labels = [cohort.label for cohort in cohorts]
        tile.put("entry_price_index", index, at_entry, scenarios=scenarios, cohorts=labels)


def time_stride(tile: Tile, design: Design) -> int:
    """The design's steps in each stored step: more than 1 where frequencies are swept."""
    return round(design.context.steps_per_year * tile.times[1])


def stored_returns(growth: np.ndarray, stride: int) -> np.ndarray:
    """Growth factors by step, on the last axis, as returns at the stored times."""
    compounded = growth.reshape(*growth.shape[:-1], -1, stride).prod(axis=-1)
    return from_time_zero(compounded - 1)


def from_time_zero(by_step: np.ndarray) -> np.ndarray:
    """No step ends at time 0."""
    return np.concatenate([np.full((*by_step.shape[:-1], 1), np.nan), by_step], axis=-1)


def price_paths(design: Design, market: MarketPaths) -> np.ndarray:
    """The price index at each of the design's steps, by (time, 1 or scenario)."""
    if market.prices is not None:
        return market.prices
    times = np.arange(design.context.steps + 1) / design.context.steps_per_year
    return np.exp(design.market.inflation * times)[:, None]


def statistic_outputs(design: Design, depends: Depends) -> list[Output]:
    """The per-scenario outputs of each measure, given what the benefit depends on.

    `measures.statistics.scenario_statistics` computes them.
    """
    outputs = []
    for name, measure in design.measures.items():
        keys = [key for key in type(measure).model_fields if key not in measure.across_scenarios]
        own = depends.plus(*(f"measures.{name}.{key}" for key in keys))
        if measure.real:
            own = own.plus(INFLATION)
        outputs += [Output(each, own) for each in variables.scenario_variables(name, measure)]
    if _needs_prices_at_entry(design):
        market = market_depends(design.scheme.section)
        outputs += declare(
            market.plus(INFLATION, *design.scheme.membership.on), "entry_price_index"
        )
    return outputs


def _needs_prices_at_entry(design: Design) -> bool:
    """Whether a later entrant's first pension is deflated by an index that differs by scenario."""
    return (
        any(isinstance(own, BenefitAtRisk) and own.real for own in design.measures.values())
        and design.market.has_prices(design.context)
        and any(cohort.entry_time > 0 for cohort in design.scheme.cohorts(design))
    )


def measure_reductions(design: Design, initial: str = "initial_benefit") -> list[Reduction]:
    """The surfaces of each measure. `initial` names the output that holds the first benefit."""
    reductions = []
    for name, measure in design.measures.items():
        sources = tuple(each.name for each in variables.scenario_variables(name, measure))
        reads = Depends((f"measures.{name}",))
        compute = functools.partial(_estimate, name)
        if isinstance(measure, BenefitAtRisk):
            sources, compute = (*sources, initial), functools.partial(_at_risk, name)
            if measure.real:
                reads = reads.plus(INFLATION)
                if _needs_prices_at_entry(design):
                    sources = (*sources, "entry_price_index")
        declared = variables.surface_variables(name, measure)
        reductions.append(Reduction(sources, declared, compute, reads))
    return reductions


def _estimate(name: str, design: Design, _: np.ndarray, *found: np.ndarray) -> Sequence[np.ndarray]:
    return surfaces.estimate(design.measures[name], *found)


def _at_risk(
    name: str,
    design: Design,
    entry_times: np.ndarray,
    statistic: np.ndarray,
    initial: np.ndarray,
    prices_at_entry: np.ndarray | None = None,
) -> Sequence[np.ndarray]:
    measure = design.measures[name]
    if measure.real and prices_at_entry is not None:
        initial = initial / prices_at_entry
    elif measure.real:
        initial = initial * np.exp(-design.market.inflation * np.maximum(entry_times, 0))[:, None]
    return surfaces.estimate(measure, statistic, initial)


def surface_variables(*names: str) -> tuple[Variable, ...]:
    return tuple(variable for name in names for variable in VARIABLES[name].with_error())
