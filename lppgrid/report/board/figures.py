"""The figures of a report: each surface, for each cohort, the whole pool and the worst cohort."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from lppgrid.measures.traits import BENEFIT_AT_RISK, better, is_share, scenario_count
from lppgrid.measures.whole_pool import whole_pool, worst_cohort
from lppgrid.report.board import figures_text
from lppgrid.report.board.record import Record, mapped
from lppgrid.report.board.settings_text import MONEY, PERCENT, PLAIN, YEARS
from lppgrid.store.selection import leading, surfaces

# A percentage that is written with its sign.
CHANGE = "change"

_OPENING = ("opening_liability", "opening_funded_ratio", "opening_adjustment")
_WITHOUT_ERRORS = (*_OPENING, "initial_benefit", "hurdle_rate")
_FORMS = {"opening_adjustment": CHANGE, "fair_premium": PLAIN, "mean_ruin_age": PLAIN}


class Estimate(NamedTuple):
    """Values and their standard errors, which are NaN where there are none."""

    value: xr.Variable
    error: xr.Variable


@dataclass(frozen=True, eq=False)
class Figure:
    """A surface, or a number such as the first pension that no scenario changes.

    Attributes:
        name: The store's name for it.
        title: Its name for a reader.
        meaning: A sentence or two, along the dimensions that change a measure's terms.
        form: How its values are written: as money, a percentage, a change, years or plainly.
        places: The decimals that its values are written with.
        is_share: Whether it counts cases, so that 0 means only that none was seen.
        higher_is_worse: Whether the worst cohort is the one with the highest value.
        leading: Whether it is one of the few that a summary shows.
        each: Its value for each design and cohort.
        whole: With several cohorts, their weighted mean.
        worst: With several cohorts, the worst value, if higher or lower is worse.
        worst_cohort: The label of the cohort that has that value.
    """

    name: str
    title: str
    meaning: xr.Variable
    form: str
    places: int
    is_share: bool
    higher_is_worse: bool
    leading: bool
    each: Estimate
    whole: Estimate | None = None
    worst: Estimate | None = None
    worst_cohort: xr.Variable | None = None

    @property
    def overall(self) -> Estimate:
        return self.whole or self.each

    def of_cohorts(self, places: list[int]) -> "Figure":
        """With the detail of only these cohorts."""
        value, error = (own.isel(cohort=places, missing_dims="ignore") for own in self.each)
        return replace(self, each=Estimate(value, error))


def figure_names(dataset: xr.Dataset) -> list[str]:
    """The leading figures first, with each yearly share of cuts after its measure."""
    names = [*_leading(dataset), *surfaces(dataset), *_WITHOUT_ERRORS]
    names = [own for name in names for own in (name, f"{name}_yearly")]
    if scenario_count(dataset) == 1:  # It has no spread, and no tail.
        tails = {f"{name}_shortfall" for name in names}
        names = [name for name in names if name != "sd_appr" and name not in tails]
    return [name for name in dict.fromkeys(names) if name in dataset.data_vars]


def read_figures(record: Record) -> list[Figure]:
    """Read every figure of the record's designs into memory."""
    dataset, names = record.dataset, figure_names(record.dataset)
    wanted = [*names, *(f"{name}_se" for name in names), "initial_count", "initial_deposit"]
    loaded = dataset[[name for name in wanted if name in dataset]].compute()
    whole = worst = xr.Dataset()
    if loaded.sizes.get("cohort", 1) > 1:
        by_cohort = [name for name in names if "cohort" in loaded[name].dims]
        whole, worst = whole_pool(loaded, by_cohort), worst_cohort(loaded, by_cohort)
    words = {name: figures_text.describe(record, name) for name in names}
    uses, first = Counter(title for title, _ in words.values()), _leading(dataset)
    figures = []
    for name, (title, meaning) in words.items():
        form, each = _form(loaded[name]), _estimate(loaded, name)
        if loaded[name].attrs.get("measure") == BENEFIT_AT_RISK and (each.value < 0).any():
            meaning = mapped(meaning, lambda text: f"{text} A negative gap means a higher pension.")
        figure = Figure(
            name=name,
            title=title if uses[title] == 1 else f"{title} ({name})",
            meaning=meaning,
            form=form,
            places=_places(form, each.value.values),
            is_share=is_share(loaded[name]),
            higher_is_worse=better(loaded[name]) == "lower",
            leading=name in first,
            each=each,
            whole=_estimate(whole, name) if name in whole else None,
            worst=_estimate(worst, name) if name in worst else None,
            worst_cohort=worst[f"{name}_cohort"].variable if name in worst else None,
        )
        figures.append(figure)
    return figures


def _leading(dataset: xr.Dataset) -> list[str]:
    return [*_OPENING, *leading(dataset)]


def _estimate(dataset: xr.Dataset, name: str) -> Estimate:
    error = dataset.variables.get(f"{name}_se", xr.Variable((), math.nan))
    return Estimate(dataset.variables[name], error)


def _form(array: xr.DataArray) -> str:
    units = array.attrs.get("units", "")
    if array.name in _FORMS:
        return _FORMS[str(array.name)]
    if units.startswith("currency"):
        return MONEY
    if units.startswith("share") or units in ("ratio", "a year"):
        return PERCENT
    return YEARS if units == "years" else PLAIN


def _places(form: str, values: np.ndarray) -> int:
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    if form == MONEY:
        return 2 if 0.005 < largest < 100 else 0
    if form == PERCENT:
        return 2 if largest < 0.1 else 1
    return 1 if form == YEARS or largest > 50 else 2
