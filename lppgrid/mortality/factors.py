"""The base of the stochastic models: mortality driven by two Gaussian period factors."""

import hashlib
from collections.abc import Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, field_validator

from lppgrid.errors import InputError
from lppgrid.mortality.base import Life, Mortality, MortalityPaths
from lppgrid.mortality.dynamics import Dynamics
from lppgrid.mortality.links import Link
from lppgrid.mortality.projection import Projection, project
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Age, Year, real

Correlation = Annotated[float, real(-1, 1)]
LogRate = Annotated[float, real(-25, 5)]

# The number of oldest fitted ages whose slope carries a baseline on to `last_age`.
CLOSING_AGES = 10


class FactorMortality(Mortality):
    """force(x, y) = link(baseline(x) + loading(x) . k(y)) at age x in calendar year y."""

    year: Year = Field(
        description="Calendar year that the factors' values describe. Unless the scheme has a "
        "`start_year`, time 0 is the start of the next."
    )
    ages: tuple[Age, Age] = Field(
        description="First and last age of the fit. Nobody may be younger than the first."
    )
    last_age: Age = Field(120, description="Age at which q is 1.")
    expected_improvement: bool = Field(
        True,
        description="Whether annuity factors allow for future changes in mortality. If false, "
        "each valuation holds the current year's rates for good.",
    )

    stochastic: ClassVar[bool] = True
    link: ClassVar[Link]

    def age_effects(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The baseline, and the two loadings in columns, at `ages` from the first age upward."""
        raise NotImplementedError

    def dynamics(self) -> Dynamics:
        raise NotImplementedError

    @field_validator("ages")
    @classmethod
    def _ascending(cls, ages: tuple[int, int]) -> tuple[int, int]:
        if ages[0] >= ages[1]:
            raise ValueError("must be the first age and then a higher one, such as [65, 104].")
        return ages

    def check(self, context: RunContext) -> None:
        if self.last_age <= self.ages[0]:
            raise InputError(
                f"must be above the model's first age, {self.ages[0]}.", "mortality.last_age"
            )
        if context.start_year is not None and context.start_year < self.year:
            raise InputError(
                f"the model starts from the mortality of {self.year}, after the scheme's "
                f"`start_year` of {context.start_year}. Start in {self.year} or later, or fit the "
                "model to earlier years.",
                "mortality.year",
            )
        for index, change in enumerate(self.actual):
            if change.table is not None:
                raise InputError(self._no_table(), f"mortality.actual.{index}.table")

    def check_life(self, life: Life) -> None:
        if life.table is not None:
            raise InputError(f"member {life.name!r} has a `table`, but {self._no_table()}")
        if life.improvement is not None:
            raise InputError(
                f"member {life.name!r} has an `improvement`, but the {self.model} model projects "
                "everyone's rates from its own factors. Remove the scale."
            )
        if not self.ages[0] <= life.age <= self.last_age:
            raise InputError(
                f"age {life.age} is outside the {self.model} model. Use an age from "
                f"{self.ages[0]} to {self.last_age}, or a model fitted to other ages."
            )

    def check_lives(self, lives: Sequence[Life], context: RunContext) -> None:
        for life in lives:
            self.check_life(life)
        super().check_lives(lives, context)

    def rates(self, life: Life, context: RunContext) -> np.ndarray:
        # Imported here, since the kernels bring in numba.
        from lppgrid.mortality.cohort import implied_rates

        self.check_life(life)
        return implied_rates(self._projection(context), life)

    def paths(self, context: RunContext, scenarios: range) -> MortalityPaths:
        from lppgrid.mortality.factor_paths import FactorPaths

        return FactorPaths(self._projection(context), context, scenarios)

    def _projection(self, context: RunContext) -> Projection:
        self.check(context)
        digest = hashlib.sha256(self.model_dump_json(exclude={"actual"}).encode()).digest()
        return project(self, digest, context)

    def _no_table(self) -> str:
        return (
            f"the {self.model} model gives everyone's rates from its own factors. Remove the "
            "table. For lives who differ, use `multiplier` or `age_shift` in `mortality.actual`."
        )

    def _one_for_each_age(self, *names: str) -> None:
        first, last = self.ages
        for name in names:
            if (count := len(getattr(self, name))) != last - first + 1:
                raise InputError(
                    f"has {count} values, but `ages` {first} to {last} need {last - first + 1}. "
                    "For other ages, fit the model again with `lppgrid calibrate`.",
                    name,
                )


def extended(baseline: Sequence[float], count: int) -> np.ndarray:
    """`count` log rates: the fitted ones, then a line from the last at the oldest ages' slope.

    >>> extended([-3.0, -2.5, -2.0], 5)
    array([-3. , -2.5, -2. , -1.5, -1. ])
    """
    oldest = baseline[-CLOSING_AGES:]
    slope = max(np.polyfit(np.arange(len(oldest)), oldest, 1)[0], 0)
    beyond = baseline[-1] + slope * np.arange(1, count - len(baseline) + 1)
    return np.concatenate([baseline, beyond])[:count]
