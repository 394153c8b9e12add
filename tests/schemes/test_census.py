"""From a census's rows to groups of members."""

import datetime
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.inputs import Inputs
from tests.readers.damage import damaged

TABLES = {"male": "soa:2790", "female": "soa:2791"}
CENSUS = """\
Members at 1 January,,,,
Name,Date of Birth,Gender,Deposit ($),Guarantee
"Quill, Zed",1960-03-14,M,"$250,000",
Ys Ombre,1960-11-25,male,"$100,000.50",0
Xa Vorn,1960-07-02,F,"$98,000",10
Wu Tarn,1956-01-01,F,"$310,000",
Total,,,"$758,000.50",
"""


def test_groups_by_age_table_and_guarantee(census):
    groups = census(CENSUS, tables=TABLES)
    assert [(g.name, g.age, g.count, g.deposit, g.guarantee, g.table) for g in groups] == [
        ("age65_female_g10", 65, 1, 98000, 10, "soa:2791"),
        ("age65_male", 65, 2, 175000.25, 0, "soa:2790"),
        ("age70_female", 70, 1, 310000, 0, "soa:2791"),
    ]
    assert groups[1].deposits.tolist() == [100000.5, 250000] and groups[0].deposits is None


def test_nothing_personal_is_kept(census, tmp_path):
    groups = census(CENSUS, inputs=(inputs := Inputs(tmp_path)), tables=TABLES)
    kept = pickle.dumps((groups, inputs))
    assert not [word for word in (b"Quill", b"Ombre", b"1960", b"datetime") if word in kept]


def test_counts_weigh_deposits(census):
    [group] = census("age;deposit;count\n65;1.000,50;3\n65;2 000;\n70;5;0\n")
    assert (group.name, group.count, group.deposit) == ("age65", 4, 1250.375)
    assert group.deposits.tolist() == [1000.5] * 3 + [2000]


def test_tables_named_by_rows(census, tmp_path):
    (tmp_path / "own.csv").write_text("age,qx\n65,0.5\n66,1\n")
    content = "age,deposit,table\n65,1,own.csv\n65,1,SOA:2791\n65,1,soa:2791\n65,1,\n"
    groups = census(content, inputs=(inputs := Inputs(tmp_path)))
    assert [(g.name, g.count, g.table) for g in groups] == [
        ("age65", 1, None),
        ("age65_soa2791", 2, "soa:2791"),
        ("age65_table1", 1, "own.csv"),
    ]
    assert set(inputs.hashes) == {"c.csv", "own.csv"}


def test_unused_sexes_are_pointed_out(census):
    with pytest.warns(ResultWarning, match="both use `mortality.table`"):
        warned = census(CENSUS)
    quiet = census(CENSUS, columns={"sex": False})
    assert [g.name for g in quiet] == [g.name for g in warned] == ["age65", "age65_g10", "age70"]


def test_named_columns(census):
    content = "Age,Naissance,Pot,N\n3,5/6/60,100,2\n"
    [group] = census(content, columns={"birth_date": "naissance", "deposit": "pot", "count": "n"})
    assert (group.age, group.deposit, group.count) == (65, 100, 2)


@given(st.dates(datetime.date(1920, 1, 1), datetime.date(2000, 12, 31)))
def test_ages_on_1_january(census, born):
    def age_on(month):
        return 2026 - born.year - ((born.month, born.day) > (month, 1))

    for form in ("%d/%m/%Y", "%m/%d/%y"):
        assert census(f"dob,deposit\n{born:{form}},1")[0].age == age_on(1)
    assert census(f"dob,deposit\n{born},1", age_basis="nearest")[0].age == age_on(7)


@given(
    st.lists(st.tuples(st.integers(60, 62), st.integers(1, 10**6), st.integers(1, 5)), min_size=1)
)
def test_money_adds_up_in_any_order(census, rows):
    def load(rows):
        return census("age,deposit,count\n" + "".join(f"{a},{d},{n}\n" for a, d, n in rows))

    groups = load(rows)
    assert sum(g.count for g in groups) == sum(n for _, _, n in rows)
    assert sum(g.count * g.deposit for g in groups) == pytest.approx(sum(d * n for _, d, n in rows))
    assert repr(load(rows[::-1])) == repr(groups)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("dob,deposit\n1960-01-02,1", {"year": None}, "Set `start_year`"),
        ("dob,deposit\n1/7/1960,1", {"age_basis": "nearest"}, "Set `date_order`"),
        ("dob,deposit\n2060-01-02,1", {}, "c.csv:2: the age is -35"),
        ("dob,deposit\n1960,1", {}, "year of birth"),
        ("age,pot\n65,1", {}, "no column for deposit"),
        ("age,deposit,number\n65,1,20", {}, "may be the count"),
        ("age,deposit,garantee\n65,1,20", {}, "may be the guarantee"),
        ("age,deposit\n65,250.000", {}, "Set `decimal`"),
        ("age,deposit\n65,1\n66,-5", {}, "c.csv:3: the deposit is -5"),
        ("age,deposit,count\n65,1,1.5", {}, "whole number"),
        ("age,deposit,guarantee\n65,1,120", {}, "may be months"),
        ("age,Amount (total),count\n65,1,2", {}, "amounts: each"),
        ("age,deposit,sp\n65,1,60", {"columns": {"spouse_age": "sp"}}, "need a share"),
        ("name,age,deposit\nA,65,1\nB,,", {}, "c.csv:3: `age` is empty"),
        ("age,deposit\n65,1", {"tables": TABLES}, "no column of sexes"),
        ("age,deposit,sex\n65,1,2", {"tables": TABLES}, "c.csv:2: .* Write M or F"),
        ("age,deposit,table\n65,1,2791", {}, "c.csv:2: .* write soa:2791"),
        ("age,deposit,table\n65,1,soa:924", {}, "age65_soa924: .* improvement scale"),
    ],
)
def test_faults(census, content, options, cause):
    with pytest.raises(InputError, match=cause):
        census(content, **options)


@settings(max_examples=50)
@given(st.sampled_from([CENSUS, "age,sex,deposit,count,table\n65,F,1,2,soa:17\n"]).flatmap(damaged))
def test_damage_gives_our_error_or_valid_groups(census, content):
    try:
        groups = census(content, tables=TABLES)
    except InputError as error:
        assert "c.csv" in str(error)
    else:
        assert groups and all(g.count > 0 and g.deposit > 0 and g.age >= 0 for g in groups)
        assert len({g.name for g in groups}) == len(groups)
