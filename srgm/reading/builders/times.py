"""Builds `FailureTimes` from failure times or gaps, for one system or several."""

import re

import numpy as np
import pandas as pd

from srgm.reading.builders.plan import BuildPlan
from srgm.reading.cells.number_formats import normalize_number
from srgm.reading.diagnostics import DataWarning, WithDiagnostics, build_choice_error, quote_text
from srgm.reading.formats.grid import IntArray, Mask
from srgm.reading.lexicon.column_roles import ColumnRole, infer_unit_from_name, simplify_column_name
from srgm.reading.lexicon.matching import contains_term, is_term
from srgm.reading.limits import MAX_ROWS
from srgm.reading.options import LAYOUTS
from srgm.reading.schema.system_columns import is_end_flag_column
from srgm.reading.table import (
    Table,
    compute_rounding_errors,
    drop_trailing_blank_rows,
    infer_column_unit,
    parse_non_negative_column,
    reorder_rows,
)
from srgm_core.data import FailureTimes, Floats
from srgm_core.errors import DataError


def build_failure_times(plan: BuildPlan) -> WithDiagnostics[FailureTimes]:
    """Return the failure times of `plan`, whose rows each hold a time or the gap before a failure.

    Other rows may mark the ends of observation.
    """
    options, is_gaps = plan.table.options, plan.layout == "gaps"
    time_column, system_column, end_column = (
        plan.column_map["time"],
        plan.column_map.get("system"),
        plan.column_map.get("end"),
    )
    table = yield from _prepare_time_rows(plan)
    system_indices = yield from _parse_system_indices(table, system_column)
    blank_mask, failure_mask = (
        table.get_cells(time_column) == "",
        np.isin(table.rows, plan.failure_rows),
    )
    flag_column = _find_end_flag_column(plan, table)
    if not end_column or flag_column:
        table.raise_if_invalid(blank_mask & failure_mask, time_column, "should be a number")
    values, end_mask = yield from _parse_time_values(
        table, time_column, is_single_system=not system_column
    )
    starts = np.zeros(system_indices.max() + 1)
    if "start" in plan.column_map:
        starts = yield from _parse_system_bounds(
            table, plan.column_map["start"], time_column, system_indices, starts
        )
    times = _accumulate_gaps(values, system_indices) + starts[system_indices] if is_gaps else values
    table.raise_if_invalid(
        ~blank_mask & (times < starts[system_indices]), time_column, "is before its system's start"
    )
    if not is_gaps and not system_column and not end_column:
        yield from _validate_time_order(plan, table.select_rows(~blank_mask), times[~blank_mask])
    ends = starts.copy()
    np.maximum.at(ends, system_indices, times)
    table.raise_if_invalid(end_mask & (times < ends[system_indices]), time_column, "is negative")
    if flag_column:
        end_mask = yield from _parse_end_flags(
            table, flag_column, system_indices, times < ends[system_indices]
        )
    elif end_column:
        ends = yield from _parse_system_bounds(table, end_column, time_column, system_indices, ends)
        table.raise_if_invalid(
            times > ends[system_indices], time_column, "is after its system's end of observation"
        )
        table.raise_if_invalid(
            blank_mask & (table.get_cells(end_column) == ""),
            time_column,
            "needs a time, or an end beside it",
        )
    elif system_column and options.end is None and failure_mask.all():
        yield "No ends are given, so each system's observation ends at its last failure."
    if options.end is not None:
        ends = np.full(len(ends), options.end)
    unit = infer_column_unit(table, time_column)
    failure_indices = yield from _expand_failure_rows(
        plan, table, ~blank_mask & ~end_mask & failure_mask
    )
    return FailureTimes(
        times[failure_indices],
        ends,
        systems=system_indices[failure_indices],
        start=starts,
        unit=unit,
    )


def _prepare_time_rows(plan: BuildPlan) -> WithDiagnostics[Table]:
    """Return the filled rows of `plan`, sorted by their failure numbers if they have any."""
    table = plan.table
    if "system" not in plan.column_map and "end" not in plan.column_map:
        table = yield from drop_trailing_blank_rows(table, plan.column_map["time"])
    if "number" in plan.column_map:
        table = yield from _sort_by_failure_number(table, plan.column_map["number"])
    if "system" not in plan.column_map and "end" not in plan.column_map:
        table = yield from _drop_origin_row(plan, table)
    return table


def _drop_origin_row(plan: BuildPlan, table: Table) -> WithDiagnostics[Table]:
    """Return `table` without a first row of failure number 0 at time 0, which marks the start.

    A time of 0 without a failure number is kept, with a warning in the "times" layout.
    """
    time_column, number_column = plan.column_map["time"], plan.column_map.get("number")
    if len(table) < 3 or not re.fullmatch(
        r"0+([.,]0*)?([eE].*)?", normalize_number(table.get_cells(time_column)[0])
    ):
        return table
    if number_column and table.get_numbers(number_column)[0] == 0:
        return (yield from table.exclude_rows(np.arange(len(table)) == 0, "marks the start"))
    if not number_column and plan.layout == "times":
        yield DataWarning(
            f"{table.format_cell_location(0, time_column)} was counted as a failure at time 0. If "
            f"it only marks the "
            "start of testing, delete it."
        )
    return table


def _find_end_flag_column(plan: BuildPlan, table: Table) -> str | None:
    """Return the end column if it holds flags, such as F and E, rather than times; else None."""
    end_column = plan.column_map.get("end")
    if (
        end_column
        and plan.schema.roles[end_column] is not ColumnRole.END
        and is_end_flag_column(table, end_column)
    ):
        return end_column
    return None


def _parse_time_values(
    table: Table, column: str, *, is_single_system: bool
) -> WithDiagnostics[tuple[Floats, Mask]]:
    """Return each row's number, and a mask of a negative last one, which is failure-free time."""
    values, end_mask = np.zeros(len(table)), np.zeros(len(table), bool)
    if is_single_system and normalize_number(table.get_cells(column)[-1]).startswith("-"):
        end_mask[-1], values[-1] = True, -table.get_numbers(column)[-1]
        yield f"The last number, {values[-1]:.10g}, is time that passed without a failure."
    regular_mask = (table.get_cells(column) != "") & ~end_mask
    values[regular_mask] = yield from parse_non_negative_column(
        table.select_rows(regular_mask), column
    )
    return values, end_mask


def _expand_failure_rows(
    plan: BuildPlan, table: Table, failure_mask: Mask
) -> WithDiagnostics[IntArray]:
    """Return the row index of each failure, repeating a row that stands for several failures."""
    row_indices = np.flatnonzero(failure_mask)
    if batch_column := plan.column_map.get("batch"):
        batch_sizes = yield from parse_non_negative_column(
            table.select_rows(row_indices), batch_column, is_count=True
        )
        table.select_rows(row_indices).raise_if_invalid(
            np.cumsum(batch_sizes) > MAX_ROWS, batch_column, "makes too many failures"
        )
        row_indices = np.repeat(row_indices, batch_sizes.astype(int))
    return row_indices


def _accumulate_gaps(gaps: Floats, system_indices: IntArray) -> Floats:
    """Return each system's cumulative sum of `gaps`.

    The sums are rounded, so that 0.1 + 0.2 does not exceed an end of 0.3.
    """
    times = np.asarray(pd.Series(gaps).groupby(system_indices).cumsum(), float)
    digits = 13 - int(np.log10(times.max())) if times.max() > 1e-50 else 0
    rounded = np.round(times, max(digits, 0))
    return np.where(np.isclose(rounded, times, rtol=1e-12, atol=0), rounded, times)


def _parse_system_indices(table: Table, system_column: str | None) -> WithDiagnostics[IntArray]:
    """Return each row's system index, comparing the names in `system_column` case-insensitively."""
    if system_column is None:
        return np.zeros(len(table), np.int64)
    codes, names = pd.factorize(table.get_cells(system_column))
    table.raise_if_invalid(
        table.get_cells(system_column) == "", system_column, "should name a system"
    )
    folded_codes, unique_names = pd.factorize(np.array([name.casefold() for name in names], object))
    yield f"Systems named in {quote_text(system_column)}: {len(unique_names):,}."
    return folded_codes[codes].astype(np.int64)


def _parse_end_flags(
    table: Table, column: str, system_indices: IntArray, non_final_mask: Mask
) -> WithDiagnostics[Mask]:
    """Return a mask of the rows that end an observation: E or 0, or 1 under "censored"."""
    values = table.get_values(column)
    end_mask = values.match_rows(lambda cell: is_term(cell, "no", "end_mark"))
    is_boolean = all(is_term(cell, "yes", "no") for cell in values.list_distinct() if cell)
    if is_boolean and re.match("c$|censor", simplify_column_name(column)):
        end_mask = values.match_rows(lambda cell: is_term(cell, "yes"))
    elif (
        is_boolean and (end_mask & non_final_mask).any() and not (~end_mask & non_final_mask).any()
    ):
        end_mask = ~end_mask  # Some tools mark ends with 1.
    table.raise_if_invalid(
        end_mask & non_final_mask, column, "marks an end, but the system has a later row"
    )
    if end_mask.any():
        end_flag = quote_text(table.get_cells(column)[end_mask.argmax()])
        yield (
            f"In {quote_text(column)}, {end_flag} marks the end of observation. Other rows are "
            f"failures."
        )
    if len(np.unique(system_indices[end_mask])) <= system_indices.max():
        yield "A system with no marked end is observed until its last failure."
    return end_mask


def _parse_system_bounds(
    table: Table, column: str, time_column: str, system_indices: IntArray, defaults: Floats
) -> WithDiagnostics[Floats]:
    """Return each system's start or end in `column`, or its entry in `defaults` if none is
    given.
    """
    if len({infer_unit_from_name(column), infer_unit_from_name(time_column)} - {None}) > 1:
        raise DataError(
            f"{quote_text(time_column)} and {quote_text(column)} are in different units."
        )
    filled_mask = table.get_cells(column) != ""
    values = yield from parse_non_negative_column(table.select_rows(filled_mask), column)
    systems, first_indices = np.unique(system_indices[filled_mask], return_index=True)
    bounds = defaults.copy()
    bounds[systems] = values[first_indices]
    table.select_rows(filled_mask).raise_if_invalid(
        values != bounds[system_indices[filled_mask]],
        column,
        "differs from an earlier row of its system",
    )
    if len(systems) < len(bounds):
        yield "Where no start or end is stated, a system is observed from 0 to its last failure."
    return bounds


def _sort_by_failure_number(table: Table, column: str) -> WithDiagnostics[Table]:
    """Return `table` sorted by the failure numbers in `column`, with a note if one is skipped."""
    numbers = table.get_numbers(column)
    order = np.argsort(numbers)
    skip_mask = np.diff(numbers[order]) > 1
    if skip_mask.any() and not contains_term(column, "key"):
        row = int(order[skip_mask.argmax() + 1])
        yield f"{table.format_cell_location(row, column)} skips a number. Is a failure missing?"
    return (yield from reorder_rows(table, column, order))


def _validate_time_order(plan: BuildPlan, table: Table, times: Floats) -> WithDiagnostics[None]:
    """Raise a DataError that asks for the layout if unsorted `times` may be gaps.

    Times such as 9, 4, 32 are accepted for sorting only if the file or the user rules out gaps.
    """
    column, steps = plan.column_map["time"], np.diff(times)
    if "witness" in plan.column_map:
        _validate_against_gaps(plan, table, times)
    if not (steps < 0).any():
        return
    has_failure_numbers = "number" in plan.column_map and not contains_term(
        plan.column_map["number"], "key"
    )
    is_descending = (steps <= 0).all() and len(times) > 3
    has_explicit_header = contains_term(column, "running", "elapsed") or re.search(
        "(?<!to)fail", simplify_column_name(column)
    )
    if (
        not table.options.layout
        and not is_descending
        and (has_failure_numbers or not has_explicit_header)
    ):
        date_choices = {"reports": LAYOUTS["reports"]} if plan.schema.date_columns else {}
        raise build_choice_error(
            f"{table.format_cell_location(int((steps < 0).argmax()) + 1, column)} is less than the "
            f"time before "
            "it. Correct it, or say what the numbers are.",
            "layout",
            {"gaps": LAYOUTS["gaps"], "times": "Failure times, to be sorted", **date_choices},
        )
    yield "The failure times were not in rising order, and were sorted."


def _validate_against_gaps(plan: BuildPlan, table: Table, times: Floats) -> None:
    """Raise a DataError if `times` and the file's gap column differ by more than rounding."""
    time_column, gap_column = plan.column_map["time"], plan.column_map["witness"]
    gaps = table.get_numbers(gap_column)
    order = np.arange(len(times)) if "number" in plan.column_map else np.lexsort((-gaps, times))
    implied_gaps = np.diff(times[order], prepend=0)
    mismatch_mask = np.abs(implied_gaps - gaps[order]) > 1e-9 * times[order]
    if mismatch_mask.any():
        # Rounded columns may differ in the last decimal, but whole numbers are taken as exact.
        rounding_error = max(
            compute_rounding_errors(table, time_column).min(),
            compute_rounding_errors(table, gap_column).min(),
        )
        mismatch_mask &= np.abs(implied_gaps - gaps[order]) > (
            2.01 * rounding_error if rounding_error < 0.5 else 0
        )
    if mismatch_mask.any():
        row = int(mismatch_mask.argmax())
        raise build_choice_error(
            f"{table.format_cell_location(int(order[row]), gap_column)} contradicts column "
            f"{quote_text(time_column)}, which "
            f"gives a gap of {implied_gaps[row]:.10g}. Correct it, or say which is right.",
            "time_column",
            {name: f"Trust {name}" for name in (time_column, gap_column)},
        )
