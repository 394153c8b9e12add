import contextlib
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from lppgrid.cli.options import (
    Engine,
    Overrides,
    Overwrite,
    Plugins,
    StudyFile,
    command,
    load_plugins,
    load_study,
)
from lppgrid.errors import ResultWarning

# Endings that promise a file of another kind, and the command that writes such a file.
_OTHER_FORMATS = {
    **dict.fromkeys((".xlsx", ".csv", ".nc", ".zip"), "export"),
    **dict.fromkeys((".html", ".htm"), "report"),
    **dict.fromkeys((".xls", ".json", ".parquet", ".pdf", ".txt", ".h5"), None),
}


def run(
    study: StudyFile,
    out: Annotated[
        str | None, typer.Option(metavar="STORE", help="Where to write. NAME.zarr by default.")
    ] = None,
    cluster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to run. This machine by default.")
    ] = None,
    overrides: Overrides = None,
    from_store: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="OLD", help="Copy from a store with fewer designs or scenarios."
        ),
    ] = None,
    overwrite: Overwrite = False,
    plugins: Plugins = None,
    engine: Annotated[
        Engine, typer.Option(help="With plain, a pool runs on the slower NumPy engine.")
    ] = Engine.auto,
) -> None:
    """Sweep a study into a Zarr store, or resume or repair that store."""
    started = time.perf_counter()
    with _interruptible(overwrite):
        load_plugins(plugins)
        loaded = load_study(study, overrides).on_engine(engine.value)

        from lppgrid.report.text import first_look, summarise
        from lppgrid.store.location import without_credentials
        from lppgrid.store.opening import open_for_reading
        from lppgrid.study.resolved import warn_of_notes
        from lppgrid.sweep.execution.running import sweep
        from lppgrid.sweep.execution.target import State

        warn_of_notes(loaded)
        out = out or f"{loaded.name}.zarr"
        _warn_of_ending(without_credentials(out))
        _, state, computed, tasks = sweep(
            loaded, out, cluster=cluster, from_store=from_store, overwrite=overwrite, progress=True
        )
    dataset = open_for_reading(out)
    shown, took = without_credentials(out), f"in {time.perf_counter() - started:.1f} s"
    print(summarise(dataset), *loaded.remarks, sep="\n", end="\n\n")
    if state is State.FINISHED and not tasks:
        print(f"Nothing to do: {shown} is already complete, and every chunk is sound.")
    elif state in (State.FINISHED, State.UNFINISHED):
        verb = "Repaired" if state is State.FINISHED else "Resumed and finished"
        print(f"{verb} {shown} {took}, by running {computed:,} of its {tasks:,} tasks.")
    else:
        print(f"Wrote {shown} {took}.")
    if "stated_pension" in dataset:
        pensions = command("show", shown, "stated_pension", "initial_benefit")
        print(f"Each cohort's pension before and after the adjustment: {pensions}")
    print(f"Next: {command('show', shown, *first_look(dataset))}")


def _warn_of_ending(out: str) -> None:
    ending = Path(out).suffix.lower()
    if ending in _OTHER_FORMATS:
        note = f"{out} will be a Zarr store, which is a folder, and not a {ending} file."
        if writer := _OTHER_FORMATS[ending]:
            note += f" For such a file, run into NAME.zarr and then use `lppgrid {writer}`."
        warnings.warn(note, ResultWarning, stacklevel=2)


@contextlib.contextmanager
def _interruptible(overwrite: bool) -> Iterator[None]:
    """A batch system's SIGTERM counts as Ctrl-C, so that the cluster's jobs are cancelled too."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, usual)
        try:
            yield
        except KeyboardInterrupt:
            again = "The same command without --overwrite" if overwrite else "The same command"
            print(f"Interrupted. {again} resumes the run.", file=sys.stderr)
            raise typer.Exit(1) from None
