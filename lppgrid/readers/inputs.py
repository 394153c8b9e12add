"""The files that a study names: read once by the driver, and sent to workers as values."""

import hashlib
import pickle
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from lppgrid.errors import InputError
from lppgrid.readers.account import Account, listening

T = TypeVar("T")


class _Packed(NamedTuple):
    """A value that is pickled once for all tasks, and unpickled only by those that use it."""

    pickled: bytes


class Inputs:
    """Everything that a study has read, with the SHA-256 of each file.

    Validation reads every file, so a copy sent to a worker needs none of them. `accounts`
    holds what each reader said of the file that it read.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or Path.cwd()
        self._values: dict[Hashable, Any] = {}
        self._digests: dict[str, str] = {}
        self._said: dict[Hashable, Account] = {}
        self._packed: dict[Hashable, _Packed] = {}
        self._derived: dict[Hashable, Any] = {}
        self.hashes: dict[str, str] = {}
        self.accounts: dict[Hashable, Account] = {}

    def __getstate__(self) -> dict[str, Any]:
        values = dict(self._values)
        for key, value in values.items():
            # A census is a tuple of groups, and may have thousands.
            if type(value) is tuple:
                if key not in self._packed:
                    self._packed[key] = _Packed(pickle.dumps(value))
                values[key] = self._packed[key]
        return vars(self) | {"_values": values, "_packed": {}, "_derived": {}}

    def read(self, reader: Callable[..., T], file: str, *options: Hashable) -> T:
        """`reader(path, *options)` for `file` as the study wrote it, at most once."""

        def load() -> T:
            path = self.folder / Path(file).expanduser()
            if not path.exists():
                raise InputError(f"there is no file {path}. A relative path starts at the study.")
            try:
                value = reader(path, *options)
                if file not in self._digests:
                    self._digests[file] = _sha256(path)
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror or error}.") from error
            return value

        found = self._once((reader.__module__, reader.__qualname__, file, *options), load)
        self.hashes[file] = self._digests[file]
        return found

    def keep(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(*arguments)` at most once, for what comes from a package and not a file."""
        key = (function.__module__, function.__qualname__, *arguments)
        return self._once(key, lambda: function(*arguments))

    def derive(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()` at most once, for what a worker can make again from the values that it has."""
        if key not in self._derived:
            self._derived[key] = make()
        return self._derived[key]

    def afresh(self) -> "Inputs":
        """A copy that reads nothing twice, and lists in `hashes` only what is asked of it."""
        other = Inputs(self.folder)
        other._values, other._digests = dict(self._values), dict(self._digests)
        other._said = dict(self._said)
        return other

    def for_scenarios(self, scenarios: range) -> "Inputs":
        """A copy for one task, in which values with a `for_scenarios` method are cut to size."""
        part = Inputs(self.folder)
        part.hashes, part._digests, part._packed = self.hashes, self._digests, self._packed
        part._values = {
            key: value.for_scenarios(scenarios) if hasattr(value, "for_scenarios") else value
            for key, value in self._values.items()
        }
        return part

    def _once(self, key: Hashable, load: Callable[[], T]) -> T:
        if key not in self._values:
            with listening() as account:
                self._values[key] = load()
            if account:
                self._said[key] = account
        if self._said and key in self._said:
            self.accounts[key] = self._said[key]
        if isinstance(value := self._values[key], _Packed):
            self._values[key] = pickle.loads(value.pickled)
        return self._values[key]


def _sha256(path: Path) -> str:
    if path.is_dir():
        files = sorted(file for file in path.rglob("*") if file.is_file())
        lines = [f"{file.relative_to(path).as_posix()} {_sha256(file)}" for file in files]
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
