"""Combines the user's filters with the default filters, which keep only failures.

The defaults cover issue types, rejected reports, and logs of test runs or messages in which only
some rows are failures. Each has the form of a user's filter, so the Data page can show and edit it.
"""

from dataclasses import dataclass

from srgm.reading.classification.filters import (
    MAX_DISTINCT_VALUES,
    RowFilter,
    UserFilters,
    ValuesByColumn,
    mask_matching_rows,
)
from srgm.reading.classification.issue_types import (
    classify_type_values,
    find_bug_marker_column,
    mask_labelled_bugs,
    mask_marked_bugs,
    mask_untyped_labelled_bugs,
)
from srgm.reading.diagnostics import (
    DataWarning,
    WithDiagnostics,
    collect_diagnostics,
    format_quoted_list,
    quote_text,
)
from srgm.reading.lexicon.column_roles import ColumnRole, is_failed_tests_name, is_outcome_name
from srgm.reading.lexicon.field_values import (
    are_test_results,
    infer_issue_state,
    is_blank_value,
    is_bug_type,
    is_label_term,
    is_non_bug_label,
    is_non_bug_type,
    is_rejected_value,
)
from srgm.reading.lexicon.matching import contains_term, is_term
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import Table
from srgm_core.errors import DataError


def detect_outcome_filter(table: Table, schema: TableSchema, layout: str) -> RowFilter | None:
    """Return a filter that keeps the failed runs, by a column such as "Result", or None."""
    if _has_failure_counts(schema, layout):
        return None
    for column in filter(is_outcome_name, table.columns):
        values = list(filter(None, table.get_distinct_cells(column, MAX_DISTINCT_VALUES)))
        is_status = schema.roles[column] is ColumnRole.STATUS
        if are_test_results(values, is_status) and not _is_tracker_severity(schema, column, values):
            return RowFilter(
                column, sorted(value for value in values if is_term(value, "failed")), True
            )
    # Next to times, a "Failed" flag marks the ends of observation instead.
    if layout != "reports":
        return None
    for column in filter(is_failed_tests_name, table.columns):
        flags = sorted(table.get_distinct_cells(column, MAX_DISTINCT_VALUES))
        if all(is_term(flag, "yes", "no") and flag.isalpha() for flag in flags):
            return RowFilter(column, [flag for flag in flags if is_term(flag, "yes")], True)
    return None


def _has_failure_counts(schema: TableSchema, layout: str) -> bool:
    """Return whether `layout` has counts and a count column is named as failures.

    Those are failures even if the period's "Result" is Passed.
    """
    return layout not in ("reports", "times", "gaps") and any(
        contains_term(name, "failure", "found", "failing", "count_name", "running_name")
        for name in schema.find_numeric_columns(ColumnRole.COUNT, ColumnRole.CUMULATIVE)
    )


def _is_tracker_severity(schema: TableSchema, column: str, values: list[str]) -> bool:
    """Return whether `column`, such as a "Level" of Critical, is a severity, not a log level."""
    if schema.roles[column] is not ColumnRole.SEVERITY or not schema.is_tracker_export:
        return False
    has_log_levels = any(is_term(value, "log_level") for value in values)
    return bool(
        schema.find_columns(ColumnRole.STATUS)
        or (schema.find_columns(ColumnRole.INDEX) and not has_log_levels)
    )


REJECTION_ROLES = (ColumnRole.RESOLUTION, ColumnRole.STATUS, ColumnRole.SEVERITY, ColumnRole.LABELS)


@dataclass(frozen=True)
class ActiveFilters:
    """The filters to apply. In a test run log, `outcome_column` separates passes from failures."""

    keep: ValuesByColumn
    drop: ValuesByColumn
    outcome_column: str | None

    @property
    def filters(self) -> list[RowFilter]:
        """The keep filters followed by the drop filters."""
        keep_filters = [
            RowFilter(column, values, is_keep=True) for column, values in self.keep.items()
        ]
        return keep_filters + [RowFilter(column, values) for column, values in self.drop.items()]


def resolve_active_filters(
    table: Table, schema: TableSchema, layout: str, user_filters: UserFilters
) -> WithDiagnostics[ActiveFilters]:
    """Return `user_filters` merged with the default filters for `layout`."""
    is_bug_list = layout == "reports"
    if user_filters.keep_all:
        outcome_filter = detect_outcome_filter(table, schema, layout)
        return ActiveFilters(
            user_filters.keep, user_filters.drop, outcome_filter.column if outcome_filter else None
        )

    keep = yield from _build_bug_type_filters(table, schema, is_bug_list, user_filters)
    # A bug whose retest passed is still a bug.
    has_bug_types = keep or (
        is_bug_list
        and find_bug_marker_column(table, schema) in schema.find_columns(ColumnRole.TYPE)
    )
    outcome_filter = None if has_bug_types else detect_outcome_filter(table, schema, layout)
    default_drops = yield from _build_default_drop_filters(
        table, schema, is_bug_list, user_filters, keep
    )
    if outcome_filter:
        default_drops.pop(outcome_filter.column, None)
        if outcome_filter.column not in user_filters.keep:
            keep = yield from _build_failed_run_filters(outcome_filter)
    drop = dict(user_filters.drop)
    for column, values in default_drops.items():
        drop[column] = sorted({*drop.get(column, ()), *values})
    return ActiveFilters(
        keep | user_filters.keep, drop, outcome_filter.column if outcome_filter else None
    )


def _build_failed_run_filters(outcome_filter: RowFilter) -> WithDiagnostics[ValuesByColumn]:
    """Return the keep filter for failed runs, or raise a DataError if every run passed."""
    column = quote_text(outcome_filter.column)
    if not outcome_filter.values:
        raise DataError(f"There are no failures: every row passed, by {column}.", "keep")
    yield (
        f"{column} tells passes from failures, so only {format_quoted_list(outcome_filter.values)} "
        f"counted. The other "
        "rows show how long testing ran. Filter on that column to change this."
    )
    return {outcome_filter.column: outcome_filter.values}


def _build_bug_type_filters(
    table: Table, schema: TableSchema, is_bug_list: bool, user_filters: UserFilters
) -> WithDiagnostics[ValuesByColumn]:
    """Return a keep filter on the first type column that distinguishes bugs from other work."""
    for column in schema.find_columns(ColumnRole.TYPE):
        bug_types, diagnostics = collect_diagnostics(
            _select_bug_types(table, schema, column, is_bug_list)
        )
        if column not in user_filters.keep:
            yield from diagnostics.items
        if bug_types:
            return {column: bug_types}
    return {}


def _select_bug_types(
    table: Table, schema: TableSchema, column: str, is_bug_list: bool
) -> WithDiagnostics[list[str]]:
    """Return the bug types in `column`, or [] if it does not distinguish bugs from other work."""
    type_meanings = classify_type_values(table, schema, column)
    bug_types = sorted(value for value, meaning in type_meanings.items() if meaning.is_bug)
    has_bug_type, has_other_work = (
        any(map(is_bug_type, bug_types)),
        any(map(is_non_bug_type, type_meanings)),
    )
    # The "Type" of a failure time is only its category.
    if not is_bug_list and not (has_bug_type and has_other_work):
        if has_other_work:
            yield _build_unclear_type_warning(column, list(type_meanings))
        return []
    if (
        has_other_work
        and all(map(is_blank_value, bug_types))
        and not mask_labelled_bugs(table, schema).any()
    ):
        yield _build_unclear_type_warning(column, list(type_meanings))
    if has_bug_type:
        yield from _report_extra_bug_types(table, schema, column, bug_types)
    has_only_bugs = all(map(is_bug_type, type_meanings)) and any(
        is_term(value, "bug") for value in type_meanings
    )
    return bug_types if has_only_bugs or len(bug_types) < len(type_meanings) else []


def _report_extra_bug_types(
    table: Table, schema: TableSchema, column: str, bug_types: list[str]
) -> WithDiagnostics[None]:
    """Yield notes on the rows that count although their type does not name a bug."""
    user_meanings = table.get_user_meanings(column)
    extra_types = [
        v
        for v in bug_types
        if not (is_bug_type(v) or is_blank_value(v) or v.casefold() in user_meanings)
    ]
    if extra_types:
        yield (
            f"{quote_text(column)} seems to hold kinds of defect, so "
            f"{format_quoted_list(extra_types)} count too."
        )
    if (
        not any(map(is_blank_value, bug_types))
        and mask_untyped_labelled_bugs(table, schema, column).any()
    ):
        yield f"Rows with no {quote_text(column)} count if they are labelled as bugs."


def _build_unclear_type_warning(column: str, values: list[str]) -> DataWarning:
    """Return the warning that it is unclear which `values` of `column` are bugs."""
    return DataWarning(
        f"It is not clear which values of {quote_text(column)} are bugs: it has "
        f"{format_quoted_list(values)}. "
        "Other work may have been counted as failures, or bugs left out. Export the bugs only, or "
        "filter on that column."
    )


def _build_default_drop_filters(
    table: Table,
    schema: TableSchema,
    is_bug_list: bool,
    user_filters: UserFilters,
    type_filters: ValuesByColumn,
) -> WithDiagnostics[ValuesByColumn]:
    """Return the values to drop by default, except those that the user keeps or gave a meaning."""
    for column, values in type_filters.items():
        if column not in user_filters.keep:
            table = table.select_rows(
                mask_matching_rows(table, column, values)
                | mask_untyped_labelled_bugs(table, schema, column)
            )
    drop_filters = {} if table.options.drop == {} else _find_rejection_values(table, schema)
    for column in drop_filters.keys() & user_filters.keep.keys():
        # Keeping the label "bug" does not imply keeping rows that are also labelled "duplicate".
        kept_values = {value.casefold() for value in user_filters.keep[column]}
        labels = drop_filters[column] if schema.roles[column] is ColumnRole.LABELS else []
        drop_filters[column] = [label for label in labels if label.casefold() not in kept_values]
    if is_bug_list and user_filters.keep.keys().isdisjoint(
        schema.find_columns(ColumnRole.TYPE, ColumnRole.LABELS)
    ):
        for column in schema.find_columns(ColumnRole.LABELS)[:1]:
            work_labels = yield from _find_other_work_labels(table, schema, column)
            drop_filters[column] = drop_filters.get(column, []) + work_labels
    drop_filters = _remove_user_defined_values(table, drop_filters)
    if drop_filters:
        yield (
            "Duplicates, invalid or irreproducible reports and enhancements are not failures. To "
            "count them, keep those values, or keep all rows (keep_all)."
        )
    return drop_filters


def _remove_user_defined_values(table: Table, filters: ValuesByColumn) -> ValuesByColumn:
    """Return `filters` without the values to which the user gave a meaning."""
    remaining = {
        column: [
            value for value in values if value.casefold() not in table.get_user_meanings(column)
        ]
        for column, values in filters.items()
    }
    return {column: values for column, values in remaining.items() if values}


def _find_other_work_labels(
    table: Table, schema: TableSchema, column: str
) -> WithDiagnostics[list[str]]:
    """Return the labels of other work, such as "enhancement", on rows not marked as bugs."""
    bug_mask = mask_marked_bugs(table, schema)
    labels = table.select_rows(~bug_mask).get_values(column)
    if not bug_mask.any() and labels.match_rows(is_non_bug_label).all():
        yield _build_unclear_type_warning(column, labels.list_distinct())
        return []
    return list(filter(is_non_bug_label, labels.list_distinct()))


def _find_rejection_values(table: Table, schema: TableSchema) -> ValuesByColumn:
    """Return, by column, the values which mean that a report is not a failure."""
    rejection_columns = schema.find_columns(*REJECTION_ROLES)
    repeated_columns = {
        name for column in rejection_columns for name in table.get_repeated_columns(column)[1:]
    }
    values_by_column = {}
    for column in (name for name in rejection_columns if name not in repeated_columns):
        role, values = (
            schema.roles[column],
            table.get_values(column).list_distinct()[: 10 * MAX_DISTINCT_VALUES],
        )
        if role is ColumnRole.SEVERITY:
            values_by_column[column] = [value for value in values if is_term(value, "enhancement")]
        elif (
            role is ColumnRole.LABELS
            or table.get_user_meanings(column)
            or any(map(_is_ordinary_state, values))
        ):
            # Without ordinary states in the column, "invalid" may be the cause of a failure.
            values_by_column[column] = [value for value in values if is_rejection(role, value)]
    return values_by_column


def _is_ordinary_state(value: str) -> bool:
    """Return whether `value` is blank, or a known state other than "not a bug"."""
    return is_blank_value(value) or infer_issue_state(value) not in (None, "not a bug")


def is_rejection(role: ColumnRole | None, value: str) -> bool:
    """Return whether `value`, as a status, resolution or label, marks a rejected report."""
    if role is ColumnRole.LABELS:
        return is_label_term(value, "rejected")
    return role in (ColumnRole.STATUS, ColumnRole.RESOLUTION) and is_rejected_value(value)
