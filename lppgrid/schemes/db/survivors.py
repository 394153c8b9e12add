"""How many of a cohort are alive."""

import numpy as np

from lppgrid.mortality import deaths
from lppgrid.mortality.base import MortalityPaths
from lppgrid.runtime import streams
from lppgrid.schemes.base import Design
from lppgrid.schemes.db import kernels
from lppgrid.schemes.db.roster import Seat
from lppgrid.simd.lanes import WIDTH, from_lanes, to_lanes


def survivors(
    design: Design, seat: Seat, paths: MortalityPaths | None, scenarios: range, *, expected: bool
) -> np.ndarray:
    """Lives at each of the seat's times, with shape (times, 1 or scenarios)."""
    q = design.mortality.actual_deaths(seat.life, design.context, paths)
    q = q[seat.times.start : seat.times.stop - 1]
    if expected:
        return kernels.decrement(seat.opening, q)
    q = np.concatenate([np.zeros((1, q.shape[1])), q])
    q = q[:, 0].copy() if paths is None else to_lanes(q)
    with np.errstate(divide="ignore"):
        force = -np.log1p(-q)
    key, count = streams.key(design.context.seed, "deaths"), len(seat.times)
    keys = deaths.stream_keys(key, seat.row, seat.life.entry, np.array(seat.times))
    heads = np.empty((-(-len(scenarios) // WIDTH), count, WIDTH))
    opening = np.full(count, seat.opening)
    deaths.draw_survivors(
        np.arange(count) - 1, opening, q, force, keys, scenarios.start, False, heads
    )
    return np.ascontiguousarray(from_lanes(heads, len(scenarios)))
