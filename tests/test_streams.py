import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lppgrid.runtime import streams


@given(st.integers(0, 2**63 - 1), st.integers(0, 700), st.integers(1, 300))
def test_a_scenarios_numbers_depend_on_its_index_alone(seed, start, count):
    whole = streams.normals(seed, "equity", 5, range(1000))
    part = streams.normals(seed, "equity", 3, range(start, start + count))
    np.testing.assert_array_equal(part, whole[:3, start : start + count])


def test_seeds_sources_and_blocks_are_unrelated():
    draws = [
        streams.normals(seed, source, 40, range(start, start + 256)).ravel()
        for seed, source, start in [(0, "a", 0), (1, "a", 0), (0, "b", 0), (0, "a", 256)]
    ]
    assert abs(np.corrcoef(draws) - np.eye(4)).max() < 4 / len(draws[0]) ** 0.5
