"""Who joins: rows of like members, from the study file or from a census."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from lppgrid.errors import InputError
from lppgrid.mortality.base import Life
from lppgrid.mortality.tables import ScaleSource, TableSource
from lppgrid.schema.settings import Age, Money, Settings, Share, Years, optional, rate, whole

Name = Annotated[str, Field(pattern=r"^\w[\w .-]{0,59}$", coerce_numbers_to_str=True)]


class Spouse(Settings):
    """The person who goes on to receive a share of the pension after the member's death."""

    age: Age = Field(description="The spouse's age at the member's entry.")
    share: Share = Field(description="Share of the member's pension that the spouse then gets.")
    table: TableSource | None = Field(None, description="Replaces `mortality.table` for spouses.")
    improvement: ScaleSource | None = Field(
        None, description="Replaces `mortality.improvement` for spouses."
    )


def _spouse_form(value: Any) -> str:
    return "<none>" if value is False else "<spouse>"


SpouseOrNone = Annotated[
    Annotated[Spouse, Tag("<spouse>")] | Annotated[Literal[False], Tag("<none>")],
    Discriminator(_spouse_form),
]
Hurdle = Annotated[float | None, optional(rate(-0.1, 0.3))]


class Member(Settings):
    """A row of `members`: people of one age, amount and form of benefit."""

    name: Name | None = Field(None, description="Cohort label. `age65` and so on if left out.")
    age: Age = Field(description="Age at entry, or at time 0 for a pension in payment.")
    deposit: Money | None = Field(None, description="What each pays in.")
    count: Annotated[int, whole(1, 1e9)] = Field(1, description="Number of people.")
    guarantee: Years | None = Field(None, description="Years in which the dead are paid as well.")
    table: TableSource | None = Field(None, description="Replaces `mortality.table` for them.")
    improvement: ScaleSource | None = Field(
        None, description="Replaces `mortality.improvement` for them."
    )
    spouse: SpouseOrNone | None = Field(
        None, description="A spouse's pension. `false` means none, whatever `pool.spouse` says."
    )
    money_back: bool | None = Field(
        None, description="Whether the estate gets the deposit back, less the pensions paid."
    )
    hurdle: Hurdle = Field(None, description="The rate at which this row is priced and valued.")
    pension: Money | None = Field(
        None,
        description="With `assets`, the yearly pension in payment, in place of `deposit`.",
    )

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if self.deposit is None and self.pension is None:
            raise InputError("is missing. Add it, or a `pension` that is in payment.", "deposit")
        if self.deposit is not None and self.pension is not None:
            raise InputError("cannot stand beside `deposit`. Remove one of them.", "pension")
        return self


@dataclass(frozen=True)
class Group:
    """Members of one age, mortality and form of benefit, with their average deposit.

    `deposits` holds each member's own where they differ. If `in_payment`, the members are already
    in the pool, and both fields hold their yearly pensions instead. `spouse` and `money_back` are
    None where the pool's own setting is to apply.
    """

    name: str
    age: int
    count: int
    deposit: float
    guarantee: int = 0
    table: TableSource | None = None
    deposits: np.ndarray | None = None
    improvement: ScaleSource | None = None
    spouse: Spouse | Literal[False] | None = None
    money_back: bool | None = None
    hurdle: float | None = None
    in_payment: bool = False

    def life(self, entry: int = 0) -> Life:
        return Life(self.name, self.age, entry, self.table, self.improvement)

    def spouse_life(self, entry: int = 0) -> Life:
        assert self.spouse
        return Life(self.name, self.spouse.age, entry, self.spouse.table, self.spouse.improvement)
