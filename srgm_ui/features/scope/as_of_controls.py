"""The prompt for the as-of date, for data that end before today."""

from datetime import date

import streamlit as st

from srgm_ui.features.scope.as_of_summary import (
    describe_as_of_date,
    describe_probability_drop,
    format_as_of_label,
    get_release_date,
    list_stale_data_notes,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project
from srgm_ui.project.as_of_date import (
    find_later_as_of_date,
    get_last_date,
    has_explicit_as_of,
    has_unconfirmed_end_gap,
)
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import render_caption, render_warning


def _render_as_of_button(label: str, day: date, help_text: str) -> None:
    """Render a button that reads the file again with `day` as its as-of date."""
    st.button(
        label,
        on_click=get_session().reread_with_options,
        kwargs={"as_of": day.isoformat()},
        help=help_text,
    )


def render_as_of_prompt(project: Project) -> None:
    """Render a row that states or asks for the as-of date, except for samples and
    up-to-date data.
    """
    data = project.bugs or project.calendar_time_data
    if project.source.sample or not (last_date := get_last_date(data)):
        return
    warning_text, later_date = (
        describe_probability_drop(project),
        find_later_as_of_date(project, get_release_date(project)),
    )
    is_stale = (
        later_date
        and (warning_text or list_stale_data_notes(project))
        and not has_explicit_as_of(project)
    )
    needs_confirmation = is_stale or has_unconfirmed_end_gap(project)
    has_as_of_option = "as_of" in project.source.options
    if not (
        needs_confirmation or has_as_of_option or warning_text or list_stale_data_notes(project)
    ):
        return
    with st.container(horizontal=True, vertical_alignment="center", key="now-question"):
        if needs_confirmation:
            render_warning(
                warning_text or f"{describe_as_of_date(project)} Is that the last day to count?"
            )
        else:
            render_caption(warning_text or describe_as_of_date(project))
        if later_date and is_stale:
            help_text = "The file is up to date: nothing was found or fixed on the days since."
            _render_as_of_button(
                f"Count to {format_as_of_label(later_date)}", later_date, help_text
            )
        if needs_confirmation:
            help_text = "The file is complete up to that day, and says nothing of the days since."
            _render_as_of_button(
                f"Keep {Timeline(data).format_time(data.end)}", last_date, help_text
            )
