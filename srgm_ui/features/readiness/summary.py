"""Summarizes the probability of meeting the exit criteria."""

from collections.abc import Sequence

from srgm import Bugs, DataError, FailureCounts, Readiness
from srgm.tracker.readiness import Criterion
from srgm.tracker.readiness.imputed_bugs import has_fixes
from srgm_core.data import FailureData
from srgm_ui.features.convergence.summary import list_fraction_cautions
from srgm_ui.features.readiness.coverage_gaps import list_coverage_gaps
from srgm_ui.features.scope.summary import get_event_noun, list_unassigned_warnings
from srgm_ui.features.scope.unresolved_summary import (
    find_worse_alternative,
    format_alternative_clause,
)
from srgm_ui.formatting.text import (
    capitalize_first,
    format_alternatives,
    format_list,
    format_number,
    format_probability,
    format_quantity,
    singularize_unit,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Metric, Summary
from srgm_ui.project import Project, exit_criteria
from srgm_ui.project.exit_criteria import GOOD_PROBABILITY

# The probabilities were validated on real releases up to this many days ahead.
_VALIDATED_DAYS = 84
_MIN_RELIABLE_COUNT = 30
_RECENT_WEEKS, _MAX_FIX_RATE_MULTIPLIER = 4, 10


def _format_criterion(data: Bugs | FailureData, criterion: Criterion) -> str:
    """Return `criterion` as text, such as "at most 5 new bugs in the last 14 days"."""
    plural = "bugs" if isinstance(data, Bugs) or has_fixes(data) else "failures"
    noun = singularize_unit(plural) if criterion.count == 1 else plural
    subject = f"{format_alternatives(criterion.severities)} {noun}".strip()
    return criterion.describe(subject, Timeline(data).format_duration_in_days)


def describe_criterion(assessment: Readiness, criterion: Criterion) -> str:
    """Return `criterion` as text in the units of `assessment`, such as "no Blocker bugs open"."""
    return _format_criterion(assessment.data, criterion)


def describe_criteria(data: Bugs | FailureData, criteria: Sequence[Criterion]) -> str:
    """Return `criteria` as an English list, in the units of `data`."""
    return format_list([_format_criterion(data, criterion) for criterion in criteria])


def format_baseline_releases(releases: Sequence[str]) -> str:
    """Return text such as "no worse than 2.1 to 2.3" for `releases`."""
    span = f"{releases[0]} to {releases[-1]}" if len(releases) > 1 else releases[0]
    return f"no worse than {span}"


def get_baseline_releases(project: Project, assessment: Readiness) -> list[str]:
    """Return the earlier releases that the criteria of `assessment` derive from, if any."""
    rules, releases = exit_criteria.resolve_criteria_set(project)
    if releases and exit_criteria.build_criteria(project, rules) == assessment.criteria:
        return releases
    return []


def describe_what_if(project: Project, assessment: Readiness) -> str:
    """Return the what-if adjustments of `assessment`, such as "with 3 bugs postponed", or ""."""
    adjustments = []
    if count := exit_criteria.count_postponed_bugs(project, assessment):
        adjustments.append(f"{format_quantity(count, 'bugs')} postponed")
    if assessment.pace != 1:
        adjustments.append(f"fixing at {assessment.pace:g} times its pace so far")
    return f"with {format_list(adjustments)}" if adjustments else ""


def summarize_readiness(project: Project, assessment: Readiness) -> Summary:
    """Return the probability of `assessment`, with the counts of its least likely criterion."""
    index = assessment.chances.index(min(assessment.chances))
    weakest_criterion = assessment.criteria[index]
    low, median, high = assessment.counts_then()[index].tolist()
    noun = "bugs" if has_fixes(assessment.data) else get_event_noun(project)
    severity_text = format_alternatives(weakest_criterion.severities) or f"all {noun}"
    # Postponed bugs are still open today. The fix rate does not affect current counts.
    postponed_count = exit_criteria.count_postponed_bugs(project, assessment)
    current_count = (
        exit_criteria.compute_baseline_readiness(project, assessment)
        if postponed_count
        else assessment
    ).counts_now[index]
    metrics = [
        Metric(
            weakest_criterion.format_label(Timeline(assessment.data).format_duration_in_days),
            format_number(current_count),
            severity_text,
        ),
        Metric(
            "Expected then",
            format_number(median),
            f"90%: {format_number(low)} to {format_number(high)}",
        ),
    ]
    detail = _build_detail(project, assessment, weakest_criterion)
    return Summary(
        _build_headline(project, assessment),
        detail,
        metrics,
        _list_readiness_warnings(project, assessment),
    )


def _describe_goal(project: Project, assessment: Readiness) -> str:
    """Return the phrase that follows "chance of" in the headline."""
    if releases := get_baseline_releases(project, assessment):
        return f"being {format_baseline_releases(releases)}"
    if (
        exit_criteria.build_criteria(project, exit_criteria.list_example_rules(project))
        == assessment.criteria
    ):
        return "meeting the example criteria"
    return "meeting all criteria" if len(assessment.criteria) > 1 else "meeting the criterion"


def _build_headline(project: Project, assessment: Readiness) -> str:
    """Return the headline with the probability of `assessment` and its date."""
    timeline = Timeline(assessment.data)
    probability_text = format_probability(assessment.chance)
    if assessment.chance < GOOD_PROBABILITY and probability_text == format_probability(
        GOOD_PROBABILITY
    ):
        probability_text = f"just under {probability_text}"
    headline = (
        f"{probability_text} chance of {_describe_goal(project, assessment)} "
        f"{timeline.format_time_phrase(assessment.at)}"
    )
    if alternative := find_worse_alternative(project, assessment):
        headline += format_alternative_clause(alternative)
    if exit_criteria.is_what_if(project, assessment):
        headline = f"What if: {headline}"
    else:
        headline = capitalize_first(headline) + (
            "" if alternative else _describe_target_date(assessment)
        )
    # Earlier releases may have shipped with many serious bugs, so their limits can be lax.
    if get_baseline_releases(project, assessment) or project.settings.get("criteria_from"):
        return f"{headline}. {_describe_serious_open_bugs(project)}".strip()
    return f"{headline}."


def _describe_target_date(assessment: Readiness) -> str:
    """Return a headline suffix on when the probability reaches `GOOD_PROBABILITY`, or ""."""
    target_time, target_text = assessment.first_time(GOOD_PROBABILITY), f"{GOOD_PROBABILITY:.0%}"
    if target_time is None:
        return f"; {target_text} is not in sight"
    if (
        assessment.chance >= GOOD_PROBABILITY
        and not assessment.data.end < target_time < assessment.at
    ):
        return ""
    return (
        f"; {target_text} {'by' if target_time > assessment.at else 'from'} "
        f"{Timeline(assessment.data).format_time(target_time)}"
    )


def _describe_serious_open_bugs(project: Project) -> str:
    """Return a sentence with the number of serious open bugs, ignoring what-if postponements.

    If no severity is serious, all bugs in scope are counted.
    """
    bugs, severities = project.bugs, exit_criteria.list_serious_severities(project)
    if not severities and project.scope.severities:
        severities = list(exit_criteria.list_criterion_severities(project))
    if bugs is None or bugs.open is None:
        return ""
    count = int((bugs.is_open & bugs.mask_matching("severity", severities)).sum())
    parts = [
        format_number(count) if count else "No",
        format_alternatives(severities),
        "bugs are" if count > 1 else "bug is",
    ]
    return f"{' '.join(filter(None, parts))} open now."


def _build_detail(project: Project, assessment: Readiness, weakest_criterion: Criterion) -> str:
    """Return the text on what limits the probability of `assessment`, and what would raise it."""
    quoted = f"“{describe_criterion(assessment, weakest_criterion)}”"
    if get_baseline_releases(project, assessment):
        limits_text = f"The limits are {describe_criteria(assessment.data, assessment.criteria)}."
    elif len(assessment.criteria) == 1:
        limits_text = f"The criterion is {quoted}."
    elif assessment.chance > 0.99:
        limits_text = "No criterion holds it back."
    else:
        limits_text = f"What holds it back most is {quoted}."
    if adjustments := describe_what_if(project, assessment):
        baseline_text = format_probability(
            exit_criteria.compute_baseline_readiness(project, assessment).chance
        )
        return f"That is {adjustments}; on the present course it is {baseline_text}. {limits_text}"
    key = ("what it takes", assessment.at, assessment.criteria)
    remedy = project.analysis.get_or_compute(key, lambda: _describe_remedy(assessment))
    basis = (
        "by fixing alone, at the present pace"
        if assessment.open_bug_criteria
        else "on the present course"
    )
    return f"That is {basis}. {limits_text} {remedy}".strip()


def _get_limited_severities(assessment: Readiness) -> list[str]:
    """Return the severities whose open bugs a criterion limits. An empty list means all."""
    severity_lists = [limit.severities for limit in assessment.open_bug_criteria]
    if not all(severity_lists):
        return []
    return list(dict.fromkeys(name for severities in severity_lists for name in severities))


def compute_weekly_fix_rate(assessment: Readiness) -> float:
    """Return the recent fixes per week among the severities whose open bugs a criterion limits."""
    bugs = assessment.data
    if not assessment.open_bug_criteria:
        return 0.0
    if isinstance(bugs, FailureCounts):
        return _compute_weekly_fix_count(bugs)
    assert isinstance(bugs, Bugs) and bugs.fixed is not None
    limited_mask = (
        bugs.mask_matching("severity", _get_limited_severities(assessment)) & ~bugs.waived
    )
    days = min(7 * _RECENT_WEEKS, bugs.end)
    return 7 * int((limited_mask & (bugs.fixed > bugs.end - days)).sum()) / days


def _compute_weekly_fix_count(data: FailureCounts) -> float:
    """Return the recent fixes per week in `data`, or 0 if it has no dates."""
    if not data.calendar or data.fix_counts is None:
        return 0.0
    is_recent = data.ends > data.end - _RECENT_WEEKS * data.calendar.week
    week_count = (data.end - data.starts[is_recent][0]) / data.calendar.week
    return float(data.fix_counts[is_recent].sum() / week_count)


def _describe_remedy(assessment: Readiness) -> str:
    """Return the fix rate or postponements that would raise the probability to
    `GOOD_PROBABILITY`.
    """
    bugs = assessment.data
    if assessment.chance >= GOOD_PROBABILITY or not has_fixes(bugs):
        return ""
    rate_multiplier = assessment.pace_for(GOOD_PROBABILITY) if assessment.at > bugs.end else None
    postponements, target_text = (
        assessment.postponements_for(GOOD_PROBABILITY),
        f"{GOOD_PROBABILITY:.0%}",
    )
    if rate_multiplier is not None and rate_multiplier <= _MAX_FIX_RATE_MULTIPLIER:
        alternative_text = (
            f" Or postpone {_format_bug_count_range(*postponements)}." if postponements else ""
        )
        return (
            f"To make it {target_text}, "
            f"{_describe_required_fix_rate(assessment, max(rate_multiplier, 1.1))}."
            f"{alternative_text}"
        )
    if postponements:
        return (
            f"To make it {target_text}, {_format_bug_count_range(*postponements)} would have to "
            "be postponed."
        )
    if rate_multiplier is not None:
        return (
            f"Not even {_MAX_FIX_RATE_MULTIPLIER} times the pace of fixing would make it "
            f"{target_text}."
        )
    other_criteria = [criterion for criterion in assessment.criteria if not criterion.limits_open]
    topics = format_list(
        sorted({criterion.topic for criterion in other_criteria or assessment.criteria})
    )
    return f"No pace of fixing would make it {target_text}, because of the limit on {topics}."


def _describe_required_fix_rate(assessment: Readiness, rate_multiplier: float) -> str:
    """Return advice to fix `rate_multiplier` times as fast, with the weekly rates if known."""
    text = f"fix {format_number(rate_multiplier, 2)} times as fast"
    if not (current_rate := compute_weekly_fix_rate(assessment)):
        return f"{text} as so far"
    severity_text = format_alternatives(_get_limited_severities(assessment))
    required_text = " ".join(
        filter(
            None, [format_number(rate_multiplier * current_rate, 2), severity_text, "bugs a week"]
        )
    )
    return f"{text}: {required_text}, against {format_number(current_rate, 2)} lately"


def _format_bug_count_range(min_count: int, max_count: int, noun: str = "bugs") -> str:
    """Return the range from `min_count` to `max_count` with `noun`, or one count if they
    are equal.
    """
    return (
        format_quantity(max_count, noun)
        if min_count == max_count
        else f"{format_number(min_count)} to {format_quantity(max_count, noun)}"
    )


def describe_needed_postponements(project: Project, assessment: Readiness) -> str:
    """Return how many more bugs must be postponed to reach `GOOD_PROBABILITY`, but not
    which ones.
    """
    target_text = f"{GOOD_PROBABILITY:.0%}"
    if assessment.chance >= GOOD_PROBABILITY:
        return f"The chance is {target_text} or more already."
    if not (postponements := assessment.postponements_for(GOOD_PROBABILITY)):
        return f"Postponing all would not make it {target_text}, since new bugs keep coming."
    noun = "more bugs" if exit_criteria.count_postponed_bugs(project, assessment) else "bugs"
    qualifier = ", depending on which" if postponements.fewest < postponements.most else ""
    return (
        f"For {target_text}, {_format_bug_count_range(*postponements, noun)} would have to "
        f"go{qualifier}."
    )


def _list_readiness_warnings(project: Project, assessment: Readiness) -> list[str]:
    """Return warnings on coverage gaps, few data, a distant date and the scope."""
    data, warnings = (
        assessment.data,
        list_coverage_gaps(assessment) + list_fraction_cautions(assessment),
    )
    time_to_release = assessment.at - data.end
    if data.total < _MIN_RELIABLE_COUNT:
        warnings.append(
            f"With only {format_quantity(data.total, get_event_noun(project))}, this chance "
            f"is rough."
        )
    if time_to_release > data.end or (
        data.calendar and data.calendar.to_days(time_to_release) > 2 * _VALIDATED_DAYS
    ):
        warnings.append(
            "That date is a long way off, compared with the history so far. Take the chance as a "
            "first guess, and look again with more data."
        )
    return (
        warnings
        + _list_scope_mismatch_warnings(project, assessment)
        + list_unassigned_warnings(project)
    )


def _list_scope_mismatch_warnings(project: Project, assessment: Readiness) -> list[str]:
    """Return a warning if saved limits apply to a scope that is narrowed by component or severity.

    A subset of the bugs easily meets limits that were derived from all of them.
    """
    releases, scope = project.settings.get("criteria_from"), project.scope
    if (
        not releases
        or get_baseline_releases(project, assessment)
        or not (scope.components or scope.severities)
    ):
        return []
    scope_text = format_list([name or "unknown" for name in scope.components or scope.severities])
    return [
        f"Only bugs of {scope_text} count here, but the limits were saved for another choice "
        f"of bugs, "
        "so this chance may be far too high. Take the suggested criteria anew, or set your own."
    ]


def assess_and_summarize_readiness(project: Project) -> tuple[Readiness | None, Summary | None]:
    """Return the readiness assessment of `project` and its summary.

    Both are None until a release date is set. If no assessment is possible, it is None and the
    summary gives the reason.
    """
    if project.settings.get("release_date") and not exit_criteria.resolve_criterion_rules(project):
        advice = "There is no exit criterion yet. Add at least one to see the chance."
        return None, Summary("What must hold on the day of the release?", advice)
    try:
        assessment = exit_criteria.assess_project_readiness(project)
    except DataError as error:
        return None, Summary("The chance cannot be worked out.", error.question, is_uncertain=True)
    return assessment, summarize_readiness(project, assessment) if assessment else None
