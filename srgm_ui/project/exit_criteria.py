"""Resolves the release date and exit criteria, and computes the probability of meeting them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from srgm import (
    Bugs,
    DataError,
    FailureCounts,
    MinFractionFound,
    MostNew,
    MostOpen,
    OpenForecast,
    Readiness,
    TrackRecord,
    assess_readiness,
    forecast_open,
)
from srgm.tracker.bugs.severities import Scale, is_severity
from srgm.tracker.readiness import Criterion
from srgm.tracker.readiness.imputed_bugs import has_fixes
from srgm_core.data import FailureData
from srgm_ui.formatting.text import find_nearest_round_number, format_list
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project.contract import get_target_fraction
from srgm_ui.project.dated_forecast import get_forecaster
from srgm_ui.project.model import Project
from srgm_ui.project.settings import Settings

# A criterion as the settings store it: `most`, optionally `severities`, and the durations of its
# kind; or only `fraction`.
CriterionRule = Mapping[str, Any]
GOOD_PROBABILITY = 0.8


def get_readiness_data(project: Project) -> Bugs | FailureData:
    """Return the bugs of `project`, else its failures on elapsed time.

    Criteria refer to dates, so they never use an effort as the time scale.
    """
    return project.calendar_time_data if project.bugs is None else project.bugs


def has_fix_data(project: Project) -> bool:
    """Return whether `project` has bugs with fix dates, or counts of fixes."""
    return has_fixes(get_readiness_data(project))


def get_open_count(project: Project) -> int | None:
    """Return the number of open bugs in `project`, or None if it is unknown."""
    data = get_readiness_data(project)
    if isinstance(data, Bugs):
        return data.open
    return data.open_count if isinstance(data, FailureCounts) else None


def list_criterion_severities(project: Project) -> tuple[str, ...]:
    """Return the severities that a criterion can name, worst first.

    Some may not have occurred in scope yet.
    """
    if (bugs := project.bugs) is None:
        return ()
    selected = bugs.resolve_names("severity", project.scope.severities)
    extra_severities = bugs.serious if project.scope.count_serious else ()
    return tuple(
        name for name in bugs.scale.names if not selected or name in selected + extra_severities
    )


def list_serious_severities(project: Project) -> list[str]:
    """Return the serious severities that a criterion can name."""
    return [
        name
        for name in list_criterion_severities(project)
        if project.bugs and name in project.bugs.serious
    ]


def get_window_unit(project: Project) -> str:
    """Return the unit of a criterion's window: days for dated data, else the data's unit."""
    return "days" if project.calendar_time_data.calendar else project.calendar_time_data.unit


def suggest_open_bugs_rule(project: Project) -> CriterionRule:
    """Return a rule that allows no open bug of the worst severity.

    If an open-bug limit exists already, it allows half of the current count of any severity.
    """
    names = list_criterion_severities(project)
    existing_rules = project.get_setting("criteria")
    if any(get_criterion_kind(rule).criterion_type.limits_open for rule in existing_rules):
        return {"most": (get_open_count(project) or 0) // 2, "severities": []}
    return {"most": 0, "severities": list(names[:1]) if names[1:] else []}


def suggest_new_bugs_rule(project: Project) -> CriterionRule:
    """Return a rule that allows half as many new failures as the latest window had."""
    data = get_readiness_data(project)
    days = 14 if data.calendar else find_nearest_round_number(data.end / 10)
    count_before, count_now = np.asarray(
        data.found_by([data.end - _convert_window_length(data, days), data.end])
    )
    return {"most": int((count_now - count_before) // 2), "days": days, "severities": []}


def build_fraction_found_rule(project: Project) -> CriterionRule:
    """Return a rule that requires the target fraction of `project` to be found."""
    return {"fraction": get_target_fraction(project)}


class CriterionKind(NamedTuple):
    """A criterion type with its stored keys and input labels. A rule's keys identify its kind."""

    criterion_type: type[Criterion]
    name: str  # On the button that adds one; {things} is "bugs" or "failures".
    label: str  # The label of the threshold input.
    duration_labels: Mapping[str, str]  # The label of each duration field, by field name.
    suggest: Callable[[Project], CriterionRule]
    needs_fixes: bool = False
    threshold_key: str = "most"


CRITERION_KINDS = [
    CriterionKind(
        MostOpen, "Open bugs", "Open bugs, at most", {}, suggest_open_bugs_rule, needs_fixes=True
    ),
    CriterionKind(
        MostNew, "New {things}", "New, at most", {"days": "in the last"}, suggest_new_bugs_rule
    ),
    CriterionKind(
        MinFractionFound,
        "Fraction found",
        "Found, at least (%)",
        {},
        build_fraction_found_rule,
        threshold_key="fraction",
    ),
]


def get_criterion_kind(rule: CriterionRule) -> CriterionKind:
    """Return the kind whose keys `rule` has. Raises DataError if there is none."""
    keys = rule.keys() - {"severities"}
    for kind in CRITERION_KINDS:
        if {kind.threshold_key, *kind.duration_labels} == keys:
            return kind
    raise DataError(f"No kind of criterion has {format_list(sorted(keys))}.")


def list_supported_kinds(project: Project) -> list[CriterionKind]:
    """Return the criterion kinds that the data of `project` can evaluate."""
    return [kind for kind in CRITERION_KINDS if has_fix_data(project) or not kind.needs_fixes]


def _serialize_criterion(criterion: Criterion) -> CriterionRule:
    """Return `criterion` as the settings store it."""
    kind = next(kind for kind in CRITERION_KINDS if isinstance(criterion, kind.criterion_type))
    durations = {name: getattr(criterion, name) for name in kind.duration_labels}
    return {"most": criterion.count, **durations, "severities": list(criterion.severities)}


class CriteriaSet(NamedTuple):
    """A complete set of rules, and the earlier releases from which they were derived."""

    rules: list[CriterionRule]
    releases: list[str]

    @property
    def settings(self) -> Settings:
        return {"criteria": self.rules, "criteria_from": self.releases}


def get_track_record(project: Project) -> TrackRecord:
    """Return the cached track record of earlier releases.

    It is empty unless the scope is one release, since nothing else is comparable with them.
    """
    bugs, scope = project.bugs, project.scope
    if bugs is None or not (scope.cycle or len(scope.releases) == 1):
        return TrackRecord((), ())
    if scope.counted:  # Decisions about current bugs must not change the limits.
        return get_track_record(project.without_settings(["counted"]))
    return project.analysis.get_or_compute(
        "track record", lambda: bugs.track_record(project.infer_cycle())
    )


def suggest_criteria(project: Project) -> CriteriaSet | None:
    """Return criteria that are no worse than the last few releases, or None without any."""
    if not (record := get_track_record(project)):
        return None
    return CriteriaSet(
        list(map(_serialize_criterion, record.criteria())),
        [release.name for release in record.recent],
    )


def build_strict_criteria(project: Project) -> CriteriaSet | None:
    """Return criteria that allow no serious open bug, or None without fix dates.

    If no severity is serious, they allow no open bug at all.
    """
    if not has_fix_data(project):
        return None
    return CriteriaSet([{"most": 0, "severities": list_serious_severities(project)}], [])


def list_example_rules(project: Project) -> list[CriterionRule]:
    """Return the rules for a link or project with a date, but no criteria or earlier releases."""
    if "criteria" in project.settings or not project.settings.get("release_date"):
        return []
    if suggest_criteria(project):
        return []
    if has_fix_data(project):
        return [suggest_open_bugs_rule(project), suggest_new_bugs_rule(project)]
    return [suggest_new_bugs_rule(project)]


def resolve_criteria_set(project: Project) -> CriteriaSet:
    """Return the saved criteria, else the suggested ones. The set may be empty.

    Saved limits never change. They keep their source releases only while those still yield the same
    limits, which another scope, a newer export or an edited link can end.
    """
    settings = project.settings
    if "criteria" not in settings:
        return suggest_criteria(project) or CriteriaSet(list_example_rules(project), [])
    saved = CriteriaSet(settings["criteria"], settings.get("criteria_from", []))
    if saved.releases and saved != suggest_criteria(project):
        return CriteriaSet(saved.rules, [])
    return saved


def resolve_criterion_rules(project: Project) -> list[CriterionRule]:
    """Return the rules of `resolve_criteria_set`."""
    return resolve_criteria_set(project).rules


def _convert_window_length(data: Bugs | FailureData, days: float) -> float:
    """Convert `days` to the time unit of `data`. Without dates it is in that unit already."""
    return data.calendar.to_time_units(days) if data.calendar else days


def build_criterion(project: Project, rule: CriterionRule) -> Criterion:
    """Return the library criterion for `rule`.

    A severity need not have occurred yet. Raises DataError for one that is unknown or out of scope.
    """
    scale, allowed = (
        project.bugs.scale if project.bugs else Scale(),
        list_criterion_severities(project),
    )
    rule_severities = scale.resolve_names(rule.get("severities", ()))
    unseen = [name for name in rule_severities if name not in scale.names and is_severity(name)]
    if unknown := [name for name in rule_severities if name not in (*allowed, *unseen)]:
        raise DataError(
            f"A criterion counts the severity {format_list(unknown)}, which the data in "
            f"scope do not "
            f"have. They have {format_list(allowed) or 'none'}."
        )
    kind = get_criterion_kind(rule)
    if kind.criterion_type is MinFractionFound:
        return MinFractionFound(rule["fraction"])
    fields: dict[str, Any] = {"count": rule["most"], "severities": rule_severities}
    fields |= {
        name: _convert_window_length(get_readiness_data(project), rule[name])
        for name in kind.duration_labels
    }
    return kind.criterion_type(**fields)


def build_criteria(
    project: Project, criterion_rules: Sequence[CriterionRule]
) -> tuple[Criterion, ...]:
    """Return the library criterion for each of `criterion_rules`."""
    return tuple(build_criterion(project, rule) for rule in criterion_rules)


def convert_release_time(data: Bugs | FailureData, release_date: str | float) -> float:
    """Convert `release_date`, a date or a time for undated data, to the axis of `data`.

    Raises DataError if it has the wrong type or precedes the end of the data.
    """
    if isinstance(release_date, str) != bool(data.calendar):
        expected_format = "a date, as YYYY-MM-DD" if data.calendar else f"a number of {data.unit}"
        raise DataError(f"For these data the release date must be {expected_format}.")
    if (time := float(data.time_of(release_date))) < data.end:
        end_text = Timeline(data).format_time(data.end)
        raise DataError(f"The release date has passed: the data run to {end_text}.")
    return time


def compute_readiness(
    project: Project, at: float, criteria: Sequence[Criterion], postponed_ids: Sequence[str] = ()
) -> Readiness:
    """Return the cached readiness at time `at`, at the baseline fix rate and without
    `postponed_ids`.
    """
    if not criteria:
        raise DataError("There is no criterion to meet. Add at least one.")

    def run_assessment() -> Readiness:
        data = get_readiness_data(project)
        if isinstance(data, Bugs):
            data = data.postpone(postponed_ids)
        return assess_readiness(data, at, criteria, forecaster=get_forecaster(project))

    return project.analysis.get_or_compute_large(
        ("readiness", at, tuple(postponed_ids), *criteria), run_assessment
    )


def get_fix_rate_multiplier(project: Project) -> float:
    """Return the `fix_pace` setting, or 1 if `project` has no fix dates."""
    return project.get_setting("fix_pace") if has_fix_data(project) else 1.0


def list_postponed_ids(project: Project) -> list[str]:
    """Return the IDs in the `postponed` setting that are still open in this scope and export."""
    bugs, selected_ids = project.bugs, set(project.get_setting("postponed")) - {""}
    if bugs is None or not (selected_ids and bugs.has_fixes and "id" in bugs.texts):
        return []
    return sorted(selected_ids.intersection(bugs.texts["id"][bugs.is_open]))


def count_postponed_bugs(project: Project, assessment: Readiness) -> int:
    """Return the number of open bugs that `assessment` treats as postponed."""
    if project.bugs is None or not isinstance(assessment.data, Bugs):
        return 0
    return (project.bugs.open or 0) - (assessment.data.open or 0)


def is_what_if(project: Project, assessment: Readiness) -> bool:
    """Return whether `assessment` has a changed fix rate or postponed bugs."""
    return assessment.pace != 1 or count_postponed_bugs(project, assessment) > 0


def compute_baseline_readiness(project: Project, assessment: Readiness) -> Readiness:
    """Return `assessment` without its what-ifs."""
    return (
        compute_readiness(project, assessment.at, assessment.criteria)
        if is_what_if(project, assessment)
        else assessment
    )


def assess_project_readiness(project: Project) -> Readiness | None:
    """Return the readiness of `project` with its what-ifs, or None without a release date.

    Raises DataError for an invalid date or criterion.
    """
    if not (release_date := project.settings.get("release_date")):
        return None
    at = convert_release_time(get_readiness_data(project), release_date)
    assessment = compute_readiness(
        project,
        at,
        build_criteria(project, resolve_criterion_rules(project)),
        list_postponed_ids(project),
    )
    return (
        assessment
        if get_fix_rate_multiplier(project) == 1
        else assessment.with_pace(get_fix_rate_multiplier(project))
    )


def forecast_open_bugs(project: Project) -> OpenForecast:
    """Return the cached forecast of the open bugs of `project`, which must have fixes."""
    data, forecaster = get_readiness_data(project), get_forecaster(project)
    return project.analysis.get_or_compute(
        "open bugs", lambda: forecast_open(data, forecaster=forecaster)
    )
