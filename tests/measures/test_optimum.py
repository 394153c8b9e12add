import json
import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RectBivariateSpline

from lppgrid.errors import InputError
from lppgrid.measures.optimum import search


@pytest.fixture
def ds():
    """Polynomial surfaces, which splines reproduce, so that each answer is known exactly."""
    ds = xr.Dataset(coords={"theta": [1.0, 0.2, 0.6, 0.4, 0.8], "pi": [0.2, 0.4, 0.6, 0.8]})
    ds.coords["hurdle"] = ("pi", 0.03 + 0.05 * ds.pi.values)
    ds["sd"] = ds.pi * ds.theta
    ds["sd_se"] = ds.sd / 100
    ds["rmsd"] = ds.pi * (1.2 - ds.theta)
    ds["bowl"] = (ds.pi - 0.33) ** 2 + (ds.theta - 0.71) ** 2
    ds["benefit"] = (("scenario", "time"), np.ones((3, 2)))
    return ds


@pytest.fixture
def mixed(ds):
    ds = ds.assign_coords(rule=["fast", "slow"], open=[False, True], size=[100, 10, math.inf])
    ds["size"].attrs["whole"] = 1
    ds["sd"] = ds.sd + 1 / ds["size"] + 0.1 * (ds.rule == "fast") + 0.05 * ~ds.open
    return ds


def noted(found, words):
    return any(words in note for note in found.notes)


def test_two_limits_meet_between_labels(ds):
    found = search(ds, maximize="pi", where=["sd <= 20%", " rmsd<0.4"])
    assert found.design == pytest.approx({"theta": 0.4, "pi": 0.5, "hurdle": 0.055})
    assert found.predicted["sd_se"] == pytest.approx(0.002) and "benefit" not in found.predicted
    assert found.feasible and found.binding == ("sd <= 20%", "rmsd<0.4") and not found.notes
    rows = found.crossings.query("constraint == 'sd <= 20%'")
    assert (rows.pi * rows.theta).tolist() == pytest.approx([0.2] * 13)


def test_a_surface_or_a_follower_can_be_the_objective_or_be_limited(ds):
    assert search(ds, minimize="bowl").design == pytest.approx(
        {"theta": 0.71, "pi": 0.33, "hurdle": 0.0465}, abs=1e-5
    )
    found = search(ds, minimize="bowl", where=["hurdle>=5.5%", "theta==0.45"])
    assert found.design == pytest.approx({"theta": 0.45, "pi": 0.5, "hurdle": 0.055})
    found = search(ds, maximize="hurdle", where=["sd==0.3", "theta>=0.5"])
    assert found.design == pytest.approx({"theta": 0.5, "pi": 0.6, "hurdle": 0.06})


def test_a_feasible_region_too_small_for_the_lattice_is_found(ds):
    found = search(ds, maximize="pi", where="bowl<=0.000001")
    assert found.feasible and found.design["pi"] == pytest.approx(0.331, abs=1e-5)
    assert noted(found, "only the spline")


def test_the_edge_is_named_and_never_passed(ds):
    found = search(ds, maximize="pi", where="sd<=0.1")
    assert found.design["theta"] == 0.2 and found.design["pi"] == pytest.approx(0.5)
    assert found.edge == ("theta",) and noted(found, "edge, at theta = 0.2")
    beyond = search(ds, minimize="sd", where="pi>=0.9")
    assert not beyond.feasible and beyond.design["pi"] == 0.8


def test_nothing_feasible_gives_the_nearest_miss(ds):
    found = search(ds, maximize="pi", where=["sd<=0.01", "theta==0.5"])
    assert not found.feasible and found.design["pi"] == 0.2 and found.design["theta"] == 0.5
    assert noted(found, "nearest miss has sd = 0.1, against sd<=0.01.")
    assert not search(ds, maximize="pi", where=["pi<=0.3", "pi>=0.5"]).feasible


def test_ties_go_to_most_room_and_then_to_the_middle(ds, mixed):
    found = search(ds, maximize="pi", where=["pi<=0.5", "rmsd<=0.4"])
    assert found.design["pi"] == 0.5 and found.design["theta"] == 1
    assert noted(found, "Other values of theta") and not found.edge
    design = search(mixed, maximize="pi").design
    assert [design[dim] for dim in ("theta", "rule", "size")] == [0.6, "fast", 100]


def test_labels_that_cannot_be_interpolated_are_enumerated(mixed):
    found = search(mixed, minimize="sd")
    assert [found.design[dim] for dim in ("rule", "open", "size")] == ["slow", True, math.inf]
    assert found.edge == ("theta", "pi")
    found = search(mixed, minimize="size", where=["sd<=0.2", "rule==fast", "open!=false"])
    assert found.design["size"] == 100 and type(found.design["size"]) is int
    assert found.design["rule"] == "fast" and found.design["open"] is True
    assert search(mixed, maximize="size").design["size"] == math.inf
    assert search(mixed, maximize="size", where="size<inf").design["size"] == 100
    assert not search(mixed, maximize="pi", where="size<10").feasible


@pytest.mark.parametrize("follower", [["a", "b", "c", "d"], [1, 2, 3, math.inf]])
def test_a_dimension_is_enumerated_if_its_follower_must_be(ds, follower):
    found = search(ds.assign_coords(kind=("pi", follower)), maximize="pi", where="sd<=0.1")
    assert found.design["pi"] == 0.4 and found.design["kind"] == follower[1]


@pytest.mark.parametrize("labels", [[0.2, 0.8], [0.2, 0.4, 0.8], [0.4]])
def test_few_labels_lower_the_order(ds, labels):
    found = search(ds.sel(pi=labels), maximize="theta", where=["sd<=0.2", "pi>=0.4"])
    assert found.design == pytest.approx({"theta": 0.5, "pi": 0.4, "hurdle": 0.05})


def test_nans_are_never_passed_over_in_silence(ds):
    ds["sd"] = ds.sd.where((ds.pi != 0.8) | (ds.theta != 1))
    found = search(ds, maximize="pi", where="sd<=0.1")
    assert noted(found, "sd is NaN at 1 of its 20") and found.predicted["sd"] <= 0.1 + 1e-8
    found = search(ds, minimize="bowl")
    assert math.isnan(found.predicted["sd"]) and noted(found, "no prediction of sd,")
    with pytest.raises(InputError, match="only NaNs"):
        search(ds.assign(sd=ds.sd * np.nan), maximize="pi", where="sd<=0.1")


def test_a_share_that_is_mostly_zero_is_not_predicted_below_zero():
    ds = xr.Dataset({"depletion": ("theta", [0.3, 0, 0, 0, 0])}, {"theta": [0.2, 0.4, 0.6, 0.8, 1]})
    assert search(ds, minimize="depletion").predicted == {"depletion": 0}
    assert search(ds, minimize="theta", where="depletion<=0").design == {"theta": 0.4}


def test_notes_on_bar_alone_and_on_a_missing_percent_sign(ds):
    ds["sd"].attrs["measure"] = "benefit at risk"
    assert noted(search(ds, minimize="sd", where="pi>=0.3"), "alone")
    assert not noted(search(ds, minimize="sd", where="rmsd<=0.1"), "alone")
    assert noted(search(ds, maximize="pi", where="sd<=12"), "write 12%")


def test_a_share_is_never_predicted_beyond_its_neighbours():
    shares = ("theta", [0.99, 0.17, 0, 0, 0], {"units": "share of scenarios"})
    ds = xr.Dataset({"cut": shares}, {"theta": [0.2, 0.4, 0.6, 0.8, 1]})
    ds["cut_se"] = "theta", ds.cut.values / 50
    assert search(ds, maximize="cut", where="theta>=0.6").predicted == {"cut": 0, "cut_se": 0}
    found = search(ds, minimize="theta", where="cut<=8.5%")
    assert found.design == pytest.approx({"theta": 0.5})
    assert found.crossings.theta.tolist() == pytest.approx([0.5])


def test_a_certainty_equivalent_that_collapses_has_no_false_peak():
    worth = ("theta", [0, 0, 9000, 8900, 8800], {"measure": "certainty-equivalent"})
    ds = xr.Dataset({"worth": worth}, {"theta": [0.2, 0.4, 0.6, 0.8, 1]})
    assert search(ds, maximize="worth").predicted == {"worth": 9000}
    assert not noted(search(ds, maximize="worth"), "means little")
    assert noted(search(ds, maximize="worth", where="theta<=0.5"), "means little")


def test_cohorts_that_fare_alike_give_one_crossing():
    risk = np.outer([0.1, 0.3], [1, 1 + 1e-7, 1 - 1e-7])
    ds = xr.Dataset({"risk": (("pi", "cohort"), risk)}, {"pi": [0, 1], "cohort": ["a", "b", "c"]})
    assert len(search(ds, maximize="pi", where="risk<=0.2").crossings) == 1


@pytest.fixture
def cohorts(ds):
    """The young hold three quarters of the deposits, and the old bear twice their risk."""
    ds = ds.assign_coords(cohort=["young", "old"], entry_age=("cohort", [65, 70]))
    ds["initial_count"] = "cohort", [30, 20]
    ds["initial_deposit"] = "cohort", [200, 100]
    ds["initial_benefit"] = "cohort", [1000, 4000], {"units": "currency a year"}
    ds["sd"] = ds.sd * xr.DataArray([1, 2], dims="cohort")
    ds["bowl"] = (ds.pi - xr.DataArray([0.3, 0.7], dims="cohort")) ** 2
    ds["mbar"] = (ds.pi * xr.DataArray([500, 1000], dims="cohort")).assign_attrs(
        units="currency a year"
    )
    return ds


def test_each_cohort_meets_a_limit_and_the_objective_is_their_weighted_mean(cohorts):
    found = search(cohorts, maximize="pi", where=["sd<=0.5", "theta==0.5"])
    assert found.design["pi"] == pytest.approx(0.5) and found.binding == ("sd<=0.5",)
    assert found.by_cohort.sd.values == pytest.approx([0.25, 0.5])
    assert found.predicted["sd"] == pytest.approx(0.3125)
    rows = found.crossings
    assert len(rows) and (2 * rows.pi * rows.theta).tolist() == pytest.approx([0.5] * len(rows))
    assert search(cohorts, minimize="bowl").design["pi"] == pytest.approx(0.4, abs=1e-5)
    assert noted(search(cohorts, maximize="pi", where="sd<=0.05"), "sd = 0.08 for cohort old")
    for one in (cohorts.sel(cohort="old"), cohorts.sel(cohort=["old"]).chunk()):
        design = search(one, minimize="bowl").design
        assert set(design) == {"theta", "pi", "hurdle"}
        assert design["pi"] == pytest.approx(0.7, abs=1e-5)


def test_a_store_without_head_counts_says_that_it_weights_equally(cohorts):
    found = search(cohorts.drop_vars("initial_count"), minimize="bowl")
    assert found.design["pi"] == pytest.approx(0.5, abs=1e-5) and noted(found, "weighted equally")


def test_a_cohort_that_is_worst_only_between_the_labels_is_held_too():
    pi = np.array([0, 0.25, 0.75, 1])
    risk = np.stack([0.6 - 2 * pi, 2 * pi - 1.4, 0.1 - 4 * (pi - 0.5) ** 2], axis=1)
    ds = xr.Dataset({"risk": (("pi", "cohort"), risk)}, {"pi": pi, "cohort": ["a", "b", "c"]})
    ds["bowl"] = (ds.pi - 0.49) ** 2
    found = search(ds, minimize="bowl", where="risk<=0.06")
    assert found.design["pi"] == pytest.approx(0.4, abs=1e-6)


def test_a_cohort_with_no_value_is_left_out_and_named(cohorts):
    cohorts["sd"] = cohorts.sd.where(cohorts.cohort == "young")
    found = search(cohorts, maximize="pi", where=["sd<=0.3", "theta==0.5"])
    assert found.design["pi"] == pytest.approx(0.6) and noted(found, "1 of the 2 cohorts (old)")


def test_a_limit_in_percent_is_a_share_of_each_cohorts_first_pension(cohorts):
    assert search(cohorts, maximize="pi", where="mbar<=25%").design["pi"] == pytest.approx(0.5)
    assert search(cohorts, maximize="pi", where="mbar<=250").design["pi"] == pytest.approx(0.25)
    rising = cohorts.assign(initial_benefit=cohorts.initial_benefit * (1 + cohorts.pi))
    at = search(rising, maximize="pi", where="mbar<=17%").by_cohort
    assert float((at.mbar / at.initial_benefit).max()) == pytest.approx(0.17)
    assert noted(search(cohorts, maximize="pi", where="mbar<=0.25"), "write 25%")
    with pytest.raises(InputError, match="in money"):
        search(cohorts, maximize="pi", where="initial_benefit>=5%")


def test_a_real_measure_is_set_against_a_later_entrants_real_first_pension(cohorts):
    study = {"market": {"inflation": math.log(4) / 10}, "measures": {"mbar": {"real": True}}}
    cohorts = cohorts.assign_coords(entry_time=("cohort", [0, 10]))
    cohorts.attrs["study"] = json.dumps(study)
    assert search(cohorts, maximize="pi", where="mbar<=25%").design["pi"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"maximize": None}, "name one thing"),
        ({"minimize": "sd"}, "name one thing"),
        ({"maximize": "thetta"}, "Did you mean 'theta'"),
        ({"maximize": "benefit"}, "not a dimension or a surface"),
        ({"maximize": "rule"}, "not a number"),
        ({"where": "0.1<sd<0.2"}, "each constraint separately"),
        ({"where": "sd=<0.2"}, "cannot read"),
        ({"where": "sd<=0,2"}, "comma"),
        ({"where": "sd<=max(1)"}, "not a number"),
        ({"where": "sd!=0.2"}, "varies continuously"),
        ({"where": "rule<slow"}, "== or !="),
        ({"where": "rule==slw"}, "Did you mean 'slow'"),
        ({"where": "size==50"}, "Choose from: 10, 100, inf"),
    ],
)
def test_bad_questions_are_refused(mixed, arguments, message):
    with pytest.raises(InputError, match=message):
        search(mixed, **{"maximize": "pi"} | arguments)


def test_a_single_design_is_refused(ds):
    with pytest.raises(InputError, match="no surface over a grid"):
        search(ds.isel(pi=0, theta=0), minimize="sd")


@settings(max_examples=5)
@given(st.integers(0, 10_000))
def test_no_point_of_a_dense_scan_beats_the_search_on_rough_surfaces(seed):
    x, y = np.array([0, 0.1, 0.4, 0.7, 1]), np.linspace(0, 1, 6)
    tables = dict(zip("abc", np.random.default_rng(seed).random((3, 5, 6)), strict=True))
    ds = xr.Dataset({name: (("x", "y"), t) for name, t in tables.items()}, {"x": x, "y": y})
    found = search(ds, maximize="a", where=["b<=0.3", "c>=0.6"])
    splines = {name: RectBivariateSpline(x, y, table) for name, table in tables.items()}
    a, b, c = (spline(*[np.linspace(0, 1, 400)] * 2) for spline in splines.values())
    for name, spline in splines.items():
        assert found.predicted[name] == pytest.approx(spline.ev(*found.design.values()))
    assert found.feasible and found.predicted["a"] >= a[(b <= 0.3) & (c >= 0.6)].max() - 1e-7
    assert found.predicted["b"] <= 0.3 + 1e-7 and found.predicted["c"] >= 0.6 - 1e-7
