"""Tests of what "Forget my data" removes from the server."""

from srgm_ui.project import Project, Source
from tests.support.app_testing import open_page


def test_clear_user_data_discards_edit_grid_drafts():
    session = open_page("data", Project(Source("Log", b"time\n3\n8"))).session_state["session"]
    assert session.grid_drafts
    session.clear_user_data()
    assert not session.grid_drafts
