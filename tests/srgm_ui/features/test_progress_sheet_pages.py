"""Tests the pages and the gate on a progress sheet, which has counts but no individual bugs."""

import json

import numpy as np
import pytest

from srgm import forecast, forecast_open, read
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.dated_forecast import get_dated_forecast
from tests.support.app_testing import (
    PRICES,
    UNREADABLE_PATTERN,
    get_app_project,
    get_app_text,
    open_page,
)
from tests.support.cli import run_cli
from tests.support.progress_sheets import EXAMPLE_PLAN, simulate_sheet

EFFORT_NAME, RELEASE_DATE = "Cases executed", "2025-05-21"
RELEASE_SETTINGS = {"release_date": RELEASE_DATE, "criteria": [{"most": 10, "severities": []}]}


def build_sheet_csv():
    sheet = simulate_sheet(0).until(38)
    days = np.busday_offset("2025-03-03", np.arange(len(EXAMPLE_PLAN)))
    results = zip(sheet.effort["cases"], sheet.counts, sheet.fix_counts, strict=True)
    cells = [f"{cases:g},{found},{fixed}" for cases, found, fixed in results] + [",,"] * 20
    rows = (f"{d},{p:g},{c}\n" for d, p, c in zip(days, EXAMPLE_PLAN, cells, strict=True))
    return f"Date,Cases planned,{EFFORT_NAME},Bugs found,Bugs fixed\n{''.join(rows)}".encode()


@pytest.fixture(scope="module")
def project():
    return Project(Source("sheet.csv", build_sheet_csv()))


@pytest.mark.parametrize(
    ("page", "settings"),
    [
        ("overview", RELEASE_SETTINGS),
        ("readiness", {}),
        ("readiness", {"release_date": RELEASE_DATE, "fix_pace": 2}),
        ("readiness", RELEASE_SETTINGS | {"readiness_view": "postpone", "clock": EFFORT_NAME}),
        ("forecast", {"clock": EFFORT_NAME, "effort_pace": 100}),
        ("forecast", {"forecast_view": "effort"}),
        ("cost", PRICES | RELEASE_SETTINGS),
    ],
)
def test_page_on_sheet_shows_readable_result(project, page, settings):
    text = get_app_text(open_page(page, project, **settings))
    assert not UNREADABLE_PATTERN.search(text)
    assert "cannot be" not in text


def test_forecast_page_names_clock_and_drops_what_if(project):
    app = open_page("forecast", project, effort_pace=100)
    assert f"At 100 {EFFORT_NAME} per week" in get_app_text(app)
    next(button for button in app.button if button.label == "Drop the what-if").click().run()
    assert "effort_pace" not in get_app_project(app).settings
    assert f"It goes by {EFFORT_NAME}, at " in get_app_text(app)


def test_readiness_uses_selected_clock_without_plan():
    rows = "".join(f"{week},{hours // 10},{hours}\n" for week, hours in enumerate([400, 40] * 6, 1))
    project = Project(Source("weeks.csv", f"week,failures,test hours\n{rows}".encode()))
    project = project.with_scope(clock="test hours").with_settings(
        release_date=16.0, criteria=[{"most": 60, "days": 4}]
    )
    expected = forecast(project.calendar_time_data, clock="test hours").new_failures(16)
    assert get_dated_forecast(project).new_failures(16) == expected
    counts = exit_criteria.assess_project_readiness(project).counts_then()[0]
    assert counts == pytest.approx(expected, rel=0.08)


def test_check_max_open_on_sheet_follows_forecast_open(tmp_path, capsys):
    (path := tmp_path / "sheet.csv").write_bytes(build_sheet_csv())
    low, _, high = forecast_open(read(path)).open_bugs(RELEASE_DATE)
    arguments = "check", path, "--date", RELEASE_DATE, "--max-open"
    assert run_cli(capsys, *arguments, high)[0] == 0
    assert run_cli(capsys, *arguments, low)[0] == 1
    document = json.loads(run_cli(capsys, "forecast", path, "--date", RELEASE_DATE, "--json")[1])
    assert (document["open_bugs"]["low"], document["open_bugs"]["high"]) == (low, high)
