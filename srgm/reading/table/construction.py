"""Builds a table from a grid: finds its header, data rows and column names, and corrects its
orientation.

It also reshapes transposed tables, tables printed in side-by-side blocks, and number lists printed
as a grid.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from srgm.reading.cells import resembles_number_or_date
from srgm.reading.cells.date_formats import is_date
from srgm.reading.cells.number_formats import is_number
from srgm.reading.diagnostics import (
    DataWarning,
    WithDiagnostics,
    build_choice_error,
    collect_diagnostics,
    quote_text,
    report_excluded_rows,
)
from srgm.reading.formats import read_grid
from srgm.reading.formats.data_sets import extract_data_set
from srgm.reading.formats.decoding import FileOrFrame
from srgm.reading.formats.grid import Grid, IntArray
from srgm.reading.formats.notations import normalize_notation
from srgm.reading.lexicon.column_roles import (
    ColumnRole,
    count_known_names,
    infer_column_role,
    is_total_label,
)
from srgm.reading.limits import HEADER_SEARCH_ROWS, MAX_ROWS, build_limit_error
from srgm.reading.options import GRID_ORDERS, Options
from srgm.reading.table import Table, is_row_number_column
from srgm.reading.table.column_names import parse_heading
from srgm.reading.table.data_rows import find_data_rows
from srgm.reading.table.swapped_dates import correct_swapped_dates
from srgm_core.errors import DataError


def apply_grid_option(table: Table) -> WithDiagnostics[Table]:
    """Return the numbers of a headerless `table` as one column, if the `grid` option says they are
    one list.
    """
    order = table.options.grid
    if order is None or table.has_header or len(table.columns) == 1:
        return table
    yield {"grid": order}
    if order == "table":
        return table
    yield f"The numbers were read as {GRID_ORDERS[order].lower()}."
    cells = np.column_stack([table.get_cells(name) for name in table.columns])
    lines = np.broadcast_to(np.array(table.line_numbers)[:, None], cells.shape)
    if order == "down":
        cells, lines = cells.T, lines.T
    rows = zip(lines.ravel().tolist(), ([cell] for cell in cells.ravel()), strict=True)
    grid = Grid.from_rows(rows, table.grid.separator, row_label=table.grid.row_label)
    return replace(table, grid=grid, rows=np.arange(len(grid)), column_indices={"column 1": 0})


def validate_unambiguous_grid(table: Table) -> None:
    """Raise a DataError with choices if `table` may be one list of numbers that a paper printed as
    a grid.

    A header, a first column of 1, 2, 3 or a user-selected column shows that it is a table.
    """
    options, columns = table.options, table.columns
    if table.has_header or options.grid or options.time_column or options.count_column:
        return
    if (
        len(columns) < 3
        or not 1 < len(table) <= HEADER_SEARCH_ROWS
        or is_row_number_column(table, columns[0])
    ):
        return
    if all(is_number(cell) for name in columns for cell in table.get_cells(name)):
        raise build_choice_error(
            f"Are these {len(table) * len(columns):,} numbers one list, or a table of "
            f"{len(columns):,} columns?",
            "grid",
            GRID_ORDERS,
        )


_MIN_SERIES_VALUES = 3
_COUNT_ROLES = (
    ColumnRole.COUNT,
    ColumnRole.CUMULATIVE,
    ColumnRole.CREATED,
)  # "Bugs found" may also name dates.
_TIME_ROLES = (ColumnRole.DATE, ColumnRole.PERIOD, ColumnRole.TIME)


def transpose_if_horizontal(grid: Grid) -> WithDiagnostics[Grid]:
    """Return the transpose of the block of `grid` that runs from left to right, or `grid` if there
    is none.

    Each row of such a block is a name followed by values, as in "Bugs found, 6, 9, 11". The rows
    around it are dropped.
    """
    if grid.has_header or not 1 < len(grid) <= HEADER_SEARCH_ROWS:
        return grid
    margin = int(grid.find_filled_range()[0].min())
    rows = [grid.get_row(row)[margin:] for row in range(len(grid))]
    rows = _join_label_columns(rows)
    block_rows = [row for row, cells in enumerate(rows) if _is_named_series(cells)]
    if not _is_horizontal_table(
        [rows[row] for row in block_rows], is_entire_grid=len(block_rows) == len(grid)
    ):
        return grid
    other_lines = np.delete(grid.line_numbers, block_rows)
    yield "The table runs from left to right, and was turned."
    if len(other_lines):
        yield (
            f"Only {grid.row_label}s {', '.join(map(str, grid.line_numbers[block_rows]))} hold "
            f"that table."
        )
    top_row = rows[block_rows[0]]
    total_indices = {index for index, cell in enumerate(top_row) if index and is_total_label(cell)}
    yield from report_excluded_rows("a total", sorted(total_indices))
    series = (
        [cell for index, cell in enumerate(rows[row]) if index not in total_indices]
        for row in block_rows
    )
    return Grid.from_rows(enumerate(series), grid.separator).transpose()


def _join_label_columns(rows: list[list[str]]) -> list[list[str]]:
    """Return `rows` with one label each, if two columns of labels precede a row of dates.

    "Bugs, found" above ", fixed", where "Bugs" is a merged cell, gives "Bugs found" and "Bugs
    fixed".
    """
    date_row = next(
        (
            index
            for index, cells in enumerate(rows)
            if len(cells) >= 2 + _MIN_SERIES_VALUES
            and not any(map(resembles_number_or_date, cells[:2]))
            and all(map(is_date, cells[2 : 2 + _MIN_SERIES_VALUES]))
        ),
        None,
    )
    if date_row is None:
        return rows
    labels = [cells[1] for cells in rows[date_row + 1 :] if len(cells) > 2]
    if not any(labels) or any(map(resembles_number_or_date, labels)):
        return rows
    joined_rows, group = rows[:date_row], ""
    for cells in rows[date_row:]:
        first, second = [*cells, "", ""][:2]
        group = first or group
        joined_rows.append([f"{group} {second}".strip() if second else first, *cells[2:]])
    return joined_rows


def _is_named_series(cells: list[str]) -> bool:
    """Return whether `cells` are a name, which may be blank, followed by values."""
    values = [cell for cell in cells[1:40] if cell][:_MIN_SERIES_VALUES]
    if len(values) < _MIN_SERIES_VALUES or resembles_number_or_date(cells[0]):
        return False
    return all(map(resembles_number_or_date, values))


def _is_horizontal_table(block: list[list[str]], *, is_entire_grid: bool) -> bool:
    """Return whether the rows of `block` start with column names.

    `is_entire_grid` means it has no other rows.
    """
    names = [cells[0] for cells in block]
    if len(block) < 2:
        return False
    if is_entire_grid and len(block) <= 4 and count_known_names(names) == len(block):
        return not any(map(is_total_label, names))
    # Among other rows, the block must start with its time axis.
    has_time_name = infer_column_role(names[0]) in _TIME_ROLES
    has_dates = all(map(is_date, [cell for cell in block[0][1:] if cell][:_MIN_SERIES_VALUES]))
    has_counts = any(infer_column_role(name) in _COUNT_ROLES for name in names[1:])
    return (has_time_name and has_dates) or (has_counts and (has_time_name or has_dates))


def load_table(
    source: FileOrFrame, keywords: Mapping[str, Any], is_failure_data: bool = False
) -> WithDiagnostics[Table]:
    """Read `source` with the options in `keywords`, and return its data rows with named columns.

    If `is_failure_data`, the source may hold several data sets or use a paper's notation.
    """
    options = Options.from_keywords(keywords)
    grid = yield from read_grid(source, options)
    if not len(grid):
        raise DataError("The file is empty.")
    if is_failure_data:
        grid = yield from extract_data_set(grid, options)
        grid = yield from normalize_notation(grid, options)
    if options.header_line is None:
        grid = yield from transpose_if_horizontal(grid)
    heading = yield from parse_heading(grid, options.header_line)
    names, rows = heading.names, np.arange(1, len(grid))
    if not grid.has_header:
        rows = yield from find_data_rows(grid, heading.first_data_row, heading.cells)
    if not len(rows):
        raise DataError("The file has no rows of data.")
    if len(rows) > MAX_ROWS:
        raise build_limit_error(MAX_ROWS, "rows")
    table = Table(grid, rows, _index_columns(grid, rows, names), options, any(names), heading.unit)
    _validate_row_widths(table, heading.cells)
    if len(table.columns) == 1:
        # In a lone column, an empty line may be a missing value.
        lines = grid.line_numbers[rows[0] : rows[-1] + 1]
        yield from report_excluded_rows(
            "empty, between values", np.setdiff1d(np.arange(lines[0], lines[-1]), lines)
        )
    if hidden_count := np.isin(grid.line_numbers[rows], grid.hidden_rows).sum():
        yield DataWarning(
            f"The sheet hides {hidden_count:,} of its {len(rows):,} rows, and they were counted "
            f"too. If "
            "they should not be, copy the visible rows to a new sheet, or filter them here."
        )
    table = yield from _stack_column_blocks(table, names)
    table = yield from apply_grid_option(table)
    return (yield from correct_swapped_dates(table))


def _stack_column_blocks(table: Table, names: list[str]) -> WithDiagnostics[Table]:
    """Return `table` with its blocks stacked, if it is printed as side-by-side blocks under a
    repeated header.
    """
    columns, grid = table.columns, table.grid
    header_names = [
        names[index] if index < len(names) else "" for index in table.column_indices.values()
    ]
    for width in range(2, min(len(columns) // 2, 10) + 1):
        blocks = [columns[start : start + width] for start in range(0, len(columns), width)]
        if header_names != header_names[:width] * len(blocks):
            continue
        # Without a header, the row numbers must continue in the second block.
        second_block_cells = [cell for cell in table.get_cells(columns[width])[:3] if cell]
        numbering_continues = second_block_cells == [
            str(len(table) + 1 + row) for row in range(max(len(second_block_cells), 2))
        ]
        if header_names[0] != header_names[1] or (
            numbering_continues and is_row_number_column(table, columns[0])
        ):
            yield f"The table is printed in {len(blocks)} blocks, which were read in turn."
            rows = (
                zip(table.line_numbers, zip(*map(table.get_cells, block), strict=True), strict=True)
                for block in blocks
            )
            grid = Grid.from_rows(
                chain.from_iterable(rows), grid.separator, row_label=grid.row_label
            )
            column_indices = dict(zip(blocks[0], range(width), strict=True))
            return replace(
                table, grid=grid, rows=np.arange(len(grid)), column_indices=column_indices
            )
    return table


def _index_columns(grid: Grid, rows: IntArray, names: list[str]) -> dict[str, int]:
    """Return each column's index by a unique name. Unnamed empty columns are dropped."""
    column_indices: dict[str, int] = {}
    repeat_counts: Counter[str] = Counter()
    for index in range(max(len(names), int(grid.row_widths[rows].max()))):
        header_name = names[index] if index < len(names) else ""
        if header_name or (grid.get_column(index, rows) != "").any():
            name = base_name = header_name or f"column {index + 1}"
            while name in column_indices:
                repeat_counts[base_name] += 1
                name = f"{base_name} ({repeat_counts[base_name] + 1})"
            column_indices[name] = index
    return column_indices


def _validate_row_widths(table: Table, header: list[str]) -> None:
    """Raise a DataError if a delimited row has extra cells, which means that a separator split a
    value.
    """
    grid = table.grid
    if grid.separator is None:
        return
    widths = grid.row_widths[table.rows]
    expected_width = len(header) or int(np.bincount(widths).argmax())
    named_width = max(
        (index + 1 for index, name in enumerate(header) if name), default=expected_width
    )
    if widths.max() > expected_width:
        overflow_mask = (widths > expected_width) & (
            grid.find_filled_range()[1][table.rows] >= named_width
        )
        if overflow_mask.any():
            row = int(overflow_mask.argmax())
            line = grid.separator.join(grid.get_row(int(table.rows[row])))
            raise DataError(
                f"{table.format_row_location(row)}, {quote_text(line)} has {widths[row]} cells "
                f"where {expected_width} are "
                "expected. Put quotes around a value that contains the separator.",
                hint="Or pass separator or header_line.",
            )


def read_table(source: FileOrFrame, **options: Any) -> Table:
    r"""Read any table from `source`, without its titles, comments and totals.

    >>> read_table(b"increment;KLOC\n1;24,1\n2;").get_numbers("KLOC").tolist()
    [24.1, nan]
    """
    table, diagnostics = collect_diagnostics(load_table(source, options))
    return replace(
        table, notes=(*diagnostics.warnings, *diagnostics.format_notes(table.grid.row_label))
    )
