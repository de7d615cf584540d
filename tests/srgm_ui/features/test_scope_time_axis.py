"""Tests that displayed times are on the time axis of the user's log when a range is set."""

import csv
import io
import json
import re
from datetime import date

import pytest

import srgm
from srgm_ui.features.cost import scenarios
from srgm_ui.features.demonstration.analysis import resolve_demo_calendar_start
from srgm_ui.features.models.charts import build_mean_value_chart
from srgm_ui.features.models.tables import build_curve_table
from srgm_ui.project import Project, Source
from srgm_ui.project.resolved_settings import list_horizon_options
from srgm_ui.project.undo_labels import build_undo_label
from srgm_ui.project.updates.carry_over import open_unrelated_source
from srgm_ui.web.session.state import Session
from tests.support.app_testing import (
    PRICES,
    click_main_button,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)
from tests.support.cli import run_cli

COUNTS = [30, 26, 25, 19, 15, 12, 8, 7, 4, 3, 2, 1]
# Large enough that a time relative to the range cannot be mistaken for a time in the log.
TIME_OFFSET = 1000


def build_weekly_project(**settings):
    rows = "".join(f"{week},{count}\n" for week, count in enumerate(COUNTS, 1))
    return Project(Source("log", f"week,failures\n{rows}".encode()), settings)


def build_offset_project():
    """Return a project whose range holds the same twelve weeks, after `TIME_OFFSET`
    earlier ones.
    """
    rows = "".join(f"{week},{n}\n" for week, n in enumerate([1] * TIME_OFFSET + COUNTS, 1))
    return Project(Source("log", f"week,failures\n{rows}".encode()), {"since": TIME_OFFSET})


def extract_week_times(text):
    matches = re.findall(r"(?:at|up to|before|after|to) ([\d,.]+) weeks", " ".join(text.split()))
    return [float(number.replace(",", "")) for number in matches]


@pytest.mark.parametrize("page", ["overview", "forecast", "cost", "readiness", "sweep"])
def test_pages_shift_displayed_times_by_range_start(page):
    settings = PRICES | {"release_date": 16, "criteria": [{"most": 3, "days": 2}], "ship_at": 15}
    baseline_text, offset_text = (
        get_app_text(open_page(page, project, **project.settings, **settings))
        for project in (build_weekly_project(), build_offset_project())
    )
    shifts = [
        offset_time - baseline_time
        for baseline_time, offset_time in zip(
            extract_week_times(baseline_text), extract_week_times(offset_text), strict=True
        )
    ]
    assert shifts == pytest.approx([TIME_OFFSET] * len(shifts), abs=0.51)
    assert shifts or page == "sweep"


def test_range_end_axes_and_csv_use_log_times():
    project = build_weekly_project(since=2, until=8)
    assert (
        "As it looked at 8 weeks" in get_headlines(open_page("trend", project, since=2, until=8))[0]
    )
    fits = [project.apply_range_end().analysis.get_fit("goel-okumoto")]
    assert build_mean_value_chart(fits).spec["layout"]["xaxis"]["range"][0] == 2
    rows = list(csv.reader(io.StringIO(build_curve_table(fits).to_csv().decode("utf-8-sig"))))
    assert rows[1][:3] == ["3.0", "1.0", "25.0"]


def test_range_headline_uses_log_dates():
    project = Project.from_source(Source.from_sample("invented-tracker"))
    app = open_page("trend", project, since="2026-03-02", until="2026-04-10")
    assert "As it looked on 10 Apr 2026" in get_headlines(app)[0]


def test_observed_values_in_predictions_use_log_times():
    project = Project.from_source(Source.from_sample("data-a"))
    times = project.unfiltered_data.times
    settings = {"since": float(times[2]), "until": float(times[22]), "models_view": "predictions"}
    text = get_app_text(open_page("models", project, **settings))
    assert all(f"{time:g}" in text for time in times[23:26])


def test_inputs_and_flags_accept_log_times(tmp_path, capsys):
    project = Project.from_source(Source.from_sample("data-a"))
    app = open_page("demonstration", project, since=300.0)
    app.main.number_input[0].set_value(600.0).run()
    assert resolve_demo_calendar_start(get_app_project(app)) == pytest.approx(300)
    app = open_page("forecast", project, since=300.0)
    app.main.number_input[0].set_value(1000.0).run()
    assert "up to 1,000 hours" in get_app_text(app)
    (file := tmp_path / "log.csv").write_bytes(build_weekly_project().source.content)
    flags = ("--since", 4, "--date", 15, "--within", 3, "--max-failures", 9, "--json")
    assert json.loads(run_cli(capsys, "check", file, *flags)[1])["at"]["time"] == 15


def test_deadline_is_unchanged_when_range_start_moves():
    project = scenarios.pin_current_scenario(
        build_weekly_project(deadline=15, per_time_late=5)
    ).with_scope(since=4)
    for scenario in (
        scenarios.build_current_scenario(project),
        *scenarios.list_pinned_scenarios(project),
    ):
        assert project.analysis.timeline.format_time(scenario.costs.deadline) == "15 weeks"


def test_forecast_horizon_reaches_release_date_in_daily_steps():
    project = Project.from_source(Source.from_sample("invented-cycle"))
    app = click_main_button(
        open_page("forecast", project, **project.settings), "Up to the release date"
    )
    assert app.main.date_input[0].value == date(2026, 3, 20)
    assert list_horizon_options(project)[:50] == list(range(1, 51))


def test_planned_duration_is_dropped_when_time_unit_changes():
    pilot = Project(Source.from_sample("data-a"), {"plan_source": "fit", "duration": 600})
    in_weeks, notice = open_unrelated_source(pilot, build_weekly_project().source)
    assert "duration" not in in_weeks.settings and "test duration" in notice
    assert (
        open_unrelated_source(pilot, Source.from_sample("data-b")).project.settings["duration"]
        == 600
    )


def test_end_before_last_failure_is_rejected_without_read_error():
    session = Session.from_project(build_weekly_project())
    session.reread_with_options(end=5)
    assert session.load_failure is None and session.notice.startswith("Not changed")


def test_extended_end_is_equivalent_to_trailing_zero_counts():
    extended = srgm.read(build_weekly_project().source.content, end=15)
    explicit = srgm.FailureCounts(range(1, 16), [*COUNTS, 0, 0, 0])
    assert srgm.laplace(extended).statistic == srgm.laplace(explicit).statistic


@pytest.mark.parametrize("name", ["deadline", "ship_at", "release_date", "rewind"])
def test_undo_labels_use_log_times(name):
    before = build_offset_project().with_settings(**{name: 9})
    label = build_undo_label(before, before.with_settings(**{name: 10}), [name])
    assert label.endswith("1,009 weeks → 1,010 weeks")


def test_start_after_range_end_removes_end_with_notice():
    app = open_page("trend", build_weekly_project(), until=6)
    (start,) = [box for box in app.number_input if box.label.startswith("Start")]
    start.set_value(8.0).run()
    assert not get_app_project(app).settings.get(
        "until"
    ) and "that end was removed" in get_app_text(app)
