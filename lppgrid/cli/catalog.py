from pathlib import Path
from typing import Annotated

import typer

from lppgrid.cli.options import AnyFormat, Format, Overwrite, StoreName, command
from lppgrid.store import catalog as catalogs

Catalog = Annotated[Path, typer.Option("--catalog", metavar="FILE", help="The catalog file.")]


def add(
    store: StoreName,
    name: Annotated[
        str | None, typer.Option(help="The entry's name. The store's own by default.")
    ] = None,
    catalog: Catalog = catalogs.DEFAULT,
    overwrite: Overwrite = False,
) -> None:
    """Enter a finished store in a catalog."""
    from lppgrid.store import catalog_entries

    name = catalog_entries.add(store, catalog, name=name, overwrite=overwrite)
    print(f"{catalog} lists {name}.")
    print(f"Next: {command('show', f'{catalog}:{name}')}")


def list_entries(
    catalog: Catalog = catalogs.DEFAULT,
    form: AnyFormat = Format.table,
) -> None:
    """List a catalog's entries, and whether their stores are there."""
    import csv
    import json
    import sys

    rows, columns = catalogs.listing(catalog), ("name", "status", "location", "title")
    if form == Format.json:
        print(json.dumps(rows, indent=1))
    elif form == Format.csv:
        from lppgrid.store.export_tables import as_text

        table = [columns, *(map(as_text, row.values()) for row in rows)]
        csv.writer(sys.stdout, lineterminator="\n").writerows(table)
    else:
        from lppgrid.report.tables import aligned

        shown = {name: [" ".join(row[name].split()) for row in rows] for name in columns}
        print(aligned(dict(shown), left=len(columns)))


def remove(
    name: Annotated[str, typer.Argument(help="The entry.")], catalog: Catalog = catalogs.DEFAULT
) -> None:
    """Take an entry out of a catalog. Its store stays."""
    from lppgrid.store import catalog_entries

    catalog_entries.remove(name, catalog)
    print(f"Removed {name} from {catalog}. Its store is untouched.")


COMMANDS = {"add": add, "list": list_entries, "remove": remove}
