"""Converts the table notations of papers and notebooks to those that later stages read.

They are trailing remarks, period ranges, dates without a year, and the start-stop format of
survival libraries.
"""

import re
from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

from srgm.reading.cells.date_formats import parse_month_name
from srgm.reading.diagnostics import DataWarning, WithDiagnostics, quote_text
from srgm.reading.formats.data_sets import (
    NumberedRow,
    get_cell,
    get_pasted_rows,
    is_plain_number,
    rebuild_grid,
)
from srgm.reading.formats.grid import Grid
from srgm.reading.lexicon.column_roles import infer_unit_from_name
from srgm.reading.lexicon.matching import is_term, normalize_text
from srgm.reading.options import Options
from srgm_core.errors import DataError

_START_STOP_HEADERS = (
    re.compile(r"t? ?start|time ?1|entry"),
    re.compile(r"t? ?(?:stop|end)|time ?2|exit"),
    re.compile(r"event|status|observed|failed"),
    re.compile(r"(?:system|unit|subject|machine)(?: ?id)?|id"),
)
_EVENT_FLAG = re.compile(r"[01](?:[.,]0*)?|true|false", re.IGNORECASE)


class _ObservationInterval(NamedTuple):
    """One row of a start-stop table: an interval of one system, and whether a failure ends it."""

    system: str
    start: str
    stop: str
    failed: bool
    line: int


def convert_start_stop_table(rows: list[NumberedRow]) -> WithDiagnostics[list[NumberedRow]]:
    """Convert a start-stop table to one row per failure with its system's end.

    Return other `rows` unchanged.
    """
    for header_index, (line, header) in enumerate(rows[:8]):
        if len(header) > 2 and (intervals := _parse_intervals(header, rows[header_index + 1 :])):
            yield "Each row is a stretch of one system, and its flag says if a failure ends it."
            failures = _build_failure_rows(intervals)
            width = 4 if any(_parse_time(cells[3]) for _, cells in failures) else 3
            table = [(line, ["system", "failure time", "end", "start"]), *sorted(failures)]
            return [(line_number, cells[:width]) for line_number, cells in table]
    return rows


def _parse_time(cell: str) -> float:
    """Convert `cell`, which may have a decimal comma, to a float."""
    return float(cell.replace(",", "."))


def _parse_intervals(
    header: Sequence[str], body: Sequence[NumberedRow]
) -> list[_ObservationInterval]:
    """Return the intervals in `body`, or [] if it is not a start-stop table.

    Raise a DataError if it is one but has an invalid cell.
    """
    names = [normalize_text(name) for name in header]
    start, stop, event, subject = column_indices = [
        next((index for index, name in enumerate(names) if pattern.fullmatch(name)), None)
        for pattern in _START_STOP_HEADERS
    ]
    if start is None or stop is None or event is None:
        return []
    if any(
        re.search("time|hour", name)
        for index, name in enumerate(names)
        if index not in column_indices
    ):
        return []  # then start and end refer to a whole system
    body = [
        row for row in body if any(map(is_plain_number, row[1])) and not is_term(row[1][0], "total")
    ]
    validators: dict[int, Callable[[str], object]] = {start: is_plain_number, stop: is_plain_number}
    validators[event] = _EVENT_FLAG.fullmatch
    invalid_cells = [
        (row, index)
        for row in body
        for index, is_valid in validators.items()
        if not is_valid(get_cell(row, index))
    ]
    if 2 * len(invalid_cells) >= len(body):
        return []
    for row, index in invalid_cells:
        cell, expected = (
            quote_text(get_cell(row, index)),
            "0 or 1" if index == event else "a number",
        )
        raise DataError(
            f"On line {row[0]}, {cell} in column {quote_text(header[index])} is not {expected}."
        )
    return [
        _ObservationInterval(
            "1" if subject is None else get_cell(row, subject),
            get_cell(row, start),
            get_cell(row, stop),
            get_cell(row, event)[0] in "1tT",
            row[0],
        )
        for row in body
    ]


def _build_failure_rows(intervals: Sequence[_ObservationInterval]) -> list[NumberedRow]:
    """Return a (system, time, end, start) row for each failure in `intervals`.

    A system without failures gets one row with a blank time. Raise a DataError if a system's
    intervals are not contiguous.
    """
    rows = []
    sorted_intervals = sorted(
        intervals, key=lambda interval: (interval.system, _parse_time(interval.start))
    )
    for system, group in groupby(sorted_intervals, lambda interval: interval.system):
        system_intervals = list(group)
        for previous, interval in pairwise(system_intervals):
            if _parse_time(interval.start) != _parse_time(previous.stop):
                raise DataError(
                    f"On line {interval.line}, the stretch does not start where the one before it "
                    "stops. A system is watched without a break, so give it another id from there."
                )
        end_and_start = [system_intervals[-1].stop, system_intervals[0].start]
        failures = [
            (interval.line, [system, interval.stop, *end_and_start])
            for interval in system_intervals
            if interval.failed
        ]
        rows += failures or [(system_intervals[-1].line, [system, "", *end_and_start])]
    return rows


_NUMBER_WITH_REMARK = re.compile(r"([0-9]+(?:[.,][0-9]+)?)\s*(\([^\W\d][^()]*\)|[*†]+)")
_ELLIPSIS = re.compile(r"[.…⋮⋯\s]*")
_RANGE_BOUND = r"([0-9]+\.?[0-9]*)"
_PERIOD_RANGE = re.compile(
    rf"[(\[]?{_RANGE_BOUND}\s*(?:[-–—~〜]|to|\.\.|, )\s*{_RANGE_BOUND}[)\]]?"
)
_DAY_OF_MONTH = re.compile(
    r"(?=.*[0-9])(?:(?P<before>[0-9]{1,2})(?:st|nd|rd|th|\.)?[ -]?)?(?P<month>[^\W\d]{3,})\.?"
    r"(?:[ -]?(?P<after>[0-9]{1,2})(?:st|nd|rd|th)?)?"
)


def normalize_notation(grid: Grid, options: Options) -> WithDiagnostics[Grid]:
    """Return `grid` with these notations converted, if it is small enough to have been pasted."""
    if not (rows := get_pasted_rows(grid)):
        return grid
    new_rows = yield from _strip_trailing_remark(rows)
    for column_index in range(4):
        new_rows = yield from _convert_ranges_to_ends(new_rows, column_index)
        new_rows = yield from _add_year_to_dates(new_rows, column_index, options)
    new_rows = yield from convert_start_stop_table(new_rows)
    return grid if new_rows is rows else rebuild_grid(grid, new_rows)


def _replace_cell(row: NumberedRow, column_index: int, cell: str) -> NumberedRow:
    """Return a copy of `row` with `cell` at `column_index`."""
    return row[0], [*row[1][:column_index], cell, *row[1][column_index + 1 :]]


def _match_column(
    rows: Sequence[NumberedRow], column_index: int, pattern: re.Pattern[str]
) -> dict[int, re.Match[str]]:
    """Return the matches of `pattern` at `column_index` by row index.

    Return {} unless they form a contiguous column with at most a heading above it.
    """
    if not any(pattern.fullmatch(get_cell(row, column_index)) for row in rows[-3:]):
        return {}
    matches = {
        row_index: match
        for row_index, row in enumerate(rows)
        if (match := pattern.fullmatch(get_cell(row, column_index)))
    }
    is_contiguous = max(matches) - min(matches) + 1 == len(matches)
    return matches if is_contiguous and len(matches) > 1 and min(matches) <= 5 else {}


def _strip_trailing_remark(rows: list[NumberedRow]) -> WithDiagnostics[list[NumberedRow]]:
    """Return `rows` without a final ellipsis row, and without remarks after the last row's
    numbers.
    """
    line, cells = rows[-1]
    if _ELLIPSIS.fullmatch("".join(cells)) and cells != ["."]:
        yield DataWarning(
            f"Line {line} is only dots, so the table may go on. If it does, add the rest."
        )
        rows, (line, cells) = rows[:-1], rows[-2]
    for column_index, cell in enumerate(cells):
        if (match := _NUMBER_WITH_REMARK.fullmatch(cell)) and is_plain_number(
            get_cell(rows[-2], column_index)
        ):
            if len(cells) == 1:  # It may mark the end of the test instead of a failure.
                return rows
            yield f"On line {line}, the remark {quote_text(match[2])} was left out."
            rows = [*rows[:-1], _replace_cell(rows[-1], column_index, match[1])]
    return rows


def _convert_ranges_to_ends(
    rows: list[NumberedRow], column_index: int
) -> WithDiagnostics[list[NumberedRow]]:
    """Replace ranges such as 0-25, 25-50, 50-100 or days 1-5, 6-10, 11-20 with their
    period ends.
    """
    matches = _match_column(rows, column_index, _PERIOD_RANGE)
    spans = [(float(match[1]), float(match[2])) for match in matches.values()]
    gaps = {current[0] - previous[1] for previous, current in pairwise(spans)}
    if (
        gaps not in ({0}, {1})
        or any(stop < start for start, stop in spans)
        or len(rows[max(matches)][1]) < 2
    ):
        return rows
    origin = max(spans[0][0] - gaps.pop(), 0)
    new_rows = list(rows)
    for row_index, (_, stop) in zip(matches, spans, strict=True):
        new_rows[row_index] = _replace_cell(rows[row_index], column_index, f"{stop - origin:.12g}")
    header_indices = [
        row_index
        for row_index in range(min(matches))
        if re.search(r"\w", get_cell(rows[row_index], column_index))
    ]
    if header_indices and len(rows[header_indices[-1]][1]) > 1:
        unit = infer_unit_from_name(get_cell(rows[header_indices[-1]], column_index))
        new_rows[header_indices[-1]] = _replace_cell(
            rows[header_indices[-1]], column_index, f"period end ({unit})" if unit else "period end"
        )
    yield f"Each range is one period. Time counts from {origin:g}, where the first begins."
    return new_rows


def _add_year_to_dates(
    rows: list[NumberedRow], column_index: int, options: Options
) -> WithDiagnostics[list[NumberedRow]]:
    """Add years to a column of dates that have none.

    The dates are the latest possible up to today, unless `options` has `start` or `as_of`.
    """
    matches = _match_column(rows, column_index, _DAY_OF_MONTH)
    month_days = [
        (parse_month_name(match["month"]), int(match["before"] or match["after"] or 0))
        for match in matches.values()
    ]
    if not month_days or not all(month and day for month, day in month_days):
        return rows
    if any(
        match["before"] and match["after"] for match in matches.values()
    ) or _are_month_year_pairs(month_days):
        return rows
    is_descending = sum(left > right for left, right in pairwise(month_days)) > len(month_days) / 2
    ascending = month_days[::-1] if is_descending else month_days
    year_offsets = [0]
    for (previous, _), (current, _) in pairwise(ascending):
        year_offsets.append(year_offsets[-1] + (previous - current > 6))
    if options.start:
        first_year = int(options.start[:4])
    else:
        reference_date = date.fromisoformat(options.as_of) if options.as_of else date.today()
        first_year = (
            reference_date.year
            - (ascending[-1] > (reference_date.month, reference_date.day))
            - year_offsets[-1]
        )
        while (2, 29) in ascending and (first_year + year_offsets[ascending.index((2, 29))]) % 4:
            first_year -= 1
        # A plan runs into the future. Its year is the one in which it has no weekend rows.
        has_begun = (first_year + 1, *ascending[0]) <= reference_date.timetuple()[:3]
        if has_begun and _are_working_days(first_year + 1, year_offsets, ascending):
            first_year += 1
    new_rows = list(rows)
    for row_index, (month, day), year_offset in zip(
        matches, month_days, year_offsets[::-1] if is_descending else year_offsets, strict=True
    ):
        new_rows[row_index] = _replace_cell(
            rows[row_index], column_index, f"{first_year + year_offset}-{month:02}-{day:02}"
        )
    yield (
        f"The dates have no year, and were taken to begin in {first_year}. For another, set the "
        "first day of testing (start)."
    )
    return new_rows


def _are_working_days(
    first_year: int, year_offsets: Sequence[int], month_days: Sequence[tuple[int, int]]
) -> bool:
    """Return whether `month_days` fall on all five weekdays and no other day from `first_year`."""
    try:
        weekdays = {
            date(first_year + offset, month, day).weekday()
            for offset, (month, day) in zip(year_offsets, month_days, strict=True)
        }
    except ValueError:
        return False
    return weekdays == set(range(5))


def _are_month_year_pairs(pairs: Sequence[tuple[int, int]]) -> bool:
    """Return whether `pairs` are nearly consecutive months with two-digit years, such as Nov 25,
    Dec 25, Jan 26.
    """
    months = [12 * year + month for month, year in pairs]
    return {current - previous for previous, current in pairwise(months)} <= {-3, -2, -1, 1, 2, 3}
