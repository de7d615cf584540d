"""Excel and OpenDocument workbooks."""

import io
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
from odf import opendocument, table, text

from srgm.reading import examine, limits, read_outline
from tests.support.reader_helpers import (
    build_workbook,
    capture_read_error,
    read_each_choice,
    read_summary,
    read_warnings,
)

COUNT_ROWS = [["day", "failures"], [1, 4], [2, 1]]


def test_multiple_data_sheets_offer_sheet_choices():
    content = build_workbook(First=COUNT_ROWS, Empty=[], Second=[["time"], [3], [8]])
    assert read_each_choice(content, "sheet") == {"First": {1: 4, 2: 1}, "Second": ([3, 8], 8)}
    assert read_outline(content).sheets == ("First", "Empty", "Second")
    assert read_outline(content, sheet="Second").columns == ("time",)
    assert capture_read_error(content, sheet="Third").argument == "sheet"


def test_cover_and_hidden_sheets_are_skipped():
    cover = [["Printed", date(2026, 3, 20)], ["Version", 4], ["Pages", 2]]
    content = build_workbook(hidden=["Old"], Cover=cover, Old=COUNT_ROWS, Log=COUNT_ROWS)
    assert examine(content).settled["sheet"] == "Log"


def test_number_duration_and_date_cells_keep_their_types():
    assert read_summary(build_workbook(Log=[["time"], [1], [1.125], ["2,5"]])) == (
        [1, 1.125, 2.5],
        2.5,
    )
    assert read_summary(build_workbook(Log=[["time"], [timedelta(hours=30, minutes=30)]])) == (
        [30.5],
        30.5,
    )
    timestamp_rows = [["Created"], [datetime(2026, 2, 1, 23, 59)], [date(2026, 2, 2)]]
    assert read_summary(build_workbook(Log=timestamp_rows)) == {1: 1, 2: 1}


def test_invalid_cell_error_names_sheet_row():
    content = build_workbook(Log=[[], [], [None, "time"], [None, 3], [None, "x"], [None, 9]])
    assert 'row 5, "x"' in str(capture_read_error(content))


def test_error_cell_in_single_column_raises():
    assert 'row 3, "#DIV/0!"' in str(
        capture_read_error(build_workbook(Log=[["gap"], [3], ["#DIV/0!"], [9]]))
    )


def test_opendocument_is_read_and_warns_of_hidden_rows():
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Log")
    for values in COUNT_ROWS:
        sheet.addElement(row := table.TableRow(visibility="filter" if 2 in values else "visible"))
        for value in values:
            number_attributes = {"valuetype": "float", "value": value}
            cell = table.TableCell(
                **({"valuetype": "string"} if isinstance(value, str) else number_attributes)
            )
            cell.addElement(text.P(text=str(value)))
            row.addElement(cell)
    document.spreadsheet.addElement(sheet)
    document.write(content := io.BytesIO())
    assert read_summary(content.getvalue()) == {1: 4, 2: 1}
    assert "hides 1 of its 2 rows" in read_warnings(content.getvalue())


def test_workbook_with_distant_stray_cell_raises():
    for address in ("XFD1048576", "CA1000000", "Z1000000"):
        assert "stray cell" in str(
            capture_read_error(build_workbook(cells=[address], Log=COUNT_ROWS))
        )


def test_workbook_over_unpacked_size_limit_raises(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to" in str(capture_read_error(build_workbook(Log=COUNT_ROWS)))


def test_other_archive_or_corrupted_workbook_raises():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", "time\n3")
    for invalid_content in (
        content.getvalue(),
        build_workbook(Log=COUNT_ROWS)[:900],
        b"\xd0\xcf\x11\xe0" + bytes(600),
    ):
        assert "cannot be opened as a workbook" in str(capture_read_error(invalid_content))


def serialize_workbook(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_serial_dates_and_durations_are_read_in_1904_date_system():
    book = openpyxl.Workbook()
    book.epoch = datetime(1904, 1, 1)
    for row in (["Created", "Time"], [(date(2026, 3, 2) - date(1904, 1, 1)).days, 1.25]):
        book.active.append(row)
    book.active["B2"].number_format = "d h:mm"
    assert examine(serialize_workbook(book), layout="reports").data.calendar.start == date(
        2026, 3, 2
    )
    assert read_summary(serialize_workbook(book), layout="times") == ([30], 30)


def test_hidden_rows_warn_only_in_selected_sheet():
    book = openpyxl.load_workbook(io.BytesIO(build_workbook(First=COUNT_ROWS, Second=COUNT_ROWS)))
    book["Second"].row_dimensions[3].hidden = book["First"].row_dimensions[9].hidden = True
    assert read_warnings(serialize_workbook(book), sheet="First") == ""
    assert "hides 1 of its 2 rows" in read_warnings(serialize_workbook(book), sheet="Second")
