"""The two-factor model of Cairns, Blake and Dowd (2006)."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lppgrid.mortality.dynamics import Dynamics, Factor
from lppgrid.mortality.factors import Correlation, FactorMortality, LogRate
from lppgrid.mortality.links import LOGIT, Link
from lppgrid.schema.settings import rate, real


class CairnsBlakeDowd(FactorMortality):
    """logit q(x, y) = level(y) + slope(y) (x - centre_age), two random walks with drift."""

    model: Literal["cbd"]
    centre_age: Annotated[float, real(0, 130)] = Field(
        description="Age at which the level is logit q."
    )
    level: LogRate = Field(description="Logit of q at `centre_age` in `year`.")
    slope: Annotated[float, real(-0.5, 0.5)] = Field(
        description="Rise in logit q per year of age in `year`."
    )
    level_drift: Annotated[float, rate(-0.2, 0.2)] = Field(
        description="Mean yearly change in the level."
    )
    level_volatility: Annotated[float, rate(0, 0.25)] = Field(
        description="Standard deviation of that change."
    )
    slope_drift: Annotated[float, rate(-0.02, 0.02)] = Field(
        description="Mean yearly change in the slope."
    )
    slope_volatility: Annotated[float, rate(0, 0.02)] = Field(
        description="Standard deviation of that change."
    )
    correlation: Correlation = Field(0.0, description="Correlation of the two changes.")

    link: ClassVar[Link] = LOGIT

    def age_effects(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(len(ages)), np.vander(ages - self.centre_age, 2, increasing=True)

    def dynamics(self) -> Dynamics:
        level = Factor([self.level], self.level_drift, self.level_volatility)
        slope = Factor([self.slope], self.slope_drift, self.slope_volatility)
        return Dynamics((level, slope), self.correlation)
