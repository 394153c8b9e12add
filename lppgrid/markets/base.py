"""What every market model provides."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from lppgrid.errors import InputError
from lppgrid.markets import MODELS
from lppgrid.runtime.context import RunContext
from lppgrid.schema.own_settings import OwnSettings
from lppgrid.schema.settings import Rate

_SAMPLE = 4096


@dataclass(frozen=True)
class Outlook:
    """What an operator expects of each step, knowing only the steps before it.

    Arrays broadcast to (steps, scenarios), in continuous yearly rates. Equity is expected to
    grow at `riskless + premium`.
    """

    riskless: np.ndarray
    premium: np.ndarray
    volatility: np.ndarray


@dataclass(frozen=True)
class MarketPaths:
    """Simple returns of each step, with shape (steps, scenarios).

    `real_estate`, `outlook` and `curve` are filled where the caller asked for them.
    `curve(time, maturities)` gives zero-coupon prices, with shape (maturities, scenarios), at time
    index 0 to `steps` for maturities in years.

    `prices` is the consumer price index, with shape (steps + 1, scenarios) and 1 at time 0. A
    market that has one always fills it. If it is None, prices grow at `Market.inflation`.
    """

    equity: np.ndarray
    bond: np.ndarray
    real_estate: np.ndarray | None = None
    outlook: Outlook | None = None
    curve: Callable[[int, np.ndarray], np.ndarray] | None = None
    prices: np.ndarray | None = None


def flat_curve(rate: float, scenarios: int) -> Callable[[int, np.ndarray], np.ndarray]:
    """`MarketPaths.curve` for a constant continuous rate."""
    return lambda _, maturities: np.outer(np.exp(-rate * maturities), np.ones(scenarios))


class Market(OwnSettings):
    """A generator of scenarios. Subclass it, write `simulate`, and `register` it.

    The subclass's annotated fields are its settings under `market`, beside `model` and `inflation`.
    """

    model: str
    inflation: Rate = Field(0.0, description="Continuous yearly rate, for measures in real terms.")

    yearly_only: ClassVar[bool] = False
    # Whether the returns are given outright, so that they are no view of what to expect.
    realised: ClassVar[bool] = False
    # The number of paths in `survey`, where `sample` would be slow or needless.
    survey_size: ClassVar[int | None] = None

    @property
    def offers(self) -> Collection[str]:
        """The optional fields of MarketPaths that this market can fill."""
        return ()

    @property
    def random(self) -> bool:
        """Whether the seed matters."""
        return True

    @property
    def independent(self) -> bool:
        """Whether the scenarios are independent draws. If not, surfaces have no standard errors."""
        return True

    def has_prices(self, context: RunContext) -> bool:
        """Whether `simulate` fills `MarketPaths.prices`, which then replaces `inflation`."""
        return False

    def fixed_scenarios(self, context: RunContext) -> int | None:
        """The number of scenarios, if the market sets it and the study does not."""
        return None

    def calendar(self, context: RunContext) -> np.ndarray | None:
        """Each scenario's date at time 0, in years (2000.5 is 1 July 2000), if it has one."""
        return None

    def check(self, context: RunContext) -> None:
        """Read any files into `context.inputs`, and refuse a run that this market cannot serve."""
        if self.yearly_only and context.steps_per_year > 1:
            raise InputError(
                f"{self.model!r} has only yearly steps, and the study has {context.steps_per_year} "
                "payments a year. Use another market, or payments_per_year: 1.",
                "market.model",
            )

    def idle(self, needs: Collection[str]) -> dict[str, str]:
        """The study's settings that this market leaves without effect, with the reasons."""
        return {}

    def remarks(self, context: RunContext) -> list[str]:
        """What a reader of results from this market should know."""
        return []

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        """Paths of `scenarios`, with the optional fields named in `needs`.

        A scenario's returns must depend only on `context.seed` and on its own number, as they do
        with random numbers from `context.normals(source, scenarios)` or `context.uniforms`.
        `context.steps` and `context.steps_per_year` give the number of steps and their length.
        """
        raise NotImplementedError

    @classmethod
    def _plugin_kind(cls, name: str) -> str:
        if name in MODELS:
            raise InputError(f"{name!r} is a market of lppgrid's own. Choose another name.")
        if cls.simulate is Market.simulate:
            raise InputError(
                f"the market {name!r} needs a method `simulate(self, context, scenarios, needs)`."
            )
        return "market"

    def sample(
        self, context: RunContext, needs: Collection[str] = ()
    ) -> tuple[MarketPaths, np.ndarray]:
        """Paths and their weights, for expected values. They do not depend on the seed."""
        paths = self.simulate(replace(context, seed=0), range(_SAMPLE), needs)
        return paths, np.full(_SAMPLE, 1 / _SAMPLE)

    def survey(self, context: RunContext) -> tuple[MarketPaths, np.ndarray]:
        """Like `sample`, but quick and rough: enough to say what the market implies.

        The paths have all the assets, and a curve if there is one. Their steps may be years.
        """
        needs = {"curve", "real_estate"}.intersection(self.offers)
        if (size := self.survey_size) is None:
            return self.sample(context, needs)
        paths = self.simulate(replace(context, seed=0), range(size), needs)
        return paths, np.full(size, 1 / size)
