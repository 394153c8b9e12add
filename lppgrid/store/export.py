"""Exporting a store, whole or in part, to one file or to another Zarr folder."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from zarr.storage import LocalStore

from lppgrid.errors import InputError
from lppgrid.store import export_arrays, export_tables
from lppgrid.store.catalog import resolve
from lppgrid.store.format import ROOT, is_ours
from lppgrid.store.lease import WORKSPACE, leased
from lppgrid.store.location import Location, local_path, without_credentials
from lppgrid.store.opening import find_store, open_for_reading
from lppgrid.store.selection import choose, label_text, select
from lppgrid.support.atomic_write import already_there, atomic_write, check_file, check_folder

_ZARR = (".zip", ".zarr")
_TABLES = {".csv": export_tables.write_csv, ".xlsx": export_tables.write_xlsx}
_ENDINGS = (*_ZARR, ".nc", *_TABLES)
_OURS = (WORKSPACE, ".zgroup", ".zmetadata", ".DS_Store")


def export(
    store: Location,
    target: Location,
    *,
    variables: Sequence[str] | None = None,
    sel: Mapping[str, Any] | None = None,
    zarr_format: int = 3,
    overwrite: bool = False,
) -> Path:
    """Write a store, or a part of it, to one file or to another Zarr folder.

    Memory stays bounded, and the target appears whole or not at all.

    Args:
        store: Anything that `lppgrid.open` takes.
        target: A path on disk. Its ending gives the format: .zip, .zarr, .nc, .csv or .xlsx.
        variables: The variables to write, each with its standard error. By default a table gets
            those with neither scenarios nor times, and any other format gets all of them.
        sel: The label, or list of labels, to keep of each dimension that it names.
        zarr_format: 3, or 2 for older readers of .zarr and .zip.
        overwrite: Whether to replace a target that exists.

    Returns:
        The absolute path of what was written.

    Raises:
        InputError: If the request cannot be met, or the store is unfinished or damaged.

    Example:
        >>> lppgrid.export("grid.zarr", "board.xlsx", sel={"hurdle": "6%"})  # doctest: +SKIP
    """
    return export_choices(store, target, variables, _choices(sel or {}), zarr_format, overwrite)


def export_choices(
    store: Location,
    target: Location,
    variables: Sequence[str] | None,
    choices: Sequence[str],
    zarr_format: int,
    overwrite: bool,
) -> Path:
    """`export`, with the selection as DIM=VALUE."""
    location = resolve(os.fspath(store))
    path, ending = _checked_target(target, local_path(location), overwrite)
    if zarr_format not in (2, 3) or (zarr_format == 2 and ending not in _ZARR):
        raise InputError("--zarr-format is 2 or 3, and applies only to .zarr and .zip.")
    names = [variables] if isinstance(variables, str) else list(variables or ())
    dataset = _part(open_for_reading(location), names, choices)
    if ending in _TABLES and not names:
        dataset = export_tables.summary(dataset)

    with atomic_write(path, overwrite) as draft:
        if ending in _TABLES:
            _TABLES[ending](dataset, draft)
        elif ending == ".nc":
            export_arrays.write_netcdf(dataset, draft)
        else:
            folder = draft if ending == ".zarr" else draft.with_name("unpacked")
            if zarr_format == 2:
                export_arrays.write_zarr_2(dataset, folder)
            elif names or choices:
                export_arrays.write_zarr(dataset, folder)
            else:
                export_arrays.copy_store(find_store(location), folder)
            if ending == ".zip":
                export_arrays.pack(folder, draft)
    return path


def _choices(sel: Mapping[str, Any]) -> list[str]:
    if not isinstance(sel, Mapping):
        raise InputError('must be a mapping such as {"theta": 0.6}.', "sel")
    choices = []
    for dim, labels in sel.items():
        if isinstance(labels, slice) or not np.size(labels):
            raise InputError(f"give {dim} a label or a list of labels.", "sel")
        choices += [f"{dim}={label_text(each)}" for each in np.ravel(np.asarray(labels, object))]
    return choices


def _part(dataset: xr.Dataset, names: Sequence[str], choices: Sequence[str]) -> xr.Dataset:
    dataset = select(dataset, choices)
    dataset = choose(dataset, names) if names else dataset
    if names or choices:
        # `study` stays, as the record of where the numbers came from.
        earlier = json.loads(dataset.attrs.get("selection", "[]"))
        selection = json.dumps([*earlier, {"sel": list(choices), "variables": list(names)}])
        kept = [name for name in dataset.attrs["variables"].split() if name in dataset]
        dataset = dataset.assign_attrs(selection=selection, variables=" ".join(kept))
    return dataset


def _checked_target(target: Location, source: Path | None, overwrite: bool) -> tuple[Path, str]:
    if (named := local_path(target)) is None:
        raise InputError(
            f"{without_credentials(target)}: an export is written to disk. Upload it afterwards."
        )
    path, ending = Path(os.path.realpath(named)), named.suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(f"{target} must end in one of {', '.join(_ENDINGS)}, for its format.")
    if source is not None and (_within(path, source) or _within(source, path)):
        raise InputError(f"{target} is the store itself, is inside it or holds it. Name another.")
    if ending == ".zarr":
        _check_store(path, overwrite)
    else:
        check_file(path, overwrite)
    return path, ending


def _within(inner: Path, outer: Path) -> bool:
    """By identity, since links and letter case give one folder several names."""
    inner = Path(os.path.realpath(inner))
    return os.path.exists(outer) and any(
        os.path.exists(place) and place.samefile(outer) for place in (inner, *inner.parents)
    )


def _check_store(path: Path, overwrite: bool) -> None:
    check_folder(path)
    if not os.path.exists(path):
        return
    if not overwrite:
        raise already_there(path)
    if not _is_only_a_store(path):
        raise InputError(
            f"{path} is not a store and nothing else, so --overwrite leaves it alone. Name another."
        )
    if (path / WORKSPACE).exists():
        with leased(LocalStore(path)):  # which fails while a run is writing there
            pass


def _is_only_a_store(folder: Path) -> bool:
    if not folder.is_dir():
        return False
    roots = [folder / ROOT, folder / ".zattrs"]
    held = [path for path in folder.iterdir() if path not in roots and path.name not in _OURS]
    if not any(root.is_file() and is_ours(root.read_bytes()) for root in roots):
        return not os.listdir(folder)
    return all((path / ROOT).exists() or (path / ".zarray").exists() for path in held)
