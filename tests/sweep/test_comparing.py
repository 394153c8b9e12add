import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import lppgrid
from lppgrid import compare
from lppgrid.measures import estimates
from lppgrid.measures.paired import paired_error
from lppgrid.report.comparison import as_json, as_text
from lppgrid.sweep.analysis.assumptions import differing_assumptions
from tests.commands import command
from tests.studies import computed, small

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

RELEASED = Path(__file__).parents[1] / "fixtures" / "release-1"


def swept(grid, pool=None, **top):
    return computed(small(pool, grid=grid, **{"scenarios": 400, "keep": []} | top))


@pytest.fixture(scope="module")
def base():
    return swept({"pi": [0.2, 0.5, 0.8], "hurdle": ["3%", "4%"]})


@pytest.fixture(scope="module")
def dearer():
    return swept({"investment.pi": [0.9, 0.5, 0.2]}, investment={"expenses": "1%"})


def test_assumptions_are_listed_and_surfaces_differenced_on_common_designs(base, dearer):
    found = compare(base, dearer)
    assert found.assumptions.set_index("setting").T.to_dict("list") == {
        "investment.expenses": [0, 0.01],
        "investment.pi": [[0.2, 0.5, 0.8], [0.9, 0.5, 0.2]],
        "pool.hurdle": [[0.03, 0.04], 0.04],
    }
    assert found.differences.pi.values.tolist() == [0.2, 0.5] and found.differences.hurdle == 0.04
    a, b = base.sel(pi=0.5, hurdle=0.04), dearer.sel({"investment.pi": 0.5})
    half = found.differences.sel(pi=0.5)
    assert half.mbar.item() == b.mbar.item() - a.mbar.item()
    gaps = (b.avg_appr.values.astype(float) - a.avg_appr.values).ravel()
    assert half.mean_appr_se.item() == pytest.approx(gaps.std(ddof=1) / 20)
    assert half.sd_appr_se.item() < a.sd_appr_se.item() / 3
    assert {"mean_appr", "mbar", "abar", "sd_appr", "rmsd_rr", "depletion"} <= set(found.paired)
    assert not found.notes
    assert "investment.expenses" in as_text(found, by_cohort=False)
    assert len(json.loads(as_json(found))["differences"]) == 2


@pytest.mark.parametrize("counts", [(1000, 1000), (500, 1000)])
def test_paired_errors_match_the_spread_of_differences_over_many_runs(counts):
    random = np.random.default_rng(1)
    common, own = random.standard_normal((2, 150, 1, 1000))
    study = {"measures": {"mbar": {"statistic": "min", "comparator": "initial", "level": 0.9}}}

    def store(values, count):
        values, dims = values[..., :count], ("run", "cohort")
        at_risk = estimates.shortfall(values, 10.0, 0.9).quantile
        variables = {
            "initial_benefit": ("cohort", [10.0]),
            "mbar_statistic": ((*dims, "scenario"), values),
            "mbar": (dims, at_risk, {"measure": "benefit at risk"}),
        }
        return xr.Dataset(variables, attrs={"study": json.dumps(study | {"scenarios": count})})

    a, b = store(10 + common, counts[0]), store(9 + 1.1 * common + 0.1 * own, counts[1])
    errors = paired_error(a.isel(run=slice(20)), b.isel(run=slice(20)), "mbar")
    # The bootstrap overstates a quantile's error by up to a fifth, and 150 runs are good to 6%.
    assert 0.85 < errors.mean() / (b.mbar - a.mbar).std() < 1.35


def test_errors_are_not_paired_without_shared_scenarios_or_outcomes(base):
    reseeded = base.assign_attrs(study=json.dumps(json.loads(base.study) | {"seed": 2}))
    for other, words in ((reseeded, "different seeds"), (base.drop_dims("scenario"), "outcomes")):
        found = compare(base, other, variables="mbar")
        assert not found.paired and words in found.notes[0]
        assert found.differences.mbar_se.values == pytest.approx(base.mbar_se.values * 2**0.5)


def test_a_setting_that_follows_in_one_store_picks_designs_from_the_other(base):
    grid = {"pi": [0.2, 0.5, 0.8], "hurdle": {"follows": "pi", "values": ["3%", "3.5%", "4%"]}}
    following = swept(grid)
    for pair in ((base, following), (following, base)):
        differences = compare(*pair, variables=["sd_appr", "initial_benefit"]).differences
        assert differences.hurdle.values.tolist() == [0.03, 0.04]
        assert abs(differences.to_dataarray()).max() < 1e-6


def test_a_measure_whose_level_is_swept_is_paired_at_each_level():
    levels = swept({"mbar.level": ["80%", "95%"]})
    found = compare(levels, levels, variables="mbar")
    assert found.paired == ("mbar",) and not found.differences.mbar_se.any()


def test_stores_with_nothing_in_common_say_so(base, dearer):
    with pytest.raises(lppgrid.InputError, match="no design in common: pi is 0.8 in A, and 0.9,"):
        compare(base.sel(pi=[0.8]), dearer)
    with pytest.raises(lppgrid.InputError, match="Did you mean 'mbar'"):
        compare(base, dearer, variables="mbr")
    with pytest.raises(lppgrid.InputError, match="A is a pool study, and B a db study"):
        compare(RELEASED / "pool.zip", RELEASED / "db.zip")


@pytest.mark.parametrize("name", ["pool", "tontine", "db", "annuity"])
def test_a_store_of_the_last_release_has_the_assumptions_of_its_study(name):
    old = lppgrid.open(RELEASED / f"{name}.zip")
    new = lppgrid.simulate(RELEASED / f"{name}.yaml")
    assert differing_assumptions(old, new).empty
    first = old.isel(dict.fromkeys(old.grid.split(), [0]))
    found = compare(first, first)
    assert found.paired and not found.notes


def test_one_chosen_design_can_be_set_against_another_value(base, dearer):
    found = compare(base.sel(pi=[0.5], hurdle=[0.03]), dearer)
    assert ["pool.hurdle", 0.03, 0.04] in found.assumptions.values.tolist()
    assert "hurdle" not in found.differences.coords and found.differences.initial_benefit > 0
    assert as_text(found, by_cohort=False).count("<0.0075") == 3


def test_the_command_prints_the_whole_pool_or_every_row(capsys):
    store = str(RELEASED / "pool.zip")
    assert command("compare", store, store, "--sel", "pi=0.25") == 0
    assert "same assumptions" in (text := capsys.readouterr().out) and "2 cohorts" in text
    assert command("compare", store, store, "mbar", "--format", "csv") == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 2 * 2 * 2


def test_every_kind_of_measure_is_paired():
    measures = {
        "cut": {"kind": "cut", "size": "5%", "horizon": 5},
        "at_85": {"kind": "pension", "age": 85, "relative": True},
        "stable": {"kind": "stable-years", "tolerance": "20%", "level": "50%"},
        "worth": {"kind": "certainty-equivalent", "risk_aversion": 3, "discount": "1%"},
    }
    a, b = (swept({}, measures=measures, investment={"pi": pi}) for pi in (0.5, 0.52))
    found = compare(a, b, variables=[*measures, "cut_yearly", "mbar_shortfall"])
    assert len(found.paired) == 6
    for name in ("cut_yearly", "at_85", "worth"):
        assert 0 < found.differences[f"{name}_se"] < a[f"{name}_se"]
