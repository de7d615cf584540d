"""Builds the slide of a project, and the report's section on the week."""

from srgm import Forecast
from srgm_ui.features.progress.analysis import (
    WeeklyStatus,
    compute_weekly_status,
    describe_release_date_error,
)
from srgm_ui.features.progress.slide import build_slide
from srgm_ui.features.progress.snapshot import Snapshot
from srgm_ui.features.progress.summary import format_period_label, summarize_changes
from srgm_ui.features.progress.tables import build_change_tables
from srgm_ui.features.scope.summary import (
    describe_uncounted_bugs,
    format_data_heading,
    list_unassigned_warnings,
)
from srgm_ui.formatting.text import capitalize_first
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.presentation.slide import Slide
from srgm_ui.project import Project

_METHOD_NOTE = "Forecasts are medians with 90% ranges, and assume that the work goes on as so far."


def _describe_slide_scope(project: Project, status: WeeklyStatus) -> str:
    """Return the heading of `project` as a sentence, in the noun of `status`, with no file name."""
    heading = format_data_heading(project)
    if not project.source.sample:
        heading = capitalize_first(heading.removeprefix(project.source.name).lstrip(",: "))
    return heading.replace(" failures in ", f" {status.event_noun} in ").removesuffix(".") + "."


def _list_slide_warnings(project: Project, forecast: Forecast) -> list[str]:
    """Return the warnings on the data, the scope and the date of `project`, and on `forecast`."""
    warnings = [
        *project.data.warnings,
        describe_release_date_error(project),
        describe_uncounted_bugs(project),
        *list_unassigned_warnings(project),
        # A steady forecast does not assume a falling rate.
        None if forecast.is_stationary else forecast.reason,
    ]
    return list(filter(None, warnings))


def _list_slide_notes(snapshot: Snapshot) -> list[str]:
    """Return the sentences on what the counts and forecasts of `snapshot` include."""
    notes = [_METHOD_NOTE]
    if snapshot.open_count not in (None, snapshot.found_count - (snapshot.fixed_count or 0)):
        notes.append("Fixed and open bugs include older ones, and leave out postponed ones.")
    if snapshot.open_forecast and snapshot.open_forecast.has_deferrals:
        notes.append("The forecast allows for bugs that the team may postpone.")
    return notes


def build_project_slide(project: Project, status: WeeklyStatus) -> Slide:
    """Return the slide of `status`, with the title, the scope and the warnings of `project`."""
    return build_slide(
        status,
        project.get_setting("slide_title"),
        _describe_slide_scope(project, status),
        _list_slide_warnings(project, status.current.forecast),
        _list_slide_notes(status.current),
    )


def build_weekly_section(project: Project) -> ReportSection:
    """Return the section with the slide of `project`, and its changes since last week."""
    status = compute_weekly_status(project)
    return ReportSection(
        capitalize_first(format_period_label(status)),
        summarize_changes(status),
        tables=build_change_tables(status),
        slide=build_project_slide(project, status),
    )
