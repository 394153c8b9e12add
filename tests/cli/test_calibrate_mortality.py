import shlex

import numpy as np
import pytest
import typer
import yaml
from typer.testing import CliRunner

from lppgrid.cli.calibrate_mortality import COMMANDS
from lppgrid.errors import InputError
from tests.mortality.plain_factors import FOLDER, PRESETS, build

AGES, YEARS = np.arange(60, 100), np.arange(2000, 2012)
RATES = np.exp(-10.5 + 0.1 * AGES[:, None] - 0.01 * (YEARS - 2000) + 0.01 * np.sin(YEARS))
EXPOSURES = 1e5 * np.exp(RATES / 2 - np.cumsum(RATES, axis=0))

app = typer.Typer()
for name, command in COMMANDS.items():
    app.command(name)(command)


def calibrate(line):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def write(path, values, first=None):
    cells = np.char.mod("%.8f", values)
    cells[0, 0] = first or cells[0, 0]
    rows = [
        f"  {year}  {age}  {0.5 * values[i, j]:.8f}  0.1  {cells[i, j]}\n"
        for j, year in enumerate(YEARS)
        for i, age in enumerate(AGES)
    ]
    title = "Utopia, Death rates (period 1x1)" if values is RATES else "Utopia, period 1x1"
    path.write_text(f"{title}\n\n  Year  Age  Female  Male  Total\n" + "".join(rows))


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, first in [("mx", None), ("zero", "0"), ("gap", "."), ("minus", "-0.1")]:
        write(tmp_path / f"{name}.txt", RATES, first)
    write(tmp_path / "exposures.txt", EXPOSURES)
    write(tmp_path / "deaths.txt", EXPOSURES * RATES)
    return tmp_path


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_is_what_its_command_gives(name, shared, monkeypatch):
    text = (FOLDER / f"{name}.yaml").read_text()
    line = text.split("# lppgrid calibrate ")[1].splitlines()[0]
    monkeypatch.chdir(shared(f"data/{line.split()[1]}").parent)
    again = calibrate(line)
    assert again.split("model:")[0] == text.split("model:")[0]
    fitted, shipped = yaml.safe_load(again), yaml.safe_load(text)
    assert fitted.pop("model") == shipped.pop("model")
    assert fitted == {key: pytest.approx(value, rel=1e-5) for key, value in shipped.items()}


@pytest.mark.parametrize("model", COMMANDS)
def test_the_written_file_is_a_mortality_section(files, model):
    assert calibrate(f"{model} mx.txt --ages 60-99 --out fit.yaml") == ""
    fitted = build(yaml.safe_load((files / "fit.yaml").read_text()))
    assert (fitted.model, fitted.year, fitted.ages) == (model, 2011, (60, 99))


def test_the_column_is_the_one_asked_for(files):
    total, female = (
        yaml.safe_load(calibrate(f"plat mx.txt --ages 60-99 --column {column}"))["baseline"]
        for column in ("total", "female")
    )
    np.testing.assert_allclose(np.subtract(total, female), np.log(2), 1e-4)


def test_deaths_and_exposures_give_the_same_fit(files):
    deaths, exposures = (calibrate(f"cbd mx.txt --{k} {k}.txt") for k in ("deaths", "exposures"))
    assert "Poisson" in deaths and "--deaths deaths.txt" in deaths
    assert yaml.safe_load(deaths)["level"] == pytest.approx(yaml.safe_load(exposures)["level"])
    assert "model: cbd" in calibrate("cbd zero.txt --exposures exposures.txt")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.txt", "there is no file absent.txt"),
        ("deaths.txt", "does not hold death rates"),
        ("zero.txt", "zero rate at age 60 in 2000. .* add --exposures"),
        ("gap.txt", "missing or zero rate at age 60 in 2000"),
        ("minus.txt", "negative rate"),
        ("gap.txt --exposures exposures.txt", "missing rate at age 60"),
        ("zero.txt --deaths deaths.txt", "use --exposures in place of --deaths"),
        ("mx.txt --deaths exposures.txt", "looks like exposures"),
        ("mx.txt --exposures deaths.txt", "looks like deaths"),
        ("mx.txt --deaths mx.txt", "the same rates"),
        ("mx.txt --deaths deaths.txt --exposures exposures.txt", "not both"),
        ("mx.txt --ages 50-90", "--ages: mx.txt has no age 50: it runs from 60 to 99"),
        ("mx.txt --ages 65", "not a span"),
        ("mx.txt --years 2000-2005", "has 6 years. A fit needs 10"),
        ("mx.txt --column women_and_men", "women_and_men"),
        ("absent.txt --out mx.txt --overwrite", "must end in .yaml"),
    ],
)
def test_bad_input(files, arguments, message):
    with pytest.raises(InputError, match=message):
        calibrate(f"cbd {arguments}")
