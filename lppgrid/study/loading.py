"""Loading a study from a file or a mapping, with errors that name the file and the line."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lppgrid.errors import InputError, suggest
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.yaml_text import place_of, read_yaml
from lppgrid.schemes import SCHEMES
from lppgrid.study import paths
from lppgrid.study.keys import Keys
from lppgrid.study.overrides import override
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.study.sections import General, as_mapping, section_class
from lppgrid.study.study import Study

StudySource = Study | Mapping[str, Any] | str | os.PathLike[str]

_TOP_LEVEL = (
    *General.model_fields,
    "market",
    "mortality",
    "investment",
    *SCHEMES,
    "grid",
    "measures",
)


def load(source: StudySource, *, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study, and every file that it names.

    Args:
        source: The path of a study file, or a mapping with the same keys.
        overrides: Settings, named as in `grid`. One value replaces a setting, and a list sweeps it.

    Returns:
        The study, ready for `run` or `simulate`.

    Raises:
        InputError: For anything that would stop the run. It names the key and the mend.

    Example:
        >>> study = {
        ...     "market": {"model": "path", "rate": "4%"}, "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4%"}}
        >>> load(study, overrides={"age": [60, 65, 70]}).designs
        3
    """
    if isinstance(source, Study) and not overrides:
        return source
    return Study(resolve(source, overrides=overrides))


def resolve(
    source: StudySource | ResolvedStudy, *, overrides: Mapping[str, Any] | None = None
) -> ResolvedStudy:
    """`load`, for the package's own use."""
    if isinstance(source, Study):
        source = source._resolved
    origin: Path | None = None
    lines: Mapping[str, int] = {}
    if isinstance(source, ResolvedStudy):
        edited = any(plugin.has_changed() for plugin in source.plugins.values())
        if not (overrides or edited):
            return source
        data: Any = source.designs.data
        inputs = source.designs.inputs
        inputs = Inputs(inputs.folder) if edited else inputs.afresh()
    elif isinstance(source, Mapping):
        data, inputs = _plain(source), Inputs()
    else:
        origin = Path(source)
        data, lines = _read(origin)
        inputs = Inputs(origin.absolute().parent)

    overridden: dict[str, str] = {}
    try:
        scheme = _scheme(data)
        data = {**section_class(scheme, {}).implied(as_mapping(data[scheme], scheme)), **data}
        for key, value in (overrides or {}).items():
            overridden[key] = key
            data, place = override(data, key, _plain(value), scheme, inputs)
            overridden[place] = overridden.pop(key)
        return ResolvedStudy(data, scheme, inputs.afresh())
    except InputError as error:
        at = _in_grid(error.key, data, inputs)
        raise _located(error.message, at, origin, lines, overridden) from None


def _read(path: Path) -> tuple[dict[str, Any], Mapping[str, int]]:
    if not path.is_file():
        raise InputError(f"there is no study file {path}. `lppgrid init` copies an example.")
    document = read_yaml(path)
    if not isinstance(document.data, Mapping):
        raise InputError(f"{path} is not a study: it must hold `key: value` lines.")
    name = re.sub(r"[^\w .-]", "-", path.stem).strip(" .-")[:100] or "study"
    return {"name": name, **document.data}, document.lines


def _plain(value: Any) -> Any:
    """Python's and NumPy's containers, numbers and paths, as a file would give them."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def _scheme(data: Mapping[str, Any]) -> str:
    for key in data:
        if key not in _TOP_LEVEL:
            raise InputError(f"unknown key. {suggest(key, _TOP_LEVEL)}", str(key))
    present = [name for name in SCHEMES if name in data]
    if len(present) != 1:
        raise InputError(f"a study needs exactly one of these sections: {', '.join(SCHEMES)}.")
    if not all(
        isinstance(key, str) for key in data.get("grid") or () if isinstance(data["grid"], Mapping)
    ):
        raise InputError("its keys must be the names of settings.", "grid")
    return present[0]


def _in_grid(key: str | None, data: Mapping[str, Any], inputs: Inputs) -> str | None:
    """The key under `grid` that sets `key`, if one does."""
    try:
        keys = Keys(data, _scheme(data), inputs)
        for name in data.get("grid") or () if key else ():
            path = keys.resolve(name)
            if f"{key}.".startswith(f"{path}."):
                return f"grid.{name}" + str(key).removeprefix(path)
    except InputError:
        pass
    return key


def _located(
    message: str,
    key: str | None,
    origin: Path | None,
    lines: Mapping[str, int],
    overridden: Mapping[str, str],
) -> InputError:
    said = f"{key}: {message}" if key else message
    for place, name in overridden.items():
        if key and (key == name or paths.is_under(key, place)):
            return InputError(f"--set {name}: {said.removeprefix(f'{name}: ')}")
    if origin is None:
        return InputError(message, key)
    return InputError(f"{place_of(key, origin, lines)}: {said}")
