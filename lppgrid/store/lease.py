"""One run at a time writes a store.

A run holds a lease, and each of its writes needs that lease to exist. The next run revokes it, so
that a worker which outlives its driver cannot write into a store that has since been replaced.

In a folder, each file is made inside the lease's own folder and then renamed into place. So it
appears whole or not at all, and a task counts as done when all its chunks pass their checksums.
"""

import contextlib
import errno
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path

from zarr.abc.store import Store
from zarr.storage import LocalStore

from lppgrid.errors import StoreError
from lppgrid.store.format import ROOT
from lppgrid.store.keys import read_file
from lppgrid.store.lease_base import WORKSPACE, LeasedStore, beating, busy, require_silence
from lppgrid.store.remote_lease import leased_bucket

# What flock answers on a file system without locks, such as some mounts of NFS and Lustre.
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)
_ENDED = "-ended"


def leased(store: Store) -> contextlib.AbstractContextManager[LeasedStore]:
    """Hold `store`. If nothing is written, nothing is left behind."""
    if isinstance(store, LocalStore):
        return _leased_folder(store.root)
    return leased_bucket(store)  # type: ignore[arg-type]


def contents(store: Store) -> list[str]:
    """What stands directly in the store's folder."""
    if not isinstance(store, LocalStore):
        return store.names()  # type: ignore[attr-defined]
    try:
        return os.listdir(store.root)
    except (FileNotFoundError, NotADirectoryError):
        return []


class LeasedFolder(LeasedStore):
    """The lease is a folder. Each file is made there and then renamed into place."""

    def __init__(self, folder: Path, lease: Path) -> None:
        super().__init__(read_only=False)
        self._folder, self._lease = str(folder), str(lease)

    def __str__(self) -> str:
        return self._folder

    def read(self, key: str) -> bytes | None:
        return self.read_range(key, 0, None)

    def read_range(self, key: str, start: int, stop: int | None) -> bytes | None:
        if (data := read_file(f"{self._folder}/{key}", start, stop)) is None:
            self._require_lease()
        return data

    def write(self, key: str, data: bytes | memoryview) -> None:
        draft, target = self._new_name(), f"{self._folder}/{key}"
        try:
            with open(draft, "wb") as file:
                file.write(data)
                # A chunk that a power cut spoils can be computed again, but not the root.
                if key == ROOT:
                    file.flush()
                    os.fsync(file.fileno())
            try:
                os.replace(draft, target)
            except FileNotFoundError:
                self._require_lease()
                os.makedirs(os.path.dirname(target), exist_ok=True)
                os.replace(draft, target)
        except OSError:
            self._require_lease()
            raise

    def probe(self) -> None:
        self._require_lease()
        Path(self._new_name()).write_bytes(b"probe")

    def remove(self, names: list[str]) -> None:
        for name in names:
            self.discard(Path(self._folder, name))

    def discard(self, path: Path) -> None:
        """Renaming comes first, since it takes effect at once and needs the lease."""
        moved = Path(self._new_name())
        try:
            path.rename(moved)
        except FileNotFoundError:
            return self._require_lease()
        if moved.is_dir() and not moved.is_symlink():
            shutil.rmtree(moved, ignore_errors=True)

    def _new_name(self) -> str:
        return f"{self._lease}/{os.urandom(12).hex()}"

    def _require_lease(self) -> None:
        if not os.path.isdir(self._lease):
            raise self.lost() from None


@contextlib.contextmanager
def _leased_folder(folder: Path) -> Iterator[LeasedStore]:
    workspace = folder / WORKSPACE
    lease = workspace / uuid.uuid4().hex
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    with contextlib.ExitStack() as stack:
        stack.callback(_remove_if_empty, [workspace, *made])
        try:
            workspace.mkdir(parents=True, exist_ok=True)
            if has_locks := _has_locks(lease.with_suffix(".trial")):
                stack.enter_context(_locked(workspace / "lock", folder))
            lease.mkdir()
        except (PermissionError, NotADirectoryError, FileExistsError, FileNotFoundError) as error:
            raise StoreError(
                f"cannot write to {folder}: {error.strerror}. Choose another --out."
            ) from None
        stack.callback(_give_up, lease)
        store = LeasedFolder(folder, lease)
        others = [path for path in workspace.iterdir() if path != lease and path.is_dir()]
        if not has_locks:
            stack.enter_context(beating((lease / "beat").write_bytes))
            heartbeats = [f"{path}/beat" for path in others if not path.name.endswith(_ENDED)]
            require_silence(folder, heartbeats, read_file)
            store.discard(workspace / "lock")  # An earlier release's, if it was killed here.
        for other in others:
            store.discard(other)
        yield store


def _has_locks(trial: Path) -> bool:
    """filelock would fail without them, or fall back on a file that a killed run leaves behind."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        with trial.open("wb") as file:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return False
        raise
    finally:
        trial.unlink(missing_ok=True)
    return True


@contextlib.contextmanager
def _locked(file: Path, folder: Path) -> Iterator[None]:
    """The system frees the lock of a run that dies."""
    import filelock

    lock = filelock.FileLock(file, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise busy(folder) from None
    try:
        yield
    finally:
        # Windows cannot delete a file that is open, and removes the lock's file itself.
        with contextlib.suppress(OSError):
            file.unlink()
        lock.release()


def _give_up(lease: Path) -> None:
    with contextlib.suppress(OSError):
        lease = lease.rename(f"{lease}{_ENDED}")
    shutil.rmtree(lease, ignore_errors=True)


def _remove_if_empty(folders: list[Path]) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()
