"""The Overview's form that asks for the release, its date and its exit criteria."""

from datetime import date, timedelta

import streamlit as st

from srgm import DataError
from srgm_ui.features.readiness.controls import render_criteria_inputs, render_criteria_presets
from srgm_ui.features.readiness.summary import describe_criteria
from srgm_ui.features.scope.controls import render_cycle_input
from srgm_ui.features.scope.summary import describe_cycle_start
from srgm_ui.formatting.timeline import format_date
from srgm_ui.project import Project, exit_criteria
from srgm_ui.project.exit_criteria import CriteriaSet
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import render_caption, render_heading, render_warning

_DEFAULT_TIME_TO_RELEASE = timedelta(weeks=4)


def needs_release_form(project: Project) -> bool:
    """Return whether `project` is a user's tracker export with no release date set or declined."""
    bugs = project.all_bugs
    if bugs is None or project.source.sample or "release_date" in project.settings:
        return False
    return bugs.open is not None or bool(bugs.values("release") or bugs.values("target"))


def _submit_release_form(date_key: str, criteria_set: CriteriaSet) -> None:
    """Commit the cycle, the release date in the widget `date_key`, and `criteria_set`."""
    session = get_session()
    day = st.session_state[date_key]
    # entered just before the click; the form shows the error
    if not _is_valid_release_date(session.project, day):
        return
    try:
        project = _ensure_cycle_scope(session.project)
    except DataError as error:
        session.notice = f"{error.question} The scope stays as it was."
        return
    project = project.with_settings(release_date=day.isoformat(), **criteria_set.settings)
    session.commit_and_reset_widgets(f"Ship {project.scope.cycle} on {day}", project)


def _dismiss_release_form() -> None:
    """Hide the form by storing an empty release date."""
    session = get_session()
    session.commit_and_reset_widgets(
        "Put the release question aside", session.project.with_settings(release_date="")
    )


def _ensure_cycle_scope(project: Project) -> Project:
    """Return `project` scoped to a release cycle, which is inferred if none is set."""
    return project if project.scope.cycle else project.with_scope(cycle=project.infer_cycle())


def _try_cycle_scope(project: Project) -> Project:
    """Return `project` with the scope that submitting the form gives it, or unchanged on
    an error.
    """
    try:
        return _ensure_cycle_scope(project)
    except DataError:  # submitting the form reports the error
        return project


def _get_export_end_date(project: Project) -> date:
    """Return the last date of the tracker export of `project`."""
    bugs = project.all_bugs
    assert bugs is not None and bugs.calendar
    return bugs.calendar.date_at(bugs.end)


def _is_valid_release_date(project: Project, day: date | None) -> bool:
    """Return whether `day` is set, and not before the end of the export."""
    return day is not None and day >= _get_export_end_date(project)


def _render_date_input(project: Project, name: str) -> str:
    """Render the release date input, and return its widget key.

    It defaults to the due date of the release `name`, or else to `_DEFAULT_TIME_TO_RELEASE` after
    the export's end.
    """
    bugs, today = project.all_bugs, _get_export_end_date(project)
    assert bugs is not None
    due_dates = [bugs.release_dates.get(alias, today) for alias in bugs.get_release_aliases(name)]
    if (default_date := max(due_dates, default=today)) <= today:
        default_date = min(today, date.max - _DEFAULT_TIME_TO_RELEASE) + _DEFAULT_TIME_TO_RELEASE
    key = f"shipping-date-{default_date}"
    # With a minimum date, the widget would silently keep its last valid value.
    st.date_input(
        "Release date", default_date, date.min, date.max, key, format="YYYY-MM-DD", width=140
    )
    return key


def _describe_custom_criteria(project: Project) -> str:
    """Return the caption for criteria that match no preset, or a prompt if there are none."""
    if not (rules := exit_criteria.resolve_criterion_rules(project)):
        if exit_criteria.suggest_criteria(project):
            return "Choose one, or set your own limits."
        return "The file shows no earlier release to go by, so the criteria are yours to choose."
    try:
        criteria = exit_criteria.build_criteria(project, rules)
    except DataError as error:
        return error.question
    return f"Your limits: {describe_criteria(exit_criteria.get_readiness_data(project), criteria)}."


def render_release_form(project: Project) -> None:
    """Render the form for the release, its date and its exit criteria."""
    release_name, cycle_project = project.infer_cycle(), _try_cycle_scope(project)
    criteria_set = exit_criteria.resolve_criteria_set(cycle_project)
    with st.container(border=True, gap="xsmall", key="shipping-card"):
        render_heading("What are you shipping, and when?")
        release_column, criteria_column = st.columns([2, 3], gap="medium")
        with release_column, st.container(gap="xsmall"):
            with st.container(horizontal=True, wrap=False):
                render_cycle_input(project, release_name)
                date_key = _render_date_input(project, release_name)
            is_date_valid = _is_valid_release_date(project, st.session_state[date_key])
            if not is_date_valid:
                end_date_text = format_date(_get_export_end_date(project))
                render_warning(f"Give a date on or after {end_date_text}, when the export ends.")
            cycle_start_text = ""
            if project.scope.cycle:
                cycle_start_text = (
                    f"{describe_cycle_start(project)} If that is wrong, change it in the sidebar."
                )
            render_caption(
                f"Both are guesses: pick another release, or type a new one. {cycle_start_text}"
            )
        with criteria_column, st.container(gap="xsmall"):
            if not render_criteria_presets(cycle_project, with_captions=True):
                render_caption(_describe_custom_criteria(cycle_project))
        with st.container(horizontal=True):
            st.button(
                "Will we be ready?",
                key="shipping-confirm",
                on_click=_submit_release_form,
                args=(date_key, criteria_set),
                type="primary",
                disabled=not (criteria_set.rules and is_date_valid),
            )
            with st.popover("Set your own limits", key="own-limits"):
                render_criteria_inputs(cycle_project)
            st.button("Not now", on_click=_dismiss_release_form)
