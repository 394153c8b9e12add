"""The study files that ship with the package."""

from pathlib import Path

from lppgrid.errors import InputError, suggest
from lppgrid.support.atomic_write import write_file

_PACKAGE = Path(__file__).parents[1]


def shipped_studies() -> dict[str, Path]:
    """By name. A wheel holds them inside the package, and a checkout beside it."""
    folder = next(f for f in (_PACKAGE / "pipelines", _PACKAGE.parent / "pipelines") if f.is_dir())
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def copy_study(name: str, folder: Path, *, overwrite: bool = False) -> Path:
    studies, name = shipped_studies(), name.removesuffix(".yaml")
    if name not in studies:
        raise InputError(f"no shipped study is called {name!r}. {suggest(name, studies)}")
    target = folder / studies[name].name
    write_file(target, studies[name].read_bytes(), overwrite)
    return target
