"""Applying an array function to a cube, block by block, in bounded memory."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

# Values in a block. A function's float64 temporaries are a few times this.
BLOCK = 1 << 22


def along(
    dim: str,
    function: Callable[..., Sequence[np.ndarray]],
    *variables: xr.Variable,
    outputs: int,
    new: Mapping[str, int] | None = None,
    **options: Any,
) -> tuple[xr.Variable, ...]:
    """`function(*arrays, **options)`, with all of `dim` on the last axis of each array.

    That axis has length 1 where a variable lacks `dim`. The function returns `outputs` arrays,
    in which the axis is gone, or is replaced by the one in `new`.
    """
    new = new or {}
    whole = [v if dim in v.dims else v.set_dims((*v.dims, dim)) for v in variables]
    found = xr.apply_ufunc(
        functools.partial(_broadcast, functools.partial(function, **options), tuple(new.values())),
        *(
            # A name for each keeps xarray and Dask from asking that their lengths agree.
            xr.Variable([f"_{number}" if d == dim else d for d in v.dims], v.data)
            for number, v in enumerate(_in_blocks(whole, dim))
        ),
        input_core_dims=[[f"_{number}"] for number in range(len(whole))],
        output_core_dims=[list(new)] * outputs,
        dask="parallelized",
        output_dtypes=[float] * outputs,
        dask_gufunc_kwargs={"output_sizes": dict(new), "allow_rechunk": True},
    )
    return found if outputs > 1 else (found,)


def _broadcast(function: Callable, new: tuple[int, ...], *arrays: np.ndarray) -> Any:
    shape = (*np.broadcast_shapes(*(array.shape[:-1] for array in arrays)), *new)
    with np.errstate(all="ignore"):
        found = [np.asarray(values, float) for values in function(*arrays)]
    found = [v if v.shape == shape else np.broadcast_to(v, shape).copy() for v in found]
    return tuple(found) if len(found) > 1 else found[0]


def _in_blocks(variables: Sequence[xr.Variable], dim: str) -> list[xr.Variable]:
    """Joins the chunks along `dim`, and splits the others only as far as memory needs."""
    sizes: dict[Any, int] = {}
    for variable in variables:
        for other, size in variable.sizes.items():
            longest = max(variable.chunksizes.get(other, (size,)))
            sizes[other] = min(sizes.get(other, size), longest)
    del sizes[dim]
    length, split = max(variable.sizes[dim] for variable in variables), {}
    for other in sizes:
        if (values := length * math.prod(sizes.values())) > BLOCK and sizes[other] > 1:
            split[other] = sizes[other] = max(sizes[other] * BLOCK // values, 1)
    return [
        v.chunk({d: size for d, size in (split | {dim: -1}).items() if d in v.dims})
        if v.chunks is not None
        else v
        for v in variables
    ]
