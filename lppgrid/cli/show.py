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
    by_cohort: Annotated[
        bool,
        typer.Option(
            "--by-cohort", help="A row for each cohort, not the whole pool and its worst."
        ),
    ] = False,
    real: Annotated[
        bool, typer.Option("--real", help="Add each path of money in real terms, as real_NAME.")
    ] = False,
    quantiles: Annotated[
        str | None,
        typer.Option(metavar="LEVELS", help="Quantiles across scenarios, as in 5%,50%,95%."),
    ] = None,
) -> None:
    """Print surfaces, or any other variables, from a store."""
    from lppgrid.report import tables
    from lppgrid.report.paths import with_quantiles, with_real_terms
    from lppgrid.report.showing import as_tables
    from lppgrid.store.opening import open_for_reading
    from lppgrid.store.selection import choose, headline, leading, select, selected_name

    dataset = select(open_for_reading(store), selection or [])
    names = variables or (leading(dataset) if form is Format.table else headline(dataset))
    if real:
        dataset, names = with_real_terms(dataset, names)
    chosen = choose(dataset, names)
    selected = [selected_name(choice) for choice in selection or ()]
    for name in selected:
        for dim in {"scenario", "time"}.intersection(dataset[name].dims).difference(chosen.dims):
            raise InputError(
                f"--sel {name}: these variables have no {dim}. Name one, such as benefit."
            )
    if quantiles is not None:
        dataset, names = with_quantiles(dataset, names, quantiles)
        chosen = choose(dataset, names)
    tables.refuse_too_many_rows(chosen)
    if form is Format.table:
        print(as_tables(dataset, names, by_cohort=by_cohort or "cohort" in selected))
    else:
        print(tables.as_csv(chosen) if form is Format.csv else tables.as_json(chosen))
