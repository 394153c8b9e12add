"""The `pool` section of a study."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from lppgrid.errors import InputError, suggest
from lppgrid.schema.settings import Age, Money, Settings, Share, Years, optional, rate, whole
from lppgrid.schemes.base import Scheme
from lppgrid.schemes.fields import Frequency, PoolSize, check_one_membership
from lppgrid.schemes.membership import Members
from lppgrid.schemes.pool.rules import RULES


class Entrants(Settings):
    """How many join an open pool after time 0, as a multiple of `pool_size`."""

    schedule: dict[Annotated[int, whole(1, 150)], Annotated[float, rate(0, 20)]] = Field(
        {}, description="The multiple from each time on, such as `{10: 50%, 20: 0}`. 1 until then."
    )
    growth: Annotated[float, rate(-0.99, 0.25)] = Field(
        0.0, description="Yearly growth in that number."
    )
    until: Years | None = Field(None, description="Last time at which anybody joins.")
    when_underfunded: Share = Field(
        1.0, description="Share who still join while the funded ratio is below 1."
    )

    def multiple(self, time: int) -> float:
        if time <= 0:
            return 1.0
        if self.until is not None and time > self.until:
            return 0.0
        since = max((start for start in self.schedule if start <= time), default=0)
        return self.schedule.get(since, 1.0) * (1 + self.growth) ** time


class PoolSettings(Scheme):
    age: Age | None = Field(None, description="Age at entry, for a pool of like members.")
    deposit: Money | None = Field(None, description="What each of them pays in.")
    guarantee: Years = Field(
        0, description="Years in which payments go to the dead too, for members who state none."
    )
    members: Members | None = Field(
        None, description="Rows of unlike members, or a census file, in place of `age`."
    )
    pool_size: PoolSize = Field(
        None,
        description="Lives who join at time 0, and each year if open. `inf` has deaths exactly as "
        "expected. If left out, the sum of the `members` counts, or else `inf`.",
    )
    open: bool = Field(False, description="Whether a new cohort joins every year after time 0.")
    years_running: Years = Field(
        0, description="Years before time 0 in which a cohort joined and all went as assumed."
    )
    entrants: Entrants = Field(
        Entrants.model_validate({}), description="How the number of entrants varies."
    )
    hurdle: Annotated[float | None, optional(rate(-0.1, 0.3))] = Field(
        None, description="Yearly rate at which pensions are priced and valued."
    )
    margin: Annotated[float | None, optional(rate(-0.2, 0.2))] = Field(
        None, description="In place of `hurdle`: how far below the fund's expected return it is."
    )
    compounding: Literal["yearly", "continuous"] = Field(
        "yearly", description="Whether the hurdle is an effective or a continuous rate."
    )
    indexation: Annotated[float, rate(-0.1, 0.2)] = Field(
        0.0, description="Effective yearly growth of the target pension."
    )
    rule: str = Field("immediate", description=f"How pensions adjust: {', '.join(RULES)}.")
    theta: Share = Field(
        1.0, description="Under `funded-ratio`, the share of its gap to 1 that pensions follow."
    )
    window: Annotated[int, whole(1, 50)] = Field(
        5, description="Years of experience that the staggered rule averages."
    )
    basis: Literal["group", "cohort"] = Field(
        "group", description="One fund and adjustment for all, or one for each cohort."
    )
    payments_per_year: Frequency = Field(1, description="1, 2, 4, 6, 12, 26 or 52.")
    death_benefit: Share = Field(
        0.0, description="Share of a member's part of the fund that goes to their estate."
    )

    @field_validator("rule")
    @classmethod
    def _known_rule(cls, rule: str) -> str:
        if rule not in RULES:
            raise ValueError(f"{rule!r} is not a rule. {suggest(rule, RULES)}")
        return rule

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_one_membership(self, "age", "deposit")
        if self.hurdle is None and self.margin is None:
            raise InputError("is missing. Give a rate such as 4.5%, or a `margin`.", "hurdle")
        if self.hurdle is not None and self.margin is not None:
            raise InputError("cannot stand beside `hurdle`. Remove one of them.", "margin")
        if self.basis == "cohort" and self.deterred:
            raise InputError(
                "needs one funded ratio for the pool. Use basis: group.",
                "entrants.when_underfunded",
            )
        return self

    @property
    def steps_per_year(self) -> int:
        return self.payments_per_year

    @property
    def deterred(self) -> bool:
        """Whether the number of entrants depends on the funded ratio."""
        return self.open and self.entrants.when_underfunded < 1

    @property
    def size(self) -> float | None:
        """`pool_size`, or None for the members' own counts."""
        return math.inf if self.pool_size is None and self.members is None else self.pool_size

    def entry_times(self, years: int) -> range:
        return range(-self.years_running, years + 1 if self.open else 1)
