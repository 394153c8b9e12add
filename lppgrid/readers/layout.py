"""Finding the series of numbers in a sheet, however it is laid out.

Life tables and market histories are alike: each row of data has a key, an age or a date. The
rows with a key are the data, those above them are titles and headings, and the rest are notes.
Panels may stand side by side or one under another, and a long file may hold several series in one
column. Whatever the layout, the result is a flat list of `Column`s to choose from.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, islice, takewhile
from typing import NamedTuple

from lppgrid.errors import InputError
from lppgrid.readers.account import row_numbers, say
from lppgrid.readers.choosing import Column, words_in
from lppgrid.readers.columns import Table, key
from lppgrid.readers.headings import (
    Heading,
    cell_at,
    filled,
    join_headings,
    numbers_the_columns,
    split_titles,
)
from lppgrid.readers.numbers import MISSING, is_number
from lppgrid.readers.people import SEX, sex_of
from lppgrid.readers.tabular import Row, Sheet

YEAR = re.compile(r"(1[5-9]|2[0-4])\d\d")
_MOST_RANGES = 10  # more such keys are months
_YEAR_KEY = re.compile(rf"{YEAR.pattern}\W*[a-z]?\W*")  # perhaps with a footnote's mark
_SUMMARY = re.compile(
    r"^(\w+ )?(average|mean|median|total|min|max|st[an]*d\w*\.? ?dev|ytd)\b.{0,12}$", re.I
)
# Columns of numbers under these headings tell series apart, and are not data.
_CODES = {
    *map(key, SEX),
    *("year", "calendaryear", "jahr", "annee", "jaar", "ano", "anno", "cohort"),
    *("time", "timeperiod", "period", "refdate", "id", "code", "seriesid", "permno"),
    *("percentile", "quantile"),
}


class Key(NamedTuple):
    """What a file's rows are keyed by.

    Attributes:
        is_key: Whether a cell could be one.
        is_name: Whether a heading announces them.
        partners: Headings of columns that complete the key, as a month does a year.
    """

    is_key: Callable[[str], bool]
    is_name: Callable[[str], bool]
    partners: tuple[str, ...] = ()


@dataclass
class _Block:
    """Rows of data, and the rows of text between them and the block before."""

    above: list[Row]
    rows: list[Row]


def find_columns(sheet: Sheet, kind: Key) -> list[Column]:
    """Every series in the sheet. Says which rows were skipped."""
    every, summaries = sheet.all_rows, _summaries_above(sheet, kind)
    sheet = sheet.with_rows([row for row in every if row.line not in summaries])
    rows = sheet.all_rows
    start = _first_row(sheet, kind)
    _, top = split_titles(rows[:start], rows[start], sheet.separator, kind.is_name)
    keys = _key_columns(top, rows[start:], kind)
    blocks = _blocks(rows, start, keys, kind)
    # A lone cell that heads a later block is a title in the first block too, even if centred.
    centred = {filled(row)[0] for block in blocks[1:] for row in block.above if not filled(row)[1:]}
    parts = [
        split_titles(block.above, block.rows[0], sheet.separator, kind.is_name, centred)
        for block in blocks
    ]
    titles, top = parts[0]
    shared = titles[: max(len(titles) - len(parts[1][0]), 0)] if parts[1:] else titles
    columns: list[Column] = []
    read = set()
    for block, (titles, headings) in zip(blocks, parts, strict=True):
        own_titles = tuple(title for title in titles if title not in shared)
        for column in _block_columns(sheet, block.rows, headings or top, keys, kind):
            columns.append(replace(column, group=own_titles + column.group, titles=tuple(shared)))
        read |= {row.line for row in headings + block.rows}
    say("file", sheet.name)
    say("skipped", row_numbers(row.line for row in every if row.line not in read))
    if not columns:
        raise InputError(f"{sheet.name} has no column of numbers beside the first. Check the file.")
    return columns


def _summaries_above(sheet: Sheet, kind: Key) -> set[int]:
    """The lines such as `Average` or `2024 YTD` that stand above the first key."""
    above = takewhile(lambda row: not any(map(kind.is_key, row.cells)), sheet.head)
    return {row.line for row in above if _SUMMARY.search(row.cells[0]) and _has_data(row)}


def _has_data(row: Row) -> bool:
    return any(is_number(cell) and not YEAR.fullmatch(cell) for cell in row.cells)


def _first_row(sheet: Sheet, kind: Key) -> int:
    """The place of the first row that has a key, another below it, and a number beside it."""
    head = sheet.head
    for place, row in enumerate(head):
        pair = head[place : place + 2]
        keyed = [i for i in filled(row)[:30] if all(kind.is_key(cell_at(r, i)) for r in pair)]
        if keyed and _has_number(row, keyed[:1]) and not numbers_the_columns(row):
            while place and _is_faulty_data(head[:place], keyed[0], kind):
                place -= 1
            return place
    # With no key to be found, the reader of keys will say what is wrong with the first.
    return head.index(sheet.first_data())


def _is_faulty_data(above: list[Row], column: int, kind: Key) -> bool:
    """Whether the last row `above` the data belongs to it, but lacks its values or a good key."""
    row, cell = above[-1], cell_at(above[-1], column)
    others = [other for place, other in enumerate(row.cells) if place != column]
    under_headings = any(filled(other)[1:] for other in above[:-1])
    if kind.is_key(cell) and len(row.cells) > 1 and not numbers_the_columns(row) and under_headings:
        return True
    fractions = any(is_number(other) and not other.isdigit() for other in others)
    could_head = not cell or kind.is_name(cell) or (len(above) == 1 and not kind.is_key(cell))
    return fractions and not could_head


def _has_number(row: Row, keys: list[int]) -> bool:
    return any(is_number(cell) for place, cell in enumerate(row.cells) if place not in keys)


def _key_columns(headings: list[Row], rows: list[Row], kind: Key) -> list[int]:
    """The column of keys, and its repeats in panels to the right."""
    names = {
        column: [(row.line, cell) for row in headings if kind.is_name(cell := cell_at(row, column))]
        for column in range(max(len(row.cells) for row in [*headings, rows[0]]))
    }
    keyed = [
        column
        for column in names
        if (cells := [cell for row in rows[:20] if (cell := cell_at(row, column))])
        and (kind.is_key(cells[0]) or 2 * sum(map(kind.is_key, cells)) > len(cells))
    ]
    named = [column for column in names if names[column]]
    first = next(iter([c for c in named if c in keyed] or keyed or named), filled(rows[0])[0])
    naming = [row for row in headings if kind.is_name(cell_at(row, first))]

    def repeats(column: int) -> bool:
        alike = all(_stem(cell_at(row, column)) == _stem(cell_at(row, first)) for row in naming)
        return names[column] == names[first] or (alike and column > first + 1)

    return [first] + [column for column in keyed if naming and column > first and repeats(column)]


def _stem(heading: str) -> str:
    """What the keys of two panels share, as in `Age (M)` and `Age (F)`, or `Date` and `Date.1`."""
    words = words_in(re.sub(r"\.\d+$", "", heading))
    stem = key("".join(word for word in words if not sex_of(word)))
    return "x" if stem == "y" else stem  # actuaries write y for a woman's age


def _blocks(rows: list[Row], start: int, keys: list[int], kind: Key) -> list[_Block]:
    """Text amid the data starts a new block if the keys start again, or the headings change."""

    def has_key(row: Row) -> bool:
        return any(kind.is_key(cell_at(row, column)) for column in keys)

    def key_of(row: Row) -> str:
        return cell_at(row, keys[0])

    def is_footnote(row: Row) -> bool:
        return not _has_number(row, keys) and any(" " in cell for cell in row.cells)

    # A numbered footnote seems to have a key.
    upward = reversed(range(start, len(rows)))
    last = next((i for i in upward if has_key(rows[i]) and not is_footnote(rows[i])), len(rows) - 1)
    end = rows[last - _summaries_below([key_of(row) for row in rows[start : last + 1]])].line
    grouped = groupby(rows[start:], lambda row: row.line <= end and has_key(row))
    runs = [(keyed, list(run)) for keyed, run in grouped]
    blocks = [_Block(rows[:start], [])]
    top = [row.cells for row in rows[:start]]
    for place, (keyed, run) in enumerate(runs):
        block = blocks[-1]
        if keyed or place == 0:
            block.rows += run
        elif place == len(runs) - 1:
            # A mistyped last key is an error. A range of years or a word starts a summary.
            mistyped = re.fullmatch(r"(?!\d{4} ?- ?\d{4}$)[-\d/., ]+", key_of(run[0]))
            if mistyped and _has_number(run[0], keys) and not has_key(run[0]):
                block.rows.append(run[0])
        elif new := [row for row in run if row.cells not in top]:
            after = runs[place + 1][1]
            again = not {*map(key_of, after)}.isdisjoint(map(key_of, block.rows))
            renamed = len(filled(new[-1])) > 1 and any(map(kind.is_name, new[-1].cells))
            if YEAR.fullmatch(key_of(after[0])) and not _YEAR_KEY.fullmatch(key_of(block.rows[0])):
                break  # yearly figures under the monthly ones
            if (again or renamed) and not _has_data(run[-1]):
                blocks.append(_Block(run, []))
            else:
                block.rows += [row for row in new if key_of(row) and _has_data(row)]
    return blocks


def _summaries_below(keys: list[str]) -> int:
    """How many last keys only seem so: years under months, or ranges like 2001-10 under years."""
    if not _YEAR_KEY.fullmatch(keys[0]):
        years = list(takewhile(_YEAR_KEY.fullmatch, reversed(keys)))
        above = " ".join(keys[: len(keys) - len(years)])
        covered = any(year[:4] in above for year in years)
        return len(years) if covered and 2 * len(years) < len(keys) else 0
    ranges = list(takewhile(re.compile(r"\d{4}[-–/]\d\d").fullmatch, reversed(keys)))
    covered = all(cell[:4] < keys[-1 - len(ranges)] for cell in ranges)
    return len(ranges) if covered and len(ranges) < _MOST_RANGES else 0


def _block_columns(
    sheet: Sheet, rows: list[Row], top: list[Row], keys: list[int], kind: Key
) -> Iterator[Column]:
    width = max(len(row.cells) for row in top or rows)
    table = sheet.table_of([""] * width, rows)
    used = [i for i in range(max(len(row.cells) for row in rows)) if any(table.texts(i))]
    used = sorted({*used, *keys})
    headings = join_headings(top, used, kind.is_name)
    names = [" ".join(headings.get(i, Heading()).own) for i in range(used[-1] + 1)]
    table = replace(table, names=names)
    for place, column in enumerate(keys):
        first = column if place else 0
        stop = keys[place + 1] if place + 1 < len(keys) else len(names)
        others = [i for i in used if first <= i < stop and i != column]
        # One panel may be shorter than the next.
        panel = table.take(i for i, row in enumerate(table.rows) if any(row[first:stop]))
        if panel:
            yield from _series(panel, column, others, headings, kind)


def _series(
    table: Table, keys: int, others: list[int], headings: dict[int, Heading], kind: Key
) -> Iterator[Column]:
    """A panel's columns of numbers, each split by the labels that tell repeated keys apart."""
    partners = [i for i in others if key(table.names[i]) in kind.partners]
    others = [i for i in others if i not in partners]
    codes = [i for i in others if key(table.names[i]) in _CODES]
    labels = codes + [i for i in others if i not in codes and _is_text(table.texts(i))]
    # Where keys repeat, so do the numbers that tell the series apart.
    series = len(table) / _distinct(table, [keys, *partners])
    if series >= 1.5:
        labels += [i for i in others if i not in labels and _is_code({*table.texts(i)}, series)]
    values = [i for i in others if i not in labels]
    telling = _telling_labels(table, [keys, *partners], labels)
    members = defaultdict(list)
    for place, row in enumerate(table.rows):
        members[tuple(_label(row[i]) if i < len(row) else "" for i in telling)].append(place)
    parts = [table.take(places) for places in members.values()]
    if len(parts) > 1:  # a long file may also say how many decimals each series has, and so on
        values = [i for i in values if any(len({*part.texts(i)}) > 1 for part in parts)] or values
    for part in parts:
        constant = {
            i: part.texts(i)[0] for i in labels if len({*map(_label, {*part.texts(i)})} - {""}) == 1
        }
        own = tuple(text for i, text in constant.items() if text and i in telling + codes)
        remarks = tuple(text for text in constant.values() if text and text not in own)
        for i in values:
            yield Column(part, i, keys, headings[i].own + own, headings[i].group, remarks)


def _label(cell: str) -> str:
    """Labels that differ only in case are the same, but for symbols such as lx and Lx."""
    return cell if len(cell) == 2 or "(" in cell else cell.casefold()


def _is_text(cells: list[str]) -> bool:
    sample = list(islice((cell for cell in cells if cell.lower() not in MISSING), 50))
    return 2 * sum(map(is_number, sample)) < len(sample)


def _is_code(cells: set[str], series: float) -> bool:
    return 1 < len(cells) <= series + 1 and all(map(str.isdecimal, cells))


def _distinct(table: Table, columns: list[int]) -> int:
    return len(set(zip(*map(table.texts, columns), strict=True)))


def _telling_labels(table: Table, keys: list[int], labels: list[int]) -> list[int]:
    """Those of `labels`, from the left, that it takes to tell rows with the same key apart."""
    telling: list[int] = []
    for label in labels:
        count = _distinct(table, keys + telling)
        if count == len(table):
            break
        tells = _distinct(table, [*keys, *telling, label]) > count
        if tells and _distinct(table, [label]) < len(table):
            telling.append(label)
    return telling
