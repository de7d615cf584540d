"""What the raw cells say about each row, for the release check.

The reader resolves conflicts between columns by precedence. Nothing here does: only a status closes
or defers a row, and every severity, priority and label cell adds to its levels.
"""

import numpy as np

from srgm.reading.builders.plan import BuildPlan
from srgm.reading.classification.issue_fields import extract_field_values, find_field_columns
from srgm.reading.classification.issue_states import mask_dated_rows, mask_unscheduled_targets
from srgm.reading.formats.grid import Mask
from srgm.reading.lexicon.column_roles import ColumnRole
from srgm.reading.lexicon.field_values import (
    infer_issue_state,
    is_blank_value,
    is_label_term,
    parse_label,
)
from srgm.reading.lexicon.matching import is_term
from srgm.reading.table import Table
from srgm.tracker.bugs.severities import is_error_value, is_serious_word

_LEVEL_ROLES = (ColumnRole.SEVERITY, ColumnRole.PRIORITY)


def find_certainly_closed(plan: BuildPlan, table: Table) -> Mask:
    """Return the rows that a status closes and no other status contradicts.

    The tracker's own flag needs no confirmation. Without a status column, a fix date closes a row.
    """
    if not (columns := _list_status_columns(plan)):
        fixed = plan.column_map.get("fixed")
        return mask_dated_rows(table, fixed) if fixed else np.zeros(len(table), bool)
    closed = _match_state(table, columns[0], "closed", "not a bug")
    for column in columns[1:]:
        closed &= ~_match_state(table, column, "open", "postponed")
    if flag := plan.column_map.get("flag"):
        closed |= _match_state(table, flag, "closed")
    return closed | table.match_meaning(columns[0], "closed")


def find_deferred(plan: BuildPlan, table: Table) -> Mask:
    """Return the rows whose status says deferred, or whose only milestone is such as "Future"."""
    deferred = np.zeros(len(table), bool)
    for column in _list_status_columns(plan)[:1]:
        deferred |= table.match_meaning(
            column, "postponed", lambda word: is_label_term(word, "postponed")
        )
    someday, release = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for column in _list_target_columns(plan):
        is_someday = mask_unscheduled_targets(table, column)
        someday |= is_someday
        release |= ~is_someday & extract_field_values(table, column, "target").match_rows(bool)
    return deferred | (someday & ~release)


def list_levels(plan: BuildPlan, table: Table) -> list[tuple[str, ...]]:
    """Return each row's values in all columns that hold severities, priorities or labels."""
    by_column: list[list[tuple[str | None, ...]]] = [[()] * len(table)]
    for column, role in plan.schema.roles.items():
        if role in (*_LEVEL_ROLES, ColumnRole.LABELS) or _holds_levels(plan, column):
            values, meanings = table.get_values(column), table.get_user_meanings(column)
            levels = {
                value: _parse_level(value, is_label=role is ColumnRole.LABELS)
                for value in values.list_distinct()
                if meanings.get(value.casefold()) != "not serious"
            }
            by_column.append([tuple(map(levels.get, row)) for row in values.expand_to_rows()])
    return list(map(_merge_values, zip(*by_column, strict=True)))


def list_planned_releases(plan: BuildPlan, table: Table) -> list[tuple[str, ...]]:
    """Return each row's values in all columns of planned releases."""
    by_column = [
        extract_field_values(table, name, "target").expand_to_rows()
        for name in _list_target_columns(plan)
    ]
    return list(map(_merge_values, zip([()] * len(table), *by_column, strict=True)))


def _list_status_columns(plan: BuildPlan) -> list[str]:
    """Return the status column that was read, and then the others unless the user chose one."""
    names = [plan.column_map["status"]] if "status" in plan.column_map else []
    if plan.table.options.status_column is None:
        names += filter(
            plan.classification.table.sample_cells, plan.schema.find_columns(ColumnRole.STATUS)
        )
    return list(dict.fromkeys(names))


def _list_target_columns(plan: BuildPlan) -> list[str]:
    """Return the column of planned releases that was read, and others unless the user chose one."""
    names = [plan.column_map["target"]] if "target" in plan.column_map else []
    if plan.table.options.target_column is None:
        names += find_field_columns(plan.schema, "target")
    return list(dict.fromkeys(names))


def _match_state(table: Table, column: str, *states: str) -> Mask:
    meanings = {
        word: meaning
        for word, meaning in table.get_user_meanings(column).items()
        if "serious" not in meaning
    }
    return table.get_values(column).match_rows(
        lambda word: (meanings.get(word.casefold()) or infer_issue_state(word, column)) in states
    )


def _holds_levels(plan: BuildPlan, column: str) -> bool:
    """Return whether `column` has a few values, one such as "Blocker", under an unknown name."""
    if column not in plan.unknown_columns or column in plan.schema.numeric_columns:
        return False
    values = plan.classification.table.get_distinct_cells(column, 13)
    return len(values) < 13 and any(map(is_serious_word, values))


def _parse_level(value: str, is_label: bool) -> str:
    """Return the level that `value` names, or "" if it names none."""
    if is_error_value(value) or not is_label:
        return value if is_error_value(value) or not is_blank_value(value) else ""
    role, level = parse_label(value)
    return level if role in _LEVEL_ROLES or is_term(value, "stopper") else ""


def _merge_values(cells: tuple[tuple[str | None, ...], ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(value for cell in cells for value in cell if value))
