"""A user's rule is compiled where it can be, and fails clearly where it makes no sense."""

import functools

import numpy as np
import pytest

import lppgrid
from tests.schemes.pool.random_pools import MEASURES
from tests.schemes.pool.test_kernels import check_engines_agree, no_plain_engine  # noqa: F401
from tests.studies import NORMAL, computed, small

POOL = {"age": 100, "pool_size": 3, "open": True, "entrants": {"schedule": {3: 0, 9: 1}}}


def study_of(formula, pool=None, on_target=False, **top):
    @lppgrid.register("mine")
    class Mine(lppgrid.Rule):
        knob: float = 0.3

        def factor(self, step):
            return formula(step, self.knob)

    Mine.on_target = on_target
    top = {"scenarios": 11, "years": 12, "measures": MEASURES, "cohorts": "all"} | top
    market = NORMAL | {"equity_volatility": 0.4}
    return small(POOL | {"rule": "mine"} | (pool or {}), market=market, **top)


def with_memory(step, knob):
    mean = knob * step.funded_ratio + (1 - knob) * step.recall("mean", step.funded_ratio)
    step.remember("mean", mean)
    step.remember("returns", step.investment_experience)
    return (mean * step.mortality_experience * step.recall("returns", 1, ago=2)) ** 0.3


def in_place(step, knob):
    ratio = step.assets
    ratio /= step.liability
    ratio -= 1
    return 1 + knob * (step.assets + ratio.clip(-0.1, 0.1)) / 2


COMPILED = {
    "memory": with_memory,
    "in place": in_place,
    "constant": lambda s, k: 1.01,
    "time": lambda s, k: np.where((s.time % 2 == 0) & ~(s.time >= 8), s.funded_ratio, 1),
    "functions": lambda s, k: np.exp(k * np.tanh(np.log1p(np.expm1(s.funded_ratio - 1)))),
    "powers": lambda s, k: (
        1
        + np.sign(g := s.funded_ratio - 1)
        * np.minimum(
            abs(g) ** k,
            g**2,
        )
        * 0.5
    ),
    "odd power": lambda s, k: np.clip(1 + (s.funded_ratio - 1) ** 3.0, 0.5, None),
    "unused NaN": lambda s, k: np.where(s.experience > 1, 1 + np.sqrt(s.experience - 1) * k, 0.99),
    "unused log": lambda s, k: np.where(s.funded_ratio > 2, np.log(s.funded_ratio - 1) + 1, 1),
    "rounding": lambda s, k: np.round(s.funded_ratio, 2) + np.ceil(s.time // 5 - 0.5) * 1e-3,
    "select": lambda s, k: np.select([s.funded_ratio < 0.9, s.funded_ratio != 7], [0.9, 1.02]),
    "logic": lambda s, k: np.ones_like(s.assets) - k * np.logical_or(s.funded_ratio < 0.8, False),
    "by setting": lambda s, k: s.funded_ratio if k > 0.5 else -np.maximum(-s.funded_ratio, -1),
}


@pytest.mark.parametrize("name", COMPILED)
@pytest.mark.usefixtures("no_plain_engine")
def test_a_compiled_rule_gives_what_numpy_gives(name):
    study = study_of(COMPILED[name], grid={"knob": [0.2, "70%"], "pi": [0.3, 1]})
    assert not [note for note in lppgrid.load(study).notes if "compiled" in note]
    check_engines_agree(study)


@pytest.mark.parametrize(
    "pool",
    [
        {"payments_per_year": 4, "adjustments_per_year": 2, "death_benefit": 0.2},
        {"limits": {"max_cut": 0.1, "floor": 0.7}, "asset_smoothing": 3, "money_back": True},
        {"age": None, "deposit": None, "assets": 1e5, "open": False, "entrants": {},
         "members": [{"age": 95, "pension": 1e4, "count": 3}]},
    ],
)  # fmt: skip
@pytest.mark.usefixtures("no_plain_engine")
def test_it_combines_with_the_pools_options(pool):
    check_engines_agree(study_of(with_memory, pool))


@pytest.mark.usefixtures("no_plain_engine")
def test_a_rule_on_target_can_restate_the_funded_ratio_rule():
    study = study_of(lambda s, k: 1 + k * (s.funded_ratio - 1), on_target=True)
    shipped = study | {"pool": study["pool"] | {"rule": "funded-ratio", "theta": 0.3}}
    np.testing.assert_allclose(computed(study).benefit, computed(shipped).benefit, rtol=1e-6)
    check_engines_agree(study_of(with_memory, on_target=True))


def swallowing(step, knob):
    try:
        return step.funded_ratio if step.time >= 0 else 0
    except Exception:
        return 1.0


@pytest.mark.parametrize(
    ("formula", "why"),
    [
        (lambda s, k: np.interp(s.funded_ratio, [0, 1e9], [0, 1e9]), "np.interp"),
        (
            lambda s, k: np.array([a / b for a, b in zip(s.assets, s.liability, strict=True)]),
            "single",
        ),
        (lambda s, k: s.funded_ratio if s.time > -1 else 1, "`if`"),
        (lambda s, k: s.funded_ratio * np.ones(s.assets.shape), "`shape`"),
        (lambda s, k: s.funded_ratio * ((s.assets >= 0) + (s.assets >= 0)), "truth values"),
        (swallowing, "`if`"),
    ],
)
def test_what_cannot_be_compiled_runs_on_the_plain_engine_with_a_note(formula, why):
    study = study_of(formula)
    (note,) = [note for note in lppgrid.load(study).notes if "'mine'" in note]
    assert why in note and "plain engine" in note
    immediate = study | {"pool": study["pool"] | {"rule": "immediate"}}
    np.testing.assert_allclose(computed(study).benefit, computed(immediate).benefit, rtol=1e-6)


@pytest.mark.parametrize(
    "formula",
    [lambda s, k: s.funded_ratio.mean(), lambda s, k: s.funded_ratio * np.random.uniform(1, 2)],
)
def test_a_rule_that_mixes_scenarios_or_draws_by_itself_is_warned_of(formula):
    assert any("cannot be trusted" in note for note in lppgrid.load(study_of(formula)).notes)


def raising(step, knob):
    if knob > 0.5 and step.time == 2:
        raise ZeroDivisionError("oops")
    return step.funded_ratio


def late(value):
    return lambda s, k: np.where((s.time >= 2) & (k > 0.5), value(s), s.funded_ratio)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        (raising, r"2: it raised ZeroDivisionError: oops \(test_own_rules.py, line"),
        (late(lambda s: np.log(-s.liability)), "2: it returned NaN"),
        (late(lambda s: np.minimum((-s.liability) ** 0.5, 1)), "2: it returned NaN"),
        (late(lambda s: -0.25), "2: it returned the negative factor -0.25"),
        (late(lambda s: np.exp(s.liability * 1e9)), "2: it returned inf"),
        (lambda s, k: np.ones((2, 3)) if k > 0.5 else 1, "1: it returned the wrong shape"),
        (lambda s, k: None if k > 0.5 else 1, "1: it returned None"),
    ],
)
def test_a_faulty_rule_stops_the_run_with_its_name_the_design_and_the_time(formula, said):
    # A limit must not hide the fault.
    study = study_of(
        formula, {"limits": {"max_cut": 0.1, "max_rise": 0.1}}, grid={"knob": [0.2, 0.7]}
    )
    where = "the rule 'mine' failed in the design knob=0.7 at time "
    with pytest.raises(lppgrid.InputError, match=where + said):
        computed(study)


def test_its_settings_are_checked_like_any_other():
    for section, said in [({"knob": "much"}, "not a number"), ({"nob": 1}, "Did you mean 'knob'")]:
        with pytest.raises(lppgrid.InputError, match=f"pool.mine.*{said}"):
            lppgrid.load(study_of(with_memory, {"mine": section}))
    with pytest.raises(lppgrid.InputError, match="only under the mine rule"):
        lppgrid.load(study_of(with_memory, {"rule": "gradual", "mine": {}}, grid={"knob": [1, 2]}))


def test_a_setting_that_shares_a_shipped_ones_name_is_pointed_out():
    @lppgrid.register("mine")
    class Mine(lppgrid.Rule):
        window: int = 2

        @functools.cached_property
        def power(self):
            return 1 / self.window

        def factor(self, step):
            return step.funded_ratio**self.power

    both = small(grid={"rule": ["gradual", "mine"], "window": [2, 3]})
    assert any("does not sweep pool.mine.window" in note for note in lppgrid.load(both).notes)
    benefit = computed(both).benefit.sel(window=2)
    np.testing.assert_array_equal(*benefit.values)
    with pytest.raises(lppgrid.InputError, match="pool.mine.window"):
        lppgrid.load(small({"rule": "mine"}, grid={"window": [2, 3]}))
