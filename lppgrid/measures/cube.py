"""What the public measures ask of a cube, and how their results are labelled."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import InputError, ResultWarning, suggest
from lppgrid.measures.settings import ENOUGH_IN_TAIL
from lppgrid.schema.settings import checked, number, rate
from lppgrid.schema.variables import COORDINATES, VARIABLES

Labelled = tuple[xr.Variable, Mapping[str, str]]


class Cube:
    """A Dataset as the function `asker` sees it.

    It hands out Variables, since xarray would compute lazy coordinates to align DataArrays.
    """

    def __init__(self, dataset: xr.Dataset, asker: str) -> None:
        if not isinstance(dataset, xr.Dataset):
            raise InputError(
                f"{asker} takes a Dataset, such as lppgrid.open gives, "
                f"not a {type(dataset).__name__}."
            )
        self.dataset, self.asker = dataset, asker
        self._study = json.loads(dataset.attrs.get("study", "{}"))
        self.scheme = dataset.attrs.get("scheme", "pool")
        # The windows of a replayed history overlap, so they give no standard errors.
        self.independent = dataset.attrs.get("sampling") != "history"

    def __getitem__(self, name: str) -> xr.Variable:
        if name not in self.dataset.variables:
            mend = suggest(name, self.dataset.data_vars)
            if name in VARIABLES or name in COORDINATES:
                kept = name if name in ("fund", "funded_ratio", "allocation") else "benefit"
                mend = f"Run a pool study with `keep: [{kept}]`, and keep {name} in any selection."
                if self._study.get("outcomes") is False:
                    mend = (
                        f"It holds only surfaces. Run with `outcomes: true` and `keep: [{kept}]`."
                    )
            raise InputError(f"{self.asker} needs {name}, which the cube lacks. {mend}")
        variable = self.dataset.variables[name].to_base_variable()
        if 0 in variable.shape:
            raise InputError(f"{self.asker}: the selection is empty.")
        return variable

    def labels(self, name: str) -> xr.Variable:
        """A coordinate, read now. It is small, and needs no cluster."""
        return self[name].compute(scheduler="synchronous")

    def by_scenario(self, name: str) -> xr.Variable:
        """A variable that differs by scenario, or did until one was selected."""
        if "scenario" in self.dataset.dims and "scenario" not in self[name].dims:
            raise InputError(f"{self.asker} needs a value for each scenario, and {name} has none.")
        return self[name]

    @property
    def scenarios(self) -> int:
        return self.dataset.sizes.get("scenario", 1)

    @property
    def reports_only_first_cohorts(self) -> bool:
        return bool(self._study.get("cohorts") == "initial")

    @property
    def initial(self) -> xr.Variable:
        """The first pension, which is that at `start`."""
        return self["entry_benefit" if "entry_benefit" in self.dataset else "initial_benefit"]

    @property
    def first_target(self) -> xr.Variable:
        """What the first pension would be without an opening adjustment or a row's past drift."""
        if "initial_target" not in self.dataset and not self.uses("assets"):
            return self.initial
        if "entry_benefit" not in self.dataset:
            return self["initial_target"]
        # Later entrants start on target, at whatever their scenario's prices give.
        return xr.where(self.start > 0, self.initial, self["initial_target"])

    @property
    def paid_share(self) -> xr.Variable:
        """Full pensions paid for each entrant: to survivors, and in part to the widowed."""
        if not self.has_spouses:
            return self["survival"]
        return self["survival"] + self["spouse_share"] * self["widowed"]

    @property
    def has_spouses(self) -> bool:
        return "widowed" in self.dataset or "spouse_share" in self.dataset or self.uses("spouse")

    @property
    def start(self) -> xr.Variable:
        """Time 0, or entry if that is later."""
        return self.labels("entry_time").clip(min=0)

    @property
    def end(self) -> xr.Variable:
        """The last time that the cube holds of each design."""
        last = float(self["time"].values[-1])
        return self.setting("years", last).clip(max=last)

    def at_start(self, name: str) -> xr.Variable:
        return self[name].where(self["time"] == self.start).sum("time", min_count=1)

    def per_year(self) -> int:
        """The stored times in a year. They must run from 0, with no gap."""
        times = np.atleast_1d(self["time"].values)
        count = round(1 / times[1]) if len(times) > 1 and times[1] > 0 else 0
        if not count or not np.allclose(times, np.arange(len(times)) / count, rtol=0, atol=1e-6):
            raise InputError(
                f"{self.asker} needs every time from 0 on. Select times from its result instead."
            )
        return count

    def need_every_payment(self) -> None:
        stored = self.per_year()
        paid = self.setting(f"{self.scheme}.payments_per_year", stored).values
        if (paid != stored).any():
            mend = f"Select payments_per_year={stored}, or run" if stored in paid else "Run"
            raise InputError(
                f"{self.asker} needs every payment, but the cube holds {stored} of the "
                f"{paid.max():g} times in a year. {mend} each frequency as a study of its own."
            )

    def setting(self, path: str, default: Any) -> xr.Variable:
        """A setting of the study, along the dimension that sweeps it if there is one."""
        section, _, key = path.rpartition(".")
        swept = self._study.get("grid", {})

        def read(value: Any) -> Any:
            text = isinstance(value, str) and not isinstance(default, str)
            return number(value) if text else value

        for name, coordinate in self.dataset.coords.items():
            if coordinate.attrs.get("setting") == path:
                labels, spec = self.labels(str(name)), swept.get(name)
                if not (isinstance(spec, dict) and "cases" in spec):
                    return labels
                values = [read(spec["cases"][label]) for label in labels.values.ravel()]
                return xr.Variable(labels.dims, np.reshape(values, labels.shape))
        if {key, path} & set(swept) or f'"{key}"' in json.dumps(swept.get(section)):
            raise InputError(
                f"{self.asker} must know {key}, which the study sweeps, but the cube has no such "
                "coordinate. Sweep it by its own name, and select without drop=True."
            )
        own = (self._study.get(section) or {}) if section else self._study
        return xr.Variable((), read(own.get(key, default)))

    def uses(self, option: str) -> bool:
        """Whether any design sets `option`, at any depth of the scheme's section or the grid."""

        def within(written: Any) -> bool:
            if isinstance(written, list):
                return any(map(within, written))
            return isinstance(written, dict) and any(
                bool(value) if f".{option}." in f".{key}." else within(value)
                for key, value in written.items()
            )

        return within([self._study.get(self.scheme), self._study.get("grid")])

    def warn_of_thin_tail(self, level: float) -> bool:
        beyond = self.scenarios * (1 - level)
        if thin := self.independent and is_thin(beyond):
            warnings.warn(
                f"{self.asker}: only {beyond:.3g} of {self.scenarios:,} scenarios lie beyond the "
                f"quantile, so it is uncertain. Use {ENOUGH_IN_TAIL / (1 - level):,.0f} or more.",
                ResultWarning,
                stacklevel=3,
            )
        return bool(thin)

    def result(self, variables: Mapping[str, Labelled], **new: tuple[Any, Mapping]) -> xr.Dataset:
        """With the cube's coordinates that still apply, and the labels of `new` dimensions."""
        dims = {dim for variable, _ in variables.values() for dim in variable.dims} - set(new)
        coordinates: dict[Any, Any] = {
            name: coordinate.variable
            for name, coordinate in self.dataset.coords.items()
            if set(coordinate.dims) <= dims
            and name not in variables
            # The settings of the stored measures say nothing about this one.
            and not coordinate.attrs.get("setting", "").startswith("measures")
        }
        coordinates |= {name: (name, *labels) for name, labels in new.items()}
        order = [*dict.fromkeys([*self.dataset.attrs.get("grid", "").split(), *COORDINATES])]
        labelled = {}
        for name, (variable, attrs) in variables.items():
            variable = variable.transpose(*(d for d in order if d in dims & {*variable.dims}), ...)
            if name.endswith("_se") and not self.independent:
                variable = variable * np.nan
            labelled[name] = (variable.dims, variable.data, dict(attrs))
        return xr.Dataset(labelled, coordinates)


def is_thin(beyond: Any) -> Any:
    return beyond < ENOUGH_IN_TAIL - 1e-6


def about(long_name: str, units: str) -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def estimate(
    name: str, value: xr.Variable, error: xr.Variable, long_name: str, units: str
) -> dict[str, Labelled]:
    return {
        name: (value, about(long_name, units)),
        f"{name}_se": (error, about(f"Standard error of {name}", units)),
    }


def probabilities(quantiles: Any) -> tuple[np.ndarray, dict[str, str]]:
    """The labels of a `quantile` dimension."""
    found = [checked("quantiles", rate(0, 1), value) for value in listed("quantiles", quantiles)]
    return np.array(list(dict.fromkeys(found))), about("Quantile", "probability")


def listed(key: str, values: Any) -> list[Any]:
    if not (found := np.ravel(np.asarray(values, object)).tolist()):
        raise InputError("is empty. Give at least one value.", key)
    return found


def pick(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """values[..., places] with the leading axes broadcast, and NaN where a place is outside."""
    inside = (places >= 0) & (places < values.shape[-1])
    index, rank = np.where(inside, places, 0).astype(int), max(values.ndim, places.ndim)
    values, index = (a.reshape((1,) * (rank - a.ndim) + a.shape) for a in (values, index))
    return np.where(inside, np.take_along_axis(values, index, -1), np.nan)
