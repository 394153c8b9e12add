"""Actual mortality that differs from the assumed (Ma and Vanderweide 2025, sections 5 to 7)."""

from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from lppgrid.errors import InputError, suggest
from lppgrid.mortality.tables import TableSource
from lppgrid.schema.settings import Settings, real, whole


class Actual(Settings):
    """Changes apply in the order below. A cohort takes the first entry that covers it."""

    table: TableSource | None = Field(
        None, description="Another table, with the same improvement as the assumed one."
    )
    age_shift: Annotated[int, whole(-30, 30)] = Field(
        0, description="Members die like people this many years older (negative: younger)."
    )
    multiplier: Annotated[float, real(0.01, 10)] = Field(
        1.0, description="Factor on every q but the last."
    )
    extra_years: Annotated[float, real(-20, 20)] = Field(
        0.0, description="Years added to life expectancy at entry, by scaling every q but the last."
    )
    cohorts: tuple[str, ...] | None = Field(
        None, description="Names of the `members` rows that this covers. All if left out."
    )
    entry_times: tuple[Annotated[int, whole(-150, 150)], ...] | None = Field(
        None, description="Times of entry that this covers. All if left out."
    )

    def covers(self, name: str, entry: int) -> bool:
        return (self.cohorts is None or name in self.cohorts) and (
            self.entry_times is None or entry in self.entry_times
        )

    def check(self, lives: Sequence[tuple[str, int]], key: str) -> None:
        names = list(dict.fromkeys(name for name, _ in lives))
        for name in self.cohorts or ():
            if name not in names:
                raise InputError(f"no member is named {name!r}. {suggest(name, names)}", key)
        if not any(self.covers(*life) for life in lives):
            raise InputError("covers nobody. Check `cohorts` and `entry_times`.", key)

    def apply(
        self, rates: Callable[[int, TableSource | None], np.ndarray], age: int, ages: int
    ) -> np.ndarray:
        """Actual q for `ages` years from `age`, given `rates(age, table)`."""
        try:
            q = fit(rates(age + self.age_shift, self.table), ages)
        except InputError as error:
            raise InputError(error.message, "mortality.actual") from None
        q = scale(q, self.multiplier)
        return _lengthen(q, self.extra_years) if self.extra_years else q


def fit(q: np.ndarray, ages: int) -> np.ndarray:
    """`q` cut or padded to `ages` years: the assumed table's last age closes every other."""
    return np.append(np.pad(q, (0, ages), constant_values=1.0)[: ages - 1], 1.0)


def scale(q: np.ndarray, factor: float) -> np.ndarray:
    return np.where(q < 1, np.minimum(q * factor, 1), 1.0)


def life_expectancy(q: np.ndarray) -> float:
    """Curtate: the expected number of whole years lived."""
    return float(np.cumprod(1 - q).sum())


def _lengthen(q: np.ndarray, years: float) -> np.ndarray:
    from scipy.optimize import brentq

    def gap(factor: float) -> float:
        return life_expectancy(scale(q, factor)) - life_expectancy(q) - years

    if not gap(1e4) < 0 < gap(0):
        raise InputError(
            f"cannot add {years:g} years to a life expectancy of {life_expectancy(q):.1f} within "
            "the table's ages. Use a smaller change.",
            "mortality.actual",
        )
    return scale(q, brentq(gap, 0, 1e4, xtol=1e-14))
