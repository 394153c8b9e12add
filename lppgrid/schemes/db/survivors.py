"""How many of a cohort are alive."""

import numpy as np

from lppgrid.mortality.base import MortalityPaths
from lppgrid.schemes import deaths
from lppgrid.schemes.base import Design
from lppgrid.schemes.db import kernels
from lppgrid.schemes.db.roster import Seat


def survivors(
    design: Design, seat: Seat, paths: MortalityPaths | None, scenarios: range, *, expected: bool
) -> np.ndarray:
    """Lives at each of the seat's times, with shape (times, 1 or scenarios)."""
    q = design.mortality.actual_deaths(seat.life, design.context, paths)
    q = q[seat.times.start : seat.times.stop - 1]
    if expected:
        return kernels.decrement(seat.opening, q)
    q = np.concatenate([np.zeros((1, q.shape[1])), q])
    times = np.array(seat.times)
    risk = deaths.hazard(q, design.context.seed, row=seat.row, entry=seat.life.entry, time=times)
    previous, opening = np.arange(len(times)) - 1, np.full(len(times), seat.opening)
    alive = deaths.draw(risk, scenarios, previous=previous, opening=opening, expected=False)
    return np.ascontiguousarray(alive)
