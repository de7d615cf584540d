"""Combines the schema and the row classification into the `BuildPlan` that every builder reads.

Every column is either used, or reported as unused with a reason.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from srgm.reading.classification.classifier import RowClassification, classify_rows
from srgm.reading.classification.issue_fields import METADATA_ROLES
from srgm.reading.diagnostics import ColumnUsage, WithDiagnostics, collect_diagnostics, quote_text
from srgm.reading.formats.grid import IntArray
from srgm.reading.lexicon.column_roles import (
    ISSUE_FIELD_ROLES,
    ColumnRole,
    infer_unit_from_name,
    is_effort_name,
    is_end_name,
    is_planned_effort_name,
    is_progress_name,
    is_start_name,
)
from srgm.reading.schema.axis_columns import (
    find_period_column_by_unit,
    find_week_or_month_column,
    select_count_column,
    select_period_column,
    select_time_column,
)
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.schema.effort_columns import find_effort_columns
from srgm.reading.schema.progress_columns import select_progress_columns
from srgm.reading.schema.system_columns import select_system_columns
from srgm.reading.table import Table, drop_trailing_blank_rows
from srgm_core.errors import DataError

_USAGE_DESCRIPTIONS = {
    "times": "failure times",
    "gaps": "times between failures",
    "counts": "the period",
    "cumulative-counts": "the period",
    "intervals": "the length of each interval",
    "reports": "the date on which each failure was reported",
    "count": "failures per period",
    "total": "the running total of failures",
    "year": "the year of each period",
    "label": "the name of each period",
    "from": "the start of each period",
    "indicator": "1 where a failure ends the interval",
    "system": "the system",
    "start": "the start of observation",
    "end": "the end of observation",
    "batch": "the failures at each time",
    "number": "the order of the failures",
    "witness": "checked against the failures, and agrees",
    "fixed": "the date on which each bug was fixed",
    "status": "whether each bug is open",
    "flag": "the tracker's own word on whether it is open",
    "moved": "the date of a fix that has no other",
    "severity": "the severity",
    "release": "the release",
    "target": "the planned release",
    "second target": "the planned release of a bug that has no other",
    "component": "the component",
    "id": "each bug's identifier",
    "title": "each bug's title",
    "address": "each bug's web page",
}
ColumnMap = dict[str, str | None]


@dataclass(frozen=True)
class BuildPlan:
    """The rows and columns from which a builder makes failure data.

    `table` has the observed rows; those not in `failure_rows` only add time. `column_map` gives the
    column of each field of the layout, such as "time" or "count". `classification` covers every
    row, and `unknown_columns` lists the unrecognized columns.
    """

    layout: str
    schema: TableSchema
    table: Table
    failure_rows: IntArray
    column_map: Mapping[str, str]
    effort_columns: tuple[str, ...]
    unknown_columns: tuple[str, ...]
    classification: RowClassification


def create_build_plan(schema: TableSchema, layout: str) -> WithDiagnostics[BuildPlan]:
    """Classify the rows, select the columns for `layout`, and report each column's usage."""
    classification, diagnostics = collect_diagnostics(classify_rows(schema, layout))
    failure_table, table = (
        classification.table.select_rows(classification.counted_mask),
        classification.table.select_rows(classification.observed_mask),
    )
    if layout == "reports":
        column_map: ColumnMap = {
            **dict.fromkeys(("time", "fixed", "status", *METADATA_ROLES)),
            **classification.column_map,
        }
    elif layout in ("times", "gaps"):
        column_map = yield from _select_time_layout_columns(table, schema, layout == "gaps")
    else:
        table, column_map = (
            failure_table,
            _select_count_layout_columns(failure_table, schema, layout),
        )
    column_options = {f"{field}_column": column for field, column in column_map.items()}
    yield {"layout": layout} | {
        option: column
        for option, column in column_options.items()
        if hasattr(table.options, option)
    }

    used_columns = {field: column for field, column in column_map.items() if column}
    # The builder reports the usage of these, which depends on their values.
    progress_fields = () if layout == "reports" else ("fixed", "planned", "executed")
    progress_columns = [used_columns[field] for field in progress_fields if field in used_columns]
    usages = _describe_column_usages(
        table,
        layout,
        {field: column for field, column in used_columns.items() if field not in progress_fields},
        diagnostics.column_roles,
    )
    yield from (item for item in diagnostics.items if not isinstance(item, ColumnUsage))
    yield from (
        ColumnUsage(column, ", and ".join(descriptions)) for column, descriptions in usages.items()
    )
    effort_columns = (
        find_effort_columns(schema, used_columns.get("count"), [*usages, *progress_columns])
        if "count" in column_map
        else []
    )
    if (executed := used_columns.get("executed")) and executed not in effort_columns:
        effort_columns.insert(0, executed)
    unused_columns = [
        column
        for column in table.columns
        if column not in usages and column not in (*effort_columns, *progress_columns)
    ]
    reasons = {column: _get_unused_reason(schema, column) for column in unused_columns}
    yield from (
        ColumnUsage(column, reason or "not understood", is_used=False)
        for column, reason in reasons.items()
    )
    unknown_columns = tuple(column for column in unused_columns if not reasons[column])
    return BuildPlan(
        layout,
        schema,
        table,
        failure_table.rows,
        used_columns,
        tuple(effort_columns),
        unknown_columns,
        classification,
    )


def _describe_column_usages(
    table: Table, layout: str, column_map: dict[str, str], filter_usages: dict[str, str]
) -> dict[str, list[str]]:
    """Return the descriptions of what each used or filtered column is used for."""
    description_keys = {
        "time": layout,
        "count": "total" if layout == "cumulative-counts" else "count",
    }
    usages: dict[str, list[str]] = defaultdict(list)
    for field, column in column_map.items():
        usages[column].append(_USAGE_DESCRIPTIONS[description_keys.get(field, field)])
    for column, description in filter_usages.items():
        usages[column].append(description)
    for column in (
        *filter_usages,
        *(column_map[issue_field] for issue_field in METADATA_ROLES if issue_field in column_map),
    ):
        usages.update(dict.fromkeys(table.get_repeated_columns(column), usages[column]))
    return usages


def _get_unused_reason(schema: TableSchema, column: str) -> str | None:
    """Return why `column` is unused, or None if it was not recognized."""
    role = schema.roles[column]
    if not schema.table.sample_cells(column):
        return "empty"
    if role is ColumnRole.INDEX:
        return "identifiers"
    if column in schema.date_columns:
        return "other dates"
    if role in ISSUE_FIELD_ROLES or role is ColumnRole.EVENT:
        return "details that do not change the count"
    if column in schema.numeric_columns and is_planned_effort_name(column):
        return "a plan without its own column of what was executed"
    return "another column was chosen" if role and column in schema.numeric_columns else None


def _select_time_layout_columns(
    table: Table, schema: TableSchema, is_gaps: bool
) -> WithDiagnostics[ColumnMap]:
    """Return the column of each field of the "times" or "gaps" layout."""
    roles = (ColumnRole.GAP, ColumnRole.LENGTH) if is_gaps else ()
    time_column = select_time_column(
        table, schema, *roles, ColumnRole.TIME, ColumnRole.PERIOD, ColumnRole.GAP
    )
    column_map: ColumnMap = {
        "time": time_column,
        **select_system_columns(table, schema, time_column, is_gaps=is_gaps),
    }
    if column_map["system"] or column_map["end"]:
        count_columns = [
            column
            for column in schema.find_numeric_columns(ColumnRole.COUNT)
            if column not in column_map.values()
        ]
        return column_map | {"batch": count_columns[0] if len(count_columns) == 1 else None}
    yield from _report_possible_system_column(table, schema)
    filled_table = collect_diagnostics(drop_trailing_blank_rows(table, time_column))[0]
    index_columns = (
        column for column in schema.find_numeric_columns(ColumnRole.INDEX) if column != time_column
    )
    column_map["number"] = next(
        (column for column in index_columns if _has_unique_numbers(filled_table, column)), None
    )
    if not is_gaps and not table.options.time_column:
        gap_columns = (
            column
            for column in schema.find_numeric_columns(ColumnRole.GAP)
            if column != time_column
        )
        same_unit_columns = (
            column
            for column in gap_columns
            if len({infer_unit_from_name(column), infer_unit_from_name(time_column)} - {None}) < 2
        )
        column_map["witness"] = next(same_unit_columns, None)
    return column_map


def _report_possible_system_column(table: Table, schema: TableSchema) -> WithDiagnostics[None]:
    """Yield a note if the first column has repeated labels, such as A, A, B, that may be
    systems.
    """
    first_column = table.columns[0]
    is_label_column = schema.roles[first_column] is None and first_column not in (
        *schema.numeric_columns,
        *schema.date_columns,
    )
    is_option_unset = table.options.system_column is None
    if (
        is_label_column
        and is_option_unset
        and 1 < len(table.get_distinct_cells(first_column)) < len(table)
    ):
        yield (
            f"All rows were read as one system. If {quote_text(first_column)} names several, "
            f"choose it as "
            "the system column (system_column)."
        )


def _has_unique_numbers(table: Table, column: str) -> bool:
    """Return whether every row has a distinct number in `column`."""
    try:
        numbers = table.get_numbers(column)
    except DataError:
        return False  # The cells are only labels, and the times do not depend on them.
    return not np.isnan(numbers).any() and len(np.unique(numbers)) == len(numbers)


def _select_count_layout_columns(table: Table, schema: TableSchema, layout: str) -> ColumnMap:
    """Return the column of each field of a count or interval `layout`."""
    has_only_times = (
        layout == "intervals"
        and schema.indicator_column
        and not schema.find_numeric_columns(ColumnRole.COUNT)
    )
    options, is_cumulative = table.options, layout == "cumulative-counts"
    count_column = (
        None if has_only_times else select_count_column(table, schema, cumulative=is_cumulative)
    )
    column_map: ColumnMap = {"count": count_column}
    if count_column and not (is_cumulative or options.count_column or options.keep or options.drop):
        total_columns = (
            column
            for column in schema.find_numeric_columns(ColumnRole.CUMULATIVE)
            if not (is_effort_name(column) or is_progress_name(column))
        )
        column_map["witness"] = next(
            (column for column in total_columns if column != count_column), None
        )
    if layout == "intervals":
        time_column = select_time_column(
            table, schema, ColumnRole.LENGTH, ColumnRole.GAP, ColumnRole.TIME, exclude=count_column
        )
        return {"time": time_column, "indicator": schema.indicator_column} | column_map
    period_column = select_period_column(table, schema, str(count_column))
    return (
        {"time": period_column}
        | column_map
        | _select_period_detail_columns(table, schema, period_column)
        | select_progress_columns(schema, (period_column, count_column))
    )


def _select_period_detail_columns(
    table: Table, schema: TableSchema, period_column: str | None
) -> ColumnMap:
    """Return the column that supplements `period_column`, keyed by field.

    It is the label of an unnumbered period, the year of a week or month, or the start of an end.
    """
    if period_column is None:
        return {
            "label": next(
                iter(schema.find_columns(ColumnRole.PERIOD, ColumnRole.TIME, ColumnRole.DATE)), None
            )
        }
    if period_column == find_week_or_month_column(table):
        return {"year": find_period_column_by_unit(table, "years")}
    if is_end_name(period_column) and len(table.get_distinct_cells(period_column)) == len(table):
        return {
            "from": next(
                (n for n in table.columns if n != period_column and is_start_name(n)), None
            )
        }
    return {}
