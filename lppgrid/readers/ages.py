"""Ages as statistical offices write them."""

import re
from functools import lru_cache

import numpy as np

from lppgrid.readers.columns import Table
from lppgrid.readers.headings import filled
from lppgrid.readers.numbers import Typed, is_number, parse_number
from lppgrid.readers.tabular import Row

MAX_AGE = 150

_WORDS = r"(?:[^\W\d]|[ .&+'()*<>=≤≥~～〜-]){0,30}"
_AGE = re.compile(
    rf"(?P<before>{_WORDS}?)(?P<age>\d{{1,3}})"
    rf"(?: ?(?:[-–—/]|to|bis|à|a|tot)(?P<between>{_WORDS}?)(?P<end>\d{{1,3}}))?(?P<after>{_WORDS})"
)
_PREFIX = re.compile(
    r"[\W_]*((exact |at )?(ages?|aged|âge|alter|edad|y|x)[\W_]*)?"
    r"((?P<below><(?!=)|lt|under|less than|unter|moins d['e]|menos de)|ge|le)?[\W_]*"
)
_OPEN = re.compile(r"[+>≥~～〜]|以上|_ge|over|older|above|\bup\b|more|plus|mehr|älter|ouder|más")
_UNDER_A_YEAR = r"(?:month|mth|week|wk|day|mois|semaine|jour|monat|woche|tag|[ヶか]?月|週|日)"
_NOT_YEARS = re.compile(rf"(?<![^\W\d]){_UNDER_A_YEAR}")
_PART_OF_A_YEAR = re.compile(rf"[\d\s()–-]*{_UNDER_A_YEAR}(s|e|en|n)?\W*|\d+.{{0,3}}\([wmd]\)")
_MOST_PARTS = 25  # rows into which a first year is split


def is_age(cell: str) -> bool:
    """Whether a cell is an age or a group of ages."""
    return age_in(cell) is not None


def age_in(cell: str) -> int | None:
    """The age that a cell names, or the first of its range."""
    span = _span(cell)
    return span[0] if span and span[0] <= MAX_AGE else None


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


def parts_of_the_first_year(rows: list[Row]) -> set[int]:
    """The lines for days, weeks or months of age, with which some tables start.

    They run from a cell that names such a unit to where the ages start to rise by years.
    """
    lines: set[int] = set()
    for place, row in enumerate(rows):
        if row.line in lines or not any(map(_is_part, row.cells[:3])):
            continue
        below = rows[place : place + 2 * _MOST_PARTS]
        ages = [next((_span(c) for c in own.cells[:3] if is_age(c)), None) for own in below]
        firsts = [span[0] if span else -1 for span in ages]
        for start, age in enumerate(firsts[:_MOST_PARTS]):
            if age in (0, 1) and firsts[start:][:_MOST_PARTS] == [*range(age, age + _MOST_PARTS)]:
                lines |= {own.line for own in below[:start] if not _is_header(own)}
                break
    return lines


def _is_header(row: Row) -> bool:
    return len(filled(row)) > 1 and not any(map(is_number, row.cells))


def _is_part(cell: str) -> bool:
    return len(cell) < 20 and bool(_PART_OF_A_YEAR.fullmatch(cell.casefold()))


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
