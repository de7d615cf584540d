"""The Data page's input tabs (upload, paste, templates, saved project), and its load errors."""

from dataclasses import replace

import streamlit as st

from srgm import DataError
from srgm.reading import MAX_FILE_BYTES
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.project import Source
from srgm_ui.project.samples import CSV_TEMPLATES, EFFORT_TEMPLATE
from srgm_ui.project.storage import project_file
from srgm_ui.web.session.state import get_session
from srgm_ui.web.uploads import render_file_uploader
from srgm_ui.web.widgets.output import (
    render_caption,
    render_csv_download,
    render_error,
    render_heading,
    render_warning,
)

MAX_UPLOAD_MB = round(MAX_FILE_BYTES / 2**20)


def _handle_project_upload(name: str, content: bytes) -> None:
    """Open a JSON file as a project, even if it is damaged, and any other like a data upload."""
    if name.lower().endswith(".json"):
        get_session().open_project_file(content)
    else:
        get_session().open_uploaded_file(name, content)


def render_upload_tab() -> None:
    """Render the uploader for a failure log or a tracker export."""
    label = (
        "A failure log, progress sheet or bug-tracker export: "
        "CSV, text, Excel, OpenDocument, JSON or XML"
    )
    render_file_uploader(
        label, "data", get_session().open_uploaded_file, max_upload_size=MAX_UPLOAD_MB
    )


def render_templates_tab() -> None:
    """Render a download button for each CSV template."""
    render_caption("Each has a few invented rows to replace with your own.")
    with st.container(horizontal=True):
        for name, content in CSV_TEMPLATES.items():
            render_csv_download(f"template {name}", content.encode, name, is_template=True)


def render_paste_tab() -> None:
    """Render the form that loads a pasted table."""

    def load_pasted_table() -> None:
        get_session().load_source(
            Source("Pasted table", st.session_state["pasted"].encode(errors="replace"))
        )

    with st.form("paste", border=False):
        example = CSV_TEMPLATES["Counts per day"]
        label = "Paste cells from a spreadsheet, or type rows"
        st.text_area(label, height=170, placeholder=example, key="pasted", persist_state="session")
        st.form_submit_button("Use this table", on_click=load_pasted_table, type="primary")


def render_project_tab() -> None:
    """Render the uploader for a saved project."""
    label = "A file made with “Save project”. It restores the data and every setting."
    render_file_uploader(
        label, "project", _handle_project_upload, max_upload_size=project_file.MAX_PROJECT_MB
    )


def render_effort_uploader() -> None:
    """Render the uploader for a separate effort table, for dated counts without effort columns."""
    session = get_session()

    def set_effort_table(_: str, content: bytes | None) -> None:
        source = replace(session.project.source, effort=content)
        try:
            source.reading  # noqa: B018
        # this page's reader options do not apply to the effort table
        except DataError as error:
            session.notice = f"The table of effort was not added. {error.question}"
            session.reset_widgets()
        else:
            session.reread_source(
                source, "Add a table of effort" if content else "Remove the effort"
            )

    label = "A table with a date and one or more efforts, such as test hours or cases run"
    render_file_uploader(label, "effort", set_effort_table, max_upload_size=MAX_UPLOAD_MB)
    with st.container(horizontal=True):
        render_csv_download("template effort", EFFORT_TEMPLATE.encode, "Template", is_template=True)
        if session.project.source.effort:
            st.button("Remove the table of effort", on_click=set_effort_table, args=("", None))


def render_data_error(error: DataError, key: str) -> object | None:
    """Render `error` with a button for each of its choices, and return the clicked value
    or None.
    """
    if not error.choices:
        render_error(error.question)
        return None
    render_warning(error.question)
    with st.container(horizontal=True):
        clicked = [
            value
            for index, (value, label) in enumerate(error.choices[:30])
            if st.button(escape_markdown(label), key=f"{key}-{index}", type="primary")
        ]
    return clicked[0] if clicked else None


def render_load_failure_panel() -> None:
    """Render the session's load failure, if any, and read the file again with the user's choice."""
    session = get_session()
    if not session.load_failure:
        return
    source, error = session.load_failure
    with st.container(border=True):
        name = source.name if source else "The project file"
        render_heading(f"A question about {name}" if error.choices else f"{name} could not be read")
        choice = render_data_error(error, "answer")
        if source and error.argument and choice is not None:
            session.reread_with_options(**{error.argument: choice})
            st.rerun()
        render_caption(f"The data in use stays as it was: {session.project.source.name}.")
        st.button("Dismiss", on_click=session.clear_errors)
