"""Opening a finished store."""

import os
from pathlib import Path

import xarray as xr
from zarr.storage import LocalStore

from lppgrid.errors import StoreError
from lppgrid.store.format import FORMAT
from lppgrid.store.strict import StrictStore


def open_store(store: str | os.PathLike[str]) -> xr.Dataset:
    """The store as a lazy Dataset. Nothing but its labels is read until values are asked for."""
    if not (Path(store) / "zarr.json").is_file():
        raise StoreError(f"there is no store at {store}.")
    dataset = xr.open_zarr(StrictStore(LocalStore(Path(store), read_only=True)), zarr_format=3)
    if dataset.attrs.get("lppgrid_format") != FORMAT:
        raise StoreError(f"{store} is not in lppgrid's store format {FORMAT}.")
    if not dataset.attrs["complete"]:
        raise StoreError(f"{store} is unfinished. Run its study again.")
    return dataset
