"""Opening a store."""

import hashlib
import os
from typing import NamedTuple

import xarray as xr
from xarray.backends import ZarrBackendEntrypoint
from zarr.abc.store import Store

from lppgrid.errors import StoreError
from lppgrid.store.catalog import resolve
from lppgrid.store.format import ROOT, Root, read_root
from lppgrid.store.location import Location, locate, without_credentials
from lppgrid.store.strict import StrictStore

# Computing with Dask imports `distributed`, which takes longer than reading a surface.
_MOST_BYTES_WITHOUT_DASK = 32 << 20


class Found(NamedTuple):
    """A store that exists, and its name for messages."""

    store: Store
    root: Root
    shown: str

    def strict(self) -> StrictStore:
        return StrictStore(self.store, self.root, self.shown)


def open_store(store: Location, *, partial: bool = False) -> xr.Dataset:
    """Open a store as a lazy Dataset. Only its labels are read at once.

    Args:
        store: A folder, a zip, an address such as `s3://bucket/a.zarr`, or a catalog's entry.
        partial: Whether to open an unfinished store. What has not been computed is then NaN, or
            -1 for whole numbers.

    Returns:
        The store's variables, of which those with scenarios are Dask arrays.

    Raises:
        StoreError: If the store is absent or unfinished, and later if a chunk that is read is
            missing or altered.

    Example:
        >>> cube = lppgrid.open("design-grid.zarr")  # doctest: +SKIP
        >>> cube.mbar.sel(hurdle=0.06, pool_size=100).plot()  # doctest: +SKIP
    """
    return as_dataset(find_store(store, partial=partial))


def find_store(store: Location, *, partial: bool = False) -> Found:
    location = resolve(os.fspath(store))
    located, shown = locate(location, read_only=True), without_credentials(location)
    root = read_root(located, shown)
    if not (root.attrs["complete"] or partial):
        raise StoreError(
            f"{shown} is unfinished. If no run is writing it, the same `lppgrid run` resumes it. "
            "In Python, lppgrid.open(store, partial=True) shows what there is."
        )
    return Found(located, root, shown)


def open_for_reading(store: Location) -> xr.Dataset:
    """As `open_store` but without Dask, whose graphs cost more than printing a table."""
    return _unchunked(find_store(store))


def as_dataset(found: Found) -> xr.Dataset:
    # An unfinished store changes, so that a cluster must not reuse what it read before.
    state = f"{found.store} {found.root}" if found.root.attrs["complete"] else os.urandom(8).hex()
    return _chunked(_unchunked(found), state)


def _unchunked(found: Found) -> xr.Dataset:
    try:
        dataset = xr.open_dataset(
            found.strict(),  # type: ignore[arg-type]
            engine=ZarrBackendEntrypoint, consolidated=True, zarr_format=3, cache=False,
        )  # fmt: skip
        for coordinate in dataset.coords.values():
            coordinate.variable.load()
    except StoreError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise StoreError(
            f"{found.shown} is damaged: its {ROOT} does not describe its arrays ({error})."
        ) from None
    # In format 1 this is a boolean, which `to_netcdf` refuses.
    dataset.attrs["complete"] = int(dataset.attrs["complete"])
    return _in_order(dataset)


def _in_order(dataset: xr.Dataset) -> xr.Dataset:
    """A plot's title names the first few coordinates, which should be those of the design."""
    grid = [name for name in str(dataset.attrs.get("grid", "")).split() if name in dataset.coords]
    return dataset[[*grid, *(name for name in dataset.variables if name not in grid)]]


def _chunked(dataset: xr.Dataset, state: str) -> xr.Dataset:
    """`state` is the same only for the same values."""
    token = hashlib.sha256(state.encode(errors="replace")).hexdigest()[:32]
    for name, variable in dataset.variables.items():
        large = "scenario" in variable.dims or variable.nbytes > _MOST_BYTES_WITHOUT_DASK
        if large and name in dataset.data_vars:
            chunks = variable.encoding["preferred_chunks"]
            variable.data = variable.chunk(chunks, name=f"{name}-{token}").data
    return dataset
