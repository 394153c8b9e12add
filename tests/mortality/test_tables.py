import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from benchmarks.soa_tables import outcome
from lppgrid.errors import InputError, ResultWarning
from lppgrid.mortality.tables import ScaleSource, TableSource, load_scale, load_table
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.soa import catalogue, packaged
from tests.readers.damage import damaged

TABLE, SCALE = TypeAdapter(TableSource), TypeAdapter(ScaleSource)
AGES = np.arange(60, 111)
Q = np.append(-np.expm1(-0.006 * 1.1 ** np.arange(50)), 1).round(6)
ALIVE = 1e5 * np.cumprod(np.append(1, 1 - Q[:-1]))
FALL = (0.015 - 0.0003 * np.arange(51)).round(4)
EXPORT = (
    "Table Name:,Ours\nContent Type:,Annuitant Mortality\n\nTable # ,1\n"
    '"Row, Column (if applicable)->id:",Age,Duration\nRow\\Column,1,2\n60,0.1,0.2\n61,0.15,0.25\n\n'
    'Table # ,2\n"Row, Column (if applicable)->MaxScaleValue:",64\n'
    "Row\\Column,1,,\n62,0.3,,\n63,0.4,,\n64,1,,\n,,,\n"
)


def table(source):
    return load_table(TABLE.validate_python(source), Inputs())


def scale(source):
    return load_scale(SCALE.validate_python(source), Inputs())


def text(header, *columns, ages=AGES, cell="{}"):
    rows = zip(ages, *columns, strict=False)
    return "\n".join([header, *(",".join([str(a), *map(cell.format, row)]) for a, *row in rows)])


def long(header, cell, keys, values):
    parts = [text("", q, cell=f"{key},{cell}") for key, q in zip(keys, values, strict=True)]
    return header + "".join(parts)


@pytest.fixture
def file(tmp_path):
    def write(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return {"file": str(tmp_path / "t.csv"), **options}

    return write


LAYOUTS = {
    "q": (text("age,qx", Q), {}),
    "no header": (text("", Q), {}),
    "descending": (text("x,q(x)", Q[::-1], ages=AGES[::-1]), {}),
    "blank ages after the end": (text("Age,Rate", Q) + "\n111,\n112,", {}),
    "zeros after the end": (text("Age,Rate", Q) + "\n111,0\n112,0", {}),
    "open age": (text("age,qx", Q).replace("\n110,", "\n110+,"), {}),
    "per mille by heading": (text("age,1000qx", Q * 1000), {}),
    "per mille by size": (text("age,qx", Q * 1000), {}),
    "percent by heading": (text("age,q (%)", Q * 100), {}),
    "percent by sign": (text("age,q (%)", Q * 100, cell="{}%"), {}),
    "percent by setting": (text("age,q", Q * 100), {"units": "percent"}),
    "blend in heading": (text("age,qx 50% male", Q), {}),
    "survivors": (text("age,lx", ALIVE), {}),
    "survivors to zero": (text("age,l", [*ALIVE, 0, 0], ages=range(60, 113)), {}),
    "central": (text("age,mx", [*-np.log1p(-Q[:-1]), 1.2]), {}),
    "life table": (text("age,mx,qx,lx,dx,Lx", Q / 2, Q, ALIVE, ALIVE * Q, ALIVE), {}),
    "column a sex": (text("age,Male,Female,Total", Q / 2, Q, Q / 3), {"column": "female"}),
    "sex in heading": (text("age,qx_f,qx_m,lx_m", Q / 2, Q, ALIVE), {"column": "male"}),
    "row a sex": (long("age,sex,q", "{}", "MF", [Q / 2, Q]), {"column": "female"}),
    "column a year": (text("age,2020,2021", Q / 2, Q), {"year": 2021}),
    "row a year": (long("age,year,q", "{}", [2020, 2021], [Q, Q / 2]), {"year": 2020}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_agree(file, name):
    content, options = LAYOUTS[name]
    found = table(file(content, **options))
    assert (found.first_age, found.omega) == (60, 110)
    np.testing.assert_allclose(found.rates(65), Q[5:], rtol=1e-12)


FAULTS = {
    "Set `column` to one of: Male, Female": text("age,Male,Female", Q, Q),
    "Set `column` to one of: qx, female": text("age,qx,female", Q, Q),
    "Set `column` to one of: q M, q F": long("age,sex,q", "{}", "MF", [Q, Q]),
    "year: 2021": text("age,2020,2021", Q, Q),
    "ends at age 80, which 7.% of those aged 65": text("age,qx", Q[:21]),
    "no rate for age 70": re.sub(r"\n70,.*", "", text("age,qx", Q)),
    "age 69 twice": text("age,qx", Q).replace("\n70,", "\n69,"),
    "steps of 5": text("age,qx", Q[::5], ages=AGES[::5]),
    "set `units`": text("age,qx", Q * 100),
    "falls with age": text("age,rate", FALL),
    "Give it as `improvement`": text("age,mortality improvement", FALL),
    "'lapse rate', not death rates": text("age,lapse rate", Q),
    "negative value": text("age,qx", -Q),
    "does not fall at age 61": text("age,lx", ALIVE[::-1]),
    "stops short of 64": EXPORT.partition("64,1")[0],
    "no yearly ultimate part": EXPORT.partition("Table # ,2")[0],
    "XML entities": '<!DOCTYPE a [<!ENTITY b "c">]><XTbML>&b;</XTbML>',
    "not whole XML": "<XTbML><Table>",
    "login or error page": "<html><body>Sign in</body></html>",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_faults(file, cause):
    with pytest.raises(InputError, match=cause):
        table(file(FAULTS[cause]))


def test_doubtful_tables_are_read_with_a_warning(file):
    with pytest.warns(ResultWarning, match="ends at age 100, which 7% of those aged 65 reach"):
        assert table(file(text("age,qx", Q[:41]))).q[-1] == 1
    with pytest.warns(ResultWarning, match="age 70 far from those beside it"):
        table(file(text("age,qx", np.where(AGES == 70, Q / 10, Q))))


def test_select_rates_run_into_the_ultimate(file):
    found = table(file(EXPORT))
    assert found.rates(60).tolist() == [0.1, 0.2, 0.3, 0.4, 1]
    assert found.rates(61).tolist() == [0.15, 0.25, 0.4, 1]
    with pytest.raises(InputError, match="from 60 to 61, or set `select: false`"):
        found.rates(62)
    assert table(file(EXPORT, select=False)).rates(62).tolist() == [0.3, 0.4, 1]


def test_select_rates_listed_by_attained_age():
    # The file has 0.005774 at (60, 1), and 0.00868 at (61, 2).
    assert table("soa:2360").rates(60)[:2].tolist() == [0.005774, 0.00868]


@pytest.mark.parametrize("identity", [17, 428])
def test_csv_and_xml_forms_agree(shared, identity):
    csv, xml = table(str(shared(f"data/soa_t{identity}.csv"))), table(f"soa:{identity}")
    assert (csv.name, csv.omega, csv.entry_ages) == (xml.name, xml.omega, xml.entry_ages)
    for age in xml.entry_ages:
        assert csv.rates(age).tolist() == xml.rates(age).tolist()


def test_xml_samples(shared):
    def values(path):
        return [float(cell) for cell in re.findall(r">([^<]+)</Y>", path.read_text("utf-8"))]

    path = shared("data/soa_t2791.xml")
    assert table(str(path)).rates(18).tolist() == values(path)
    found = scale(str(path := shared("data/soa_t2799.xml")))
    assert (found.first_age, found.first_year, found.rates.shape) == (18, 2000, (98, 31))
    assert found.rates.ravel().tolist() == values(path)


def test_hmd_rates_are_central(shared):
    path = shared("data/USA_2021.Mx_1x1.txt")
    rates = [float(line.split()[2]) for line in path.read_text().splitlines()[-111:]]
    found = table({"file": str(path), "column": "female", "year": 2021})
    np.testing.assert_allclose(found.q, [*(1 - np.exp(-np.array(rates[:-1]))), 1], rtol=1e-10)
    with pytest.raises(InputError, match="holds counts"):
        table({"file": str(shared("data/USA_2021.Deaths_1x1.txt")), "column": "M", "year": 2021})


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_a_sample_of_pymort_agrees_with_its_parse():
    expected = {
        "table": [17, 2, 2745, 3534],
        "select table": [811, 2332, 2362, 3601],
        "table, with a warning": [895],
        "scale": [924],
        "refused: holds something else": [47, 700, 750, 950, 1440, 2963, 3139],
        "refused: ends before old age": [3397],
        "refused: ages in steps of 5 or more": [2965],
        "refused: needs `part`": [3123, 3125],
        "refused: needs `year`": [1924],
        "refused: needs `select: false`": [357],
        "refused: no ultimate part": [2153],
    }
    contents = {entry.identity: entry.content for entry in catalogue()}
    for result, identities in expected.items():
        assert [outcome(i, contents[i]) for i in identities] == [result] * len(identities)


def test_the_wrong_kind_is_named(file):
    with pytest.raises(InputError, match="is an improvement scale"):
        table("soa:924")
    with pytest.raises(InputError, match="lapse or withdrawal"):
        table("soa:750")
    with pytest.raises(InputError, match="is a table of death rates"):
        scale("soa:3534")
    with pytest.raises(InputError, match="not rates of improvement"):
        scale(file(text("age,qx", Q)))
    with pytest.raises(InputError, match="If these are death rates"):
        scale(file(text("age,rate", Q)))
    with pytest.raises(InputError, match="lppgrid tables WORD"):
        table("soa:999999")


def test_parts_and_years_of_soa_files():
    for part in (2, "healthy annuitant"):
        assert table({"file": "soa:3123", "part": part}).rates(50)[0] == 0.004064
    assert table({"file": "soa:1501", "year": 1900}).q[0] == 0.145957
    assert table({"file": "soa:357", "select": False}).rates(15)[0] == 0.00036


def test_scale_layouts(file):
    by_age = scale(file(text("age,male,female", FALL / 2, FALL), column="female"))
    assert by_age.factors(np.array([60, 30]), np.array([2022, 2019]), 2020) == pytest.approx(
        [0.985**2, 1]
    )
    percent = scale(file(text("age,rate", FALL * 100), units="percent"))
    np.testing.assert_allclose(percent.rates, by_age.rates)
    for content in (
        text(",2021,2022+", FALL, -FALL).replace("\n60,", "\n≤ 60,"),
        long("age,year,rate", "{}", [2021, 2022], [FALL, -FALL]),
    ):
        factors = scale(file(content)).factors(np.array([50]), np.array([2023]), 2019)
        assert factors == pytest.approx(0.985**2 * 1.015**2)


def test_blends(file):
    male, own = table("soa:2790"), file(text("age,qx", Q))
    blend = table({"blend": ["soa:2790", own], "weights": ["25%", 0.75]})
    assert (blend.first_age, blend.omega) == (60, 115)
    np.testing.assert_allclose(blend.q, 0.25 * male.rates(60) + 0.75 * np.append(Q, [1] * 5))
    select = table({"blend": ["soa:2790", "soa:2360"]}).rates(60)[:3]
    np.testing.assert_allclose(select, (male.rates(60)[:3] + table("soa:2360").rates(60)[:3]) / 2)
    grid = np.array([10, 65, 120]), np.array([1990, 2015, 2050])
    np.testing.assert_allclose(
        scale({"blend": ["soa:924", "soa:2799"]}).at(*grid),
        (scale("soa:924").at(*grid) + scale("soa:2799").at(*grid)) / 2,
    )


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (2791, "write soa:2791"),
        ("soa:cpm", "lppgrid tables"),
        (["a.csv"], "a section with `file` or `blend`"),
        ({"file": "a.csv", "colum": "q"}, "Did you mean 'column'"),
        ({"blend": ["a.csv"]}, "two or more"),
        ({"blend": ["a.csv", "b.csv"], "weights": [0.5, 0.6]}, "add up to 1"),
    ],
)
def test_a_bad_source_gives_one_message(source, cause):
    with pytest.raises(ValidationError, match=cause) as caught:
        TABLE.validate_python(source)
    assert caught.value.error_count() == 1


def test_a_worker_needs_no_file(file, tmp_path):
    source = TABLE.validate_python({"blend": [file(text("age,qx", Q)), "soa:2791"]})
    first = load_table(source, inputs := Inputs())
    (tmp_path / "t.csv").unlink()
    assert len(inputs.hashes) == 1
    np.testing.assert_array_equal(
        load_table(*pickle.loads(pickle.dumps((source, inputs)))).q, first.q
    )


SAMPLES = [*LAYOUTS.values(), *[(EXPORT, {}), (packaged(3534).read_bytes(), {})] * 5]


@settings(max_examples=50)
@given(st.sampled_from(SAMPLES).flatmap(lambda pair: st.tuples(damaged(pair[0]), st.just(pair[1]))))
@pytest.mark.filterwarnings("ignore::lppgrid.errors.ResultWarning", "error::RuntimeWarning")
def test_damage_gives_our_error_or_a_valid_result(file, sample):
    content, options = sample
    try:
        found = table(file(content, **options))
        q = found.rates(found.entry_ages[0])
        assert ((q >= 0) & (q <= 1)).all() and q[-1] == 1
    except InputError as error:
        assert error.message
    try:
        assert np.isfinite(scale(file(content)).rates).all()
    except InputError as error:
        assert error.message
