"""The base class of every settings section, its validation, and the types of numbers."""

import importlib
import math
import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from lppgrid.errors import InputError, suggest
from lppgrid.schema.numbers import plain_number

S = TypeVar("S", bound=BaseModel)


class Settings(BaseModel):
    """A section of a study file. Every field has a description, from which the docs are made."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(f"unknown key. {suggest(key, cls.model_fields)}", str(key))
        return data


def validate(model: type[S], data: Any, section: str = "") -> S:
    """`data` as a `model`, or an `InputError` whose key starts with `section`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise _explain(error, section) from None


def _explain(error: ValidationError, section: str) -> InputError:
    """The first of pydantic's complaints, with the dotted key that it concerns."""
    problem = error.errors()[0]
    keys = [str(key) for key in problem["loc"] if not str(key).startswith(("<", "["))]
    context, given = problem.get("ctx", {}), problem["input"]
    cause = context.get("error")
    if isinstance(cause, InputError):
        keys, message = keys + [cause.key] * bool(cause.key), cause.message  # type: ignore[list-item]
    elif cause is not None:
        message = str(cause)
    elif problem["type"] == "missing":
        message = "is missing. Add it."
    elif problem["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        message = f"{given!r} is unknown. {suggest(given, choices)}"
    elif problem["type"] == "string_pattern_mismatch":
        message = f"{given!r} is no plain name. Use letters, digits, spaces, dots and hyphens."
    else:
        expected = _EXPECTED.get(problem["type"].split("_")[0])
        wanted = f"must be {expected}" if expected else problem["msg"].replace("Input ", "")
        message = f"{wanted}, not {given!r:.80}."
    return InputError(message, ".".join(filter(None, [section, *keys])) or None)


_EXPECTED = {
    "bool": "true or false",
    "string": "short text",
    "tuple": "a list such as [a, b]",
    "dict": "a mapping such as {key: value}",
    "model": "a mapping such as {key: value}",
}


def number(value: Any) -> float:
    """A number as people type it.

    >>> number("4.5%"), number("1e5"), number("inf")
    (0.045, 100000.0, inf)
    """
    if isinstance(value, str):
        text = value.strip().replace("\u2212", "-")
        if text.lower() in ("inf", ".inf", "infinity"):
            return math.inf
        if (result := plain_number(text)) is not None:
            return result
        if "," in text and any(character.isdigit() for character in text):
            raise ValueError(
                f"{value!r} has a comma, which may mark thousands or decimals. Write numbers "
                "as 500000 or 4.5%, and lists as [1, 2]."
            )
    elif not isinstance(value, bool) and hasattr(value, "__float__"):
        try:
            if not math.isnan(value):
                return float(value)
        except (OverflowError, TypeError):
            pass
    if isinstance(value, list | tuple):
        raise ValueError("takes one number, not a list. To try several, put the key under `grid`.")
    raise ValueError(f"{'an empty value' if value is None else repr(value)} is not a number.")


def rate(low: float, high: float) -> BeforeValidator:
    """A rate or share from `low` to `high`, written 0.045 or 4.5%."""

    def parse(value: Any) -> float:
        result = number(value)
        if low <= result <= high:
            return result
        span = f"must be from {low:g} to {high:g} ({low:.0%} to {high:.0%})"
        if "%" not in str(value) and low <= result / 100 <= high:
            raise ValueError(
                f"{span}, and {result:g} means {result:.0%}. "
                f"For {result:g} percent, write {result:g}% or {result / 100:g}."
            )
        raise ValueError(f"{span}, not {value}.")

    return BeforeValidator(parse)


def real(low: float = -math.inf, high: float = math.inf) -> BeforeValidator:
    """A finite number from `low` to `high`."""
    return BeforeValidator(lambda value: _within(value, low, high))


def whole(low: float, high: float) -> BeforeValidator:
    """A whole number from `low` to `high`."""

    def parse(value: Any) -> int:
        result = _within(value, low, high)
        if not result.is_integer():
            raise ValueError(f"must be a whole number, not {value}.")
        return value if isinstance(value, int) else int(result)

    return BeforeValidator(parse)


def _within(value: Any, low: float, high: float) -> float:
    result = number(value)
    if not math.isfinite(result):
        raise ValueError(f"must be finite, not {value}.")
    if not low <= result <= high:
        raise ValueError(f"must be from {low:.16g} to {high:.16g}, not {value}.")
    return result


def optional(parser: BeforeValidator) -> BeforeValidator:
    """`parser`, for a setting that may also be null."""
    parse: Callable[..., Any] = parser.func
    return BeforeValidator(lambda value: None if value is None else parse(value))


def checked(key: str, parser: BeforeValidator, value: Any) -> Any:
    """An argument called `key`, read by one of the parsers above."""
    parse: Callable[..., Any] = parser.func
    try:
        return parse(value)
    except ValueError as error:
        raise InputError(str(error), key) from None


def load_class(package: str, choices: Mapping[str, str], name: object, key: str) -> Any:
    """The class that `choices` lists as "module.Class", imported only now that it is needed."""
    if not isinstance(name, str) or name not in choices:
        problem = "is missing." if name is None else f"{name!r} is unknown."
        raise InputError(f"{problem} {suggest(name, choices)}", key)
    module, _, attribute = choices[name].rpartition(".")
    return getattr(importlib.import_module(f"{package}.{module}"), attribute)


Rate = Annotated[float, rate(-0.25, 0.5)]
Share = Annotated[float, rate(0, 1)]
Volatility = Annotated[float, rate(0, 0.99)]
Return = Annotated[float, rate(-0.99, 1.99)]
Real = Annotated[float, real()]
Money = Annotated[float, real(0.01, 1e15)]
Age = Annotated[int, whole(0, 130)]
Year = Annotated[int, whole(1800, 2300)]
Years = Annotated[int, whole(0, 150)]
