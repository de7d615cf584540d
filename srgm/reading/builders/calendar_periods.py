"""Assigns dated rows to the periods of a calendar."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import cast

import numpy as np

from srgm.reading.builders.working_days import find_holidays
from srgm.reading.cells.date_formats import format_long_date
from srgm.reading.diagnostics import WithDiagnostics, build_choice_error, quote_text
from srgm.reading.formats.grid import IntArray
from srgm.reading.lexicon.column_roles import infer_unit_from_name
from srgm.reading.lexicon.matching import contains_term
from srgm.reading.limits import MAX_PERIODS
from srgm.reading.options import BASIC_PERIOD_MARKS
from srgm.reading.table import Table
from srgm.reading.table.date_columns import DateArray
from srgm_core.data import ExecutionPlan, FailureCounts, Floats
from srgm_core.data.dates import DAY, MONTH, Calendar, CalendarStep
from srgm_core.errors import DataError

Day = np.datetime64
_OUTLIER_GAP_DAYS = 90
_MAX_LISTED_HOLIDAYS = 5


@dataclass(frozen=True)
class PeriodAssignment:
    """The end of each period, and each row's period index, which is -1 outside all periods."""

    ends: Floats
    period_indices: IntArray
    unit: str | None = None
    calendar: Calendar | None = None

    @property
    def early_row_count(self) -> int:
        """The number of rows before the first period."""
        return int((self.period_indices >= 0).argmax())

    def aggregate_counts(
        self,
        counts: Floats,
        effort: Mapping[str, Floats] | None = None,
        fix_counts: Floats | None = None,
        open_at_start: int = 0,
        plan: ExecutionPlan | None = None,
    ) -> FailureCounts:
        """Return the `FailureCounts` that sum the rows' `counts`, `effort` and `fix_counts` by
        period. The bugs that rows before the first period leave open add to `open_at_start`.
        """

        def sum_by_period(values: Floats) -> Floats:
            return np.bincount(self.period_indices + 1, values, len(self.ends) + 1)[1:].astype(
                float
            )

        if fix_counts is not None:
            open_at_start += int((counts - fix_counts)[: self.early_row_count].sum())
        period_effort = {name: sum_by_period(values) for name, values in (effort or {}).items()}
        return FailureCounts(
            self.ends,
            sum_by_period(counts),
            effort=period_effort,
            fix_counts=None if fix_counts is None else sum_by_period(fix_counts),
            open_at_start=open_at_start,
            plan=plan,
            unit=self.unit,
            calendar=self.calendar,
        )


def assign_daily_rows(
    table: Table, column: str, days: DateArray, counts: Floats, test_days: DateArray | None = None
) -> WithDiagnostics[PeriodAssignment]:
    """Return the period of each row, for rows that each cover one day.

    `test_days` is as for `build_daily_calendar`.
    """
    start, as_of, window_mask = yield from resolve_observation_window(table, days, days)
    table, days = table.select_rows(window_mask), days[window_mask]
    calendar = yield from build_daily_calendar(
        table, column, days, counts[window_mask], start, as_of, test_days
    )
    end = _convert_days_to_times(calendar, np.array([as_of]))[0]
    period_indices = np.full(len(window_mask), -1)
    period_indices[window_mask] = np.ceil(_convert_days_to_times(calendar, days)) - 1
    return PeriodAssignment(
        np.minimum(np.arange(1, np.ceil(end) + 1), end), period_indices, calendar=calendar
    )


def build_daily_calendar(
    table: Table,
    column: str,
    days: DateArray,
    counts: Floats,
    start: Day,
    as_of: Day,
    test_days: DateArray | None = None,
) -> WithDiagnostics[Calendar]:
    """Return the calendar from `start` to `as_of`, for rows that each cover one day.

    With `test_days`, the past and planned days of testing, the default step is the working day,
    and the weekdays missing between them are holidays.
    """
    step = cast(
        CalendarStep, table.options.period or ("day" if test_days is None else "working-day")
    )
    calendar = yield from _create_calendar(table, start, as_of, step)
    if test_days is not None and step == "working-day":
        if np.ptp(test_days) > MAX_PERIODS * DAY:
            raise _build_span_error(table, column, days, start, as_of)
        calendar = replace(calendar, holidays=find_holidays(test_days))
        yield _describe_holidays(calendar.holidays)
    end = _convert_days_to_times(calendar, np.array([as_of]))[0]
    if end > max(MAX_PERIODS, len(np.unique(days))):
        raise _build_span_error(table, column, days, start, as_of)
    yield from _report_outlier_date(table, column, days)
    if step == "working-day" and (weekend_count := counts[~np.is_busday(days)].sum()):
        yield (
            f"Failures dated on a weekend ({weekend_count:,.0f}) count on the Friday before, "
            f"or on the "
            "first working day if there is none before."
        )
    if end % 1:
        yield (f"The last week has only {round(end % 1 * 7)} of its 7 days.")
    return calendar


def _describe_holidays(holidays: tuple[date, ...]) -> str:
    """Return the note on the days without testing, which lists the first few `holidays`."""
    names = [format_long_date(np.datetime64(day)) for day in holidays[:_MAX_LISTED_HOLIDAYS]]
    suffix = f" and {len(holidays) - len(names):,} more" if len(holidays) > len(names) else ""
    holiday_text = f", and {', '.join(names)}{suffix}" if names else ""
    return f"Days that have no row had no testing: weekends{holiday_text}."


def assign_dated_rows(
    table: Table,
    column: str,
    days: DateArray,
    counts: Floats,
    *,
    cumulative: bool,
    starts: DateArray | None,
) -> WithDiagnostics[PeriodAssignment]:
    """Return the period of each row, for rows with ascending `days`.

    A row may cover several days. `starts` holds the periods' first days if the file gives them.
    """
    first_days, last_days = yield from compute_row_spans(
        table, column, days, cumulative=cumulative, starts=starts
    )
    if (first_days == last_days).all():
        return (yield from assign_daily_rows(table, column, days, counts))
    start, as_of, window_mask = yield from resolve_observation_window(table, first_days, last_days)
    # A period that is only partly inside the window is dropped, so its days are not observed
    # either.
    start = start if window_mask[0] else first_days[window_mask][0]
    as_of = as_of if window_mask[-1] else last_days[window_mask][-1]
    preceding_day = first_days[window_mask][:1] - DAY
    steps = np.diff(np.unique(days)).astype(np.int64)
    step = cast(CalendarStep, table.options.period or ("day" if (steps % 7).any() else "week"))
    calendar = yield from _create_calendar(table, start, as_of, step)
    ends = np.unique(
        _convert_days_to_times(
            calendar,
            np.hstack([preceding_day[preceding_day >= start], last_days[window_mask], as_of]),
        )
    )
    if ends[-1] > MAX_PERIODS * np.median(steps):
        raise _build_span_error(
            table.select_rows(window_mask), column, days[window_mask], start, as_of
        )
    yield from _report_outlier_date(table, column, days)
    period_indices = np.where(
        window_mask, np.searchsorted(ends, _convert_days_to_times(calendar, last_days)), -1
    )
    return PeriodAssignment(ends, period_indices, calendar=calendar)


def compute_row_spans(
    table: Table, column: str, days: DateArray, *, cumulative: bool, starts: DateArray | None = None
) -> WithDiagnostics[tuple[DateArray, DateArray]]:
    """Return the first and the last day that each row covers."""
    unique_days, day_indices = np.unique(days, return_inverse=True)
    if len(unique_days) < len(days):
        yield "Rows with the same date were added together."
    marks = table.options.marks or (
        _infer_date_marks(table, column, unique_days, cumulative) if starts is None else "end"
    )
    yield {"marks": marks}
    steps = np.diff(unique_days).astype(np.int64)
    if marks in ("single", "working-day") or (steps == 1).all():
        if (steps > 1).any():
            yield "Days that have no row count as 0."
        return days, days
    first_days, last_days = _compute_period_spans(unique_days, marks)
    if starts is not None and marks == "end":
        first_days[0] = starts[0]
    yield f"Each date was read as the {marks} of its row's period."
    return first_days[day_indices], last_days[day_indices]


def _compute_month_step(days: DateArray) -> int:
    """Return the smallest step in months if all `days` are the same day of a month, or else 0."""
    months = days.astype("datetime64[M]")
    steps = np.diff(months).astype(np.int64)
    return int(steps.min()) if len(steps) and np.ptp(days - months) == np.timedelta64(0, "D") else 0


def _infer_date_marks(table: Table, column: str, days: DateArray, cumulative: bool) -> str:
    """Return whether each date is a "single" day, or the "start" or "end" of its period.

    A header such as "Week ending" decides first. Otherwise the last days of months are ends, and
    other evenly spaced dates are starts.
    """
    steps = np.diff(days).astype(np.int64)
    if contains_term(column, "end", "until"):
        return "end"
    if contains_term(column, "start"):
        return "start"
    if cumulative:
        is_monthly = _compute_month_step(days) and (days == days.astype("datetime64[M]")).all()
        return "start" if is_monthly and infer_unit_from_name(column) == "months" else "end"
    if not len(steps) or steps.min() == 1:
        return "single"
    if (
        _compute_month_step(days + DAY)
        and (days + DAY == (days + DAY).astype("datetime64[M]")).all()
    ):
        return "end"
    if (
        _compute_month_step(days)
        or not (steps % 7).any()
        or (len(steps) > 1 and np.ptp(steps) == 0)
    ):
        return "start"
    raise build_choice_error(
        f"The dates in column {quote_text(column)} are unevenly spaced. Does each count belong to "
        "that day alone, or to a period that ends or starts there?",
        "marks",
        BASIC_PERIOD_MARKS,
    )


def _compute_period_spans(days: DateArray, marks: str) -> tuple[DateArray, DateArray]:
    """Return each period's first and last day. The one unbounded period gets the typical length."""
    bounds = days + DAY if marks == "end" else days
    edge, direction = (bounds[0], -1) if marks == "end" else (bounds[-1], 1)
    if month_step := _compute_month_step(bounds):
        month = edge.astype("datetime64[M]")
        outer_bound = month + direction * month_step * MONTH + (edge - month)
    else:
        steps = np.sort(np.diff(bounds))
        outer_bound = edge + direction * steps[(len(steps) - 1) // 2]
    bounds = np.sort(np.append(bounds, outer_bound))
    return bounds[:-1], bounds[1:] - DAY


def resolve_observation_window(
    table: Table, first_days: DateArray, last_days: DateArray, as_of_override: Day | None = None
) -> WithDiagnostics[tuple[Day, Day, np.ndarray]]:
    """Return the first and last observed day, and a mask of the rows between them."""
    options = table.options
    start = np.datetime64(options.start) if options.start else first_days.min()
    as_of = np.datetime64(options.as_of) if options.as_of else last_days.max()
    as_of = as_of if as_of_override is None else as_of_override
    early_mask, late_mask = first_days < start, last_days > as_of
    if (early_mask | late_mask).all():
        raise DataError(
            f"No rows lie between start ({start}) and as_of ({as_of}). The dates run from "
            f"{first_days.min()} to {last_days.max()}.",
            "start" if early_mask.any() else "as_of",
        )
    yield from table.exclude_rows(early_mask, f"before the start, {format_long_date(start)}")
    yield from table.exclude_rows(late_mask & ~early_mask, f"after {format_long_date(as_of)}")
    return start, as_of, ~(early_mask | late_mask)


def _create_calendar(
    table: Table, start: Day, as_of: Day, step: CalendarStep
) -> WithDiagnostics[Calendar]:
    """Return the calendar that begins at `start`, and report the resolved options.

    If `step` is working days, a start on a weekend moves to the Monday.
    """
    adjusted_start = np.busday_offset(start, 0, roll="forward") if step == "working-day" else start
    first_day = adjusted_start.item()
    if not isinstance(first_day, date) or not isinstance(as_of.item(), date):
        raise DataError(f"The dates, {start} to {as_of}, run off the calendar.")
    yield {"start": str(start), "as_of": str(as_of), "period": step}
    yield (
        f"Time is counted in {step.replace('-', ' ')}s, from {format_long_date(start)} to "
        f"{format_long_date(as_of)}."
    )
    return Calendar(first_day, step)


def _convert_days_to_times(calendar: Calendar, days: DateArray) -> Floats:
    """Return the time on `calendar` at the end of each of `days`."""
    start = np.datetime64(calendar.start, "D")
    if calendar.step == "working-day":
        day_counts = np.busday_count(start, days + DAY, holidays=calendar.holidays)
        return np.maximum(day_counts, 1).astype(float)
    return ((days - start).astype(np.int64) + 1) / (7 if calendar.step == "week" else 1)


def _find_outlier_index(days: DateArray) -> int:
    """Return the index of the day farthest from the median, such as 2206 among dates in 2026."""
    day_numbers = days.astype(np.int64)
    return int(np.abs(day_numbers - np.median(day_numbers)).argmax())


def _build_span_error(
    table: Table, column: str, days: DateArray, start: Day, as_of: Day
) -> DataError:
    """Return the error for data with too many periods.

    It names the option that causes them, or else the outlier date, such as 2 March 2206.
    """
    span_text = (
        f"from {format_long_date(start)} to {format_long_date(as_of)}, more than the "
        f"{MAX_PERIODS:,} periods allowed"
    )
    leading_gap, trailing_gap = days.min() - start, as_of - days.max()
    if max(leading_gap, trailing_gap) > np.ptp(days):
        option = "start" if leading_gap > trailing_gap else "as_of"
        return DataError(f"With this {option}, the data would run {span_text}.", option)
    row = _find_outlier_index(days)
    option, other_days = ("start" if days[row] == days.min() else "as_of"), days[days != days[row]]
    bound = other_days.min() if option == "start" else other_days.max()
    return build_choice_error(
        f"{table.format_cell_location(row, column)} makes the data run {span_text}. Correct it, or "
        f"leave it out.",
        option,
        {str(bound): f"{'Start on' if option == 'start' else 'Stop at'} {format_long_date(bound)}"},
    )


def _report_outlier_date(table: Table, column: str, days: DateArray) -> WithDiagnostics[None]:
    """Yield a note on the farthest date if one gap covers most of the time, as with a
    wrong year.
    """
    steps = np.diff(np.unique(days)).astype(np.int64)
    if len(steps) > 2 and steps.max() > max(_OUTLIER_GAP_DAYS, steps.sum() / 2):
        yield (
            f"{table.format_cell_location(_find_outlier_index(days), column)} lies far from most "
            f"other dates: "
            f"{steps.max():,} days pass without a row. Check that it is right."
        )
