import pytest

from tests.commands import command


@pytest.fixture
def run(capsys):
    def printed(*words):
        assert command("tables", *words) == 0
        return "".join(capsys.readouterr())

    return printed


def test_male_does_not_find_female(run):
    output = run("pri2012", "MALE", "retiree")
    assert "soa:3534   table        Pri-2012 Male Retiree  [ages 50 to 120]" in output
    assert "Female" not in output


def test_a_scale_is_marked(run):
    assert run("soa:3610").split()[:2] == ["soa:3610", "improvement"]


def test_other_figures_are_listed_on_request(run):
    assert "--all lists them" in run("remarriage")
    assert "soa:950    other" in run("remarriage", "--all")


def test_no_match(run):
    assert "No table has all those words" in run("zzz(")
