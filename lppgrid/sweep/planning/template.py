"""The arrays and the attributes of a study's store."""

import json
from importlib import metadata
from typing import Any

from lppgrid.store.format import ArraySpec
from lppgrid.study import corrections
from lppgrid.study.implied import implied
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.planning.plan import Plan
from lppgrid.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "xarray", "zarr", "dask", "pymort")
_LABELS_IN_CHUNK = 1 << 20


def array_specs(study: ResolvedStudy, plan: Plan) -> list[ArraySpec]:
    return [*coordinate_specs(study), *plan.arrays.values()]


def coordinate_specs(study: ResolvedStudy) -> list[ArraySpec]:
    return [
        ArraySpec(
            name, dims, values.shape, tuple(min(n, _LABELS_IN_CHUNK) for n in values.shape),
            values.dtype.name, attrs, values,
        )
        for name, (dims, values, attrs) in study.contents.all_coordinates().items()
    ]  # fmt: skip


def root_attrs(study: ResolvedStudy) -> dict[str, Any]:
    """Only text and numbers, which netCDF can hold too."""
    design, contents = study.first, study.contents
    versions = {"lppgrid": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "title": study.title or study.name,
        "scheme": design.scheme.section,
        "grid": " ".join(contents.grid_dims),
        "variables": " ".join(contents.stored),
        "scenarios": study.scenarios,
        "sampling": "independent" if design.market.independent else "history",
        "headline": " ".join([*design.measures, *design.scheme.headline]),
        "study": study.settings_json,
        "inputs": json.dumps(study.hashes),
        "plugins": json.dumps({name: own.digest for name, own in study.plugins.items()}),
        "versions": json.dumps(versions),
        "corrections": " ".join(corrections.NAMES),
        "idle": json.dumps(study.idle),
        "implied": json.dumps(implied(study.designs)),
        "notes": "\n".join(study.notes + study.remarks),
    }
