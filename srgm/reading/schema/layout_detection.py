"""Detects the layouts that are consistent with a table's headers and values."""

import numpy as np
import pandas as pd

from srgm.reading.cells.number_formats import normalize_number
from srgm.reading.diagnostics import build_choice_error, format_quoted_list, quote_text
from srgm.reading.lexicon.column_roles import (
    ColumnRole,
    infer_unit_from_name,
    is_ambiguous_failure_name,
    is_effort_name,
    is_progress_name,
    simplify_column_name,
)
from srgm.reading.lexicon.matching import contains_term, is_term, normalize_text
from srgm.reading.options import LAYOUTS
from srgm.reading.schema.axis_columns import select_count_column, select_time_column
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.schema.system_columns import is_end_flag_column
from srgm.reading.table import (
    Table,
    is_non_decreasing,
    is_plausibly_cumulative,
    is_row_number_column,
    validate_not_empty,
)
from srgm_core.data import Floats
from srgm_core.errors import DataError

RoleSet = set[ColumnRole | None]
_MEASURE_ROLES = (
    ColumnRole.TIME,
    ColumnRole.GAP,
    ColumnRole.LENGTH,
    ColumnRole.COUNT,
    ColumnRole.CUMULATIVE,
)
_ISSUE_FIELD_ROLES = (
    ColumnRole.STATUS,
    ColumnRole.RESOLUTION,
    ColumnRole.SEVERITY,
    ColumnRole.PRIORITY,
    ColumnRole.TYPE,
)
_COUNT_LAYOUTS = ("counts", "cumulative-counts")


def detect_layouts(table: Table, schema: TableSchema) -> list[str]:
    r"""Return the layouts that are consistent with `table`, the most likely first.

    >>> from srgm.reading import read_table
    >>> for text in (b"Week,Failures\n1,5\n2,3", b"9\n21\n32", b"9\n4\n32"):
    ...     table = read_table(text)
    ...     print(detect_layouts(table, TableSchema(table)))
    ['counts']
    ['times']
    ['gaps', 'counts', 'times']
    """
    time_column = table.options.time_column
    numeric_roles = _collect_numeric_roles(schema, time_column)
    if _has_date_axis(schema, numeric_roles, time_column):
        return _detect_dated_layouts(table, schema, numeric_roles)
    if not time_column:
        if _has_date_header(schema) and not numeric_roles & {*_MEASURE_ROLES, ColumnRole.PERIOD}:
            return ["reports"]  # The builder will report the cell that is not a date.
        _validate_has_time_axis(table, schema)
    is_multi_system = bool(schema.find_columns(ColumnRole.SYSTEM) or table.options.system_column)
    if (
        schema.indicator_column
        and numeric_roles & {ColumnRole.TIME, ColumnRole.GAP}
        and not is_multi_system
    ):
        return _detect_indicator_layouts(table, schema, numeric_roles)
    is_event_log = (
        is_multi_system
        and ColumnRole.TIME in numeric_roles
        and _is_event_log(table, schema, numeric_roles)
    )
    if table.options.count_column or (
        numeric_roles & {ColumnRole.COUNT, ColumnRole.CUMULATIVE} and not is_event_log
    ):
        return _detect_count_layouts(table, schema, numeric_roles)
    _validate_measure_columns(table, schema)
    return _detect_time_layouts(table, schema, numeric_roles)


def _collect_numeric_roles(schema: TableSchema, time_column: str | None) -> RoleSet:
    """Return the roles of the numeric columns.

    The user's `time_column` replaces other time roles.
    """
    numeric_roles = {schema.roles[column] for column in schema.numeric_columns}
    if time_column and time_column in schema.numeric_columns:
        return (
            numeric_roles - {ColumnRole.TIME, ColumnRole.GAP, ColumnRole.LENGTH, ColumnRole.PERIOD}
        ) | {schema.roles[time_column]}
    return numeric_roles


def _has_date_axis(schema: TableSchema, numeric_roles: RoleSet, time_column: str | None) -> bool:
    """Return whether dates are the time axis.

    They are not if a log also has a time column, such as "Operating hours".
    """
    if time_column:
        return time_column not in schema.numeric_columns
    return bool(schema.date_columns) and (
        schema.is_tracker_export or not numeric_roles & {ColumnRole.TIME, ColumnRole.GAP}
    )


def _has_date_header(schema: TableSchema) -> bool:
    """Return whether a non-numeric column has the header of a date."""
    return any(
        column not in schema.numeric_columns
        for column in schema.find_columns(ColumnRole.CREATED, ColumnRole.DATE)
    )


def _validate_has_time_axis(table: Table, schema: TableSchema) -> None:
    """Raise a DataError if `table` lists bugs without dates or times, or has no numbers or dates.

    In a bug list, numbers such as "Parent id" or "Story points" are not failure data.
    """
    column_list = format_quoted_list(table.columns, 20)
    has_time_axis = any(_is_time_axis(table, schema, column) for column in schema.roles)
    if _is_bug_list(schema) and not (
        has_time_axis or schema.date_columns or table.options.count_column
    ):
        raise build_choice_error(
            f"The rows are bugs, but no column gives the date on which each was found, only "
            f"{column_list}. Add or export the date of creation. If a column holds each "
            f"failure's time, "
            "choose it as the time column.",
            "time_column",
            (),
        )
    if not schema.numeric_columns and not schema.find_columns(*_MEASURE_ROLES):
        raise DataError(f"No column holds numbers or dates. The columns are {column_list}.")


def _is_bug_list(schema: TableSchema) -> bool:
    """Return whether the rows have tracker statuses, or two of: a key, a text and an issue
    field.
    """
    status_columns = schema.find_columns(ColumnRole.STATUS)
    has_tracker_status = any(
        is_term(cell, "tracked") for n in status_columns for cell in schema.table.sample_cells(n)
    )
    has_key = any(
        contains_term(column, "key", "failure") for column in schema.find_columns(ColumnRole.INDEX)
    )
    count_columns = schema.find_numeric_columns(ColumnRole.COUNT, ColumnRole.CUMULATIVE)
    if not has_key and not all(map(is_ambiguous_failure_name, count_columns)):
        return False  # Each row counts the failures of a phase or a category.
    text_roles = {
        role for column, role in schema.roles.items() if column not in schema.numeric_columns
    }
    has_title = any(
        contains_term(column, "title") for column in schema.find_columns(ColumnRole.DESCRIPTIVE)
    )
    has_issue_field = not text_roles.isdisjoint(_ISSUE_FIELD_ROLES)
    return (
        has_tracker_status
        or (has_key and has_title)
        or (has_issue_field and (has_key or ColumnRole.DESCRIPTIVE in text_roles))
    )


def _is_time_axis(table: Table, schema: TableSchema, column: str) -> bool:
    """Return whether `column` gives when a bug was found, as "Test hours" does but not "Age"."""
    role = schema.roles[column]
    if role is ColumnRole.PERIOD:
        has_calendar_unit = infer_unit_from_name(column) in (
            "days",
            "working days",
            "weeks",
            "months",
        )
        return has_calendar_unit or bool(
            schema.find_numeric_columns(ColumnRole.COUNT, ColumnRole.CUMULATIVE)
        )
    if role is not ColumnRole.TIME:
        return role is ColumnRole.GAP
    has_time_header = contains_term(column, "failure", "found", "clock") or simplify_column_name(
        column
    ) in ("time", "t")
    if has_time_header or schema.find_columns(ColumnRole.SYSTEM):
        return True
    numbers = pd.to_numeric(table.get_cells(column), errors="coerce")
    return column in schema.numeric_columns and not (np.diff(numbers) < 0).any()


def _detect_indicator_layouts(
    table: Table, schema: TableSchema, numeric_roles: RoleSet
) -> list[str]:
    """Return the layouts of a table with pysrat's "indicator" column.

    Its times are interval lengths, unless they never decrease.
    """
    is_nondecreasing = is_non_decreasing(
        table, select_time_column(table, schema, ColumnRole.TIME, ColumnRole.GAP)
    )
    return (
        ["intervals"]
        if ColumnRole.COUNT in numeric_roles or not is_nondecreasing
        else ["times", "intervals"]
    )


def _is_event_log(table: Table, schema: TableSchema, numeric_roles: RoleSet) -> bool:
    """Return whether each row of a multi-system log is one event rather than a period's count.

    That is so if "Failures" holds only 0 and 1, or if the ends of observation are given.
    """
    if all(
        set(table.sample_cells(column)) <= {"0", "1"}
        for column in schema.find_numeric_columns(ColumnRole.COUNT)
    ):
        return True
    flag_columns = schema.find_columns(ColumnRole.EVENT, ColumnRole.STATUS)
    return ColumnRole.END in numeric_roles or any(
        is_end_flag_column(table, column) for column in flag_columns
    )


def _detect_time_layouts(table: Table, schema: TableSchema, numeric_roles: RoleSet) -> list[str]:
    """Return the layouts of a table in which no header names a count."""
    time_column = table.options.time_column
    time_columns = (
        [time_column]
        if time_column
        else (
            schema.find_numeric_columns(ColumnRole.GAP)
            or schema.find_numeric_columns(ColumnRole.TIME)
        )
    )
    for column in time_columns:
        if normalize_number(table.get_cells(column)[-1]).startswith("-"):
            return _detect_censored_layouts(table, schema, column)
    if ColumnRole.TIME in numeric_roles:
        if _has_possible_count_column(table, schema):
            is_row_index = (
                is_row_number_column(table, schema.find_numeric_columns(ColumnRole.TIME)[0])
                and len(table) > 2
            )
            time_layouts = ["gaps", "times"] if is_row_index else ["times"]
            return [*_rank_count_layouts(table, schema), *time_layouts]
        return ["times"]
    if ColumnRole.GAP in numeric_roles:
        return ["gaps"]
    if ColumnRole.PERIOD in numeric_roles:
        return _detect_period_layouts(table, schema, numeric_roles)
    return _detect_unnamed_layouts(table, schema)


def _detect_period_layouts(table: Table, schema: TableSchema, numeric_roles: RoleSet) -> list[str]:
    """Return the layouts of a table with a period column such as "Day".

    It holds either each failure's day, as 1, 1, 4 does, or the days of the counts next to it.
    """
    if len(schema.numeric_columns) == 1:
        _validate_not_row_index(table, schema.numeric_columns[0])
    period_column = select_time_column(table, schema, ColumnRole.PERIOD)
    lists_every_period = is_row_number_column(table, period_column) and len(table) > 2
    if None in numeric_roles or (lists_every_period and not table.options.time_column):
        return _rank_count_layouts(table, schema)
    return ["times"]


def _validate_measure_columns(table: Table, schema: TableSchema) -> None:
    """Raise a DataError if a column named as failure data is blank or not numeric.

    Such a column must not be skipped silently.
    """
    if table.options.time_column:
        return
    measure_columns = schema.find_numeric_columns(*_MEASURE_ROLES)
    for column in schema.find_columns(
        *((ColumnRole.COUNT, ColumnRole.CUMULATIVE) if measure_columns else _MEASURE_ROLES)
    ):
        # Next to times, a column named "failure" holds descriptions.
        if column not in schema.numeric_columns and not (
            measure_columns and is_ambiguous_failure_name(column) and table.sample_cells(column)
        ):
            validate_not_empty(table, column)
            table.get_numbers(column)


def _validate_not_row_index(table: Table, column: str) -> None:
    """Raise a DataError if `column` is only 1, 2, 3 and the user chose no time column."""
    if len(table) > 2 and is_row_number_column(table, column) and not table.options.time_column:
        raise build_choice_error(
            f"Column {quote_text(column)} only numbers the rows, and no other holds times, "
            f"counts or "
            "dates.",
            "layout",
            {"times": LAYOUTS["times"]},
        )


def _detect_censored_layouts(table: Table, schema: TableSchema, column: str) -> list[str]:
    """Return the layouts of a `column` whose last value is the final failure-free time.

    That value is negative or in brackets.
    """
    is_nondecreasing = (np.diff(np.abs(table.get_numbers(column))) >= 0).all()
    return (
        ["times", "gaps"]
        if is_nondecreasing and schema.roles[column] is not ColumnRole.GAP
        else ["gaps"]
    )


def _rank_count_layouts(table: Table, schema: TableSchema) -> list[str]:
    """Return both count layouts, the cumulative first if the unrecognized columns may be totals."""
    column_values = (
        pd.to_numeric(table.get_cells(column), errors="coerce")
        for column in schema.find_numeric_columns(None)
    )
    is_cumulative = all(
        is_plausibly_cumulative(np.asarray(numbers, float)) for numbers in column_values
    )
    if is_cumulative and schema.find_numeric_columns(None):
        return ["cumulative-counts", "counts"]
    return ["counts", "cumulative-counts"]


def _has_possible_count_column(table: Table, schema: TableSchema) -> bool:
    """Return whether an unrecognized column next to the time column may hold counts.

    It may if it is the only other column, or if the times are evenly spaced, as periods are.
    """
    if not schema.find_numeric_columns(None) or table.options.time_column:
        return False
    if len(table.columns) == 2:
        return True
    cells = table.get_cells(schema.find_numeric_columns(ColumnRole.TIME)[0])
    steps = np.diff(pd.to_numeric(cells, errors="coerce"))
    return len(steps) > 1 and bool(steps[0] and (steps == steps[0]).all())


def _detect_dated_layouts(table: Table, schema: TableSchema, numeric_roles: RoleSet) -> list[str]:
    """Return the layouts of dated rows: each is one failure, unless a column holds counts."""
    if table.options.count_column or numeric_roles & {ColumnRole.COUNT, ColumnRole.CUMULATIVE}:
        if schema.is_tracker_export and not table.options.count_column:
            issue_columns = schema.find_columns(
                ColumnRole.INDEX, ColumnRole.TYPE, ColumnRole.STATUS
            )
            return (
                ["reports"] if issue_columns and len(table.columns) > 4 else ["reports", "counts"]
            )
        return _detect_count_accumulation(table, schema)
    if schema.is_tracker_export:
        return ["reports"]
    if len(table.columns) == 2 and not table.options.time_column:
        for column in schema.find_columns(ColumnRole.COUNT, ColumnRole.CUMULATIVE):
            validate_not_empty(table, column)
    return _detect_implicit_count_layouts(table, schema)


def _detect_implicit_count_layouts(table: Table, schema: TableSchema) -> list[str]:
    """Return the layouts of a dated table in which no header names a count.

    A numeric column may still hold counts if its values repeat, or if the dates are unique.
    """
    date_column = table.options.time_column or schema.date_columns[0]
    has_unique_days = (
        not _has_duplicates(table, date_column) and ":" not in table.get_cells(date_column)[0]
    )
    for column in schema.find_numeric_columns(None, ColumnRole.INDEX):
        has_duplicates = _has_duplicates(table, column)
        is_sole_number = simplify_column_name(column) == "number" and table.columns == (
            date_column,
            column,
        )
        is_unassigned = schema.roles[column] is None or is_sole_number
        if has_unique_days:
            if (
                has_duplicates
                and not table.has_header
                and not is_plausibly_cumulative(table.get_numbers(column))
            ):
                return ["counts"]
            if has_duplicates or is_unassigned:
                return [*_COUNT_LAYOUTS, "reports"]
        elif has_duplicates and is_unassigned and len(table.columns) == 2:
            return [*_COUNT_LAYOUTS, "reports"]
    return ["reports"]


def _has_duplicates(table: Table, column: str) -> bool:
    """Return whether any cell of `column` occurs more than once."""
    return len(set(table.get_cells(column))) < len(table)


def _detect_count_accumulation(table: Table, schema: TableSchema) -> list[str]:
    """Return the count layouts that the count column allows: per period, cumulative, or both."""
    column = select_count_column(table, schema, cumulative=False)
    if schema.roles[column] is not ColumnRole.CUMULATIVE:
        has_count_header = schema.roles[column] is ColumnRole.COUNT
        return (
            ["counts"]
            if has_count_header or not is_plausibly_cumulative(table.get_numbers(column))
            else [*_COUNT_LAYOUTS]
        )
    # "Total" may be a running total, or the sum of other columns in its row.
    is_ambiguous = "total" in normalize_text(column).split() and "running" not in normalize_text(
        column
    )
    addend_columns = [
        other
        for other in schema.find_numeric_columns(None, ColumnRole.COUNT)
        if other != column and not (is_progress_name(other) or is_effort_name(other))
    ]
    if is_ambiguous and len(addend_columns) > 1:
        sums = np.nansum([table.get_numbers(addend) for addend in addend_columns], axis=0)
        return ["counts"] if (sums == table.get_numbers(column)).all() else [*_COUNT_LAYOUTS]
    return (
        [*_COUNT_LAYOUTS]
        if is_ambiguous and not is_plausibly_cumulative(table.get_numbers(column))
        else ["cumulative-counts"]
    )


def _detect_count_layouts(table: Table, schema: TableSchema, numeric_roles: RoleSet) -> list[str]:
    """Return the layouts of a table whose count column is named by its header or by the user."""
    layouts = _detect_count_accumulation(table, schema)
    if layouts != ["counts"]:
        return layouts
    if _is_single_increasing_column(table):
        return ["times", *_COUNT_LAYOUTS]
    if ColumnRole.PERIOD in numeric_roles or schema.date_columns:
        return layouts
    if numeric_roles & {ColumnRole.GAP, ColumnRole.LENGTH} and not numeric_roles & {
        ColumnRole.TIME,
        ColumnRole.END,
    }:
        return ["intervals"]
    if ColumnRole.TIME not in numeric_roles or schema.period_label_columns:
        return layouts
    return _detect_interval_layouts(table, schema)


def _is_single_increasing_column(table: Table) -> bool:
    """Return whether the only column of `table` mostly increases and never decreases.

    A single "Failures" column of 9, 21, 32, 36, 43 more likely holds failure times than counts.
    """
    if len(table.columns) != 1 or len(table) <= 4 or table.options.count_column:
        return False
    steps = np.diff(table.get_numbers(table.columns[0]))
    return bool((steps >= 0).all() and (steps > 0).mean() > 0.7)


def _detect_interval_layouts(table: Table, schema: TableSchema) -> list[str]:
    """Return the layouts of times next to counts: period ends (8, 16, 24) or lengths (8, 8, 8)."""
    time_column = select_time_column(table, schema, ColumnRole.TIME)
    times = table.get_numbers(time_column)
    steps = np.diff(times[~np.isnan(times)])
    if (steps > 0).all() or ((steps < 0).all() and len(steps) > 2):
        return ["counts"]
    has_duplicates = len(np.unique(times)) < len(times)
    is_pysrat = [
        simplify_column_name(time_column),
        *map(simplify_column_name, schema.find_numeric_columns(ColumnRole.COUNT)),
    ] == ["time", "fault"]
    if not steps.any() or (is_pysrat and has_duplicates):
        return ["intervals"]
    if simplify_column_name(time_column) == "t" or contains_term(time_column, "running", "elapsed"):
        return ["counts"]
    is_evenly_spaced = np.ptp(np.diff(np.unique(np.append(times, 0)))) == 0
    return ["counts"] if is_evenly_spaced and not is_pysrat else ["counts", "intervals"]


def _detect_unnamed_layouts(table: Table, schema: TableSchema) -> list[str]:
    """Return the layouts of numbers with no header, or with an uninformative one such as "x"."""
    candidates = _find_unnamed_measure_columns(table, schema)
    if len(candidates) > 1:
        return [*_rank_count_layouts(table, schema), "intervals", "gaps", "times"]
    values = table.get_numbers(candidates[0])
    if values[-1] < 0:
        return _detect_censored_layouts(table, schema, candidates[0])
    if not is_non_decreasing(table, candidates[0]):
        if is_plausibly_cumulative(values):
            return ["cumulative-counts", "gaps", "counts", "times"]
        return ["gaps", "counts", "times"]
    if len(table.columns) == 1 and not table.options.time_column and _has_shrinking_steps(values):
        return ["cumulative-counts", "times"]
    is_only_candidate = len(schema.numeric_columns) == 1 or table.options.time_column
    return (
        ["times"]
        if is_only_candidate or (values % 1 > 0).any()
        else ["times", "gaps", "cumulative-counts"]
    )


def _has_shrinking_steps(values: Floats) -> bool:
    """Return whether `values` are integers whose last steps are under half of the mean step.

    The steps of a running total shrink during a test, whereas those of failure times grow.
    """
    steps = np.diff(values)
    if len(steps) < 4 or (values % 1).any():
        return False
    return bool(steps[-max(2, len(steps) // 3) :].mean() < 0.5 * steps.mean())


def _find_unnamed_measure_columns(table: Table, schema: TableSchema) -> list[str]:
    """Return the unrecognized columns that may hold failure data, or raise a DataError."""
    if table.options.time_column:
        return [table.options.time_column]
    candidates = schema.find_numeric_columns(None)
    has_key = any(contains_term(column, "key") for column in schema.find_columns(ColumnRole.INDEX))
    if has_key and schema.find_columns(ColumnRole.TYPE, ColumnRole.DESCRIPTIVE):
        # The others are vote counts or similar.
        candidates = [column for column in candidates if is_non_decreasing(table, column)]
    if candidates:
        return candidates
    if len(table.columns) == 1:
        if not table.has_header or schema.find_numeric_columns(ColumnRole.LENGTH):
            return schema.numeric_columns
        if not contains_term(table.columns[0], "key"):
            _validate_not_row_index(table, table.columns[0])
    raise build_choice_error(
        f"No column holds failure times, counts or dates, only "
        f"{format_quoted_list(table.columns, 20)}. "
        "From a tracker, export the date of creation too.",
        "time_column",
        (),
    )
