"""The Undo and Redo buttons, and the page's report of undo and autosave state to the browser."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from srgm_ui.web import browser_store, undo
from srgm_ui.web.scripts import get_script_component, is_in_browser, run_browser_script
from srgm_ui.web.session.state import get_session

_COMPONENT_KEY = "undo-bar"


@dataclass
class _PressLog:
    stamps: list[float] = field(default_factory=list)  # of the latest batch of presses
    last_step: dict[str, object] | None = None  # the latest press that had a step to act on


def _get_press_log() -> _PressLog:
    return st.session_state.setdefault("undo presses", _PressLog())


def get_undo_labels() -> dict[str, str]:
    """Return the labels of the steps that "undo" and "redo" would apply, or "" for none."""
    history = get_session().history
    return {
        "undo": history.undo_stack[-1].label if history.undo_stack else "",
        "redo": history.redo_stack[-1].label if history.redo_stack else "",
    }


def _apply_presses(presses: Sequence[Mapping[str, Any]]) -> None:
    """Undo or redo one step for each of `presses` that was not in the previous batch."""
    # Any access to the session state can end the run, so none happens inside the loop.
    visitor, log = get_session(), _get_press_log()
    applied, log.stamps = set(log.stamps), [press["stamp"] for press in presses]
    for press in presses:
        is_undo = press["act"] == "undo"
        steps = visitor.history.undo_stack if is_undo else visitor.history.redo_stack
        if steps and press["stamp"] not in applied:
            (visitor.undo if is_undo else visitor.redo)()
            log.last_step = {**press, "label": steps[-1].label}


def _handle_presses() -> None:
    """Apply each button press from the browser that has not been handled yet."""
    _apply_presses(st.session_state[_COMPONENT_KEY].get("presses") or [])


def render_undo_buttons() -> None:
    """Render Undo and Redo, as plain Streamlit buttons if there is no browser."""
    if is_in_browser():
        log = _get_press_log()
        data = {"last": log.last_step, "acknowledged": log.stamps[-1] if log.stamps else None}
        get_script_component("undo")(
            key=_COMPONENT_KEY, data=data, on_presses_change=_handle_presses
        )
        return
    for action, label in get_undo_labels().items():
        on_click = get_session().undo if action == "undo" else get_session().redo
        st.sidebar.button(action.title(), help=label, on_click=on_click, disabled=not label)


def sync_browser_state(fragment_name: str) -> None:
    """Update the URL, and send the undo labels and the autosave data to the browser.

    Call this once per page and once in each fragment, with a `fragment_name` that is unique on the
    page.
    """
    session = get_session()
    session.sync_query_params()
    if is_in_browser():
        # The script runs only when its data change, and another fragment may have sent data since.
        data = {**undo.get_undo_labels(), "moves": session.revision}
        run_browser_script(
            "progress", fragment_name, data | {"autosave": browser_store.get_autosave_data()}
        )
