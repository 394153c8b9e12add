"""Variables as a table for the terminal, as CSV or as JSON."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.measures import traits
from lppgrid.store.export_tables import as_text
from lppgrid.store.selection import IN_YEARS, label_text, to_table

_MOST_ROWS = 2_000_000


def refuse_too_many_rows(dataset: xr.Dataset) -> None:
    if (rows := math.prod(dataset.sizes.values())) > _MOST_ROWS:
        raise InputError(
            f"that is {rows:,} rows, and at most {_MOST_ROWS:,} are printed. Narrow it with --sel "
            f"on {', '.join(map(str, dataset.dims))}, or use `lppgrid export`."
        )


def as_csv(dataset: xr.Dataset) -> str:
    """Labels are protected, so that a spreadsheet does not run one as a formula."""
    table = to_table(dataset)
    for name in table.columns:
        if dataset[name].dtype.kind in "OTU":
            table[name] = table[name].map(as_text, na_action="ignore")
    # With this line ending, the writer quotes a label that holds either kind of line break.
    lines = table.to_csv(index=False, lineterminator="\r\n")
    return lines.replace("\r\n", "\n").rstrip("\n")


def as_json(dataset: xr.Dataset) -> str:
    rows = to_table(dataset).to_dict("records")
    return "[\n" + ",\n".join(json.dumps(jsonable(row), allow_nan=False) for row in rows) + "\n]"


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


def figures(
    values: Any, errors: Any = None, units: str = "", *, trials: Any = None, size: float = 0
) -> list[str]:
    """Numbers with the same decimals: whole money, years to two places, and otherwise four.

    For a share, give the number of scenarios as `trials`. One in which no case was seen, or
    nothing else, is then written as its 95% bound. Differences take the decimals of the `size` of
    what was compared.

    >>> figures([2897.53, 12.0], [10.4, 0.6], "currency a year")
    ['2,898 ± 10', '12 ±  1']
    >>> figures([0.25, 0, 1], [0.01, 0, 0], trials=2000)
    ['0.2500 ± 0.0100', '<0.0015', '>0.9985']
    """
    values = np.asarray(values, float)
    largest = np.abs(values[np.isfinite(values)]).max(initial=size)
    is_money = units.startswith("currency")
    if units == "scenarios" or (is_money and not 0 < largest < 100):
        places = 0
    elif largest >= (10 if is_money else 100) or units in ("years", "lives"):
        places = 2
    else:
        places = 4

    def text(value: float) -> str:
        return "-" if math.isnan(value) else f"{round(value, places) + 0.0:,.{places}f}"

    cells = [text(value) for value in values.tolist()]
    if errors is None or np.isnan(errors).all():
        return cells
    spreads = [text(error) for error in np.asarray(errors, float).tolist()]
    width = max(map(len, spreads))
    cells = [
        cell if cell == "-" else f"{cell} ± {spread:>{width}}"
        for cell, spread in zip(cells, spreads, strict=True)
    ]
    if trials is not None:
        bounds = np.ceil(traits.unseen_bound(trials) * 10**places) / 10**places
        bounds = np.broadcast_to(bounds, values.shape)
        # Interpolation can leave a share too small to print, which would also read as 0 ± 0.
        tiny = 0.5 / 10**places
        for row in np.flatnonzero(np.asarray(errors) < tiny):
            if abs(values[row]) < tiny:
                cells[row] = f"<{text(bounds[row])}"
            elif values[row] > 1 - tiny:
                cells[row] = f">{text(1 - bounds[row])}"
    return cells


def legend(body: str) -> list[str]:
    """What the signs in a table of `figures` mean."""
    lines = []
    if "±" in body:
        lines.append("± is one Monte Carlo standard error.")
    if " <0." in body:
        lines.append("< is a 95% upper bound, where no scenario had a case.")
    if " >0." in body:
        lines.append("> is a 95% lower bound, where every scenario had a case.")
    return lines


def aligned(columns: dict[str, Sequence[str]], left: int = 0) -> str:
    """Columns under their names. The first `left` are flush left, and the rest flush right."""
    padded = []
    for number, (name, cells) in enumerate(columns.items()):
        width = max(map(len, [name, *cells]))
        padded.append(
            [(str.ljust if number < left else str.rjust)(c, width) for c in (name, *cells)]
        )
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def for_people(
    dataset: xr.Dataset, trials: dict[str, int], sizes: dict[str, float] | None = None
) -> str:
    """A table, with the labels that are the same on every row above it.

    `trials` gives the number of scenarios behind each variable that is a share, and `sizes`
    the `size` for `figures`. A variable `NAME_cohort` names each value's cohort.
    """
    table = to_table(dataset)
    fixed, columns = [], {}
    for name in map(str, table.columns):
        if name in dataset.coords:
            texts = _labels(name, table[name])
            if len(set(texts)) == 1:
                fixed.append(f"{name} = {texts[0]}")
            else:
                columns[name] = texts
        elif table[name].dtype.kind not in "iufb":
            width = table[name].str.len().max()
            cells = columns[name.removesuffix("_cohort")]
            cells[:] = [f"{c}  {who:<{width}}" for c, who in zip(cells, table[name], strict=True)]
        elif not (name.endswith("_se") and name[:-3] in table):
            errors = table[f"{name}_se"].to_numpy() if f"{name}_se" in table else None
            units = dataset[name].attrs.get("units", "")
            size = (sizes or {}).get(name, 0)
            columns[name] = figures(table[name], errors, units, trials=trials.get(name), size=size)
    return "\n\n".join(filter(None, [", ".join(fixed), aligned(dict(columns))]))


def _labels(name: str, labels: pd.Series) -> list[str]:
    if name in IN_YEARS and labels.dtype.kind == "f":
        labels = labels.round(3)  # Enough for --sel to find a month.
    return [label_text(label) for label in labels]
