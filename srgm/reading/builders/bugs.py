"""Builds `Bugs` from a table with one dated row per failure."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np

from srgm.reading.builders.as_of_date import (
    mask_newest_ids,
    mask_tracker_timestamps,
    parse_fix_dates,
    resolve_user_as_of_date,
)
from srgm.reading.builders.bug_metadata import (
    collect_excluded_rows,
    collect_uncertain_rows,
    extract_bug_fields,
)
from srgm.reading.builders.calendar_periods import (
    Day,
    build_daily_calendar,
    resolve_observation_window,
)
from srgm.reading.builders.plan import BuildPlan
from srgm.reading.builders.plausibility_checks import check_numeric_releases
from srgm.reading.cells.date_formats import format_long_date
from srgm.reading.classification.classifier import RowClassification
from srgm.reading.diagnostics import DataWarning, WithDiagnostics, collect_diagnostics, quote_text
from srgm.reading.formats.grid import IntArray, Mask
from srgm.reading.limits import MAX_PERIODS
from srgm.reading.table import Table
from srgm.reading.table.date_columns import MISSING_DATE, DateArray, parse_date_column
from srgm.tracker.bugs import Bugs
from srgm.tracker.bugs.export_end import find_last_activity_day, measure_implausible_gap
from srgm_core.data.dates import DAY, Calendar
from srgm_core.errors import DataError

_MAX_UNDATED_SHARE = 0.05


def build_bugs(plan: BuildPlan) -> WithDiagnostics[Bugs]:
    """Return the bugs of `plan`.

    Observed rows that are not failures, like passed runs, add time.
    """
    classification, table, date_column, unfiltered_table = (
        plan.classification,
        plan.table,
        plan.column_map["time"],
        plan.schema.table,
    )
    # Infer the order of day and month from all rows, so that a filter cannot make it ambiguous.
    all_report_days, diagnostics = collect_diagnostics(
        parse_date_column(unfiltered_table, date_column)
    )
    yield from diagnostics.items
    yield from _warn_of_undated_rows(classification)
    all_fix_days = yield from parse_fix_dates(plan, diagnostics.resolved_options.get("date_order"))
    observed_indices, failure_mask = (
        np.searchsorted(unfiltered_table.rows, table.rows),
        classification.counted_mask[classification.observed_mask],
    )
    days, fix_days = all_report_days[observed_indices], None
    if all_fix_days is not None:  # A reopened bug may keep its old fix date.
        fix_days = np.where(
            failure_mask & ~classification.states.open_mask[classification.observed_mask],
            all_fix_days[observed_indices],
            MISSING_DATE,
        )

    as_of = resolve_user_as_of_date(table, days)
    if as_of is None:
        as_of = yield from _infer_as_of_date(plan, table, days, fix_days)
        yield from _report_later_rows(all_report_days, max(as_of, days.max()), as_of)
        days, fix_days = np.minimum(days, as_of), _clear_fix_dates_after(as_of, fix_days)
    start, as_of, window_mask = yield from resolve_observation_window(table, days, days, as_of)
    yield from build_daily_calendar(
        table.select_rows(window_mask),
        date_column,
        days[window_mask],
        1.0 * failure_mask[window_mask],
        start,
        as_of,
    )

    # Bugs from before the start remain in `Bugs.unfiltered`, and those still open are still
    # counted.
    kept_mask = failure_mask & (days <= as_of)
    if not (kept_mask & window_mask).any():
        raise DataError("There are no failures in the data.")
    report_days = np.maximum(days[kept_mask], start - MAX_PERIODS * DAY)
    row_indices = np.flatnonzero(classification.observed_mask)[kept_mask]
    fix_days = None if fix_days is None else fix_days[kept_mask]
    bugs = yield from _assemble_bugs(plan, row_indices, report_days, fix_days, start, as_of)
    if not table.counts_only:
        # A row without a date may belong to any day, and so to any test cycle.
        classified_days = np.fmin(
            all_report_days[np.searchsorted(unfiltered_table.rows, classification.table.rows)],
            as_of,
        )
        uncertain_rows = collect_uncertain_rows(
            plan, row_indices, np.maximum(classified_days, start - MAX_PERIODS * DAY)
        )
        bugs = bugs.with_metadata(excluded=collect_excluded_rows(plan), guessed=uncertain_rows)
    return bugs if report_days.min() >= start else bugs.select(start=start.item())


def _assemble_bugs(
    plan: BuildPlan,
    row_indices: IntArray,
    report_days: DateArray,
    fix_days: DateArray | None,
    start: Day,
    as_of: Day,
) -> WithDiagnostics[Bugs]:
    """Return the `Bugs` for `row_indices`, which index the rows of `plan.classification`."""
    closed_mask = plan.classification.states.closed_mask
    closed_mask = None if closed_mask is None else closed_mask[row_indices]
    if fix_days is not None:
        yield from _report_irregular_fix_dates(
            report_days, fix_days, np.asarray(closed_mask), as_of
        )
        fix_days = np.maximum(fix_days, report_days)
    # If all bugs are open, no fix date is missing.
    elif closed_mask is not None and not closed_mask.any():
        fix_days = np.full(len(report_days), MISSING_DATE)
    if "release" in plan.column_map:
        yield from check_numeric_releases(plan.table, plan.column_map["release"])
    bug_fields = dict(extract_bug_fields(plan, row_indices, closed_mask))
    bug_fields["release_dates"] = dict(_extract_release_dates(plan.table, as_of))
    calendar = Calendar(date.fromisoformat(str(min(start, report_days.min()))))
    return Bugs(
        report_days, fix_days, as_of.item(), closed=closed_mask, calendar=calendar, **bug_fields
    )


def _warn_of_undated_rows(classification: RowClassification) -> Iterator[DataWarning]:
    """Yield a warning if many rows, or any open row, were excluded for a missing date."""
    undated_mask = classification.undated_mask
    total_count = classification.observed_mask.sum() + undated_mask.sum()
    if (undated_mask & classification.possibly_open_mask).any() or undated_mask.sum() > max(
        1, _MAX_UNDATED_SHARE * total_count
    ):
        yield DataWarning(
            f"{undated_mask.sum():,} of {total_count:,} rows have no date in "
            f"{quote_text(classification.column_map['time'])}, "
            "and were left out. Fill the dates in, or check whether the cells of those rows have "
            "shifted."
        )


def _report_later_rows(all_report_days: DateArray, last_kept_day: Day, as_of: Day) -> Iterator[str]:
    """Yield a note if the file has excluded rows that are dated after `last_kept_day`."""
    if (latest_day := all_report_days[~np.isnat(all_report_days)].max()) > last_kept_day:
        yield (
            f"The file runs to {format_long_date(latest_day)}, but the rows kept end on "
            f"{format_long_date(as_of)}. "
            'If testing went on, set the "as of" date (as_of) to count the quiet days.'
        )


def _infer_as_of_date(
    plan: BuildPlan, table: Table, days: DateArray, fix_days: DateArray | None
) -> WithDiagnostics[Day]:
    """Return the last day of activity, and warn of later outlier dates or a long
    report-free end.
    """
    days_by_column = {plan.column_map["time"]: days} | (
        {} if fix_days is None else {plan.column_map["fixed"]: fix_days}
    )
    event_days = np.concatenate(
        [column_days[~np.isnat(column_days)] for column_days in days_by_column.values()]
    )
    # It may already be tomorrow in another time zone.
    tomorrow = np.datetime64(date.today()) + DAY
    last_day_number = find_last_activity_day(
        event_days.astype(np.int64), int(tomorrow.astype(np.int64))
    )
    as_of = np.datetime64(last_day_number, "D")
    newest_id_mask = mask_newest_ids(table, plan.column_map.get("id"), days > as_of)
    for column, column_days in days_by_column.items():
        timestamp_mask = mask_tracker_timestamps(
            table, column, (column_days > as_of) & (column_days <= tomorrow), newest_id_mask
        )
        as_of = max([as_of, *column_days[timestamp_mask]])
    for column, column_days in days_by_column.items():
        for row in np.flatnonzero(column_days > as_of):
            treatment = (
                "reported on that day" if column_days is days else "closed on an unknown day"
            )
            yield DataWarning(
                f"{table.format_cell_location(int(row), column)} stands apart from the other "
                f"dates, which end "
                f"on {format_long_date(as_of)}. The bug counts as {treatment}. Correct the date, "
                f"or if it is "
                'right, set the "as of" date (as_of).'
            )
    if report_free_days := measure_implausible_gap(
        np.minimum(days, as_of).astype(np.int64), int(as_of.astype(np.int64))
    ):
        last_report = format_long_date(as_of - report_free_days * DAY)
        yield DataWarning(
            f"No bug was reported after {last_report}, though fixes go on for "
            f"{report_free_days} more "
            "days. An export that is filtered by the date of creation looks like that, and makes "
            'the forecast too hopeful. Export without that filter, or set the "as of" date (as_of) '
            "to the last day of testing."
        )
    return as_of


def _clear_fix_dates_after(as_of: Day, fix_days: DateArray | None) -> DateArray | None:
    """Return `fix_days` with the dates after `as_of` replaced by `MISSING_DATE`."""
    return None if fix_days is None else np.where(fix_days > as_of, MISSING_DATE, fix_days)


def _report_irregular_fix_dates(
    report_days: DateArray, fix_days: DateArray, closed_mask: Mask, as_of: Day
) -> Iterator[str]:
    """Yield notes on bugs fixed before their report or after `as_of`, or closed without a date."""
    for count, description in (
        (
            (fix_days < report_days).sum(),
            "fixed before they were reported count as fixed on that day",
        ),
        (
            (fix_days > as_of).sum(),
            f"fixed after {format_long_date(as_of)}, the last day observed (as_of), count as open",
        ),
        ((closed_mask & np.isnat(fix_days)).sum(), "closed without a date never count as open"),
    ):
        if count:
            yield f"Bugs {description}: {count:,}."


def _extract_release_dates(table: Table, as_of: Day) -> Iterator[tuple[str, date]]:
    """Yield the name and date of each release, except unshipped releases whose date has passed."""
    for name, date_text, is_shipped in table.grid.releases:
        with suppress(ValueError):
            if np.datetime64(day := date.fromisoformat(date_text[:10])) > as_of or is_shipped:
                yield name, day
