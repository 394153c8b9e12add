"""Ma and Vanderweide (2025). Checked figures come from an independent calculation with MP-2020."""

import numpy as np
import pytest
from pytest import approx

from tests.papers.printed import PRINTED_RMSD, PRINTED_SD
from tests.studies import PIPELINES, computed

CHECKED_RMSD = [
    [0.0640, 0.0508, 0.0423, 0.0372, 0.0346],
    [0.1098, 0.0860, 0.0698, 0.0592, 0.0523],
    [0.1342, 0.1057, 0.0853, 0.0719, 0.0631],
    [0.1563, 0.1248, 0.1005, 0.0845, 0.0739],
    [0.1993, 0.1663, 0.1341, 0.1121, 0.0976],
]
CHECKED_SD = [
    [0.0263, 0.0435, 0.0557, 0.0648, 0.0717],
    [0.0601, 0.0933, 0.1128, 0.1243, 0.1313],
    [0.0834, 0.1246, 0.1470, 0.1588, 0.1648],
    [0.1134, 0.1636, 0.1887, 0.1998, 0.2040],
    [0.1956, 0.2641, 0.2908, 0.2963, 0.2929],
]


def to_four_places(expected):
    return approx(expected, abs=6e-5)


def one_path(name, **overrides):
    found = computed(PIPELINES / f"{name}.yaml", **overrides).isel(scenario=0)
    return found.assign(appr=found.benefit / found.initial_benefit)


@pytest.mark.parametrize(
    ("settings", "checked", "printed"),
    [
        ({}, 42_642, 42_600),
        ({"age": 70}, 48_207, 48_000),
        ({"hurdle": "5%"}, 39_274, 39_200),
        ({"guarantee": 10}, 41_227, 41_200),
        ({"guarantee": 20}, 37_869, 37_800),
        ({"start_year": 2066}, 39_408, 39_400),
    ],
)
def test_pensions(settings, checked, printed):
    found = computed(PIPELINES / "shock-timing.yaml", "initial_benefit", **settings)
    assert found.initial_benefit.item() == approx(checked, abs=0.5)
    assert found.initial_benefit.item() == approx(printed, rel=0.005)


def test_tables_11_1_and_11_2():
    found = computed(PIPELINES / "risk-sharing.yaml", "sd_appr", "rmsd_rr", "initial_benefit")
    found = found.squeeze().transpose("pi", "theta", ...)
    assert found.initial_benefit.values == approx(
        [34_300, 37_700, 39_400, 40_600, 43_000], rel=0.005
    )
    for name, printed, checked in [
        ("rmsd_rr", PRINTED_RMSD, CHECKED_RMSD),
        ("sd_appr", PRINTED_SD, CHECKED_SD),
    ]:
        np.testing.assert_allclose(found[name], printed, rtol=0.1)
        assert (abs(found[name] - checked) < 4 * found[f"{name}_se"]).all()


def test_one_shock_in_a_closed_pool():
    found = one_path("shock-timing").squeeze()
    immediate = found.sel(rule="immediate", shocks=["loss in 5", "loss in 30"])
    assert immediate.avg_appr.values == to_four_places([0.9275, 0.9974])
    loss = found.sel(shocks="loss in 5")
    assert loss.appr.sel(rule="escalation", time=[5, 55]).values == to_four_places([0.9879, 0.5362])
    assert loss.rr.values == approx(1, abs=1e-6)
    staggered = loss.appr.sel(rule="staggered")
    assert staggered.sel(time=92 - 65) == approx(0.96 / 1.06)
    assert 0 < staggered.sel(time=93 - 65) < 0.9
    assert not staggered.sel(time=slice(94 - 65, None)).any()
    assert loss.depletion.values.tolist() == [0, 1, 0]
    assert found.rr.sel(rule="staggered", shocks="gain in 5") == to_four_places(0.9902)


def test_one_bad_year_in_an_open_pool():
    found = one_path("one-bad-year")
    first = found.sel(cohort="members")
    assert first.avg_appr.values == to_four_places([0.9096, 0.9171, 0.9129, 0.9543])
    assert first.appr.sel(rule="funded-ratio", time=20) == to_four_places(0.9722)
    ratios = found.funded_ratio.sel(rule="staggered", time=slice(1, 7)).values
    assert ratios == to_four_places([0.9057, 0.9195, 0.9346, 0.9508, 0.9683, 0.9870, 0.9863])
    assert found.rr.sel(rule="immediate").values == approx(1, abs=1e-6)
    assert found.entry_time.values.tolist() == list(range(-54, 56))


def test_a_year_more_of_life():
    """The checked figures scale q by a rounded 0.884, so they hold to 2 in the last place."""
    mixed = one_path("longer-lives").sel(actual="A")
    assert mixed.avg_appr.sel(basis="cohort").values == approx([0.9548, 1], abs=2e-4)
    assert mixed.rr.sel(basis="cohort").values == approx(1, abs=1e-6)
    assert mixed.rr.sel(basis="group").values == approx([1.0096, 0.9904], abs=2e-4)
    first = one_path("longer-lives-open").sel(cohort="members")
    assert first.rr.values == approx([1, 1.0214], abs=2e-4)
    assert first.avg_appr.sel(open=False) == approx(0.9548, abs=2e-4)
