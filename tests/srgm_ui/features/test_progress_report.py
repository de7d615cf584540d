"""Tests of the changes since last week, the slide, and both on the Overview and in the report."""

import html
import json
import re
from datetime import date

import numpy as np
import pytest

import srgm
from srgm_ui.features.progress.analysis import compute_weekly_status
from srgm_ui.features.progress.report_section import build_project_slide, build_weekly_section
from srgm_ui.features.progress.slide_metrics import list_slide_metrics
from srgm_ui.features.progress.tables import build_change_tables
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.storage.project_file import serialize_project
from srgm_ui.project.updates.gate_settings import save_gate_settings
from tests.support.app_testing import (
    SOURCES,
    UNREADABLE_PATTERN,
    click_main_button,
    get_app_project,
    get_app_text,
    open_page,
)
from tests.support.cli import run_cli
from tests.support.failure_data import EDGE_CASE_CSVS
from tests.support.paths import INPUT_DIRECTORY

SHEET_DIRECTORY = INPUT_DIRECTORY / "progress"
ACCEPTANCE = {"release_date": "2027-02-05", "criteria": []}


def load_sheet(week=9, column_indices=range(5), row_count=None, **settings):
    """Return a project on the sheet of `week`, reduced to `column_indices` and `row_count` rows."""
    header, *rows = (SHEET_DIRECTORY / f"week-{week}.csv").read_text().splitlines()
    lines = [
        ",".join(line.split(",")[index] for index in column_indices)
        for line in [header, *rows[:row_count]]
    ]
    source = Source(f"week-{week}.csv", "\n".join(lines).encode())
    return Project.from_source(source).with_settings(**settings)


def list_slide_texts(project):
    slide = build_project_slide(project, compute_weekly_status(project))
    return [annotation["text"] for annotation in slide.figure.spec["layout"]["annotations"]]


def get_change_rows(project):
    table = build_change_tables(compute_weekly_status(project))[0]
    return {row[0].text: [cell.value for cell in row[1:]] for row in table.cells}


def read_report_slide(path):
    payload = json.loads(re.search("data-slide='(.*?)'>", path.read_text())[1])
    return [note["text"] for note in json.loads(payload["figure"])["layout"]["annotations"]]


def test_changes_of_sheet_equal_sums_of_its_last_five_rows():
    rows = get_change_rows(load_sheet(**ACCEPTANCE))
    assert rows["Found"] == [253, 263, 10]
    assert rows["Fixed"] == [226, 237, 11]
    assert rows["Open"] == [27, 26, -1]
    assert rows["Test cases executed"] == [1670, 1880, 210]


def test_previous_forecasts_equal_those_from_last_weeks_file():
    status = compute_weekly_status(load_sheet(**ACCEPTANCE))
    earlier = compute_weekly_status(load_sheet(8, **ACCEPTANCE))
    earlier_forecast, changes = earlier.current.forecast, status.changes
    assert status.previous_open_at_target == earlier.open_at_target
    assert changes.new_failures == (earlier_forecast.new_failures("2027-01-15"), 10)
    assert changes.open_bugs == (earlier.current.open_forecast.open_bugs("2027-01-15"), 26)
    horizon = status.convergence.until
    expected_totals = srgm.Convergence.from_forecast(earlier_forecast, horizon).total_failures
    assert changes.previous.predict_total(horizon) == expected_totals


def test_previous_snapshot_after_holiday_ends_seven_calendar_days_earlier():
    status = compute_weekly_status(load_sheet(row_count=9))  # 23 November has no row.
    previous = status.changes.previous.data
    assert previous.calendar.date_at(previous.end) == date(2026, 11, 20)
    assert status.changes.is_one_week


@pytest.mark.parametrize("period", ["day", "working-day", "week"])
def test_changes_of_export_match_bug_dates_for_any_period(period):
    project = Project.from_source(SOURCES["invented-tracker"].with_options(period=period))
    bugs, rows = project.bugs, get_change_rows(project)
    days = [bugs.end - 7, bugs.end]
    assert rows["Found"][:2] == bugs.found_by(days).tolist()
    assert rows["Fixed"][:2] == bugs.fixed_by(days).tolist()
    assert rows["Open"][:2] == bugs.open_at(days).tolist()


def test_changes_of_log_without_weeks_name_their_cutoff():
    project = Project.from_source(SOURCES["data-a"])
    section = build_weekly_section(project)
    cutoff = float(re.fullmatch(r"Since (\d+) hours", section.title)[1])
    assert section.summary.headline == f"{np.sum(project.data.times > cutoff + 0.5)} found."


@pytest.mark.parametrize("scope", [{}, {"clock": "Test cases executed"}])
def test_open_bugs_at_acceptance_equal_readiness(scope):
    project = load_sheet(release_date="2027-02-05", criteria=[{"most": 10}]).with_scope(**scope)
    assessment = exit_criteria.assess_project_readiness(project)
    quantiles = assessment.open_quantiles([0.05, 0.5, 0.95])[:, assessment.times == assessment.at]
    assert compute_weekly_status(project).open_at_target == tuple(quantiles.ravel())


@pytest.mark.parametrize(
    ("column_indices", "row_count", "expected_label", "absent_word"),
    [
        ((0, 3, 4), 43, "Bugs open now", "Test cases"),
        ((0, 1, 2, 3), None, "New bugs by 5 Feb 2027, forecast", "open"),
        ((0, 3), 43, "95% of the total found", "open"),
    ],
)
def test_slide_without_some_columns_has_five_other_figures(
    column_indices, row_count, expected_label, absent_word
):
    project = load_sheet(9, column_indices, row_count, **ACCEPTANCE)
    labels = [metric.label for metric in list_slide_metrics(compute_weekly_status(project))]
    assert len(labels) == 5 and expected_label in labels
    assert absent_word not in " ".join(list_slide_texts(project))


@pytest.mark.parametrize(
    ("day", "expected"), [("2027-02-05", "after acceptance"), ("2027-03-05", "in time for")]
)
def test_slide_message_relates_finish_to_acceptance_date(day, expected):
    assert expected in " ".join(list_slide_texts(load_sheet(release_date=day)))


def test_slide_of_nonconverging_test_gives_reason_and_no_total():
    project = load_sheet(row_count=7)
    texts = list_slide_texts(project)
    assert texts[texts.index("Estimated total") + 1] == "No estimate"
    assert project.analysis.convergence.reason in texts[-1].replace("<br>", " ")


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("", "15 Jan 2027. Forecasts"),
        ("2026-12-01", "The release date has passed"),
        ("9999-01-01", "That is too"),
    ],
)
def test_slide_without_usable_date_forecasts_to_end_of_plan(day, expected):
    texts = list_slide_texts(load_sheet(release_date=day))
    assert "End of the plan<br>5 Feb 2027" in texts
    assert expected in texts[-1]


@pytest.mark.parametrize("name", [*EDGE_CASE_CSVS, "invented-cycle"])
def test_slide_of_edge_case_has_no_unreadable_number(name):
    project = Project.from_source(SOURCES[name])
    section = build_weekly_section(project)
    cell_texts = [cell.text for table in section.tables for row in table.cells for cell in row]
    assert not UNREADABLE_PATTERN.search(" ".join([*list_slide_texts(project), *cell_texts]))


def test_slide_title_is_escaped_and_truncated_and_file_name_is_absent():
    texts = list_slide_texts(load_sheet(slide_title="<a href='x'>A</a>\x00&\n" + "長" * 400))
    [title] = [text for text in texts if "長" in text]
    assert "<" not in title and len(title) < 120
    assert re.fullmatch("<a href='x'>A</a> & 長+…", html.unescape(title))
    assert "week-9" not in " ".join(texts)


def test_overview_of_sheet_offers_end_of_plan_and_stores_no_criteria():
    app = click_main_button(open_page("overview", load_sheet(8)), "Use the plan's end, 5 Feb 2027")
    assert get_app_project(app).get_setting("release_date") == "2027-02-05"
    assert not exit_criteria.resolve_criterion_rules(get_app_project(app))
    for expected in ("The total is then", "open on 5 Feb 2027", "185 test cases behind plan"):
        assert expected in get_app_text(app)


def test_overview_of_export_compares_with_last_week_only_when_expanded():
    app = open_page("overview", Project.from_source(SOURCES["invented-tracker"]))
    assert "4 found and 4 fixed" not in get_app_text(app)
    app.session_state["weekly-report"] = True
    assert "4 found and 4 fixed" in get_app_text(app.run())


@pytest.mark.parametrize("serialize", [serialize_project, save_gate_settings])
def test_report_command_gives_same_slide_from_saved_settings_and_flags(capsys, tmp_path, serialize):
    saved_path, output = tmp_path / "saved.srgm.json", tmp_path / "report.html"
    saved_path.write_bytes(serialize(load_sheet(8, slide_title="It's <ready>", **ACCEPTANCE)))
    expected = list_slide_texts(load_sheet(slide_title="It's <ready>", **ACCEPTANCE))
    for flags in (
        ["--project", saved_path],
        ["--date", "2027-02-05", "--slide-title", "It's <ready>"],
    ):
        assert (
            run_cli(capsys, "report", SHEET_DIRECTORY / "week-9.csv", "-o", output, *flags)[0] == 0
        )
        assert read_report_slide(output) == expected


@pytest.mark.parametrize(("day", "message"), [("2027-01-01", "has passed"), ("70", "YYYY-MM-DD")])
def test_report_command_with_invalid_date_writes_nothing(capsys, tmp_path, day, message):
    output = tmp_path / "report.html"
    arguments = ["report", SHEET_DIRECTORY / "week-9.csv", "-o", output, "--date", day]
    exit_code, _, error = run_cli(capsys, *arguments)
    assert exit_code == 2 and message in error and not output.exists()
