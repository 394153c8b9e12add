"""How one design stands against each limit on a surface, for the cohort that is nearest to it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.measures.constraints import TOLERANCE, Constraint, limited
from lppgrid.measures.whole_pool import cohort_weights, weighted_mean

_COLUMNS = (
    "limit", "surface", "relative", "cohort", "predicted", "predicted_se",
    "simulated_cohort", "simulated", "simulated_se",
)  # fmt: skip


class Standing(NamedTuple):
    """`cohort` is None unless there are several, and each of them must meet the limit."""

    cohort: str | None
    value: float
    error: float
    broken: bool


def standing(constraint: Constraint, surfaces: xr.Dataset) -> Standing:
    """The limited quantity in `surfaces`, which are one design's and may be by cohort."""
    name, cohort = constraint.name, None
    if name not in surfaces:
        return Standing(None, np.nan, np.nan, broken=False)
    values = limited(surfaces, name, constraint.relative)
    errors = values * np.nan
    if f"{name}_se" in surfaces:
        errors = limited(surfaces, f"{name}_se", constraint.relative)
    if "cohort" in values.dims and constraint.relation == "==":
        values, errors = (weighted_mean(x, cohort_weights(surfaces)) for x in (values, errors))
    elif "cohort" in values.dims:
        nearest = np.nan_to_num(constraint.slack(values), nan=np.inf).argmin()
        cohort = str(values["cohort"].values[nearest]) if values.size > 1 else None
        values, errors = values[nearest], errors[nearest]
    broken = bool(constraint.slack(values) < -TOLERANCE)
    return Standing(cohort, float(values), float(errors), broken)


def limit_table(
    constraints: Iterable[Constraint], predicted: xr.Dataset, simulated: xr.Dataset
) -> pd.DataFrame:
    """A row for each limit on a surface. `simulated` is empty if there was no check."""
    rows = [
        [c.text, c.name, c.relative, *standing(c, predicted)[:3], *standing(c, simulated)[:3]]
        for c in constraints
        if c.name in predicted.data_vars
    ]
    numbers = dict.fromkeys(("predicted", "predicted_se", "simulated", "simulated_se"), float)
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=object).astype(numbers | {"relative": bool})
