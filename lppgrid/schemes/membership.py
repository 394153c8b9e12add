"""The `members` setting, resolved into groups and scaled to a size."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag

from lppgrid.errors import InputError
from lppgrid.mortality.base import Mortality
from lppgrid.runtime.context import RunContext
from lppgrid.schemes.census import CensusSource, load_census
from lppgrid.schemes.members import Group, Member


def _form(value: Any) -> str:
    return "<rows>" if isinstance(value, list | tuple) else "<census>"


Members = Annotated[
    Annotated[tuple[Member, ...], Field(min_length=1), Tag("<rows>")]
    | Annotated[CensusSource, Tag("<census>")],
    Discriminator(_form),
]


def load_groups(
    members: Members, context: RunContext, key: str, *, in_payment: bool = False
) -> tuple[Group, ...]:
    """With `in_payment`, a census's column of pensions is read too."""
    if not isinstance(members, tuple):
        try:
            return load_census(members, context.inputs, context.start_year, in_payment=in_payment)
        except InputError as error:
            raise InputError(error.message, key) from None
    return tuple(
        Group(
            name=name,
            age=row.age,
            count=row.count,
            deposit=row.deposit or row.pension or 0.0,
            guarantee=row.guarantee or 0,
            table=row.table,
            improvement=row.improvement,
            spouse=row.spouse,
            money_back=row.money_back,
            hurdle=row.hurdle,
            in_payment=row.pension is not None,
        )
        for name, row in zip(row_names(members, key), members, strict=True)
    )


def row_names(rows: Sequence[Any], key: str) -> list[str]:
    """Each row's `name`, or one made from its `age`."""
    given = Counter(row.name for row in rows if row.name)
    for name, count in given.items():
        if count > 1:
            raise InputError(f"{count} rows are named {name!r}. Give each its own name.", key)
    made = Counter(f"age{row.age}" for row in rows if not row.name) + given
    return [
        row.name or f"age{row.age}" + f"_row{number}" * (made[f"age{row.age}"] > 1)
        for number, row in enumerate(rows, 1)
    ]


def check_ages(
    groups: Sequence[Group], mortality: Mortality, context: RunContext, key: str
) -> None:
    """Refuse an age that the mortality does not cover, naming the cohort."""
    for group in groups:
        try:
            mortality.rates(group.life(), context)
        except InputError as error:
            who = f"cohort {group.name}: " if len(groups) > 1 else ""
            raise InputError(who + error.message, error.key or key) from None


def apportion(counts: np.ndarray, total: float) -> np.ndarray:
    """Whole numbers in the proportions of `counts` that add up to `total`, rounded.

    >>> apportion(np.array([120, 60, 20]), 7).tolist()
    [4.0, 2.0, 1.0]
    """
    total = np.floor(total + 0.5)
    exact = counts * total / counts.sum()
    whole = np.floor(exact + 1e-9)
    whole[np.argsort(whole - exact, kind="stable")[: int(total - whole.sum())]] += 1
    return whole


def relative_deposits(group: Group, count: int) -> np.ndarray | None:
    """`count` deposits with the spread of the group's own and a mean of 1, or None if equal."""
    if group.deposits is None or count < 2:
        return None
    chosen = np.sort(group.deposits)[((np.arange(count) + 0.5) * group.count / count).astype(int)]
    return chosen / chosen.mean()
