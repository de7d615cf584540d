"""Tests that a late event from a widget that has been replaced changes nothing."""

import pytest
from streamlit.testing.v1 import AppTest


def trigger_callback_after_event(event):
    import streamlit as st

    from srgm_ui.project import Source
    from srgm_ui.web.session.state import get_session
    from srgm_ui.web.widgets.binding import bind_widget, record_page_generation

    stored = []
    binding = bind_widget("day", stored.append)
    st.text_input("Day", "13 Feb", **binding)
    if event == "other data":
        get_session().load_source(Source.from_sample("data-a"))
    if event == "a preset":
        get_session().reset_widgets()
        bind_widget("day", stored.append)
    if event == "a change of another input":
        get_session().reset_widgets()
    if event == "a page without it":
        get_session().reset_widgets()
        record_page_generation()
    binding["on_change"]()
    st.session_state["stored"] = stored


@pytest.mark.parametrize(
    ("event", "stored"),
    [
        ("nothing", ["13 Feb"]),
        ("a change of another input", ["13 Feb"]),
        ("other data", []),
        ("a preset", []),
        ("a page without it", []),
    ],
)
def test_widget_callback_is_ignored_when_widget_was_replaced(event, stored):
    app = AppTest.from_function(
        trigger_callback_after_event, args=(event,), default_timeout=30
    ).run()
    assert not app.exception
    assert app.session_state["stored"] == stored
