"""The `grid` section: which settings vary, and along which dimensions."""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from lppgrid.errors import InputError, suggest
from lppgrid.schema.settings import number
from lppgrid.study.paths import overlap

MOST_DIMENSIONS, MOST_VALUES, MOST_DESIGNS = 12, 100_000, 100_000_000
_MOST_CORNERS = 20_000
_FORMS = {"from": ("from", "to", "step"), "follows": ("follows", "values"), "cases": ("cases",)}


@dataclass(frozen=True)
class Sweep:
    """One key under `grid`. `labels` come from the validated values, unless `cases` names them."""

    name: str
    path: str
    values: tuple[Any, ...]
    dim: str
    labels: tuple[Any, ...] = ()

    @property
    def key(self) -> str:
        return f"grid.{self.name}"

    @property
    def numeric(self) -> bool:
        return all(type(label) in (int, float) for label in self.labels)

    def coordinate(self) -> np.ndarray:
        return np.array(self.labels, object if isinstance(self.labels[0], str) else None)

    def labelled(self, validated: Sequence[Any], describe: Callable[[Any], Any]) -> "Sweep":
        labels = self.labels or _labels(validated, [describe(value) for value in self.values])
        if self.dim == self.name and len(set(labels)) < len(labels):
            repeated = next(label for i, label in enumerate(labels) if label in labels[:i])
            raise InputError(f"lists {repeated} twice. Remove one.", self.key)
        return replace(self, labels=labels)


class Grid:
    def __init__(self, sweeps: Sequence[Sweep]) -> None:
        self.sweeps = tuple(sweeps)
        self.dims = tuple(sweep.name for sweep in sweeps if sweep.dim == sweep.name)
        self.along = tuple(tuple(s for s in sweeps if s.dim == dim) for dim in self.dims)
        self.shape = tuple(len(along[0].values) for along in self.along)
        self.paths = tuple(tuple(sweep.path for sweep in along) for along in self.along)

    def settings(self, index: Sequence[int], section: str) -> list[tuple[str, Any]]:
        """The paths and values that `index` sets in `section`, whole sections first."""
        found = [
            (sweep.path, sweep.values[i])
            for along, i in zip(self.along, index, strict=True)
            for sweep in along
            if overlap(sweep.path, section)
        ]
        return sorted(found, key=lambda setting: setting[0].count("."))

    def index(self, axis: int, position: int) -> tuple[int, ...]:
        return tuple(position * (other == axis) for other in range(len(self.dims)))

    def corners(self) -> Iterator[tuple[int, ...]]:
        """Every combination of the extremes of numbers and of all other values.

        Limits that tie two settings together, such as a horizon within `years`, are met
        everywhere if they are met here, and a million designs have only a few corners.
        """
        choices = []
        for along, size in zip(self.along, self.shape, strict=True):
            ends = {int(f(s.labels)) for s in along if s.numeric for f in (np.argmin, np.argmax)}
            choices.append(sorted(ends) if all(s.numeric for s in along) else range(size))
        if math.prod(map(len, choices)) > _MOST_CORNERS:
            raise InputError(
                f"has over {_MOST_CORNERS:,} combinations of settings that are not numbers. "
                "Split the study.",
                "grid",
            )
        return itertools.product(*choices)


def parse_grid(section: Mapping[str, Any], resolve: Callable[[str], str]) -> Grid:
    sweeps: list[Sweep] = []
    for name, spec in section.items():
        try:
            sweep = _sweep(name, resolve(name), spec)
        except ValueError as error:
            raise InputError(getattr(error, "message", str(error)), f"grid.{name}") from None
        for other in sweeps:
            if other.path == sweep.path:
                raise InputError(f"is the same setting as {other.name}. Remove one.", sweep.key)
        sweeps.append(sweep)

    sizes = {sweep.name: len(sweep.values) for sweep in sweeps if sweep.dim == sweep.name}
    for sweep in sweeps:
        if sweep.dim not in sizes:
            problem = f"follows {sweep.dim!r}, which is no dimension. {suggest(sweep.dim, sizes)}"
            raise InputError(problem, sweep.key)
        if len(sweep.values) != sizes[sweep.dim]:
            raise InputError(
                f"has {len(sweep.values)} values, and {sweep.dim}, which it follows, has "
                f"{sizes[sweep.dim]}. Give one for each.",
                sweep.key,
            )
    if len(sizes) > MOST_DIMENSIONS or math.prod(sizes.values()) > MOST_DESIGNS:
        raise InputError(
            f"has {math.prod(sizes.values()):,} designs in {len(sizes)} dimensions. The limits are "
            f"{MOST_DESIGNS:,} and {MOST_DIMENSIONS}. Use fewer values.",
            "grid",
        )
    return Grid(sweeps)


def is_sweep(spec: Any) -> bool:
    """Whether a mapping is a range, a `follows` or `cases`, and not a setting's own value."""
    return isinstance(spec, Mapping) and any(key in spec for key in _FORMS)


def _sweep(name: str, path: str, spec: Any) -> Sweep:
    if not isinstance(spec, Mapping):
        return Sweep(name, path, _listed(spec), name)
    form = max(_FORMS.values(), key=lambda keys: len(set(keys) & set(spec)))
    for key in spec:
        if key not in form:
            raise ValueError(f"{key!r} is unknown here. {suggest(key, form)}")
    if missing := [key for key in form if key not in spec]:
        raise ValueError(f"needs {' and '.join(missing)} as well.")
    if "follows" in form:
        if spec["follows"] == name:
            raise ValueError("cannot follow itself. Name another dimension.")
        return Sweep(name, path, _listed(spec["values"]), str(spec["follows"]))
    if "cases" in form:
        if not isinstance(cases := spec["cases"], Mapping) or not cases:
            raise ValueError("`cases` gives a label to each value, as in {low: 1%, high: 3%}.")
        return Sweep(name, path, tuple(cases.values()), name, tuple(map(str, cases)))
    return Sweep(name, path, _range(spec["from"], spec["to"], spec["step"]), name)


def _listed(values: Any) -> tuple[Any, ...]:
    if isinstance(values, Mapping) and "from" in values:
        return _sweep("", "", values).values
    if not isinstance(values, list | tuple) or not 0 < len(values) <= MOST_VALUES:
        raise ValueError(
            f"takes a list of 1 to {MOST_VALUES:,} values such as [0.2, 0.4], or a range such as "
            "{from: 0.2, to: 1, step: 0.2}."
        )
    return tuple(values)


def _range(*ends: Any) -> tuple[float, ...]:
    first, last, step = (Decimal(f"{number(value):.14g}") for value in ends)
    if not all(value.is_finite() for value in (first, last, step)) or not step:
        raise ValueError("a range needs finite ends and a step that is not 0.")
    steps = (last - first) / step
    if steps > MOST_VALUES:
        raise ValueError(f"has over {MOST_VALUES:,} values. Use a larger step.")
    if steps < 0 or abs(steps - round(steps)) > 1e-9:
        raise ValueError(
            f"steps of {ends[2]} from {ends[0]} do not land on {ends[1]}, and a range includes "
            "both ends. Change `step` or `to`."
        )
    values = [first + step * i for i in range(round(steps))] + [last]
    return tuple(int(value) if value == int(value) else float(value) for value in values)


def _labels(validated: Sequence[Any], written: Sequence[Any]) -> tuple[Any, ...]:
    if all(isinstance(value, bool) for value in validated):
        return tuple(validated)
    if all(type(value) in (int, float) for value in validated):
        if all(type(value) is int for value in validated):
            return tuple(validated)
        # Rounded so that sel(theta=0.6) finds a value that arithmetic made.
        return tuple(float(f"{value:.12g}") + 0.0 for value in validated)
    texts = [v if isinstance(v, str) else json.dumps(v, separators=(",", ":")) for v in written]
    if all(isinstance(value, str) for value in written) or max(map(len, texts)) <= 40:
        return tuple(texts)
    return tuple(f"case {number}" for number in range(1, len(texts) + 1))
