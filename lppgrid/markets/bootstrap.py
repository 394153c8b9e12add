"""Blocks of a real history, drawn again in random order (Bégin and Sanders 2023, appendix C)."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from lppgrid.errors import InputError
from lppgrid.markets import history_rows
from lppgrid.markets.base import Market, MarketPaths, flat_curve
from lppgrid.readers.history import ReturnsFile, read_returns
from lppgrid.readers.tabular import file_settings
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, real

_FEWEST_ROWS = 12


class _Excess(NamedTuple):
    """Log returns over the riskless rate, for each month or each year of a history."""

    returns: np.ndarray
    per_year: int


class Bootstrap(Market):
    """The stationary bootstrap of monthly or yearly log returns in excess of the riskless rate.

    Blocks have a geometric length and a uniform start, and wrap from the history's end to its
    beginning. Equity earns the excess return plus `riskless`, and the bond earns `riskless`.
    """

    model: Literal["bootstrap"]
    history: Annotated[ReturnsFile, BeforeValidator(file_settings)] = Field(
        description="A file of yearly, monthly or daily returns, or `arch:french` for the US "
        "market in the `arch` package. A mapping with `file` can also give a period and how to "
        "read it."
    )
    riskless: Rate = Field(description="Yearly log return of the bond.")
    block_months: Annotated[float, real(1, 12_000)] = Field(
        24.0, description="Mean length of a block. In a yearly history, at least a year is drawn."
    )

    survey_size: ClassVar[int] = 1024

    @property
    def offers(self) -> Collection[str]:
        return ("curve",)

    def check(self, context: RunContext) -> None:
        history_rows.check_steps(self._excess(context).per_year, context)

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        excess, per_year = self._excess(context)
        block_rows = self.block_months / (12 // per_year)

        def draw(block: int) -> np.ndarray:
            random = streams.generator(context.seed, "bootstrap", block)
            uniforms = random.random((context.years * per_year, 2, streams.BLOCK))
            rows = excess.take(_places(uniforms, len(excess), block_rows))
            return rows.reshape(context.steps, -1, streams.BLOCK).sum(axis=1)

        riskless = self.riskless / context.steps_per_year
        equity = np.expm1(streams.by_block(scenarios, draw) + riskless)
        return MarketPaths(
            equity=equity,
            bond=np.full(equity.shape, np.expm1(riskless)),
            curve=flat_curve(self.riskless, len(scenarios)),
        )

    def _excess(self, context: RunContext) -> _Excess:
        return history_rows.load(_read_excess, self.history, context)


def _places(uniforms: np.ndarray, count: int, block_rows: float) -> np.ndarray:
    """Places in a history of `count` rows, with shape (rows drawn, scenarios).

    Of each row's two uniforms, one says whether a block starts, and the other where.
    """
    time = np.arange(len(uniforms))[:, None]
    began = np.maximum.accumulate(time * (uniforms[:, 0] < 1 / block_rows))
    first = (np.take_along_axis(uniforms[:, 1], began, axis=0) * count).astype(np.int64)
    return (first + time - began) % count


def _read_excess(path: Path, options: ReturnsFile) -> _Excess:
    returns = read_returns(path, options)
    excess = np.log1p(returns.equity) - np.log1p(returns.riskless)
    if returns.attrs["frequency"] == "daily":
        excess = history_rows.whole_months(excess)
    yearly = returns.attrs["frequency"] == "yearly"
    if len(excess) < _FEWEST_ROWS:
        raise InputError(
            f"{path.name} gives {len(excess)} {'years' if yearly else 'months'}, and a bootstrap "
            f"needs at least {_FEWEST_ROWS}. Use a longer history or period."
        )
    return _Excess(excess.to_numpy(), 1 if yearly else 12)
