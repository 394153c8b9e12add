"""What the statement and the assumptions say of a real pool's options."""

import pytest

from tests.report.pages import choose, money, pool
from tests.studies import lazy

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

ROWS = {"age": None, "deposit": None, "pool_size": None}


def test_each_cohort_of_a_census_is_told_its_own_terms(visit, tmp_path):
    (census := tmp_path / "members.csv").write_text(
        "age,deposit,count,partner,share,refund,rate\n"
        "65,100000,30,,,no,6%\n66,200000,20,63,60%,no,\n68,150000,10,,,yes,\n"
    )
    columns = {"spouse_age": "partner", "spouse_share": "share"}
    columns |= {"money_back": "refund", "hurdle": "rate"}
    settings = {
        "members": {"file": str(census), "columns": columns},
        "rule": "corridor",
        "corridor": {"low": "95%", "high": "110%"},
        "wind_up": {"lives": 10, "loading": "5%"},
    }
    measures = {
        "mbar": {"relative": True},
        "big_cut": {"kind": "cut", "size": "4%", "horizon": 10},
        "at_85": {"kind": "pension", "age": 85, "level": "90%"},
        "steady": {"kind": "stable-years", "tolerance": "5%", "level": "50%"},
    }
    grid = {"max_cut": ["5%", "100%"]}
    cube = lazy(pool(ROWS | settings, measures=measures, grid=grid, currency="$")).compute()
    page = visit(cube)

    def statement(cohort, limit="5%"):
        choose(page, max_cut=limit)
        page.select_option("#choose-cohort", index=cohort)
        return page.inner_text("#statement .words")

    single, couple, refunded = map(statement, range(3))
    assert "starts higher, and falls by 1.9% a year" in single and "Your pension stops" in single
    assert "cut it by at most 5% in a year, on top of your pension's own yearly fall" in single
    assert "who is 63 at the start, outlives you, they get 60% of your pension" in couple
    assert "a refund of your deposit of $150,000, less all the pension" in refunded
    assert "Your pension stops" not in couple + refunded and "spouse" not in refunded
    assert "between 95% and 110%" in couple and "fewer than 10 people" in couple

    free, own = statement(1, "no limit"), cube.isel(max_cut=1, cohort=1)
    assert "no limit is set on the size of a cut" in free
    lowest = own.benefit.sel(time=slice(1, 5)).min("time").quantile(0.025)
    assert f"next 5 years is at least ${money(lowest)} a year" in free
    assert f"at age 85 is at least ${money(own.at_85)} a year" in free
    assert "of futures, your pension is cut by more than 4% in at least one of the next 10" in free
    assert f"95% of your first pension for at least {own.steady.item():g} years" in free

    whole = own_weighted(cube.isel(max_cut=1), "big_cut")
    cells = page.locator("#figures [data-name=big_cut] b").all_inner_texts()
    assert cells[0] == f"{whole:.1%}" and cells[2] == f"{own.big_cut.item():.1%}"
    assert page.locator("#pins [data-name=big_cut] b").last.inner_text() == cells[0]
    assert "With a spouse's pension\t20 members" in page.inner_text("#assumptions")


def own_weighted(cube, name):
    deposits = [30 * 100_000, 20 * 200_000, 10 * 150_000]
    return (cube[name].values * deposits).sum() / sum(deposits)


def test_a_pensioner_is_told_this_years_adjustment_and_the_floor(visit):
    members = [{"name": "men", "age": 75, "pension": 10_000, "count": 100}]
    settings = {"members": members, "assets": 10e6, "rule": "immediate", "limits": {"floor": "70%"}}
    cube = lazy(pool(ROWS | settings, keep=[], outcomes=False)).compute()
    page, cut = visit(cube), -100 * cube.opening_adjustment.item()
    words = page.inner_text("#statement .words")
    said = f"has been 10,000 a year. This year's adjustment cuts it by {cut:.3g}%"
    assert f"{said}, to {money(cube.initial_benefit)} a year" in words
    assert "a floor of 7,000 a year" in words
    assert f"−{cut:.2f}%" in page.inner_text("#summary")
    assert "`keep: [benefit]` and `outcomes: true`".replace("`", "") in page.inner_text("#notes")
