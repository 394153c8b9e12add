"""Eight scenarios as one number, inside numba kernels.

A Lanes value is an LLVM vector of float64. Code written with it reads like a loop over one
scenario, is always vectorised, and keeps its state in registers, which numba's own loop
vectoriser cannot do across time steps. Arithmetic mixes Lanes with plain numbers, and a
comparison gives a mask for `where` and `any_of`. No operation mixes one lane into another.

`narrow` gives float32 lanes, which take half the work and do not mix with wide ones. They are for
guesses that are then checked: no result carries their rounding.

Arrays hold the lanes on their last axis: `to_lanes` and `from_lanes` convert. Indices are not
checked and must not be negative.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

# Two AVX2 registers a value. With four, the kernels' state spills out of the registers.
WIDTH = 8

# What it makes is called only inside kernels, with arguments that a type checker cannot follow.
_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_ONE_BITS = 0x3FF << 52
_GOLDEN = 0x9E3779B97F4A7C15


def empty(*shape: int) -> np.ndarray:
    """A buffer of shape (*shape, WIDTH). It starts on a cache line, so no load straddles two."""
    size = math.prod(shape) * WIDTH
    buffer = np.empty(size + 8)
    start = -buffer.__array_interface__["data"][0] % 64 // 8
    return buffer[start : start + size].reshape(*shape, WIDTH)


def to_lanes(values: np.ndarray) -> np.ndarray:
    """(*rows, scenarios) as (blocks, *rows, WIDTH). The last scenario fills any spare lanes."""
    *rows, count = values.shape
    if count % WIDTH:
        values = np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, -count % WIDTH)], mode="edge")
    blocks = values.shape[-1] // WIDTH
    result = empty(blocks, *rows)
    result[:] = np.moveaxis(values.reshape(*rows, blocks, WIDTH), -2, 0)
    return result


def from_lanes(values: np.ndarray, count: int) -> np.ndarray:
    """(blocks, rows, WIDTH) as (rows, count)."""
    return values.swapaxes(0, 1).reshape(values.shape[1], len(values) * values.shape[2])[:, :count]


class _Vector(types.Type):
    """Numbers of `bits` bits, or with `mask` what comes of comparing them."""

    def __init__(self, bits: int, mask: bool) -> None:
        self.bits, self.mask = bits, mask
        super().__init__(f"{'mask' if mask else 'lanes'}{bits}")


_lanes, _singles = _Vector(64, False), _Vector(32, False)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        numbers = _FLOATS if kind == _lanes else _SINGLES
        super().__init__(manager, kind, _FLAGS if kind.mask else numbers)


def _splat(builder: Any, value: Any) -> Any:
    kind = ir.VectorType(value.type, WIDTH)
    one = builder.insert_element(kind(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _integers(value: int) -> Any:
    return _INTEGERS([value] * WIDTH)


def _lowered(result: Any, emit: Callable[..., Any]) -> Callable[..., Any]:
    """Typing and code for `emit(builder, *vectors)`, with plain numbers spread over the lanes.

    `result` is a type, or `_numbers` or `_mask` for one as precise as the arguments.
    """

    def typed(*kinds: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            plain = types.float32 if _bits(signature.args) == {32} else types.float64
            vectors = [
                value
                if isinstance(kind, _Vector)
                else _splat(builder, context.cast(builder, value, kind, plain))
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *vectors)

        if len(bits := _bits(kinds)) > 1:
            raise TypeError("Lanes of two precisions do not mix.")
        return (result if isinstance(result, types.Type) else result(*bits))(*kinds), code

    return typed


def _bits(kinds: Any) -> set[int]:
    return {kind.bits for kind in kinds if isinstance(kind, _Vector)} or {64}


_numbers, _mask = functools.partial(_Vector, mask=False), functools.partial(_Vector, mask=True)


def _operation(emit: Callable[..., Any], result: Any = _numbers) -> Any:
    """A function of lanes in a kernel, and of `machine_code.Written` values outside one."""

    def operation(*arguments: Any) -> Any:
        return next(each for each in arguments if hasattr(each, "apply")).apply(emit, arguments)

    typed = _lowered(result, emit)

    class Template(AbstractTemplate):
        key = operation

        def generic(self, kinds: Any, _: Any) -> Any:
            return typed(*kinds)[0]

    infer_global(operation, types.Function(Template))
    lower_builtin(operation, types.VarArg(types.Any))(typed(_lanes)[1])
    return operation


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(vectors[0].type, [vector.type for vector in vectors])
        whole = f"llvm.{name}.v{WIDTH}{vectors[0].type.element.intrinsic_name}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, whole), vectors)

    return emit


def _define_operator(emit: Callable[..., Any], result: Any, *operators: Any) -> None:
    """Lowered in place: an overload would be compiled as a function for each pair of types."""
    typed = _lowered(result, emit)

    class Template(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            return typed(*kinds)[0] if any(isinstance(kind, _Vector) for kind in kinds) else None

    for each in operators:
        infer_global(each)(Template)
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(each, *kinds)(typed(_lanes, _lanes)[1])


def _compare(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


OPERATORS: dict[str, Callable[..., Any]] = {
    "add": ir.IRBuilder.fadd, "sub": ir.IRBuilder.fsub,
    "mul": ir.IRBuilder.fmul, "truediv": ir.IRBuilder.fdiv,
    "lt": _compare("<"), "le": _compare("<="), "gt": _compare(">"), "ge": _compare(">="),
    "and": ir.IRBuilder.and_, "or": ir.IRBuilder.or_,
}  # fmt: skip
ARITHMETIC = ("add", "sub", "mul", "truediv")
for _name, _emit in OPERATORS.items():
    _plain = getattr(operator, f"__{_name}__")
    if _name in ARITHMETIC:
        _define_operator(_emit, _numbers, _plain, getattr(operator, f"i{_name}"))
    else:
        _define_operator(_emit, _mask, _plain)

spread = _operation(lambda builder, a: a)
narrow = _operation(lambda builder, a: builder.fptrunc(a, _SINGLES), _singles)
widen = _operation(lambda builder, a: builder.fpext(a, _FLOATS), _lanes)
absolute = _operation(_llvm("fabs"))
floor = _operation(_llvm("floor"))
rint = _operation(_llvm("rint"))
sqrt = _operation(_llvm("sqrt"))
# a * b + c. It is spelt out, not left to the compiler, so that every kernel rounds alike.
fused = _operation(_llvm("fmuladd"))
where = _operation(ir.IRBuilder.select)
# Both give b where a is NaN.
minimum = _operation(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _operation(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
any_of = _operation(
    lambda builder, a: builder.icmp_unsigned(
        "!=", builder.bitcast(a, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0)
    ),
    types.boolean,
)
all_of = _operation(
    lambda builder, a: builder.icmp_signed(
        "==", builder.bitcast(a, ir.IntType(WIDTH)), ir.IntType(WIDTH)(-1)
    ),
    types.boolean,
)


def _address(context: Any, builder: Any, kind: Any, array: Any, indices: Any) -> Any:
    array = context.make_array(kind)(context, builder, array)
    indices = [builder.sext(i, cgutils.intp_t) for i in cgutils.unpack_tuple(builder, indices)]
    if kind.ndim == 1:
        return builder.gep(array.data, indices[-1:])
    row = indices[0]
    for size, index in zip(
        cgutils.unpack_tuple(builder, array.shape)[1:], indices[1:], strict=False
    ):
        row = builder.add(builder.mul(row, size), index)
    return builder.gep(array.data, [builder.mul(row, cgutils.intp_t(WIDTH))])


def _fits(array: Any, indices: Any, *kinds: Any) -> bool:
    plain = isinstance(array, types.Array) and array.dtype in kinds and array.layout == "C"
    return plain and array.ndim in (1, len(indices) + 1)


@_intrinsic
def load(_: Any, array: Any, indices: Any) -> Any:
    """array[indices], as Lanes. A 1-D array is alike in all scenarios, and takes the last index."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        if array.ndim == 1:
            return _splat(builder, builder.load(address))
        return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=8)

    return (_lanes(array, indices), code) if _fits(array, indices, types.float64) else None


@_intrinsic
def store(_: Any, array: Any, indices: Any, value: Any) -> Any:
    """array[indices] = value, in float64 or float32."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2])
        vector = values[2]
        if array.dtype == types.float32:
            vector = builder.fptrunc(vector, ir.VectorType(ir.FloatType(), WIDTH))
        builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=4)

    if _fits(array, indices, types.float64, types.float32) and array.ndim > 1 and value == _lanes:
        return types.void(array, indices, value), code
    return None


@_intrinsic
def prefetch(_: Any, array: Any, indices: Any) -> Any:
    """Start to bring array[indices] into the cache. It does no harm past the end of the array."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, to be kept close, and data.
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    fits = _fits(array, indices, types.float64, types.float32)
    return (types.void(array, indices), code) if fits else None


@_intrinsic
def uniform(_: Any, key: Any, first: Any) -> Any:
    """Numbers `first` onward of the SplitMix64 stream `key` (Steele et al. 2014), in (0, 1)."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.add(values[0], builder.mul(values[1], ir.IntType(64)(_GOLDEN)))
        ahead = _INTEGERS([(lane + 1) * _GOLDEN % 2**64 for lane in range(WIDTH)])
        bits = builder.add(_splat(builder, start), ahead)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            bits = builder.xor(bits, builder.lshr(bits, _integers(shift)))
            bits = builder.mul(bits, _integers(factor))
        bits = builder.or_(builder.lshr(bits, _integers(12)), _integers(_ONE_BITS))
        return builder.fsub(builder.bitcast(bits, _FLOATS), _FLOATS([1 - 2.0**-53] * WIDTH))

    return _lanes(types.uint64, types.int64), code


def _emit_power_of_two(builder: Any, k: Any) -> Any:
    # Adding 2**52 leaves a whole number in the low bits, with no conversion to integer.
    size, digits, bias = (64, 52, 1023) if k.type == _FLOATS else (32, 23, 127)
    whole = ir.VectorType(ir.IntType(size), WIDTH)
    bits = builder.bitcast(builder.fadd(k, k.type([2.0**digits + bias] * WIDTH)), whole)
    return builder.bitcast(builder.shl(bits, whole([digits] * WIDTH)), k.type)


def _emit_exponent(builder: Any, x: Any) -> Any:
    bits = builder.lshr(builder.bitcast(x, _INTEGERS), _integers(52))
    shifted = builder.bitcast(builder.or_(bits, _integers(0x433 << 52)), _FLOATS)
    return builder.fsub(shifted, _FLOATS([2.0**52 + 1023] * WIDTH))


# 2 ** k for a whole k, and the whole part of log2(x).
power_of_two, exponent = _operation(_emit_power_of_two), _operation(_emit_exponent)
