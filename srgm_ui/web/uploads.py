"""File uploads. If the user leaves the page during one, the file is loaded or its loss reported."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from srgm_ui.web.scripts import run_browser_script
from srgm_ui.web.session.registry import get_run_context
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import build_widget_key


@dataclass
class _UploadState:
    """The number of completed uploads in a session, and a lock held while one is read."""

    completed_count: int = 0
    read_lock: threading.Lock = field(default_factory=threading.Lock)


def _get_upload_state() -> _UploadState:
    """Return this session's `_UploadState`."""
    return st.session_state.setdefault("arrivals", _UploadState())


def render_file_uploader(
    label: str, name: str, on_upload: Callable[[str, bytes], None], **widget_options: Any
) -> None:
    """Render an uploader that passes each file's name and content to `on_upload`, then resets."""
    key, upload_state = build_widget_key(f"upload-{name}"), _get_upload_state()
    if not st.file_uploader(label, key=key, **widget_options):
        return
    with st.spinner("Reading the file"), upload_state.read_lock:
        file = st.session_state[key]  # ends this run if another page's run has started
        on_upload(file.name, file.getvalue())
        upload_state.completed_count += 1
        with suppress(AttributeError):  # Streamlit would keep every upload until the session ends
            context = get_run_context()
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
    st.rerun()


def check_pending_uploads() -> None:
    """Wait for a file that the previous page is still reading, and report an aborted upload.

    Call this before a page is rendered.
    """
    upload_state = _get_upload_state()
    with upload_state.read_lock:
        count = upload_state.completed_count
    aborted_upload = run_browser_script(
        "uploads", "watch", {"count": count}, on_left_change=lambda: None
    ).get("left")
    if aborted_upload and aborted_upload.get("count") == count:
        get_session().notice = (
            f"{aborted_upload.get('name')} was not loaded: the page changed before its upload had "
            f"finished. "
            "Upload it again."
        )
