"""The users' own rules and markets that a study names."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from lppgrid.readers.inputs import Inputs
from lppgrid.runtime import plugins
from lppgrid.runtime.plugins import Plugin
from lppgrid.schemes.base import Design
from lppgrid.study.grid import Grid


def with_rule_sections(data: Mapping[str, Any], inputs: Inputs) -> Mapping[str, Any]:
    """`data` with a section of `pool`, if only an empty one, for each such rule in its grid.

    All of its designs then have the same settings, and the grid can name them.
    """
    pool, grid = data.get("pool"), data.get("grid")
    if not (isinstance(pool, Mapping) and isinstance(grid, Mapping)):
        return data
    named = (name for key in ("rule", "pool.rule") for name in _texts(grid.get(key)))
    missing: dict[str, Any] = {
        name: {} for name in named if name not in pool and plugins.find("rule", name, inputs)
    }
    return {**data, "pool": {**pool, **missing}} if missing else data


def used(corners: Sequence[Design], inputs: Inputs) -> dict[str, Plugin]:
    """By name."""
    names = {("market", design.market.model) for design in corners}
    names |= {("rule", name) for design in corners for name in design.scheme.rule_sections()}
    return {
        name: plugin for kind, name in sorted(names) if (plugin := plugins.find(kind, name, inputs))
    }


def shadowed(grid: Grid, fields: Collection[str], rules: Collection[str]) -> Iterator[str]:
    """A note for each short name in the grid that a user's rule has too, and does not get."""
    for sweep in grid.sweeps:
        for path in (f"pool.{rule}.{sweep.name}" for rule in rules):
            if path in fields and all(other.path != path for other in grid.sweeps):
                yield f"{sweep.name} in the grid means {sweep.path}, and does not sweep {path}."


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, Mapping | list):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from _texts(item)
