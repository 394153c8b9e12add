"""The study's settings, what they imply, its inputs and the versions, as tables of text."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import xarray as xr

from lppgrid.report.board.axes import labels, title
from lppgrid.report.board.idle import idle_settings, plays_a_part
from lppgrid.report.board.record import Record
from lppgrid.report.board.settings_text import (
    RULES,
    TABLE_KEYS,
    as_words,
    setting_text,
    with_table_names,
    wording,
)
from lppgrid.schemes.tile import is_under
from lppgrid.version import __version__

_MOST_LISTED, _MOST_IN_MATRIX, _MOST_ROWS = 12, 36, 80
_SECTIONS = {"pool": "Pool", "tontine": "Tontine", "db": "Plan"}
_MEMBER_TERMS = {
    "stated_pension": "With a pension already in payment",
    "spouse_share": "With a spouse's pension",
    "has_money_back": "With money back",
    "guarantee_years": "With a guarantee period",
    "own_hurdle": "With a hurdle rate of their own",
}

Row = tuple[str, str]


class Assumptions(NamedTuple):
    title: str
    rows: list[Row]


def describe_assumptions(record: Record) -> list[Assumptions]:
    attrs, study = record.dataset.attrs, record.study
    scheme, shared = attrs["scheme"], _SharedSettings(record)
    implied = json.loads(attrs.get("implied", "{}"))
    tables = {
        "What the assumptions imply": [
            (as_words(with_table_names(name.strip())), with_table_names(text))
            for name, text in implied.items()
        ],
        "The members' terms": list(_member_terms(record.dataset)),
        "Settings that were compared": [_sweep(record, name) for name in record.grid],
    }
    for section in (scheme, "investment", "market", "mortality"):
        rows = shared.rows(section, study.get(section) or {})
        tables[_SECTIONS.get(section, as_words(section))] = list(rows)
    run = ("name", "seed", "scenarios", "years")
    tables["Run"] = [row for key in run for row in shared.rows(key, study[key])]
    tables["Input files, with their SHA-256"] = list(record.inputs.items())
    tables["The user's own rules and markets, with their hashes"] = list(record.plugins.items())
    versions = json.loads(attrs.get("versions", "{}"))
    tables["Versions"] = [*versions.items(), ("lppgrid, for this report", __version__)]
    return [Assumptions(name, _shortened(rows)) for name, rows in tables.items() if rows]


def listed(texts: list[str]) -> str:
    if len(texts) > _MOST_LISTED:
        return f"{texts[0]}; {texts[1]}; …; {texts[-1]} ({len(texts):,} values)"
    return "; ".join(texts)


def _member_terms(dataset: xr.Dataset) -> Iterator[Row]:
    """How many of those there at time 0 have each form of benefit, which a census leaves unsaid."""
    if "initial_count" not in dataset or dataset.sizes.get("cohort", 1) == 1:
        return
    names = [name for name in _MEMBER_TERMS if name in dataset]
    loaded = dataset[["initial_count", *names]].compute()
    for name in names:
        has = loaded[name].notnull() if name == "own_hurdle" else loaded[name] > 0
        counts = loaded["initial_count"].where(has & (loaded["entry_time"] == 0)).sum("cohort")
        if counts.any():
            ends = dict.fromkeys(f"{float(end):,.0f}" for end in (counts.min(), counts.max()))
            yield _MEMBER_TERMS[name], f"{' to '.join(ends)} members"


def _sweep(record: Record, name: str) -> Row:
    if name not in record.swept:
        return as_words(name), "one of the study's values, not recorded"
    return title(record, name), listed(labels(record, name))


class _SharedSettings:
    """The settings that all designs share. The study holds only the first value of a swept one."""

    def __init__(self, record: Record) -> None:
        self.record, self.idle = record, idle_settings(record)

    def rows(self, path: str, value: Any) -> Iterator[Row]:
        record = self.record
        if record.varies(path) or not plays_a_part(record, self.idle, path, value):
            return
        partly_swept = any(is_under(own, path) for own in record.swept.values())
        is_table = path.rpartition(".")[2] in TABLE_KEYS and not partly_swept
        if isinstance(value, Mapping) and not is_table:
            yield from self._section(path, value)
        elif isinstance(value, list) and isinstance(value[0], Mapping):
            for number, entry in enumerate(value):
                yield self._entry(path, number, entry)
        elif isinstance(value, list):
            yield wording(path).title, "partly swept" if partly_swept else _list_text(path, value)
        elif path.endswith(".rule") and value in RULES:
            yield wording(path).title, f"{value}: {RULES[value]}"
        else:
            yield wording(path).title, setting_text(path, value, record.currency)

    def _section(self, path: str, section: Mapping[str, Any]) -> Iterator[Row]:
        for key, value in section.items():
            yield from self.rows(f"{path}.{key}", value)

    def _entry(self, path: str, number: int, entry: Mapping[str, Any]) -> Row:
        """One entry of a list, such as a row of members, with a line for each of its settings."""
        # A lone row's settings may be swept without its number.
        own = {k: v for k, v in entry.items() if not self.record.varies(f"{path}.{k}")}
        name, heading = own.pop("name", None), wording(path).title
        lines = [f"{label}: {text}" for label, text in self._section(f"{path}.{number}", own)]
        return f"{heading}: {name}" if name else f"{heading} {number + 1}", "\n".join(lines)


def _list_text(path: str, values: list[Any]) -> str:
    if not (values and isinstance(values[0], list)):
        rounded = [float(f"{v:.6g}") if isinstance(v, float) else v for v in values]
        return listed([setting_text(path, value) for value in rounded])
    if len(values) * len(values[0]) > _MOST_IN_MATRIX:
        return f"a table of {len(values):,} rows"
    return "\n".join(_list_text(path, row) for row in values)


def _shortened(rows: list[Row]) -> list[Row]:
    more = len(rows) - _MOST_ROWS
    return rows if more <= 0 else [*rows[:_MOST_ROWS], ("…", f"{more:,} more, in the store")]
