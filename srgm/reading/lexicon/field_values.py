"""Interprets the values of a tracker's fields, such as types, statuses and labels."""

import re

from srgm.reading.lexicon.column_roles import ISSUE_FIELD_ROLES, ColumnRole, infer_column_role
from srgm.reading.lexicon.matching import SegmentedText, contains_term, is_term, normalize_text
from srgm.tracker.bugs.severities import has_known_rank

_RANKED_ROLES = (ColumnRole.SEVERITY, ColumnRole.PRIORITY)
_BLANK_MARKERS = ("", "-", "--", "---")
# Databases and Go programs write these for an unset date.
_ZERO_DATES = ("0000-00-00", "0001-01-01")
_ISSUE_REFERENCE = re.compile(r"(#|\b[A-Z]+-)\d+\)?$")
_LABEL_PREFIX = re.compile(r"^(:\w+:\s*|[A-Z]-)")  # ":bug: bug", "C-bug"


def is_blank_value(value: str) -> bool:
    """Return whether `value` is empty or a placeholder for a missing value."""
    return value in _BLANK_MARKERS or is_term(value, "blank")


def is_missing_date(value: str) -> bool:
    """Return whether `value` is a zero date or a placeholder for a missing value."""
    return value.startswith(_ZERO_DATES) or (not value[:1].isdigit() and is_blank_value(value))


def is_bug_type(value: str) -> bool:
    """Return whether the type `value` contains a term for a bug and none for a rejection."""
    return contains_term(value, "bug") and not contains_term(value, "rejected")


def is_rejected_value(value: str) -> bool:
    """Return whether the status or resolution `value` marks the report as not a failure."""
    return _matches_pattern(_ISSUE_REFERENCE.sub("", value[:200]), "closed? rejected link?")


def infer_issue_state(value: str, status_column: str = "") -> str | None:
    """Return "open", "postponed", "closed", "not a bug" or None for `value`, such as "Closed -
    Fixed".

    `value` is from `status_column` if that is given, and is otherwise a resolution.
    """
    if is_term(value, "yes", "no") and contains_term(status_column, "open", "closed"):
        return (
            "closed" if is_term(value, "yes") == contains_term(status_column, "closed") else "open"
        )
    if is_rejected_value(value):
        return "not a bug"
    if is_term(value, "open"):
        return "postponed" if is_term(value, "postponed") else "open"
    is_closing_reason = not status_column and is_term(value, "reason")
    return (
        "closed"
        if is_closing_reason or _matches_pattern(value, "closed? closed|postponed")
        else None
    )


def _matches_pattern(value: str, pattern: str) -> bool:
    """Return whether the normalized `value` matches the term pattern `pattern`."""
    return SegmentedText(normalize_text(value).replace(" ", "")).matches_pattern(pattern)


def are_test_results(values: list[str], is_status: bool = False) -> bool:
    """Return whether a column's `values` are pass or fail results, and none is a tracker's term.

    A status column with Passed and Failed beside "In Review" is a workflow with a retest. With "Not
    run" it is a log of test runs, even if one value is "In Progress".
    """
    failed_values = [value for value in values if is_term(value, "failed")]
    passed_flags = [is_term(value, "passed") for value in values]
    has_tracker_terms = any(
        is_term(value, "tracked", "rank") for value in values if value not in failed_values
    )
    if is_status and not any(is_term(value, "not_run") for value in values):
        has_tracker_terms |= any(
            is_term(value, "open") and not is_term(value, "held") for value in values
        )
    return (
        any(passed_flags) and (bool(failed_values) or all(passed_flags)) and not has_tracker_terms
    )


def is_non_bug_type(value: str) -> bool:
    """Return whether the type `value` is a story, a task or other work that is not a bug."""
    return contains_term(value, "task", "enhancement") and not contains_term(value, "bug", "failed")


def is_defect_symptom(value: str) -> bool:
    """Return whether the type `value` is a symptom such as "Crash" or "Regression", but not
    "Security task".
    """
    return contains_term(value, "symptom") and not is_non_bug_type(value)


def is_non_bug_label(label: str) -> bool:
    """Return whether `label` marks a task or an enhancement."""
    return is_label_term(label, "task", "enhancement")


def parse_label(label: str) -> tuple[ColumnRole | None, str]:
    """Return the role of the field that `label` encodes, and its value. "bug-s1" encodes a
    severity.

    >>> [(role.name, value) for role, value in map(parse_label, ("area/ui", "P1", "low priority"))]
    [('COMPONENT', 'ui'), ('PRIORITY', 'P1'), ('PRIORITY', 'low')]
    """
    return _split_field_and_value(_split_type_and_level(label)[1] or label)


def _split_type_and_level(label: str) -> tuple[str, str]:
    """Return the type and the severity or priority of a `label` that has both, or two empty
    strings.

    >>> [_split_type_and_level(label) for label in ("bug-s1", "type: critical bug", "bug-bash")]
    [('bug', 's1'), ('bug', 'critical'), ('', '')]
    """
    tokens = [token for token in re.findall(r"[^\W_]+", label[:200]) if not is_term(token, "type")]
    if 1 < len(tokens) < 5:
        for issue_type, level_tokens in ((tokens[0], tokens[1:]), (tokens[-1], tokens[:-1])):
            level = " ".join(level_tokens)
            if (
                is_term(issue_type, "bug", "task", "enhancement")
                and _split_field_and_value(level)[0] in _RANKED_ROLES
            ):
                return issue_type, level
    return "", ""


def _split_field_and_value(label: str) -> tuple[ColumnRole | None, str]:
    """Return the field role and value of a `label` such as "area/ui" or "P1", or None and
    `label`.
    """
    for separator in (r"\s*(?:::?|/)\s*", "[-_ ]"):
        head, *tail = re.split(separator, label, maxsplit=1)
        for field, value in ((head, *tail), (*tail, head)) if tail else ():
            role = (
                infer_column_role(field)
                if has_known_rank(value) or normalize_text(field) != "impact"
                else None
            )
            if role in ISSUE_FIELD_ROLES and (
                separator != "[-_ ]" or role in _RANKED_ROLES or role is ColumnRole.TYPE
            ):
                return role, value
    if re.match(r"(?i)(p|pri|prio|s|sev)-?\d\b", label) or is_term(
        re.sub("^[PS]-", "", label), "rank"
    ):
        return (ColumnRole.PRIORITY if label[0] in "pP" else ColumnRole.SEVERITY), label
    return None, label


def is_label_term(label: str, *categories: str) -> bool:
    """Return whether `label` is a term in one of `categories`, as "kind/feature" is but not
    "area/feature".
    """
    unprefixed = _LABEL_PREFIX.sub("", label)
    role, value = _split_field_and_value(_split_type_and_level(unprefixed)[0] or unprefixed)
    scope, *rest = re.split("[:/]+", value, maxsplit=1)
    if rest and is_term(scope, "open", "closed"):  # "triage/duplicate"
        value = rest[0]
    return role in (None, ColumnRole.TYPE, ColumnRole.STATUS, ColumnRole.RESOLUTION) and is_term(
        value, *categories
    )
