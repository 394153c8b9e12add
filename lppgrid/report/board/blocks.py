"""The parts that the opening summary is made of. The page and the workbook both lay them out."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Amount(NamedTuple):
    """A value of the figure called `name`, which says how it is written."""

    name: str
    value: float
    error: float = math.nan
    cohort: str = ""  # Whose value it is, if it is the worst cohort's.


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    """`style` is "text", "item" of a list, "caption", "caution", or the "verdict" or a "miss"."""

    text: str
    style: str = "text"


class Table(NamedTuple):
    """Each row starts with its own heading."""

    head: Sequence[str]
    rows: Sequence[Sequence[str | Amount]]


Block = Heading | Paragraph | Table
