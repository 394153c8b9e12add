"""Print the targeting studies' tables in full, and write extracts to docs/notes/targeting.md.

Run: python benchmarks/targeting_tables.py [SCENARIOS]
"""

import csv
import re
import sys
from pathlib import Path

import numpy as np
import yaml

import lppgrid

ROOT = Path(__file__).parents[1]
AGES = (75, 85, 95, 105)
POLICIES = ("volatility-target", "fixed")

# Each of the paper's tables: its study, the grid key, and that key's value in panels A, B...
TABLES = {
    3: ("targeting-death-benefit", "death_benefit", [0.25, 0.75]),
    4: ("targeting-target", "target_volatility", [0.13, 0.16]),
    5: ("targeting-pool-size", "pool_size", [250, 500]),
    6: ("targeting-cap", "leverage_cap", [1, 1.5]),
    7: ("targeting-fee", "brokerage", [0.001, 0.005]),
    8: ("targeting-frequency", "payments_per_year", [1, 2, 6, 26, 52]),
}
STATISTICS = {
    "mean": np.nanmean,
    "sd": np.nanstd,
    "5%": lambda values: np.nanquantile(values, 0.05),
    "median": np.nanmedian,
    "95%": lambda values: np.nanquantile(values, 0.95),
}


def simulate(name, scenarios, variables=("benefit",), **changes):
    changes |= {"scenarios": scenarios}
    study = lppgrid.load(ROOT / "pipelines" / f"{name}.yaml", overrides=changes)
    cube = lppgrid.simulate(study)[list(variables)].squeeze("cohort", drop=True)
    return cube.sel(policy=list(POLICIES)).compute()


def at_ages(values, ages=AGES):
    return values.sel(time=[age - 65 for age in ages]).transpose("time", ..., "scenario").values


def adjustments(cube):
    return cube.benefit / cube.benefit.shift(time=1)


def rows(panel, values, label=None, digits=1):
    """Ours, then the printed figure in brackets. `values` is by age, policy and scenario."""
    with (ROOT / "benchmarks" / "targeting_printed.csv").open(encoding="utf-8") as file:
        printed = [row[1:] for row in csv.reader(file) if row[0] == panel]
    for name, *figures in printed:
        if name == "ahead":
            ahead = [np.mean((own > other)[np.isfinite(own)]) for own, other in values]
            pairs = zip(ahead, figures[::2], strict=True)
            cells = [
                cell for ours, theirs in pairs for cell in (f"{100 * ours:.1f} ({theirs})", "")
            ]
        else:
            found = [STATISTICS[name](policy) for age in values for policy in age]
            if name == "sd" and digits == 3:
                found = np.multiply(found, 12**0.5)
            pairs = zip(found, figures, strict=True)
            cells = [f"{ours:.{digits}f} ({theirs})" for ours, theirs in pairs]
        yield [label or "", name, *cells]
        label = None


def markdown(table):
    header, *body = table
    lines = [header, ["---"] * len(header), *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def comparison(first_column, body):
    columns = [f"{age} {policy}" for age in AGES for policy in ("target", "fixed")]
    return [[first_column, "", *columns], *body]


def both_panels(number, cube):
    benefits = rows(f"{number}A", at_ages(cube.benefit) / 1000, "benefit")
    return comparison("", [*benefits, *rows(f"{number}B", at_ages(adjustments(cube)), "change", 3)])


def by_age(cube):
    """Mean equity share and the adjustment's volatility, over the year up to each age."""
    ages, body = (66, 75, 85, 90, 95, 98, 100, 102, 105, 108), []
    for size in cube.pool_size.values:
        for label, policy, risk in [
            ("fixed", "fixed", "benefit"),
            ("target, investment risk", "volatility-target", "investment"),
            ("target, benefit risk", "volatility-target", "benefit"),
        ]:
            design = cube.sel(pool_size=size, policy=policy, targeted_risk=risk)
            change = adjustments(design)
            share, cells = design.allocation.where(change.notnull()), []
            for age in ages:
                year = {"time": slice(age - 66 + 0.01, age - 65)}
                volatility = change.sel(year).std().item() * 12**0.5
                cells.append(f"{volatility:.1%}, {share.sel(year).mean().item():.0%}")
            body.append([f"{size:g}", label, *cells])
    return [["lives", "policy", *map(str, ages)], *body]


def gains(scenarios):
    """Targeting's yearly gain in the mean benefit to age 85, beside what extra equity explains."""
    preset = ROOT / "lppgrid" / "markets" / "presets" / "us-equity.yaml"
    body, fitted = [], yaml.safe_load(preset.read_text("utf-8"))["equity"]["premium"]
    for steps, premium in [(1, fitted), (12, fitted), (52, fitted), (12, 0), (52, 0)]:
        changes = {"years": 20, "payments_per_year": steps, "market.equity.premium": premium}
        cube = simulate("volatility-targeting", scenarios, ("benefit", "allocation"), **changes)
        benefits = cube.benefit.sel(time=20).values
        means = benefits.mean(1)
        error = np.std(benefits[0] / means[0] - benefits[1] / means[1]) / scenarios**0.5 / 20
        extra = np.subtract(
            *cube.allocation.sel(time=slice(0.001, 20)).mean(["time", "scenario"]).values
        )
        gain = f"{np.log(means[0] / means[1]) / 20:.2%} ± {error:.2%}"
        body.append([str(steps), f"{premium:.2%}", f"{extra:.1%}", f"{premium * extra:.2%}", gain])
    return [["payments a year", "premium", "extra equity", "product", "yearly gain"], *body]


def tables(scenarios):
    yield "2", both_panels(2, simulate("volatility-targeting", scenarios))
    yield "gain", gains(scenarios)
    for number, (name, key, values) in TABLES.items():
        benefit, body = simulate(name, scenarios).benefit / 1000, []
        for letter, value in zip("ABCDE", values, strict=False):
            label = (
                f"{value:g}" if key in ("pool_size", "payments_per_year") else f"{100 * value:g}%"
            )
            body += rows(f"{number}{letter}", at_ages(benefit.sel({key: value})), label)
        yield str(number), comparison(f"`{key}`", body)
    yield "9", both_panels(9, simulate("targeting-long-memory", scenarios))
    yield (
        "ages",
        by_age(simulate("targeting-investment-risk", scenarios, ("benefit", "allocation"))),
    )


def means_at_75(found):
    """A row for each panel of benefits: both policies' means, and how often targeting is ahead."""
    body, whole = [], {"2": "base case", "9": "long memory"}
    for number in map(str, range(2, 10)):
        header, *lines = found[number]
        means = [line for line in lines if line[1] == "mean"]
        aheads = [line for line in lines if line[1] == "ahead"]
        for mean, ahead in zip(means, aheads, strict=True):
            if mean[0] != "change":
                case = whole.get(number, f"{header[0]} {mean[0]}")
                body.append([number, case, mean[2], mean[3], ahead[2]])
    return [["table", "case", "targeting", "fixed mix", "ahead, %"], *body]


def write_page(found, scenarios):
    parts = {
        "count": f"The tables have {scenarios:,} scenarios.\n",
        "means": markdown(means_at_75(found)),
        "gain": markdown(found["gain"]),
    }
    page = ROOT / "docs" / "notes" / "targeting.md"
    text = page.read_text("utf-8")
    for name, part in parts.items():
        block = rf"(?s)(<!-- table {name} -->\n).*?(<!-- end -->)"
        text = re.sub(block, rf"\g<1>\n{part}\n\2", text)
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    count, found = int(sys.argv[1]) if sys.argv[1:] else 4096, {}
    for name, table in tables(count):
        print(name, markdown(table), sep="\n", flush=True)
        found[name] = table
    write_page(found, count)
