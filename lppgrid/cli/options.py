"""Arguments and options that several commands share."""

import enum
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from lppgrid.study.resolved import ResolvedStudy


class Format(enum.StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Engine(enum.StrEnum):
    auto = "auto"
    plain = "plain"


class TableOrJson(enum.StrEnum):
    table = "table"
    json = "json"


_FORMAT = typer.Option("--format", help="A table for people, or text for another program.")
AnyFormat = Annotated[Format, _FORMAT]
NestedFormat = Annotated[TableOrJson, _FORMAT]
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")]
StoreName = Annotated[
    str, typer.Argument(metavar="STORE", help="A store: a path, URL, zip or catalog entry.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. A list sweeps it."),
]
Selection = Annotated[
    list[str] | None,
    typer.Option("--sel", metavar="DIM=VALUE", help="Keep these labels, as in hurdle=5%,6%."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load a rule or a market of your own."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]
OriginalStudy = Annotated[
    Path | None,
    typer.Option(
        "--study", metavar="FILE", help="The store's study file, to find its input files."
    ),
]


def load_plugins(files: list[Path] | None) -> None:
    for file in files or ():
        from lppgrid.runtime.plugins import load_file

        load_file(file)


def load_study(file: Path, overrides: list[str] | None) -> "ResolvedStudy":
    from lppgrid.study.loading import resolve
    from lppgrid.study.overrides import parse_overrides

    return resolve(file, overrides=parse_overrides(overrides or []))


def command(*words: object) -> str:
    """A command that can be pasted."""
    return shlex.join(["lppgrid", *map(str, words)])
