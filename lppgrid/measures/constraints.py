"""Conditions on a design, such as `sd_appr<=12%` or `rule==immediate`."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import InputError, suggest
from lppgrid.measures import traits
from lppgrid.measures.splines import Grid, Table, is_numeric
from lppgrid.schema.settings import number

# Slack, as a share of a quantity's range, that is put down to rounding.
TOLERANCE = 1e-8

_FORM = re.compile(r"\s*([^\s<>=!]+)\s*(<=|>=|==|!=|<|>|=)\s*([^\s<>=!][^<>=]*)")


@dataclass(frozen=True, eq=False)
class Constraint:
    """`name relation limit`. On what varies continuously, < and > include the limit.

    Attributes:
        relative: Whether the limit is a share of the first pension.
        table: What is limited. It ends in an axis of cohorts if each must meet the limit.
    """

    text: str
    name: str
    relation: str
    limit: Any
    discrete: bool
    relative: bool
    table: Table

    @classmethod
    def parse(cls, text: str, grid: Grid) -> "Constraint":
        match = _FORM.fullmatch(str(text).replace("≤", "<=").replace("≥", ">="))
        if not match:
            raise InputError(
                f"cannot read the constraint {text!r}. Write a name, one of <=, >=, <, >, == "
                'and !=, and a value, as in "sd_appr<=12%". Give each constraint separately.'
            )
        name, relation, value = match[1], "==" if match[2] == "=" else match[2], match[3].strip()
        grid.require(name)
        try:
            limit = _limit(grid, name, relation, value)
            relative = _is_relative(grid, name, value)
        except ValueError as error:
            raise InputError(f"in the constraint {text!r}, {error}") from None
        values = limited(grid.dataset, name, relative).compute()
        pooled = grid.pooled(values)
        if "cohort" in values.dims and relation != "==":
            # A cohort with no value takes the mean of the others, and so never decides.
            table = grid.tabulate(name, values.fillna(pooled))
        else:
            table = grid.tabulate(name, pooled)
        return cls(text.strip(), name, relation, limit, grid.discrete(name), relative, table)

    @property
    def by_cohort(self) -> bool:
        return self.table.values.ndim > len(self.table.axes)

    def of_cohort(self, index: int) -> "Constraint":
        values = np.ascontiguousarray(self.table.values[..., index])
        return replace(self, table=replace(self.table, values=values))

    def slack_at(self, point: np.ndarray) -> np.ndarray:
        return self.slack(self.table.at(point))

    def slack(self, values: Any) -> np.ndarray:
        """How far `values` lie inside the limit, as a share of their range. Negative outside."""
        values = np.asarray(values)
        same = values == self.limit
        if self.relation == "!=" or not is_numeric(values):
            return np.where(same == (self.relation == "=="), 0.0, -1.0)
        with np.errstate(invalid="ignore"):
            above = (values - self.limit) / self.table.scale
        if self.relation == "==":
            return np.where(same, 0.0, -np.abs(above))
        at_limit = -10 * TOLERANCE if self.discrete and "=" not in self.relation else 0.0
        return np.where(same, at_limit, above if ">" in self.relation else -above)


def limited(dataset: xr.Dataset, name: str, relative: bool) -> xr.DataArray:
    """The variable `name`, as a share of the first pension if `relative`."""
    if not relative:
        return dataset[name]
    return dataset[name] / traits.first_pension(dataset, name.removesuffix("_se"))


def _is_relative(grid: Grid, name: str, value: str) -> bool:
    dataset = grid.dataset
    if "%" not in value or not dataset[name].attrs.get("units", "").startswith("currency"):
        return False
    if not (traits.is_pension(dataset[name]) and "initial_benefit" in grid.surfaces):
        raise ValueError(f"give {name} in money, not %.")
    if (traits.first_pension(dataset, name).isnull() & dataset[name].notnull()).any():
        raise ValueError(
            "the store cannot tell later entrants' first pensions in real terms. Give the limit "
            "in money, or run the study with `relative: true` in that measure."
        )
    return True


def _limit(grid: Grid, name: str, relation: str, value: str) -> Any:
    values = grid.dataset[name].values if name in grid.settings else np.empty(0)
    if not is_numeric(values):
        if relation not in ("==", "!="):
            raise ValueError(f"{name} is not a number, so compare it with == or !=.")
        labels = {str(label): label for label in values.ravel().tolist()}
        written = value.strip("'\"")
        for label in (written, *(label for label in labels if label.lower() == written.lower())):
            if label in labels:
                return labels[label]
        raise ValueError(f"the grid has no such {name}. {suggest(written, labels)}")
    limit = number(value)
    if not grid.discrete(name) and (relation == "!=" or not np.isfinite(limit)):
        raise ValueError(f"{name} varies continuously, so give a finite limit with <=, >= or ==.")
    if grid.discrete(name) and relation in ("==", "!=") and limit not in values:
        labels_text = ", ".join(f"{label:g}" for label in values.ravel())
        raise ValueError(f"{name} is not interpolated. Choose from: {labels_text}.")
    return limit
