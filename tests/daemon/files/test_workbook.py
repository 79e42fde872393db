import datetime
import zipfile

import openpyxl
import pytest
from numpy.testing import assert_array_equal

from gaugecell.errors import InputError
from gaugecell.files.measurement import read_measurement

ROWS = [["x", "y"], [1.5, 2], [3, 4.125]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "part.xlsx")
        return tmp_path / "part.xlsx"

    return save


def rewrite_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[SHEET]
    members[SHEET] = members[SHEET].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def test_a_table_anywhere_on_any_sheet(save):
    rows = [
        ["Messprotokoll"],
        [],
        [None, "X\n(µm)", "Y (µm)", "Bemerkung"],
        [None, "1,5", 2, '"Grat'],
        [],
        [None, "3,0", 4.125],
    ]
    measurement = read_measurement(save(Cover=[["Shaft 7"]], Points=rows, Empty=[]), "roundness")
    assert_array_equal(measurement.data, ROWS[1:])
    assert (measurement.unit, measurement.warnings) == ("um", [])


def test_rows_beyond_the_extent_that_a_sheet_declares_are_read(save):
    path = rewrite_sheet(save(Points=ROWS), b'ref="A1:B3"', b'ref="A1:B2"')
    assert_array_equal(read_measurement(path, "roundness").data, ROWS[1:])


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"A": ROWS, "B": ROWS}, "the sheets 'A', 'B' each hold a table"),
        ({"A": [*ROWS, [], [datetime.date(2026, 5, 1), 2]]}, "row 5: '2026-05-01.*' in column 'x'"),
        ({"A": [*ROWS, ["=A2", "=B2"]]}, "never calculated"),
        ({"A": []}, "empty"),
    ],
)
def test_refusals(save, sheets, message):
    with pytest.raises(InputError, match=message):
        read_measurement(save(**sheets), "roundness")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (b"<row><c><v>1</v></c><c><v>2</v></c></row>" * 200_000, "unpacks to 8 MB"),
        (b'<row r="2000000000"><c><v>1</v></c></row>', "over the limit of 1,048,576 rows"),
        (b'<row r="9000"><c r="XFD9000"><v>1</v></c></row>', "20,000,000 cells"),
        (b"<row>", r"no readable \.xlsx workbook"),
    ],
    ids=["packed", "far row", "far column", "damaged"],
)
def test_a_workbook_that_would_fill_the_memory_is_refused(save, rows, message):
    path = rewrite_sheet(save(Points=ROWS), b"</sheetData>", rows + b"</sheetData>")
    with pytest.raises(InputError, match=message):
        read_measurement(path, "roundness")


def test_an_old_workbook_is_named_as_such(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(InputError, match=r"save it as \.xlsx or CSV"):
        read_measurement(tmp_path / "old.xls", "roundness")
