import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lppgrid
from lppgrid import tontine
from lppgrid.mortality.tables import load_table
from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.tontine import batching, recursion, sabin
from lppgrid.study.loading import resolve
from lppgrid.sweep.evaluation.compute import simulate_region
from tests.studies import PIPELINES, computed

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

NORMAL = {"model": "normal", "equity_mean": 0.05, "equity_volatility": 0.15, "riskless": 0.01}
FLAT = {"model": "path", "rate": 0}
TABLE = {"table": "soa:2386"}
PATHS = ["benefit", "account", "longevity_credit", "bequest"]
FOUR = [
    {"name": "A", "age": 85, "deposit": 100},
    {"name": "B", "age": 80, "deposit": 200, "pi": 0.9},
    {"name": "C", "age": 90, "deposit": 150, "pooled": 0.5},
    {"name": "D", "age": 85, "deposit": 120, "withdrawal": 25},
]
ROWS = [row | {"count": 3} for row in FOUR]
PAIRS = [{"name": name, "age": 80, "deposit": 100} for name in "ABCD"]
IN_PAIRS = {"A": {"D": 1}, "B": {"C": 1}, "C": {"B": 1}, "D": {"A": 1}}


def study(section, **top):
    plain = {"scenarios": 20, "years": 42, "market": NORMAL, "mortality": TABLE, "keep": PATHS}
    return plain | {"tontine": {"hurdle": 0.02} | section} | top


def outputs(data, **region):
    """Everything that is simulated, from one pass."""
    loaded = resolve(data)
    contents = loaded.contents
    found = simulate_region(loaded, list(contents.outputs), region)
    labels = {dim: contents.coordinates[dim] for dim in ("cohort", *loaded.grid)}
    return xr.Dataset({name: (contents.dims[name], found[name]) for name in found}, labels)


def annuity(q, hurdle=0.02):
    return np.cumprod([1, *(1 - q[:-1]) / (1 + hurdle)]).sum()


def plain_settlements(rule, pots, q, died):
    """Each way in which the step could have gone, since the order of deaths is not stored."""
    if rule == "drawdown":
        return [(pots * ~died, pots * died)]
    if rule == "annuity":
        return [(pots * ~died * 0.99 / (1 - q), 0 * pots)]
    if rule in ("dgn", "gsa"):
        return [getattr(tontine, f"settle_{rule}")(pots, q, died)[1:]]
    orders = itertools.permutations(np.flatnonzero(died))
    return [tontine.settle_sabin(pots, -np.log1p(-q), o, plan=rule, cap=True)[1:] for o in orders]


@pytest.mark.parametrize(
    "rule", ["dgn", "separable", "least-variance", "gsa", "drawdown", "annuity"]
)
def test_a_run_matches_a_plain_one(rule):
    section = {"members": FOUR, "rule": rule, "fee": 0.01}
    found = outputs(study(section, years=25, scenarios=8, investment={"expenses": 0.01}))
    tables = [load_table("soa:2386", Inputs()).rates(row["age"]) for row in FOUR]
    pi, pooled = np.array([0.5, 0.9, 0.5, 0.5]), np.array([1, 1, 0.5, 1])
    for _, run in found.groupby("scenario"):
        run = {name: values.values for name, values in run.squeeze().items()}
        funds = deposits = np.array([row["deposit"] for row in FOUR], float)
        rolled, repaid, ruin_age = np.ones(4), np.zeros(4), np.nan
        for t in range(26):
            alive = run["survival"][:, t] > 0
            if t:
                growth = 0.99 + pi * run["equity_return"][t] + (1 - pi) * run["bond_return"][t]
                funds, rolled = funds * growth, rolled * growth
                died = (run["survival"][:, t - 1] > 0) & ~alive
                q, kept = np.array([table[t - 1] for table in tables]), funds * (1 - pooled)
                stored = np.nan_to_num(run["account"][:, t]) + run["bequest"][:, t]
                pots, estates = min(
                    plain_settlements(rule, funds * pooled, q, died),
                    key=lambda way: np.abs(sum(way) + kept - stored).max(),
                )
                credits = run["longevity_credit"][alive, t]
                assert_allclose(credits, (pots - funds * pooled)[alive], atol=1e-3)
                assert_allclose(run["bequest"][:, t], estates + kept * died, atol=1e-3)
                funds, repaid = (pots + kept) * alive, repaid + run["bequest"][:, t] / rolled
            due = np.array([*funds[:3] / [annuity(table[t:]) for table in tables[:3]], 25])
            paid = np.minimum(due, funds)
            assert_allclose(run["account"][:, t], np.where(alive, funds, np.nan), atol=1e-3)
            assert_allclose(run["benefit"][:, t], np.where(alive, paid, np.nan), atol=1e-3)
            ruin_age = np.fmin(ruin_age, 85 + t if alive[3] and paid[3] < 25 else np.nan)
            funds, repaid = funds - paid, repaid + paid / rolled
        given = [1, 1, 1, np.nan if rule == "annuity" else 1]
        assert_allclose(run["gain"], ((repaid + funds / rolled) / deposits - 1) * given, atol=1e-5)
        assert_array_equal(run["ruin_age"], [np.nan, np.nan, np.nan, ruin_age])
        assert_array_equal(run["ruined"], np.isfinite(run["ruin_age"]))
        assert_allclose(run["total_bequest"], run["bequest"].sum(axis=1), rtol=1e-5)
        credited = np.nansum(run["longevity_credit"], 1) * given
        assert_allclose(run["total_credit"], credited, atol=1e-3)


row = st.fixed_dictionaries(
    {
        "age": st.integers(80, 120),
        "deposit": st.integers(10, 1000),
        "count": st.integers(2, 80),
        "pooled": st.sampled_from([0, 0.4, 1]),
        "withdrawal": st.sampled_from(["annuity", 0, "10%", 50]),
    }
)


@settings(max_examples=10)
@given(st.lists(row, min_size=1, max_size=4), st.booleans())
def test_a_run_conserves_the_groups_money(rows, perfect):
    rows = [*rows, {"age": 80, "deposit": 100, "count": 2}]
    grid = {"rule": ["dgn", "separable", "gsa", "drawdown"]}
    section = {"members": rows, "pool_size": "inf" if perfect else None}
    found = outputs(study(section, market=FLAT, grid=grid, scenarios=4))
    counts = xr.DataArray([row["count"] for row in rows], dims="cohort")
    paid_out = (found.benefit * found.survival).sum("time") + found.total_bequest
    assert_allclose(paid_out @ counts, float(found.initial_deposit @ counts), rtol=1e-5)
    assert_allclose(found.gain @ (found.initial_deposit * counts) / counts.sum(), 0, atol=1e-3)


@pytest.mark.parametrize("size", [12, 400])
def test_unlike_members_expect_no_gain(size):
    section = {"members": ROWS, "pool_size": size}
    gain = outputs(
        study(section, scenarios=2000, keep=[], grid={"rule": ["dgn", "separable"]})
    ).gain
    assert (abs(gain.mean("scenario")) < 4 * gain.std("scenario") / 2000**0.5).all()


def test_every_pooling_rule_is_fair_in_a_perfect_pool_up_to_the_last_age():
    members = [{"age": 100, "deposit": 100, "withdrawal": 0}, {"age": 80, "deposit": 100}]
    grid = {"rule": ["dgn", "separable", "gsa"]}
    found = outputs(study({"members": members, "pool_size": "inf"}, scenarios=2, grid=grid))
    assert_allclose(found.gain, 0, atol=1e-9)


def test_a_plan_of_ones_own_is_followed_and_stays_fair():
    members = [PAIRS[0] | {"pi": 1}, *PAIRS[1:]]
    section = {"rule": "plan", "plan": IN_PAIRS}
    gain = outputs(study(section | {"members": members}, scenarios=2000, keep=[])).gain
    assert (abs(gain.mean("scenario")) < 4 * gain.std("scenario") / 2000**0.5).all()

    first = outputs(study(section | {"members": PAIRS}, scenarios=200)).isel(time=1)
    only_a = (first.survival.values.T == [0, 1, 1, 1]).all(axis=1)
    credits = first.longevity_credit.values[1:, only_a]
    assert only_a.any() and (credits[2] > 70).all() and (credits[:2] < 1e-6).all()


@pytest.mark.parametrize(
    ("payments", "market", "investment"),
    [(1, {"preset": "us-var"}, {"real_estate": 0.2, "mixing": "log"}), (4, NORMAL, {})],
)
def test_gsa_is_the_pools_immediate_rule_on_the_same_deaths(payments, market, investment):
    members = [{"age": 70, "deposit": 100, "count": 9}, {"age": 85, "deposit": 300, "count": 4}]
    section = {"members": members, "hurdle": 0.02, "payments_per_year": payments}
    measures = {"late": {"statistic": "at", "horizon": 12, "real": True}}
    data = study(
        section | {"rule": "gsa"}, keep=["benefit"], measures=measures, investment=investment,
        market=market | {"inflation": 0.02}, mortality=TABLE | {"actual": {"multiplier": 1.2}},
    )  # fmt: skip
    ours = outputs(data)
    data.pop("tontine")
    pool = outputs(data | {"pool": section})
    assert len(common := set(ours) & set(pool)) >= 9
    for name in common:
        assert_allclose(ours[name], pool[name], rtol=1e-5, err_msg=name)


def test_concentration_and_the_last_survivor_are_recorded():
    members = [{"age": 80, "deposit": deposit} for deposit in (100, 120, 150)]
    section = {"members": members, "rule": "separable", "withdrawal": 0}
    found = outputs(study(section, market=FLAT, scenarios=200))
    alive = found.survival.sum("cohort")
    assert_array_equal(found.last_survivor_time, (alive <= 1).argmax("time"))
    # The first death leaves two unlike members, and the richer holds over half of the risk.
    first_death = (alive < 3).argmax("time")
    assert_array_equal(found.concentration_time, first_death + (alive.isel(time=first_death) == 2))
    assert_allclose(found.total_bequest.sum("cohort"), 370, rtol=1e-6)


def test_a_census_gives_each_member_an_account(tmp_path):
    deposits = [50, 100, 150, 500]
    (census := tmp_path / "members.csv").write_text(
        "age,deposit\n" + "".join(f"80,{deposit}\n" for deposit in deposits)
    )
    section = {"members": str(census), "rule": "drawdown", "withdrawal": "10%"}
    found = outputs(study(section, market=FLAT, scenarios=2000)).squeeze()
    # Reported for the average deposit, whoever has died.
    assert_allclose(found.benefit[:, :10].values[found.survival[:, :10] > 0], 20, rtol=1e-6)
    assert set(found.ruin_age.dropna("scenario").values) == {90}
    lone = found.account[:, 9].values[found.survival[:, 9] == 0.25]
    funds, times = np.unique(lone.round(3), return_counts=True)
    assert_allclose(funds * 10, deposits)
    assert_allclose(times / len(lone), 0.25, atol=4 * (0.25 * 0.75 / len(lone)) ** 0.5)

    for size, rule in itertools.product([300, "inf"], ["dgn", "separable"]):
        pooled = outputs(study(section | {"pool_size": size, "rule": rule}, market=FLAT))
        assert_allclose(pooled.gain, 0, atol=1e-9)
        assert (pooled.total_credit > 10).all()


def test_a_revision_changes_the_rate_drawn_but_not_an_insurers_annuity():
    mortality = TABLE | {"revision": {"time": 3, "multiplier": 0.8}}
    section = {"age": 80, "deposit": 100, "hurdle": 0}
    grid = {"rule": ["separable", "annuity"]}
    found = outputs(study(section, mortality=mortality, market=FLAT, scenarios=1, grid=grid))
    pooled, insured = found.benefit.squeeze().values / found.initial_benefit.item()
    q = load_table("soa:2386", Inputs()).rates(83)
    assert_allclose(pooled[:4], [1, 1, 1, annuity(q, 0) / annuity(q * 0.8, 0)], rtol=1e-6)
    assert_allclose(insured[:41], 1, rtol=1e-6)


def test_members_bear_stochastic_longevity_unless_insured():
    section = {"age": 80, "deposit": 100, "hurdle": 0}
    found = outputs(
        study(
            section, market=FLAT, mortality={"preset": "us-female-cbd"}, years=20,
            grid={"rule": ["separable", "annuity"]},
        )
    )  # fmt: skip
    pooled, insured = (found.benefit / found.initial_benefit).squeeze().values
    assert_allclose(insured, 1, rtol=1e-6)
    assert_allclose(pooled[:, 0], 1, rtol=1e-6)
    assert pooled[:, 10].std() > 0.01 and abs(pooled[:, 10].mean() - 1) < 0.05


SWEEPS = {
    "seed": [1, 2],
    "years": [21, 20],
    "rule": ["dgn", "separable", "annuity"],
    "pool_size": [12, 3, 200, "inf"],
    "hurdle": [0.01, 0.03],
    "pooled": [1, 0.8],
    "withdrawal": ["annuity", 10],
    "fee": [0, 0.01],
    "pi": [0.2, 0.7],
    "expenses": [0, 0.01],
    "equity_mean": [0.03, 0.06],
    "start_year": [2020, 2040],
    "mortality.actual": [{"multiplier": 1}, {"age_shift": 3}],
    "mortality.revision.multiplier": [0.8, 1.2],
    "tontine.members.0.age": [70, 88],
    "tontine.members.0.deposit": [90, 130],
    "tontine.members.1.pi": [0, 1],
    "mbar.horizon": [3, 8],
}


@pytest.mark.parametrize("key", SWEEPS)
def test_each_swept_design_equals_its_own_run(key):
    mortality = TABLE | {"improvement": "soa:3610", "base_year": 2012, "revision": {"time": 4}}
    section = {"members": ROWS, "rule": "annuity" if key == "fee" else "separable"}
    data = study(section, mortality=mortality, years=20, scenarios=5)
    swept = outputs(data | {"grid": {key: SWEEPS[key]}})
    for position, value in list(enumerate(SWEEPS[key]))[1:]:
        alone = outputs(resolve(data, overrides={key: value}))
        for name, values in swept.isel({key: position}).isel(time=slice(21)).items():
            assert_array_equal(values, alone[name], err_msg=name)


def test_swept_frequencies_store_each_years_totals():
    data = study({"members": ROWS}, years=20, scenarios=5)
    swept = outputs(data | {"grid": {"payments_per_year": [1, 4]}}).isel(payments_per_year=1)
    alone = outputs(resolve(data, overrides={"payments_per_year": 4}))
    assert_array_equal(swept.benefit, alone.benefit[..., ::4])
    for name in ("bequest", "longevity_credit"):
        yearly = alone[name][..., 1:].values.reshape(4, 5, 20, 4).sum(axis=-1)
        assert_allclose(swept[name][..., 1:], yearly, rtol=1e-5)


@pytest.mark.parametrize(("rule", "size"), [("separable", 300), ("least-variance", 12)])
def test_a_scenario_depends_on_no_other(rule, size, tmp_path, monkeypatch):
    (census := tmp_path / "members.csv").write_text("age,deposit\n85,50\n85,80\n90,60\n90,70\n")
    data = study({"members": str(census), "rule": rule, "pool_size": size}, scenarios=30)
    whole = outputs(data)
    xr.testing.assert_equal(outputs(data, scenario=range(21, 22)), whole.isel(scenario=[21]))
    monkeypatch.setattr(batching, "batch_size", lambda *_: 16)
    monkeypatch.setattr(recursion, "_BOOK_BYTES", 5 * 128 * size)
    xr.testing.assert_equal(outputs(data, scenario=range(3, 30)), whole.isel(scenario=slice(3, 30)))


def test_the_public_measures_apply():
    cube = lppgrid.simulate(study({"members": ROWS}, scenarios=50))
    cube = cube[["benefit", "initial_benefit", "target_index", "price_index", "mbar"]].compute()
    assert_allclose(lppgrid.measures.benefit_at_risk(cube).bar, cube.mbar, atol=1e-4)
    assert_allclose(lppgrid.measures.appr(cube).sel(time=0), 1, rtol=1e-6)


def test_the_shipped_study_ranks_its_rules():
    names = "ruin", "mean_gain", "mean_bequest"
    found = computed(PIPELINES / "tontine.yaml", *names, scenarios=100)
    found = found.sel(pool_size=np.inf, cohort="level")
    dgn, annuity, alone = (found.sel(rule=rule) for rule in ("dgn", "annuity", "drawdown"))
    assert dgn.ruin < annuity.ruin < alone.ruin
    assert annuity.mean_gain < -0.02 and abs(dgn.mean_gain) < 1e-9
    assert dgn.mean_bequest > 0


def test_an_annuity_leaves_nothing_and_is_worth_the_same_at_any_size():
    names = "mean_bequest", "mean_credit", "mean_gain"
    found = computed(
        PIPELINES / "tontine.yaml", *names, rule="annuity", scenarios=200, pool_size=[600, "inf"]
    )
    level = found.sel(cohort="level")
    assert (level.mean_bequest == 0).all() and (
        found.mean_bequest.sel(cohort="half-pooled") > 0
    ).all()
    for name in ("mean_credit", "mean_gain"):
        assert_allclose(*level[name].values, rtol=0.03)
    assert (level.mean_credit < 100_000).all()


@pytest.mark.parametrize("pooled", [1, 0.5])
def test_an_annuitys_credits_are_those_on_the_money_paid_out(pooled):
    def run(withdrawal, **top):
        section = {"age": 80, "deposit": 100, "rule": "annuity", "fee": 0.01, "pooled": pooled}
        return outputs(study(section | {"withdrawal": withdrawal}, scenarios=3, **top)).squeeze()

    spent = run(40)
    assert_allclose(spent.total_credit, (spent.longevity_credit * spent.survival).sum("time"), 1e-5)
    assert run(4, years=40).total_credit.isnull().all()
    if pooled == 1:
        assert_allclose(run(0).gain, -1, rtol=1e-6)
        # With no return, what the deposit did not pay for came from credits.
        modest = run(4, market=FLAT).isel(scenario=0)
        q = load_table("soa:2386", Inputs()).rates(80)
        price = 4 * np.cumprod([1, *(1 - q[:-1]) / 0.99]).sum()
        paid = float((modest.benefit * modest.survival).sum())
        assert_allclose(modest.gain, paid / 100 - 1, rtol=1e-5)
        section = {"age": 80, "deposit": price, "rule": "annuity", "fee": 0.01, "withdrawal": 4}
        exact = outputs(study(section, market=FLAT, scenarios=1)).squeeze()
        credited = (exact.longevity_credit * exact.survival).sum()
        assert_allclose(modest.total_credit, credited, rtol=1e-5)


def test_a_fallback_to_the_separable_plan_is_recorded(monkeypatch):
    data = study({"members": ROWS}, grid={"rule": ["separable", "least-variance"]}, keep=[])
    assert (computed(data, "fallback").fallback == 0).all()

    def never_found(book, sizes, chosen, wanted):
        plans, solved, _ = nearest_plans(book, sizes, chosen, wanted)
        return plans, np.zeros_like(solved), solved

    nearest_plans = sabin.nearest_plans
    monkeypatch.setattr(sabin, "nearest_plans", never_found)
    found = computed(data, "fallback", "gain")
    assert found.fallback.values.tolist() == [0, 1]
    assert_array_equal(*found.gain.values)
    with pytest.warns(lppgrid.ResultWarning, match="separable plan settled a death"):
        tontine.settle_sabin([1, 2, 3, 4], 0.1, died=[0], plan="least-variance")
