"""Reading a catalog's file, and replacing it safely."""

import contextlib
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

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
        from lppgrid.store.catalog_yaml import with_entry

        wanted = {key: value for key, value in self.sources.items() if key != name}
        wanted |= {} if entry is None else {name: entry}
        # Reading the result back shows that nothing else has changed.
        with contextlib.suppress(InputError):
            document = self._parse(
                text := with_entry(self.text, name, entry, self.sources.get(name))
            )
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
