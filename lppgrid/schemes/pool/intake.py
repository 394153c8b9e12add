"""How many join a pool, and how many of its earlier entrants are left at time 0."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from lppgrid.schemes.base import Design
from lppgrid.schemes.membership import apportion, relative_deposits
from lppgrid.schemes.pool.roster import Roster, groups
from lppgrid.schemes.pool.settings import PoolSettings


@dataclass(frozen=True)
class Intake:
    """A fund's members before any death is drawn.

    Attributes:
        size: The number who join, by cohort.
        lives: The number at entry, or at time 0 if that is later, by status.
        deposits: For a cohort whose deposits differ, each member's over their average.
        expected: Whether exactly the expected number die.
    """

    size: np.ndarray
    lives: np.ndarray
    deposits: dict[int, np.ndarray]
    expected: bool


def row_counts(pool: PoolSettings, design: Design, multiple: float = 1.0) -> np.ndarray:
    """The members of each row, in a year whose intake is `multiple` times the usual one.

    An infinite pool has shares in place of counts, unless it has `assets`.
    """
    rows = groups(pool, design.context)
    counts = np.array([group.count for group in rows], float)
    joining = np.array([not group.in_payment for group in rows])
    if not joining.any():
        return counts
    if pool.size != math.inf:
        total = (pool.size or counts[joining].sum()) * multiple
        counts[joining] = apportion(counts[joining], total)
    elif pool.assets is None:
        counts *= multiple / counts.sum()
    else:
        counts[joining] *= multiple
    return counts


def intake(pool: PoolSettings, design: Design, roster: Roster, *, deterred: bool = False) -> Intake:
    """With `deterred`, the intake as it is while the pool is underfunded."""
    counts = functools.cache(lambda multiple: row_counts(pool, design, multiple))
    size = np.empty(len(roster.seats))
    for cohort, seat in enumerate(roster.seats):
        multiple = pool.entrants.multiple(seat.life.entry)
        if deterred and seat.life.entry > 0:
            multiple *= pool.entrants.when_underfunded
        size[cohort] = counts(multiple)[seat.row]

    cohort_of = roster.cohort_of_status
    years_in = [max(-roster.seats[cohort].life.entry, 0) for cohort in cohort_of]
    reached = [(1 - q[:years]).prod() for q, years in zip(roster.rates, years_in, strict=True)]
    lives = size[cohort_of] * reached
    if pool.size == math.inf:
        return Intake(size, lives, {}, expected=True)

    lives, deposits = np.floor(lives + 0.5), {}
    relative = functools.cache(lambda row, count: relative_deposits(by_row[row], count))
    by_row = {seat.row: seat.group for seat in roster.seats}
    for cohort, seat in enumerate(roster.seats):
        if seat.group.spouse:
            # Rounding must not leave more widowed spouses than there are dead members.
            member, spouse, both = roster.statuses_of(cohort)[:3]
            lives[spouse] = min(lives[spouse], lives[both] + size[cohort] - lives[member])
        if (own := relative(seat.row, int(size[cohort]))) is not None:
            deposits[cohort] = own
    return Intake(size, lives, deposits, expected=False)
