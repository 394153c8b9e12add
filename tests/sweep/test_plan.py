import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lppgrid.study.loading import resolve
from lppgrid.sweep.planning.plan import Limits, Plan
from tests.studies import PIPELINES, small

sizes = st.integers(10, 22).map(lambda power: 1 << power)


@given(
    st.builds(
        Limits,
        sizes.map(lambda n: 16 * n),
        sizes,
        sizes,
        st.integers(1, 40),
        sizes,
        sizes,
        st.sampled_from([0, 10_000]),
    ),
    st.sampled_from([1, 70, 300, 1100]),
    st.sampled_from([{"keep": []}, {"keep": ["benefit", "fund"]}, {"outcomes": False}]),
)
def test_every_chunk_has_exactly_one_owner(limits, scenarios, kept):
    grid = {"pi": [0.1, 0.2, 0.3, 0.4, 0.5], "mbar.level": [0.9, 0.95], "pool_size": [5, 6, 7]}
    pool = {"open": True}
    study = resolve(small(pool, years=5, grid=grid, scenarios=scenarios, cohorts="all", **kept))
    plan, contents = Plan(study, limits), study.contents
    tasks = [*plan.simulations(), *plan.reductions()]
    resumed = Plan(study, limits, existing=plan.arrays)
    assert list(resumed.simulations()) == list(plan.simulations())
    assert resumed.task_count == plan.task_count
    assert len({task.key for task in tasks}) == len(tasks) == plan.task_count
    writes = {name: np.zeros(contents.shape(name), np.int8) for name in contents.stored}
    for task in tasks:
        for name in task.names:
            parts = [task.region.get(d, range(contents.sizes[d])) for d in contents.dims[name]]
            spec = plan.arrays[name]
            assert not np.mod(spec.file_shape, spec.chunks).any()
            for part, chunk, size in zip(parts, spec.file_shape, spec.shape, strict=True):
                assert part.start % chunk == 0 and (part.stop % chunk == 0 or part.stop == size)
            writes[name][tuple(slice(part.start, part.stop) for part in parts)] += 1
    assert all((count == 1).all() for count in writes.values())


def test_memory_does_not_grow_with_the_grid_or_the_scenarios():
    steps = {"from": 0.005, "to": 1, "step": 0.005}
    for overrides in ({}, {"scenarios": 5_000_000}, {"theta": steps, "pi": steps}):
        for keep in ([], ["benefit"]):
            study = resolve(PIPELINES / "benchmark.yaml", overrides=overrides | {"keep": keep})
            plan = Plan(study)
            assert plan.memory_bytes < 500e6
            assert len(list(itertools.islice(plan.simulations(), 8))) == 8
    assert study.design_count == 1_120_000


def test_designs_that_share_a_costly_market_share_a_task():
    study = resolve(PIPELINES / "volatility-targeting.yaml", overrides={"scenarios": 100_000})
    assert Plan(study).box["policy"] == 2


def test_many_cohorts_are_cut_by_scenario_so_that_deaths_are_drawn_once():
    members = [{"name": f"row{n}", "age": 60 + n % 30, "deposit": 1e5} for n in range(1000)]
    pool = {"members": members, "age": None, "deposit": None, "pool_size": None}
    grid = {"pi": {"from": 0.1, "to": 1, "step": 0.1}, "hurdle": [n / 200 for n in range(4, 14)]}
    plan = Plan(resolve(small(pool, grid=grid, scenarios=2000, keep=[])))
    assert plan.box == {"pi": 10, "hurdle": 10, "scenario": 64}


def test_a_million_designs_fit_one_machine():
    study = resolve(PIPELINES / "million.yaml")
    plan = Plan(study)
    assert study.design_count == 1_120_000 and plan.memory_bytes < 750e6
    assert plan.at_once["theta"] == 200 and plan.at_once["scenario"] == 10_000
    assert 100 < plan.task_count < 200


def test_a_large_cube_has_few_files():
    overrides = {"scenarios": 100_000, "keep": ["benefit"], "theta": np.linspace(0.3, 1, 15)}
    study = resolve(PIPELINES / "benchmark.yaml", overrides=overrides)
    plan = Plan(study)
    assert study.design_count == 3780 and plan.chunk_count < 9000
    assert plan.arrays["benefit"].chunks[:4] == (1, 1, 1, 1)
