"""Warns about open bugs that exit criteria on severities do not cover."""

from srgm import Bugs, Readiness
from srgm_ui.features.scope.summary import truncate_name_list
from srgm_ui.formatting.text import format_alternatives, format_list, format_number, format_quantity


def list_coverage_gaps(assessment: Readiness) -> list[str]:
    """Return a warning for each way in which open bugs escape the criteria of `assessment`."""
    bugs = assessment.data
    if not isinstance(bugs, Bugs):
        return []
    limited_severities = list(
        dict.fromkeys(name for limit in assessment.open_bug_criteria for name in limit.severities)
    )
    warnings = [describe_unused_severities(assessment)]
    if limited_severities:
        warnings += [
            _describe_higher_severities(bugs, limited_severities),
            _describe_missing_severity(bugs, limited_severities),
            _describe_out_of_scope_bugs(bugs, limited_severities),
        ]
    return list(filter(None, warnings))


def _count_open_bugs(bugs: Bugs, severities: list[str]) -> int:
    """Return the number of open `bugs` with one of `severities`, or 0 if that list is empty."""
    return (
        int((bugs.is_open & bugs.mask_matching("severity", severities)).sum()) if severities else 0
    )


def describe_unused_severities(assessment: Readiness) -> str:
    """Return a warning if a criterion limits a severity that no bug has, or else "".

    Such a limit is met trivially.
    """
    bugs = assessment.data
    if not isinstance(bugs, Bugs):
        return ""
    if not (unused := [name for name in assessment.unseen if name not in bugs.scale.names]):
        return ""
    worst = bugs.scale.names[0]
    return (
        f"No bug in the file has the severity {format_alternatives(unused)}, so a limit on it is "
        f"easily met. "
        f"The worst in use is {worst}, with {format_number(_count_open_bugs(bugs, [worst]))} open."
    )


def _describe_higher_severities(bugs: Bugs, limited_severities: list[str]) -> str:
    """Return a warning on open bugs of unlimited severities at or above the worst limited one."""
    scale = bugs.scale
    if not (worst := next((name for name in scale.names if name in limited_severities), None)):
        return ""
    higher = scale.names[: scale.names.index(worst)]
    top_severities = [name for name in scale.names if scale.get_weight(name) == 1]
    unlimited = [
        name for name in dict.fromkeys([*higher, *top_severities]) if name not in limited_severities
    ]
    uncovered = [name for name in unlimited if _count_open_bugs(bugs, [name])]
    if not uncovered:
        return ""
    return (
        f"No criterion names {format_alternatives(uncovered)}, which is at least as grave as "
        f"{worst} and has "
        f"{format_number(_count_open_bugs(bugs, uncovered))} open."
    )


def _describe_missing_severity(bugs: Bugs, limited_severities: list[str]) -> str:
    """Return a warning on open bugs that have no severity, or "" if none escape the limits."""
    if "" in limited_severities or not (count := _count_open_bugs(bugs, [""])):
        return ""
    text = (
        f"A limit on {format_alternatives(limited_severities)} does not see "
        f"{format_quantity(count, 'open bugs')} with no severity"
    )
    ids = bugs.texts["id"][bugs.is_open & bugs.mask_matching("severity", "")] if bugs.id else ()
    names = format_list(truncate_name_list(filter(None, ids)))
    return f"{text}: {names}." if names else f"{text}."


def _describe_out_of_scope_bugs(bugs: Bugs, limited_severities: list[str]) -> str:
    """Return a warning on open bugs of `limited_severities` that are outside the scope.

    Serious bugs are omitted, because another note reports them.
    """
    non_serious = [name for name in limited_severities if name not in bugs.serious]
    if not (count := int(bugs.not_counted(non_serious).sum())):
        return ""
    return (
        f"Not counted: {format_quantity(count, f'open {format_alternatives(non_serious)} bugs')} "
        f"outside the scope."
    )
