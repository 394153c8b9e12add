"""The kernel that carries out a rule's program, which `recording.py` describes.

Each instruction is applied to every slot before the next is read, so that reading it costs little.
Results follow NumPy's, NaN and infinity included, so that a faulty rule fails in both engines.
"""

from typing import NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import recording as op
from lppgrid.simd import lane_math, lanes
from lppgrid.simd.jit import inline, lean_kernel
from lppgrid.simd.lanes import WIDTH, all_of, load, spread, store, where


class Program(NamedTuple):
    """`constants[k]` are the numbers of the k-th design of a hurdle, which go in `constant_rows`.

    `memory` is lanes by (name, adjustment, slot). Old adjustments give their places to new ones.
    """

    code: np.ndarray
    result: int
    constant_rows: np.ndarray
    constants: np.ndarray
    memory: np.ndarray
    reads_balance: bool  # the assets or the liability
    reads_experience: bool
    reads_investment: bool
    reads_time: bool


@lean_kernel
def carry_out(
    code: np.ndarray, state: np.ndarray, memory: np.ndarray, slots: int, count: int
) -> None:
    """`count` is the number of earlier adjustments."""
    for line in range(len(code)):
        operation, out = code[line, 0], code[line, 1]
        a, b, c = code[line, 2], code[line, 3], code[line, 4]
        if operation == op.ADD:
            for s in range(slots):
                store(state, (out + s,), load(state, (a + s,)) + load(state, (b + s,)))
        elif operation == op.SUBTRACT:
            for s in range(slots):
                store(state, (out + s,), load(state, (a + s,)) - load(state, (b + s,)))
        elif operation == op.MULTIPLY:
            for s in range(slots):
                store(state, (out + s,), load(state, (a + s,)) * load(state, (b + s,)))
        elif operation == op.DIVIDE:
            for s in range(slots):
                store(state, (out + s,), load(state, (a + s,)) / load(state, (b + s,)))
        elif operation == op.MINIMUM:
            for s in range(slots):
                x, y = load(state, (a + s,)), load(state, (b + s,))
                # `x <= x` is false only for NaN, which must be passed on.
                store(state, (out + s,), where(x <= x, lanes.minimum(x, y), x))
        elif operation == op.MAXIMUM:
            for s in range(slots):
                x, y = load(state, (a + s,)), load(state, (b + s,))
                store(state, (out + s,), where(x <= x, lanes.maximum(x, y), x))
        elif operation == op.LESS:
            for s in range(slots):
                less = load(state, (a + s,)) < load(state, (b + s,))
                store(state, (out + s,), where(less, 1.0, 0.0))
        elif operation == op.AT_MOST:
            for s in range(slots):
                at_most = load(state, (a + s,)) <= load(state, (b + s,))
                store(state, (out + s,), where(at_most, 1.0, 0.0))
        elif operation == op.WHERE:
            for s in range(slots):
                false = lanes.absolute(load(state, (a + s,))) <= 0
                store(state, (out + s,), where(false, load(state, (c + s,)), load(state, (b + s,))))
        elif operation == op.ABSOLUTE:
            for s in range(slots):
                store(state, (out + s,), lanes.absolute(load(state, (a + s,))))
        elif operation == op.SQRT:
            for s in range(slots):
                store(state, (out + s,), lanes.sqrt(load(state, (a + s,))))
        elif operation == op.FLOOR:
            for s in range(slots):
                store(state, (out + s,), lanes.floor(load(state, (a + s,))))
        elif operation == op.RECALL:
            place = (count - c) % memory.shape[1]
            for s in range(slots):
                old = load(memory, (b, place, s)) if c <= count else load(state, (a + s,))
                store(state, (out + s,), old)
        elif operation == op.REMEMBER:
            place = count % memory.shape[1]
            for s in range(slots):
                store(memory, (b, place, s), load(state, (a + s,)))
        elif operation == op.LOG:
            _log(state, out, a, slots)
        elif operation == op.EXP:
            _exp(state, out, a, slots)
        elif operation == op.POWER:
            _power(state, out, a, b, slots)
        else:
            for s in range(slots):
                for lane in range(WIDTH):
                    x, y = state[a + s, lane], state[max(b, 0) + s, lane]
                    state[out + s, lane] = _one_by_one(operation, x, y)


@inline
def _log(state: np.ndarray, out: int, a: int, slots: int) -> None:
    """Nearly every argument is close to 1, which two short loops without branches can handle."""
    far = spread(0.0)
    for s in range(slots):
        x = load(state, (a + s,))
        ratio = (x - 1) / (x + 1)
        far = where(lanes.absolute(ratio) < lane_math.SMALL_FOR_ATANH, far, 1.0)
        store(state, (out + s,), ratio)
    if all_of(far < 1):
        for s in range(slots):
            store(state, (out + s,), lane_math.twice_atanh(load(state, (out + s,))))
        return
    for s in range(slots):
        x = load(state, (a + s,))
        store(state, (out + s,), lane_math.log_near_one(x))
        if not all_of((x >= 1e-300) & (x <= 1e300)):
            for lane in range(WIDTH):
                if not 1e-300 <= state[a + s, lane] <= 1e300:
                    state[out + s, lane] = np.log(state[a + s, lane])


@inline
def _exp(state: np.ndarray, out: int, a: int, slots: int) -> None:
    far = spread(0.0)
    for s in range(slots):
        x = load(state, (a + s,))
        far = where(lanes.absolute(x) < lane_math.SMALL_FOR_EXP, far, 1.0)
        store(state, (out + s,), lane_math.exp_of_small(x))
    if all_of(far < 1):
        return
    for s in range(slots):
        x = load(state, (a + s,))
        store(state, (out + s,), lane_math.exp(x))
        if not all_of(lanes.absolute(x) <= 700):
            for lane in range(WIDTH):
                if not abs(state[a + s, lane]) <= 700:
                    state[out + s, lane] = np.exp(state[a + s, lane])


@inline
def _power(state: np.ndarray, out: int, a: int, b: int, slots: int) -> None:
    # In two short loops, the processor works on several designs at once.
    for s in range(slots):
        x = load(state, (a + s,))
        log_power = lane_math.log_near_one(x) * load(state, (b + s,))
        store(state, (out + s,), where((x >= 1e-300) & (x <= 1e300), log_power, np.nan))
    for s in range(slots):
        log_power = load(state, (out + s,))
        usual = lanes.absolute(log_power) <= 700
        store(state, (out + s,), where(usual, lane_math.exp_near_zero(log_power), -1.0))
        if not all_of(usual):
            for lane in range(WIDTH):
                if state[out + s, lane] < 0:
                    state[out + s, lane] = state[a + s, lane] ** state[b + s, lane]


@inline
def _one_by_one(operation: int, x: float, y: float) -> float:
    if operation == op.TANH:
        return np.tanh(x)
    if operation == op.LOG1P:
        return np.log1p(x)
    if operation == op.EXPM1:
        return np.expm1(x)
    if operation == op.RINT:
        return np.rint(x)
    return np.remainder(x, y) if operation == op.REMAINDER else np.floor_divide(x, y)
