"""The report as one HTML file that holds its own script, styles and numbers."""

import html
import importlib.resources
import string
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lppgrid.measures.traits import unseen_bound
from lppgrid.report.board.axes import cohort_label, describe_axes, fixed_labels
from lppgrid.report.board.blocks import Amount, Block, Table
from lppgrid.report.board.contents import Contents, cells
from lppgrid.report.board.figures import Estimate, Figure, figure_names
from lppgrid.report.board.packing import BASE64_GROWTH, as_json, pack
from lppgrid.report.board.settings_text import MONEY, currency_prefix
from lppgrid.report.board.statement_facts import COHORT_FACTS, describe_statement, measure_names
from lppgrid.report.board.summaries import describe_summaries
from lppgrid.report.tables import jsonable
from lppgrid.sweep.analysis.cautions import DEPLETION_LIMIT

# Bytes for what the script is told. Beside Plotly's 5 MB, they keep the page under 15 MB.
_ROOM = 9_500_000
# The figures may take this share of it, and the charts of paths have the rest.
_FIGURES_SHARE = 0.7
_SCRIPTS = (
    "data", "text", "plot", "summary", "map", "tradeoff", "figures", "paths", "pins",
    "member", "terms", "sponsor", "statement", "main",
)  # fmt: skip


def fits(dataset: xr.Dataset, sizes: Mapping[str, int]) -> bool:
    """Whether the figures of a grid with these sizes leave room on a page."""
    size, cohorts = 0, sizes.get("cohort", 1)
    for name in figure_names(dataset):
        count = cells(dataset[name], sizes)
        size += count * (12 if dataset[name].attrs.get("units", "").startswith("currency") else 8)
        if cohorts > 1 and "cohort" in dataset[name].dims:
            size += 28 * count // cohorts  # The whole pool, the worst cohort, and which that is.
    # A measure also has its count of omitted scenarios, and up to two amounts to compare with.
    size += sum(12 * cells(dataset[name], sizes) for name in measure_names(dataset))
    size += sum(8 * cells(dataset[name], sizes) for name in COHORT_FACTS if name in dataset)
    return BASE64_GROWTH * size <= _FIGURES_SHARE * _ROOM


def write(contents: Contents, file: Path) -> None:
    from plotly.offline import get_plotlyjs

    def read(name: str) -> str:
        return (importlib.resources.files(__package__) / "page" / name).read_text("utf-8")

    page = string.Template(read("page.html")).substitute(
        title=html.escape(contents.record.dataset.attrs["title"]),
        style=read("page.css"),
        content=as_json(_for_script(contents)),
        plotly=get_plotlyjs(),
        script="\n".join(read(f"{name}.js") for name in _SCRIPTS),
    )
    file.write_text(page, encoding="utf-8", errors="replace")


def _for_script(contents: Contents) -> dict[str, Any]:
    record, recommendation = contents.record, contents.recommendation
    standing, cohorts = None, record.dataset.sizes.get("cohort", 1)
    if recommendation:
        cohorts = len(recommendation.optimum.cohorts)
        standing = recommendation.title
        if recommendation.at_neighbour:
            standing = f"Near the {standing.lower()}"
    content = {
        "title": record.dataset.attrs["title"],
        "scheme": record.dataset.attrs["scheme"],
        "currency": currency_prefix(record.currency),
        "scenarios": record.scenarios,
        "isHistory": record.is_history,
        "unseenBound": unseen_bound(record.scenarios),
        "depletionLimit": DEPLETION_LIMIT,
        "summary": [_block(block) for block in contents.summary],
        "objective": recommendation and recommendation.goal.objective,
        "openingDesign": standing,
        "openingScope": "whole" if cohorts > 1 else "cohort",
        "axes": describe_axes(record, contents.opening),
        "fixed": fixed_labels(record),
        "assumptions": [table._asdict() for table in contents.assumptions],
        "surfaces": [_figure(figure) for figure in contents.figures],
        **describe_statement(record),
    }
    return content | describe_summaries(record, contents.opening, _ROOM - len(as_json(content)))


def _block(block: Block) -> dict[str, Any]:
    if not isinstance(block, Table):
        return {"kind": type(block).__name__} | block._asdict()
    rows = [[c._asdict() if isinstance(c, Amount) else c for c in row] for row in block.rows]
    return {"kind": "Table", "head": block.head, "rows": jsonable(rows)}


def _figure(figure: Figure) -> dict[str, Any]:
    def packed(estimate: Estimate) -> dict[str, Any]:
        # Only amounts of money are shown with more digits than a float32 has.
        value = pack(estimate.value, "<f8" if figure.form == MONEY else "<f4")
        error = pack(estimate.error, "<f8" if (estimate.error > 1e6).any() else "<f4")
        return {"value": value, "error": error}

    found = {
        "name": figure.name,
        "title": figure.title,
        "meaning": pack(figure.meaning),
        "form": figure.form,
        "places": figure.places,
        "isShare": figure.is_share,
        "leading": figure.leading,
        "cohort": packed(figure.each),
    }
    if figure.whole:
        found["whole"] = packed(figure.whole)
    if figure.worst and (labels := figure.worst_cohort) is not None:
        codes, names = pd.factorize(labels.values.ravel())
        which = xr.Variable(labels.dims, codes.reshape(labels.shape))
        found["worst"] = packed(figure.worst) | {
            "which": pack(which, "<f4"),
            "names": [cohort_label(str(name)) for name in names],
        }
    return found
