"""A table of named text columns, whose cells are not yet interpreted."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from srgm.reading.diagnostics import (
    WithDiagnostics,
    format_quoted_list,
    quote_text,
    report_excluded_rows,
)
from srgm.reading.formats.grid import CellArray, Grid, IntArray, Mask
from srgm.reading.lexicon.column_roles import simplify_column_name
from srgm.reading.lexicon.matching import normalize_text
from srgm.reading.options import Options
from srgm_core.errors import DataError

PREVIEW_ROWS = 200
SAMPLE_ROWS = 50


@dataclass(frozen=True, repr=False, eq=False)
class TextTable:
    """The data rows of a file, as text."""

    grid: Grid
    rows: IntArray
    column_indices: dict[str, int]
    options: Options
    has_header: bool
    unit: str | None = None  # the time unit, if a line above the table states one
    notes: tuple[str, ...] = ()  # set by `read_table`
    counts_only: bool = False  # whether a bug's labels and title can be skipped

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Table: {len(self)} rows of {format_quoted_list(self.columns)}>"

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.column_indices)

    @property
    def line_numbers(self) -> tuple[int, ...]:
        """The line of the file on which each row starts."""
        return tuple(self.grid.line_numbers[self.rows].tolist())

    def get_strings(self, column: str) -> list[str]:
        """Return the cells of `column` as a list of plain strings."""
        return [str(cell) for cell in self.get_cells(column)]

    def get_cells(self, column: str) -> CellArray:
        """Return the cells of `column` as an array."""
        return self.grid.get_column(self.column_indices[self.require_column(column)], self.rows)

    def sample_cells(self, column: str) -> list[str]:
        """Return a sample of the non-blank cells of `column`, in row order."""
        sampled_rows = self.rows[:: max(1, len(self) // SAMPLE_ROWS)]
        cells = [
            cell for cell in self.grid.get_column(self.column_indices[column], sampled_rows) if cell
        ]
        if cells or len(sampled_rows) == len(self):
            return cells
        all_cells = self.get_cells(column)
        return list(all_cells[all_cells != ""][:SAMPLE_ROWS])

    def find_column(self, column: str) -> str | None:
        """Return the one column or custom field that matches the name `column`, ignoring case, or
        None.
        """
        if column in self.column_indices:
            return column
        matches = [
            name for name in self.column_indices if normalize_text(name) == normalize_text(column)
        ]
        matches = matches or [
            name
            for name in self.column_indices
            if simplify_column_name(name) == normalize_text(column).replace(" ", "")
            or normalize_text(name) == normalize_text(f"custom field {column}")
        ]
        return matches[0] if len(matches) == 1 else None

    def require_column(self, column: str, argument: str | None = None) -> str:
        """Return the column that matches the name `column`, or raise a DataError for the option
        `argument`.
        """
        if name := self.find_column(column):
            return name
        raise DataError(
            f"There is no column {quote_text(column)}. The columns are "
            f"{format_quoted_list(self.columns, 20)}.",
            argument,
            [(name, name) for name in self.columns]
            if argument and argument.endswith("_column")
            else (),
            hint=f"Pass {argument} with one of these." if argument else "",
        )

    def build_preview(self) -> pd.DataFrame:
        """Return the first `PREVIEW_ROWS` rows as a DataFrame of text, indexed by line number."""
        head = self.select_rows(np.arange(min(len(self), PREVIEW_ROWS)))
        index = pd.Index(head.line_numbers, name=self.grid.row_label)
        return pd.DataFrame(
            {name: head.get_strings(name) for name in self.columns}, index, dtype="str"
        )

    def select_rows(self, selector: Mask | IntArray) -> Self:
        """Return a table of the rows that `selector`, a mask or an index array, selects."""
        return replace(self, rows=self.rows[selector])

    def exclude_rows(self, excluded_mask: Mask, reason: str) -> WithDiagnostics[Self]:
        """Return the table without the rows in `excluded_mask`, and report them with `reason`."""
        yield from report_excluded_rows(reason, self.grid.line_numbers[self.rows[excluded_mask]])
        return self.select_rows(~excluded_mask)

    def format_row_location(self, row: int) -> str:
        """Return the location of `row` in the file as the start of a message, such as "On
        line 5".
        """
        return f"On {self.grid.row_label} {self.grid.line_numbers[self.rows[row]]}"

    def format_cell_location(self, row: int, column: str) -> str:
        """Return the location and value of the cell at `row` and `column` as the start of a
        message.
        """
        cell = self.get_cells(column)[row]
        value = f"{quote_text(cell)} in" if cell else "the blank cell in"
        return f"{self.format_row_location(row)}, {value} column {quote_text(column)}"

    def build_cell_error(self, row: int, column: str, problem: str) -> DataError:
        """Return a DataError that states `problem` for the cell at `row` and `column`."""
        return DataError(f"{self.format_cell_location(row, column)} {problem}.")

    def raise_if_invalid(self, invalid_mask: Mask, column: str, problem: str) -> None:
        """Raise a DataError with `problem` for the first row in `invalid_mask`, if there is one."""
        if invalid_mask.any():
            raise self.build_cell_error(int(invalid_mask.argmax()), column, problem)
