"""The Readiness page: the probability of meeting the exit criteria on the release date."""

from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st

from srgm import Readiness
from srgm_ui.features.forecast.charts import build_fan_chart
from srgm_ui.features.forecast.summary import format_open_bug_count, get_horizon_days
from srgm_ui.features.readiness import bug_list
from srgm_ui.features.readiness.analysis import (
    compare_with_earlier_releases,
    compute_probability_history,
    forecast_backlog,
    forecast_release_backlog,
)
from srgm_ui.features.readiness.charts import (
    build_backlog_chart,
    build_readiness_by_date_chart,
    build_readiness_history_chart,
    build_track_record_chart,
)
from srgm_ui.features.readiness.controls import (
    render_criteria_inputs,
    render_criteria_presets,
    render_fix_rate_slider,
    render_release_date_input,
)
from srgm_ui.features.readiness.summary import (
    assess_and_summarize_readiness,
    describe_what_if,
    get_baseline_releases,
    summarize_readiness,
)
from srgm_ui.features.readiness.tables import (
    build_criteria_table,
    build_fix_time_table,
    build_track_record_table,
)
from srgm_ui.features.scope import gate_controls
from srgm_ui.features.scope.as_of_controls import render_as_of_prompt
from srgm_ui.features.scope.as_of_summary import list_as_of_warnings
from srgm_ui.features.scope.controls import render_uncounted_bugs
from srgm_ui.features.scope.summary import describe_scope, list_unassigned_warnings
from srgm_ui.formatting.text import capitalize_first, escape_markdown, format_alternatives
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Project, exit_criteria
from srgm_ui.project.dated_forecast import get_dated_forecast, resolve_dated_horizon
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    render_caption,
    render_chart,
    render_heading,
    render_live_chart,
    render_method_expander,
    render_summary,
    render_table,
    track_progress,
)

project = start_page("readiness")
has_fixes = exit_criteria.has_fix_data(project)
release_record = exit_criteria.get_track_record(project)
height = 340 if list_as_of_warnings(project) else 420  # leaves room for the as-of prompt
summary_slot = st.container(key="readiness-answer").empty()
render_uncounted_bugs(project, assess_and_summarize_readiness(project)[0])
render_as_of_prompt(project)
controls_column, result_column = st.columns([2, 5], gap="medium")
with controls_column, st.container(border=True, gap="xsmall"):
    render_release_date_input(project)
    fix_rate_slot = st.container()
    render_criteria_presets(project)
    render_criteria_inputs(project)
with result_column, track_progress("Working out the chances"):
    initial_assessment, failure_summary = assess_and_summarize_readiness(project)
    baseline = (
        exit_criteria.compute_baseline_readiness(project, initial_assessment)
        if initial_assessment
        else None
    )


def render_readiness_view_selector(
    assessment: Readiness, backlogs: Mapping[str, Sequence[str]]
) -> str:
    """Render the view selector, and return the view. It defaults to one that shows a limit."""
    views = {
        key: escape_markdown(capitalize_first(format_alternatives(severities)) or "Open bugs")
        for key, severities in backlogs.items()
    }
    if release_record:
        views["past"] = "Earlier releases"
    views["chance"] = "Chance by date"
    if project.bugs is not None:
        views["postpone"] = "Postpone bugs"
    limited_groups = [limit.severities for limit in assessment.open_bug_criteria]
    default_view = next(
        (key for key, severities in backlogs.items() if severities in limited_groups), "open"
    )
    if get_baseline_releases(project, assessment):
        default_view = "past"
    return inputs.render_segmented_control(
        "readiness_view", "View", views, default_view, label_visibility="collapsed", wrap=True
    )


def render_selected_view(project: Project, assessment: Readiness) -> None:
    """Render the view selector if the data have fixes, and the selected chart or table."""
    severity_groups = [(), *(limit.severities for limit in assessment.open_bug_criteria)]
    backlogs = {
        f"open {format_alternatives(severities)}".strip(): severities
        for severities in severity_groups
    }
    view = render_readiness_view_selector(assessment, backlogs) if has_fixes else "chance"
    if view == "postpone":
        bug_list.render_postpone_table(project, assessment, height)
    elif view == "past":
        render_live_chart(
            build_track_record_chart(compare_with_earlier_releases(project, assessment), height),
            "readiness",
        )
    elif view == "chance":
        is_what_if = exit_criteria.is_what_if(project, assessment)
        render_live_chart(
            build_readiness_by_date_chart(assessment, is_what_if, height), "readiness"
        )
    else:
        render_live_chart(
            build_backlog_chart(
                forecast_release_backlog(project, assessment, backlogs[view]), height
            ),
            "readiness",
        )


@inputs.what_if_fragment
def render_readiness_what_if(project: Project) -> None:
    """Render the selected view, the summary, the fix rate slider and the criteria table."""
    assessment = exit_criteria.assess_project_readiness(project)
    assert assessment
    with st.container(gap="xsmall"):
        render_selected_view(project, assessment)
    with summary_slot:
        render_summary(summarize_readiness(project, assessment))
    if has_fixes:
        with fix_rate_slot:
            render_fix_rate_slider(project)
    render_table(build_criteria_table(assessment, describe_what_if(project, assessment)))


if baseline:
    with result_column:
        render_readiness_what_if()
else:
    open_bugs_sentence = (
        f"{capitalize_first(open_bugs_text)}. "
        if (open_bugs_text := format_open_bug_count(project))
        else ""
    )
    verb = "Check" if exit_criteria.resolve_criterion_rules(project) else "Choose"
    prompt_summary = Summary(
        "Set a release date to see the chance of meeting your criteria.",
        f"{open_bugs_sentence}{verb} below what must hold on that day.",
        warnings=list_unassigned_warnings(project),
    )
    with summary_slot:
        render_summary(failure_summary or prompt_summary)
    with result_column:
        if has_fixes:
            render_chart(
                build_backlog_chart(forecast_backlog(project, 2 * get_horizon_days(project))),
                "open",
            )
        else:
            until = project.calendar_time_data.end + resolve_dated_horizon(project)
            render_chart(build_fan_chart(get_dated_forecast(project), until), "fan")

if note := describe_scope(project):
    with result_column:
        render_caption(note)

if release_record:
    render_table(build_track_record_table(release_record))
if (bugs := project.bugs) is not None and bugs.open is not None:
    bug_list.render_open_bugs(baseline)
    if has_fixes:
        render_table(
            project.analysis.get_or_compute("fix times", partial(build_fix_time_table, bugs))
        )
if baseline:
    with track_progress("Going back week by week"):
        history = compute_probability_history(project, baseline)
    if history:
        render_heading("How the chance has moved")
        render_chart(build_readiness_history_chart(history), "history")
        render_caption(
            "Each point uses only what was known on its day, and the pace of fixing up to then."
        )
    render_heading("The release gate in CI")
    gate_controls.render_gate_settings(project)

render_method_expander("""
About a thousand futures are drawn. In each, new bugs arrive as the forecast says, with the recent
mix of severities. Every open bug is closed with a chance that depends on its age and severity, as
it has in your data: old bugs usually linger. The chance of meeting all criteria is the share of
the futures in which all of them hold on the same day.

A chance is by fixing alone, and so is the shaded range. If open bugs have a planned release, a
dotted line shows how far postponing could lower the range. There are two what-ifs: the pace
multiplies each open bug's daily chance of being closed, and a postponed bug stops counting as open.
The release gate ignores both.
No future holds a reopened bug or a new feature.

Suggested limits are the highest counts among your last three releases, each on the day it shipped.
To meet them is to do as you have done before, which need not be good enough. Earlier releases and
earlier chances use each bug's severity as it is in the export today.
""")
