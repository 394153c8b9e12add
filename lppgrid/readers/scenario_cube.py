"""Scenarios in Zarr or netCDF, with a variable for each asset over scenario and time."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask
from lppgrid.readers.columns import Style, Table
from lppgrid.readers.scenario_long import (
    asset_columns,
    check_takes_income,
    income_columns,
    income_steps,
)
from lppgrid.readers.scenario_values import (
    SAMPLE,
    Reading,
    ScenarioOptions,
    Series,
    Timeline,
    Wanted,
)

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_UNFINISHED = (False, "false", "False")
_BLOCK_CELLS = 2_000_000


def cube_kind(path: Path) -> str | None:
    """`zarr`, `zip` (of a Zarr store), `netcdf` or None, judged by content."""
    if path.is_dir():
        return "zarr"
    with path.open("rb") as stream:
        if stream.read(4) in _NETCDF:
            return "netcdf"
    try:
        with zipfile.ZipFile(path) as archive:
            return "zip" if {"zarr.json", ".zgroup"} & set(archive.namelist()) else None
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return None


def read_cube(path: Path, kind: str, options: ScenarioOptions, wanted: Wanted) -> dict[str, Series]:
    try:
        with ExitStack() as stack:
            ds = _open(path, kind, stack)
            if "lppgrid_format" in ds.attrs and ds.attrs.get("complete") in _UNFINISHED:
                raise InputError(f"{path.name} is an unfinished store. Finish its run first.")
            table = Table(Style(path.name), list(ds.data_vars), [], [])
            columns = asset_columns(table, options, wanted)
            arrays = {asset: ds[table.names[column]] for asset, column in columns.items()}
            incomes = {
                asset: ds[table.names[column]]
                for asset, column in income_columns(table, columns, options).items()
            }
            return {
                asset: _read(path.name, array, incomes.get(asset), options, wanted)
                for asset, array in arrays.items()
            }
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:  # zarr, its codecs and netCDF4 each raise their own
        raise InputError(
            f"{path.name} is damaged, or is no Zarr store or netCDF file "
            f"({type(error).__name__}). Write it again with xarray."
        ) from error


def _open(path: Path, kind: str, stack: ExitStack) -> Any:
    import xarray as xr
    import zarr

    how: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "chunks": None}
    if kind == "netcdf":
        return stack.enter_context(xr.open_dataset(path, engine="netcdf4", **how))
    store: Any = path
    if kind == "zip":
        store = stack.enter_context(zarr.storage.ZipStore(path, mode="r"))
    return stack.enter_context(xr.open_dataset(store, engine="zarr", consolidated=False, **how))


def _read(name: str, array: Any, income: Any, options: ScenarioOptions, wanted: Wanted) -> Series:
    dims = Table(Style(f"`{array.name}` in {name}"), list(array.dims), [], [])
    found = [dims.find(*options.names(role)) for role in ("scenario", "time")]
    kept = [dims.names[index] for index in found if index is not None]
    array = array.squeeze([dim for dim in array.dims if dim not in kept and array.sizes[dim] == 1])
    if len(set(kept)) != 2 or array.ndim != 2 or not array.size:
        raise InputError(
            f"{dims.style.name} has the dimensions {dict(array.sizes)}, and must have only "
            "scenario and time. Select one label of any other, or set `scenario_column` and "
            "`time_column`."
        )
    scenario, time = kept
    array = (
        array.sortby(time)
        if time in array.indexes and not array.indexes[time].is_monotonic_increasing
        else array
    )
    timeline = _timeline(name, array, time, options)
    if str(array.attrs.get("units")).lower() in ("%", "percent") and not options.units:
        options = options.model_copy(update={"units": "percent"})
    if income is not None:
        if income.attrs.get("units") != array.attrs.get("units"):
            raise InputError(f"`{array.name}` and `{income.name}` in {name} must have one unit.")
        income = income.squeeze([dim for dim in income.dims if dim not in kept], drop=True)
        income = income / income_steps(timeline, income.name, income.values, options.units)
        array = (array + income).rename(array.name).assign_attrs(array.attrs)
    array, times = array.isel({time: slice(timeline.span(options, wanted))}), array.sizes[time]

    def rows(start: int, count: int) -> np.ndarray:
        part = array.isel({scenario: slice(start, min(start + count, wanted.rows))})
        return part.compute().transpose(*kept).values.astype(float)

    def blocks() -> Iterator[tuple[Iterator[str], np.ndarray]]:
        size = max(_BLOCK_CELLS // array.sizes[time], 1)
        for start in range(0, array.sizes[scenario], size):
            places = range(start, start + size)
            yield (f"{dims.style.name}, scenario {i} from 0" for i in places), rows(start, size)

    wanted.check_count(name, array.sizes[scenario])
    probe = rows(0, SAMPLE)
    reading = Reading.of(timeline, options, wanted, array.name, probe[:, 0], probe[:, 1:])
    if income is not None:
        check_takes_income(reading)
    years = reading.years_in(times)
    returns = reading.compound(blocks())
    assumed = timeline.per_year == 1 and not options.frequency and not _unit(array, time)
    calm = 1e-6 < returns[:, :SAMPLE].std() < 0.07 and years >= 60 and years % 12 == 0
    if assumed and calm and array.name in options.names("equity"):
        ask(
            f"{name} does not say how long its steps are, and its equity moves as little as in a "
            "month. Set `frequency` to monthly or yearly."
        )
    return Series(returns, years)


def _unit(array: Any, time: str) -> str:
    """Words that may name the unit of time."""
    return str(array[time].attrs.get("units", "" if time == "time" else time))


def _timeline(name: str, array: Any, time: str, options: ScenarioOptions) -> Timeline:
    labels = array[time].values.astype(float) if time in array.coords else None
    # Times are in years, as in our own stores, unless the file or the settings say otherwise.
    unit = _unit(array, time) or ("" if options.frequency else "years")
    timeline = Timeline.of(name, labels, unit, options.frequency)
    if labels is not None:
        timeline.check_unbroken(labels)
    if " since " in unit:
        # Dates are stored as offsets from the first, so that 0 need not be the start.
        return Timeline(name, 1.0, 1.0, timeline.per_year, labelled=False)
    return timeline
