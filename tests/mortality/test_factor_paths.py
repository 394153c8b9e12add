from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lppgrid.mortality import annuity_table, factor_paths
from lppgrid.mortality.base import Life, per_step
from tests.mortality import plain_factors as plain
from tests.mortality.plain_factors import PRESETS, context, preset, value

LIFE = Life("a", 65)
each_preset = pytest.mark.parametrize("name", PRESETS)


@each_preset
@pytest.mark.parametrize("m", [1, 4])
def test_deaths_follow_the_models_formulas(name, m):
    model, run, life = preset(name), context(50, m), Life("a", 72, -3)
    deaths = model.paths(run, range(250, 262)).deaths(life)
    forces = plain.forces(model, life, m, plain.drawn(run, range(250, 262)))
    close = 1e-5 if "memory" in name else 1e-9
    np.testing.assert_allclose(deaths[: 45 * m], -np.expm1(-forces / m)[: 45 * m], close, 1e-14)
    assert (deaths[45 * m :] == 1).all()


@each_preset
@pytest.mark.parametrize(("m", "time", "first"), [(1, 0, 0), (1, 20, 28), (3, 61, 0)])
def test_valuations_match_nested_simulation(name, m, time, first):
    model, run, inner = preset(name), context(30, m), 1500
    paths = model.paths(run, range(9))
    annuities = paths.annuity(LIFE, 0.03, first)[time]
    for scenario in {annuities.argmin(), annuities.argmax()}:
        known = plain.drawn(run, range(9))[:time, :, scenario]
        curves = plain.nested_survival(model, LIFE, m, known, inner)
        values = value(curves, m, 0.03, max(first - time, 0))
        approximation = 5e-4 if model.model == "gompertz-makeham" else 1e-4
        bound = 4 * values.std() / inner**0.5 + approximation * values.mean()
        assert abs(annuities[scenario] - values.mean()) < bound
        gaps = np.abs(paths.survival(LIFE, time)[:, scenario] - curves.mean(axis=1))
        assert (gaps < 4 * curves.std(axis=1) / inner**0.5 + 5 * approximation).all()


@pytest.mark.parametrize(
    ("name", "volatility", "changes", "missed"),
    [
        ("us-plat", 3, {}, 0.05),
        ("us-plat", 1, {"memory": 0.3}, 0.05),
        ("us-female-cbd", 2, {}, 0.15),
        # Many of these paths reach the floor, where three cumulants say less.
        ("us-gompertz-makeham", 2, {}, 0.4),
    ],
)
def test_annuities_hold_the_convexity_that_a_central_projection_lacks(
    name, volatility, changes, missed
):
    model, calm = preset(name, volatility, **changes), preset(name, 0, **changes)
    exact = value(plain.nested_survival(model, LIFE, 1, np.zeros((0, 2)), 8000), 1, 0.0).mean()
    ours, central = (m.paths(context(1), range(1)).annuity(LIFE, 0.0)[0, 0] for m in (model, calm))
    assert abs(ours - exact) < missed * abs(central - exact)


@each_preset
def test_expected_deaths_are_the_mean_of_deaths(name):
    paths, life = preset(name, 2).paths(context(3), range(20000)), Life("a", 95)
    surprise = paths.deaths(life) - paths.expected_deaths(life)
    assert (np.abs(surprise.mean(axis=1)) < 4 * surprise.std(axis=1) / 20000**0.5).all()
    assert surprise.std() > 0
    np.testing.assert_allclose(1 - paths.expected_deaths(life)[2], paths.survival(life, 2)[1])


@given(
    name=st.sampled_from(PRESETS),
    m=st.sampled_from([1, 2, 4, 6, 12, 26, 52]),
    age=st.integers(65, 120),
    entry=st.integers(-20, 6),
    force=st.sampled_from([-0.02, 0.0, 0.05]),
    first=st.integers(0, 40),
    start_year=st.sampled_from([None, 2021, 2040]),
)
def test_without_volatility_all_agrees_with_rates(name, m, age, entry, force, first, start_year):
    model, run, life = preset(name, 0), context(4, m, start_year), Life("a", age, entry)
    paths, q = model.paths(run, range(2)), model.rates(life, run)
    assert len(q) == 121 - age and q[-1] == 1
    for deaths in (paths.deaths(life), paths.expected_deaths(life)):
        np.testing.assert_allclose(deaths[:, 1], per_step(q, life, run), 1e-9)
    annuity = paths.annuity(life, force, first)[:, 1]
    assert np.isfinite(annuity).all()
    times = np.arange(max(entry, 0) * m, run.steps)
    carried = np.exp(-force / m) * (1 - paths.expected_deaths(life)[times, 1]) * annuity[times + 1]
    np.testing.assert_allclose(annuity[times], (times >= first) / m + carried, 1e-10)
    for time in times[:: m + 1]:
        curve = np.cumprod(np.append(1, 1 - per_step(q, life, run, 70 * m)[time:]))
        np.testing.assert_allclose(paths.survival(life, time)[:, 1], curve[curve > 0], 1e-8)
        assert annuity[time] == pytest.approx(value(curve, m, force, max(first - time, 0)), 1e-9)


@each_preset
@pytest.mark.parametrize("improvement", [True, False])
def test_rates_give_the_annuity_of_time_zero(name, improvement):
    model, run = preset(name, expected_improvement=improvement), context(1, 12)
    curve = np.cumprod(np.append(1, 1 - per_step(model.rates(LIFE, run), LIFE, run, 700)))
    annuities = model.paths(run, range(3)).annuity(LIFE, 0.04)[0]
    np.testing.assert_allclose(annuities, value(curve, 12, 0.04), 1e-11)


@pytest.mark.parametrize("name", ["us-plat", "us-female-cbd", "us-gompertz-makeham"])
def test_without_improvement_the_current_rates_are_held(name):
    model, run = preset(name, expected_improvement=False), context(20, 2)
    paths = model.paths(run, range(5))
    now = (factor[20] for factor in plain.factors(model, 2, plain.drawn(run, range(5))))
    forces = plain.force(model, 65 + np.arange(21, 110)[:, None] // 2, *now)
    curves = np.exp(-np.cumsum(np.insert(forces, 0, 0, axis=0), axis=0) / 2)
    np.testing.assert_allclose(paths.survival(LIFE, 21), curves, 1e-9)
    np.testing.assert_allclose(paths.annuity(LIFE, 0.05)[21], value(curves, 2, 0.05), 1e-4)
    np.testing.assert_allclose(paths.expected_deaths(LIFE)[21], 1 - curves[1], 1e-9)
    assert (paths.deaths(LIFE) == preset(name).paths(run, range(5)).deaths(LIFE)).all()


@each_preset
@pytest.mark.parametrize("stretch", [1, 5, 100])
def test_annuities_are_the_sum_of_survival_far_into_the_tails(name, stretch, monkeypatch):
    normals = factor_paths.streams.normals
    monkeypatch.setattr(factor_paths.streams, "normals", lambda *a: stretch * normals(*a))
    paths, life = preset(name).paths(context(40, 2), range(200)), Life("a", 66, 2)
    annuities = paths.annuity(life, 0.03, 9)
    # With long memory two coordinates leave out a part of the state, which stretches too.
    close = 2e-3 * stretch if "memory" in name else 2 * annuity_table.TOLERANCE
    for time in range(4, 81, 5):
        curves = paths.survival(life, time)
        assert (curves[0] == 1).all() and (np.diff(curves, axis=0) <= 1e-15).all()
        summed = value(curves, 2, 0.03, max(9 - time, 0))
        np.testing.assert_allclose(annuities[time], summed, close, 1e-300)
    assert ((paths.deaths(life) >= 0) & (paths.deaths(life) <= 1)).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"correlation": 1, "slope_reversion": 0},
        {"correlation": -1, "slope_reversion": 1},
        {"level_volatility": 0},
        {"level_volatility": 0.25, "slope_volatility": 0.02, "memory": 0.49, "last_age": 130},
        {"memory": -0.49, "last_age": 70},
    ],
)
def test_edge_settings_give_annuities_within_their_bounds(changes):
    annuities = preset("us-plat", **changes).paths(context(60), range(50)).annuity(LIFE, 0.0)
    assert annuities.min() > 0.999 and annuities.max() < 66.01


@pytest.mark.parametrize("name", ["us-plat-long-memory", "us-gompertz-makeham", "us-female-cbd"])
def test_a_scenario_is_the_same_in_any_batch_and_thread(name):
    def results(scenarios):
        paths = preset(name).paths(context(35, 2), scenarios)
        parts = paths.deaths(LIFE), paths.expected_deaths(LIFE), paths.annuity(LIFE, 0.011)
        return np.concatenate([*parts, paths.survival(LIFE, 31)])

    with ThreadPoolExecutor(3) as threads:
        parts = list(threads.map(results, [range(1), range(1, 250), range(250, 300)]))
    assert (np.hstack(parts) == results(range(300))).all()


def test_longer_and_finer_runs_share_their_luck():
    model = preset("us-plat-long-memory")
    short, long, fine = (
        model.paths(run, range(8)) for run in (context(10), context(20), context(10, 52))
    )
    assert (short.deaths(LIFE) == long.deaths(LIFE)[:10]).all()
    np.testing.assert_allclose(short.annuity(LIFE, 0.03), long.annuity(LIFE, 0.03)[:11], 1e-12)
    year_ends = 1 - (1 - fine.deaths(LIFE)[51::52]) ** 52
    np.testing.assert_allclose(year_ends, short.deaths(LIFE), 1e-9)


def test_tables_are_built_once_for_all_batches(monkeypatch):
    built = []
    table = annuity_table.AnnuityTable
    monkeypatch.setattr(factor_paths, "AnnuityTable", lambda *a: built.append(a) or table(*a))
    for start in (0, 256):
        preset("us-plat").paths(context(5), range(start, start + 4)).annuity(LIFE, 0.0123)
    assert len(built) == 1
