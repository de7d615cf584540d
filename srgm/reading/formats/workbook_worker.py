"""A script that reads a workbook from stdin and writes JSON lines to stdout: the sheet names, then
each sheet.

The workbook library allocates each sheet as a full rectangle, and aborts the process if it cannot.
Within its own limit of 100 million cells, one distant cell in a tiny file can still take gigabytes,
so this runs in a subprocess with a memory limit.
"""

import contextlib
import io
import json
import re
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any


def _set_memory_limit(max_bytes: int) -> None:
    """Limit this process's address space to `max_bytes` and disable core dumps, where supported."""
    # Not every platform has resource limits.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (max_bytes, max_bytes))


def _serialize_cell(cell: object, epoch: datetime) -> object:
    """Return `cell` as a number or as text, with a duration as hours:minutes:seconds."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else float(f"{cell:.15g}")
    # A date within ten years of the epoch is a duration, not a failure date.
    if isinstance(cell, date) and cell.year < epoch.year + 10:
        timestamp = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        false_leap_days = (
            1 if timestamp < datetime(1900, 3, 1) else 0
        )  # Excel has 29 February 1900.
        cell = timestamp - epoch - timedelta(false_leap_days)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(getattr(cell, "value", cell)).strip()  # A CellError has a value, such as "#N/A".


def _fill_merged_dates(rows: list[list[Any]], merged_ranges: Any, top: int, left: int) -> int:
    """Copy each merged date to the non-empty rows that it spans, and return the number of cells
    filled.

    Other merged cells are not copied, because a count must not be repeated.
    """
    filled_count = 0
    for (first_row, column), (last_row, _) in merged_ranges:
        first_row, last_row, column = first_row - top, last_row - top, column - left
        if 0 <= first_row < len(rows) and 0 <= column < len(rows[first_row]):
            cell = rows[first_row][column]
            is_text_date = isinstance(cell, str) and re.match(
                r"\w{1,9}\W{1,2}\w{1,9}\W{1,2}\d\d", cell
            )
            for row in (
                rows[first_row + 1 : last_row + 1] if is_text_date or isinstance(cell, date) else ()
            ):
                if row[column] == "" and any(other != "" for other in row):
                    row[column] = cell
                    filled_count += 1
    return filled_count


def _uses_1904_epoch(content: bytes) -> bool:
    """Return whether the workbook uses the 1904 date system.

    The library converts dates itself, but does not expose the epoch of plain day numbers.
    """
    with contextlib.suppress(zipfile.BadZipFile, LookupError):
        archive = zipfile.ZipFile(io.BytesIO(content))
        name = "content.xml" if "content.xml" in archive.namelist() else "xl/workbook.xml"
        with archive.open(name) as member:
            return bool(
                re.search(rb'date1904="(1|true)"|null-date [^>]*"1904', member.read(1 << 20))
            )
    return bytes.fromhex("2200 0200 0100 0e00 0200") in content[: 1 << 20]  # .xls's DATEMODE record


def _find_hidden_rows(content: bytes, sheet_index: int) -> list[int]:
    """Return the numbers of the hidden rows in the sheet at `sheet_index`.

    The library does not expose them, so the sheet's XML is searched. The old .xls format has no
    XML.
    """
    with contextlib.suppress(zipfile.BadZipFile, LookupError):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if "content.xml" in archive.namelist():
            sheet = re.split(rb"<table:table\s", archive.read("content.xml"))[sheet_index + 1]
            hidden, row = [], 1
            for tag in re.findall(rb"<table:table-row\b(?!-|s)[^<>]*", sheet):
                repeat_match = re.search(rb'rows-repeated="(\d{1,7})"', tag)
                if re.search(rb'visibility="(collapse|filter)"', tag):
                    hidden.append(row)
                row += int(repeat_match[1]) if repeat_match else 1
            return hidden
        relationship_ids = re.findall(
            rb'<(?:\w+:)?sheet\s[^<>]*?:id="([^"]*)"', archive.read("xl/workbook.xml")
        )
        relationships = re.findall(
            rb"<Relationship\s[^<>]*", archive.read("xl/_rels/workbook.xml.rels")
        )
        matching = [
            tag for tag in relationships if b'Id="%s"' % relationship_ids[sheet_index] in tag
        ]
        target = re.findall(rb'Target="/?(?:xl/)?([^"]*)"', matching[0])[0]
        sheet = archive.read(f"xl/{target.decode(errors='replace')}")
        tags = re.findall(rb"<(?:\w+:)?row\s[^<>]*", sheet) if b" hidden=" in sheet else []
        hidden_tags = (tag for tag in tags if re.search(rb' hidden="(1|true)"', tag))
        return [int(row) for tag in hidden_tags for row in re.findall(rb'\sr="(\d{1,7})"', tag)]
    return []


def _load_sheet(workbook: Any, name: str) -> tuple[Any, list[Any]]:
    """Return the sheet `name` of `workbook` and its merged cell ranges."""
    # importable only after `main` sets sys.path
    from python_calamine import MergedCellsNotSupported

    try:
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=True)
        return sheet, sheet.merged_cell_ranges
    except MergedCellsNotSupported:  # OpenDocument
        return workbook.get_sheet_by_name(name, load_merged_cells=False), []


def main() -> None:
    """Read the request from the first argument and the workbook from stdin, and print the sheets as
    JSON.
    """
    request = json.loads(sys.argv[1])
    sys.path[:] = request["path"]
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _set_memory_limit(request["memory"])
    content = sys.stdin.buffer.read()
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    epoch = datetime(1904, 1, 1) if _uses_1904_epoch(content) else datetime(1899, 12, 30)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    print(json.dumps([sheet.name for sheet in sheets]), flush=True)
    requested_sheet, cell_count, output_length = request["sheet"], 0, 0
    for entry in sheets:
        if requested_sheet is None and entry.visible != SheetVisibleEnum.Visible:
            continue
        if requested_sheet is not None and entry.name != requested_sheet:
            continue
        hidden = _find_hidden_rows(content, workbook.sheet_names.index(entry.name))
        sheet, merged_ranges = _load_sheet(workbook, entry.name)
        cell_count += sheet.height * sheet.width
        response = {"name": entry.name, "height": sheet.height, "width": sheet.width}
        if cell_count <= request["cells"] and sheet.height <= request["rows"]:
            rows, (top, left) = sheet.to_python(preserve_errors=True), sheet.start or (0, 0)
            response |= {"top": top, "epoch": str(epoch.date()), "hidden": hidden}
            response["spread"] = _fill_merged_dates(rows, merged_ranges, top, left)
            response["cells"] = [_serialize_cell(cell, epoch) for row in rows for cell in row]
            del rows
        line = json.dumps(response)
        # A long shared string in many cells is small even in the unpacked file, but not in the
        # output.
        if (output_length := output_length + len(line)) > request["text"]:
            raise MemoryError
        print(line)


if __name__ == "__main__":
    main()
