"""Life tables and improvement scales, and the settings that name them."""

from dataclasses import dataclass

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.inputs import Inputs

TableSource = str
ScaleSource = str


@dataclass(frozen=True)
class LifeTable:
    """Yearly death probabilities by attained age. The last age has q = 1."""

    name: str
    first_age: int
    q: np.ndarray

    @property
    def omega(self) -> int:
        return self.first_age + len(self.q) - 1

    def rates(self, entry_age: int) -> np.ndarray:
        """q at each age from `entry_age` to omega, for a life that enters at that age."""
        if not self.first_age <= entry_age <= self.omega:
            raise InputError(
                f"age {entry_age} is outside {self.name}. "
                f"Use an age from {self.first_age} to {self.omega}, or another table."
            )
        return self.q[entry_age - self.first_age :]


@dataclass(frozen=True)
class ImprovementScale:
    """Yearly rates of fall in q, by age (rows) and calendar year (columns)."""

    name: str
    first_age: int
    first_year: int
    rates: np.ndarray

    def factors(self, ages: np.ndarray, years: np.ndarray, base_year: int) -> np.ndarray:
        """The product of 1 - rate(age, s) over s from base_year + 1 to the year, pair by pair.

        The scale's edge ages and years carry on. Years up to `base_year` have a factor of 1.
        """
        span = np.arange(base_year + 1, max(years.max(), base_year) + 1)
        rows = np.clip(ages - self.first_age, 0, self.rates.shape[0] - 1)
        columns = np.clip(span - self.first_year, 0, self.rates.shape[1] - 1)
        falls = 1 - self.rates[np.ix_(rows, columns)]
        return np.where(span <= years[:, None], falls, 1).prod(axis=1)


def load_table(source: TableSource, inputs: Inputs) -> LifeTable:
    return inputs.keep(_soa_table, source)


def load_scale(source: ScaleSource, inputs: Inputs) -> ImprovementScale:
    return inputs.keep(_soa_scale, source)


def _soa_table(source: str) -> LifeTable:
    from pymort import MortXML

    found = MortXML.from_id(int(source.removeprefix("soa:")))
    values = found.Tables[0].Values["vals"]
    q = np.append(values.to_numpy()[:-1], 1.0)
    return LifeTable(found.ContentClassification.TableName, int(values.index[0]), q)


def _soa_scale(source: str) -> ImprovementScale:
    from pymort import MortXML

    found = MortXML.from_id(int(source.removeprefix("soa:")))
    values = found.Tables[0].Values["vals"].unstack()
    name = found.ContentClassification.TableName
    return ImprovementScale(name, int(values.index[0]), int(values.columns[0]), values.to_numpy())
