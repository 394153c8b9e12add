"""The surfaces, and the other figures that the statement for members or sponsors rests on."""

from typing import Any

import numpy as np
import xarray as xr

from lppgrid.measures import estimates
from lppgrid.measures.blocks import along
from lppgrid.measures.settings import TITLES
from lppgrid.report.packing import pack
from lppgrid.report.record import Record
from lppgrid.report.summaries import MOST_READ
from lppgrid.schema.settings import number
from lppgrid.store.selection import headline, surfaces

# For readers who have not met the store's variables. Any other keeps the store's description.
_PLAIN = {
    "mean_appr": "The pension over a lifetime as a share of its target (the average pension "
    "payment ratio, APPR), averaged across scenarios. 1 is on target.",
    "sd_appr": "How much the lifetime pension, as a share of its target (APPR), differs from one "
    "scenario to another. Lower is more stable.",
    "mean_rr": "What a cohort receives over what it paid in, valued at the fund's own returns, "
    "averaged across scenarios. At 1 it neither gains from nor pays for other cohorts.",
    "rmsd_rr": "How far what a cohort receives typically lies from what it paid in, valued at the "
    "fund's own returns. Lower is fairer.",
    "mean_gain": "Credits received less funds given up at death, as a share of deposits. It is 0 "
    "under a fair rule.",
    "mean_credit": "The credits received from the funds of those who die, per member who joined.",
    "mean_bequest": "What is paid to estates, per member who joined.",
    "ruin": "The share of members who live to a withdrawal that their fund cannot meet in full.",
    "mean_ruin_age": "The age at the first withdrawal that falls short, where one does.",
    "concentration": "Share of scenarios in which one member came to hold over half of the risk, "
    "so that it could not be shared fairly.",
    "mean_cost": "The present value of contributions and of the final deficit, on average.",
    "cost_var": "The cost that is passed only in the worst scenarios.",
    "cost_cvar": "The average cost in the worst scenarios.",
    "mean_claim": "The present value of the deficit left if the sponsor fails, weighted by the "
    "chance that it does.",
    "claim_cvar": "The average claim on a guarantor in the worst scenarios.",
    "fair_premium": "The expected present value of an annuity whose first payment is 1.",
    "loading": "The margin over the fair premium that covers the payments in all but the worst "
    "scenarios.",
}
_FACTS = ("initial_benefit", "initial_deposit", "entry_time", "entry_age")


def measure_names(dataset: xr.Dataset) -> list[str]:
    return [name for name in surfaces(dataset) if "measure" in dataset[name].attrs]


def surface_bytes(dataset: xr.Dataset) -> int:
    """A value and its error for each surface, and a comparator and a count for each measure."""
    return sum(
        12 * dataset[name].size for name in surfaces(dataset) + measure_names(dataset)
    ) + sum(8 * dataset[name].size for name in _FACTS if name in dataset)


def describe_surfaces(record: Record) -> dict[str, Any]:
    dataset, measures = record.dataset, measure_names(record.dataset)
    names = surfaces(dataset)
    names = list(dict.fromkeys([*(name for name in headline(dataset) if name in names), *names]))
    wanted = [*names, *(f"{n}_se" for n in names), *(f"{n}_omitted" for n in measures), *_FACTS]
    loaded = dataset[[name for name in wanted if name in dataset]].compute()
    facts = {name: pack(loaded[name]) for name in _FACTS if name in loaded}
    facts["years"] = pack(record.setting("years", number))
    facts["level"] = pack(record.setting("db.level", number))
    return {
        "surfaces": [_surface(loaded, name) for name in names],
        "measures": [_measure(record, loaded, name) for name in measures],
        "facts": facts,
        "pricedAtEntry": "entry_benefit" in dataset,
    }


def _surface(loaded: xr.Dataset, name: str) -> dict[str, Any]:
    attrs, measure = loaded[name].attrs, name.removesuffix("_shortfall")
    title = attrs.get("long_name", name)
    if measure != name and measure in TITLES:
        title = f"Mean shortfall beyond the {TITLES[measure].lower()}"
    return {
        "name": name,
        "title": title,
        "units": attrs.get("units", ""),
        "meaning": _PLAIN.get(name, f"{attrs.get('description', name)}."),
        "value": pack(loaded[name]),
        "error": pack(loaded[f"{name}_se"], "<f4"),
    }


def _measure(record: Record, loaded: xr.Dataset, name: str) -> dict[str, Any]:
    terms = record.terms(name)
    found = {"name": name, "terms": pack(terms)}
    if f"{name}_omitted" in loaded:
        found["omitted"] = pack(loaded[f"{name}_omitted"], "<f4")
    return found | {"comparator": pack(_comparator(record, loaded, name, terms))}


def _comparator(record: Record, loaded: xr.Dataset, name: str, terms: xr.Variable) -> xr.Variable:
    """The amount that the measure is taken from, in its own money, or NaN if it is unknown."""

    def each(key: str) -> xr.Variable:
        values = [own and own[key] for own in terms.values.ravel()]
        return terms.copy(data=np.array(values, object).reshape(terms.shape))

    given = each("comparator")
    named = (given == "initial") | (given == "expected")
    amount = given.where(~named, np.nan).astype(float)
    if (given == "initial").any() and "initial_benefit" in loaded:
        start = loaded["entry_time"].variable.clip(min=0)
        inflation = record.setting("market.inflation", number).astype(float)
        prices = xr.apply_ufunc(np.exp, inflation * start)
        initial = loaded["initial_benefit"].variable
        initial = xr.where(each("real").astype(bool) & (start > 0), initial / prices, initial)
        if "entry_benefit" in record.dataset:  # Later entrants start on what the scenario gives.
            initial = xr.where(start == 0, initial, np.nan)
        amount = xr.where(given == "initial", initial, amount)
    statistic = record.dataset.variables.get(f"{name}_statistic")
    readable = statistic is not None and record.has_all_scenarios and statistic.size <= MOST_READ
    if (given == "expected").any() and statistic is not None and readable:
        mean = along("scenario", estimates.mean, statistic, outputs=2)[0].compute()
        amount = xr.where(given == "expected", mean, amount)
    return amount
