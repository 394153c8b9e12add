"""The one grammar of a plain number, under study files, settings and the cells of data files."""

import math
import re

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,4}))? *([%‰]?)")
_SHIFTS = {"": 0, "%": 2, "‰": 3}


def plain_number(text: str) -> float | None:
    """The finite number that `text` spells with a point and no separators, or None.

    >>> plain_number("-1.5e3"), plain_number("4.5 %"), plain_number("1,000")
    (-1500.0, 0.045, None)
    """
    if not (parts := _NUMBER.fullmatch(text)):
        return None
    digits, exponent, unit = parts.groups()
    # Shifting the exponent keeps 6.35% at exactly the float that 0.0635 gives.
    value = float(f"{digits}e{int(exponent or 0) - _SHIFTS[unit]}")
    return value if math.isfinite(value) else None
