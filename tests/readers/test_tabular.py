import datetime
import gzip
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from pydantic import ValidationError

from lppgrid.calibrate.mortality_data import by_age_and_year
from lppgrid.errors import InputError
from lppgrid.readers import blocks, tabular
from lppgrid.readers.blocks import number_blocks
from lppgrid.readers.columns import Style
from lppgrid.readers.dates import parse_date
from lppgrid.readers.numbers import parse_number
from lppgrid.readers.tabular import DatedFile, Sheet, TabularFile
from tests.readers.damage import damaged

CLEAN = "date,âge,rate\n2020-01-31,65,0.015\n2020-02-29,66,1234.5\n2020-03-31,67,-0.25\n"
SPELLINGS = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t").replace("1234", "1 234"),
    "spaces": CLEAN.replace(",", "   ").replace(".", ","),
    "pipes": CLEAN.replace(",", " | "),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": CLEAN.replace("1234.5", '"1,234.5"').replace("-0.25", "(0.25)"),
    "titled": "Rates; by age, 2020\n2020\n\n" + CLEAN + "\nSource: us, 2021\n",
    "padded": ",,,\n" + CLEAN.replace("\n", ",\n,,,\n"),
    "pages": CLEAN.replace("2020-03", "date,âge,rate\n2020-03"),
    "day first": CLEAN.replace("2020-01-31", "31/01/2020").replace("2020-02-29", "29 Feb 2020"),
}


@pytest.fixture
def sheet(tmp_path):
    def write(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Sheet(path, DatedFile(file="t.csv", **options))

    return write


def table_in(sheet):
    """The rows under the header that the sheet finds, if it finds one."""
    header, first = sheet.header(), sheet.first_data()
    rows = [row for row in sheet.all_rows if row.line >= first.line]
    return sheet.table(header.cells if header else [""] * len(first.cells), rows)


def check_clean(sheet):
    table = table_in(sheet)
    assert table.numbers(table.column("AGE")).tolist() == [65, 66, 67]
    assert table.numbers(table.column("rate")).tolist() == [0.015, 1234.5, -0.25]
    assert table.dates(0).astype(str).tolist() == ["2020-01-31", "2020-02-29", "2020-03-31"]


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_agree(sheet, name):
    check_clean(sheet(SPELLINGS[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings_agree(sheet, encoding):
    check_clean(sheet(CLEAN.encode(encoding)))


def test_stated_encoding(sheet):
    check_clean(sheet(CLEAN.encode("cp850"), encoding="cp850"))
    with pytest.raises(ValidationError, match="unknown"):
        TabularFile(file="t.csv", encoding="base64")


def test_compressed(sheet, tmp_path):
    check_clean(sheet(gzip.compress(CLEAN.encode())))
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.CSV", CLEAN)
    check_clean(Sheet(tmp_path / "t.zip"))


def test_workbook(tmp_path):
    path = tmp_path / "t.xlsx"
    rows = [["Title"], [], [None, "date", "age", "rate"]]
    rows += [[None, datetime.date(2020, 1, 31), 65, 1.234], [None, "2020-02-29", "66", 0.0635]]
    book = workbook(path, notes=[["Read me"]], data=rows)
    book["data"]["D5"].number_format = "0.00%"
    book.save(path)
    table = table_in(Sheet(path, TabularFile(file="t", decimal="comma")))
    assert table.lines == [4, 5]
    assert table.numbers(3).tolist() == [1.234, 0.0635] and table.is_percent(3)
    assert str(table.dates(1)[0]) == "2020-01-31"


def test_a_sheet_is_not_guessed(tmp_path):
    path = tmp_path / "t.xlsx"
    workbook(path, men=[["q"], [1]], women=[["q"], [2]])
    with pytest.raises(InputError, match="Set `sheet`: men, women"):
        Sheet(path)
    with pytest.raises(InputError, match="Did you mean 'women'"):
        Sheet(path, sheet="woman")
    assert table_in(Sheet(path, sheet="Women")).numbers(0).tolist() == [2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n<!DOCTYPE html><html>Sign in, please</html>", "login or error page"),
        ("404: Not Found", "login or error page"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), "damaged workbook"),
        (b"PK\x03\x04 cut short", "damaged archive"),
        ("\n\n", "is empty"),
        ("a,b\n1,100,000\n", r"t.csv:2: the row has 3 cells"),
        ("a,b,c\n1,2,3\n1,100,000,\n", r"t.csv:3: the row has 4 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "t.csv:3: a quote is not closed"),
        ("a;b\n1;1,234\n", "Set `decimal`"),
        ("a;b\n1;1.234\n", "Set `decimal`"),
        ("a;b\n1;0,5\n2;0.5\n", "t.csv:3: .* decimal mark is the comma"),
        ("a,b\n1,4%\n2,5\n", "t.csv:3: .* others have a % sign"),
        ("a,b\n1,2\n2,\n", "t.csv:3: `b` is empty"),
        ("a,b\n1,2\n2,1e999\n", "not a number"),
        ("1,#DIV/0!\n2,0.5\n", "t.csv:1: .* not a number"),
        ("x" * 1_000_001, "larger than 1 MB"),
    ],
    ids=range(16),
)
def test_faults(sheet, content, cause):
    with pytest.raises(InputError, match=cause):
        table_in(sheet(content)).numbers(1)


def test_limit_on_cells(sheet, monkeypatch):
    monkeypatch.setattr(tabular, "MAX_CELLS", 300)
    with pytest.raises(InputError, match="over 300 cells"):
        table_in(sheet("1,2\n" * 200))


def test_what_settles_a_decimal_mark(sheet):
    assert table_in(sheet("a;b\n1;1,234\n", decimal="comma")).numbers(1) == 1.234
    assert table_in(sheet("a;b\n1;1,234\n", decimal="point")).numbers(1) == 1234
    assert table_in(sheet("a;b\n0,5;1.234\n")).numbers(1) == 1234
    assert table_in(sheet("a,b\n1,1.234\n")).numbers(1) == 1.234
    assert table_in(sheet('a,b\n1,"1,234"\n')).numbers(1, money=True) == 1234


def test_zero_is_not_missing(sheet):
    values = table_in(sheet("a,b\n1,0.0\n2,ND\n3,.\n4,\n")).numbers(1, missing=True)
    np.testing.assert_array_equal(values, [0, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("-$1,234.50", ".", -1234.5),
        ("1\u202f234,5 €", ",", 1234.5),
        ("CHF 1’234.5", ".", 1234.5),
        ("1,00,000", ".", 1e5),
        ("6,35 %", ",", 0.0635),
        ("12‰", ".", 0.012),
        ("−1,5E-3", ",", -0.0015),
        ("６５", ".", 65),
        *((text, ".", None) for text in ["0,123", "1,23", "1_0", "12²", "(1", "--1", "$", "1 2"]),
    ],
)
def test_numbers(text, mark, value):
    assert parse_number(text, mark) == value


@given(st.floats(-1e12, 1e12))
def test_formatted_numbers_are_read_back(value):
    text = f"{value:,.4f}"
    assert parse_number(text) == float(f"{value:.4f}")
    assert parse_number(text.translate(str.maketrans(",.", ".,")), ",") == float(f"{value:.4f}")


@given(st.dates(datetime.date(1911, 1, 1), datetime.date(2010, 12, 31)))
def test_formatted_dates_are_read_back(date):
    forms = ["%Y%m%d", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%FT00:00:00Z"]
    assert {parse_date(date.strftime(form), "dmy", 2011) for form in forms} == {date}
    assert parse_date(date.strftime("%m/%d/%Y 12:00 AM"), "mdy") == date


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/02/1960", "03/04/1960"], "Set `date_order`"),
        (["13/02/1960", "02/14/1960"], "f:2: .* another order"),
        (["1960-02-28", "1960-02-30"], "f:2: .* not a date"),
        (["1960-02-28", "13/02/60"], "century"),
        (["1960-02-28", "21989"], "day number"),
    ],
)
def test_dates_are_not_guessed(cells, cause):
    with pytest.raises(InputError, match=cause):
        Style("f").dates(cells, [1, 2], "it")


@pytest.mark.parametrize(("separator", "mark"), [",.", ";,", "\t.", " ,"])
@pytest.mark.parametrize("suffix", ["", "%"])
def test_blocks_equal_the_whole(sheet, monkeypatch, separator, mark, suffix):
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 20)
    values = np.random.default_rng(1).normal(size=(23, 4)).round(5)
    rows = [separator.join(f"{x:.5f}{suffix}".replace(".", mark) for x in row) for row in values]
    head = separator.join(["first", "1", "2", "3"])
    parts = list(number_blocks(sheet("\n".join(["Title", head, *rows, "", "Made by us"]))))
    assert len(parts) == 5 and parts[0].percent.all() == bool(suffix)
    assert np.concatenate([part.lines for part in parts]).tolist() == list(range(3, 26))
    whole = np.vstack([part.values for part in parts])
    np.testing.assert_allclose(whole, values / (100 if suffix else 1), rtol=1e-15)


@pytest.mark.parametrize("row", ["1,2", "1,2,3,4", "1,nan,3", "1,x,3", "\nsome text"])
def test_a_bad_row_in_a_stream_is_named(sheet, monkeypatch, row):
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 12)
    with pytest.raises(InputError, match=r"t.csv:15[12]: "):
        list(number_blocks(sheet("1,2,3\n" * 150 + row + "\n1,2,3" * 9)))


def test_blocks_of_chosen_columns(sheet):
    [block] = number_blocks(sheet('id,"a, b",c\n1,x,0.5\n2,"y, z",0.7\n'), 2, [2, 0])
    assert block.values.tolist() == [[0.5, 1], [0.7, 2]]


@pytest.mark.parametrize("name", ["2017.Mx", "2017.Exposures", "2021.Mx", "2021.Deaths"])
def test_hmd_samples(shared, name):
    path = shared(f"data/USA_{name}_1x1.txt")
    rows = [line.split() for line in path.read_text().splitlines() if line[:6].strip().isdigit()]
    frame = by_age_and_year(path, "FEMALE")
    assert frame.index.tolist() == list(range(111))
    assert frame.columns.tolist() == list(range(1933, int(name[:4]) + 1))
    assert frame.to_numpy().T.ravel().tolist() == [float(row[2]) for row in rows]


HMD = """Land, Death rates (period 1x1)

  Year   Age   Female   Male   Total
  1959-  109   0.1      0.1    0.1
  1959+  109   0.5      .      0.7
  1959+  110+  1.2      0.0    0.9
"""


def test_hmd_missing_values_and_border_changes(sheet):
    np.testing.assert_array_equal(by_age_and_year(sheet(HMD).path, "male")[1959], [np.nan, 0])
    with pytest.raises(InputError, match="t.csv:5: the file has age 109 twice"):
        by_age_and_year(sheet(HMD.replace("1959-", "1959+")).path, "male")
    with pytest.raises(InputError, match="group of ages"):
        by_age_and_year(sheet(HMD.replace("109", "105-109")).path, "male")


@settings(max_examples=50)
@given(st.sampled_from([HMD, *SPELLINGS.values(), gzip.compress(b"1,2", mtime=0)]).flatmap(damaged))
def test_damaged_text_gives_our_error(sheet, content):
    for read in (
        lambda file: table_in(file).numbers(2, missing=True),
        lambda file: table_in(file).dates(0),
        lambda file: list(number_blocks(file, columns=[1, 2])),
        lambda file: list(number_blocks(file, missing=True)),
        lambda file: by_age_and_year(file.path, "total"),
    ):
        try:
            read(sheet(content))
        except InputError as error:
            assert "t.csv" in str(error)


@given(st.data())
def test_a_damaged_workbook_gives_our_error(tmp_path, data):
    if not (good := tmp_path / "good.xlsx").exists():
        workbook(good, data=[["age", "q"], [65, 0.01]])
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as target:
        broken = data.draw(st.sampled_from(["xl/workbook.xml", "xl/worksheets/sheet2.xml"]))
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, data.draw(damaged(content)) if name == broken else content)
    with suppress(InputError):
        assert table_in(Sheet(tmp_path / "bad.xlsx")).rows
