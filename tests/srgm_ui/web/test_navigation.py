"""Tests that the table of pages is their only declaration."""

import pytest

from srgm_ui import APP_DIRECTORY
from srgm_ui.project import Project, Source
from srgm_ui.web.navigation import PAGES
from tests.support.app_testing import open_page


def test_page_table_lists_exactly_the_files_in_pages():
    assert PAGES.keys() == {path.stem for path in (APP_DIRECTORY / "pages").glob("*.py")}


@pytest.mark.parametrize("name", PAGES)
def test_page_applies_range_end_only_if_its_entry_says_so(name):
    project = Project(Source.from_sample("data-a"))
    session = open_page(name, project, until=400.0).session_state["session"]
    expected_end = 400 if PAGES[name].applies_range_end else project.data.end
    assert session.displayed_project.data.end == expected_end
