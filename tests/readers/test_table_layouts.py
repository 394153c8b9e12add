"""Mortality tables in shapes like those of statistical offices."""

import re

import numpy as np
import pytest

from lppgrid.errors import InputError, ResultWarning
from lppgrid.mortality.explore import load_table
from lppgrid.mortality.sources import ScaleFile
from lppgrid.mortality.tables import load_scale
from lppgrid.readers.inputs import Inputs

AGES = range(111)
M = 0.00002 * 1.1 ** np.arange(111)
Q = np.append(-np.expm1(-M[:-1]), 1)
ALIVE = 1e5 * np.cumprod(np.append(1, 1 - Q[:-1]))
MALE = np.minimum(1.3 * Q, 1)


def rows(form, ages=AGES):
    """A line for each age x, from the women's q, l and m, and the men's q, called h."""
    values = ({"x": x, "q": Q[x], "l": ALIVE[x], "m": M[x], "h": MALE[x]} for x in ages)
    more = ({"next": v["x"] + 1, "k": 1e3 * v["q"], "c": 1e5 * v["q"], **v} for v in values)
    return "".join(form.format(mk=1e3 * v["m"], p=1 - v["q"], **v) + "\n" for v in more)


def first_year(*ages):
    return "".join(f"{age},0.0001,99990\n" for age in ages)


TABLES = {
    "sex above, units below": (
        "Table 1.9 Life tables\n,Males,,Females,\nAge,lx,qx,lx,qx\n,no.,rate,no.,rate\n"
        + rows("{x},{l},{h},{l},{q}")
        + "(a) Preliminary.\n© Commonwealth\n",
        "female",
    ),
    "sex centred over its panel": (
        ",,Males,,,Females,\nAge,qx,lx,ex,qx,lx,ex\n" + rows("{x},{h},{l},9,{q},{l},9"),
        "female",
    ),
    "sex below the rate": ("Age,lx,,qx,\n,M,F,M,F\n" + rows("{x},{l},{l},{h},{q}"), "female"),
    "panels one under another": (
        "Our basis\nMales\nage,qx\n" + rows("{x},{h}") + "\nFemales\nage,qx\n" + rows("{x},{q}"),
        "female",
    ),
    "subtitles under one header": (
        "age,lx,qx\n,Men,\n" + rows("{x},{l},{h}") + ",Women,\n" + rows("{x},{l},{q}"),
        "female",
    ),
    "a shorter panel at the left": (
        "Men,,,Women,\nx,qx,,x,qx\n"
        + rows("{x},{h},,{x},{q}", range(106))
        + rows(",,,{x},{q}", range(106, 111)),
        "female",
    ),
    "German, with numbered columns": (
        "Sterbetafel 2020/2022 weiblich\n"
        "Vollendetes Alter;Sterbe-;Überlebens-;Überlebende im Alter x\n"
        ";wahrscheinlichkeit;wahrscheinlichkeit;\nx;q(x);p(x);l(x)\n1;2;3;4\n"
        + rows("{x} Jahre;{q:.15f};0.5;{l}").replace(".", ",")
        + "1) Ohne Berlin\n",
        "female",
    ),
    "words over symbols": (
        "Exact age (years),Out of 100000 born,,Probability that a female who reaches this age,,"
        "Central death rate\n"
        ",Number alive at exact age,Average number alive,Lives another year,Dies within a year,\n"
        "\nx,lx,Lx,px,qx,mx\n" + rows("{x},{l},{l},0.5,{q},{m}"),
        "female",
    ),
    "long, with codes for ages": (
        "freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            rows(f"A,{what},{sex},Y{{x}},NL,2022,{value},")
            for what, sex, value in (
                ("DEATHRATE", "F", "{m}"),
                ("PROBDEATH", "F", "{q}"),
                ("PROBDEATH", "M", "{h}"),
            )
        )
        .replace("Y0,", "Y_LT1,")
        .replace("Y110", "Y_GE110"),
        "female",
    ),
    "long, with words": (
        "REF_DATE,GEO,Age group,Sex,Element,UOM_ID,VECTOR,VALUE,STATUS\n"
        + "".join(
            rows(f"2020,Canada,{{x}} years,{sex},{what},223,v{n}{{x}},{value},")
            for n, (sex, what, value) in enumerate(
                [
                    ("Males", "Death probability between age x and x+1 (qx)", "{h}"),
                    ("Females", "Death probability between age x and x+1 (qx)", "{q}"),
                    ("Females", "Margin of error of the death probability (m.e.(qx))", "0.0{x}"),
                    ("Females", "Number of survivors at age x (lx)", "{l}"),
                ]
            )
        ).replace("110 years", "110 years and over"),
        "female",
    ),
    "one-year ranges": (
        ",Probability of dying between ages x and x + 1,Number surviving to age x\n"
        "Age (years),qx,lx\n"
        + rows("{x}-{next},{q},{l}").replace("110-111", "110 and over")
        + "SOURCE: NCHS, National Vital Statistics System.\n",
        None,
    ),
    "prefixes": ("Age,qx\n" + rows("Age {x},{q}").replace("Age 0,", "Under 1,"), None),
    "a unit in the title": ('"Quotients pour 100 000"\nÂge,Femmes\n' + rows("{x} ans,{c}"), None),
    "a unit under the heading": ("age,qx\n,per 1000\n" + rows("{x},{k}"), None),
    "central rates per mille": ("age,mx (per 1000)\n" + rows("{x},{mk}"), None),
    "central rates by their title": ("Central death rates\nage,rate\n" + rows("{x},{m}"), None),
    "central rates under a wider heading": (
        ",Mortality rates,\nage,mx,ex\n" + rows("{x},{m},9"),
        None,
    ),
    "the HMD's, less a column": (
        "Year,Age,Female,Male\n" + rows("2020,{x},{m},{h}").replace(",110,", ",110+,"),
        "female",
    ),
    "Eurostat's tabs, commas and flags": (
        "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2022 \n"
        + rows("A,DEATHRATE,F,Y{x},NL\t{m} ") + rows("A,PROBDEATH,F,Y{x},NL\t{q} ep")
        + rows("A,PROBDEATH,M,Y{x},NL\t: "),
        "female",
    ),
    "ages across": (
        "Our basis\nSex," + rows("{x}").replace("\n", ",") + "\nMale,"
        + rows("{h}").replace("\n", ",") + "\nFemale," + rows("{q}").replace("\n", ","),
        "female",
    ),
    "folded to fit a page": (
        "Age,qx,Age,qx,Age,qx\n"
        + "".join(f"{x},{Q[x]},{x + 37},{Q[x + 37]},{x + 74},{Q[x + 74]}\n" for x in range(37)),
        None,
    ),
    "percentiles": (
        "sex,percentile,age,qx\n" + rows("Female,2.5,{x},{h}") + rows("Female,median,{x},{q}")
        + rows("Female,97.5,{x},{h}"),
        "median",
    ),
    "margins of error": ("Age,qx,m.e.(qx)\n" + rows("{x} years,{q},{h}"), None),
    "the sex in the title and in one heading": (
        "Female life table\nx,Probability that a female dies,Central death rate\n"
        + rows("{x},{q},{m}"),
        None,
    ),
    "a force that is not of mortality": ("Police Force Plan\nAge,Rate\n" + rows("{x},{q}"), None),
    "death rates that end at 1": ("age,death rate\n" + rows("{x},{q}"), None),
    "a numbered footnote": ("age,qx\n" + rows("{x},{q}") + "1,Rates are provisional\n", None),
    "a first year in weeks and months": (
        "Abridged life table (female)\nage,death rate,survivors\nx,nqx,lx\n"
        + first_year("0 (W)", 1, 2, 3, 4, "2 (M)", 3, 6)
        + rows("{x},{q},{l}").replace("0,", "0 (Y),", 1),
        None,
    ),
    "the same in Japanese, one sex under the other": (
        "".join(
            f"簡易生命表（{sex}）\n年齢,死亡率,生存数\nx,nqx,lx\n"
            + first_year("0週", 1, 2, 3, 4, "2月", 3, 6)
            + rows(form).replace("0,", "0年,", 1).replace("\n110,", "\n110～,")
            for sex, form in (("男", "{x},{h},{l}"), ("女", "{x},{q},{l}"))
        ),
        "female",
    ),
    "a first year in days, under subheadings": (
        "Age,qx,lx\nDays\n" + first_year("0-1", "1-7", "7-28", "28-365") + "Years\n"
        + rows("{x}-{next},{q},{l}"),
        None,
    ),
    "a space after each comma": ("age, qx\n" + rows("{x}, {q}").replace("0,", "0 years,", 1), None),
    "chances of surviving": ("age,px,ex\n" + rows("{x},{p},9"), None),
    "chances of surviving, by sex": ("age,px male,px female\n" + rows("{x},0.5,{p}"), "female"),
    "a title with as many words as there are columns": (
        "Our basis, revised\n\nYear Age qx\n" + rows("2020 {x} {q}"),
        None,
    ),
    "pages": (
        "Page 1\nage,qx\n" + rows("{x},{q}", range(50)) + "Page 2\nage,qx\n"
        + rows("{x},{q}", range(50, 111)),
        None,
    ),
}  # fmt: skip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TABLES)
def test_tables_agree(file, name):
    content, column = TABLES[name]
    np.testing.assert_allclose(load_table(file(content), column=column).to_frame().q, Q, rtol=1e-9)


@pytest.mark.parametrize("name", [name for name in TABLES if TABLES[name][1]][:6])
def test_every_column_that_an_error_offers_can_be_chosen(file, name):
    with pytest.raises(InputError, match="Set `column` to one of") as caught:
        load_table(path := file(TABLES[name][0]))
    offers = str(caught.value).rpartition("one of: ")[2].removesuffix(".").split(", ")
    assert sorted(load_table(path, column=offer).q(65) for offer in offers) == [Q[65], MALE[65]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("age,qx\n0,\n1,\n" + rows("{x},{q}", range(2, 111)), "no rate at age 0"),
        ("age,qx\n" + rows("{x},{q}", range(85)) + "85+,1\n", "ends at age 85"),
    ],
    ids=range(2),
)
def test_doubtful_tables_warn(file, content, cause):
    with pytest.warns(ResultWarning, match=cause):
        load_table(file(content))


@pytest.mark.parametrize(
    ("content", "column", "cause"),
    [
        ("age,qx\n" + rows("{x},{q}").replace("0,", "nil,", 1), None, "t.csv:2: the age is 'nil'"),
        ("age,qx\n" + rows("{x},{q}").replace("\n70,", "\n7O0,"), None, "t.csv:72: the age"),
        ("no,years,qx\n" + rows("{next},{x},{q}"), "qx", "no column `age`"),
        ("Year,Age,Female,Total\n" + rows("2020,{x},{m},{m}"), "female", "Set `units`"),
        ("age,m\n" + rows("{x},{m}"), None, "central rates or probabilities"),
        ("age,total\n" + rows("{x},{q}"), "female", "has no column 'female'"),
        (TABLES["sex centred over its panel"][0], "F", "a sex or a column"),
        (("age,qx\n" + rows("{x},{q}")) * 2, None, "twice"),
        ("age,qx\n" + re.sub("^0,.*", "0,", rows("{x},{q}")), None, "no rate at its first age"),
    ],
    ids=range(9),
)
def test_doubtful_tables_stop(file, content, column, cause):
    with pytest.raises(InputError, match=cause):
        load_table(file(content), column=column)


def across(values):
    return ",".join(map(str, values))


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (
            f"Année,{across(f'{x} ans' for x in AGES)}\n"
            f"2019,{across(MALE)}\n2020 (p),{across(Q)}\n",
            None,
        ),
        (
            f"Index,Country,Year,{across(AGES)}\n1,Chile,2019,{across(MALE)}\n"
            f"2,Chile,2020,{across(Q)}\n3,Peru,2020,{across(MALE)}\n",
            "Chile",
        ),
        ("Leeftijd,Perioden,Sterftekans\n" + rows("{x} jaar,2019,{h}\n{x} jaar,2020,{q}"), None),
        ("Year1,Sex 1-males 2-females,Age,qx\n"
         + rows("2019,2,{x},{h}\n2020,1,{x},{h}\n2020,2,{x},{q}"), "2"),
    ],
    ids=range(4),
)  # fmt: skip
def test_years_and_codes_under_any_heading(file, content, column):
    assert load_table(file(content), column=column, year=2020).q(65) == Q[65]


def test_a_sex_alone_does_not_choose_between_two_tables(file):
    path = file(
        ",Loaded,,Basic,\nAge,qx male,qx female,Male,Female\n" + rows("{x},{h},{h},{h},{q}")
    )
    with pytest.raises(InputError, match="one of: Basic Female, Loaded qx female"):
        load_table(path, column="female")
    assert load_table(path, column="basic female").q(65) == Q[65]


def test_a_scale_by_ranges_of_years_keeps_them_all(file):
    path = file("Age,2020-2021,2021-22\n" + rows("{x},0.01,0.02"))
    scale = load_scale(ScaleFile(file=str(path)), Inputs())
    assert (scale.first_year, scale.rates[0].tolist()) == (2021, [0.01, 0.02])


@pytest.mark.parametrize(
    "top", ["Age (M),qx (M),Age (F),qx (F)", "age_m,qx_m,age_f,qx_f", "x,qx,y,qy"]
)
def test_a_second_panel_keeps_its_own_ages_under_any_heading(file, top):
    pairs = zip(
        rows("{x},{h}").split(), [*rows("{x},{q}", AGES[5:]).split(), *[","] * 5], strict=True
    )
    assert load_table(file("\n".join([top, *map(across, pairs)])), column="D").q(65) == Q[65]


@pytest.mark.parametrize("top", ["Age,lx,Spouse age,qx", "Age from,lx,Age to,qx"])
def test_other_columns_of_ages_open_no_panel(file, top):
    assert load_table(file(top + "\n" + rows("{x},{l},{next},{q}"))).q(65) == Q[65]


def test_a_series_called_total_is_no_summary(file):
    path = file("Sex,Age,qx\n" + rows("Total,{x},{q}") + rows("Male,{x},{h}"))
    assert load_table(path, column="total").q(0) == Q[0]


@pytest.mark.parametrize("corner", [",Age", "Sex,Year / Age"])
def test_ages_across_after_several_labels(file, corner):
    lines = (f"{code},2020,{across(rates)}" for code, rates in ((40, MALE), (276, Q), (756, MALE)))
    path = file("\n".join([f"{corner},{across(AGES)}", *lines]))
    assert load_table(path, column="276").q(65) == Q[65]
