from typing import Annotated

import typer

from lppgrid.cli.options import Overwrite, Selection, StoreName


def report(
    store: StoreName,
    out: Annotated[str, typer.Option("--out", metavar="FILE.html", help="The file to write.")],
    selection: Selection = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a report for a board: one HTML file that works offline."""
    from lppgrid.report.html import write_report
    from lppgrid.store.opening import open_store
    from lppgrid.store.selection import select

    write_report(select(open_store(store), selection or []), out, overwrite=overwrite)
    print(f"Wrote {out}.")
