"""The Society of Actuaries' two forms of a table: XTbML and the CSV export."""

import html
import importlib.util
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from lppgrid.errors import InputError
from lppgrid.readers.columns import key
from lppgrid.readers.tabular import Row, Sheet, TabularFile
from lppgrid.readers.text import MEGABYTE, open_text, read_text
from lppgrid.readers.workbook import is_workbook

MAX_XML = 20 * MEGABYTE
MAX_LABEL = 3000


@dataclass(frozen=True)
class Part:
    """One of a file's tables. `values` is keyed by row and column, which is 0 with one axis."""

    description: str
    axes: tuple[str, ...]
    values: dict[tuple[int, int], float]

    @cached_property
    def rows(self) -> list[int]:
        return sorted({row for row, _ in self.values})

    @cached_property
    def columns(self) -> list[int]:
        return sorted({column for _, column in self.values})


@dataclass(frozen=True)
class SoaFile:
    """`content` is the SOA's class for the file, such as Annuitant Mortality."""

    identity: str
    name: str
    content: str
    parts: tuple[Part, ...]


class Entry(NamedTuple):
    identity: int
    name: str
    content: str
    description: str
    nation: str


def packaged(identity: int) -> Path:
    """The file of one of pymort's tables."""
    path = _folder() / f"t{identity}.xml"
    if not path.exists():
        raise InputError(
            f"there is no soa:{identity} among the tables that come with pymort. Search them with "
            "`lppgrid tables WORD`, or download the table from the SOA and name the file."
        )
    return path


def catalogue() -> list[Entry]:
    """Every table in pymort. Only the top of each file is read."""
    entries = []
    for path in _folder().glob("t*.xml"):
        with path.open("rb") as stream:
            top = stream.read(20_000).decode("utf-8", "replace")
        tags = ("TableName", "ContentType", "TableDescription", "Nation")
        found = [re.search(f"<{tag}[^>]*>([^<]*)", top) for tag in tags]
        texts = [_tidy(html.unescape(match[1])) if match else "" for match in found]
        entries.append(Entry(int(path.stem[1:]), *texts))
    return sorted(entries)


def read_soa(path: Path, options: TabularFile) -> SoaFile | Sheet:
    """The file if it is in one of the SOA's forms, and otherwise its cells."""
    if not is_workbook(path):
        with open_text(path, options.encoding) as stream:
            if re.match(r"\s*<[?!A-Za-z]", stream.read(1000)):
                return read_xtbml(path, options.encoding)
    sheet = Sheet(path, options)
    return (
        _read_export(sheet) if sheet.header(lambda cells: _label(cells) == "rowcolumn") else sheet
    )


def read_xtbml(path: Path, encoding: str | None = None) -> SoaFile:
    text = read_text(path, MAX_XML, encoding).lstrip()
    if "<!ENTITY" in text or re.search(r"<!DOCTYPE[^>\[]{0,1000}\[", text):
        raise InputError(f"{path.name} defines XML entities, which are not read. Remove them.")
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path.name} is not whole XML ({error}). Download it again.") from None
    for element in root.iter() if "xmlns" in text else ():
        element.tag = element.tag.rpartition("}")[2]
    tables = root.findall("Table")
    if not tables:
        raise InputError(f"{path.name} is XML with no XTbML table in it. Check the file.")
    identity, name, content = (
        _tidy(root.findtext(f"ContentClassification/{tag}", ""))
        for tag in ("TableIdentity", "TableName", "ContentType")
    )
    parts = tuple(_xml_part(table, path.name) for table in tables)
    return SoaFile(identity, name or path.name, content, parts)


def _folder() -> Path:
    # Importing pymort would import pandas.
    spec = importlib.util.find_spec("pymort")
    if spec is None or spec.origin is None:
        raise InputError("the SOA tables come with pymort. Run `pip install pymort`.")
    return Path(spec.origin).parent / "table_xml"


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _xml_part(table: ElementTree.Element, name: str) -> Part:
    cells = []
    for axis in table.iterfind("Values/Axis"):
        outer = axis.get("t")
        for cell in axis.iter("Y"):
            if cell.text and not cell.text.isspace():
                inner = cell.get("t", "")
                try:
                    place = (int(inner), 0) if outer is None else (int(outer), int(inner))
                    cells.append((place, float(cell.text)))
                except ValueError:
                    raise InputError(
                        f"{name} has {cell.text[:40]!r} at t={inner[:40]!r}. Both must be numbers, "
                        "with a decimal point."
                    ) from None
    axes = table.iterfind("MetaData/AxisDef")
    return _part(
        name,
        table.findtext("MetaData/TableDescription", ""),
        [axis.findtext("AxisName") or axis.get("id", "") for axis in axes],
        table.findtext("MetaData/ScalingFactor", ""),
        cells,
    )


def _part(
    name: str,
    description: str,
    axes: list[str],
    scaling: str,
    cells: list[tuple[tuple[int, int], float]],
) -> Part:
    if scaling.strip(" \n\t0.,"):
        raise InputError(f"{name} has a scaling factor of {scaling}. Give unscaled values, and 0.")
    values: dict[tuple[int, int], float] = {}
    for place, value in cells:
        if place in values:
            raise InputError(f"{name} has two values in one place, at {place[0]}. Keep one.")
        if not (math.isfinite(value) and min(place) >= 0 and max(place) <= MAX_LABEL):
            raise InputError(f"{name} has {value} at {place[0]}, which cannot be right. Mend it.")
        values[place] = value
    if not values:
        raise InputError(f"{name} has a table with no values. Check that the file is whole.")
    return Part(_tidy(description), tuple(key(axis) for axis in axes if axis), values)


def _label(cells: list[str]) -> str:
    return key(cells[0]).removeprefix("rowcolumnifapplicable")


def _read_export(sheet: Sheet) -> SoaFile:
    blocks: list[list[Row]] = [[]]
    for row in sheet.all_rows:
        if _label(row.cells) == "table":
            blocks.append([])
        blocks[-1].append(row)
    about = {_label(cells): _tidy(" ".join(cells[1:])) for _, cells in blocks[0]}
    parts = tuple(_export_part(sheet, rows) for rows in blocks[1:] or blocks)
    name = about.get("tablename") or sheet.name
    return SoaFile(about.get("tableidentity", ""), name, about.get("contenttype", ""), parts)


def _export_part(sheet: Sheet, rows: list[Row]) -> Part:
    start = next((i for i, row in enumerate(rows) if _label(row.cells) == "rowcolumn"), None)
    if start is None:
        raise sheet.style.fault(rows[0].line, "the table has no values. Download it again.")
    about = {_label(cells): [cell for cell in cells[1:] if cell] for _, cells in rows[:start]}
    table = sheet.table(rows[start].cells, rows[start + 1 :])
    labels = []
    for place, label in enumerate(table.numbers(0).tolist()):
        if label % 1 or not 0 <= label <= MAX_LABEL:
            raise table.fault(place, f"the row's label is {label:g}. Use a whole age or duration.")
        labels.append(int(label))
    last = about.get("maxscalevalue") or [""]
    if re.fullmatch("[0-9]{1,4}", last[0]) and max(labels) < int(last[0]):
        raise table.fault(
            -1, f"the table stops short of {last[0]}, its stated end. Check the file."
        )
    axes = about.get("axisname") or about.get("id") or ["age"]
    cells = []
    for index, heading in enumerate(table.names[1:], 1):
        values = table.numbers(index, missing=True).tolist()
        filled = [pair for pair in zip(labels, values, strict=True) if not math.isnan(pair[1])]
        if filled and not re.fullmatch("[0-9]{1,4}", heading):
            raise sheet.style.fault(
                rows[start].line, f"column {index + 1} needs a number above it."
            )
        cells += [((row, int(heading) if len(axes) > 1 else 0), value) for row, value in filled]
    description, scaling = (
        " ".join(about.get(k, [])) for k in ("tabledescription", "scalingfactor")
    )
    return _part(sheet.name, description, axes, scaling, cells)
