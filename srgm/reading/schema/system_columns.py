"""Finds the columns of multi-system failure times: the system, and its observation start
and end.
"""

from collections.abc import Collection

import pandas as pd

from srgm.reading.diagnostics import (
    build_choice_error,
    catch_data_error,
    collect_diagnostics,
    quote_text,
)
from srgm.reading.lexicon.column_roles import (
    ColumnRole,
    is_start_name,
    parse_time_unit,
    simplify_column_name,
)
from srgm.reading.lexicon.matching import is_term, normalize_text
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import Table
from srgm.reading.table.number_columns import parse_number_column
from srgm_core.errors import DataError


def select_system_columns(
    table: Table, schema: TableSchema, time_column: str, *, is_gaps: bool
) -> dict[str, str | None]:
    """Return the "system", "start" and "end" columns, as in "Unit, Hours, Total hours".

    If an unrecognized column fits one of these fields, raise a DataError that asks the user.
    """
    system_column, start_column, end_column = (
        schema.resolve_column_option(f"{field}_column") for field in ("system", "start", "end")
    )
    unassigned = _find_unassigned_columns(
        schema, used_columns=(time_column, system_column, start_column, end_column)
    )
    if end_column is None:
        end_column = _select_end_column(table, schema)
    if system_column is None:
        system_column = _select_system_column(table, schema, bool(end_column))
    if system_column is None and not is_gaps:
        _raise_if_possible_system(table, unassigned, time_column)
    start_candidates = [
        column
        for column in schema.numeric_columns
        if is_start_name(column) and column != time_column
    ]
    for column in dict.fromkeys(
        start_candidates + [n for n in unassigned if n in schema.numeric_columns]
    ):
        field = (
            _infer_observation_bound(table, column, time_column, system_column)
            if system_column and not is_gaps
            else None
        )
        if (
            column in start_candidates
            and (system_column or end_column)
            and table.get_numbers(column).any()
        ):
            field = "start"
        _raise_if_possible_bound(column, field, {"start": start_column, "end": end_column})
    column_map = {"system": system_column, "start": start_column, "end": end_column}
    return {field: column or None for field, column in column_map.items()}


def _find_unassigned_columns(
    schema: TableSchema, used_columns: Collection[str | None]
) -> list[str]:
    """Return those of the first 10 columns whose headers allow a system, a start or an end."""
    available = [
        column
        for column in schema.table.columns[:10]
        if column not in (*used_columns, *schema.date_columns)
    ]
    return [
        column
        for column in available
        if schema.roles[column] in (None, ColumnRole.COMPONENT, ColumnRole.RELEASE)
    ]


def _select_end_column(table: Table, schema: TableSchema) -> str | None:
    """Return the column of observation end times, or else one that flags the ends, or None.

    An "Event" column of F and E is such a flag.
    """
    flag_columns = schema.find_columns(
        ColumnRole.EVENT, ColumnRole.STATUS, ColumnRole.TYPE, ColumnRole.COUNT
    )
    candidates = schema.find_numeric_columns(ColumnRole.END) or [
        column for column in flag_columns if is_end_flag_column(table, column)
    ]
    return (
        schema.require_single_column(candidates, "end_column", "the ends of observation")
        if candidates
        else None
    )


def _raise_if_possible_system(table: Table, unassigned: list[str], time_column: str) -> None:
    """Raise a DataError that asks whether an `unassigned` column, such as "Site", is the system.

    It may be if the times restart with each of its values.
    """
    for column in unassigned:
        if _has_time_restarts(table, column, time_column):
            raise build_choice_error(
                f"The times rise only within each value of {quote_text(column)}, as in a fleet.",
                "system_column",
                {column: f"Each {column} is a system", "": "All rows are one system"},
            )


def _raise_if_possible_bound(
    column: str, field: str | None, resolved: dict[str, str | None]
) -> None:
    """Raise a DataError that asks whether `column` is the `field`, unless that is `resolved`."""
    if field and resolved[field] is None:
        raise build_choice_error(
            f"Column {quote_text(column)} may give the {field} of each system's observation. "
            f"Does it?",
            f"{field}_column",
            {column: f"Yes, it gives the {field}", "": "No, leave it out"},
        )


def _select_system_column(table: Table, schema: TableSchema, has_end_column: bool) -> str | None:
    """Return a column such as "Machine", or else a repeating "ID" if `has_end_column`, or None."""
    # A column named "unit" may hold only a time unit, such as "hours".
    candidates = [
        column
        for column in schema.find_columns(ColumnRole.SYSTEM)
        if not all(len(cell) > 1 and parse_time_unit(cell) for cell in table.sample_cells(column))
    ]
    if not candidates and has_end_column:
        id_columns = [
            column
            for column in schema.find_columns(ColumnRole.INDEX)
            if simplify_column_name(column) == "id"
        ]
        candidates = [
            column for column in id_columns if len(set(table.get_cells(column))) < len(table)
        ]
    return (
        schema.require_single_column(candidates, "system_column", "the systems' names")
        if candidates
        else None
    )


def _has_time_restarts(table: Table, column: str, time_column: str) -> bool:
    """Return whether the times decrease, but never within one value of `column`.

    An example is A 5, A 9, B 2, B 7.
    """
    codes, labels = pd.factorize(table.get_cells(column))
    if not 1 < len(labels) < len(table) or "" in labels:
        return False
    times = pd.Series(table.get_numbers(time_column))
    return bool((times.diff() < 0).any() and not (times.groupby(codes).diff() < 0).any())


def _infer_observation_bound(
    table: Table, column: str, time_column: str, system_column: str
) -> str | None:
    """Return "start" or "end" if the numbers in `column` fit that bound of each system, or None.

    A 0/1 flag on each system's last row counts as "end".
    """
    parsed = collect_diagnostics(catch_data_error(parse_number_column(table, column)))[0]
    if isinstance(parsed, DataError):
        return None
    rows = pd.DataFrame({"time": table.get_numbers(time_column), "value": parsed[0]})
    by_system = rows.groupby(table.get_cells(system_column))
    last_row_mask = rows.time == by_system.time.transform("max")
    if not last_row_mask.all() and any(
        (rows.value == (last_row_mask == flag)).all() for flag in (True, False)
    ):
        return "end"
    if (by_system.value.nunique() > 1).any():
        return None
    if not (rows.value < rows.time).any():
        return "end"
    is_late_start = rows.value.max() > rows.time.max() / 10
    return "start" if is_late_start and not (rows.value > rows.time).any() else None


def is_end_flag_column(table: Table, column: str) -> bool:
    """Return whether the values of `column` distinguish failures from ends of observation."""
    tokens = {normalize_text(cell) for cell in table.get_distinct_cells(column, 100)}
    if any(token[:1].isdigit() for token in tokens):
        return all(
            is_term(token, "yes", "no", "failure_mark", "end_mark") for token in tokens - {""}
        )
    end_tokens = [token for token in tokens if is_term(token, "no", "end_mark")]
    return bool(end_tokens) and (len(tokens) < 3 or any(len(token) > 2 for token in end_tokens))
