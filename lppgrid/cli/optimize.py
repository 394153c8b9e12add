from typing import Annotated

import typer

from lppgrid.cli.options import NestedFormat, OriginalStudy, Selection, StoreName, TableOrJson

_Name = Annotated[str | None, typer.Option(metavar="NAME", help="A dimension or a surface.")]


def optimize(
    store: StoreName,
    maximize: _Name = None,
    minimize: _Name = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="LIMIT", help='A constraint: "sd_appr<=0.12".')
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
) -> None:
    """Find the best design between the grid's points, and simulate it afresh."""
    from lppgrid.report.optimum import as_json, as_text
    from lppgrid.store.opening import open_store
    from lppgrid.store.selection import select
    from lppgrid.sweep.analysis import optimizing

    dataset = select(open_store(store), selection or [])
    found = optimizing.optimize(
        dataset, maximize=maximize, minimize=minimize, where=where or (), study=study,
        scenarios=scenarios,
    )  # fmt: skip
    asked = " ".join([maximize or minimize or "", *(where or ())])
    print(as_json(found) if form is TableOrJson.json else as_text(found, dataset, asked))
