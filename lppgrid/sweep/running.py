"""A study, run into a store."""

import contextlib
import os
import shutil
from pathlib import Path

import xarray as xr
import zarr
from distributed import Client
from zarr.storage import LocalStore

from lppgrid.errors import InputError
from lppgrid.store.format import write_template
from lppgrid.store.opening import open_store
from lppgrid.study.loading import StudySource, load
from lppgrid.sweep.cluster import local_client
from lppgrid.sweep.feeding import feed
from lppgrid.sweep.lazy import warn_of_notes
from lppgrid.sweep.plan import Plan
from lppgrid.sweep.progress import progress_bar
from lppgrid.sweep.resources import shortage
from lppgrid.sweep.template import array_specs, root_attrs
from lppgrid.sweep.work import Job


def run(
    study: StudySource,
    out: str | os.PathLike[str],
    client: Client | None = None,
    *,
    overwrite: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Sweep `study` into the Zarr store `out`, and open it."""
    study, path = load(study), Path(out).absolute()
    plan = Plan(study)
    if problem := shortage(plan, path):
        raise InputError(problem)
    if path.exists():
        if not (overwrite and (path / "zarr.json").exists()):
            raise InputError(f"{out} exists. Choose another --out, or pass --overwrite.")
        shutil.rmtree(path)
    warn_of_notes(study)

    store = LocalStore(path)
    write_template(store, array_specs(study, plan), root_attrs(study))
    with contextlib.ExitStack() as stack:
        client = client or stack.enter_context(local_client())
        advance = stack.enter_context(progress_bar(plan.task_count, progress))
        for tasks in (plan.simulations(), plan.reductions()):
            feed(client, (Job(study, store, task) for task in tasks), advance)
    zarr.open_group(store, mode="r+").update_attributes({"complete": True})
    return open_store(path)
