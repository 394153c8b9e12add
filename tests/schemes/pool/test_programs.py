"""A rule's machine code gives what NumPy gives, operation by operation."""

import ctypes
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lppgrid
from lppgrid.schemes.pool.fast import programs, rows
from lppgrid.schemes.pool.fast.recording import record
from lppgrid.simd import jit, lanes
from lppgrid.support.memo import Memo

CALL = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
SIZES = [0, 1e-320, 1e-301, 1e-9, 0.1, 0.33, 0.34, 0.5, 0.61, 1, 1.5, 1.7, 3, 699, 720, 1e301]
AWKWARD = [*SIZES, *(-size for size in SIZES[1:]), np.inf, -np.inf, np.nan]


def machine(formula, remembered=1):
    """The formula as a function of (assets, liability, earlier adjustments), a slot a row."""

    class Mine(lppgrid.Rule):
        def factor(self, step):
            return formula(step)

    recording = record(Mine(), 1)
    function = programs.compiled(recording.code, remembered)
    state = lanes.empty(rows.COUNT + rows.SLOTS * len(recording.constants))
    state[rows.COUNT :] = np.repeat(recording.constants, rows.SLOTS)[:, None]
    memory = lanes.empty(recording.memories, remembered, rows.SLOTS)

    def call(assets, liability, earlier=0):
        slots = len(assets)
        state[rows.RULE_ASSETS :][:slots], state[rows.RULE_LIABILITY :][:slots] = assets, liability
        state[rows.RULE_FACTOR :][: rows.SLOTS] = -7
        CALL(function.address)(state.ctypes.data, memory.ctypes.data, slots, earlier)
        assert (state[rows.RULE_FACTOR + slots : rows.COUNT] == -7).all()
        return state[rows.RULE_FACTOR :][:slots].copy()

    return call


@pytest.mark.parametrize("name", sorted(programs._OPERATIONS.keys() - {"where"}))
def test_each_operation_treats_awkward_numbers_as_numpy_does(name):
    ufunc = getattr(np, name)
    call = machine(lambda step: ufunc(*(step.assets, step.liability)[: ufunc.nin]))
    pairs = np.array(list(itertools.product(AWKWARD, repeat=2))).T
    # Four slots take both the loop over three and the loop over one.
    for x, y in np.resize(pairs.T, (40, 4, lanes.WIDTH, 2)).transpose(0, 3, 1, 2):
        with np.errstate(all="ignore"):
            expected = ufunc(*(x, y)[: ufunc.nin]).astype(float)
        # A power's error is that of its logarithm, which may be as large as 700.
        np.testing.assert_allclose(call(x, y), expected, rtol=3e-13 if name == "power" else 1e-15)


def test_the_short_forms_of_log_and_exp_are_as_good_as_the_full_ones():
    log, exp = machine(lambda step: np.log(step.assets)), machine(lambda step: np.exp(step.assets))
    for x in np.random.default_rng(0).normal(0, 0.25, (200, rows.SLOTS, lanes.WIDTH)):
        grown = exp(x, x)
        np.testing.assert_allclose(grown, np.exp(x), rtol=1e-15)
        np.testing.assert_allclose(log(grown, x), np.log(grown), rtol=1e-15, atol=3e-16)


@given(st.integers(1, rows.SLOTS), st.integers(0, 2**32))
def test_a_scenario_heeds_no_other(slots, seed):
    call = machine(lambda step: np.exp(np.log(step.assets)) ** step.liability)
    random = np.random.default_rng(seed)
    x, y = random.lognormal(0, 0.25, (2, slots, lanes.WIDTH))
    order = random.permutation(x.size).reshape(x.shape)
    shuffled = call(x.ravel()[order], y.ravel()[order])
    np.testing.assert_array_equal(shuffled, call(x, y).ravel()[order])


@pytest.mark.parametrize(("ago", "remembered"), [(1, 2), (3, 4), (2, 9), (10**30, 9)])
def test_a_rule_recalls_what_it_remembered(ago, remembered):
    def formula(step):
        step.remember("liability", step.liability)
        step.remember("assets", step.assets)
        return step.recall("assets", -1.0, ago=ago) * step.recall("liability", 2.0)

    call = machine(formula, remembered)
    assets, liability = np.random.default_rng(0).random((2, 9, 5, lanes.WIDTH))
    for time in range(9):
        expected = (assets[time - ago] if time >= ago else -1) * (
            liability[time - 1] if time else 2
        )
        np.testing.assert_array_equal(call(assets[time], liability[time], time), expected)


def test_machine_code_is_kept_for_the_same_arithmetic_and_not_trusted_if_damaged(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(jit, "cache_folder", lambda package: str(tmp_path))
    x = np.full((1, lanes.WIDTH), 3.0)

    def in_a_new_process(formula):
        monkeypatch.setattr(programs, "_COMPILED", Memo(1))
        return machine(formula)(x, x)[0, 0]

    assert in_a_new_process(lambda step: np.tanh(step.assets) * 0 + step.assets * 2) == 6
    (kept,) = tmp_path.iterdir()
    whole = kept.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(programs, "_OPERATIONS", {})
        assert in_a_new_process(lambda step: np.tanh(step.assets) * 0 + step.assets * 5) == 15
    kept.write_bytes(whole[:-9])
    assert in_a_new_process(lambda step: np.tanh(step.assets) * 0 + step.assets * 2) == 6
    assert len(kept.read_bytes()) == len(whole)
    assert in_a_new_process(lambda step: np.tanh(step.assets) * 0 + step.assets / 2) == 1.5
