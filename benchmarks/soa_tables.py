"""Load every table in pymort, compare it with pymort's own parse, and count the outcomes.

Run: python benchmarks/soa_tables.py
"""

import re
import warnings
from collections import Counter

import numpy as np
from pymort import MortXML

from lppgrid.errors import InputError
from lppgrid.mortality.tables import load_scale, load_table
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.soa import catalogue, packaged

REASONS = {
    "not yearly": "holds something else",
    "ends at age": "ends before old age",
    "in steps of": "ages in steps of 5 or more",
    "separate tables": "needs `part`",
    "each year": "needs `year`",
    "some entry ages": "needs `select: false`",
    "since selection": "no ultimate part",
    "does not fall": "survivors that rise",
}
BY_ATTAINED_AGE = {2360, 2361, 2362, 2363}
BY_ENTRY_AGE = {3601, 3602, 3603, 3604}


def outcome(identity: int, content: str) -> str:
    """What loading gives. Raises AssertionError if the numbers differ from pymort's."""
    is_scale = content == "Projection Scale"
    load, other = (load_scale, load_table) if is_scale else (load_table, load_scale)
    try:
        other(f"soa:{identity}", Inputs())
    except InputError:
        pass
    else:
        raise AssertionError(f"{identity} loads as the wrong kind")
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = load(f"soa:{identity}", Inputs())
    except InputError as error:
        return "refused: " + next(v for k, v in REASONS.items() if re.search(k, str(error)))
    parts = [t.Values["vals"] for t in MortXML(packaged(identity).read_text("utf-8-sig")).Tables]
    if is_scale:
        assert np.array_equal(found.rates.ravel(), parts[0].sort_index()), identity
        assert found.first_age == parts[0].index.get_level_values(0).min(), identity
        return "scale"
    compare_table(identity, found, parts)
    return ("select table" if found.select else "table") + ", with a warning" * bool(caught)


def compare_table(identity, table, parts):
    ultimate = {np.ravel(age)[0]: value for age, value in parts[-1].items()}
    if identity in BY_ENTRY_AGE:
        ultimate = {age + 15: q for age, q in ultimate.items()}
    if max(ultimate.values()) > 1:
        ultimate = {age: 1 - ultimate.get(age + 1, 0) / n for age, n in ultimate.items() if n}
    assert table.first_age == min(ultimate) and table.q[-1] == 1, identity
    assert table.q[:-1].tolist() == [ultimate[a] for a in range(table.first_age, table.omega)]
    left_off = [q for age, q in ultimate.items() if age > table.omega]
    assert ultimate[table.omega] == 1 or not any(left_off), identity
    assert bool(table.select) == (len(parts) > 1), identity
    if not table.select:
        return
    select = {k if isinstance(k, tuple) else (k, 1): q for k, q in parts[0].items()}
    first = min(duration for _, duration in select)
    for entry, rates in table.select.items():
        for t, q in enumerate(rates[:-1]):
            row = entry + t * (identity in BY_ATTAINED_AGE)
            assert q == (select.get((row, first + t)) or ultimate.get(entry + t)) or (
                q == select[row, first + t] == 0
            ), (identity, entry, t)


if __name__ == "__main__":
    counts = Counter(outcome(entry.identity, entry.content) for entry in catalogue())
    for name, count in [*sorted(counts.items()), ("in all", counts.total())]:
        print(f"{count:5} {name}")
