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
            both = load(states, (_BOTH,))
            counts = both + load(states, (_ALONE,)), both + load(states, (_WIDOWED,)), both
            for status in range(3):
                if now[row, status] >= 0:
                    store(heads, (block, now[row, status]), counts[status])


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
    held, luck = np.empty((4, len(deposits))), np.empty((1, WIDTH))
    counts, totals, sizes = np.zeros(4, np.int64), np.zeros(4), np.zeros(MOVES, np.int64)
    for block in range(len(heads)):
        for lane in range(WIDTH):
            for state in range(4):
                counts[state], totals[state] = 0, 0.0
            for couple in range(len(deposits)):
                held[_BOTH, couple] = deposits[couple]
                totals[_BOTH] += deposits[couple]
            counts[_BOTH], drawn = len(deposits), 0
            # Each scenario has a stretch of the stream that no cohort can use up.
            start = (first + block * WIDTH + lane) << 32
            for row in rows:
                if row == rows[0]:
                    # Those who joined before time 0 have already made these moves.
                    members, spouses, both = _lane_counts(heads, block, lane, now[row])
                    sizes[0], sizes[1] = len(deposits) - members, 0
                    sizes[2], sizes[3] = members - both, sizes[0] - (spouses - both)
                else:
                    for move in range(MOVES):
                        sizes[move] = int(moves[block, row, move, lane])
                for move in range(MOVES):
                    source, target = _FROM[move], _TO[move]
                    for _ in range(sizes[move]):
                        if drawn % WIDTH == 0:
                            store(luck, (0,), lanes.uniform(key, start + drawn))
                        last = counts[source] - 1
                        chosen = min(int(luck[0, drawn % WIDTH] * counts[source]), last)
                        deposit, drawn = held[source, chosen], drawn + 1
                        held[source, chosen] = held[source, last]
                        held[target, counts[target]] = deposit
                        counts[source], counts[target] = last, counts[target] + 1
                        totals[source] = totals[source] - deposit if last else 0.0
                        totals[target] += deposit
                joint = totals[_BOTH]
                sums = joint + totals[_ALONE], joint + totals[_WIDOWED], joint
                for status in range(3):
                    if now[row, status] >= 0:
                        units[block, now[row, status], lane] = sums[status]


@inline
def _lane_counts(heads: np.ndarray, block: int, lane: int, cells: np.ndarray) -> Any:
    members = int(heads[block, cells[_MEMBER], lane]) if cells[_MEMBER] >= 0 else 0
    spouses = int(heads[block, cells[_SPOUSE], lane]) if cells[_SPOUSE] >= 0 else 0
    both = int(heads[block, cells[_JOINT], lane]) if cells[_JOINT] >= 0 else 0
    return members, spouses, both
