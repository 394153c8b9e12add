"""Reading a catalog's YAML, and changing one entry while the rest stays as it was written."""

import contextlib
import io
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from lppgrid.errors import InputError
from lppgrid.readers.text import read_text
from lppgrid.readers.yaml_text import MAX_SIZE, Document, parse_yaml

EMPTY = "metadata:\n  version: 1\nsources: {}\n"


def read_sources(catalog: Path) -> dict[str, Any]:
    return CatalogText(_read(catalog), str(catalog)).sources


@contextlib.contextmanager
def editing(catalog: Path, *, create: bool = False) -> Iterator["CatalogText"]:
    """One editor at a time. The file is replaced whole, or not at all."""
    from filelock import SoftFileLock, Timeout

    if catalog.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{catalog} must end in .yaml or .yml to be a catalog.")
    if not create:
        _read(catalog)
    real = catalog.resolve()
    draft, lock = (real.with_name(f".{real.name}.{ending}") for ending in ("partial", "lock"))
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        with SoftFileLock(lock, timeout=30):
            before = _read(catalog) if real.exists() else EMPTY
            yield (file := CatalogText(before, str(catalog)))
            if file.text != before:
                _replace(real, draft, file.text)
    except Timeout:
        raise InputError(
            f"another command is changing {catalog}. If none is, delete {lock}."
        ) from None
    except OSError as error:
        raise InputError(f"cannot write {catalog}: {error.strerror or error}.") from None


class CatalogText:
    def __init__(self, text: str, name: str) -> None:
        self.text, self._name = text, name
        self._document = self._parse(text)

    @property
    def sources(self) -> dict[str, Any]:
        return _sources(self._document)

    def put(self, name: str, entry: Mapping[str, Any] | None) -> None:
        """Add or replace an entry, or remove it if `entry` is None."""
        wanted = {key: value for key, value in self.sources.items() if key != name}
        wanted |= {} if entry is None else {name: entry}
        for edit in (self._by_lines, self._by_nodes):
            with contextlib.suppress(InputError, yaml.YAMLError):
                document = self._parse(text := edit(name, entry))
                if _sources(document) == wanted and _rest(document) == _rest(self._document):
                    self.text, self._document = text, document
                    return
        raise InputError(
            f"{self._name}: {name} cannot be changed without changing other entries. "
            "Edit the file itself."
        )

    def _parse(self, text: str) -> Document:
        document = parse_yaml(text, self._name)
        if (data := document.data) is None:
            return Document({}, {})
        shaped = isinstance(data, dict) and ("sources" in data or set(data) <= {"metadata"})
        if not shaped or not isinstance(data.get("sources"), dict | None):
            raise InputError(
                f"{self._name} is no catalog in intake's version 1 shape, with entries under "
                "`sources:`. Name another file."
            )
        return document

    def _by_lines(self, name: str, entry: Mapping[str, Any] | None) -> str:
        """Keeps comments and layout."""
        lines, at = self.text.rstrip("\n").split("\n"), self._document.lines
        if "sources" not in at:
            lines.append("sources:")
        head = at.get("sources", len(lines)) - 1
        starts = {key: at[f"sources.{key}"] - 1 for key in self.sources}
        start = starts.get(name, _end(lines, head))
        stop = _end(lines, start) if name in starts else start
        depth = _depth(lines[min(starts.values())]) if starts else _depth(lines[head]) + 2
        new = [] if entry is None else _text(self._node(name, entry)).rstrip("\n").split("\n")
        lines[start:stop] = [" " * depth + line for line in new]
        # Intake fails on a `sources` that is null.
        value = " {}" if entry is None and len(starts) == 1 else ""
        lines[head] = re.sub(r":( *(\{ *\}|null|~))?", f":{value}", lines[head], count=1)
        return "\n".join(lines).lstrip("\n") + "\n"

    def _by_nodes(self, name: str, entry: Mapping[str, Any] | None) -> str:
        """For braces, and for anchors that others use. Keeps every value, but no comment."""
        root: Any = yaml.compose(self.text, yaml.SafeLoader)
        new = [] if entry is None else self._node(name, entry).value
        old = [pair for key, node in root.value if key.value == "sources" for pair in node.value]
        pairs = [pair for pair in old if pair[0].value != name] + new
        root.value = [pair for pair in root.value if pair[0].value != "sources"]
        key = yaml.ScalarNode("tag:yaml.org,2002:str", "sources")
        root.value.append((key, yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=False)))
        root.flow_style = False
        return _text(root)

    def _node(self, name: str, entry: Mapping[str, Any]) -> yaml.MappingNode:
        new = _Dumper(io.StringIO(), sort_keys=False).represent_data({name: entry})
        old = _child(yaml.compose(self.text, yaml.SafeLoader), "sources")
        return _as_written(new, old)


def _read(catalog: Path) -> str:
    if not catalog.is_file():
        raise InputError(f"there is no catalog {catalog}. Start one with `lppgrid catalog add`.")
    return re.sub(r"\r\n?", "\n", read_text(catalog, MAX_SIZE))


def _replace(catalog: Path, draft: Path, text: str) -> None:
    windows = catalog.exists() and b"\r" in catalog.read_bytes()
    try:
        draft.write_text(text, encoding="utf-8", newline="\r\n" if windows else "\n")
        if catalog.exists():
            shutil.copymode(catalog, draft)
        os.replace(draft, catalog)
    finally:
        draft.unlink(missing_ok=True)


def _sources(document: Document) -> dict[str, Any]:
    return {str(name): entry for name, entry in (document.data.get("sources") or {}).items()}


def _rest(document: Document) -> dict[str, Any]:
    return {key: value for key, value in document.data.items() if key != "sources"}


def _depth(line: str) -> int:
    return len(line) - len(line.lstrip())


def _end(lines: list[str], start: int) -> int:
    """The line after the last that is indented under `start`."""
    end = start + 1
    for number, line in enumerate(lines[end:], end):
        if line.strip() and _depth(line) > _depth(lines[start]):
            end = number + 1
        elif line.strip() and not line.lstrip().startswith("#"):
            break
    return end


class _Dumper(yaml.SafeDumper):
    """Quotes all text but plain words, so that no reader takes it for a number."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = None if re.fullmatch(r"[A-Za-z][\w.-]*", data) else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=True)


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(list, _Dumper.represent_list)


def _text(node: yaml.Node) -> str:
    # Escapes keep the text ASCII, which intake reads rightly under any locale.
    return yaml.serialize(node, Dumper=yaml.SafeDumper, width=1000)


def _child(node: Any, key: str) -> Any:
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    return next((value for name, value in pairs if name.value == key), None)


def _as_written(new: Any, old: Any) -> Any:
    """Unchanged values keep their quoting, since intake takes a bare `no` or date for no text."""
    if type(new) is not type(old):
        return new
    if isinstance(new, yaml.ScalarNode):
        return old if old.value == new.value else new
    if isinstance(new, yaml.MappingNode):
        new.value = [(key, _as_written(value, _child(old, key.value))) for key, value in new.value]
    elif len(new.value) == len(old.value):
        new.value = list(map(_as_written, new.value, old.value))
    return new
