import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lppgrid.simd import lane_math, lanes
from lppgrid.simd.jit import kernel


@kernel
def _apply(values, out):
    for row in range(len(values)):
        x = lanes.load(values, (row,))
        lanes.store(out, (0, row), lane_math.exp(x))
        lanes.store(out, (1, row), lane_math.log(lane_math.exp(x)))
        lanes.store(out, (2, row), lanes.where(x > 0, 1 / x, lanes.floor(x) * 2 - x))
        lanes.store(out, (3, row), lanes.uniform(np.uint64(1234567), row * lanes.WIDTH))


@kernel
def _apply_narrow(values, out):
    for row in range(len(values)):
        x = lanes.narrow(lanes.load(values, (row,)))
        lanes.store(out, (0, row), lanes.widen(lanes.where(x > 0, 0.1 / x, lanes.floor(x) * 0.3)))
        lanes.store(out, (1, row), lanes.widen(lane_math.rough_exp(x)))


def splitmix64(state):
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def test_operations_equal_their_plain_versions():
    x = np.random.default_rng(0).standard_cauchy((500, lanes.WIDTH)).clip(-690, 690)
    out = np.empty((4, *x.shape))
    _apply(x, out)
    np.testing.assert_allclose(out[0], np.exp(x), rtol=1e-15)
    np.testing.assert_allclose(out[1], np.log(out[0]), rtol=1e-15, atol=1e-16)
    np.testing.assert_array_equal(out[2], np.where(x > 0, 1 / x, np.floor(x) * 2 - x))
    stream = splitmix64(1234567)
    assert out[3].ravel().tolist() == [((next(stream) >> 12) + 0.5) / 2**52 for _ in range(x.size)]


def test_narrow_lanes_work_in_float32():
    x = np.linspace(-20, 20, 4000).reshape(-1, lanes.WIDTH)
    out, narrow = np.empty((2, *x.shape)), x.astype(np.float32)
    _apply_narrow(x, out)
    np.testing.assert_array_equal(out[0], np.where(x > 0, 0.1 / narrow, np.floor(narrow) * 0.3))
    np.testing.assert_allclose(out[1], np.exp(x), rtol=3e-6)


@given(st.integers(1, 5), st.integers(1, 40))
def test_lanes_round_trip_and_start_on_a_cache_line(rows, count):
    values = np.arange(rows * count).reshape(rows, count)
    packed = lanes.to_lanes(values)
    assert packed.ctypes.data % 64 == 0
    np.testing.assert_array_equal(lanes.from_lanes(packed, count), values)
