"""Who is in a scheme at time 0, and what their mortality implies."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lppgrid.mortality.base import Life
from lppgrid.mortality.tables import load_scale, load_table
from lppgrid.schemes.base import Design
from lppgrid.schemes.db import roster as db_roster
from lppgrid.schemes.pool import roster as pool_roster
from lppgrid.schemes.tontine import roster as tontine_roster


class Basis(NamedTuple):
    """A table or model in use, with its assumed q from the middle entry age of those on it."""

    name: str
    age: int
    rates: np.ndarray


def bases(design: Design) -> list[Basis]:
    """One for each mortality table that the members use."""
    by_name: dict[str, list[tuple[Life, int]]] = {}
    for life, count in _lives(design):
        by_name.setdefault(_name(life, design), []).append((life, count))
    middles = {name: _of_median_age(lives) for name, lives in by_name.items()}
    return [
        Basis(name, life.age, design.mortality.rates(life, design.context))
        for name, life in middles.items()
    ]


def life_expectancy(rates: np.ndarray) -> float:
    """The complete expectation of life, with deaths in the middle of the year.

    >>> life_expectancy(np.array([0.0, 0.5, 1.0]))
    2.0
    """
    return float(np.cumprod(1 - rates).sum() + 0.5)


def _lives(design: Design) -> list[tuple[Life, int]]:
    scheme: Any = design.scheme
    if scheme.section == "db":
        present = [(row, life) for row, life in db_roster.lives(scheme, 0) if life.entry == 0]
        return [(life, scheme.rows[row].count) for row, life in present]
    roster = pool_roster if scheme.section == "pool" else tontine_roster
    groups = roster.groups(scheme, design.context)
    members = [(group.life(), group.count) for group in groups]
    return members + [(group.spouse_life(), group.count) for group in groups if group.spouse]


def _of_median_age(lives: Sequence[tuple[Life, int]]) -> Life:
    ordered = sorted(lives, key=lambda pair: pair[0].age)
    counted = np.cumsum([count for _, count in ordered])
    return ordered[np.searchsorted(counted, counted[-1] / 2)][0]


def _name(life: Life, design: Design) -> str:
    mortality, inputs = design.mortality, design.context.inputs
    if (table := life.table or getattr(mortality, "table", None)) is None:
        return f"the {mortality.model} model"
    name = load_table(table, inputs).name
    if (scale := life.improvement or getattr(mortality, "improvement", None)) is not None:
        name += f" with {load_scale(scale, inputs).name}"
    return name
