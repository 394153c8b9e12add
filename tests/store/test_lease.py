import errno
import os
import pickle
import shutil

import numpy as np
import pytest

from lppgrid import StoreError
from lppgrid.store import lease_base
from lppgrid.store.chunks import write_region
from lppgrid.store.lease import WORKSPACE, leased
from lppgrid.store.location import locate
from tests.sweep.small import files


def test_a_worker_of_an_ended_run_cannot_write(finished, reference):
    with leased(locate(finished, read_only=False)) as writer:
        zombie = pickle.loads(pickle.dumps(writer))
    with pytest.raises(StoreError, match="lease"):
        write_region(zombie, "price_index", {}, np.zeros(9))
    with pytest.raises(StoreError, match="lease"):
        zombie.remove(["benefit"])
    assert files(finished) == files(reference)
    assert not (finished / WORKSPACE).exists()


def test_the_next_run_revokes_the_lease_of_a_killed_one(tmp_path):
    store = locate(tmp_path / "a.zarr", read_only=False)
    with leased(store) as zombie:
        shutil.copytree(store.root, tmp_path / "as-killed")
    shutil.move(tmp_path / "as-killed", store.root)
    zombie.write("x/c/0", b"old")
    with leased(store) as writer:
        writer.write("x/c/0", b"new")
        with pytest.raises(StoreError, match="lease"):
            zombie.write("x/c/0", b"old")
    assert files(store.root) == {"x/c/0": b"new"}


def test_a_deleted_store_is_not_made_again(tmp_path):
    with leased(locate(tmp_path / "a.zarr", read_only=False)) as writer:
        shutil.rmtree(tmp_path / "a.zarr")
        with pytest.raises(StoreError, match="lease"):
            writer.write("x/c/0", b"late")
    assert not (tmp_path / "a.zarr").exists()


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_without_locks_a_living_run_is_respected_and_a_killed_one_replaced(
    code, tmp_path, monkeypatch
):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    monkeypatch.setattr(lease_base, "BEAT", 0.02)
    store = locate(tmp_path / "a.zarr", read_only=False)
    with leased(store) as zombie:
        with pytest.raises(StoreError, match="another run is writing"), leased(store):
            pass
        zombie.write("x/c/0", b"old")
        shutil.copytree(store.root, tmp_path / "as-killed")
    shutil.rmtree(store.root)
    shutil.move(tmp_path / "as-killed", store.root)
    (store.root / WORKSPACE / "lock").touch()  # as earlier releases left it

    monkeypatch.setattr(lease_base, "SILENCE", 0.05)
    with leased(store) as writer:
        writer.write("x/c/0", b"new")
        with pytest.raises(StoreError, match="lease"):
            zombie.write("x/c/0", b"old")
    assert files(store.root) == {"x/c/0": b"new"}
