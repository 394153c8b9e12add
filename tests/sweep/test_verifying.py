import shutil

import pytest
import zarr

from lppgrid import StoreError
from lppgrid.sweep.reuse.verifying import verify
from tests.commands import command
from tests.sweep import small
from tests.sweep.small import files


def test_every_chunk_is_counted(reference):
    chunks = sum(not name.endswith("zarr.json") for name in files(reference))
    report = verify(reference, recompute=100)
    assert f"all {chunks} chunks" in report and "6 of 6 designs" in report


@pytest.mark.parametrize("zipped", [False, True])
def test_all_the_damage_is_named(zipped, finished, tmp_path, capsys):
    small.flip_bit(finished / "benefit/c/1/2/0/1/0")
    (finished / "entry_age/c/0").unlink()
    (finished / "price_index/c/0").write_bytes(b"")
    metadata = finished / "rr/zarr.json"
    metadata.write_text(metadata.read_text().replace("float32", "float64"))
    store = shutil.make_archive(tmp_path / "a", "zip", finished) if zipped else finished
    assert command("verify", store) == 2
    assert [line.strip() for line in capsys.readouterr().err.splitlines()[1:-1]] == [
        "benefit/c/1/2/0/1/0 fails its checksum",
        "entry_age/c/0 is missing",
        "price_index/c/0 is empty or unreadable",
        "rr/zarr.json disagrees with the store's zarr.json",
    ]


@pytest.mark.parametrize(("name", "place"), [("benefit", (1, 2, 0, 599, 1)), ("mbar", (1, 2, 0))])
def test_recomputing_finds_an_edited_value(name, place, finished):
    zarr.open_array(finished / name)[place] *= 1.001
    verify(finished)
    with pytest.raises(StoreError, match=f":\n  theta=0.6, pi=0.8: {name}\nIt was edited"):
        verify(finished, recompute=6)
