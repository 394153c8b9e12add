"""Numbers as people and spreadsheets write them: 1,234.5, 1 234,5, $100, (2.5), 4.5%.

Currency signs, brackets and separators are taken off here, and the rest is a `plain_number`.
"""

import re
from collections.abc import Iterable
from unicodedata import normalize

from lppgrid.schema.numbers import plain_number

PERCENT = r"%|per ?cent|\bpct\b"  # how a heading says so
# Compared in lower case.
MISSING = frozenset(
    ["", ".", "..", "-", "–", "—", "na", "n/a", "#n/a", "nan", "nd", "null", "none"]
)

_CURRENCY = r"(?:[A-Z]{0,3} ?[$€£¥₹](?: ?(?:US|CA)D?)?|CAD|USD|EUR|GBP|AUD|NZD|CHF|JPY|[SND][EOK]K)"
_PARTS = re.compile(
    rf"([-+(]?) ?(?:{_CURRENCY} ?([-(]?))? ?([0-9.,](?:[0-9.,' ]{{0,400}}[0-9.,])?)"
    rf"(?:[eE]([-+]?[0-9]{{1,3}}))? ?(?:([%‰])|{_CURRENCY})? ?([-)]?)",
    re.I,
)
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?=\.|$))"
        rf"(?:[{mark}](\d*))?"
    )
    for mark, group in (".,", ",.")
}
_SPELLINGS = str.maketrans("\u2212\u2013\u2019", "--'")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}


class Typed(str):
    """The text of a cell that a workbook stores as a number. Its decimal mark is the point."""

    __slots__ = ()


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The finite number that `text` spells with this decimal mark, or None.

    >>> parse_number("$1,234.50"), parse_number("4,5 %", ","), parse_number("4,5")
    (1234.5, 0.045, None)
    """
    if text.isdigit() and text.isascii() and len(text) < 20:
        return float(text)
    parts = _PARTS.fullmatch(text if text.isascii() else _plain(text))
    if not parts:
        return None
    before, inside, body, exponent, unit, after = parts.groups()
    digits = _DIGITS["." if isinstance(text, Typed) else decimal].fullmatch(body)
    sign = _SIGNS.get(before + (inside or "") + after)
    if not digits or sign is None or not (digits[1] or digits[2]):
        return None
    whole = digits[1] if digits[1].isdigit() else re.sub(r"\D", "", digits[1])
    return plain_number(f"{sign}0{whole}.{digits[2] or 0}e{exponent or 0}{unit or ''}")


def _plain(text: str) -> str:
    # Thin spaces and full-width digits have plain twins. A footnote's ² must not become a digit.
    twins = re.sub(r"[\s\uff01-\uff5e]", lambda found: normalize("NFKC", found[0]), text)
    return twins.translate(_SPELLINGS)


def is_number(text: str) -> bool:
    """Whether `text` is a number with either decimal mark."""
    return parse_number(text) is not None or parse_number(text, ",") is not None


def is_percent(text: str) -> bool:
    return "%" in text or "‰" in text


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves: 0.5 and 1,234,567 prove the point, 1.234 nothing."""
    marks = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Typed):
            point, comma = parse_number(cell), parse_number(cell, ",")
            if (point is None) != (comma is None):
                marks.add("." if comma is None else ",")
    return marks
