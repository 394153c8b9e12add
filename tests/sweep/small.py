"""A small study that is cut into many tasks, and ways to look at its stores."""

import contextlib
import json
import subprocess
import sys
import time
import warnings
from pathlib import Path

import psutil
import xarray as xr
import zarr

import lppgrid
from lppgrid.study.loading import resolve
from lppgrid.sweep.execution.running import sweep
from lppgrid.sweep.planning.plan import Limits

STUDY = {
    "name": "small",
    "seed": 3,
    "scenarios": 600,
    "years": 8,
    "market": {"model": "vasicek-equity", "initial_yield": "4%", "mean_yield": "4%",
               "reversion": 0.02, "yield_volatility": "0.7%", "duration": 13,
               "equity_premium": "4%", "equity_volatility": "15%"},
    "mortality": {"table": "soa:3534"},
    "investment": {"pi": 0.5},
    "pool": {"age": 80, "deposit": 500_000, "rule": "funded-ratio", "theta": 0.6, "hurdle": "5%",
             "pool_size": 20},
    "measures": {"abar": None},
    "grid": {"theta": [0.2, 0.6], "pi": [0.2, 0.5, 0.8]},
}  # fmt: skip
MANY_TASKS = Limits(task=60_000, path_chunk=1000, least_work=1000)
LONG_WAIT = 300


def study(**overrides):
    return resolve(STUDY, overrides=overrides)


def study_file(folder, **changes):
    """JSON is YAML."""
    (path := Path(folder, "small.yaml")).write_text(json.dumps(STUDY | changes))
    return path


def run(out, client=None, loaded=None, **options):
    return sweep(loaded or study(), out, client, **{"limits": MANY_TASKS, **options})


def files(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def assert_same_values(store, other):
    one, two = (lppgrid.open(each).compute(scheduler="threads") for each in (store, other))
    for dataset in (one, two):
        del dataset.attrs["limits"]
    xr.testing.assert_identical(one, two)


def assert_undisturbed(store, reference):
    """The same files as the reference, and nothing for xarray or Zarr to remark on."""
    assert sorted(p.name for p in store.iterdir()) == sorted(p.name for p in reference.iterdir())
    assert files(store) == files(reference)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "benefit" in dict(zarr.open_group(store, mode="r", use_consolidated=False).members())
        assert xr.open_zarr(store, consolidated=True, chunks=None).attrs["complete"] == 1


def flip_bit(path, place=0.5):
    data = bytearray(path.read_bytes())
    data[int(place * (len(data) - 1))] ^= 0x10
    path.write_bytes(data)


def wait_for(condition):
    deadline = time.monotonic() + LONG_WAIT
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def listeners(*processes):
    """The addresses on which these processes and their children listen."""
    found = set()
    for process in (each for own in processes for each in (own, *own.children(recursive=True))):
        with contextlib.suppress(psutil.Error):
            found |= {own.laddr for own in process.net_connections() if own.status == "LISTEN"}
    return found


@contextlib.contextmanager
def python(*arguments, **options):
    """A process that is killed on the way out."""
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()
