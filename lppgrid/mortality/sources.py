"""How a study names a table or a scale: `soa:ID`, a file, a file with settings, or a blend."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from lppgrid.errors import InputError
from lppgrid.readers.tabular import Label, TabularFile
from lppgrid.schema.settings import Settings, Share, Year


def source_name(value: Any) -> str:
    """`soa:ID` in its one spelling, or the path of a file.

    >>> source_name("SOA: 2791"), source_name("ours.csv")
    ('soa:2791', 'ours.csv')
    """
    if type(value) is int or (isinstance(value, str) and value.strip().isdigit()):
        raise ValueError(f"takes `soa:ID` or a file. For the SOA's table, write soa:{value}.")
    if not isinstance(value, str) or not value.strip():
        raise ValueError("takes `soa:ID`, a file, or a section with `file` or `blend`.")
    if not re.match(r"\s*soa\s*:", value, re.I):
        return value.strip()
    if not (found := re.fullmatch(r"\s*t?([0-9]{1,9})\s*", value.partition(":")[2])):
        raise ValueError(f"{value!r} needs a table's number. Find it with `lppgrid tables WORD`.")
    return f"soa:{int(found[1])}"


SourceName = Annotated[str, BeforeValidator(source_name)]
_TableUnits = Literal[
    "decimal", "percent", "per-mille", "per-10000", "per-100000", "survivors", "central", "force"
]


def _joined(value: Any) -> Any:
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else value


class RatesFile(TabularFile):
    file: SourceName = Field(description="Path, relative to the study file, or `soa:ID`.")
    column: Annotated[Label | None, BeforeValidator(_joined)] = Field(
        default=None,
        description="In a file with several: words from the column's headings, such as `female` "
        "or `male retiree`, or its letter.",
    )
    part: Label | None = Field(
        default=None,
        description="Number, or words from the title, of one table in an SOA file with several.",
    )


class TableFile(RatesFile):
    """A table that needs more than its name."""

    units: _TableUnits | None = Field(
        default=None,
        description="What the values are: q in one of four units, survivors l, the central "
        "rate m, or the force of mortality at each exact age.",
    )
    year: Year | None = Field(default=None, description="Year to take from a file with several.")
    select: bool = Field(
        default=True, description="False takes only the ultimate part of a select table."
    )


class ScaleFile(RatesFile):
    """An improvement scale that needs more than its name."""

    units: Literal["decimal", "percent"] | None = Field(
        default=None, description="`percent` if 1.5 stands for 1.5%."
    )


class Blend(Settings):
    blend: tuple[Any, ...]
    weights: tuple[Share, ...] | None = Field(
        default=None, description="The share of each, adding up to 1. Equal if left out."
    )

    @property
    def shares(self) -> tuple[float, ...]:
        weights = self.weights or (1,) * len(self.blend)
        return tuple(weight / sum(weights) for weight in weights)

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if len(self.blend) < 2:
            raise InputError("takes a list of two or more, as in [soa:2790, soa:2791].", "blend")
        if self.weights is not None and (
            len(self.weights) != len(self.blend)
            or not math.isclose(sum(self.weights), 1, abs_tol=1e-3)
        ):
            raise InputError(f"needs {len(self.blend)} shares that add up to 1.", "weights")
        return self


def _form(value: Any) -> str:
    if isinstance(value, Blend) or (isinstance(value, Mapping) and {"blend", "weights"} & {*value}):
        return "<blend>"
    return _single_form(value)


def _single_form(value: Any) -> str:
    return "<file>" if isinstance(value, Mapping | Settings) else "<text>"


_Text = Annotated[SourceName, Tag("<text>")]
_Table = Annotated[TableFile, Tag("<file>")]
_Scale = Annotated[ScaleFile, Tag("<file>")]


class TableBlend(Blend):
    """The weighted mean of several tables' q at each age."""

    blend: tuple[Annotated[_Text | _Table, Discriminator(_single_form)], ...] = Field(
        description="The tables."
    )


class ScaleBlend(Blend):
    """The weighted mean of several scales' rates."""

    blend: tuple[Annotated[_Text | _Scale, Discriminator(_single_form)], ...] = Field(
        description="The scales."
    )


TableSource = Annotated[
    _Text | _Table | Annotated[TableBlend, Tag("<blend>")], Discriminator(_form)
]
ScaleSource = Annotated[
    _Text | _Scale | Annotated[ScaleBlend, Tag("<blend>")], Discriminator(_form)
]
