"""What the `lppgrid calibrate` commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from lppgrid.cli.options import command

Out = Annotated[Path | None, typer.Option(help="YAML file to write. Printed if left out.")]


def as_typed(model: str, files: Iterable[Path], **options: Any) -> str:
    """The command that repeats a fit, with files by name alone.

    >>> as_typed("har", [Path("a/b.csv")], latest=True, end=None, read=["x=1", "y=2"])
    'lppgrid calibrate har b.csv --latest --read x=1 --read y=2'
    """
    words = [file.name for file in files]
    for name, value in options.items():
        for item in value if isinstance(value, list) else filter(None, [value]):
            values = item if isinstance(item, tuple) else () if item is True else (item,)
            words.append(f"--{name.replace('_', '-')}")
            words += [each.name if isinstance(each, Path) else each for each in values]
    return command("calibrate", model, *words)


def deliver(
    section: str, settings: dict[str, Any], notes: list[str], out: Path | None, overwrite: bool
) -> None:
    from lppgrid.calibrate.output import write_settings

    text = write_settings(settings, notes, out, overwrite=overwrite)
    if out is None:
        typer.echo(text, nl=False)
    else:
        typer.echo(f"Wrote {out}. Name it as `preset` under `{section}`.", err=True)
