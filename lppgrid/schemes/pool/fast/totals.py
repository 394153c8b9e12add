"""Kernels that sum over the cells of a fund, on target pensions."""

from typing import Any

import numpy as np

from lppgrid.simd.jit import inline, kernel
from lppgrid.simd.lanes import any_of, fused, load, prefetch, spread


@inline
def sum_cells(members: Any, block: int, start: int, stop: int) -> tuple[Any, Any]:
    """The liability and the payment due in cells `start` to `stop`."""
    liability = due = other_liability = other_due = spread(0.0)
    # Two cells at a time, since each sum must wait for the one before.
    for pair in range((stop - start) >> 1):
        cell = start + 2 * pair
        liability, due = _add_cell(members, block, cell, liability, due)
        other_liability, other_due = _add_cell(members, block, cell + 1, other_liability, other_due)
    if (stop - start) & 1:
        liability, due = _add_cell(members, block, stop - 1, liability, due)
    return liability + other_liability, due + other_due


@inline
def _add_cell(members: Any, block: int, cell: int, liability: Any, due: Any) -> Any:
    cells, alive, values, _ = members
    pension = load(values.target, (block, cells.cohort[np.uint64(cell)]))
    paid = pension * load(alive.units, (block, cell))
    liability = fused(paid, load(values.annuity, (block, cell)), liability)
    return liability, fused(paid, load(values.payment, (cell,)), due)


@inline
def entrants(members: Any, block: int, time: int) -> tuple[Any, Any]:
    """The deposits of this time's entrants, and their first payment."""
    cells, deposits = members.cells, spread(0.0)
    start, stop = cells.joining[time], cells.start[time + 1]
    if start < stop:
        for cohort in range(cells.cohort[start], cells.cohort[stop - 1] + 1):
            size = load(members.alive.size, (block, cohort))
            deposits = fused(size, members.past.deposit[cohort], deposits)
    return deposits, sum_cells(members, block, start, stop)[1]


@kernel
def first_occupied(cells: Any, heads: np.ndarray) -> np.ndarray:
    """By block and time, the first cell with a survivor or with entrants."""
    first = np.empty((len(heads), len(cells.joining)), np.int64)
    for block in range(len(heads)):
        gone = -1
        for time in range(len(cells.joining)):
            cell = cells.start[time]
            while cell < cells.joining[time]:
                # A status that was gone before needs no second look, which would miss the cache.
                if cells.status[cell] > gone:
                    prefetch(heads, (block + 1, cell))
                    if any_of(load(heads, (block, cell)) > 0):
                        break
                gone, cell = max(gone, cells.status[cell]), cell + 1
            # Cells are summed in pairs, which must not shift with a scenario's neighbours.
            first[block, time] = cell - (cell - cells.start[time]) % 2
    return first
