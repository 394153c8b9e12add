"""Settings changed from outside the file, by `--set` or by `load(..., overrides=...)`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lppgrid.errors import InputError
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.yaml_text import parse_yaml
from lppgrid.schema.settings import number
from lppgrid.study import paths
from lppgrid.study.grid import parse_grid
from lppgrid.study.keys import Keys
from lppgrid.study.sections import as_mapping


def parse_overrides(texts: Sequence[str]) -> dict[str, Any]:
    """KEY=VALUE arguments. A list may be written without its brackets.

    >>> parse_overrides(["theta=0.2,0.4", "hurdle=5%", "keep=[]"])
    {'theta': [0.2, 0.4], 'hurdle': '5%', 'keep': []}
    """
    overrides: dict[str, Any] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise InputError(f"--set {text}: write KEY=VALUE, as in --set theta=0.6.")
        if key in overrides:
            raise InputError(f"--set {key} is given twice. For a sweep, write {key}=[a,b].")
        if key in ("name", "title"):
            overrides[key] = value
            continue
        if re.fullmatch(r"\d{1,3}(,\d{3})+|\d+,\d+ ?%", value):
            raise InputError(
                f"--set {text}: the comma could be part of a number or make a list. Write a number "
                "as 500000 or 4.5%, and a list in brackets."
            )
        if value[0] not in "[{\"'" and ("," in value or key == "keep"):
            value = f"[{value}]"
        overrides[key] = parse_yaml(value, f"--set {key}").data
    return overrides


def override(
    data: Mapping[str, Any], key: str, value: Any, scheme: str, inputs: Inputs
) -> tuple[Mapping[str, Any], str]:
    """`data` with one value set, or a sweep added, and the key at which it now stands."""
    grid = dict(as_mapping(data.get("grid"), "grid"))
    if key in ("grid", "measures") or (key.startswith("measures.") and key.count(".") == 1):
        return paths.with_value(data, key, value), key
    keys, name = Keys(data, scheme, inputs), key.removeprefix("grid.")
    path = keys.resolve(name)
    swept = next((other for other in grid if _names(keys, other, path)), None)
    if key != name or keys.sweeps(path, value):
        return {**data, "grid": grid | {swept or name: value}}, f"grid.{swept or name}"
    if swept is not None:
        sweeps = parse_grid(grid, keys.resolve_swept).sweeps
        leader = next(sweep for sweep in sweeps if sweep.name == swept)
        place = next((i for i, v in enumerate(leader.values) if _same(v, value)), None)
        if isinstance(value, str) and value in leader.labels:
            place = leader.labels.index(value)
            value = leader.values[place]
        for follower in (s for s in sweeps if s.dim == swept and s is not leader):
            if place is None:
                raise InputError(
                    f"{follower.name} follows it, and has no value for {value}. Choose from "
                    f"{', '.join(map(str, leader.values))}, or first --set {follower.name}.",
                    key,
                )
            data = paths.with_value(data, follower.path, follower.values[place])
            del grid[follower.name]
        del grid[swept]
    return paths.with_value({**data, "grid": grid}, path, value), path


def _names(keys: Keys, key: str, path: str) -> bool:
    try:
        return keys.resolve(str(key)) == path
    except InputError:
        return False


def _same(one: Any, other: Any) -> bool:
    try:
        return number(one) == number(other)
    except ValueError:
        return one == other
