"""Censuses whose figures, more than their words, show that the plain reading may be wrong."""

import pytest

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.census import CensusFile, load_census
from tests.readers.advice import advice, offers
from tests.schemes.test_census_layouts import totals

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("content", "each", "total"),
    [
        ("age,lives,amount\n60,10,900\n61,2,500\nTotal,12,1400", 10_000, 1400),
        ("age,lives,amount,Average\n60,10,900,90\n61,2,500,250", 10_000, 1400),
        ("age,lives,amount\n60,1,9\n61,3,33\n62,30,280\n63,9,100\n64,20,190", 13_208, 612),
    ],
    ids=["a footer adds them up", "their means stand beside them", "they grow with the counts"],
)
def test_the_totals_of_groups_are_asked_about(census, content, each, total):
    with pytest.raises(InputError, match="each member's deposit or the whole row's") as caught:
        census(content)
    found = [totals(census(content, **answer))[1] for answer in advice(caught)]
    assert found == pytest.approx([each, total])


def test_a_weighted_footer_bears_out_amounts_for_each(census):
    assert totals(census("age,lives,amount\n60,10,900\n61,2,500\nTotal,12,10000")) == (12, 10_000)


@pytest.mark.parametrize("top", ["age,deposit (tys. zł)", "Bedragen x € 1.000\nage,deposit"])
def test_small_amounts_under_an_unknown_note_are_asked_about(census, top):
    with pytest.raises(InputError, match="may count in multiples"):
        census(f"{top}\n65,250")
    assert totals(census(f"{top}\n65,250", units={"money": "thousands"})) == (1, 250_000)
    assert totals(census(f"{top}\n65,250000")) == (1, 250_000)


@pytest.fixture
def pension(tmp_path):
    def read(content, **options):
        (tmp_path / "c.csv").write_text(content, "utf-8")
        source = CensusFile(file="c.csv", columns={"pension": "B"}, **options)
        return load_census(source, Inputs(tmp_path), None, in_payment=True)[0].deposit

    return read


@pytest.mark.parametrize(
    ("heading", "payments"),
    [
        ("Pension", 1),
        ("Pension p.a.", 1),
        ("Pension (semi-annual)", 2),
        ("Rente trimestrielle", 4),
        ("Rente mtl.", 12),
        ("Pension (4-weekly)", 13),
        ("Pension (semi-monthly)", 24),
        ("Pension (p/f)", 26),
        ("Pension pw", 52),
        ("2024 weekly pension", 52),
        ("PF pension (annual)", 1),
        ("Årlig förmån", 1),
    ],
)
def test_a_pensions_period(pension, heading, payments):
    assert pension(f"age,{heading}\n70,1000") == 1000 * payments


@pytest.mark.parametrize(
    "content",
    [
        "age,Emerytura\n70,1000",
        "Monthly pensions in payment\nage,Pension\n70,1000",
        "age,Monthly pension at year end\n70,1000",
        "age,Annual pension (paid fortnightly)\n70,1000",
        "age,Pension,Frequency\n70,1000,Monthly",
    ],
    ids=range(5),
)
def test_a_pension_that_may_not_be_a_years_is_asked_about(pension, content):
    with pytest.raises(InputError, match="may not be a year's pension"):
        pension(content)
    assert pension(content, units={"pension": "monthly"}) == 12_000


def test_ages_that_the_dates_of_birth_belie_are_asked_about(census):
    content = "DOB,Age at entry,deposit\n1960-06-01,25,100"
    with pytest.raises(InputError, match="is not the age in 2026") as caught:
        census(content)
    assert [census(content, **answer)[0].age for answer in advice(caught)] == [65, 25]
    assert census(content.replace(",25,", ",64,"))[0].age == 64


def test_panels_side_by_side_are_refused(census):
    with pytest.raises(InputError, match="panels side by side"):
        census("Males,,Females,\nAge,Balance,Age,Balance\n65,100,66,200", columns={"age": "A"})


def with_column(heading, cells):
    rows = (f'{age},{age}1,"{cell}"\n' for age, cell in enumerate(cells, 60))
    return f"age,deposit,{heading}\n" + "".join(rows)


def test_a_date_that_few_members_have_is_pointed_out(census):
    content = with_column("Fecha de baja", ["2024-05-01", "", ""])
    with pytest.warns(ResultWarning, match="only some members have a date") as caught:
        assert totals(census(content)) == (3, 1833)
    assert totals(census(content, **offers(str(caught[0].message))[-1])) == (3, 1833)


@pytest.mark.parametrize(
    ("heading", "cells", "doubt"),
    [
        ("Option", ["Life, 10 years guaranteed", "Life", "Life"], "speaks of guarantees"),
        ("Currency", ["GBP", "EUR", "EUR"], "several units"),
    ],
)
def test_an_unread_column_that_belies_the_plain_reading_is_asked_about(
    census, heading, cells, doubt
):
    with pytest.raises(InputError, match=doubt) as caught:
        census(content := with_column(heading, cells))
    assert totals(census(content, **advice(caught)[-1])) == (3, 1833)


def test_an_age_next_birthday_is_asked_about(census):
    content, named = "Age next birthday,deposit\n66,1", {"columns": {"age": "A"}}
    with pytest.raises(InputError, match="a year more than the age last birthday") as caught:
        census(content, **named)
    assert census(content, **named, **advice(caught)[0])[0].age == 66


def test_a_large_pension_under_an_unknown_heading_is_asked_about_too(pension):
    with pytest.raises(InputError, match="may not be a year's pension"):
        pension("age,Belopp\n70,15000")


@pytest.mark.parametrize(
    ("heading", "cell"), [("Todesfallkapital", "5000"), ("Overlijdensdekking", "Ja"), ("Unit", "K")]
)
def test_columns_that_only_look_as_if_they_mattered(census, heading, cell):
    assert totals(census(f"name,age,deposit,{heading}\nA,65,100,{cell}")) == (1, 100)
