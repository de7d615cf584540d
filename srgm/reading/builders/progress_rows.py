"""Separates the rows of a progress sheet into past rows, future rows and days off."""

import numpy as np
import pandas as pd

from srgm.reading.builders.plan import BuildPlan
from srgm.reading.diagnostics import WithDiagnostics
from srgm.reading.formats.grid import Mask
from srgm.reading.table import Table, drop_trailing_blank_rows
from srgm.reading.table.date_columns import DateArray

_BLANK_CELLS = ("", "-", "–", "—", "#N/A")
_ZERO_CELLS = (*_BLANK_CELLS, "0", "0.0")
_MIN_PREFILLED_ROWS = 3


def drop_unfilled_rows(plan: BuildPlan) -> WithDiagnostics[Table]:
    """Return the table of `plan` without the last rows that have neither a count nor a plan."""
    table, count_column = plan.table, plan.column_map["count"]
    if not (planned_column := plan.column_map.get("planned")):
        return (yield from drop_trailing_blank_rows(table, count_column))
    filled_mask = (table.get_cells(count_column) != "") | (table.get_cells(planned_column) != "")
    trailing_mask = np.cumsum(filled_mask[::-1])[::-1] == 0
    return (yield from table.exclude_rows(trailing_mask, "not filled in yet"))


def drop_days_off(
    plan: BuildPlan, table: Table, days: DateArray
) -> WithDiagnostics[tuple[Table, DateArray]]:
    """Return `table` and its `days` without the rows of a progress sheet that have only a date."""
    if not (planned_column := plan.column_map.get("planned")):
        return table, days
    off_mask = np.isin(table.get_cells(planned_column), _ZERO_CELLS)
    for column in _list_actual_columns(plan):
        off_mask &= np.isin(table.get_cells(column), _BLANK_CELLS)
    if off_mask.all():
        return table, days
    return (yield from table.exclude_rows(off_mask, "a day without testing")), days[~off_mask]


def count_past_rows(plan: BuildPlan, table: Table) -> WithDiagnostics[int]:
    """Return the number of rows of the time-ordered `table` before those that hold only the plan.

    A spreadsheet's formulas may fill the future rows with zeros or with the last running total.
    """
    if "planned" not in plan.column_map:
        return len(table)
    filled_rows = np.flatnonzero(~np.isin(table.get_cells(plan.column_map["count"]), _BLANK_CELLS))
    past_count = int(filled_rows[-1]) + 1 if len(filled_rows) else len(table)
    is_last_row_planned = table.get_cells(plan.column_map["planned"])[-1] not in _ZERO_CELLS
    has_given_end = table.options.as_of or table.options.end
    if past_count == len(table) and is_last_row_planned and not has_given_end:
        idle_mask = np.all(
            [_mask_idle_rows(table, column) for column in _list_actual_columns(plan)], axis=0
        )
        idle_count = int(idle_mask[::-1].argmin())
        if idle_count >= _MIN_PREFILLED_ROWS:
            past_count -= idle_count
            yield (
                f"The last {idle_count:,} rows add nothing executed, found or fixed, so they were "
                "read as the future. If they have passed, set the last day observed (as_of or end)."
            )
    for column in _list_actual_columns(plan)[1:]:
        if (unused_mask := ~_mask_idle_rows(table, column)[past_count:]).any():
            location = table.format_cell_location(past_count + int(unused_mask.argmax()), column)
            yield f"{location} was left out, because its row has no count of bugs found yet."
    if future_count := len(table) - past_count:
        yield f"Rows that hold only the plan: the last {future_count:,}."
    return past_count


def _list_actual_columns(plan: BuildPlan) -> list[str]:
    """Return the columns of `plan` that hold the bugs found and fixed, and the effort executed."""
    return [*filter(None, map(plan.column_map.get, ("count", "fixed", "executed")))]


def _mask_idle_rows(table: Table, column: str) -> Mask:
    """Return a mask of the rows in which `column` is blank or 0, or repeats a running total."""
    values = pd.Series(pd.to_numeric(table.get_cells(column), errors="coerce"))
    idle_mask = np.isin(table.get_cells(column), _BLANK_CELLS) | (values == 0).to_numpy()
    steps = values.diff()
    if not (steps < 0).any() and (steps > 0).sum() >= _MIN_PREFILLED_ROWS:
        idle_mask |= (steps == 0).to_numpy()
    return idle_mask
