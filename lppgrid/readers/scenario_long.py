"""Scenarios with a row for each scenario and time, and a column for each asset."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, row_numbers, say
from lppgrid.readers.blocks import Block, number_blocks
from lppgrid.readers.columns import Table, key
from lppgrid.readers.income import INCOME_YIELDS, is_income_of, is_total_of
from lppgrid.readers.numbers import is_number
from lppgrid.readers.scenario_values import Reading, ScenarioOptions, Series, Timeline, Wanted
from lppgrid.readers.tabular import Row, Sheet

_MOST_YIELD = 0.1  # a year


def long_header(sheet: Sheet, options: ScenarioOptions) -> Row | None:
    """The row that names a scenario column and a time column, if there is one."""
    roles = [set(map(key, options.names(role))) for role in ("scenario", "time")]
    return sheet.header(lambda cells: all(names & set(map(key, cells)) for names in roles))


def read_long(
    sheet: Sheet, header: Row, options: ScenarioOptions, wanted: Wanted
) -> dict[str, Series]:
    """Rows may be ordered by scenario or by time. Scenarios count in the order they appear."""
    table = Table(sheet.style, header.cells, [], [])
    keys = [table.column(*options.names(role)) for role in ("scenario", "time")]
    columns = asset_columns(table, options, wanted)
    incomes = income_columns(table, columns, options)
    read = [*keys, *columns.values(), *incomes.values()]
    targets = [read.index(columns[asset], 2) for asset in incomes]
    # A row of units may stand under the header.
    below = (row for row in sheet.head if row.line > header.line)
    start = next((row.line for row in below if any(map(is_number, row.cells))), header.line + 1)
    blocks = number_blocks(sheet, start, read, missing=True)
    say("columns", f"scenarios from `{table.names[keys[0]]}`, times from `{table.names[keys[1]]}`")
    say(
        "skipped", row_numbers(row.line for row in sheet.head if row.line < start and row != header)
    )
    probe = _until_time_moves(sheet, blocks)
    times = probe.values[:, 1]
    timeline = Timeline.of(sheet.name, np.unique(times), table.names[keys[1]], options.frequency)
    ledger = _Ledger(timeline, timeline.span(options, wanted), wanted.rows)
    steps = [
        income_steps(
            timeline, table.names[column], probe.values[:, read.index(column, 2)], options.units
        )
        for column in incomes.values()
    ]
    probe = _with_income(sheet, probe, targets, steps)
    blocks = (_with_income(sheet, block, targets, steps) for block in blocks)
    first = times == timeline.first
    assets = [
        _Asset(
            Reading.of(
                timeline, options, wanted, table.names[c], numbers[first], numbers[~first], p
            )
        )
        for c, numbers, p in zip(
            columns.values(), probe.values.T[2:], probe.percent[2:], strict=True
        )
    ]
    for name, asset in zip(columns, assets, strict=True):
        if name in incomes:
            check_takes_income(asset.reading)
    for block in chain([probe], blocks):
        _check_keys(sheet, block)
        kept, slots, places = ledger.enter(block)
        for asset, numbers in zip(assets, block.values[kept].T[2:], strict=True):
            asset.add(slots, places, numbers, block.lines[kept])
    wanted.check_count(sheet.name, len(ledger.slots))
    years = [asset.reading.years_in(ledger.times) for asset in assets]
    for asset in assets:
        ledger.check_whole(asset.reading.base, asset.reading.stop)
    return {
        name: Series(asset.returns(len(ledger.slots)), length)
        for name, asset, length in zip(columns, assets, years, strict=True)
    }


def asset_columns(table: Table, options: ScenarioOptions, wanted: Wanted) -> dict[str, int]:
    """Where each asset is. One that the settings do not name may be absent, unless it is first."""
    columns = {}
    for asset in wanted.assets:
        if (column := table.find(*options.names(asset))) is not None:
            columns[asset] = column
        elif asset == wanted.assets[0] or getattr(options, f"{asset}_column"):
            raise InputError(
                f"{table.style.name} has no {options.names(asset)[0]!r}. Set `{asset}_column` to "
                f"one of: {table.listing()}."
            )
    return columns


def income_columns(
    table: Table, assets: dict[str, int], options: ScenarioOptions
) -> dict[str, int]:
    """Where each asset's income is, if it is to be added. One that looks left out is an error."""
    incomes = {}
    for asset, column in assets.items():
        setting, name = f"{asset}_income_column".removeprefix("equity_"), table.names[column]
        given = getattr(options, setting)
        if given and given != "none":
            incomes[asset] = table.column(given)
        beside = [other for other in table.names if is_income_of(name, other, asset == "equity")]
        totals = [other for other in table.names if is_total_of(name, other)]
        if totals and not given:
            ask(
                f"in {table.style.name}, `{name}` may leave out income that `{totals[0]}` has. Set "
                f"`{asset}_column` to that, or `{setting}: none` to keep this one."
            )
        elif beside and not given:
            ask(
                f"in {table.style.name}, `{name}` may leave out the income in `{beside[0]}`. Set "
                f"`{setting}` to {beside[0]} to add it, or to `none` if it is included."
            )
        added = f" plus `{table.names[incomes[asset]]}`" if asset in incomes else ""
        say("columns", f"{asset} from `{name}`{added}")
    return incomes


def income_steps(timeline: Timeline, heading: str, sample: np.ndarray, units: str | None) -> int:
    """The number of steps over which each figure of income is earned. A yield is a year's."""
    words = heading.lower()
    if "yield" not in words or re.search("month|quarter|step", words) or timeline.per_year == 1:
        return 1
    # Unless its heading says so, it must be too large to be the income of one step.
    size = np.nansum(sample) / max(np.isfinite(sample).sum(), 1)
    size /= 100 if units == "percent" or size > INCOME_YIELDS[1] else 1
    if size * timeline.per_year <= _MOST_YIELD and not re.search("annual|yearly", words):
        raise InputError(
            f"`{heading}` in {timeline.name} may be a yearly yield or the income of each step. "
            "Head it `annual yield` or `income`."
        )
    say("units", f"`{heading}` is a yearly yield, spread evenly over the steps")
    return timeline.per_year


def check_takes_income(reading: Reading) -> None:
    if reading.values != "returns":
        raise InputError(
            f"{reading.timeline.name} holds {reading.values}, and income can be added only to "
            "simple returns. Name a column of total returns, and set its income column to `none`."
        )


def _with_income(sheet: Sheet, block: Block, targets: list[int], steps: list[int]) -> Block:
    """The block with its last columns, the incomes, added to the columns `targets`."""
    kept = block.values.shape[1] - len(targets)
    for income, (target, count) in enumerate(zip(targets, steps, strict=True), kept):
        if block.percent[income] != block.percent[target]:
            raise InputError(f"only some columns of {sheet.name} have % signs. Write all alike.")
        block.values[:, target] += block.values[:, income] / count
    return Block(block.lines, block.values[:, :kept], block.percent[:kept])


def _check_keys(sheet: Sheet, block: Block) -> None:
    for line in block.lines[np.isnan(block.values[:, :2]).any(axis=1)]:
        raise sheet.style.fault(line, "the scenario or the time is missing. Fill it in.")


def _until_time_moves(sheet: Sheet, blocks: Iterator[Block]) -> Block:
    """The first blocks as one, up to that which shows a second time."""
    taken: list[Block] = []
    for block in blocks:
        _check_keys(sheet, block)
        taken.append(block)
        if (block.values[:, 1] != taken[0].values[0, 1]).any():
            break
    if not taken:
        raise InputError(f"{sheet.name} has a header and no rows. Check that it is whole.")
    lines, values, percent = zip(*taken, strict=True)
    return Block(np.concatenate(lines), np.concatenate(values), np.any(percent, axis=0))


class _Ledger:
    """Which times of which scenarios have been seen, at a bit each."""

    def __init__(self, timeline: Timeline, span: int, rows: int) -> None:
        self.timeline, self.span, self.rows = timeline, span, rows
        self.slots: dict[float, int] = {}
        self.seen = np.zeros((rows, span // 8 + 1), np.uint8)
        self.times = 0

    def enter(self, block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows that the study needs, and the scenario and the place in time of each."""
        labels, inverse = np.unique(block.values[:, 0], return_inverse=True)
        for label in labels.tolist():
            if len(self.slots) < self.rows:
                self.slots.setdefault(label, len(self.slots))
        slots = np.array([self.slots.get(label, -1) for label in labels.tolist()])[inverse]
        places = self.timeline.index(block.values[:, 1])
        self.times = max(self.times, int(places.max()) + 1)
        kept = np.flatnonzero((slots >= 0) & (places < self.span))
        slots, places = slots[kept], places[kept]
        cells, bits = (slots, places // 8), (128 >> places % 8).astype(np.uint8)
        repeated = np.ones(len(kept), bool)
        repeated[np.unique(slots * self.span + places, return_index=True)[1]] = False
        for row in kept[repeated | (self.seen[cells] & bits > 0)]:
            scenario, time = block.values[row, :2]
            raise InputError(
                f"{self.timeline.name}:{block.lines[row]}: time {time:g} of scenario "
                f"{scenario:.15g} is repeated. Give each one row."
            )
        np.add.at(self.seen, cells, bits)
        return kept, slots, places

    def check_whole(self, start: int, stop: int) -> None:
        places = np.arange(self.seen.shape[1] * 8)
        needed = np.packbits((places >= start) & (places < stop))
        absent = needed & ~self.seen[: len(self.slots)]
        for slot in np.flatnonzero(absent.any(axis=1)).tolist():
            time = self.timeline.label(int(np.unpackbits(absent[slot]).argmax()))
            raise InputError(
                f"{self.timeline.name} has no row for time {time:.6g} of scenario "
                f"{list(self.slots)[slot]:.15g}. Check that the file is whole."
            )


class _Asset:
    """Growth over each of the study's steps, built up from rows in any order."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.growth = np.ones((reading.wanted.rows, reading.wanted.steps))

    def add(
        self, slots: np.ndarray, places: np.ndarray, numbers: np.ndarray, lines: np.ndarray
    ) -> None:
        reading, steps = self.reading, self.reading.wanted.steps
        used = (places >= reading.base) & (places < reading.stop)
        factors, bad = reading.factors(numbers)
        for row in np.flatnonzero(bad & used):
            raise reading.fault(f"{reading.timeline.name}:{lines[row]}", places[row], numbers[row])
        step, within = np.divmod(places - reading.base, (reading.stop - reading.start) // steps)
        if reading.values == "levels":
            # A level on a boundary opens one step and closes the one before.
            opens = used & (within == 0) & (step < steps)
            self.growth[slots[opens], step[opens]] /= factors[opens]
            used, step = used & (within == 0) & (step > 0), step - 1
        np.multiply.at(self.growth, (slots[used], step[used]), factors[used])

    def returns(self, count: int) -> np.ndarray:
        self.growth -= 1
        return self.growth[:count].T
