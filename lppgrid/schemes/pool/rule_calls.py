"""Calling a rule from the plain engine, and refusing a factor that makes no sense."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from lppgrid.errors import InputError
from lppgrid.runtime.plugins import describe
from lppgrid.schemes.pool.cohorts import Cohorts
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.step import ArrayMemory, Step
from lppgrid.schemes.tile import Index, Tile


class RuleFailure(InputError):
    """A rule's fault, whose message has `{design}` where the design's labels belong."""


@contextlib.contextmanager
def named_design(tile: Tile, index: Index) -> Iterator[None]:
    """Say in which design a rule failed."""
    try:
        yield
    except RuleFailure as failure:
        named = failure.message.replace("{design}", tile.describe(index), 1)
        raise InputError(named) from failure.__cause__


class RuleCaller:
    """A design's rule, with its memory."""

    def __init__(self, pool: PoolSettings, cohorts: Cohorts) -> None:
        self._pool, self._cohorts, self._rule = pool, cohorts, pool.adjustment_rule()
        self.on_target = self._rule.on_target
        self._memory = ArrayMemory(cohorts.scenarios)

    def factor(
        self,
        time: int,
        *,
        assets: np.ndarray,
        liability: np.ndarray,
        experience: np.ndarray,
        investment_experience: np.ndarray,
        level: np.ndarray,
        where: np.ndarray,
    ) -> np.ndarray:
        """The rule's factor in the scenarios `where`, and 1 in the others."""
        pool = self._pool

        def expected_payments() -> np.ndarray:
            payments = self._cohorts.expected_payments(level, pool.steps_per_adjustment)
            return np.where(where, payments, np.arange(len(payments))[:, None] == 0)

        self._memory.start_adjustment()
        step = Step(
            assets=np.where(where, assets, 1.0),
            liability=np.where(where, liability, 1.0),
            time=time / pool.payments_per_year,
            per_year=pool.adjustments_a_year,
            experience=np.where(where, experience, 1.0),
            investment_experience=np.where(where, investment_experience, 1.0),
            memory=self._memory,
            expected_payments=expected_payments,
        )
        try:
            # Both sides of an `np.where` are computed, and the unused one may well overflow.
            with np.errstate(all="ignore"):
                returned = self._rule.factor(step)
        except Exception as error:
            raise self._failure(time, f"it raised {describe(error)}") from error
        factor = np.where(where, self._as_factors(time, returned, len(assets)), 1.0)
        if len(bad := np.flatnonzero(~((factor >= 0) & (factor < np.inf)))):
            given = "NaN" if np.isnan(factor[bad[0]]) else f"{factor[bad[0]]:.6g}"
            kind = "the negative factor " if factor[bad[0]] < 0 else ""
            raise self._failure(
                time,
                f"it returned {kind}{given} at a funded ratio of "
                f"{assets[bad[0]] / liability[bad[0]]:.6g}. A factor must be finite and 0 or more.",
            )
        return factor

    def _as_factors(self, time: int, returned: Any, scenarios: int) -> np.ndarray:
        try:
            factor = np.asarray(returned)
        except ValueError:
            factor = np.asarray(None)
        if factor.dtype.kind not in "biuf":
            raise self._failure(time, f"it returned {returned!r:.40}, and not numbers.")
        if factor.shape not in ((), (scenarios,)):
            raise self._failure(
                time,
                f"it returned the wrong shape, {factor.shape}. Return one factor for each "
                f"scenario, with the shape of step.assets, which was ({scenarios},).",
            )
        return factor

    def _failure(self, time: int, problem: str) -> RuleFailure:
        when = time / self._pool.payments_per_year
        return RuleFailure(
            f"the rule {self._pool.rule!r} failed in {{design}} at time {when:.4g}: {problem}"
        )
