"""Builds increments from two tables: faults per test day, and metrics per increment."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, cast

import numpy as np

from srgm.reading.cells.number_formats import is_number
from srgm.reading.diagnostics import add_table_context, collect_diagnostics, format_quoted_list
from srgm.reading.formats.decoding import FileOrFrame
from srgm.reading.lexicon.column_roles import ColumnRole, infer_column_role
from srgm.reading.lexicon.matching import contains_term
from srgm.reading.table import Table
from srgm.reading.table.construction import read_table
from srgm.reading.table.date_columns import parse_date_column
from srgm_core.data import Floats
from srgm_core.errors import DataError
from srgm_core.increments.prediction import Increment

MAX_INCREMENTS, MAX_TEST_DAYS, MAX_METRICS = 200, 2000, 100
_INCREMENT_PATTERN = r"(increment|inc|sprint|iteration|release|phase|version|build)"
_DAY_PATTERN = r"\b(days?|date)\b"
_FAULTS_PATTERN = r"fault|failure|bug|defect|count|error"


def read_increments(
    faults: FileOrFrame | Sequence[Increment],
    metrics: FileOrFrame | None = None,
    fault_options: Mapping[str, Any] | None = None,
    metric_options: Mapping[str, Any] | None = None,
) -> tuple[tuple[Increment, ...], tuple[str, ...]]:
    """Read the faults per test day of each increment, and its metrics.

    Args:
        faults: A table with a row per increment and day, or with a day column and a column per
            increment. Or increments that are already known, such as a tracker's releases: they
            keep their order, and those that have no metrics are left out.
        metrics: A table with a row per increment. One that has no faults is not yet tested.
        fault_options: The reader's options for `faults`.
        metric_options: The reader's options for `metrics`.

    Returns:
        The increments in order, and notes on how the tables were read.
    """
    notes: list[str] = []
    is_prebuilt = isinstance(faults, list | tuple)
    if isinstance(faults, list | tuple):
        daily_faults = {increment.name: tuple(increment.faults) for increment in faults}
    else:
        daily_faults, notes = _read_fault_table(cast(FileOrFrame, faults), fault_options or {})
    tested_names = {_normalize_increment_name(name): name for name in daily_faults}
    if len(tested_names) < len(daily_faults):
        raise DataError(
            f"Two of these name the same increment: {format_quoted_list(list(daily_faults))}."
        )
    names = list(daily_faults)
    metric_values: dict[str, Floats] = {}
    if metrics is not None:
        names, metric_values, metric_notes = _read_metric_table(metrics, metric_options or {})
        notes += metric_notes
    row_by_key = {_normalize_increment_name(name): row for row, name in enumerate(names)}
    notes += _check_missing_metrics(tested_names, row_by_key, is_prebuilt)
    increments = (
        Increment(
            tested_names[key] if is_prebuilt and key in tested_names else names[row_by_key[key]],
            daily_faults[tested_names[key]] if key in tested_names else (),
            {metric: float(column[row_by_key[key]]) for metric, column in metric_values.items()},
        )
        for key in _sort_increment_keys(tested_names, row_by_key, is_prebuilt)
    )
    return tuple(increments), tuple(notes)


def _read_fault_table(
    source: FileOrFrame, options: Mapping[str, Any]
) -> tuple[dict[str, tuple[int, ...]], list[str]]:
    """Return each increment's faults per day from `source`, and notes on how it was read."""
    with add_table_context("fault"):
        table = read_table(source, **options)
        daily_faults, notes = _parse_fault_table(table)
    return daily_faults, [f"Fault table: {note}" for note in (*notes, *table.notes)]


def _read_metric_table(
    source: FileOrFrame, options: Mapping[str, Any]
) -> tuple[list[str], dict[str, Floats], list[str]]:
    """Return the increment names and metric values from `source`, and notes on how it was read."""
    with add_table_context("metric"):
        table = read_table(source, **options)
        names, values, notes = _parse_metric_table(table)
    return names, values, [f"Metric table: {note}" for note in (*notes, *table.notes)]


def _check_missing_metrics(
    tested_names: dict[str, str], row_by_key: dict[str, int], is_prebuilt: bool
) -> list[str]:
    """Return a note on the tested increments that have no row in the metric table.

    Raise a DataError instead if the increments are not prebuilt, or if none has a row.
    """
    missing = [name for key, name in tested_names.items() if key not in row_by_key]
    if not missing:
        return []
    if not is_prebuilt or len(missing) == len(tested_names):
        raise DataError(f"Increment {missing[0]} has faults but no row in the metric table.")
    return [f"Left out, with no row in the metric table: {format_quoted_list(missing)}."]


def _sort_increment_keys(
    tested_names: dict[str, str], row_by_key: dict[str, int], is_prebuilt: bool
) -> list[str]:
    """Return the increment keys: in the given order if `is_prebuilt`, else by number or by row."""
    if is_prebuilt:
        return [key for key in {**tested_names, **row_by_key} if key in row_by_key]
    if all(key.isdecimal() and len(key) < 10 for key in row_by_key):
        return sorted(row_by_key, key=int)
    return list(row_by_key)


def _normalize_increment_name(name: str) -> str:
    """Return a key that is equal for "Increment 3", "INC.3" and "03", or for "v2.4" and "2.4.0"."""
    unprefixed = re.sub(
        rf"^(?:{_INCREMENT_PATTERN}[\s._#-]*)?v?0*(?=\d)", "", " ".join(name.casefold().split())
    )
    return re.sub(r"(?<=\d)(\.[0x])+$", "", unprefixed)


def _find_column_by_pattern(table: Table, pattern: str, *used_columns: str | None) -> str | None:
    """Return the first column not in `used_columns` that matches `pattern`, or None."""
    available = (column for column in table.columns if column not in used_columns)
    return next((column for column in available if re.search(pattern, column.casefold())), None)


def _parse_increment_names(table: Table, column: str) -> list[str]:
    """Return each row's increment name in `column`, which must not be blank."""
    names = table.get_strings(column)
    table.raise_if_invalid(np.array(names) == "", column, "must name the increment")
    if len(set(names)) > MAX_INCREMENTS:
        raise DataError(f"There are more than {MAX_INCREMENTS} increments.")
    return names


def _parse_fault_counts(table: Table, column: str) -> Floats:
    """Return the fault counts in `column`, which must be blank or non-negative integers."""
    counts = table.get_numbers(column)
    invalid_mask = (counts < 0) | (counts > 1e9) | (counts % 1 > 0)
    table.raise_if_invalid(invalid_mask, column, "is not a count of faults")
    return counts


def _parse_fault_table(table: Table) -> tuple[dict[str, tuple[int, ...]], list[str]]:
    """Return each increment's faults per day, and notes.

    The columns are such as "Day, Inc 1, Inc 2" or "Increment, Day, Faults".
    """
    columns = table.columns
    increment_columns = [c for c in columns if re.search(r"\d", c)]
    if len(increment_columns) >= max(2, len(columns) - 1):
        day_column = next((column for column in columns if column not in increment_columns), None)
        rows_by_increment = {
            name: np.flatnonzero(table.get_cells(name) != "") for name in increment_columns
        }
        days = _parse_test_days(table, day_column)
        first_day = _find_shared_first_day(days, rows_by_increment.values())
        daily_faults = {
            name: _count_faults_by_day(
                table, days, _parse_fault_counts(table, name), filled_rows, first_day
            )
            for name, filled_rows in rows_by_increment.items()
        }
        return daily_faults, ["Each numbered column is one increment."]
    if len(columns) < 2:
        raise DataError("It needs the columns increment, day and faults.")
    name = _find_column_by_pattern(table, rf"^{_INCREMENT_PATTERN}\b") or columns[0]
    day_column = _find_column_by_pattern(table, _DAY_PATTERN, name)
    count_column = _find_column_by_pattern(table, _FAULTS_PATTERN, name) or columns[-1]
    if day_column in (None, count_column):
        day_column = (
            next((c for c in columns if c not in (name, count_column)), None)
            if len(columns) == 3
            else None
        )
    counts, days, groups = (
        _parse_fault_counts(table, count_column),
        _parse_test_days(table, day_column),
        defaultdict(list),
    )
    table.raise_if_invalid(np.isnan(counts), count_column, "must hold a count of faults")
    name_by_key: dict[str, str] = {}
    for row, increment in enumerate(_parse_increment_names(table, name)):
        groups[name_by_key.setdefault(_normalize_increment_name(increment), increment)].append(row)
    count_text = "the faults found"
    if infer_column_role(count_column) is ColumnRole.CUMULATIVE:
        differences = _difference_running_totals(counts, days, groups.values())
        # A "Total" that falls is the total of each day.
        if (differences >= 0).all() or not contains_term(count_column, "total"):
            problem = "is less than before, but a running total cannot fall"
            table.raise_if_invalid(differences < 0, count_column, problem)
            counts, count_text = differences, "the running total of faults"
    first_day = _find_shared_first_day(days, groups.values())
    daily_faults = {
        n: _count_faults_by_day(table, days, counts, np.array(group), first_day)
        for n, group in groups.items()
    }
    day_text = f'"{day_column}" is the test day' if day_column else "rows are test days in order"
    return daily_faults, [
        f'"{name}" is the increment, {day_text}, and "{count_column}" {count_text}.'
    ]


def _difference_running_totals(
    totals: Floats, days: tuple[Floats, bool] | None, groups: Iterable[list[int]]
) -> Floats:
    """Return each row's new faults from the running `totals`.

    The total either restarts in each of `groups`, or continues through all of them.
    """
    ordered = [sorted(rows, key=days[0].__getitem__) if days else rows for rows in groups]
    all_rows = list(chain.from_iterable(ordered))
    is_continuous = (np.diff(totals[all_rows]) >= 0).all()
    counts = np.zeros(len(totals))
    for rows in [all_rows] if is_continuous else ordered:
        counts[rows] = np.diff(totals[rows], prepend=0)
    return counts


def _parse_test_days(table: Table, column: str | None) -> tuple[Floats, bool] | None:
    """Return each row's day and whether the days are numbers, not dates; None without `column`."""
    if column is None:
        return None
    table.raise_if_invalid(table.get_cells(column) == "", column, "must give the test day")
    if not is_number(table.get_cells(column)[0]):
        return collect_diagnostics(parse_date_column(table, column))[0].astype(float), False
    days = table.get_numbers(column)
    invalid_mask = (days < 0) | (days > MAX_TEST_DAYS) | (days % 1 > 0)
    table.raise_if_invalid(invalid_mask, column, f"is not a day number up to {MAX_TEST_DAYS:,}")
    return days, True


def _find_shared_first_day(days: tuple[Floats, bool] | None, groups: Iterable[Any]) -> float | None:
    """Return the day number at which several increments start, or None if the numbering
    continues.
    """
    if not days or not days[1]:
        return None
    first_days = [days[0][rows].min() for rows in groups if len(rows)]
    return min(first_days) if first_days and first_days.count(min(first_days)) > 1 else None


def _count_faults_by_day(
    table: Table,
    days: tuple[Floats, bool] | None,
    counts: Floats,
    rows: Any,
    first_day: float | None,
) -> tuple[int, ...]:
    """Return the faults per test day of the increment in `rows`.

    Each listed date is one test day. A skipped day number is a day without faults.
    """
    if not len(rows):
        return ()
    day_indices = np.arange(len(rows))
    if days:
        row_days, is_numbered = days[0][rows], days[1]
        unique_days, first_indices, day_indices = np.unique(
            row_days, return_index=True, return_inverse=True
        )
        if len(unique_days) < len(row_days):
            duplicate_row = rows[np.setdiff1d(np.arange(len(row_days)), first_indices)[0]]
            raise DataError(
                f"{table.format_row_location(duplicate_row)}, an increment has the same day a "
                f"second time."
            )
        if is_numbered:
            day_indices = (row_days - (row_days.min() if first_day is None else first_day)).astype(
                int
            )
    if day_indices.max() >= MAX_TEST_DAYS:
        raise DataError(f"An increment has more than {MAX_TEST_DAYS:,} test days.")
    return tuple(np.bincount(day_indices, counts[rows]).astype(int).tolist())


def _parse_metric_table(table: Table) -> tuple[list[str], dict[str, Floats], list[str]]:
    """Return the increment names, the values of each numeric column such as "KLOC", and notes."""
    name_column = (
        _find_column_by_pattern(table, rf"^{_INCREMENT_PATTERN}( (no\.?|number|name|id))?$")
        or table.columns[0]
    )
    names = _parse_increment_names(table, name_column)
    keys = [_normalize_increment_name(increment) for increment in names]
    duplicate_mask = np.array(
        [key in keys[:row] for row, key in enumerate(keys[: MAX_INCREMENTS + 1])]
    )
    table.raise_if_invalid(duplicate_mask, name_column, "names an increment a second time")
    if len(table.columns) > MAX_METRICS + 1:
        raise DataError(f"There are more than {MAX_METRICS} metrics.")
    values, notes = {}, [f'"{name_column}" is the increment.']
    for column in (column for column in table.columns if column != name_column):
        if any(map(is_number, table.sample_cells(column))):
            values[column] = table.get_numbers(column)
            table.raise_if_invalid(np.abs(values[column]) > 1e50, column, "is too large")
        else:
            notes.append(f'"{column}" holds no numbers, so it is not a metric.')
    return names, values, notes
