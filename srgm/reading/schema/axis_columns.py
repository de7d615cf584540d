"""Selects the columns of times, dates, periods and counts, and converts period labels to numbers.

Period labels are values that do not sort numerically: versions, month names, and weeks or months
that cross a year boundary.
"""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from srgm.reading.cells.date_formats import parse_month_name
from srgm.reading.diagnostics import (
    WithDiagnostics,
    build_choice_error,
    collect_diagnostics,
    format_quoted_list,
    quote_text,
)
from srgm.reading.lexicon.column_roles import (
    ColumnRole,
    infer_column_role,
    infer_unit_from_name,
    is_backlog_name,
    is_end_name,
    is_planned_effort_name,
    is_progress_name,
    is_start_name,
    simplify_column_name,
)
from srgm.reading.lexicon.matching import contains_term, is_term, normalize_text
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import (
    Table,
    drop_trailing_blank_rows,
    is_row_number_column,
    parse_non_negative_column,
)
from srgm.reading.table.date_columns import parse_date_column
from srgm.tracker.bugs.severities import has_known_rank
from srgm_core.data import Floats

_VERSION_PATTERN = re.compile(r"[vV]?([0-9]{1,9}(?:\.[0-9]{1,9}){0,3})")
_MONTH_PATTERN = re.compile(r"([^\W\d]+) ?([0-9]{2})?")


def find_period_column_by_unit(table: Table, *units: str) -> str | None:
    """Return the period column in one of `units`, such as "Week" for weeks, or None."""
    candidates = (column for column in table.columns if infer_unit_from_name(column) in units)
    return next(
        (column for column in candidates if infer_column_role(column) is ColumnRole.PERIOD), None
    )


def find_week_or_month_column(table: Table) -> str | None:
    """Return the week or month column that accompanies a year column, or None."""
    year_column = find_period_column_by_unit(table, "years")
    if not year_column or not all(
        re.fullmatch(r"(19|20)\d\d", cell) for cell in table.sample_cells(year_column)
    ):
        return None
    week_column, month_column = (
        find_period_column_by_unit(table, "weeks"),
        find_period_column_by_unit(table, "months"),
    )
    # Next to a month column, week numbers below 7 are weeks of the month, not of the year.
    if week_column and month_column and set(table.sample_cells(week_column)) <= set("123456"):
        return month_column
    return week_column or month_column


def parse_period_labels(table: Table, column: str) -> WithDiagnostics[tuple[Floats, str] | None]:
    """Return each row's 1-based period and the unit, or None if `column` has no period labels."""
    unit = infer_unit_from_name(column)
    if version_match := re.fullmatch(
        "(build|release|version|sprint)(?:no|number|id)?", simplify_column_name(column)
    ):
        numbers, unit = (yield from _rank_versions(table, column)), f"{version_match[1]}s"
    elif column == find_week_or_month_column(table):
        numbers = yield from _combine_with_years(table, column)
    elif unit in ("months", "periods"):
        numbers, unit = _parse_month_labels(table, column), "months"
    else:
        return None
    return None if numbers is None or unit is None else (numbers - numbers.min() + 1, unit)


def _rank_versions(table: Table, column: str) -> WithDiagnostics[Floats | None]:
    """Return each row's version rank, or None unless all cells are like 1.9 or v1.10.2."""
    matches = [_VERSION_PATTERN.fullmatch(cell) for cell in table.get_cells(column)]
    if not all(matches) or not any("." in cell for cell in table.get_cells(column)):
        return None
    versions = [[*map(int, match[1].split(".")), 0, 0, 0][:4] for match in matches if match]
    # A spreadsheet converts 1.10 to 1.1, which breaks the order next to 1.9 or 1.11.
    if len(versions) < 3 or sorted(versions) not in (versions, versions[::-1]):
        for pair in pairwise(versions):
            for neighbor, version in (pair, pair[::-1]):
                is_adjacent = neighbor[0] == version[0] and abs(neighbor[1] - 10 * version[1]) == 1
                if is_adjacent and version[1] and not any(version[2:]):
                    version[1] *= 10
    yield (f"Each version in {quote_text(column)} is one period; 1.10 comes after 1.9.")
    return np.unique(versions, axis=0, return_inverse=True)[1].ravel().astype(float)


def _parse_month_labels(table: Table, column: str) -> Floats | None:
    """Return sequential month numbers for labels such as "Apr" or "Apr-26", or None."""
    months, years = [], []
    for cell in table.get_cells(column):
        if not (match := _MONTH_PATTERN.fullmatch(normalize_text(cell))) or not (
            month := parse_month_name(match[1])
        ):
            return None
        months.append(month)
        if match[2]:
            years.append((int(match[2]) + 31) % 100)  # 69 is 1969, as in dates.
    numbers = np.array(months, float)
    if years:
        return numbers + 12 * np.array(years) if len(years) == len(months) else None
    numbers = unwrap_year_rollover(numbers, 12)
    return numbers if _is_monotonic(np.diff(numbers)) else None


def _combine_with_years(table: Table, column: str) -> WithDiagnostics[Floats]:
    """Return the weeks or months of `column`, numbered continuously across the year column."""
    year_column = str(find_period_column_by_unit(table, "years"))
    years = yield from parse_non_negative_column(table, year_column)
    table.raise_if_invalid(
        (years < 1900) | (years > 2200) | (years % 1 > 0), year_column, "is not a year"
    )
    month_numbers = np.array([parse_month_name(cell) for cell in table.get_cells(column)], float)
    within_year = (
        month_numbers
        if month_numbers.all()
        else (yield from parse_non_negative_column(table, column))
    )
    is_weekly = infer_unit_from_name(column) == "weeks"
    table.raise_if_invalid(
        within_year > (53 if is_weekly else 12), column, "does not lie within a year"
    )
    if not is_weekly:
        return 12 * years + within_year
    # A year has a week 53 only if the file lists one.
    return 52 * years + within_year + np.searchsorted(np.unique(years[within_year == 53]), years)


def _is_monotonic(steps: Floats) -> bool:
    """Return whether `steps` are all non-negative or all non-positive."""
    return bool((steps >= 0).all() or (steps <= 0).all())


def unwrap_year_rollover(numbers: Floats, periods_per_year: int) -> Floats:
    """Return `numbers` continued across year boundaries: weeks 51, 52, 1 become 51, 52, 53.

    The order may be ascending or descending.
    """
    steps = np.diff(numbers)
    rollovers = np.where(np.abs(steps) >= 0.75 * periods_per_year, np.sign(steps), 0)
    max_number = 53 if periods_per_year == 52 else periods_per_year
    if not rollovers.any() or numbers.max() > max_number or numbers.min() < 1:
        return numbers
    steps = steps - rollovers * np.maximum(periods_per_year, np.maximum(numbers[1:], numbers[:-1]))
    if not _is_monotonic(steps) or (len(steps) == 1 and rollovers[0] > 0):
        return numbers
    offsets = np.append(0, np.cumsum(steps))
    return np.asarray(offsets - offsets.min() + numbers[offsets.argmin()], float)


def select_date_column(table: Table, schema: TableSchema) -> str:
    """Return the column of the dates on which failures were found.

    "Created" takes precedence over "Date" or "Due".
    """
    if table.options.time_column:
        return table.options.time_column
    other_date_columns = schema.find_columns(ColumnRole.FIXED, ColumnRole.OTHER_DATE)
    for role in (
        ColumnRole.CREATED,
        ColumnRole.COUNT,
        ColumnRole.DATE,
        ColumnRole.PERIOD,
        ColumnRole.TIME,
    ):
        candidates = [column for column in schema.date_columns if schema.roles[column] is role]
        if (
            schema.has_issue_fields and other_date_columns
        ):  # A tracker's start date is only a planned date.
            candidates = [
                column for column in candidates if not contains_term(column, "start", "end")
            ]
        if candidates:
            creation_columns = [column for column in candidates if contains_term(column, "created")]
            return schema.require_single_column(
                creation_columns or candidates, "time_column", "the failures' dates"
            )
    # A column named as the creation date is selected even if it cannot be parsed.
    if candidates := [
        n for n in schema.find_columns(ColumnRole.CREATED) if n not in schema.numeric_columns
    ]:
        return candidates[0]
    if schema.date_columns and other_date_columns:
        raise build_choice_error(
            f"No column gives the date of creation, only "
            f"{format_quoted_list(schema.date_columns)}. Export the "
            "creation date too, or count by another date.",
            "time_column",
            {column: f"Count by {column}" for column in schema.date_columns},
        )
    return schema.require_single_column(
        schema.date_columns or schema.find_columns(ColumnRole.DATE), "time_column", "dates"
    )


def select_time_column(
    table: Table, schema: TableSchema, *roles: ColumnRole, exclude: str | None = None
) -> str:
    """Return the time column: that of the first matching one of `roles`, or else an unused one."""
    if table.options.time_column:
        return table.options.time_column
    used_columns = (exclude, table.options.system_column, table.options.end_column)
    if ColumnRole.GAP in roles and (measure_column := _find_measure_beside_index(table, schema)):
        return measure_column
    tiers = [schema.find_numeric_columns(role) for role in roles]
    tiers += [
        schema.find_columns(*roles),
        schema.find_numeric_columns(None),
        schema.numeric_columns,
    ]
    return schema.require_single_column(
        _get_first_available_tier(tiers, used_columns), "time_column", "the times"
    )


def _find_measure_beside_index(table: Table, schema: TableSchema) -> str | None:
    """Return the unrecognized column of a two-column table whose time column is an index.

    In "T, Y1", a T of 1, 2, 3 only numbers the failures, so Y1 holds their times or gaps.
    """
    time_columns, unassigned = (
        schema.find_numeric_columns(ColumnRole.TIME),
        schema.find_numeric_columns(None),
    )
    if len(table.columns) == 2 and time_columns and unassigned and len(table) > 2:
        return unassigned[0] if is_row_number_column(table, time_columns[0]) else None
    return None


def select_count_column(table: Table, schema: TableSchema, *, cumulative: bool) -> str:
    """Return the column of failures per period, or of their running total if `cumulative`."""
    if table.options.count_column:
        return table.options.count_column
    roles = (
        (ColumnRole.CUMULATIVE, ColumnRole.COUNT)
        if cumulative
        else (ColumnRole.COUNT, ColumnRole.CUMULATIVE)
    )
    unassigned, pair_candidates = (
        schema.find_numeric_columns(None),
        _find_counts_in_unnamed_pair(table, schema),
    )
    tiers = [
        *map(schema.find_numeric_columns, roles),
        schema.find_columns(*roles),
        pair_candidates,
        unassigned,
        schema.numeric_columns,
    ]
    candidates = _get_first_available_tier(tiers, used_columns=[table.options.time_column])
    for is_other_measure in (is_progress_name, is_backlog_name):
        candidates = [column for column in candidates if not is_other_measure(column)] or candidates
    plausible = schema.find_numeric_columns(*roles, None, ColumnRole.FIXED, ColumnRole.OTHER_DATE)
    alternatives = [
        column for column in plausible if column not in (*candidates, table.options.time_column)
    ]
    if candidates and is_backlog_name(candidates[0]):
        raise build_choice_error(
            f"{quote_text(candidates[0])} seems to count what is still open, so adding it up would "
            f"count a "
            "failure again in every period. The models need the failures newly found.",
            "count_column",
            {column: f"{column} holds new failures" for column in (*alternatives, *candidates)},
        )
    # If the user must choose in any case, offer every plausible column.
    if len(candidates) > 1 or any(_may_count_failures(schema, column) for column in alternatives):
        candidates += alternatives
    return schema.require_single_column(candidates, "count_column", "the counts")


def _may_count_failures(schema: TableSchema, column: str) -> bool:
    """Return whether an unrecognized `column`, such as "Valid errors", may hold the counts.

    One for a single severity or state, such as "Critical bugs" or "Rejected bugs", does not.
    """
    if schema.roles[column] is not None or is_progress_name(column):
        return False
    words = normalize_text(column).split()
    return (
        any(is_term(word, "failure") for word in words)
        and not any(is_term(word, "closed", "rejected") or word == "reopened" for word in words)
        and not any(map(has_known_rank, words))
        and all(map(str.isdecimal, schema.table.sample_cells(column)))
    )


def _get_first_available_tier(
    tiers: list[list[str]], used_columns: Collection[str | None]
) -> list[str]:
    """Return the columns not in `used_columns` from the first of `tiers` that has any."""
    available = ([column for column in tier if column not in used_columns] for tier in tiers)
    return next(filter(None, available), [])


def _find_counts_in_unnamed_pair(table: Table, schema: TableSchema) -> list[str]:
    """Return the candidates for the count column among two unrecognized numeric columns.

    The period column is the strictly increasing one, or else the first. If both increase, as 3, 7,
    12 and 5, 9, 11 do, either could be a running total.
    """
    pair = schema.find_numeric_columns(None)
    if pair != schema.numeric_columns or len(pair) != 2 or schema.date_columns:
        return []
    first, second = map(table.get_numbers, pair)
    first_increases, second_increases = (np.diff(first) > 0).all(), (np.diff(second) > 0).all()
    if second_increases and not first_increases:
        return pair[:1]
    first_step_count, second_step_count = len({*np.diff(first)}), len({*np.diff(second)})
    first_is_time = first_step_count == 1 < second_step_count or (first % 1).any()
    if first_increases and second_increases and not first_is_time:
        return pair if second_step_count == 1 else pair[::-1]
    return pair[1:]


def select_period_column(table: Table, schema: TableSchema, count_column: str) -> str | None:
    """Return the column that gives each row's period, or None if rows are consecutive periods."""
    if table.options.time_column:
        return table.options.time_column
    end_columns = [
        column for column in schema.date_columns or schema.numeric_columns if is_end_name(column)
    ]
    if len(end_columns) == 1 and any(map(is_start_name, table.columns)):
        return end_columns[0]
    if schema.date_columns:
        return select_date_column(table, schema)
    column = (
        find_week_or_month_column(table)
        or _find_numeric_period_column(table, schema, count_column)
        or _find_period_label_column(table, schema, count_column)
    )
    if not column:
        _validate_period_cells(table, schema, count_column)
    return column


def _find_numeric_period_column(table: Table, schema: TableSchema, count_column: str) -> str | None:
    """Return the numeric period column, such as "Week" or "Test hours", or None."""
    roles = (ColumnRole.PERIOD, ColumnRole.END, ColumnRole.TIME, ColumnRole.INDEX)
    selected_columns = (table.options.fixed_column, table.options.planned_column)
    for role in roles if _has_leading_label_column(table, schema) else (*roles, None):
        candidates = [
            column
            for column in schema.find_numeric_columns(role)
            if column not in (count_column, *selected_columns) and not is_progress_name(column)
        ]
        if role is None and any(map(is_planned_effort_name, schema.numeric_columns)):
            continue  # The unrecognized numbers next to a plan are what was executed.
        # With period labels, only increasing numbers can be the time axis.
        if schema.period_label_columns:
            candidates = [
                column
                for column in candidates
                if not (np.diff(table.get_numbers(column)) <= 0).any()
            ]
        if candidates:
            return schema.require_single_column(candidates, "time_column", "the periods")
    return None


def _has_leading_label_column(table: Table, schema: TableSchema) -> bool:
    """Return whether the first column holds unique text labels, such as Alpha, Beta, RC1.

    Such labels are the periods in any language, so an unrecognized numeric column is not.
    """
    first_column = table.columns[0]
    is_text = (
        first_column not in (*schema.numeric_columns, *schema.date_columns) and table.has_header
    )
    return is_text and len(table.get_distinct_cells(first_column)) == len(table)


def _find_period_label_column(table: Table, schema: TableSchema, count_column: str) -> str | None:
    """Return the first column of ordered labels, such as Jan, Feb or v1.9, v1.10, or None."""
    filled_table = collect_diagnostics(drop_trailing_blank_rows(table, count_column))[0]
    for column in schema.period_label_columns or table.columns:
        if (
            column != count_column
            and collect_diagnostics(parse_period_labels(filled_table, column))[0]
        ):
            return column
    return None


def _validate_period_cells(table: Table, schema: TableSchema, count_column: str) -> None:
    """Raise a DataError at the first period, such as 1st or 2b, that is no number or date."""
    for column in schema.find_columns(ColumnRole.PERIOD, ColumnRole.TIME, ColumnRole.DATE):
        if column != count_column and any(cell[0].isdigit() for cell in table.sample_cells(column)):
            is_date_column = schema.roles[column] is ColumnRole.DATE
            collect_diagnostics(
                parse_date_column(table, column)
                if is_date_column
                else parse_non_negative_column(table, column)
            )
