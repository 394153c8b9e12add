"""One short list from the notes of many designs."""

import re
from collections.abc import Mapping, Sequence

from lppgrid.study.grid import Grid

Index = tuple[int, ...]

# A figure, but not the digits in a name such as `at_85` or `soa:2791`.
_FIGURE = re.compile(r"(?<![\w:.])-?\d[\d,]*(?:\.\d+)?")


def merged(grid: Grid, notes: Mapping[Index, Sequence[str]]) -> list[str]:
    """Each kind of note once, given the notes of each corner of the grid.

    Notes are of one kind if they differ only in their figures. The first is kept, and unless every
    design has it, it names the settings to which it belongs.
    """
    kinds: dict[tuple[str, int], dict[Index, str]] = {}
    for index, own in notes.items():
        patterns = [_FIGURE.sub("#", note) for note in own]
        for place, (note, pattern) in enumerate(zip(own, patterns, strict=True)):
            # One design may have two notes of a kind, as of two cohorts.
            kinds.setdefault((pattern, patterns[:place].count(pattern)), {})[index] = note
    return [_placed(grid, texts, list(notes)) for texts in kinds.values()]


def _placed(grid: Grid, texts: Mapping[Index, str], corners: Sequence[Index]) -> str:
    first, note = next(iter(texts.items()))
    settings = []
    for axis, dim in enumerate(grid.dims):
        along = {(*first[:axis], corner[axis], *first[axis + 1 :]) for corner in corners}
        if any(texts.get(index) != note for index in along):
            label = grid.along[axis][0].labels[first[axis]]
            settings.append(f"{dim}={_text(label)}")
    if not settings:
        return note
    return f"{note} (For {', '.join(settings)}. Other designs may differ.)"


def _text(label: object) -> str:
    if isinstance(label, bool):
        return str(label).lower()
    return f"{label:.12g}" if isinstance(label, float) else str(label)
