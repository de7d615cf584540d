"""Reduces a bug list to one row per bug, by removing continuation rows and duplicate rows.

A continuation row extends the bug above it, as the steps to reproduce do in a hand-written sheet.
If the cells next to the steps are merged, each such row has been filled with the bug's date.

Duplicate rows share an identifier, because export pages overlap or each component has a row.
"""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from srgm.reading.classification.issue_fields import select_bug_columns, select_text_columns
from srgm.reading.classification.issue_states import DecisionSource, infer_issue_states
from srgm.reading.diagnostics import DataWarning, WithDiagnostics, collect_diagnostics
from srgm.reading.formats.grid import CellArray, Grid, IntArray, Mask
from srgm.reading.lexicon.column_roles import RELEASE_ROLES, ColumnRole, simplify_column_name
from srgm.reading.lexicon.matching import contains_term
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import Table, is_row_number_column
from srgm.reading.table.date_columns import parse_date_column
from srgm.tracker.bugs.severities import compute_severity_weight
from srgm_core.errors import DataError

_IDENTIFIER_PATTERN = re.compile(r"[^\W\d]{0,12}[-_#]?\d+")


def drop_continuation_rows(schema: TableSchema) -> WithDiagnostics[Table]:
    """Return the bug list without the rows that have no identifier, title or status of
    their own.
    """
    table = schema.table
    if table.grid.row_label == "record" or not schema.date_columns:
        return table
    id_column = _find_id_column(schema)
    title_column = _find_title_column(schema, allow_description=id_column is None)
    status_column = _find_first_nonempty_column(table, schema.find_columns(ColumnRole.STATUS))
    if not (id_column or title_column):
        return table
    unnamed_mask = np.ones(len(table), bool)
    if title_column:
        unnamed_mask &= table.get_cells(title_column) == ""
    if id_column and unnamed_mask.any():
        ids = table.get_cells(id_column)
        # If there is a title column, a filled-down identifier does not start a new bug either.
        unnamed_mask &= _mask_blank_or_repeated(ids) if title_column else ids == ""
    unnamed_mask &= np.cumsum(~unnamed_mask) > 0  # There must be a bug above.
    if not unnamed_mask.any():
        return table

    same_day_mask = _mask_blank_or_repeated(table.get_cells(_infer_report_date_column(schema)))
    continuation_mask = unnamed_mask.copy()
    if status_column:
        has_status = table.get_cells(status_column) != ""
        continuation_mask &= ~has_status
        if id_column and title_column:
            yield from _warn_of_ambiguous_statuses(table, unnamed_mask & has_status & same_day_mask)
    # A row with its own severity is a separate bug, even if its other cells are blank.
    for severity_column in schema.find_columns(ColumnRole.SEVERITY, ColumnRole.PRIORITY):
        levels = table.get_cells(severity_column)
        continuation_mask &= (levels == "") | (same_day_mask & _mask_blank_or_repeated(levels))
    if len([column for column in (id_column, title_column, status_column) if column]) == 1:
        # One blank cell may be an omission, so the row must also have the same day and free text.
        continuation_mask &= same_day_mask & _mask_free_text_rows(schema)
    return (yield from table.exclude_rows(continuation_mask, "more about the bug above"))


def _find_id_column(schema: TableSchema) -> str | None:
    """Return a column such as "Defect ID", or a first column of D-1, D-2, or None.

    A column of row numbers is used only if there is no other candidate.
    """
    table = schema.table
    candidates = schema.find_columns(ColumnRole.INDEX)
    first_column = table.columns[0]
    if schema.roles[first_column] is None and first_column not in schema.date_columns:
        sample = table.sample_cells(first_column)
        if len(set(sample)) == len(sample) and all(map(_IDENTIFIER_PATTERN.fullmatch, sample)):
            candidates.append(first_column)
    if len(candidates) > 1:
        candidates = [
            column for column in candidates if not is_row_number_column(table, column)
        ] or candidates
        # "#" may number the steps.
        candidates.sort(key=lambda column: not contains_term(column, "key", "failure"))
    return _find_first_nonempty_column(table, candidates)


def _find_title_column(schema: TableSchema, *, allow_description: bool) -> str | None:
    """Return the title column, or else a description column if `allow_description`, or None.

    A description may span several rows, so it is only the fallback.
    """
    candidates = schema.find_columns(ColumnRole.DESCRIPTIVE)
    title_columns = [column for column in candidates if contains_term(column, "title")]
    if allow_description:
        title_columns += [
            column for column in candidates if "descri" in simplify_column_name(column)
        ]
    return _find_first_nonempty_column(schema.table, title_columns)


def _find_first_nonempty_column(table: Table, candidates: list[str]) -> str | None:
    """Return the first of `candidates` that has any value, or None."""
    return next(filter(table.sample_cells, candidates), None)


def _infer_report_date_column(schema: TableSchema) -> str:
    """Return the most likely column of report dates. The final selection is made later."""
    candidates = (
        column
        for column in schema.date_columns
        if schema.roles[column] in (ColumnRole.CREATED, ColumnRole.DATE)
    )
    return schema.table.options.time_column or next(candidates, schema.date_columns[0])


def _mask_blank_or_repeated(cells: CellArray) -> Mask:
    """Return a mask of the `cells` that are blank or equal to the last filled cell above them."""
    filled_indices = np.flatnonzero(cells != "")
    mask = np.ones(len(cells), bool)
    mask[filled_indices[:1]] = False
    mask[filled_indices[1:]] = cells[filled_indices[1:]] == cells[filled_indices[:-1]]
    return mask


def _mask_free_text_rows(schema: TableSchema) -> Mask:
    """Return a mask of the rows with a value in a column such as "Steps" or "Comment"."""
    table = schema.table
    mask = np.zeros(len(table), bool)
    for column, role in schema.roles.items():
        if role in (None, ColumnRole.REMARK) and column not in schema.date_columns:
            mask |= table.get_cells(column) != ""
    return mask


def _warn_of_ambiguous_statuses(table: Table, ambiguous_mask: Mask) -> WithDiagnostics[None]:
    """Yield a warning if `ambiguous_mask` has rows with a status but no identifier or title.

    Such a status may belong to a step, to a retest or to a separate bug.
    """
    if ambiguous_mask.any():
        yield DataWarning(
            f"{table.format_row_location(int(ambiguous_mask.argmax()))}, a row has a status but no "
            f"identifier or title "
            f"of its own. Such rows ({ambiguous_mask.sum():,}) were not joined to the bug "
            f"above. If "
            "they belong to it, keep its status on its first row only."
        )


_PROJECT_HEADERS = (
    "project",
    "projectid",
    "projectname",
    "teamproject",
    "repo",
    "repository",
    "repositoryurl",
)


def drop_duplicate_rows(
    table: Table, schema: TableSchema, is_run_log: bool
) -> WithDiagnostics[Table]:
    """Return `table` with one row per bug: the most recently updated, or else an open one.

    If `is_run_log`, only exact duplicates are dropped.
    """
    id_column = select_text_columns(schema).get("id")
    if not id_column or len(table.columns) < 3:
        return table
    codes, ids = pd.factorize(table.get_cells(id_column))
    duplicates = table.select_rows(((np.bincount(codes) > 1) & (ids != ""))[codes])
    if not len(duplicates):
        return table
    column_map = select_bug_columns(table, schema)
    key_columns = (
        list(table.columns) if is_run_log else _select_key_columns(duplicates, schema, column_map)
    )
    bug_codes = pd.MultiIndex.from_arrays(
        [duplicates.get_cells(name) for name in key_columns]
    ).factorize()[0]
    age_ranks, state = (
        _rank_by_update_time(duplicates, schema),
        infer_issue_states(duplicates, schema, column_map),
    )
    # A row that only a resolution or a date closes must not lose to a milder one.
    may_be_open = state.open_mask | (
        (state.sources == DecisionSource.INFERRED) & ("status" in column_map)
    )
    severities = (
        duplicates.get_cells(column_map["severity"])
        if "severity" in column_map
        else [""] * len(duplicates)
    )
    severity_keys = -pd.Series(severities).map(
        {name: compute_severity_weight(name) for name in set(severities)}
    )
    order = np.lexsort((~state.open_mask, severity_keys, ~may_be_open, age_ranks, bug_codes))
    best_indices = order[np.unique(bug_codes[order], return_index=True)[1]][bug_codes]

    redundant_mask = np.isin(
        table.rows, duplicates.rows[best_indices != np.arange(len(duplicates))]
    )
    table = replace(
        table,
        grid=_merge_duplicate_fields(
            duplicates, schema, best_indices, age_ranks == age_ranks[best_indices]
        ),
    )
    return (yield from table.exclude_rows(redundant_mask, "repeats of a bug that another row has"))


def _select_key_columns(
    duplicates: Table, schema: TableSchema, column_map: dict[str, str]
) -> list[str]:
    """Return the columns in which two rows must be equal to be the same bug."""
    is_tracker = {"status", "fixed"} & column_map.keys() or (
        schema.is_tracker_export and "title" in column_map
    )
    creation_columns = [
        column
        for column in schema.date_columns
        if schema.roles[column] in (ColumnRole.CREATED, ColumnRole.DATE)
    ]
    if not (is_tracker and creation_columns):
        return list(duplicates.columns)
    # Two projects may use the same number. A title may be edited, so a time of day is preferred.
    key_columns = [column_map["id"], creation_columns[0]]
    if "title" in column_map and not all(
        ":" in cell for cell in duplicates.sample_cells(creation_columns[0])
    ):
        key_columns.append(column_map["title"])
    return key_columns + [
        n
        for n in duplicates.columns
        if simplify_column_name(n) in _PROJECT_HEADERS or n == column_map.get("address")
    ]


def _merge_duplicate_fields(
    duplicates: Table, schema: TableSchema, best_indices: IntArray, newest_mask: Mask
) -> Grid:
    """Return a grid in which each bug's best row also has its duplicates' multi-valued fields.

    Components, labels and releases are copied from the rows in `newest_mask`.
    """
    grid = duplicates.grid
    cells = grid.cells.copy()
    for column in schema.find_columns(ColumnRole.COMPONENT, ColumnRole.LABELS, *RELEASE_ROLES):
        values, column_index = duplicates.get_cells(column), duplicates.column_indices[column]
        differs_mask = newest_mask & (values != values[best_indices]) & (values != "")
        for row, cell in zip(
            duplicates.rows[best_indices[differs_mask]], values[differs_mask], strict=True
        ):
            if (
                column_index < grid.row_widths[row]
                and len(duplicates.get_repeated_columns(column)) == 1
            ):
                cell_index = grid.row_offsets[row] + column_index
                cells[cell_index] = f"{cells[cell_index][:1000]}, {cell}".removeprefix(", ")
    return replace(grid, cells=cells)


def _rank_by_update_time(table: Table, schema: TableSchema) -> np.ndarray:
    """Return a sort key for each row, which is lower for a more recent update."""
    for column in schema.date_columns:
        if schema.roles[column] is ColumnRole.OTHER_DATE and contains_term(column, "updated"):
            cells = table.get_cells(column)
            if all(cell[4:5] == "-" for cell in cells):  # ISO text sorts by the time of day too.
                return -pd.factorize(cells, sort=True)[0]
            with suppress(DataError):
                return -pd.factorize(
                    collect_diagnostics(parse_date_column(table, column))[0], sort=True
                )[0]
    return np.zeros(len(table), int)
