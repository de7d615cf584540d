"""Parses a column of dates into calendar days.

The field order and time zone are resolved per column.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgm.reading.cells.date_formats import (
    DIGITS_TO_NINES,
    DateFormat,
    Span,
    detect_date_format,
    format_long_date,
    is_date,
    normalize_width,
)
from srgm.reading.diagnostics import WithDiagnostics, build_choice_error, quote_text
from srgm.reading.formats.grid import CellArray, IntArray
from srgm.reading.table.text_table import TextTable
from srgm_core.data.dates import DAY
from srgm_core.errors import DataError

DateArray = NDArray[np.datetime64]
MISSING_DATE = np.datetime64("NaT", "D")
_MAX_SHAPES = _BATCH_SIZE = 20_000
_FIELDS_BY_DATE_ORDER = {
    "day-first": {"??y": "dmy", "???": "dmy", "??": "dy"},
    "month-first": {"??y": "mdy", "???": "mdy", "??": "dy"},
    "year-first": {"??y": "", "???": "ymd", "??": "yd"},
}
# Plain numbers are dates only from about 1980 to 2100: (minimum, maximum, epoch, seconds per unit,
# name).
_SERIAL_DATE_RANGES = (
    (29_000, 73_000, None, 86_400, "spreadsheet day numbers"),
    (3e8, 4.2e9, "1970-01-01", 1, "Unix times in seconds"),
    (3e11, 4.2e12, "1970-01-01", 1e-3, "Unix times in milliseconds"),
)


@dataclass(frozen=True)
class _ShapeGroup:
    """The date cells that have the same shape, as a matrix of digit values."""

    rows: IntArray
    digits: NDArray[np.uint8]
    date_format: DateFormat

    def parse_integers(self, span: Span) -> IntArray:
        """Return the integer that the digits at `span` form in each cell."""
        powers = 10 ** np.arange(span[1] - span[0], dtype=np.int64)[::-1]
        return self.digits[:, span[0] : span[1]] @ powers

    def compute_dates(self, order: str) -> DateArray:
        """Return each cell's date when read in `order`, or NaT if it is invalid, as
        31/02/2026 is.
        """
        fields = _FIELDS_BY_DATE_ORDER[order].get(self.date_format.fields, self.date_format.fields)
        if not fields:
            return np.full(len(self.rows), MISSING_DATE)
        spans = dict(zip(fields, self.date_format.number_spans, strict=True))
        parts = {field: self.parse_integers(span) for field, span in spans.items()}
        year, year_digits = parts["y"], spans["y"][1] - spans["y"][0]
        if year_digits == 2:
            year = year + np.where(year < 69, 2000, 1900)
        month = parts.get("m", np.full(len(year), self.date_format.month or 1))
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (parts.get("d", 1) - 1) * DAY
        valid_mask = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
        if "w" in parts:
            first_monday = np.busday_offset(days + 3 * DAY, 0, roll="backward", weekmask="Mon")
            days = first_monday + 7 * (parts["w"] - 1) * DAY
            valid_mask = (days + 3 * DAY).astype("datetime64[Y]") == months.astype("datetime64[Y]")
        return np.where(valid_mask & (year > 9), days, MISSING_DATE)

    def compute_time_and_offset(self) -> tuple[NDArray[np.float64], NDArray[np.float64] | float]:
        """Return the time of day (NaN if invalid) and the UTC offset (NaN if not stated), in
        minutes.
        """
        date_format = self.date_format
        if not date_format.time_spans:
            return np.zeros(len(self.rows)), np.nan
        hour, minute = map(self.parse_integers, date_format.time_spans)
        valid_mask = (minute < 60) & (hour * 60 + minute <= 24 * 60)
        if date_format.meridiem_hours is not None:
            hour = np.where(hour > 12, hour, hour % 12 + date_format.meridiem_hours)
        time_of_day = np.where(valid_mask, hour * 60 + minute, np.nan)
        if date_format.utc_offset:
            sign, hours, minutes = date_format.utc_offset
            return time_of_day, sign * (
                self.parse_integers(hours) * 60.0 + self.parse_integers(minutes)
            )
        return (
            time_of_day,
            np.nan if date_format.zone_hours is None else date_format.zone_hours * 60.0,
        )


def parse_date_column(
    table: TextTable, column: str, order: str | None = None
) -> WithDiagnostics[DateArray]:
    """Return each row's date in `column`, with NaT for blanks.

    `order` is preferred for ambiguous dates.
    """
    filled_mask = table.get_cells(column) != ""
    days = np.full(len(table), MISSING_DATE)
    if filled_mask.any():
        days[filled_mask] = yield from _parse_filled_dates(
            table.select_rows(filled_mask), column, order
        )
    return days


def _parse_filled_dates(
    table: TextTable, column: str, order: str | None
) -> WithDiagnostics[DateArray]:
    """Return the dates of a `column` without blanks, in the user's time zone: 23:30 UTC is the next
    day in Seoul.
    """
    cells = _get_normalized_cells(table, column)
    if (serial_dates := (yield from _parse_serial_dates(table, column, cells))) is not None:
        return serial_dates
    groups = _group_by_shape(table, column, cells)
    days = yield from _resolve_date_order(table, column, groups, order)
    time_of_day, offset = np.zeros(len(days)), np.zeros(len(days))
    for group in groups:
        time_of_day[group.rows], offset[group.rows] = group.compute_time_and_offset()
    table.raise_if_invalid(np.isnan(time_of_day), column, "has an impossible time of day")
    if re.search(r"(?i)\b(utc|gmt)\b", column.replace("_", " ")):
        offset = np.nan_to_num(offset)
    zoned_mask = ~np.isnan(offset)
    # If all times are midnight, the cells are plain dates to which a program added a zone.
    if zoned_mask.any() and time_of_day.any():
        timestamps = days[zoned_mask] + (time_of_day - offset)[zoned_mask].astype("timedelta64[m]")
        days[zoned_mask] = yield from _convert_to_local_dates(table, timestamps)
        if not zoned_mask.all():
            yield ("Dates that state no time zone were taken as written.")
    return days


def _group_by_shape(table: TextTable, column: str, cells: CellArray) -> list[_ShapeGroup]:
    """Group the `cells` that differ only in their digits, so that each group's parsing is
    vectorized.
    """
    shape_codes: dict[str, int] = {}
    codes = np.empty(len(cells), np.int64)
    # Translating one long string is much faster.
    for start in range(0, len(cells), _BATCH_SIZE):
        shapes = (
            "\0".join(cells[start : start + _BATCH_SIZE]).translate(DIGITS_TO_NINES).split("\0")
        )
        if len(shapes) != len(cells[start : start + _BATCH_SIZE]):
            table.raise_if_invalid(
                np.array(["\0" in cell for cell in cells]), column, "is not a date"
            )
        batch_codes, batch_shapes = pd.factorize(np.array(shapes, object))
        global_codes = [shape_codes.setdefault(shape, len(shape_codes)) for shape in batch_shapes]
        codes[start : start + _BATCH_SIZE] = np.array(global_codes)[batch_codes]
    order = np.argsort(codes, kind="stable")
    bounds = np.searchsorted(codes[order], np.arange(len(shape_codes) + 1))
    groups = []
    for code, shape in enumerate(shape_codes):
        rows = order[bounds[code] : bounds[code + 1]]
        if code == _MAX_SHAPES:
            raise table.build_cell_error(int(rows[0]), column, "is one spelling of a date too many")
        date_format = detect_date_format(shape)
        if date_format is None:
            raise table.build_cell_error(
                int(rows[0]), column, "is not a date with a day, month and year"
            )
        characters = np.frombuffer("".join(cells[rows]).encode("ascii", "replace"), np.uint8)
        groups.append(_ShapeGroup(rows, characters.reshape(len(rows), -1) - ord("0"), date_format))
    return groups


def _resolve_date_order(
    table: TextTable, column: str, groups: list[_ShapeGroup], preferred_order: str | None
) -> WithDiagnostics[DateArray]:
    """Return the dates of `groups` in the one order of day and month that is valid for every cell.

    A single 15/03/2026 decides it. If all dates are ambiguous, such as 01/02/2026,
    `preferred_order` or the file's other dates decide. Otherwise a DataError offers the orders.
    """
    user_order = table.options.date_order
    ambiguous_fields = {
        group.date_format.fields for group in groups if "?" in group.date_format.fields
    }
    orders = list(_FIELDS_BY_DATE_ORDER) if ambiguous_fields - {"??"} else ["day-first"]
    days_by_order = _compute_dates_by_order(groups, [user_order] if user_order else orders)
    best_order = min(days_by_order, key=lambda order: np.isnat(days_by_order[order]).sum())
    order_text = f" when the column is read {best_order}" if ambiguous_fields else ""
    table.raise_if_invalid(
        np.isnat(days_by_order[best_order]), column, f"is not a valid date{order_text}"
    )
    candidates = {order: days for order, days in days_by_order.items() if not np.isnat(days).any()}
    # 15/03/26 could be in 2015, but that is rejected unless it narrows the range of the dates.
    has_year_first_alternative = best_order != "year-first" and "year-first" in candidates
    if has_year_first_alternative and np.ptp(candidates["year-first"]) >= np.ptp(
        candidates[best_order]
    ):
        del candidates["year-first"]
    differing_mask = np.any(
        [days != candidates[best_order] for days in candidates.values()], axis=0
    )
    if differing_mask.any():
        allowed_orders = (
            [preferred_order]
            if preferred_order in candidates
            else _filter_orders_by_other_columns(table, column, ambiguous_fields, list(candidates))
        )
        if len(allowed_orders) != 1:
            row = int(differing_mask.argmax())
            raise build_choice_error(
                f"{table.format_row_location(row)}: {quote_text(table.get_cells(column)[row])} "
                f"could be "
                f"{' or '.join(format_long_date(days[row]) for days in candidates.values())}, and "
                f"no date in the "
                "file settles whether the day or the month comes first.",
                "date_order",
                {
                    name: f"{name.replace('-', ' ').capitalize()}: "
                    f"{format_long_date(candidates[name][row])}"
                    for name in candidates
                },
            )
        best_order = str(allowed_orders[0])
    if ambiguous_fields:
        yield {"date_order": best_order}
    if ambiguous_fields - {"??"}:
        yield f"Dates were read {best_order.replace('-', ' ')}."
    return days_by_order[best_order]


def _filter_orders_by_other_columns(
    table: TextTable, column: str, fields: set[str], orders: list[str]
) -> list[str]:
    """Return those of `orders` that are also valid for the other date columns with the same
    ambiguous `fields`.
    """
    for name in table.columns[:200]:
        if name != column and (sample := table.sample_cells(name)) and all(map(is_date, sample)):
            filled_table = table.select_rows(table.get_cells(name) != "")
            with suppress(DataError):
                groups = _group_by_shape(
                    filled_table, name, _get_normalized_cells(filled_table, name)
                )
                if any(group.date_format.fields in fields for group in groups):
                    days_by_order = _compute_dates_by_order(groups, orders)
                    orders = [order for order in orders if not np.isnat(days_by_order[order]).any()]
    return orders


def _get_normalized_cells(table: TextTable, column: str) -> CellArray:
    """Return the cells of `column` with full-width characters converted to ASCII."""
    cells = table.get_cells(column)
    return (
        cells if all(map(str.isascii, cells)) else np.array([*map(normalize_width, cells)], object)
    )


def _parse_serial_dates(
    table: TextTable, column: str, cells: CellArray
) -> WithDiagnostics[DateArray | None]:
    """Return the dates of numeric `cells`, such as 46083 in a spreadsheet or 1772409600 in a log,
    or None.
    """
    if not all(map(re.compile(r"[0-9]{5,13}(?:[.,][0-9]+)?").fullmatch, cells)):
        return None
    values = np.array([cell.replace(",", ".") for cell in cells], object).astype(float)
    for minimum, maximum, epoch, seconds_per_unit, description in _SERIAL_DATE_RANGES:
        if minimum <= np.median(values) <= maximum:
            table.raise_if_invalid(
                (values < minimum) | (values > maximum), column, "is not a likely date"
            )
            yield (f"The dates were read as {description}.")
            timestamps = np.datetime64(epoch or table.grid.epoch, "s") + (
                values * seconds_per_unit
            ).astype("timedelta64[s]")
            return (
                timestamps.astype("datetime64[D]")
                if seconds_per_unit > 1
                else (yield from _convert_to_local_dates(table, timestamps))
            )
    return None


def _convert_to_local_dates(table: TextTable, timestamps: DateArray) -> WithDiagnostics[DateArray]:
    """Return the dates of the UTC `timestamps` in the user's time zone."""
    zone = table.options.timezone or "UTC"
    yield {"timezone": zone}
    yield (f"Days run from midnight to midnight in the time zone {zone}.")
    # Time zone rules are undefined at the ends of the calendar, where only erroneous dates lie.
    in_range_mask = (timestamps > np.datetime64("1900")) & (timestamps < np.datetime64("2200"))
    local = timestamps.astype("datetime64[s]")
    utc_index = pd.DatetimeIndex(local[in_range_mask], tz="UTC")
    local[in_range_mask] = utc_index.tz_convert(zone).tz_localize(None).to_numpy()
    return np.minimum(local.astype("datetime64[D]"), np.datetime64("9999-12-31"))


def _compute_dates_by_order(
    groups: list[_ShapeGroup], orders: Iterable[str]
) -> dict[str, DateArray]:
    """Return each row's date for each of `orders`, with NaT where that order is invalid."""
    row_count = sum(len(group.rows) for group in groups)
    days_by_order: dict[str, DateArray] = {
        order: np.full(row_count, MISSING_DATE) for order in orders
    }
    for order, group in product(days_by_order, groups):
        days_by_order[order][group.rows] = group.compute_dates(order)
    return days_by_order
