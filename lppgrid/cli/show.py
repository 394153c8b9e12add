from typing import Annotated

import typer

from lppgrid.cli.options import AnyFormat, Format, Selection, StoreName


def show(
    store: StoreName,
    variables: Annotated[
        list[str] | None,
        typer.Argument(metavar="[VARIABLE]...", help="The main surfaces by default."),
    ] = None,
    selection: Selection = None,
    form: AnyFormat = Format.table,
) -> None:
    """Print surfaces, or any other variables, from a store."""
    from lppgrid.report.tables import render
    from lppgrid.store.opening import open_for_reading
    from lppgrid.store.selection import choose, headline, select

    dataset = select(open_for_reading(store), selection or [])
    print(render(choose(dataset, variables or headline(dataset)), form.value))
