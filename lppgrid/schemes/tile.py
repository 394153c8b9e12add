"""The piece of a sweep that a scheme is asked for: some designs, for some scenarios."""

import itertools
import operator
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lppgrid.schema.variables import Variable, fill_value
from lppgrid.support import recycling
from lppgrid.support.memo import Memo

T = TypeVar("T")
Index = tuple[int, ...]


# Values that do not depend on the scenario, which the tasks of one process share.
_SHARED = Memo(1024)


class Depends(NamedTuple):
    """The settings under the dotted paths `on`, except those under `but`.

    Name a whole section and leave out what cannot matter. A setting added later then counts by
    default, which costs time at worst, where a forgotten one would give wrong numbers.
    """

    on: tuple[str, ...] = ()
    but: tuple[str, ...] = ()

    def touches(self, path: str) -> bool:
        if any(is_under(path, other) for other in self.but):
            return False
        return any(is_under(path, other) or is_under(other, path) for other in self.on)

    def plus(self, *paths: str) -> "Depends":
        return Depends((*self.on, *paths), tuple(path for path in self.but if path not in paths))


def is_under(path: str, section: str) -> bool:
    return f"{path}.".startswith(f"{section}.")


class Output(NamedTuple):
    """A variable that the scheme simulates. It gets the grid dimensions that it depends on."""

    variable: Variable
    depends: Depends


@dataclass
class Tile:
    """A box of the grid. An index counts from the box's own corner, with one entry a dimension.

    Each array in `arrays` starts as NaN. It has every grid dimension, of length 1 where the
    variable does not depend on it, and then the variable's own dimensions.
    """

    picks: tuple[Sequence[int], ...]
    paths: tuple[tuple[str, ...], ...]
    scenarios: range
    cohorts: Sequence[str]
    times: np.ndarray
    outputs: Mapping[str, Output]
    design_at: Callable[[Index], Any]
    token: str
    engine: str = "auto"
    labels: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(init=False)

    def __post_init__(self) -> None:
        self.shape = tuple(len(pick) for pick in self.picks)
        self._axes: dict[Depends, tuple[int, ...]] = {}
        self._cohort_index = {label: index for index, label in enumerate(self.cohorts)}
        sizes: dict[str, Any] = {
            "cohort": self.cohorts,
            "scenario": self.scenarios,
            "time": self.times,
        }
        self.arrays = {}
        # For each variable and range of scenarios, the designs and cohorts that have been put.
        self._filled: dict[str, dict[range | None, np.ndarray]] = {}
        for name, (variable, depends) in self.outputs.items():
            shape = [*self.extent(self.axes(depends)), *(len(sizes[d]) for d in variable.dims)]
            self.arrays[name] = recycling.full(shape, fill_value(variable.dtype), variable.dtype)

    def wants(self, name: str) -> bool:
        return name in self.arrays

    def axes(self, depends: Depends) -> tuple[int, ...]:
        """The grid dimensions that set anything in `depends`."""
        if depends not in self._axes:
            self._axes[depends] = touched(self.paths, depends)
        return self._axes[depends]

    def extent(self, axes: Sequence[int]) -> Index:
        """The tile's shape, with 1 off `axes`."""
        return tuple([size if axis in axes else 1 for axis, size in enumerate(self.shape)])

    def points(self, axes: Sequence[int] | None = None) -> Iterator[Index]:
        """Every index along `axes` (all by default), the first slowest, with 0 elsewhere."""
        axes = range(len(self.shape)) if axes is None else axes
        for values in itertools.product(*(range(self.shape[axis]) for axis in axes)):
            chosen = dict(zip(axes, values, strict=True))
            yield tuple(chosen.get(axis, 0) for axis in range(len(self.shape)))

    def design(self, index: Index) -> Any:
        """The `base.Design` at `index`."""
        return self.design_at(tuple(pick[i] for pick, i in zip(self.picks, index, strict=True)))

    def describe(self, index: Index) -> str:
        """The design at `index`, for a message."""
        places = zip(self.labels.items(), self.picks, index, strict=False)
        labels = [(dim, own[pick[i]]) for (dim, own), pick, i in places]
        texts = [
            f"{dim}={own:g}" if isinstance(own, float) else f"{dim}={own}" for dim, own in labels
        ]
        return f"the design {', '.join(texts)}" if texts else "the study's design"

    def key(self, depends: Depends, index: Index) -> Index:
        """Equal for two designs of the study if they agree on everything in `depends`."""
        return tuple(self.picks[axis][index[axis]] for axis in self.axes(depends))

    def shared(self, name: Hashable, depends: Depends, index: Index, make: Callable[[], T]) -> T:
        """`make()` once a process, for a value that does not depend on the scenario."""
        return _SHARED.get((self.token, name, self.key(depends, index)), make)

    def is_first(self, name: str, index: Index) -> bool:
        """Whether `name` is wanted, and `index` is the first design to give it these values."""
        return name in self.arrays and all(map(operator.lt, index, self.arrays[name].shape))

    def put(
        self,
        name: str,
        index: Index,
        values: np.ndarray | float,
        *,
        scenarios: range | None = None,
        cohorts: Sequence[str] | None = None,
        across: Sequence[int] = (),
    ) -> None:
        """Store `values`, whose last axes are the variable's own, if they are wanted and new.

        `scenarios` and `cohorts` say which of the tile's they cover, and a short time axis covers
        the first times. With `across`, a leading axis runs over `points(across)`, or has
        length 1 for values that they share.
        """
        if not self.is_first(name, index):
            return
        array, values = self.arrays[name], np.asarray(values)
        place: list[Any] = [slice(i, i + 1) for i in index]
        if across:
            extent = self.extent(across if len(values) > 1 else ())
            values = values.reshape(extent + values.shape[1:])
            values = values[tuple(map(slice, array.shape[: len(index)]))]
            for axis in across:
                place[axis] = slice(None)
        for dim in self.outputs[name].variable.dims:
            if dim == "scenario" and scenarios is not None:
                offset = self.scenarios.start
                place.append(slice(scenarios.start - offset, scenarios.stop - offset))
            elif dim == "cohort" and cohorts is not None and list(cohorts) != self.cohorts:
                place.append([self._cohort_index[label] for label in cohorts])
            else:
                place.append(slice(values.shape[-1] if dim == "time" else None))
        array[tuple(place)] = values

        dims = self.outputs[name].variable.dims
        covered = (scenarios or self.scenarios) if "scenario" in dims else None
        filled, marked = self._filled.setdefault(name, {}), len(index) + ("cohort" in dims)
        if covered not in filled:
            filled[covered] = np.zeros(array.shape[:marked], bool)
        filled[covered][tuple(place[:marked])] = True

    def gaps(self) -> Iterator[tuple[str, Index, set[str] | None]]:
        """Each variable and design with values that were never put, and for which cohorts."""
        for name, array in self.arrays.items():
            dims = self.outputs[name].variable.dims
            counts = np.zeros(array.shape[: len(self.shape) + ("cohort" in dims)], int)
            for covered, filled in self._filled.get(name, {}).items():
                counts += filled * (1 if covered is None else len(covered))
            missing = counts < (len(self.scenarios) if "scenario" in dims else 1)
            by_design = missing.any(axis=-1) if "cohort" in dims else missing
            for index in map(tuple, np.argwhere(by_design).tolist()):
                own = np.flatnonzero(missing[index]).tolist() if "cohort" in dims else None
                yield name, index, None if own is None else {self.cohorts[c] for c in own}


def touched(paths: Sequence[Sequence[str]], depends: Depends) -> tuple[int, ...]:
    """The positions in `paths` of the dimensions that set anything in `depends`."""
    return tuple(axis for axis, own in enumerate(paths) if any(map(depends.touches, own)))
