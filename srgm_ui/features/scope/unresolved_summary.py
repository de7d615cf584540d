"""Describes the results that depend on inferred, unconfirmed decisions about the data."""

from collections import defaultdict
from collections.abc import Sequence

from srgm import Readiness
from srgm_ui.features.scope.summary import truncate_name_list
from srgm_ui.formatting.text import (
    format_alternatives,
    format_list,
    format_probability,
    format_quantity,
)
from srgm_ui.formatting.timeline import format_date
from srgm_ui.project import Project, waivers
from srgm_ui.project.unresolved_bugs import (
    AlternativeAssessment,
    UnresolvedBug,
    assess_with_unresolved_bugs,
    find_conflicting_start,
    resolve_cycle_start_date,
)


def find_worse_alternative(
    project: Project, assessment: Readiness | None
) -> AlternativeAssessment | None:
    """Return the readiness with the inferred exclusions reversed, if its displayed percentage is
    lower.
    """
    alternative = assessment and assess_with_unresolved_bugs(project, assessment)
    if not (assessment and alternative) or alternative.readiness.chance >= assessment.chance:
        return None
    return (
        alternative
        if format_probability(alternative.readiness.chance) != format_probability(assessment.chance)
        else None
    )


def format_alternative_clause(alternative: AlternativeAssessment) -> str:
    """Return a clause that appends the probability of `alternative` to a headline."""
    count_text = format_quantity(len(alternative.bugs), "more open bugs")
    verb = "count" if alternative.bugs[1:] else "counts"
    return f", or {format_probability(alternative.readiness.chance)} if {count_text} {verb}"


def describe_exclusion_reason(bug: UnresolvedBug) -> str:
    """Return why no criterion counts `bug`."""
    reasons = [f"its waiver has lapsed, since {bug.lapse}"] if bug.lapse else []
    if bug.is_before_estimated_start:
        reasons.append("older than the cycle's unconfirmed start")
    if bug.inferred_row and not bug.is_counted_as_found:
        reasons.append(f"{bug.inferred_row.reason}, which we take for no bug")
    elif bug.inferred_row and bug.is_taken_for_closed:
        reasons.append(f"{bug.inferred_row.reason}, which we take for closed")
    elif bug.inferred_row and bug.inferred_row.postponed and not bug.inferred_row.deferred:
        reasons.append("marked as postponed, but not by its status")
    if bug.counted_as:
        levels = format_list(list(filter(None, bug.levels)))
        reasons.append(f"marked {levels}, so it could count as {bug.counted_as}")
    return "; ".join(reasons) or "its columns disagree on its planned release"


def group_by_exclusion_reason(bugs: Sequence[UnresolvedBug]) -> dict[str, list[UnresolvedBug]]:
    """Return `bugs` grouped by the text of their exclusion reason."""
    groups = defaultdict(list)
    for bug in bugs:
        groups[describe_exclusion_reason(bug)].append(bug)
    return groups


def format_bug_names(bugs: Sequence[UnresolvedBug]) -> str:
    """Return the severities and names of `bugs`, such as "Blocker A-7 and A-9"."""
    severities = format_alternatives(
        truncate_name_list(bug.severity for bug in bugs if bug.severity)
    )
    names = format_list(truncate_name_list(bug.name for bug in bugs))
    return names if names.startswith(severities) else f"{severities} {names}"


def describe_inferred_exclusions(alternative: AlternativeAssessment | None) -> str:
    """Return a sentence that lists the bugs of `alternative` by reason, or "" if it is None."""
    if alternative is None:
        return ""
    parts = [
        f"{format_bug_names(bugs)} ({reason_text})"
        for reason_text, bugs in group_by_exclusion_reason(alternative.bugs).items()
    ]
    return f"Left out only by our guess: {format_list(truncate_name_list(parts, max_length=None))}."


def describe_waivers(project: Project) -> str:
    """Return a sentence that names the rows whose waivers hold, or "" if there are none."""
    if not (names := sorted(waivers.list_waived(project))):
        return ""
    count = format_quantity(len(names), "open bugs")
    return f"You leave out {count}: {format_list(truncate_name_list(names))}."


def describe_cycle_start_conflict(project: Project) -> str:
    """Return a note if the export suggests a cycle start other than the saved one, or else ""."""
    suggested_date, saved_date = find_conflicting_start(project), resolve_cycle_start_date(project)
    if not (suggested_date and saved_date):
        return ""
    return (
        f"This export suggests that the cycle began on {format_date(suggested_date)}. The "
        f"project keeps "
        f"{format_date(saved_date)}."
    )
