"""The `db` section of a study."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from lppgrid.errors import InputError
from lppgrid.mortality.tables import TableSource
from lppgrid.schema.settings import Age, Money, Settings, Share, Years, optional, rate, real, whole
from lppgrid.schemes.base import Scheme
from lppgrid.schemes.fields import PoolSize
from lppgrid.schemes.members import Name

_Growth = Annotated[float, rate(-0.1, 0.2)]
_INTEREST = rate(-0.1, 0.3)


def _curve_or_rate(value: Any) -> Any:
    if isinstance(value, str) and not any(character.isdigit() for character in value):
        if value != "curve":
            raise ValueError(f"must be curve, or a rate such as 4%, not {value!r}.")
        return value
    parse: Any = _INTEREST.func
    return parse(value)


class PlanMember(Settings):
    """A row of `members`: like people at time 0, either active or retired."""

    name: Name | None = Field(None, description="Name of the row. `age45` and so on if left out.")
    age: Age = Field(description="Age at time 0.")
    count: Annotated[int, whole(1, 1e9)] = Field(1, description="Number of people.")
    salary: Money | None = Field(None, description="An active member's salary in the first year.")
    service: Annotated[float, real(0, 80)] = Field(
        0.0, description="An active member's years of service before time 0."
    )
    pension: Money | None = Field(None, description="A retired member's pension in the first year.")
    table: TableSource | None = Field(None, description="Replaces `mortality.table` for them.")

    @model_validator(mode="after")
    def _active_or_retired(self) -> Self:
        if self.salary is None and self.pension is None:
            raise InputError("is missing. Give a `salary`, or a `pension` if retired.", "salary")
        if self.pension is not None and (self.salary is not None or self.service):
            raise InputError("cannot stand beside `salary` or `service`. Remove either.", "pension")
        if self.service > self.age:
            raise InputError(f"is more than the age of {self.age}. Give it in years.", "service")
        return self

    @property
    def joining(self) -> bool:
        """Whether the row is of new members, whose like join in other years too."""
        return self.salary is not None and not self.service


class PlanSettings(Scheme):
    kind: Literal["plan", "annuity"] = Field(
        "plan", description="Fund a final-salary plan, or find the loading on a life annuity."
    )
    age: Age | None = Field(
        None, description="Age at which members join, or the annuity is bought."
    )
    salary: Money | None = Field(None, description="Salary of those who join at time 0.")
    members: Annotated[tuple[PlanMember, ...], Field(min_length=1)] | None = Field(
        None, description="Rows of active and retired members, in place of `age` and `salary`."
    )
    pool_size: PoolSize = Field(
        None,
        description="Lives who join at time 0, or in all rows of `members`. `inf` has deaths "
        "exactly as expected, and amounts per life. If left out, the rows' counts, or else `inf`.",
    )
    open: bool = Field(False, description="Whether new members join every year after time 0.")
    years_running: Years = Field(
        0, description="Years before time 0 in which new members joined and died as assumed."
    )
    retirement_age: Age = Field(65, description="Age at the first payment.")
    accrual_rate: Annotated[float | None, optional(rate(0.0001, 0.1))] = Field(
        None, description="Pension for each year of service, as a share of final salary."
    )
    salary_growth: _Growth = Field(0.0, description="Effective yearly growth of every salary.")
    indexation: _Growth = Field(0.0, description="Effective yearly growth of pensions in payment.")
    valuation_rate: Annotated[Any, PlainValidator(_curve_or_rate)] = Field(
        "curve", description="Value liabilities on the market's `curve`, or at this effective rate."
    )
    valuation_maturity: Annotated[int | None, optional(whole(1, 100))] = Field(
        None, description="Value every payment at the curve's yield for this many years."
    )
    credit_spread: Annotated[float, rate(-0.05, 0.1)] = Field(
        0.0, description="Added to every effective yearly rate at which liabilities are valued."
    )
    initial_funded_ratio: Annotated[float, rate(0, 5)] = Field(
        1.0, description="Assets over liabilities at time 0."
    )
    lower_funded_ratio: Share = Field(
        1.0, description="Below this, a supplementary contribution is due."
    )
    upper_funded_ratio: Annotated[float | None, optional(rate(1, 10))] = Field(
        1.2, description="Above this, the regular contribution is suspended. Never, if null."
    )
    amortisation: Annotated[int, whole(1, 50)] = Field(
        10, description="Years over which the supplementary contribution would pay the deficit."
    )
    insolvency_probability: Share = Field(
        0.0, description="Yearly chance that the sponsor fails, for the guarantor's claim."
    )
    discount_rate: Annotated[float, _INTEREST] = Field(
        0.03, description="Effective rate for the present value of cost, claim and annuity."
    )
    level: Annotated[float, rate(0.01, 0.99999)] = Field(
        0.95, description="Confidence level of the VaR, the CVaR and the loading."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind == "plan":
            self._check_plan()
        elif self.members is not None:
            raise InputError("are for a plan. Give `age`, and put it under `grid`.", "members")
        elif self.age is None:
            raise InputError("is missing. Give the age at which the annuity is bought.", "age")
        return self

    def _check_plan(self) -> None:
        for key in ("age", "salary"):
            if (getattr(self, key) is None) == (self.members is None):
                raise InputError(
                    "cannot stand beside `members`. Give new members a row with no `service`."
                    if self.members
                    else "is missing. A plan needs `age` and `salary`, or `members`. For annuity "
                    "loadings, set `kind: annuity`.",
                    key,
                )
        for number, row in enumerate(self.rows):
            if row.salary is not None and row.age >= self.retirement_age:
                raise InputError(
                    f"is {row.age}, and active members retire at {self.retirement_age}. Lower it, "
                    "raise `retirement_age`, or list them under `members` with a `pension`.",
                    f"members.{number}.age" if self.members else "age",
                )
        if self.accruing and self.accrual_rate is None:
            raise InputError("is missing. Give a share such as 1.5%.", "accrual_rate")
        if (self.open or self.years_running) and not any(row.joining for row in self.rows):
            raise InputError(
                "needs new members. Add a row to `members` with a `salary` and no `service`.",
                "open" if self.open else "years_running",
            )

    @property
    def rows(self) -> tuple[PlanMember, ...]:
        return self.members or (PlanMember.model_construct(age=self.age, salary=self.salary),)

    @property
    def accruing(self) -> bool:
        return any(row.salary is not None for row in self.rows)

    @property
    def on_curve(self) -> bool:
        return self.valuation_rate == "curve"

    @property
    def expected_deaths(self) -> bool:
        return self.pool_size == math.inf or (self.pool_size is None and self.members is None)
