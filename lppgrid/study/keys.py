"""The settings that a key under `grid`, or an override, may name in a given study."""

from collections.abc import Mapping
from typing import Any

from pydantic.fields import FieldInfo

from lppgrid.errors import InputError
from lppgrid.measures.settings import STANDARD, measure_class
from lppgrid.readers.inputs import Inputs
from lppgrid.study import paths, sections
from lppgrid.study.designs import SWEPT_GENERAL
from lppgrid.study.grid import is_sweep
from lppgrid.study.sections import MODELS, General


class Keys:
    def __init__(self, data: Mapping[str, Any], scheme: str, inputs: Inputs) -> None:
        self._data = data
        self.fields: dict[str, FieldInfo | None] = dict(General.model_fields)
        for section in ("market", "mortality", "investment", scheme):
            self.fields[section] = None
            if section in MODELS:
                self.fields |= {f"{section}.preset": None, f"{section}.model": None}
            for written in _versions(data, section):
                merged = sections.with_presets(
                    section, sections.as_mapping(written, section), inputs
                )
                self.fields |= paths.fields(sections.section_class(section, merged), f"{section}.")
        if sections.section_class(scheme, {}).pays_benefit:
            self._add_measures(sections.as_mapping(data.get("measures"), "measures"))

    def _add_measures(self, measures: Mapping[str, Any]) -> None:
        for name, own in {**STANDARD, **measures}.items():
            path = f"measures.{name}"
            model = measure_class(name, own if isinstance(own, Mapping) else {})
            self.fields |= {path: None} | paths.fields(model, f"{path}.")

    def resolve(self, key: str) -> str:
        return paths.resolve(key, list(self.fields), self._data)

    def resolve_swept(self, key: str) -> str:
        path = self.resolve(key)
        if path == "scenarios":
            raise InputError("cannot be swept. Fewer scenarios are the first of more: slice them.")
        if path in General.model_fields and path not in SWEPT_GENERAL:
            raise InputError("cannot be swept, since it describes the store and not a design.")
        return path

    def sweeps(self, path: str, value: Any) -> bool:
        """Whether an override is a sweep, and not one value of a setting that is a list."""
        field = self.fields.get(path)
        listy = field is not None and paths.takes(field.annotation, tuple)
        return is_sweep(value) or (isinstance(value, list) and not listy)


def _versions(data: Mapping[str, Any], section: str) -> list[Any]:
    """The section as written, or each form that the grid gives it by changing its model."""
    written, versions = data.get(section), []
    for key, spec in sections.as_mapping(data.get("grid"), "grid").items():
        if isinstance(spec, Mapping):
            cases = spec.get("cases")
            spec = list(cases.values()) if isinstance(cases, Mapping) else spec.get("values")
        for value in spec if isinstance(spec, list) else ():
            if key == section:
                versions.append(value)
            for name in ("preset", "model") if section in MODELS else ():
                if key == f"{section}.{name}":
                    versions.append(paths.with_value(written, name, value))
    return versions or [written]
