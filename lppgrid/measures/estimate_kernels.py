"""The two passes over scenarios on which `estimates.py` spends its time, compiled.

Each function gives what its plain namesake there gives. A row holds one design's scenarios.
"""

import math

import numpy as np

from lppgrid.simd.jit import inline, kernel

# Sums are kept in this many parts, so that they vectorise without being reordered.
_PARTS = 128
# This many of a row's values show roughly where its lowest ones end.
_SAMPLE = 512
# For each value to be sorted: the buckets, and the moves after which NumPy would be quicker.
_BUCKETS_EACH, _MOST_MOVES_EACH = 3, 20


def moments(rows: np.ndarray, about: float | None) -> tuple[np.ndarray, ...]:
    found = np.empty((4, len(rows)))
    _fill_moments(_contiguous(rows), np.nan if about is None else float(about), found)
    return tuple(found)


def lowest_in_order(rows: np.ndarray, needed: int) -> tuple[np.ndarray, np.ndarray]:
    """Sorts only the values under a bound that, but for a rare row, has enough under it."""
    share = needed / rows.shape[1]
    rank = math.ceil(share * _SAMPLE + 3 * math.sqrt(share * (1 - share) * _SAMPLE))
    rank = min(rank, _SAMPLE - 1)
    bounds = np.partition(rows[:, :_SAMPLE], rank, axis=1)[:, rank].copy()
    lowest, count = np.empty((len(rows), needed)), np.empty(len(rows), np.int64)
    done = np.zeros(len(rows), bool)
    _fill_lowest(_contiguous(rows), bounds, lowest, count, done)
    if not done.all():
        lowest[~done] = np.sort(np.partition(rows[~done], needed - 1, axis=1)[:, :needed], axis=1)
    return lowest, count


def _contiguous(rows: np.ndarray) -> np.ndarray:
    """Read-only too, since numba compiles apart for writable arrays and for others."""
    view = np.ascontiguousarray(rows).view()
    view.flags.writeable = False
    return view


@kernel
def _fill_lowest(
    rows: np.ndarray, bounds: np.ndarray, lowest: np.ndarray, count: np.ndarray, done: np.ndarray
) -> None:
    """Fill `count`, and `lowest` for each row that is then marked as `done`."""
    size, needed = rows.shape[1], lowest.shape[1]
    kept, ordered = np.empty(size + 1, rows.dtype), np.empty(size, rows.dtype)
    buckets, starts = np.empty(size, np.uint32), np.empty(_BUCKETS_EACH * size + 2, np.uint32)
    for number in range(len(rows)):
        row, bound = rows[number], bounds[number]
        missing, under = 0, np.uint64(0)
        for s in range(size):
            missing += np.isnan(row[s])
        count[number] = size - missing
        # Every value is written and few are counted, since a branch could not be predicted.
        for s in range(size):
            value = row[s]
            kept[under] = value
            under += np.uint64(value <= bound)
        if under >= needed and _sort_by_buckets(kept[:under], bound, buckets, starts, ordered):
            done[number] = True
            for k in range(needed):
                lowest[number, k] = ordered[k]


@inline
def _sort_by_buckets(
    values: np.ndarray, highest: float, buckets: np.ndarray, starts: np.ndarray, ordered: np.ndarray
) -> bool:
    """Deal `values` into buckets of equal width, and mend the order within each by insertion.

    Gives up, with False, if they are so bunched that this would be slow.
    """
    least, last = highest, _BUCKETS_EACH * len(values)
    for k in range(len(values)):
        least = min(least, values[k])
    scale = last / (np.float64(highest) - least) if highest > least else 1.0
    if not (0 < scale < np.inf and np.isfinite(least)):
        return False
    for bucket in range(last + 2):
        starts[bucket] = 0
    for k in range(len(values)):
        buckets[k] = np.uint32((np.float64(values[k]) - least) * scale)
    for k in range(len(values)):
        starts[buckets[k] + np.uint32(1)] += 1
    total = np.uint32(0)
    for bucket in range(last + 1):
        total += starts[bucket]
        starts[bucket] = total
    for k in range(len(values)):
        ordered[starts[buckets[k]]] = values[k]
        starts[buckets[k]] += 1
    moves = 0
    for k in range(1, len(values)):
        value, place = ordered[k], k
        while place > 0 and ordered[place - 1] > value:
            ordered[place] = ordered[place - 1]
            place, moves = place - 1, moves + 1
        ordered[place] = value
        if moves > _MOST_MOVES_EACH * len(values):
            return False
    return True


@kernel
def _fill_moments(rows: np.ndarray, about: float, found: np.ndarray) -> None:
    """The count, the mean, and two moments about `about`, or about the mean if that is NaN."""
    first, second = np.zeros(_PARTS), np.zeros(_PARTS)
    for number in range(len(rows)):
        row = rows[number]
        for start in range(0, len(row), _PARTS):
            part = row[start : start + _PARTS]
            for k in range(len(part)):
                first[k] += 0.0 if np.isnan(part[k]) else 1.0
                second[k] += 0.0 if np.isnan(part[k]) else part[k]
        count = _take_sum(first)
        mean = _take_sum(second) / count
        centre = mean if np.isnan(about) else about
        for start in range(0, len(row), _PARTS):
            part = row[start : start + _PARTS]
            for k in range(len(part)):
                gap = 0.0 if np.isnan(part[k]) else part[k] - centre
                first[k] += gap * gap
                second[k] += (gap * gap) * (gap * gap)
        found[0, number], found[1, number] = count, mean
        found[2, number], found[3, number] = _take_sum(first) / count, _take_sum(second) / count


@inline
def _take_sum(parts: np.ndarray) -> float:
    """Leaves the parts at 0."""
    total = 0.0
    for k in range(len(parts)):
        total += parts[k]
        parts[k] = 0.0
    return total
