"""Stores the user's recent projects in their browser, so that the server persists nothing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from secrets import token_hex
from typing import Any, NoReturn

import streamlit as st

from srgm import DataError
from srgm_ui.formatting.text import escape_markdown, format_list
from srgm_ui.project import Project, Source
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.carry_over import (
    CarryOverResult,
    find_continuation,
    list_user_choices,
    resume_project,
)
from srgm_ui.project.updates.fingerprint import get_fingerprint, select_candidates
from srgm_ui.web.scripts import is_in_browser
from srgm_ui.web.session.state import get_session
from srgm_ui.web.session.storage_client import (
    ProjectTransfer,
    StorageRecord,
    get_storage_client,
    is_browser_storage_enabled,
)
from srgm_ui.web.widgets.output import render_caption

_STORAGE_FAILED_MESSAGE = (
    "This browser cannot keep your work, so use “Save project” before a break."
)
_DELETED_MESSAGE = "Your data are forgotten. This is a sample."
_DELETION_FAILED_MESSAGE = (
    "This tab has dropped your data, but the browser has not deleted its stored projects. "
    "Close this site's other tabs, or clear the site's data in the browser's settings."
)


@dataclass
class _PageState:
    """The UI state of browser storage in one session."""

    is_resume_offered: bool = True
    is_waiting_for_deletion: bool = False
    eviction_notice: str = ""
    # The stored projects that the latest uploaded file may continue, if they are being tried.
    candidate_ids: list[str] = field(default_factory=list)


def _get_page_state() -> _PageState:
    """Return this session's `_PageState`."""
    return st.session_state.setdefault("browser store", _PageState())


def load_ticket_records(ticket: Mapping[str, Any]) -> None:
    """Read the epoch from `ticket`, and the stored records if the browser listed them in time."""
    get_storage_client().epoch = int(ticket.get("currentEpoch") or 0)
    if (listing := ticket.get("kept")) is not None:
        get_storage_client().set_records(listing)


def get_storage_key(project: Project) -> str:
    """Return the key under which the browser stores `project`.

    Increments carry over between samples, so all sample projects share one key.
    """
    return "increments" if project.source.sample else project.key


def _list_user_projects() -> list[Project]:
    """Return the session's projects that are stored, the most recently used first."""
    by_key: dict[str, Project] = {}
    for project in get_session().history.recent:
        if project.user_data_name:
            by_key.setdefault(get_storage_key(project), project)
    return list(by_key.values())


def list_unopened_records() -> list[StorageRecord]:
    """Return the stored projects that are not open in this session, newest first."""
    client = get_storage_client()
    open_keys = set(map(get_storage_key, _list_user_projects()))
    restored_ids = {record_id for key, record_id in client.restored.items() if key in open_keys}
    return [
        record
        for record in client.records or ()
        if record.key not in open_keys and record.id not in restored_ids
    ]


def get_autosave_data() -> dict[str, Any] | None:
    """Return the part of each project that is small enough to send at every step."""
    if not is_browser_storage_enabled():
        return None
    client = get_storage_client()
    projects = [
        {
            "key": get_storage_key(project),
            "title": project.user_data_name,
            "head": project_file.serialize_project_head(project),
            "body": project_file.compute_body_key(project),
            "from": client.restored.get(get_storage_key(project)),
            "fingerprint": get_fingerprint(project),
            "isConfigured": not project.source.sample and bool(list_user_choices(project)),
        }
        for project in _list_user_projects()
    ]
    return {"epoch": client.epoch, "projects": projects}


def request_stored_project(record_id: str) -> None:
    """Start the transfer of the stored project `record_id` from the browser."""
    get_storage_client().transfer = ProjectTransfer(record_id)


def _render_wait_screen(
    text: str, fraction: float | None, on_cancel: Callable[[], None]
) -> NoReturn:
    """End the run on a page with `text`, a bar at `fraction`, and a button for `on_cancel`."""
    st.title("One moment", anchor=False)
    render_caption(text)
    if fraction is not None:
        st.progress(fraction)
    st.button("Stop waiting", on_click=on_cancel)
    st.stop()


def receive_stored_project(text: str, on_cancel: Callable[[], None]) -> Project | None:
    """Return the project of the pending transfer, or None if it is missing or damaged.

    Until it has arrived, end the run on a page with `text` and a button that calls `on_cancel`.
    """
    client = get_storage_client()
    transfer = client.transfer
    assert transfer is not None
    client.exchange_messages()
    if not transfer.is_complete:
        _render_wait_screen(text, transfer.offset / (transfer.length or 1), on_cancel)
    with st.spinner("Reading the project"):
        project = transfer.load_project()
    get_storage_client().transfer = None  # ends this run first, if another has begun meanwhile
    if project:
        client.restored[get_storage_key(project)] = transfer.record_id
    elif client.records:
        client.records = [record for record in client.records if record.id != transfer.record_id]
    return project


def _cancel_transfer() -> None:
    """Cancel the pending transfer and the search for a matching stored project."""
    get_storage_client().transfer, _get_page_state().candidate_ids = None, []
    get_session().unmatched_file = None
    get_session().reset_widgets()


def process_storage_requests() -> None:
    """Process a pending transfer or deletion, and end the run until it completes.

    Call this before a page is rendered.
    """
    if not is_browser_storage_enabled():
        get_session().unmatched_file = None
        return
    client, state = get_storage_client(), _get_page_state()
    if state.is_waiting_for_deletion:
        client.exchange_messages()
        _render_wait_screen("Deleting your projects from this browser.", None, _stop_deletion_wait)
    if not client.transfer:
        _request_next_candidate()
    if not client.transfer:
        return
    if state.candidate_ids and (unmatched := get_session().unmatched_file):
        _try_candidate(unmatched[0])
    else:
        _open_requested_project()
    st.rerun()


def _open_requested_project() -> None:
    """Open the stored project that the user selected."""
    session = get_session()
    if project := receive_stored_project("Opening your work from this browser.", _cancel_transfer):
        session.restore_project(resume_project(project, session.project))
    else:
        session.notice = "That project is no longer in this browser, or is damaged."
        session.reset_widgets()


def _request_next_candidate() -> None:
    """Request a stored project that the latest uploaded file may continue, if one remains."""
    session, state = get_session(), _get_page_state()
    if not session.unmatched_file or get_storage_client().records is None:
        return
    source, revision = session.unmatched_file
    if revision != session.revision:  # the user has made changes since the upload
        state.candidate_ids = []
    elif not state.candidate_ids:
        fingerprints = {
            record.id: record.fingerprint
            for record in list_unopened_records()
            if record.is_configured
        }
        state.candidate_ids = select_candidates(source, fingerprints)
    if state.candidate_ids:
        request_stored_project(state.candidate_ids[0])
    else:
        session.unmatched_file = None


def _try_candidate(source: Source) -> None:
    """Give `source` the settings of the requested project, if it continues that project."""
    text = f"Looking in this browser for your settings for {source.name}."
    stored = receive_stored_project(text, _cancel_transfer)
    session, state, client = get_session(), _get_page_state(), get_storage_client()
    record_id = state.candidate_ids.pop(0)
    if stored and (continuation := _find_continuation(source, stored)):
        project, notice = continuation
        if not session.load_failure:
            project = project.with_identity_of(session.project)
        if stored.source.is_same_file(source):
            client.restored[project.key] = record_id
            notice = f"This browser had kept your settings for {source.name}, so they are back."
        state.candidate_ids = []
        session.open_project(project, notice, f"Take over the settings of {stored.title}")
    if not state.candidate_ids:
        session.unmatched_file = None


def _find_continuation(source: Source, stored: Project) -> CarryOverResult | None:
    """Return `source` with the settings of `stored`, if it has any and `source` continues it."""
    try:
        if not list_user_choices(stored):
            return None
        return find_continuation(source, [resume_project(stored, get_session().project)])
    except DataError:
        return None


@st.fragment
def render_autosave() -> None:
    """Render the autosave component and its messages, in the sidebar.

    A message from the browser reruns only this fragment.
    """
    if not (is_in_browser() and is_browser_storage_enabled()):
        return
    client = get_storage_client()
    if client.deletion_result or client.has_late_records:
        client.has_late_records = False
        st.rerun()
    client.exchange_messages(_list_user_projects())
    state = _get_page_state()
    if client.evicted_titles:
        titles = format_list(client.evicted_titles)
        state.eviction_notice = f"To make room, this browser no longer keeps {titles}."
        st.toast(escape_markdown(state.eviction_notice), duration="long")
        client.evicted_titles = []
    if state.eviction_notice:
        render_caption(state.eviction_notice)
    if client.has_failed and get_session().latest_user_project:
        render_caption(_STORAGE_FAILED_MESSAGE)


def render_resume_offer() -> None:
    """Offer a newer export of the project in use or, on a new visit, the latest stored project."""
    session, state = get_session(), _get_page_state()

    def decline_offer() -> None:
        state.is_resume_offered, get_session().newer_export = False, None

    if session.newer_export and session.newer_export[1] == session.project.key:
        name = session.newer_export[0].name
        text, label = f"{name} continues this project.", f"Use these settings for {name}"
        action: dict[str, Any] = {"on_click": _load_newer_export}
    elif (
        state.is_resume_offered
        and not session.latest_user_project
        and (records := list_unopened_records())
    ):
        text = f"This browser has kept your work from {records[0].saved_at_text}."
        label = f"Continue with {records[0].title}"
        action = {"on_click": request_stored_project, "args": [records[0].id]}
    else:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="continue-offer"):
        render_caption(text)
        st.button(escape_markdown(label), type="primary", **action)
        st.button("Not now", "continue-later", on_click=decline_offer, type="tertiary")


def _load_newer_export() -> None:
    """Load the newer export that the session offers, if any."""
    if newer_export := get_session().newer_export:
        get_session().load_source(newer_export[0])


def _clear_session() -> None:
    """Remove all of the user's data from the server's memory."""
    get_session().clear_user_data()
    st.session_state["pasted"] = ""


def _delete_user_data() -> None:
    """Clear the session, and ask the browser to delete its stored projects."""
    st.session_state["forget-data"] = False
    _clear_session()
    if is_in_browser() and is_browser_storage_enabled():
        get_storage_client().deletion_id = token_hex(8)
        _get_page_state().is_waiting_for_deletion = True
    else:
        get_session().notice = _DELETED_MESSAGE


def _stop_deletion_wait() -> None:
    """Stop waiting for the browser, and warn that its stored projects are not deleted."""
    _get_page_state().is_waiting_for_deletion = False
    get_session().notice = _DELETION_FAILED_MESSAGE


def apply_deletion_result() -> None:
    """Confirm a deletion that the browser has finished. One from another tab clears this tab."""
    client, session = get_storage_client(), get_session()
    if not (result := client.deletion_result):
        return
    if (
        client.deletion_id
        or session.latest_user_project
        or session.load_failure
        or session.expired_data_name
    ):
        if not client.deletion_id:
            _clear_session()
        confirmation = (
            "The stored projects are deleted." if session.latest_user_project else _DELETED_MESSAGE
        )
        session.notice = confirmation if result["isDeleted"] else _DELETION_FAILED_MESSAGE
    st.session_state["browser store"] = _PageState()
    client.epoch, client.records, client.restored = int(result["epoch"]), [], {}
    client.deletion_id, client.deletion_result, client.transfer = "", None, None


def render_forget_data_button() -> None:
    """Render "Forget my data", if the session or the browser holds user data."""
    if not (get_session().latest_user_project or list_unopened_records()):
        return
    with st.popover("Forget my data", type="tertiary", key="forget-data", on_change="rerun"):
        render_caption(
            "This removes your files and settings from every open tab, and all projects that this "
            "browser keeps. It cannot be undone. Files that you saved stay as they are."
        )
        st.button("Forget it all", on_click=_delete_user_data, type="primary")
