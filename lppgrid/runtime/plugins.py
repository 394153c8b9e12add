"""Users' own rules and markets: registering them, recognising them again, and sending them on.

Code is loaded only by the user's own `import`, or by `load_file` for `--plugin`. A study, a store
or a catalog only ever names what is already registered.
"""

import functools
import hashlib
import inspect
import io
import linecache
import pickle
import re
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import cloudpickle

from lppgrid.errors import InputError
from lppgrid.readers.inputs import Inputs

C = TypeVar("C", bound=type)

HOW_TO_LOAD = "For one of your own, give `--plugin FILE.py`, or in Python import it first."


class _Registered(NamedTuple):
    cls: type
    file_hash: str | None


class Plugin(NamedTuple):
    """A registered class as it was when a study was loaded, in a form that workers can receive.

    `digest` is what a store records: the SHA-256 of the class's file, or its `fingerprint` if it
    has no file of its own.
    """

    name: str
    digest: str
    fingerprint: str
    pickled: bytes

    @property
    def cls(self) -> Any:
        if self.pickled in _ORIGINALS:
            return _ORIGINALS[self.pickled]
        # cloudpickle gives all versions of a class one object, so only the latest can be kept.
        if _RECEIVED.get(self.name, (None,))[0] != self.pickled:
            _RECEIVED[self.name] = self.pickled, pickle.loads(self.pickled)
        return _RECEIVED[self.name][1]

    def has_changed(self) -> bool:
        """Whether the class, or a value that it uses, has been changed since."""
        return _fingerprint(self.cls, set()) != self.fingerprint


# Unpickling a class in the process that defined it would overwrite the user's own.
_ORIGINALS: dict[bytes, type] = {}
_RECEIVED: dict[str, tuple[bytes, type]] = {}
_REGISTERED: dict[str, dict[str, _Registered]] = {"rule": {}, "market": {}}


def register(name: str) -> Callable[[C], C]:
    """Decorate a subclass of `Rule` or `Market`, so that a study can use it by `name`.

    Registering a name again replaces its class, as when a notebook cell is run twice.

    Args:
        name: What a study writes after `rule:` or `model:`.

    Example:
        >>> import lppgrid
        >>> @lppgrid.register("halfway")
        ... class Halfway(lppgrid.Rule):
        ...     def factor(self, step):
        ...         return (1 + step.funded_ratio) / 2
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,39}", name):
        raise InputError(
            'register takes a name of letters, digits, - and _, as in @lppgrid.register("buffer").'
        )

    def decorate(cls: C) -> C:
        if not (isinstance(cls, type) and hasattr(cls, "_plugin_kind")):
            raise InputError(f"{name!r} must be a subclass of lppgrid.Rule or lppgrid.Market.")
        _REGISTERED[cls._plugin_kind(name)][name] = _Registered(cls, _file_hash(cls))
        return cls

    return decorate


def registered(kind: str) -> list[str]:
    return list(_REGISTERED[kind])


def find(kind: str, name: object, inputs: Inputs | None) -> Plugin | None:
    """The rule or market of that name. A study keeps the one that it first found, in `inputs`."""
    if not isinstance(name, str):
        return None
    try:
        return inputs.keep(_snapshot, kind, name) if inputs else _snapshot(kind, name)
    except _NotRegistered:
        return None


def load_file(path: Path) -> None:
    """Run a plugin file. Its source is compiled afresh, so no cached bytecode can be stale."""
    if not path.is_file():
        raise InputError(f"--plugin {path}: there is no such file.")
    path, before = path.resolve(), _classes()
    module = types.ModuleType(f"lppgrid_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    linecache.checkcache(str(path))
    # Like a script, it may import the files beside it.
    sys.path.append(str(path.parent))
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except Exception as error:
        raise InputError(f"--plugin {path.name} failed: {describe(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
    if _classes() == before and not any(_defined_in(module)):
        raise InputError(
            f'--plugin {path.name} registers nothing. Put @lppgrid.register("NAME") above a '
            "subclass of lppgrid.Rule or lppgrid.Market."
        )


def describe(error: BaseException) -> str:
    """An error in a user's code, with the last line of theirs that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not _is_installed(frame.filename)]
    place = ""
    if own:
        # Code from a notebook, or on a worker, has no file.
        file = Path(own[-1].filename).name
        place = f" ({'' if file.startswith('<') else f'{file}, '}line {own[-1].lineno})"
    return f"{type(error).__name__}: {str(error).rstrip('.')}{place}."


class _NotRegistered(Exception):
    pass


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # On Python 3.11 a cached property holds a lock, which cannot be pickled.
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def _classes() -> set[type]:
    return {entry.cls for entries in _REGISTERED.values() for entry in entries.values()}


def _defined_in(module: types.ModuleType) -> Iterator[bool]:
    return (value in _classes() for value in vars(module).values() if isinstance(value, type))


def _snapshot(kind: str, name: str) -> Plugin:
    if name not in _REGISTERED[kind]:
        raise _NotRegistered
    cls, file_hash = _REGISTERED[kind][name]
    modules: set[str] = set()
    fingerprint = _fingerprint(cls, modules)
    if file_hash and len(modules) > 1:
        file_hash = _hash_of_modules(file_hash, modules - {cls.__module__})
    # Workers need not have the user's files, so what these define is sent whole.
    already = cloudpickle.list_registry_pickle_by_value()
    by_value = [sys.modules[own] for own in modules - already if own in sys.modules]
    for module in by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(stream := io.BytesIO()).dump(cls)
        pickled = stream.getvalue()
    except Exception as error:
        raise InputError(f"the {kind} {name!r} cannot be sent to workers: {error}") from error
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)
    _ORIGINALS[pickled] = cls
    return Plugin(name, file_hash or fingerprint, fingerprint, pickled)


def _fingerprint(cls: type, modules: set[str]) -> str:
    return hashlib.sha256("\n".join(_parts(cls, modules, set())).encode()).hexdigest()


def _file_hash(cls: type) -> str | None:
    """None for a class of a script, a notebook or a function, which its file does not settle."""
    if cls.__module__ == "__main__" or "<locals>" in cls.__qualname__:
        return None
    return _source_hash(cls.__module__)


def _source_hash(module: str) -> str | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or not Path(file).is_file():
        return None
    return hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _hash_of_modules(own: str, others: set[str]) -> str:
    hashes = sorted(filter(None, map(_source_hash, others)))
    return hashlib.sha256(" ".join([own, *hashes]).encode()).hexdigest() if hashes else own


def _is_installed(file: str) -> bool:
    """Whether `file` belongs to Python, to a library or to lppgrid, and not to the user."""
    homes = (Path(inspect.__file__).parent, Path(__file__).parents[1])
    parts = Path(file).parts
    in_library = "site-packages" in parts or "dist-packages" in parts or file.startswith("<frozen")
    return in_library or any(Path(file).is_relative_to(home) for home in homes)


def _is_users(module: str | None) -> bool:
    if module == "__main__" or module not in sys.modules:
        return module is not None
    file = getattr(sys.modules[module], "__file__", None)
    return file is not None and not _is_installed(file)


def _parts(value: Any, modules: set[str], seen: set[int]) -> Iterator[str]:
    """Text that changes with the user's code for `value`, and with the values that it refers to.

    The names of the user's modules that it passes through are added to `modules`.
    """
    if isinstance(value, property | functools.cached_property | staticmethod | classmethod):
        value = next(getattr(value, a) for a in ("fget", "func", "__func__") if hasattr(value, a))
    if isinstance(value, types.ModuleType):
        yield value.__name__
        if _is_users(value.__name__):
            modules.add(value.__name__)
    elif isinstance(value, type | types.FunctionType):
        yield value.__name__
        # `exec` with a bare namespace leaves a class in `builtins`, and a function in no module.
        own = _is_users(value.__module__) or _was_executed(value)
        if own and id(value) not in seen:
            seen.add(id(value))
            modules.update({value.__module__} - {"builtins", None})  # type: ignore[arg-type]
            for inner in _contents(value):
                yield from _parts(inner, modules, seen)
    elif isinstance(value, types.CodeType):
        yield from (value.co_code.hex(), *value.co_names)
        yield from _parts(value.co_consts, modules, seen)
    elif isinstance(value, tuple | list | dict):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _parts(item, modules, seen)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif hasattr(value, "__array__"):
        yield repr(value.__array__().tolist())
    else:
        yield re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _was_executed(value: type | types.FunctionType) -> bool:
    in_builtins = value.__module__ in ("builtins", None)
    return in_builtins and getattr(sys.modules["builtins"], value.__name__, None) is not value


def _contents(value: type | types.FunctionType) -> Iterator[Any]:
    if isinstance(value, types.FunctionType):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield [cell.cell_contents for cell in value.__closure__ or ()]
        names = sorted(_names(value.__code__) & set(value.__globals__))
        yield [value.__globals__[name] for name in names]
        return
    yield value.__bases__
    yield {name: field.default for name, field in getattr(value, "model_fields", {}).items()}
    for name, member in vars(value).items():
        if not name.startswith(("__", "_abc", "model_")):
            yield name, member


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*inner)
