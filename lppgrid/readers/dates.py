"""Dates as people and spreadsheets write them."""

import datetime
import re
import unicodedata

# English, French, German and Dutch. Three letters or more of a name stand for it.
_MONTHS = [
    "january janvier januar januari",
    "february fevrier februar februari",
    "march mars marz mrz maart mrt",
    "april avril",
    "may mai mei",
    "june juin juni",
    "july juillet juli",
    "august aout augustus",
    "september septembre",
    "october octobre oktober",
    "november novembre",
    "december decembre dezember",
]
_CLOCK = re.compile(r"[t ,]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_COMPACT = re.compile(r"([12]\d{3})(?:m?(\d\d)(\d\d)?|m(\d))?")
_SHAPE = re.compile(r"(\d{1,4}|[a-z]{3,9})([-/., ]{0,3}(?<!\d(?=\d))(\d{1,4}|[a-z]{3,9})){1,2}\.?")


def parse_date(text: str, order: str, before: int | None = None) -> datetime.date | None:
    """The date that `text` spells, or None. A month or a year alone gives its first day.

    `order` (dmy, mdy or ymd) applies only where the text leaves it open. A two-digit year is the
    last such year earlier than `before`, and is not read without it.

    >>> [str(parse_date(text, "dmy")) for text in ("1/2/1960", "Feb 1, 1960", "196002")]
    ['1960-02-01', '1960-02-01', '1960-02-01']
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKD", re.sub("[–‑年月]", "-", text).rstrip("-日"))
        text = re.sub("[\u0300-\u036f]", "", text)
    fields = _fields(text.lower(), order) if text.isascii() and len(text) < 50 else None
    if fields is None:
        return None
    year, month, day = fields
    try:
        if len(year) == 2 and before:
            return datetime.date(before - 1 - (before - 1 - int(year)) % 100, int(month), int(day))
        return datetime.date(int(year), int(month), int(day)) if len(year) == 4 else None
    except ValueError:
        return None


def is_date(text: str) -> bool:
    """Whether `text` is a date in some order and century."""
    return any(parse_date(text, order, 2001) for order in ("dmy", "mdy"))


def _fields(text: str, order: str) -> tuple[str, str, str] | None:
    if ":" in text:
        text = _CLOCK.sub("", text)
    if compact := _COMPACT.fullmatch(text):
        return compact[1], compact[2] or compact[4] or "1", compact[3] or "1"
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", text)
    # 1871.1 may be October or a tenth of a year.
    if not _SHAPE.fullmatch(text) or re.fullmatch(r"\d+[.,]\d\d?", text):
        return None
    parts = re.findall(r"\d+|[a-z]+", text)
    if words := [part for part in parts if part.isalpha()]:
        parts.remove(words[0])
        if len(parts) == 2 and len(parts[0]) < 4 and order != "ymd":
            parts.reverse()
        return (parts[0], _month(words[0]), [*parts, "1"][1]) if parts else None
    if len(parts) == 2:
        month, year = sorted(parts, key=len)
        return (year, month, "1") if len(year) == 4 else None
    if len(parts[0]) == 4 or order == "ymd":
        return parts[0], parts[1], parts[2]
    return (parts[2], parts[1], parts[0]) if order == "dmy" else (parts[2], parts[0], parts[1])


def _month(word: str) -> str:
    found = [str(i) for i, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else "0"
