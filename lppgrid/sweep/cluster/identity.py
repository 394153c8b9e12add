"""What must be the same on the driver and on every worker, for their numbers to be the same."""

import functools
import hashlib
import pickle
import socket
from pathlib import Path
from typing import Any

from lppgrid.errors import InputError
from lppgrid.version import __version__

_PACKAGE = Path(__file__).parents[2]
_NEVER_ON_WORKERS = ("cli", "report", "calibrate")


@functools.cache
def identity() -> dict[str, str]:
    from lppgrid.runtime import streams

    source = hashlib.sha256()
    for name in sorted(
        path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("[!.]*.py")
    ):
        if name.partition("/")[0] not in _NEVER_ON_WORKERS and "/." not in name:
            source.update((_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    # NumPy may change a distribution's algorithm in any release. The last bits of a normal
    # come from the system's logarithm, and do not count.
    draws = [draw(0, "identity", 8, range(256)) for draw in (streams.normals, streams.uniforms)]
    random = hashlib.sha256(b"".join(values.astype("<f4").tobytes() for values in draws))
    return {
        "lppgrid": __version__,
        "lppgrid source": source.hexdigest()[:12],
        "NumPy random streams": random.hexdigest()[:12],
    }


def perform(expected: dict[str, str] | None, job: bytes) -> Any:
    """Call the pickled `job` on a worker, which may have joined after the checks.

    Bytes pass through the scheduler unopened. An error that the user can mend is returned, since
    Dask would log a traceback for one that is raised.
    """
    try:
        for what, own in identity().items() if expected else ():
            if expected and own != expected.get(what):
                raise InputError(
                    f"a worker on {socket.gethostname()} has {what} {own}, and this machine has "
                    f"{expected.get(what)}. Install the same lppgrid and NumPy everywhere, and "
                    "restart the workers."
                )
        return pickle.loads(job)()
    except (InputError, OSError, RecursionError) as error:
        # Dask cannot send a very deep traceback, and the driver would wait for it without end.
        error.__cause__ = error.__context__ = None
        return error.with_traceback(None)
