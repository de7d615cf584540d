"""Applies each row filter, and records which rows it excludes and the source of that decision."""

from dataclasses import dataclass, replace

import numpy as np

from srgm.reading.classification.default_filters import is_rejection
from srgm.reading.classification.filters import RowFilter, UserFilters, mask_matching_rows
from srgm.reading.classification.issue_states import DecisionSource, IssueStates
from srgm.reading.classification.issue_types import (
    classify_row_types,
    mask_marked_bugs,
    mask_pull_requests,
    mask_unmarked_rows,
    mask_untyped_labelled_bugs,
)
from srgm.reading.formats.grid import IntArray, Mask
from srgm.reading.lexicon.column_roles import ColumnRole
from srgm.reading.lexicon.field_values import is_bug_type, is_non_bug_label
from srgm.reading.lexicon.matching import is_term
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import Table


@dataclass(frozen=True)
class FilterResult:
    """The rows that `filter` excludes, with each row's `DecisionSource` in `sources`.

    `rejected_mask` marks those excluded only as duplicates or invalid reports, which does not apply
    to an open bug.
    """

    filter: RowFilter
    excluded_mask: Mask
    sources: IntArray
    rejected_mask: Mask

    @classmethod
    def from_mask(
        cls, row_filter: RowFilter, excluded_mask: Mask, source: DecisionSource
    ) -> FilterResult:
        """Return the result of `row_filter`, which excludes `excluded_mask` on the basis of
        `source`.
        """
        return cls(
            row_filter,
            excluded_mask,
            np.full(len(excluded_mask), source),
            np.zeros(len(excluded_mask), bool),
        )


PULL_REQUEST_FILTER = RowFilter("", ["a pull request"])


def exclude_pull_requests(table: Table, user_filters: UserFilters) -> FilterResult:
    """Return the result that excludes the pull requests in `table`."""
    return FilterResult.from_mask(
        PULL_REQUEST_FILTER,
        mask_pull_requests(table, user_filters.keep),
        DecisionSource.TRACKER_FLAG,
    )


def exclude_user_non_bugs(table: Table, schema: TableSchema, column: str) -> FilterResult:
    """Return the result that excludes the values of `column` that the user marked "not a bug".

    For types and labels, the blank value stands for any unmarked row.
    """
    values = [
        value
        for value, meaning in table.get_user_meanings(column).items()
        if meaning == "not a bug"
    ]
    if "" in values and schema.roles[column] in (ColumnRole.TYPE, ColumnRole.LABELS):
        excluded_mask = mask_matching_rows(
            table, column, filter(None, values)
        ) | mask_unmarked_rows(table, schema, column)
    else:
        excluded_mask = mask_matching_rows(table, column, values)
    return FilterResult.from_mask(
        RowFilter(column, values), excluded_mask, DecisionSource.USER_MEANING
    )


def apply_filter(
    table: Table, schema: TableSchema, row_filter: RowFilter, user_filters: UserFilters
) -> FilterResult:
    """Return the result of applying `row_filter` to `table`."""
    if row_filter.is_keep:
        return _apply_keep_filter(table, schema, row_filter, user_filters)
    return _apply_drop_filter(table, schema, row_filter, user_filters)


def _apply_keep_filter(
    table: Table, schema: TableSchema, row_filter: RowFilter, user_filters: UserFilters
) -> FilterResult:
    """Return the result that excludes the rows that `row_filter` does not keep."""
    column, kept_mask = (
        row_filter.column,
        mask_matching_rows(table, row_filter.column, row_filter.values),
    )
    is_type = schema.roles[column] is ColumnRole.TYPE
    if is_type and any(map(is_bug_type, row_filter.values)):
        kept_mask |= mask_untyped_labelled_bugs(table, schema, column)
        kept_mask |= table.match_meaning(column, "bug")
    result = FilterResult.from_mask(row_filter, ~kept_mask, DecisionSource.USER_FILTER)
    if column in user_filters.keep:
        return result
    if is_type:
        return replace(result, sources=classify_row_types(table, schema, column)[1])
    # In an apparent test run log, a row with an unknown outcome, such as "Under analysis", may be a
    # failure.
    known_mask = table.get_values(column).match_rows(
        lambda value: is_term(value, "passed", "no", "not_run", "held")
    )
    return replace(
        result, sources=np.where(known_mask, DecisionSource.LEXICON, DecisionSource.INFERRED)
    )


def _apply_drop_filter(
    table: Table, schema: TableSchema, row_filter: RowFilter, user_filters: UserFilters
) -> FilterResult:
    """Return the result that excludes the rows that match `row_filter`."""
    column, role = row_filter.column, schema.roles[row_filter.column]
    rejection_values = [value for value in row_filter.values if is_rejection(role, value)]
    work_labels = [
        value
        for value in row_filter.values
        if role is ColumnRole.LABELS and is_non_bug_label(value)
    ]
    excluded_mask = mask_matching_rows(
        table, column, set(row_filter.values) - {*rejection_values, *work_labels}
    )
    if work_labels:  # A bug may also be labelled as a question.
        excluded_mask |= mask_matching_rows(table, column, work_labels) & ~mask_marked_bugs(
            table, schema
        )
    rejected_mask = mask_matching_rows(table, column, rejection_values) & ~excluded_mask
    if rejection_values and table.get_user_meanings(column):
        rejected_mask &= ~table.match_meaning(column, "closed")
    user_drop_mask = mask_matching_rows(table, column, user_filters.drop.get(column, ()))
    return FilterResult(
        row_filter,
        excluded_mask | rejected_mask,
        np.where(user_drop_mask, DecisionSource.USER_FILTER, DecisionSource.LEXICON),
        rejected_mask,
    )


def retain_open_issues(
    result: FilterResult, states: IssueStates, role: ColumnRole | None
) -> FilterResult:
    """Return `result` without the exclusions of rows that are marked as rejected but still open.

    Such a bug was reopened, or its fix was rejected. A status such as "Duplicate" itself implies
    closed, so only a more reliable source overrides it. A label implies no state.
    """
    conflict_mask = result.rejected_mask & states.open_mask
    restored_mask = (
        conflict_mask
        if role is ColumnRole.LABELS
        else conflict_mask & (states.sources < DecisionSource.INFERRED)
    )
    inferred_mask = conflict_mask & (result.sources == DecisionSource.LEXICON)
    sources = np.where(inferred_mask, DecisionSource.INFERRED, result.sources)
    return replace(result, excluded_mask=result.excluded_mask & ~restored_mask, sources=sources)
