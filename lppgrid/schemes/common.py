"""Variables that schemes have in common: returns, and the benefit-at-risk measures."""

import functools
from collections.abc import Sequence

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.measures import estimates
from lppgrid.measures.settings import TITLES
from lppgrid.schema.variables import VARIABLES, Variable, measure_variables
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


def market_outputs(section: str) -> list[Output]:
    """What comes with any kept path. `put_prices` and `put_market` fill them."""
    returns = declare(market_depends(section), "equity_return", "bond_return")
    return returns + declare(Depends((INFLATION,)), "price_index")


def put_prices(tile: Tile, index: Index, design: Design) -> None:
    tile.put("price_index", index, np.exp(design.market.inflation * tile.times))


def put_market(
    tile: Tile, index: Index, design: Design, paths: MarketPaths, scenarios: range
) -> None:
    for name, returns in (("equity_return", paths.equity), ("bond_return", paths.bond)):
        if tile.is_first(name, index):
            stored = stored_returns(1 + returns.T, time_stride(tile, design))
            tile.put(name, index, stored, scenarios=scenarios)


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


def statistic_outputs(design: Design, depends: Depends) -> list[Output]:
    """`NAME_statistic` for each measure, given what the benefit depends on."""
    outputs = []
    for name, measure in design.measures.items():
        own = depends.plus(*(f"measures.{name}.{key}" for key in ("statistic", "horizon", "real")))
        variable = measure_variables(name, name)[0]
        outputs.append(Output(variable, own.plus(INFLATION) if measure.real else own))
    return outputs


def measure_reductions(design: Design, initial: str = "initial_benefit") -> list[Reduction]:
    """The surfaces of each measure. `initial` names the output that holds the first benefit."""
    reductions = []
    for name, measure in design.measures.items():
        statistic, surfaces = measure_variables(name, TITLES.get(name, f"Benefit at risk {name}"))
        reads = Depends((f"measures.{name}", *[INFLATION] * measure.real))
        compute = functools.partial(_at_risk, name)
        reductions.append(Reduction((statistic.name, initial), surfaces, compute, reads))
    return reductions


def _at_risk(
    name: str, design: Design, entry_times: np.ndarray, statistic: np.ndarray, initial: np.ndarray
) -> Sequence[np.ndarray]:
    measure = design.measures[name]
    if measure.comparator != "initial":
        amount = None if measure.comparator == "expected" else measure.comparator
        return estimates.shortfall(statistic, amount, measure.level)
    if measure.real:
        initial = initial * np.exp(-design.market.inflation * np.maximum(entry_times, 0))[:, None]
    # Rounded like the statistic, so that a benefit that never moves has exactly nothing at risk.
    return estimates.shortfall(statistic, initial.astype(statistic.dtype), measure.level)


def surface_variables(*names: str) -> tuple[Variable, ...]:
    return tuple(variable for name in names for variable in VARIABLES[name].with_error())
