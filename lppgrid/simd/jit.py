"""The decorator of every numba kernel, with a disk cache that is safe to trust.

It leans on numba's cache folder, and on its `_nrt` option, since counting references would cost
more than a helper's work.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

_PACKAGE = Path(__file__).parents[1]

# Without numba's runtime a helper counts no references, which would cost more than its work.
INLINE_OPTIONS: Any = {
    "error_model": "numpy",
    "forceinline": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL.

    Sums are never reordered, so a scenario's result does not depend on its place in an array.
    """
    return _compiled(function)


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that makes no arrays. It counts no references, and so compiles much sooner."""
    return _compiled(function, _nrt=False)


def inline(function: Callable[..., Any]) -> Any:
    """A helper of kernels, compiled into each of its callers. It cannot make or return arrays."""
    return register_jitable(**INLINE_OPTIONS)(function)


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    top, _, inner = function.__module__.partition(".")
    folder = cache_folder(inner.partition(".")[0]) if top == _PACKAGE.name else None
    untyped: Any = numba
    config, before = untyped.config, untyped.config.CACHE_DIR
    config.CACHE_DIR = folder or before
    try:
        return untyped.njit(
            function, nogil=True, error_model="numpy", no_cfunc_wrapper=True,
            cache=folder is not None, **options,
        )  # fmt: skip
    finally:
        config.CACHE_DIR = before


@functools.cache
def cache_folder(package: str) -> str | None:
    """A writable folder named for the kernels' source, or None to compile in each process.

    numba's own cache misses edits to a callee in another file, and fails on a read-only install.
    """
    user = f"lppgrid-{os.getuid()}" if hasattr(os, "getuid") else "lppgrid"
    homes = [os.environ.get(name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")]
    roots = [Path(home, "lppgrid") for home in homes if home]
    roots += [Path(os.path.expanduser("~"), ".cache", "lppgrid"), Path(tempfile.gettempdir(), user)]
    for root in filter(Path.is_absolute, roots):
        folder = root / _source_hash(package)
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is run, so it must be our own.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


@functools.cache
def _source_hash(package: str) -> str:
    """Of one of lppgrid's top-level packages, and of `simd`. A kernel uses code from no other."""
    digest = hashlib.sha256()
    for folder in (package, "simd"):
        for path in sorted((_PACKAGE / folder).rglob("[!.]*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
