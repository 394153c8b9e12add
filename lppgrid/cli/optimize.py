import os
import sys
from typing import Annotated

import typer

from lppgrid.cli.options import (
    NestedFormat,
    OriginalStudy,
    Plugins,
    Selection,
    StoreName,
    TableOrJson,
    load_plugins,
)

_Name = Annotated[str | None, typer.Option(metavar="NAME", help="A dimension or a surface.")]


def optimize(
    store: StoreName,
    maximize: _Name = None,
    minimize: _Name = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="LIMIT", help='A limit: "sd_appr<=12%".')
    ] = None,
    selection: Selection = None,
    study: OriginalStudy = None,
    scenarios: Annotated[
        int | None,
        typer.Option(
            help="Fresh scenarios for the check: the store's number by default, 0 for none."
        ),
    ] = None,
    form: NestedFormat = TableOrJson.table,
    every_cohort: Annotated[
        bool,
        typer.Option(
            "--every-cohort", help="Under `cohorts: all`, hold every generation to the limits."
        ),
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Find the best design between the grid's points, and simulate it afresh."""
    from lppgrid.report.optimum import as_json, as_text
    from lppgrid.store.opening import open_for_reading
    from lppgrid.store.selection import select
    from lppgrid.sweep.analysis.optimizing import find_optimum

    load_plugins(plugins)
    dataset = select(open_for_reading(store), selection or [])
    found = find_optimum(
        dataset,
        maximize=maximize,
        minimize=minimize,
        where=where or (),
        study=study,
        scenarios=scenarios,
        every_cohort=every_cohort,
    )
    print(as_json(found) if form is TableOrJson.json else as_text(found, dataset))
    # The answer holds its warnings. If it goes to a file or a program, a person sees them too.
    if form is TableOrJson.json or not _streams_are_one():
        for note in found.notes:
            print(f"Warning: {note}", file=sys.stderr)


def _streams_are_one() -> bool:
    """Whether output and errors go to the same terminal or file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False
