"""Describes the as-of date of the results, and how a later date would change them."""

from datetime import date

from srgm import DataError, Readiness, assess_readiness
from srgm_ui.formatting.text import format_probability, format_quantity
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project, as_of_date, exit_criteria
from srgm_ui.project.dated_forecast import get_forecaster

HIGHER_PROBABILITY_NOTE = "The higher chance takes the days in between for days of fixing."
_MAX_FRESH_DAYS = 3  # Long enough to span a weekend.
_MIN_PROBABILITY_DROP = 0.05


def get_release_date(project: Project) -> date | None:
    """Return the release date in the settings of `project`, or None if it is not a date."""
    day = project.settings.get("release_date")
    return date.fromisoformat(day) if day and isinstance(day, str) else None


def format_as_of_label(day: date) -> str:
    """Return "today" or "the release date" for `day`, a result of `find_later_as_of_date`."""
    return "today" if day == as_of_date.get_today() else "the release date"


def describe_as_of_date(project: Project) -> str:
    """Return a sentence on the as-of date of `project`, which must have dated data.

    For example: "“Now” is 13 Feb 2026, where the data end, 7 days ago."
    """
    data = project.bugs or project.calendar_time_data
    last_date, text = (
        as_of_date.get_last_date(data),
        f"“Now” is {Timeline(data).format_time(data.end)}",
    )
    assert last_date
    if as_of_date.has_explicit_as_of(project):
        return f"{text}, as you set it."
    if (
        0
        < (days := (as_of_date.get_today() - last_date).days)
        <= 2 * as_of_date.HISTORICAL_THRESHOLD_DAYS
    ):
        return f"{text}, where the data end, {format_quantity(days, 'days')} ago."
    return f"{text}, where the data end."


def list_stale_data_notes(project: Project) -> list[str]:
    """Return a reminder of the as-of date if the data end more than a few days ago."""
    last_date = as_of_date.get_last_date(project.bugs or project.calendar_time_data)
    if (
        project.source.sample
        or not last_date
        or (as_of_date.get_today() - last_date).days <= _MAX_FRESH_DAYS
    ):
        return []
    return [describe_as_of_date(project)]


def describe_probability_drop(project: Project) -> str:
    """Return a warning if the readiness probability as of today is notably lower, or else ""."""
    day = as_of_date.find_later_as_of_date(project, get_release_date(project))
    if project.source.sample or not day or not exit_criteria.has_fix_data(project):
        return ""
    try:
        if (
            not (assessment := exit_criteria.assess_project_readiness(project))
            or not assessment.open_bug_criteria
        ):
            return ""
        key = ("as of", day, assessment.at, assessment.criteria)
        probability = project.analysis.get_or_compute(
            key, lambda: _compute_probability_as_of(project, day, assessment)
        )
    except DataError:  # The readiness summary reports the error.
        return ""
    if (
        probability
        > exit_criteria.compute_baseline_readiness(project, assessment).chance
        - _MIN_PROBABILITY_DROP
    ):
        return ""
    return (
        f"{describe_as_of_date(project)} As of {format_as_of_label(day)}, the chance is only "
        f"{format_probability(probability)}."
    )


def _compute_probability_as_of(project: Project, day: date, assessment: Readiness) -> float:
    """Return the probability of meeting the criteria of `assessment`, as of `day`."""
    later_project = project.analysis.get_or_compute_large(
        ("as of", day), lambda: as_of_date.reread_as_of(project, day)
    )
    bugs, release = (
        exit_criteria.get_readiness_data(later_project),
        project.settings["release_date"],
    )
    forecaster = get_forecaster(later_project)
    return assess_readiness(bugs, release, assessment.criteria, forecaster=forecaster).chance


def list_as_of_warnings(project: Project) -> list[str]:
    """Return the as-of date warnings that a report shows where a page would prompt the user."""
    return (
        [f"{warning} {HIGHER_PROBABILITY_NOTE}"]
        if (warning := describe_probability_drop(project))
        else list_stale_data_notes(project)
    )
