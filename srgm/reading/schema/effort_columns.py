"""Finds and parses the columns of test effort, such as hours, cases run and coverage."""

from collections.abc import Collection, Iterable

import numpy as np

from srgm.reading.diagnostics import ColumnUsage, WithDiagnostics, catch_data_error, quote_text
from srgm.reading.lexicon.column_roles import ColumnRole, is_effort_name
from srgm.reading.lexicon.matching import contains_term, is_term, normalize_text
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import Table, parse_non_negative_column
from srgm_core.data import Floats
from srgm_core.errors import DataError


def parse_effort_columns(
    table: Table, column_names: Iterable[str], required: Collection[str]
) -> WithDiagnostics[dict[str, Floats]]:
    """Return the effort per row for each of `column_names`. The rows must be in time order.

    An invalid column raises a DataError if it is in `required`, and is otherwise reported as
    unused.
    """
    effort: dict[str, Floats] = {}
    for column in column_names:
        parsed = yield from catch_data_error(_parse_effort_column(table, column))
        if isinstance(parsed, DataError):
            if column in required:
                raise parsed
            yield ColumnUsage(
                column, f"not read as effort. {parsed.question.removesuffix('.')}", is_used=False
            )
            continue
        equal_columns = [
            other for other in effort if np.allclose(parsed[0], effort[other], atol=1e-3)
        ]
        if equal_columns and parsed[1] and column not in required:
            yield ColumnUsage(
                column, f"the running total of {quote_text(equal_columns[0])}", is_used=False
            )
        else:
            effort[column] = parsed[0]
            yield ColumnUsage(
                column, "test effort, " + ("as a running total" if parsed[1] else "per period")
            )
    return effort


def _parse_effort_column(table: Table, column: str) -> WithDiagnostics[tuple[Floats, bool]]:
    """Return the effort per row in `column`, and whether the file gives it as a running total.

    Hours of 8, 15, 24, 30 increase steadily, so they are cumulative; 8, 7, 9, 6 are per period.
    """
    values = yield from parse_non_negative_column(table, column, allow_percent=True)
    steps, effort_kind = np.diff(values, prepend=0), table.options.effort_kind
    is_increasing = bool((steps >= 0).all() and values[-1] > 1.5 * values[0])
    if effort_kind:
        is_cumulative = effort_kind == "running-total"
    elif contains_term(column, "coverage"):
        # Coverage per period cannot sum to over 100%. Cumulative coverage drops when code is added.
        exceeds_full_coverage = bool(values.sum() > 1.001 * (100 if values.max() > 1 else 1))
        is_cumulative = is_increasing or exceeds_full_coverage or contains_term(column, "running")
        steps = np.diff(np.maximum.accumulate(values), prepend=0)
    elif contains_term(column, "running", "elapsed"):
        is_cumulative = is_increasing or not contains_term(
            column, "total"
        )  # "Total hours" may be per day.
    else:
        is_steady = int(np.count_nonzero(steps)) > max(3, len(steps) / 2)
        is_cumulative = is_increasing and is_steady and not contains_term(column, "fresh")
    if is_cumulative:
        table.raise_if_invalid(
            steps < 0, column, "is less than before, but a running total cannot fall"
        )
    return (steps.round(12) if is_cumulative else values), bool(is_cumulative)


def find_effort_columns(
    schema: TableSchema, count_column: str | None, used_columns: Collection[str | None]
) -> list[str]:
    """Return the columns that may hold effort, including the one that the `clock` option names."""
    table, options = schema.table, schema.table.options
    if options.effort_columns is not None:
        effort_columns = [
            table.require_column(column, "effort_columns") for column in options.effort_columns
        ]
    else:
        # In C-SFRAT's files, every column after FC is a kind of effort, such as E, F and C.
        is_csfrat = {"E", "F", "C"} <= {*table.columns} or is_term(
            count_column or "", "count_name", "running_name"
        )
        candidates = schema.find_numeric_columns(ColumnRole.TIME, ColumnRole.LENGTH)
        if is_csfrat:
            candidates += schema.find_numeric_columns(None)
        effort_columns = [
            n
            for n in table.columns
            if n not in used_columns and (n in candidates or is_effort_column(table, n))
        ]
    if clock := normalize_text(options.clock or ""):
        effort_columns += [column for column in table.columns if normalize_text(column) == clock]
    return list(dict.fromkeys(effort_columns))


def is_effort_column(table: Table, column: str) -> bool:
    """Return whether `column` has an effort header and a sampled cell that starts with a digit."""
    return is_effort_name(column) and any(cell[0].isdigit() for cell in table.sample_cells(column))
