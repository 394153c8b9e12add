"""Rows that may be totals or averages, though no label says so."""

import numpy as np
import pytest

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.account import guessing
from lppgrid.schemes.census import CensusFile
from tests.readers.advice import advice

MEMBERS = "id,age,deposit\nA,60,100\nB,67,200\nC,74,450\n"
GROUPS = "age,deposit,count\n65,100,10\n67,200,20\n69,150,20\n71,120,10\n"
MANY = "id,age,deposit\n" + "".join(f"P{i},{60 + i % 9},{1000 + i}\n" for i in range(40))


def lives(groups):
    return sum(group.count for group in groups)


# Each census, with its members if the doubtful rows are left out, and if they are counted.
DOUBTFUL = {
    "a total": (MEMBERS + "Portefeuille,67,750", 3, 4),
    "a total of two": ("age,deposit\n60,100\n70,200\n65,300", 2, 3),
    "a total where all have one age": ("age,deposit\n65,100\n65,200\n65,400\n65,700", 3, 4),
    "a total with any age": (MANY + "Plan,99,40780", 40, 41),
    "a rounded total": (MANY + "Plan,64,41000", 40, 41),
    "a total at the top": (MANY.replace("\n", "\nPlan,64,40780\n", 1), 40, 41),
    "an average": ("age,deposit\n65,101\n67,203\n69,157\n71,121\n68,145.5", 4, 5),
    "an average where all have one age": ("age,deposit\n65,1001\n65,2003\n65,4000\n65,2335", 3, 4),
    "a total and an average": (MEMBERS + "Plan,67,750\nEach,67,250", 3, 5),
    "a total over a labelled average": (MEMBERS + "Plan,67,750\nAverage,67,250", 3, 4),
    "counts and the amount for each": (GROUPS + "68,142.5,60", 60, 120),
    "counts and a rounded amount": (GROUPS + "68,153,60", 60, 120),
    "counts and the amount for all": (GROUPS + "68,9200,60", 60, 120),
    "no name, and the mean age": (MEMBERS + ",67,260", 3, 4),
    "a label that no figure bears out": (MEMBERS + "Average,70,1\nD,80,77", 4, 5),
    "subtotals under their groups": (MEMBERS + "North,67,750\nD,61,11\nE,63,32\nSouth,62,43", 5, 7),
    "subtotals over their groups": (
        "id,age,deposit\nX,65,901\nA,60,401\nB,70,500\nY,62,7\nC,61,1\nD,63,6",
        4,
        6,
    ),
    "a row below the total": (MEMBERS + "Total,67,750\nPrior year,66,700", 3, 4),
    "the total by sex": (MANY.replace("1039", "9039") + "Males,64,21000\nFemales,65,27780", 40, 42),
    "a box beside the members": (
        "id,age,deposit,,Summary,\nA,60,100,,Total,750\nB,67,200\nC,74,450",
        2,
        3,
    ),
    "a word that may be a name": (MEMBERS + "Overall,70,1", 3, 4),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_row_is_asked_about_and_either_answer_is_followed(census, name):
    content, without, counted = DOUBTFUL[name]
    with pytest.raises(InputError, match="may hold totals or averages") as caught:
        census(content)
    found = [census(content, units={"amounts": "each"}, **answer) for answer in advice(caught)]
    assert list(map(lives, found)) == [without, counted]


def test_a_stored_study_keeps_its_reading(census):
    with guessing(), pytest.warns(ResultWarning, match="read as before"):
        assert lives(census(DOUBTFUL["a total"][0])) == 4


def test_an_answer_for_an_earlier_census_does_not_count_a_later_total(census):
    for earlier in ({"member_rows": [5]}, {"summary_rows": []}):
        with pytest.raises(InputError, match="row 42 may hold totals"):
            census(DOUBTFUL["a rounded total"][0], **earlier)


def test_any_row_that_is_no_member_can_be_listed(census):
    content = MEMBERS + "Page 1 of 2,,\nD,61,11"
    with pytest.raises(InputError, match="c.csv:5: `age` is empty"):
        census(content)
    assert lives(census(content, summary_rows=[5])) == 4


def test_an_earlier_answer_neither_counts_a_total_nor_drops_a_faulty_member(census):
    assert lives(census(MEMBERS + "Total,67,750", member_rows=[5])) == 3
    with pytest.raises(InputError, match="no summary in row 5"):
        census(MEMBERS + "D,,77\nE,61,11", summary_rows=[5])


def test_a_grid_of_round_deposits_has_no_subtotals(census):
    rows = (f"{age},{deposit}\n" for age in (60, 65, 70) for deposit in (50_000, 100_000, 150_000))
    assert lives(census("age,deposit\n" + "".join(rows))) == 9


def test_a_study_without_answers_is_stored_without_their_keys():
    assert {"exited", "in_force", "summary_rows", "member_rows"}.isdisjoint(
        CensusFile(file="c.csv").model_dump()
    )
    answered = CensusFile(file="c.csv", exited=[], summary_rows=5).model_dump()
    assert (answered["exited"], answered["summary_rows"]) == ((), (5,))


def test_a_row_listed_for_an_earlier_census_drops_no_member(census):
    for row in (4, 9):
        with pytest.raises(InputError, match=f"no summary in row {row}. Remove `summary_rows`"):
            census(MEMBERS + "Plan,67,750", summary_rows=[row])


@pytest.mark.filterwarnings("error")
def test_subtotals_with_no_name_are_skipped(census):
    content = MEMBERS + ",67,750\nD,61,10\nE,62,30\nF,69,50\nG,66,70\n,65,160\n"
    assert lives(census(content)) == 7


def test_a_last_group_as_large_as_the_others_together_is_no_summary(census):
    assert lives(census("age,lives,deposit\n65,10,100\n70,10,200\n68,20,250\n")) == 40


@pytest.mark.parametrize("size", [3, 4, 6, 30])
def test_chance_seldom_stops_an_ordinary_census_and_never_drops_a_member(census, size):
    random, stopped = np.random.default_rng(size), 0
    for step in (1, 1000, 50_000) * 50:
        deposits = step * np.ceil(random.lognormal(12, 0.8, size) / step)
        rows = zip(random.integers(55, 86, size), deposits, strict=True)
        try:
            assert lives(census("age,deposit\n" + "".join(f"{a},{d}\n" for a, d in rows))) == size
        except InputError:
            stopped += 1
    assert stopped <= (1 if size < 6 else 0)
