"""The tables of docs/validation.md and docs/notes/replication.md, from the studies in pipelines/.

    python -m tools.validation

Table 2 needs the S&P/TSX history at ../shared/data/tsx_monthly.csv, and stays as it is without it.
"""

import warnings

import numpy as np
import xarray as xr

import lppgrid
from lppgrid import measures
from tests.papers import printed, test_pool_size
from tests.studies import PIPELINES, computed
from tools.pages import filled, table, write

TSX = PIPELINES.parents[1] / "shared" / "data" / "tsx_monthly.csv"
RULES = ["immediate", "staggered", "escalation"]


def study(name, *variables, **overrides):
    return computed(PIPELINES / f"{name}.yaml", *variables, **overrides)


def beside(ours, theirs, form=",.0f", printed_form=None):
    pairs = zip(np.ravel(ours), np.ravel(theirs), strict=True)
    return [f"{a:{form}} ({b:{printed_form or form}})" for a, b in pairs]


def bar_table_1():
    benefits, rows = study("bar-real-terms", "initial_benefit").initial_benefit, []
    for terms, inflation in enumerate((0, 0.02), 1):
        for hurdle in (0.03, 0.045, 0.06):
            theirs = printed.TABLE_1[hurdle]
            first = benefits.sel(hurdle=hurdle).item()
            pool = {"initial_benefit": first, "mean_return": 0.045, "volatility": 0.075}
            pool |= {"hurdle": hurdle, "inflation": inflation}
            ours = [first, *measures.average_benefit_moments(**pool, horizon=50)]
            ours += [measures.mbar_quadrature(**pool), measures.abar_lognormal(**pool)]
            label = f"{hurdle:.1%}, {'real' if inflation else 'nominal'}"
            rows.append([label, *beside(ours, [theirs[0], *theirs[terms]])])
    return table(["hurdle", "first benefit", "50-year mean", "its SD", "mBaR", "aBaR"], rows)


def bar_table_2():
    found = study("bar-bootstrap", "mbar", "abar", history=TSX, age=[65, 75, 85, 95], scenarios=1e5)
    found = (found[["mbar", "abar"]] * 10_000 / found.initial_benefit).squeeze()
    ours = np.vstack([found.mbar.transpose("age", ...), found.abar.sel(age=65)]).T
    theirs = [printed.MBAR_65, printed.MBAR_75, printed.MBAR_85, printed.MBAR_95, printed.ABAR_65]
    cells = zip(found.pool_size.values, ours, np.transpose(theirs), strict=True)
    header = ["pool size", "mBaR at 65", "75", "85", "95", "aBaR at 65"]
    shown = (10, 100, np.inf)
    return table(header, [[f"{size:,.0f}", *beside(a, b)] for size, a, b in cells if size in shown])


def dp_figures():
    def pension(**settings):
        return study("shock-timing", "initial_benefit", **settings).initial_benefit.item()

    forms = study("annuity-forms").squeeze("cohort")
    repaid = measures.repayment_by_age(forms).rr.sel(guarantee=0, age_at_death=[65, 83, 120])
    even = measures.break_even(forms).sel(guarantee=[0, 20])
    closed, bad = study("shock-timing").squeeze(), study("one-bad-year").squeeze()
    loss = measures.appr(closed).sel(shocks="loss in 5", rule="escalation", time=[5, 55])
    first = bad.sel(cohort="members")
    ratio = (".4f", ".3f")
    rows = {
        "Pension at 65; at 70; at 65 and 5%": beside(
            [pension(), pension(age=70), pension(hurdle=0.05)], [42_600, 48_000, 39_200]
        ),
        "With a guarantee of 10; 20 years": beside(
            [pension(guarantee=10), pension(guarantee=20)], [41_200, 37_800]
        ),
        "RR on death at 65; 83; 120": beside(repaid, [0.085, 1.007, 1.407], *ratio),
        "Break-even age, life only; 20-year guarantee": beside(even.break_even_age, [83, 88]),
        "Expected loss, likewise": beside(even.expected_loss, [0.1113, 0.039], ".2%"),
        "Average APPR, −4% in year 5; 30": beside(
            closed.avg_appr.sel(rule="immediate", shocks=["loss in 5", "loss in 30"]),
            [0.927, 0.997], *ratio,
        ),
        "Escalation, −4% in year 5: APPR at 70; 120": beside(loss, [0.988, 0.537], *ratio),
        "Staggered, +16% in year 5: RR": beside(
            closed.rr.sel(rule="staggered", shocks="gain in 5"), [0.99], ".4f", ".2f"
        ),
        "Open pool, −4% in year 1: average APPR under each rule": beside(
            first.avg_appr, [0.910, 0.917, 0.913, 0.951], *ratio
        ),
        "The same, funded-ratio: APPR at 85": beside(
            measures.appr(first).sel(rule="funded-ratio", time=20), [0.972], *ratio
        ),
        "Table 9.1, staggered: funded ratio at times 1 to 7": beside(
            bad.funded_ratio.sel(rule="staggered", time=slice(1, 7)),
            [0.906, 0.920, 0.935, 0.951, 0.968, 0.987, 0.984], *ratio,
        ),
    }  # fmt: skip
    return table(["figure", "ours (printed)"], [[k, "; ".join(v)] for k, v in rows.items()])


def dp_table_6_1():
    found = study("longer-lives")[["rr", "avg_appr"]].squeeze().to_dataarray()
    theirs = {
        ("A", "cohort"): [1, 0.953, 1, 1],
        ("A", "group"): [1.012, 0.970, 0.988, 0.981],
        ("B", "cohort"): [1, 1, 1, 0.933],
        ("B", "group"): [0.976, 0.962, 1.024, 0.969],
    }
    rows = [
        [case, basis, *beside(found.sel(actual=case, basis=basis).T, values, ".3f")]
        for (case, basis), values in theirs.items()
    ]
    return table(["scenario", "basis", "RR at 65", "APPR at 65", "RR at 70", "APPR at 70"], rows)


def dp_tables_7():
    found = study("longer-lives-open").squeeze()
    first, rows = found.sel(cohort="members"), []
    for is_open, theirs in [
        (False, [1, 0.998, 0.877, 0.620, 0.620, 0.953]),
        (True, [1.024, 0.998, 0.991, 0.991, 0.991, 0.994]),
    ]:
        own = first.sel(open=is_open)
        ours = [own.rr, *measures.appr(own).sel(time=[1, 25, 54, 55]), own.avg_appr]
        rows.append(["open" if is_open else "closed", *beside(ours, theirs, ".3f")])
    later = found.sel(open=True).isel(cohort=[0, 1, 2, 8, 9, 10])
    generations = [
        ["RR", *beside(later.rr, [1.024, 0.997, 0.997, 0.998, 0.998, 0.998], ".3f")],
        [
            "average APPR",
            *beside(later.avg_appr, [0.994, 0.996, 0.996, 0.997, 0.998, 0.998], ".3f"),
        ],
    ]
    header = ["first generation", "RR", "APPR at 66", "90", "119", "120", "average APPR"]
    return table(header, rows) + "\n\n" + table(["generation", 1, 2, 3, 9, 10, 11], generations)


def dp_tables_9():
    found = study("smoothing").squeeze("cohort")
    picked = measures.representative_scenarios(found, quantiles=[0.5, 0.25, 0.75])
    appr = measures.appr(found).sel(scenario=picked.scenario).transpose("quantile", "rule", "time")
    changes = np.log(appr).diff("time").std("time", ddof=1)
    theirs = {
        "9.2, median": (0.066, [0.088, 0.035, 0.017]),
        "9.3, 25%": (0.054, [0.106, 0.041, 0.027]),
        "9.4, 75%": (0.079, [0.084, 0.034, 0.018]),
    }
    rows = [
        [name, *beside([picked.weighted_return[i], *changes[i]], [earned, *volatilities], ".1%")]
        for i, (name, (earned, volatilities)) in enumerate(theirs.items())
    ]
    return table(["table", "weighted return", *RULES], rows)


def dp_tables_11():
    found = study("risk-sharing", "sd_appr", "rmsd_rr", "initial_benefit").squeeze()
    pensions = beside(found.initial_benefit, [34_300, 37_700, 39_400, 40_600, 43_000])
    rows = [
        [f"`{name}`", pi, pension, *beside(found[name].sel(pi=pi), row, ".3f")]
        for name, theirs in (("rmsd_rr", printed.PRINTED_RMSD), ("sd_appr", printed.PRINTED_SD))
        for pi, pension, row in zip(found.pi.values, pensions, theirs, strict=True)
        if pi in (0.2, 0.5, 0.8)
    ]
    surfaces = table(["surface", "pi", "target", "theta 0.2", 0.4, 0.6, 0.8, 1.0], rows)

    grids = {"rmsd_rr": printed.RMSD_RR, "sd_appr": printed.SD_APPR}
    theirs = xr.Dataset({k: (("pi", "theta"), v) for k, v in grids.items()}, found.rmsd_rr.indexes)
    rows = []
    for limit, shown in ((0.10, "0.45, 0.39"), (0.12, "0.50, 0.43"), (0.15, "0.55, 0.49")):
        where = [f"sd_appr<={limit}", "rmsd_rr<=0.1"]
        with warnings.catch_warnings(action="ignore", category=lppgrid.ResultWarning):
            best = [
                lppgrid.optimize(d, maximize="pi", where=where, scenarios=0)
                for d in (theirs, found)
            ]
        rows.append([limit, shown, *("{pi:.3f}, {theta:.3f}".format(**b.design) for b in best)])
    header = ["limit on `sd_appr`", "printed", "on the report's grids", "on ours"]
    return {"table 11.2": surfaces, "table 11.3": table(header, rows)}


def wisconsin():
    paid = study("wisconsin", "benefit").benefit.values.ravel()
    # The return of the year 1986 + n is passed on at time n + 1.
    ours = {1986 + n: 100 * (paid[n + 1] / paid[n] - 1) for n in range(len(paid) - 1)}
    theirs, years = printed.WISCONSIN, list(printed.WISCONSIN)
    decades = [
        table(
            ["year", *decade],
            [
                [name, *(f"{found[year]:.1f}".replace("-", "−") for year in decade)]
                for name, found in (("published", theirs), ("ours", ours))
            ],
        )
        for decade in (years[:10], years[10:])
    ]
    error = np.sqrt(np.mean([(ours[year] - theirs[year]) ** 2 for year in years]))
    return "\n\n".join([*decades, f"The root mean square error is {error:.2f} points."])


def stable_years():
    found = study("pool-size", "above", "within", pool_size=[2000, 10_000])
    bands = [
        ("above", "above 95%", test_pool_size.STABLE_ABOVE),
        ("within", "within 5%", test_pool_size.STABLE_WITHIN),
    ]
    rows = [
        [f"{lives:,}", band, *beside(found[name].sel(pool_size=lives), years, ".1f", "g")]
        for name, band, theirs in bands
        for lives, years in theirs.items()
    ]
    return table(["lives", "the pension stays", "years: ours (printed)"], rows)


def pages(with_table_2=True):
    """The text of each page. Table 2 is by far the slowest, with its 100,000 scenarios."""
    summary = {"wisconsin": wisconsin(), "stable years": stable_years()}
    reports = {
        "table 1": bar_table_1(),
        "figures": dp_figures(),
        "table 6.1": dp_table_6_1(),
        "tables 7": dp_tables_7(),
        "tables 9": dp_tables_9(),
        **dp_tables_11(),
    }
    if with_table_2 and TSX.exists():
        reports["table 2"] = bar_table_2()
    parts = {"validation.md": summary, "notes/replication.md": reports}
    return {page: filled(page, tables) for page, tables in parts.items()}


if __name__ == "__main__":
    write(pages())
