"""Tests of the Data page's prompts and table editor."""

import pandas as pd

from srgm_ui.features.data.corrections import apply_corrections
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.project import Project, Source
from tests.support.app_testing import get_app_text, open_page


def click_button(app, label):
    next(button for button in app.button if button.label == escape_markdown(label)).click().run()
    assert not app.exception


def test_pasted_grid_is_labeled_and_edited_as_interfailure_times():
    app = open_page("data", Project(Source("Log", b"time\n3\n8")))
    app.text_area(key="pasted").set_value("0.1 0.2 11 8\n9 2 9.1 12\n1.3 50 7 24")
    for label in ("Use this table", "One list, row by row", "Times between failures"):
        click_button(app, label)
    assert "Read as times between failures" in get_app_text(app)
    editor = app.dataframe[0].value
    assert list(editor.columns) == ["time between failures (time units)"]
    assert editor.iloc[:, 0].tolist() == [0.1, 0.2, 11, 8, 9, 2, 9.1, 12, 1.3, 50, 7, 24]


def test_edited_interfailure_times_keep_final_failure_free_interval():
    edited = pd.DataFrame({"time between failures (hours)": [4, 20]})
    source = Source("Log", b"time between failures (hours)\n4\n2", {"end": 31})
    data = apply_corrections(Project(source), edited).project.data
    assert (data.times.tolist(), data.end) == ([4, 24], 49)


def test_data_page_shows_tracker_export_instructions():
    app = open_page("data", Project(Source("Log", b"time\n3\n8")))
    next(pills for pills in app.pills if "tracker" in pills.label).set_value("GitHub").run()
    assert any("gh issue list" in text.value for text in app.markdown)
