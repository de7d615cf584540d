"""Checks the built data for problems that may invalidate every result.

Each warning says how to correct the problem.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import cast

import numpy as np
import pandas as pd

from srgm.reading.builders.plan import BuildPlan
from srgm.reading.cells.date_formats import format_long_date
from srgm.reading.diagnostics import (
    DataWarning,
    collect_diagnostics,
    format_quoted_list,
    quote_text,
)
from srgm.reading.formats.grid import StoredNumber
from srgm.reading.lexicon.column_roles import ColumnRole, infer_column_role, is_start_name
from srgm.reading.lexicon.matching import contains_term
from srgm.reading.table import Table
from srgm.reading.table.date_columns import parse_date_column
from srgm.tracker.bugs import Bugs
from srgm_core.data import FailureCounts, FailureData, FailureTimes
from srgm_core.data.dates import CalendarStep
from srgm_core.errors import DataError

_MIN_ROWS_TO_CHECK = 10
# The row limits of trackers' exports, and the page sizes of their APIs.
_EXPORT_LIMITS, _PAGE_SIZES = (500, 1000, 10_000), (30, 100)
# The default page sizes of Jira, GitLab, Sentry and Azure DevOps.
_PAGE_SIZE_BY_FIELD = {"key": 50, "iid": 20, "shortId": 25, "rev": 200}


def check_plausibility(plan: BuildPlan, data: FailureData | Bugs) -> Iterator[DataWarning]:
    """Yield the warnings of every check that applies to `data`."""
    if isinstance(data, Bugs):
        yield from _check_report_date_column(plan)
        yield from _check_unknown_language(plan)
        yield from _check_single_state(plan)
        yield from _check_export_limit(plan)
        yield from _check_first_date_outlier(plan, data)
        data = data.failures(cast(CalendarStep, plan.table.options.period or "day"))
    else:
        yield from _check_few_distinct_values(plan)
        yield from _check_unordered_periods(plan)
    if isinstance(data, FailureTimes):
        yield from _check_failure_times(plan, data)
        yield from _check_unused_numeric_columns(plan)
    else:
        yield from _check_single_period_spike(plan, data)


def _check_first_date_outlier(plan: BuildPlan, bugs: Bugs) -> Iterator[DataWarning]:
    """Yield a warning if the first report date is far before all the others."""
    days = np.sort(bugs.found[bugs.found >= 1])
    has_enough_rows = len(days) >= _MIN_ROWS_TO_CHECK
    if bugs.calendar and has_enough_rows and days[1] - days[0] > max(days[-1] - days[1], 365):
        yield DataWarning(
            f"One date in {quote_text(plan.column_map['time'])}, "
            f"{format_long_date(bugs.calendar.days_at(days)[0])}, "
            "is far from all the others, and the time between counts as testing without a failure. "
            "Correct it, or leave it out with a later start (start)."
        )


def check_numeric_releases(table: Table, column: str) -> Iterator[DataWarning]:
    """Yield a warning if `column` stores releases as numbers, so that 1.10 may have become 1.1."""
    cells = table.factorize_column(column)[1]
    numeric_cells = (
        cell for cell in cells if isinstance(cell, StoredNumber) or re.fullmatch(r"\d+,\d+", cell)
    )
    numbers = {cell.replace(",", ".") for cell in numeric_cells}
    for release in sorted(numbers):
        if release.endswith(".1") and {f"{release[:-1]}9", f"{release}1"} & numbers:
            yield DataWarning(
                f"Column {quote_text(column)} holds numbers, so release {release}0 cannot be "
                f"told from "
                f"{release}. Store the column as text; in pandas, read the file with dtype=str."
            )


def _check_few_distinct_values(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning if an unrecognized column with very few values was chosen over another."""
    column, schema = plan.column_map.get("count") or plan.column_map["time"], plan.schema
    if schema.roles[column] is None and any(
        other in schema.numeric_columns for other in plan.unknown_columns
    ):
        distinct_count = len(plan.table.get_distinct_cells(column))
        threshold = 1 if "count" in plan.column_map else min(len(plan.table) / 2, 5)
        if len(plan.table) >= 5 and distinct_count <= threshold:
            plural = "s" if distinct_count > 1 else ""
            yield DataWarning(
                f"Column {quote_text(column)} has only {distinct_count} different "
                f"value{plural}, as "
                "a severity would. Choose another column, or name the columns in the file.",
                is_implausible=True,
            )


def _check_report_date_column(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning if the date column may not hold the dates on which failures were reported."""
    table, schema, column = plan.table, plan.schema, plan.column_map["time"]
    role, is_tracker = schema.roles[column], schema.has_issue_fields or "status" in plan.column_map
    advice = "Export the date of creation."
    if role is not None:
        is_planned_date = is_tracker and contains_term(column, "start", "end")
        is_uncertain = is_planned_date or role in (ColumnRole.FIXED, ColumnRole.OTHER_DATE)
    elif table.options.time_column:
        earlier_columns = [
            other for other in schema.date_columns[:10] if _is_earlier(table, other, column)
        ]
        is_uncertain, advice = (
            bool(earlier_columns),
            f"Consider {format_quoted_list(earlier_columns)}, which is never later.",
        )
    else:
        is_uncertain = table.has_header or is_tracker
        advice += " If this is it, choose it as the date column."
    if is_uncertain:
        yield DataWarning(
            f"The failures were counted by {quote_text(column)}, which is not known to be the "
            f"date on "
            f"which they were reported. {advice}"
        )


def _is_earlier(table: Table, column: str, other_column: str) -> bool:
    """Return whether the dates in `column` are never after those in `other_column`, and some
    before.
    """
    with suppress(DataError):
        days, other_days = (
            collect_diagnostics(parse_date_column(table, name))[0]
            for name in (column, other_column)
        )
        return bool((days <= other_days).all() and (days < other_days).any())
    return False


def _check_unknown_language(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning if an unrecognized column with few values may be the issue type.

    This applies only if even the header of the date column is unrecognized.
    """
    table, schema, options = plan.table, plan.schema, plan.table.options
    has_user_filters = (
        options.keep is not None or options.drop or options.keep_all or options.meanings
    )
    is_recognized = schema.roles[plan.column_map["time"]] or schema.find_columns(ColumnRole.TYPE)
    if table.has_header and not (is_recognized or has_user_filters):
        text_columns = [
            column for column in plan.unknown_columns[:50] if column not in schema.numeric_columns
        ]
        if candidates := [
            n
            for n in text_columns
            if 1 < len(table.get_distinct_cells(n)) <= min(10, len(table) / 3)
        ]:
            yield DataWarning(
                f"Every row was counted, but a column that was not understood may tell bugs from "
                f"other work: {format_quoted_list(candidates)}. Filter on it, or choose to keep "
                f"all rows (keep_all)."
            )


def _check_single_state(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning if all issues are open or all are closed, as in a filtered export."""
    closed_mask = plan.classification.states.closed_mask
    if (
        closed_mask is not None
        and len(closed_mask) >= _MIN_ROWS_TO_CHECK
        and closed_mask.all() == closed_mask.any()
    ):
        state, missing_state, effect = (
            ("closed", "open", "better") if closed_mask.all() else ("open", "closed", "worse")
        )
        yield DataWarning(
            f"All {len(closed_mask):,} issues in the file are {state}. If the export left out the "
            f"{missing_state} ones, the trend looks {effect} than it is. Export every status: "
            f"remove the "
            "status filter in the tracker, or give gh the flag --state all."
        )


def _check_export_limit(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning if the row count equals a common export limit or page size."""
    table, id_columns = plan.schema.table, plan.schema.find_columns(ColumnRole.INDEX)
    limits = [*_EXPORT_LIMITS]
    if table.grid.row_label == "record":
        limits += [*_PAGE_SIZES, *(_PAGE_SIZE_BY_FIELD.get(column, 0) for column in table.columns)]
    is_tracker = id_columns or plan.schema.has_issue_fields or table.grid.row_label == "record"
    if len(table) not in limits or not is_tracker or table.grid.is_complete is not None:
        return
    # A list that runs from the newest issue down to number 1 is complete.
    if not any(re.fullmatch(r"(.*\D)?1", table.get_cells(column)[-1]) for column in id_columns):
        yield DataWarning(
            f"The file has exactly {len(table):,} rows, which is a usual limit of an export, so "
            "it may be cut short. Check the number in the tracker. If there are more, raise the "
            "limit, or export in parts and join them. gh stops at 1,000 if it filters by label."
        )


def _check_unordered_periods(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning if the rows were sorted by an unrecognized column that is not monotonic."""
    column, table = plan.column_map.get("time"), plan.table
    is_inferred = column in plan.schema.find_numeric_columns(None) and not table.options.time_column
    if (
        column
        and is_inferred
        and plan.layout.endswith("counts")
        and infer_column_role(column) is None
    ):
        steps = np.diff(table.get_numbers(column))
        if (steps > 0).any() and (steps < 0).any():
            yield DataWarning(
                f"The rows were sorted by {quote_text(column)}, which is not known to be the "
                f"period. If "
                "it is, choose it as the time column. Otherwise add a column of days or weeks."
            )


def _check_failure_times(plan: BuildPlan, data: FailureTimes) -> Iterator[DataWarning]:
    """Yield a warning if the times are all equal, mostly 1 apart, or start far from 0."""
    column, times = plan.column_map["time"], data.times - data.system_starts.min()
    if len(times) < 5 or len(data.system_ends) > 1:
        return
    is_implausible = True
    if np.ptp(times) == 0:
        problem = f"puts all {len(times):,} failures at one moment"
    elif (np.diff(times) == 1).mean() > 0.8:
        problem = "puts the failures exactly 1 apart, as their numbers would"
    elif times[0] > 10 * (data.end - data.times[0]):
        problem = "starts far from 0, as identifiers or the readings of a meter do"
        is_implausible = plan.schema.roles[column] in (None, ColumnRole.INDEX)
    else:
        return
    yield DataWarning(
        f"Column {quote_text(column)} {problem}. Give each failure's time since testing "
        f"started, or "
        "export its date.",
        is_implausible,
    )


def _check_unused_numeric_columns(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning for each unused numeric column that may hold start times or running
    totals.
    """
    table, schema = plan.table, plan.schema
    unused_columns = [
        column for column in schema.numeric_columns if column not in plan.column_map.values()
    ]
    for column in unused_columns:
        if (
            is_start_name(column)
            and {"system", "end"} & plan.column_map.keys()
            and table.get_numbers(column).any()
        ):
            yield DataWarning(
                f"Column {quote_text(column)} was left out, so observation starts at 0. If it "
                f"started "
                "later, choose that column as the start column; if not, delete the column."
            )
        if len(table.columns) == 2 and column in plan.unknown_columns:
            values = pd.to_numeric(table.get_cells(column), errors="coerce")
            is_cumulative = (
                (np.diff(values) >= 0).all() and values[0] < 100 and len(set(values)) > 3
            )
            if is_cumulative and not (values % 1).any():
                yield DataWarning(
                    f"Column {quote_text(column)} was left out, and each row was taken as one "
                    f"failure. "
                    "If it counts failures, choose a layout with counts; if not, delete it."
                )


def _check_single_period_spike(plan: BuildPlan, data: FailureCounts) -> Iterator[DataWarning]:
    """Yield a warning if most failures fall in one period, as after a bulk import."""
    max_count, period_count = int(data.counts.max()), len(data.counts)
    is_bulk_import = plan.layout == "reports" and period_count >= 20 and 2 * max_count > data.total
    if data.total >= 30 and (is_bulk_import or period_count == 1):
        yield DataWarning(
            f"{max_count:,} of the {data.total:,} failures fall in a single period. If they were "
            "imported or entered at once, give the dates on which they were found, or start after "
            "that period.",
            is_implausible=period_count == 1,
        )
