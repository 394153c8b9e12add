"""The page in headless Chromium. `visit` fails on any console message or request."""

import re

import numpy as np
import pytest

import lppgrid
from lppgrid import measures
from lppgrid.report.board import summaries
from tests.report.pages import choose, filled, money, pool, traces
from tests.studies import NORMAL, PIPELINES, lazy

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")


def words(page):
    return page.inner_text("#statement .words")


def test_controls_show_the_stores_own_numbers(visit, grid_store):
    page, cube = visit(grid_store), lppgrid.open(grid_store).squeeze("cohort").compute()
    choose(page, theta="20%", pi="80%", hurdle="3%", pool_size="20")
    held = cube.sel(hurdle=0.03, pool_size=20).sortby("pi")
    design = held.sel(theta=0.2, pi=0.8)

    cells = page.locator("#figures [data-name=mbar] td > *").all_inner_texts()
    assert cells == [money(design.mbar), f"±\xa0{money(design.mbar_se)}"]
    area = traces(page, "map")[0]
    assert area["type"] == "contour" and area["z"] == held.mbar.T.values.tolist()

    assert f"a pension of {money(design.initial_benefit)} a year" in words(page)
    lowest = design.benefit.sel(time=slice(1, 5)).min("time").quantile(0.025)
    said = "In 39 out of 40 futures, your lowest pension over the next 5 years is at least"
    assert f"{said} {money(lowest)} a year" in words(page)
    average = design.benefit.sel(time=slice(1, 20)).mean("time").quantile(0.1)
    assert f"next 20 years is at least {money(average)} a year" in words(page)

    median = traces(page, "funnel")[-1]
    assert median["y"] == pytest.approx(design.benefit.median("scenario"))
    assert median["x"] == list(range(65, 91))
    assert page.locator("#funnel .xtitle").text_content() == "Age"
    curves = [trace["y"] for trace in traces(page, "horizons")]
    assert [curves[0][4], curves[1][19]] == pytest.approx(
        [design.mbar.item(), design.abar.item()], rel=1e-5
    )

    drawn = {trace.get("name"): trace["x"] for trace in traces(page, "tradeoff")}
    assert drawn["80%"] == pytest.approx(held.sd_appr.sel(pi=0.8), abs=1e-6)

    page.select_option("#measure", label="Variability of the lifetime pension")
    page.select_option("#across", label="Pool size")
    page.select_option("#up", label="Hurdle rate")
    np.testing.assert_allclose(
        traces(page, "map")[0]["z"], cube.sd_appr.sel(theta=0.2, pi=0.8), 1e-6
    )
    assert page.locator("#map g.xtick").all_text_contents() == ["20", "infinite"]


def test_pointing_clicking_a_narrow_screen_and_paper(visit, grid_store):
    cube = lppgrid.open(grid_store).sel(hurdle=0.05, pool_size=20).compute()
    page, design = visit(cube), cube.sel(theta=1, pi=0.8)
    page.locator("#map .chart").scroll_into_view_if_needed()
    box = page.locator("#map .nsewdrag").bounding_box()
    corner = box["x"] + box["width"] - 9, box["y"] + 9
    page.mouse.move(*corner)
    hover = page.locator("#map .hovertext").text_content()
    assert f"{money(design.mbar)} ±\xa0{money(design.mbar_se)}" in hover
    page.mouse.click(*corner)
    page.locator("#figures [data-name=mbar]", has_text=money(design.mbar)).wait_for()
    assert "Hurdle rate: 5%" in page.inner_text("#figures .design")
    early = design.benefit.sel(time=slice(10))
    cuts = (early / early.shift(time=1) < 0.9).any("time").mean().item()
    said = "of futures, your pension is cut by more than 10% in at least one of the next 10 years"
    assert f"In {100 * cuts:.2g}% {said}" in words(page)

    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("#tradeoff .main-svg[width='328']").first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#map .nsewdrag").bounding_box()["height"] > 250
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#map .main-svg").first.get_attribute("width") == "670"
    assert not page.locator("#choice").is_visible()


def test_text_from_a_study_stays_text(visit):
    text = "</script><b>$title</b> &amp; %{x}"
    label, name = "<b>a</b>&lt;", "<i>m</i>"
    members = [{"name": n, "age": 70, "deposit": 1e5} for n in ("one", "two")]
    study = pool(
        {"age": None, "deposit": None, "members": members},
        title=text,
        currency="<i>",
        grid={"theta": {"cases": {label: 0.5, "<!--": 1}}},
    )
    page = visit(lazy(study).compute().assign_coords(cohort=[name, "two"]))
    assert page.title() == page.inner_text("h1") == text
    page.select_option("#up", label="Cohort")
    assert page.locator("#map g.xtick").all_text_contents() == [label, "<!--"]
    assert page.locator("#map g.ytick").all_text_contents() == [name, "two"]
    assert label in page.locator("#tradeoff .textpoint").all_text_contents()
    assert label in page.inner_text("#assumptions")
    assert page.locator("i, h1 b, select b, tspan[style*=bold], tspan[style*=italic]").count() == 0


def test_the_statement_takes_each_designs_own_terms(visit):
    cases = {
        "real": {"statistic": "at", "horizon": 3, "level": "95%", "real": True},
        "budget": {"statistic": "mean", "horizon": 10, "level": "90%", "comparator": 1000},
    }
    grid = {"measures.mbar": {"cases": cases}}
    market = NORMAL | {"inflation": "3%"}
    study = pool({"open": True}, market=market, cohorts="all", measures={"abar": None}, grid=grid)
    cube = lazy(study).compute()
    page, late = visit(cube), cube.sel(cohort="members+4")
    choose(page, cohort="members+4 (joins in 4 years)")
    floor = (late.benefit / late.price_index).sel(time=7).quantile(0.05)
    said = "In 19 out of 20 futures, your pension 3 years after you join is at least"
    assert f"{said} {money(floor)} a year in today's money" in words(page)
    assert "Too few scenarios" in words(page)

    choose(page, **{next(iter(grid)): "budget"})
    floor = late.benefit.sel(time=slice(5, 14)).mean("time").quantile(0.1)
    said = "In 9 out of 10 futures, your average pension over your first 10 years is at least"
    assert f"{said} {money(floor)} a year. That is {money(floor - 1000)}" in words(page)
    assert "more than 1,000 a year" in words(page)
    means = measures.by_generation(cube).mean_rr.values[:-1]
    assert traces(page, "generations")[-1]["y"] == pytest.approx(means)

    # Its horizon outlasts the run, so that every measure is NaN.
    choose(page, cohort="members+24 (joins in 24 years)")
    assert "How low" not in words(page) and "NaN" not in page.inner_text("main")


def test_a_fund_that_runs_out_is_said_to(visit):
    cube = lazy(pool({"theta": 0, "hurdle": "12%"}, measures={"mbar": {"horizon": 25}})).compute()
    page = visit(cube)
    assert "at least 1 out of 40 futures, your lowest pension" in words(page)
    assert "is nothing at all" in words(page)
    share = float(re.search(r"([\d.]+)% of futures, the fund runs out", words(page))[1])
    assert share == pytest.approx(100 * cube.depletion.item(), abs=1)
    assert not page.locator("#map").is_visible() and not page.locator("#choice").is_visible()


def test_one_scenario_has_no_odds(visit):
    market = {"model": "path", "rate": "8%"}
    settings = {"payments_per_year": 12, "pool_size": "inf"}
    cube = lazy(pool(settings, market=market, scenarios=1, grid={"open": [False, True]})).compute()
    page = visit(cube)
    assert "more than your first pension" in words(page)
    assert "out of" not in page.inner_text("main")
    assert page.locator("#map g.xtick").all_text_contents() == ["no", "yes"]
    yearly = cube.benefit.isel(open=0, time=slice(None, None, 12)).values.ravel()
    assert traces(page, "funnel")[-1]["y"] == pytest.approx(yearly)


def test_a_design_beyond_the_budget_names_its_selection(visit, grid_store, monkeypatch):
    cube = lppgrid.open(grid_store).sel(pi=[0.5], hurdle=[0.05]).compute()
    monkeypatch.setattr(summaries, "MOST_READ", cube.benefit.size // 2)
    page = visit(cube)
    covered = cube.benefit.sel(theta=0.6, pool_size=np.inf).median("scenario").squeeze()
    assert traces(page, "funnel")[-1]["y"] == pytest.approx(covered)
    choose(page, pool_size="20")
    assert not page.locator("#funnel .chart").is_visible()
    assert "--sel pool_size=20" in page.inner_text("#funnel .caption")
    assert "too large" in page.inner_text("#notes")


def test_a_seller_is_told_of_the_loading_at_the_designs_level(visit):
    cube = lazy(PIPELINES / "longevity-loadings.yaml", scenarios=200, age=[60, 66]).compute()
    page = visit(cube)
    choose(page, **{"db.level": "99%"})
    loading = 100 * cube.loading.sel({"age": 66, "db.level": 0.99}).item()
    assert f"In 99 out of 100 futures, a loading of {loading:.3g}%" in words(page)
    assert "member" not in page.inner_text("#statement")


def test_a_sponsor_is_told_of_costs_and_a_tontines_member_of_ruin(visit):
    page = visit(filled("db-plan", mean_cost=353_252_728, cost_var=900_000))
    assert "present value of 353 million on average" in words(page)
    assert "In 19 out of 20 futures, the cost is at most 900,000" in words(page)
    assert traces(page, "map")[0]["type"] == "heatmap"  # A level surface has no contours.
    visit(filled("tontine", ruin=0.25).isel(rule=0, pool_size=0))
    assert "25% of members like you live to a payment that their own fund cannot" in words(page)


def test_efficiency_counts_the_pensions_level_and_depletion(visit):
    # The last is the most stable and the fairest only because its pension drains away.
    cube = filled(
        pool({"hurdle": None}, grid={"hurdle": ["2%", "3%", "4%", "7%"]}, keep=[]),
        sd_appr=lambda cube: cube.hurdle.copy(data=[0.2, 0.21, 0.22, 0.1]),
        rmsd_rr=lambda cube: cube.hurdle.copy(data=[0.02, 0.03, 0.04, 0.01]),
        mean_appr=lambda cube: cube.hurdle.copy(data=[1, 0.9, 1.1, 0.6]),
        depletion=lambda cube: cube.hurdle.copy(data=[0, 0, 0, 0.69]),
        depletion_se=lambda cube: cube.hurdle.copy(data=[0, 0, 0, 0.07]),
    )
    page = visit(cube)
    drawn = {trace.get("name"): trace["x"] for trace in traces(page, "tradeoff")}
    assert drawn["Efficient"] == [0.2, 0.22] and drawn["Fund may run out"] == [0.1]

    # In 40 scenarios with no case, the chance may still be 1 - 0.05 ** (1 / 40).
    assert page.inner_text("#figures [data-name=depletion] td") == "<\xa07.3%"
    assert "the fund runs out" in page.inner_text("#figures [data-name=depletion] th")
    assert "the chance at under 7.3%" in words(page)


def test_pinned_designs_stand_side_by_side_and_are_printed_and_saved(visit, grid_store):
    cube = lppgrid.open(grid_store).sel(hurdle=0.05, pool_size=20).compute()
    page, pinned = visit(cube), [(0.2, 0.8), (1, 0.2), (0.6, 0.5), (1, 0.8)]
    for theta, pi in pinned:
        choose(page, theta=f"{theta:.0%}", pi=f"{pi:.0%}")
        page.click("#pin")
    choose(page, pi="50%")
    assert page.is_disabled("#pin")
    page.click("[aria-label='Unpin design C']")
    designs = [cube.sel(theta=theta, pi=pi).squeeze() for theta, pi in pinned if theta != 0.6]
    cells = page.locator("#pins [data-name=mbar] b").all_inner_texts()
    assert cells == [money(design.mbar) for design in designs]
    charts = page.eval_on_selector_all(
        "#pins .chart", "all => all.map(c => [c.data.at(-1).y, c.layout.yaxis.range])"
    )
    for (median, extent), design in zip(charts, designs, strict=True):
        assert median == pytest.approx(design.benefit.median("scenario")) and extent == charts[0][1]

    assert page.locator(".chart").count() == page.locator("button.save").count()
    with page.expect_download() as saving:
        page.locator("#pins button.save").first.click()
    assert saving.value.suggested_filename.startswith("design-a-yearly-pension")
    assert saving.value.path().read_bytes().startswith(b"\x89PNG")

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#pins .chart:visible").count() == 3
    assert page.locator("button:visible, select:visible").count() == 0


def test_a_replayed_history_has_calendar_years_and_no_standard_errors(visit, tmp_path):
    rows = [f"{1990 + year},{0.3 - 0.1 * (year % 6):.1f},0.02\n" for year in range(30)]
    (file := tmp_path / "h.csv").write_text("year,equity_return,riskless_return\n" + "".join(rows))
    market = {"model": "history", "history": {"file": str(file), "units": "decimal"}}
    study = pool({"pool_size": "inf"}, market=market)
    del study["scenarios"]
    page = visit(lazy(study).compute())
    assert "6 overlapping periods" in page.inner_text("#summary")
    assert "past periods, your lowest pension" in words(page)
    assert not re.search(r"±|Too few|futures|Chance", page.inner_text("body"))
    visit(lazy(study | {"market": market | {"start": 1993}}).compute())
    assert traces(page, "funnel")[-1]["x"] == list(range(1993, 2019))
    assert page.locator("#funnel g.xtick").first.text_content() == "1995" + "67"
