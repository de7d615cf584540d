"""Adds a separate table of test effort by date to dated failure counts."""

import numpy as np

from srgm.reading.builders.calendar_periods import compute_row_spans
from srgm.reading.cells.date_formats import format_long_date
from srgm.reading.diagnostics import (
    ColumnUsage,
    DataWarning,
    WithDiagnostics,
    collect_diagnostics,
    format_quoted_list,
)
from srgm.reading.lexicon.column_roles import ISSUE_FIELD_ROLES, ColumnRole, is_end_name
from srgm.reading.schema.axis_columns import select_date_column
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.schema.effort_columns import is_effort_column, parse_effort_columns
from srgm.reading.table import Table
from srgm.reading.table.date_columns import DateArray, parse_date_column
from srgm_core.data import FailureCounts, FailureData, Floats
from srgm_core.data.dates import DAY
from srgm_core.errors import DataError


def add_effort_table(table: Table, data: FailureData) -> WithDiagnostics[FailureCounts]:
    """Return `data` with the effort in `table`, each row's spread evenly over the days it
    covers.
    """
    if not isinstance(data, FailureCounts) or data.calendar is None:
        raise DataError("Effort by date needs failures that are counted by date.")
    schema = TableSchema(table)
    end_columns = [column for column in schema.date_columns if is_end_name(column)]
    date_column = (
        schema.resolve_column_option("time_column")
        or next(iter(end_columns), None)
        or select_date_column(table, schema)
    )
    yield ColumnUsage(date_column, "the date")
    table.raise_if_invalid(table.get_cells(date_column) == "", date_column, "should be a date")
    days = yield from parse_date_column(table, date_column)
    order = np.argsort(days, kind="stable")
    table, days = table.select_rows(order), days[order]
    effort_columns = _select_effort_columns(table, schema)
    effort, diagnostics = collect_diagnostics(
        parse_effort_columns(
            table, effort_columns, required=table.options.effort_columns or effort_columns[:1]
        )
    )
    yield from diagnostics.items
    is_cumulative = any("running" in role for role in diagnostics.column_roles.values())
    first_days, last_days = yield from compute_row_spans(
        table, date_column, days, cumulative=is_cumulative
    )

    calendar = data.calendar
    period_bounds = np.append(np.datetime64(calendar.start), calendar.days_at(data.ends) + DAY)
    if last_days.max() < period_bounds[0] or first_days.min() >= period_bounds[-1]:
        raise DataError(
            f"The effort runs from {format_long_date(first_days.min())} to "
            f"{format_long_date(last_days.max())}, but the "
            f"failures from {format_long_date(period_bounds[0])} to "
            f"{format_long_date(period_bounds[-1] - DAY)}."
        )
    row_edges = np.union1d(first_days, last_days + DAY)
    period_effort = {
        column: _resample_effort(values, last_days, row_edges, period_bounds)
        for column, values in effort.items()
    }
    yield from _report_date_range_mismatch(data, row_edges, period_bounds)
    return FailureCounts(
        data.ends,
        data.counts,
        effort={**data.effort, **period_effort},
        fix_counts=data.fix_counts,
        open_at_start=data.open_at_start,
        plan=data.plan,
        unit=data.unit,
        calendar=calendar,
    ).with_metadata(history=data.history, earlier=data.earlier)


def _select_effort_columns(table: Table, schema: TableSchema) -> list[str]:
    """Return the user's effort columns, or else all numeric columns that have no other purpose."""
    non_effort_columns = schema.find_numeric_columns(
        ColumnRole.INDEX,
        ColumnRole.PERIOD,
        ColumnRole.COUNT,
        ColumnRole.CUMULATIVE,
        *ISSUE_FIELD_ROLES,
    )
    effort_columns = [
        column
        for column in table.columns
        if is_effort_column(table, column)
        or (column in schema.numeric_columns and column not in non_effort_columns)
    ]
    effort_columns = [
        table.require_column(column, "effort_columns")
        for column in table.options.effort_columns or effort_columns
    ]
    if not effort_columns:
        raise DataError(
            f"No column holds amounts of effort. The columns are "
            f"{format_quoted_list(table.columns)}."
        )
    return effort_columns


def _resample_effort(
    values: Floats, last_days: DateArray, row_edges: DateArray, period_bounds: DateArray
) -> Floats:
    """Return the effort between `period_bounds`, interpolated from that between `row_edges`."""
    cumulative_effort = np.cumsum(
        np.bincount(np.searchsorted(row_edges, last_days + DAY), values, len(row_edges))
    )
    return (
        np.diff(np.interp(period_bounds.astype(float), row_edges.astype(float), cumulative_effort))
        .round(9)
        .clip(0)
    )


def _report_date_range_mismatch(
    data: FailureCounts, row_edges: DateArray, period_bounds: DateArray
) -> WithDiagnostics[None]:
    """Yield diagnostics if failures lie outside the effort's dates, or effort outside the
    data's.
    """
    uncovered_count = data.counts[
        (period_bounds[1:] <= row_edges[0]) | (period_bounds[:-1] >= row_edges[-1])
    ].sum()
    if uncovered_count:
        message = (
            f"The effort covers only {format_long_date(row_edges[0])} to "
            f"{format_long_date(row_edges[-1] - DAY)}, and "
            f"{uncovered_count:,} failures lie outside. Add the missing dates, or set the first "
            f"and last "
            "day to match."
        )
        yield DataWarning(message) if uncovered_count > 0.1 * data.total else message
    if row_edges[0] < period_bounds[0] or row_edges[-1] > period_bounds[-1]:
        yield (
            f"Effort before {format_long_date(period_bounds[0])} or after "
            f"{format_long_date(period_bounds[-1] - DAY)} was left out. "
            "To count it, set the first and last day of testing (start and as_of)."
        )
