"""Reads Excel and OpenDocument workbooks."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from srgm.reading import limits
from srgm.reading.cells import resembles_number_or_date
from srgm.reading.diagnostics import SheetNames, WithDiagnostics, build_choice_error, quote_text
from srgm.reading.formats.grid import Grid, StoredNumber
from srgm.reading.lexicon.column_roles import count_known_names
from srgm_core.errors import DataError

_ZIP_SIGNATURE, _COMPOUND_FILE_SIGNATURE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNREADABLE_MESSAGE = (
    "The file cannot be opened as a workbook. It may be damaged, protected by a password, spread "
    "over too many cells, or another kind of document or archive."
)
_STRAY_CELL_HINT = "Delete any stray cell far from the table, or save the table as CSV."


def is_workbook(content: bytes) -> bool:
    """Return whether `content` starts with the signature of a ZIP archive or a compound file
    (.xls).
    """
    return content.startswith((_ZIP_SIGNATURE, _COMPOUND_FILE_SIGNATURE))


def read_workbook(content: bytes, sheet: str | None) -> WithDiagnostics[Grid]:
    """Return the grid of `sheet`, or of the sheet that holds data if that is None."""
    if content.startswith(_ZIP_SIGNATURE):
        _validate_unpacked_size(content)
    sheet_names, responses = yield from _run_workbook_worker(content, sheet)
    if sheet is not None and sheet not in sheet_names:
        raise build_choice_error(f"There is no sheet {quote_text(sheet)}.", "sheet", sheet_names)
    grids = {response["name"]: _build_sheet_grid(response, sheet_names) for response in responses}
    selected_sheet = sheet if sheet is not None else _find_data_sheet(grids)
    yield {"sheet": selected_sheet}
    if len(sheet_names) > 1:
        yield (f"The table is from the sheet {quote_text(selected_sheet)}.")
    if any(int(response["spread"]) for response in responses if response["name"] == selected_sheet):
        yield ("A date in merged cells was given to every row that it spans.")
    return grids[selected_sheet]


def _validate_unpacked_size(content: bytes) -> None:
    """Raise a DataError if the archive's directory exceeds the size limit.

    A small one may unpack to gigabytes.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile, ValueError, OSError, NotImplementedError:
        raise DataError(_UNREADABLE_MESSAGE) from None
    if size > limits.MAX_UNPACKED_BYTES:
        raise DataError(
            f"The workbook unpacks to {size // limits.MEGABYTE:,} MB, and the limit is "
            f"{limits.MAX_UNPACKED_BYTES // limits.MEGABYTE} MB. Save the table as CSV."
        )


def _run_workbook_worker(
    content: bytes, sheet: str | None
) -> WithDiagnostics[tuple[tuple[str, ...], list[Any]]]:
    """Run `workbook_worker.py` on `content`, and return all sheet names and the requested sheets'
    responses.
    """
    request = {
        "sheet": None if sheet is None else sheet[:1000],
        "path": [str(directory) for directory in sys.path],
        "memory": limits.WORKBOOK_MEMORY_BYTES,
        "cells": limits.MAX_CELLS,
        "text": limits.MAX_UNPACKED_BYTES,
        "rows": limits.MAX_ROWS + limits.HEADER_SEARCH_ROWS,
    }
    script = Path(__file__).with_name("workbook_worker.py")
    command = [sys.executable, "-I", "-S", str(script), json.dumps(request)]
    try:
        process = subprocess.run(
            command, input=content, capture_output=True, timeout=limits.WORKBOOK_TIMEOUT_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise DataError(f"The workbook took too long to open. {_STRAY_CELL_HINT}") from None
    names_line, _, sheet_lines = process.stdout.partition(b"\n")
    sheet_names = tuple(json.loads(names_line or "[]"))
    yield SheetNames(sheet_names)
    if process.returncode:
        if any(
            keyword in process.stderr.lower() for keyword in (b"memory", b"capacity", b"cell limit")
        ):
            raise _build_sheet_error(
                f"A sheet is too large to open. {_STRAY_CELL_HINT}", sheet_names
            )
        raise DataError(_UNREADABLE_MESSAGE)
    return sheet_names, [
        json.loads(line, parse_int=str, parse_float=StoredNumber, parse_constant=str)
        for line in sheet_lines.splitlines()
    ]


def _build_sheet_grid(response: dict[str, Any], sheet_names: tuple[str, ...]) -> Grid:
    """Return the grid in the worker's `response`, or raise a DataError if the sheet was too large
    to include.
    """
    height, width = int(response["height"]), int(response["width"])
    if "cells" not in response:
        raise _build_sheet_error(
            f"The sheet {quote_text(response['name'])} spans {height:,} rows and {width:,} "
            f"columns. The "
            f"limits are {limits.MAX_ROWS:,} rows and {limits.MAX_CELLS:,} cells. "
            f"{_STRAY_CELL_HINT}",
            sheet_names,
        )
    cells, top = response.pop("cells"), int(response["top"])
    rows = ((top + row + 1, cells[row * width : (row + 1) * width]) for row in range(height))
    hidden = [*map(int, response["hidden"])]
    return replace(
        Grid.from_rows(rows, row_label="row"), hidden_rows=hidden, epoch=response["epoch"]
    )


def _find_data_sheet(grids: dict[str, Grid]) -> str:
    """Return the name of the one sheet with a table, such as "Bugs" beside "Cover" and "Legend".

    Raise a DataError that offers the candidates if there are several.
    """
    top_rows = {
        name: [grid.get_row(row)[:100] for row in range(min(len(grid), limits.HEADER_SEARCH_ROWS))]
        for name, grid in grids.items()
        if len(grid)
    }
    if not top_rows:
        raise DataError("The workbook is empty.")
    value_row_counts = {
        name: sum(any(map(resembles_number_or_date, row)) for row in top_rows[name])
        for name in top_rows
    }
    sheets_with_header = [
        name
        for name in top_rows
        if value_row_counts[name] and any(map(_is_header_row, top_rows[name]))
    ]
    # A cover sheet has a date and a version, but neither a header nor many values.
    row_threshold = 5 if sheets_with_header else 1
    candidates = [
        name
        for name in top_rows
        if name in sheets_with_header or value_row_counts[name] > row_threshold
    ]
    if len(candidates) > 1:
        raise build_choice_error("Several sheets hold data.", "sheet", candidates)
    return candidates[0] if candidates else max(value_row_counts, key=value_row_counts.__getitem__)


def _is_header_row(row: list[str]) -> bool:
    """Return whether `row` has two known column names, or one as its only cell."""
    return count_known_names(row) >= min(2, sum(map(bool, row))) > 0


def _build_sheet_error(message: str, sheet_names: tuple[str, ...]) -> DataError:
    """Return a DataError with `message`, which offers `sheet_names` as choices if there are
    several.
    """
    return (
        build_choice_error(message, "sheet", sheet_names)
        if len(sheet_names) > 1
        else DataError(message)
    )
