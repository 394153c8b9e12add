"""A user's own market, with checks on what it returns."""

import functools
from collections.abc import Collection
from typing import Any

import numpy as np

from lppgrid.errors import InputError
from lppgrid.markets.base import Market, MarketPaths
from lppgrid.runtime.context import RunContext
from lppgrid.runtime.plugins import describe


@functools.lru_cache(maxsize=64)
def checked(market: Any) -> type[Market]:
    """A subclass of `market` that refuses paths which would give wrong numbers."""

    class Checked(market):
        def check(self, context: RunContext) -> None:
            super().check(context)
            whole, part = (self.simulate(context, range(start, 4)) for start in (0, 2))
            for asset in ("equity", "bond"):
                if not np.allclose(getattr(whole, asset)[:, 2:], getattr(part, asset), 1e-9, 1e-12):
                    raise _fault(
                        self,
                        "gives a scenario other returns when it is asked for along with others. "
                        "Take random numbers from context.normals or context.uniforms.",
                    )

        def simulate(
            self, context: RunContext, scenarios: range, needs: Collection[str] = ()
        ) -> MarketPaths:
            try:
                paths = super().simulate(context, scenarios, needs)
            except InputError:
                raise
            except Exception as error:
                raise _fault(self, f"raised {describe(error)}") from error
            _check_paths(self, paths, context, scenarios, needs)
            return paths

    Checked.__doc__ = market.__doc__
    return Checked


def _check_paths(
    market: Market, paths: Any, context: RunContext, scenarios: range, needs: Collection[str]
) -> None:
    if not isinstance(paths, MarketPaths):
        raise _fault(market, f"must return a lppgrid.MarketPaths, not {type(paths).__name__}.")
    for name in needs:
        if getattr(paths, name) is None:
            raise _fault(market, f"offers `{name}`, but did not give it.")
    if market.has_prices(context) != (paths.prices is not None):
        raise _fault(market, "must give `prices` if, and only if, its `has_prices` is true.")
    for name in ("equity", "bond", "real_estate", "prices"):
        values = getattr(paths, name)
        if values is None and name not in ("equity", "bond"):
            continue
        shape = (context.steps + (name == "prices"), len(scenarios))
        if not isinstance(values, np.ndarray) or values.shape != shape:
            raise _fault(
                market,
                f"gave `{name}` the shape {np.shape(values)}. It must be an array with a row for "
                f"each step and a column for each scenario, here {shape}.",
            )
        sound = np.isfinite(values) & (values > 0 if name == "prices" else values >= -1)
        if not sound.all():
            step, place = np.argwhere(~sound)[0]
            raise _fault(
                market,
                f"gave {values[step, place]:g} for `{name}` in row {step} of scenario "
                f"{scenarios[place]}. Returns must be finite and at least -1, and prices positive.",
            )


def _fault(market: Market, problem: str) -> InputError:
    return InputError(f"the market {market.model!r} {problem}", "market.model")
