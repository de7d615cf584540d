"""The inputs for the release gate: accepting a file's warnings, and saving the gate's settings."""

from textwrap import shorten

import streamlit as st

from srgm_ui.formatting.text import escape_markdown, format_quantity
from srgm_ui.project import Project, exit_criteria
from srgm_ui.project.accepted_warnings import accept_warnings, get_warning_id, list_unaccepted
from srgm_ui.project.pinned_columns import ColumnConflict
from srgm_ui.project.updates.gate_settings import save_gate_settings
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import render_caption


def render_column_questions(project: Project) -> None:
    """Show a choice for each column that the export offers in place of one that `project` pins."""
    for conflict in filter(None, map(ColumnConflict.from_warning, list_unaccepted(project))):
        with st.container(horizontal=True, vertical_alignment="center", key=conflict.option):
            render_caption(f"Which column holds the {conflict.subject}?")
            for verb, column in (("Keep", conflict.pinned), ("Use", conflict.offered)):
                st.button(
                    escape_markdown(f"{verb} “{column}”"),
                    f"{verb}-{conflict.option}",
                    on_click=_reread_with_column,
                    args=[conflict.option, column],
                )


def _reread_with_column(option: str, column: str) -> None:
    """Read the file again with `column` as the reader option `option`."""
    get_session().reread_with_options(**{option: column})


def _accept_warning(warning: str) -> None:
    """Mark `warning` as accepted, so that it no longer blocks the gate."""
    session = get_session()
    session.commit_and_reset_widgets(
        "Accept a warning", accept_warnings(session.project, [get_warning_id(warning)])
    )


def _clear_accepted_warnings() -> None:
    """Withdraw the acceptance of all warnings."""
    get_session().commit_and_reset_widgets(
        "Withdraw accepted warnings", get_session().project.without_settings(["accepted_warnings"])
    )


def render_gate_settings(project: Project) -> None:
    """Show the download of the gate's settings, and a button to accept each warning."""
    session = get_session()

    def build_file() -> bytes:
        latest = session.project
        return save_gate_settings(
            latest.with_settings(**exit_criteria.resolve_criteria_set(latest).settings)
        )

    with st.container(horizontal=True, vertical_alignment="center", key="gate-settings"):
        st.download_button(
            "Save gate settings",
            build_file,
            "gate.srgm.json",
            "application/json",
            on_click="ignore",
        )
        render_caption(
            "For srgm check --project: your scope, criteria and answers, without the export."
        )
    for index, warning in enumerate(list_unaccepted(project)):
        if not ColumnConflict.from_warning(warning):
            with st.container(horizontal=True, vertical_alignment="center"):
                render_caption(
                    f"This warning stops a pass: {shorten(warning, 90, placeholder='…')}"
                )
                st.button("Accept it", f"accept-{index}", on_click=_accept_warning, args=[warning])
    if accepted := project.get_setting("accepted_warnings"):
        with st.container(horizontal=True, vertical_alignment="center"):
            render_caption(f"You have accepted {format_quantity(len(accepted), 'warnings')}.")
            st.button("Withdraw", on_click=_clear_accepted_warnings, type="tertiary")
