"""The arrays and the attributes of a study's store."""

import json
from importlib import metadata
from typing import Any

from lppgrid.store.format import ArraySpec
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.planning.plan import Plan
from lppgrid.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "xarray", "zarr", "dask", "pymort")
_LABELS_IN_CHUNK = 1 << 20


def array_specs(study: ResolvedStudy, plan: Plan) -> list[ArraySpec]:
    contents = study.contents
    coordinates = [
        ArraySpec(
            name, dims, values.shape, tuple(min(n, _LABELS_IN_CHUNK) for n in values.shape),
            values.dtype.name, attrs, values,
        )
        for name, (dims, values, attrs) in contents.all_coordinates().items()
    ]  # fmt: skip
    return coordinates + [
        ArraySpec(
            name, contents.dims[name], contents.shape(name), plan.chunks[name], v.dtype, v.attrs
        )
        for name, v in contents.variables.items()
    ]


def root_attrs(study: ResolvedStudy) -> dict[str, Any]:
    """Only text, which netCDF can hold too."""
    design, contents = study.first, study.contents
    versions = {"lppgrid": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "title": study.title or study.name,
        "scheme": design.scheme.section,
        "grid": " ".join(contents.grid_dims),
        "variables": " ".join(contents.variables),
        "headline": " ".join([*design.measures, *design.scheme.headline]),
        "study": study.settings_json,
        "inputs": json.dumps(study.hashes),
        "versions": json.dumps(versions),
        "notes": "\n".join(study.notes + study.remarks),
    }
