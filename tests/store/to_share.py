"""A small store with every awkward kind of label, for the tests of exports and catalogs."""

import json

import numpy as np
import zarr
from zarr.storage import LocalStore

from lppgrid.store.format import ArraySpec, write_root, write_template, writing_every_chunk

COHORTS = ["=1+1", "007", "Zoë, \x07", "#N/A", "-2+3"]
LABELS = {
    "hurdle": np.array([0.05, 0.06, 0.07]),
    "pool_size": np.array([10, np.inf]),
    "open": np.array([False, True]),
    "cohort": np.array(COHORTS, object),
    "scenario": np.arange(7),
    "time": np.arange(4),
}
# By variable: its type, and each dimension's chunk.
VARIABLES = {
    "benefit": ("float32", {"hurdle": 2, "cohort": 5, "scenario": 4, "time": 4}),
    "depleted": ("int8", {"open": 2, "scenario": 7}),
    "hurdle_rate": ("float64", {}),
    "mbar": ("float64", {"hurdle": 3, "pool_size": 2, "open": 2, "cohort": 5}),
    "mbar_se": ("float64", {"hurdle": 3, "pool_size": 2, "open": 2, "cohort": 5}),
}


def make_store(path, *, labels=LABELS, variables=VARIABLES, complete=True, shards=None, **attrs):
    specs = [
        ArraySpec(dim, (dim,), values.shape, values.shape, values.dtype.name, {}, values)
        for dim, values in labels.items()
    ]
    if "cohort" in labels:
        specs.append(ArraySpec("entry_age", ("cohort",), (5,), (5,), "int64", {}, np.arange(5)))
    for name, (dtype, chunks) in variables.items():
        shape, about = tuple(len(labels[dim]) for dim in chunks), {"units": "currency a year"}
        spec = ArraySpec(name, tuple(chunks), shape, tuple(chunks.values()), dtype, about)
        specs.append(spec._replace(shards=(shards or {}).get(name)))
    attrs = {
        "title": "=A study", "grid": "hurdle pool_size open", "variables": " ".join(variables),
        "study": json.dumps({"seed": 1}), "inputs": "{}", "notes": "", **attrs,
    }  # fmt: skip
    store = LocalStore(path)
    root = write_template(store, specs, attrs)
    for spec in specs[-len(variables) :]:
        values = np.random.default_rng(0).standard_normal(spec.shape, np.float32).round(2)
        if spec.dtype == "int8":
            values = values > 0
        elif "hurdle" in spec.dims:
            values[-1] = np.nan  # For benefit, that is whole chunks.
        writing_every_chunk(zarr.open_array(store, path=spec.name))[...] = values
    write_root(store, root.marked(complete=complete))
    return path
