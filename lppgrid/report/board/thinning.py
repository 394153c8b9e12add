"""Fewer labels along the finest dimensions, so that a large grid fits a page or a workbook."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from lppgrid.report.board.axes import choice_dims

# The two ends of a range, and a label between them.
_FEWEST = 3

Kept = dict[str, list[int]]


def thin(
    dataset: xr.Dataset, fits: Callable[[Mapping[str, int]], bool], needed: Mapping[str, int]
) -> Kept | None:
    """The positions to keep along each dimension that must lose some, or None if nothing helps.

    Labels go at an even stride, from whichever dimension has the most. The ends of each range and
    the `needed` positions stay. No label of text is dropped, apart from those of cohorts.
    `fits` is given the size of every dimension.
    """
    sizes = {str(dim): size for dim, size in dataset.sizes.items()}
    dims = [d for d in choice_dims(dataset) if d == "cohort" or dataset[d].dtype.kind in "fiu"]
    strides, kept = dict.fromkeys(dims, 1), Kept()
    while not fits(sizes):
        loose = [d for d in dims if math.ceil(dataset.sizes[d] / strides[d]) >= _FEWEST]
        if not loose:
            return None
        dim = max(loose, key=sizes.__getitem__)
        strides[dim] += 1
        order = np.arange(dataset.sizes[dim]) if dim == "cohort" else dataset[dim].values.argsort()
        places = {*order[:: strides[dim]].tolist(), int(order[-1]), needed[dim]}
        kept[dim], sizes[dim] = sorted(places), len(places)
    return {dim: places for dim, places in kept.items() if len(places) < dataset.sizes[dim]}
