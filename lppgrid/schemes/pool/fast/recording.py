"""Turning a rule's NumPy code into a program for the kernels.

`factor` is called on objects that look like arrays and only write down what is done to them. The
result is a short list of instructions on rows of the kernels' state, which `programs.py` carries
out. So no rule needs machine code of its own, and none can meet a stale copy of it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from lppgrid.runtime.plugins import describe
from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.rules import Rule
from lppgrid.schemes.pool.step import Step

# An instruction is (operation, row of the result, and three arguments). Truth is 1 or 0.
(
    ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM, LESS, AT_MOST, WHERE,
    ABSOLUTE, SQRT, FLOOR, EXP, LOG, POWER, RECALL, REMEMBER,
    TANH, LOG1P, EXPM1, RINT, REMAINDER, FLOOR_DIVIDE,
) = range(23)  # fmt: skip

_MOST_ROWS = 2000


class Recording(NamedTuple):
    """Two recordings with the same `structure` differ only in `constants`."""

    code: tuple[tuple[int, int, int, int, int], ...]
    result: int
    constant_rows: tuple[int, ...]
    row_count: int
    memories: int
    constants: tuple[float, ...]

    @property
    def structure(self) -> tuple[Any, ...]:
        return self[:-1]

    @property
    def longest_recall(self) -> int:
        return max((ago for operation, *_, ago in self.code if operation == RECALL), default=0)

    def reads(self, row: int) -> bool:
        return row == self.result or any(
            row in (arguments[:1] if operation in (RECALL, REMEMBER) else arguments)
            for operation, _, *arguments in self.code
        )


class NotRecordable(Exception):
    """Its message completes "The rule cannot be compiled, since"."""


def record(rule: Rule, per_year: int) -> Recording:
    first, second = (_Recorder().record(rule, per_year) for _ in range(2))
    if repr(first) != repr(second):
        raise NotRecordable("it gives other numbers each time that it is called")
    return first


class _Recorder:
    def __init__(self) -> None:
        self._code: list[tuple[int, int, int, int, int]] = []
        self._constants: dict[int, float] = {}
        self._memories: dict[str, int] = {}
        self._next_row, self._refusal = rows.COUNT, ""

    def record(self, rule: Rule, per_year: int) -> Recording:
        step = Step(
            assets=_Value(self, rows.RULE_ASSETS),
            liability=_Value(self, rows.RULE_LIABILITY),
            time=_Value(self, rows.RULE_TIME),
            per_year=per_year,
            experience=_Value(self, rows.RULE_EXPERIENCE),
            investment_experience=_Value(self, rows.RULE_INVESTMENT),
            memory=self,
            expected_payments=lambda: self.refuse("it needs the expected payments"),
        )
        try:
            result = self.value(rule.factor(step)).row
        except Exception as error:
            raise NotRecordable(self._refusal or f"it raised {describe(error)[:-1]}") from None
        # The rule may have caught the refusal itself.
        if self._refusal:
            raise NotRecordable(self._refusal)
        remembered = {memory for operation, _, _, memory, _ in self._code if operation == REMEMBER}
        if remembered != set(self._memories.values()):
            raise NotRecordable("it recalls something that it never remembers")
        return Recording(
            code=tuple(self._code),
            result=result,
            constant_rows=tuple(self._constants),
            row_count=self._next_row,
            memories=len(self._memories),
            constants=tuple(self._constants.values()),
        )

    def refuse(self, reason: str) -> NoReturn:
        self._refusal = self._refusal or reason
        raise NotRecordable(reason)

    def value(self, given: Any) -> "_Value":
        if isinstance(given, _Value):
            return given
        if not isinstance(given, int | float | np.number | np.bool_ | np.ndarray) or np.ndim(given):
            self.refuse("it uses something other than numbers and the step's own arrays")
        constant = _Value(self, self._new_row(), np.asarray(given).dtype == bool)
        self._constants[constant.row] = float(given)
        return constant

    def emit(self, operation: int, *arguments: Any, truth: bool = False) -> "_Value":
        a, b, c = [self.value(each).row for each in arguments] + [-1] * (3 - len(arguments))
        self._code.append((operation, row := self._new_row(), a, b, c))
        return _Value(self, row, truth)

    def remember(self, name: str, value: Any) -> None:
        self._code.append((REMEMBER, -1, self.value(value).row, self._memory(name), -1))

    def recall(self, name: str, initial: Any, ago: int) -> "_Value":
        initial, row = self.value(initial), self._new_row()
        self._code.append((RECALL, row, initial.row, self._memory(name), ago))
        return _Value(self, row)

    def _memory(self, name: str) -> int:
        return self._memories.setdefault(name, len(self._memories))

    def _new_row(self) -> int:
        if self._next_row > _MOST_ROWS * rows.SLOTS:
            self.refuse(f"it takes over {_MOST_ROWS:,} operations")
        self._next_row += rows.SLOTS
        return self._next_row - rows.SLOTS


class _Value(NDArrayOperatorsMixin):
    """Stands for an array with a number for each scenario, or with a truth value if `truth`."""

    def __init__(self, recorder: _Recorder, row: int, truth: bool = False) -> None:
        self.recorder, self.row, self.truth = recorder, row, truth

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        (out,) = options.pop("out", (None,))
        name = ufunc.__name__
        if method != "__call__" or options or not isinstance(out, _Value | None):
            self.recorder.refuse(f"it calls np.{name} in a way that is not element by element")
        result = _apply(self.recorder, name, inputs)
        if out is None:
            return result
        if out.truth != result.truth:
            self.recorder.refuse("it mixes truth values and numbers in place")
        out.row = result.row
        return out

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        try:
            return _FUNCTIONS[function.__name__](self.recorder, *args, **options)
        except (KeyError, TypeError):
            self.recorder.refuse(f"it calls np.{function.__name__}")

    def __bool__(self) -> NoReturn:
        self.recorder.refuse("it uses `if`, `min` or `max` on the step's values, and not np.where")

    def _leave_numpy(self, *_: Any, **__: Any) -> NoReturn:
        self.recorder.refuse("it looks at single values, or converts or indexes an array")

    __array__ = __float__ = __int__ = __index__ = __round__ = _leave_numpy
    __len__ = __iter__ = __getitem__ = __setitem__ = _leave_numpy

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.recorder.refuse(f"it uses an array's `{name}`")

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return _clip(self.recorder, self, min, max)

    def copy(self) -> "_Value":
        return _Value(self.recorder, self.row, self.truth)


_DIRECT = {
    "add": ADD, "subtract": SUBTRACT, "multiply": MULTIPLY, "divide": DIVIDE,
    "minimum": MINIMUM, "maximum": MAXIMUM, "absolute": ABSOLUTE, "fabs": ABSOLUTE, "sqrt": SQRT,
    "floor": FLOOR, "exp": EXP, "log": LOG, "power": POWER, "float_power": POWER, "tanh": TANH,
    "log1p": LOG1P, "expm1": EXPM1, "rint": RINT, "remainder": REMAINDER,
    "floor_divide": FLOOR_DIVIDE,
}  # fmt: skip


def _not(r: _Recorder, a: Any) -> _Value:
    return r.emit(WHERE, a, 0.0, 1.0, truth=True)


def _and(r: _Recorder, a: Any, b: Any) -> _Value:
    return r.emit(WHERE, a, r.emit(WHERE, b, 1.0, 0.0), 0.0, truth=True)


def _or(r: _Recorder, a: Any, b: Any) -> _Value:
    return r.emit(WHERE, a, 1.0, r.emit(WHERE, b, 1.0, 0.0), truth=True)


def _equal(r: _Recorder, a: Any, b: Any) -> _Value:
    return r.emit(MULTIPLY, r.emit(AT_MOST, a, b), r.emit(AT_MOST, b, a), truth=True)


def _sign(r: _Recorder, a: Any) -> _Value:
    # Zero and NaN stay as they are.
    return r.emit(WHERE, r.emit(LESS, a, 0.0), -1.0, r.emit(WHERE, r.emit(LESS, 0.0, a), 1.0, a))


_COMPOSED: dict[str, Callable[..., _Value]] = {
    "less": lambda r, a, b: r.emit(LESS, a, b, truth=True),
    "greater": lambda r, a, b: r.emit(LESS, b, a, truth=True),
    "less_equal": lambda r, a, b: r.emit(AT_MOST, a, b, truth=True),
    "greater_equal": lambda r, a, b: r.emit(AT_MOST, b, a, truth=True),
    "equal": _equal,
    "not_equal": lambda r, a, b: _not(r, _equal(r, a, b)),
    "logical_and": _and,
    "logical_or": _or,
    "logical_not": _not,
    "negative": lambda r, a: r.emit(MULTIPLY, a, -1.0),
    "positive": lambda r, a: r.emit(MULTIPLY, a, 1.0),
    "square": lambda r, a: r.emit(MULTIPLY, a, a),
    "reciprocal": lambda r, a: r.emit(DIVIDE, 1.0, a),
    "ceil": lambda r, a: r.emit(MULTIPLY, r.emit(FLOOR, r.emit(MULTIPLY, a, -1.0)), -1.0),
    "sign": _sign,
}
_ON_TRUTHS: dict[str, Callable[..., _Value]] = {
    "bitwise_and": _and,
    "bitwise_or": _or,
    "invert": _not,
}


def _apply(recorder: _Recorder, name: str, inputs: tuple[Any, ...]) -> _Value:
    if name == "power" and type(inputs[1]) is int and inputs[1] == 2:
        name, inputs = "square", inputs[:1]
    values = [recorder.value(each) for each in inputs]
    if all(value.truth for value in values):
        if name in _ON_TRUTHS:
            return _ON_TRUTHS[name](recorder, *values)
        # NumPy's arithmetic on truth values alone is logic, so that True + True is True.
        if not name.startswith("logical"):
            recorder.refuse(f"it calls np.{name} on truth values alone")
    if name in _DIRECT:
        return recorder.emit(_DIRECT[name], *values)
    if name in _COMPOSED:
        return _COMPOSED[name](recorder, *values)
    recorder.refuse(f"it calls np.{name}")


def _where(r: _Recorder, condition: Any, x: Any, y: Any) -> _Value:
    x, y = r.value(x), r.value(y)
    return r.emit(WHERE, condition, x, y, truth=x.truth and y.truth)


def _clip(r: _Recorder, a: Any, a_min: Any = None, a_max: Any = None, **named: Any) -> _Value:
    a_min, a_max = named.pop("min", a_min), named.pop("max", a_max)
    if named:
        raise TypeError
    a = r.value(a).copy() if a_min is None else r.emit(MAXIMUM, a, a_min)
    return a if a_max is None else r.emit(MINIMUM, a, a_max)


def _select(r: _Recorder, condlist: Any, choicelist: Any, default: Any = 0) -> _Value:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(r, condition, choice, default)
    return default


def _round(r: _Recorder, a: Any, decimals: int = 0) -> _Value:
    if decimals < 0:
        raise TypeError
    return r.emit(DIVIDE, r.emit(RINT, r.emit(MULTIPLY, a, 10.0**decimals)), 10.0**decimals)


def _full_like(r: _Recorder, a: _Value, fill_value: Any) -> _Value:
    if a.truth:
        raise TypeError
    return r.emit(MULTIPLY, fill_value, 1.0)


_FUNCTIONS: dict[str, Callable[..., _Value]] = {
    "where": _where,
    "clip": _clip,
    "select": _select,
    "round": _round,
    "around": _round,
    "full_like": _full_like,
    "ones_like": lambda r, a: _full_like(r, a, 1.0),
    "zeros_like": lambda r, a: _full_like(r, a, 0.0),
}
