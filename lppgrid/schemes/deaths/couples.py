"""Deaths among couples, whose two lives are independent.

A couple is in one of the states both alive, member alone, spouse alone, or gone. Each step has four
binomial moves between them: first the members' deaths, and then the spouses'. The counts are kept
as those of three statuses: the member alive, the spouse alive, and both alive.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.deaths.binomial import binomial
from lppgrid.simd import lanes
from lppgrid.simd.jit import inline, kernel
from lppgrid.simd.lanes import WIDTH, any_of, load, spread, store

_BOTH, _ALONE, _WIDOWED, _GONE = range(4)
_MEMBER, _SPOUSE, _JOINT = range(3)

# Each move's first state, its second, and who dies.
_FROM = (_BOTH, _ALONE, _BOTH, _WIDOWED)
_TO = (_WIDOWED, _GONE, _ALONE, _GONE)
_DIES = (_MEMBER, _MEMBER, _SPOUSE, _SPOUSE)
MOVES = 4


class Couples(NamedTuple):
    """A row for each cohort of couples at each time, in order of time.

    `now` and `before` hold the cells of the three statuses at that time and one step earlier, or -1
    where there is none. `keys` holds a random stream for each move.
    """

    now: np.ndarray
    before: np.ndarray
    keys: np.ndarray


def draw(couples: Couples, hazard: Any, first: int, heads: np.ndarray, record: bool) -> np.ndarray:
    """Fill the couples' cells of `heads`, whose first cell for each cohort is already filled.

    With `record`, gives the size of each move as lanes by (block, row, move).
    """
    moves = lanes.empty(len(heads), len(couples.now) if record else 0, MOVES)
    if len(couples.now):
        _draw(*couples, hazard.q, hazard.force, first, heads, moves)
    return moves


@inline
def _count(heads: np.ndarray, block: int, cell: int) -> Any:
    return load(heads, (block, cell)) if cell >= 0 else spread(0.0)


@kernel
def _draw(
    now: np.ndarray,
    before: np.ndarray,
    keys: np.ndarray,
    q: np.ndarray,
    force: np.ndarray,
    first: int,
    heads: np.ndarray,
    moves: np.ndarray,
) -> None:
    states, scratch = np.zeros((4, WIDTH)), np.empty((4, WIDTH))
    for block in range(len(heads)):
        for row in range(len(now)):
            if before[row, _MEMBER] < 0 and before[row, _SPOUSE] < 0:
                continue
            both = _count(heads, block, before[row, _JOINT])
            store(states, (_BOTH,), both)
            store(states, (_ALONE,), _count(heads, block, before[row, _MEMBER]) - both)
            store(states, (_WIDOWED,), _count(heads, block, before[row, _SPOUSE]) - both)
            for move in range(MOVES):
                lives, cell = load(states, (_FROM[move],)), now[row, _DIES[move]]
                dead = lives  # past the last age
                if cell >= 0 and any_of(lives > 0):
                    u = lanes.uniform(keys[row, move], first + block * WIDTH)
                    chance, rate = load(q, (block, cell)), load(force, (block, cell))
                    dead = binomial(lives, chance, rate, u, scratch)
                store(states, (_FROM[move],), lives - dead)
                store(states, (_TO[move],), load(states, (_TO[move],)) + dead)
                if moves.shape[1]:
                    store(moves, (block, row, move), dead)
            _store_statuses(states, heads, block, now[row])


@kernel
def draw_units(
    now: np.ndarray,
    rows: np.ndarray,
    moves: np.ndarray,
    deposits: np.ndarray,
    key: int,
    first: int,
    heads: np.ndarray,
    units: np.ndarray,
) -> None:
    """Choose which couples of one cohort make each move, and add up their deposits in `units`."""
    # By lane and state, the deposits of the couples in it. The others are lanes by state or move.
    held, luck = np.empty((WIDTH, 4, len(deposits))), np.empty((WIDTH, WIDTH))
    counts, drawn = np.empty((4, WIDTH), np.int64), np.empty(WIDTH, np.int64)
    totals, sizes = np.empty((4, WIDTH)), np.empty((MOVES, WIDTH))
    for block in range(len(heads)):
        counts[:], totals[:], drawn[:] = 0, 0.0, 0
        for lane in range(WIDTH):
            for couple in range(len(deposits)):
                held[lane, _BOTH, couple] = deposits[couple]
                totals[_BOTH, lane] += deposits[couple]
            counts[_BOTH, lane] = len(deposits)
        for place, row in enumerate(rows):
            # A cohort's rows lie far apart in memory, so fetch a later one meanwhile.
            later = rows[min(place + 4, len(rows) - 1)]
            for move in range(MOVES):
                lanes.prefetch(moves, (block, later, move))
            for cell in now[later]:
                lanes.prefetch(units, (block, max(cell, 0)))
            if place == 0:
                _moves_before_time_zero(heads, block, now[row], len(deposits), sizes)
            for move in range(MOVES):
                if place > 0:
                    store(sizes, (move,), load(moves, (block, row, move)))
                if not any_of(load(sizes, (move,)) > 0):
                    continue
                source, target = _FROM[move], _TO[move]
                for lane in range(WIDTH):
                    for _ in range(int(sizes[move, lane])):
                        if drawn[lane] % WIDTH == 0:
                            # Each scenario has a stretch of the stream that no cohort can use up.
                            start = (first + block * WIDTH + lane) << 32
                            store(luck, (lane,), lanes.uniform(key, start + drawn[lane]))
                        last = counts[source, lane] - 1
                        chosen = min(int(luck[lane, drawn[lane] % WIDTH] * (last + 1)), last)
                        deposit = held[lane, source, chosen]
                        held[lane, source, chosen] = held[lane, source, last]
                        held[lane, target, counts[target, lane]] = deposit
                        counts[source, lane] = last
                        counts[target, lane] += 1
                        totals[source, lane] = totals[source, lane] - deposit if last else 0.0
                        totals[target, lane] += deposit
                        drawn[lane] += 1
            _store_statuses(totals, units, block, now[row])


@inline
def _moves_before_time_zero(
    heads: np.ndarray, block: int, cells: np.ndarray, couples: int, sizes: np.ndarray
) -> None:
    """Fill `sizes` with moves that lead to a cohort's counts in its first `cells`."""
    members, both = _count(heads, block, cells[_MEMBER]), _count(heads, block, cells[_JOINT])
    widowed = _count(heads, block, cells[_SPOUSE]) - both
    store(sizes, (0,), couples - members)
    store(sizes, (1,), spread(0.0))
    store(sizes, (2,), members - both)
    store(sizes, (3,), couples - members - widowed)


@inline
def _store_statuses(states: np.ndarray, out: np.ndarray, block: int, cells: np.ndarray) -> None:
    both = load(states, (_BOTH,))
    by_status = both + load(states, (_ALONE,)), both + load(states, (_WIDOWED,)), both
    for status in range(3):
        if cells[status] >= 0:
            store(out, (block, cells[status]), by_status[status])
