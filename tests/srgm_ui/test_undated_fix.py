"""Tests that every page works when the only bug of a severity was closed without a date."""

import pytest

from srgm_ui.project import Project, Source
from tests.support.app_testing import get_app_text, open_page
from tests.support.cli import run_cli
from tests.support.paths import INPUT_DIRECTORY

EXPORT_PATH = INPUT_DIRECTORY / "sheets" / "closed-without-date.csv"


@pytest.mark.parametrize("page", ["readiness", "compare"])
def test_pages_show_severity_whose_only_fix_is_undated(page):
    project = Project(Source(EXPORT_PATH.name, EXPORT_PATH.read_bytes()))
    app = open_page(page, project, compare_by="severity", release_date="2026-05-15")
    assert not app.exception
    assert "Trivial" in get_app_text(app)


def test_report_shows_fix_times_when_one_fix_is_undated(tmp_path, capsys):
    run_cli(capsys, "report", EXPORT_PATH, "-o", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Usual time to fix" in report and "no fix dates" not in report
