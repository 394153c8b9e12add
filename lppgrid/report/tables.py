"""Variables as a table for the terminal, as CSV or as JSON."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.store.selection import label_text, to_table

_MOST_ROWS = 2_000_000


def render(dataset: xr.Dataset, form: str) -> str:
    if (rows := math.prod(dataset.sizes.values())) > _MOST_ROWS:
        raise InputError(
            f"that is {rows:,} rows, and at most {_MOST_ROWS:,} are printed. Narrow it with --sel "
            f"on {', '.join(map(str, dataset.dims))}, or use `lppgrid export`."
        )
    table = to_table(dataset)
    if form == "csv":
        return table.to_csv(index=False, lineterminator="\n").rstrip("\n")
    if form == "json":
        records = (json.dumps(jsonable(row), allow_nan=False) for row in table.to_dict("records"))
        return "[\n" + ",\n".join(records) + "\n]"
    return _for_people(dataset, table)


def jsonable(value: Any) -> Any:
    """JSON has no NaN and no infinity: they become null and "inf"."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def figures(values: Any, errors: Any = None, units: str = "") -> list[str]:
    """Numbers with the same decimals: whole money, and otherwise four places.

    >>> figures([2897.53, 12.0], [10.4, 0.6], "currency a year")
    ['2,898 ± 10', '12 ±  1']
    """
    values = np.asarray(values, float)
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    counted = units == "scenarios" or (units.startswith("currency") and largest >= 100)
    places = 0 if counted else 2 if largest >= 100 else 4

    def text(value: float) -> str:
        return "-" if math.isnan(value) else f"{round(value, places) + 0.0:,.{places}f}"

    if errors is None or np.isnan(errors).all():
        return [text(value) for value in values]
    spreads = [text(error) for error in errors]
    width = max(map(len, spreads))
    return [f"{text(v)} ± {spread:>{width}}" for v, spread in zip(values, spreads, strict=True)]


def aligned(columns: dict[str, Sequence[str]], left: int = 0) -> str:
    """Columns under their names. The first `left` are flush left, and the rest flush right."""
    padded = []
    for number, (name, cells) in enumerate(columns.items()):
        width = max(map(len, [name, *cells]))
        padded.append(
            [(str.ljust if number < left else str.rjust)(c, width) for c in (name, *cells)]
        )
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _for_people(dataset: xr.Dataset, table: pd.DataFrame) -> str:
    """Labels that are the same on every row stand above the table."""
    fixed, columns = [], {}
    for name in map(str, table.columns):
        if name in dataset.coords:
            texts = [label_text(label) for label in table[name]]
            if len(set(texts)) == 1:
                fixed.append(f"{name} = {texts[0]}")
            else:
                columns[name] = texts
        elif not (name.endswith("_se") and name[:-3] in table):
            errors = table[f"{name}_se"].to_numpy() if f"{name}_se" in table else None
            columns[name] = figures(table[name], errors, dataset[name].attrs.get("units", ""))
    body = aligned(dict(columns))
    note = "± is one Monte Carlo standard error." if "±" in body else ""
    return "\n\n".join(filter(None, [", ".join(fixed), body, note]))
