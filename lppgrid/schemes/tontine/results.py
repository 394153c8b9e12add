"""From a batch's ledger to the stored paths and outcomes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from lppgrid.schemes.tontine import book, insured
from lppgrid.schemes.tontine.recursion import Experience
from lppgrid.schemes.tontine.roster import Roster
from lppgrid.schemes.tontine.sabin import Exceptions
from lppgrid.schemes.tontine.settings import TontineSettings

# The stored variables that `Results.variables` makes.
FROM_ACCOUNTS = (
    "benefit", "account", "longevity_credit", "bequest", "gain", "total_credit", "total_bequest",
    "ruined", "ruin_age", "concentration_time", "fallback_time",
)  # fmt: skip


@dataclass(frozen=True)
class Results:
    """Axes run time, scenario, cohort: the reverse of the store's.

    A cohort with nobody divides 0 by 0, which gives the NaN that is wanted.
    """

    tontine: TontineSettings
    roster: Roster
    experience: Experience
    ledger: np.ndarray
    exceptions: Exceptions

    @property
    def steps_per_year(self) -> int:
        return self.tontine.payments_per_year

    @cached_property
    def benefit(self) -> np.ndarray:
        return self.steps_per_year * self._total(book.PAID) / self._total(book.UNITS)

    def variables(self, stride: int) -> dict[str, Callable[[], np.ndarray]]:
        """How to make each variable, where a stored step is `stride` of the design's."""
        total, sizes, heads = self._total, self.roster.sizes, self.experience.heads
        paid_in = sizes * [group.deposit for group in self.roster.groups]
        return {
            "benefit": lambda: self.benefit[::stride],
            "account": lambda: (total(book.FUNDS) / heads)[::stride],
            "longevity_credit": lambda: _flows(total(book.CREDITS) / heads, stride),
            "bequest": lambda: _flows(total(book.BEQUESTS) / sizes, stride),
            "gain": lambda: self._if_settled(self._present_gains() / paid_in),
            "total_credit": lambda: self._if_settled(self._credits() / sizes),
            "total_bequest": lambda: _over_time(total(book.BEQUESTS)) / sizes,
            "ruined": lambda: _over_time(total(book.RUINED)) / sizes,
            "ruin_age": self._ruin_age,
            "concentration_time": lambda: _first_time(self.exceptions.capped, self.steps_per_year),
            "fallback_time": lambda: _first_time(self.exceptions.fell_back, self.steps_per_year),
        }

    @property
    def _insured_level(self) -> np.ndarray:
        return self.roster.pools_level_withdrawal & (self.tontine.rule == "annuity")

    def _credits(self) -> np.ndarray:
        credits = _over_time(self._total(book.CREDITS))
        if not self._insured_level.any():
            return credits
        paid_out = insured.credits_paid_out(
            self.ledger, self.experience, self.roster.pooled, self.tontine.after_fee
        )
        return np.where(self._insured_level, paid_out, credits)

    def _if_settled(self, values: np.ndarray) -> np.ndarray:
        """NaN where the run ends before it is known how much money an insurer keeps."""
        outlasts_run = (self.experience.actual < 1).all(axis=0)
        return np.where(self._insured_level & outlasts_run, np.nan, values)

    def _total(self, row: int) -> np.ndarray:
        return self.ledger[:, :, row]

    def _present_gains(self) -> np.ndarray:
        gains, rolled = self._total(book.GAINS), self.experience.growth.cumprod(axis=0)
        return _over_time(np.where(gains == 0, 0, gains / rolled))

    def _ruin_age(self) -> np.ndarray:
        ruined, ages = self._total(book.RUINED), [group.age for group in self.roster.groups]
        years = np.arange(len(ruined))[:, None, None] / self.steps_per_year
        return _over_time(ruined * years) / _over_time(ruined) + ages


def survival(roster: Roster, heads: np.ndarray) -> np.ndarray:
    return heads / np.where(roster.sizes > 0, roster.sizes, 1)


def last_survivor_time(roster: Roster, heads: np.ndarray, steps_per_year: int) -> np.ndarray:
    return _first_time((heads.sum(axis=-1) <= 1) & (not roster.perfect), steps_per_year)


def _first_time(flags: np.ndarray, steps_per_year: int) -> np.ndarray:
    return np.where(flags.any(axis=0), flags.argmax(axis=0) / steps_per_year, np.nan)


def _over_time(values: np.ndarray) -> np.ndarray:
    """Added in turn: `sum` would round a batch of one scenario differently."""
    return reduce(np.add, values)


def _flows(values: np.ndarray, stride: int) -> np.ndarray:
    """Summed over each stored step."""
    within = values[1:].reshape(-1, stride, *values.shape[1:]).swapaxes(0, 1)
    return np.concatenate([values[:1], _over_time(within)])
