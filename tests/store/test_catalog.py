import json
import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr
import yaml

import lppgrid
from lppgrid import InputError, ResultWarning
from lppgrid.readers.yaml_text import read_yaml
from lppgrid.store import catalog
from lppgrid.store.catalog_entries import add, remove
from lppgrid.store.catalog_file import CatalogText, read_sources
from lppgrid.store.export import export
from tests.commands import command
from tests.store.to_share import make_store

ROOT = Path(__file__).parents[2]
THEIRS = """\
# The team's data.
description: Ours, by Zoë
sources:
    # Updated monthly.
    prices: &prices
        driver: csv
        args: {urlpath: "{{ env(PRICES) }}/p.csv", since: 2024-01-01, header: no}

    remote:
        driver: zarr   # read only
        args:
            urlpath: https://ann:secret@example.org/a.zarr?token=secret

# Keep this last.
metadata: {version: 1, owner: 010}
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("catalog") / "grid.zarr", title="Zoë {{ 6 * 7 }}")


@pytest.fixture
def team(store, tmp_path, monkeypatch):
    """A current folder that holds grid.zarr."""
    shutil.copytree(store, tmp_path / "team" / "grid.zarr")
    monkeypatch.chdir(tmp_path / "team")
    return tmp_path / "team"


def statuses(file=catalog.DEFAULT):
    return {row["name"]: row["status"] for row in catalog.listing(file)}


def test_add_list_show_and_remove(team, capsys):
    assert command("catalog", "add", "grid.zarr") == 0
    entry = yaml.safe_load(catalog.DEFAULT.read_text())["sources"]["grid"]
    assert entry["driver"] == "zarr"
    assert entry["args"] == {"urlpath": "{{ CATALOG_DIR }}/../grid.zarr"}
    assert entry["metadata"]["grid"]["pool_size"] == [10, "inf"]
    assert command("show", "grid", "--sel", "hurdle=6%") == 0
    assert command("catalog", "list") == 0
    assert f"grid  ready   {team / 'grid.zarr'}" in capsys.readouterr().out
    assert command("catalog", "list", "--format", "json") == 0
    assert json.loads(capsys.readouterr().out)[0]["name"] == "grid"

    assert command("catalog", "remove", "gird") == 2
    assert "Did you mean 'grid'" in capsys.readouterr().err
    assert command("catalog", "remove", "grid") == 0
    assert yaml.safe_load(catalog.DEFAULT.read_text())["sources"] == {}
    assert (team / "grid.zarr").exists() and os.listdir("catalogs") == ["catalog.yaml"]


def test_intake_and_lppgrid_open_a_catalog_that_has_moved(store, team, monkeypatch):
    intake = pytest.importorskip("intake")
    add("grid.zarr")
    add(str(export("grid", "grid.zip")), name="no")
    monkeypatch.chdir(team.parent)
    moved = team.rename(team.with_name("new place")) / catalog.DEFAULT
    wanted, theirs = lppgrid.open(store), intake.open_catalog(str(moved))
    assert list(theirs) == ["grid", "no"]
    for name in theirs:
        xr.testing.assert_identical(lppgrid.open(f"{moved}:{name}"), wanted)
        xr.testing.assert_equal(theirs[name].to_dask(), wanted)
    assert theirs["grid"].reader.metadata["title"] == "Zoë { { 6 * 7 }}"


def test_only_entries_are_resolved(team):
    add("grid.zarr")
    assert catalog.resolve("grid") == str(team / "grid.zarr")
    others = ["other", "grid.zarr", "./grid", r"C:\runs\a.zarr", "C:a", "s3://b/a.yaml:grid", ""]
    assert list(map(catalog.resolve, others)) == others
    (team / "grid").mkdir()
    assert catalog.resolve("grid") == "grid"
    with pytest.raises(InputError, match=r"there is no catalog C:.runs.all\.yaml\."):
        catalog.resolve(r"C:\runs\all.yaml:grid")
    with pytest.raises(InputError, match="no entry 'gri'. Did you mean 'grid'"):
        catalog.resolve("catalogs/catalog.yaml:gri")


def test_resolving_imports_nothing_heavy(team):
    add("grid.zarr")
    code = (
        "import sys; from lppgrid.store.catalog import resolve; assert resolve('grid') != 'grid';"
        "assert not {'numpy', 'zarr', 'intake'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_other_peoples_text_survives(team, newline):
    (file := team / "team.yml").write_bytes(before := THEIRS.replace("\n", newline).encode())
    add("grid.zarr", file)
    assert statuses(file) == {"prices": "other", "remote": "remote", "grid": "ready"}
    assert "secret" not in str(catalog.listing(file))
    remove("grid", file)
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    "text",
    [
        "sources:\n  a: &a {driver: csv, x: no}\n  b:\n    <<: *a\n    y: 010\n",
        '{"sources": {"a": {"driver": "csv"}, "b": {"driver": "csv"}}, "owner": "x"}',
        "sources:\n  a:\n    description: |\n      one\n\n      two\n  b: {}",
    ],
)
def test_other_layouts_keep_their_values(team, text):
    (file := team / "team.yaml").write_text(text)
    add("grid.zarr", file)
    remove("a", file)
    found, wanted = yaml.safe_load(file.read_text()), yaml.safe_load(text)
    del found["sources"]["grid"], wanted["sources"]["a"]
    assert found == wanted


def test_an_entry_is_replaced_only_on_request_and_keeps_added_keys(team):
    for _ in range(2):
        add("grid.zarr")
    added = "      board: 2024-03-01\n      signed: no\n"
    catalog.DEFAULT.write_text(catalog.DEFAULT.read_text() + added)
    shutil.rmtree("grid.zarr")
    assert statuses() == {"grid": "missing"}
    make_store(team / "grid.zarr", study="{}")
    assert statuses() == {"grid": "changed"}
    with pytest.warns(ResultWarning, match="holds another study"):
        lppgrid.open("grid")
    with pytest.raises(InputError, match="already has an entry grid"):
        add("grid.zarr")
    add("grid.zarr", overwrite=True)
    assert statuses() == {"grid": "ready"}
    assert catalog.DEFAULT.read_text().endswith(added)


def test_commands_at_the_same_time_lose_no_entry(team):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda name: add("grid.zarr", name=name), "abcd"))
    assert sorted(statuses()) == list("abcd")


@pytest.mark.parametrize("url", ["http://ann:secret@127.0.0.1/a", "http://127.0.0.1/a?key=secret"])
def test_no_credential_reaches_a_catalog_or_a_message(team, url):
    with pytest.raises(InputError, match="a catalog is for sharing") as caught:
        add(url)
    assert "secret" not in str(caught.value) and not catalog.DEFAULT.exists()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{driver: some.module.Source, args: {urlpath: grid.zarr}}", "is no Zarr store"),
        ("{driver: zarr, args: {urlpath: [a, b]}}", "is no Zarr store"),
        ("just text", "is no Zarr store"),
        ('{driver: zarr, args: {urlpath: "{{ env(HOME) }}/a"}}', "does not run"),
        ("!!python/name:os.getcwd", "are not read"),
    ],
)
def test_nothing_that_a_catalog_names_is_run(team, entry, message):
    (team / "team.yaml").write_text(f"sources:\n  a: {entry}\n")
    with pytest.raises(InputError, match=message):
        lppgrid.open("team.yaml:a")


def test_what_cannot_be_entered_changes_nothing(team):
    (study := team / "study.yaml").write_text("name: study\n")
    with pytest.raises(InputError, match="is no catalog"):
        add("grid.zarr", study)
    assert study.read_text() == "name: study\n"
    with pytest.raises(InputError, match="no plain name"):
        add("grid.zarr", name="a/b")
    with pytest.raises(InputError, match="unfinished"):
        add(str(make_store(team / "half.zarr", complete=False)))
    assert not catalog.DEFAULT.exists()


def test_the_shipped_catalog_lists_what_the_pipelines_make():
    mend = "run: python catalogs/make.py"
    sources = read_sources(ROOT / catalog.DEFAULT)
    listed = {name: own for name, own in sources.items() if "pipeline" in own["metadata"]}
    studies = {file.stem: read_yaml(file).data for file in (ROOT / "pipelines").glob("*.yaml")}
    studies = {study.get("name", stem): study for stem, study in studies.items()}
    assert set(listed) == set(studies), mend
    for name, study in studies.items():
        dims = [key for key, values in study.get("grid", {}).items() if "follows" not in values]
        assert listed[name]["args"] == {"urlpath": f"{{{{ CATALOG_DIR }}}}/../{name}.zarr"}, mend
        assert listed[name]["metadata"]["title"] == study.get("title", name), mend
        assert list(listed[name]["metadata"]["grid"]) == dims, mend
    # Validating every study takes long. These two show a change in the defaults.
    entry = runpy.run_path(str(ROOT / "catalogs" / "make.py"))["entry"]
    for name in ("annuity-forms", "design-grid"):
        assert (name, listed[name]) == entry(ROOT / "pipelines" / f"{name}.yaml"), mend


def test_comments_stay_with_what_they_describe():
    lines = ["sources:", "  a:", "    x: 1", "  # On b.", "  b:", "    y: |", "      text"]
    file = CatalogText("\n".join([*lines, "  # On c.", "  c:", "    z: 2", "# End.", ""]), "file")
    file.put("d", {"grid": {"no": [1e-5, "007"]}})
    file.put("a", None)
    assert file.text.startswith("sources:\n  # On b.\n  b:")
    file.put("b", None)
    assert "  # On c.\n  c:\n    z: 2\n  d:" in file.text and file.text.endswith("]\n# End.\n")
    assert yaml.safe_load(file.text)["sources"]["d"] == {"grid": {"no": [1e-5, "007"]}}
