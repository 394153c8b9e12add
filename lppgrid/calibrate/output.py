"""Fitted settings as a YAML file that a study can use."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from lppgrid.errors import InputError
from lppgrid.support.atomic_write import check_file, write_file

# Far finer than any fit's standard error, and coarse enough to hide a machine's rounding.
DIGITS = 7


def check_free(out: Path | None, overwrite: bool = False) -> None:
    """Refuse a target that cannot be written, or that exists, before any fitting starts."""
    if out is None:
        return
    if out.suffix not in (".yaml", ".yml"):
        raise InputError(f"{out} must end in .yaml or .yml for a study to read it.", "--out")
    check_file(out, overwrite)


def write_settings(
    settings: dict, notes: list[str], out: Path | None, *, overwrite: bool = False
) -> str:
    """The YAML text of `settings` under `notes` as comments, also written to `out` if given.

    >>> print(write_settings({"drift": np.array([1 / 3, 2e-5])}, ["By least squares."], None))
    # By least squares.
    drift: [0.3333333, 2.0e-05]
    <BLANKLINE>
    """
    lines = [line for note in notes for line in note.splitlines() or [""]]
    text = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    text += yaml.dump(_plain(settings), Dumper=_Dumper, sort_keys=False, width=88)
    if out is not None:
        write_file(out, text.encode(), overwrite)
    return text


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return float(f"{value:.{DIGITS}g}") + 0.0 if isinstance(value, float) else value


class _Dumper(yaml.SafeDumper):
    """Writes mappings a key to a line, and lists of plain values in brackets."""

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        flat = not any(isinstance(item, list | dict) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=flat)


_Dumper.add_representer(list, _Dumper.represent_list)
