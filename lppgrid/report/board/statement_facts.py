"""What the statement for members or sponsors rests on, beside the figures."""

import re
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.measures import estimates
from lppgrid.measures.blocks import along
from lppgrid.measures.traits import BENEFIT_AT_RISK
from lppgrid.report.board.figures_text import gap_text
from lppgrid.report.board.packing import pack
from lppgrid.report.board.record import Record, mapped
from lppgrid.report.board.summaries import MOST_READ
from lppgrid.schema.settings import number
from lppgrid.store.selection import surfaces

# Stored for each cohort, so that they are known even when the members came from a census.
COHORT_FACTS = (
    "initial_benefit", "initial_deposit", "entry_time", "entry_age", "stated_pension",
    "spouse_share", "spouse_age", "has_money_back", "guarantee_years", "own_hurdle",
)  # fmt: skip
_POOL_NUMBERS = (
    "hurdle", "theta", "window", "indexation", "death_benefit", "asset_smoothing",
    "payments_per_year", "adjustments_per_year", "corridor.low", "corridor.high",
    "limits.dead_band", "limits.max_cut", "limits.max_rise", "limits.floor",
    "wind_up.time", "wind_up.lives", "wind_up.loading",
)  # fmt: skip


def measure_names(dataset: xr.Dataset) -> list[str]:
    return [name for name in surfaces(dataset) if "measure" in dataset[name].attrs]


def describe_statement(record: Record) -> dict[str, Any]:
    dataset, measures = record.dataset, measure_names(record.dataset)
    wanted = [*COHORT_FACTS, *(f"{name}_omitted" for name in measures)]
    loaded = dataset[[name for name in wanted if name in dataset]].compute()
    facts = {name: loaded.variables[name] for name in COHORT_FACTS if name in loaded}
    facts["years"] = record.setting("years", number)
    facts["level"] = record.setting("db.level", number)
    if dataset.attrs["scheme"] == "pool":
        facts |= {key: record.setting(f"pool.{key}", number) for key in _POOL_NUMBERS}
        facts |= {key: record.setting(f"pool.{key}", str) for key in ("rule", "basis")}
        facts["pricing_table"] = record.setting("pool.pricing_table", bool)
        facts.setdefault("guarantee_years", _guarantee(record))
    return {
        "facts": {name: pack(values) for name, values in facts.items()},
        "measures": [_measure(record, loaded, name) for name in measures],
        "pricedAtEntry": _is_priced_at_entry(record),
        "ownRules": list(record.plugins),
        # If a selection dropped a swept setting, an option that seems to be off may be on.
        "knowsEverySetting": len(record.swept) == len(record.grid),
    }


def _is_priced_at_entry(record: Record) -> bool:
    """Whether the first pension of later entrants depends on the scenario's mortality."""
    if "scenario" in record.dataset.coords:
        return "entry_benefit" in record.dataset
    return record.values("mortality.model") != ["table"]


def _guarantee(record: Record) -> xr.Variable:
    """For a store that does not hold it. NaN if some members have a guarantee of their own."""
    rows = [row for own in record.values("pool.members") if isinstance(own, list) for row in own]
    labels = np.ravel(record.dataset.get("cohort", ""))
    from_census = any(re.search(r"_g\d", str(label)) for label in labels)
    if from_census or any(row.get("guarantee") is not None for row in rows):
        return xr.Variable((), np.nan)
    return record.setting("pool.guarantee", number)


def _measure(record: Record, loaded: xr.Dataset, name: str) -> dict[str, Any]:
    terms = record.terms(name)
    found = {"name": name, "terms": pack(terms)}
    if f"{name}_omitted" in loaded:
        found["omitted"] = pack(loaded[f"{name}_omitted"], "<f4")
    if "initial_benefit" not in loaded:
        return found
    first = _first_pension(record, loaded, _term(terms, "real").astype(bool))
    found["first"] = pack(first)
    if record.dataset[name].attrs["measure"] == BENEFIT_AT_RISK:
        found["comparator"] = pack(_comparator(record, name, _term(terms, "comparator"), first))
        found["gap"] = pack(mapped(terms, lambda own: own and _gap(own, record.currency)))
    return found


def _term(terms: xr.Variable, key: str) -> xr.Variable:
    return mapped(terms, lambda own: own and own[key])


def _gap(terms: dict[str, Any], currency: str) -> str:
    """For the chart by horizon, which is in money."""
    return gap_text({k: v for k, v in terms.items() if k not in ("horizon", "relative")}, currency)


def _first_pension(record: Record, loaded: xr.Dataset, real: xr.Variable) -> xr.Variable:
    """In a measure's own money, or NaN where it differs by scenario."""
    start, first = loaded["entry_time"].variable.clip(min=0), loaded["initial_benefit"].variable
    if not start.values.any():
        return first
    if _is_priced_at_entry(record):
        return xr.where(start == 0, first, np.nan)
    inflation = record.setting("market.inflation", number).astype(float)
    prices = np.nan if record.is_history else xr.apply_ufunc(np.exp, inflation * start)
    return xr.where(real & (start > 0), first / prices, first)


def _comparator(record: Record, name: str, given: xr.Variable, first: xr.Variable) -> xr.Variable:
    """The amount that a benefit at risk is taken from, or NaN if it is unknown."""
    amount = given.where((given != "initial") & (given != "expected"), np.nan).astype(float)
    if (given == "initial").any():
        amount = xr.where(given == "initial", first, amount)
    statistic = record.dataset.variables.get(f"{name}_statistic")
    if statistic is None or not record.has_all_scenarios or statistic.size > MOST_READ:
        return amount
    if (given == "expected").any():
        mean = along("scenario", estimates.mean, statistic, outputs=2)[0].compute()
        amount = xr.where(given == "expected", mean, amount)
    return amount
