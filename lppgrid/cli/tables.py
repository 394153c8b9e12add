"""`lppgrid tables`: find the SOA's tables and scales."""

from typing import Annotated

import typer


def tables(
    words: Annotated[
        list[str] | None,
        typer.Argument(help="Words from the name, or a number.", show_default=False),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List lapse, claim and other tables too.")
    ] = False,
) -> None:
    """Search the SOA's mortality tables and improvement scales, as in: tables pri-2012 female."""
    from lppgrid.mortality.search import search

    found = search(words or [])
    shown = [entry for entry in found if everything or entry.key]
    for entry in shown:
        typer.echo(f"{entry.source:<10} {entry.key or 'other':<12} {entry.name}  [{entry.note}]")
    if len(shown) < len(found):
        hidden = len(found) - len(shown)
        typer.echo(f"Not shown: {hidden} that hold other figures. --all lists them.", err=True)
    elif not found:
        typer.echo("No table has all those words. Try fewer, such as CPM or Pri-2012.", err=True)
