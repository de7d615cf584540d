"""Runs the application's JavaScript files in the user's browser, as Streamlit components."""

from collections.abc import Callable
from functools import cache
from typing import Any

import streamlit as st

from srgm_ui.presentation.live_chart import load_script

HIDE_SCRIPTS_CSS = """<style>
[class*="st-key-script-"],
[data-testid="stLayoutWrapper"]:has(> .st-key-script-questions, > div > .st-key-script-mounts-page),
[data-testid="stLayoutWrapper"]:has(> div > .st-key-script-keeper-store:only-child) {
  display: none;
}
</style>"""
# The script files of each component that does not consist of one file with its own name.
_COMPONENT_SCRIPTS = {
    "tab": ("browser-store", "tab"),
    "keeper": ("browser-store", "keeper"),
    "mounts": ("slider", "live-chart", "save-chart", "slide", "date-entry", "mounts"),
    "slider": ("mount",),
    "live-chart": ("mount",),
    "slide": ("mount",),
}


def is_in_browser() -> bool:
    """Return whether a browser is attached. This is false under Streamlit's AppTest."""
    return bool(st.context.url)


@cache
def get_script_component(name: str) -> Callable[..., Any]:
    """Return the Streamlit component `name`, and register it on first use."""
    code = "\n".join(map(load_script, _COMPONENT_SCRIPTS.get(name, (name,))))
    # Plotly's styles belong to the document, so the component must not use a shadow root.
    return st.components.v2.component(name, js=code, isolate_styles=False)


def build_script_key(name: str, key: str) -> str:
    """Return the widget key of the instance `key` of the script `name`."""
    return f"script-{name}-{key}"


def run_browser_script(name: str, key: str, data: object, **callbacks: Callable[..., None]) -> Any:
    """Run the script `name` whenever `data` changes, and return the state that it has set."""
    return get_script_component(name)(key=build_script_key(name, key), data=data, **callbacks)
