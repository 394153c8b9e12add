"""Blocks of a real history, drawn again in random order (Bégin and Sanders 2023, appendix C)."""

import importlib.util
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from lppgrid.errors import InputError
from lppgrid.markets.base import Market, MarketPaths, flat_curve
from lppgrid.readers.history import ReturnsFile, read_returns
from lppgrid.readers.tabular import file_settings
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, real

ARCH_FRENCH = "arch:french"
_FEWEST_MONTHS = 12


class Bootstrap(Market):
    """The stationary bootstrap of monthly log returns in excess of the riskless rate.

    Blocks have a geometric length and a uniform start, and wrap from the history's end to its
    beginning. Equity earns the excess return plus `riskless`, and the bond earns `riskless`.
    """

    model: Literal["bootstrap"]
    history: Annotated[ReturnsFile, BeforeValidator(file_settings)] = Field(
        description="A file of monthly or daily returns, or `arch:french` for the US market in "
        "the `arch` package. A mapping with `file` can also give a period and how to read it."
    )
    riskless: Rate = Field(description="Yearly log return of the bond.")
    block_months: Annotated[float, real(1, 12_000)] = Field(
        24.0, description="Mean length of a block."
    )

    survey_size: ClassVar[int] = 1024

    @property
    def offers(self) -> Collection[str]:
        return ("curve",)

    def check(self, context: RunContext) -> None:
        if 12 % context.steps_per_year:
            raise InputError(
                f"'bootstrap' draws whole months, and the study has {context.steps_per_year} "
                "payments a year. Use 1, 2, 4, 6 or 12, or another market.",
                "market.model",
            )
        try:
            self._excess(context)
        except InputError as error:
            raise InputError(error.message, "market.history") from None

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        excess = self._excess(context)

        def draw(block: int) -> np.ndarray:
            random = streams.generator(context.seed, "bootstrap", block)
            uniforms = random.random((context.years * 12, 2, streams.BLOCK))
            months = excess.take(_months(uniforms, len(excess), self.block_months))
            return months.reshape(context.steps, -1, streams.BLOCK).sum(axis=1)

        riskless = self.riskless / context.steps_per_year
        equity = np.expm1(streams.by_block(scenarios, draw) + riskless)
        return MarketPaths(
            equity=equity,
            bond=np.full(equity.shape, np.expm1(riskless)),
            curve=flat_curve(self.riskless, len(scenarios)),
        )

    def _excess(self, context: RunContext) -> np.ndarray:
        if self.history.file.startswith("arch:"):
            return context.inputs.keep(_packaged_excess, self.history)
        return context.inputs.read(_monthly_excess, self.history.file, self.history)


def _months(uniforms: np.ndarray, count: int, block_months: float) -> np.ndarray:
    """Places in a history of `count` months, with shape (months, scenarios).

    Of each month's two uniforms, one says whether a block starts, and the other where.
    """
    time = np.arange(len(uniforms))[:, None]
    began = np.maximum.accumulate(time * (uniforms[:, 0] < 1 / block_months))
    first = (np.take_along_axis(uniforms[:, 1], began, axis=0) * count).astype(np.int64)
    return (first + time - began) % count


def _monthly_excess(path: Path, options: ReturnsFile) -> np.ndarray:
    returns = read_returns(path, options)
    excess = np.log1p(returns.equity) - np.log1p(returns.riskless)
    if returns.attrs["frequency"] == "daily":
        first, last = returns.index[[0, -1]]
        excess = excess.resample("MS").sum()
        # A part of a month at either end is left out. Up to four days may be holidays.
        excess = excess.iloc[int(first.day > 5) : len(excess) - (last.days_in_month - last.day > 4)]
    if len(excess) < _FEWEST_MONTHS:
        raise InputError(
            f"{path.name} gives {len(excess)} months, and a bootstrap needs at least "
            f"{_FEWEST_MONTHS}. Use a longer history or period."
        )
    return excess.to_numpy()


def _packaged_excess(options: ReturnsFile) -> np.ndarray:
    """Reads the package's file, since its loader is slow and in some releases dates all to 1970."""
    if options.file != ARCH_FRENCH:
        raise InputError(f"{options.file!r} is unknown. Did you mean {ARCH_FRENCH!r}?")
    package = importlib.util.find_spec("arch")
    if package is None or package.origin is None:
        raise InputError(
            f"{ARCH_FRENCH} needs the `arch` package. "
            'Install it with: pip install "lppgrid[history]"'
        )
    path = Path(package.origin).parent / "data" / "frenchdata" / "frenchdata.csv.gz"
    return _monthly_excess(path, options)
