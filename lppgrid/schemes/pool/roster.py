"""Who is in a fund, and when.

A cohort is a row of the membership that joins at one time. A cell is one status of one cohort, at a
time when it may still be paid. Cells are ordered by time and then by cohort, so the oldest come
first and a time's entrants last. Working on cells spares an open pool the two thirds of
cohort x time in which a cohort has not joined or has died out.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lppgrid.mortality.base import Life
from lppgrid.runtime.context import RunContext
from lppgrid.schemes.base import Design
from lppgrid.schemes.members import Group
from lppgrid.schemes.membership import load_groups
from lppgrid.schemes.pool.benefits import Status, statuses
from lppgrid.schemes.pool.settings import PoolSettings


class Cells(NamedTuple):
    """The layout of a fund's cells. Times are in steps, and -1 stands for no cell."""

    # By time. Cells start[t] to start[t + 1] belong to time t.
    start: np.ndarray
    later: np.ndarray  # the first cell of those who joined after time 0
    joining: np.ndarray  # the first cell of that time's entrants
    # By cell.
    cohort: np.ndarray
    status: np.ndarray
    time: np.ndarray
    previous: np.ndarray  # the same status one step earlier
    # By status.
    of: np.ndarray  # of[status, time] is the cell
    weight: np.ndarray  # `Status.weight`
    # By cohort. It has the statuses first_status[c] to first_status[c + 1].
    first_status: np.ndarray
    entry: np.ndarray
    last: np.ndarray  # the time of its last cell
    in_payment: np.ndarray


class Seat(NamedTuple):
    """A cohort: the group in row `row` of the membership, joining at `life.entry`."""

    row: int
    group: Group
    life: Life

    @property
    def label(self) -> str:
        return f"{self.group.name}{self.life.entry:+d}" if self.life.entry else self.group.name


@dataclass(frozen=True, eq=False)
class Roster:
    """The cohorts of one fund. `rates` has each status's assumed yearly q from entry."""

    seats: Sequence[Seat]
    statuses: Sequence[Status]
    rates: Sequence[np.ndarray]
    cells: Cells
    reported: np.ndarray

    @functools.cached_property
    def labels(self) -> list[str]:
        return [self.seats[cohort].label for cohort in self.reported]

    @functools.cached_property
    def cohort_of_status(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.seats)), np.diff(self.cells.first_status))

    @functools.cached_property
    def people(self) -> np.ndarray:
        """`Status.people`, by status."""
        return np.array([status.people for status in self.statuses])

    @functools.cached_property
    def money_back(self) -> list[int]:
        """The cohorts that are promised their money back."""
        return [cohort for cohort, seat in enumerate(self.seats) if seat.group.money_back]

    def statuses_of(self, cohort: int) -> range:
        return range(*self.cells.first_status[cohort : cohort + 2])

    def by_cell(self, by_time: Sequence[np.ndarray]) -> np.ndarray:
        """Arrays by (time, 1 or scenario), one for each status, gathered into cells."""
        gathered = np.empty((len(self.cells.time), max(values.shape[1] for values in by_time)))
        for cells, values in zip(self.cells.of, by_time, strict=True):
            times = np.flatnonzero(cells >= 0)
            gathered[cells[times]] = values[times]
        return gathered


def groups(pool: PoolSettings, context: RunContext) -> tuple[Group, ...]:
    """The rows of the membership, with the pool's settings for what they leave unstated."""
    members = pool.members, pool.age, pool.deposit, pool.assets is not None, context.start_year
    key = "pool's groups", *members, pool.guarantee, pool.spouse, pool.money_back
    return context.inputs.derive(key, lambda: _groups(pool, context))


def _groups(pool: PoolSettings, context: RunContext) -> tuple[Group, ...]:
    if pool.members is None:
        assert pool.age is not None and pool.deposit is not None
        found: Sequence[Group] = [Group("members", pool.age, 1, pool.deposit)]
    else:
        in_payment = pool.assets is not None
        found = load_groups(pool.members, context, "pool.members", in_payment=in_payment)
    if isinstance(pool.members, tuple):
        stated = [row.guarantee is not None for row in pool.members]
    else:
        stated = [any(group.guarantee for group in found)] * len(found)
    return tuple(
        replace(
            group,
            guarantee=group.guarantee if has_guarantee else pool.guarantee,
            spouse=pool.spouse if group.spouse is None else group.spouse,
            money_back=pool.money_back if group.money_back is None else group.money_back,
        )
        for group, has_guarantee in zip(found, stated, strict=True)
    )


def seats(pool: PoolSettings, context: RunContext) -> list[Seat]:
    """Every cohort, by time of entry and then by row. Pensions in payment count as entry 0."""
    rows = list(enumerate(groups(pool, context)))
    return [
        Seat(row, group, group.life(entry))
        for entry in pool.entry_times(context.years)
        for row, group in rows
        if entry == 0 or not group.in_payment
    ]


def rosters(pool: PoolSettings, design: Design) -> list[Roster]:
    """One roster for each fund: the whole pool, or each cohort alone."""
    everybody = sorted(seats(pool, design.context), key=lambda seat: not seat.group.in_payment)
    funds = [everybody] if pool.basis == "group" else [[seat] for seat in everybody]
    return [_roster(fund, design) for fund in funds]


def status_rates(status: Status, rates_of: Callable[[Life], np.ndarray]) -> np.ndarray:
    """The yearly chance that `status` ends, from entry, given each life's rates."""
    if not status.lives:
        return np.zeros(int(status.stop))
    return first_death([rates_of(life) for life in status.lives])


def first_death(rates: Sequence[np.ndarray]) -> np.ndarray:
    """The chance that any of these independent lives dies, for as long as all have rates."""
    if len(rates) == 1:
        return rates[0]
    length = min(map(len, rates))
    return 1 - np.prod([1 - q[:length] for q in rates], axis=0)


def _roster(fund: Sequence[Seat], design: Design) -> Roster:
    context, per_year = design.context, design.context.steps_per_year
    rates_of = functools.cache(lambda life: design.mortality.rates(life, context))
    forms = [statuses(seat.group, seat.life.entry) for seat in fund]
    flat = [status for form in forms for status in form]
    rates = [status_rates(status, rates_of) for status in flat]
    # A life dies in the first step of its last age. A refund may be due at the end of that step.
    refunded = [bool(s.group.money_back) for s, form in zip(fund, forms, strict=True) for _ in form]
    steps = [
        (len(q) - 1) * per_year + refund if status.lives else len(q) * per_year - 1
        for status, q, refund in zip(flat, rates, refunded, strict=True)
    ]
    cells = _lay_out(fund, forms, np.array(steps), context)
    reported = np.flatnonzero([design.reports(seat.life.entry) for seat in fund])
    return Roster(fund, flat, rates, cells, reported)


def _lay_out(
    fund: Sequence[Seat], forms: Sequence[Sequence[Status]], steps: np.ndarray, context: RunContext
) -> Cells:
    """`steps` is how long after entry each status has its last cell."""
    first_status = np.cumsum([0, *map(len, forms)])
    cohort_of = np.repeat(np.arange(len(fund)), np.diff(first_status))
    entry = np.array([seat.life.entry * context.steps_per_year for seat in fund])
    in_payment = np.array([seat.group.in_payment for seat in fund])
    last = np.minimum(entry[cohort_of] + steps, context.steps)

    times = np.arange(context.steps + 1)
    time, status = np.nonzero((entry[cohort_of] <= times[:, None]) & (times[:, None] <= last))
    cohort = cohort_of[status]
    of = np.full((len(cohort_of), len(times)), -1)
    of[status, time] = np.arange(len(time))
    start = np.searchsorted(time, np.arange(len(times) + 1))
    entrant = (entry[cohort] == time) & ~in_payment[cohort]
    return Cells(
        start=start,
        later=start[:-1] + np.bincount(time[entry[cohort] <= 0], minlength=len(times)),
        joining=start[1:] - np.bincount(time[entrant], minlength=len(times)),
        cohort=cohort,
        status=status.copy(),
        time=time.copy(),
        previous=np.where(time > 0, of[status, time - 1], -1),
        of=of,
        weight=np.array([status.weight for form in forms for status in form]),
        first_status=first_status,
        entry=entry,
        last=np.maximum.reduceat(last, first_status[:-1]),
        in_payment=in_payment,
    )
