from pathlib import Path
from typing import Annotated

import typer

from lppgrid.cli.options import Overwrite, command


def init(
    name: Annotated[str, typer.Argument(help="Which study.")] = "design-grid",
    list_all: Annotated[bool, typer.Option("--list", help="List the shipped studies.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Copy a shipped study into the current folder."""
    from lppgrid.readers.yaml_text import read_yaml
    from lppgrid.study.shipped import copy_study, shipped_studies

    if list_all:
        for each, path in shipped_studies().items():
            print(f"{each:28} {read_yaml(path).data.get('title', '')}")
        return
    path = copy_study(name, Path(), overwrite=overwrite)
    print(f"Wrote {path}.\nNext: {command('run', path)}")
