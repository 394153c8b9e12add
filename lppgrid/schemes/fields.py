"""Types of settings that mean the same in every scheme."""

import math
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator

from lppgrid.errors import InputError
from lppgrid.schema.settings import Settings, number, whole


def _size(value: Any) -> float | None:
    size = None if value is None else number(value)
    if size is not None and size != math.inf and not (size.is_integer() and 1 <= size <= 1e9):
        raise ValueError(f"must be a whole number from 1 to 1000000000, or inf, not {value}.")
    return size


def _frequency(count: int) -> int:
    if count not in (1, 2, 4, 6, 12, 26, 52):
        raise ValueError(f"must be 1, 2, 4, 6, 12, 26 or 52, not {count}.")
    return count


PoolSize = Annotated[float | None, PlainValidator(_size)]
Frequency = Annotated[int, whole(1, 52), AfterValidator(_frequency)]


def check_one_membership(section: Settings, *keys: str) -> None:
    """A section has either all of `keys`, which describe like members, or `members`."""
    listed = vars(section)["members"] is not None
    for key in keys:
        if getattr(section, key) is None and not listed:
            raise InputError(f"is missing. Give `{'` and `'.join(keys)}`, or `members`.", key)
        if getattr(section, key) is not None and listed:
            raise InputError("cannot stand beside `members`. Remove one of them.", key)
