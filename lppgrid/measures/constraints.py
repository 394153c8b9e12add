"""Conditions on a design, such as `sd_appr<=12%` or `rule==immediate`."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from lppgrid.errors import InputError, suggest
from lppgrid.measures.splines import Grid, is_numeric
from lppgrid.schema.settings import number

# Slack, as a share of a quantity's range, that is put down to rounding.
TOLERANCE = 1e-8

_FORM = re.compile(r"\s*([^\s<>=!]+)\s*(<=|>=|==|!=|<|>|=)\s*([^\s<>=!][^<>=]*)")


@dataclass(frozen=True)
class Constraint:
    """`name relation limit`. On what varies continuously, < and > include the limit."""

    text: str
    name: str
    relation: str
    limit: Any
    scale: float
    discrete: bool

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
        except ValueError as error:
            raise InputError(f"in the constraint {text!r}, {error}") from None
        scale = grid.scale(name) if is_numeric(grid.values[name]) else 1.0
        return cls(text.strip(), name, relation, limit, scale, grid.discrete(name))

    def slack(self, values: Any) -> np.ndarray:
        """How far `values` lie inside the limit, as a share of their range. Negative outside."""
        values = np.asarray(values)
        same = values == self.limit
        if self.relation == "!=" or not is_numeric(values):
            return np.where(same == (self.relation == "=="), 0.0, -1.0)
        with np.errstate(invalid="ignore"):
            above = (values - self.limit) / self.scale
        if self.relation == "==":
            return np.where(same, 0.0, -np.abs(above))
        at_limit = -10 * TOLERANCE if self.discrete and "=" not in self.relation else 0.0
        return np.where(same, at_limit, above if ">" in self.relation else -above)


def _limit(grid: Grid, name: str, relation: str, value: str) -> Any:
    values = grid.values[name]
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
