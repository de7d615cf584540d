"""The Overview page: the main results on one screen, with links to the other pages."""

import streamlit as st

from srgm_ui.features.compare.summary import list_comparable_fields
from srgm_ui.features.convergence.summary import build_convergence_summary
from srgm_ui.features.cost.notes import describe_criteria_risk, describe_prices
from srgm_ui.features.cost.prices import is_cost_advice_requested
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.features.cost.summary import summarize_release_advice
from srgm_ui.features.forecast.charts import build_fan_chart
from srgm_ui.features.forecast.summary import (
    get_horizon_days,
    summarize_forecast,
    summarize_outlook,
)
from srgm_ui.features.models.analysis import build_convergence_overlay
from srgm_ui.features.models.summary import summarize_best_model
from srgm_ui.features.overview.release_form import needs_release_form, render_release_form
from srgm_ui.features.progress.analysis import compute_weekly_status, is_progress_sheet
from srgm_ui.features.progress.charts import build_progress_chart
from srgm_ui.features.progress.view import (
    render_acceptance_controls,
    render_status_cards,
    render_weekly_expander,
    render_weekly_report,
)
from srgm_ui.features.readiness.analysis import forecast_backlog, forecast_release_backlog
from srgm_ui.features.readiness.charts import build_backlog_chart
from srgm_ui.features.readiness.summary import assess_and_summarize_readiness
from srgm_ui.features.scope.as_of_controls import render_as_of_prompt
from srgm_ui.features.scope.controls import render_uncounted_bugs
from srgm_ui.features.scope.summary import describe_scope
from srgm_ui.features.trend.summary import summarize_trend
from srgm_ui.project import exit_criteria
from srgm_ui.project.resolved_settings import resolve_horizon
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web.navigation import render_page_link
from srgm_ui.web.widgets.output import (
    render_caption,
    render_chart,
    render_summary,
    render_text_line,
    render_warning,
    track_progress,
)

project = start_page("overview")
analysis, data, horizon = project.analysis, project.data, resolve_horizon(project)
height = 370 if project.source.sample else 430
if has_release_form := needs_release_form(project):
    render_release_form(project)
with track_progress("Forecasting"):
    assessment, readiness_summary = assess_and_summarize_readiness(project)
    has_fixes = exit_criteria.has_fix_data(project)
    sheet_status = compute_weekly_status(project) if is_progress_sheet(project) else None
    best_fit = None if has_fixes or sheet_status else analysis.list_distinct_fits()[0]
    convergence = None if has_fixes and not sheet_status else build_convergence_summary(project)

is_test_log = project.bugs is None
leading_convergence = convergence if sheet_status or (is_test_log and not assessment) else None
render_summary(
    leading_convergence or (assessment and readiness_summary) or summarize_outlook(project)
)
if sheet_status:
    render_status_cards(sheet_status)
elif readiness_summary and not assessment:
    render_warning(f"{readiness_summary.headline} {readiness_summary.detail}")
render_uncounted_bugs(project, assessment)
render_as_of_prompt(project)


def render_finding_link(page: str, label: str, finding: str = "") -> None:
    """Render a link to `page`, below that page's `finding` if one is given."""
    with st.container(gap=None):
        if finding:
            render_text_line(finding)
        render_page_link(page, label)


chart_column, links_column = st.columns([5, 2], gap="medium")
with chart_column:
    if sheet_status:
        figure = build_progress_chart(sheet_status, height - 70)
    elif leading_convergence and analysis.convergence.is_converging:
        until, overlay = analysis.convergence.until, build_convergence_overlay(project)
        figure = build_fan_chart(
            analysis.forecast, until, model=best_fit, overlay=overlay, height=height
        )
    elif not has_fixes:
        figure = build_fan_chart(
            analysis.forecast, data.end + horizon, model=best_fit, height=height
        )
    elif assessment:
        figure = build_backlog_chart(forecast_release_backlog(project, assessment), height)
    else:
        figure = build_backlog_chart(forecast_backlog(project, get_horizon_days(project)), height)
    render_chart(figure, "overview")
    if note := describe_scope(project):
        render_caption(note)
with links_column, st.container(border=True, gap="xsmall"):
    if sheet_status:
        render_acceptance_controls(project)
        verdict = readiness_summary.headline if assessment and readiness_summary else ""
        label = "The date and the criteria" if verdict else "Set exit criteria"
        render_finding_link("readiness", label, verdict)
    elif assessment:
        render_finding_link("readiness", "The bugs, the date and the criteria")
    elif not has_release_form:
        render_finding_link("readiness", "Will we be ready? Set a date")
    omits_outlook = (assessment or leading_convergence) and not sheet_status
    render_finding_link(
        "trend", "See the trend", summarize_trend(analysis).headline if omits_outlook else ""
    )
    forecast_headline = (
        summarize_forecast(analysis.forecast, horizon).headline if omits_outlook else ""
    )
    render_finding_link("forecast", "Explore the forecast", forecast_headline)
    if sheet_status:
        render_finding_link("models", "Compare the models")
    elif convergence:
        finding = summarize_best_model(analysis) if leading_convergence else convergence
        render_finding_link("models", "Compare the models", finding.headline)
    if fields := list_comparable_fields(project.all_bugs):
        render_finding_link("compare", f"Compare by {fields[0]}")
    if not project.source.sample:
        if not is_cost_advice_requested(project) and not compute_current_advice(project).caution:
            render_finding_link("cost", "Add prices for cost advice")
        render_finding_link("data", "Check how it was read")

if is_cost_advice_requested(project):
    advice = compute_current_advice(project)
    render_summary(summarize_release_advice(project, advice))
    if criteria_warning := describe_criteria_risk(project, advice):
        render_warning(criteria_warning)
    with st.container(horizontal=True, vertical_alignment="center"):
        render_caption(f"By the forecast. {describe_prices(project)}")
        render_page_link("cost", "Change the prices")

if sheet_status:
    render_weekly_report(sheet_status)
else:
    render_weekly_expander(project)
