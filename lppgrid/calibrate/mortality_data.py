"""Death rates by age and year, from HMD files, checked for a fit."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from lppgrid.errors import InputError
from lppgrid.readers.account import ask
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.rates import Rates, read_rates
from lppgrid.readers.tabular import Sheet

FEWEST_AGES = 5
FEWEST_YEARS = 10
_SYMBOLS = {"mx": "central", "qx": "q"}
_UNSTATED = (None, "mortality", "unclear")


@dataclass(frozen=True)
class Experience:
    """Central death rates, and perhaps exposures in person-years, with shape (ages, years)."""

    ages: np.ndarray
    years: np.ndarray
    rates: np.ndarray
    exposures: np.ndarray | None = None


def read_experience(
    file: Path,
    column: str,
    ages: str,
    years: str | None = None,
    *,
    deaths: Path | None = None,
    exposures: Path | None = None,
) -> Experience:
    """The rates of an Mx file for spans such as "65-104". All its years if `years` is None."""
    if deaths and exposures:
        raise InputError("give --deaths or --exposures, not both: with Mx, each implies the other.")
    table = _read(file, column)
    rows = _span(ages, "--ages", FEWEST_AGES)
    columns = _span(years or f"{table.columns[0]}-{table.columns[-1]}", "--years", FEWEST_YEARS)
    data = Experience(rows, columns, _cut(table, file, rows, columns))
    if np.count_nonzero(data.rates > 1.5) > data.rates.size / 2:
        raise InputError(
            f"{file.name} does not hold death rates: most values are above 1.5. Give the Mx file "
            "first, and counts with --deaths or --exposures."
        )
    _refuse(data, data.rates < 0, file, "a negative rate", "Correct the file.")
    if counts := deaths or exposures:
        values = _cut(_read(counts, column, counts=True), counts, rows, columns)
        return _with_counts(data, values, file, counts, are_deaths=bool(deaths))
    mend = "Narrow --ages or --years, or add --exposures for a Poisson fit."
    _refuse(data, ~(data.rates > 0), file, "a missing or zero rate", mend)
    return data


def _with_counts(
    data: Experience, counts: np.ndarray, file: Path, source: Path, are_deaths: bool
) -> Experience:
    narrow = "Narrow --ages or --years."
    _refuse(data, ~(counts >= 0), source, "a missing or negative count", narrow)
    _refuse(data, np.isnan(data.rates) & (counts > 0), file, "a missing rate", narrow)
    if are_deaths:
        mend = "Its exposure is then unknown: use --exposures in place of --deaths."
        _refuse(data, data.rates == 0, file, "a zero rate", mend)
    if np.median(counts) < 1 and np.allclose(counts, data.rates, equal_nan=True):
        raise InputError(
            f"{source.name} holds the same rates as {file.name}. Give a file of counts."
        )
    rates = np.nan_to_num(data.rates)
    implied = np.divide(counts, rates, out=np.zeros_like(counts), where=rates > 0)
    exposures, otherwise = (implied, counts) if are_deaths else (counts, implied)
    # Files without a title look alike, but only true exposures shrink along a cohort as it dies.
    if 4 * _cohort_gap(otherwise, rates) < _cohort_gap(exposures, rates):
        given, other = ("deaths", "exposures") if are_deaths else ("exposures", "deaths")
        raise InputError(f"{source.name} looks like {other}. Give it as --{other}.", f"--{given}")
    seen = rates * exposures > 0
    # Each age and each year has up to two parameters of its own.
    thin = (seen.sum(axis=0) < 3) | (seen.sum(axis=1) < 3)[:, None]
    _refuse(data, thin, source, "an age or a year with deaths in under 3 cells, first", narrow)
    return Experience(data.ages, data.years, rates, exposures)


def _cohort_gap(exposures: np.ndarray, rates: np.ndarray) -> float:
    """The median gap between a cohort's yearly shrinkage and its death rate."""
    logs = np.log(np.maximum(exposures, 1e-9))
    gaps = logs[1:, 1:] - logs[:-1, :-1] + (rates[1:, 1:] + rates[:-1, :-1]) / 2
    return abs(float(np.median(gaps))) + 0.002


def _read(file: Path, column: str, counts: bool = False) -> pd.DataFrame:
    if not file.is_file():
        raise InputError(f"there is no file {file}. Name an HMD file, such as USA.Mx_1x1.txt.")
    return Inputs().read(by_age_and_year, str(file), column, counts)


def by_age_and_year(path: Path, column: str, counts: bool = False) -> pd.DataFrame:
    """Central rates, or else `counts`, by age (index) and year (columns). NaN where missing."""
    rates = _rates(Sheet(path), column, () if counts else ("central", "q"))
    if rates.years is None:
        raise InputError(f"{path.name} has no calendar years. Use a file such as Mx_1x1.txt.")
    values = rates.values if counts else _central(rates, path.name, column)
    return pd.DataFrame(
        values, pd.Index(rates.ages, name="age"), pd.Index(rates.years, name="year")
    )


def _rates(sheet: Sheet, column: str, preferred: tuple[str, ...]) -> Rates:
    """Where no heading says what the rates are, a last word mx or qx in `column` does."""
    heading, _, symbol = column.rpartition(" ")
    if heading and symbol in _SYMBOLS:
        with suppress(InputError):
            rates = _series(sheet, heading, preferred)
            if not preferred or rates.meaning in (*_UNSTATED, "force", _SYMBOLS[symbol]):
                return replace(rates, meaning=_SYMBOLS[symbol])
    return _series(sheet, column, preferred)


def _series(sheet: Sheet, column: str, preferred: tuple[str, ...]) -> Rates:
    """The default, `total`, also stands for a file's only series, unless that is of one sex."""
    try:
        return read_rates(sheet, column, preferred, "--column")
    except InputError:
        if column == "total":
            with suppress(InputError):
                rates = read_rates(sheet, None, preferred, "--column")
                if not rates.column.sex:
                    return rates
        raise


def _central(rates: Rates, name: str, column: str) -> np.ndarray:
    values = rates.values / (rates.scale or 1)
    if rates.meaning == "force":
        raise InputError(
            f"{name} holds forces of mortality. If each holds for its whole year of age, give "
            f'--column "{column} mx". If it is for the exact age, average it with the next.'
        )
    if rates.meaning not in ("central", "q", *_UNSTATED):
        raise InputError(
            f"{name} holds {rates.column.label!r}, and a fit needs central death rates (mx) or "
            f"probabilities (qx). {'Add one' if rates.alone else 'Choose one with --column'}."
        )
    if rates.meaning == "q":
        if (values > 1).any():
            raise InputError(
                f"{name} has probabilities above 1. Write their unit, such as per 1,000, in their "
                "heading, or head them mx if they are central rates."
            )
        # The force of mortality is constant within a year of age. At q = 1 it is unknown.
        return -np.log1p(-np.where(values < 1, values, np.nan))
    if rates.meaning != "central" and not (values > 1).any() and "mx" not in name.lower():
        ask(
            f'{name} may hold either central rates or probabilities. Give --column "{column} mx" '
            f'for m, or --column "{column} qx" for q.'
        )
    return values


def _span(text: str, option: str, fewest: int) -> np.ndarray:
    found = re.fullmatch(r"\s*(\d{1,4})\s*(?:-|\u2013|:|\.\.|to)\s*(\d{1,4})\s*", text)
    if not found:
        example = "65-104" if option == "--ages" else "1970-2021"
        raise InputError(f"{text!r} is not a span. Write first-last, such as {example}.", option)
    values = np.arange(int(found[1]), int(found[2]) + 1)
    if len(values) < fewest:
        raise InputError(f"{text} has {len(values)} {option[2:]}. A fit needs {fewest}.", option)
    return values


def _cut(table: pd.DataFrame, file: Path, ages: np.ndarray, years: np.ndarray) -> np.ndarray:
    for name, wanted, present in (("age", ages, table.index), ("year", years, table.columns)):
        if len(absent := np.setdiff1d(wanted, present)):
            raise InputError(
                f"{file.name} has no {name} {absent[0]}: it runs from {present[0]} to "
                f"{present[-1]}. Use a 1x1 file, and {name}s that it holds.",
                f"--{name}s",
            )
    return table.loc[ages, years].to_numpy()


def _refuse(data: Experience, faults: np.ndarray, file: Path, what: str, mend: str) -> None:
    if faults.any():
        age, year = np.argwhere(faults)[0]
        raise InputError(
            f"{file.name} has {what} at age {data.ages[age]} in {data.years[year]}. {mend}"
        )
