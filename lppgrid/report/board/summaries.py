"""Summaries of the stored scenarios, for as many designs as the page has room for."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from lppgrid import measures
from lppgrid.errors import InputError, ResultWarning, StoreError
from lppgrid.measures.traits import BENEFIT_AT_RISK
from lppgrid.report.board.packing import BASE64_GROWTH, as_json, pack
from lppgrid.report.board.record import Record, distinct
from lppgrid.store.selection import surfaces

# Stored values that one summary may read, which bounds the wait.
MOST_READ = 300_000_000

_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_FUNNELLED = {
    "benefit": "Yearly pension",
    "account": "Member's account",
    "funded_ratio": "Funded ratio",
    "fund": "Fund",
}
# Without a `cut` measure, the statement gives the odds of this cut within so many years.
_LARGE_CUT, _CUT_HORIZON = 0.1, 10
_MOST_TIMES, _LONGEST_HORIZON, _MOST_CURVES = 160, 30, 6

Only = dict[str, list[int]]


class _Summary(NamedTuple):
    """`make` reads `source` `passes` times, and gives `numbers` for each design and cohort."""

    source: str
    numbers: int
    make: Callable[[xr.Dataset], dict[str, Any]]
    passes: int = 1


def describe_summaries(record: Record, opening: Mapping[str, int], room: int) -> dict[str, Any]:
    """Each summary that applies, or the reason why it is `missing`, within `room` bytes in all.

    `only` gives the positions covered along each dimension that had to be narrowed. They always
    include the `opening` design.
    """
    planners: dict[str, Callable[[], _Summary | None]] = {
        "generations": lambda: _generations(record),
        "cuts": lambda: _cuts(record.dataset),
        "horizons": lambda: _horizons(record),
        "funnel": lambda: _funnel(record),
    }
    found: dict[str, Any] = {}
    for done, (key, planner) in enumerate(planners.items()):
        try:
            if summary := planner():
                found[key] = _fitted(record, summary, opening, room // (len(planners) - done))
                room -= len(as_json(found[key]))
        except StoreError:
            raise
        except InputError as error:
            found[key] = {"missing": str(error)}
    return found


def _fitted(
    record: Record, summary: _Summary, opening: Mapping[str, int], room: int
) -> dict[str, Any]:
    dataset, source = record.dataset, record.dataset[summary.source]
    if not record.has_all_scenarios:
        raise InputError("Some of the study's scenarios were left out by a selection.")
    for only in _narrowings(dataset, source, opening):
        sizes = dict(source.sizes) | {dim: len(kept) for dim, kept in only.items()}
        cells = math.prod(size for dim, size in sizes.items() if dim not in ("scenario", "time"))
        read = summary.passes * math.prod(sizes.values())
        if 4 * BASE64_GROWTH * cells * summary.numbers <= room and read <= MOST_READ:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ResultWarning)  # The page has its own caution.
                return summary.make(dataset.isel(only)) | {"only": only}
    raise InputError("Even one design is too large to summarise here.")


def _narrowings(
    dataset: xr.Dataset, source: xr.DataArray, opening: Mapping[str, int]
) -> Iterator[Only]:
    """Everything, and then less and less around the design on which the page opens."""
    only: Only = {}
    yield only
    chosen = {dim: at for dim, at in opening.items() if source.sizes.get(dim, 1) > 1}
    cohort = chosen.pop("cohort", None)
    if "time" not in source.dims:  # Only a chart of paths can do without the other cohorts.
        cohort = None
    if cohort is not None:
        entry = dataset["entry_time"].values
        if (entry != entry[cohort]).any():
            yield (only := {"cohort": np.flatnonzero(entry == entry[cohort]).tolist()})
    for dim in reversed(chosen):
        yield (only := only | {dim: [chosen[dim]]})
    if cohort is not None:
        yield only | {"cohort": [cohort]}


def _funnel(record: Record) -> _Summary | None:
    dataset = record.dataset
    name = next((name for name in _FUNNELLED if name in dataset), None)
    if name is None and "loading" in dataset:  # An annuity has no paths.
        return None
    if name is None:
        kept = "funded_ratio" if dataset.attrs["scheme"] == "db" else "benefit"
        raise _needs_paths(dataset, kept)
    if "time" not in dataset.dims:
        raise InputError("A selection left only one time.")
    times = dataset["time"].values
    shown = np.arange(len(times)) if len(times) <= _MOST_TIMES else np.flatnonzero(times % 1 == 0)

    def make(part: xr.Dataset) -> dict[str, Any]:
        part = part if len(shown) == len(times) else part.isel(time=shown)
        found = measures.funnel(part, variable=name, quantiles=_QUANTILES).compute()
        # Quantiles of the few scenarios in which anybody is left would mislead.
        bands = found[name].where(found["omitted"] <= part.sizes["scenario"] / 2)
        about: dict[str, Any] = {"variable": name, "title": _FUNNELLED[name]}
        if "first_year" in part.coords and "scenario" not in part["first_year"].dims:
            about["firstYear"] = pack(part["first_year"])
        elif record.scenarios == 1:  # One given path is often a history that was typed in.
            about["firstYear"] = pack(
                Record(part).setting(f"{part.attrs['scheme']}.start_year", int)
            )
        return about | {"times": times[shown].tolist(), "bands": pack(bands, "<f4")}

    return _Summary(name, len(shown) * len(_QUANTILES), make)


def _cuts(dataset: xr.Dataset) -> _Summary | None:
    """The odds of a large cut, for the statement, if the study has no such measure of its own."""
    measured = any(dataset[name].attrs.get("measure") == "cut" for name in surfaces(dataset))
    if measured or "initial_benefit" not in dataset:
        return None
    if "benefit" not in dataset or "time" not in dataset.dims:
        raise InputError("Add a measure such as `big_cut: {kind: cut, size: 10%, horizon: 10}`.")
    horizon = max(min(_CUT_HORIZON, int(dataset["time"].values[-1])), 1)

    def make(part: xr.Dataset) -> dict[str, Any]:
        found = measures.cut(part, size=_LARGE_CUT, horizon=horizon)[
            ["cut", "cut_yearly"]
        ].compute()
        return {
            "terms": {"size": _LARGE_CUT, "horizon": horizon},
            "share": pack(found["cut"], "<f4"),
            "yearly": pack(found["cut_yearly"], "<f4"),
        }

    return _Summary("benefit", 2, make)


def _horizons(record: Record) -> _Summary | None:
    """A curve for each set of terms that the first two benefits at risk have in the grid."""
    dataset = record.dataset
    names = [n for n in surfaces(dataset) if dataset[n].attrs.get("measure") == BENEFIT_AT_RISK]
    every = [own for name in names[:2] for own in distinct(record.terms(name))]
    if not every:
        return None
    if "benefit" not in dataset or "time" not in dataset.dims:
        raise _needs_paths(dataset, "benefit")
    curves = list({str(terms): terms for terms in map(_curve_terms, every)}.values())
    if len(curves) > _MOST_CURVES:
        raise InputError("The measures have too many different terms. Narrow them with `--sel`.")
    longest = max(_LONGEST_HORIZON, *(own["horizon"] for own in every))
    years = list(range(1, max(min(longest, int(dataset["time"].values[-1])), 1) + 1))

    def make(part: xr.Dataset) -> dict[str, Any]:
        found = []
        for terms in curves:
            risk = measures.benefit_at_risk(part, horizon=years, **terms)[
                ["bar", "bar_se"]
            ].compute()
            value, error = (pack(array, "<f4") for array in risk.data_vars.values())
            found.append({"terms": terms, "value": value, "error": error})
        return {"years": years, "curves": found}

    return _Summary("benefit", 2 * len(years) * len(curves), make, len(curves))


def _curve_terms(terms: Mapping[str, Any]) -> dict[str, Any]:
    """The curves share an axis, so all are in money, even if their measure is `relative`."""
    return {key: terms[key] for key in ("statistic", "comparator", "level", "real")}


def _needs_paths(dataset: xr.Dataset, kept: str) -> InputError:
    also = "" if "scenario" in dataset.coords else " and `outcomes: true`"
    return InputError(f"The store holds no such paths. Run the study with `keep: [{kept}]`{also}.")


def _generations(record: Record) -> _Summary | None:
    dataset = record.dataset
    if "rr" not in dataset:
        return None
    others = any(
        record.setting(f"pool.{key}", bool).values.any() for key in ("open", "years_running")
    )
    if others and record.study["cohorts"] == "initial":
        raise InputError("The store holds one generation. Run the study with `cohorts: all`.")
    if dataset.sizes.get("cohort", 1) == 1:
        return None

    def make(part: xr.Dataset) -> dict[str, Any]:
        found = measures.by_generation(part.drop_vars("survival", errors="ignore"))
        found = found[["rr", "mean_rr"]].compute()
        return {"bands": pack(found["rr"], "<f4"), "mean": pack(found["mean_rr"], "<f4")}

    return _Summary("rr", 4, make)
