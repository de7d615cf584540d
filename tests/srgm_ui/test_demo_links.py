"""Tests that each link in docs/demo.md opens its page with all its settings and the quoted text."""

import html
import re
from urllib.parse import parse_qsl, urlsplit

import pytest

from srgm_ui import APP_DIRECTORY
from srgm_ui.project.settings import SETTINGS
from srgm_ui.project.storage.links import load_project_from_query
from tests.support.app_testing import get_app_text, open_page

DEMO_TEXT = (APP_DIRECTORY / "docs/demo.md").read_text("utf-8")
LINKS = dict(re.findall(r"^\[(\w+)\]: (\S+)$", DEMO_TEXT, re.MULTILINE))
STEPS = re.findall(r'^\d+\. \*\*\[.+?\]\[(\w+)\][^"]*"([^"]+)"', DEMO_TEXT, re.MULTILINE)


def test_each_demo_link_has_step_with_quoted_text():
    assert [name for name, _ in STEPS] == list(LINKS) != []


@pytest.mark.parametrize(("name", "expected_text"), STEPS)
def test_demo_link_shows_quoted_text(name, expected_text):
    url = urlsplit(LINKS[name])
    query = dict(parse_qsl(url.query))
    project, rejected = load_project_from_query(query)
    assert rejected == [] and query.keys() <= {"sample", *SETTINGS}
    app = open_page(url.path.strip("/"), project, **project.settings)
    assert expected_text in " ".join(html.unescape(get_app_text(app)).split())
