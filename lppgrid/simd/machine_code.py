"""Small functions on `lanes` that are known only at run time, and compiled in a moment.

numba takes about a second over the least function. Here Python code is run once on `Written`
values, which write each operation as LLVM instructions. A kernel then calls the result by address.
"""

import contextlib
import hashlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lppgrid.simd import lanes

_WHOLE, _NUMBER = ir.IntType(64), ir.DoubleType()
_LANES = ir.VectorType(_NUMBER, lanes.WIDTH)
_SIGNATURE = ir.FunctionType(ir.VoidType(), [_NUMBER.as_pointer()] * 2 + [_WHOLE] * 2)

# Rows worked on side by side, so that the processor need not wait for each result in turn.
_TOGETHER = 3


class Written:
    """Lanes, or a mask, for each of a few rows. It takes operators and the functions of `lanes`."""

    def __init__(self, builder: Any, vectors: Sequence[Any]) -> None:
        self.builder, self.vectors = builder, vectors

    def apply(self, emit: Callable[..., Any], arguments: Sequence[Any]) -> "Written":
        rows = zip(*(self._lanes(each).vectors for each in arguments), strict=True)
        return Written(self.builder, [emit(self.builder, *row) for row in rows])

    def _lanes(self, given: Any) -> "Written":
        if isinstance(given, Written):
            return given
        return Written(self.builder, [_LANES([float(given)] * lanes.WIDTH)] * len(self.vectors))


for _name, _emit in lanes.OPERATORS.items():
    setattr(Written, f"__{_name}__", lambda a, b, emit=_emit: a.apply(emit, (a, b)))
    if _name in lanes.ARITHMETIC:
        setattr(Written, f"__r{_name}__", lambda b, a, emit=_emit: b.apply(emit, (a, b)))


def from_c(name: str, *arguments: Written) -> Written:
    """A function of C's mathematics library, one lane at a time."""

    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_NUMBER, [_NUMBER] * len(vectors))
        function, result = cgutils.get_or_insert_function(builder.module, kind, name), vectors[0]
        for lane in map(ir.IntType(32), range(lanes.WIDTH)):
            value = builder.call(function, [builder.extract_element(v, lane) for v in vectors])
            result = builder.insert_element(result, value, lane)
        return result

    return arguments[0].apply(emit, arguments)


def subroutine(body: Callable[..., Written]) -> Callable[..., Written]:
    """`body`, written once and then called. That keeps code that is seldom run quick to compile."""

    def emit(builder: Any, *vectors: Any) -> Any:
        name = f"lppgrid.{body.__name__}"
        if name not in builder.module.globals:
            kind = ir.FunctionType(_LANES, [_LANES] * len(vectors))
            function = ir.Function(builder.module, kind, name)
            inner = ir.IRBuilder(function.append_basic_block())
            inner.ret(body(*(Written(inner, [each]) for each in function.args)).vectors[0])
        return builder.call(builder.module.globals[name], vectors)

    return lambda *arguments: arguments[0].apply(emit, arguments)


def where_usual(usual: Written, quick: Written, otherwise: Callable[[], Written]) -> Written:
    """`where(usual, quick, otherwise())`, which skips `otherwise` if every lane is usual."""
    builder, everywhere = usual.builder, cgutils.true_bit
    for flag in lanes.all_of(usual).vectors:
        everywhere = builder.and_(everywhere, flag)
    before = builder.block
    with builder.if_then(builder.not_(everywhere), likely=False):
        mixed, after = lanes.where(usual, quick, otherwise()), builder.block
    merged = [builder.phi(_LANES) for _ in quick.vectors]
    for phi, skipped, taken in zip(merged, quick.vectors, mixed.vectors, strict=True):
        phi.add_incoming(skipped, before)
        phi.add_incoming(taken, after)
    return Written(builder, merged)


class Rows:
    """What a function is written against: the rows of two arrays, from the present slot on.

    `state` is read and written by row. `ring` holds, for each of several names, the values of the
    last `length` calls.
    """

    def __init__(self, builder: Any, slot: Any, together: int, stride: int, length: int) -> None:
        self._builder, self._slot, self._together = builder, slot, together
        self._state, self._ring, _, self._count = builder.function.args
        self._stride, self._length = stride, length

    def read(self, row: int) -> Written:
        return self._load(self._state, _WHOLE(row))

    def write(self, row: int, value: Written) -> None:
        self._store(self._state, _WHOLE(row), value)

    def remember(self, name: int, value: Written) -> None:
        self._store(self._ring, self._in_ring(name, 0), value)

    def recall(self, name: int, ago: int, initial: Written) -> Written:
        if ago >= self._length:
            return initial
        known = self._builder.icmp_signed(">=", self._count, _WHOLE(ago))
        old = self._load(self._ring, self._in_ring(name, ago))
        return old.apply(lambda builder, a, b: builder.select(known, a, b), (old, initial))

    def _in_ring(self, name: int, ago: int) -> Any:
        builder, length = self._builder, self._length
        place = builder.urem(builder.add(self._count, _WHOLE(length - ago)), _WHOLE(length))
        return builder.mul(builder.add(place, _WHOLE(name * length)), _WHOLE(self._stride))

    def _addresses(self, array: Any, row: Any) -> Iterator[Any]:
        builder = self._builder
        for offset in range(self._together):
            at = builder.add(builder.add(row, self._slot), _WHOLE(offset))
            address = builder.gep(array, [builder.mul(at, _WHOLE(lanes.WIDTH))])
            yield builder.bitcast(address, _LANES.as_pointer())

    def _load(self, array: Any, row: Any) -> Written:
        places = self._addresses(array, row)
        return Written(self._builder, [self._builder.load(at, align=8) for at in places])

    def _store(self, array: Any, row: Any, value: Written) -> None:
        for at, vector in zip(self._addresses(array, row), value.vectors, strict=True):
            self._builder.store(vector, at, align=8)


class Function:
    """`body`, compiled into a loop over slots. `address` is good while this object lives.

    The ring is lanes by (name, `ring_length`, `most_slots`). The machine code is kept in `folder`,
    where `identity` must tell this body from all others.
    """

    def __init__(
        self,
        body: Callable[[Rows], None],
        most_slots: int,
        ring_length: int,
        *,
        folder: str | None,
        identity: str,
    ) -> None:
        host = _host()
        name = repr((identity, most_slots, ring_length, host, binding.llvm_version_info))
        path = Path(folder, hashlib.sha256(name.encode()).hexdigest()) if folder else None
        kept = _read(path)
        module = binding.parse_assembly("" if kept else _written(body, most_slots, ring_length))
        machine = binding.Target.from_triple(host[0]).create_target_machine(*host[1:], jit=True)
        self._engine = binding.create_mcjit_compiler(module, machine)
        self._engine.set_object_cache(lambda _, code: _keep(path, code), lambda _: kept)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("body")


def _written(body: Callable[[Rows], None], most_slots: int, ring_length: int) -> str:
    module = ir.Module()
    function = ir.Function(module, _SIGNATURE, "body")
    builder = ir.IRBuilder(function.append_basic_block())
    slots = function.args[2]
    whole = builder.sub(slots, builder.urem(slots, _WHOLE(_TOGETHER)))
    for start, stop, together in ((_WHOLE(0), whole, _TOGETHER), (whole, slots, 1)):
        with cgutils.for_range_slice(builder, start, stop, _WHOLE(together)) as (slot, _):
            body(Rows(builder, slot, together, most_slots, ring_length))
    builder.ret_void()
    return str(module)


def _host() -> tuple[str, str, str]:
    """The system, the processor and its instructions."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = ""
    # Some systems do not tell, and then get their processor's basic instructions.
    with contextlib.suppress(RuntimeError):
        features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def _keep(path: Path | None, code: bytes) -> None:
    if path:
        with contextlib.suppress(OSError):
            path.write_bytes(hashlib.sha256(code).digest() + code)


def _read(path: Path | None) -> bytes | None:
    """A file that is damaged, or still being written, fails its checksum."""
    try:
        data = path.read_bytes() if path else b""
    except OSError:
        return None
    return data[32:] if data[:32] == hashlib.sha256(data[32:]).digest() else None


@intrinsic
def _call(_: Any, address: Any, state: Any, ring: Any, slots: Any, count: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        arrays = [context.make_array(state)(context, builder, values[1]).data]
        arrays.append(context.make_array(ring)(context, builder, values[2]).data)
        builder.call(builder.inttoptr(values[0], _SIGNATURE.as_pointer()), [*arrays, *values[3:]])

    return types.void(types.int64, state, ring, types.int64, types.int64), code


# In a kernel, `call(function.address, state, ring, slots, number of earlier calls)`.
call: Any = _call
