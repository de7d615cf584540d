"""Binds a widget to the callback that stores its value."""

import zlib
from collections.abc import Callable
from typing import Any

import streamlit as st

from srgm_ui.web.session.state import get_session

_LATEST_WIDGET_KEYS_KEY = "the key under which each input was last drawn"  # session state key
_PAGE_GENERATION_KEY = "the generation of inputs with which the page began"  # session state key


def record_page_generation() -> None:
    """Record the current widget generation, so that changes from older widgets are ignored.

    Call this before each full render of a page.
    """
    st.session_state[_PAGE_GENERATION_KEY] = get_session().widget_generation


def build_widget_key(name: str, *dependencies: object) -> str:
    """Return a widget key that changes with `dependencies`, and when the session resets its
    widgets.
    """
    return f"{name}-{get_session().widget_generation}-{zlib.crc32(repr(dependencies).encode())}"


def bind_widget(
    name: str, on_change: Callable[[Any], None], *dependencies: object
) -> dict[str, Any]:
    """Return the `key` and `on_change` arguments of a widget whose `name` is unique on the page.

    The widget resets when `dependencies` change. `on_change` receives its new value, unless the
    widget is stale: a lagging browser can send the value of a replaced widget, which Streamlit
    reports as a change. That could give a new upload the "As of" date of the previous data.
    """
    key, latest_keys = (
        build_widget_key(name, *dependencies),
        st.session_state.setdefault(_LATEST_WIDGET_KEYS_KEY, {}),
    )
    latest_keys[name] = key
    # Streamlit retains every callback until the session ends, so this one must not hold the data.
    dataset_id, generation = (
        get_session().project.dataset.instance_id,
        get_session().widget_generation,
    )

    def handle_change() -> None:
        is_replaced = latest_keys[name] != key or generation < st.session_state.get(
            _PAGE_GENERATION_KEY, 0
        )
        if not is_replaced and dataset_id == get_session().project.dataset.instance_id:
            on_change(st.session_state[key])

    return {"key": key, "on_change": handle_change}
