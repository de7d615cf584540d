"""Selects the columns of a progress sheet: bugs fixed, and effort planned and executed."""

from collections.abc import Callable, Collection

from srgm.reading.lexicon.column_roles import (
    infer_unit_from_name,
    is_actual_name,
    is_effort_name,
    is_fix_count_name,
    is_planned_effort_name,
)
from srgm.reading.lexicon.matching import contains_term
from srgm.reading.schema.column_roles import TableSchema


def select_progress_columns(
    schema: TableSchema, used_columns: Collection[str | None]
) -> dict[str, str | None]:
    """Return the "fixed", "planned" and "executed" columns that are not in `used_columns`.

    A plan is used only together with the column of what was executed.
    """

    def select_column(
        option: str, predicate: Callable[[str], bool], unit_column: str = ""
    ) -> str | None:
        if (selected := schema.resolve_column_option(option)) is not None:
            return selected or None
        candidates = [
            column
            for column in schema.numeric_columns
            if column not in used_columns and predicate(column)
        ]
        return min(candidates, key=lambda column: _rank_column(column, unit_column), default=None)

    column_map = {"fixed": select_column("fixed_column", is_fix_count_name)}
    if planned := select_column("planned_column", is_planned_effort_name):
        executed = select_column(
            "executed_column", lambda column: _is_executed_name(column, planned), planned
        )
        if executed:
            return column_map | {"planned": planned, "executed": executed}
        if schema.table.options.planned_column:
            schema.require_single_column([], "executed_column", "what was executed")
    return column_map | {"planned": None, "executed": None}


def _is_executed_name(column: str, planned_column: str) -> bool:
    """Return whether `column` may hold the executed amounts of the effort in `planned_column`."""
    if not (is_effort_name(column) or is_actual_name(column)) or contains_term(column, "coverage"):
        return False
    plans_cases = contains_term(planned_column, "tests", "effort", "performed")
    return _is_duration_name(planned_column) or not (plans_cases and _is_duration_name(column))


def _is_duration_name(column: str) -> bool:
    """Return whether `column` names an amount of time, as "Test hours" does."""
    has_time_unit = infer_unit_from_name(column) not in (None, "runs")
    return (has_time_unit or contains_term(column, "time")) and not contains_term(column, "per")


def _rank_column(column: str, unit_column: str) -> tuple[bool, bool, bool]:
    """Return a sort key that prefers the unit of `unit_column`, then per-period actual amounts."""
    return (
        _is_duration_name(column) != _is_duration_name(unit_column),
        contains_term(column, "running"),
        not contains_term(column, "actual", "performed"),
    )
