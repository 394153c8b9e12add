import time
from typing import Annotated

import typer

from lppgrid.cli.options import Overrides, Overwrite, StudyFile, command, load_study


def run(
    study: StudyFile,
    out: Annotated[
        str | None, typer.Option(metavar="STORE", help="Where to write. NAME.zarr by default.")
    ] = None,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
) -> None:
    """Sweep a study into a Zarr store."""
    started = time.perf_counter()
    loaded = load_study(study, overrides)

    from lppgrid.report.text import first_look, summarise
    from lppgrid.sweep import running

    out = out or f"{loaded.name}.zarr"
    dataset = running.run(loaded, out, overwrite=overwrite, progress=True)
    print(summarise(dataset))
    print(f"\nWrote {out} in {time.perf_counter() - started:.1f} s.")
    print(f"Next: {command('show', out, *first_look(dataset))}")
