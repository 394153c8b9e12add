from typing import Annotated

import typer

from lppgrid.cli.options import Overwrite, Selection, StoreName


def export(
    store: StoreName,
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="Ends in .zip, .zarr, .nc, .csv or .xlsx.")
    ],
    variables: Annotated[
        list[str] | None,
        typer.Option(
            "--variable",
            metavar="NAME",
            help="Keep these variables. By default all of them, or the surfaces for a table.",
        ),
    ] = None,
    selection: Selection = None,
    zarr_format: Annotated[int, typer.Option(help="3, or 2 for older readers.")] = 3,
    overwrite: Overwrite = False,
) -> None:
    """Write a store, or a part of it, to one file or another Zarr folder."""
    from lppgrid.store.export import export_choices

    names = [name.strip() for given in variables or [] for name in given.split(",")]
    export_choices(store, target, names, selection or [], zarr_format, overwrite)
    print(f"Wrote {target}.")
