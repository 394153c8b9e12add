"""The stage that draws deaths. It depends on mortality, membership and size, and on no rule."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lppgrid.mortality.base import MortalityPaths
from lppgrid.runtime import streams
from lppgrid.schemes import deaths
from lppgrid.schemes.base import Design
from lppgrid.schemes.deaths import Hazard, kernels
from lppgrid.schemes.membership import apportion, relative_deposits
from lppgrid.schemes.pool import roster as rostering
from lppgrid.schemes.pool.roster import Roster
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.totals import first_occupied
from lppgrid.simd import lanes
from lppgrid.simd.lanes import WIDTH


class Survivors(NamedTuple):
    """Lanes by block and cell: the living, and their deposits in units of the cohort's average.

    `size[block, cohort]` is the number who joined. Before the cell `occupied[block, time]`, a
    time's cells have nobody to pay in any lane.
    """

    heads: np.ndarray
    units: np.ndarray
    size: np.ndarray
    occupied: np.ndarray


@dataclass(frozen=True)
class Intake:
    """The lives in each cohort at entry, and in each cell that continues no other."""

    size: np.ndarray
    opening: np.ndarray
    deposits: dict[int, np.ndarray]
    expected: bool


def intake(pool: PoolSettings, design: Design, roster: Roster, *, deterred: bool = False) -> Intake:
    """With `deterred`, the intake as it is while the pool is underfunded."""
    counts = np.array([group.count for group in rostering.groups(pool, design.context)], float)
    expected = pool.size == math.inf
    by_entry = {}
    for entry in {seat.life.entry for seat in roster.seats}:
        multiple = pool.entrants.multiple(entry)
        multiple *= pool.entrants.when_underfunded if deterred and entry > 0 else 1
        by_entry[entry] = (
            counts / counts.sum() * multiple
            if expected
            else apportion(counts, (pool.size or counts.sum()) * multiple)
        )
    size = np.array([by_entry[seat.life.entry][seat.row] for seat in roster.seats])
    past = [
        (1 - q[: max(-s.life.entry, 0)]).prod()
        for q, s in zip(roster.rates, roster.seats, strict=True)
    ]
    lives = size * past if expected else np.floor(size * past + 0.5)

    spreads: dict[tuple[int, float], np.ndarray | None] = {}
    deposits = {}
    for cohort, seat in enumerate([] if expected else roster.seats):
        if (key := (seat.row, size[cohort])) not in spreads:
            spreads[key] = relative_deposits(seat.group, int(size[cohort]))
        if (spread := spreads[key]) is not None:
            deposits[cohort] = spread
    return Intake(size, lives[roster.cells.cohort], deposits, expected)


def hazard(design: Design, roster: Roster, paths: MortalityPaths | None) -> Hazard:
    by_step = [design.mortality.actual_deaths(s.life, design.context, paths) for s in roster.seats]
    q = roster.by_cell([np.concatenate([np.zeros_like(q[:1]), q]) for q in by_step])
    cohort, rows = roster.cells.cohort, np.array([seat.row for seat in roster.seats])
    entry, time = roster.cells.entry[cohort], roster.cells.time
    return deaths.hazard(q, design.context.seed, row=rows[cohort], entry=entry, time=time)


def new_room(roster: Roster, scenarios: range) -> np.ndarray:
    return lanes.empty(-(-len(scenarios) // WIDTH), len(roster.cells.time))


def draw(
    design: Design,
    roster: Roster,
    joined: Intake,
    risk: Hazard,
    heads: np.ndarray,
    scenarios: range,
) -> Survivors:
    """`heads` is from `new_room`, and the survivors last until it is used again."""
    cells, blocks = roster.cells, len(heads)
    kernels.draw_survivors(
        cells.previous, joined.opening, risk.q, risk.force, risk.keys,
        scenarios.start, joined.expected, heads,
    )  # fmt: skip
    units = heads.copy() if joined.deposits else heads
    for cohort, deposits in joined.deposits.items():
        seat, own = roster.seats[cohort], cells.of[cohort]
        key = deaths.stream_keys(streams.key(design.context.seed, "who"), seat.row, seat.life.entry)
        kernels.draw_units(own[own >= 0], deposits, key[0], scenarios.start, heads, units)

    m = design.context.steps_per_year
    paid_until = cells.entry + m * np.array([seat.group.guarantee for seat in roster.seats])
    occupied = first_occupied(cells, heads, paid_until)
    size = np.empty((blocks, len(joined.size), WIDTH))
    size[:] = joined.size[:, None]
    return Survivors(heads, units, size, occupied)
