"""What a table's numbers are: q, central rates, forces, survivors or falls, and in what unit."""

import warnings

import numpy as np
import pytest

from lppgrid.calibrate.mortality_data import by_age_and_year
from lppgrid.errors import InputError, ResultWarning
from lppgrid.mortality.explore import load_table
from lppgrid.mortality.sources import ScaleFile
from lppgrid.mortality.tables import load_scale
from lppgrid.readers.inputs import Inputs
from tests.readers.test_table_layouts import ALIVE, M, Q, rows


def test_units_choose_among_the_columns_of_a_life_table(file):
    path = file("age,qx,mx\n" + rows("{x},{q},{m}"))
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])


@pytest.mark.parametrize(
    ("content", "unit_of_q"),
    [
        ("age,death rate\n" + rows("{x},{m}"), "decimal"),
        ("age,ASDR\n" + rows("{x},{m}"), "decimal"),
        ("age,m_female\n" + rows("{x},{m}"), "decimal"),
        ("Death rates\nage,female\n" + rows("{x},{m}"), "decimal"),
        ("age,rate\n" + rows("{x},{m}") + "Note: these are central death rates\n", "decimal"),
        ("age,Population,Crude rate per 1000\n" + rows("{x},{l},{mk}"), "per-mille"),
    ],
    ids=range(6),
)
def test_rates_that_may_be_central_are_asked_about(file, content, unit_of_q):
    with pytest.raises(InputError, match=f"central for m.* or {unit_of_q} for q"):
        load_table(path := file(content))
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])
    assert load_table(path, units=unit_of_q).q(65) == pytest.approx(M[65])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("values", "units"), [(100 * (1 - Q), "percent"), (ALIVE / 1e5, "survivors")]
)
def test_other_chances_of_survival_are_asked_about(file, values, units):
    path = file("age,px\n" + "".join(f"{age},{value}\n" for age, value in enumerate(values)))
    with pytest.raises(InputError, match=f"Set `units.*{units}"):
        load_table(path)
    assert load_table(path, units=units).q(65) == pytest.approx(Q[65])


@pytest.mark.filterwarnings("ignore:.*only negative rates")
@pytest.mark.parametrize(("rate", "units"), [(0.015, "decimal"), (1.5, "percent")])
def test_a_scale_of_negative_rates_is_asked_about(file, rate, units):
    def read(sign, **options):
        path = file("age,improvement\n" + rows(f"{{x}},{sign}{rate}"))
        return load_scale(ScaleFile(file=str(path), **options), Inputs()).rates[65, 0]

    with pytest.raises(InputError, match=f"remove the minus signs.*`units: {units}`"):
        read("-")
    assert (read("", units=units), read("-", units=units)) == (0.015, -0.015)


@pytest.mark.parametrize(("symbol", "form"), [("mx", "{m}"), ("qx", "{q}")])
def test_a_fit_asks_what_unlabelled_rates_are(file, symbol, form):
    path = file("Year,Age,Female,Total\n" + rows(f"2020,{{x}},{form},{{h}}", range(100)))
    with pytest.raises(InputError, match=f'--column "female {symbol}"'):
        by_age_and_year(path, "female")
    assert by_age_and_year(path, f"female {symbol}").loc[65, 2020] == pytest.approx(M[65])


def test_a_fit_does_not_take_q_per_mille_for_m(file):
    with pytest.raises(InputError, match="probabilities above 1. Write their unit"):
        by_age_and_year(file("year,age,qx\n" + rows("2020,{x},{k}")), "qx")
    path = file('year,age,"qx per 1,000"\n' + rows("2020,{x},{k}"))
    assert by_age_and_year(path, "qx").loc[65, 2020] == pytest.approx(M[65])


def test_decimal_does_not_turn_central_rates_into_q(file):
    path = file("age,mx\n" + rows("{x},{m}"))
    with pytest.raises(InputError, match="Set `units: central`, or head the column qx"):
        load_table(path, units="decimal")
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])


def test_a_force_of_mortality_is_asked_about(file):
    path = file("age,force of mortality\n" + rows("{x},{m}"))
    with pytest.raises(InputError, match="Set `units` to force"):
        load_table(path)
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])
    exact = -np.expm1(-M[65] * 0.1 / np.log(1.1))  # the integral of a Gompertz force
    assert load_table(path, units="force").q(65) == pytest.approx(exact, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*ends at age")
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Mx_2020.csv", "Age,Female\n" + rows("{x},{m}")),
        ("central_death_rates.csv", "Age,Female\n" + rows("{x},{m}")),
        ("t.csv", "Age,Deaths,Central exposure,Mortality rate\n" + rows("{x},{c},100000,{m}")),
        ("t.csv", "Age,Female\n" + rows("{x},{m}") + "Deaths divided by mid-year population\n"),
    ],
    ids=range(4),
)
def test_any_hint_of_central_rates_is_asked_about(tmp_path, name, content):
    (path := tmp_path / name).write_text(content)
    with pytest.raises(InputError, match="central rates or probabilities"):
        load_table(path)
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])


def test_a_mortality_rate_is_q_and_is_pointed_out_unless_it_ends_at_one(file):
    top = "Age,Mortality rate,Lower 95% CI qx,Upper 95% CI qx\n"
    with pytest.warns(ResultWarning, match="central rates or probabilities.*plain reading"):
        assert load_table(file(top + rows("{x},{q},0,1", range(110)))).q(65) == Q[65]
    with warnings.catch_warnings(action="error"):
        assert load_table(file(top + rows("{x},{q},0,1"))).q(65) == Q[65]


def test_reduction_factors_are_not_just_sent_to_percent(file):
    with pytest.raises(InputError, match="factors that multiply q.*0.015 for 0.985"):
        load_scale(ScaleFile(file=str(file("Age,Factor\n" + rows("{x},0.985")))), Inputs())


def test_a_fit_takes_a_files_only_series_and_says_how_to_read_a_force(file):
    path = file("year,age,mu\n" + rows("2020,{x},{m}"))
    with pytest.raises(InputError, match='--column "total mx"'):
        by_age_and_year(path, "total")
    assert by_age_and_year(path, "total mx").loc[65, 2020] == pytest.approx(M[65])
    with pytest.raises(InputError, match="has no column 'total'"):
        by_age_and_year(file("year,age,female mx\n" + rows("2020,{x},{m}")), "total")


def test_rates_per_10000_have_a_unit(file):
    path = file("age,rate\n" + "".join(f"{x},{1e4 * q}\n" for x, q in enumerate(Q)))
    with pytest.raises(InputError, match="set `units`: per-10000"):
        load_table(path)
    assert load_table(path, units="per-10000").q(65) == pytest.approx(Q[65])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["MX_annuitants.csv", "hazardous_occupations.csv"])
def test_names_that_are_no_hint_of_anything(tmp_path, name):
    top = "Age,Lower income,General population\n"
    (path := tmp_path / name).write_text(top + rows("{x},{q},{h}", range(110)) + "110,0.9,0.9\n")
    assert load_table(path, column="Lower income").q(65) == Q[65]


def test_a_fit_does_not_relabel_a_column_that_says_what_it_is(file):
    path = file("year,age,qx\n" + rows("2020,{x},{q}"))
    with pytest.raises(InputError, match="has no column 'total mx'"):
        by_age_and_year(path, "total mx")
    for column in ("total", "total qx"):
        assert by_age_and_year(path, column).loc[65, 2020] == pytest.approx(M[65])
