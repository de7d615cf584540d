"""The sidebar control for the data range, and the callbacks that change the range or the scope."""

from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import streamlit as st

from srgm import DataError, FailureTimes
from srgm_ui.features.scope.summary import format_range_label, get_failure_number_range
from srgm_ui.formatting.text import capitalize_first, escape_markdown, find_nearest_round_number
from srgm_ui.project import Project
from srgm_ui.project.scope import resolve_start_time
from srgm_ui.project.settings import is_valid_setting
from srgm_ui.project.undo_labels import build_undo_label
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.output import render_caption

_END_REMOVED_NOTICE = (
    "No failure lay between the new start and the range's end, so that end was removed."
)


def update_scope_setting(name: str, value: Any) -> None:
    """Commit `value` for `name`, a scope setting or "until", or set a notice if it is invalid."""
    session = get_session()
    before = session.project
    try:
        if not is_valid_setting(name, value):
            raise DataError("That choice is too long or out of range.")
        after = (
            before.with_range_end(value) if name == "until" else before.with_scope(**{name: value})
        )
        session.commit(build_undo_label(before, after, [name]), after)
        if name == "since" and before.settings.get("until") and not after.settings.get("until"):
            session.notice = _END_REMOVED_NOTICE
    except DataError as error:
        session.notice = f"{error.question} The scope stays as it was."
    session.reset_widgets()
    st.session_state[inputs.SCOPE_CHANGED_KEY] = True


def set_range_start(time: float) -> None:
    """Start the data range at `time`, or set a notice if that is not possible."""
    session = get_session()
    try:
        after = session.project.with_range_start(time)
        session.commit_and_reset_widgets(build_undo_label(session.project, after, ["since"]), after)
    except DataError as error:
        session.notice = f"{error.question} The data stays as it was."


SIDEBAR_POPOVER_WIDTH = 230  # narrow enough to leave the chart in view
_MIN_START_DATE = date(1970, 1, 1)
_RANGE_HELP = (
    "The range's start holds on every page. An end holds only on Trend, Models, Shape sweep, "
    "Your model and Cost."
)


def render_range_control(project: Project, with_end: bool) -> None:
    """Render the popover for the start of the data range and, if `with_end` is true, its end."""
    displayed_project = project.apply_range_end() if with_end else project
    label = escape_markdown(capitalize_first(format_range_label(displayed_project)))
    icon = (
        ":material/date_range:"
        if displayed_project.calendar_time_data.calendar
        else ":material/arrow_range:"
    )
    with (
        st.popover(label, icon=icon, width="stretch", key="range"),
        st.container(width=SIDEBAR_POPOVER_WIDTH, gap="xsmall"),
    ):
        render_caption(_RANGE_HELP)
        if project.calendar_time_data.calendar:
            _render_date_range(project, displayed_project, with_end)
        elif isinstance(project.unfiltered_data, FailureTimes) and _select_by_failure_number(
            project
        ):
            _render_failure_number_range(project.unfiltered_data, displayed_project, with_end)
        else:
            _render_time_range(displayed_project, with_end)
        # The popover opens upwards, so hiding a button instead of disabling it would move the
        # inputs.
        start_text = "usual start" if project.scope.release_names else "beginning"
        _render_clear_bound_button(f"From the {start_text}", "since", bool(project.scope.since))
        if with_end:
            _render_clear_bound_button("Up to today", "until", displayed_project is not project)


def _render_clear_bound_button(label: str, name: str, is_set: bool) -> None:
    """Render a button that clears the range bound `name`, enabled only if `is_set` is true."""
    st.button(
        label, on_click=update_scope_setting, args=(name, ""), disabled=not is_set, width="stretch"
    )


def _bind_range_bound(
    name: str, input_mode: str, convert: Callable[[Any], str | float]
) -> dict[str, Any]:
    """Return the binding of the widget for the range bound `name`.

    An empty value clears the bound.
    """
    return bind_widget(
        f"range-{name}-{input_mode}",
        lambda value: update_scope_setting(name, convert(value) if value else ""),
    )


def _select_by_failure_number(project: Project) -> bool:
    """Render the choice between failure numbers and times, and return True for failure numbers."""
    modes = {"number": "By failure", "time": escape_markdown(f"By {project.unfiltered_data.unit}")}
    mode = st.segmented_control(
        "Choose the range",
        list(modes),
        default="number",
        required=True,
        format_func=modes.__getitem__,
        key="range-way",
        label_visibility="collapsed",
    )
    return mode == "number"


def _render_date_range(project: Project, displayed_project: Project, with_end: bool) -> None:
    """Render the date inputs.

    `project` ignores the range's end, and `displayed_project` may apply it.
    """
    unfiltered_data, scoped_data = (
        project.all_bugs or project.unfiltered_data,
        project.bugs or project.calendar_time_data,
    )
    assert (
        unfiltered_data.calendar
        and scoped_data.calendar
        and displayed_project.calendar_time_data.calendar
    )
    start, last_date = (
        scoped_data.calendar.start,
        unfiltered_data.calendar.date_at(unfiltered_data.end),
    )
    # Testing may have begun before an export's first bug.
    min_date = min(
        unfiltered_data.calendar.start if project.all_bugs is None else _MIN_START_DATE, start
    )
    end = (
        last_date
        if displayed_project is project
        else displayed_project.calendar_time_data.calendar.date_at(
            displayed_project.calendar_time_data.end
        )
    )
    binding = _bind_range_bound("since", "date", date.isoformat)
    st.date_input("Start", start, min_date, last_date, format="YYYY-MM-DD", **binding)
    if with_end:
        binding = _bind_range_bound("until", "date", date.isoformat)
        st.date_input("End", end, start, last_date, format="YYYY-MM-DD", **binding)


def _render_failure_number_range(
    unfiltered_data: FailureTimes, displayed_project: Project, with_end: bool
) -> None:
    """Render the range as the numbers of its first and, if `with_end` is true, last failure."""
    times, (first, last) = unfiltered_data.times, get_failure_number_range(displayed_project)

    def get_start_bound(number: int) -> str | float:
        earlier_times = times[times < times[number - 1]]
        return float(earlier_times.max(initial=0)) or ""

    def get_end_bound(number: int) -> str | float:
        return float(times[number - 1]) if number < unfiltered_data.total else ""

    binding = _bind_range_bound("since", "number", get_start_bound)
    st.number_input("From failure", 1, unfiltered_data.total, first, **binding)
    if with_end:
        binding = _bind_range_bound("until", "number", get_end_bound)
        st.number_input("To failure", 1, unfiltered_data.total, last, **binding)
    if (times[1:] == times[:-1]).any():
        render_caption("Failures that came at the same time are taken in together.")


def _render_time_range(displayed_project: Project, with_end: bool) -> None:
    """Render the range as a start time and, if `with_end` is true, an end time."""
    unfiltered_data = displayed_project.unfiltered_data
    start = resolve_start_time(unfiltered_data, displayed_project.scope)
    if isinstance(unfiltered_data, FailureTimes):
        step = find_nearest_round_number(unfiltered_data.end / unfiltered_data.total)
    else:
        step = float(np.median(unfiltered_data.ends - unfiltered_data.starts))
    widget_options: dict[str, Any] = {"step": step, "format": "%.10g"}
    label = escape_markdown(f"Start ({unfiltered_data.unit})")
    st.number_input(
        label, value=start, **widget_options, **_bind_range_bound("since", "time", float)
    )
    if with_end:
        label, end = (
            escape_markdown(f"End ({unfiltered_data.unit})"),
            start + displayed_project.calendar_time_data.end,
        )
        st.number_input(
            label, value=end, **widget_options, **_bind_range_bound("until", "time", float)
        )
