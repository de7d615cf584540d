"""Renders the weekly report on the Overview."""

import streamlit as st

from srgm_ui.features.progress.analysis import (
    WeeklyStatus,
    compute_weekly_status,
    describe_release_date_error,
    find_plan_end,
)
from srgm_ui.features.progress.report_section import build_project_slide
from srgm_ui.features.progress.slide import DEFAULT_TITLE
from srgm_ui.features.progress.summary import (
    format_period_label,
    summarize_changes,
    summarize_execution,
    summarize_open_at_target,
)
from srgm_ui.features.progress.tables import build_change_tables
from srgm_ui.features.readiness.controls import render_release_date_input, set_release_date
from srgm_ui.project import Project
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.components import render_slide
from srgm_ui.web.widgets.output import (
    render_summary,
    render_summary_card,
    render_table,
    render_warning,
    track_progress,
)

_MAX_TITLE_LENGTH = 120
_SLIDE_HEADING, _SLIDE_ANCHOR = "The slide", "slide"


def render_status_cards(status: WeeklyStatus) -> None:
    """Render a card each for the target date, the execution and the last week of `status`."""
    target_label = "Ahead" if status.target.source == "horizon" else status.target_label
    cards = [
        (target_label, summarize_open_at_target(status)),
        ("Execution", summarize_execution(status)),
        (format_period_label(status), summarize_changes(status)),
    ]
    summaries = {label: summary for label, summary in cards if summary}
    for column, (label, summary) in zip(st.columns(len(summaries)), summaries.items(), strict=True):
        with column, st.container(border=True, height="stretch"):
            render_summary_card(label, summary)


def render_acceptance_controls(project: Project) -> None:
    """Render the input for the acceptance date of `project`, and a link to the slide."""
    render_release_date_input(project, "Acceptance", with_shortcuts=False)
    if error := describe_release_date_error(project):
        render_warning(error)
    if (error or not project.get_setting("release_date")) and (end := find_plan_end(project)):
        st.button(
            f"Use the plan's end, {end.text}",
            on_click=set_release_date,
            args=(end.value,),
            width="stretch",
        )
    st.markdown(f":small[[Go to the slide](#{_SLIDE_ANCHOR})]")


@inputs.what_if_fragment
def _render_slide_editor(project: Project, status: WeeklyStatus) -> None:
    """Render the input for the slide's title, and the slide of `status`."""
    st.text_input(
        "Title of the slide",
        project.get_setting("slide_title"),
        _MAX_TITLE_LENGTH,
        placeholder=DEFAULT_TITLE,
        **bind_widget(
            "slide_title", lambda text: get_session().commit_setting("slide_title", text)
        ),
    )
    render_slide(build_project_slide(project, status))


def render_weekly_report(status: WeeklyStatus) -> None:
    """Render the slide of `status`, and its tables of changes."""
    st.subheader(_SLIDE_HEADING, anchor=_SLIDE_ANCHOR)
    _render_slide_editor(status)
    for table in build_change_tables(status):
        render_table(table)


def render_weekly_expander(project: Project) -> None:
    """Render the weekly report of `project` in an expander, and compute it only when open."""
    expander = st.expander(
        "Since last week, and the slide",
        key="weekly-report",
        icon=":material/slideshow:",
        on_change="rerun",
    )
    if not expander.open:
        return
    with expander:
        with track_progress("Comparing with last week"):
            status = compute_weekly_status(project)
        render_summary(summarize_changes(status))
        render_weekly_report(status)
