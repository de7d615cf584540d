"""Opens dashboard pages in Streamlit's `AppTest`, and reads their content."""

import html
import re

from streamlit.testing.v1 import AppTest

from srgm_ui import APP_DIRECTORY
from srgm_ui.project import Source
from srgm_ui.project.samples import SAMPLES
from srgm_ui.web.session.state import Session
from tests.support.failure_data import EDGE_CASE_CSVS

PRICES = {"per_time": 1, "per_test_fix": 2, "per_field_fix": 40, "field_life": 100}
SOURCES = {name: Source.from_sample(name) for name in SAMPLES} | {
    name: Source(name, text.encode()) for name, text in EDGE_CASE_CSVS.items()
}
UNREADABLE_PATTERN = re.compile(
    r"\b(nan|inf|infinity|None|Traceback)\b|\d{13}|\d(,\d{3}){4}|\.\d{9}"
)


def click_main_button(app, label):
    """Click the only button with `label` in the main area, and rerun `app`."""
    (button,) = [button for button in app.main.button if button.label == label]
    return button.click().run()


def open_page(page, project, **settings):
    """Return an `AppTest` that has run `page` on `project`, with `settings` replacing its own."""
    project = project.without_settings(project.settings).with_settings(**settings)
    app = AppTest.from_file(str(APP_DIRECTORY / "app.py"), default_timeout=120)
    app.session_state["session"] = Session.from_project(project)
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception, (page, settings)
    return app


def get_app_project(app):
    """Return the project in the session of `app`."""
    return app.session_state["session"].project


def get_app_text(app):
    """Return the text of the HTML elements in the main area of `app`."""
    bodies = [element.proto.body for element in app.main.get("html")]
    return re.sub(r"<[^>]+>", " ", " ".join(body for body in bodies if "<style" not in body))


def get_headlines(app):
    """Return the headline sentences in the main area of `app`."""
    bodies = "".join(element.proto.body for element in app.main.get("html"))
    return [html.unescape(line) for line in re.findall(r'"srgm-headline">([^<]*)', bodies)]
