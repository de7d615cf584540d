"""Classifies each row once: whether it is counted, open and serious, and on what basis.

The counts, the notes on excluded rows, the warnings and the table of value meanings all read the
same `RowClassification`, so they are consistent.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from srgm.reading.classification.deduplication import drop_duplicate_rows
from srgm.reading.classification.default_filters import (
    REJECTION_ROLES,
    ActiveFilters,
    detect_outcome_filter,
    resolve_active_filters,
)
from srgm.reading.classification.filter_results import (
    FilterResult,
    apply_filter,
    exclude_pull_requests,
    exclude_user_non_bugs,
    retain_open_issues,
)
from srgm.reading.classification.filters import RowFilter, UserFilters, parse_user_filters
from srgm.reading.classification.issue_fields import (
    extract_severities,
    select_issue_field_column,
    select_issue_field_columns,
    select_state_columns,
    select_text_columns,
)
from srgm.reading.classification.issue_states import (
    DecisionSource,
    IssueStates,
    build_severity_scale,
    get_seriousness_overrides,
    infer_issue_states,
)
from srgm.reading.classification.issue_types import (
    classify_row_types,
    find_bug_marker_column,
    mask_unmarked_rows,
)
from srgm.reading.diagnostics import (
    ColumnUsage,
    Diagnostic,
    WithDiagnostics,
    format_quoted_list,
    quote_text,
)
from srgm.reading.formats.grid import CellArray, IntArray, Mask
from srgm.reading.lexicon.column_roles import ColumnRole, infer_column_role
from srgm.reading.schema.axis_columns import select_date_column
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import Table
from srgm.tracker.bugs.severities import Scale, compute_severity_weight
from srgm_core.errors import DataError

NOT_EXCLUDED = -1


@dataclass(frozen=True)
class RowSeverities:
    """Each row's severity, which is blank if it has none. `scale` is that of the counted rows."""

    levels: CellArray
    serious_mask: Mask
    scale: Scale


@dataclass(frozen=True)
class RowClassification:
    """The classification of every row of `table`, which has one row per item.

    Every array has one entry per row. `observed_mask` marks the counted rows and those that only
    add time, such as passed runs. `column_map` gives the column of each bug field. `type_sources`
    holds, for each type or label column, the `DecisionSource` of whether a row is a bug.
    `found_later_mask` and `fixed_later_mask` are relative to the user's as-of date.
    """

    table: Table
    user_filters: UserFilters
    filter_results: Sequence[FilterResult]
    observed_mask: Mask
    states: IssueStates
    severities: RowSeverities
    column_map: Mapping[str, str] = field(default_factory=dict)
    type_sources: Mapping[str, IntArray] = field(default_factory=dict)
    found_later_mask: Mask | bool = False
    fixed_later_mask: Mask | bool = False

    @cached_property
    def exclusion_indices(self) -> IntArray:
        """For each row, the index of the first of `filter_results` to exclude it, or
        `NOT_EXCLUDED`.
        """
        indices = np.full(len(self.table), NOT_EXCLUDED)
        for index, result in enumerate(self.filter_results):
            indices[result.excluded_mask & (indices == NOT_EXCLUDED)] = index
        return indices

    @cached_property
    def exclusion_sources(self) -> IntArray:
        """The `DecisionSource` of each row's exclusion, which is `LEXICON` for a counted row."""
        sources = np.full(len(self.table), DecisionSource.LEXICON)
        for index, result in enumerate(self.filter_results):
            sources = np.where(self.exclusion_indices == index, result.sources, sources)
        return sources

    @cached_property
    def counted_mask(self) -> Mask:
        """A mask of the rows that no filter excludes."""
        return self.exclusion_indices == NOT_EXCLUDED

    @cached_property
    def possibly_open_mask(self) -> Mask:
        """A mask of the rows that are open on the as-of date.

        If the states are unknown, it marks the rows that were excluded for an unknown status.
        """
        open_mask = self.states.open_mask
        if self.states.closed_mask is None:
            filter_columns = [result.filter.column for result in self.filter_results]
            status_indices = [
                index
                for index, column in enumerate(filter_columns)
                if infer_column_role(column) is ColumnRole.STATUS
            ]
            open_mask = np.isin(self.exclusion_indices, status_indices) & (
                self.exclusion_sources == DecisionSource.INFERRED
            )
        return (open_mask | self.fixed_later_mask) & np.logical_not(self.found_later_mask)

    @property
    def undated_mask(self) -> Mask:
        """A mask of the bugs excluded only for a missing date, which is a bug list's last
        filter.
        """
        return self.exclusion_indices == len(self.filter_results) - 1

    def mask_excluded_by(self, column: str) -> Mask:
        """Return a mask of the rows that a filter on `column` excludes, regardless of other
        filters.
        """
        results = [result for result in self.filter_results if result.filter.column == column]
        return ~_mask_retained_rows(self.table, results)


def classify_rows(schema: TableSchema, layout: str) -> WithDiagnostics[RowClassification]:
    """Apply all filters for `layout` to the table of `schema`, and classify its rows."""
    table, is_bug_list = schema.table, layout == "reports"
    user_filters = yield from parse_user_filters(table)
    results: list[FilterResult] = []
    if is_bug_list:
        is_run_log = detect_outcome_filter(table, schema, layout) is not None
        table = yield from drop_duplicate_rows(table, schema, is_run_log)
        results = yield from _exclude_non_bugs(table, schema, user_filters)

    candidates = table.select_rows(_mask_retained_rows(table, results))
    active_filters = yield from resolve_active_filters(candidates, schema, layout, user_filters)
    if is_bug_list or active_filters.filters or active_filters.outcome_column:
        yield {
            "keep": active_filters.keep,
            "drop": active_filters.drop,
            "keep_all": user_filters.keep_all,
        }
    time_preserving = _find_time_preserving_columns(schema, layout, active_filters)
    filters = sorted(
        active_filters.filters, key=lambda row_filter: row_filter.column in time_preserving
    )
    initial_results = [
        apply_filter(table, schema, row_filter, user_filters) for row_filter in filters
    ]

    # The rows that no filter excludes show how this tracker marks its bugs as closed.
    date_column = select_date_column(table, schema) if is_bug_list else ""
    retained_mask = _mask_retained_rows(table, results + initial_results)
    retained_mask = retained_mask if retained_mask.any() else _mask_retained_rows(table, results)
    needs_states = is_bug_list or any(result.rejected_mask.any() for result in initial_results)
    column_map = (
        select_state_columns(table.select_rows(retained_mask), schema, date_column)
        if needs_states
        else {}
    )
    issue_states = infer_issue_states(table, schema, column_map, retained_mask)
    for result in initial_results:
        final_result = retain_open_issues(result, issue_states, schema.roles[result.filter.column])
        yield from _report_filter_result(
            table, _mask_retained_rows(table, results), result, final_result
        )
        results.append(final_result)

    unobserved_results = [
        result for result in results if result.filter.column not in time_preserving
    ]
    classification = RowClassification(
        table,
        user_filters,
        results,
        _mask_retained_rows(table, unobserved_results),
        issue_states,
        _build_blank_severities(table),
    )
    if not is_bug_list:
        return classification
    return (yield from _add_bug_fields(classification, schema, {"time": date_column, **column_map}))


def _mask_retained_rows(table: Table, results: Sequence[FilterResult]) -> Mask:
    """Return a mask of the rows of `table` that none of `results` excludes."""
    retained_mask = np.ones(len(table), bool)
    for result in results:
        retained_mask &= ~result.excluded_mask
    return retained_mask


def _exclude_non_bugs(
    table: Table, schema: TableSchema, user_filters: UserFilters
) -> WithDiagnostics[list[FilterResult]]:
    """Return the results that exclude pull requests and the values the user marked "not a bug".

    No later filter restores these rows.
    """
    results = [exclude_pull_requests(table, user_filters)]
    remaining = yield from table.exclude_rows(results[0].excluded_mask, "pull requests")
    if not len(remaining):
        raise DataError("Every row is a pull request, so there are no failures in the data.")
    yield {"meanings": table.options.meanings}
    for column in filter(table.get_user_meanings, table.columns):
        retained_mask, result = (
            _mask_retained_rows(table, results),
            exclude_user_non_bugs(table, schema, column),
        )
        reason = f"not a bug, by {quote_text(column)}"
        if not len(
            (
                yield from table.select_rows(retained_mask).exclude_rows(
                    result.excluded_mask[retained_mask], reason
                )
            )
        ):
            raise DataError(f"By its {quote_text(column)}, no row is a bug.", "meanings")
        if result.excluded_mask.any():
            yield ColumnUsage(column, "which rows are no bugs")
        results.append(result)
    return results


def _find_time_preserving_columns(
    schema: TableSchema, layout: str, active_filters: ActiveFilters
) -> set[str | None]:
    """Return the columns whose filters exclude a row's failure but keep its time.

    A passed run, or a gap that ended in a duplicate, still counts as test time.
    """
    rejection_columns = (
        schema.find_columns(ColumnRole.TYPE, *REJECTION_ROLES) if layout == "gaps" else []
    )
    return {active_filters.outcome_column, *rejection_columns}


def _report_filter_result(
    table: Table, retained_mask: Mask, initial_result: FilterResult, final_result: FilterResult
) -> Iterator[Diagnostic]:
    """Yield the diagnostics of `final_result` for the rows in `retained_mask`.

    `initial_result` is the result before open bugs were restored. Raise a DataError if no rows
    remain.
    """
    column, values, is_keep = (
        final_result.filter.column,
        final_result.filter.values,
        final_result.filter.is_keep,
    )
    retained_table, excluded_mask = (
        table.select_rows(retained_mask),
        final_result.excluded_mask[retained_mask],
    )
    if excluded_mask.all():
        raise DataError(
            f"No rows are left when {quote_text(column)} must {'' if is_keep else 'not '}be "
            f"{format_quoted_list(values) or 'nothing'}. Its values are "
            f"{format_quoted_list(retained_table.get_distinct_cells(column))}.",
            "keep" if is_keep else "drop",
            hint="Change keep, drop or keep_all.",
        )
    if restored_count := (initial_result.excluded_mask[retained_mask] & ~excluded_mask).sum():
        yield f"Bugs that count despite their {quote_text(column)}, being open: {restored_count:,}."
    yield ColumnUsage(
        column, f"a filter that {'keeps' if is_keep else 'leaves out'} {format_quoted_list(values)}"
    )
    excluded_values = retained_table.select_rows(excluded_mask).get_distinct_cells(column)
    excluded_text = f"{format_quoted_list(excluded_values, 5)}, not " if is_keep else ""
    yield from retained_table.exclude_rows(
        excluded_mask, f"{quote_text(column)} is {excluded_text}{format_quoted_list(values)}"
    )


def _add_bug_fields(
    classification: RowClassification, schema: TableSchema, column_map: dict[str, str]
) -> WithDiagnostics[RowClassification]:
    """Return `classification` with undated rows excluded, and with severities and type sources."""
    table, date_column = classification.table, column_map["time"]
    column_map = (
        column_map
        | select_text_columns(schema)
        | select_issue_field_columns(table.select_rows(classification.counted_mask), schema)
    )
    undated_mask = table.get_cells(date_column) == ""
    if undated_mask[classification.observed_mask].all():
        table.raise_if_invalid(
            undated_mask & classification.observed_mask, date_column, "should be a date"
        )
    yield from table.select_rows(classification.counted_mask).exclude_rows(
        undated_mask[classification.counted_mask], f"no date in {quote_text(date_column)}"
    )
    date_result = FilterResult.from_mask(
        RowFilter(date_column, [""]), undated_mask, DecisionSource.LEXICON
    )
    classification = replace(
        classification,
        filter_results=[*classification.filter_results, date_result],
        observed_mask=classification.observed_mask & ~undated_mask,
    )
    severities = _classify_severities(classification, schema, column_map.get("severity"))
    return replace(
        classification,
        column_map=column_map,
        severities=severities,
        type_sources=_compute_type_sources(classification, schema),
    )


def _build_blank_severities(table: Table) -> RowSeverities:
    """Return a blank severity for every row of `table`."""
    return RowSeverities(np.full(len(table), "", object), np.zeros(len(table), bool), Scale())


def _classify_severities(
    classification: RowClassification, schema: TableSchema, column: str | None
) -> RowSeverities:
    """Return each row's severity in `column`, and whether it is serious."""
    table, counted_mask = classification.table, classification.counted_mask
    levels = (
        extract_severities(table, column, counted_mask)
        if column
        else _build_blank_severities(table).levels
    )
    scale = build_severity_scale(table, column, set(levels[counted_mask]))
    # Where only bugs have a severity, a Story may still have the priority Blocker.
    missing_mask = classification.states.open_mask & ~counted_mask & (levels == "")
    if missing_mask.any() and (
        fallback_column := select_issue_field_column(
            table.select_rows(missing_mask), schema, "severity"
        )
    ):
        levels[missing_mask] = extract_severities(table.select_rows(missing_mask), fallback_column)

    # A level that no counted bug has is not on the scale, so it is rated by its name alone.
    overrides = get_seriousness_overrides(table, column)
    serious_levels = {
        level
        for level in set(levels)
        if overrides.get(level.casefold(), compute_severity_weight(level) >= 0.5)
    }
    serious_mask = _mask_cells_in(levels, set(scale.serious)) | ~counted_mask & _mask_cells_in(
        levels, serious_levels
    )
    return RowSeverities(levels, serious_mask, scale)


def _mask_cells_in(cells: CellArray, values: set[str]) -> Mask:
    """Return a mask of the `cells` that are in `values`."""
    return np.fromiter(map(values.__contains__, cells), bool, len(cells))


def _compute_type_sources(
    classification: RowClassification, schema: TableSchema
) -> dict[str, IntArray]:
    """Return, for each type or label column, the source of whether each row is a bug."""
    table, type_sources = classification.table, {}
    for column in schema.find_columns(ColumnRole.TYPE):
        bug_mask, sources = classify_row_types(table, schema, column)
        overridden_mask = (
            bug_mask == classification.mask_excluded_by(column)
        ) & classification.user_filters.affects_column(column)
        type_sources[column] = np.where(overridden_mask, DecisionSource.USER_FILTER, sources)
    marker_column = find_bug_marker_column(table, schema)
    # If bugs are labelled, an unmarked row is uncertain.
    if marker_column and marker_column not in type_sources:
        unmarked_source = (
            DecisionSource.USER_MEANING
            if "" in table.get_user_meanings(marker_column)
            else DecisionSource.INFERRED
        )
        type_sources[marker_column] = np.where(
            mask_unmarked_rows(table, schema, marker_column),
            unmarked_source,
            DecisionSource.LEXICON,
        )
    for column in filter(classification.user_filters.overrides_default, type_sources):
        type_sources[column][type_sources[column] == DecisionSource.INFERRED] = (
            DecisionSource.USER_FILTER
        )
    return type_sources
