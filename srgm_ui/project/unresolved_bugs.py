"""The rows that the release check finds in doubt, the user's answers, and the cycle's start.

The second chance answers "count them" for every such row, so both use the setting `counted`.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from srgm import Bugs, MostOpen, Readiness
from srgm.tracker.bugs.excluded import Guessed
from srgm.tracker.bugs.release_cycles import CycleStart
from srgm.tracker.bugs.severities import is_error_value
from srgm.tracker.readiness import Criterion
from srgm_ui.project import exit_criteria, release_check, waivers
from srgm_ui.project.model import Project

DECISION_SETTINGS = ("counted", "left_out")
ANSWER_SETTINGS = (*DECISION_SETTINGS, "counted_as", "waivers")
_NONE_OPEN = MostOpen(0)


class UnresolvedBug(NamedTuple):
    """A row that could break a criterion, and is not counted by it.

    `counted_as` is the limited severity that counting it would give it, or "" to keep its own.
    `lapse` says what has changed since the user waived it.
    """

    name: str
    severity: str
    title: str
    inferred_row: Guessed | None
    levels: tuple[str, ...]
    counted_as: str
    is_before_estimated_start: bool  # and the user did not give that start
    is_taken_for_closed: bool
    lapse: str = ""

    @property
    def is_counted_as_found(self) -> bool:
        return self.inferred_row is None or self.inferred_row.place is not None


class AlternativeAssessment(NamedTuple):
    """The readiness if the unresolved `bugs` are counted."""

    bugs: Sequence[UnresolvedBug]
    readiness: Readiness


def suggest_cycle_start(project: Project) -> CycleStart:
    """Return the cycle start that this export alone indicates, on the axis of all its bugs."""
    bugs = project.all_bugs
    assert bugs is not None
    return project.analysis.get_or_compute(
        "cycle start", lambda: bugs.find_cycle_start(project.scope.cycle)
    )


def _suggest_cycle_start_date(project: Project) -> date | None:
    """Return `suggest_cycle_start` as a date, or None without a cycle or dates."""
    bugs, cycle = project.all_bugs, project.scope.cycle
    if bugs is None or not (cycle and bugs.calendar):
        return None
    return bugs.calendar.date_at(suggest_cycle_start(project).day)


def resolve_cycle_start_date(project: Project) -> date | None:
    """Return the first day of the current cycle, or None if the scope is not a cycle."""
    if not project.scope.cycle:
        return None
    if stored_start := project.scope.since or project.scope.kept_start:
        return date.fromisoformat(str(stored_start))
    return _suggest_cycle_start_date(project)


def find_conflicting_start(project: Project) -> date | None:
    """Return the start that this export suggests, if it differs from an earlier export's."""
    scope, day = project.scope, _suggest_cycle_start_date(project)
    if day and scope.kept_start and not scope.since and day.isoformat() != scope.kept_start:
        return day
    return None


def is_cycle_start_inferred(project: Project) -> bool:
    """Return whether the cycle start is an estimate, or conflicts with an earlier export's."""
    bugs, scope = project.all_bugs, project.scope
    if bugs is None or not scope.cycle or scope.since:
        return False
    return suggest_cycle_start(project).estimated or find_conflicting_start(project) is not None


def freeze_cycle_start(project: Project) -> Project:
    """Return `project` with its suggested cycle start stored, since a newer export's may differ."""
    day = _suggest_cycle_start_date(project)
    if day is None or project.scope.since or project.scope.kept_start:
        return project
    return project.with_settings(kept_start=day.isoformat())


def list_relevant_unresolved_bugs(project: Project, assessment: Readiness) -> list[UnresolvedBug]:
    """Return the rows in doubt under the criteria of `ready`."""
    return (
        list_unresolved_bugs(project, assessment.criteria, assessment.at)
        if isinstance(assessment.data, Bugs)
        else []
    )


def list_unresolved_bugs(
    project: Project, criteria: Sequence[Criterion] = (_NONE_OPEN,), at: float = 0
) -> list[UnresolvedBug]:
    """Return the rows that `criteria` miss at time `at`, worst first, except the waived ones."""
    if project.bugs is None or not project.bugs.has_fixes:
        return []
    key = ("in doubt", at, *criteria)
    bugs = project.analysis.get_or_compute(key, lambda: _find_in_doubt(project, criteria, at))
    waived = waivers.list_waived(project)
    return [
        bug._replace(lapse=waivers.describe_lapse(project, bug.name))
        for bug in bugs
        if bug.name not in waived
    ]


def _find_in_doubt(
    project: Project, criteria: Sequence[Criterion], at: float
) -> list[UnresolvedBug]:
    all_bugs, scope = project.all_bugs, project.scope
    assert all_bugs is not None
    scale, closed = all_bugs.scale, all_bugs.unfiltered.closed
    is_start_inferred = bool(scope.cycle and not scope.since)
    is_start_dated = is_start_inferred and not is_cycle_start_inferred(project)
    candidates = project.analysis.get_or_compute(
        "unclosed", lambda: release_check.list_candidates(project)
    )
    bugs = []
    for bug, level in release_check.find_uncounted(candidates, criteria, at, scale):
        row, is_old = bug.row, is_start_inferred and bug.found < 1 and bug.open_as is None
        is_serious = any(
            scale.get_weight(name) >= 0.5 or is_error_value(name) for name in bug.levels
        )
        # Under a limit on all bugs, the reader's interpretation stands for a row that is mild.
        is_explained = (row and (row.is_other_work or row.postponed)) or (is_old and is_start_dated)
        if level or is_serious or (row and row.serious) or not is_explained:
            counted_as = "" if level.casefold() == bug.severity.casefold() else level
            is_closed = bool(row and row.place is not None and closed[row.place])
            description = bug.name, bug.severity, bug.title, row, bug.levels
            bugs.append(UnresolvedBug(*description, counted_as, is_old, is_closed))
    order = {name: rank for rank, name in enumerate(scale.names)}

    def get_rank(bug: UnresolvedBug) -> float:
        name = bug.counted_as or bug.severity
        return order.get(name, -1 if scale.get_weight(name) >= 0.5 else len(order))

    return sorted(bugs, key=get_rank)


def record_bug_decision(project: Project, decision: str, names: Sequence[str]) -> Project:
    """Return `project` with `decision`, one of `DECISION_SETTINGS`, for the bugs `names`.

    It replaces any earlier decision about them.
    """
    decisions = {
        setting_name: set(project.get_setting(setting_name)).difference(names)
        for setting_name in DECISION_SETTINGS
    }
    decisions[decision].update(names)
    settings: dict[str, object] = {name: sorted(bugs) for name, bugs in decisions.items()}
    for setting in project.settings.keys() & {"counted_as", "waivers"}:
        stored = project.settings[setting]
        settings[setting] = {name: stored[name] for name in sorted(stored.keys() - set(names))}
    project = project.with_settings(**settings)
    return waivers.fill_waiver_fields(project) if decision == "left_out" else project


def include_unresolved_bugs(project: Project, bugs: Sequence[UnresolvedBug]) -> Project:
    """Return `project` with `bugs` counted, each at the severity that a criterion limits."""
    project = record_bug_decision(project, "counted", [bug.name for bug in bugs])
    if severities := {bug.name: bug.counted_as for bug in bugs if bug.counted_as}:
        return project.with_settings(counted_as=project.get_setting("counted_as") | severities)
    return project


def assess_with_unresolved_bugs(
    project: Project, assessment: Readiness
) -> AlternativeAssessment | None:
    """Return `assessment` with every inference reversed and the same what-ifs.

    Returns None if no unresolved bug is relevant to its criteria.
    """
    if not (bugs := list_relevant_unresolved_bugs(project, assessment)):
        return None
    postponed_ids = (
        exit_criteria.list_postponed_ids(project)
        if exit_criteria.count_postponed_bugs(project, assessment)
        else ()
    )
    alternative = exit_criteria.compute_readiness(
        include_unresolved_bugs(project, bugs), assessment.at, assessment.criteria, postponed_ids
    )
    return AlternativeAssessment(
        bugs, alternative if assessment.pace == 1 else alternative.with_pace(assessment.pace)
    )
