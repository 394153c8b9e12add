"""What leases on a folder and on S3 have in common.

Where there are no locks, a run shows that it lives by rewriting a counter, its heartbeat. Another
run watches whether that changes, so no two machines' clocks are ever compared.
"""

import contextlib
import itertools
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from lppgrid.errors import StoreError
from lppgrid.store.plain import PlainStore

# In a store while it is being written, and after a kill.
WORKSPACE = ".lppgrid-run"
# In seconds: between heartbeats, and without one until a run counts as dead.
BEAT, SILENCE = 1.0, 15.0


class LeasedStore(PlainStore):
    """The writing side of a store. Copies of it go to the workers."""

    def probe(self) -> None:
        """Raise unless this process shares the store and may write to it."""
        raise NotImplementedError

    def remove(self, names: list[str]) -> None:
        """Delete whole arrays."""
        raise NotImplementedError

    def lost(self) -> StoreError:
        return StoreError(
            f"this run cannot find its lease in {self} from {socket.gethostname()}. Either that "
            "machine does not share the path, or the store was deleted or taken over by another "
            "run. Give an --out that every worker sees under the same name."
        )


def busy(store: object) -> StoreError:
    return StoreError(f"another run is writing {store}. Wait for it, or choose another --out.")


@contextlib.contextmanager
def beating(write: Callable[[bytes], object]) -> Iterator[None]:
    """Call `write` with a new count at every beat, from a thread."""
    stop = threading.Event()

    def beat() -> None:
        for count in itertools.count():
            if stop.wait(BEAT):
                return
            with contextlib.suppress(StoreError, OSError):  # The next beat tries again.
                write(b"%d" % count)

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        yield
    finally:
        stop.set()
        heart.join()


def require_silence(
    store: object, heartbeats: Sequence[str], read: Callable[[str], bytes | None]
) -> None:
    """Watch other runs' heartbeats until those runs count as dead. Raises if one lives."""
    first, deadline = list(map(read, heartbeats)), time.monotonic() + SILENCE
    while heartbeats and time.monotonic() < deadline:
        time.sleep(BEAT / 2)
        if list(map(read, heartbeats)) != first:
            raise busy(store)
