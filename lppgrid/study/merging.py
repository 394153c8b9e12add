"""One short list from the notes of many designs."""

import re
from collections.abc import Mapping, Sequence

from lppgrid.study.grid import Grid

Index = tuple[int, ...]

# An aside in brackets, or a figure, but not the digits in a name such as `at_85` or `soa:2791`.
_DETAIL = re.compile(r"\([^()]*\)|(?<![\w:.])[-+]?\d[\d,]*(?:\.\d+)?")


def merged(grid: Grid, notes: Mapping[Index, Sequence[str]]) -> list[str]:
    """Each kind of note once, given the notes of each corner of the grid.

    Notes are of one kind if they differ only in their figures and bracketed asides. The first is
    kept, and unless every design has it, it names the settings to which it belongs.
    """
    kinds: dict[tuple[str, int], dict[Index, str]] = {}
    for index, own in notes.items():
        patterns = [_DETAIL.sub("#", note) for note in own]
        for place, (note, pattern) in enumerate(zip(own, patterns, strict=True)):
            # One design may have two notes of a kind, as of two cohorts.
            kinds.setdefault((pattern, patterns[:place].count(pattern)), {})[index] = note
    return [_placed(grid, texts, list(notes)) for texts in kinds.values()]


def _placed(grid: Grid, texts: Mapping[Index, str], corners: Sequence[Index]) -> str:
    first, note = next(iter(texts.items()))
    settings = settings_of(grid, first, texts, corners)
    return f"{note} (For {settings}. Other designs may differ.)" if settings else note


def settings_of(
    grid: Grid, index: Index, texts: Mapping[Index, str], corners: Sequence[Index]
) -> str:
    """The settings of the corner at `index`, on the dimensions along which its text changes."""
    settings = []
    for axis, dim in enumerate(grid.dims):
        along = {(*index[:axis], corner[axis], *index[axis + 1 :]) for corner in corners}
        if any(texts.get(other) != texts[index] for other in along):
            settings.append(f"{dim}={_text(grid.along[axis][0].labels[index[axis]])}")
    return ", ".join(settings)


def _text(label: object) -> str:
    if isinstance(label, bool):
        return str(label).lower()
    return f"{label:.12g}" if isinstance(label, float) else str(label)
