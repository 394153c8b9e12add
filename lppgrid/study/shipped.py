"""The study files that ship with the package."""

from pathlib import Path

from lppgrid.errors import InputError, suggest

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
    try:
        with target.open("wb" if overwrite else "xb") as file:
            file.write(studies[name].read_bytes())
    except FileExistsError:
        raise InputError(f"{target} exists. Move it, or pass --overwrite.") from None
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}.") from None
    return target
