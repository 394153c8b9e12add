import json

import pytest

import lppgrid
from lppgrid import InputError, ResultWarning
from lppgrid.study.loading import resolve
from tests.schemes.db.plain_db import ANNUITY, BASE, CBD, MEMBERS, outputs, study

RETIRED = {"db": {"members": MEMBERS[2:], "pool_size": "inf"}}
FIXED_PATH = {"market": {"model": "path", "rate": 0.03}, "investment": {}}
NORMAL = {"model": "normal", "equity_mean": 0.06, "equity_volatility": 0.15, "riskless": 0.02}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"db": {"age": 30}}, "db.salary", "kind: annuity"),
        ({"db": {"age": 30, "salary": 1}}, "db.accrual_rate", "is missing"),
        ({"db.age": 30}, "db.age", "beside `members`"),
        ({"db.accrual_rate": 1.5}, "db.accrual_rate", "write 1.5%"),
        ({"db.retirement_age": 61}, "db.members.0.age", "retire at 61"),
        ({"db.retirement_age": 81, "mortality": CBD}, "db.retirement_age", "last age of 80"),
        ({"db.members.0.age": 10}, "db.members", "cohort new"),
        ({"db.members.0.salary": None}, "db.members.0.salary", "or a `pension`"),
        ({"db.members.2.service": 3}, "db.members.2.pension", "cannot stand beside"),
        ({"db.members.1.service": 60}, "db.members.1.service", "more than the age"),
        ({"db.members.1.name": "new"}, "db.members", "its own name"),
        ({"db.members": "census.csv"}, "db.members", "must be a list"),
        ({"db.members": MEMBERS[1:]}, "db.open", "needs new members"),
        ({"db.valuation_rate": "market"}, "db.valuation_rate", "must be curve"),
        ({"db.kind": "annuity"}, "db.members", "are for a plan"),
        ({"db": ANNUITY["db"]}, "keep", "no paths"),
        ({"investment": {"policy": "volatility-target"}}, "investment.policy", "policy: fixed"),
        ({"investment.brokerage": 0.001}, "investment.brokerage", "`expenses`"),
        ({"market": NORMAL, "investment": {}}, "keep", "no real estate"),
        ({"mortality.actual": {"cohorts": ["nw"]}}, "mortality.actual.0", "no member is named"),
        ({"measures": {"mbar": {}}}, "measures", "do not apply"),
        ({"keep": ["benefit"]}, "keep", "cannot be kept"),
    ],
)
def test_refusals(changes, key, words):
    with pytest.raises(InputError, match=words) as caught:
        study(changes)
    assert caught.value.key == key


def test_a_market_with_no_curve_needs_a_fixed_rate(tmp_path):
    rows = (f"{s},{t},0.0{s + t},0.02\n" for s in (1, 2, 3) for t in (1, 2))
    (file := tmp_path / "set.csv").write_text("scenario,year,equity,bond\n" + "".join(rows))
    market = {"model": "file", "file": str(file), "values": "returns", "bond_column": "bond"}
    changes = {"market": market, "investment": {}, "years": 2, "keep": ["funded_ratio"]}
    with pytest.raises(InputError, match="needs a yield curve"):
        study(changes)
    ratios = outputs(study(changes | {"db.valuation_rate": "2%"})).funded_ratio[:, 1].values
    assert 1 < ratios[1] < ratios[2]


CERTAIN = FIXED_PATH | {"db.insolvency_probability": 0}
UNFUNDED = {"db.lower_funded_ratio": 0, "db.initial_funded_ratio": 0}
NEW = {"db.members": MEMBERS[:1], "db.years_running": 0}


@pytest.mark.parametrize(
    ("base", "changes", "key", "values"),
    [
        (BASE, {"db.valuation_rate": 0.03}, "db.valuation_maturity", [5, 10]),
        (BASE, UNFUNDED, "db.amortisation", [1, 9]),
        (BASE, NEW, "db.initial_funded_ratio", [0, 1]),
        (BASE, RETIRED, "db.retirement_age", [60, 80]),
        (BASE, RETIRED, "db.salary_growth", [0, 0.1]),
        (BASE, RETIRED, "db.upper_funded_ratio", [1, 2]),
        (BASE, CERTAIN, "seed", [1, 2]),
        (BASE, CERTAIN, "db.level", [0.5, 0.9]),
        (ANNUITY, {}, "years", [1, 90]),
        (ANNUITY, {}, "market.rate", [0, 0.1]),
        (ANNUITY, {}, "db.credit_spread", [0, 0.1]),
        (ANNUITY, {}, "mortality.expected_improvement", [False, True]),
        (ANNUITY, {}, "db.retirement_age", [50, 60]),
    ],
)
def test_a_setting_without_effect_cannot_be_swept(base, changes, key, values):
    with pytest.raises(InputError, match="cannot affect the result"):
        study(changes | {"grid": {key: values}}, base)
    one, other = (outputs(study(changes | {key: value}, base)) for value in values)
    assert one.identical(other)


def test_a_thin_tail_comes_with_a_warning():
    with pytest.warns(ResultWarning, match="at least 200 scenarios"):
        lppgrid.simulate(resolve(ANNUITY))


@pytest.mark.parametrize("base", [BASE, ANNUITY])
def test_the_stored_study_loads_again(base):
    loaded = study({}, base)
    assert outputs(study({}, json.loads(loaded.settings_json))).identical(outputs(loaded))


def test_a_run_is_50_years_unless_the_study_says():
    assert study({}, {k: v for k, v in BASE.items() if k != "years"}).first.context.years == 50
