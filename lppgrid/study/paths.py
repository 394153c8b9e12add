"""Dotted paths: finding the setting that a key names, and reading or setting it."""

import typing
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from lppgrid.errors import InputError, suggest
from lppgrid.schemes.tile import is_under


def fields(model: type[BaseModel], prefix: str = "", depth: int = 3) -> dict[str, FieldInfo]:
    """Every setting of `model` and of the sections inside it, by dotted path."""
    found = {}
    for name, field in model.model_fields.items():
        found[prefix + name] = field
        for inner in models_in(field.annotation) if depth else ():
            found |= fields(inner, f"{prefix}{name}.", depth - 1)
    return found


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from models_in(argument)


def takes(annotation: Any, kind: type) -> bool:
    """Whether a setting with this annotation may be a `kind`."""
    if annotation is kind or typing.get_origin(annotation) is kind:
        return True
    if typing.get_origin(annotation) in (tuple, dict):
        return False
    return any(takes(argument, kind) for argument in typing.get_args(annotation))


def resolve(
    key: str, known: Sequence[str], data: Mapping[str, Any], first: Container[str] = ()
) -> str:
    """The path that `key` names: in full, by its own name, or by the end of its path.

    Of several settings with one name, those in `first` win, then the least nested, and then one
    whose section the study already has. An index or a year may follow a known path, as in
    `pool.members.0.age`.
    """
    parts = key.split(".")
    split = next((i for i, part in enumerate(parts) if part.isdigit()), len(parts))
    head, tail = ".".join(parts[:split]), parts[split:]
    if head in known:
        return key
    found = [path for path in known if f".{path}".endswith(f".{head}")]
    if not found:
        names = dict.fromkeys(path.split(".", path.count(".") - split + 1)[-1] for path in known)
        raise InputError(f"names no setting. {suggest(head, names)}", key)
    best = _nearest([path for path in found if path in first] or found, data)
    if len(best) > 1:
        meanings = dict.fromkeys([*best, *_nearest(found, data)])
        raise InputError(f"could mean {' or '.join(meanings)}. Give the dotted path.", key)
    return ".".join([*best, *tail])


def _nearest(found: Sequence[str], data: Mapping[str, Any]) -> list[str]:
    """The least nested paths, and of those the ones whose section the study has, if any."""
    depths = {path: path.count(".") - path.startswith("measures.") for path in found}
    least = [path for path in found if depths[path] == min(depths.values())]
    written = [
        path for path in least if path.startswith("measures.") or get(data, path.rpartition(".")[0])
    ]
    return written or least


def overlap(one: str, other: str) -> bool:
    return is_under(one, other) or is_under(other, one)


def get(data: Any, path: str) -> Any:
    """The value at `path` in nested mappings, lists and settings, or None."""
    for part in path.split(".") if path else ():
        if isinstance(data, Mapping):
            data = data.get(_key_in(data, part))
        elif isinstance(data, list | tuple) and part.isdigit():
            data = data[int(part)] if int(part) < len(data) else None
        elif isinstance(data, list | tuple):
            data = get(data[0], part) if len(data) == 1 else None
        else:
            data = getattr(data, part, None) if isinstance(data, BaseModel) else None
    return data


def with_value(data: Any, path: str, value: Any, _whole: str | None = None) -> Any:
    """A copy of `data` with `value` at `path`. What is off the path is shared, not copied."""
    if not path:
        return value
    whole = _whole or path
    part, _, rest = path.partition(".")
    if isinstance(data, list | tuple):
        if not part.isdigit() and len(data) == 1:
            part, rest = "0", path
        if not part.isdigit() or int(part) >= len(data):
            raise InputError(
                f"the list has {len(data)} entries. Choose one by its number, from 0, as in "
                "pool.members.0.age.",
                whole,
            )
        changed = with_value(data[int(part)], rest, value, whole)
        return [changed if i == int(part) else item for i, item in enumerate(data)]
    if not isinstance(data, Mapping | None):
        raise InputError(f"cannot be set inside {data!r}. Write that setting as a mapping.", whole)
    data = data or {}
    key = _key_in(data, part)
    return {**data, key: with_value(data.get(key), rest, value, whole)}


def _key_in(data: Mapping[Any, Any], part: str) -> Any:
    return int(part) if part.isdigit() and part not in data else part
