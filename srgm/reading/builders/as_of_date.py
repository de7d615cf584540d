"""Resolves the as-of date of a bug list, and which rows were open on that date.

Also detects late dates that are tracker timestamps, which are not typos however far they are from
the other dates.
"""

import re
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from srgm.reading.builders.calendar_periods import Day
from srgm.reading.builders.plan import BuildPlan
from srgm.reading.classification.issue_states import mask_dated_rows
from srgm.reading.diagnostics import DataWarning, WithDiagnostics, collect_diagnostics
from srgm.reading.formats.grid import Mask
from srgm.reading.table import Table
from srgm.reading.table.date_columns import MISSING_DATE, DateArray, parse_date_column
from srgm_core.data.dates import Calendar
from srgm_core.errors import DataError


def apply_as_of_date(plan: BuildPlan) -> BuildPlan:
    """Return `plan` with its classification set to the user's as-of date, if there is one.

    All later steps then use the same open and closed states.
    """
    options, unfiltered_table = plan.table.options, plan.schema.table
    if plan.layout != "reports" or not (options.as_of or options.end is not None):
        return plan
    all_report_days, diagnostics = collect_diagnostics(
        parse_date_column(unfiltered_table, plan.column_map["time"])
    )
    as_of = resolve_user_as_of_date(
        plan.table, all_report_days[np.searchsorted(unfiltered_table.rows, plan.table.rows)]
    )
    assert as_of is not None
    row_indices = np.searchsorted(unfiltered_table.rows, plan.classification.table.rows)
    all_fix_days = collect_diagnostics(
        parse_fix_dates(plan, diagnostics.resolved_options.get("date_order"))
    )[0]
    fixed_later_mask = all_fix_days is not None and all_fix_days[row_indices] > as_of
    classification = replace(
        plan.classification,
        found_later_mask=all_report_days[row_indices] > as_of,
        fixed_later_mask=fixed_later_mask,
    )
    return replace(plan, classification=classification)


def parse_fix_dates(plan: BuildPlan, date_order: Any) -> WithDiagnostics[DateArray | None]:
    """Return the fix date of every row of the file, or None if there are no valid fix dates.

    An invalid date is yielded as a diagnostic, not raised, so that the failures are still shown.
    """
    if "fixed" not in plan.column_map:
        return None
    unfiltered_table = plan.schema.table
    days = np.full(len(unfiltered_table), MISSING_DATE)
    try:
        for column in filter(None, map(plan.column_map.get, ("moved", "fixed"))):
            dated_mask = mask_dated_rows(unfiltered_table, column)
            days[dated_mask] = collect_diagnostics(
                parse_date_column(unfiltered_table.select_rows(dated_mask), column, date_order)
            )[0]
    except DataError as error:
        yield error
        yield DataWarning(
            f"The fix dates were left out. {error.question} Correct it to follow open bugs."
        )
        return None
    return days


def resolve_user_as_of_date(table: Table, days: DateArray) -> Day | None:
    """Return the last observed day that the `end` or `as_of` option specifies, or None."""
    options: Any = table.options
    if options.end is None:
        return np.datetime64(options.as_of) if options.as_of else None
    start_date = date.fromisoformat(options.start) if options.start else days.min().item()
    calendar = Calendar(start_date, options.period or "day")
    last_time = calendar.times_at(np.array([options.as_of or days.max()], "M8[D]"))[0]
    if options.end < last_time * (1 - 1e-12):
        raise DataError(
            f"end ({options.end:.10g}) is before the last period's end ({last_time:.10g}).", "end"
        )
    return np.datetime64(calendar.date_at(options.end))


_TIME_OF_DAY_PATTERN = re.compile(r"\d?\d:\d\d(:\d\d)?")
_TIME_ZONE_PATTERN = re.compile(r"\d:\d\d(\.\d+)? ?(Z|UTC|GMT|[+-]\d\d:?\d\d)$")
_NUMBERED_ID_PATTERN = re.compile(r"(.*?)(\d{1,18})")


def mask_tracker_timestamps(
    table: Table, column: str, late_mask: Mask, newest_id_mask: Mask
) -> Mask:
    """Return a mask of the rows in `late_mask` whose cell in `column` is a tracker's timestamp.

    A value with a time zone, such as "2026-08-20T10:04:31Z", is never entered by hand. "20/Aug/26
    10:04 AM" may have been, so it is accepted only for rows in `newest_id_mask`.
    """
    mask = np.zeros(len(table), bool)
    for row, cell in zip(
        np.flatnonzero(late_mask), table.select_rows(late_mask).get_cells(column), strict=True
    ):
        time_match = _TIME_OF_DAY_PATTERN.search(cell)
        # Midnight is how a spreadsheet writes a date without a time.
        if time_match and time_match[0].strip("0:"):
            mask[row] = newest_id_mask[row] or bool(_TIME_ZONE_PATTERN.search(cell))
    return mask


def mask_newest_ids(table: Table, id_column: str | None, late_mask: Mask) -> Mask:
    """Return a mask of the rows in `late_mask` whose ID number exceeds those of all earlier rows.

    IDs are compared within a prefix: APP-21 follows APP-20.
    """
    mask = np.zeros(len(table), bool)
    if id_column is None or not late_mask.any():
        return mask
    id_matches = [_NUMBERED_ID_PATTERN.fullmatch(cell) for cell in table.get_cells(id_column)]
    max_by_prefix: dict[str, int] = {}
    for match in (id_matches[row] for row in np.flatnonzero(~late_mask)):
        if match:
            max_by_prefix[match[1]] = max(max_by_prefix.get(match[1], 0), int(match[2]))
    for row in np.flatnonzero(late_mask):
        if match := id_matches[row]:
            mask[row] = int(match[2]) > max_by_prefix.get(match[1], 0)
    return mask
