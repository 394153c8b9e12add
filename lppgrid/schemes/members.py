"""Who joins: rows of like members, from the study file or from a census."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from lppgrid.mortality.tables import TableSource
from lppgrid.schema.settings import Age, Money, Settings, Years, whole

Name = Annotated[str, Field(pattern=r"^\w[\w .-]{0,59}$", coerce_numbers_to_str=True)]


class Member(Settings):
    """A row of `members`: people of one age and deposit."""

    name: Name | None = Field(None, description="Cohort label. `age65` and so on if left out.")
    age: Age = Field(description="Age at entry.")
    deposit: Money = Field(description="What each pays in.")
    count: Annotated[int, whole(1, 1e9)] = Field(1, description="Number of people.")
    guarantee: Years | None = Field(None, description="Years in which the dead are paid as well.")
    table: TableSource | None = Field(None, description="Replaces `mortality.table` for them.")


@dataclass(frozen=True)
class Group:
    """Members of one age, table and guarantee, with their average deposit.

    `deposits` holds each member's own where they differ.
    """

    name: str
    age: int
    count: int
    deposit: float
    guarantee: int = 0
    table: TableSource | None = None
    deposits: np.ndarray | None = None
