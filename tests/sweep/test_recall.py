import json
import shutil

import pytest
import xarray as xr
from zarr.storage import LocalStore

import lppgrid
from lppgrid import InputError
from lppgrid.store.format import write_template
from lppgrid.study.loading import resolve
from lppgrid.sweep.execution.target import State, examine
from lppgrid.sweep.planning.template import root_attrs
from lppgrid.sweep.reuse.stored_study import study_of
from tests.commands import command
from tests.sweep import small


def write_table(path, scale=1.0):
    rows = (f"{age},{min(scale * 0.01 * 1.1 ** (age - 65), 1):.6f}" for age in range(60, 121))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(["age,qx", *rows]))
    return path


@pytest.fixture(params=["relative", "absolute"])
def own(request, tmp_path):
    """A study file that reads a table, and that table."""
    table = write_table(tmp_path / "data" / "table.csv")
    named = "data/table.csv" if request.param == "relative" else str(table)
    return small.study_file(tmp_path, mortality={"table": named}), table


def stored(file, **overrides):
    return xr.Dataset(attrs=root_attrs(resolve(file, overrides=overrides)))


def test_the_stored_settings_win_over_the_file(own):
    dataset = stored(own[0], hurdle="6%")
    assert root_attrs(study_of(dataset, own[0])) == dataset.attrs
    changed = study_of(dataset, own[0], {"theta": 0.3})
    assert (changed.first.scheme.hurdle, changed.first.scheme.theta) == (0.06, 0.3)
    assert list(changed.grid) == ["pi"]


def test_a_study_without_input_files_needs_no_file(reference):
    assert study_of(lppgrid.open(reference), None).token == small.study().token


def test_missing_and_changed_input_files_are_refused(own):
    dataset = stored(own[0])
    with pytest.raises(InputError, match="table.csv, which is not in .* --study"):
        study_of(dataset, None)
    write_table(own[1], 1.1)
    with pytest.raises(InputError, match="table.csv has changed"):
        study_of(dataset, own[0])


def test_a_file_that_had_an_absolute_path_may_stand_beside_the_study(tmp_path):
    table = write_table(tmp_path / "data" / "table.csv")
    file = small.study_file(tmp_path, mortality={"table": str(table)})
    dataset = stored(file)
    shutil.move(table, tmp_path)
    assert root_attrs(study_of(dataset, file)) == dataset.attrs


def test_a_store_with_fewer_settings_is_of_the_same_study_unless_its_file_changed(own, tmp_path):
    attrs = stored(own[0]).attrs
    earlier = json.loads(attrs["study"])
    del earlier["currency"], earlier["measures"]["mbar"]["kind"]
    store = LocalStore(tmp_path / "a.zarr")
    write_template(store, [], attrs | {"study": json.dumps(earlier)})
    assert examine(store, "a.zarr", resolve(own[0]), overwrite=False).state is State.UNFINISHED
    write_table(own[1], 1.1)
    with pytest.raises(InputError, match="study:\n  input file .*table.csv has changed.*\nChoose"):
        examine(store, "a.zarr", resolve(own[0]), overwrite=False)


def test_runs_follow_the_input_file(own, tmp_path, threads):
    file, table = own
    first, more = (resolve(file, overrides={"scenarios": count}) for count in (400, 410))
    lppgrid.run(first, tmp_path / "a.zarr", threads)
    lppgrid.run(more, tmp_path / "b.zarr", threads, from_store=tmp_path / "a.zarr")
    assert command("verify", tmp_path / "b.zarr", "--recompute", 1, "--study", file) == 0

    write_table(table, 1.1)
    changed = resolve(file, overrides={"scenarios": 400})
    with pytest.raises(InputError, match="input file .*table.csv has changed"):
        lppgrid.run(changed, tmp_path / "a.zarr")
    with pytest.raises(InputError, match="input file .*table.csv has changed"):
        lppgrid.run(changed, tmp_path / "c.zarr", from_store=tmp_path / "a.zarr")
