"""A real history, replayed in its own order."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator

from lppgrid.errors import InputError
from lppgrid.markets import history_rows
from lppgrid.markets.base import Market, MarketPaths
from lppgrid.readers.history import ReplayFile, read_replay
from lppgrid.readers.tabular import file_settings
from lppgrid.runtime.context import RunContext

EVERY = "every"
_DATE = re.compile(r"(?P<year>[12]\d{3})(-(?P<month>0[1-9]|1[0-2])(-01)?)?")


def _start(value: Any) -> int | str:
    if value == EVERY:
        return EVERY
    if (date := _DATE.fullmatch(str(value))) is None:
        raise ValueError(f"must be a year such as 2000, a month such as 2000-07, or {EVERY}.")
    return f"{date['year']}-{date['month']}" if date["month"] else int(date["year"])


class _Rows(NamedTuple):
    """A history in months or years, as log growth in each row.

    `first` is the month in which the first row begins, counted from January of the year 0.
    """

    first: int
    per_year: int
    equity: np.ndarray
    bond: np.ndarray
    prices: np.ndarray | None

    def begins(self, row: Any) -> Any:
        """The month in which a row, or each of an array of rows, begins."""
        return self.first + row * (12 // self.per_year)

    def spell(self, row: int) -> str:
        """A row as a user would write it: 2000, or 2000-07."""
        year, month = divmod(self.begins(row), 12)
        return str(year) if self.per_year == 1 and not month else f"{year}-{month + 1:02}"


class History(Market):
    """The returns and the inflation of a history, from one start or from every possible start.

    With one start all scenarios have the same returns, and differ only in deaths. With every
    start, scenario n starts n months or years into the history.
    """

    model: Literal["history"]
    history: Annotated[ReplayFile, BeforeValidator(file_settings)] = Field(
        description="A file of yearly, monthly or daily returns, or `arch:french` for the US "
        "market in the `arch` package. A mapping with `file` can also say how to read it."
    )
    start: Annotated[Any, PlainValidator(_start)] = Field(
        EVERY,
        description="The year or month that begins at time 0, such as 2000 or 2000-07. `every` "
        "makes a scenario of each start that leaves enough history, and so sets `scenarios`.",
    )

    realised: ClassVar[bool] = True

    @property
    def random(self) -> bool:
        return False

    @property
    def independent(self) -> bool:
        return False

    def has_prices(self, context: RunContext) -> bool:
        return self._rows(context).prices is not None

    def fixed_scenarios(self, context: RunContext) -> int | None:
        return len(self._starts(context)) if self.start == EVERY else None

    def calendar(self, context: RunContext) -> np.ndarray:
        return self._rows(context).begins(self._starts(context)[: context.scenarios]) / 12

    def check(self, context: RunContext) -> None:
        history_rows.check_steps(self._rows(context).per_year, context)
        self._starts(context)

    def remarks(self, context: RunContext) -> list[str]:
        rows, starts = self._rows(context), self._starts(context)[: context.scenarios]
        length = context.years * rows.per_year
        if len(starts) == 1:
            return [
                f"The market replays {rows.spell(starts[0])} to "
                f"{rows.spell(starts[0] + length - 1)}. Every scenario has those returns, so the "
                "measures describe that one past and not the risk ahead."
            ]
        multiple = (len(starts) - 1 + length) / length
        return [
            f"The scenarios replay the {len(starts):,} periods of {context.years} years that start "
            f"from {rows.spell(starts[0])} to {rows.spell(starts[-1])}. They overlap, since the "
            f"history is only {multiple:.1f} times that long, so a share of scenarios says how "
            "often a thing happened and not how likely it is."
        ]

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        starts = self._starts(context)
        # One start serves every scenario.
        return self._paths(context, starts[np.array(scenarios) % len(starts)])

    def sample(
        self, context: RunContext, needs: Collection[str] = ()
    ) -> tuple[MarketPaths, np.ndarray]:
        # Periods wrap round, so that every row counts equally, whatever the start.
        count = len(self._rows(context).equity)
        return self._paths(context, np.arange(count)), np.full(count, 1 / count)

    def survey(self, context: RunContext) -> tuple[MarketPaths, np.ndarray]:
        starts = self._starts(context)[: context.scenarios]
        return self._paths(context, starts), np.full(len(starts), 1 / len(starts))

    def _rows(self, context: RunContext) -> _Rows:
        return history_rows.load(_read_rows, self.history, context)

    def _paths(self, context: RunContext, starts: np.ndarray) -> MarketPaths:
        rows = self._rows(context)
        places = np.arange(context.years * rows.per_year)[:, None] + starts

        def by_step(logs: np.ndarray) -> np.ndarray:
            by_row = logs.take(places, mode="wrap").reshape(context.steps, -1, len(starts))
            # In order, so that rounding does not depend on the number of scenarios.
            return by_row.cumsum(axis=1)[:, -1]

        prices = None
        if rows.prices is not None:
            prices = np.exp(np.vstack([np.zeros(len(starts)), by_step(rows.prices)]).cumsum(axis=0))
        equity, bond = np.expm1(by_step(rows.equity)), np.expm1(by_step(rows.bond))
        return MarketPaths(equity=equity, bond=bond, prices=prices)

    def _starts(self, context: RunContext) -> np.ndarray:
        """The rows at which the run can begin, given `start`."""
        rows = self._rows(context)
        first = 0 if self.start == EVERY else self._row_of_start(rows)
        latest = len(rows.equity) - context.years * rows.per_year
        if first <= latest:
            return np.arange(latest + 1) if self.start == EVERY else np.array([first])
        available = (len(rows.equity) - first) // rows.per_year
        mends = [f"set `years` to {available} or less"] if available else []
        mends.append(f"start by {rows.spell(latest)}" if latest >= 0 else "use a longer history")
        raise InputError(
            f"is {context.years}, but the history has only {available} whole years from "
            f"{rows.spell(first)} to its end in {rows.spell(len(rows.equity) - 1)}. "
            f"To replay it, {', or '.join(mends)}.",
            "years",
        )

    def _row_of_start(self, rows: _Rows) -> int:
        year, _, month = str(self.start).partition("-")
        # A bare year is January, or else the month in which a yearly history's years begin.
        usual = rows.first % 12 if rows.per_year == 1 else 0
        wanted = int(year) * 12 + (int(month) - 1 if month else usual)
        row, within = divmod(wanted - rows.first, 12 // rows.per_year)
        if within or not 0 <= row < len(rows.equity):
            raise InputError(
                f"the history has no {'year' if rows.per_year == 1 else 'month'} that begins in "
                f"{self.start}. Use one from {rows.spell(0)} to "
                f"{rows.spell(len(rows.equity) - 1)}.",
                "market.start",
            )
        return row


def _read_rows(path: Path, options: ReplayFile) -> _Rows:
    returns = read_replay(path, options)
    frequency, logs = returns.attrs["frequency"], returns.apply(np.log1p)
    if frequency == "daily":
        logs = history_rows.whole_months(logs)
    if logs.empty:
        raise InputError(f"{path.name} has no whole month. Use a longer history or period.")
    date = logs.index[0]
    first = date.year * 12 + date.month - 1
    # A year is dated by its last month, except that a bare year reads as January.
    if frequency == "yearly" and date.month > 1:
        first -= 11
    return _Rows(
        first=first,
        per_year=1 if frequency == "yearly" else 12,
        equity=logs["equity"].to_numpy(),
        bond=logs["bond"].to_numpy(),
        prices=logs["inflation"].to_numpy() if "inflation" in logs else None,
    )
