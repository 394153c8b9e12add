"""What a study can say about how to read its census."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, model_serializer

from lppgrid.readers.tabular import DatedFile, Label
from lppgrid.schema.settings import Settings, whole


def _heading(value: Any) -> Any:
    if value is None or value is False or (isinstance(value, str) and value):
        return value
    raise ValueError("takes the column's heading, or false if the census has no such column.")


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Heading = Annotated[str | bool | None, PlainValidator(_heading, str | bool | None)]
Codes = Annotated[tuple[Label, ...], BeforeValidator(_as_list)]
Lines = Annotated[tuple[Annotated[int, whole(1, 10**8)], ...], BeforeValidator(_as_list)]
_Period = Literal[
    "yearly",
    "half-yearly",
    "quarterly",
    "monthly",
    "twice-monthly",
    "four-weekly",
    "fortnightly",
    "weekly",
]


class CensusColumns(Settings):
    """Headings that are not the usual ones. False leaves a column unread."""

    age: Heading = Field(default=None, description="Age at entry.")
    birth_date: Heading = Field(default=None, description="Date of birth, in place of the age.")
    deposit: Heading = Field(default=None, description="What each member pays in.")
    count: Heading = Field(default=None, description="Number of people that the row stands for.")
    sex: Heading = Field(default=None, description="Sex, for `tables` and `improvement`.")
    guarantee: Heading = Field(default=None, description="Years of guarantee.")
    table: Heading = Field(default=None, description="The row's own table: `soa:ID` or a file.")
    status: Heading = Field(default=None, description="A status or flag that marks who is gone.")
    death_date: Heading = Field(default=None, description="Date of death, empty for the living.")
    pension: Heading = Field(default=None, description="Pension in payment, with `pool.assets`.")
    spouse_age: Heading = Field(default=None, description="Spouse's age. Read only if named.")
    spouse_birth_date: Heading = Field(
        default=None, description="Spouse's date of birth. Read only if named."
    )
    spouse_share: Heading = Field(
        default=None, description="Share of the pension that a spouse gets. Read only if named."
    )
    spouse_sex: Heading = Field(default=None, description="Spouse's sex. Read only if named.")
    money_back: Heading = Field(
        default=None, description="Yes or no: whether money-back applies. Read only if named."
    )
    hurdle: Heading = Field(default=None, description="The row's own hurdle. Read only if named.")


class CensusUnits(Settings):
    """Units that the headings do not state, or state wrongly."""

    age: Literal["years", "months"] | None = Field(default=None, description="Of all ages.")
    guarantee: Literal["years", "months"] | None = Field(
        default=None, description="Of the guarantee."
    )
    money: Literal["ones", "thousands", "millions", "cents"] | None = Field(
        default=None, description="Of deposits and pensions."
    )
    pension: _Period | None = Field(
        default=None, description="The period that each pension is for."
    )
    amounts: Literal["each", "total"] | None = Field(
        default=None,
        description="Whether a row with a count gives each member's amount, or the row's total.",
    )


class SexCodes(Settings):
    male: Codes = Field(description="The code for men, or a list of them.")
    female: Codes = Field(description="The code for women, or a list of them.")


class CensusOptions(DatedFile):
    columns: CensusColumns = Field(
        default_factory=CensusColumns, description="Headings that are not the usual ones."
    )
    age_basis: Literal["last", "nearest"] = Field(
        default="last", description="Age at the last or the nearest birthday."
    )
    units: CensusUnits = Field(
        default_factory=CensusUnits, description="Units that the headings do not state."
    )
    sexes: SexCodes | None = Field(
        default=None, description="The codes for sex, such as `{male: 1, female: 2}`."
    )
    dead: Codes | None = Field(
        default=None, description="Statuses that mark the dead, such as `[D]`."
    )
    exited: Codes | None = Field(
        default=None,
        description="Statuses of those who have left the plan, such as `[Transferred out]`.",
    )
    in_force: Codes | None = Field(
        default=None, description="Statuses of members who count, where that is in doubt."
    )
    summary_rows: Lines | None = Field(
        default=None,
        description="Numbers of the rows that hold totals or averages with no label to say so, "
        "such as `[26]`.",
    )
    member_rows: Lines | None = Field(
        default=None, description="Numbers of the rows that look like totals, but are members."
    )

    @model_serializer(mode="wrap")
    def _without_unused_answers(self, dump: Callable[[Any], dict[str, Any]]) -> Any:
        # A study that needs none of them keeps the hash that its stores have.
        answers = ("exited", "in_force", "summary_rows", "member_rows")
        unused = [name for name in answers if getattr(self, name) is None]
        return {name: value for name, value in dump(self).items() if name not in unused}
