"""Mortality tables and annuities at a prompt, on the same rates as a study uses."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from lppgrid.errors import InputError, suggest
from lppgrid.mortality import tables
from lppgrid.mortality.base import Life, per_step
from lppgrid.mortality.tabular import TableMortality
from lppgrid.readers.inputs import Inputs
from lppgrid.runtime.context import RunContext
from lppgrid.schema import settings
from lppgrid.schema.settings import checked, optional, real, validate, whole

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

Source = str | os.PathLike[str] | Mapping[str, Any]


def load_table(
    source: Source,
    *,
    improvement: Source | None = None,
    base_year: int | None = None,
    start_year: int | None = None,
    **options: Any,
) -> "MortalityTable":
    """Load a mortality table, to look up its rates and to value annuities.

    Args:
        source: `"soa:ID"`, a file, or anything else that a study's `mortality.table` takes.
        improvement: An improvement scale, given in the same ways. The rates are then generational.
        base_year: The calendar year of the table's rates. Needed with `improvement`.
        start_year: The calendar year in which a life has the age asked about. `base_year` if left
            out.
        **options: How to read the file, as in a study: `sheet`, `column`, `year`, `units`,
            `part`, `select` and so on.

    Returns:
        The table.

    Raises:
        InputError: If the file cannot be read as a table, or could be read in several ways.

    Example:
        >>> table = load_table("soa:2791")
        >>> round(table.annuity(65, "4.5%", compounding="continuous"), 4)
        14.341
    """
    table = _plain(source)
    if options:
        table = {**(table if isinstance(table, Mapping) else {"file": table}), **options}
    if improvement is None and (base_year or start_year):
        unused = "base_year" if base_year else "start_year"
        raise InputError("has no effect without `improvement`. Give a scale, or remove it.", unused)
    model = {"table": table, "improvement": _plain(improvement), "base_year": base_year}
    start_year = checked("start_year", optional(whole(1800, 2300)), start_year)
    return MortalityTable(validate(TableMortality, model), start_year)


class MortalityTable:
    """A table's rates, survival probabilities and annuity factors. `load_table` makes one.

    Every method is about a life who has the given age in `start_year`, and who is selected then
    if the table is a select one. An array of ages gives an array of results. Within a year of
    age the force of mortality is constant, and nobody outlives the start of the last age.

    Attributes:
        name: The table's title, or the name of its file.
        ages: The ages that may be asked about.
    """

    def __init__(self, model: TableMortality, start_year: int | None) -> None:
        if model.table is None:
            raise InputError("is missing. Name one, such as soa:2791.", "table")
        self._model = model
        self._context = RunContext(
            seed=0, scenarios=1, years=1, steps_per_year=1, start_year=start_year, inputs=Inputs()
        )
        table = tables.load_table(model.table, self._context.inputs)
        self.name, self.ages = table.name, table.entry_ages
        self._rates(self.ages[0])  # reads the scale, so that its faults show now

    def __repr__(self) -> str:
        year = self._context.start_year or self._model.base_year
        projected = f", generational from {year}" if self._model.improvement else ""
        return f"<MortalityTable {self.name}, ages {self.ages[0]} to {self.ages[-1]}{projected}>"

    def q(self, age: "ArrayLike") -> Any:
        """The probability of dying within a year.

        Args:
            age: A whole age, or several.

        Example:
            >>> load_table("soa:2791").q([65, 85]).tolist()
            [0.00562, 0.05352]
        """
        return _for_each(lambda age: self._rates(age)[0], age)

    def survival(self, age: "ArrayLike", years: "ArrayLike") -> Any:
        """The probability of living a number of years more.

        Args:
            age: A whole age, or several.
            years: The number of years, which may be a fraction, or several.

        Example:
            >>> round(load_table("soa:2791").survival(65, 20), 4)
            0.6909
        """

        def one(age: Any, years: Any) -> float:
            span, q = checked("years", real(0, 1000), years), self._rates(age)
            lived = np.clip(span - np.arange(len(q)), 0, 1)  # of each year of age
            return float(np.prod((1 - q) ** lived))

        return _for_each(one, age, years)

    def life_expectancy(self, age: "ArrayLike", *, curtate: bool = False) -> Any:
        """The expected number of years still to live.

        Args:
            age: A whole age, or several.
            curtate: Count whole years only. Otherwise half a year is added, as is usual.

        Example:
            >>> round(load_table("soa:2791").life_expectancy(65), 1)
            23.4
        """
        extra = 0 if curtate else 0.5
        return _for_each(lambda age: np.cumprod(1 - self._rates(age)).sum() + extra, age)

    def annuity(
        self,
        age: "ArrayLike",
        rate: "ArrayLike",
        *,
        compounding: Literal["yearly", "continuous"] = "yearly",
        payments_per_year: int = 1,
        guarantee: int = 0,
    ) -> Any:
        """The value of 1 a year for life, paid in advance: a pool's price for a level pension.

        Args:
            age: A whole age, or several.
            rate: The rate of interest, as 0.045 or "4.5%", or several.
            compounding: Whether the rate is an effective yearly rate, or a continuous one.
            payments_per_year: The number of equal parts in which each year's 1 is paid.
            guarantee: The years for which it is paid even after death.

        Example:
            >>> round(100_000 / load_table("soa:2791").annuity(65, 0.04), 2)
            6580.75
        """
        if compounding not in (choices := ("yearly", "continuous")):
            problem = f"{compounding!r} is unknown. {suggest(compounding, choices)}"
            raise InputError(problem, "compounding")
        per_year = checked("payments_per_year", whole(1, 365), payments_per_year)
        certain = checked("guarantee", whole(0, 150), guarantee) * per_year
        context = replace(self._context, steps_per_year=per_year)

        def one(age: Any, rate: Any) -> float:
            interest, q = checked("rate", settings.rate(-0.1, 0.3), rate), self._rates(age)
            force = interest if compounding == "continuous" else np.log1p(interest)
            steps = max(len(q) * per_year, certain)
            deaths = per_step(q, Life("", age), context, steps)
            paid = np.cumprod(np.append(1, 1 - deaths[:-1]))
            paid[:certain] = 1
            return float(paid @ np.exp(-force * np.arange(steps) / per_year)) / per_year

        return _for_each(one, age, rate)

    def to_frame(self, age: int | None = None) -> "pd.DataFrame":
        """One life's `q` and `survival` at each age from now to the last.

        Args:
            age: The life's age now. The table's first if left out.

        Example:
            >>> load_table("soa:2791").to_frame(65).loc[66].tolist()
            [0.00617, 0.99438]
        """
        import pandas as pd

        first = checked("age", whole(0, 150), self.ages[0] if age is None else age)
        q = self._rates(first)
        columns = {"q": q, "survival": np.cumprod(np.append(1, 1 - q[:-1]))}
        return pd.DataFrame(columns, pd.RangeIndex(first, first + len(q), name="age"), copy=True)

    def _rates(self, age: Any) -> np.ndarray:
        return self._model.rates(Life("", checked("age", whole(0, 150), age)), self._context)


def _plain(source: Any) -> Any:
    if isinstance(source, Mapping):
        return {key: _plain(value) for key, value in source.items()}
    if isinstance(source, list | tuple):
        return [_plain(value) for value in source]
    return os.fspath(source) if isinstance(source, os.PathLike) else source


def _for_each(function: Any, *arguments: Any) -> Any:
    """A float for single arguments, and otherwise an array, as NumPy broadcasts them."""
    results = np.vectorize(function, [float])(*(np.array(value, object) for value in arguments))
    return results if results.ndim else float(results)
