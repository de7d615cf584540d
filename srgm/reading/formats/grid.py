"""The grid of text cells into which every format is first read."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgm.reading.limits import HEADER_SEARCH_ROWS, MAX_ROWS, validate_table_size

CellArray = NDArray[np.object_]
IntArray = NDArray[np.int64]
Mask = NDArray[np.bool_]


class StoredNumber(str):
    """The text of a value that the file stores as a number, so that "." is certainly its decimal
    point.
    """

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """The non-empty rows of a source.

    They are concatenated in `cells`, so short rows need no padding.
    """

    cells: CellArray
    row_offsets: IntArray
    row_widths: IntArray
    line_numbers: IntArray
    separator: str | None = None
    has_header: bool = False  # whether the first row is known to be the header
    row_label: str = "line"  # the term for a row in messages
    is_complete: bool | None = None  # whether the file states that it has all records
    hidden_rows: Sequence[int] = ()  # the rows that a spreadsheet does not show
    epoch: str = "1899-12-30"  # day number 0 in a spreadsheet
    releases: Sequence[tuple[str, str, bool]] = ()  # (name, date, has shipped)
    _factorized_columns: dict[int, tuple[IntArray, CellArray]] = field(
        default_factory=dict, init=False
    )

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[tuple[int, Sequence[str]]],
        separator: str | None = None,
        has_header: bool = False,
        row_label: str = "line",
    ) -> Grid:
        """Create a grid from (line number, cells) pairs.

        Blank rows are skipped unless `has_header`.
        """
        cells: list[str] = []
        widths, line_numbers = array("q"), array("q")
        max_width = row_count = 0
        max_rows = MAX_ROWS + HEADER_SEARCH_ROWS
        for line_number, row in rows:
            if not has_header and not any(row):
                continue
            width, row_count = len(row), row_count + 1
            cells += row
            widths.append(width)
            line_numbers.append(line_number)
            if width > max_width or not row_count % 256 or row_count > max_rows:
                max_width = max(max_width, width)
                validate_table_size(row_count, max_width)
        validate_table_size(row_count, max_width)
        cells.append("")
        width_array = np.array(widths, np.int64)
        offsets = np.cumsum(width_array) - width_array
        cell_array = np.fromiter(cells, object, len(cells))
        return cls(
            cell_array,
            offsets,
            width_array,
            np.array(line_numbers),
            separator,
            has_header,
            row_label,
        )

    def __len__(self) -> int:
        return len(self.line_numbers)

    def get_row(self, row_index: int) -> list[str]:
        """Return the cells of the row at `row_index`."""
        return list(
            self.cells[
                self.row_offsets[row_index] : self.row_offsets[row_index]
                + self.row_widths[row_index]
            ]
        )

    def get_column(self, column_index: int, rows: IntArray) -> CellArray:
        """Return the cells at `column_index` in `rows`, with "" for rows that are too short."""
        return self.cells[
            np.where(
                column_index < self.row_widths[rows], self.row_offsets[rows] + column_index, -1
            )
        ]

    def factorize_column(self, column_index: int, rows: IntArray) -> tuple[IntArray, CellArray]:
        """Return a code for each of `rows` at `column_index`, and the distinct cells in order of
        appearance.
        """
        if 4 * len(rows) < len(self):
            return pd.factorize(self.get_column(column_index, rows))
        # Cached, because every stage needs it and comparing text is slow.
        if column_index not in self._factorized_columns:
            codes, cells = pd.factorize(self.get_column(column_index, np.arange(len(self))))
            self._factorized_columns[column_index] = (
                codes.astype(np.min_scalar_type(len(cells))),
                cells,
            )
        codes, used_codes = pd.factorize(self._factorized_columns[column_index][0][rows])
        return codes, self._factorized_columns[column_index][1][used_codes]

    def transpose(self) -> Grid:
        """Return the grid with its columns as rows, the first of which is the header."""
        rows = np.arange(len(self))
        columns = (list(self.get_column(index, rows)) for index in range(self.row_widths.max()))
        return Grid.from_rows(
            enumerate(filter(any, columns)), self.separator, has_header=True, row_label="value"
        )

    def find_filled_range(self) -> tuple[IntArray, IntArray]:
        """Return the column indices of each row's first and last non-blank cell."""
        filled = np.flatnonzero(self.cells != "")
        first = filled[np.searchsorted(filled, self.row_offsets)]
        last = filled[np.searchsorted(filled, self.row_offsets + self.row_widths) - 1]
        return first - self.row_offsets, last - self.row_offsets
