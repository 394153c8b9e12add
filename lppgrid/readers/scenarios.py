"""A file of outside scenarios in any layout, cut and compounded to what a study needs."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers import workbook
from lppgrid.readers.account import say
from lppgrid.readers.scenario_cube import cube_kind, read_cube
from lppgrid.readers.scenario_dnb import EQUITY, PHI, AffineCurve, read_dnb
from lppgrid.readers.scenario_long import long_header, read_long
from lppgrid.readers.scenario_values import SAMPLE, ScenarioOptions, Series, Wanted
from lppgrid.readers.scenario_wide import read_wide
from lppgrid.readers.tabular import Sheet


@dataclass(frozen=True)
class Paths:
    """Some of a file's scenarios: the assets, and the yield curve if it has one."""

    scenarios: range
    assets: dict[str, Series]
    curve: AffineCurve | None

    def cut(self, scenarios: range) -> "Paths":
        if scenarios.start < self.scenarios.start or scenarios.stop > self.scenarios.stop:
            raise IndexError(f"{scenarios} is not within {self.scenarios}")
        part = slice(scenarios.start - self.scenarios.start, scenarios.stop - self.scenarios.start)
        assets = {
            name: Series(series.returns[:, part].copy(), series.years)
            for name, series in self.assets.items()
        }
        curve = self.curve and replace(self.curve, states=self.curve.states[..., part].copy())
        return Paths(scenarios, assets, curve)


@dataclass(frozen=True)
class ScenarioSet:
    """`sample` is the file's first scenarios, which every task keeps for expected values."""

    paths: Paths
    sample: Paths

    def for_scenarios(self, scenarios: range) -> "ScenarioSet":
        return ScenarioSet(self.paths.cut(scenarios), self.sample)


def read_scenarios(path: Path, options: ScenarioOptions, wanted: Wanted) -> ScenarioSet:
    """The layout is judged by content. An asset after the first may be absent from the result."""
    with np.errstate(all="ignore"):
        assets, curve = _read(path, options, wanted)
    count = assets[wanted.assets[0]].returns.shape[1]
    for asset, series in assets.items():
        steps = series.returns[:, :SAMPLE].reshape(wanted.years, wanted.steps_per_year, -1)
        yearly = (1 + steps).prod(axis=1) - 1
        say(
            "check",
            f"{asset}: {series.years:.4g} years in the file; over {wanted.years} years of "
            f"{yearly.shape[1]:,} scenarios, the yearly return has a mean of {yearly.mean():.2%} "
            f"and a volatility of {yearly.std():.2%}",
        )
    paths = Paths(range(count), assets, curve)
    return ScenarioSet(paths, paths.cut(range(min(count, SAMPLE))))


def _read(
    path: Path, options: ScenarioOptions, wanted: Wanted
) -> tuple[dict[str, Series], AffineCurve | None]:
    sheets = workbook.sheet_names(path)
    if EQUITY in sheets and options.sheet in (None, EQUITY) and wanted.assets[0] == "equity":
        _refuse_columns(path, options)
        say("file", f"{path.name}[{EQUITY}]")
        return read_dnb(path, sheets, options, wanted)
    if PHI in sheets and EQUITY not in sheets:
        raise InputError(
            f"{path.name} has DNB's parameters but no scenarios. Use the workbook with {EQUITY}."
        )
    if wanted.bond_maturity:
        raise InputError(f"{path.name} is not a DNB workbook. Remove `bond_maturity`.")
    if kind := cube_kind(path):
        say("file", path.name)
        return read_cube(path, kind, options, wanted), None
    sheet = Sheet(path, options)
    say("file", sheet.name)
    if header := long_header(sheet, options):
        return read_long(sheet, header, options, wanted), None
    _refuse_columns(path, options)
    return {wanted.assets[0]: read_wide(sheet, options, wanted)}, None


def _refuse_columns(path: Path, options: ScenarioOptions) -> None:
    if given := [
        name for name, value in options if name.endswith("_column") and value not in (None, "none")
    ]:
        scenario, time = (options.names(role)[0] for role in ("scenario", "time"))
        raise InputError(
            f"{path.name} has no header with both {scenario!r} and {time!r}. Set `scenario_column` "
            f"and `time_column` to its names for them, or remove `{given[0]}`."
        )
