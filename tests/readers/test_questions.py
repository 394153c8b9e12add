"""A study that was stored before a reader asked its question can still be rebuilt."""

import hashlib
import json

import numpy as np
import pytest
import xarray as xr

import lppgrid
from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.account import guessing
from lppgrid.sweep.reuse.stored_study import study_of


def test_a_stored_study_is_read_as_before(tmp_path, monkeypatch):
    rates = "".join(f"{age},{0.00002 * 1.1**age}\n" for age in np.arange(61, 111))
    files = {
        "q.csv": "age,death rate\n60,\n" + rates,
        "c.csv": "age,deposit,Branch\n65,100,3\n66,100,7\n",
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
