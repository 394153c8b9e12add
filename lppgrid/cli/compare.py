from typing import Annotated

import typer

from lppgrid.cli.options import AnyFormat, Format, Selection


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A store: a path, URL, zip or entry.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The store to set against it.")],
    variables: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SURFACE]...", help="The main surfaces by default."),
    ] = None,
    selection: Selection = None,
    form: AnyFormat = Format.table,
    by_cohort: Annotated[
        bool, typer.Option("--by-cohort", help="A row for each cohort, not the whole pool.")
    ] = False,
) -> None:
    """List the assumptions in which two stores differ, and the differences in their surfaces."""
    from lppgrid.report import tables
    from lppgrid.report.comparison import as_json, as_text
    from lppgrid.store.opening import open_for_reading
    from lppgrid.store.selection import select, selected_name
    from lppgrid.sweep.analysis import comparing

    stores, choices = [open_for_reading(a), open_for_reading(b)], selection or []
    # A dimension that only one store has is selected there. One that neither has is an error.
    known = {name for store in stores for name in store.coords}
    select(stores[0], [choice for choice in choices if selected_name(choice) not in known])
    first, second = (
        select(store, [choice for choice in choices if selected_name(choice) in store.coords])
        for store in stores
    )
    found = comparing.compare(first, second, variables=variables)
    tables.refuse_too_many_rows(found.differences)
    if form is Format.table:
        print(as_text(found, by_cohort=by_cohort or "cohort" in map(selected_name, choices)))
    else:
        print(tables.as_csv(found.differences) if form is Format.csv else as_json(found))
