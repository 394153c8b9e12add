"""The cluster that a sweep runs on."""

import contextlib
import logging
from collections.abc import Iterator

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster


@contextlib.contextmanager
def local_client() -> Iterator[Client]:
    """A thread for each core, on loopback.

    Kernels release the GIL, so threads are as fast as processes here. They start at once, compile
    each kernel only once, and need no `if __name__ == "__main__"` in the user's script.
    """
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=CPU_COUNT, processes=False, host="127.0.0.1",
            protocol="tcp://", dashboard_address="127.0.0.1:0", memory_limit=0,
            scheduler_kwargs={"dashboard": False}, silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):  # fmt: skip
        yield client
