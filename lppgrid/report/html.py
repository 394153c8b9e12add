"""The report: one HTML file that holds its own script, styles and numbers."""

import html
import importlib.resources
import math
import os
import string
from pathlib import Path
from typing import Any

import xarray as xr

from lppgrid.errors import InputError
from lppgrid.report.assumptions import describe_assumptions
from lppgrid.report.axes import choice_dims, describe_axes, fixed_labels
from lppgrid.report.packing import SPREAD, as_json
from lppgrid.report.record import Record
from lppgrid.report.summaries import describe_summaries
from lppgrid.report.surfaces import describe_surfaces, measure_names, surface_bytes
from lppgrid.store.location import Location, local_path, without_credentials
from lppgrid.store.opening import open_store
from lppgrid.store.selection import grid_dims, surfaces
from lppgrid.support.atomic_write import atomic_write, check_file

# Bytes for what the script is told. Beside Plotly's 5 MB, they keep the page under 15 MB.
_ROOM = 9_500_000
_SCRIPTS = ("data", "text", "plot", "map", "tradeoff", "design", "statement", "main")


def write_report(store: Location | xr.Dataset, out: Location, *, overwrite: bool = False) -> Path:
    """Write a report that works offline to `out`, which ends in .html, and give its path.

    It covers a store (a path, URL, zip or catalog entry), or a Dataset from `open`, `run` or
    `simulate`, in which designs and cohorts may have been selected. `out` appears whole or not
    at all, and replaces a file only with `overwrite`.
    """
    path = _checked_target(out, overwrite)
    if isinstance(store, xr.DataArray):
        raise InputError("a report takes a store or a whole Dataset, not one of its variables.")
    dataset = store if isinstance(store, xr.Dataset) else open_store(store)
    with atomic_write(path, overwrite) as draft:
        draft.write_text(_page(_content(dataset)), encoding="utf-8", errors="replace")
    return path


def _checked_target(out: Location, overwrite: bool) -> Path:
    if (named := local_path(out)) is None:
        raise InputError(f"{without_credentials(out)}: a report is written to disk. Name a file.")
    path = Path(os.path.realpath(named))
    if named.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out} must end in .html.")
    check_file(path, overwrite)
    return path


def _content(dataset: xr.Dataset) -> dict[str, Any]:
    """Everything that the page's script is told."""
    record, attrs = Record(dataset), dataset.attrs
    _refuse_if_reshaped(dataset)
    # Once on an estimate, before anything is read, and once on the fact.
    _refuse_if_too_large(dataset, SPREAD * surface_bytes(dataset))
    content = {
        "title": attrs["title"],
        "scheme": attrs["scheme"],
        "designs": _designs(dataset),
        "scenarios": record.scenarios,
        "complete": bool(attrs.get("complete", True)),
        "notes": str(attrs.get("notes", "")).splitlines(),
        "axes": describe_axes(record),
        "fixed": fixed_labels(record),
        "assumptions": describe_assumptions(record),
        **describe_surfaces(record),
    }
    _refuse_if_too_large(dataset, used := len(as_json(content)))
    return content | describe_summaries(record, measure_names(dataset), _ROOM - used)


def _designs(dataset: xr.Dataset) -> int:
    return math.prod(dataset.sizes[dim] for dim in grid_dims(dataset))


def _refuse_if_reshaped(dataset: xr.Dataset) -> None:
    if not surfaces(dataset) or 0 in dataset.sizes.values():
        raise InputError("there is no surface to report. Use the whole store, or more of it.")
    dims = {dim for name in surfaces(dataset) for dim in dataset[name].dims}
    undated = "entry_time" not in dataset and ("cohort" in dims or "initial_benefit" in dataset)
    if undated or dims - set(choice_dims(dataset)):
        raise InputError(
            "a report needs the store's own dimensions and coordinates. Only select from it, "
            "and without drop=True."
        )


def _refuse_if_too_large(dataset: xr.Dataset, size: float) -> None:
    if size > _ROOM:
        dims = [dim for dim in choice_dims(dataset) if dataset.sizes[dim] > 1]
        cohorts = f" of {dataset.sizes['cohort']:,} cohorts" if "cohort" in dims else ""
        raise InputError(
            f"{_designs(dataset):,} designs{cohorts} need {size / 1e6:,.1f} MB, and a page has "
            f"room for {_ROOM / 1e6:g}. Narrow them with --sel DIM=VALUE on {', '.join(dims)}."
        )


def _page(content: dict[str, Any]) -> str:
    from plotly.offline import get_plotlyjs

    def read(name: str) -> str:
        return (importlib.resources.files("lppgrid.report") / "page" / name).read_text("utf-8")

    return string.Template(read("page.html")).substitute(
        title=html.escape(content["title"]),
        style=read("page.css"),
        content=as_json(content),
        plotly=get_plotlyjs(),
        script="\n".join(read(f"{name}.js") for name in _SCRIPTS),
    )
