"""Exports that keep the cube's shape: Zarr, zip and netCDF4. Every chunk has a checksum.

That is CRC-32C in Zarr v3, zlib's Adler-32 in Zarr v2, and Fletcher-32 in netCDF4.
"""

import itertools
import json
import math
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.storage import LocalStore

from lppgrid.store.export_blocks import blocks
from lppgrid.store.format import (
    ROOT,
    ArraySpec,
    describe_arrays,
    write_root,
    write_template,
    writing_every_chunk,
)
from lppgrid.store.keys import write_key
from lppgrid.store.opening import Found

# Values read at a time, unless one chunk or shard holds more.
BLOCK = 1 << 21
_THREADS, _KEYS_AT_A_TIME = 4, 256
# Every reader of format 2 knows zlib, and it carries a checksum of its own.
_ZLIB: Any = {"id": "zlib", "level": 1}


def copy_store(found: Found, folder: Path) -> None:
    """Every chunk as it is, once it has passed its checksum."""
    source, target, root = found.strict(), LocalStore(folder), found.root

    def copy(key: str) -> None:
        write_key(target, key, source.read(key) or b"")

    for name, document in root.documents.items():
        write_key(target, f"{name}/{ROOT}", json.dumps(document).encode())
        spec = root.spec(name)
        keys = spec.chunk_keys()
        # A shard may be large, and each thread holds a whole file.
        with ThreadPoolExecutor(1 if spec.shards else _THREADS) as threads:
            while batch := list(itertools.islice(keys, _KEYS_AT_A_TIME)):
                list(threads.map(copy, batch))
    write_root(target, root)


def write_zarr(dataset: xr.Dataset, folder: Path) -> None:
    store, specs = LocalStore(folder), [_sharded(spec, dataset) for spec in _specs(dataset)]
    root = write_template(store, specs, dataset.attrs)
    for spec in specs:
        if spec.values is None:
            array = zarr.open_array(store, path=spec.name, mode="r+", zarr_format=3)
            _fill(writing_every_chunk(array), dataset, spec)
    write_root(store, root.marked(complete=True))


def write_zarr_2(dataset: xr.Dataset, folder: Path) -> None:
    group = zarr.create_group(folder, zarr_format=2, attributes=dataset.attrs)
    for spec in _with_coordinates(_specs(dataset)):
        array = group.create_array(
            spec.name,
            shape=spec.shape,
            chunks=spec.chunks,
            dtype=str if spec.dtype == "object" else spec.dtype,
            # In this format xarray masks the fill value, which would spoil whole numbers.
            fill_value=np.nan if spec.dtype.startswith("float") else None,
            compressors=_ZLIB,
            attributes={**spec.attrs, "_ARRAY_DIMENSIONS": list(spec.dims)},
        )
        _fill(writing_every_chunk(array), dataset, spec)
    zarr.consolidate_metadata(folder, zarr_format=2)


def pack(folder: Path, file: Path) -> None:
    """Move the folder's contents to the root of a zip. The chunks are compressed already."""
    with zipfile.ZipFile(file, "x", strict_timestamps=False) as archive:
        for path in folder.rglob("*"):
            if path.is_file():
                archive.write(path, path.relative_to(folder).as_posix())
                path.unlink()


def write_netcdf(dataset: xr.Dataset, file: Path) -> None:
    import netCDF4

    try:
        with netCDF4.Dataset(file, "w", format="NETCDF4") as output:
            output.setncatts({key: _netcdf_value(value) for key, value in dataset.attrs.items()})
            for dim, size in dataset.sizes.items():
                output.createDimension(str(dim), size)
            for spec in _with_coordinates(_specs(dataset)):
                _write_netcdf_variable(output, dataset, spec)
    except RuntimeError as error:
        raise OSError(f"cannot write the netCDF file ({error}). Is the disk full?") from None


def _write_netcdf_variable(output: Any, dataset: xr.Dataset, spec: ArraySpec) -> None:
    if spec.dtype == "object":
        # Characters, since HDF5 crashes on variable-length strings in a file that is opened twice.
        texts = [text.encode() for text in dataset.variables[spec.name].values.flat]
        width = max([1, *map(len, texts)])
        output.createDimension(characters := f"{spec.name}_characters", width)
        variable = output.createVariable(spec.name, "S1", (*spec.dims, characters))
        variable.setncattr("_Encoding", "utf-8")
        variable.set_auto_chartostring(False)
        variable[...] = np.array(texts, f"S{width}").view("S1").reshape(variable.shape)
    else:
        floats = spec.dtype.startswith("float") and spec.values is None
        variable = output.createVariable(
            spec.name, "int8" if spec.dtype == "bool" else spec.dtype, spec.dims,
            compression="zlib", complevel=1, fletcher32=True, chunksizes=spec.chunks or None,
            fill_value=np.nan if floats else None,
            # Whole chunks are written, and each variable's cache would stay until the end.
            chunk_cache=1 << 16,
        )  # fmt: skip
        _fill(variable, dataset, spec)
    attrs = {**spec.attrs, **({"dtype": "bool"} if spec.dtype == "bool" else {})}
    variable.setncatts({key: _netcdf_value(value) for key, value in attrs.items()})


def _netcdf_value(value: Any) -> Any:
    """netCDF has no null, boolean or mapping."""
    if isinstance(value, bool):
        return int(value)
    return value if isinstance(value, str | int | float) else json.dumps(value)


def _specs(dataset: xr.Dataset) -> list[ArraySpec]:
    specs = []
    for name, variable in dataset.variables.items():
        text = variable.dtype.kind in "OTU"
        dtype, dims = "object" if text else variable.dtype.name, tuple(map(str, variable.dims))
        preferred = variable.encoding.get("preferred_chunks", {})
        chunks = tuple(min(preferred.get(dim, n), n) for dim, n in variable.sizes.items())
        values = variable.values.astype(dtype) if name in dataset.coords else None
        specs.append(
            ArraySpec(str(name), dims, variable.shape, chunks, dtype, variable.attrs, values)
        )
    return specs


def _sharded(spec: ArraySpec, dataset: xr.Dataset) -> ArraySpec:
    """With shards if the source has them, so that a part is not more files than the whole."""
    if not (source := dataset.variables[spec.name].encoding.get("shards")):
        return spec
    sizes = zip(source, spec.shape, spec.chunks, strict=True)
    shards = tuple(math.ceil(min(shard, size) / chunk) * chunk for shard, size, chunk in sizes)
    return spec if shards == spec.chunks else spec._replace(shards=shards)


def _with_coordinates(specs: list[ArraySpec]) -> list[ArraySpec]:
    """With the attribute by which xarray knows the coordinates that are no dimensions."""
    documents = describe_arrays(specs, {}).documents
    return [spec._replace(attrs=documents[spec.name]["attributes"]) for spec in specs]


def _fill(array: Any, dataset: xr.Dataset, spec: ArraySpec) -> None:
    for region in blocks(spec.shape, spec.file_shape, BLOCK):
        values = dataset.variables[spec.name][region].values
        array[region or ...] = values.astype(spec.dtype, copy=False)
