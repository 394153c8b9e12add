"""The `pool` section of a study."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lppgrid.errors import InputError, suggest
from lppgrid.mortality.tables import TableSource
from lppgrid.schema.settings import Age, Money, Settings, Share, Years, optional, rate, real, whole
from lppgrid.schemes.base import Scheme
from lppgrid.schemes.fields import Frequency, PoolSize, check_one_membership
from lppgrid.schemes.members import Hurdle, Spouse
from lppgrid.schemes.membership import Members
from lppgrid.schemes.pool.rules import SHIPPED, Rule, check_rule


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


class Limits(Settings):
    """Limits on the rule's factor, each with a yearly meaning."""

    dead_band: Annotated[float, rate(0, 0.5)] = Field(
        0.0, description="A rise or a cut no larger than this is not made."
    )
    max_cut: Share = Field(1.0, description="The largest cut in a year.")
    max_rise: Annotated[float | None, optional(rate(0, 1))] = Field(
        None, description="The largest rise in a year. No limit if left out."
    )
    floor: Share = Field(
        0.0, description="No pension is set below this share of its row's first pension."
    )

    @property
    def apply(self) -> bool:
        return bool(self.dead_band or self.max_cut < 1 or self.max_rise is not None or self.floor)


class WindUp(Settings):
    """When the fund buys annuities for everybody and closes: at `time`, or at too few `lives`."""

    time: Annotated[int | None, optional(whole(1, 150))] = Field(
        None, description="Years after time 0 at which it does so."
    )
    lives: Annotated[int | None, optional(whole(1, 1e9))] = Field(
        None, description="It does so at the first adjustment with fewer people being paid."
    )
    loading: Share = Field(0.0, description="What the insurer charges above the liability.")

    @model_validator(mode="after")
    def _has_a_trigger(self) -> Self:
        if self.time is None and self.lives is None:
            raise InputError("is missing. Give a `time`, or a number of `lives`.", "time")
        return self


class PoolSettings(Scheme):
    """Each study's class adds a section for every rule that has settings of its own."""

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
    hurdle: Hurdle = Field(None, description="Yearly rate at which pensions are priced and valued.")
    margin: Annotated[float | None, optional(rate(-0.2, 0.2))] = Field(
        None, description="In place of `hurdle`: how far below the fund's expected return it is."
    )
    compounding: Literal["yearly", "continuous"] = Field(
        "yearly", description="Whether the hurdle is an effective or a continuous rate."
    )
    indexation: Annotated[float, rate(-0.1, 0.2)] = Field(
        0.0, description="Effective yearly growth of the target pension."
    )
    rule: str = Field(
        "immediate", description=f"How pensions adjust: {', '.join(SHIPPED)}, or your own."
    )
    theta: Share = Field(
        1.0, description="Under `funded-ratio`, the share of its gap to 1 that pensions follow."
    )
    window: Annotated[int, whole(1, 50)] = Field(
        5, description="Years over which the staggered and gradual rules spread a change."
    )
    basis: Literal["group", "cohort"] = Field(
        "group", description="One fund and adjustment for all, or one for each cohort."
    )
    payments_per_year: Frequency = Field(1, description="1, 2, 4, 6, 12, 26 or 52.")
    death_benefit: Share = Field(
        0.0, description="Share of a member's part of the fund that goes to their estate."
    )
    spouse: Spouse | None = Field(None, description="A spouse's pension, for rows that state none.")
    money_back: bool = Field(
        False,
        description="Whether an estate gets the deposit less the pensions paid, for rows that "
        "do not say.",
    )
    pricing_table: TableSource | None = Field(
        None, description="One table on which every entrant is priced, as for unisex prices."
    )
    asset_smoothing: Annotated[int, whole(0, 50)] = Field(
        0, description="Years over which an investment gain or loss is recognised. 0 is at once."
    )
    limits: Limits = Field(Limits.model_validate({}), description="Limits on cuts and rises.")
    adjustments_per_year: Annotated[int | None, optional(whole(1, 52))] = Field(
        None, description="A divisor of `payments_per_year`, which is its default."
    )
    wind_up: WindUp | None = Field(None, description="When the fund buys annuities and closes.")
    assets: Annotated[float | None, optional(real(0.01, 1e18))] = Field(
        None, description="The fund at time 0 of a pool that exists, whose rows give a `pension`."
    )

    @model_validator(mode="before")
    @classmethod
    def _known_rule(cls, data: Any) -> Any:
        """This comes before the check for unknown keys, since one may be the rule's section."""
        if not isinstance(data, Mapping):
            return data
        if isinstance(rule := data.get("rule"), str) and rule not in cls.rule_sections():
            check_rule(rule, "rule")
        for key, value in data.items():
            if key not in cls.model_fields and isinstance(value, Mapping):
                raise InputError(
                    f"unknown key. {suggest(key, cls.model_fields)} If it is the section of a rule "
                    "of your own, give `--plugin FILE.py`, or in Python import it first.",
                    str(key),
                )
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.payments_per_year % (self.adjustments_per_year or 1):
            raise InputError(
                f"must divide `payments_per_year`, which is {self.payments_per_year}.",
                "adjustments_per_year",
            )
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

    @classmethod
    def rule_sections(cls) -> list[str]:
        fixed = PoolSettings.model_fields
        return [name for name in cls.model_fields if name not in fixed]

    def rule_settings(self, name: str) -> list[str]:
        """The keys under `pool` that act on the rule `name`."""
        return [name] if name in self.rule_sections() else list(SHIPPED[name].model_fields)

    def adjustment_rule(self) -> Rule:
        if self.rule in self.rule_sections():
            return getattr(self, self.rule)
        own = {name: getattr(self, name) for name in self.rule_settings(self.rule)}
        return SHIPPED[self.rule].model_construct(**own)

    def force(self, hurdle: float) -> float:
        """A hurdle as a continuous rate."""
        return hurdle if self.compounding == "continuous" else math.log1p(hurdle)

    @property
    def adjustments_a_year(self) -> int:
        """`adjustments_per_year`, with its default filled in."""
        return self.adjustments_per_year or self.payments_per_year

    @property
    def steps_per_adjustment(self) -> int:
        return self.payments_per_year // self.adjustments_a_year

    @property
    def smoothing_parts(self) -> int:
        """The number of adjustments over which a gain is recognised. 1 means at once."""
        return max(self.asset_smoothing * self.adjustments_a_year, 1)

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
