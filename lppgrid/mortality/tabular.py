"""Mortality from a table: static, or generational with an improvement scale."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lppgrid.errors import InputError
from lppgrid.mortality.actual import fit, scale
from lppgrid.mortality.base import Life, Mortality
from lppgrid.mortality.tables import ScaleSource, TableSource, load_scale, load_table
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Settings, Year, real, whole

_BASE_YEAR_NEEDED = (
    "is needed with `improvement`. Give the year of the table's rates, such as 2012."
)


class Revision(Settings):
    """A change of valuation basis (Bégin and Sanders 2023, section 3.3). Deaths are unchanged."""

    time: Annotated[int, whole(1, 150)] = Field(description="First time valued on the new basis.")
    table: TableSource | None = Field(None, description="The new table, for every member.")
    improvement: ScaleSource | None = Field(None, description="The new improvement scale.")
    base_year: Year | None = Field(None, description="Year of the new table's rates.")
    multiplier: Annotated[float, real(0.01, 10)] = Field(
        1.0, description="Factor on every q but the last."
    )


class TableMortality(Mortality):
    """q(x, y) = q(x, base_year) times the product of 1 - rate(x, s) for s up to y."""

    model: Literal["table"] = "table"
    table: TableSource | None = Field(
        None, description="`soa:ID` or a file. May be left out if every member has a table."
    )
    improvement: ScaleSource | None = Field(
        None, description="`soa:ID` or a file of improvement rates."
    )
    base_year: Year | None = Field(
        None, description="Calendar year of the table's rates. Needed with `improvement`."
    )
    revision: Revision | None = Field(None, description="A later change of valuation basis.")

    @model_validator(mode="after")
    def _base_year_given(self) -> Self:
        revision = self.revision
        if (self.improvement and not self.base_year) or (
            revision and revision.improvement and not (revision.base_year or self.base_year)
        ):
            raise InputError(_BASE_YEAR_NEEDED, "base_year")
        return self

    def check(self, context: RunContext) -> None:
        sources: list = [("mortality", self), ("mortality.revision", self.revision)]
        sources += [(f"mortality.actual.{i}", change) for i, change in enumerate(self.actual)]
        for path, section in sources:
            for name, load in (("table", load_table), ("improvement", load_scale)):
                try:
                    if (source := getattr(section, name, None)) is not None:
                        load(source, context.inputs)
                except InputError as error:
                    raise InputError(error.message, f"{path}.{name}") from None
        if self.revision and self.revision.time > context.years:
            raise InputError(
                f"is after the run ends. Use a time up to {context.years}, or raise `years`.",
                "mortality.revision.time",
            )

    def idle(self, scheme: str) -> dict[str, str]:
        if self.improvement or (self.revision and self.revision.improvement):
            return {}
        keys = ("mortality.base_year", f"{scheme}.start_year")
        return dict.fromkeys(keys, "there is no `improvement`")

    def rates(self, life: Life, context: RunContext) -> np.ndarray:
        if life.improvement and not self.base_year:
            raise InputError(_BASE_YEAR_NEEDED, "mortality.base_year")
        table, improvement = life.table or self.table, life.improvement or self.improvement
        return self._project(life, context, table, improvement, self.base_year)

    def revised(self, life: Life, context: RunContext) -> tuple[int, np.ndarray] | None:
        if (new := self.revision) is None:
            return None
        table = new.table or life.table or self.table
        improvement = new.improvement or life.improvement or self.improvement
        q = self._project(life, context, table, improvement, new.base_year or self.base_year)
        return new.time, scale(fit(q, len(self.rates(life, context))), new.multiplier)

    def _project(
        self,
        life: Life,
        context: RunContext,
        table: TableSource | None,
        improvement: ScaleSource | None,
        base_year: int | None,
    ) -> np.ndarray:
        if table is None:
            raise InputError("is missing. Name one, such as soa:2791.", "mortality.table")
        q = load_table(table, context.inputs).rates(life.age)
        if improvement is None or base_year is None:
            return q
        ahead = np.arange(len(q))
        years = (context.start_year or self.base_year or base_year) + life.entry + ahead
        factors = load_scale(improvement, context.inputs).factors(
            life.age + ahead, years, base_year
        )
        return fit(np.minimum(q * factors, 1), len(q))
