"""Joining the rows above a block of data into a heading for each column."""

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from lppgrid.readers.numbers import is_number
from lppgrid.readers.separators import SPACE
from lppgrid.readers.tabular import Row

_LONGEST_HEADING = 80


class Heading(NamedTuple):
    """From the top down: the cells in the column itself, and those that span several columns."""

    own: tuple[str, ...] = ()
    group: tuple[str, ...] = ()


def filled(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if cell]


def width_of(cells: list[str]) -> int:
    """The number of cells, less the empty ones at the end."""
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)


def cell_at(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def split_titles(
    above: list[Row],
    data: Row,
    separator: str | None,
    is_name: Callable[[str], bool],
    title_columns: Collection[int] = (),
) -> tuple[list[str], list[Row]]:
    """The titles and the rows of headings among the rows `above` the first row of `data`.

    A title is a lone cell at the left or in `title_columns`, unless `is_name` knows it, or else
    a sentence that the separator has cut up. The headings reach upward as far as the first title.
    """
    titles: list[str] = []
    headings: list[Row] = []
    closed, below = False, data
    for row in reversed(above):
        places = filled(row)
        cells = [row.cells[place] for place in places]
        at_left = places[0] <= filled(data)[0] or places[0] in title_columns
        is_title = len(cells) == 1 and at_left and not is_name(cells[0])
        if separator == SPACE:
            is_title |= len(row.cells) != len(data.cells)
        if headings:
            apart = row.line + 1 < below.line
            prose = any(len(cell) > _LONGEST_HEADING or is_number(cell) for cell in cells)
            too_wide = separator is not None and places[-1] >= len(headings[-1].cells)
            closed |= is_title or too_wide or (apart and (prose or separator == SPACE))
        if is_title or closed:
            titles.insert(0, (separator or " ").join(cells))
        elif not numbers_the_columns(row):
            headings.insert(0, row)
        below = row
    return titles, headings


def join_headings(
    rows: list[Row], used: list[int], is_name: Callable[[str], bool]
) -> dict[int, Heading]:
    """The heading of each column in `used`.

    A row with a cell for every column names them. A sparser row above it names groups of columns,
    as merged cells do. A cell that `is_name` knows, such as Age, stays with its own column.
    """
    keys = {column for column in used for row in rows if is_name(cell_at(row, column))}
    values = [column for column in used if column not in keys]
    counts = [sum(bool(cell_at(row, column)) for column in values) for row in rows]
    full = [place for place, count in enumerate(counts) if count == max(counts)]
    panels = _panels([rows[place] for place in full], used)
    own: dict[int, list[str]] = {column: [] for column in used}
    group: dict[int, list[str]] = {column: [] for column in used}
    sparse = [place for place in range(len(rows)) if place < full[-1] and place not in full]
    for place, row in enumerate(rows):
        # Several rows of cells that touch are long headings, wrapped by hand.
        touching = sum(bool(cell_at(row, a) and cell_at(row, b)) for a, b in pairwise(values))
        wrapped = len(sparse) > 2 and touching > 1
        spans = _spans(row, panels, is_name) if place in sparse and not wrapped else {}
        for column in used:
            if column in spans:
                group[column].append(spans[column])
            elif cell := cell_at(row, column):
                own[column].append(cell)
    return {column: Heading(tuple(own[column]), tuple(group[column])) for column in used}


def _panels(naming: list[Row], used: list[int]) -> list[list[int]]:
    """The columns in panels side by side. A panel ends where a name comes round again."""
    panels: list[list[int]] = [[]]
    seen: set[tuple[str, ...]] = set()
    for column in used:
        name = tuple(cell_at(row, column) for row in naming)
        if any(name) and name in seen:
            panels.append([])
            seen.clear()
        seen.add(name)
        panels[-1].append(column)
    return panels


def _spans(row: Row, panels: list[list[int]], is_name: Callable[[str], bool]) -> dict[int, str]:
    """The cell of `row` that covers each column."""
    places = [place for place in filled(row) if not is_name(row.cells[place])]
    if len(places) == len(panels) + 1 and places[0] == panels[0][0]:
        places = places[1:]  # the corner, above the ages or dates
    # One cell to a panel covers all of it, wherever it stands: it may have been centred.
    if len(places) == len(panels) > 1:
        pairs = list(zip(places, panels, strict=True))
        if all(panel[0] - 1 <= place <= panel[-1] for place, panel in pairs):
            return {column: row.cells[place] for place, panel in pairs for column in panel}
    return {
        column: row.cells[max(left)]
        for panel in panels
        for column in panel
        if (left := [place for place in places if place <= column])
    }


def numbers_the_columns(row: Row) -> bool:
    """Whether the row is 1, 2, 3 and so on, as under the headings of some official tables."""
    cells = [cell.strip("()") for cell in row.cells if cell]
    return len(cells) > 2 and cells == [str(place + 1) for place in range(len(cells))]
