"""Leases on S3, which has no locks and no renaming.

A run writes its own key and then lists the others, so that of two runs at least one sees its rival.
A driver shows that it lives by rewriting a second key, and no two clocks are ever compared.
"""

import contextlib
import itertools
import math
import threading
import time
import uuid
from collections.abc import Iterator

from lppgrid.errors import StoreError
from lppgrid.store.lease import WORKSPACE, LeasedStore, busy
from lppgrid.store.remote import RemoteStore

# In seconds: between beats, and without one until a run counts as dead.
BEAT, SILENCE = 1.0, 15.0


class LeasedBucket(LeasedStore):
    """A writer looks for its lease once a beat."""

    def __init__(self, store: RemoteStore, lease: str) -> None:
        super().__init__(read_only=False)
        self._store, self._lease, self._seen = store, lease, -math.inf

    def __reduce__(self) -> tuple[type, tuple[RemoteStore, str]]:
        return type(self), (self._store, self._lease)

    def __str__(self) -> str:
        return str(self._store)

    def read(self, key: str) -> bytes | None:
        return self._store.read(key)

    def write(self, key: str, data: bytes | memoryview) -> None:
        self._require_lease()
        self._store.write(key, data)

    def probe(self) -> None:
        self.write(f"{self._lease}.probe", b"probe")

    def remove(self, names: list[str]) -> None:
        # By then every writer of an earlier run has missed its lease.
        time.sleep(3 * BEAT)
        for name in names:
            self._require_lease()
            self._store.remove(name)

    def _require_lease(self) -> None:
        if (now := time.monotonic()) - self._seen > BEAT:
            if self._store.read(self._lease) is None:
                raise self.lost()
            self._seen = now


@contextlib.contextmanager
def leased_bucket(store: RemoteStore) -> Iterator[LeasedStore]:
    lease, stop = f"{WORKSPACE}/{uuid.uuid4().hex}", threading.Event()
    store.write(lease, b"lease")
    heart = threading.Thread(target=_beat, args=(store, lease, stop), daemon=True)
    heart.start()
    try:
        keys = (f"{WORKSPACE}/{name}" for name in store.names(WORKSPACE))
        _outlast(store, [key for key in keys if not key.startswith(lease)])
        yield LeasedBucket(store, lease)
    finally:
        stop.set()
        heart.join()
        with contextlib.suppress(StoreError):
            for key in (lease, f"{lease}.beat", f"{lease}.probe"):
                store.remove(key)


def _beat(store: RemoteStore, lease: str, stop: threading.Event) -> None:
    for count in itertools.count():
        if stop.wait(BEAT):
            return
        with contextlib.suppress(StoreError):
            if store.read(lease) is None:
                return
            store.write(f"{lease}.beat", b"%d" % count)


def _outlast(store: RemoteStore, others: list[str]) -> None:
    """Revoke the leases of runs that have died, and give way to one that lives."""
    beats = [f"{key}.beat" for key in others if "." not in key.rpartition("/")[2]]
    first, deadline = list(map(store.read, beats)), time.monotonic() + SILENCE
    while beats and time.monotonic() < deadline:
        time.sleep(BEAT / 2)
        if list(map(store.read, beats)) != first:
            raise busy(store)
    for key in others:
        store.remove(key)
