"""The stochastic Gompertz-Makeham model of Qiao and Sherris (2013), as in Donnelly (2018)."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lppgrid.mortality.dynamics import Dynamics, Factor
from lppgrid.mortality.factors import Correlation, FactorMortality
from lppgrid.mortality.links import FLOORED, Link
from lppgrid.schema.settings import real

Change = Annotated[float, real(-0.1, 0.1)]
Spread = Annotated[float, real(0, 0.1)]


class GompertzMakeham(FactorMortality):
    """force(x, y) = max(makeham(y) + gompertz(y) ageing^x, 0), two random walks with drift."""

    model: Literal["gompertz-makeham"]
    ageing: Annotated[float, real(1.01, 1.25)] = Field(
        description="Factor by which the Gompertz term grows per year of age, such as 1.1."
    )
    makeham: Annotated[float, real(-1, 1)] = Field(
        description="Part of the force of mortality that is the same at all ages, in `year`."
    )
    gompertz: Annotated[float, real(0, 1)] = Field(
        description="Part that grows with age, as at age 0, in `year`."
    )
    makeham_drift: Change = Field(description="Mean yearly change in `makeham`.")
    makeham_volatility: Spread = Field(description="Standard deviation of that change.")
    gompertz_drift: Change = Field(description="Mean yearly change in `gompertz`.")
    gompertz_volatility: Spread = Field(description="Standard deviation of that change.")
    correlation: Correlation = Field(0.0, description="Correlation of the two changes.")

    link: ClassVar[Link] = FLOORED

    def age_effects(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(len(ages)), np.vander(self.ageing**ages, 2, increasing=True)

    def dynamics(self) -> Dynamics:
        makeham = Factor([self.makeham], self.makeham_drift, self.makeham_volatility)
        gompertz = Factor([self.gompertz], self.gompertz_drift, self.gompertz_volatility)
        return Dynamics((makeham, gompertz), self.correlation)
