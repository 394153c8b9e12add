"""The `file` market, and through it the readers of each layout."""

import pickle
import shutil
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.errors import InputError
from lppgrid.markets.scenario_file import ScenarioFile
from lppgrid.readers import blocks, scenario_cube
from lppgrid.readers.inputs import Inputs
from lppgrid.runtime.context import RunContext
from tests.readers.damage import damaged

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

# Monthly returns of 6 scenarios over 3 years
EQUITY, BOND = np.random.default_rng(0).normal(0.004, 0.03, (2, 6, 36)).round(4)
WIDE = {"frequency": "monthly", "riskless": 0}
RETURNS = WIDE | {"values": "returns"}


def levels(returns):
    return np.cumprod(1 + np.pad(returns, ((0, 0), (1, 0))), axis=1)


def compounded(returns, months=12):
    return (1 + returns).reshape(len(returns), -1, months).prod(axis=2) - 1


def wide(numbers, **how):
    return pd.DataFrame(numbers).to_csv(**{"header": False, "index": False} | how)


def cube(times=None, **attrs):
    pad = ((0, 0), (1, 0))
    returns = {"equity_return": EQUITY, "bond_return": BOND}
    return xr.Dataset(
        {
            k: (("scenario", "time"), np.pad(v, pad, constant_values=np.nan))
            for k, v in returns.items()
        },
        {"time": ("time", np.arange(37) / 12 if times is None else times, attrs)},
    )


TABLE = cube(np.arange(37)).rename(time="month").to_dataframe().reset_index()
LONG = TABLE.to_csv(index=False)
MOODYS = pd.DataFrame(
    {
        "Trial": TABLE.scenario * 10 + 1,
        "Economy": "CAD",
        "Timestep": TABLE.month,
        "Equity(TSX, total).Index": 100 * levels(EQUITY).ravel(),
        "Bond(Govt, 10, 3).Index": levels(BOND).ravel(),
    }
)
MOODYS_NAMES = {"equity_column": MOODYS.columns[3], "bond_column": MOODYS.columns[4]}


@pytest.fixture
def load(tmp_path):
    """A checked market and its context, on text, a Dataset, or a file that is already there."""

    def load(content=None, scenarios=5, years=2, steps_per_year=1, file="set", **options):
        if isinstance(content, xr.Dataset):
            content.to_netcdf(tmp_path / file)
        elif content is not None:
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        market = ScenarioFile(model="file", file=str(file), **options)
        context = RunContext(0, scenarios, years, steps_per_year, None, Inputs(tmp_path))
        market.check(context)
        return market, context

    return load


def paths(market, context):
    return market.simulate(context, range(context.scenarios))


@pytest.fixture(params=["whole", "in small blocks"])
def block_size(request, monkeypatch):
    if request.param != "whole":
        monkeypatch.setattr(blocks, "BLOCK_CELLS", 100)
        monkeypatch.setattr(scenario_cube, "_BLOCK_CELLS", 100)


LAYOUTS = {
    "wide levels": (wide(levels(EQUITY)), WIDE),
    "wide returns": (wide(EQUITY), RETURNS),
    "wide percent": (wide(EQUITY * 100, sep=";", decimal=","), RETURNS | {"units": "percent"}),
    "wide signs": (wide(EQUITY * 100, float_format="%.2f%%"), RETURNS),
    "wide logs": (wide(np.log1p(EQUITY)), WIDE | {"values": "log-returns"}),
    "wide numbered": (wide(levels(EQUITY), index=True), WIDE),
    "wide titled": ("Equity, real world\n\n" + wide(levels(EQUITY), header=True), WIDE),
    "wide months": (
        wide(EQUITY, header=[f"Month {m}" for m in range(1, 37)], index=True, index_label="Trial"),
        {"riskless": 0, "values": "returns"},
    ),
    "wide from 0": (wide(EQUITY, header=True), RETURNS | {"first_step": 0}),
    "wide blank time 0": (wide(cube().equity_return.values, header=True, index=True), RETURNS),
    "long": (LONG, {}),
    "long from 1": (TABLE.dropna().to_csv(index=False), {}),
    "long zeros": (TABLE.fillna(0).to_csv(index=False, sep="\t"), {}),
    "long by time": (TABLE.sort_values(["month", "scenario"]).to_csv(index=False), {}),
    "long twelfths": (cube().to_dataframe().to_csv(float_format="%.4f"), {}),
    "long levels": (MOODYS.to_csv(index=False), MOODYS_NAMES | {"frequency": "monthly"}),
    "cube": (cube(), {}),
    "cube turned": (cube().transpose().expand_dims(pi=[0.5]), {}),
    "cube months": (cube(np.arange(37), units="months"), {}),
    "cube steps": (cube(np.arange(37)).isel(time=slice(1, None)), {"frequency": "monthly"}),
    "cube dates": (cube(pd.date_range("2024-12-31", periods=37, freq="ME")), {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_returns(load, block_size, layout):
    content, options = LAYOUTS[layout]
    for months in (12, 3):
        found = paths(*load(content, steps_per_year=12 // months, **options))
        bond = 0 * BOND if "riskless" in options else BOND
        for ours, returns in ((found.equity, EQUITY), (found.bond, bond)):
            np.testing.assert_allclose(ours.T, compounded(returns[:5, :24], months), atol=1e-12)


def test_a_file_or_a_sheet_for_each_asset(load, tmp_path):
    with pd.ExcelWriter(tmp_path / "others.xlsx") as book:
        for name, returns in (("bonds", BOND), ("property", BOND / 2)):
            pd.DataFrame(levels(returns)).to_excel(book, sheet_name=name, header=False, index=False)
    market, context = load(
        wide(levels(EQUITY)),
        frequency="monthly",
        bond_file={"file": "others.xlsx", "sheet": "bonds"},
        real_estate_file={"file": "others.xlsx", "sheet": "property"},
    )
    np.testing.assert_allclose(paths(market, context).bond.T, compounded(BOND)[:5, :2])
    np.testing.assert_allclose(paths(market, context).real_estate.T, compounded(BOND / 2)[:5, :2])
    assert list(market.offers) == ["real_estate"] and not market.random
    assert set(context.inputs.hashes) == {"set", "others.xlsx"}


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_zarr_as_a_folder_or_zipped(load, tmp_path, zarr_format):
    cube().assign(flats=cube().bond_return).to_zarr(tmp_path / "set", zarr_format=zarr_format)
    shutil.make_archive(tmp_path / "set", "zip", tmp_path / "set")
    for file in ("set", "set.zip"):
        found = paths(*load(file=file, real_estate_column="flats", values="returns"))
        np.testing.assert_allclose(found.real_estate.T, compounded(BOND)[:5, :2])


def test_a_task_gets_its_slice_and_the_same_sample_whatever_the_studys_size(load, tmp_path):
    returns = np.random.default_rng(1).normal(0.05, 0.1, (8000, 2))
    ds = xr.Dataset({"equity_return": (("scenario", "time"), returns)})
    few = load(ds, riskless="2%")
    market, context = load(scenarios=8000, riskless="2%")
    (tmp_path / "set").unlink()
    sent = pickle.dumps(replace(context, inputs=context.inputs.for_scenarios(range(4000, 4100))))
    assert len(sent) < returns.nbytes / 5
    task = pickle.loads(sent)
    # Neither the bond's rate nor inflation calls for another reading.
    other = market.model_copy(update={"riskless": 0.03, "inflation": 0.02})
    found = other.simulate(task, range(4050, 4100))
    np.testing.assert_allclose(found.equity.T, returns[4050:4100], atol=1e-15)
    np.testing.assert_allclose(found.bond, np.expm1(0.03))
    for sample, weights in (market.sample(task), market.sample(context), few[0].sample(few[1])):
        np.testing.assert_allclose(sample.equity @ weights, returns[:1000].mean(axis=0))
    with pytest.raises(IndexError):
        market.simulate(task, range(100))


@pytest.mark.parametrize("layout", ["wide levels", "wide returns", "long", "long levels", "cube"])
def test_a_set_is_used_to_its_end_and_never_recycled(load, layout):
    content, options = LAYOUTS[layout]
    found = paths(*load(content, scenarios=6, years=3, steps_per_year=12, **options))
    np.testing.assert_allclose(found.equity.T, EQUITY, atol=1e-12)
    with pytest.raises(InputError, match="has 6 scenarios and the study needs 7"):
        load(content, scenarios=7, **options)
    with pytest.raises(InputError, match="covers 3 years and the study needs 4"):
        load(content, years=4, **options)


REFUSALS = {
    "Set `frequency`": (wide(levels(EQUITY)), {"riskless": 0}),
    "Set `values`": (wide(EQUITY), WIDE),
    "set:1: ": ("#DIV/0!" + wide(EQUITY)[6:], RETURNS),
    "Set `units`": (wide(EQUITY * 100), RETURNS),
    "not 1.01": (wide(EQUITY + 1), RETURNS | {"units": "decimal"}),
    "is -[0-9.]+, which cannot be right": (
        wide((EQUITY - 0.02) * 100),
        RETURNS | {"units": "decimal"},
    ),
    "Set `first_step` to 0 to use them": (wide(EQUITY, header=True), RETURNS),
    "or to 2 to skip them": (wide(np.pad(EQUITY, ((0, 0), (1, 0)))), RETURNS),
    "level for time 0": (wide(levels(EQUITY)[:, 1:]), WIDE | {"values": "levels"}),
    "set:6: the row has 36 cells": (wide(levels(EQUITY)).rpartition(",")[0], WIDE),
    "Transpose": (wide(levels(EQUITY).T, header=True, index=True, index_label="Month"), WIDE),
    "time 6 where 5 should be": (
        wide(pd.DataFrame(levels(EQUITY)).drop(columns=5), header=True),
        WIDE,
    ),
    "would cover 360 years": (wide(np.tile(EQUITY, 10)), RETURNS | {"frequency": "yearly"}),
    "cannot be compounded": (wide(EQUITY), RETURNS | {"frequency": "yearly", "steps_per_year": 12}),
    "gives no bond returns": (wide(levels(EQUITY)), {"frequency": "monthly"}),
    "not a DNB workbook": (LONG, {"bond_maturity": 10}),
    "does not fit yearly": (LONG, {"frequency": "yearly"}),
    "Set `scenario_column`": (LONG.replace("scenario", "world"), {}),
    "Set `equity_column`": (MOODYS.to_csv(index=False), {}),
    "Set `bond_column` to one of": (LONG, {"bond_column": "gilts"}),
    "no row for time 3 of scenario 1": (TABLE.drop(40).to_csv(index=False), {}),
    "set:224: time 3 of scenario 1 is repeated": (LONG + "1,3,0.01,0.01\n", {}),
    "set:3: the value for time 1 is missing": (LONG.replace(str(EQUITY[0, 0]), "", 1), {}),
    "different numbers of years": (
        cube(np.arange(2024, 2061)).assign(
            bond_return=lambda ds: ds.bond_return.roll(time=-1).fillna(0.01)
        ),
        {},
    ),
    "scenario 2 from 0: the value for time 0.0833333 is missing": (
        cube().where(cube().scenario != 2),
        {},
    ),
    "Select one label": (cube().expand_dims(pi=[0.2, 0.5]), {}),
    "unfinished": (cube().assign_attrs(lppgrid_format=1, complete=0), {}),
    "is damaged": (b"\x89HDF" + bytes(50), {}),
    "web page": ("<!DOCTYPE html><html>Sign in</html>", {}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_doubt_is_named(load, block_size, message):
    content, options = REFUSALS[message]
    with pytest.raises(InputError, match=f"market.file: .*{message}"):
        load(content, **options)


def test_two_sources_of_bonds_are_refused():
    with pytest.raises(ValueError, match="cannot be used with `bond_file`"):
        ScenarioFile(model="file", file="a", bond_file="b", riskless=0)


def test_months_that_pass_for_years_are_questioned(load):
    cube = xr.Dataset({"equity_return": (("scenario", "time"), np.tile(EQUITY, 2))})
    with pytest.raises(InputError, match="Set `frequency` to monthly or yearly"):
        load(cube, riskless=0)
    monthly = paths(*load(cube, frequency="monthly", riskless=0)).equity
    np.testing.assert_allclose(monthly, compounded(EQUITY)[:5, :2].T)
    yearly = paths(*load(cube, frequency="yearly", riskless=0)).equity
    np.testing.assert_allclose(yearly, EQUITY[:5, :2].T)


@settings(max_examples=60)
@given(st.sampled_from([k for k in LAYOUTS if "cube" not in k]), st.data())
def test_damage_gives_only_our_own_error(load, layout, data):
    content, options = LAYOUTS[layout]
    with suppress(InputError):
        found = paths(*load(data.draw(damaged(content)), **options))
        assert found.equity.shape == (2, 5) and (found.equity >= -1).all()


def write_dnb(path, phi, psi, states):
    sheets = {f"{n}_Toestandsvariabele_{n}": x for n, x in enumerate(states, 1)}
    sheets |= {"4_Aandelenrendement": EQUITY[:, :3], "7_Renteparameter_phi_N": phi}
    with pd.ExcelWriter(path) as book:
        for name, numbers in (sheets | {"8_Renteparameter_Psi_N": psi}).items():
            pd.DataFrame(numbers).to_excel(book, sheet_name=name, header=False, index=False)


def test_dnb_bonds_roll_down_its_yield_curve(load, tmp_path):
    random, terms = np.random.default_rng(2), np.arange(1, 6)[:, None]
    phi, psi = -terms * random.uniform(0.01, 0.03, (5, 4)), -terms * random.random((5, 3))
    states = random.normal(0, 0.01, (3, 6, 4))
    write_dnb(tmp_path / "dnb.xlsx", phi, psi, states)

    def price(term, time):
        rate = np.exp(-(phi[term - 1, time] + psi[term - 1] @ states[:, :, time]) / term) - 1
        return (1 + rate) ** -term

    market, context = load(file="dnb.xlsx", bond_maturity=4)
    found = market.simulate(context, range(2, 5), ["curve"])
    np.testing.assert_allclose(found.equity.T, EQUITY[2:5, :2], atol=1e-15)
    np.testing.assert_allclose(found.bond[1], (price(3, 2) / price(4, 1) - 1)[2:5])
    expected = [np.ones(6), price(1, 2) ** 0.5, price(5, 2), price(5, 2) ** 2]
    np.testing.assert_allclose(
        found.curve(2, np.array([0, 0.5, 5, 10])), np.array(expected)[:, 2:5]
    )
    cash = paths(*load(file="dnb.xlsx", bond_maturity=1)).bond
    np.testing.assert_allclose(cash[0], 1 / price(1, 0)[:5] - 1)
    with pytest.raises(InputError, match="maturities up to 5"):
        load(file="dnb.xlsx", bond_maturity=6)


def test_dnb_equity_sample(load, shared):
    path = shared("data/dnb_cp2022_2024q4_100scen_equity.xlsx")
    found = paths(*load(file=path, scenarios=100, years=100, riskless="2%"))
    sheet = pd.read_excel(path, header=None)
    np.testing.assert_allclose(found.equity.T, sheet, atol=1e-15)
    with pytest.raises(InputError, match="no yield curve"):
        load(file=path, bond_maturity=10)


def test_dnb_parameter_sample(load, shared, tmp_path):
    path = shared("data/dnb_cp2022_2024q1_parameters.xlsx")
    with pytest.raises(InputError, match="no scenarios"):
        load(file=path, bond_maturity=10)
    parameters, phi, psi = pd.read_excel(path, None, header=None).values()
    start = parameters.set_index(1)[2][["v0", "r0", "π0"]].to_numpy(float)
    write_dnb(tmp_path / "dnb.xlsx", phi.iloc[:, :4], psi, np.tile(start[:, None, None], (6, 4)))
    # -0.036324 + 0.083308 v0 - 0.987246 r0 - 0.038029 pi0 is the log price of a one-year bond.
    cash = paths(*load(file="dnb.xlsx", bond_maturity=1)).bond
    np.testing.assert_allclose(cash[0], 0.033393, atol=1e-6)
