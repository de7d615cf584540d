from datetime import date, timedelta

import pytest

from srgm import FailureTimes
from srgm_core.forecasting import forecast
from srgm_ui.features.forecast.summary import summarize_forecast, summarize_time_scale_backtest
from srgm_ui.project import Project, Source
from srgm_ui.project.storage.links import load_project_from_query
from tests.support.app_testing import UNREADABLE_PATTERN, get_app_project, get_app_text, open_page

WEEKLY_HOURS = [400, 380, 420, 390, 410, 400, 380, 420, 40, 30, 50, 40]


def build_weekly_project(hours, failures):
    days = (date(2026, 3, 2) + timedelta(weeks=week) for week in range(len(hours)))
    rows = "".join(f"{d},{f},{h}\n" for d, f, h in zip(days, failures, hours, strict=True))
    return Project(Source("weeks.csv", f"week starting,failures,test hours\n{rows}".encode()))


@pytest.fixture
def project():
    return build_weekly_project(WEEKLY_HOURS, [amount // 10 for amount in WEEKLY_HOURS])


def test_effort_what_if_gives_failures_and_date_for_effort_rate(project):
    text = get_app_text(open_page("forecast", project, effort_pace=400))
    median = forecast(project.calendar_time_data.by_effort("test hours")).new_failures(
        sum(WEEKLY_HOURS) + 1600
    )[1]
    assert f"At 400 test hours per week, expect {median} more failures." in text
    assert "4 weeks, up to 21 Jun 2026" in text


def test_effort_what_if_of_zero_expects_no_failures():
    project = build_weekly_project([90] * 4 + [0] * 4, [9, 7, 8, 5, 0, 0, 0, 0])
    text = get_app_text(open_page("forecast", project, effort_pace=0))
    assert "At 0 test hours per week, expect 0 more failures." in text
    assert not UNREADABLE_PATTERN.search(text)


def test_time_scale_summary_names_better_predictor(project):
    assert "test hours has predicted better" in summarize_time_scale_backtest(project).headline
    assert (
        "time has predicted better"
        in summarize_time_scale_backtest(build_weekly_project(WEEKLY_HOURS, [20] * 12)).headline
    )
    assert summarize_time_scale_backtest(build_weekly_project([5, 5], [1, 1])).is_uncertain


def test_backtest_scores_only_selected_cutoffs(project):
    app = open_page("forecast", project, forecast_view="backtest")
    cutoff_input = next(box for box in app.multiselect if box.label == "Score forecasts made at")
    assert "Combined forecast" in get_app_text(app)
    assert "Recent rate" in get_app_text(app)
    cutoff_input.set_value(cutoff_input.value[:1]).run()
    assert get_app_project(app).settings["backtest_cuts"] == list(cutoff_input.value)
    assert get_app_text(app).split("Combined forecast")[1].split()[0] == "1"


@pytest.mark.parametrize(
    ("history", "expected_text"),
    [("", "a test phase"), ("version", "reports against one"), ("cycle", "ongoing development")],
)
def test_forecast_summary_names_history_kind(history, expected_text):
    text = get_app_text(
        open_page("forecast", build_weekly_project(WEEKLY_HOURS, [20] * 12), history=history)
    )
    assert f"The forecast assumes {expected_text}" in text
    assert ("Read this forecast with care" in text) == (history != "cycle")


def test_history_kind_follows_scope_unless_user_overrides_it():
    project, _ = load_project_from_query({})
    app = open_page("forecast", project, **project.settings)
    assert "assumes ongoing development" in get_app_text(app)
    app.main.selectbox[0].select("test").run()
    project = get_app_project(app)
    assert (project.bugs.history, "assumes a test phase" in get_app_text(app)) == ("test", True)
    project = project.with_scope(releases=["2.4"])
    assert project.data.history == "version"


def test_fleet_forecast_summary_applies_to_one_system():
    fleet = FailureTimes.from_systems([[1, 4, 9], [2, 3], [5]], ends=[10, 10, 10])
    assert "for one system, not for all 3" in summarize_forecast(forecast(fleet), 5).detail
