"""A study, run into a store."""

import contextlib
import errno
import functools
import os
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import xarray as xr
from zarr.abc.store import Store

from lppgrid.errors import InputError, ResultWarning
from lppgrid.store.damage import inspect_keys
from lppgrid.store.format import ROOT, Root, write_metadata, write_root
from lppgrid.store.keys import read_key
from lppgrid.store.lease import WORKSPACE, LeasedStore, contents, leased
from lppgrid.store.location import Location, local_path, locate, without_credentials
from lppgrid.store.opening import open_store
from lppgrid.study import corrections
from lppgrid.study.loading import StudySource, resolve
from lppgrid.study.resolved import ResolvedStudy, warn_of_notes
from lppgrid.sweep.cluster.cluster_file import read_cluster
from lppgrid.sweep.execution.layout import Layout, continued_layout, new_layout
from lppgrid.sweep.execution.progress import Display
from lppgrid.sweep.execution.target import State, Target, clear, examine
from lppgrid.sweep.execution.work import Job, is_done
from lppgrid.sweep.planning.plan import Limits, Task
from lppgrid.sweep.planning.resources import bytes_used, planned_bytes_written, shortage
from lppgrid.sweep.reuse.agreement import copied_sample, resumed_sample
from lppgrid.sweep.reuse.differences import listed
from lppgrid.sweep.reuse.extending import Extension
from lppgrid.sweep.reuse.stored_study import as_stored

if TYPE_CHECKING:
    from distributed import Client

    from lppgrid.sweep.cluster.feeding import Feeder

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Outcome(NamedTuple):
    """`state` is how the store was found, and `computed` counts the tasks that were not done."""

    store: Location
    state: State
    computed: int = 0
    tasks: int = 0

    @property
    def dataset(self) -> xr.Dataset:
        return open_store(self.store)


def run(
    study: StudySource,
    out: str | os.PathLike[str],
    client: "Client | None" = None,
    *,
    cluster: str | os.PathLike[str] | None = None,
    from_store: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    engine: str = "auto",
) -> xr.Dataset:
    """Sweep `study` into the Zarr store `out`, a folder or an S3 address, and open it.

    A store of the same study is resumed if unfinished, repaired if damaged, and otherwise left as
    it is. One of another study is refused.

    Args:
        study: A `Study`, the path of a study file, or a mapping with the same keys.
        out: Where to write the store.
        client: A Dask client to do the work. This machine's cores are used by default.
        cluster: A cluster file that says where to do the work, in place of `client`.
        from_store: A store with a smaller grid or fewer scenarios, whose values are copied.
        overwrite: Whether to replace a store that is already at `out`.
        progress: Whether to show a progress bar. By default only a terminal or a notebook does.
        engine: `plain` runs a pool on the plain NumPy engine, which defines it and is slower.

    Returns:
        The finished store, as `lppgrid.open` gives it.

    Example:
        >>> cube = lppgrid.run("design-grid.yaml", "design-grid.zarr")  # doctest: +SKIP
    """
    resolved = resolve(study).on_engine(engine)
    warn_of_notes(resolved)
    return sweep(
        resolved, out, client, cluster=cluster, from_store=from_store, overwrite=overwrite,
        progress=progress,
    ).dataset  # fmt: skip


def sweep(
    study: ResolvedStudy,
    out: Location,
    client: "Client | None" = None,
    *,
    cluster: Location | None = None,
    from_store: Location | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    limits: Limits | None = None,
) -> Outcome:
    """`run`, with an account of what it did. Every check comes before the first change."""
    if client is not None and cluster is not None:
        raise InputError("give either `client` or `cluster`, not both.")
    settings = None if cluster is None else read_cluster(cluster)
    store, shown = locate(out, read_only=False), without_credentials(out)
    display = Display(progress)
    target = examine(store, shown, study, overwrite)
    if target.root and _is_sound(store, target):
        mend = (
            f"For the right values, run with --from {shown} and a new --out, or with --overwrite."
        )
        _warn_of_corrections(study, target.root, shown, mend)
        return Outcome(out, target.state)
    extension = None if from_store is None else _extension(from_store, out, study)
    if extension and extension.note:
        display.say(extension.note)

    with _explained(shown), leased(store) as writer:
        # Another run may have been here since.
        target = examine(store, shown, study, overwrite)
        if target.root:
            layout = continued_layout(study, target.root, shown)
            _warn_of_corrections(study, target.root, shown, "They are now computed again.")
        else:
            layout = new_layout(study, limits or Limits())
        _require_disk(out, target, layout)

        from lppgrid.sweep.cluster.connection import feeding

        with feeding(client, settings, layout.plan.memory_bytes, display.say) as feeder:
            feeder.check_workers(functools.partial(_probe, writer, extension))
            list(feeder.results("compare", _samples(writer, target, layout, extension)))
            if target.state is State.TO_REPLACE:
                clear(store, writer, layout)
            computed = _write(writer, target, layout, extension, feeder, display)
    return Outcome(out, target.state, computed, layout.plan.task_count)


def _write(
    writer: LeasedStore,
    target: Target,
    layout: Layout,
    extension: Extension | None,
    feeder: "Feeder",
    display: Display,
) -> int:
    study, plan, computed = layout.study, layout.plan, 0

    def job(task: Task) -> Job:
        may_be_done = target.root and not set(task.names) & set(layout.outdated)
        return Job(study, writer, task, layout.arrays if may_be_done else None, extension)

    write_metadata(writer, layout.root, layout.arrays.values())
    feeder.expect(plan.task_count)
    with display.bar(plan.task_count) as advance:
        for name, tasks in (("simulate", plan.simulations()), ("reduce", plan.reductions())):
            for worked in feeder.results(name, map(job, tasks)):
                computed += worked
                advance()
    write_root(writer, layout.finished_root)
    return computed


def _warn_of_corrections(study: ResolvedStudy, root: Root, shown: str, mend: str) -> None:
    study = as_stored(study, root)
    if later := corrections.outstanding(root.attrs, study):
        lines = listed([corrections.describe(correction, study) for correction in later])
        message = f"{shown} may hold values that have since been corrected:{lines}{mend}"
        warnings.warn(message, ResultWarning, stacklevel=4)


def _is_sound(store: Store, target: Target) -> bool:
    if target.state is not State.FINISHED or not target.root or WORKSPACE in contents(store):
        return False
    return not any(problem for _, problem in inspect_keys(store, target.root))


def _extension(old: Location, out: Location, study: ResolvedStudy) -> Extension:
    extension = Extension(old, study)
    one, other = local_path(extension.shown), local_path(out)
    if one and other:
        same = one.resolve().is_relative_to(other.resolve())
    else:
        same = extension.shown.rstrip("/") == without_credentials(out).rstrip("/")
    if same:
        raise InputError(f"--from {extension.shown} is also the --out. Write to a new store.")
    return extension


def _require_disk(out: Location, target: Target, layout: Layout) -> None:
    folder = local_path(out)
    if folder is None or not shortage(layout.plan, folder):
        return
    arrays = layout.arrays.values()
    written = planned_bytes_written(folder, arrays) if target.root else bytes_used(folder)
    if problem := shortage(layout.plan, folder, written):
        raise InputError(problem)


def _probe(writer: LeasedStore, extension: Extension | None) -> None:
    writer.probe()
    if extension and read_key(extension.store, ROOT) is None:
        raise InputError(f"--from {extension.shown}: a worker does not share that path.")


def _samples(
    writer: LeasedStore,
    target: Target,
    layout: Layout,
    extension: Extension | None,
) -> Iterator[Callable[[], None]]:
    """Old values may be mixed with new ones only if a sample of them comes out the same today."""
    if extension and extension.names:
        yield copied_sample(layout.study, extension, layout.plan.at_once)
    for task in layout.plan.simulations() if target.root else ():
        task = task._replace(names=tuple(n for n in task.names if n not in layout.outdated))
        if task.names and is_done(writer, task, layout.arrays):
            yield resumed_sample(layout.study, writer, task)
            return


@contextlib.contextmanager
def _explained(shown: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _FULL:
            problem = f"there is no more room for {shown} ({error.strerror}). Make room, and"
        else:
            problem = f"writing {shown} stopped: {str(error).rstrip('.')}. When that is mended,"
        stopped = OSError(f"{problem} the same run will resume it.")
        stopped.errno = error.errno
        raise stopped from error
