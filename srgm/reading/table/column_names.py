"""Derives the column names and the time unit from the rows above the data: titles, legend, header
and units.
"""

import re
from dataclasses import dataclass

import numpy as np

from srgm.reading.cells import resembles_number_or_date
from srgm.reading.diagnostics import WithDiagnostics, report_excluded_rows
from srgm.reading.formats.grid import Grid
from srgm.reading.lexicon.column_roles import (
    ColumnRole,
    count_known_names,
    infer_column_role,
    infer_unit_from_name,
    parse_time_unit,
)
from srgm.reading.lexicon.matching import is_term, normalize_text
from srgm.reading.limits import HEADER_SEARCH_ROWS
from srgm.reading.table.header_detection import count_hint_rows, find_header_row, is_units_row
from srgm.reading.table.text_table import SAMPLE_ROWS
from srgm_core.errors import DataError

_MAX_HEADER_ROWS = 4
_LEGEND_LINE = re.compile(r"(?i)\W*col(?:umn|\.)? ?#?(\d{1,2})(?:\s*[-:=.)]\s*|\s+)(?!col)(\S.*)")
# Matches "Seconds" alone, "time in CPU seconds" or "unit: days", but not "found in week 3".
_UNIT_PHRASE = re.compile(
    r"(?i)(?:^\W*|\b(?:in|per|is|units?\W*)\s(?:cpu )?)(?=([^\W\d]{2,})\W*$|([^\W\d]{2,}s)\b)"
)


@dataclass(frozen=True)
class TableHeading:
    """The header's `cells`, the column `names` derived from them, the `first_data_row` and the time
    `unit`.
    """

    cells: list[str]
    names: list[str]
    first_data_row: int
    unit: str | None = None


@dataclass(frozen=True)
class _HeaderBlock:
    """The header, which spans the rows from `start` to before `stop`.

    `cells` is empty if there is none.
    """

    cells: list[str]
    names: list[str]
    start: int
    stop: int


def parse_heading(grid: Grid, header_line: int | None) -> WithDiagnostics[TableHeading]:
    """Name the columns of `grid` and find its first data row.

    `header_line` overrides the detection.
    """
    if grid.has_header:
        return TableHeading(grid.get_row(0), _build_column_names(grid.get_row(0), []), 1)
    rows = [grid.get_row(row) for row in range(min(len(grid), HEADER_SEARCH_ROWS))]
    lines = [" ".join(filter(None, row[:40]))[:200] for row in rows]
    if header_line is None:
        header = yield from _detect_header(grid, lines)
    else:
        header = yield from _get_header_at_line(grid, header_line)
    section_name = "header" if header.cells else "table"
    yield from report_excluded_rows(f"above the {section_name}", grid.line_numbers[: header.start])
    units, first_data_row = _parse_rows_below_header(grid, header)
    yield from report_excluded_rows(
        "part of the header", grid.line_numbers[header.stop : first_data_row]
    )
    unit = _find_unit_in_remarks(lines[: header.start] + lines[header.stop : first_data_row])
    return TableHeading(
        header.cells, _build_column_names(header.names, units), first_data_row, unit
    )


def _get_header_at_line(grid: Grid, line: int) -> WithDiagnostics[_HeaderBlock]:
    """Return the header on the user-specified `line`, where 0 means that there is none."""
    if line and line not in grid.line_numbers:
        raise DataError(f"header_line is {line}, but no row starts there.", "header_line")
    yield {"header_line": line}
    if not line:
        return _HeaderBlock([], [], 0, 0)
    row = int(np.searchsorted(grid.line_numbers, line))
    return _HeaderBlock(grid.get_row(row), grid.get_row(row), row, row + 1)


def _detect_header(grid: Grid, lines: list[str]) -> WithDiagnostics[_HeaderBlock]:
    """Return the header of `grid`: a legend, one or several rows, or an empty header."""
    header_row = find_header_row(grid)
    if header_row is None:
        title_count = _count_title_rows(grid)
        header = _HeaderBlock([], [], title_count, title_count)
    else:
        header = _HeaderBlock(
            grid.get_row(header_row), grid.get_row(header_row), header_row, header_row + 1
        )
    legend = _parse_legend(lines)
    if legend and (header_row in legend or count_known_names(header.cells) < 2):
        yield "The columns are named by the legend above the table."
        names, stop = list(legend.values()), max(header.stop, max(legend) + 1)
        return _HeaderBlock(names, names, stop, stop)
    yield {"header_line": 0 if header_row is None else int(grid.line_numbers[header_row])}
    if header_row is not None:
        for height in range(_MAX_HEADER_ROWS, 1, -1):
            for start in range(header_row - height + 1, header_row + 1):
                if names := _join_header_rows(grid, start, start + height):
                    return _HeaderBlock(header.cells, names, start, start + height)
    return header


def _parse_rows_below_header(grid: Grid, header: _HeaderBlock) -> tuple[list[str], int]:
    """Return the units row, such as "(no.), (h)", or [], and the index of the first row after any
    hints.
    """
    units: list[str] = []
    row, limit = header.stop, min(len(grid), header.stop + 5)
    while header.cells and row < limit and _is_header_continuation(grid.get_row(row), header.cells):
        # In a space-separated table, cells map to columns only if their counts are equal.
        is_aligned = grid.separator != " " or grid.row_widths[row] == len(header.cells)
        if not units and is_aligned and is_units_row(grid.get_row(row)):
            units = grid.get_row(row)
        row += 1
    if header.cells:
        row += count_hint_rows(grid, row)
    return units, row


def _find_unit_in_remarks(remarks: list[str]) -> str | None:
    """Return the time unit that one of `remarks` states, or None.

    >>> _find_unit_in_remarks(["System T1", "All times are in CPU seconds"])
    'seconds'
    """
    tokens = (match[1] or match[2] for line in remarks for match in _UNIT_PHRASE.finditer(line))
    return next(filter(None, map(parse_time_unit, tokens)), None)


def _parse_legend(lines: list[str]) -> dict[int, str]:
    """Return the column names in `lines` such as "Column 1: Week", by row index."""
    matches = {
        row: match for row, line in enumerate(lines) if (match := _LEGEND_LINE.fullmatch(line))
    }
    is_consecutive = [int(match[1]) for match in matches.values()] == [
        *range(1, max(len(matches), 2) + 1)
    ]
    return {row: match[2] for row, match in matches.items()} if is_consecutive else {}


def _join_header_rows(grid: Grid, start: int, stop: int) -> list[str]:
    """Return the names in a multi-row header from `start` to `stop`, such as "Cumulative" above
    "failures", or [].
    """
    if start < 0 or stop >= len(grid) or np.ptp(grid.line_numbers[start:stop]) >= stop - start:
        return []
    rows = [grid.get_row(row) for row in range(start, stop)]
    top, bottom = rows[0], rows[-1]
    if len(set(map(len, rows))) > 1 or not 1 < len(top) <= 40:
        return []
    is_title = top[0] and not top[1]
    if is_title or top == bottom or is_units_row(bottom):
        return []
    names = [" ".join(filter(None, parts)) for parts in zip(*rows, strict=True)]
    is_all_text = not any(resembles_number_or_date(cell) for row in rows for cell in row)
    # Without the rest of its name, a cumulative column would be read as counts.
    roles = [infer_column_role(name) for name in names]
    return names if is_all_text and (all(roles) or ColumnRole.CUMULATIVE in roles) else []


def _is_header_continuation(row: list[str], header: list[str]) -> bool:
    """Return whether `row`, below `header`, gives units or is a single cell such as "in hours"."""
    cells = [cell for cell in row[:40] if cell]
    is_single_text_cell = len(cells) == 1 < len(header) and not resembles_number_or_date(cells[0])
    return is_units_row(row) or bool(
        is_single_text_cell and (infer_unit_from_name(cells[0]) or not normalize_text(cells[0]))
    )


def _count_title_rows(grid: Grid) -> int:
    """Return the number of rows with a single text cell above a table that has no header."""
    for row in range(min(len(grid), SAMPLE_ROWS)):
        cells = [cell for cell in grid.get_row(row) if cell]
        if len(cells) > 1 or cells[0][0].isdigit() or not grid.row_widths.max() > 1:
            return row
    return 0


def _build_column_names(header: list[str], units: list[str]) -> list[str]:
    """Return the names in `header` without a comment sign, and with `units` appended.

    >>> _build_column_names(["# week", "time"], ["-", "[h]"])
    ['week', 'time (h)']
    """
    names = [" ".join(cell.split()) for cell in header] or [""]
    if (uncommented := re.sub(r"^(#|//|%) ?(?!of\b)", "", names[0])) and infer_column_role(
        uncommented
    ):
        names[0] = uncommented if len(names) == 1 or "# " in names[0] else names[0]
    for index, unit in enumerate(units[: len(names)]):
        if parse_time_unit(unit) or is_term(unit, "running"):
            names[index] += f" ({unit.strip('()[]')})"
    return names
