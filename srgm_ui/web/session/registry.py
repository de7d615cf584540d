"""A registry that retains each tab's session while it is connected, and for a TTL afterwards.

It depends on Streamlit's internals. If one is missing, no session is retained, and a reload asks
for the file again.
"""

import gc
import secrets
import threading
import time
from dataclasses import dataclass, field
from operator import attrgetter
from pkgutil import resolve_name
from typing import Any

import streamlit as st

from srgm_ui.web.session.state import Session

_POLL_INTERVAL = 1.0  # seconds between checks of the connections
# Streamlit cannot close a session after its own TTL, so ours is shorter by this many seconds.
_TTL_MARGIN = 3.0
_REQUIRED_RUNTIME_ATTRS = attrgetter(
    "is_active_session", "clear_user_info_for_session", "media_file_mgr.remove_orphaned_files"
)


@dataclass
class _RegistryEntry:
    """A registered session, with the Streamlit objects to clear when it expires."""

    session: Session
    streamlit_session_id: str
    stores: list[Any]  # where Streamlit's session holds user data
    last_seen: float = field(default_factory=time.monotonic)


_registry: dict[str, _RegistryEntry] = {}
_lock = threading.Lock()


def _call_runtime_getter(getter: str) -> Any:
    """Return the result of `streamlit.runtime.<getter>()`, or None if Streamlit lacks it."""
    try:
        return resolve_name(f"streamlit.runtime.{getter}")()
    except ImportError, AttributeError:
        return None


def get_run_context() -> Any:
    """Return Streamlit's context of the current script run, or None."""
    return _call_runtime_getter("scriptrunner.get_script_run_ctx")


def register_session(session: Session) -> str:
    """Register `session`, and return the secret with which `find_session` retrieves it."""
    secret, context, server = (
        secrets.token_urlsafe(32),
        get_run_context(),
        _call_runtime_getter("get_instance"),
    )
    try:
        _REQUIRED_RUNTIME_ATTRS(server)
        app_session = server.get_app_session(context.session_id)
        stores = [context.fragment_storage, *([app_session.session_state] if app_session else [])]
    except AttributeError:
        return secret  # a session that could never be expired must not be registered
    with _lock:
        if not _registry:
            threading.Thread(
                target=_run_expiry_loop, args=[server], name="session expiry", daemon=True
            ).start()
        _registry[secret] = _RegistryEntry(session, context.session_id, stores)
    return secret


def find_session(secret: str) -> Session | None:
    """Return the session registered under `secret`, or None."""
    entry = _registry.get(secret)
    return entry.session if entry else None


def _expire_sessions(server: Any) -> bool:
    """Close the sessions that are disconnected past the TTL, and return whether there were any."""
    now = time.monotonic()
    ttl, initial_count = (
        st.get_option("server.disconnectedSessionTTL") - _TTL_MARGIN,
        len(_registry),
    )
    for secret, entry in list(_registry.items()):
        if server.is_active_session(entry.streamlit_session_id):
            entry.last_seen = now
        elif now - entry.last_seen > ttl:
            del _registry[secret]
            # The only thread-safe way to close a disconnected session.
            server.clear_user_info_for_session(entry.streamlit_session_id)
            # Even when closed, the last served session stays in memory until another one connects.
            for store in entry.stores:
                # clear() would retain the widget callbacks, and thus the data
                store.__init__()
    return len(_registry) < initial_count


def _run_expiry_loop(server: Any) -> None:
    """Expire sessions periodically until the registry is empty.

    Streamlit itself releases an expired session only when another user connects.
    """
    has_sessions = True
    while has_sessions:
        time.sleep(_POLL_INTERVAL)
        with _lock:
            has_expired, has_sessions = _expire_sessions(server), bool(_registry)
        if has_expired:
            time.sleep(_POLL_INTERVAL / 2)  # lets the server's thread close the sessions
            # Closing only marks a downloaded report for removal.
            server.media_file_mgr.remove_orphaned_files()
            gc.collect()
