"""The assumptions in which two stores' studies differ, read without their input files."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.tile import is_under
from lppgrid.study import sections
from lppgrid.sweep.reuse.stored_study import recorded

# What names a study, or says what to store, and so changes no figure.
_NOT_ASSUMED = ("name", "title", "currency", "keep", "outcomes", "grid")


def differing_assumptions(a: xr.Dataset, b: xr.Dataset) -> pd.DataFrame:
    """A row for each setting or input file that differs. A swept setting lists its labels."""
    first, second = _assumptions(a), _assumptions(b)
    for one, other in ((first, second), (second, first)):
        # A file that only one study reads is already named by the setting that reads it.
        for key in [key for key in one if key.startswith("input file") and key not in other]:
            del one[key]
    rows = [
        (key, first.get(key), second.get(key))
        for key in first | second
        if first.get(key) != second.get(key)
    ]
    return pd.DataFrame(rows, columns=["setting", "a", "b"], dtype=object)


def _assumptions(dataset: xr.Dataset) -> dict[str, Any]:
    study, hashes = recorded(dataset.attrs)
    found: dict[str, Any] = {}
    for name, value in study.items():
        if name not in _NOT_ASSUMED:
            found |= _flattened(_with_defaults(value, _defaults(name, value)), name)
    for name, written in (study.get("grid") or {}).items():
        if name in dataset.coords and (path := dataset[name].attrs.get("setting")):
            found = {key: value for key, value in found.items() if not is_under(key, path)}
            found |= _swept(dataset[name], written, path)
    return found | {f"input file {name} (SHA-256)": sha[:12] for name, sha in hashes.items()}


def _swept(coordinate: xr.DataArray, written: Any, path: str) -> Iterator[tuple[str, Any]]:
    """The labels, and the settings behind any label that is only a name."""
    labels = ["inf" if x == float("inf") else x for x in coordinate.values.ravel().tolist()]
    yield path, labels[0] if len(labels) == 1 else labels
    cases = written.get("cases", {}) if isinstance(written, Mapping) else {}
    values = written.get("values", ()) if isinstance(written, Mapping) else written
    if isinstance(values, list):
        cases = cases or {f"case {number}": value for number, value in enumerate(values, 1)}
    for label in labels:
        if label in cases:
            yield from _flattened(cases[label], f"{path}[{label}]")


def _defaults(section: str, stored: Any) -> Any:
    """The section as this release reads it, with the settings that were added since."""
    if not isinstance(stored, Mapping):
        return None
    try:
        built = sections.build(section, stored, Inputs(Path.cwd()))
    except InputError:  # It needs a plugin, a preset file or a value from the grid.
        return None
    if section == "measures":
        dumped = {name: measure.model_dump() for name, measure in built.items()}
    else:
        dumped = built.model_dump(warnings=False)
    return json.loads(json.dumps(dumped, default=str))


def _with_defaults(stored: Any, defaults: Any) -> Any:
    if isinstance(stored, dict) and isinstance(defaults, dict):
        own = {key: _with_defaults(value, defaults.get(key)) for key, value in stored.items()}
        return defaults | own
    if isinstance(stored, list) and isinstance(defaults, list) and len(stored) == len(defaults):
        return list(map(_with_defaults, stored, defaults))
    return stored


def _flattened(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flattened(item, f"{path}.{key}")
    elif value != []:
        yield path, value
