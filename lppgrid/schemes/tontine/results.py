"""From a batch's ledger to the stored paths and outcomes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from lppgrid.measures.settings import BenefitAtRisk
from lppgrid.schemes.tontine import book
from lppgrid.schemes.tontine.recursion import Experience
from lppgrid.schemes.tontine.roster import Roster


@dataclass(frozen=True)
class Results:
    """Axes run time, scenario, cohort: the reverse of the store's.

    A cohort with nobody divides 0 by 0, which gives the NaN that is wanted.
    """

    roster: Roster
    steps_per_year: int
    experience: Experience
    ledger: np.ndarray
    capped: np.ndarray
    # By cohort: 1, or NaN where the credits go to lives too rare for any sample to hold.
    sampled: np.ndarray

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
            "gain": lambda: self._present_gains() / paid_in * self.sampled,
            "total_credit": lambda: _over_time(total(book.CREDITS)) / sizes * self.sampled,
            "total_bequest": lambda: _over_time(total(book.BEQUESTS)) / sizes,
            "ruined": lambda: _over_time(total(book.RUINED)) / sizes,
            "ruin_age": self._ruin_age,
            "concentration_time": lambda: _first_time(self.capped, self.steps_per_year),
        }

    def statistic(self, measure: BenefitAtRisk, inflation: float) -> np.ndarray:
        """Over the horizon after time 0, leaving out the times at which nobody is alive."""
        steps = np.arange(1, measure.horizon * self.steps_per_year + 1)
        deflators = np.exp(-inflation * measure.real * steps / self.steps_per_year)
        benefit = self.benefit[steps] * deflators[:, None, None]
        if measure.statistic == "at":
            return benefit[-1]
        if measure.statistic == "min":
            return np.fmin.reduce(benefit)
        return _over_time(np.fmax(benefit, 0)) / (benefit >= 0).sum(axis=0)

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
