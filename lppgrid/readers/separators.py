"""Finding what separates the cells of a text file, and splitting its lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from lppgrid.errors import InputError
from lppgrid.readers.dates import is_date
from lppgrid.readers.numbers import is_number

SPACE = " "
NAMES = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": SPACE}

_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.I)


def find_separator(lines: list[str]) -> str:
    """The separator that leaves the most cells as whole numbers and dates.

    Counting separators is not enough: `65;0,01` has one of each.
    """
    if lines and (declared := _DECLARED.fullmatch(lines[0])) and declared[1] in NAMES.values():
        return declared[1]
    filled = [line[:300] for line in lines if line.strip()]
    sample = filled[:20] + filled[20:][-30:]
    best = max(NAMES.values(), key=lambda separator: _score(sample, separator))
    # Cells padded with spaces split on spaces too, but then an empty cell is lost.
    return "\t" if best == SPACE and _tabs_split_alike(sample) else best


def split(
    lines: Iterable[str], separator: str, name: str, first: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """The line on which each row starts, and its cells without outer spaces."""
    if separator == SPACE:
        lines = (line.replace("\t", SPACE).strip() + "\n" for line in lines)
    held: list[str] = []
    reader = csv.reader(_holding(lines, held), delimiter=separator, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if len(held) > 1 and _swallows_rows(held, separator):
                raise csv.Error
            held.clear()
            if line > 1 or not _DECLARED.fullmatch(separator.join(cells)):
                yield line, [cell.strip() for cell in cells]
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}:{line}: a quote is not closed, or a cell is too long. Mend the line."
        ) from None


def _holding(lines: Iterable[str], held: list[str]) -> Iterator[str]:
    for line in lines:
        held.append(line)
        yield line
    held.append("")


def _swallows_rows(lines: list[str], separator: str) -> bool:
    """Whether a cell runs over several lines because of a stray quote."""
    try:
        next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return False


def _tabs_split_alike(lines: list[str]) -> bool:
    alike = [
        line.split() == [cell.strip() for cell in line.split("\t") if cell.strip()]
        for line in lines
        if "\t" in line and "\t\t" not in line.strip()
    ]
    return 2 * sum(alike) > len(lines)


def _score(lines: list[str], separator: str) -> tuple[float, int]:
    clean, widths = 0.0, Counter[int]()
    for line in lines:
        cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True))
        if sum(map(bool, cells)) < 2:
            continue
        widths[len(cells)] += 1
        values = [cell.strip() for cell in cells[:12] if re.search(r"\d", cell)]
        values = [cell for cell in values if separator != SPACE or not cell.endswith(",")]
        # Words of a title or a name are weak evidence for spaces.
        count = len(cells[:12]) if separator == SPACE else len(values)
        clean += sum(is_number(cell) or is_date(cell) for cell in values) / max(count, 1)
    commonest = max(widths.values(), default=0)
    credible = separator != SPACE or 2 * widths.total() >= len(lines)
    return round(clean, 6) if credible else 0, commonest
