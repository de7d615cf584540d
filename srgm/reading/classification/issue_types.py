"""Classifies each row by its type and labels as a bug, other work or a pull request.

Whether a value counts as a bug never depends on the other work in the table, so exporting more
other work changes no bug count. Only the `DecisionSource` may change.
"""

import re
from typing import NamedTuple

import numpy as np

from srgm.reading.classification.filters import (
    MAX_DISTINCT_VALUES,
    ValuesByColumn,
    mask_matching_rows,
)
from srgm.reading.classification.issue_states import DecisionSource
from srgm.reading.formats.grid import IntArray, Mask
from srgm.reading.lexicon.column_roles import ColumnRole, infer_column_role, simplify_column_name
from srgm.reading.lexicon.field_values import (
    is_blank_value,
    is_bug_type,
    is_defect_symptom,
    is_non_bug_type,
)
from srgm.reading.lexicon.matching import contains_term, is_term
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import Table

_PULL_REQUEST_URL_PATTERN = re.compile(r"/(pull|merge_requests)/\d+$")


class TypeMeaning(NamedTuple):
    """Whether an issue type is a bug, and the source of that decision."""

    is_bug: bool
    source: DecisionSource


def classify_type_values(table: Table, schema: TableSchema, column: str) -> dict[str, TypeMeaning]:
    """Return the meaning of each distinct value of the type `column`."""
    types, user_meanings = (
        table.get_values(column).list_distinct()[:MAX_DISTINCT_VALUES],
        table.get_user_meanings(column),
    )
    # Next to a plain "Bug", a type such as "Risk" is probably not a bug. Next to "Crash", or under
    # "Defect type", a type such as "Data" is probably another defect category.
    has_plain_bug = any(is_term(value, "bug") for value in types)
    defect_kind_count, other_work_count = (
        sum(map(is_defect_symptom, types)),
        sum(map(is_non_bug_type, types)),
    )
    lists_defects = _has_defect_header(schema, column)
    unknown_is_bug = not has_plain_bug or lists_defects or defect_kind_count > 0
    all_are_defects = (
        defect_kind_count > other_work_count
        or (lists_defects and not other_work_count)
        or len(types) == 1
    )
    fallback_source = DecisionSource.LEXICON if all_are_defects else DecisionSource.INFERRED

    def classify_value(value: str) -> TypeMeaning:
        if (meaning := user_meanings.get(value.casefold())) in ("bug", "not a bug"):
            return TypeMeaning(meaning == "bug", DecisionSource.USER_MEANING)
        if is_bug_type(value) or is_defect_symptom(value):
            return TypeMeaning(True, DecisionSource.LEXICON)
        if is_non_bug_type(value):
            return TypeMeaning(False, DecisionSource.LEXICON)
        if is_blank_value(value):
            if has_plain_bug and mask_untyped_labelled_bugs(table, schema, column).any():
                return TypeMeaning(False, DecisionSource.INFERRED)
            return TypeMeaning(True, fallback_source)
        if unknown_is_bug:
            return TypeMeaning(
                True, DecisionSource.LEXICON if contains_term(value, "generic") else fallback_source
            )
        return TypeMeaning(False, DecisionSource.INFERRED)

    return {value: classify_value(value) for value in types}


def classify_row_types(table: Table, schema: TableSchema, column: str) -> tuple[Mask, IntArray]:
    """Return a mask of the rows whose type in `column` is a bug, and each row's
    `DecisionSource`.
    """
    type_meanings, types = classify_type_values(table, schema, column), table.get_values(column)
    group_meanings = [
        type_meanings.get(values[0], TypeMeaning(False, DecisionSource.INFERRED))
        for values in types.combinations
    ]
    bug_flags, sources = np.array(group_meanings)[types.codes].T
    labelled_mask = mask_untyped_labelled_bugs(table, schema, column)
    return labelled_mask | (bug_flags == 1), np.where(
        labelled_mask, DecisionSource.LEXICON, sources
    )


def _has_defect_header(schema: TableSchema, column: str) -> bool:
    """Return whether the headers imply that all rows are defects, as "Defect type" or "Bug
    ID" do.
    """
    has_bug_id = any(contains_term(name, "bug") for name in schema.find_columns(ColumnRole.INDEX))
    return has_bug_id or contains_term(column, "bug", "failed", "failure_mark")


def mask_untyped_labelled_bugs(table: Table, schema: TableSchema, column: str) -> Mask:
    """Return a mask of the rows that have a bug label but no type in `column`.

    A GitHub project that adopted issue types late has such older bugs.
    """
    return _mask_untyped_rows(table, column) & mask_labelled_bugs(table, schema)


def _mask_untyped_rows(table: Table, column: str) -> Mask:
    """Return a mask of the rows whose type in `column` is blank."""
    return table.get_values(column).match_rows(is_blank_value)


def mask_labelled_bugs(table: Table, schema: TableSchema) -> Mask:
    """Return a mask of the rows that have a bug label."""
    label_columns = schema.find_columns(ColumnRole.LABELS)
    return (
        table.match_meaning(label_columns[0], "bug", is_bug_type)
        if label_columns
        else np.zeros(len(table), bool)
    )


def mask_marked_bugs(table: Table, schema: TableSchema) -> Mask:
    """Return a mask of the rows that a type or a label marks as a bug."""
    mask = mask_labelled_bugs(table, schema)
    for column in schema.find_columns(ColumnRole.TYPE):
        mask |= table.match_meaning(
            column, "bug", lambda value: is_bug_type(value) or is_defect_symptom(value)
        )
    return mask


def mask_unmarked_rows(table: Table, schema: TableSchema, column: str) -> Mask:
    """Return a mask of the rows that the type or label `column` and other markers leave
    undecided.
    """
    if schema.roles[column] is ColumnRole.TYPE:
        return _mask_untyped_rows(table, column) & ~mask_labelled_bugs(table, schema)
    return ~mask_marked_bugs(table, schema)


def find_bug_marker_column(table: Table, schema: TableSchema) -> str | None:
    """Return the column in which the project marks its bugs, or None. Types precede labels."""
    for column in (
        *schema.find_columns(ColumnRole.TYPE),
        *schema.find_columns(ColumnRole.LABELS)[:1],
    ):
        if any(
            map(is_bug_type, table.get_values(column).list_distinct()[: 10 * MAX_DISTINCT_VALUES])
        ):
            return column
    return None


def mask_pull_requests(table: Table, keep: ValuesByColumn) -> Mask:
    """Return a mask of the pull requests, which GitHub's API lists among the issues."""
    mask = np.zeros(len(table), bool)
    for column in table.columns:
        header = simplify_column_name(column)
        if re.match("(is)?pullrequest", header):
            if column in keep:
                return np.zeros(len(table), bool)
            mask |= ~mask_matching_rows(
                table, column, ["", "false", "no", "0", "null", "none", "nan"]
            )
        elif header in ("url", "htmlurl", "weburl"):
            mask |= np.array(
                [bool(_PULL_REQUEST_URL_PATTERN.search(cell)) for cell in table.get_cells(column)]
            )
        elif infer_column_role(column) is ColumnRole.TYPE and column not in keep:
            mask |= mask_matching_rows(
                table, column, ["pull request", "pullrequest", "merge request", "pr"]
            )
    return mask
