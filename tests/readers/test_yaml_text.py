import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.yaml_text import parse_yaml, read_yaml
from tests.readers.damage import damaged

STUDY = """\
title: Régime à prestations
pool:
  members:
    - {age: 60, deposit: 2e5}
    - age: 65
      deposit: 350000
grid:
  hurdle: [4.5%, 0.05]  # two
"""
DATA = {
    "title": "Régime à prestations",
    "pool": {"members": [{"age": 60, "deposit": 200000.0}, {"age": 65, "deposit": 350000}]},
    "grid": {"hurdle": ["4.5%", 0.05]},
}


def parse(text):
    return parse_yaml(text, "s.yaml").data


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    (tmp_path / "s.yaml").write_bytes(STUDY.replace("\n", ending).encode(encoding))
    document = read_yaml(tmp_path / "s.yaml")
    assert document.data == DATA
    assert document.lines["pool.members.0.age"] == 4
    assert document.lines["pool.members.1.deposit"] == 6
    assert document.lines["grid"] == 7


def test_a_code_page_is_read_with_a_warning(tmp_path):
    (tmp_path / "s.yaml").write_bytes(STUDY.encode("cp1252"))
    with pytest.warns(ResultWarning, match="Windows-1252"):
        assert read_yaml(tmp_path / "s.yaml").data == DATA


@pytest.mark.parametrize(
    "text", ["no", "on", "010", "0x1F", "1:30", "2024-01-02", "4.5%", "inf", "1e999", "500,000"]
)
def test_other_scalars_stay_text(text):
    assert parse(f"a: {text}") == {"a": text}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[1e5, -.5, +3, TRUE, false, ~, '7']", [1e5, -0.5, 3, True, False, None, "7"]),
        ("", None),
        ("{1: -4%, true: 2}", {1: "-4%", "true": 2}),
        ("[1,2,3]", [1, 2, 3]),
        ("[0.2,0.4]", [0.2, 0.4]),
        ("[0,0.5,1]", [0, 0.5, 1]),
        ("[10,100,1000]", [10, 100, 1000]),
        ("[100,500]", [100, 500]),
        ("[4%,5%, 6%]", ["4%", "5%", "6%"]),
        ("{1: 4,5: 3}", {1: 4, 5: 3}),
        ("a: “soa:17”", {"a": "soa:17"}),
        ("a: “Big” and “small”", {"a": "“Big” and “small”"}),
        ("a:\n\tb:\t1\n\tc:\n\t\t- 2", {"a": {"b": 1, "c": [2]}}),
        ("a:\n\u00a0\u00a0b: 1", {"a": {"b": 1}}),
        ("[&m {a: 1, b: 2}, {b: 3, <<: *m}]", [{"a": 1, "b": 2}, {"a": 1, "b": 3}]),
    ],
)
def test_values(text, value):
    assert repr(parse(text)) == repr(value)


def test_an_alias_is_a_copy():
    first, second = parse("[&m {a: 1}, *m]")
    assert first == second and first is not second


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("b: [500,000]", "comma in 500,000"),
        ("b: [1,000,000]", "comma"),
        ("b: {deposit: 500,000}", "comma in 500,000"),
        ("b: {from: 0,2, to: 1}", "comma in 0,2"),
        ("b: [4,5 %]", "comma"),
        ("b: [4,5%,5,5%]", "comma"),
        ("b: [0,2, 0,4]", "comma in 0,2"),
        ("b: [12,500, 17,500]", "comma in 12,500"),
        ("b: 500.000", "Write 500000 or 500"),
        ("a: 2", "already set on line 1"),
        ("b: !!python/object/apply:int [1]", "tags"),
        ("b: [1, 2\nc: 3", "brackets"),
        ("b: “x: y”", "straight quotes"),
        ("b: “x # y”", "straight quotes"),
        ("b: x: y", "holds a colon"),
        ('b: "C:\\Users\\me"', "single quotes"),
        ("b:1\nc: 2", "space after the colon"),
        ("b: \x07", "control character"),
        ("---\nb: 1", "second document"),
        ("b: " + "[" * 100, "deeper than 32"),
        ("b: &x [*x]", "aliases"),
    ],
)
def test_faults_name_the_line_and_cause(text, cause):
    with pytest.raises(InputError, match=rf"^s\.yaml:2: .*{cause}"):
        parse(f"a: 1\n{text}")


def test_tabs_mixed_with_spaces_are_refused():
    with pytest.raises(InputError, match=r"s\.yaml:3: a tab"):
        parse("a:\n  b:\n\tc: 1")


def test_limits():
    levels = [f"k{i}: &k{i} [{', '.join([f'*k{i - 1}'] * 9)}]" for i in range(1, 10)]
    with pytest.raises(InputError, match="200,000 values"):
        parse("\n".join(["k0: &k0 1", *levels]))
    with pytest.raises(InputError, match="larger than 1 MB"):
        parse("#" * 1_000_001)


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats(-1e20, 1e20) | st.text("ab :,#"),
        lambda inner: st.lists(inner) | st.dictionaries(st.text("abc", min_size=1), inner),
        max_leaves=10,
    ),
    st.booleans(),
)
def test_what_pyyaml_writes_is_read_back(data, flow):
    assert parse(yaml.safe_dump(data, default_flow_style=flow)) == data


@settings(max_examples=100)
@given(damaged(STUDY))
@pytest.mark.filterwarnings("ignore::lppgrid.errors.ResultWarning")
def test_damage_gives_our_error(tmp_path, content):
    (tmp_path / "s.yaml").write_bytes(content)
    try:
        document = read_yaml(tmp_path / "s.yaml")
    except InputError as error:
        assert "s.yaml" in str(error)
    else:
        assert all(line >= 1 for line in document.lines.values())
