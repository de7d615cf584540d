"""Builds the cost section of the report and of the one-page brief."""

from dataclasses import replace

from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.analysis import compare_scenarios, compute_release_times, summarize_cost
from srgm_ui.features.cost.live_chart import build_live_cost_chart
from srgm_ui.features.cost.notes import (
    describe_criteria_risk,
    describe_prices,
    describe_unpriced_risks,
    list_cost_caveats,
    list_data_age_cautions,
)
from srgm_ui.features.cost.prices import find_required_reliability, is_cost_advice_requested
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.features.cost.sliders import (
    PAPER_SLIDER_NAMES,
    build_cost_labels,
    build_price_sliders,
    build_reliability_slider,
    build_schedule_sliders,
    build_ship_time_slider,
)
from srgm_ui.features.cost.summary import describe_ship_time_cost
from srgm_ui.features.cost.tables import build_release_table, build_scenario_table
from srgm_ui.features.cost.what_if import (
    build_cost_captions,
    build_cost_what_if,
    get_cost_chart_title,
)
from srgm_ui.features.scope.summary import format_data_heading
from srgm_ui.formatting.text import format_list
from srgm_ui.presentation.report_section import ReportSection, WhatIfPanel, render_document
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import list_unset_prices

COST_ASSUMPTION = (
    "The cost of releasing at t is E₁ + C₂·t + C₃·m(t) + C₄·[m(t + t′) − m(t)], with m(t) the "
    "expected failures by t, and any penalty besides. All failures cost the same, and those in the "
    "field arrive as they would in further testing."
)


def build_cost_section(project: Project) -> ReportSection:
    """Return the cost section. Like the Cost page, it applies the range end."""
    project = project.apply_range_end()
    if not is_cost_advice_requested(project):
        return ReportSection("Cost", notes=[_explain_missing_prices(project)])
    sliders = build_price_sliders(project)
    if scenarios.build_current_scenario(project).has_optional_values:
        sliders += build_schedule_sliders(project)
    if find_required_reliability(project):
        sliders.append(build_reliability_slider(project))
    if not scenarios.list_cost_fits(project) and (
        release_slider := build_ship_time_slider(project)
    ):
        sliders.append(release_slider)
    criteria_warning = describe_criteria_risk(project, compute_current_advice(project))
    notes = [
        criteria_warning,
        describe_prices(project),
        *list_cost_caveats(project),
        COST_ASSUMPTION,
    ]
    summary = summarize_cost(project)
    chart = build_live_cost_chart(build_cost_what_if(project, summary, sliders), 360)
    return ReportSection(
        "Cost",
        summary,
        tables=[build_release_table(compute_release_times(project))],
        notes=[note for note in notes if note],
        what_if=WhatIfPanel(
            sliders, chart, get_cost_chart_title(project), build_cost_captions(project)
        ),
    )


def _explain_missing_prices(project: Project) -> str:
    """Return the note that names the prices that cost advice still needs."""
    missing = [build_cost_labels(project, False)[n] for n in list_unset_prices(project)]
    reason_text = f"these are still examples: {format_list(missing)}"
    if len(missing) == len(PAPER_SLIDER_NAMES):
        reason_text = "no prices have been given"
    return f"There is no cost advice, because {reason_text}. Set or confirm them on the Cost page."


def build_brief_section(project: Project) -> ReportSection:
    """All that a meeting needs, without sliders. It is judged as the Cost page is."""
    project = project.apply_range_end()
    release_line = "" if scenarios.list_cost_fits(project) else describe_ship_time_cost(project)
    notes = [
        describe_unpriced_risks(project, compute_current_advice(project)),
        *list_cost_caveats(project),
        COST_ASSUMPTION,
    ]
    if not is_cost_advice_requested(project) or list_unset_prices(project):
        notes.insert(0, describe_prices(project))
    summary = summarize_cost(project)
    summary = replace(summary, warnings=list_data_age_cautions(project))
    chart = build_live_cost_chart(build_cost_what_if(project, summary, []), 280)
    return ReportSection(
        "When to release, and at what cost",
        summary,
        tables=[build_scenario_table(compare_scenarios(project))],
        notes=[note for note in notes if note],
        what_if=WhatIfPanel(
            [],
            chart,
            get_cost_chart_title(project),
            {"shipping": release_line} if release_line else {},
        ),
    )


def build_brief(project: Project) -> bytes:
    """Return a one-page brief on the cost of `project` as HTML."""
    section = build_brief_section(project)
    project = project.apply_range_end()
    heading = format_data_heading(project)
    return render_document(section.title, project, heading, [section], is_brief=True)
