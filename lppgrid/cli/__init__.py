"""The command line. Commands parse and print, and import what does the work only when they run."""

import gc
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from lppgrid.cli import (
    calibrate_markets,
    calibrate_mortality,
    catalog,
    compare,
    export,
    init,
    optimize,
    plan,
    report,
    run,
    show,
    tables,
    verify,
)
from lppgrid.errors import InputError, ResultWarning
from lppgrid.version import __version__

_COMMANDS: tuple[Any, ...] = (
    init.init, plan.plan, run.run, show.show, optimize.optimize, compare.compare, report.report,
    verify.verify, export.export, tables.tables,
)  # fmt: skip
_GROUPS: dict[str, tuple[str, Any]] = {
    "catalog": ("Keep a catalog of stores that intake can read.", catalog.COMMANDS),
    "calibrate": (
        "Fit a model to your data.",
        {**calibrate_mortality.COMMANDS, **calibrate_markets.COMMANDS},
    ),
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lppgrid {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Sweep lifetime pension pool designs. Start with `lppgrid init`."""


def _group(**options: Any) -> typer.Typer:
    return typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False,
        rich_markup_mode=None, **options,
    )  # fmt: skip


def _app() -> typer.Typer:
    app = _group(callback=_options)
    for command in _COMMANDS:
        app.command()(command)
    for name, (about, commands) in _GROUPS.items():
        app.add_typer(group := _group(help=about), name=name)
        for word, command in commands.items():
            group.command(word)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0, with 2 for input that the user must mend, or with 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    usual = warnings.showwarning

    def warn(message: Any, category: Any, *rest: Any, **more: Any) -> None:
        if issubclass(category, ResultWarning):
            print(f"Warning: {message}", file=sys.stderr)
        else:
            usual(message, category, *rest, **more)

    with warnings.catch_warnings():
        warnings.showwarning = warn
        try:
            _app()(arguments, prog_name="lppgrid")
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except OSError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(1)


def start() -> None:
    """`main` as a whole process. Collecting garbage among the imports would slow it by a third."""
    gc.set_threshold(500_000)
    try:
        main()
    finally:
        gc.freeze()
