"""The command line. Commands parse and print, and import what does the work only when they run."""

import gc
import importlib.util
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from lppgrid.errors import InputError, ResultWarning
from lppgrid.version import __version__

_COMMANDS = ("init", "plan", "run", "show", "optimize", "report", "verify", "export", "tables")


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
    for name in _COMMANDS:
        if importlib.util.find_spec(f"lppgrid.cli.{name}"):
            app.command(name)(getattr(importlib.import_module(f"lppgrid.cli.{name}"), name))
    for name, about, modules in (
        ("catalog", "Keep a catalog of stores that intake can read.", ["catalog"]),
        ("calibrate", "Fit a model to your data.", ["calibrate_mortality", "calibrate_markets"]),
    ):
        app.add_typer(group := _group(help=about), name=name)
        for module in modules:
            if importlib.util.find_spec(f"lppgrid.cli.{module}"):
                for word, command in importlib.import_module(
                    f"lppgrid.cli.{module}"
                ).COMMANDS.items():
                    group.command(word)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0, with 2 for input that the user must mend, or with 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    usual = warnings.showwarning

    def show(message: Any, category: Any, *rest: Any, **more: Any) -> None:
        if issubclass(category, ResultWarning):
            print(f"Warning: {message}", file=sys.stderr)
        else:
            usual(message, category, *rest, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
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
    gc.set_threshold(200_000)
    try:
        main()
    finally:
        gc.freeze()
