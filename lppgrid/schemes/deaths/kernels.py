"""The compiled loops that draw how many die, and who they are."""

import numpy as np

from lppgrid.schemes.deaths.binomial import binomial
from lppgrid.simd import lanes
from lppgrid.simd.jit import kernel
from lppgrid.simd.lanes import WIDTH, any_of, load, spread, store


@kernel
def draw_survivors(
    previous: np.ndarray,
    opening: np.ndarray,
    q: np.ndarray,
    force: np.ndarray,
    keys: np.ndarray,
    first: int,
    expected: bool,
    alive: np.ndarray,
) -> None:
    """Fill alive[block, cell] for the scenarios from `first`.

    A cell continues the earlier cell `previous`, less deaths with probability `q`, whose
    -log(1 - q) is `force`. Where `previous` is negative it starts with `opening` lives.
    """
    scratch = np.empty((4, WIDTH))
    for block in range(alive.shape[0]):
        for cell in range(alive.shape[1]):
            if previous[cell] < 0:
                lives = spread(opening[cell])
            else:
                lives = load(alive, (block, previous[cell]))
                chance = load(q, (block, cell))
                if expected:
                    lives = lives * (1 - chance)
                elif any_of(lives > 0):
                    u = lanes.uniform(keys[cell], first + block * WIDTH)
                    lives -= binomial(lives, chance, load(force, (block, cell)), u, scratch)
            store(alive, (block, cell), lives)


@kernel
def draw_units(
    cells: np.ndarray,
    deposits: np.ndarray,
    key: int,
    first: int,
    heads: np.ndarray,
    units: np.ndarray,
) -> None:
    """Choose who dies in one cohort, and fill its `cells` of `units` with the survivors' deposits.

    `heads` says how many live. Every living member is as likely to die as any other.
    """
    living, luck = np.empty_like(deposits), np.empty((1, WIDTH))
    for block in range(heads.shape[0]):
        for lane in range(WIDTH):
            living[:] = deposits
            count, total, drawn = len(living), living.sum(), 0
            # Each scenario has a stretch of the stream that no cohort can use up.
            start = (first + block * WIDTH + lane) << 32
            for cell in cells:
                while count > heads[block, cell, lane]:
                    if drawn % WIDTH == 0:
                        store(luck, (0,), lanes.uniform(key, start + drawn))
                    dead = min(int(luck[0, drawn % WIDTH] * count), count - 1)
                    count, total, drawn = count - 1, total - living[dead], drawn + 1
                    living[dead] = living[count]
                units[block, cell, lane] = total if count > 1 else living[0] * count
