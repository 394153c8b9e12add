import collections
import errno
import json
import random
import shutil

import numpy as np
import pytest
import zarr

import lppgrid
from lppgrid import InputError, StoreError
from lppgrid.store.format import read_root, write_root
from lppgrid.store.lease import LeasedFolder, leased
from lppgrid.store.location import locate
from lppgrid.sweep.cluster import connection as cluster
from lppgrid.sweep.execution.target import State
from lppgrid.sweep.planning import resources
from lppgrid.sweep.planning.plan import Limits, Plan
from tests.commands import command
from tests.sweep import small
from tests.sweep.small import assert_undisturbed, files


def mark_unfinished(path, **attrs):
    store = locate(path, read_only=False)
    root = read_root(store, "").marked(complete=False)
    write_root(store, root._replace(attrs=root.attrs | attrs))


def free_disk(monkeypatch, free):
    usage = collections.namedtuple("usage", "free")(free)
    monkeypatch.setattr(resources.shutil, "disk_usage", lambda path: usage)


def test_the_store_equals_the_lazy_dataset(reference):
    assert Plan(small.study(), small.MANY_TASKS).task_count > 12
    stored, lazy = lppgrid.open(reference), lppgrid.simulate(small.study())
    for name in stored.variables:
        np.testing.assert_array_equal(stored[name], lazy[name], name)


def test_a_finished_store_is_not_touched(finished, tmp_path, capsys):
    def times():
        return {path: path.stat().st_mtime_ns for path in (finished, *finished.rglob("*"))}

    before = times()
    assert command("run", small.study_file(tmp_path), "--out", finished) == 0
    assert "Nothing to do" in capsys.readouterr().out
    assert times() == before


def test_damage_is_repaired_by_the_tasks_that_own_it(finished, reference, tmp_path, capsys):
    small.flip_bit(finished / "benefit/c/1/2/0/1/0")
    (finished / "theta/c/0").unlink()
    (finished / "rr/zarr.json").write_text("")
    next(path for path in (finished / "mbar/c").rglob("*") if path.is_file()).write_bytes(bytes(4))
    assert command("verify", finished) == 2
    assert command("run", small.study_file(tmp_path), "--out", finished) == 0
    assert "by running 2 of its" in capsys.readouterr().out
    assert_undisturbed(finished, reference)


def test_chunks_that_a_power_cut_spoiled_are_not_trusted(finished, reference, threads):
    mark_unfinished(finished)
    chunks = sorted(path for path in finished.glob("*/c/**/*") if path.is_file())
    for number, path in enumerate(random.Random(1).sample(chunks, 6)):
        data = path.read_bytes()
        path.write_bytes([b"", bytes(len(data)), data[: len(data) // 2]][number % 3])
    outcome = small.run(finished, threads)
    assert outcome.state is State.UNFINISHED and 0 < outcome.computed <= 6
    assert_undisturbed(finished, reference)


@pytest.mark.parametrize("seed", [0, 2])
def test_a_failed_write_at_any_moment_is_resumed(seed, tmp_path, reference, threads, monkeypatch):
    writes, write = iter(range(10**6)), LeasedFolder.write
    last = random.Random(seed).randrange(1, 40 if seed == 0 else len(files(reference)))

    def failing(self, key, data):
        if next(writes) >= last:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(self, key, data)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="no more room.*resume"):
        patch.setattr(LeasedFolder, "write", failing)
        small.run(tmp_path / "a.zarr", threads)
    with pytest.raises(StoreError, match="unfinished"):
        lppgrid.open(tmp_path / "a.zarr")
    small.run(tmp_path / "a.zarr", threads)
    assert_undisturbed(tmp_path / "a.zarr", reference)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"hurdle": "6%"}, "pool.hurdle: 0.05 in the store, 0.06 now"),
        ({"scenarios": 700}, "scenarios: 600 in the store, 700 now"),
        ({"pi": [0.2, 0.5]}, "grid.pi: [0.2, 0.5, 0.8] in the store, [0.2, 0.5] now"),
        ({"grid": dict(reversed(small.STUDY["grid"].items()))}, "another order"),
    ],
)
def test_another_study_is_refused_with_the_difference(change, said, finished, reference):
    with pytest.raises(InputError) as refusal:
        small.run(finished, loaded=small.study(**change))
    assert said in str(refusal.value)
    assert files(finished) == files(reference)


def test_a_store_keeps_its_chunks_when_the_limits_change(finished, reference, threads):
    (finished / "benefit/c/0/0/0/0/0").unlink()
    assert small.run(finished, threads, limits=Limits()).computed == 1
    assert_undisturbed(finished, reference)


@pytest.mark.parametrize("limits", [{"unheard_of": 1}, {"task": 25_000, "path_chunk": 9000}])
def test_a_store_keeps_chunks_that_no_plan_would_give(limits, finished, reference, threads):
    mark_unfinished(finished, limits=json.dumps(limits))
    for name in ("benefit/c/0/0/0/0/0", "rr/c/0/0/0/0", "mbar/c/0/0/0"):
        (finished / name).unlink()
    small.run(finished, threads)
    assert files(finished) | {"zarr.json": b""} == files(reference) | {"zarr.json": b""}


def test_a_surface_is_repaired_from_an_outcome_that_the_store_lacks(finished, reference, threads):
    store = locate(finished, read_only=False)
    root = read_root(store, "")
    fewer = {name: document for name, document in root.documents.items() if name != "rr"}
    write_root(store, root._replace(documents=fewer))
    shutil.rmtree(finished / "rr")
    (finished / "rmsd_rr/c/0/0/0").unlink()
    assert small.run(finished, threads).computed == 1
    assert files(finished / "rmsd_rr") == files(reference / "rmsd_rr")
    assert "gave the same values." in lppgrid.verify(finished, recompute=1)


def test_a_store_of_a_release_with_more_corrections_is_refused(finished):
    mark_unfinished(finished, corrections="unheard-of")
    with pytest.raises(StoreError, match="corrections that this release lacks"):
        small.run(finished)


def test_values_of_a_release_that_computed_otherwise_are_not_mixed_in(finished, threads):
    mark_unfinished(finished)
    array = zarr.open_array(finished / "avg_appr")
    array[...] = array[...] * 1.001
    before = files(finished)
    with pytest.raises(StoreError, match="other values of avg_appr"):
        small.run(finished, threads)
    assert files(finished) == before


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("name", ["notes.txt", "zarr.json"])
def test_a_folder_that_is_not_ours_is_never_touched(name, overwrite, tmp_path):
    (tmp_path / name).write_text('{"zarr_format": 3, "node_type": "group"}')
    with pytest.raises(InputError, match="not an lppgrid store"):
        small.run(tmp_path, overwrite=overwrite)
    with pytest.raises(InputError, match="names a file"):
        small.run(tmp_path / name, overwrite=overwrite)
    with pytest.raises(InputError, match="cannot write"):
        small.run(tmp_path / name / "a.zarr", overwrite=overwrite)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_overwrite_replaces_the_store_and_keeps_other_files(finished, tmp_path, threads):
    (finished / "report.html").write_text("mine")
    (fresh := tmp_path / "empty").mkdir()
    other = small.study(keep=[], scenarios=100, seed=4)
    small.run(finished, threads, other, overwrite=True)
    small.run(fresh, threads, other)
    assert files(finished) == files(fresh) | {"report.html": b"mine"}


def test_overwrite_replaces_a_store_whose_root_is_damaged(finished, reference, threads):
    root = finished / "zarr.json"
    root.write_bytes(root.read_bytes()[:500])
    shutil.copytree(finished / "mbar", finished / "retired")
    with pytest.raises(StoreError, match="--overwrite"):
        small.run(finished, threads)
    small.run(finished, threads, overwrite=True)
    assert_undisturbed(finished, reference)


def test_a_failed_check_changes_nothing(finished, reference, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "MEMORY_LIMIT", 1000)
    for out in (finished, tmp_path / "new" / "a.zarr"):
        with pytest.raises(InputError, match="needs about .* of memory, and a worker has 1.0 kB"):
            small.run(out, overwrite=True)
    assert_undisturbed(finished, reference)
    assert not (tmp_path / "new").exists()


def test_the_disk_check_allows_for_what_is_written(finished, tmp_path, threads, monkeypatch):
    free_disk(monkeypatch, Plan(small.study(), small.MANY_TASKS).disk_bytes // 20)
    with pytest.raises(InputError, match="is free"):
        small.run(tmp_path / "new.zarr", threads)
    assert not (tmp_path / "new.zarr").exists()
    (finished / "benefit/c/0/0/0/0/0").unlink()
    assert small.run(finished, threads).computed == 1
    shutil.rmtree(finished / "benefit")
    with pytest.raises(InputError, match="more of disk"):
        small.run(finished, threads)


def test_a_second_run_is_turned_away(tmp_path):
    with leased(locate(tmp_path / "a.zarr", read_only=False)) as first:
        with pytest.raises(StoreError, match="another run is writing"):
            small.run(tmp_path / "a.zarr", overwrite=True)
        first.probe()
    assert not (tmp_path / "a.zarr").exists()
