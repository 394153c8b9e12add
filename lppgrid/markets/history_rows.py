"""What the markets that rest on a history share: finding its file, and making months of days."""

import importlib.util
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from lppgrid.errors import InputError
from lppgrid.readers.history import ReturnsFile
from lppgrid.runtime.context import RunContext

T = TypeVar("T")

ARCH_FRENCH = "arch:french"


def load(reader: Callable[[Path, Any], T], history: ReturnsFile, context: RunContext) -> T:
    """`reader(path, history)`, once a study, for the setting `market.history`."""
    try:
        if history.file.startswith("arch:"):
            return context.inputs.keep(_read_packaged, reader, history)
        return context.inputs.read(reader, history.file, history)
    except InputError as error:
        raise InputError(error.message, "market.history") from None


def whole_months(daily_logs: Any) -> Any:
    """A pandas Series or DataFrame of daily log returns, summed by month."""
    first, last = daily_logs.index[[0, -1]]
    months = daily_logs.resample("MS").sum()
    # A part of a month at either end is left out. Up to four days may be holidays.
    starts_late, ends_early = first.day > 5, last.days_in_month - last.day > 4
    return months.iloc[int(starts_late) : len(months) - int(ends_early)]


def check_steps(rows_per_year: int, context: RunContext) -> None:
    """Refuse payments that would fall within a row of the history."""
    if rows_per_year % context.steps_per_year == 0:
        return
    if rows_per_year == 1:
        problem, mend = "the history is yearly", "payments_per_year: 1, or a monthly history"
    else:
        problem, mend = (
            "the history is taken in whole months",
            "1, 2, 4, 6 or 12, or another market",
        )
    raise InputError(
        f"{problem}, and the study has {context.steps_per_year} payments a year. Use {mend}.",
        "market.model",
    )


def _read_packaged(reader: Callable[[Path, Any], T], history: ReturnsFile) -> T:
    """Reads the package's file, since its loader is slow and in some releases dates all to 1970."""
    if history.file != ARCH_FRENCH:
        raise InputError(f"{history.file!r} is unknown. Did you mean {ARCH_FRENCH!r}?")
    package = importlib.util.find_spec("arch")
    if package is None or package.origin is None:
        raise InputError(
            f"{ARCH_FRENCH} needs the `arch` package. "
            'Install it with: pip install "lppgrid[history]"'
        )
    path = Path(package.origin).parent / "data" / "frenchdata" / "frenchdata.csv.gz"
    return reader(path, history)
