"""Infers a column's role and unit from its name."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

from srgm.reading.lexicon.matching import (
    TERM_CATEGORIES,
    TERM_UNITS,
    SegmentedText,
    is_term,
    normalize_text,
)

ColumnRole = Enum(
    "ColumnRole",
    "INDEX TIME GAP LENGTH PERIOD COUNT CUMULATIVE SYSTEM END EVENT CREATED DATE FIXED OTHER_DATE "
    "TYPE LABELS STATUS RESOLUTION SEVERITY PRIORITY AFFECTED RELEASE MILESTONE COMPONENT "
    "DESCRIPTIVE REMARK",
)
RELEASE_ROLES = (ColumnRole.AFFECTED, ColumnRole.RELEASE, ColumnRole.MILESTONE)
ISSUE_FIELD_ROLES = (
    *(
        ColumnRole.TYPE,
        ColumnRole.LABELS,
        ColumnRole.STATUS,
        ColumnRole.RESOLUTION,
        ColumnRole.SEVERITY,
        ColumnRole.PRIORITY,
    ),
    *(*RELEASE_ROLES, ColumnRole.COMPONENT, ColumnRole.DESCRIPTIVE, ColumnRole.REMARK),
)
_CUSTOM_FIELD_ROLES = (
    ColumnRole.SEVERITY,
    ColumnRole.PRIORITY,
    ColumnRole.AFFECTED,
    ColumnRole.MILESTONE,
)


def _build_pattern(required: str, optional: str) -> str:
    """Return a pattern for one `required` term among any number of `optional` or linking terms."""
    return f"{optional}|link* {required} {optional}|link*"


# A pattern must match the whole name, so "Time Spent" is not a failure time. The first match wins.
_ROLE_PATTERNS = (
    (ColumnRole.INDEX, "failure|item? key|ordinal"),
    (ColumnRole.INDEX, "key link? failure|item"),
    (ColumnRole.INDEX, "row_name"),
    (ColumnRole.EVENT, "event"),
    *((role, f"failure|item? {role.name.lower()} name?") for role in ISSUE_FIELD_ROLES),
    *((role, f"{role.name.lower()} link? failure|item") for role in ISSUE_FIELD_ROLES),
    *((role, f"{role.name.lower()} link? release|ordinal") for role in RELEASE_ROLES),
    (ColumnRole.PERIOD, "clock? period key|ordinal|name? start|end|until|link?"),
    (ColumnRole.GAP, "gap_name"),
    (ColumnRole.GAP, _build_pattern("gap", "gap|failure|time|unit|found|clock|last")),
    (ColumnRole.LENGTH, _build_pattern("length", "period|clock|interval")),
    (ColumnRole.FIXED, _build_pattern("fixed", "date|time|stamp")),
    (ColumnRole.DATE, _build_pattern("date", "time|clock|period|start|end|stamp")),
    (ColumnRole.CREATED, _build_pattern("created|reported", "date|time|failure|stamp")),
    (ColumnRole.CREATED, _build_pattern("date", "failure")),
    (ColumnRole.OTHER_DATE, _build_pattern("changed|fixed", "date|time|last|stamp")),
    (ColumnRole.END, _build_pattern("end|stop", "time|unit|clock|system|observation")),
    (ColumnRole.COUNT, "count_name|number"),
    (ColumnRole.COUNT, _build_pattern("failure|found", "failure|found|number|clock|actual")),
    (
        ColumnRole.COUNT,
        _build_pattern("failure|found", "failure|found|number|clock") + " per period",
    ),
    (ColumnRole.CUMULATIVE, "running_name"),
    (ColumnRole.CUMULATIVE, _build_pattern("running", "running|failure|found|number")),
    (ColumnRole.TIME, "time_name link? unit?"),
    (
        ColumnRole.TIME,
        _build_pattern("time|unit", "time|unit|failure|clock|running|found|event|elapsed"),
    ),
    (ColumnRole.SYSTEM, "system key|ordinal|name?"),
)
# SurPyval's one-letter column names, which are recognized only in combination.
SURPYVAL_ROLES = {
    "x": ColumnRole.TIME,
    "i": ColumnRole.SYSTEM,
    "c": ColumnRole.EVENT,
    "n": ColumnRole.COUNT,
}
_BRACKETED_TEXT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_AZURE_DEVOPS_PREFIX = re.compile(r"(?i)^(?:system|microsoft\.vsts\.\w+)\.(?=\w)")
_TOTAL_PREFIXES = {
    word[:3] for word, kinds in TERM_CATEGORIES.items() if kinds & {"total", "overall"}
}


def _normalize_unicode(name: str) -> str:
    """Return the first 200 characters of `name` in NFKC form."""
    return unicodedata.normalize("NFKC", name[:200])


def simplify_column_name(name: str) -> str:
    """Return `name` normalized, without bracketed text, spaces or an Azure DevOps prefix."""
    normalized = normalize_text(
        _BRACKETED_TEXT.sub(" ", _AZURE_DEVOPS_PREFIX.sub("", _normalize_unicode(name)))
    )
    return re.sub(r"(?<=\w) (?:in )?s$", "", normalized).replace(" ", "")


@lru_cache(4096)
def infer_column_role(name: str) -> ColumnRole | None:
    """Return the role that the column name `name` indicates, or None.

    >>> (infer_column_role("Time Between Failures (h)").name,
    ...  infer_column_role("createdAt").name, infer_column_role("Time Spent"))
    ('GAP', 'CREATED', None)
    """
    qualifiers = _BRACKETED_TEXT.findall(_normalize_unicode(name))
    is_cumulative = any(
        is_term(qualifier, "running") for qualifier in qualifiers
    )  # "Failures (cumulative)"
    segmented = SegmentedText(
        f"{simplify_column_name(name)}cumulative" if is_cumulative else simplify_column_name(name)
    )
    for role, pattern in _ROLE_PATTERNS if segmented.categories else ():
        if segmented.matches_pattern(pattern):
            return role
    # Jira writes "Custom field (Severity)".
    return next(
        (role for role in map(infer_column_role, qualifiers) if role in _CUSTOM_FIELD_ROLES), None
    )


def count_known_names(cells: list[str]) -> int:
    """Return the number of distinct recognized column names among the first 40 `cells`."""
    return sum(infer_column_role(cell) is not None for cell in set(cells[:40]) if cell)


def parse_time_unit(text: str) -> str | None:
    """Return the plural name of the time unit that `text` denotes, or None."""
    return TERM_UNITS.get(normalize_text(text).replace(" ", ""))


def infer_unit_from_name(name: str) -> str | None:
    """Return the unit that the column name `name` specifies, or None.

    >>> (infer_unit_from_name("Ausfallzeit (h)"), infer_unit_from_name("Week"),
    ...  infer_unit_from_name("time (CPU s)"), infer_unit_from_name("고장시간"))
    ('hours', 'weeks', 'seconds', None)
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _normalize_unicode(name))
    qualifiers = [normalize_text(qualifier) for qualifier in _BRACKETED_TEXT.findall(spaced)]
    for qualifier in qualifiers:
        if re.search(r"\b10+\b|thousand|hundred", qualifier):
            return qualifier
    # Outside brackets, these words mean "time" rather than "hours".
    unbracketed = re.sub("시간|時間", "", normalize_text(_BRACKETED_TEXT.sub(" ", spaced)))
    for phrase in (*qualifiers, unbracketed):
        for token in (phrase, *reversed(re.sub(r"\brun\b(?= )", "", phrase).split())):
            if unit := parse_time_unit(token):
                return unit
    return next((text for text in qualifiers if re.fullmatch("[a-z ]{2,20}[a-rt-z]s", text)), None)


def _matches_any_pattern(name: str, *patterns: str) -> bool:
    """Return whether the simplified `name` matches one of `patterns`."""
    return any(map(SegmentedText(simplify_column_name(name)).matches_pattern, patterns))


def is_ambiguous_failure_name(name: str) -> bool:
    """Return whether the column `name` could equally hold failure numbers or failure counts."""
    return _matches_any_pattern(name, "one_failure")


def is_failed_tests_name(name: str) -> bool:
    """Return whether the column `name` denotes failed tests, as a count or as a flag."""
    return _matches_any_pattern(name, _build_pattern("failing", "tests|number"))


def is_backlog_name(name: str) -> bool:
    """Return whether the column `name` denotes unfixed failures, which are a level and not
    arrivals.
    """
    categories = ("backlog", "remaining failure")
    return _matches_any_pattern(
        name, *(_build_pattern(category, "failure|number|remaining") for category in categories)
    )


def is_outcome_name(name: str) -> bool:
    """Return whether the column `name` may hold the pass or fail result of a test run."""
    return _matches_any_pattern(name, "outcome_of? outcome name?")


def is_effort_name(name: str) -> bool:
    """Return whether the column `name` denotes test effort or coverage."""
    qualifiers = "effort|clock|running|number|actual|performed|finished"
    return not is_planned_effort_name(name) and _matches_any_pattern(
        name,
        _build_pattern("effort|coverage", f"{qualifiers}|time|unit"),
        _build_pattern("performed", f"{qualifiers}|tests"),
    )


def _matches_with_brackets(name: str, required: str, optional: str) -> bool:
    """Return whether `name`, with or without its bracketed text, has one `required` term.

    All other terms must be `optional`, or say how the values are accumulated.
    """
    pattern = _build_pattern(required, f"{optional}|running|fresh|number")
    texts = {simplify_column_name(name), normalize_text(name).replace(" ", "")}
    return any(SegmentedText(text).matches_pattern(f"{pattern} period?") for text in texts)


def is_fix_count_name(name: str) -> bool:
    """Return whether the column `name` may count fixed bugs, as "Bugs (fixed)" does."""
    return _matches_with_brackets(name, "corrected", "failure|actual|finished")


def is_planned_effort_name(name: str) -> bool:
    """Return whether the column `name` denotes planned test effort."""
    return _matches_with_brackets(
        name, "planned", "effort|tests|performed|finished|clock|time|unit"
    )


def is_actual_name(name: str) -> bool:
    """Return whether the column `name` denotes executed effort if it is next to a plan."""
    return _matches_with_brackets(name, "actual|finished", "tests|clock|time|unit")


def is_progress_name(name: str) -> bool:
    """Return whether the column `name` denotes fixed bugs or planned effort."""
    return is_fix_count_name(name) or is_planned_effort_name(name)


def is_start_name(name: str) -> bool:
    """Return whether the column `name` denotes the start of a period or of observation."""
    return _matches_any_pattern(
        name, _build_pattern("start", "date|time|period|unit|clock|observation")
    )


def is_end_name(name: str) -> bool:
    """Return whether the column `name` denotes the end of a period."""
    return _matches_any_pattern(name, _build_pattern("end|until", "date|time|period"))


def is_total_label(cell: str) -> bool:
    """Return whether `cell` labels a sum, such as "Total" or "Grand total of defects"."""
    # This runs on every summary in an export, so most cells must be rejected cheaply.
    if len(cell) > 40 or (
        cell.isascii() and cell.lstrip("*_#=- ")[:3].lower() not in _TOTAL_PREFIXES
    ):
        return False
    return _matches_any_pattern(cell, "overall? total failure|number|found|time|link|overall*")
