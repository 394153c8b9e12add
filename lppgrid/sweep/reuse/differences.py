"""How two studies differ, in words."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

_LONGEST = 70
_ABSENT = object()


def differences(
    stored: Any, wanted: Any, key: str = "", *, skip_new: bool = False
) -> Iterator[str]:
    """A line for each setting that differs. `skip_new` passes over those that the store lacks.

    >>> list(differences({"pool": {"theta": 0.2, "age": 65}}, {"pool": {"theta": 0.4, "age": 65}}))
    ['pool.theta: 0.2 in the store, 0.4 now']
    """
    if _are_alike_lists_of_sections(stored, wanted):
        stored, wanted = dict(enumerate(stored)), dict(enumerate(wanted))
    if isinstance(stored, Mapping) and isinstance(wanted, Mapping):
        for name in {**stored, **wanted}:
            both = stored.get(name, _ABSENT), wanted.get(name, _ABSENT)
            # Under `grid` and `measures` the names are the user's, and not a later release's.
            if name in stored or not skip_new or key in ("grid", "measures"):
                inner = f"{key}.{name}" if key else str(name)
                yield from differences(*both, inner, skip_new=skip_new)
    elif stored != wanted:
        yield f"{key}: {_text(stored)} in the store, {_text(wanted)} now"


def changed_files(stored: Mapping[str, str], wanted: Mapping[str, str]) -> Iterator[str]:
    for name in filter(wanted.__contains__, stored):
        if stored[name] != wanted[name]:
            yield (
                f"input file {name} has changed: its SHA-256 starts {stored[name][:12]} in the "
                f"store, {wanted[name][:12]} now"
            )


def listed(lines: list[str], most: int = 12) -> str:
    """Indented, each on a line of its own."""
    if len(lines) > most:
        lines = [*lines[:most], f"and {len(lines) - most:,} more"]
    return "".join(f"\n  {line}" for line in lines) + "\n"


def _are_alike_lists_of_sections(one: Any, other: Any) -> bool:
    if not (isinstance(one, list | tuple) and isinstance(other, list | tuple)):
        return False
    return len(one) == len(other) and all(isinstance(item, Mapping) for item in (*one, *other))


def _text(value: Any) -> str:
    text = "absent" if value is _ABSENT else json.dumps(value, ensure_ascii=False, default=str)
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]} ... {text[-half:]}"
