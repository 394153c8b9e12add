"""A rule's recorded program as machine code, which the recursion calls at each adjustment.

Results follow NumPy's, NaN and infinity included, so that a faulty rule fails in both engines.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.fast.recording import Instruction
from lppgrid.simd import jit, lane_math, lanes
from lppgrid.simd.lanes import absolute, where
from lppgrid.simd.machine_code import Function, Rows, from_c, subroutine, where_usual
from lppgrid.support.memo import Memo


class Program(NamedTuple):
    """What the recursion knows of a rule.

    `constants[k]` are the numbers of the k-th design of a hurdle, which go in the rows from COUNT.
    `memory` is lanes by (name, adjustment, slot). Old adjustments give their places to new ones.
    """

    address: int
    constants: np.ndarray
    memory: np.ndarray
    reads_balance: bool  # the assets or the liability
    reads_experience: bool
    reads_investment: bool
    reads_time: bool


_COMPILED = Memo(256)


def compiled(code: tuple[Instruction, ...], remembered: int) -> Function:
    """A function that fills the row RULE_FACTOR, and keeps `remembered` adjustments in memory."""

    def body(state: Rows) -> None:
        values: list[Any] = []
        for operation, inputs, place, ago in code:
            given, value = [values[line] for line in inputs], None
            if operation == "read":
                value = state.read(place)
            elif operation == "recall":
                value = state.recall(place, ago, *given)
            elif operation == "remember":
                state.remember(place, *given)
            elif operation == "return":
                state.write(rows.RULE_FACTOR, *given)
            else:
                value = _OPERATIONS[operation](*given)
            values.append(value)

    def make() -> Function:
        folder = jit.cache_folder("schemes")
        return Function(body, rows.SLOTS, remembered, folder=folder, identity=repr(code))

    return _COMPILED.get((code, remembered), make)


def _exp(x: Any) -> Any:
    """Nearly every argument in a rule is close to 0, where a short form will do."""
    small = absolute(x) < lane_math.SMALL_FOR_EXP
    return where_usual(small, lane_math.exp_of_small(x), lambda: _any_exp(x))


def _log(x: Any) -> Any:
    ratio = (x - 1) / (x + 1)
    near_one = absolute(ratio) < lane_math.SMALL_FOR_ATANH
    return where_usual(near_one, lane_math.twice_atanh(ratio), lambda: _any_log(x))


def _power(x: Any, y: Any) -> Any:
    log_power = _log(x) * y
    usual = _has_log(x) & (absolute(log_power) <= 700)
    return where_usual(usual, _exp(log_power), lambda: _any_power(x, y))


@subroutine
def _any_exp(x: Any) -> Any:
    return where_usual(absolute(x) <= 700, lane_math.exp_within(x), lambda: from_c("exp", x))


@subroutine
def _any_log(x: Any) -> Any:
    return where_usual(_has_log(x), lane_math.log_within(x), lambda: from_c("log", x))


@subroutine
def _any_power(x: Any, y: Any) -> Any:
    return from_c("pow", x, y)


def _has_log(x: Any) -> Any:
    return (x >= 1e-300) & (x <= 1e300)


def _divmod(x: Any, y: Any) -> tuple[Any, Any]:
    """NumPy's remainder has the sign of `y`, where C's has that of `x`."""
    rest: Any = from_c("fmod", x, y)
    opposed = ((rest < 0) & (y > 0)) | ((rest > 0) & (y < 0))
    quotient = lanes.rint((x - rest) / y) - where(opposed, 1.0, 0.0)
    return where(absolute(y) > 0, quotient, x / y), where(opposed, rest + y, rest)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    # `x <= x` is false only for NaN, which must be passed on.
    "minimum": lambda x, y: where(x <= x, lanes.minimum(x, y), x),
    "maximum": lambda x, y: where(x <= x, lanes.maximum(x, y), x),
    "less": lambda x, y: where(x < y, 1.0, 0.0),
    "less_equal": lambda x, y: where(x <= y, 1.0, 0.0),
    "where": lambda truth, x, y: where(absolute(truth) <= 0, y, x),
    "absolute": absolute,
    "sqrt": lanes.sqrt,
    "floor": lanes.floor,
    "rint": lanes.rint,
    "exp": _exp,
    "log": _log,
    "power": _power,
    "floor_divide": lambda x, y: _divmod(x, y)[0],
    "remainder": lambda x, y: _divmod(x, y)[1],
    **{name: functools.partial(from_c, name) for name in ("tanh", "log1p", "expm1")},
}
