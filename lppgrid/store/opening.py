"""Opening a store."""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import xarray as xr
from xarray.backends import ZarrBackendEntrypoint

from lppgrid.errors import StoreError
from lppgrid.store.catalog import resolve
from lppgrid.store.folder import read_folder
from lppgrid.store.format import ROOT, Root, read_root
from lppgrid.store.location import Location, local_path, locate, without_credentials
from lppgrid.store.on_demand import chunk_on_demand

if TYPE_CHECKING:
    from zarr.abc.store import Store

    from lppgrid.store.strict import StrictStore

# Computing with Dask imports `distributed`, which takes longer than reading a surface.
_MOST_BYTES_WITHOUT_DASK = 32 << 20


class Found(NamedTuple):
    """A store that exists, and its name for messages."""

    store: "Store"
    root: Root
    shown: str

    def strict(self) -> "StrictStore":
        from lppgrid.store.strict import StrictStore

        attrs, names = self.root
        unfinished = () if attrs["complete"] else str(attrs.get("variables", "")).split()
        unchecked = [name for name in names if not self.root.has_checksums(name)]
        return StrictStore(self.store, self.shown, unfinished=unfinished, unchecked=unchecked)


def open_store(store: Location, *, partial: bool = False) -> xr.Dataset:
    """A path, URL, zip or catalog entry as a lazy Dataset. Only its labels are read at once.

    Variables with scenarios are Dask arrays. Reading a missing or altered chunk raises
    `StoreError`. So does an unfinished store, unless `partial` asks for what there is so far:
    the rest is then NaN, or -1 for whole numbers.
    """
    location = resolve(os.fspath(store))
    folder, shown = local_path(location), without_credentials(location)
    if folder and folder.is_dir():
        root = read_root(folder, shown)
        with _described(shown):
            if root.attrs["complete"] and all(map(root.is_as_written, root.documents)):
                return _chunked(_in_order(read_folder(folder, root, shown)), f"{folder} {root}")
    return as_dataset(find_store(location, partial=partial))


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
    """As `open_store` but without Dask, whose import takes longer than printing a table."""
    return _unchunked(find_store(store))


def as_dataset(found: Found) -> xr.Dataset:
    # An unfinished store changes, so that a cluster must not reuse what it read before.
    state = f"{found.store} {found.root}" if found.root.attrs["complete"] else os.urandom(8).hex()
    return _chunked(_unchunked(found), state)


def _unchunked(found: Found) -> xr.Dataset:
    with _described(found.shown):
        dataset = xr.open_dataset(
            found.strict(),  # type: ignore[arg-type]
            engine=ZarrBackendEntrypoint, consolidated=True, zarr_format=3, cache=False,
        )  # fmt: skip
        for coordinate in dataset.coords.values():
            coordinate.variable.load()
    return _in_order(dataset)


@contextlib.contextmanager
def _described(shown: str) -> Iterator[None]:
    try:
        yield
    except StoreError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise StoreError(
            f"{shown} is damaged: its {ROOT} does not describe its arrays ({error})."
        ) from None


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
            chunk_on_demand(variable, f"{name}-{token}")
    return dataset
