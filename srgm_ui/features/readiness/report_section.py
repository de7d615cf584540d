"""Builds the report's sections on readiness and on the open bugs."""

from srgm import Readiness
from srgm_ui.features.forecast.summary import get_horizon_days
from srgm_ui.features.readiness.analysis import (
    compare_with_earlier_releases,
    compute_probability_history,
    forecast_backlog,
    forecast_release_backlog,
    is_probability_negligible,
)
from srgm_ui.features.readiness.charts import (
    build_backlog_chart,
    build_readiness_by_date_chart,
    build_readiness_history_chart,
    build_track_record_chart,
)
from srgm_ui.features.readiness.tables import (
    build_bug_table,
    build_fix_time_table,
    build_serious_bug_tables,
    build_track_record_table,
)
from srgm_ui.presentation.chart_builder import REPORT_CHART_HEIGHT
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project, exit_criteria

_MAX_LISTED_BUGS = 100
_OPEN_BUGS_CHART_HEIGHT = 420
_FIX_ASSUMPTION = (
    "Open bugs go on being closed as they have been, by age and severity, and none is reopened. A "
    "chance is by fixing alone: it counts on no bug being postponed."
)


def build_readiness_section(project: Project, assessment: Readiness | None) -> ReportSection:
    """Return the section with the readiness charts and the track record of earlier releases."""
    section, record = ReportSection("Readiness"), exit_criteria.get_track_record(project)
    if record:
        section.tables.append(build_track_record_table(record))
    if assessment is None:
        return section
    if exit_criteria.has_fix_data(project):
        backlog = forecast_release_backlog(project, assessment)
        section.charts.append(build_backlog_chart(backlog, _OPEN_BUGS_CHART_HEIGHT))
        if record:
            comparison = compare_with_earlier_releases(project, assessment)
            section.charts.append(build_track_record_chart(comparison, _OPEN_BUGS_CHART_HEIGHT))
    if not is_probability_negligible(assessment.chance_over_time):
        is_what_if = exit_criteria.is_what_if(project, assessment)
        section.charts.append(
            build_readiness_by_date_chart(assessment, is_what_if, REPORT_CHART_HEIGHT)
        )
    baseline = exit_criteria.compute_baseline_readiness(project, assessment)
    if history := compute_probability_history(project, baseline):
        section.charts.append(build_readiness_history_chart(history, REPORT_CHART_HEIGHT))
    return section


def build_open_bugs_section(project: Project, assessment: Readiness | None) -> ReportSection:
    """Return the section with the postponed and serious open bugs, and the fix times."""
    section = ReportSection("Open bugs")
    if (bugs := project.bugs) is None:
        return section
    if assessment is None and bugs.has_fixes:
        backlog = forecast_backlog(project, get_horizon_days(project))
        section.charts.append(build_backlog_chart(backlog))
    show_titles = not project.get_setting("hide_titles")
    if assessment and (ids := exit_criteria.list_postponed_ids(project)):
        postponed_mask = bugs.is_open & ~bugs.postpone(ids).is_open
        name = "Postponed in the what-if"
        section.tables.append(
            build_bug_table(
                name, bugs, postponed_mask, include_titles=show_titles, max_rows=_MAX_LISTED_BUGS
            )
        )
    baseline = exit_criteria.compute_baseline_readiness(project, assessment) if assessment else None
    section.tables += build_serious_bug_tables(
        bugs, baseline, include_titles=show_titles, max_rows=_MAX_LISTED_BUGS
    )
    if bugs.has_fixes:
        section.tables.append(build_fix_time_table(bugs))
    return section


def list_readiness_assumptions(project: Project) -> list[str]:
    """Return the assumption about fixing if `project` has fix dates, and otherwise nothing."""
    return [_FIX_ASSUMPTION] if exit_criteria.has_fix_data(project) else []
