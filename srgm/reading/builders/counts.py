"""Builds failure data from counts or running totals per period, and pysrat's interval lengths."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srgm.reading.builders.calendar_periods import (
    PeriodAssignment,
    assign_daily_rows,
    assign_dated_rows,
    compute_row_spans,
)
from srgm.reading.builders.plan import BuildPlan
from srgm.reading.builders.progress import (
    build_execution_plan,
    parse_fix_counts,
    parse_planned_amounts,
)
from srgm.reading.builders.progress_rows import count_past_rows, drop_days_off, drop_unfilled_rows
from srgm.reading.builders.working_days import select_test_days
from srgm.reading.diagnostics import (
    ColumnUsage,
    DataWarning,
    WithDiagnostics,
    build_choice_error,
    collect_diagnostics,
    quote_text,
)
from srgm.reading.formats.grid import IntArray
from srgm.reading.lexicon.column_roles import ColumnRole, infer_unit_from_name, simplify_column_name
from srgm.reading.lexicon.matching import contains_term, normalize_text
from srgm.reading.limits import MAX_PERIODS
from srgm.reading.options import BASIC_PERIOD_MARKS, LAYOUTS
from srgm.reading.schema.axis_columns import parse_period_labels, unwrap_year_rollover
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.schema.effort_columns import parse_effort_columns
from srgm.reading.table import (
    Table,
    infer_column_unit,
    is_plausibly_cumulative,
    parse_non_negative_column,
    reorder_rows,
    validate_not_empty,
)
from srgm.reading.table.date_columns import DateArray, parse_date_column
from srgm_core.data import FailureCounts, FailureData, FailureTimes, Floats


class _RowValues(NamedTuple):
    """The numbers in the rows of a table. Only `planned` includes the future rows."""

    counts: Floats
    effort: dict[str, Floats]
    fix_counts: Floats | None
    open_at_start: int
    planned: Floats | None


def build_failure_counts(plan: BuildPlan) -> WithDiagnostics[FailureCounts]:
    """Return the counts of `plan`, whose periods are dates, numbers, labels or just the rows."""
    count_column, time_column = plan.column_map["count"], plan.column_map.get("time")
    table = yield from drop_unfilled_rows(plan)
    if time_column is None:
        return (yield from _build_counts_by_row(plan, table))
    table = yield from _drop_unlabelled_total(table, time_column, count_column)
    table.raise_if_invalid(
        table.get_cells(time_column) == "", time_column, "should say when the failures were counted"
    )
    schema, is_cumulative = plan.schema, plan.layout == "cumulative-counts"
    labelled_periods = (
        None
        if time_column in schema.date_columns
        else (yield from parse_period_labels(table, time_column))
    )
    is_user_selected = (
        time_column not in schema.numeric_columns and time_column == table.options.time_column
    )
    is_dated = (time_column in schema.date_columns or is_user_selected) and not labelled_periods
    parse = parse_date_column if is_dated else _parse_period_numbers
    time_points: np.ndarray = (
        labelled_periods[0] if labelled_periods else (yield from parse(table, time_column))
    )
    order = np.argsort(time_points, kind="stable")
    table, time_points = (yield from reorder_rows(table, time_column, order)), time_points[order]
    duplicate_mask = np.append(False, time_points[1:] == time_points[:-1])
    if is_cumulative or not (is_dated or len(table.columns) > len(schema.numeric_columns)):
        table.raise_if_invalid(
            duplicate_mask, time_column, "repeats a period. Give each period one row"
        )
    if is_dated:
        table, time_points = yield from drop_days_off(plan, table, time_points)
    rows = yield from _parse_rows(plan, table)
    all_table, all_time_points, counts = table, time_points, rows.counts
    table, time_points = table.select_rows(np.arange(len(counts))), time_points[: len(counts)]
    starts = None
    if "from" in plan.column_map and not labelled_periods:
        starts = yield from _parse_period_starts(table, plan.column_map["from"], time_points)
    if is_dated:
        return (yield from _build_dated_counts(plan, all_table, all_time_points, rows, starts))
    if starts is not None:
        periods = PeriodAssignment(
            time_points - starts[0], np.arange(len(table)), infer_column_unit(table, time_column)
        )
    else:
        if duplicate_mask.any():
            yield "Counts for the same period were added together."
        numbers, period_indices = np.unique(time_points, return_inverse=True)
        if labelled_periods and (np.diff(numbers) > 1).any():
            yield "Some periods have no row. The next row's count is taken to cover them."
        if labelled_periods:
            periods = PeriodAssignment(numbers, period_indices, labelled_periods[1])
        else:
            first_count = counts[period_indices == 0].sum()
            ends, index_by_number = yield from _compute_period_ends(
                table, schema, time_column, numbers, first_count
            )
            periods = PeriodAssignment(
                ends, index_by_number[period_indices], infer_column_unit(table, time_column)
            )
    past_ends = np.append(0, periods.ends)[periods.period_indices + 1]
    past_starts = np.append([0, 0], periods.ends)[periods.period_indices + 1]
    future_ends = past_ends[-1] + all_time_points[len(counts) :] - time_points[-1]
    row_spans = np.append(past_starts, future_ends), np.append(past_ends, future_ends)
    return _aggregate_rows(plan, periods, rows, row_spans)


def _build_dated_counts(
    plan: BuildPlan, table: Table, days: DateArray, rows: _RowValues, starts: DateArray | None
) -> WithDiagnostics[FailureCounts]:
    """Return the counts of `rows`, whose ascending `days` include those of the future rows."""
    column, is_cumulative = plan.column_map["time"], plan.layout == "cumulative-counts"
    past_count = len(rows.counts)
    past_table, past_days = table.select_rows(np.arange(past_count)), days[:past_count]
    test_days = None
    if starts is None:
        lists_failure_free_days = not is_cumulative and bool(rows.effort or not rows.counts.all())
        test_days = select_test_days(table, column, days, past_count, lists_failure_free_days)
    if test_days is not None:
        yield {"marks": "working-day"}
        if len(np.unique(past_days)) < past_count:
            yield "Rows with the same date were added together."
        periods = yield from assign_daily_rows(
            past_table, column, past_days, rows.counts, test_days
        )
        marks = "working-day"
    else:
        periods, diagnostics = collect_diagnostics(
            assign_dated_rows(
                past_table, column, past_days, rows.counts, cumulative=is_cumulative, starts=starts
            )
        )
        yield from diagnostics.items
        marks = str(diagnostics.resolved_options["marks"])
    if rows.planned is None:
        return _aggregate_rows(plan, periods, rows)
    assert periods.calendar
    table = replace(table, options=replace(table.options, marks=marks))
    first_days, last_days = collect_diagnostics(
        compute_row_spans(table, column, days, cumulative=is_cumulative, starts=starts)
    )[0]
    row_spans = (
        periods.calendar.times_at(first_days, start_of_day=True),
        periods.calendar.times_at(last_days),
    )
    return _aggregate_rows(plan, periods, rows, row_spans)


def _parse_rows(plan: BuildPlan, table: Table) -> WithDiagnostics[_RowValues]:
    """Return the values of `table`, whose rows are in time order."""
    past_table = table.select_rows(np.arange((yield from count_past_rows(plan, table))))
    counts = yield from _parse_failure_counts(plan, past_table)
    effort = yield from _parse_plan_effort(plan, past_table)
    fix_counts, open_at_start = yield from parse_fix_counts(plan, past_table, counts)
    planned = yield from parse_planned_amounts(plan, table, effort)
    return _RowValues(counts, effort, fix_counts, open_at_start, planned)


def _aggregate_rows(
    plan: BuildPlan,
    periods: PeriodAssignment,
    rows: _RowValues,
    row_spans: tuple[Floats, Floats] | None = None,
) -> FailureCounts:
    """Return `rows` summed by `periods`. `row_spans` has each planned row's start and end time."""
    execution_plan = None
    if rows.planned is not None and row_spans:
        effort_name = plan.column_map["executed"]
        executed_before = float(rows.effort[effort_name][: periods.early_row_count].sum())
        execution_plan = build_execution_plan(row_spans, rows.planned, effort_name, executed_before)
    return periods.aggregate_counts(
        rows.counts, rows.effort, rows.fix_counts, rows.open_at_start, execution_plan
    )


def _build_counts_by_row(plan: BuildPlan, table: Table) -> WithDiagnostics[FailureCounts]:
    """Return one period per row, for counts with no time axis or only labels such as "Alpha"."""
    count_column, label_column = plan.column_map["count"], plan.column_map.get("label")
    if label_column:
        validate_not_empty(table, label_column)
        table = yield from _sort_by_period_label(table, label_column)
    yield "No column gives the periods' lengths, so each row is one period, in order."
    rows = yield from _parse_rows(plan, table)
    counts = rows.counts
    if len(counts) > 4 and counts[-1] == counts[:-1].sum():
        cell_description = table.format_cell_location(len(counts) - 1, count_column)
        yield f"{cell_description} is the sum of the rest. If it is a total, delete it."
    unit = (
        infer_unit_from_name(label_column or "")
        or infer_unit_from_name(count_column)
        or table.unit
        or "periods"
    )
    ends = np.arange(len(table)) + 1.0
    periods = PeriodAssignment(ends[: len(counts)], np.arange(len(counts)), unit)
    return _aggregate_rows(plan, periods, rows, (ends - 1, ends))


def _parse_plan_effort(plan: BuildPlan, table: Table) -> WithDiagnostics[dict[str, Floats]]:
    """Return the effort per row. An invalid column is an error only if the user selected it."""
    options = table.options
    required = [
        n
        for n in plan.effort_columns
        if options.effort_columns or normalize_text(n) == normalize_text(options.clock or "")
    ]
    effort = yield from parse_effort_columns(table, plan.effort_columns, required)
    if effort:
        yield {"effort_columns": list(effort), "effort_kind": options.effort_kind}
    return effort


def _parse_period_starts(
    table: Table, column: str, ends: np.ndarray
) -> WithDiagnostics[np.ndarray]:
    """Return the period starts in `column`, each of which must follow the previous one of
    `ends`.
    """
    is_dated = ends.dtype.kind == "M"
    table.raise_if_invalid(
        table.get_cells(column) == "", column, "should say when the period starts"
    )
    starts: np.ndarray = yield from (parse_date_column if is_dated else parse_non_negative_column)(
        table, column
    )
    table.raise_if_invalid(starts > ends, column, "is after the period's end")
    gaps = (starts[1:] - ends[:-1]).astype(float)
    # Days 1 to 5 are followed by days 6 to 10; dates may also skip a weekend.
    is_inclusive = not is_dated and len(gaps) > 0 and starts[0] > 0 and (gaps == 1).all()
    expected_gap = 1 if is_inclusive else 0
    invalid_mask = (gaps < 0) if is_dated else (gaps != expected_gap)
    table.raise_if_invalid(
        np.append(False, invalid_mask), column, "is not where the period before it ends"
    )
    return starts - 1 if is_inclusive else starts


def _drop_unlabelled_total(
    table: Table, time_column: str, count_column: str
) -> WithDiagnostics[Table]:
    """Return `table` without a last row that has no period and holds the sum of the counts."""
    if len(table) > 2 and not table.get_cells(time_column)[-1]:
        counts = table.get_numbers(count_column)
        if counts[-1] == np.nansum(counts[:-1]):
            return (
                yield from table.exclude_rows(np.arange(len(table)) == len(table) - 1, "a total")
            )
    return table


def _parse_period_numbers(table: Table, column: str) -> WithDiagnostics[Floats]:
    """Return the period numbers in `column`, where week 1 after week 52 becomes week 53."""
    numbers = yield from parse_non_negative_column(table, column)
    periods_per_year = {"weeks": 52, "months": 12}.get(infer_unit_from_name(column) or "")
    unwrapped = unwrap_year_rollover(numbers, periods_per_year) if periods_per_year else numbers
    if (unwrapped != numbers).any():
        yield (f"The numbers in {quote_text(column)} start again with a new year.")
    return unwrapped


def _parse_failure_counts(plan: BuildPlan, table: Table) -> WithDiagnostics[Floats]:
    """Return the number of failures in each row, converting a running total to increments.

    Counts such as 5, 12, 17, 19, 20 under "Failures" may be cumulative, and raise a DataError that
    asks for the layout.
    """
    column = plan.column_map["count"]
    values = yield from parse_non_negative_column(table, column, is_count=True)
    if plan.layout == "cumulative-counts":
        decrease_mask = np.diff(values, prepend=0) < 0
        if not is_plausibly_cumulative(values):
            table.raise_if_invalid(
                decrease_mask, column, "is less than before, but a cumulative count cannot fall"
            )
        for row in np.flatnonzero(decrease_mask)[:5].tolist():
            yield (
                f"{table.format_cell_location(row, column)} is less than before: taken as a "
                f"withdrawal."
            )
        return np.diff(np.minimum.accumulate(values[::-1])[::-1], prepend=0)
    if total_column := plan.column_map.get("witness"):
        stated_totals = table.get_numbers(total_column)
        if (mismatch_mask := ~np.isnan(stated_totals) & (stated_totals != np.cumsum(values))).any():
            row = int(mismatch_mask.argmax())
            raise build_choice_error(
                f"{table.format_cell_location(row, total_column)} contradicts column "
                f"{quote_text(column)}, which adds up "
                f"to {values[: row + 1].sum():.0f} there. Correct it, or say which is right.",
                "count_column",
                {name: f"Trust {name}" for name in (column, total_column)},
            )
    elif not (table.options.layout or contains_term(column, "fresh")) and is_plausibly_cumulative(
        values
    ):
        # A one-letter header, such as "N(i)", does not indicate whether the counts are cumulative.
        is_increasing_symbol = len(simplify_column_name(column)) == 1 and len(np.unique(values)) > 3
        if is_increasing_symbol or _resembles_running_total(values):
            raise build_choice_error(
                f"The numbers in {quote_text(column)} rise as a running total does. Are they one?",
                "layout",
                {layout: LAYOUTS[layout] for layout in ("cumulative-counts", "counts")},
            )
        if len(values) > 5 and len(np.unique(values)) > 3:
            yield DataWarning(
                f"The counts in {quote_text(column)} never fall. If they are a running "
                f"total, choose "
                "the layout cumulative-counts; if not, confirm the layout counts."
            )
    return values


def _resembles_running_total(values: Floats) -> bool:
    """Return whether increasing `values` level off, or increase for long without accelerating."""
    steps = np.diff(values)
    if len(steps) < 4 or np.count_nonzero(steps) < 3 or values[-1] < 10:
        return False
    late_step_ratio = steps[-max(2, len(steps) // 3) :].mean() / steps.mean()
    return bool(late_step_ratio < (1.5 if np.count_nonzero(steps) > 6 else 0.5))


def _infer_number_marks(
    table: Table, column: str, numbers: Floats, first_count: float, is_period_index: bool
) -> str:
    """Return whether each of `numbers` is a "single" period, or a period's "start" or "end".

    For example, 8, 16, 24 are ends and 0, 8, 16 are starts.
    """
    steps = np.diff(numbers)
    if numbers[0] == 0 and first_count > 0:
        return "single" if is_period_index and (steps == 1).all() else "start"
    if not is_period_index or not len(steps) or numbers[0] <= 1:
        return "end"
    # Calendar weeks 10, 11, 12 are three weeks of testing, not twelve.
    if (steps == 1).all() or (
        steps.min() == 1 and numbers[0] > 2 * steps.max() and steps.max() < 40
    ):
        return "single"
    if numbers[0] > 10 * steps.max():
        raise build_choice_error(
            f"{table.format_cell_location(0, column)} is far from 0, and the numbers after "
            f"it skip. "
            "What do they stand for?",
            "marks",
            BASIC_PERIOD_MARKS,
        )
    return "end"


def _sort_by_period_label(table: Table, column: str) -> WithDiagnostics[Table]:
    """Return `table` sorted by labels such as S1, S2, S10, which give an order but no length."""
    matches = [re.fullmatch(r"(\D+)(\d{1,9})", cell) for cell in table.get_cells(column)]
    if not all(matches) or len({match[1] for match in matches if match}) > 1:
        return table
    order = np.argsort([int(match[2]) for match in matches if match], kind="stable")
    return (yield from reorder_rows(table, column, order))


def _compute_period_ends(
    table: Table, schema: TableSchema, column: str, numbers: Floats, first_count: float
) -> WithDiagnostics[tuple[Floats, IntArray]]:
    """Return the end of each period, and the period index of each of the ascending `numbers`."""
    steps, period_indices = np.diff(numbers), np.arange(len(numbers))
    is_period_index = (
        schema.roles[column] in (ColumnRole.PERIOD, ColumnRole.INDEX) and not (numbers % 1).any()
    )
    marks = table.options.marks or _infer_number_marks(
        table, column, numbers, first_count, is_period_index
    )
    if marks not in BASIC_PERIOD_MARKS:
        raise build_choice_error(
            f"Working days need dates, but column {quote_text(column)} has numbers.",
            "marks",
            BASIC_PERIOD_MARKS,
        )
    yield {"marks": marks}
    if marks == "single":
        table.raise_if_invalid(
            table.get_numbers(column) % 1 > 0, column, "is not the number of a period"
        )
        if np.ptp(numbers) > max(MAX_PERIODS, len(numbers)):
            raise table.build_cell_error(
                len(table) - 1, column, f"makes over {MAX_PERIODS:,} periods"
            )
        yield f"Each row is one period, and testing starts with {numbers[0]:.10g}."
        return np.arange(np.ptp(numbers) + 1) + 1, (numbers - numbers[0]).astype(np.int64)
    if marks == "start":
        yield "Each row gives its period's start. The last is as long as the one before."
        last_length = steps[-1] if len(steps) else 1
        return np.append(numbers[1:], numbers[-1] + last_length) - numbers[0], period_indices
    if numbers[0] == 0:
        if first_count:
            raise table.build_cell_error(0, column, "ends a period before any time has passed")
        return numbers[1:], period_indices - 1
    if len(steps) and not np.allclose(steps, numbers[0]):
        yield "The periods are unequal: each runs from the row before to its own."
    return numbers, period_indices


def build_from_intervals(plan: BuildPlan) -> WithDiagnostics[FailureData]:
    """Return failure data from rows of interval length, failure count and end indicator.

    The indicator is 1 if a failure ends the interval. Without any counts, the result is
    `FailureTimes`.
    """
    table, time_column = plan.table, plan.column_map["time"]
    ends, unit = (
        np.cumsum((yield from parse_non_negative_column(table, time_column))),
        infer_column_unit(table, time_column),
    )
    counts = end_indicators = np.zeros(len(table))
    if "count" in plan.column_map:
        counts = yield from _parse_failure_counts(plan, table)
    if indicator_column := plan.column_map.get("indicator"):
        end_indicators = yield from parse_non_negative_column(table, indicator_column)
        table.raise_if_invalid(
            ~np.isin(end_indicators, (0, 1)), indicator_column, "should be 0 or 1"
        )
    if not counts.any():
        yield from (
            ColumnUsage(name, "effort needs counts per period", is_used=False)
            for name in plan.effort_columns
        )
        return FailureTimes(ends[end_indicators == 1], table.options.end or ends[-1], unit=unit)
    if end_indicators.any():
        yield "The file mixes counts and exact times, so all were counted per interval."
    table.raise_if_invalid(
        (ends == 0) & (counts + end_indicators > 0), time_column, "leaves no time for its failures"
    )
    unique_ends = np.unique(ends[ends > 0])
    periods = PeriodAssignment(unique_ends, np.searchsorted(unique_ends, ends, "right") - 1, unit)
    return periods.aggregate_counts(
        counts + end_indicators, (yield from _parse_plan_effort(plan, table))
    )
