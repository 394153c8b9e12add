from typing import Annotated

import typer

from lppgrid.cli.options import OriginalStudy, Overwrite, Selection, StoreName

_Objective = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Recommend a design by this dimension or surface."),
]


def report(
    store: StoreName,
    out: Annotated[
        str, typer.Option("--out", metavar="FILE", help="A page (.html) or a workbook (.xlsx).")
    ],
    selection: Selection = None,
    overwrite: Overwrite = False,
    maximize: _Objective = None,
    minimize: _Objective = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="LIMIT", help='A limit that it must meet: "depletion<=1%".'),
    ] = None,
    study: OriginalStudy = None,
    scenarios: Annotated[
        int | None,
        typer.Option(help="Fresh scenarios to check it on: the store's number by default, or 0."),
    ] = None,
    every_cohort: Annotated[
        bool,
        typer.Option("--every-cohort", help="Under `cohorts: all`, apply the limits to every one."),
    ] = False,
) -> None:
    """Write a board pack: a page that works offline, or a workbook."""
    from lppgrid.report.board.writing import write_report
    from lppgrid.store.opening import open_store
    from lppgrid.store.selection import select

    write_report(
        select(open_store(store), selection or []),
        out,
        overwrite=overwrite,
        maximize=maximize,
        minimize=minimize,
        where=where or (),
        study=study,
        scenarios=scenarios,
        every_cohort=every_cohort,
    )
    print(f"Wrote {out}.")
