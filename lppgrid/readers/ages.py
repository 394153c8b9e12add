"""Ages as statistical offices write them."""

import re
from functools import lru_cache

import numpy as np

from lppgrid.readers.columns import Table
from lppgrid.readers.numbers import Typed, parse_number

MAX_AGE = 150

_WORDS = r"(?:[^\W\d]|[ .&+'()*<>=≤≥-]){0,30}"
_AGE = re.compile(
    rf"(?P<before>{_WORDS}?)(?P<age>\d{{1,3}})"
    rf"(?: ?(?:[-–—/]|to|bis|à|a|tot)(?P<between>{_WORDS}?)(?P<end>\d{{1,3}}))?(?P<after>{_WORDS})"
)
_PREFIX = re.compile(
    r"[\W_]*((exact |at )?(ages?|aged|âge|alter|edad|y|x)[\W_]*)?"
    r"((?P<below><(?!=)|lt|under|less than|unter|moins d['e]|menos de)|ge|le)?[\W_]*"
)
_OPEN = re.compile(r"[+>≥]|_ge|over|older|above|\bup\b|more|plus|mehr|älter|ouder|más")
_NOT_YEARS = re.compile(r"\b(month|week|day|mois|monat|tag)")


def is_age(cell: str) -> bool:
    """Whether a cell is an age or a group of ages."""
    return (span := _span(cell)) is not None and span[0] <= MAX_AGE


def is_open_ended(cell: str) -> bool:
    return bool(_OPEN.search(cell.casefold()))


def read_ages(table: Table, column: int) -> np.ndarray:
    """Whole ages. `65 years`, `Y65`, `65–66` and `65+` are all 65, and `under 1` is 0."""
    ages = []
    for row, cell in enumerate(table.texts(column)):
        span = _span(cell)
        if span is None or span[0] > MAX_AGE:
            problem = f"the age is {cell[:40]!r}. Use a whole number from 0 to {MAX_AGE}."
            raise table.fault(row, problem)
        if span[1] - span[0] not in (0, 1):
            raise table.fault(row, f"{cell} is a group of ages. Give one row to each age.")
        ages.append(span[0])
    return np.array(ages, int)


def _span(cell: str) -> tuple[int, int] | None:
    """The first and the last number of an age or a range."""
    if len(cell) > 60:
        return None
    if cell.isascii() and cell.isdigit():
        return int(cell), int(cell)
    if isinstance(cell, Typed) or re.fullmatch(r"\d+[.,]0+", cell):
        number = parse_number(cell.replace(",", "."))
        whole = number is not None and number >= 0 and number.is_integer()
        return (int(number or 0),) * 2 if whole else None
    return _worded_span(re.sub(r"^\[(\d+), ?(\d+)\)$", r"\1-\2", " ".join(cell.casefold().split())))


@lru_cache(1024)
def _worded_span(text: str) -> tuple[int, int] | None:
    found = _AGE.fullmatch(re.sub(r" \d\)$", "", text))  # without a footnote's number
    prefix = found and _PREFIX.fullmatch(found["before"])
    if not found or not prefix or _NOT_YEARS.search(text) or re.match(r"[-.(]", text):
        return None
    age = max(int(found["age"]) - bool(prefix["below"]), 0)
    return age, int(found["end"] or age)
