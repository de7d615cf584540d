"""Separates the data rows from comments, totals and remarks."""

import numpy as np
import pandas as pd

from srgm.reading.cells import resembles_number_or_date
from srgm.reading.cells.date_formats import is_date
from srgm.reading.cells.number_formats import is_number
from srgm.reading.diagnostics import WithDiagnostics, report_excluded_rows
from srgm.reading.formats.grid import CellArray, Grid, IntArray, Mask
from srgm.reading.lexicon.column_roles import ColumnRole, infer_column_role, is_total_label
from srgm.reading.lexicon.matching import contains_term, normalize_text
from srgm.reading.limits import HEADER_SEARCH_ROWS
from srgm.reading.table.header_detection import (
    COMMENT_PATTERN,
    HORIZONTAL_RULE,
    MAX_SCANNED_COLUMNS,
)
from srgm.tracker.bugs.severities import is_serious_word

_FOOTER_ROWS = 3


def find_data_rows(grid: Grid, first_row: int, header: list[str]) -> WithDiagnostics[IntArray]:
    """Return the indices of the rows of `grid` from `first_row` on, except non-data rows such as
    "Total, 42".
    """
    first_filled, last_filled = grid.find_filled_range()
    first_cells = grid.cells[grid.row_offsets + first_filled]
    rows_by_reason = _classify_non_data_rows(grid, first_row, header, first_cells)
    for row in rows_by_reason.get("a total", [])[:20]:
        if _is_failure_description(grid, first_row, row, header):
            rows_by_reason["a total"].remove(row)
            yield (
                f"On {grid.row_label} {grid.line_numbers[row]}, the numbers are no totals, so "
                f"it counts."
            )
    retained_mask = np.arange(len(grid)) >= first_row
    for rows in rows_by_reason.values():
        retained_mask[rows] = False
    remark_rows = _find_footer_remarks(
        retained_mask, first_cells, multi_cell_mask=last_filled > first_filled
    )
    rows_by_reason["a remark below the table"] = remark_rows
    retained_mask[remark_rows] = False
    for reason, rows in rows_by_reason.items():
        yield from report_excluded_rows(reason, grid.line_numbers[rows])
    return np.flatnonzero(retained_mask)


def _classify_non_data_rows(
    grid: Grid, first_row: int, header: list[str], first_cells: CellArray
) -> dict[str, list[int]]:
    """Return the indices of the non-data rows by reason.

    `first_cells` has each row's first non-blank cell.
    """
    names = [normalize_text(cell) for cell in header if cell]
    suspect_cells = _find_suspect_first_cells(first_cells, header)
    suspect_mask = np.fromiter(map(suspect_cells.__contains__, first_cells), bool, len(first_cells))
    suspect_mask[-_FOOTER_ROWS:] = True
    rows_by_reason: dict[str, list[int]] = {}
    roles = enumerate(map(infer_column_role, header))
    level_indices = [
        index for index, role in roles if role in (ColumnRole.SEVERITY, ColumnRole.PRIORITY)
    ]
    for row in (first_row + np.flatnonzero(suspect_mask[first_row:])).tolist():
        if any(
            is_serious_word(grid.get_column(index, np.array([row]))[0]) for index in level_indices
        ):
            continue  # An undated Blocker is a bug even if its title is "Total" or starts with #.
        if row >= len(grid) - _FOOTER_ROWS and _is_footer_total(
            grid.get_row(row)[:MAX_SCANNED_COLUMNS]
        ):
            rows_by_reason.setdefault("a total", []).append(row)
        elif first_cells[row] in suspect_cells and (
            reason := _get_exclusion_reason(grid.get_row(row), names)
        ):
            rows_by_reason.setdefault(reason, []).append(row)
    return rows_by_reason


def _find_suspect_first_cells(first_cells: CellArray, header: list[str]) -> set[str]:
    """Return those of `first_cells` that may start a comment, a horizontal rule, a repeated header
    or a total.
    """
    first_name = next(filter(None, header), "").casefold()
    # Most rows start with a number or an identifier such as APP-12, and need no further check.
    text_cells = {
        first_cell
        for first_cell in first_cells
        if not (first_cell[-1].isdigit() and first_cell[0].isalnum())
    }
    return {
        first_cell
        for first_cell in text_cells
        if COMMENT_PATTERN.match(first_cell)
        or HORIZONTAL_RULE.fullmatch(first_cell)
        or first_cell.casefold() == first_name
        or is_total_label(first_cell)
    }


def _find_footer_remarks(
    retained_mask: Mask, first_cells: CellArray, multi_cell_mask: Mask
) -> list[int]:
    """Return the indices of one-cell sentences below a multi-column table, such as "Exported on 2
    March by QA".
    """
    if np.count_nonzero(retained_mask & multi_cell_mask) <= np.count_nonzero(retained_mask) / 2:
        return []
    remarks = []
    for row in np.flatnonzero(retained_mask)[::-1][:HEADER_SEARCH_ROWS].tolist():
        if (
            multi_cell_mask[row]
            or first_cells[row].count(" ") < 2
            or resembles_number_or_date(first_cells[row])
        ):
            break
        remarks.append(row)
    return remarks


def _is_footer_total(row: list[str]) -> bool:
    """Return whether the footer `row` is a total, whose label may be in any column."""
    text_cells = [cell for cell in row if cell and not is_number(cell)]
    return bool(text_cells) and is_total_label(text_cells[0]) and not any(map(is_date, text_cells))


def _is_failure_description(grid: Grid, first_row: int, row: int, header: list[str]) -> bool:
    """Return whether a label such as "Total failure" in `row` describes a failure instead of a
    total.

    It does in a column of descriptions, unless the row has the sum, count or mean of the other
    rows.
    """
    cells, other_rows = (
        grid.get_row(row)[:MAX_SCANNED_COLUMNS],
        np.arange(first_row, len(grid))[:10_000],
    )
    column_index = next(
        column_index for column_index, cell in enumerate(cells) if is_total_label(cell)
    )
    label, role = (
        cells[column_index],
        infer_column_role("".join(header[column_index : column_index + 1])),
    )
    other_rows = other_rows[
        [not is_total_label(cell) for cell in grid.get_column(column_index, other_rows)]
    ]
    category = "failure" if role is ColumnRole.DESCRIPTIVE else "one_failure"
    is_text_column = not any(
        map(
            resembles_number_or_date, grid.get_column(column_index, other_rows[:HEADER_SEARCH_ROWS])
        )
    )
    if role is ColumnRole.PERIOD or not (
        is_text_column and len(other_rows) and contains_term(label, category)
    ):
        return False
    for column_index, cell in enumerate(cells):
        column = pd.to_numeric(
            np.append(grid.get_column(column_index, other_rows), cell), errors="coerce"
        )
        total = np.nansum(column[:-1])
        if np.isclose(
            column[-1], [total, len(other_rows), total / len(other_rows)], rtol=1e-2
        ).any():
            return False
    return any(map(is_number, cells))


def _get_exclusion_reason(row: list[str], names: list[str]) -> str | None:
    """Return why `row`, whose first cell is suspect, is not data, or None if it is data."""
    cells = [cell for cell in row if cell]
    first_cell, has_date = cells[0], any(map(is_date, cells[1:MAX_SCANNED_COLUMNS]))
    if all(map(HORIZONTAL_RULE.fullmatch, cells)):
        return "a ruled line"
    if len(cells) == len(names) and [normalize_text(cell) for cell in cells] == names:
        return "the header again"
    # A bug's summary may start with # or be "Total", but then the row also has a date.
    if COMMENT_PATTERN.match(first_cell) and not (
        has_date and len(cells) > 1 and len(row) >= len(names) > 1
    ):
        return "a comment"
    return "a total" if is_total_label(first_cell) and not has_date else None
