"""The one-factor model of Lee and Carter (1992)."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lppgrid.mortality.dynamics import Dynamics, Factor
from lppgrid.mortality.factors import FactorMortality, LogRate, extended
from lppgrid.mortality.links import LOG, Link
from lppgrid.schema.settings import real


class LeeCarter(FactorMortality):
    """log force(x, y) = baseline(x) + sensitivity(x) level(y), a random walk with drift."""

    model: Literal["lee-carter"]
    baseline: tuple[LogRate, ...] = Field(description="Log force of mortality at each of `ages`.")
    sensitivity: tuple[Annotated[float, real(-10, 10)], ...] = Field(
        description="Change in the log force at each of `ages` for a change of 1 in the level."
    )
    level: Annotated[float, real(-1000, 1000)] = Field(description="Period index in `year`.")
    level_drift: Annotated[float, real(-20, 20)] = Field(
        description="Mean yearly change in the level."
    )
    level_volatility: Annotated[float, real(0, 25)] = Field(
        description="Standard deviation of that change."
    )

    link: ClassVar[Link] = LOG

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        self._one_for_each_age("baseline", "sensitivity")
        return self

    def age_effects(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sensitivity = np.take(self.sensitivity, np.arange(len(ages)), mode="clip")
        return extended(self.baseline, len(ages)), np.outer(sensitivity, [1, 0])

    def dynamics(self) -> Dynamics:
        level = Factor([self.level], self.level_drift, self.level_volatility)
        return Dynamics((level, Factor([0.0], 0.0, 0.0)))
