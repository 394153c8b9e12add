import numpy as np
import pytest
import yaml

from lppgrid.calibrate.output import check_free, write_settings
from lppgrid.errors import InputError


def test_settings_come_back_as_plain_rounded_values(tmp_path):
    settings = {"n": np.int64(3), "small": 1e-7, "table": np.eye(2) / 3, "part": {"on": True}}
    text = write_settings(settings, ["one\ntwo"], tmp_path / "fit.yaml")
    assert (tmp_path / "fit.yaml").read_text() == text
    assert text.startswith("# one\n# two\nn: 3\n")
    table = [[0.3333333, 0], [0, 0.3333333]]
    assert yaml.safe_load(text) == {"n": 3, "small": 1e-7, "table": table, "part": {"on": True}}


def test_a_file_is_replaced_only_when_asked(tmp_path):
    out = tmp_path / "fit.yaml"
    out.write_text("mine")
    with pytest.raises(InputError, match="pass --overwrite"):
        write_settings({"a": 1}, [], out)
    assert out.read_text() == "mine"
    write_settings({"a": 1}, [], out, overwrite=True)
    assert out.read_text() == "a: 1\n"


@pytest.mark.parametrize(
    ("name", "message"),
    [("folder.yaml", "not a file"), ("no/fit.yaml", "no folder"), ("a.txt", "end in")],
)
def test_unusable_targets(tmp_path, name, message):
    (tmp_path / "folder.yaml").mkdir()
    with pytest.raises(InputError, match=message):
        check_free(tmp_path / name, overwrite=True)
