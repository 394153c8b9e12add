"""Writing a report, as a page or as a workbook."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from lppgrid.errors import InputError, ResultWarning
from lppgrid.report.board import html, workbook
from lppgrid.report.board.contents import gather
from lppgrid.report.board.recommendation import Goal
from lppgrid.store.location import Location, local_path, without_credentials
from lppgrid.store.opening import open_store
from lppgrid.support.atomic_write import atomic_write, check_file

_FORMATS = {".html": html, ".htm": html, ".xlsx": workbook}


def write_report(
    store: Location | xr.Dataset,
    out: Location,
    *,
    overwrite: bool = False,
    maximize: str | None = None,
    minimize: str | None = None,
    where: str | Iterable[str] = (),
    study: str | os.PathLike[str] | None = None,
    scenarios: int | None = None,
    every_cohort: bool = False,
) -> Path:
    """Write a board pack: a page that works offline, or a workbook.

    With `maximize` or `minimize`, it opens with the design that `optimize` chooses, and with that
    design's warnings, each of which is also issued as a `ResultWarning`. A rule or a market of the
    user's own is never run, so such a store's design is not checked on fresh scenarios.

    Args:
        store: A path, URL, zip or catalog entry, or a Dataset from `open`, `run` or `simulate`,
            in which designs and cohorts may have been selected.
        out: The file to write, which ends in .html or .xlsx. It appears whole or not at all.
        overwrite: Whether to replace a file that is there.
        maximize: The setting or surface of which the recommended design has the most.
        minimize: In place of `maximize`, the one of which it has the least.
        where: Limits that it must meet, such as "depletion<=1%".
        study: The store's study file, needed only to find its input files for the check.
        scenarios: Fresh scenarios for the check: as many as the store has by default, none with 0.
        every_cohort: Under `cohorts: all`, whether every generation must meet the limits.

    Returns:
        The path of the file.

    Example:
        ```python
        lppgrid.write_report(
            "design-grid.zarr", "board.html", maximize="initial_benefit", where="depletion<=1%"
        )
        ```
    """
    path, suffix = _checked_target(out, overwrite)
    if isinstance(store, xr.DataArray):
        raise InputError("a report takes a store or a whole Dataset, not one of its variables.")
    limits = (where,) if isinstance(where, str) else tuple(where)
    goal = Goal(
        maximize=maximize,
        minimize=minimize,
        where=limits,
        study=study,
        scenarios=scenarios,
        every_cohort=every_cohort,
    )
    dataset = store if isinstance(store, xr.Dataset) else open_store(store)
    contents = gather(dataset, goal, _FORMATS[suffix].fits)
    with atomic_write(path, overwrite) as draft:
        _FORMATS[suffix].write(contents, draft)
    for note in contents.recommendation.optimum.notes if contents.recommendation else ():
        warnings.warn(note, ResultWarning, stacklevel=2)
    return path


def _checked_target(out: Location, overwrite: bool) -> tuple[Path, str]:
    """The file, with any link followed, and the suffix that it was named with."""
    if (named := local_path(out)) is None:
        raise InputError(f"{without_credentials(out)}: a report is written to disk. Name a file.")
    if named.suffix.lower() == ".pdf":
        raise InputError(f"{out}: write a .html report, and print it to PDF from a browser.")
    if named.suffix.lower() not in _FORMATS:
        raise InputError(f"{out} must end in .html, or in .xlsx for a workbook.")
    path = Path(os.path.realpath(named))
    check_file(path, overwrite)
    return path, named.suffix.lower()
