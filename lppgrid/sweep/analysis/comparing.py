"""Two stores side by side: the assumptions that differ, and what that does to the surfaces."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.errors import InputError, ResultWarning, suggest
from lppgrid.measures import traits
from lppgrid.measures.paired import paired_error
from lppgrid.measures.whole_pool import WEIGHTS
from lppgrid.store.opening import open_for_reading
from lppgrid.store.selection import choose, grid_dims, leading
from lppgrid.sweep.analysis.assumptions import differing_assumptions
from lppgrid.sweep.analysis.common_designs import in_common

Store = xr.Dataset | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found.

    Attributes:
        assumptions: A row for each `setting` or input file that differs, with its values `a`
            and `b`. A swept setting has a list of labels, and one that is not set has None.
        a: The first store's surfaces, on the designs and cohorts in common.
        b: The second store's.
        differences: Each surface of `b` less that of `a`, and its standard error `NAME_se`.
        paired: The surfaces whose errors allow for the scenarios being the same in both stores.
        notes: What a reader should know about the result.
    """

    assumptions: pd.DataFrame
    a: xr.Dataset
    b: xr.Dataset
    differences: xr.Dataset
    paired: tuple[str, ...]
    notes: tuple[str, ...]


def compare(a: Store, b: Store, *, variables: str | Iterable[str] | None = None) -> Comparison:
    """List the assumptions in which two stores differ, and the differences in their surfaces.

    Stores with the same seed share their scenarios, so most of the noise cancels, and the
    standard errors are paired. Nothing is simulated, and no input file is needed.

    Args:
        a: Anything that `open` takes, or a Dataset from it, perhaps narrowed with `sel`.
        b: The store to set against it. Differences are `b` less `a`.
        variables: The surfaces to compare. By default, those that `lppgrid show` prints.

    Returns:
        The assumptions, the surfaces and their differences. Each note is also a `ResultWarning`.

    Raises:
        InputError: If the stores have no design or no surface in common.

    Example:
        >>> found = compare("base.zarr", "cheaper.zarr")  # doctest: +SKIP
        >>> found.differences.mean_appr.sel(pi=0.5)  # doctest: +SKIP
    """
    a, b = (each if isinstance(each, xr.Dataset) else open_for_reading(each) for each in (a, b))
    assumptions = differing_assumptions(a, b)
    if not set(leading(a)) & set(leading(b)):
        raise InputError(
            f"the stores have no surface in common. A is a {a.attrs.get('scheme')} study, and B a "
            f"{b.attrs.get('scheme')} study: A has {', '.join(leading(a))}, and B has "
            f"{', '.join(leading(b))}."
        )
    cohorts = [store.sizes.get("cohort", 0) for store in (a, b)]
    a, b = in_common(*(_with_cohort_dimension(store) for store in (a, b)))
    names, notes = _surfaces_in_common(a, b, variables)
    notes += _cohort_notes(cohorts, a.sizes.get("cohort", 0))
    notes += _definition_notes(a, assumptions, names)

    surfaces = [_surfaces(store, names) for store in (a, b)]
    shared = _share_scenarios(a, b)
    differences = {}
    paired: list[str] = []
    unpaired: list[str] = []
    for name in names:
        first, second = (store[name].variable for store in surfaces)
        differences[name] = second - first
        differences[name].attrs = {
            "long_name": f"Difference in {name}",
            "units": first.attrs.get("units", ""),
        }
        if f"{name}_se" in a and f"{name}_se" in b:
            errors = [store[f"{name}_se"].variable for store in surfaces]
            apart = (errors[1] ** 2 + errors[0] ** 2) ** 0.5
            error = paired_error(a, b, name) if shared else None
            (unpaired if error is None else paired).append(name)
            differences[f"{name}_se"] = apart if error is None else error.where(apart.notnull())
    notes += _error_notes(a, b, unpaired, shared=shared)
    notes += _release_notes(a, b)
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    labelled = xr.Dataset(differences, _agreed_labels(*surfaces), {"grid": " ".join(grid_dims(a))})
    return Comparison(assumptions, surfaces[0], surfaces[1], labelled, tuple(paired), tuple(notes))


def _with_cohort_dimension(store: xr.Dataset) -> xr.Dataset:
    """Undo `sel(cohort=LABEL)`, so that the label is matched like any other."""
    if "cohort" not in store.coords or "cohort" in store.dims:
        return store
    return store.expand_dims("cohort", axis=-1)


def _surfaces_in_common(
    a: xr.Dataset, b: xr.Dataset, variables: str | Iterable[str] | None
) -> tuple[list[str], list[str]]:
    def comparable(name: str) -> bool:
        if name not in a.data_vars or name not in b.data_vars:
            return False
        alike = all(a[name].attrs.get(k) == b[name].attrs.get(k) for k in ("units", "measure"))
        return alike and a[name].size > 0 and not {"scenario", "time"} & set(a[name].dims)

    asked = [variables] if isinstance(variables, str) else list(variables or ())
    if unknown := [name for name in asked if not comparable(name)]:
        known = [name for name in map(str, a.data_vars) if comparable(name)]
        known = [name for name in known if not name.endswith("_se")]
        if known:
            problem = f"{unknown[0]!r} is not a surface that both stores have."
            raise InputError(f"{problem} {suggest(unknown[0], known)}")
    wanted = list(dict.fromkeys(asked or [*leading(a), *leading(b)]))
    names = list(filter(comparable, wanted))
    if not names:
        raise InputError("the stores have no cohort in common, and no other surface to compare.")
    left_out = [name for name in wanted if name not in names]
    if not left_out:
        return names, []
    return names, [f"The stores do not have {', '.join(left_out)} in common."]


def _surfaces(store: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """The surfaces, and the weights of their cohorts if they have any."""
    by_cohort = any("cohort" in store[name].dims for name in names)
    weights = [name for name in WEIGHTS if name in store and by_cohort]
    return choose(store, [*names, *weights]).compute()


def _agreed_labels(a: xr.Dataset, b: xr.Dataset) -> dict[str, xr.Variable]:
    """The coordinates of the designs, less any that is one of the differences."""
    labels: dict[str, xr.Variable] = {}
    for own, other in ((a, b), (b, a)):
        for name, coordinate in own.coords.items():
            if name in own.dims or (
                name in other.coords and other[name].variable.equals(coordinate.variable)
            ):
                labels.setdefault(str(name), coordinate.variable)
            elif name not in other.coords and "setting" in coordinate.attrs:
                theirs = traits.stored_setting(other, coordinate.attrs["setting"])
                if np.all(theirs.values == coordinate.values):
                    labels[str(name)] = coordinate.variable
    return labels


def _share_scenarios(a: xr.Dataset, b: xr.Dataset) -> bool:
    if traits.is_history(a) or traits.is_history(b):
        return False
    same_seed = traits.stored_setting(a, "seed").values == traits.stored_setting(b, "seed").values
    files = [traits.stored_setting(s, "market.file").values.tolist() for s in (a, b)]
    hashes = [json.loads(s.attrs["inputs"]).get(str(f)) for s, f in zip((a, b), files, strict=True)]
    return bool(np.all(same_seed)) or (hashes[0] is not None and hashes[0] == hashes[1])


def _cohort_notes(before: Sequence[int], common: int) -> Iterator[str]:
    if common < max(before) and min(before):
        yield (
            f"A has {before[0]} and B has {before[1]} cohorts. Only the {common} that have the "
            "same name in both are compared."
        )


def _definition_notes(
    store: xr.Dataset, assumptions: pd.DataFrame, names: Sequence[str]
) -> Iterator[str]:
    swept = [store[dim].attrs.get("setting") for dim in grid_dims(store)]
    changed = [setting for setting in assumptions["setting"] if setting not in swept]
    for name in names:
        if any(setting.startswith(f"measures.{name}.") for setting in changed):
            yield f"The two studies define {name} differently, which is part of its difference."


def _error_notes(
    a: xr.Dataset, b: xr.Dataset, unpaired: Sequence[str], *, shared: bool
) -> Iterator[str]:
    if traits.is_history(a) or traits.is_history(b):
        yield "Scenarios that replay history have no standard errors, so nor do the differences."
    elif unpaired and not shared:
        yield (
            "The studies have different seeds, so the errors are those of independent runs. With "
            "the same seed, much of the noise would cancel."
        )
    elif unpaired:
        yield (
            f"The errors of {', '.join(unpaired)} are those of independent runs, and are likely "
            "too large. Pairing needs every scenario's outcomes in both stores."
        )


def _release_notes(a: xr.Dataset, b: xr.Dataset) -> Iterator[str]:
    releases = [json.loads(s.attrs.get("versions", "{}")).get("lppgrid") for s in (a, b)]
    if releases[0] != releases[1]:
        yield (
            f"A was written by lppgrid {releases[0]} and B by {releases[1]}, so a corrected "
            "result would also show as a difference."
        )
