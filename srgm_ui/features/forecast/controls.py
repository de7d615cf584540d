"""The Forecast page's controls: the what-if for future effort, and the end of the forecast."""

from datetime import date

import streamlit as st

from srgm_core.cost import MAX_HORIZON
from srgm_ui.features.forecast.analysis import has_effort_what_if
from srgm_ui.formatting.text import format_number
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import (
    compute_time_to_release,
    filter_time_point,
    list_effort_names,
    resolve_effort_rate,
    resolve_future_effort,
    to_time_setting,
)
from srgm_ui.project.settings import is_valid_setting
from srgm_ui.web import inputs
from srgm_ui.web.inputs import parse_time_point_input, render_time_point_input
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.output import (
    render_warning,
)


def render_effort_inputs(project: Project) -> None:
    """Render the what-if slider for future effort, and the selector of the kind of effort."""
    names = {name: name for name in list_effort_names(project)}
    effort_rate = resolve_effort_rate(project)
    if len(names) > 1:
        inputs.render_selectbox("effort_name", "Effort", names, effort_rate.name)
    inputs.render_option_slider(
        "effort_pace",
        f"Effort to come, {effort_rate.name} {effort_rate.per_period_label}",
        effort_rate.slider_values,
        resolve_future_effort(project),
        format_number,
    )
    if has_effort_what_if(project):
        st.button("Drop the what-if", on_click=get_session().update_settings, kwargs={"pace": 1.0})


_REJECTED_END_KEY = "the end that was refused"  # session state key, set until the error is shown


def _store_forecast_end(value: date | float | None) -> None:
    """Commit `value` as the end of the forecast, or record it as rejected if it is out of range."""
    project = get_session().displayed_project
    data, until = project.data, parse_time_point_input(project, value)
    time_left = 0.0 if until is None else float(data.time_of(until)) - data.end
    if is_valid_setting("forecast_until", until) and 0 < time_left <= MAX_HORIZON * data.end:
        get_session().update_settings(forecast_until=until)
    else:
        st.session_state[_REJECTED_END_KEY] = True
        get_session().reset_widgets()


def render_forecast_end_input(project: Project, horizon: float) -> None:
    """Render the input for the end of the forecast, which is `horizon` after the end of
    the data.
    """
    data, timeline = project.data, project.analysis.timeline
    stored = filter_time_point(project, project.settings.get("forecast_until"))
    has_passed = stored is not None and float(data.time_of(stored)) <= data.end
    until = stored if stored and not has_passed else to_time_setting(project, data.end + horizon)
    render_time_point_input(
        project, "Up to", until, **bind_widget("forecast-until", _store_forecast_end, until)
    )
    if st.session_state.pop(_REJECTED_END_KEY, False):
        data_end_text = timeline.format_time(data.end)
        render_warning(f"Not changed: it must be after {data_end_text}, and not very far ahead.")
    elif stored and has_passed:
        render_warning(
            f"The data have reached {timeline.format_time(float(data.time_of(stored)))}, the "
            f"end that "
            f"you chose, so this looks {timeline.format_duration(horizon)} ahead."
        )
    if (time_left := compute_time_to_release(project)) and time_left != horizon:
        changes = {"forecast_until": project.settings["release_date"]}
        st.button("Up to the release date", on_click=get_session().update_settings, kwargs=changes)
