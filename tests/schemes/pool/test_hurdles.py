"""Hurdles that share a kernel call give what each gives alone."""

import numpy as np
import pytest

from lppgrid.schemes.pool.fast import on_totals
from lppgrid.study.loading import resolve
from lppgrid.sweep.evaluation.compute import simulate_region
from tests.studies import PRI_2012, small

RULES = ["staggered", "escalation", "funded-ratio"]
OPEN = {"age": 95, "open": True, "years_running": 2, "theta": 0.5, "start_year": 2030}
REVISED = PRI_2012 | {"revision": {"time": 3, "multiplier": 0.9}}
HURDLES = [0.05, 0.0, 0.12]
GRID = {"pi": [0.9, 0.2], "hurdle": HURDLES, "expenses": [0, 0.01], "pool_size": [5, 400]}


def check_against_own_runs(study):
    loaded = resolve(study)
    dims = loaded.contents.dims
    names = [name for name in loaded.contents.outputs if "hurdle" in dims[name]]
    assert {"rr", "initial_benefit"} <= set(names)
    whole = simulate_region(loaded, list(loaded.contents.outputs), {})
    for number in range(len(HURDLES)):
        for name, alone in simulate_region(loaded, list(whole), {"hurdle": [number]}).items():
            own = whole[name]
            own = own.take([number], dims[name].index("hurdle")) if name in names else own
            np.testing.assert_array_equal(own, alone, name)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("options", "keep"),
    [
        ({}, ["benefit"]),
        ({"guarantee": 4, "death_benefit": 0.3}, ["fund", "iea", "mea", "cea", "allocation"]),
        ({"basis": "cohort", "indexation": 0.02}, ["benefit", "allocation"]),
        ({"entrants": {"when_underfunded": 0.3}}, ["benefit"]),
    ],
)
def test_each_hurdle_equals_its_own_run(rule, options, keep):
    check_against_own_runs(
        small(
            OPEN | {"rule": rule} | options, mortality=REVISED, years=6, scenarios=20,
            cohorts="all", grid=GRID, keep=keep,
        )
    )  # fmt: skip


@pytest.mark.parametrize(
    "other",
    [
        {"theta": [1.0, 0.3], "pi": [0.9, 0.2]},
        {"brokerage": [0, 0.01]},
        {"policy": ["fixed", "volatility-target"]},
        {"rule": ["immediate", "escalation"]},
    ],
)
def test_each_hurdle_equals_its_own_run_beside(other):
    pool, grid = OPEN | {"rule": "funded-ratio"}, other | {"hurdle": HURDLES}
    check_against_own_runs(small(pool, years=6, scenarios=20, grid=grid))


def test_a_pool_size_takes_one_call(monkeypatch):
    kernel, designs = on_totals.run_on_totals, []

    def counted(members, mixes, *rest):
        designs.append(mixes.designs.shape)
        kernel(members, mixes, *rest)

    monkeypatch.setattr(on_totals, "run_on_totals", counted)
    study = small(OPEN | {"rule": "funded-ratio"}, years=6, grid=GRID)
    simulate_region(resolve(study), ["rr"], {})
    assert designs == [(3, 4), (3, 4)]
