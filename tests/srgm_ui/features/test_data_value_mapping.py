"""Tests of value mappings (“Your tracker's words”) on the Data page and the command line.

All data is invented.
"""

from streamlit.testing.v1 import AppTest

from srgm_ui.cli.arguments import build_parser, extract_reader_options
from srgm_ui.project import Project, Source
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.carry_over import open_source
from tests.support.reader_helpers import build_tracker_csv

COLUMNS = "Status,Severity", ["Open", "Done", "*Live*"], ["Critical", "Major", "Minor", "Minor"]


def render_mapping_page():
    import streamlit as st

    from srgm_ui.features.data.value_mapping import render_value_mapping_editor
    from srgm_ui.web.session.state import get_session

    if content := st.session_state.pop("file", None):
        get_session().open_uploaded_file("ours.csv", content)
    st.session_state["project"] = project = get_session().project
    render_value_mapping_editor(project.source, project.source.reading)


def open_mapping_page():
    app = AppTest.from_function(render_mapping_page, default_timeout=60)
    app.session_state["file"] = build_tracker_csv(*COLUMNS, row_count=36).encode()
    return app.run()


def test_unknown_value_is_listed_first_and_mapping_it_rereads_file():
    app = open_mapping_page()
    assert app.session_state["project"].all_bugs.open == 24
    assert ("Live" in app.selectbox[0].label, app.selectbox[0].value) == (True, None)
    project = app.selectbox[0].select("closed").run().session_state["project"]
    assert (project.all_bugs.open, project.data.warnings) == (12, ())

    saved = project_file.deserialize_project(project_file.serialize_project(project))
    saved = open_source(
        Source("next week.csv", build_tracker_csv(*COLUMNS, row_count=42).encode()), [saved]
    ).project
    assert (saved.all_bugs.open, saved.data.warnings) == (14, ())


def test_severities_can_be_reordered_and_marked_serious():
    app = open_mapping_page()
    next(button for button in app.button if button.key.endswith("Minor-up")).click().run()
    next(box for box in app.selectbox if "Minor" in box.label).select("serious").run()
    scale = app.session_state["project"].all_bugs.scale
    assert (scale.names, scale.serious) == (("Critical", "Minor", "Major"), ("Critical", "Minor"))
    project = app.button[-1].click().run().session_state["project"]
    assert project.all_bugs.serious == ("Critical",)


def test_meaning_flag_sets_value_mappings_and_severity_order():
    mappings = ["Status:*Live*=closed", "Severity:order=Minor,Major", "labels:a::b=not a bug"]
    flags = [part for text in mappings for part in ("--meaning", text)]
    options = extract_reader_options(build_parser().parse_args(["fit", "ours.csv", *flags]))
    assert options["meanings"]["labels"] == {"a::b": "not a bug"}
    bugs = Project.from_source(
        Source("ours.csv", build_tracker_csv(*COLUMNS).encode(), options)
    ).all_bugs
    assert (bugs.open, bugs.values("severity")) == (4, ("Critical", "Minor", "Major"))
