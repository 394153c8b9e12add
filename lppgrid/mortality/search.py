"""Searching the SOA tables that come with pymort."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from lppgrid.errors import InputError
from lppgrid.mortality.from_soa import kind
from lppgrid.mortality.tables import load_scale, load_table
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.soa import Entry, catalogue

MAX_TRIED = 200  # in a longer list, tables are not loaded to see whether they can be used


class Found(NamedTuple):
    """`key` is the setting that takes it, `table` or `improvement`, or None if neither does."""

    source: str
    key: str | None
    name: str
    note: str


def search(words: Sequence[str]) -> list[Found]:
    """The tables with every word in their name, or failing that in their description or country.

    Case and punctuation do not count, and `male` does not find `female`.
    """
    wanted = [word.lower().removeprefix("soa:") for text in words for word in text.split()]
    patterns = [
        re.compile(r"\b" + " ?".join(_spaced(word).split()) + (r"\b" * word[-1:].isdigit()))
        for word in wanted
    ]
    entries = catalogue()

    def matching(texts: list[str]) -> list[Entry]:
        pairs = zip(entries, map(_spaced, texts), strict=True)
        return [entry for entry, text in pairs if all(p.search(text) for p in patterns)]

    found = matching([f"{entry.identity} {entry.name}" for entry in entries]) or matching(
        [f"{entry.name} {entry.description} {entry.nation}" for entry in entries]
    )
    return [_describe(entry, len(found) <= MAX_TRIED) for entry in found]


def _spaced(text: str) -> str:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain))


def _describe(entry: Entry, load: bool) -> Found:
    source, holds = f"soa:{entry.identity}", kind(str(entry.identity), entry.content)
    key = {"table": "table", "scale": "improvement"}.get(holds)
    if key is None or not load:
        return Found(source, key, entry.name, entry.content if key else holds)
    try:
        with warnings.catch_warnings(action="ignore"):
            note = _table_note(source) if key == "table" else _scale_note(source)
    except InputError as error:
        note = "as it stands, refused: " + error.message.replace(entry.name, "it").split(". ")[0]
    return Found(source, key, entry.name, note)


def _table_note(source: str) -> str:
    table = load_table(source, Inputs())
    return f"ages {table.entry_ages[0]} to {table.omega}" + ", select" * bool(table.select)


def _scale_note(source: str) -> str:
    scale = load_scale(source, Inputs())
    last = scale.first_year + scale.rates.shape[1] - 1
    return f"by age and year, {scale.first_year} to {last}" if scale.first_year else "by age"
