"""Builds the metadata of `Bugs`: each bug's fields, and records of the rows that may be open bugs.

Each record gives the reason why its row was excluded or counted as closed.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from srgm.reading.builders import raw_cells
from srgm.reading.builders.plan import BuildPlan
from srgm.reading.classification.classifier import NOT_EXCLUDED
from srgm.reading.classification.filter_results import PULL_REQUEST_FILTER
from srgm.reading.classification.filters import RowFilter
from srgm.reading.classification.issue_fields import METADATA_ROLES, extract_field_values
from srgm.reading.classification.issue_states import DecisionSource, mask_postponed_rows
from srgm.reading.formats.grid import IntArray, Mask
from srgm.reading.lexicon.column_roles import ColumnRole
from srgm.reading.table import Table
from srgm.reading.table.date_columns import DateArray
from srgm.tracker.bugs.excluded import Excluded, Guessed
from srgm.tracker.bugs.severities import sort_worst_first


def extract_bug_fields(
    plan: BuildPlan, row_indices: IntArray, closed_mask: Mask | None
) -> Iterator[tuple[str, Any]]:
    """Yield the `Bugs` arguments for the texts, severity, releases and components of
    `row_indices`.
    """
    column_map, severities, table = (
        plan.column_map,
        plan.classification.severities,
        plan.classification.table.select_rows(row_indices),
    )
    if "severity" in column_map:
        yield "scale", severities.scale
        if not table.counts_only:
            yield "severity", severities.levels[row_indices]
    # Counts need only the releases, which determine the kind of history.
    required_fields = (
        {"release", "target"} if table.counts_only else column_map.keys() - {"severity"}
    )
    for text_field in {"id", "title", "address"} & required_fields:
        yield text_field, table.get_cells(column_map[text_field])
    for field in (
        field for field in METADATA_ROLES if field in column_map.keys() & required_fields
    ):
        values = extract_field_values(table, column_map[field], field)
        if field == "target" and (second_target := column_map.get("second target")):
            fallback_values = extract_field_values(table, second_target, field).expand_to_rows()
            yield field, np.where(values.match_rows(bool), values.expand_to_rows(), fallback_values)
        else:
            yield field, values.expand_to_rows()
    if closed_mask is not None and not table.counts_only:
        yield (
            "postponed",
            mask_postponed_rows(table, plan.schema, column_map.get("target")) & ~closed_mask,
        )


def collect_excluded_rows(plan: BuildPlan) -> list[Excluded]:
    """Return the serious open rows that were excluded, the most severe first."""
    classification = plan.classification
    row_mask = (
        classification.possibly_open_mask
        & classification.severities.serious_mask
        & ~classification.counted_mask
    )
    records = _build_exclusion_records(plan, row_mask).values()
    severity_order = sort_worst_first({record.severity for record in records})
    return sorted(records, key=lambda record: severity_order.index(record.severity))


def collect_uncertain_rows(
    plan: BuildPlan, bug_indices: IntArray, report_days: DateArray
) -> list[Guessed]:
    """Return the rows that are not certainly closed, except those that the user filtered out.

    `bugs` has the bugs' indices in `plan.fates.table`, and `found` the day of each of its rows.
    """
    classification = plan.classification
    if classification.states.closed_mask is None:
        return []
    selected = classification.possibly_open_mask | ~raw_cells.find_certainly_closed(
        plan, classification.table
    )
    selected &= np.logical_not(classification.found_later_mask)
    is_other_work = np.zeros(len(selected), bool)
    for ruling in classification.filter_results:
        selected &= ~(ruling.excluded_mask & (ruling.sources <= DecisionSource.USER_FILTER))
        role = plan.schema.roles.get(ruling.filter.column)
        if (
            role in (ColumnRole.TYPE, ColumnRole.LABELS, ColumnRole.SEVERITY)
            or ruling.filter is PULL_REQUEST_FILTER
        ):
            is_other_work |= (
                ruling.excluded_mask
                & ~ruling.rejected_mask
                & (ruling.sources <= DecisionSource.LEXICON)
            )
    if not len(row_indices := np.flatnonzero(selected)):
        return []

    table, records = (
        classification.table.select_rows(row_indices),
        _build_exclusion_records(plan, selected),
    )
    field_values = dict(extract_bug_fields(plan, row_indices, np.zeros(len(row_indices), bool)))
    field_values["target"] = raw_cells.list_planned_releases(plan, table)
    fields = [field for field in METADATA_ROLES if field in field_values and field != "severity"]
    statuses, levels = _get_field_texts(plan, table, "status"), raw_cells.list_levels(plan, table)
    deferred, indices = (
        raw_cells.find_deferred(plan, table),
        np.searchsorted(bug_indices, row_indices),
    )
    return [
        Guessed(
            **vars(records[row]),
            place=int(indices[index]) if classification.counted_mask[row] else None,
            found=str(report_days[row]),
            has_id="id" in field_values and bool(field_values["id"][index]),
            serious=bool(classification.severities.serious_mask[row]),
            postponed=bool(field_values["postponed"][index]),
            filing={field: tuple(filter(None, field_values[field][index])) for field in fields},
            status=statuses[index],
            levels=levels[index],
            deferred=bool(deferred[index]),
            is_other_work=bool(is_other_work[row]),
        )
        for index, row in enumerate(row_indices.tolist())
    ]


def _build_exclusion_records(plan: BuildPlan, row_mask: Mask) -> dict[int, Excluded]:
    """Return an `Excluded` for each row in `row_mask`, keyed by its index in the classification.

    For a counted row, the reason is its status.
    """
    classification, records = plan.classification, {}
    for result_index in np.unique(classification.exclusion_indices[row_mask]).tolist():
        group_mask = row_mask & (classification.exclusion_indices == result_index)
        row_filter = (
            _get_state_filter(plan)
            if result_index == NOT_EXCLUDED
            else classification.filter_results[result_index].filter
        )
        table, row_indices = (
            classification.table.select_rows(group_mask),
            np.flatnonzero(group_mask).tolist(),
        )
        ids, titles, urls = (
            _get_field_texts(plan, table, field) for field in ("id", "title", "address")
        )
        severities, lines = classification.severities.levels[group_mask], table.line_numbers
        for row, (column, value) in enumerate(_describe_exclusion_reasons(plan, table, row_filter)):
            name = ids[row] or f"{table.grid.row_label} {lines[row]}"
            texts = titles[row], urls[row]
            records[row_indices[row]] = Excluded(name, severities[row], column, value, *texts)
    return records


def _get_state_filter(plan: BuildPlan) -> RowFilter:
    """Return a filter that names the status as the reason, or else the lack of a fix date."""
    status = plan.column_map.get("status")
    return RowFilter(status, []) if status else RowFilter("", ["it has no fix date"])


def _get_field_texts(plan: BuildPlan, table: Table, field: str) -> list[str]:
    """Return each row's text for `field`, or blanks if `plan` has no such column."""
    return (
        table.get_strings(plan.column_map[field]) if field in plan.column_map else [""] * len(table)
    )


def _describe_exclusion_reasons(
    plan: BuildPlan, table: Table, row_filter: RowFilter
) -> Iterator[tuple[str, str]]:
    """Yield the column and value that exclude each row, or "" and the full text of the reason."""
    if not row_filter.column:
        yield from [("", row_filter.values[0])] * len(table)
        return
    filter_values = {value.strip().casefold() for value in row_filter.values}
    for values in table.get_values(row_filter.column).expand_to_rows():
        matched_text = ", ".join(value for value in values if value.casefold() in filter_values)
        if plan.schema.roles[row_filter.column] is not ColumnRole.LABELS:
            yield row_filter.column, matched_text or ", ".join(values)
        elif row_filter.is_keep:
            yield "", f"not labelled {' or '.join(row_filter.values)}"
        else:
            yield "", f"labelled {matched_text}" if matched_text else "not labelled as a bug"
