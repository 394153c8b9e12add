"""Tables and scales from a CSV, text or Excel file, with their units settled or else asked for."""

import numpy as np

from lppgrid.errors import InputError
from lppgrid.mortality.life_table import (
    MAX_IMPROVEMENT,
    SCALES,
    ImprovementScale,
    LifeTable,
    improvement_scale,
    life_table,
)
from lppgrid.mortality.sources import RatesFile, ScaleFile, TableFile
from lppgrid.readers.account import ask, assume, say, warn
from lppgrid.readers.rates import Rates, read_rates
from lppgrid.readers.tabular import Sheet

_KINDS = {
    "q": "death probabilities q",
    "p": "chances p of surviving a year, with q = 1 - p",
    "central": "central rates m, with q = 1 - exp(-m)",
    "force": "forces of mortality at exact ages",
    "survivors": "survivors l, with q = 1 - l(x+1) / l(x)",
}
# The HMD has no central rate for an age that nobody reached. From this age, that ends the table.
_OLDEST_OLD = 100


def sheet_table(sheet: Sheet, options: TableFile) -> LifeTable:
    stated: tuple[str, ...] = (options.units,) if options.units in _KINDS else ()
    if options.units == "central":
        stated += ("mortality",)
    rates = _read(sheet, options, (*stated, "q", "survivors", "central", "mortality", "force"))
    name = _name(sheet, options)
    if not options.units and rates.meaning in ("improvement", "other"):
        mend = "Give it as `improvement`"
        if rates.meaning == "other":
            mend = "Use a column of q, or set `units` to what this one holds, such as survivors"
        raise InputError(f"{sheet.name} holds {rates.column.label!r}, not death rates. {mend}.")
    ages, values = rates.ages, rates.values[:, _year(name, rates, options.year)]
    kind = _kind(name, rates, values, options.units)
    scale = 1 if kind == "survivors" else _scale(rates, values, options.units)
    say("units", _KINDS[kind] + (f", per {scale:,}" if scale > 1 else ""))
    if kind == "p":
        kind, values = "q", _deaths_from_survival(name, ages, values, scale)
    blank = np.isnan(values)
    if kind == "central" and (gaps := np.flatnonzero(blank & (ages >= _OLDEST_OLD))).size:
        ages, values = ages[: gaps[0]], values[: gaps[0]]
    # One blank is likely a slip. Many are usual where a column is for older lives than the rest.
    # The force of mortality is not defined at birth.
    if (start := int(blank.argmin())) == 1 and not (kind == "force" and ages[0] == 0):
        ask(
            f"{name} has no rate at its first age, {rates.ages[0]}. Fill it in, or remove the row "
            f"if the table starts at {rates.ages[1]}."
        )
    elif start and rates.alone:
        warn(f"{name} has no rate at age {rates.ages[0]}, so it starts at {rates.ages[start]}.")
    return life_table(name, ages, values, kind, scale, open_ended=rates.open_ended)


def sheet_scale(sheet: Sheet, options: ScaleFile) -> ImprovementScale:
    rates = _read(sheet, options, ("improvement",))
    if not options.units and rates.meaning not in ("improvement", None) and rates.column.label:
        raise InputError(
            f"{sheet.name} holds {rates.column.label!r}, not rates of improvement. "
            "Give death rates as `table`."
        )
    scale = _scale(rates, np.empty(0), options.units)
    if not options.units and (rates.values < 0).any() and not (rates.values > 0).any():
        unit = (
            "percent" if scale == 100 or np.nanmin(rates.values) < -MAX_IMPROVEMENT else "decimal"
        )
        ask(
            f"{sheet.name} has only negative rates, which raise mortality. If q is to fall, remove "
            f"the minus signs. If it is to rise, set `units: {unit}`."
        )
    say("units", "percent" if scale == 100 or rates.column.is_percent else "decimal")
    return improvement_scale(_name(sheet, options), rates.ages, rates.years, rates.values / scale)


def _read(sheet: Sheet, options: RatesFile, preferred: tuple[str, ...]) -> Rates:
    if options.part:
        raise InputError(f"{sheet.name} is not an SOA file. Remove `part`, or use `column`.")
    return read_rates(sheet, options.column, preferred)


def _name(sheet: Sheet, options: RatesFile) -> str:
    return f"{sheet.name} ({options.column})" if options.column else sheet.name


def _year(name: str, rates: Rates, year: int | None) -> int:
    years = [] if rates.years is None else rates.years.tolist()
    if year in years:
        say("year", str(year))
        return years.index(year)
    if year is None and len(years) < 2:
        return 0
    if not years:
        raise InputError(f"{name} is not by calendar year. Remove `year`.")
    raise InputError(
        f"{name} has rates for years from {years[0]} to {years[-1]}. Choose one, as in "
        f"`{{file: ..., year: {years[-1]}}}`. An improvement scale goes under `improvement`."
    )


def _kind(name: str, rates: Rates, values: np.ndarray, units: str | None) -> str:
    """Which of `_KINDS` the numbers are."""
    meaning, known = rates.meaning, values[~np.isnan(values)]
    # `units: decimal` says how p is written, since a table that falls with age cannot be q.
    if meaning == "p" and units not in _KINDS and (known[:1] > known[-1:]).any():
        return "p"
    if units in _KINDS or units == "decimal":
        kind = "q" if units == "decimal" else str(units)
        if kind == "q" and meaning == "central" and rates.column.says(r"m ?\(?x|central"):
            ask(
                f"{name} is headed as central rates, but `units: decimal` stands for q. Set "
                "`units: central`, or head the column qx if it does hold q."
            )
        elif meaning in _KINDS and meaning not in (kind, "force", "p"):
            warn(f"{name} seems to hold {_KINDS[str(meaning)]}, but has `units: {units}`.")
        return kind
    if meaning == "force":
        ask(
            f"{name} holds forces of mortality. Set `units` to force if each is the force at that "
            "exact age, or to central if it holds for the whole year of age."
        )
        return "q"
    if meaning in _KINDS:
        return str(meaning)
    if not units and len(known) > 10 and known[0] >= 1 and (np.diff(known) <= 0).all():
        return "survivors"
    if meaning in ("unclear", "mortality") and not units:
        scale = _scale(rates, values, None)
        unit = next((unit for unit, size in SCALES.items() if size == scale), "decimal")
        # Actuaries mean q by a mortality rate, though demographers do not.
        (ask if meaning == "unclear" else assume)(
            f"in {rates.column.file}, {rates.column} may hold either central rates or "
            f"probabilities. Set `units`: central for m, such as the HMD's Mx, or {unit} for q."
        )
    return "q"


def _deaths_from_survival(name: str, ages: np.ndarray, p: np.ndarray, scale: int) -> np.ndarray:
    """The same heading is used for the chance of surviving from the first age."""
    known = p[~np.isnan(p)] / scale
    if (known > 1).any():
        raise InputError(
            f"{name} has chances of survival above 1. Set `units`: percent or per-mille for those "
            "of one year, or survivors for those from the first age."
        )
    younger = p[(ages <= 95) & (p > 0)] / scale
    if (known[:1] == 1).any() or (younger < 0.5).any():
        raise InputError(
            f"{name} seems to hold the chances of surviving from its first age, and not for one "
            "year. Set `units: survivors` if each is the chance of reaching its row's age."
        )
    return (scale - p).round(15)


def _scale(rates: Rates, values: np.ndarray, units: str | None) -> int:
    """What the numbers are out of."""
    if rates.column.is_percent:
        return 1
    if stated := SCALES.get(units or "") or rates.scale:
        return stated
    # By the oldest ages, rates pass a tenth of their scale and are still rising.
    known = ~np.isnan(values)
    if known.sum() > 10 and rates.ages[known][-1] >= 90 and rates.meaning != "central":
        values = values[known]
        for scale in (1000, 100_000):
            rising = values[-1] > values[len(values) // 2]
            if rising and scale / 10 < values[-10:].min() <= values.max() <= scale:
                return scale
    return 1
