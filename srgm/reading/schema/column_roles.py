"""Infers each column's role from its header and a sample of its cells.

A qualified header, such as "Customer priority" or "Actual fix date", is recognized by its head
noun. A qualifier can change the meaning, as in "Priority reason" or "Planned fix date", so the
cells must match the noun, and no other column may have the unqualified header.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from srgm.reading.cells.date_formats import is_date
from srgm.reading.cells.number_formats import is_number
from srgm.reading.diagnostics import build_choice_error, format_quoted_list
from srgm.reading.lexicon.column_roles import (
    ISSUE_FIELD_ROLES,
    SURPYVAL_ROLES,
    ColumnRole,
    infer_column_role,
    is_ambiguous_failure_name,
    is_backlog_name,
    is_failed_tests_name,
    is_outcome_name,
    simplify_column_name,
)
from srgm.reading.lexicon.field_values import is_missing_date
from srgm.reading.lexicon.matching import contains_term, is_term, normalize_text
from srgm.reading.table import Table, is_non_decreasing, is_row_number_column
from srgm.tracker.bugs.severities import has_known_rank

RoleByColumn = Mapping[str, ColumnRole | None]
_MAX_SEVERITY_LEVELS, _MAX_HEAD_NOUN_COLUMNS = 10, 200


def infer_roles_from_head_nouns(
    table: Table,
    roles: RoleByColumn,
    date_columns: Collection[str],
    numeric_columns: Collection[str],
) -> dict[str, ColumnRole]:
    """Return each missing role that exactly one unassigned column matches, keyed by that column."""
    unassigned = [column for column, role in roles.items() if role is None][:_MAX_HEAD_NOUN_COLUMNS]
    status_columns = [column for column, role in roles.items() if role is ColumnRole.STATUS]

    def matches_role(column: str, role: ColumnRole) -> bool:
        if role is ColumnRole.CREATED:
            return column in date_columns and _is_report_date_header(column)
        if role is ColumnRole.FIXED:
            return column in date_columns and _is_fix_date_column(table, column, status_columns)
        if role is ColumnRole.DESCRIPTIVE:
            return (
                column not in date_columns
                and column not in numeric_columns
                and _has_head_noun(column, "title")
            )
        # Without a status column, numbers under "High priority" are more likely counts than levels.
        if column in date_columns or (column in numeric_columns and not status_columns):
            return False
        return _is_level_column(table, column, role.name.lower())

    inferred_roles = {}
    for role in _find_missing_roles(roles, date_columns):
        candidates = [column for column in unassigned if matches_role(column, role)]
        if len(candidates) == 1:
            inferred_roles[candidates[0]] = role
    return inferred_roles


def _find_missing_roles(roles: RoleByColumn, date_columns: Collection[str]) -> Iterator[ColumnRole]:
    """Yield the roles that no column has under an unqualified header."""
    assigned_roles = set(roles.values())
    if assigned_roles.isdisjoint((ColumnRole.SEVERITY, ColumnRole.PRIORITY)):
        yield from (ColumnRole.SEVERITY, ColumnRole.PRIORITY)
    if not any(
        role is ColumnRole.DESCRIPTIVE and contains_term(n, "title") for n, role in roles.items()
    ):
        yield ColumnRole.DESCRIPTIVE
    if not any(roles[column] in (ColumnRole.CREATED, ColumnRole.DATE) for column in date_columns):
        yield ColumnRole.CREATED
    if ColumnRole.FIXED not in assigned_roles:
        yield ColumnRole.FIXED


def _has_head_noun(header: str, category: str) -> bool:
    """Return whether the head noun of `header` is in the lexicon's `category`.

    Depending on the language, it is the first word, the last word or the suffix of a compound.

    >>> [_has_head_noun(n, "priority")
    ...  for n in ("QA priority", "Priorité client", "Kundenpriorität")]
    [True, True, True]
    """
    header = re.sub(r"(?i)^custom field \((.*)\)$", r"\1", header)
    tokens, joined = normalize_text(header).split(), simplify_column_name(header)
    # In ASCII text, short suffixes such as "pri" match by accident.
    min_length = 5 if joined.isascii() else 2
    suffixes = (joined[start:] for start in range(len(joined) - min_length + 1))
    unbracketed_tokens = normalize_text(re.sub(r"[(\[].*", "", header)).split()
    nouns = (*tokens[:1], *unbracketed_tokens[-1:], *suffixes)
    return any(is_term(noun, category) for noun in nouns)


def _is_level_column(table: Table, column: str, category: str) -> bool:
    """Return whether `column` has a head noun in `category` and few values, such as High or P2."""
    if not _has_head_noun(column, category):
        return False
    levels = set(table.sample_cells(column))
    # "Level" means severity only when unqualified: "Test level" and "Support level" do not.
    if "level" in normalize_text(column).split() and not contains_term(
        normalize_text(column).replace("level", " "), category
    ):
        return False
    known_count = sum(has_known_rank(level) or len(level) == 1 for level in levels)
    return 0 < len(levels) <= _MAX_SEVERITY_LEVELS and 2 * known_count >= len(levels)


def _is_report_date_header(header: str) -> bool:
    """Return whether `header` names the date of the first report.

    "Date first reported" does; "Last reported" and "Re-opened on" do not.
    """
    is_later_event = "re" in normalize_text(header).split() or contains_term(
        header, "fixed", "changed", "last", "start", "end"
    )
    return contains_term(header, "created", "reported") and not is_later_event


def _is_fix_date_column(table: Table, column: str, status_columns: list[str]) -> bool:
    """Return whether `column` is named as a fix date and is filled only for closed bugs.

    This distinguishes "Actual fix date" from "Planned fix date".
    """
    if not status_columns or not contains_term(column, "fixed"):
        return False
    filled_mask, statuses = table.get_cells(column) != "", table.get_values(status_columns[0])
    open_mask = statuses.match_rows(lambda value: is_term(value, "open"))
    closed_mask = statuses.match_rows(lambda value: is_term(value, "closed"))
    if not (open_mask.any() and closed_mask.any()):
        return False
    return bool(not filled_mask[open_mask].any() and filled_mask[closed_mask].mean() > 0.8)


_DATE_SERIAL_LENGTHS = (5, 8, 10, 13)
# 20260315, or a Unix time of recent years in seconds or milliseconds.
_NUMERIC_DATE_PATTERN = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d|1[4-9]\d{8}(\d{3}|\.\d+)?")
# (role, majority categories, required categories): most values must be in the former, and at least
# one in the latter.
_VALUE_ROLE_RULES = (
    (ColumnRole.TYPE, ("bug", "task", "enhancement"), ("bug",)),
    (ColumnRole.STATUS, ("open", "closed", "rejected"), ("open",)),
    (ColumnRole.RESOLUTION, ("open", "closed", "rejected"), ("closed",)),
)
_ROLE_BY_USER_MEANING = {
    "serious": ColumnRole.SEVERITY,
    "bug": ColumnRole.TYPE,
    "closed": ColumnRole.STATUS,
    "open": ColumnRole.STATUS,
}


class TableSchema:
    """The role of each column of a table. A header assigns a role only if the cells match it."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.roles = _infer_roles_from_headers(table.columns)
        self.date_columns = [column for column in table.columns if self._is_date_column(column)]
        self.numeric_columns = [
            column
            for column in table.columns
            if column not in self.date_columns and self._is_majority_match(column, is_number)
        ]
        self._correct_roles_from_cells()
        self._add_roles_from_context()
        self.roles |= infer_roles_from_head_nouns(
            table, self.roles, self.date_columns, self.numeric_columns
        )

    def _correct_roles_from_cells(self) -> None:
        """Correct each header's role by the column's cells.

        For example, a "Resolution" column of dates holds fix dates, not resolutions.
        """
        numeric_columns, date_columns = set(self.numeric_columns), set(self.date_columns)
        for column in self.table.columns:
            role = self.roles[column]
            if column in numeric_columns:
                self.roles[column] = self._infer_numeric_role(column)
            elif column in date_columns and role is ColumnRole.RESOLUTION:
                self.roles[column] = ColumnRole.FIXED
            elif column not in date_columns and role in (
                None,
                ColumnRole.COMPONENT,
                ColumnRole.FIXED,
            ):
                self.roles[column] = self._infer_role_from_values(column) or role

    def _add_roles_from_context(self) -> None:
        """Assign the roles that follow from other columns or from the user's `meanings`.

        Next to a status column, Azure DevOps's "Reason" is a resolution.
        """
        for column in self.table.columns:
            if simplify_column_name(column) == "reason" and self.find_columns(ColumnRole.STATUS):
                self.roles[column] = ColumnRole.RESOLUTION
            elif self.roles[column] is None and (
                user_meanings := set(self.table.get_user_meanings(column).values())
            ):
                implied_roles = (
                    role
                    for meaning, role in _ROLE_BY_USER_MEANING.items()
                    if meaning in user_meanings
                )
                self.roles[column] = next(implied_roles, None)

    def find_numeric_columns(self, *roles: ColumnRole | None) -> list[str]:
        """Return the numeric columns that have one of `roles`.

        None matches columns without a role.
        """
        return [column for column in self.numeric_columns if self.roles[column] in roles]

    def find_columns(self, *roles: ColumnRole) -> list[str]:
        """Return the columns of any data type that have one of `roles`."""
        return [column for column, role in self.roles.items() if role in roles]

    def resolve_column_option(self, option: str) -> str | None:
        """Return the column that `option` names: None if it is unset, and "" for no column."""
        column: str | None = getattr(self.table.options, option)
        return self.table.require_column(column, option) if column else column

    def require_single_column(
        self, candidates: Sequence[str], option: str, description: str
    ) -> str:
        """Return the only one of `candidates`, or raise a DataError that asks for `option`."""
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            raise build_choice_error(
                f"Several columns could hold {description}.", option, candidates
            )
        column_list = format_quoted_list(self.table.columns, 20)
        raise build_choice_error(
            f"No column seems to hold {description}. The columns are {column_list}.", option, ()
        )

    @cached_property
    def has_issue_fields(self) -> bool:
        """Whether the table has fields that are specific to an issue tracker."""
        text_columns = {
            *self.find_columns(ColumnRole.INDEX, ColumnRole.FIXED, ColumnRole.OTHER_DATE)
        } - {*self.numeric_columns}
        generic_columns = self.find_columns(
            ColumnRole.STATUS, ColumnRole.COMPONENT, ColumnRole.RELEASE, ColumnRole.REMARK
        )
        generic_columns += [
            n
            for n in self.roles
            if is_outcome_name(n) or contains_term(n, "failed", "failure_mark")
        ]
        return bool(text_columns or {*self.find_columns(*ISSUE_FIELD_ROLES)} - {*generic_columns})

    @property
    def is_tracker_export(self) -> bool:
        """Whether the table has issue fields and a column of creation dates."""
        return self.has_issue_fields and any(
            self.roles[column] is ColumnRole.CREATED for column in self.date_columns
        )

    @property
    def period_label_columns(self) -> list[str]:
        """The columns that name the periods with text, such as S1 or Jan."""
        return [
            column
            for column in self.find_columns(ColumnRole.PERIOD)
            if column not in (*self.numeric_columns, *self.date_columns)
        ]

    @property
    def indicator_column(self) -> str | None:
        """The numeric column named "indicator" or "type", as in pysrat's files, or None."""
        return next(
            (
                column
                for column in self.numeric_columns
                if simplify_column_name(column) in ("indicator", "type")
            ),
            None,
        )

    def _is_majority_match(self, column: str, predicate: Callable[[str], bool]) -> bool:
        """Return whether at least half of the sampled cells of `column` satisfy `predicate`."""
        sample = self.table.sample_cells(column)
        if len(self.roles) > 40 and self.roles[column] is None:
            sample = sample[:3]
        match_count = sum(count for cell, count in Counter(sample).items() if predicate(cell))
        return bool(sample) and 2 * match_count >= len(sample)

    def _is_date_column(self, column: str) -> bool:
        """Return whether `column` holds dates.

        Plain numbers such as 46083 or 20260315 are dates only under a header that suggests dates.
        """
        # Most bugs may be open, with a dash as the date.
        if self.roles[column] is ColumnRole.FIXED:
            filled_cells = [
                cell for cell in self.table.sample_cells(column) if not is_missing_date(cell)
            ]
            return bool(filled_cells) and 2 * sum(map(_is_date_or_serial, filled_cells)) >= len(
                filled_cells
            )
        if self.roles[column] in (ColumnRole.CREATED, ColumnRole.DATE, ColumnRole.OTHER_DATE):
            return self._is_majority_match(column, _is_date_or_serial)
        if self.roles[column] in (ColumnRole.PERIOD, ColumnRole.TIME):
            sample = self.table.sample_cells(column)
            if sample and all(map(_NUMERIC_DATE_PATTERN.fullmatch, sample)):
                return True
        return self._is_majority_match(column, is_date)

    def _infer_role_from_values(self, column: str) -> ColumnRole | None:
        """Return the role that values such as Bug, Closed or Duplicate imply, or None."""
        for role, majority_categories, required_categories in _VALUE_ROLE_RULES:
            is_candidate = (
                self._is_majority_match(column, partial(_is_in_categories, majority_categories))
                and role not in self.roles.values()
            )
            if is_candidate and any(
                _is_in_categories(required_categories, cell)
                for cell in self.table.get_distinct_cells(column, 200)
            ):
                return role
        return None

    def _infer_numeric_role(self, column: str) -> ColumnRole | None:
        """Return the role of the numeric `column`, which may differ from that of its header."""
        role = self.roles[column]
        if is_failed_tests_name(column):
            return role if self._is_failure_flag(column) else ColumnRole.COUNT
        if is_backlog_name(column) or (
            role is None and normalize_text(column).startswith("count of ")
        ):
            return ColumnRole.COUNT
        if role is ColumnRole.CREATED:  # A numeric "Found" or "detection time" column
            if contains_term(column, "time"):
                return ColumnRole.TIME
            return ColumnRole.CUMULATIVE if contains_term(column, "running") else ColumnRole.COUNT
        if role is ColumnRole.DATE:
            return ColumnRole.PERIOD
        if role is ColumnRole.TIME and (
            alternative_role := self._infer_alternative_time_role(column)
        ):
            return alternative_role
        if role is None or (role is ColumnRole.RELEASE and not self.date_columns):
            return ColumnRole.INDEX if self._is_row_index(column) else None
        if self._is_interval_index(column):
            return ColumnRole.PERIOD
        if role in (ColumnRole.COUNT, ColumnRole.CUMULATIVE):
            return self._infer_count_role(column)
        return role

    def _is_failure_flag(self, column: str) -> bool:
        """Return whether `column`, such as "Failed" next to a time, flags rows as failures
        or ends.
        """
        has_times = bool(self.find_columns(ColumnRole.TIME, ColumnRole.GAP, ColumnRole.SYSTEM))
        return has_times and all(
            is_term(cell, "yes", "no") for cell in self.table.sample_cells(column)
        )

    def _infer_alternative_time_role(self, column: str) -> ColumnRole | None:
        """Return the role of a time `column` that holds no failure times, or None.

        It may hold each system's "Total hours", or the time of day next to a date.
        """
        if self._is_total_per_system(column):
            return ColumnRole.END
        if self.date_columns and self._is_majority_match(column, _is_time_of_day):
            return ColumnRole.DESCRIPTIVE
        return None

    def _is_row_index(self, column: str) -> bool:
        """Return whether `column` is the first column and only numbers the rows 1, 2, 3."""
        table = self.table
        return column == table.columns[0] and len(table) > 2 and is_row_number_column(table, column)

    def _is_interval_index(self, column: str) -> bool:
        """Return whether `column` is an "Interval" of 1, 2, 3 next to other numbers, and so no
        gaps.
        """
        has_other_numeric = len(self.numeric_columns) > 1
        return (
            contains_term(column, "interval")
            and has_other_numeric
            and is_row_number_column(self.table, column)
        )

    def _infer_count_role(self, column: str) -> ColumnRole | None:
        """Return the role of a `column` such as "Failures": counts, an index, or None.

        Fractions such as 2.5 give None, because they may be failure times.
        """
        if self._is_failure_index(column):
            return ColumnRole.INDEX
        is_only_measure = {*self.numeric_columns} <= {
            column,
            *self.find_columns(ColumnRole.INDEX),
        } and not self.date_columns
        if is_only_measure and self._is_majority_match(column, _has_fraction):
            return None
        return self.roles[column]

    def _is_total_per_system(self, column: str) -> bool:
        """Return whether `column` is a "Total time" with one value per system, next to failure
        times.
        """
        system_columns = self.find_columns(ColumnRole.SYSTEM)
        if (
            not system_columns
            or not contains_term(column, "total")
            or len(self.find_numeric_columns(ColumnRole.TIME)) < 2
        ):
            return False
        rows = zip(
            self.table.get_cells(system_columns[0]), self.table.get_cells(column), strict=True
        )
        system_totals = {(system, total) for system, total in rows if total}
        return len(system_totals) == len(dict(system_totals))

    def _is_failure_index(self, column: str) -> bool:
        """Return whether `column`, such as "failure", holds each failure's number rather than
        counts.
        """
        table, cells = self.table, self.table.get_cells(column)
        is_singular = is_ambiguous_failure_name(column) or simplify_column_name(column) == "n"
        if is_row_number_column(table, column) and "0" not in cells:
            period_columns = self.find_columns(ColumnRole.PERIOD)
            if is_singular and (not period_columns or column == table.columns[0]):
                return True
            # Values that increase by 1 per row are an index, unless each row is the next period.
            time_columns = self.find_columns(ColumnRole.TIME, ColumnRole.GAP, ColumnRole.PERIOD)
            has_sequential_periods = any(
                is_row_number_column(table, period) for period in period_columns
            )
            is_sorted = len(table) > 3 and is_non_decreasing(table, column)
            return (
                bool(time_columns)
                and is_sorted
                and not has_sequential_periods
                and simplify_column_name(column) not in ("fc", "cfc")
            )
        if not (is_singular and self.date_columns and all(map(str.isdecimal, cells))):
            return False
        numbers = np.minimum(cells.astype(float), 1e300)
        is_increasing = len(table) > 3 and (np.diff(numbers) > 0).all()
        return len(set(cells)) == len(cells) and bool(is_increasing or numbers.min() >= 100)


def _infer_roles_from_headers(headers: Sequence[str]) -> dict[str, ColumnRole | None]:
    """Return the role that each of `headers` implies.

    SurPyval's headers x, i, c and n are recognized only if x occurs together with i or c.
    """
    folded_headers = {header.casefold() for header in headers}
    surpyval_roles = SURPYVAL_ROLES if "x" in folded_headers and folded_headers & {"i", "c"} else {}
    return {
        header: surpyval_roles.get(header.casefold()) or infer_column_role(header)
        for header in headers
    }


def _is_in_categories(categories: tuple[str, ...], cell: str) -> bool:
    """Return whether `cell` is in one of the lexicon's `categories`."""
    return is_term(cell, *categories)


def _has_fraction(cell: str) -> bool:
    """Return whether `cell` is a number with a nonzero fraction that is no thousands group."""
    return bool(re.fullmatch(r"\d+[.,](?!\d{3}$)\d*[1-9]\d*", cell))


def _is_time_of_day(cell: str) -> bool:
    """Return whether `cell` is a time of day with seconds, such as 14:05:30."""
    return bool(re.fullmatch(r"([01]?\d|2[0-3]):\d\d:[\d.]+", cell))


def _is_date_or_serial(cell: str) -> bool:
    """Return whether `cell` is a date or a date serial number."""
    return is_date(cell) or _is_date_serial(cell)


def _is_date_serial(cell: str) -> bool:
    """Return whether `cell` has the digit count of a numeric date: 46083, 20260315, 1772409600."""
    integer_part = cell.replace(",", ".").partition(".")[0]
    return (
        integer_part.isdecimal() and len(integer_part) in _DATE_SERIAL_LENGTHS and is_number(cell)
    )
