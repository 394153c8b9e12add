"""A finished store in a folder as a Dataset, made without importing zarr or Dask.

Those imports take longer than xarray's own, and a hundred times as long as reading a surface.
xarray imports Dask when it checks an array or makes an index, so both are done here.
"""

from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing
from xarray.indexes import PandasIndex

from lppgrid.store.chunks import read_parts, stored_type
from lppgrid.store.format import ArraySpec, Root


class _Array(BackendArray):
    def __init__(self, folder: Path, spec: ArraySpec, shown: str) -> None:
        self.shape, self.dtype = spec.shape, stored_type(spec)
        self._folder, self._spec, self._shown = folder, spec, shown

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.read)

    def read(self, key: tuple[int | slice, ...]) -> np.ndarray:
        """xarray gives every dimension, and no negative step."""
        wanted = [range(size)[own] for own, size in zip(key, self.shape, strict=True)]
        parts = [
            range(own.start, own.stop) if isinstance(own, range) else range(own, own + 1)
            for own in wanted
        ]
        values = read_parts(self._folder, self._spec, parts, self._shown)
        steps = [slice(None, None, own.step) if isinstance(own, range) else 0 for own in wanted]
        return values[(*steps, ...)]


def read_folder(folder: Path, root: Root, shown: str) -> xr.Dataset:
    """As xarray's own reader would give it, but unchunked. Every array must be as written."""
    specs = [root.spec(name) for name in root.documents]
    labels = {spec.name for spec in specs if spec.dims == (spec.name,)}
    labels.update(name for spec in specs for name in spec.attrs.get("coordinates", "").split())
    variables, indexes = {}, {}
    coords: dict[Any, xr.Variable] = {}
    for spec in specs:
        if spec.name not in labels:
            variables[spec.name] = _variable(_Array(folder, spec, shown), spec, lazy=True)
            continue
        coords[spec.name] = variable = _variable(_Array(folder, spec, shown), spec, lazy=False)
        if spec.dims == (spec.name,):
            values = variable.values.astype(object) if spec.dtype == "string" else variable.values
            indexes[spec.name] = index = PandasIndex(pd.Index(values), spec.name, variable.dtype)
            coords |= index.create_variables({spec.name: variable})
    return xr.Dataset(variables, xr.Coordinates(coords, indexes), dict(root.attrs))


def _variable(array: _Array, spec: ArraySpec, *, lazy: bool) -> xr.Variable:
    attrs, data = dict(spec.attrs), cast(Any, indexing.LazilyIndexedArray(array))
    encoding: dict[str, Any] = {
        "chunks": spec.chunks,
        "preferred_chunks": dict(zip(spec.dims, spec.chunks, strict=True)),
        "dtype": array.dtype,
    }
    if "coordinates" in attrs:
        encoding["coordinates"] = attrs.pop("coordinates")
    data = indexing.CopyOnWriteArray(data) if lazy else array.read((slice(None),) * array.ndim)
    return xr.Variable(spec.dims, data, attrs, encoding, fastpath=True)
