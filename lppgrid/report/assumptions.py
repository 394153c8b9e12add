"""The study's settings, its inputs and the versions, as tables of text."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from lppgrid.investment.settings import Investment
from lppgrid.report.axes import as_words, labels, title, value_text
from lppgrid.report.record import Record
from lppgrid.schema.variables import SETTING_TITLES
from lppgrid.schemes.pool.rules import RULES
from lppgrid.version import __version__

_MOST_LISTED, _MOST_IN_TABLE, _MOST_ROWS = 12, 36, 80
_SECTIONS = {"pool": "Pool", "tontine": "Tontine", "db": "Plan"}

Row = tuple[str, str]


def describe_assumptions(record: Record) -> list[dict[str, Any]]:
    attrs, study = record.dataset.attrs, record.study
    scheme, versions = attrs["scheme"], json.loads(attrs.get("versions", "{}"))
    run = {key: study[key] for key in ("name", "seed", "scenarios", "years")}
    idle = _idle(record)
    tables = {
        "Run": [*_rows(record, "", run)],
        "Swept settings": [_sweep(record, name) for name in record.grid],
    }
    for section in (scheme, "investment", "market", "mortality"):
        own = {k: v for k, v in (study.get(section) or {}).items() if f"{section}.{k}" not in idle}
        rows = [*_rows(record, f"{section}.", own)]
        tables[_SECTIONS.get(section, as_words(section))] = rows
    tables["Input files, with their SHA-256"] = [*record.inputs.items()]
    tables["Versions"] = [*versions.items(), ("lppgrid, for this report", __version__)]
    return [{"title": name, "rows": _shortened(rows)} for name, rows in tables.items() if rows]


def _idle(record: Record) -> set[str]:
    """Settings of a policy or a rule that no design uses, which would pass for assumptions."""
    policies = record.setting(
        "investment.policy", lambda name: set(Investment.model_validate({"policy": name}).idle())
    )
    of_rules = {f"pool.{name}" for listing in RULES.values() for name in listing.settings}
    rules = record.setting(
        "pool.rule", lambda rule: of_rules - {f"pool.{name}" for name in RULES[rule].settings}
    )
    each = ([own or set() for own in found.values.ravel()] for found in (policies, rules))
    return {path for sets in each for path in set.intersection(*sets)}


def _sweep(record: Record, name: str) -> Row:
    if name not in record.swept:
        return as_words(name), "one of the study's values, not recorded"
    return title(record.dataset[name]), _listed(labels(record, name))


def _rows(record: Record, prefix: str, data: Mapping[str, Any], lead: str = "") -> Iterator[Row]:
    """The settings that all designs share. The study holds a swept one's first value only."""
    for key, value in data.items():
        path, name = f"{prefix}{key}", f"{lead}{key}"
        if record.varies(path) or value in (None, {}, []):
            continue
        if isinstance(value, Mapping):
            yield from _rows(record, f"{path}.", value, f"{name} ")
        elif isinstance(value, list) and isinstance(value[0], Mapping):
            for number, row in enumerate(value):
                # A lone row's settings may be swept without its number.
                own = {k: v for k, v in row.items() if not record.varies(f"{path}.{k}")}
                cells = _rows(record, f"{path}.{number}.", own)
                text = ", ".join(f"{label.lower()} {cell}" for label, cell in cells)
                yield as_words(f"{name} {number + 1}"), text
        elif isinstance(value, list):
            varies = any(own.startswith(f"{path}.") for own in record.swept.values())
            yield as_words(name), "partly swept" if varies else _list_text(value)
        else:
            titled = path.count(".") == 1 and not path.startswith(("market", "mortality"))
            words = SETTING_TITLES[key][0] if titled and key in SETTING_TITLES else as_words(name)
            yield words, value_text(value, grouped=not key.endswith(("year", "seed")))


def _list_text(values: list[Any]) -> str:
    if values and isinstance(values[0], list):
        small = len(values) * len(values[0]) <= _MOST_IN_TABLE
        return "\n".join(map(_list_text, values)) if small else f"a table of {len(values):,} rows"
    return _listed([value_text(v, grouped=False) for v in values])


def _listed(texts: list[str]) -> str:
    if len(texts) > _MOST_LISTED:
        return f"{texts[0]}; {texts[1]}; …; {texts[-1]} ({len(texts):,} values)"
    return "; ".join(texts)


def _shortened(rows: list[Row]) -> list[Row]:
    more = len(rows) - _MOST_ROWS
    return rows if more <= 0 else [*rows[:_MOST_ROWS], ("…", f"{more:,} more, in the store")]
