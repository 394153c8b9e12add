"""What every mortality model provides."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol

import numpy as np
from pydantic import BeforeValidator, Field

from lppgrid.mortality.actual import Actual
from lppgrid.mortality.tables import ScaleSource, TableSource
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Settings


class Life(NamedTuple):
    """Someone who joins at `age`, `entry` whole years after time 0 (negative: before it)."""

    name: str
    age: int
    entry: int = 0
    table: TableSource | None = None
    improvement: ScaleSource | None = None


class MortalityPaths(Protocol):
    """A stochastic model's scenarios. The last axis of every array is the scenario.

    Rows count from time 0. Rows before the life's entry are finite and mean nothing. The life
    dies in the first step of its last age, as in `Mortality.rates`.
    """

    def deaths(self, life: Life) -> np.ndarray:
        """The realised probability of dying in each step, with shape (steps, scenarios)."""

    def expected_deaths(self, life: Life) -> np.ndarray:
        """The same probability on the valuation basis at the start of the step."""

    def annuity(self, life: Life, force: float, first: int = 0) -> np.ndarray:
        """The value of 1 a year, paid in advance each step, to the life if alive at each time.

        Shape (steps + 1, scenarios), on the valuation basis of the path at that time,
        discounted at the continuous yearly rate `force`. No payment falls before time index
        `first`.
        """

    def survival(self, life: Life, time: int) -> np.ndarray:
        """The chance of living 0, 1, 2... more steps from `time`, on the basis at `time`."""


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


class Mortality(Settings):
    model: str
    actual: Annotated[tuple[Actual, ...], BeforeValidator(_as_list)] = Field(
        (), description="How actual mortality differs from the assumed: one entry, or a list."
    )

    stochastic: ClassVar[bool] = False

    def check(self, context: RunContext) -> None:
        """Read any files into `context.inputs`, and refuse a run that this model cannot serve."""

    def idle(self, scheme: str) -> dict[str, str]:
        """The study's settings that this model leaves without effect, with the reasons."""
        return {}

    def rates(self, life: Life, context: RunContext) -> np.ndarray:
        """Assumed q for each year of age from entry to the last age, where it is 1.

        For a stochastic model these are the rates that the valuation basis of time 0 implies.
        """
        raise NotImplementedError

    def revised(self, life: Life, context: RunContext) -> tuple[int, np.ndarray] | None:
        """The year from which valuations use other rates, and those rates."""
        return None

    def paths(self, context: RunContext, scenarios: range) -> MortalityPaths:
        """The scenarios of a stochastic model."""
        raise NotImplementedError

    def actual_rates(self, life: Life, context: RunContext) -> np.ndarray:
        """`rates` as changed by `actual`, over the same ages."""
        assumed = self.rates(life, context)
        for change in self.actual:
            if change.covers(life.name, life.entry):

                def rates(age: int, table: TableSource | None) -> np.ndarray:
                    return self.rates(life._replace(age=age, table=table or life.table), context)

                return change.apply(rates, life.age, len(assumed))
        return assumed

    def actual_deaths(
        self, life: Life, context: RunContext, paths: MortalityPaths | None
    ) -> np.ndarray:
        """The probability of dying in each step from time 0, with shape (steps, 1 or scenarios).

        Under a stochastic model, `actual` scales each path's force of mortality as it scales
        the central one.
        """
        if paths is None:
            return per_step(self.actual_rates(life, context), life, context)[:, None]
        if not self.actual:
            return paths.deaths(life)
        assumed = per_step(self.rates(life, context), life, context)
        actual = per_step(self.actual_rates(life, context), life, context)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.log1p(-actual) / np.log1p(-assumed)
        ratio = np.where((assumed > 0) & (assumed < 1), ratio, 1)
        return 1 - (1 - paths.deaths(life)) ** ratio[:, None]

    def check_lives(self, lives: Sequence[Life], context: RunContext) -> None:
        """Refuse an `actual` entry that names nobody, and read the tables of those it names."""
        for index, change in enumerate(self.actual):
            change.check([(life.name, life.entry) for life in lives], f"mortality.actual.{index}")
        for life in {life._replace(entry=0): life for life in lives}.values():
            self.revised(life, context)
        for life in lives if self.actual else ():
            self.actual_rates(life, context)


def per_step(
    q: np.ndarray, life: Life, context: RunContext, steps: int | None = None
) -> np.ndarray:
    """Yearly rates from entry as the probability of dying in each step from time 0.

    The force of mortality is constant within a year of age. Steps before entry have 0, and
    steps after the last age have 1.
    """
    m = context.steps_per_year
    year = np.arange(context.steps if steps is None else steps) // m - life.entry
    rates = q if m == 1 else 1 - (1 - q) ** (1 / m)
    return np.where(year < 0, 0.0, rates[np.clip(year, 0, len(q) - 1)])
