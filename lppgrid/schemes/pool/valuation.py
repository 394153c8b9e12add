"""The stage that prices and values pensions. It depends on the hurdle, and not on the pool's size.

Amounts are per unit of a cohort's yearly target pension at entry.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lppgrid.mortality.base import MortalityPaths
from lppgrid.schemes.base import Design
from lppgrid.schemes.pool.roster import Roster
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.simd.lanes import to_lanes


class Values(NamedTuple):
    """What the kernels need, by cell unless it says otherwise.

    Under stochastic mortality the first four are lanes by block, and otherwise plain vectors.
    """

    target: np.ndarray  # by cohort: yearly pension at entry, for the average deposit
    life: np.ndarray  # value of the payments that need the member alive, this one included
    old_life: np.ndarray  # the same on the basis of one step before
    carried: np.ndarray  # `life` one step before, less that step's payment
    payment: np.ndarray  # this payment, if it needs the member alive
    certain: np.ndarray  # value of the guaranteed payments, this one included
    sure: np.ndarray  # this payment, if it is guaranteed
    indexed: np.ndarray  # growth of the target since entry
    hurdle_growth: float  # over one step
    guarantees: bool  # whether any payment is guaranteed
    level: bool  # whether none is, and `payment` is the same in every cell


class Past(NamedTuple):
    """By cohort, per entrant: its deposit, and what happened on the assumptions before time 0."""

    deposit: np.ndarray
    weight: np.ndarray  # survivors, summed over the past payments
    repaid: np.ndarray  # those payments, valued at entry, over the deposit
    discount: np.ndarray  # from time 0 back to entry


@dataclass(frozen=True, eq=False)
class Valuation:
    """`flows[basis, cohort, step since entry]` is each life payment's expected value at entry."""

    values: Values
    past: Past
    initial_benefit: np.ndarray
    flows: np.ndarray
    basis: np.ndarray
    expected_deaths: np.ndarray
    force: float
    net_force: float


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
    m, cells, seats = pool.payments_per_year, roster.cells, roster.seats
    force = hurdle if pool.compounding == "continuous" else math.log1p(hurdle)
    revisions = [design.mortality.revised(seat.life, design.context) for seat in seats]
    bases = [roster.rates] + [[new[1] for new in revisions if new]] * any(revisions)
    revised_at = min((new[0] * m for new in revisions if new), default=math.inf)

    guarantee = np.array([seat.group.guarantee for seat in seats])
    years = max(*map(len, roster.rates), guarantee.max(), pool.years_running) + 1
    living = np.zeros((len(bases), len(seats), years))
    for rows, rates in zip(living, bases, strict=True):
        for row, q in zip(rows, rates, strict=True):
            row[: len(q)] = 1 - q
    living = np.repeat(living ** (1 / m), m, axis=-1)

    steps = np.arange(years * m)
    indexed, discount = (1 + pool.indexation) ** (steps / m), np.exp(-force * steps / m)
    sure = np.where(steps < guarantee[:, None] * m, indexed / m, 0)
    payment = indexed / m - sure
    life, certain = (
        _present_values(payment, living * discount[1]),
        _present_values(sure, discount[1]),
    )
    reached = np.cumprod(np.concatenate([np.ones_like(living[..., :1]), living[..., :-1]], -1), -1)

    everyone = np.arange(len(seats))
    deposit = np.array([seat.group.deposit for seat in seats])
    target = deposit / (life[(cells.entry >= revised_at) * 1, everyone, 0] + certain[:, 0])
    before = steps < -cells.entry[:, None]
    repaid = ((payment * reached[0] + sure) * discount * before).sum(axis=1) * target / deposit
    elapsed = np.maximum(-cells.entry, 0)
    past = Past(deposit, (reached[0] * before).sum(axis=1), repaid, discount[elapsed])

    c, step = cells.cohort, cells.time - cells.entry[cells.cohort]
    basis, old = (cells.time >= revised_at) * 1, (cells.time > revised_at) * 1
    now = life[basis, c, step]
    carried = np.where(cells.previous >= 0, (now - payment[c, step])[cells.previous], 0)
    values = Values(
        target, now, life[old, c, step], carried, payment[c, step],
        certain[c, step], sure[c, step], indexed[step], math.exp(force / m), bool(guarantee.any()),
        not (guarantee.any() or pool.indexation),
    )  # fmt: skip
    return Valuation(
        values, past, target * indexed[elapsed], payment * reached * discount, basis,
        1 - living[basis, c, step], force, force - math.log1p(pool.indexation),
    )  # fmt: skip


def revalue(
    central: Valuation, design: Design, roster: Roster, paths: MortalityPaths
) -> tuple[Values, np.ndarray]:
    """Values on each path's own mortality state, and each cell's expected deaths, as lanes."""
    plain, cells, m = central.values, roster.cells, design.context.steps_per_year
    annuities = [
        paths.annuity(seat.life, central.net_force, max(entry + seat.group.guarantee * m, 0))
        for seat, entry in zip(roster.seats, cells.entry.tolist(), strict=True)
    ]
    life = to_lanes(roster.by_cell(annuities)) * plain.indexed[:, None]
    by_step = [paths.expected_deaths(seat.life) for seat in roster.seats]
    q = to_lanes(roster.by_cell([np.concatenate([q, q[-1:]]) for q in by_step]))

    continues = (cells.previous >= 0)[:, None]
    carried = (life - plain.payment[:, None])[:, cells.previous] * continues
    living = (1 - q[:, cells.previous]) * continues
    old_life = np.divide(carried * plain.hurdle_growth, living, out=life.copy(), where=living > 0)

    target = np.empty((len(life), len(plain.target), life.shape[-1]))
    target[:] = plain.target[:, None]
    for cohort in np.flatnonzero(cells.entry >= 0):
        cell = cells.of[cohort, cells.entry[cohort]]
        target[:, cohort] = central.past.deposit[cohort] / (life[:, cell] + plain.certain[cell])
    carried = np.ascontiguousarray(carried)
    return plain._replace(target=target, life=life, old_life=old_life, carried=carried), q


def _present_values(payments: np.ndarray, factors: np.ndarray | float) -> np.ndarray:
    """a[j] = payments[j] + factors[j] a[j + 1], along the last axis."""
    payments, factors = np.broadcast_arrays(payments, factors)
    values = payments.copy()
    for step in range(values.shape[-1] - 2, -1, -1):
        values[..., step] += factors[..., step] * values[..., step + 1]
    return values
