"""Determines whether each issue is open, closed or postponed, and builds the severity scale.

The user's meanings take precedence, then the tracker's flag, then the lexicon.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from srgm.reading.formats.grid import IntArray, Mask
from srgm.reading.lexicon.column_roles import ColumnRole
from srgm.reading.lexicon.field_values import (
    infer_issue_state,
    is_blank_value,
    is_label_term,
    is_missing_date,
)
from srgm.reading.lexicon.matching import contains_term, is_term
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import ColumnValues, Table
from srgm.tracker.bugs.severities import Scale

_STATE_SIGNS = {"open": -1, "postponed": -1, "closed": 1, "not a bug": 1}
_StateLookup = Callable[[str], str | None]


class DecisionSource(IntEnum):
    """The basis of a classification, in order of decreasing reliability."""

    USER_MEANING = 0
    USER_FILTER = 1
    TRACKER_FLAG = 2
    LEXICON = 3
    INFERRED = 4

    @property
    def description(self) -> str:
        """The text that is shown to the user for this source."""
        return ("your choice", "your filter", "the tracker's flag", "a known word", "unknown")[self]


class IssueStates(NamedTuple):
    """Which rows are closed, or None if nothing tells, and each row's `DecisionSource`."""

    closed_mask: Mask | None
    sources: IntArray

    @property
    def open_mask(self) -> Mask:
        """A mask of the open rows, which is all False if the states are unknown."""
        return np.zeros(len(self.sources), bool) if self.closed_mask is None else ~self.closed_mask


def mask_dated_rows(table: Table, column: str) -> Mask:
    """Return a mask of the rows whose cell in `column` is not blank or a placeholder like "N/A"."""
    codes, cells = table.factorize_column(column)
    # For speed, a cell that starts with a digit, but not with 00, is assumed to be a date.
    missing_mask = (cells < "01") | (cells >= ":")
    missing_mask[missing_mask] = list(map(is_missing_date, cells[missing_mask]))
    return ~missing_mask[codes]


def infer_issue_states(
    table: Table, schema: TableSchema, column_map: Mapping[str, str], bug_mask: Mask | None = None
) -> IssueStates:
    """Return the state of each row of `table`, from the columns in `column_map`.

    If the table also has other work, `bug_mask` selects the rows from which to infer what a status
    means.
    """
    signs, sources = np.zeros(len(table), int), np.full(len(table), DecisionSource.INFERRED)
    bug_table = table if bug_mask is None else table.select_rows(bug_mask)
    for column, source, lookup in _list_state_lookups(bug_table, schema, column_map):
        if column and (
            source is not DecisionSource.USER_MEANING or table.get_user_meanings(column)
        ):
            column_signs = _compute_state_signs(table.get_values(column), lookup)
            newly_decided = (signs == 0) & (column_signs != 0)
            signs[newly_decided], sources[newly_decided] = column_signs[newly_decided], source
    if (fix_date_column := column_map.get("fixed")) and not signs.all():
        signs = np.where(signs, signs, mask_dated_rows(table, fix_date_column))
    has_state_data = (
        "status" in column_map
        or fix_date_column
        or schema.find_columns(ColumnRole.RESOLUTION)
        or signs.any()
    )
    return IssueStates(signs > 0 if has_state_data else None, sources)


def _list_state_lookups(
    table: Table, schema: TableSchema, column_map: Mapping[str, str]
) -> list[tuple[str | None, DecisionSource, _StateLookup]]:
    """Return (column, source, lookup) for each column that may give a state, by precedence."""
    status_column, flag_column, fix_date_column = map(column_map.get, ("status", "flag", "fixed"))
    resolution_columns, label_columns = (
        schema.find_columns(ColumnRole.RESOLUTION),
        schema.find_columns(ColumnRole.LABELS),
    )
    # A reopened bug may keep its resolution, so a resolution never overrides an open status.
    return [
        (
            status_column,
            DecisionSource.USER_MEANING,
            _build_user_lookup(table, status_column, *_STATE_SIGNS),
        ),
        *(
            (n, DecisionSource.USER_MEANING, _build_user_lookup(table, n, "open", "postponed"))
            for n in resolution_columns
        ),
        *(
            (n, DecisionSource.USER_MEANING, _build_user_lookup(table, n, "open", "closed"))
            for n in label_columns
        ),
        (
            flag_column,
            DecisionSource.TRACKER_FLAG,
            partial(infer_issue_state, status_column=flag_column or ""),
        ),
        (
            status_column,
            DecisionSource.LEXICON,
            _build_status_lookup(table, status_column or "", fix_date_column),
        ),
        *(
            (n, DecisionSource.INFERRED, _build_user_lookup(table, n, "closed"))
            for n in resolution_columns
        ),
        *(
            (
                n,
                DecisionSource.INFERRED,
                partial(_infer_state_from_resolution, has_fix_dates=bool(fix_date_column)),
            )
            for n in resolution_columns
        ),
    ]


def _compute_state_signs(values: ColumnValues, lookup: _StateLookup) -> IntArray:
    """Return for each row -1 if any of its `values` is open, else 1 if any is closed, else 0."""
    signs = {value: _STATE_SIGNS.get(lookup(value) or "", 0) for value in values.list_distinct()}
    group_signs = [
        min(filter(None, map(signs.get, group)), default=0) for group in values.combinations
    ]
    return np.array(group_signs, int)[values.codes]


def _build_status_lookup(
    bug_table: Table, status_column: str, fix_date_column: str | None
) -> _StateLookup:
    """Return a lookup of statuses in the lexicon, which gives None for an ambiguous "Resolved"."""
    is_ambiguous = bool(
        status_column
        and fix_date_column
        and _is_resolved_ambiguous(bug_table, status_column, fix_date_column)
    )
    return lambda value: (
        None if is_ambiguous and _is_resolved(value) else infer_issue_state(value, status_column)
    )


def _is_resolved_ambiguous(bug_table: Table, status_column: str, fix_date_column: str) -> bool:
    """Return whether the status "Resolved" may mean open in `bug_table`.

    Redmine keeps a resolved bug open, and its CSV shows that only by a missing fix date.
    """
    statuses = bug_table.get_values(status_column)
    resolved_mask = statuses.match_rows(_is_resolved)
    if not resolved_mask.any():
        return False
    dated_mask = mask_dated_rows(bug_table, fix_date_column)
    if dated_mask.any():
        return bool(dated_mask[resolved_mask].mean() < 0.5)
    # If even a "Closed" bug has no date, the column is not maintained.
    return not (
        statuses.match_rows(lambda value: infer_issue_state(value, status_column) == "closed")
        & ~resolved_mask
    ).any()


def _is_resolved(status: str) -> bool:
    """Return whether `status` means "resolved" in the lexicon."""
    return is_term(status, "resolved")


def _build_user_lookup(table: Table, column: str | None, *allowed_meanings: str) -> _StateLookup:
    """Return a lookup of the user's meanings for `column`, restricted to `allowed_meanings`."""
    user_meanings = {
        value: meaning
        for value, meaning in table.get_user_meanings(column).items()
        if meaning in allowed_meanings
    }
    return lambda value: user_meanings.get(value.casefold())


def _infer_state_from_resolution(resolution: str, has_fix_dates: bool) -> str | None:
    """Return the state that `resolution` implies, or None.

    If `has_fix_dates`, an unknown resolution gives None, so that the fix date decides.
    """
    state = infer_issue_state(resolution)
    if state in (None, "postponed"):
        return None if has_fix_dates or is_blank_value(resolution) else "closed"
    return state


def mask_postponed_rows(table: Table, schema: TableSchema, target_column: str | None) -> Mask:
    """Return a mask of the rows marked as postponed, or planned only for a release like
    "Future".
    """
    mask = np.zeros(len(table), bool)
    for name in schema.find_columns(ColumnRole.STATUS, ColumnRole.RESOLUTION, ColumnRole.LABELS):
        mask |= table.match_meaning(
            name, "postponed", lambda value: is_label_term(value, "postponed")
        )
    return mask | mask_unscheduled_targets(table, target_column) if target_column else mask


def mask_unscheduled_targets(table: Table, target: str) -> Mask:
    """Return the rows whose column `target` has only milestones such as "Future"."""
    said = {
        name: meaning == "postponed" for name, meaning in table.get_user_meanings(target).items()
    }
    return ~table.get_values(target).match_rows(
        lambda name: not said.get(name.casefold(), _is_unscheduled_release(name))
    )


def _is_unscheduled_release(release: str) -> bool:
    """Return whether `release` is a placeholder without a number, such as "Future"."""
    return contains_term(release, "someday", "postponed") and not re.search(r"\d", release)


def build_severity_scale(table: Table, column: str | None, severities: Iterable[str]) -> Scale:
    """Return the scale of `severities`, with the user's order and overrides for `column`."""
    return Scale.from_names(
        severities, table.get_user_severity_order(column), get_seriousness_overrides(table, column)
    )


def get_seriousness_overrides(table: Table, column: str | None) -> dict[str, bool]:
    """Return whether the user marked each case-folded value of `column` as serious."""
    user_meanings = table.get_user_meanings(column).items()
    return {
        value: meaning == "serious"
        for value, meaning in user_meanings
        if meaning.endswith("serious")
    }
