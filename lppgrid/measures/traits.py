"""What a store says of its surfaces: which way is better, which are shares, what was assumed.

Stores of earlier releases lack some attributes, so the built-in surfaces are also known by name.
"""

import json
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.schema.variables import INCOME, VARIABLES

BENEFIT_AT_RISK = "benefit at risk"
CERTAINTY_EQUIVALENT = "certainty-equivalent"
STABLE_YEARS = "stable-years"

# Shares whose units need not say so.
_SHARES = ("depletion", "ruin")


def better(surface: xr.DataArray) -> str | None:
    """Which way is better for the members: "higher", "lower", or None for neither."""
    if "better" in surface.attrs:
        return str(surface.attrs["better"]) or None
    description = str(surface.attrs.get("long_name"))
    if surface.attrs.get("measure") == BENEFIT_AT_RISK or description.startswith("Mean shortfall"):
        return "lower"
    return VARIABLES[str(surface.name)].better if surface.name in VARIABLES else None


def is_share(surface: xr.DataArray) -> bool:
    """Whether the surface says how often something happened, from 0 for never to 1 for always."""
    return str(surface.attrs.get("units")).startswith("share of") or surface.name in _SHARES


def is_history(dataset: xr.Dataset) -> bool:
    """Whether the scenarios replay a history, and so have no sampling error."""
    return dataset.attrs.get("sampling") == "history"


def scenario_count(dataset: xr.Dataset) -> int:
    """How many scenarios the surfaces rest on, whichever of them have been selected since."""
    count = dataset.attrs.get("scenarios")
    if count is None and not is_history(dataset):
        count = _recorded(dataset, "scenarios")
    return int(count or dataset.sizes.get("scenario", 0))


def unseen_bound(scenarios: Any) -> Any:
    """The 95% upper bound on the chance of what happened in none of so many scenarios.

    >>> round(float(unseen_bound(2000)), 4)
    0.0015
    """
    return 1 - 0.05 ** (1 / np.maximum(scenarios, 1))


def stored_setting(dataset: xr.Dataset, path: str) -> xr.DataArray:
    """The setting at a dotted path, along the dimension that sweeps it. None if it is unknown."""
    for coordinate in dataset.coords.values():
        swept = coordinate.attrs.get("setting")
        if swept == path:
            return coordinate.reset_coords(drop=True) if coordinate.ndim else coordinate
        if swept and path.startswith(f"{swept}."):
            return xr.DataArray(np.array(None))
    return xr.DataArray(np.array(_recorded(dataset, path)))


def is_pension(surface: xr.DataArray) -> bool:
    """Whether the surface is an amount a year, which can be set against the first pension."""
    return surface.attrs.get("units") == INCOME and surface.name != "initial_benefit"


def first_pension(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """`initial_benefit` in the money of surface `name`, or NaN where the store cannot tell."""
    first = dataset["initial_benefit"]
    measure = name if "measure" in dataset[name].attrs else name.removesuffix("_shortfall")
    setting = stored_setting(dataset, f"measures.{measure}.real")
    # A measure whose terms are unknown may be real.
    real = (setting.isnull() | setting.astype(bool)) & (dataset.coords.get("entry_time", 0) > 0)
    if not real.any():
        return first
    inflation = stored_setting(dataset, "market.inflation").astype(float)
    if is_history(dataset):
        inflation = inflation * np.nan  # Prices at entry differ between the scenarios.
    return xr.where(real, first * np.exp(-inflation * dataset["entry_time"]), first)


def _recorded(dataset: xr.Dataset, path: str) -> Any:
    try:
        value = json.loads(dataset.attrs["study"])
        for key in path.split("."):
            value = value[key]
    except (KeyError, TypeError, ValueError):
        return None
    return value
