"""Which setting a short name means, and what a study may say under `measures`."""

import pytest

from lppgrid import InputError
from lppgrid.readers.inputs import Inputs
from lppgrid.schema.variables import COORDINATES, VARIABLES
from lppgrid.schemes.measure_notes import measure_warnings
from lppgrid.study import paths
from lppgrid.study.keys import Keys, _first_settings
from lppgrid.study.loading import resolve
from lppgrid.study.sections import refuse_case_clashes
from tests.studies import small

MEASURES = {
    "fall": {"kind": "cut", "size": "10%", "horizon": 10},
    "later": {"kind": "pension", "age": 90},
    "theta": {"kind": "stable-years", "tolerance": "5%"},
    "worth": {"kind": "certainty-equivalent", "risk_aversion": 3},
}


@pytest.mark.parametrize(
    ("key", "path"),
    [
        ("age", "pool.age"),
        ("time", "mortality.revision.time"),
        ("theta", "pool.theta"),
        ("hurdle", "pool.hurdle"),
        ("improvement", "mortality.improvement"),
        ("members.age", "pool.members.age"),
        ("later.age", "measures.later.age"),
        ("size", "measures.fall.size"),
        ("risk_aversion", "measures.worth.risk_aversion"),
    ],
)
def test_a_short_name_keeps_its_meaning(key, path):
    assert Keys(small(measures=MEASURES), "pool", Inputs()).resolve(key) == path


@pytest.mark.parametrize("scheme", ["pool", "tontine", "db"])
def test_no_later_setting_changes_what_any_short_name_means(scheme):
    data = small(measures=MEASURES)
    data[scheme] = data.pop("pool")
    keys = Keys(data, scheme, Inputs())
    first = [path for path in keys.fields if path in _first_settings() or "." not in path]
    first += [f"measures.{name}.{key}" for name in ("mbar", "abar") for key in ("level", "real")]
    first = [path for path in first if path in keys.fields]
    checked = 0
    for key in {path.split(".", cut)[-1] for path in first for cut in range(1, 5)}:
        try:
            meant = paths.resolve(key, first, data)
        except InputError:
            continue
        assert keys.resolve(key) == meant
        checked += 1
    assert checked > 100


def test_a_later_setting_loses_even_if_it_is_less_nested():
    known = ["pool.time", "mortality.revision.time"]
    assert paths.resolve("time", known, {"pool": {"time": 1}}, known[1:]) == known[1]


def test_no_later_variable_takes_a_name_that_a_grid_could_use():
    short_names = {path.rpartition(".")[2] for path in _first_settings()}
    assert short_names & {*VARIABLES, *COORDINATES} <= {"time", "year"}


def test_an_ambiguous_name_lists_the_new_meanings_too():
    with pytest.raises(InputError, match=r"mbar\.horizon or .* or measures\.fall\.horizon"):
        resolve(small(measures=MEASURES, grid={"horizon": [5, 10]}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"measures": {"x": {"kind": "cuts"}}}, "measures.x.kind.*cut"),
        ({"measures": {"x": {"size": 0.1}}}, "needs a `statistic`.*`kind`"),
        ({"measures": {"mbar": {"kind": "cut"}}}, "always a benefit at risk"),
        ({"measures": {"x": {"kind": "cut", "level": 0.9}}}, "measures.x.level: unknown key"),
        ({"measures": {"x": {"kind": "cut", "size": 10}}}, "write 10%"),
        ({"measures": {"x": {"kind": "cut", "horizon": 30}}}, "beyond the run's 25"),
        ({"measures": {"x": {"kind": "pension", "time": 30}}}, "beyond the run's 25"),
        ({"measures": {"x": {"kind": "pension"}}}, "Give an `age`, or a `time`"),
        ({"measures": {"x": {"kind": "pension", "age": 85, "time": 5}}}, "Keep one"),
        ({"measures": {"x": {"kind": "stable-years"}}}, "tolerance: is missing"),
        ({"grid": {"mbar.relative": [True, False]}}, "one meaning and one unit"),
        ({"measures": MEASURES, "grid": {"fall.kind": ["cut"]}}, "one meaning and one unit"),
        (
            {"measures": MEASURES, "grid": {"fall": [MEASURES["fall"], MEASURES["later"]]}},
            "differ in `kind`",
        ),
    ],
)
def test_measures_with_no_meaning_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        resolve(small(**changes))


@pytest.mark.parametrize(
    ("measure", "warning"),
    [
        ({"kind": "pension", "age": 105}, None),
        ({"kind": "pension", "age": 106}, "Raise `years` to 26"),
        ({"kind": "pension", "age": 79}, "already older than 79"),
        (MEASURES["worth"], None),
        (MEASURES["worth"] | {"last_age": 110}, "only to age 105"),
    ],
)
def test_an_age_outside_the_run_gets_a_warning(measure, warning):
    found = measure_warnings(resolve(small(measures={"x": measure})).first)
    assert [warning in each for each in found] == ([True] if warning else [])


def test_names_that_differ_only_in_case_are_refused_for_a_new_store():
    refuse_case_clashes(["mbar", "abar", "mbar"])
    with pytest.raises(InputError, match="mbar_se and MBAR_SE differ only in case"):
        refuse_case_clashes(["mbar_se", "MBAR_SE"])
