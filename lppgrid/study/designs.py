"""From a point of the grid to a validated design."""

from collections.abc import Mapping, Sequence
from typing import Any

from lppgrid.readers.inputs import Inputs
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import validate
from lppgrid.schemes.base import Depends, Design
from lppgrid.schemes.tile import touched
from lppgrid.study import paths, sections
from lppgrid.study.grid import Grid
from lppgrid.study.sections import General

SWEPT_GENERAL = ("seed", "years")
_REMEMBERED = 4096


class Designs:
    """Validates each section once for all the designs that share it."""

    def __init__(self, data: Mapping[str, Any], scheme: str, grid: Grid, inputs: Inputs) -> None:
        self.data, self.scheme, self.grid, self.inputs = data, scheme, grid, inputs
        self.sections = ("market", "mortality", "investment", scheme, "measures")
        self._axes = {name: touched(grid.paths, Depends((name,))) for name in self.sections}
        self._axes[""] = touched(grid.paths, Depends(SWEPT_GENERAL))
        self._built: dict[tuple[Any, ...], Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": {}}

    def at(self, index: Sequence[int]) -> Design:
        general: General = self.section("", index)
        market, mortality, investment, scheme, measures = (
            self.section(name, index) for name in self.sections
        )
        context = RunContext(
            general.seed, general.scenarios, general.years, scheme.steps_per_year,
            scheme.start_year, self.inputs,
        )  # fmt: skip
        keep = scheme.default_keep if general.keep is None else general.keep
        measures = measures if scheme.pays_benefit else {}
        entries = {"initial": (0,), "all": None}.get(str(general.cohorts), general.cohorts)
        assert not isinstance(entries, str)
        return Design(context, market, mortality, investment, scheme, measures, keep, entries)

    def section(self, name: str, index: Sequence[int]) -> Any:
        """The validated section, where "" is the top level."""
        key = (name, *(index[axis] for axis in self._axes[name]))
        if (built := self._built.get(key)) is None:
            if len(self._built) > _REMEMBERED:
                self._built = {}
            built = self._built[key] = self._build(name, index)
        return built

    def written(self, name: str, index: Sequence[int]) -> Any:
        """The section or top-level setting as written, with the grid's values in place."""
        data = {name: self.data[name]} if name in self.data else {}
        for path, value in self.grid.settings(index, name):
            data = paths.with_value(data, path, value)
        return data.get(name)

    def _build(self, name: str, index: Sequence[int]) -> Any:
        if name:
            return sections.build(name, self.written(name, index), self.inputs)
        data = {key: value for key, value in self.data.items() if key in General.model_fields}
        data.setdefault("years", sections.section_class(self.scheme, {}).default_years)
        for key in SWEPT_GENERAL:
            data |= dict(self.grid.settings(index, key))
        return validate(General, data)
