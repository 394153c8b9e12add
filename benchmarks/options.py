"""What each of a pool's options costs, beside `staggered`, on the benchmark's pool.

    python benchmarks/options.py [PART]...

The parts are the functions in PARTS. Times are CPU seconds of whole processes, less start-up.
"""

import random
import sys
import tempfile
from pathlib import Path
from statistics import median

from timing import ONE_DESIGN, sweep

PLUGIN = ("--plugin", Path(__file__).parents[1] / "tests" / "plugins" / "own_rule.py")
ROUNDS = 5
OPTIONS = {
    "staggered": ["rule=staggered"],
    "a rule of one's own": ["rule=buffer"],
    "gradual": ["rule=gradual"],
    "corridor": ["rule=corridor"],
    "limits": ["rule=immediate", "limits={dead_band: 1%, max_cut: 5%, max_rise: 5%}"],
    "asset smoothing": ["rule=immediate", "asset_smoothing=5"],
    "row hurdle": [
        "rule=staggered", "age=null", "deposit=null",
        "members=[{age: 65, deposit: 500000, hurdle: 7%}]",
    ],
    "pricing table": ["rule=staggered", "pricing_table=soa:2791"],
    "spouses": ["rule=staggered", "spouse={age: 62, share: 60%}"],
    "floor": ["rule=immediate", "floor=80%"],
    "money-back": ["rule=immediate", "money_back=true"],
}  # fmt: skip


def net(store, settings):
    one = [word for word in ONE_DESIGN if not word.startswith("theta")]
    start_up = sweep(store, "theta=1", *one, "scenarios=16", *settings, repeats=1, options=PLUGIN)
    return sweep(store, "theta=1", *settings, repeats=1, options=PLUGIN).cpu - start_up.cpu


def options(store):
    sweep(store, *ONE_DESIGN, "scenarios=16", "rule=staggered", repeats=1)
    # They take turns, so that a busy spell on the machine does not fall on one of them.
    rounds = [[net(store, settings) for settings in OPTIONS.values()] for _ in range(ROUNDS)]
    times = [median(each) for each in zip(*rounds, strict=True)]
    for name, seconds in zip(OPTIONS, times, strict=True):
        print(f"{name:22}{seconds:6.2f} s  {seconds / times[0]:4.1f} times staggered")


def census(store):
    """Members aged 60 to 95, 40% of them with a spouse, over 100 designs and 2,000 scenarios."""
    import lppgrid

    study = store.with_name("census.yaml")
    study.write_text(
        """
scenarios: 2000
market: {model: normal, equity_mean: 6.5%, equity_volatility: 15%, riskless: 3%}
mortality: {table: "soa:2791"}
pool:
  members:
    file: census.csv
    tables: {male: "soa:2790", female: "soa:2791"}
    columns: {spouse_age: spouse, spouse_share: share}
  hurdle: 4%
  rule: gradual
grid: {pi: {from: 0.1, to: 1, step: 0.1}, hurdle: {from: 2%, to: 6.5%, step: 0.5%}}
keep: []
"""
    )
    costs, cohorts = {1500: [], 15000: []}, {}
    for _ in range(ROUNDS):
        for members, own in costs.items():
            write_census(store.with_name("census.csv"), members)
            sweep(store, "pi=0.5", "hurdle=4%", "scenarios=16", study=study, repeats=1)
            own.append(sweep(store, study=study, repeats=1))
            cohorts[members] = lppgrid.open(store).sizes["cohort"]
    for members, own in costs.items():
        seconds, megabytes, cpu = map(median, zip(*own, strict=True))
        print(
            f"{members:,} members in {cohorts[members]:,} cohorts: {seconds:.1f} s, "
            f"{cpu:.1f} s of CPU, {megabytes:.0f} MB"
        )


def write_census(path, members):
    chance, rows = random.Random(0), ["age,sex,deposit,spouse,share"]
    for _ in range(members):
        age, married = round(chance.triangular(60, 95, 66)), chance.random() < 0.4
        spouse = f"{age + round(chance.gauss(-1, 3))},60%" if married else ","
        rows.append(f"{age},{chance.choice('MF')},{chance.lognormvariate(12, 0.6):.0f},{spouse}")
    path.write_text("\n".join(rows))


PARTS = {part.__name__: part for part in (options, census)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](Path(folder) / "store.zarr")
