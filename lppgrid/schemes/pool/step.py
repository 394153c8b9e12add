"""What a rule is told at an adjustment."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np


class Memory(Protocol):
    def remember(self, name: str, value: Any) -> None: ...

    def recall(self, name: str, initial: Any, ago: int) -> Any: ...


class ArrayMemory:
    """What a rule has remembered, at each adjustment so far."""

    def __init__(self, scenarios: int) -> None:
        self._scenarios, self._adjustments = scenarios, list[dict[str, np.ndarray]]()

    def start_adjustment(self) -> None:
        self._adjustments.append({})

    def remember(self, name: str, value: Any) -> None:
        self._adjustments[-1][name] = self._array(value)

    def recall(self, name: str, initial: Any, ago: int) -> np.ndarray:
        earlier = self._adjustments[-1 - ago] if ago < len(self._adjustments) else {}
        return self._array(earlier.get(name, initial))

    def _array(self, value: Any) -> np.ndarray:
        return np.broadcast_to(value, self._scenarios).astype(float)


class Step:
    """The pool at one adjustment. Each array has one value for each scenario.

    Where a scenario has nobody left to pay, the arrays hold 1 and the factor is not used.

    Attributes:
        assets: The fund, less any refund reserve and any gains not yet recognised.
        liability: The value of the previous pensions, or of the targets if the rule is `on_target`.
        time: Years since time 0.
        per_year: The number of adjustments in a year.
        experience: The factor that would pass on all gains and losses since the last adjustment.
        investment_experience: The part of it that is the fund's growth over growth at the hurdle.
    """

    def __init__(
        self,
        *,
        assets: Any,
        liability: Any,
        time: Any,
        per_year: int,
        experience: Any,
        investment_experience: Any,
        memory: Memory,
        expected_payments: Callable[[], np.ndarray],
    ) -> None:
        self.assets, self.liability, self.time, self.per_year = assets, liability, time, per_year
        self.experience, self.investment_experience = experience, investment_experience
        self._memory, self._expected_payments = memory, expected_payments

    @property
    def funded_ratio(self) -> Any:
        """`assets` over `liability`."""
        return self.assets / self.liability

    @property
    def mortality_experience(self) -> Any:
        """The rest of `experience`: deaths, what is paid on them, and changes of basis."""
        return self.experience / self.investment_experience

    def remember(self, name: str, value: Any) -> None:
        """Keep `value` under `name`, for `recall` at later adjustments."""
        self._memory.remember(name, value)

    def recall(self, name: str, initial: Any, *, ago: int = 1) -> Any:
        """What was remembered as `name`, `ago` adjustments back, or else `initial`."""
        if not isinstance(ago, int | np.integer) or ago < 1:
            raise ValueError(f"`ago` must be a whole number from 1, not {ago!r}")
        return self._memory.recall(name, initial, int(ago))
