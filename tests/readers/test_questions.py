"""A study that was stored before a reader asked its question can still be rebuilt."""

import hashlib
import json

import numpy as np
import pytest
import xarray as xr

import lppgrid
from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.account import guessing
from lppgrid.report.files import describe_files
from lppgrid.study.loading import resolve
from lppgrid.sweep.reuse.stored_study import study_of
from tests.studies import small


def test_a_stored_study_is_read_as_before(tmp_path, monkeypatch):
    rates = "".join(f"{age},{0.00002 * 1.1**age}\n" for age in np.arange(61, 111))
    files = {
        "q.csv": "age,death rate\n60,\n" + rates,
        "c.csv": "age,deposit,Branch,Status,Refund\n62,100,3,A,y\n70,200,7,Left,n\n66,300,2,A,n\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(text.encode())
    study = {
        "name": "stored",
        "scenarios": 4,
        "years": 2,
        "market": {"model": "path", "rate": 0.05},
        "mortality": {"table": "q.csv"},
        "pool": {"hurdle": 0.05, "members": "c.csv"},
    }
    hashes = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in files.items()}
    stored = xr.Dataset(attrs={"study": json.dumps(study), "inputs": json.dumps(hashes)})
    monkeypatch.chdir(tmp_path)
    with guessing(), pytest.warns(ResultWarning, match="read as before"):
        assert study_of(stored, None).hashes == hashes
    with pytest.raises(InputError):
        lppgrid.load(study)


def test_answers_are_kept_in_a_stored_study(tmp_path, monkeypatch):
    rows = "60,100,A\n70,200,Transferred out\n65,300,\n"
    (tmp_path / "c.csv").write_text("age,deposit,status\n" + rows)
    monkeypatch.chdir(tmp_path)
    members = {"file": "c.csv", "summary_rows": [4], "exited": ["Transferred out"]}
    study = resolve(small({"members": members, "age": None, "deposit": None, "pool_size": None}))
    stored = xr.Dataset(attrs={"study": study.settings_json, "inputs": json.dumps(study.hashes)})
    assert study_of(stored, None).token == study.token
    text = " ".join(" ".join(describe_files(study)).split())
    assert "counted A (1), empty (1)" in text and "1 member, of mean age 60.0" in text
