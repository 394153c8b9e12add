"""The settings that a key under `grid`, or an override, may name in a given study."""

import functools
import importlib.resources
from collections.abc import Mapping
from typing import Any

from pydantic.fields import FieldInfo

from lppgrid.errors import InputError
from lppgrid.measures.settings import STANDARD, BenefitAtRisk, measure_class
from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.pool.rules import check_rule
from lppgrid.study import paths, sections
from lppgrid.study.designs import SWEPT_GENERAL
from lppgrid.study.grid import is_sweep
from lppgrid.study.own_code import with_rule_sections
from lppgrid.study.sections import MODELS, General

_ONE_MEANING = "a surface has one meaning and one unit. Add a second measure instead."


class Keys:
    """Finds the setting that a key names.

    Attributes:
        fields: Each setting that the study may have, by dotted path. A section has None.
    """

    def __init__(self, data: Mapping[str, Any], scheme: str, inputs: Inputs) -> None:
        self._data = with_rule_sections(data, inputs)
        self.fields: dict[str, FieldInfo | None] = dict(General.model_fields)
        # The paths that the first release had. They win every tie with a later setting.
        self._first: set[str] = set()
        for section in ("market", "mortality", "investment", scheme):
            self._add_section(section, inputs)
        if sections.section_class(scheme, {}).pays_benefit:
            self._add_measures(sections.as_mapping(data.get("measures"), "measures"))

    def _add_section(self, section: str, inputs: Inputs) -> None:
        self.fields[section] = None
        if section in MODELS:
            self.fields |= {f"{section}.preset": None, f"{section}.model": None}
            self._first |= {f"{section}.preset", f"{section}.model"}
        for written in _versions(self._data, section):
            merged = sections.with_presets(section, sections.as_mapping(written, section), inputs)
            own = paths.fields(sections.section_class(section, merged, inputs), f"{section}.")
            self.fields |= own
            model = merged.get("model", "table")
            if section not in MODELS or f"{section} models.{model}" in _first_settings():
                self._first |= own.keys() & _first_settings()

    def _add_measures(self, measures: Mapping[str, Any]) -> None:
        for name, written in {**STANDARD, **measures}.items():
            path = f"measures.{name}"
            model = measure_class(name, written if isinstance(written, Mapping) else {})
            self.fields |= {path: None} | paths.fields(model, f"{path}.")
            if model is BenefitAtRisk:
                keys = [k for k in model.model_fields if f"measures.NAME.{k}" in _first_settings()]
                self._first |= {path, *(f"{path}.{key}" for key in keys)}

    def resolve(self, key: str) -> str:
        try:
            return paths.resolve(key, list(self.fields), self._data, self._first)
        except InputError:
            # It may be a setting of a rule that has not been loaded.
            self._refuse_unknown_rules()
            raise

    def _refuse_unknown_rules(self) -> None:
        for key in ("rule", "pool.rule") if "pool" in self._data else ():
            swept = _swept_values(sections.as_mapping(self._data.get("grid"), "grid").get(key))
            for name in (*swept, paths.get(self._data, "pool.rule")):
                if isinstance(name, str) and f"pool.{name}" not in self.fields:
                    check_rule(name, f"grid.{key}" if name in swept else "pool.rule")

    def resolve_swept(self, key: str) -> str:
        path = self.resolve(key)
        if path == "scenarios":
            raise InputError("cannot be swept. Fewer scenarios are the first of more: slice them.")
        if path in General.model_fields and path not in SWEPT_GENERAL:
            raise InputError("cannot be swept, since it describes the store and not a design.")
        if path.startswith("measures."):
            self._refuse_mixed_meanings(key, path)
        return path

    def _refuse_mixed_meanings(self, key: str, path: str) -> None:
        _, name, *setting = path.split(".")
        if setting in (["kind"], ["relative"]):
            raise InputError(f"cannot be swept, since {_ONE_MEANING}")
        swept = _swept_values(sections.as_mapping(self._data.get("grid"), "grid").get(key))
        meanings = {
            (measure_class(name, own), str(own.get("relative", False)).lower())
            for own in swept
            if isinstance(own, Mapping)
        }
        if len(meanings) > 1:
            raise InputError(f"its values differ in `kind` or `relative`, but {_ONE_MEANING}")

    def sweeps(self, path: str, value: Any) -> bool:
        """Whether an override is a sweep, and not one value of a setting that is a list."""
        field = self.fields.get(path)
        is_list = field is not None and paths.takes(field.annotation, tuple)
        return is_sweep(value) or (isinstance(value, list) and not is_list)


@functools.cache
def _first_settings() -> frozenset[str]:
    """The dotted paths of the first release, with its models as in "market models.normal"."""
    text = (importlib.resources.files("lppgrid.study") / "first_settings.txt").read_text("utf-8")
    lines = (line.split(":") for line in text.splitlines() if not line.startswith("#"))
    return frozenset(f"{section}.{key}" for section, keys in lines for key in keys.split())


def _swept_values(spec: Any) -> list[Any]:
    """The values that an entry under `grid` lists. A range lists none."""
    if isinstance(spec, Mapping):
        cases = spec.get("cases")
        spec = list(cases.values()) if isinstance(cases, Mapping) else spec.get("values")
    return spec if isinstance(spec, list) else []


def _versions(data: Mapping[str, Any], section: str) -> list[Any]:
    """The section as written, or each form that the grid gives it by changing its model."""
    written, versions = data.get(section), []
    for key, spec in sections.as_mapping(data.get("grid"), "grid").items():
        for value in _swept_values(spec):
            if key == section:
                versions.append(value)
            for name in ("preset", "model") if section in MODELS else ():
                if key == f"{section}.{name}":
                    versions.append(paths.with_value(written, name, value))
    return versions or [written]
