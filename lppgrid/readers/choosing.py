"""A series of numbers with all that its file says about it, and choosing one by a user's words."""

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from lppgrid.errors import InputError
from lppgrid.readers.columns import Table, key
from lppgrid.readers.people import sex_in, sex_of

_MOST_LISTED = 24
_NEEDS_QUOTES = re.compile(r"""[,:#?\[\]{}]|^[-%*&!|>@`'"]|^(true|false|null)$""", re.I)


@dataclass(frozen=True, eq=False)
class Column:
    """Column `index` of `table`, whose rows are keyed by the ages or dates in column `keys`.

    Attributes:
        own: Its headings from the top down, and in a long file the labels of its rows.
        group: The headings that it shares with its neighbours.
        remarks: Text that all its rows repeat, such as a unit.
        titles: The text above the whole table.
    """

    table: Table
    index: int
    keys: int
    own: tuple[str, ...]
    group: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return " ".join(" ".join(self.group + self.own).split())

    @property
    def texts(self) -> tuple[str, ...]:
        """All but the titles, with the nearest to the numbers first."""
        return self.own[::-1] + self.group[::-1] + self.remarks

    @property
    def cells(self) -> list[str]:
        return self.table.texts(self.index)

    @property
    def file(self) -> str:
        return self.table.style.name

    @property
    def letter(self) -> str:
        return letter_of(self.index)

    @cached_property
    def sex(self) -> str | None:
        return next(filter(None, map(sex_in, self.texts)), None)

    @property
    def is_percent(self) -> bool:
        """Whether the cells have % signs, and so are read as decimals."""
        return self.table.is_percent(self.index)

    def is_called(self, *names: str) -> bool:
        return not {*map(key, names)}.isdisjoint(map(key, self.own))

    def says(self, pattern: str) -> bool:
        return any(re.search(pattern, text.replace("_", " "), re.I) for text in self.texts)

    def __str__(self) -> str:
        label = self.label if len(self.label) < 90 else self.own[-1][:90] if self.own else ""
        return f"`{label}` (column {self.letter})" if label else f"column {self.letter}"


def letter_of(index: int) -> str:
    """A spreadsheet's name for a column.

    >>> letter_of(0), letter_of(27)
    ('A', 'AB')
    """
    return (letter_of(index // 26 - 1) if index > 25 else "") + chr(ord("A") + index % 26)


def matching(columns: Sequence[Column], wanted: str, setting: str) -> list[Column]:
    """The columns that fit `wanted` best: by a whole heading, by words, or by their letter."""
    words, spelt_out, letter = wanted.rpartition("column ")
    lettered = [column for column in columns if column.letter == letter]
    if lettered and spelt_out:
        return matching(lettered, words.strip(), setting) if words.strip() else lettered
    tests: list[Callable[[Column], bool]] = [
        lambda column: wanted == column.label,
        lambda column: wanted in column.own,
        lambda column: key(wanted) in map(key, (column.label, *column.own)),
    ]
    for test in tests:
        if found := list(filter(test, columns)):
            return found
    found = _by_words(columns, wanted)
    if lettered and found and sex_of(wanted):
        # F may be the sixth column or the women.
        if lettered[0].sex and lettered != found:
            raise InputError(
                f"in {found[0].file}, `{setting}: {wanted}` may mean a sex or a "
                f"column. Write `{sex_of(wanted)}` or `column {wanted}`."
            )
        return found
    if not (found := lettered or found):
        raise InputError(
            f"{columns[0].file} has no column {wanted!r}. Set `{setting}` to one of: "
            f"{listing(columns)}."
        )
    return found


def the_one(found: Sequence[Column], setting: str) -> Column:
    if len({(column.label, column.index) for column in found}) == 1 < len(found):
        raise found[1].table.fault(0, f"{found[1]} starts again here. Remove one of the two.")
    if len(found) > 1:
        # A table is most often given by its name alone, with no place for a setting.
        form = ", so write it as `{file: ..., column: NAME}`" if setting == "column" else ""
        raise InputError(
            f"{found[0].file} has several columns that could be meant{form}. "
            f"Set `{setting}` to one of: {listing(found)}."
        )
    return found[0]


def listing(columns: Sequence[Column]) -> str:
    """For each column, words that choose it alone."""
    labels = Counter(text for column in columns for text in {column.label, *column.own})
    letters = Counter(column.letter for column in columns)
    names = []
    for column in columns[:_MOST_LISTED]:
        unique = (text for text in (column.label, *column.own) if labels[text] == 1)
        if name := next((text for text in unique if 0 < len(text) < 120), None):
            names.append(name)
        else:
            words = column.label if letters[column.letter] > 1 else ""
            names.append(f"{words} column {column.letter}".strip())
    more = f", and {len(columns) - _MOST_LISTED} more" if len(columns) > _MOST_LISTED else ""
    return ", ".join(map(in_yaml, names)) + more


def in_yaml(text: str) -> str:
    """`text` as a study file must spell it."""
    return json.dumps(text, ensure_ascii=False) if _NEEDS_QUOTES.search(text) else text


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def plain_words(text: str) -> str:
    """A heading in lower case, with one space between its words and nothing else."""
    return " ".join(words_in(text)).casefold()


def _by_words(columns: Sequence[Column], wanted: str) -> list[Column]:
    """The columns of the sex that `wanted` names, if any, that have all its other words."""
    sex = sex_in(wanted)
    words = [word for word in words_in(wanted) if not sex or sex_of(word) != sex]

    def fits(column: Column, spelling: Callable[[str], str], titles: tuple[str, ...]) -> bool:
        known = set()
        for text in column.texts + titles:
            parts = words_in(text)
            known |= {*map(spelling, parts), *(spelling(a + b) for a, b in pairwise(parts))}
        own_sex = column.sex or sex_in(" ".join(titles))
        return (not sex or own_sex == sex) and known.issuperset(map(spelling, words))

    def loosely(word: str) -> str:
        return key(word).removesuffix("s")

    if not sex and not words:
        return []
    found = [column for column in columns if fits(column, loosely, ())]
    if not found and not any(column.sex for column in columns):
        found = [column for column in columns if fits(column, loosely, column.titles)]
    # In a life table, lx and Lx are different things.
    if all(len(word) <= 2 for word in words):
        return [column for column in found if fits(column, str, ())] or found
    return found
