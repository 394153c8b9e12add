"""Loading the tables and scales that a study names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from lppgrid.errors import InputError
from lppgrid.mortality.from_soa import soa_scale, soa_table
from lppgrid.mortality.life_table import ImprovementScale, LifeTable
from lppgrid.mortality.sources import (
    RatesFile,
    ScaleBlend,
    ScaleFile,
    ScaleSource,
    TableBlend,
    TableFile,
    TableSource,
)
from lppgrid.readers.account import say
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.soa import SoaFile, packaged, read_soa
from lppgrid.readers.tabular import Sheet

__all__ = [
    "ImprovementScale",
    "LifeTable",
    "ScaleSource",
    "TableSource",
    "load_scale",
    "load_table",
]

T = TypeVar("T")


def load_table(source: TableSource, inputs: Inputs) -> LifeTable:
    if isinstance(source, TableBlend):
        tables = tuple(load_table(part, inputs) for part in source.blend)
        return inputs.keep(_blend_tables, tables, source.shares)
    return _load(_read_table, TableFile(file=source) if isinstance(source, str) else source, inputs)


def load_scale(source: ScaleSource, inputs: Inputs) -> ImprovementScale:
    if isinstance(source, ScaleBlend):
        scales = tuple(load_scale(part, inputs) for part in source.blend)
        return inputs.keep(_blend_scales, scales, source.shares)
    return _load(_read_scale, ScaleFile(file=source) if isinstance(source, str) else source, inputs)


def _load(reader: Callable[[Path, Any], T], options: RatesFile, inputs: Inputs) -> T:
    if options.file.startswith("soa:"):
        return inputs.keep(_read_packaged, reader, options)
    return inputs.read(reader, options.file, options)


def _read_packaged(reader: Callable[[Path, Any], T], options: RatesFile) -> T:
    return reader(packaged(int(options.file.removeprefix("soa:"))), options)


def _read_table(path: Path, options: TableFile) -> LifeTable:
    file = read_soa(path, options)
    if isinstance(file, SoaFile):
        table = soa_table(file, options)
    else:
        # Most studies name the SOA's tables, and the readers of sheets are slow to import.
        from lppgrid.mortality.from_sheet import sheet_table

        table = sheet_table(file, options)
    _say_name(file, options)
    age = min(table.entry_ages, key=lambda age: abs(age - 65))
    q = table.rates(age)
    say(
        "check",
        f"ages {table.entry_ages[0]} to {table.omega}{', select' if table.select else ''}; at "
        f"{age}, q is {q[0]:.6g} and life expectancy {np.cumprod(1 - q).sum() + 0.5:.2f} years",
    )
    return table


def _read_scale(path: Path, options: ScaleFile) -> ImprovementScale:
    file = read_soa(path, options)
    if isinstance(file, SoaFile):
        scale = soa_scale(file, options)
    else:
        from lppgrid.mortality.from_sheet import sheet_scale

        scale = sheet_scale(file, options)
    _say_name(file, options)
    last_year = scale.first_year + scale.rates.shape[1] - 1
    rate = scale.at(np.array([65]), np.array([last_year]))[0, 0]
    since = f" from {last_year}" if scale.rates.shape[1] > 1 else ""
    say("check", f"at 65, q falls by {rate:.2%} a year{since}")
    return scale


def _say_name(file: SoaFile | Sheet, options: RatesFile) -> None:
    if isinstance(file, SoaFile):
        say("file", f"{Path(options.file).name} ({file.name})")
        say("part", options.part or "")


def _blend_tables(tables: tuple[LifeTable, ...], shares: tuple[float, ...]) -> LifeTable:
    """The weighted mean of q at each age. Past its last age, a table counts with q = 1."""
    name = "the blend of " + " and ".join(table.name for table in tables)
    used = [(table, share) for table, share in zip(tables, shares, strict=True) if share]

    def mean(rows: list[np.ndarray]) -> np.ndarray:
        size = max(map(len, rows))
        padded = [np.pad(q, (0, size - len(q)), constant_values=1.0) for q in rows]
        return np.append((np.array([share for _, share in used]) @ padded)[:-1], 1.0)

    first = max(table.first_age for table, _ in used)
    ages = set.intersection(*(set(table.entry_ages) for table, _ in used))
    if not ages:
        raise InputError(f"{name} has no age that is in all of its tables. Use others.")
    select = {}
    if any(table.select for table, _ in used):
        select = {age: mean([table.rates(age) for table, _ in used]) for age in ages}
    ultimate = mean([table.q[first - table.first_age :] for table, _ in used])
    return LifeTable(name, first, ultimate, select)


def _blend_scales(
    scales: tuple[ImprovementScale, ...], shares: tuple[float, ...]
) -> ImprovementScale:
    def span(edges: list[tuple[int, int]]) -> np.ndarray:
        return np.arange(min(at for at, _ in edges), max(at + size for at, size in edges))

    ages = span([(scale.first_age, scale.rates.shape[0]) for scale in scales])
    by_year = [scale for scale in scales if scale.rates.shape[1] > 1] or scales[:1]
    years = span([(scale.first_year, scale.rates.shape[1]) for scale in by_year])
    rates = np.tensordot(shares, [scale.at(ages, years) for scale in scales], 1)
    name = "the blend of " + " and ".join(scale.name for scale in scales)
    return ImprovementScale(name, int(ages[0]), int(years[0]), rates)
