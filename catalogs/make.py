"""Write catalog.yaml from the studies in pipelines/, without running them.

Usage: python catalogs/make.py
"""

import warnings
from pathlib import Path
from typing import Any

import lppgrid
from lppgrid.store.catalog_entries import describe
from lppgrid.store.catalog_file import editing

CATALOG = Path(__file__).with_name("catalog.yaml")
PIPELINES = Path(__file__).parents[1] / "pipelines"


def entry(file: Path) -> tuple[str, dict[str, Any]]:
    """For the store that `lppgrid run FILE` makes in the checkout's root."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lppgrid.ResultWarning)
        study = lppgrid.load(file)
        described = describe(lppgrid.simulate(study), f"{{{{ CATALOG_DIR }}}}/../{study.name}.zarr")
    described["metadata"]["pipeline"] = f"pipelines/{file.name}"
    return study.name, described


if __name__ == "__main__":
    entries = dict(map(entry, sorted(PIPELINES.glob("*.yaml"))))
    with editing(CATALOG, create=True) as catalog:
        # Entries that people added have no `pipeline`, and stay.
        for name, old in catalog.sources.items():
            if "pipeline" in old.get("metadata", {}):
                catalog.put(name, None)
        for name, described in entries.items():
            catalog.put(name, described)
    print(f"{CATALOG} lists {len(entries)} pipelines.")
