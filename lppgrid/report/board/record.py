"""What a store records of its study, read without the study's input files."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.measures import traits
from lppgrid.measures.settings import read_measure
from lppgrid.schemes.tile import is_under
from lppgrid.study import paths
from lppgrid.sweep.reuse.stored_study import recorded


class Record:
    """The settings of each design. What cannot be known is None, and never a default."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset
        self.study, self.inputs = recorded(dataset.attrs)
        self.grid: Mapping[str, Any] = self.study.get("grid") or {}
        # The dotted path of each swept setting whose coordinate a selection has not dropped.
        self.swept: dict[str, str] = {
            name: dataset[name].attrs["setting"]
            for name in self.grid
            if name in dataset.coords and "setting" in dataset[name].attrs
        }
        self.scenarios = traits.scenario_count(dataset)
        # The surfaces rest on every scenario, so nothing from fewer may stand beside them.
        self.has_all_scenarios = dataset.sizes.get("scenario") == self.scenarios
        self.currency = str(self.study.get("currency") or "")
        # The hash of each rule or market of the user's own, whose code a report never loads.
        self.plugins: dict[str, str] = json.loads(dataset.attrs.get("plugins", "{}"))
        self.is_history = traits.is_history(dataset)

    def varies(self, path: str) -> bool:
        """Whether the grid sets `path` or a section that holds it, or may do."""
        return self._is_lost(path) or any(is_under(path, own) for own in self.swept.values())

    def setting(self, path: str, read: Callable[[Any], Any]) -> xr.Variable:
        """`read` of the value at `path`, along the dimensions that change it."""
        base = paths.get(self.study, path)
        inner = [f"{path}.{key}" for key in base] if isinstance(base, Mapping) else [path]
        if any(map(self._is_lost, inner)):
            return xr.Variable((), np.array(None))
        names = [name for name, own in self.swept.items() if paths.overlap(own, path)]
        names.sort(key=lambda name: self.swept[name].count("."))
        sizes = {dim: size for name in names for dim, size in self.dataset[name].sizes.items()}
        labels = {name: self.dataset[name].variable.set_dims(sizes).values for name in names}
        found = np.full(tuple(sizes.values()), None)
        for index in np.ndindex(found.shape):
            study = self.study
            for name in names:
                value = self._written(name, labels[name].item(index))
                study = paths.with_value(study, self.swept[name], value)
            if (value := paths.get(study, path)) is not None:
                found[index] = read(value)
        return xr.Variable(tuple(sizes), found)

    def values(self, path: str) -> list[Any]:
        """The different values that the designs have at `path`."""
        return distinct(self.setting(path, lambda value: value))

    def terms(self, measure: str) -> xr.Variable:
        """The settings of an entry under `measures`, as a mapping for each design."""
        return self.setting(
            f"measures.{measure}", lambda own: read_measure(measure, own).model_dump()
        )

    def _is_lost(self, path: str) -> bool:
        """Whether a swept setting whose coordinate was dropped may be, or hold, this one."""
        return any(f".{name}." in f".{path}." for name in self.grid if name not in self.swept)

    def _written(self, name: str, label: Any) -> Any:
        """The value under `grid` that has this label."""
        spec = self.grid[name]
        if isinstance(spec, Mapping) and "cases" in spec:
            return spec["cases"][label]
        values = spec.get("values", ()) if isinstance(spec, Mapping) else spec
        if not isinstance(label, str) or label in values:
            return label
        if label.startswith("case "):
            return values[int(label.removeprefix("case ")) - 1]
        return json.loads(label)


def distinct(settings: xr.Variable) -> list[Any]:
    """Each known value once, in order."""
    known = (value for value in settings.values.ravel() if value is not None)
    return list({repr(value): value for value in known}.values())


def mapped(settings: xr.Variable, read: Callable[[Any], Any]) -> xr.Variable:
    """`read` of each value, known or not."""
    return xr.Variable(settings.dims, np.vectorize(read, otypes=[object])(settings.values))
