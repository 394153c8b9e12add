"""What a tontine's study is refused for, and what its user is told."""

import pytest

from lppgrid import InputError
from lppgrid.study.loading import resolve
from tests.schemes.tontine.test_studies import FLAT, FOUR, IN_PAIRS, PAIRS, study

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")


LIKE = {"age": 65, "deposit": 100}
RICH = [{"name": "rich", "age": 80, "deposit": 900}, *PAIRS]
OWN = {"members": PAIRS, "rule": "plan"}


@pytest.mark.parametrize(
    ("section", "top", "message"),
    [
        ({"members": RICH, "rule": "separable"}, {}, r"member rich holds 69\.23% of the risk"),
        (LIKE | {"rule": "separable", "pool_size": 1}, {}, "pool_size: the only member holds"),
        (LIKE | {"rule": "least-variance"}, {}, "at most 100 members, not a perfect pool"),
        (OWN, {}, "tontine.plan: is missing"),
        (LIKE | {"rule": "plan"}, {}, "needs `members` as rows"),
        (OWN | {"plan": IN_PAIRS | {"A": {"B": 1}}}, {}, "not fair: member [BD] expects"),
        (OWN | {"plan": IN_PAIRS | {"A": {"d": 1}}}, {}, "no member is named 'd'"),
        (OWN | {"plan": {"A": {"D": 1}}}, {}, "fund of member B add up to 0"),
        (LIKE | {"rule": "dng"}, {}, "Did you mean 'dgn'"),
        (LIKE | {"hurdle": None}, {}, "tontine.hurdle: is missing"),
        (LIKE | {"withdrawal": "level"}, {}, "must be annuity, an amount"),
        (LIKE | {"withdrawal": "150%"}, {}, "must be annuity, an amount"),
        (LIKE | {"payments_per_year": 5}, {}, "must be 1, 2, 4"),
        (LIKE | {"members": PAIRS}, {}, "cannot stand beside `members`"),
        ({"age": 125, "deposit": 1}, {}, "tontine.age"),
        (LIKE, {"investment": {"policy": "volatility-target"}}, "each hold their own mix"),
        (LIKE, {"investment": {"brokerage": 0.001}}, "investment.brokerage"),
        (
            {"members": FOUR},
            {"market": FLAT, "investment": {"real_estate": 0.2}},
            "members.1.pi: 0.9 and real_estate 0.2",
        ),
        (LIKE, {"grid": {"fee": [0, 0.01]}}, "only under `rule: annuity`"),
        (LIKE | {"withdrawal": 4}, {"grid": {"hurdle": [0, 0.01]}}, "nobody withdraws at"),
        (LIKE | {"rule": "drawdown"}, {"grid": {"pooled": [0.5, 1]}}, "drawdown pools nothing"),
        (LIKE | {"pooled": 0}, {"grid": {"rule": ["dgn", "gsa"]}}, "nothing is pooled"),
        ({"members": FOUR[1:2]}, {"grid": {"pi": [0, 1]}}, "every row of `members` has its own"),
        (LIKE, {"market": FLAT, "grid": {"seed": [1, 2]}}, "nothing in the study is random"),
    ],
)
def test_refusals(section, top, message):
    with pytest.raises(InputError, match=message):
        resolve(study(section, **top))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,deposit,guarantee\n80,1,5\n80,1,5\n", "the census has guarantees"),
        ("age,deposit\n80,100\n80,9000\n70,100\n", "the member of age80 with 9,000 holds"),
    ],
)
def test_census_refusals(text, message, tmp_path):
    (census := tmp_path / "members.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        resolve(study({"members": str(census), "rule": "separable"}))


def test_the_run_explains_a_level_withdrawal_from_an_insurer():
    section = {"age": 80, "deposit": 100, "rule": "annuity", "withdrawal": 4}
    assert "the insurer keeps" in " ".join(resolve(study(section)).remarks)
    assert "`years`" not in " ".join(resolve(study(section, years=41)).remarks)
    assert "`years` to 41" in " ".join(resolve(study(section, years=40)).remarks)
    assert "tiny share" in " ".join(resolve(study(section | {"rule": "separable"})).remarks)


def test_a_rescaled_tontine_is_described_as_it_is():
    members = [{"age": 70, "deposit": 100, "count": 90}, {"age": 95, "deposit": 100, "count": 10}]
    loaded = resolve(study({"members": members, "pool_size": 3}))
    assert loaded.first.scheme.facts(loaded.first) == {"members": "3 aged 70, with 300 in all"}
    assert "changes the age profile" in " ".join(loaded.notes)


@pytest.mark.parametrize(
    "section",
    [
        {"age": 80, "deposit": 100, "withdrawal": 4},
        {"members": [{"age": 80, "deposit": 100, "withdrawal": "4%"}]},
    ],
)
def test_a_hurdle_that_nobody_draws_at_gets_a_note(section):
    assert "tontine.hurdle has no effect" in " ".join(resolve(study(section)).notes)
