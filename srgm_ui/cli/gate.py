"""The release gate: evaluates the criteria from flags or a saved project to a verdict."""

import shlex
from argparse import Namespace
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from srgm import Bugs, DataError, MostNew, Readiness, assess_readiness
from srgm_core.cost import MAX_HORIZON
from srgm_core.data import FailureData
from srgm_ui.cli.output_file import write_output
from srgm_ui.features.readiness.coverage_gaps import describe_unused_severities
from srgm_ui.formatting.text import format_alternatives, format_list
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project, as_of_date, exit_criteria, waivers
from srgm_ui.project.accepted_warnings import accept_warnings, get_warning_id, list_unaccepted
from srgm_ui.project.dated_forecast import get_forecaster
from srgm_ui.project.pinned_columns import ColumnConflict
from srgm_ui.project.settings import MAX_CRITERIA, is_valid_setting
from srgm_ui.project.unresolved_bugs import (
    AlternativeAssessment,
    UnresolvedBug,
    assess_with_unresolved_bugs,
    include_unresolved_bugs,
    list_relevant_unresolved_bugs,
    record_bug_decision,
    resolve_cycle_start_date,
)
from srgm_ui.project.updates.file_opening import STDIN_PATH
from srgm_ui.project.updates.gate_settings import is_gate_settings, save_gate_settings


@dataclass(frozen=True)
class GateResult:
    """The readiness that the gate computed, and the conditions that can prevent a pass."""

    readiness: Readiness
    confidence: float
    blocking_warning: str  # The warning because of which --strict gives no verdict.
    overrides_saved_criteria: bool  # Flags replaced the project's criteria.
    warnings: list[str]  # those about the file that the user has not accepted
    readiness_today: Readiness | None = None  # Set if it would pass on an earlier as-of date.
    alternative: AlternativeAssessment | None = None  # Set if any unresolved bug is relevant.

    @property
    def meets_confidence(self) -> bool:
        return self.readiness.chance >= self.confidence

    @property
    def is_stale(self) -> bool:
        """Whether it passes only by treating days that have passed as days of fixing."""
        return self.readiness_today is not None and self.readiness_today.chance < self.confidence

    @property
    def depends_on_inference(self) -> bool:
        """Whether it passes only because bugs are excluded by inference."""
        alternative_fails = (
            self.alternative is not None and self.alternative.readiness.chance < self.confidence
        )
        return self.meets_confidence and alternative_fails

    @property
    def is_passed(self) -> bool:
        return self.meets_confidence and not (
            self.blocking_warning or self.warnings or self.is_stale or self.depends_on_inference
        )

    @property
    def verdict(self) -> str:
        if self.is_passed:
            return "PASS"
        return "UNSURE" if self.meets_confidence or self.blocking_warning else "FAIL"


def parse_horizon_flags(
    project: Project, within: float | None, day: str | float | None
) -> float | None:
    """Return the horizon that `--within` or `--date` sets, in the data's unit, or None."""
    data = project.data
    if day:
        within = project.analysis.timeline.from_log_time(float(data.time_of(day))) - data.end
        if within <= 0:
            end_text = project.analysis.timeline.format_time(data.end)
            raise DataError(f"--date must lie after the end of the data, which is {end_text}.")
    if within and within > MAX_HORIZON * data.end:
        raise DataError(
            f"{'--date' if day else '--within'} is over {MAX_HORIZON:,.0f} times the test so far."
            + ("" if day else f" Give it in {data.unit}.")
        )
    return within


def prepare_gate_project(project: Project, arguments: Namespace) -> Project:
    """Return `project` with the bug decisions in `arguments`, and without what-ifs or a range end.

    A gate must not pass because of those.
    """
    project = project.without_settings([*as_of_date.WHAT_IF_SETTINGS, as_of_date.RANGE_END_SETTING])
    waived = [waivers.parse_waiver(project, argument) for argument in arguments.left_out]
    if conflicting_names := set(arguments.counted).intersection(waived):
        raise DataError(
            f"--include and --leave-out both name {format_list(sorted(conflicting_names))}."
        )
    for decision, names in (("counted", arguments.counted), ("left_out", [*filter(None, waived)])):
        if names:
            project = record_bug_decision(project, decision, names)
    project = accept_warnings(project, arguments.accepted_warnings)
    rules = _resolve_gate_rules(project, arguments)
    if rules is not project.settings.get("criteria"):
        project = project.without_settings(["criteria_from"])
    if arguments.counted:  # Some rows count only once they have the severity that is limited.
        in_doubt = list_relevant_unresolved_bugs(
            project, _assess_gate_criteria(project, arguments, rules)
        )
        project = include_unresolved_bugs(
            project, [b for b in in_doubt if b.name in arguments.counted]
        )
    return project


def evaluate_gate(project: Project, arguments: Namespace) -> GateResult:
    """Return the gate's result for `project`, which comes from `prepare_gate_project`."""
    rules, saved_rules = _resolve_gate_rules(project, arguments), project.settings.get("criteria")
    overrides_saved = bool(saved_rules) and rules is not saved_rules
    assessment = _assess_gate_criteria(project, arguments, rules)
    warnings = list_unaccepted(project)
    blocking_warning = (
        (*warnings, describe_unused_severities(assessment))[0] if arguments.strict else ""
    )
    readiness_today, alternative = None, assess_with_unresolved_bugs(project, assessment)
    if assessment.chance >= arguments.confidence and (
        day := _find_recheck_date(project, arguments, assessment)
    ):
        project_today = as_of_date.reread_as_of(project, day)
        readiness_today = _assess_gate_criteria(project_today, arguments, rules)
        # The two effects may combine.
        if alternative and readiness_today.chance >= arguments.confidence:
            combined = assess_with_unresolved_bugs(project_today, readiness_today) or alternative
            alternative = min(
                alternative, combined, key=lambda candidate: candidate.readiness.chance
            )
    return GateResult(
        assessment,
        arguments.confidence,
        blocking_warning,
        overrides_saved,
        warnings,
        readiness_today,
        alternative,
    )


def list_resolving_flags(project: Project, bug: UnresolvedBug) -> list[str]:
    """Return the shell-quoted flags, any of which replaces the inference on `bug` with a
    decision.
    """
    flags = [["--include", bug.name], ["--leave-out", waivers.format_waiver(project, bug.name)]]
    if bug.is_before_estimated_start:
        flags.append(["--since", str(resolve_cycle_start_date(project))])
    is_misread = bug.is_taken_for_closed or not bug.is_counted_as_found
    if is_misread and bug.inferred_row and bug.inferred_row.column and bug.inferred_row.value:
        meaning = "closed" if bug.is_counted_as_found else "not a bug"
        flags.append(["--meaning", f"{bug.inferred_row.column}:{bug.inferred_row.value}={meaning}"])
    return list(map(shlex.join, flags))


def list_warning_flags(warning: str) -> list[str]:
    """Return the flags, any one of which lets the gate pass despite `warning`."""
    if conflict := ColumnConflict.from_warning(warning):
        flag = f"--{conflict.option.replace('_', '-')}"
        return [shlex.join([flag, column]) for column in (conflict.pinned, conflict.offered)]
    return [f"--accept-warning {get_warning_id(warning)}"]


def describe_warnings(project: Project, result: GateResult) -> list[str]:
    """Return a line for each warning of `project`, and one on how to settle each unaccepted one."""
    lines = []
    for warning in project.data.warnings:
        if warning not in result.warnings:
            lines.append(f"Warning: {warning} (Accepted.)")
        else:
            flags = format_alternatives(list_warning_flags(warning))
            advice = f"The gate cannot pass until you give {flags}, or answer on the Readiness page"
            lines += [f"Warning: {warning}", f"  {advice} and save."]
    return lines


def write_settings(project: Project, arguments: Namespace) -> None:
    """Write the gate settings of `project` and `arguments` to the path in `--save-settings`.

    That may be the file in `--project`, unless it is a whole project, which would lose its data.
    """
    if arguments.within is not None:
        raise DataError(
            "--save-settings stores --date, --max-open and --min-found, but not --within."
        )
    project = project.with_settings(criteria=_resolve_gate_rules(project, arguments))
    if arguments.date:
        project = project.with_settings(release_date=arguments.date)
    inputs = {arguments.file, arguments.effort, arguments.project} - {None, STDIN_PATH}
    if arguments.project in inputs and is_gate_settings(Path(arguments.project).read_bytes()):
        inputs.remove(arguments.project)
    write_output(Path(arguments.save_settings), save_gate_settings(project), inputs)


def _find_recheck_date(
    project: Project, arguments: Namespace, assessment: Readiness
) -> date | None:
    """Return the later as-of date on which to repeat `assessment`, or None.

    Only a flag fixes the as-of date: the one that a project has saved becomes stale with it.
    """
    calendar = assessment.data.calendar
    if (
        arguments.as_of
        or arguments.end is not None
        or not (calendar and assessment.open_bug_criteria)
    ):
        return None
    day = as_of_date.find_later_as_of_date(project, calendar.date_at(assessment.at))
    # The release date is then relative to the as-of date.
    if day and arguments.within and not arguments.date:
        return as_of_date.get_today()
    return day


def _assess_gate_criteria(
    project: Project, arguments: Namespace, rules: list[exit_criteria.CriterionRule]
) -> Readiness:
    """Return the readiness for `rules` and `--max-failures` at the release time in `arguments`."""
    within, max_failures = (
        parse_horizon_flags(project, arguments.within, None),
        arguments.max_failures,
    )
    data = exit_criteria.get_readiness_data(project)
    if within and project.time_scale:
        if rules or arguments.date:
            raise DataError("Criteria for a date run on the clock of time, so leave out the clock.")
        data = project.data
    criteria = [exit_criteria.build_criterion(project, rule) for rule in rules]
    if within and not arguments.date:
        at = _shift_time(project, data, data.end, within)
    elif arguments.date and not isinstance(arguments.date, str):
        at = exit_criteria.convert_release_time(data, Timeline(data).from_log_time(arguments.date))
    elif day := arguments.date or project.settings.get("release_date"):
        at = exit_criteria.convert_release_time(data, day)
    else:
        raise DataError("Give the release date with --date, or how far ahead it is with --within.")
    if within and max_failures is not None:
        since = _shift_time(project, data, at, -within) if arguments.date else data.end
        criteria.append(MostNew(max_failures, at - since))
    return assess_readiness(data, at, criteria, forecaster=get_forecaster(project))


def _resolve_gate_rules(
    project: Project, arguments: Namespace
) -> list[exit_criteria.CriterionRule]:
    """Return the rules from `--max-open`, else the saved ones, excluding that of `--max-failures`.

    Either flag replaces the project's criteria. Raises DataError for invalid flags or no criteria.
    """
    rules, max_failures = arguments.max_open or [], arguments.max_failures
    if arguments.min_found:
        rules = [*rules, {"fraction": arguments.min_found}]
    if max_failures is not None and arguments.within is None:
        raise DataError("--max-failures needs --within, the stretch that it is counted over.")
    if max_failures is None and arguments.within and arguments.date:
        raise DataError("Give --date or --within; both are needed only for --max-failures.")
    if not is_valid_setting("criteria", rules):
        raise DataError(f"Give at most {MAX_CRITERIA} criteria, with limits up to a billion.")
    if max_failures is None and not (rules := rules or project.settings.get("criteria")):
        raise DataError(
            "There is nothing to check. Give --max-open, --min-found, or --max-failures with "
            "--within, or a project saved with criteria from the Readiness page."
        )
    return rules


def _shift_time(project: Project, data: Bugs | FailureData, time: float, length: float) -> float:
    """Return `time` on the axis of `data`, shifted by `length` in the unit of the
    project's counts.
    """
    counts_calendar = project.calendar_time_data.calendar
    if not (isinstance(data, Bugs) and data.calendar and counts_calendar):
        return time + length
    shifted_time = counts_calendar.time_at(data.calendar.date_at(time)) + length
    if shifted_time <= 0:
        return time + counts_calendar.to_days(length)
    day = float(data.to_day_number(counts_calendar.date_at(shifted_time)))
    return min(day, time - 1) if length < 0 else day
