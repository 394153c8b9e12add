"""Real signals and a real full disk, at seeded moments: just before the driver's Nth write."""

import random
import shutil
import signal
import subprocess
import sys

import pytest

import lppgrid
from lppgrid import StoreError
from tests.sweep import small
from tests.sweep.small import assert_undisturbed, files

DRIVER = """
import contextlib, itertools, os, shutil, signal, sys
from lppgrid.cli import main
from lppgrid.store.lease import LeasedFolder
from lppgrid.sweep.execution import running
from lppgrid.sweep.planning.plan import Limits

mishap, moment, study, out = sys.argv[1:]
writes, write = itertools.count(), LeasedFolder.write

def disturbed(self, key, data):
    if next(writes) == int(moment):
        if mishap == "full":
            with contextlib.suppress(OSError), open(out + ".ballast", "wb") as ballast:
                ballast.write(bytes(64 << 20))
        else:
            os.kill(os.getpid(), int(mishap))
    write(self, key, data)

signal.signal(signal.SIGINT, signal.default_int_handler)
LeasedFolder.write, running.Limits = disturbed, lambda: {limits!r}
try:
    main(["run", study, "--out", out])
finally:
    if mishap == "full":
        shutil.copytree(out, "rescued.zarr")
"""


def drive(folder, mishap, moment, out="a.zarr", prefix=()):
    script = DRIVER.format(limits=small.MANY_TASKS)
    command = [*prefix, sys.executable, "-c", script, mishap, moment]
    return subprocess.run(
        [*map(str, command), small.study_file(folder), out],
        cwd=folder, capture_output=True, text=True, timeout=small.LONG_WAIT,
    )  # fmt: skip


def moment(seed, reference):
    """After the template, and well before the end."""
    return random.Random(seed).randrange(50, len(files(reference)) - 50)


def resume(store, reference, client):
    with pytest.raises(StoreError, match="unfinished"):
        lppgrid.open(store)
    outcome = small.run(store, client)
    assert_undisturbed(store, reference)
    return outcome


def test_kill_9_of_the_driver_in_the_template_and_then_later(tmp_path, reference, threads):
    late = len(files(reference)) // 2 + random.Random(0).randrange(40)
    for write in (random.Random(0).randrange(1, 30), late):
        assert drive(tmp_path, int(signal.SIGKILL), write).returncode == -signal.SIGKILL
    outcome = resume(tmp_path / "a.zarr", reference, threads)
    assert 0 < outcome.computed < outcome.tasks


def test_ctrl_c(tmp_path, reference, threads):
    ended = drive(tmp_path, int(signal.SIGINT), moment(1, reference))
    assert ended.returncode == 1
    assert ended.stderr.splitlines()[1:] == ["Interrupted. The same command resumes the run."]
    resume(tmp_path / "a.zarr", reference, threads)


def test_a_full_disk(tmp_path, reference, threads):
    (tmp_path / "disk").mkdir()
    mount = 'mount -t tmpfs -o size=16m tmpfs disk && exec "$@"'
    private = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
    if not shutil.which("unshare") or subprocess.call([*private, "true"], cwd=tmp_path):
        pytest.skip("needs a small disk of its own, from a Linux user namespace")
    ended = drive(tmp_path, "full", moment(2, reference), "disk/a.zarr", private)
    assert ended.returncode == 1
    assert ended.stderr.splitlines()[1:] == [
        "Error: there is no more room for disk/a.zarr (No space left on device). Make room, and "
        "the same run will resume it."
    ]
    resume(tmp_path / "rescued.zarr", reference, threads)
