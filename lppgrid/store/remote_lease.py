"""Leases on S3, which has no locks and no renaming.

A run writes its own key and then lists the others, so that of two runs at least one sees its rival.
"""

import contextlib
import math
import time
import uuid
from collections.abc import Iterator

from lppgrid.errors import StoreError
from lppgrid.store import lease_base
from lppgrid.store.lease_base import WORKSPACE, LeasedStore, beating, require_silence
from lppgrid.store.remote import Bucket


class LeasedBucket(LeasedStore):
    """Every write is conditional, so one that is delayed cannot replace a later run's chunk.

    A write either creates a key that is absent, or replaces the very version that was there while
    the lease still held. Each retry looks for the lease again.
    """

    def __init__(self, store: Bucket, lease: str) -> None:
        super().__init__(read_only=False)
        self._store, self._lease, self._seen = store, lease, -math.inf

    def __reduce__(self) -> tuple[type, tuple[Bucket, str]]:
        return type(self), (self._store, self._lease)

    def __str__(self) -> str:
        return str(self._store)

    def read(self, key: str) -> bytes | None:
        return self._store.read(key)

    def read_range(self, key: str, start: int, stop: int | None) -> bytes | None:
        return self._store.read_range(key, start, stop)

    def write(self, key: str, data: bytes | memoryview) -> None:
        def attempt() -> bool:
            self._require_recent_lease()
            if self._store.put_if(key, data, version=None):
                return True
            version = self._store.version(key)
            self._require_lease()
            return self._store.put_if(key, data, version=version)

        # An attempt fails if the key changes under it, as when two workers run the same task.
        if not any(self._store.request("write to", attempt) for _ in range(5)):
            raise StoreError(f"cannot write to {self}: something else keeps changing {key}.")

    def probe(self) -> None:
        self._require_lease()
        self._store.write(f"{self._lease}.probe", b"probe")

    def remove(self, names: list[str]) -> None:
        # By then every writer of an earlier run has missed its lease, and creates no more keys.
        time.sleep(3 * lease_base.BEAT)
        for name in names:
            self._store.remove(name, before_each_try=self._require_lease)

    def _require_recent_lease(self) -> None:
        """Looking once a beat saves a request for nearly every chunk."""
        if time.monotonic() - self._seen > lease_base.BEAT:
            self._require_lease()

    def _require_lease(self) -> None:
        asked = time.monotonic()
        if self._store.read(self._lease) is None:
            raise self.lost()
        self._seen = asked


@contextlib.contextmanager
def leased_bucket(store: Bucket) -> Iterator[LeasedStore]:
    lease, impatient = f"{WORKSPACE}/{uuid.uuid4().hex}", store.without_retries()

    def beat(count: bytes) -> None:
        if impatient.read(lease) is not None:
            impatient.write(f"{lease}.beat", count)

    store.write(lease, b"lease")
    try:
        with beating(beat):
            _revoke_others(store, lease)
            yield LeasedBucket(store, lease)
    finally:
        with contextlib.suppress(StoreError):
            for key in (lease, f"{lease}.beat", f"{lease}.probe"):
                store.remove(key)


def _revoke_others(store: Bucket, lease: str) -> None:
    """Revoke the leases of runs that have died, and give way to one that lives."""
    keys = (f"{WORKSPACE}/{name}" for name in store.names(WORKSPACE))
    others = [key for key in keys if not key.startswith(lease)]
    heartbeats = [f"{key}.beat" for key in others if not key.endswith((".beat", ".probe"))]
    require_silence(store, heartbeats, store.read)
    for key in others:
        store.remove(key)
