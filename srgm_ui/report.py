"""Builds the report, one HTML file, from the pages' own summaries, tables and charts."""

from dataclasses import replace

from srgm import Readiness
from srgm_ui.features.convergence.report_section import build_convergence_section
from srgm_ui.features.cost.report_section import build_cost_section
from srgm_ui.features.data.report_section import build_data_section
from srgm_ui.features.demonstration.report_section import build_demonstration_section
from srgm_ui.features.forecast.report_section import build_forecast_section
from srgm_ui.features.forecast.summary import summarize_outlook
from srgm_ui.features.models.report_section import build_ranking_section
from srgm_ui.features.progress.analysis import is_progress_sheet
from srgm_ui.features.progress.report_section import build_weekly_section
from srgm_ui.features.readiness.report_section import (
    build_open_bugs_section,
    build_readiness_section,
    list_readiness_assumptions,
)
from srgm_ui.features.readiness.summary import assess_and_summarize_readiness, describe_what_if
from srgm_ui.features.readiness.tables import build_criteria_table
from srgm_ui.features.scope.as_of_summary import list_as_of_warnings
from srgm_ui.features.scope.summary import (
    describe_scope,
    describe_uncounted_bugs,
    format_data_heading,
    get_multi_year_warning,
)
from srgm_ui.features.scope.unresolved_summary import (
    describe_cycle_start_conflict,
    describe_inferred_exclusions,
    describe_waivers,
    find_worse_alternative,
)
from srgm_ui.features.sweep.report_section import build_sweep_section, is_sweep_configured
from srgm_ui.features.trend.report_section import build_trend_section
from srgm_ui.presentation.content import Summary
from srgm_ui.presentation.report_section import ReportSection, render_document
from srgm_ui.project import Project

REPORT_ASSUMPTIONS = (
    "Testing goes on with the same effort and kind of use as so far, and no large change of code "
    "arrives.",
    "The models treat failures as a Poisson process whose rate follows a smooth curve. The fit "
    "check says whether that holds; their intervals are too narrow where it does not.",
    "The forecast allows for a wrong curve, uncertain parameters, bursts and a change of rate. It "
    "cannot foresee a new feature or a new kind of test.",
)


def _build_summary_section(
    project: Project, assessment: Readiness | None, verdict: Summary | None
) -> ReportSection:
    """Return the section with the release probability, if any, and the outlook from the data."""
    summary = summarize_outlook(project)
    notes = [describe_waivers(project), describe_scope(project), get_multi_year_warning(project)]
    unresolved_warning = describe_inferred_exclusions(find_worse_alternative(project, assessment))
    warnings = [
        unresolved_warning,
        describe_cycle_start_conflict(project),
        describe_uncounted_bugs(project),
        *list_as_of_warnings(project),
    ]
    if verdict and assessment:
        notes.insert(0, f"{summary.headline} {summary.detail}")
        summary = verdict
    elif verdict and (verdict.is_uncertain or not is_progress_sheet(project)):
        # A progress sheet's acceptance date needs no exit criteria, so do not ask for them.
        warnings.append(f"{verdict.headline} {verdict.detail}")
    summary = replace(summary, warnings=[*filter(None, warnings), *summary.warnings])
    tables = (
        [build_criteria_table(assessment, describe_what_if(project, assessment))]
        if assessment
        else []
    )
    return ReportSection("Summary", summary, tables=tables, notes=list(filter(None, notes)))


def build_report_sections(project: Project) -> list[ReportSection]:
    """Return the non-empty sections of the report on `project`, in order."""
    assessment, verdict = assess_and_summarize_readiness(project)
    assumptions = [*REPORT_ASSUMPTIONS, *list_readiness_assumptions(project)]
    sections = [
        _build_summary_section(project, assessment, verdict),
        build_readiness_section(project, assessment),
        build_weekly_section(project),
        build_open_bugs_section(project, assessment),
        build_demonstration_section(project),
        build_convergence_section(project),
        build_forecast_section(project),
        build_cost_section(project),
        build_trend_section(project),
        *_build_model_sections(project),
        build_data_section(project),
        ReportSection("Assumptions", notes=assumptions),
    ]
    return [section for section in sections if section != ReportSection(section.title)]


def _build_model_sections(project: Project) -> list[ReportSection]:
    """Return the models section, and the shape sweep section if the user configured a sweep."""
    ranged_project = project.apply_range_end()
    sections = [build_ranking_section(ranged_project)]
    if is_sweep_configured(project):
        sections.append(build_sweep_section(ranged_project))
    if ranged_project is not project:
        return [_add_range_notice(section, ranged_project) for section in sections]
    return sections


def _add_range_notice(section: ReportSection, ranged_project: Project) -> ReportSection:
    """Return `section` with the range of `ranged_project` stated in its title and warnings."""
    assert section.summary
    notice = f"{format_data_heading(ranged_project)} Only the sections on models use this range."
    summary = replace(section.summary, warnings=[notice, *section.summary.warnings])
    return replace(section, title=f"{section.title}, on a range of the data", summary=summary)


def build_report(project: Project) -> bytes:
    """Return the full report on `project` as HTML."""
    heading = format_data_heading(project)
    return render_document("Reliability report", project, heading, build_report_sections(project))
