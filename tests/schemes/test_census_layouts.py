"""Censuses as administrators give them: footers, units, codes and further columns."""

import pytest

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.account import guessing
from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.census import load_census
from tests.readers.advice import advice, offers

TABLES = {"male": "soa:2790", "female": "soa:2791"}
MEMBERS = "id,age,deposit\nA,60,100\nB,67,200\nC,74,450\n"


def totals(groups):
    return sum(g.count for g in groups), sum(g.count * g.deposit for g in groups)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "footer",
    [
        "Total,67,750",
        "Total (3 members),201,750\nAverage,67,250",
        "Mean,67,250\nMin,60,100\nMax,74,450\nCount,3,",
        ",67,750",
        ",67,250",
        "Gesamtbestand,,750",
        "\nNumber of members:,3,\nAll figures are provisional",
    ],
)
def test_a_footer_is_no_member(census, footer):
    assert totals(census(MEMBERS + footer)) == (3, 750)


def test_subtotals_are_skipped_and_members_with_such_names_are_not(census):
    content = "id,age,deposit\nA,60,100\nB,64,50\nSubtotal,62,150\nMin,70,300\nMax,65,80\n"
    assert totals(census(content)) == (4, 530)
    content = "id,age,deposit\nA,60,100\nMax,67,100\nMin Li,64,200\nJo Overall,70,5\n"
    assert totals(census(content)) == (4, 405)
    content = "age,deposit,health,guarantee\n60,100,Good,5\n70,100,Average,5\n66,200,Poor,\n"
    assert totals(census(content)) == (3, 400)
    assert totals(census("id,age,deposit\nA,60,100\nB,61,200\nC,62,300\n")) == (3, 600)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("age,deposit ($000),guarantee (months)\n65,250,120", {}),
        ("age in months,Balance £'000,guarantee years\n785,250,10", {}),
        ("age,deposit,guarantee (quarters)\n65,250000,40", {}),
        ("Age,Deposit,Guarantee\nyears,€m,months\n65,0.25,120", {}),
        ("Amounts in thousands\nage,deposit,guarantee\n65,250,10", {}),
        ("age,Balance 2000,guarantee\n65,250000,10", {"columns": {"deposit": "Balance"}}),
        ("age,Pot (k),term\n65,250,10", {"columns": {"deposit": "pot", "guarantee": "C"}}),
        (
            "age,deposit,guarantee\n65,250,120",
            {"units": {"money": "thousands", "guarantee": "months"}},
        ),
        ("age,deposit,guarantee\n65 yrs,250000,10 years", {}),
        ("age,deposit,guarantee\n65,250000,120 months", {}),
        ("age,deposit,count,guarantee\n65,500000,2,10", {"units": {"amounts": "total"}}),
        (
            ",,,Spouse\nAge,Deposit,Guarantee,Age\n65,250000,10,60",
            {"columns": {"spouse_age": False}},
        ),
    ],
)
def test_units(census, content, options):
    [group] = census(content, **options)
    assert (group.age, group.deposit, group.guarantee) == (65, 250_000, 10)


@pytest.mark.parametrize(
    "heading",
    ["Pensioners", "No. of people", "Aantal", "#", "Bestand", "Count of Member ID", "In force"],
)
def test_head_counts_under_any_heading_are_asked_about(census, heading):
    content = f"age,deposit,{heading}\n65,100,40\n70,200,25\n"
    with pytest.raises(InputError, match="may be the count"):
        census(content)
    assert totals(census(content, columns={"count": heading})) == (65, 9000)
    assert totals(census(content, columns={"count": False})) == (2, 300)


def test_other_whole_numbers_are_no_counts(census):
    content = "Member no,age,deposit,Years of service,Branch\n11,65,100,40,3\n27,65,200,25,4\n"
    assert totals(census(content)) == (2, 300)


@pytest.mark.parametrize(
    ("heading", "man", "woman", "options"),
    [
        ("sexe", "H", "F", {}),
        ("sex", "H", "M", {}),
        ("sexo", "V", "M", {}),
        ("geslacht", "M", "V", {}),
        ("Geschlecht", "männlich", "W", {}),
        ("sex", "1", "2", {"sexes": {"male": 1, "female": 2}}),
    ],
)
def test_codes_for_sex(census, heading, man, woman, options):
    content = f"age,deposit,{heading}\n65,1,{man}\n70,1,{woman}\n"
    groups = census(content, tables=TABLES, **options)
    assert [g.name for g in groups] == ["age65_male", "age70_female"]


def test_faults_come_together_in_the_order_of_the_rows(census):
    content = "dob,deposit,sex\n1960-01-05,x,M\n1960-13-45,1,F\n1960-01-05,1,?\n1960-01-05,-1,M\n"
    with pytest.raises(InputError, match=r"(?s)4 faults.*:2: .*:3: .*:4: .*:5: "):
        census(content, tables=TABLES)


@pytest.mark.parametrize(
    ("heading", "alive", "dead", "options"),
    [
        ("Status", "Spouse deceased", "Deceased", {}),
        ("Status", "Able-bodied", "Deceased - notified", {}),
        ("Remarks", "Death benefit chosen", "died 3 May 2024", {}),
        ("Etat", "En service", "Décédé", {}),
        ("Member status", "P", "D", {"dead": "D"}),
        ("Date of death", "", "2024-05-01", {}),
        ("DOD", "9999-12-31", "1/5/2024", {}),
        ("Datum overlijden", "", "2024-05-01", {}),
        ("Estado", "Activo", "Fallecido", {}),
        ("Deceased?", "N", "Y", {}),
        ("is_alive", "TRUE", "FALSE", {}),
        ("Exit", "", "2024-05-01", {"columns": {"death_date": "Exit"}}),
    ],
)
def test_the_dead_are_left_out_and_counted(census, heading, alive, dead, options):
    content = f"age,deposit,count,{heading}\n65,100,1,{alive}\n70,,2,{dead}\n"
    with pytest.warns(ResultWarning, match=r"2 members are marked as dead and left out \(row 3\)"):
        assert totals(census(content, **options)) == (1, 100)


def test_a_status_that_may_mean_deferred_is_asked_about(census):
    content = "age,deposit,status,spouse date of death\n65,100,D,2020-01-01\n"
    with pytest.raises(InputError, match=r"Set `dead: \[D\]`"):
        census(content)
    assert totals(census(content, in_force=["D"])) == (1, 100)


FORMS = """\
age,sex,deposit,Spouse DOB,Reversion %,Money back,Hurdle
66,M,400,1962-06-01,60,no,4%
66,M,200,1962-07-01,60,no,4%
66,M,100,,,yes,6%
66,F,100,,0,no,
"""


def test_forms_of_benefit_are_pointed_out_and_read_only_if_named(census):
    with pytest.warns(ResultWarning, match="is not read") as caught:
        unasked = census(FORMS, tables=TABLES)
    named, ignored = offers(str(caught[0].message))
    for groups in (unasked, census(FORMS, tables=TABLES, **ignored)):
        assert [g.name for g in groups] == ["age66_female", "age66_male"]
    columns = named["columns"]
    scales = {"male": "soa:2798", "female": "soa:2799"}
    woman, single, couples = census(
        FORMS, tables=TABLES, improvement=scales, columns=columns, spouses={"sex": "opposite"}
    )
    assert (woman.spouse, woman.money_back, woman.hurdle) == (False, False, None)
    assert (single.name, single.money_back, single.hurdle) == (
        "age66_male_moneyback_h6",
        True,
        0.06,
    )
    assert couples.name == "age66_male_spouse63_female_60pct_h4"
    assert (couples.count, couples.deposit, couples.improvement) == (2, 300, "soa:2798")
    assert dict(couples.spouse) == {
        "age": 63,
        "share": 0.6,
        "table": "soa:2791",
        "improvement": "soa:2799",
    }


def test_a_spouses_age_alone_is_only_pointed_out(census):
    with pytest.warns(ResultWarning, match="spouse_age: Spouse age"):
        [group] = census("age,deposit,Spouse age,Money back\n66,100,63,no\n")
    assert group.spouse is None


def test_pensions_are_read_only_with_assets(tmp_path):
    (tmp_path / "c.csv").write_text("age,Monthly pension,deposit\n75,1000,5\n75,,90000\n")
    groups = load_census("c.csv", Inputs(tmp_path), None, in_payment=True)
    assert [(g.name, g.deposit, g.in_payment) for g in groups] == [
        ("age75", 12_000, True),
        ("age75_new", 90_000, False),
    ]
    with pytest.warns(ResultWarning, match="not read without `pool.assets`"):
        assert totals(load_census("c.csv", Inputs(tmp_path), None)) == (2, 90_005)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "id,age,deposit\nA,60,100\nB,64,200\nC,71,400\nCount,3,3\nSum,195,700\n",
        "id,age,deposit\nA,60,100\nB,64,200\nC,71,400\nTRAILER,3,700\n",
        "id,age,deposit\nTotal,65,700\nA,60,100\nB,64,200\nC,71,400\n",
        "Age,Deposit,Unit\n60,0.1,kEUR\n64,0.2,kEUR\n71,0.4,kEUR\n",
        "id,Age,Deposit\n(1),(2),(3)\nA,60,100\nB,64,200\nC,71,400\n",
        "Age,Deposit\n---,-------\n60,100\n64,200\n71,400\n",
        "Age (months),Deposit\n720,150\n768,200\n852,350\n",
        "Age,Deposit\n(years),($000)\n60,0.1\n64,0.2\n71,0.4\n",
        "Age,Deposit\n60,0.1\n64,0.2\n71,0.4\nNote: amounts in $000\n",
        "Members (EUR thousand)\nAge,Deposit\n60,0.1\n64,0.2\n71,0.4\n",
        "Cap of $1 million\nAge,Deposit\n60,100\n64,200\n71,400\n",
        *(
            f"Age,Deposit ({unit})\n60,{100 / size}\n64,{200 / size}\n71,{400 / size}\n"
            for unit, size in (
                *(("x € 1.000", 1e3), ("miles de euros", 1e3), ("tkr", 1e3)),
                *(("00s", 100), ("lakh", 1e5), ("$MM", 1e6)),
                *(("10^3", 1e3), ("in 100s", 100), ("p", 0.01), ("MSEK", 1e6)),
            )
        ),
    ],
)
def test_summaries_and_units_wherever_they_stand(census, content):
    assert totals(census(content)) == (3, pytest.approx(700))


@pytest.mark.parametrize(
    ("heading", "last"),
    [("Lives at this age", "8"), ("Plan membership", "8"), ("Exposure", "8.0"), ("Strength", "")],
)
def test_more_head_counts_are_asked_about(census, heading, last):
    content = f"Group name,age,deposit,{heading}\nA,65,100,12\nB,66,100,30\nC,70,100,{last}\n"
    with pytest.raises(InputError, match=f"count: {heading}"):
        census(content)
    assert totals(census(content, columns={"count": heading}))[0] == 42 + float(last or 1)


@pytest.mark.parametrize("unit", ["mil. CZK", "USD 10k", "万円"])
def test_an_unknown_multiple_of_money_is_asked_about(census, unit):
    content = f"age,Deposit ({unit})\n65,2\n"
    with pytest.raises(InputError, match="may count in multiples.*`units: {money: ones}`"):
        census(content)
    assert totals(census(content, units={"money": "millions"})) == (1, 2e6)


def test_counts_in_thousands_and_by_sex(census):
    assert totals(census("age,deposit,Lives (000s)\n65,1,1.2\n66,1,3\n")) == (4200, 4200)
    with pytest.raises(InputError, match="Give each sex its own rows"):
        census("age,deposit,Males,Females\n65,1,12,3\n66,1,20,4\n", columns={"count": "Males"})


def test_short_guarantees_in_months(census):
    content = "age,deposit,guarantee\n65,100,24\n66,100,12\n"
    with pytest.raises(InputError, match="may be months"):
        census(content)
    assert census(content + "Note: guarantee in months\n")[0].guarantee == 2
    named = {"columns": {"guarantee": "guarantee_m"}}
    assert census(content.replace("guarantee", "guarantee_m"), **named)[0].guarantee == 2


def test_v_and_m_are_asked_about_unless_the_headings_tell_the_language(census):
    rows = "\n65,M,100\n66,V,100\n"
    with pytest.raises(InputError, match="Set `sexes"):
        census("age,sex,deposit" + rows, tables=TABLES)
    assert census("leeftijd,sex,deposit" + rows, tables=TABLES)[0].name == "age65_male"
    assert census("edad,sex,deposit" + rows, tables=TABLES)[0].name == "age65_female"


@pytest.mark.filterwarnings("ignore:.*marked as dead")
@pytest.mark.parametrize(
    ("heading", "stays", "left"),
    [
        ("Status", "Transferred in", "Transferred out"),
        ("Member status", "Terminated vested", "Withdrawn"),
        ("Status", "P", "TO"),
        ("Statut", "Actif", "Radié"),
        ("Category", "Pensioner", "Trivially commuted"),
        ("In force", "T", "F"),
        ("In force", "true", "false"),
    ],
)
def test_members_who_have_left_are_asked_about(census, heading, stays, left):
    content = f"age,deposit,{heading}\n65,100,{stays}\n66,200,Dec'd\n67,400,{left}\n"
    with pytest.raises(InputError, match="may mark members as exited") as caught:
        census(content)
    leave_out, count = advice(caught)
    assert totals(census(content, **leave_out)) == (1, 100)
    assert totals(census(content, **count)) == (2, 500)
    with guessing(), pytest.warns(ResultWarning, match="read as before"):
        assert totals(census(content)) == (2, 500)


@pytest.mark.filterwarnings("ignore:.*marked as dead")
def test_one_list_of_statuses_does_not_answer_for_the_other(census):
    content = "age,deposit,status\n65,100,A\n66,200,D\n67,,Transferred out\n"
    for given in ({"dead": "D"}, {"dead": "D", "exited": "Transfered out"}):
        with pytest.raises(InputError, match=r"Set `exited: \[.*Transferred out\]`"):
            census(content, **given)
    assert totals(census(content, dead="D", exited="transferred out")) == (1, 100)
    assert totals(census(content, dead=["D", "Transferred out"])) == (1, 100)


@pytest.mark.filterwarnings("ignore:.*marked as dead")
def test_a_status_that_only_some_dates_of_death_bear_out_is_asked_about(census):
    content = "age,deposit,status,DOD\n65,100,A,\n66,200,D,2024-01-01\n67,400,D,\n"
    with pytest.raises(InputError, match=r"Set `dead: \[D\]`"):
        census(content)
    assert totals(census(content, dead="D")) == (1, 100)
    assert totals(census(content.replace("D,2024", "A,2024"))) == (2, 500)


def test_an_unread_guarantee_in_words_is_asked_about(census):
    with pytest.raises(InputError, match="may be the guarantee") as caught:
        census(content := "age,deposit,Guaranteed for\n65,100,10 years\n66,100,None\n")
    assert [group.guarantee for group in census(content, **advice(caught)[0])] == [10, 0]


@pytest.mark.filterwarnings("error")
def test_an_unknown_status_is_pointed_out(census):
    content = "age,deposit,status\n65,100,Retired\n66,200,Z9\n67,400,Retired\n"
    with pytest.warns(ResultWarning, match="the status `Z9`") as caught:
        assert totals(census(content)) == (3, 700)
    leave_out, count = offers(str(caught[0].message))
    assert totals(census(content, **leave_out)) == (2, 500)
    assert totals(census(content, **count)) == (3, 700)


@pytest.mark.filterwarnings("ignore:.*marked as dead")
def test_an_answer_for_an_earlier_census_does_not_count_a_new_status(census):
    content = "age,deposit,status\n65,100,A\n66,200,D\n"
    assert totals(census(content + "67,400,Deceased\n", in_force=["D"])) == (2, 300)
    with pytest.raises(InputError, match=r"`in_force: \[D, Lapsed\]`"):
        census(content + "67,400,Lapsed\n", in_force=["D"])
