"""Telling a price return from a total return, in histories and in scenario files."""

import re

from lppgrid.readers.choosing import words_in

INCOME_YIELDS = (0.002, 0.15)  # the least and the most that an index pays in a year

_INCOME = r"\b(income|dividend\w*|divs?|dvd|coupons?|distributions?|dy)\b|^d (p|y|12)$"
_TOTAL = r"total|\bincl|\badj|reinvest|\bgross|accumul|\btr\b|(?-i:TR)\b"
_PRICE = (
    r"\b(price|prices|kurs\w*|koers\w*|cours|capital|close|appreciation|growth|pr|ex|excl\w*)\b"
)
_NEUTRAL = "return|yield|index|rate"


def is_income(heading: str) -> bool:
    return _has(heading, _INCOME) and not _has(heading, rf"{_TOTAL}|\b(ex|excl\w*|fixed)\b")


def says_total(heading: str) -> bool:
    return _has(heading, _TOTAL)


def is_total(heading: str) -> bool:
    return says_total(heading) and _has(heading, r"return|close|index|\btr\b|(?-i:TR)\b")


def is_price_return(heading: str) -> bool:
    return _has(heading, r"\b(price|capital) (return|index|growth|gain|appreciation)|\bpr\b")


def lacks_income(heading: str, income: str, levels: bool) -> bool:
    """Whether the column under `heading` may be without the income that stands beside it.

    A column of returns is taken at its word beside a dividend yield, which is often a predictor.
    """
    if says_total(heading) or is_income(heading):
        return False
    return levels or _has(heading, _PRICE) or _has(income, "income|return")


def is_income_of(heading: str, other: str, is_equity: bool) -> bool:
    """Whether, in a file of several assets, `other` holds income that `heading` may lack."""
    same = _same_asset(heading, other) if _asset(other) else is_equity
    return same and is_income(other) and lacks_income(heading, other, _has(heading, "index"))


def is_total_of(heading: str, other: str) -> bool:
    """Whether `other` is the total return of the asset whose prices are under `heading`."""
    prices = _has(heading, _PRICE) and not says_total(heading)
    return prices and is_total(other) and _same_asset(heading, other)


def _same_asset(heading: str, other: str) -> bool:
    """Whether `other` names no asset but that of `heading`, as Adj Close does beside Close."""
    return _asset(other) <= _asset(heading)


def _asset(heading: str) -> set[str]:
    kinds = f"{_INCOME}|{_PRICE}|{_TOTAL}|{_NEUTRAL}"
    words = (word for word in words_in(heading) if not _has(word, rf"^(?:{kinds})"))
    return {word.casefold().removesuffix("s") for word in words}


def _has(heading: str, pattern: str) -> bool:
    return bool(re.search(pattern, " ".join(words_in(heading)), re.I))
