"""Tests of which settings a newly loaded file inherits. All data is invented."""

from datetime import date

import pytest

from srgm import Calendar
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.carry_over import open_source
from srgm_ui.project.updates.fingerprint import get_fingerprint, select_candidates
from srgm_ui.web.session.state import create_session
from tests.support.projects import PRICES, RELEASE_SETTINGS, make_log, make_project


def test_working_day_calendar_counts_days_before_its_start():
    calendar = Calendar(date(2026, 11, 16), "working-day")
    times = [calendar.time_at(date(2026, 11, day)) for day in range(12, 18)]
    assert times == [-1, 0, 0, 0, 1, 2]


@pytest.mark.parametrize("period", ["day", "working-day", "week"])
@pytest.mark.parametrize("first_day", range(16, 21))
def test_next_export_inherits_settings_for_any_period_and_first_weekday(period, first_day):
    old, new = (make_log(count, first_day=f"2026-11-{first_day}") for count in (8, 9))
    saved = make_project(old, period)
    project, notice = open_source(new, [saved])
    assert "continues week-8.csv" in notice
    assert (project.settings, project.source.options) == (RELEASE_SETTINGS, {"period": period})
    assert select_candidates(new, {"saved": get_fingerprint(saved)}) == ["saved"]


@pytest.mark.parametrize("user_settings", [{}, {"per_time": 3}])
def test_export_loaded_before_saved_project_inherits_settings_on_second_load(user_settings):
    session = create_session({})
    session.load_source(make_log(9))
    session.commit_and_reset_widgets("Settings", session.project.with_settings(**user_settings))
    session.open_project_file(project_file.serialize_project(make_project(make_log(8))))
    assert session.project.title == "week-8.csv"
    assert session.newer_export[0].name == "week-9.csv"
    session.load_source(make_log(9))
    assert (session.project.title, session.project.settings) == ("week-9.csv", RELEASE_SETTINGS)
    copies = [other.settings for other in session.history.recent if other.title == "week-9.csv"]
    assert copies == [RELEASE_SETTINGS, *([user_settings] if user_settings else [])]


def test_reloaded_files_keep_their_own_settings_after_a_continuation():
    session = create_session({})
    session.open_project(make_project(make_log(8)))
    session.load_source(make_log(9))
    session.update_settings(release_date="2027-03-05", per_time=3)
    session.load_source(make_log(8))
    assert session.project.settings == RELEASE_SETTINGS
    session.load_source(make_log(9))
    assert session.project.settings["release_date"] == "2027-03-05"


def test_select_candidates_ranks_identical_file_first_and_omits_other_histories():
    tracker = Project.from_source(Source("bugs.csv", read_sample_bytes("invented-tracker")))
    fingerprints = {
        "tracker": get_fingerprint(tracker),
        "unknown": None,
        "earlier": get_fingerprint(make_project(make_log(8))),
        "other": get_fingerprint(make_project(make_log(8, first_day="2025-11-17"))),
        "identical": get_fingerprint(make_project(make_log(9))),
    }
    assert select_candidates(make_log(9), fingerprints) == ["identical", "unknown", "earlier"]


def test_unrelated_file_gets_prices_but_no_penalty_and_notice_names_both():
    deadline_settings = {"deadline": "2027-03-01", "per_time_late": 500}
    settings = (
        PRICES | deadline_settings | {"currency": "€", "pins": [PRICES, PRICES | deadline_settings]}
    )
    project, notice = open_source(make_log(9, seed=1), [Project(make_log(8), settings)])
    assert project.settings == PRICES | {"currency": "€", "pins": [PRICES]}
    assert notice == (
        "Taken over from week-8.csv: prices (E₁, C₂, C₃, C₄, t′), pins and currency. Left with "
        "week-8.csv: deadline, penalty and pins with a deadline, pace or budget."
    )


@pytest.mark.parametrize(
    "source", [Source.from_sample("data-a"), Source("hours.csv", read_sample_bytes("data-b"))]
)
def test_currency_is_not_applied_to_example_prices(source):
    old = Project(make_log(8), PRICES | {"currency": "€"})
    assert open_source(source, [old]).project.settings == {}
