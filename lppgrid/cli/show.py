from typing import Annotated

import typer

from lppgrid.cli.options import AnyFormat, Format, Selection, StoreName
from lppgrid.errors import InputError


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
    dataset = choose(dataset, variables or headline(dataset))
    for dim in ("scenario", "time"):
        if dim not in dataset.dims and any(s.startswith(f"{dim}=") for s in selection or ()):
            raise InputError(
                f"--sel {dim}: these variables have no {dim}. Name one, such as benefit."
            )
    print(render(dataset, form.value))
