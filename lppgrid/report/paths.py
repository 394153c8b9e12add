"""What `show` can make of paths: their real terms, and their quantiles across the scenarios."""

import warnings
from collections.abc import Sequence

import xarray as xr

from lppgrid.errors import InputError
from lppgrid.schema.settings import number
from lppgrid.store.selection import choose

_MOST_VALUES = 50_000_000


def with_real_terms(dataset: xr.Dataset, names: Sequence[str]) -> tuple[xr.Dataset, list[str]]:
    """Add `real_NAME`, in the money of time 0, after each of `names` that is a path of money."""
    chosen, shown = choose(dataset, names), []
    for name in names:
        shown.append(name)
        path = chosen[name]
        if "time" in path.dims and path.attrs.get("units", "").startswith("currency"):
            if "price_index" not in dataset:
                raise InputError("--real: the store has no price_index. Keep `benefit` in the run.")
            real = (_read(path) / dataset["price_index"]).assign_attrs(path.attrs)
            dataset = dataset.assign({f"real_{name}": real})
            shown.append(f"real_{name}")
    if len(shown) == len(names):
        raise InputError(
            "--real applies to paths of money, such as benefit. For a surface in real terms, "
            "give its measure `real: true` in the study."
        )
    return dataset, shown


def with_quantiles(
    dataset: xr.Dataset, names: Sequence[str], written: str
) -> tuple[xr.Dataset, list[str]]:
    """Replace each of `names` that has scenarios by `NAME_p5` and so on, leaving out NaNs."""
    levels, chosen, shown = _levels(written), choose(dataset, names), []
    if "scenario" not in chosen.dims:
        raise InputError(
            "--quantiles: these variables have no scenario. Name one, such as benefit."
        )
    for name in names:
        if "scenario" not in chosen[name].dims:
            shown.append(name)
            continue
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All-NaN")  # A cohort that has nobody at that time.
            found = _read(chosen[name]).variable.quantile(levels, "scenario", keep_attrs=True)
        columns = {f"{name}_p{100 * q:g}": found.isel(quantile=i) for i, q in enumerate(levels)}
        dataset = dataset.assign(columns)
        shown += columns
    return dataset, shown


def _levels(written: str) -> list[float]:
    try:
        levels = [number(level.strip()) for level in written.split(",")]
    except ValueError:
        levels = []
    if not levels or not all(0 <= level <= 1 for level in levels):
        raise InputError(f"--quantiles {written}: give shares from 0 to 100%, as in 5%,50%,95%.")
    return levels


def _read(path: xr.DataArray) -> xr.DataArray:
    if path.size > _MOST_VALUES:
        raise InputError(
            f"{path.name} has {path.size:,} values, and at most {_MOST_VALUES:,} are read. Narrow "
            f"it with --sel on {', '.join(map(str, path.dims))}."
        )
    return path.compute()
