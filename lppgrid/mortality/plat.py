"""The two-factor Plat (2009) model of Bégin and Sanders (2024, section 2.2 and appendix A)."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lppgrid.errors import InputError
from lppgrid.mortality.dynamics import Dynamics, Factor
from lppgrid.mortality.factors import Correlation, FactorMortality, LogRate, extended
from lppgrid.mortality.links import LOG, Link
from lppgrid.schema.settings import Share, rate, real

Level = Annotated[float, real(-10, 10)]
Slope = Annotated[float, real(-0.5, 0.5)]


class Plat(FactorMortality):
    """log force(x, y) = baseline(x) + level(y) + slope(y) (x - the mean of `ages`).

    The level is a random walk with drift and the slope reverts to 0. With `memory` d, the level's
    changes are ARFIMA(0, d, 0) and the slope is ARFIMA(1, d, 0).
    """

    model: Literal["plat"]
    baseline: tuple[LogRate, ...] = Field(description="Log force of mortality at each of `ages`.")
    level: Level = Field(description="Shift of the log force at all ages in `year`.")
    slope: Slope = Field(description="Shift per year of age above the mean of `ages`, in `year`.")
    level_drift: Annotated[float, rate(-0.2, 0.2)] = Field(
        description="Mean yearly change in the level."
    )
    level_volatility: Annotated[float, rate(0, 0.25)] = Field(
        description="Standard deviation of a year's innovation in the level."
    )
    slope_reversion: Share = Field(description="Share of the slope that fades in a year.")
    slope_volatility: Annotated[float, rate(0, 0.02)] = Field(
        description="Standard deviation of a year's innovation in the slope."
    )
    correlation: Correlation = Field(0.0, description="Correlation of the two innovations.")
    memory: Annotated[float, real(-0.49, 0.49)] = Field(
        0.0, description="Order of fractional integration of both factors' shocks. 0 for none."
    )
    past_levels: tuple[Level, ...] = Field(
        (), description="Levels of the years before `year`, oldest first, which `memory` recalls."
    )
    past_slopes: tuple[Slope, ...] = Field((), description="Slopes of the same years.")

    link: ClassVar[Link] = LOG

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        self._one_for_each_age("baseline")
        if len(self.past_levels) != len(self.past_slopes):
            raise InputError(
                f"has {len(self.past_slopes)} values and `past_levels` has "
                f"{len(self.past_levels)}. Give both for the same years.",
                "past_slopes",
            )
        return self

    def age_effects(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return extended(self.baseline, len(ages)), np.vander(ages - sum(self.ages) / 2, 2, True)

    def dynamics(self) -> Dynamics:
        level = Factor((*self.past_levels, self.level), self.level_drift, self.level_volatility)
        slopes = (*self.past_slopes, self.slope)
        slope = Factor(slopes, 0.0, self.slope_volatility, 1 - self.slope_reversion)
        return Dynamics((level, slope), self.correlation, self.memory)
