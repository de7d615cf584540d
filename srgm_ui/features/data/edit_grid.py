"""The Data page's editable grid, in which the user corrects the data."""

import re
import secrets
from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from srgm import DataError
from srgm_ui.features.data import corrections
from srgm_ui.features.data.table_merge import merge_corrections
from srgm_ui.features.data.tables import build_data_table
from srgm_ui.formatting.text import format_quantity
from srgm_ui.project import Project
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import render_caption, render_error

MAX_EDITABLE_ROWS = 5000
_FIRST_DATA_LINE = 2  # in the file written from the grid, after its header


@dataclass
class _GridDraft:
    """The state of one grid: the data as read, the table it was given, and the table it holds."""

    original: pd.DataFrame
    initial: pd.DataFrame
    edited: pd.DataFrame
    widget_key: str = field(default_factory=lambda: f"edit-{secrets.token_hex(4)}")


def _get_draft(project: Project, original: pd.DataFrame) -> _GridDraft:
    """Return the draft of `project`, whose data are now `original`.

    Streamlit empties a grid when its table changes or its page is left. The corrections are then
    merged into the table of a new grid.
    """
    session = get_session()
    drafts = session.grid_drafts = {
        key: draft
        for key, draft in session.grid_drafts.items()
        if key == project.key
        or (session.history.find_project(key) and not draft.edited.equals(draft.original))
    }
    draft = drafts.get(project.key)
    if draft and draft.original.equals(original) and draft.widget_key in st.session_state:
        return draft
    initial = original
    if draft and not draft.edited.equals(draft.original):
        initial, conflict_count = merge_corrections(draft.original, draft.edited, original)
        if conflict_count:
            st.toast(
                f"Dropped {format_quantity(conflict_count, 'corrections')} whose row has changed."
            )
    drafts[project.key] = _GridDraft(original, initial, initial)
    return drafts[project.key]


def _discard_draft(project_key: str) -> None:
    """Discard the unsaved corrections of the project with `project_key`."""
    get_session().grid_drafts.pop(project_key, None)


@st.fragment
def render_edit_tab() -> None:
    """Render the editable grid, and open the corrected data when the user submits it."""
    session = get_session()
    project = session.project
    bugs = project.all_bugs
    if bugs is not None and (bugs.open is not None or bugs.labels or bugs.texts):
        render_caption(
            "A table of counts would lose this export's fix dates, severities and releases, so it "
            "cannot be edited here. Use the filters below, or correct the file and upload it again."
        )
        return
    table = build_data_table(project.unfiltered_data, MAX_EDITABLE_ROWS + 1)
    if len(table.rows) > MAX_EDITABLE_ROWS:
        render_caption(
            f"Over {MAX_EDITABLE_ROWS:,} rows: download the data below and edit that file."
        )
        return
    frame = corrections.build_editable_table(
        project, pd.DataFrame(table.rows, columns=list(table.columns))
    )
    draft = _get_draft(project, frame)
    edited = draft.edited = st.data_editor(
        draft.initial, num_rows="dynamic", hide_index=False, height=250, key=draft.widget_key
    )
    is_changed = not edited.equals(frame)
    with st.container(horizontal=True, vertical_alignment="center"):
        is_submitted = st.button("Use the edited table", type="primary")
        if is_changed:
            label = "Discard the corrections"
            st.button(label, on_click=_discard_draft, args=[project.key], type="tertiary")
    if not (is_submitted and is_changed):
        return
    non_empty_rows = edited.dropna(how="all")
    try:
        session.open_project(
            *corrections.apply_corrections(project, non_empty_rows), label="Edit the data"
        )
    except DataError as error:
        added_count = len(st.session_state[draft.widget_key]["added_rows"])
        message = _map_lines_to_grid_rows(
            error.question, non_empty_rows, edited.index[len(edited) - added_count :]
        )
        render_error(f"{message} Your corrections are still in the grid.")
    else:
        _discard_draft(project.key)
        st.rerun()


def _map_lines_to_grid_rows(message: str, non_empty_rows: pd.DataFrame, new_rows: pd.Index) -> str:
    """Return `message` with the reader's line numbers replaced by the grid's row labels.

    The reader counts the header, and does not know which rows were deleted or added.
    """

    def format_grid_row(match: re.Match[str]) -> str:
        index = int(match[2].replace(",", "")) - _FIRST_DATA_LINE
        if not 0 <= index < len(non_empty_rows):
            return match[0]
        label = non_empty_rows.index[index]
        row = f"new row {list(new_rows).index(label) + 1}" if label in new_rows else f"row {label}"
        return row.capitalize() if match[1].istitle() else row

    return re.sub(r"\b([Ll]ine|[Rr]ow) (\d+(?:,\d{3})*)", format_grid_row, message)
