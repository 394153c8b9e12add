"""Prices and liabilities of any form of benefit. They depend on the hurdle, and not on pool size.

Values are for one unit of a cohort's first yearly pension. "The assumed path" of a pension is the
first pension with its indexation, and with the drift that a row's own hurdle gives it.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lppgrid.errors import InputError
from lppgrid.mortality.base import Life, MortalityPaths
from lppgrid.mortality.tabular import TableMortality
from lppgrid.schemes.base import Design
from lppgrid.schemes.pool import annuities
from lppgrid.schemes.pool.roster import Roster, first_death, status_rates
from lppgrid.schemes.pool.settings import PoolSettings


class Values(NamedTuple):
    """Arrays by cell, but for `target`. The first four have a last axis of 1 or the scenarios."""

    target: np.ndarray  # by cohort: the first pension of a member with the average deposit
    annuity: np.ndarray  # the value of the status's payments, this one included
    old_annuity: np.ndarray  # the same, on the valuation basis of one step before
    carried: np.ndarray  # the annuity one step before, less that step's payment
    payment: np.ndarray  # the status's payment at this step
    assumed: np.ndarray  # the assumed path
    drift: np.ndarray  # the part of it that is due to the row's own hurdle


class Past(NamedTuple):
    """By cohort, for each entrant: the deposit, and what was assumed to happen before time 0."""

    deposit: np.ndarray  # for a pension in payment, its share of the assets
    weight: np.ndarray  # survivors, summed over the past payments
    appr: np.ndarray  # the same sum, with each payment's APPR
    repaid: np.ndarray  # those payments and any refunds, valued at entry, over the deposit
    discount: np.ndarray  # from time 0 back to entry


@dataclass(frozen=True, eq=False)
class Valuation:
    """A fund's values at one hurdle.

    Attributes:
        force: The hurdle as a continuous rate.
        assumed: The assumed path by (step since entry, cohort).
        payments: What each status is paid, by (step since entry, status).
        living: The assumed chance of surviving a step, by (basis, step since entry, status).
        revised_at: The first time, in steps, that is valued on basis 1.
        expected_deaths: The assumed chance of dying in the coming step, by (cell, 1 or scenario).
        paths: The scenarios of a stochastic model, if the values are on them.
    """

    roster: Roster
    values: Values
    past: Past
    force: float
    per_year: int
    assumed: np.ndarray
    payments: np.ndarray
    living: np.ndarray
    revised_at: float
    expected_deaths: np.ndarray
    paths: MortalityPaths | None = None

    @property
    def hurdle_growth(self) -> float:
        """Over one step."""
        return math.exp(self.force / self.per_year)

    @property
    def initial_target(self) -> np.ndarray:
        """The assumed pension at entry, or at time 0 if that is later, by cohort."""
        elapsed = np.maximum(-self.roster.cells.entry, 0)
        return self.values.target * self.assumed[elapsed, np.arange(len(elapsed))][:, None]

    @functools.cached_property
    def flows(self) -> np.ndarray:
        """The size of each payment's expected value at entry, by (basis, step, status)."""
        discount = self.hurdle_growth ** -np.arange(len(self.payments), dtype=float)[:, None]
        reached = np.array([annuities.survival(living) for living in self.living])
        return abs(self.payments) * reached * discount

    def survival(self, status: int, time: int) -> np.ndarray:
        """The chance that `status` lasts 0, 1, 2... more steps, on the basis at `time`."""
        since = time - self.roster.cells.entry[self.roster.cohort_of_status[status]]
        living = self.living[int(time >= self.revised_at), since:, status, None]
        if self.paths is None:
            return annuities.survival(living)
        curves = [self.paths.survival(life, time) for life in self.roster.statuses[status].lives]
        padded = [np.pad(curve, ((0, len(living)), (0, 0)))[: len(living)] for curve in curves]
        return np.prod(padded, axis=0)


def hurdle_rate(pool: PoolSettings, design: Design) -> float:
    if pool.hurdle is not None:
        return pool.hurdle
    assert pool.margin is not None
    continuous = pool.compounding == "continuous"
    expected = design.investment.expected_return(
        design.market, design.context, continuous=continuous
    )
    return expected - pool.margin


def value(pool: PoolSettings, design: Design, roster: Roster, hurdle: float) -> Valuation:
    """On a table, or on the central rates of a stochastic model."""
    if roster.money_back and hurdle <= 0:
        raise InputError("gives a hurdle that is not positive, as money-back needs.", "pool.margin")
    per_year, cells, cohort_of = pool.payments_per_year, roster.cells, roster.cohort_of_status
    force = pool.force(hurdle)
    step_discount = math.exp(-force / per_year)
    bases, revised_at = _bases(design, roster)
    priced_on = _pricing_rates(pool, design, roster)
    years = max(*map(len, roster.rates), *map(len, priced_on or ()), pool.years_running) + 1
    living = np.array([annuities.living_by_step(rates, years, per_year) for rates in bases])

    # Pensions stand still between adjustments, and so does their assumed path.
    steps = np.arange(years * per_year)[:, None]
    elapsed = (steps - steps % pool.steps_per_adjustment) / per_year
    own_forces = [force if (h := s.group.hurdle) is None else pool.force(h) for s in roster.seats]
    drift = np.exp((force - np.array(own_forces)) * elapsed)
    assumed = (1 + pool.indexation) ** elapsed * drift
    share, start, stop = np.array([(s.share, s.start, s.stop) for s in roster.statuses]).T
    paying = (start * per_year <= steps) & (steps < stop * per_year)
    payments = share * paying * assumed[:, cohort_of] / per_year
    annuity = np.array([annuities.annuity_values(payments, own, step_discount) for own in living])

    if priced_on:
        on_entry = annuities.living_by_step(priced_on, years, per_year)
    else:
        on_entry = np.where(cells.entry[cohort_of] >= revised_at, living[-1], living[0])
    price = _prices(roster, assumed / per_year, payments, on_entry, step_discount)
    amount = np.array([seat.group.deposit for seat in roster.seats])
    target = np.where(cells.in_payment, amount, amount / price)
    deposit = amount
    if pool.assets is not None:
        owed = target * np.add.reduceat(annuity[0, 0], cells.first_status[:-1]) * cells.in_payment
        liability = owed @ [seat.group.count for seat in roster.seats]
        deposit = np.where(cells.in_payment, pool.assets * owed / liability, amount)

    status, step = cells.status, cells.time - cells.entry[cells.cohort]
    basis, old_basis = (cells.time >= revised_at) * 1, (cells.time > revised_at) * 1
    now, payment = annuity[basis, step, status], payments[step, status]
    values = Values(
        target=target[:, None],
        annuity=now[:, None],
        old_annuity=annuity[old_basis, step, status][:, None],
        carried=np.where(cells.previous >= 0, (now - payment)[cells.previous], 0)[:, None],
        payment=payment,
        assumed=assumed[step, cells.cohort],
        drift=drift[step, cells.cohort],
    )
    past = _past(
        roster, deposit, target, payments, living[0], step_discount,
        paid=assumed / per_year, drift=drift,
    )  # fmt: skip
    return Valuation(
        roster=roster,
        values=values,
        past=past,
        force=force,
        per_year=per_year,
        assumed=assumed,
        payments=payments,
        living=living,
        revised_at=revised_at,
        expected_deaths=1 - living[basis, step, status][:, None],
    )


def on_paths(central: Valuation, pool: PoolSettings, paths: MortalityPaths) -> Valuation:
    """The same values on each scenario's own state of mortality."""
    valuation = replace(central, paths=paths)
    roster, cells, plain = central.roster, central.roster.cells, central.values
    numbers = range(len(roster.statuses))
    annuity = roster.by_cell([_path_annuity(valuation, pool, status) for status in numbers])
    by_step = [
        first_death([paths.expected_deaths(life) for life in status.lives])
        if status.lives
        else np.zeros((len(cells.joining) - 1, 1))
        for status in roster.statuses
    ]
    q = roster.by_cell([np.concatenate([q, q[-1:]]) for q in by_step])

    continues = (cells.previous >= 0)[:, None]
    carried = (annuity - plain.payment[:, None])[cells.previous] * continues
    living = (1 - q[cells.previous]) * continues
    old = np.divide(carried * central.hurdle_growth, living, out=annuity.copy(), where=living > 0)

    target = np.repeat(plain.target, annuity.shape[1], axis=1)
    priced_here = (cells.entry >= 0) & ~cells.in_payment & (pool.pricing_table is None)
    for cohort in np.flatnonzero(priced_here).tolist():
        entry, own = cells.entry[cohort], roster.statuses_of(cohort)
        price = annuity[cells.of[own, entry]].sum(axis=0)
        if roster.seats[cohort].group.money_back:
            alive = sum(roster.people[s] * valuation.survival(s, entry) for s in own)
            refunds = annuities.refund_values(np.asarray(alive), 1 / central.hurdle_growth)
            paid = np.cumsum(central.assumed[:, cohort, None], axis=0) / central.per_year
            price = annuities.money_back_price(price, refunds, paid)
        target[cohort] = central.past.deposit[cohort] / price
    values = plain._replace(target=target, annuity=annuity, old_annuity=old, carried=carried)
    return replace(valuation, values=values, expected_deaths=q)


def _path_annuity(valuation: Valuation, pool: PoolSettings, number: int) -> np.ndarray:
    """One status's annuity by (time, 1 or scenario). Only the times that have cells count."""
    roster, paths, per_year = valuation.roster, valuation.paths, valuation.per_year
    status, cohort = roster.statuses[number], roster.cohort_of_status[number]
    entry, cells = int(roster.cells.entry[cohort]), roster.cells.of[number]
    assert paths is not None
    if not status.lives or (cells < 0).all():
        return valuation.values.annuity[cells]
    own_hurdle = roster.seats[cohort].group.hurdle
    force = valuation.force if own_hurdle is None else pool.force(own_hurdle)
    grows_smoothly = pool.steps_per_adjustment == 1 or (own_hurdle is None and not pool.indexation)
    if len(status.lives) == 1 and grows_smoothly:
        first = max(entry + int(status.start) * per_year, 0)
        level = paths.annuity(status.lives[0], force - math.log1p(pool.indexation), first)
        return level * (status.share * valuation.values.assumed[cells])[:, None]
    # The model has no formula for joint lives, or for payments that grow in jumps.
    rows = {}
    for time in np.flatnonzero(cells >= 0).tolist():
        payments = valuation.payments[time - entry :, number]
        discounted = payments * valuation.hurdle_growth ** -np.arange(len(payments), dtype=float)
        rows[time] = (discounted[:, None] * valuation.survival(number, time)).sum(axis=0)
    blank = np.zeros_like(next(iter(rows.values())))
    return np.array([rows.get(time, blank) for time in range(len(cells))])


def _bases(design: Design, roster: Roster) -> tuple[list[list[np.ndarray]], float]:
    """Each status's rates before and after any revision, and the step at which it comes."""
    revised: Callable[[Life], Any] = functools.cache(
        lambda life: design.mortality.revised(life, design.context)
    )
    if (revision := revised(roster.seats[0].life)) is None:
        return [list(roster.rates)], math.inf
    new = [status_rates(status, lambda life: revised(life)[1]) for status in roster.statuses]
    return [list(roster.rates), new], revision[0] * design.context.steps_per_year


def pricing_rates(pool: PoolSettings, design: Design, life: Life) -> np.ndarray:
    """A member's rates on `pricing_table`, with the improvement under `mortality`."""
    mortality = design.mortality
    if not isinstance(mortality, TableMortality):
        mortality = TableMortality.model_validate({})
    priced = life._replace(table=pool.pricing_table, improvement=None)
    return mortality.rates(priced, design.context)


def _pricing_rates(pool: PoolSettings, design: Design, roster: Roster) -> list[np.ndarray] | None:
    """Each status's rates for pricing, if they are not those for valuation."""
    if pool.pricing_table is None:
        return None
    found = []
    for status, rates, cohort in zip(
        roster.statuses, roster.rates, roster.cohort_of_status, strict=True
    ):
        seat = roster.seats[cohort]
        if status.name in ("member", "both") and not seat.group.in_payment:
            spouses = [design.mortality.rates(life, design.context) for life in status.lives[1:]]
            rates = first_death([pricing_rates(pool, design, seat.life), *spouses])
        found.append(rates)
    return found


def _prices(
    roster: Roster, paid: np.ndarray, payments: np.ndarray, living: np.ndarray, discount: float
) -> np.ndarray:
    """The deposit that buys a first pension of 1, by cohort. `paid` is what a survivor is paid."""
    by_status = annuities.annuity_values(payments, living, discount)[0]
    prices = np.add.reduceat(by_status, roster.cells.first_status[:-1])
    for cohort in roster.money_back:
        refunds = _refund_values(roster, cohort, living, discount)
        so_far = np.cumsum(paid[:, cohort, None], axis=0)
        prices[cohort] = annuities.money_back_price(prices[cohort, None], refunds, so_far)[0]
    return prices


def _refund_values(roster: Roster, cohort: int, living: np.ndarray, discount: float) -> np.ndarray:
    own = roster.statuses_of(cohort)
    alive = annuities.survival(living[:, own]) @ roster.people[own]
    return annuities.refund_values(alive[:, None], discount)


def _past(
    roster: Roster,
    deposit: np.ndarray,
    target: np.ndarray,
    payments: np.ndarray,
    living: np.ndarray,
    step_discount: float,
    *,
    paid: np.ndarray,
    drift: np.ndarray,
) -> Past:
    cells, steps = roster.cells, np.arange(len(payments))[:, None]
    discount, before = step_discount**steps, steps < -cells.entry
    reached = annuities.survival(living)
    weights = np.add.reduceat(reached * cells.weight, cells.first_status[:-1], axis=1) * before
    flows = np.add.reduceat(reached * payments, cells.first_status[:-1], axis=1) * discount
    for cohort in roster.money_back:
        unpaid = np.maximum(deposit[cohort] / target[cohort] - np.cumsum(paid[:, cohort]), 0)
        flows[:, cohort] += _refund_values(roster, cohort, living, step_discount)[:, 0] * unpaid
    return Past(
        deposit=deposit,
        weight=weights.sum(axis=0),
        appr=(weights * drift).sum(axis=0),
        repaid=(flows * before).sum(axis=0) * target / deposit,
        discount=discount[np.maximum(-cells.entry, 0), 0],
    )
