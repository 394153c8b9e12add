"""The `tontine` section of a study."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    model_validator,
)

from lppgrid.errors import InputError
from lppgrid.mortality.tables import TableSource
from lppgrid.schema.settings import Age, Money, Settings, Share, number, optional, rate, whole
from lppgrid.schemes.base import Scheme
from lppgrid.schemes.census import CensusSource
from lppgrid.schemes.fields import Frequency, PoolSize, check_one_membership
from lppgrid.schemes.members import Name

Rule = Literal["dgn", "separable", "least-variance", "plan", "gsa", "drawdown", "annuity"]
# The rules that settle one death at a time, and pay survivors only.
SABIN_RULES = ("separable", "least-variance", "plan")
# Up to this many members, Sabin's plans are settled exactly. Only the separable one takes more.
SMALL_GROUP = 100


def _withdrawal(value: Any) -> str | float:
    if value == "annuity":
        return "annuity"
    wordy = isinstance(value, str) and not any(character.isdigit() for character in value)
    if wordy or not 0 <= number(value) < (1 if "%" in str(value) else 1e15):
        raise ValueError(
            f"must be annuity, an amount a year, or a share of the deposit below 100%, not {value}."
        )
    return number(value)


Withdrawal = Annotated[Any, PlainValidator(_withdrawal)]


class Saver(Settings):
    """A row of a tontine's `members`: people with like accounts."""

    name: Name | None = Field(None, description="Cohort label. `age65` and so on if left out.")
    age: Age = Field(description="Age at time 0.")
    deposit: Money = Field(description="The opening fund of each.")
    count: Annotated[int, whole(1, 1e9)] = Field(1, description="Number of people.")
    table: TableSource | None = Field(None, description="Replaces `mortality.table` for them.")
    pi: Share | None = Field(None, description="Replaces `investment.pi` for them.")
    pooled: Share | None = Field(None, description="Replaces `tontine.pooled` for them.")
    withdrawal: Withdrawal | None = Field(
        None, description="Replaces `tontine.withdrawal` for them."
    )


Savers = Annotated[
    Annotated[tuple[Saver, ...], Field(min_length=1), Tag("<rows>")]
    | Annotated[CensusSource, Tag("<census>")],
    Discriminator(lambda value: "<rows>" if isinstance(value, list | tuple) else "<census>"),
]


class TontineSettings(Scheme):
    age: Age | None = Field(None, description="Age at time 0, for a tontine of like members.")
    deposit: Money | None = Field(None, description="The opening fund of each of them.")
    members: Savers | None = Field(
        None, description="Rows of unlike members, or a census file, in place of `age`."
    )
    pool_size: PoolSize = Field(
        None,
        description="Lives at time 0. `inf` is the perfect pool, with deaths exactly as expected. "
        "If left out, the sum of the `members` counts, or else `inf`.",
    )
    rule: Rule = Field(
        "dgn",
        description="How the funds of the dead are shared: dgn, separable, least-variance, plan "
        "or gsa. Or a comparator: drawdown or annuity.",
    )
    pooled: Share = Field(
        1.0, description="Share of each fund that is given up at death, and so earns credits."
    )
    withdrawal: Withdrawal = Field(
        "annuity",
        description="`annuity` draws the fund over the annuity-due at the hurdle. A number is a "
        "level amount a year or, below 1, that share of the deposit.",
    )
    hurdle: Annotated[float | None, optional(rate(-0.1, 0.3))] = Field(
        None, description="Effective yearly rate of that annuity-due."
    )
    fee: Annotated[float, rate(0, 0.1)] = Field(
        0.0, description="Share of the pooled fund that the insurer takes a year, under `annuity`."
    )
    plan: dict[Name, dict[Name, Share]] | None = Field(
        None,
        description="Under `rule: plan`, the share of a dead member's fund that goes to each row, "
        "as in `{A: {B: 60%, C: 40%}, ...}`.",
    )
    payments_per_year: Frequency = Field(
        1, description="Settlements and withdrawals a year: 1, 2, 4, 6, 12, 26 or 52."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_one_membership(self, "age", "deposit")
        if self.hurdle is None and self.draws_annuity:
            raise InputError(
                "is missing. Give a rate such as 2%, or a level `withdrawal`.", "hurdle"
            )
        if self.rule == "plan" and not self.rows:
            raise InputError("a plan of your own needs `members` as rows, to name them.", "rule")
        if self.rule == "plan" and self.plan is None:
            raise InputError("is missing. Give one, as in `{A: {B: 60%, C: 40%}, ...}`.", "plan")
        return self

    @property
    def steps_per_year(self) -> int:
        return self.payments_per_year

    @property
    def rows(self) -> tuple[Saver, ...]:
        return self.members if isinstance(self.members, tuple) else ()

    @property
    def perfect(self) -> bool:
        return self.pool_size == math.inf or (self.pool_size is None and self.members is None)

    @property
    def after_fee(self) -> float:
        """The share of a pooled fund that the insurer's fee leaves in each step."""
        return float((1 - self.fee) ** (1 / self.payments_per_year))

    @property
    def solves_plans(self) -> bool:
        """Whether each death's plan is searched for, with the separable one to fall back on."""
        return self.rule in ("plan", "least-variance")

    @property
    def draws_annuity(self) -> bool:
        return "annuity" in self.by_row("withdrawal", self.withdrawal)

    def by_row(self, key: str, default: Any, groups: int = 1) -> list[Any]:
        """Each row's own `key`, or `default`. With no rows, `default` for each of `groups`."""
        stated = [getattr(row, key) for row in self.rows] or [None] * groups
        return [default if value is None else value for value in stated]
