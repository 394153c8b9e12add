"""What the numbers in a scenario file mean: their times, their units, and returns or levels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from lppgrid.errors import InputError
from lppgrid.readers.account import say
from lppgrid.readers.columns import key
from lppgrid.readers.history_units import fits_decimals
from lppgrid.readers.tabular import Label, TabularFile
from lppgrid.schema.settings import Real

# Scenarios that are read whatever the study's size, so that expected values do not depend on it.
SAMPLE = 1000

_PER_YEAR = {"yearly": 1, "quarterly": 4, "monthly": 12}
_STEPS_A_YEAR = (1, 2, 3, 4, 6, 12, 26, 52)
_UNITS = {"year": 1.0, "yr": 1.0, "quarter": 1 / 4, "month": 1 / 12, "day": 1 / 365.25}
_MOST_YEARS = 200
_FIRST_CALENDAR_YEAR = 1800


class ScenarioOptions(TabularFile):
    """How to read a file of scenarios."""

    values: Literal["returns", "log-returns", "levels"] | None = Field(
        default=None, description="What the numbers are, where the file leaves it open."
    )
    frequency: Literal["yearly", "quarterly", "monthly"] | None = Field(
        default=None, description="The file's step, where it leaves that open."
    )
    units: Literal["percent", "decimal"] | None = Field(
        default=None, description="Whether 5% is written 5 or 0.05, where the file leaves it open."
    )
    first_step: Real | None = Field(
        default=None,
        description="The file's time at the end of the first step to use, where that is in doubt. "
        "Times with no label count from 1.",
    )
    scenario_column: Label | None = Field(
        default=None, description="Column or dimension that numbers the scenarios."
    )
    time_column: Label | None = Field(default=None, description="Column or dimension of times.")
    equity_column: Label | None = Field(
        default=None, description="Column or variable of equity, if not `equity_return`."
    )
    bond_column: Label | None = Field(
        default=None, description="Column or variable of bonds, if not `bond_return`."
    )
    real_estate_column: Label | None = Field(
        default=None, description="Column or variable of real estate, which is read only if named."
    )
    income_column: Label | None = Field(
        default=None,
        description="Column or variable of equity's income returns, to add to its price returns. "
        "`none` says that they are already included.",
    )
    bond_income_column: Label | None = Field(default=None, description="The same for bonds.")
    real_estate_income_column: Label | None = Field(
        default=None, description="The same for real estate."
    )

    def names(self, role: str) -> tuple[str, ...]:
        """The names under which to look for an asset, the scenario or the time."""
        if given := getattr(self, f"{role}_column"):
            return (given,)
        if role == "scenario":
            return ("scenario", "scenario_id", "trial", "path", "simulation", "sim", "scen", "run")
        if role == "time":
            return ("time", "timestep", "step", "period", "t", "year", "quarter", "month")
        return tuple(role + end for end in ("_return", "_returns", "", "s", "_index"))


class Wanted(NamedTuple):
    """The part of a file that a study needs. A file must hold the first of `assets`."""

    assets: tuple[str, ...]
    scenarios: int
    years: int
    steps_per_year: int
    bond_maturity: int | None = None

    @property
    def rows(self) -> int:
        return max(self.scenarios, SAMPLE)

    @property
    def steps(self) -> int:
        return self.years * self.steps_per_year

    def check_count(self, name: str, count: int) -> None:
        if count < self.scenarios:
            raise InputError(
                f"{name} has {count:,} scenarios and the study needs {self.scenarios:,}. "
                "Scenarios are never reused: lower `scenarios`, or use a larger set."
            )


class Series(NamedTuple):
    """An asset's simple returns, with shape (steps, scenarios), and the years in its file."""

    returns: np.ndarray
    years: float


@dataclass(frozen=True)
class Timeline:
    """A file's times: `first`, then one more every `spacing`, `per_year` of them in a year."""

    name: str
    first: float
    spacing: float
    per_year: int
    labelled: bool = True

    @classmethod
    def of(cls, name: str, labels: np.ndarray | None, unit: str, stated: str | None) -> "Timeline":
        """From ascending `labels`, words that may name their `unit`, and `frequency`."""
        first = 1.0 if labels is None else float(labels[0])
        gap = float(np.median(np.diff(labels))) if labels is not None and len(labels) > 1 else 1.0
        named = (years for word, years in _UNITS.items() if word in unit.lower())
        years = next(named, 1.0 if gap < 0.9 else None)
        if years is None and stated is None:
            raise InputError(
                f"{name} does not say whether its steps are months or years. Set `frequency` to "
                "monthly, quarterly or yearly."
            )
        if years is None:
            years = 1 / _PER_YEAR[stated or ""] if gap == 1 else 1 / 12
        per_year = min(_STEPS_A_YEAR, key=lambda count: abs(count * gap * years - 1))
        if abs(per_year * gap * years - 1) > 0.1 or per_year != _PER_YEAR.get(
            stated or "", per_year
        ):
            raise InputError(
                f"the times in {name} are {gap * years:.3g} years apart, which does not fit "
                f"{stated or 'yearly, quarterly or monthly'} steps. Check them, and `frequency`."
            )
        return cls(name, first, 1 / (per_year * years), per_year, labels is not None)

    def index(self, labels: np.ndarray) -> np.ndarray:
        """The place of each label, counted from 0."""
        places = (labels - self.first) / self.spacing
        # Months differ in length, and twelfths are rounded.
        odd = ~((np.abs(places - places.round()) < 0.15) & (places > -0.5) & (places < 1e6))
        if odd.any():
            raise InputError(
                f"time {labels[odd][0]:g} does not fit {self.name}, whose times start at "
                f"{self.first:g} and are {self.spacing:.4g} apart."
            )
        return places.round().astype(np.int64)

    def check_unbroken(self, labels: np.ndarray) -> None:
        for place in np.flatnonzero(self.index(labels) != np.arange(len(labels))).tolist():
            raise InputError(
                f"{self.name} has time {labels[place]:g} where {self.label(place):g} should be. "
                "Give every time once, in order."
            )

    def label(self, place: int) -> float:
        return self.first + place * self.spacing

    def span(self, options: ScenarioOptions, wanted: Wanted) -> int:
        """How many times the study can need, counted from the file's first."""
        if self.per_year % wanted.steps_per_year:
            raise InputError(
                f"{self.name} has {self.per_year} steps a year, which cannot be compounded to the "
                f"study's {wanted.steps_per_year}. Change `payments_per_year`, or use a finer set."
            )
        given = options.first_step
        start = 1 if given is None else int(self.index(np.array([given]))[0])
        return start + wanted.years * self.per_year


@dataclass(frozen=True)
class Reading:
    """How one asset's numbers become growth. The study's first step ends at place `start`."""

    timeline: Timeline
    wanted: Wanted
    values: str
    divisor: float
    start: int

    @classmethod
    def of(
        cls,
        timeline: Timeline,
        options: ScenarioOptions,
        wanted: Wanted,
        label: str,
        opening: np.ndarray,
        later: np.ndarray,
        percent: bool = False,
    ) -> "Reading":
        """From some scenarios' numbers at the first time and at later ones.

        `label` is their name in the file. With `percent`, they were written with % signs.
        """
        what = f"`{label}` in {timeline.name}" if label else timeline.name
        values = options.values or _values(what, label, opening, percent)
        if options.first_step is not None:
            start = int(timeline.index(np.array([options.first_step]))[0])
        elif values == "levels":
            start = 1
        else:
            start = _first_return(what, timeline, opening, later)
        if values == "levels":
            _check_opening_level(what, opening, start, options)
            say("units", f"{label or 'the numbers'}: levels, {timeline.per_year} a year")
            return cls(timeline, wanted, values, 1.0, start)
        returns = np.concatenate([opening[: len(opening) * (start == 0)], later.ravel()])
        units = "decimal" if percent else options.units or ("percent" if "%" in label else None)
        divisor = _divisor(what, returns[np.isfinite(returns)], units, timeline.per_year)
        scale = "percent" if percent or divisor > 1 else "decimals"
        say("units", f"{label or 'the numbers'}: {values} in {scale}, {timeline.per_year} a year")
        return cls(timeline, wanted, values, divisor, start)

    @property
    def stop(self) -> int:
        return self.start + self.wanted.years * self.timeline.per_year

    @property
    def base(self) -> int:
        """The first place that is used."""
        return self.start - (self.values == "levels")

    def years_in(self, times: int) -> float:
        """The years in a file of so many `times`, which must be enough."""
        name, years = self.timeline.name, max(times - self.start, 0) / self.timeline.per_year
        if times < self.stop:
            raise InputError(
                f"{name} covers {years:.4g} years and the study needs {self.wanted.years}. "
                "Scenarios are never extended: lower `years`, or use a longer set."
            )
        if years > _MOST_YEARS:
            raise InputError(f"{name} would cover {years:.0f} years. Set `frequency` to monthly?")
        return years

    def factors(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Levels as they are or returns as 1 + return, and where either is impossible."""
        with np.errstate(all="ignore"):
            if self.values == "levels":
                return numbers, ~((numbers > 1e-100) & (numbers < 1e100))
            scaled = numbers / self.divisor
            growth = np.exp(scaled) if self.values == "log-returns" else 1 + scaled
            return growth, ~((growth >= 0) & (growth < 100))

    def fault(self, where: str, place: int, number: float) -> InputError:
        problem = "is missing" if np.isnan(number) else f"is {number:g}, which cannot be right"
        time = (
            f"time {self.timeline.label(place):.6g}"
            if self.timeline.labelled
            else f"step {place + 1 - self.start}"
        )
        return InputError(
            f"{where}: the value for {time} {problem}. Mend it, or check `values` and `units`."
        )

    def compound(self, blocks: Iterable[tuple[Iterable[str], np.ndarray]]) -> np.ndarray:
        """The study's returns, from blocks with a row for each scenario and where each row is."""
        wanted, count = self.wanted, 0
        returns = np.empty((wanted.rows, wanted.steps))
        for places, numbers in blocks:
            numbers = numbers[: wanted.rows - count, self.base : self.stop]
            factors, bad = self.factors(numbers)
            for row, column in np.argwhere(bad)[:1].tolist():
                raise self.fault(list(places)[row], self.base + column, numbers[row, column])
            if self.values == "levels":
                factors = factors[:, 1:] / factors[:, :-1]
            steps = factors.reshape(len(numbers), wanted.steps, -1)
            returns[count : count + len(numbers)] = steps.prod(axis=2) - 1
            if (count := count + len(numbers)) == wanted.rows:
                break
        wanted.check_count(self.timeline.name, count)
        return returns[:count].T


def _values(what: str, label: str, opening: np.ndarray, percent: bool) -> str:
    unclear = re.search("index|log|ln|cum|gross|excess", key(label))
    if "return" in key(label) and not unclear:
        return "returns"
    if not percent and ((opening == 1).all() or (opening == 100).all()):
        return "levels"
    raise InputError(
        f"{what} may hold returns or index levels. Set `values` to returns, log-returns or levels."
    )


def _first_return(what: str, timeline: Timeline, opening: np.ndarray, later: np.ndarray) -> int:
    """0, or 1 if the first time only marks the start."""
    at_zero = timeline.labelled and timeline.first == 0
    if np.isnan(opening).all() or (at_zero and not np.nan_to_num(opening).any()):
        return 1
    if timeline.labelled and abs(timeline.first / timeline.spacing - 1) < 0.15:
        return 0
    # A number that all scenarios share, before they part, may be a state at time 0.
    parting = len(opening) > 2 and 2 * len(np.unique(later)) > later.size > 0
    shared = (opening == opening[0]).all() and (parting or (opening[0] == 0 and later.any()))
    if shared or (timeline.labelled and timeline.first < _FIRST_CALENDAR_YEAR):
        raise InputError(
            f"the first numbers of {what} may be the returns of the first step, or stand for "
            f"time 0. Set `first_step` to {timeline.first:.6g} to use them, or to "
            f"{timeline.label(1):.6g} to skip them."
        )
    return 0


def _check_opening_level(
    what: str, opening: np.ndarray, start: int, options: ScenarioOptions
) -> None:
    if start == 0 or (options.first_step is None and not (opening == opening[0]).all()):
        raise InputError(
            f"{what} does not open with a level for time 0 that all scenarios share. Add it, or "
            "check `values` and `first_step`."
        )
    if (opening < 0.5).any():
        raise InputError(f"{what} opens at {opening.min():g}, unlike an index. Check `values`.")


def _divisor(what: str, returns: np.ndarray, units: str | None, per_year: int) -> float:
    if units is None and returns.size and not fits_decimals(returns, per_year):
        raise InputError(
            f"{what} does not say whether 5% is written 5 or 0.05, and is too large or too "
            "volatile to be surely decimal. Set `units` to percent or decimal, or check `values`."
        )
    divisor = 100.0 if units == "percent" else 1.0
    if returns.size and (typical := np.median(returns) / divisor * per_year) > 0.75:
        raise InputError(
            f"the typical return of {what} reads as {typical:.0%} a year. Write a gain of 1% as "
            "0.01 and not 1.01, or check `units`, `values` and `frequency`."
        )
    return divisor
