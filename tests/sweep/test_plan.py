import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lppgrid.study.loading import resolve
from lppgrid.sweep.planning.plan import Limits, Plan
from tests.studies import PIPELINES, small

sizes = st.integers(10, 22).map(lambda power: 1 << power)


@given(
    st.builds(Limits, sizes.map(lambda n: 16 * n), sizes, sizes, st.integers(1, 40), sizes),
    st.sampled_from([1, 70, 300, 1100]),
    st.sampled_from([[], ["benefit", "fund"]]),
)
def test_every_chunk_has_exactly_one_owner(limits, scenarios, keep):
    grid = {"pi": [0.1, 0.2, 0.3, 0.4, 0.5], "mbar.level": [0.9, 0.95], "pool_size": [5, 6, 7]}
    pool = {"open": True}
    study = resolve(small(pool, years=5, grid=grid, scenarios=scenarios, keep=keep, cohorts="all"))
    plan, contents = Plan(study, limits), study.contents
    tasks = [*plan.simulations(), *plan.reductions()]
    assert len({task.key for task in tasks}) == len(tasks) == plan.task_count
    writes = {name: np.zeros(contents.shape(name), np.int8) for name in contents.variables}
    for task in tasks:
        for name in task.names:
            parts = [task.region.get(d, range(contents.sizes[d])) for d in contents.dims[name]]
            for part, chunk, size in zip(parts, plan.chunks[name], writes[name].shape, strict=True):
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
