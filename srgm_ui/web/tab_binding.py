"""Binds a session to its browser tab, so that it survives a reload.

The tab stores a ticket: the session's secret and the name of the user's data. The ticket is never
part of the URL.
"""

from typing import Any

import streamlit as st

from srgm_ui import APP_DIRECTORY
from srgm_ui.web import browser_store, uploads
from srgm_ui.web.scripts import HIDE_SCRIPTS_CSS, is_in_browser, run_browser_script
from srgm_ui.web.session.registry import find_session, register_session
from srgm_ui.web.session.state import Session, create_session, get_session
from srgm_ui.web.session.storage_client import get_storage_client, is_browser_storage_enabled
from srgm_ui.web.widgets.output import render_session_notice, render_warning

_TICKET_KEY = "the ticket that the tab has shown"  # session state key


def _exchange_ticket(ticket: dict[str, Any] | None) -> Any:
    """Store `ticket` in the tab.

    If it is None, return the tab's ticket, or None until it replies.
    """
    data = {"ticket": ticket, "withKept": is_browser_storage_enabled()}
    callbacks = {"on_ticket_change": lambda: None, "on_reconnected_change": lambda: None}
    return run_browser_script("tab", "store" if ticket else "ask", data, **callbacks).get("ticket")


def _get_ticket() -> dict[str, Any]:
    """Return the ticket that the tab had when it connected. End the run until it answers."""
    if _TICKET_KEY not in st.session_state:
        if (reply := _exchange_ticket(None)) is None:
            st.stop()
        st.session_state[_TICKET_KEY] = dict(reply)
        browser_store.load_ticket_records(reply)
    return st.session_state[_TICKET_KEY]


def _restore_tab_session(ticket: dict[str, Any]) -> Session:
    """Return the session for `ticket` from the server's registry, or else from browser storage."""
    query, client = st.query_params.to_dict(), get_storage_client()
    if previous := find_session(str(ticket.get("secret"))):
        return create_session(query, previous)
    if not ticket.get("record"):
        return create_session(query, expired_name=str(ticket.get("own", "")))

    def cancel_restore() -> None:
        ticket.clear()
        get_storage_client().transfer = None

    if not client.transfer:
        browser_store.request_stored_project(str(ticket["record"]))
    text = f"Opening {ticket.get('own')} from this browser."
    if project := browser_store.receive_stored_project(text, cancel_restore):
        return create_session(query, Session.from_project(project))
    return create_session(query, expired_name=str(ticket.get("own", "")))


def attach_tab_session() -> Session:
    """Return this tab's session. End the run, rendering no data, until the tab is identified."""
    if not is_in_browser():
        return get_session()
    st.html(HIDE_SCRIPTS_CSS)
    # The ticket request has its own container. Otherwise the page would shift and be rendered
    # again.
    with st.container(key="script-questions"):
        first_ticket = _get_ticket()
    if "secret" not in st.session_state:
        is_restoring = get_storage_client().transfer is not None
        st.session_state["session"] = _restore_tab_session(first_ticket)
        st.session_state["secret"] = register_session(get_session())
        if is_restoring:
            st.rerun()  # a run can draw the storage component only once
    uploads.check_pending_uploads()
    browser_store.apply_deletion_result()
    session = get_session()
    ticket = {"secret": st.session_state["secret"], "own": session.expired_data_name}
    ticket["epoch"] = get_storage_client().epoch
    if user_project := session.latest_user_project:
        ticket |= {
            "own": user_project.user_data_name,
            "key": browser_store.get_storage_key(user_project),
        }
    _exchange_ticket(ticket)
    browser_store.process_storage_requests()
    if session.expired_data_name:
        _render_expired_data_page(session)
        st.stop()
    if st.session_state.pop("question waits", False) and session.load_failure:
        st.switch_page(APP_DIRECTORY / "pages" / "data.py")
    return session


def _render_expired_data_page(session: Session) -> None:
    """Tell the user that the data of `session` have expired, and offer an upload or a sample."""

    def handle_upload(name: str, content: bytes) -> None:
        session.open_uploaded_file(name, content)
        session.expired_data_name, st.session_state["question waits"] = (
            "",
            bool(session.load_failure),
        )

    st.title("Your data has expired", anchor=False)
    render_warning(
        f"This tab was showing {session.expired_data_name}, which the server no longer holds. Data "
        f"is dropped "
        "when its tab has been closed or offline for a while, and when the server restarts."
    )
    render_session_notice()
    uploads.render_file_uploader("Open the file again, or a saved project", "lost", handle_upload)
    st.button("Go on with a sample", on_click=session.clear_errors)
