"""Detects and corrects dates whose day and month a spreadsheet has swapped.

If 31/1/2026 and 3/2/2026 are entered in a month-first spreadsheet, it cannot parse the first, which
stays text, and stores the second as 2 March. The symptom is a column in which every day above 12 is
text, and every stored date has a day of 12 or less.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from srgm.reading.cells.date_formats import (
    DIGITS_TO_NINES,
    detect_date_format,
    format_long_date,
    is_date,
    normalize_width,
)
from srgm.reading.diagnostics import DataWarning, WithDiagnostics, collect_diagnostics, quote_text
from srgm.reading.formats.grid import CellArray, Mask
from srgm.reading.table import Table
from srgm.reading.table.date_columns import DateArray, parse_date_column
from srgm_core.data.dates import DAY, MONTH
from srgm_core.errors import DataError

# These three thresholds were set by judgement.
_MIN_CONSISTENT_FRACTION = 0.8  # A few cells may have been corrected manually.
_JUMP_TOLERANCE = 1.1  # Over a whole year, swapped dates fit about as well as true ones.
_MIN_DATES_FOR_WARNING = 3
_SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class _DateColumn:
    """The rows of a column that hold dates.

    `text_mask` marks text such as 31/1/2026; the rest are stored dates.
    """

    name: str
    table: Table
    days: DateArray
    text_mask: Mask

    @property
    def swappable_mask(self) -> Mask:
        """A mask of the stored dates whose day could be a month."""
        return ~self.text_mask & (_get_day_of_month(self.days) <= 12)

    @property
    def has_swap_symptom(self) -> bool:
        """Whether nearly all text dates have a day above 12, and nearly no stored ones.

        Either kind may be absent.
        """
        text_days, stored_days = (
            _get_day_of_month(self.days[self.text_mask]),
            _get_day_of_month(self.days[~self.text_mask]),
        )
        return _is_mostly_true(text_days > 12) and _is_mostly_true(stored_days <= 12)

    @property
    def swapped_days(self) -> DateArray:
        """The dates, with day and month exchanged where `swappable_mask` is set."""
        years = self.days.astype("datetime64[Y]")
        month = (self.days.astype("datetime64[M]") - years).astype(np.int64)
        months = years.astype("datetime64[M]") + (_get_day_of_month(self.days) - 1) * MONTH
        return np.where(
            self.swappable_mask, months.astype("datetime64[D]") + month * DAY, self.days
        )


def correct_swapped_dates(table: Table) -> WithDiagnostics[Table]:
    """Return `table` with its swapped dates corrected and warn, unless they fit the others better
    as stored.
    """
    columns = [column for column in _find_mixed_date_columns(table) if column.has_swap_symptom]
    changed_count = sum(int((column.swapped_days != column.days).sum()) for column in columns)
    if not changed_count or not any(column.text_mask.any() for column in columns):
        return table
    first_column = next(column for column in columns if (column.swapped_days != column.days).any())
    row = int((first_column.swapped_days != first_column.days).argmax())
    stored_text, swapped_text = (
        format_long_date(first_column.days[row]),
        format_long_date(first_column.swapped_days[row]),
    )
    symptom = "Dates with a day above 12 are text, and the others are stored as dates"
    example = (
        f"{first_column.table.format_row_location(row)}, {quote_text(first_column.name)} has "
        f"{stored_text}"
    )
    advice = "Check those dates, and write them all as YYYY-MM-DD."
    jumps_swapped = sum(_sum_date_jumps(column.swapped_days, columns) for column in columns)
    jumps_as_stored = sum(_sum_date_jumps(column.days, columns) for column in columns)
    if jumps_swapped < _JUMP_TOLERANCE * jumps_as_stored:
        yield DataWarning(
            f"{symptom}, so a spreadsheet seems to have swapped their day and month. They were "
            f"swapped back ({changed_count:,} in all). {example}, which was read as "
            f"{swapped_text}. {advice}"
        )
        return _write_swapped_dates(table, columns)
    if changed_count >= _MIN_DATES_FOR_WARNING:
        yield DataWarning(
            f"{symptom}, so a spreadsheet may have swapped their day and month. They were read as "
            f"stored. {example}, which may stand for {swapped_text}. {advice}"
        )
    return table


def _find_mixed_date_columns(table: Table) -> list[_DateColumn]:
    """Return all date columns of `table` if a sample has both text and stored dates, which is rare;
    otherwise [].
    """
    if table.grid.row_label == "record":
        return []
    sample = table.select_rows(np.arange(0, len(table), 1 + len(table) // _SAMPLE_ROWS))
    names, text_flags = [], set()
    for name in table.columns[:200]:
        cells = [cell for cell in sample.get_cells(name) if cell]
        if any(map(is_date, cells[:3])):
            names.append(name)
            text_flags |= set(
                map(_is_text_date, set("\0".join(cells).translate(DIGITS_TO_NINES).split("\0")))
            )
    if not {True, False} <= text_flags:
        return []
    columns = []
    for name in names:
        # An invalid date is reported later, if its column is used.
        with suppress(DataError):
            columns.append(_parse_date_cells(table, name))
    return columns


def _parse_date_cells(table: Table, name: str) -> _DateColumn:
    """Return the dates in the column `name`, skipping other cells such as "pending"."""
    text_flags = _classify_date_cells(table.get_cells(name))
    date_mask = np.not_equal(text_flags, np.array(None))
    days = collect_diagnostics(parse_date_column(table.select_rows(date_mask), name))[0]
    return _DateColumn(name, table.select_rows(date_mask), days, text_flags[date_mask].astype(bool))


def _classify_date_cells(cells: CellArray) -> CellArray:
    """Return the result of `_is_text_date` for each of `cells`."""
    shapes = [cell.translate(DIGITS_TO_NINES) for cell in cells]
    flags_by_shape = {shape: _is_text_date(shape) for shape in set(shapes)}
    return np.array([flags_by_shape[shape] for shape in shapes], object)


def _is_text_date(shape: str) -> bool | None:
    """Return True for a `shape` like 99/9/9999, False for 9999-99-99 or 99-Mar-99, and None for a
    non-date.
    """
    date_format = detect_date_format(normalize_width(shape).translate(DIGITS_TO_NINES))
    return None if date_format is None else date_format.fields in ("??y", "???")


def _get_day_of_month(days: DateArray) -> np.ndarray:
    """Return the day of the month, from 1, of each of `days`."""
    return (days - days.astype("datetime64[M]")).astype(np.int64) + 1


def _is_mostly_true(mask: Mask) -> bool:
    """Return whether at least `_MIN_CONSISTENT_FRACTION` of `mask` is true."""
    return bool(mask.sum() >= _MIN_CONSISTENT_FRACTION * len(mask))


def _sum_date_jumps(days: DateArray, columns: list[_DateColumn]) -> int:
    """Return the sum of the absolute row-to-row differences of `days`, starting from a text date in
    `columns`.
    """
    anchor_date = next(
        column.days[column.text_mask][0] for column in columns if column.text_mask.any()
    )
    return int(np.abs(np.diff(days, prepend=anchor_date).astype(np.int64)).sum())


def _write_swapped_dates(table: Table, columns: list[_DateColumn]) -> Table:
    """Return a copy of `table` with the corrected dates in its cells, so that all later stages read
    them.
    """
    grid, cells = table.grid, table.grid.cells.copy()
    for column in columns:
        cell_indices = (
            grid.row_offsets[column.table.rows[column.swappable_mask]]
            + table.column_indices[column.name]
        )
        cells[cell_indices] = column.swapped_days[column.swappable_mask].astype(str).tolist()
    return replace(table, grid=replace(grid, cells=cells))
