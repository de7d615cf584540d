"""Tests that every summary names the serious open rows excluded as non-bugs.

The data is invented.
"""

import json

import pytest

from srgm_ui.features.scope.summary import describe_uncounted_bugs
from srgm_ui.project import Project, Source
from srgm_ui.project.storage import project_file
from tests.support.app_testing import get_app_text, open_page
from tests.support.cli import run_cli
from tests.support.paths import INPUT_DIRECTORY
from tests.support.projects import load_project_fixture

REGRESSIONS_CSV = (INPUT_DIRECTORY / "sheets" / "regression-type.csv").read_bytes()
STORIES_CSV = REGRESSIONS_CSV.replace(b"Regression", b"Story")
EXPECTED_NOTE = (
    "Not counted: 3 Blocker items (A-50, A-51 and A-52: Issue Type is Story) are still open."
)
CHECK_FLAGS = ("--within", 14, "--max-open", 5)


@pytest.fixture(params=["export", "project"])
def input_path(request, tmp_path):
    project = Project(Source("bugs.csv", STORIES_CSV))
    file = tmp_path / "file"
    file.write_bytes(
        STORIES_CSV if request.param == "export" else project_file.serialize_project(project)
    )
    return file


def test_check_names_excluded_blockers(input_path, capsys):
    text = run_cli(capsys, "check", input_path, *CHECK_FLAGS)[1]
    assert EXPECTED_NOTE in text and "--count-serious" not in text
    result = json.loads(run_cli(capsys, "check", input_path, *CHECK_FLAGS, "--json")[1])
    assert result["excluded"][0] == {
        "id": "A-50",
        "severity": "Blocker",
        "reason": "Issue Type is Story",
    }


def test_report_names_excluded_blockers(input_path, capsys, tmp_path):
    run_cli(capsys, "report", input_path, "-o", tmp_path / "report.html", "--titles")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert EXPECTED_NOTE in report and "Checkout loses orders" in report


@pytest.mark.parametrize("page", ["overview", "forecast", "readiness"])
def test_pages_name_excluded_blockers_with_escaped_ids(page):
    project = Project(Source("bugs.csv", STORIES_CSV.replace(b"A-50", b"A-50<b>")))
    text = get_app_text(open_page(page, project))
    assert "3 Blocker items (A-50&lt;b&gt;, A-51 and A-52" in text


def test_check_removes_terminal_escapes_from_ids(tmp_path, capsys):
    (tmp_path / "bugs.csv").write_bytes(STORIES_CSV.replace(b"A-50", b"A-50\x1b[2J"))
    text = run_cli(capsys, "check", tmp_path / "bugs.csv", *CHECK_FLAGS)[1]
    assert "A-50" in text and "\x1b" not in text


def test_exclusion_note_abbreviates_many_rows_regardless_of_scope():
    extra_rows = "".join(f"A-6{n},Work,Task,Open,Blocker,2026-04-2{n},\n" for n in range(5))
    project = Project(
        Source("bugs.csv", STORIES_CSV + extra_rows.encode()), {"since": "2026-04-01"}
    )
    assert describe_uncounted_bugs(project) == (
        "Not counted: 8 Blocker items (A-50, A-51 and 6 more: Issue Type is Story or Task) are "
        "still open."
    )


def test_version_3_project_keeps_counts_and_names_missing_blockers():
    document = json.loads(project_file.serialize_project(Project(Source("bugs.csv", STORIES_CSV))))
    del document["bugs"]["excluded"]
    document["source"] = json.loads(
        project_file.serialize_project(Project(Source("bugs.csv", REGRESSIONS_CSV)))
    )["source"]
    project = project_file.deserialize_project(json.dumps(document | {"version": 3}).encode())
    assert (project.bugs.total, project.bugs.open) == (31, 1)
    assert (
        "A-50, A-51 and A-52: not among the open bugs that were saved"
        in describe_uncounted_bugs(project)
    )
    assert "Open the export again" in project.data.warnings[0]


def test_version_4_project_loads_completely():
    project = load_project_fixture("4")
    assert (project.bugs.total, project.bugs.open, project.data.history) == (31, 1, "cycle")
    assert describe_uncounted_bugs(project) == EXPECTED_NOTE
    assert project.settings["criteria"] == [{"most": 0, "severities": ["Blocker"]}]
