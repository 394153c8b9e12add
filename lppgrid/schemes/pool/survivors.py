"""Who is alive. It depends on mortality, membership and size, and on no rule."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lppgrid.mortality.base import MortalityPaths
from lppgrid.runtime import streams
from lppgrid.schemes import deaths
from lppgrid.schemes.base import Design
from lppgrid.schemes.deaths import Hazard, couples, kernels
from lppgrid.schemes.pool.intake import Intake
from lppgrid.schemes.pool.roster import Roster, first_death
from lppgrid.simd.lanes import from_lanes


class Survivors(NamedTuple):
    """As lanes by (block, cell): the number for whom the status holds, and their deposits.

    `units` counts deposits in units of the cohort's average, and is `heads` where they are equal.
    `size` is the number who joined, by cohort.
    """

    heads: np.ndarray
    units: np.ndarray
    size: np.ndarray


@dataclass(frozen=True)
class Risks:
    """The actual chances of death in a fund, ready for drawing."""

    hazard: Hazard
    couples: couples.Couples
    # The rows of `couples` by cohort, and the cells that no couple has.
    couple_rows: dict[int, np.ndarray]
    single_previous: np.ndarray
    # By cohort, the stream that chooses which of its members die.
    who: np.ndarray


def risks(design: Design, roster: Roster, paths: MortalityPaths | None) -> Risks:
    context, cells = design.context, roster.cells
    actual = functools.cache(lambda life: design.mortality.actual_deaths(life, context, paths))
    by_step = [
        first_death([actual(life) for life in status.lives])
        if status.lives
        else np.zeros((context.steps, 1))
        for status in roster.statuses
    ]
    q = roster.by_cell([np.concatenate([np.zeros_like(q[:1]), q]) for q in by_step])
    rows = np.array([seat.row for seat in roster.seats])
    hazard = deaths.hazard(
        q, context.seed, row=rows[cells.cohort], entry=cells.entry[cells.cohort], time=cells.time
    )

    married = np.flatnonzero([bool(seat.group.spouse) for seat in roster.seats])
    # A couple's statuses are the member, the spouse and both, in that order.
    own = cells.of[cells.first_status[married, None] + np.arange(3)]
    time, couple = np.nonzero((own >= 0).any(axis=1).T)
    cohort = married[couple]
    before = np.where(time[:, None] > 0, own[couple, :, time - 1], -1)
    key = streams.key(context.seed, "couples")
    moves = np.arange(couples.MOVES)
    keys = deaths.stream_keys(
        key, rows[cohort, None], cells.entry[cohort, None], time[:, None], moves
    )
    previous = cells.previous.copy()
    previous[own[own >= 0]] = -1
    entry_years = np.array([seat.life.entry for seat in roster.seats])
    return Risks(
        hazard=hazard,
        couples=couples.Couples(own[couple, :, time], before, keys),
        couple_rows={number: np.flatnonzero(cohort == number) for number in married.tolist()},
        single_previous=previous,
        who=deaths.stream_keys(streams.key(context.seed, "who"), rows, entry_years),
    )


def draw(
    roster: Roster, joined: Intake, risk: Risks, heads: np.ndarray, scenarios: range
) -> Survivors:
    """`heads` is from `deaths.new_buffer`, and the survivors last until it is used again."""
    cells, first = roster.cells, scenarios.start
    deaths.draw_into(
        heads,
        risk.hazard,
        scenarios,
        previous=cells.previous if joined.expected else risk.single_previous,
        opening=joined.lives[cells.status],
        expected=joined.expected,
    )
    if joined.expected:
        return Survivors(heads, heads, joined.size)
    moves = couples.draw(risk.couples, risk.hazard, first, heads, record=bool(joined.deposits))

    units = heads.copy() if joined.deposits else heads
    for cohort, deposits in joined.deposits.items():
        key, own = risk.who[cohort], cells.of[cells.first_status[cohort]]
        if (rows := risk.couple_rows.get(cohort)) is not None:
            couples.draw_units(risk.couples.now, rows, moves, deposits, key, first, heads, units)
        else:
            kernels.draw_units(own[own >= 0], deposits, key, first, heads, units)
    return Survivors(heads, units, joined.size)


def shares_alive(roster: Roster, survivors: Survivors, count: int, name: str) -> np.ndarray:
    """`survival` or `widowed` by (reported cohort, time, scenario), as shares of the entrants."""
    cells, signs = roster.cells, {"survival": {"member": 1}, "widowed": {"spouse": 1, "both": -1}}
    shares = np.zeros((len(roster.reported), len(cells.joining), count))
    for share, cohort in zip(shares, roster.reported, strict=True):
        for status in roster.statuses_of(cohort):
            if sign := signs[name].get(roster.statuses[status].name):
                times = np.flatnonzero(cells.of[status] >= 0)
                heads = from_lanes(survivors.heads[:, cells.of[status, times]], count)
                share[times] += sign * heads
        share /= survivors.size[cohort] or math.inf
    return np.maximum(shares, 0)
