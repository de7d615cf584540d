"""Builds the fix counts and the execution plan of a progress sheet."""

import numpy as np

from srgm.reading.builders.plan import BuildPlan
from srgm.reading.diagnostics import (
    ColumnUsage,
    DataWarning,
    WithDiagnostics,
    build_choice_error,
    catch_data_error,
    quote_text,
)
from srgm.reading.lexicon.column_roles import is_backlog_name
from srgm.reading.lexicon.matching import contains_term
from srgm.reading.table import Table, is_plausibly_cumulative, parse_non_negative_column
from srgm_core.data import ExecutionPlan, Floats
from srgm_core.errors import DataError

_MIN_INCREASES_FOR_RUNNING_TOTAL = 6
_DECREASE_PROBLEM = "is less than before, but a running total cannot fall"


def parse_fix_counts(
    plan: BuildPlan, table: Table, counts: Floats
) -> WithDiagnostics[tuple[Floats | None, int]]:
    """Return the bugs fixed in each row of `table`, or None, and the bugs open before the first.

    `counts` holds the bugs found in each row. More fixes than bugs raise a DataError.
    """
    if not (column := plan.column_map.get("fixed")):
        return None, 0
    values = yield from _parse_sparse_column(table, column, "fixed_column", is_count=True)
    if values is None:
        return None, 0
    totals = _fill_forward(values)
    is_cumulative = _is_cumulative_fix_column(plan, column, values, counts)
    if is_cumulative:
        decrease_mask = np.diff(totals, prepend=0) < 0
        if not is_plausibly_cumulative(totals):
            table.raise_if_invalid(decrease_mask, column, _DECREASE_PROBLEM)
        for row in np.flatnonzero(decrease_mask)[:5].tolist():
            yield f"{table.format_cell_location(row, column)} is less than before: a bug reopened."
        fix_counts = np.diff(np.minimum.accumulate(totals[::-1])[::-1], prepend=0)
    else:
        fix_counts = np.nan_to_num(values)
    yield ColumnUsage(column, f"bugs fixed, {_describe_accumulation(is_cumulative)}")
    open_at_start = table.options.open_at_start
    if open_at_start is None:
        open_at_start = yield from _infer_open_at_start(plan, table, counts - fix_counts)
    yield {"open_at_start": open_at_start}
    found, fixed = open_at_start + np.cumsum(counts), np.cumsum(fix_counts)
    if (excess_mask := fixed > found).any():
        row = int(excess_mask.argmax())
        raise build_choice_error(
            f"{table.format_cell_location(row, column)} makes more bugs fixed ({fixed[row]:,.0f}) "
            f"than found ({found[row]:,.0f}). Correct it, or give the bugs that were open before "
            "the first row (open_at_start).",
            "fixed_column",
            {"": "Read it without the fixes"},
        )
    return fix_counts, open_at_start


def _is_cumulative_fix_column(plan: BuildPlan, column: str, values: Floats, counts: Floats) -> bool:
    """Return whether the fixes `values` in `column` are a running total, given the found `counts`.

    Rising values are one if they would exceed the bugs found when read per period, but not as is.
    """
    if contains_term(column, "fresh"):
        return False
    if contains_term(column, "running") and not contains_term(column, "total"):
        return True
    totals, found = _fill_forward(values), (plan.table.options.open_at_start or 0) + counts.cumsum()
    has_evidence = (
        plan.layout == "cumulative-counts"
        or ((np.nancumsum(values) > found).any() and (totals <= found).all())
        or contains_term(column, "running")
        or np.count_nonzero(np.diff(totals) > 0) >= _MIN_INCREASES_FOR_RUNNING_TOTAL
    )
    return bool(has_evidence and is_plausibly_cumulative(totals))


def _infer_open_at_start(plan: BuildPlan, table: Table, net_counts: Floats) -> WithDiagnostics[int]:
    """Return the constant by which a column such as "Open" exceeds the sum of `net_counts`."""
    for column in filter(is_backlog_name, plan.schema.numeric_columns):
        values = yield from catch_data_error(parse_non_negative_column(table, column))
        if isinstance(values, DataError) or column in plan.column_map.values():
            continue
        offsets = values - np.cumsum(net_counts)
        if offsets[0] > 0 and not np.ptp(offsets):
            yield f"By {quote_text(column)}, {offsets[0]:,.0f} bugs were open before the first row."
            return int(offsets[0])
    return 0


def parse_planned_amounts(
    plan: BuildPlan, table: Table, effort: dict[str, Floats]
) -> WithDiagnostics[Floats | None]:
    """Return the planned effort in each row of `table`, past and future, or None.

    `effort` holds the amounts of the past rows. Rising values such as 10, 20, 30 may be a running
    total or a ramp-up, so the reading that is closer to the executed total is taken.
    """
    if not (column := plan.column_map.get("planned")):
        return None
    if (executed := effort.get(plan.column_map["executed"])) is None:
        yield ColumnUsage(column, "a plan needs the amounts executed", is_used=False)
        yield DataWarning(
            f"The plan was left out, because column {quote_text(plan.column_map['executed'])} "
            "could not be read. Give it a number in every row that has a count of bugs."
        )
        return None
    values = yield from _parse_sparse_column(table, column, "planned_column")
    if values is None:
        return None
    totals, amounts = _fill_forward(values), np.nan_to_num(values)
    steps = np.diff(totals, prepend=0)
    if effort_kind := table.options.effort_kind:
        is_cumulative = effort_kind == "running-total"
    elif contains_term(column, "running", "fresh") and not contains_term(column, "total"):
        is_cumulative = contains_term(column, "running")
    else:
        planned_to_date = np.array([totals[len(executed) - 1], amounts[: len(executed)].sum()])
        errors = np.abs(np.log1p(planned_to_date) - np.log1p(executed.sum()))
        is_rising = (steps >= 0).all() and 2 * np.count_nonzero(steps) > np.count_nonzero(amounts)
        is_cumulative = bool(is_rising and errors[0] <= errors[1])
    if is_cumulative:
        table.raise_if_invalid(steps < 0, column, _DECREASE_PROBLEM)
    yield ColumnUsage(column, f"planned effort, {_describe_accumulation(is_cumulative)}")
    return steps.round(12) if is_cumulative else amounts


def build_execution_plan(
    row_spans: tuple[Floats, Floats], amounts: Floats, effort_name: str, executed_before: float
) -> ExecutionPlan | None:
    """Return the plan whose rows have `amounts`, and the start and end times in `row_spans`.

    Rows before time 0 carry over what was not executed, given the effort `executed_before` it.
    """
    # The axis is shifted by 1, so that all rows before time 0 form the first period.
    starts, ends = (np.maximum(times, 0) + 1 for times in row_spans)
    edges = np.union1d(starts, ends)
    period_amounts = np.bincount(np.searchsorted(edges, ends), amounts, len(edges))
    return ExecutionPlan(edges, period_amounts, effort_name).shift_origin(1, executed_before)


def _parse_sparse_column(
    table: Table, column: str, option: str, is_count: bool = False
) -> WithDiagnostics[Floats | None]:
    """Return the numbers in `column` with NaN for blanks, or None if it is invalid or blank.

    An invalid column raises a DataError only if the user selected it with `option`.
    """
    filled_mask = table.get_cells(column) != ""
    if not filled_mask.any():
        yield ColumnUsage(column, "empty", is_used=False)
        return None
    parsed = yield from catch_data_error(
        parse_non_negative_column(
            table.select_rows(filled_mask), column, is_count=is_count, allow_percent=not is_count
        )
    )
    if isinstance(parsed, DataError):
        if getattr(table.options, option):
            raise parsed
        reason = f"not read. {parsed.question.removesuffix('.')}"
        yield ColumnUsage(column, reason, is_used=False)
        yield DataWarning(f"Column {quote_text(column)} was left out. {parsed.question}")
        return None
    values = np.full(len(table), np.nan)
    values[filled_mask] = parsed
    if not filled_mask.all():
        yield f"A blank cell in {quote_text(column)} adds nothing."
    return values


def _fill_forward(values: Floats) -> Floats:
    """Return `values` with each NaN replaced by the value before it, or by 0 at the start."""
    indices = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.nan_to_num(values[indices])


def _describe_accumulation(is_cumulative: bool) -> str:
    """Return the phrase that says whether a column is a running total."""
    return "as a running total" if is_cumulative else "per period"
