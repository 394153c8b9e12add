"""Rules: how pensions respond to the state of the fund.

To ship another, add a class here under `@shipped`. Its fields become a section of `pool` with the
rule's name, unless they are settings of `pool` itself, as `theta` and `window` are.
"""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from lppgrid.errors import InputError, suggest
from lppgrid.runtime import plugins
from lppgrid.schema.own_settings import OwnSettings
from lppgrid.schema.settings import rate
from lppgrid.schemes.pool.step import Step


class Rule(OwnSettings):
    """How a pool adjusts its pensions. Subclass it, write `factor`, and `register` it.

    The subclass's annotated fields are its settings. A study gives them in a section of `pool`
    that has the rule's name, and can sweep them like any other.

    Attributes:
        on_target: Set it to True for a factor that scales each target pension, as `funded-ratio`
            does, in place of the previous pension.
    """

    on_target: ClassVar[bool] = False

    def factor(self, step: Step) -> Any:
        """By what the previous pensions are multiplied, in each scenario.

        Write it in NumPy, with no mixing of one scenario into another.
        """
        raise NotImplementedError

    @classmethod
    def _plugin_kind(cls, name: str) -> str:
        if name in SHIPPED:
            raise InputError(f"{name!r} is a rule of lppgrid's own. Choose another name.")
        if cls.factor is Rule.factor:
            raise InputError(f"the rule {name!r} needs a method `factor(self, step)`.")
        return "rule"


R = TypeVar("R", bound=type[Rule])
SHIPPED: dict[str, type[Rule]] = {}


def shipped(name: str) -> Callable[[R], R]:
    def add(rule: R) -> R:
        SHIPPED[name] = rule
        return rule

    return add


def check_rule(name: str, key: str) -> None:
    """Refuse a name that is not that of a shipped rule, once it is known to be no user's."""
    if name not in SHIPPED:
        choices = suggest(name, [*SHIPPED, *plugins.registered("rule")])
        raise InputError(f"{name!r} is not a rule. {choices} {plugins.HOW_TO_LOAD}", key)


@shipped("immediate")
class Immediate(Rule):
    """Pass on every gain and loss at once.

    Bégin and Sanders (2023, equation 5), and Type 1 in Ma and Vanderweide (2025).
    """

    def factor(self, step: Step) -> Any:
        return step.assets / step.liability


@shipped("staggered")
class Staggered(Rule):
    """The geometric mean of the experience of the last `window` years, padded with ones.

    Ma and Vanderweide (2025, section 9).
    """

    window: int

    def factor(self, step: Step) -> Any:
        count = self.window * step.per_year
        total = step.recall("log experience", 0.0) + np.log(np.maximum(step.experience, 1e-300))
        step.remember("log experience", total)
        return np.exp((total - step.recall("log experience", 0.0, ago=count)) * (1 / count))


@shipped("escalation")
class Escalation(Rule):
    """The factor z that, repeated at every later adjustment, makes the liability equal the assets.

    Type 2 in Ma and Vanderweide (2025, equation 10).
    """

    def factor(self, step: Step) -> Any:
        # values[k] is the present value of what is expected to be paid after k more adjustments.
        # The equation is sum(values[k] z^(k + 1)) = assets.
        values = step._expected_payments()
        powers = np.arange(1, len(values) + 1)[:, None]
        log_z = np.zeros_like(step.assets)
        # Newton's method on the log of the sum, which is convex in log z.
        searching = step.assets > 0
        while searching.any():
            terms = values * np.exp(powers * log_z)
            total = terms.sum(axis=0)
            change = np.log(step.assets / total) * total / (powers * terms).sum(axis=0)
            moved = np.where(searching, np.minimum(log_z + change, 600 / len(values)), log_z)
            searching, log_z = abs(moved - log_z) > 1e-9, moved
        # With one payment left, rounding must not make it more than the assets.
        return np.minimum(np.exp(log_z), step.assets / values[0])


@shipped("funded-ratio")
class FundedRatio(Rule):
    """Pay the target, moved by the share `theta` of the surplus or deficit.

    Type 3 in Ma and Vanderweide (2025, section 11.3).
    """

    theta: float
    on_target = True

    def factor(self, step: Step) -> Any:
        return 1 + self.theta * (step.funded_ratio - 1)


@shipped("gradual")
class Gradual(Rule):
    """Close one `window`-th of the gap to full funding each year, on a log scale."""

    window: int

    def factor(self, step: Step) -> Any:
        return step.funded_ratio ** (1 / (self.window * step.per_year))


@shipped("corridor")
class Corridor(Rule):
    """Under the corridor rule, the funded ratios between which pensions do not change."""

    low: Annotated[float, rate(0.01, 2)] = Field(0.9, description="Pensions are cut below this.")
    high: Annotated[float, rate(0.01, 5)] = Field(1.1, description="Pensions rise above this.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise InputError(f"is above `high`, which is {self.high:g}. Lower it.", "low")
        return self

    def factor(self, step: Step) -> Any:
        ratio = step.funded_ratio
        return ratio / np.clip(ratio, self.low, self.high)
