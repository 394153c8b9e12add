"""Studies that run on the user's own table and census."""

import numpy as np
import pytest
import xarray as xr

import lppgrid
from lppgrid.errors import InputError

STUDY = """\
name: own
scenarios: 400
years: 20
market: {model: path, rate: 5%}
mortality: {table: TABLE}
pool:
  hurdle: 5%
  start_year: 2026
  members: MEMBERS
"""
CENSUS = """\
Name;Date of birth;Sex;Deposit
Zedekiah Quill;14.03.1960;M;250 000,00
Ysolde Ombre;25.11.1960;F;100 000,00
Xavier Vorn;02.07.1960;M;50 000,00
"""
BY_SEX = """{file: members.csv, tables: {
    male: {file: q.csv, column: male}, female: {file: q.csv, column: female}}}"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "members.csv").write_bytes(CENSUS.encode("utf-16"))
    (tmp_path / "q.csv").write_text("age,male,female\n65,0.2,0.1\n66,0.5,0.4\n67,1,1\n")

    def load(members, table="soa:2791"):
        text = STUDY.replace("TABLE", table).replace("MEMBERS", members)
        if "csv" not in members:
            text = text.replace("  start_year: 2026\n", "")
        (tmp_path / "own.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
        return lppgrid.load(tmp_path / "own.yaml")

    return load


MALE = 1 + 0.8 / 1.05 + 0.8 * 0.5 / 1.05**2
FEMALE = 1 + 0.9 / 1.05 + 0.9 * 0.6 / 1.05**2


def test_own_table_prices_the_pension(study):
    cube = lppgrid.simulate(study("[{age: 65, deposit: 1e5}]", "{file: q.csv, column: female}"))
    np.testing.assert_allclose(cube.initial_benefit, 1e5 / FEMALE, rtol=1e-6)


def test_a_bad_table_names_the_key_and_the_mend(study):
    with pytest.raises(InputError, match=r"own.yaml:5.*mortality.table.*column: NAME"):
        study("[{age: 65, deposit: 1e5}]", "q.csv")


def test_a_census_runs_and_nothing_personal_is_stored(study, tmp_path):
    lppgrid.run(study(BY_SEX), tmp_path / "own.zarr")
    cube = xr.open_zarr(tmp_path / "own.zarr")
    assert cube.cohort.values.tolist() == ["age65_female", "age65_male"]
    np.testing.assert_allclose(cube.initial_benefit, [1e5 / FEMALE, 1.5e5 / MALE], rtol=1e-6)
    stored = str(cube.to_dict()) + "".join(
        path.read_text() for path in (tmp_path / "own.zarr").rglob("zarr.json")
    )
    assert "members.csv" in stored
    for word in ("Quill", "Ombre", "Vorn", "03.1960", "1960-03"):
        assert word not in stored
