"""Turning a rule's NumPy code into a program for the kernels.

`factor` is called on objects that look like arrays and only write down what is done to them. The
result is a short list of instructions, which `programs.py` compiles. The rule is recorded in every
process and its machine code is named for the record, so an edited rule cannot meet a stale copy.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from lppgrid.runtime.plugins import describe
from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.rules import Rule
from lppgrid.schemes.pool.step import Step

_MOST_OPERATIONS = 2000


class Instruction(NamedTuple):
    """One line of a program. `inputs` are the numbers of earlier lines, and truth is 1 or 0.

    `operation` is NumPy's name for it, or else "read" (the row `place` of the kernels' state),
    "remember" or "recall" (the memory numbered `place`), or "return".
    """

    operation: str
    inputs: tuple[int, ...] = ()
    place: int = 0
    ago: int = 0


class Recording(NamedTuple):
    """Designs with the same `code` differ only in `constants`, the rows from `rows.COUNT` on."""

    code: tuple[Instruction, ...]
    memories: int
    constants: tuple[float, ...]

    @property
    def longest_recall(self) -> int:
        return max((line.ago for line in self.code), default=0)

    def reads(self, row: int) -> bool:
        used = {self.code[number] for line in self.code for number in line.inputs}
        return Instruction("read", place=row) in used


class NotRecordable(Exception):
    """Its message completes "The rule cannot be compiled, since"."""


def record(rule: Rule, per_year: int) -> Recording:
    first, second = (_Recorder().record(rule, per_year) for _ in range(2))
    if repr(first) != repr(second):
        raise NotRecordable("it gives other numbers each time that it is called")
    return first


class _Recorder:
    def __init__(self) -> None:
        self._code: list[Instruction] = []
        self._constants: list[float] = []
        self._memories: dict[str, int] = {}
        self._refusal = ""

    def record(self, rule: Rule, per_year: int) -> Recording:
        step = Step(
            assets=self.emit("read", place=rows.RULE_ASSETS),
            liability=self.emit("read", place=rows.RULE_LIABILITY),
            time=self.emit("read", place=rows.RULE_TIME),
            per_year=per_year,
            experience=self.emit("read", place=rows.RULE_EXPERIENCE),
            investment_experience=self.emit("read", place=rows.RULE_INVESTMENT),
            memory=self,
            expected_payments=lambda: self.refuse("it needs the expected payments"),
        )
        try:
            self.emit("return", rule.factor(step))
        except Exception as error:
            raise NotRecordable(self._refusal or f"it raised {describe(error)[:-1]}") from None
        # The rule may have caught the refusal itself.
        if self._refusal:
            raise NotRecordable(self._refusal)
        remembered = {line.place for line in self._code if line.operation == "remember"}
        if remembered != set(self._memories.values()):
            raise NotRecordable("it recalls something that it never remembers")
        return Recording(tuple(self._code), len(self._memories), tuple(self._constants))

    def refuse(self, reason: str) -> NoReturn:
        self._refusal = self._refusal or reason
        raise NotRecordable(reason)

    def value(self, given: Any) -> "_Value":
        if isinstance(given, _Value):
            return given
        if not isinstance(given, int | float | np.number | np.bool_ | np.ndarray) or np.ndim(given):
            self.refuse("it uses something other than numbers and the step's own arrays")
        row = rows.COUNT + len(self._constants) * rows.SLOTS
        self._constants.append(float(given))
        return self.emit("read", place=row, truth=np.asarray(given).dtype == bool)

    def emit(
        self, operation: str, *arguments: Any, place: int = 0, ago: int = 0, truth: bool = False
    ) -> "_Value":
        if len(self._code) > _MOST_OPERATIONS:
            self.refuse(f"it takes over {_MOST_OPERATIONS:,} operations")
        inputs = tuple(self.value(each).line for each in arguments)
        self._code.append(Instruction(operation, inputs, place, ago))
        return _Value(self, len(self._code) - 1, truth)

    def remember(self, name: str, value: Any) -> None:
        self.emit("remember", value, place=self._memory(name))

    def recall(self, name: str, initial: Any, ago: int) -> "_Value":
        return self.emit("recall", initial, place=self._memory(name), ago=ago)

    def _memory(self, name: str) -> int:
        return self._memories.setdefault(name, len(self._memories))


class _Value(NDArrayOperatorsMixin):
    """Stands for an array with a number for each scenario, or with a truth value if `truth`."""

    def __init__(self, recorder: _Recorder, line: int, truth: bool = False) -> None:
        self.recorder, self.line, self.truth = recorder, line, truth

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
        out.line = result.line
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
        return _Value(self.recorder, self.line, self.truth)


_DIRECT = {
    "add", "subtract", "multiply", "divide", "minimum", "maximum", "absolute", "sqrt", "floor",
    "exp", "log", "power", "tanh", "log1p", "expm1", "rint", "remainder", "floor_divide",
}  # fmt: skip


def _not(r: _Recorder, a: Any) -> _Value:
    return r.emit("where", a, 0.0, 1.0, truth=True)


def _and(r: _Recorder, a: Any, b: Any) -> _Value:
    return r.emit("where", a, r.emit("where", b, 1.0, 0.0), 0.0, truth=True)


def _or(r: _Recorder, a: Any, b: Any) -> _Value:
    return r.emit("where", a, 1.0, r.emit("where", b, 1.0, 0.0), truth=True)


def _equal(r: _Recorder, a: Any, b: Any) -> _Value:
    return r.emit("multiply", r.emit("less_equal", a, b), r.emit("less_equal", b, a), truth=True)


def _sign(r: _Recorder, a: Any) -> _Value:
    # Zero and NaN stay as they are.
    return r.emit(
        "where", r.emit("less", a, 0.0), -1.0, r.emit("where", r.emit("less", 0.0, a), 1.0, a)
    )


_COMPOSED: dict[str, Callable[..., _Value]] = {
    "less": lambda r, a, b: r.emit("less", a, b, truth=True),
    "greater": lambda r, a, b: r.emit("less", b, a, truth=True),
    "less_equal": lambda r, a, b: r.emit("less_equal", a, b, truth=True),
    "greater_equal": lambda r, a, b: r.emit("less_equal", b, a, truth=True),
    "equal": _equal,
    "not_equal": lambda r, a, b: _not(r, _equal(r, a, b)),
    "logical_and": _and,
    "logical_or": _or,
    "logical_not": _not,
    "negative": lambda r, a: r.emit("multiply", a, -1.0),
    "positive": lambda r, a: r.emit("multiply", a, 1.0),
    "square": lambda r, a: r.emit("multiply", a, a),
    "reciprocal": lambda r, a: r.emit("divide", 1.0, a),
    "ceil": lambda r, a: r.emit("multiply", r.emit("floor", r.emit("multiply", a, -1.0)), -1.0),
    "sign": _sign,
    "fabs": lambda r, a: r.emit("absolute", a),
    "float_power": lambda r, a, b: r.emit("power", a, b),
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
        return recorder.emit(name, *values)
    if name in _COMPOSED:
        return _COMPOSED[name](recorder, *values)
    recorder.refuse(f"it calls np.{name}")


def _where(r: _Recorder, condition: Any, x: Any, y: Any) -> _Value:
    x, y = r.value(x), r.value(y)
    return r.emit("where", condition, x, y, truth=x.truth and y.truth)


def _clip(r: _Recorder, a: Any, a_min: Any = None, a_max: Any = None, **named: Any) -> _Value:
    a_min, a_max = named.pop("min", a_min), named.pop("max", a_max)
    if named:
        raise TypeError
    a = r.value(a).copy() if a_min is None else r.emit("maximum", a, a_min)
    return a if a_max is None else r.emit("minimum", a, a_max)


def _select(r: _Recorder, condlist: Any, choicelist: Any, default: Any = 0) -> _Value:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(r, condition, choice, default)
    return default


def _round(r: _Recorder, a: Any, decimals: int = 0) -> _Value:
    if decimals < 0:
        raise TypeError
    return r.emit("divide", r.emit("rint", r.emit("multiply", a, 10.0**decimals)), 10.0**decimals)


def _full_like(r: _Recorder, a: _Value, fill_value: Any) -> _Value:
    if a.truth:
        raise TypeError
    return r.emit("multiply", fill_value, 1.0)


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
