from datetime import date

import pytest

from srgm_ui.features.demonstration.analysis import build_demonstration_setup
from srgm_ui.project import Project, Source
from srgm_ui.project.storage import project_file
from srgm_ui.report import build_report
from tests.support.app_testing import (
    SOURCES,
    UNREADABLE_PATTERN,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)

FAILURE_FREE_SETTINGS = {"demo_source": "quiet", "quiet_mtbf": 500}


def build_csv_project(rows, header="week,failures"):
    return Project(Source("ours.csv", "\n".join([header, *rows]).encode()))


def build_weekly_project(counts):
    return build_csv_project(f"{week},{count}" for week, count in enumerate(counts, 1))


@pytest.mark.parametrize("name", SOURCES)
def test_demonstration_page_is_readable_on_any_data(name):
    project = Project(SOURCES[name])
    for settings in ({}, {"demo_mtbf": project.data.end / 5, "demo_view": "plan"}):
        app = open_page("demonstration", project, **settings)
        assert get_headlines(app)
        assert not UNREADABLE_PATTERN.search(get_app_text(app))


@pytest.mark.parametrize("target", [1e-60, 1e60])
@pytest.mark.parametrize("view", ["chart", "plan"])
def test_demonstration_page_is_readable_at_extreme_settings(target, view):
    for ratio, risk in ((1.1, 0.001), (100, 0.499)):
        settings = {"demo_ratio": ratio, "demo_alpha": risk, "demo_beta": risk}
        app = open_page(
            "demonstration",
            build_weekly_project([1, 2]),
            demo_mtbf=target,
            demo_view=view,
            **settings,
        )
        assert not UNREADABLE_PATTERN.search(get_app_text(app))


def test_failure_free_test_needs_only_a_valid_duration():
    app = open_page("demonstration", build_weekly_project([1, 2]), **FAILURE_FREE_SETTINGS)
    assert get_headlines(app)[0].startswith("Enter how long")
    app.number_input[0].set_value(1000).run()
    assert "another 98.7 hours" in get_headlines(app)[0]  # 98.61, rounded up
    app.number_input[0].set_value(1100).run()
    assert get_headlines(app)[0].startswith("Accept")
    assert "as poor as 250 hours, at a risk of 10%" in get_app_text(app)
    app.number_input[0].set_value(-5).run()
    assert "must be above 0" in get_app_text(app)
    assert get_headlines(app)[0].startswith("Accept")


def test_demonstration_gives_no_verdict_for_example_target():
    assert (
        "of up to 1.03 weeks"
        in get_headlines(open_page("demonstration", build_weekly_project([1, 0, 0])))[0]
    )


def test_plan_view_shows_failure_free_and_sequential_durations():
    text = get_app_text(
        open_page(
            "demonstration", build_weekly_project([1, 2]), demo_view="plan", **FAILURE_FREE_SETTINGS
        )
    )
    assert "1,151.29" in text
    assert "2,985 on average" in text


def test_accept_verdict_warns_when_later_failures_contradict_it():
    app = open_page("demonstration", build_weekly_project([0, 0, 0, 9, 9, 9]), demo_mtbf=1)
    assert get_headlines(app)[0].endswith("but later failures contradict it.")
    assert "the rate rises" in get_app_text(app)
    assert "early in it" in get_app_text(
        open_page("demonstration", build_weekly_project([5, 5]), demo_mtbf=0.1)
    )


def test_demonstration_offers_later_start_when_data_have_trend():
    project = build_weekly_project([30, 20, 12, 0, 0, 0, 0, 0, 0, 0])
    app = open_page("demonstration", project, demo_mtbf=2)
    assert get_headlines(app)[0].startswith("Reject")
    assert "assumes a steady failure rate" in get_app_text(app)
    next(button for button in app.button if "Start at 3 weeks" in button.label).click().run()
    assert get_headlines(app)[0].startswith("Accept")
    assert "steady failure rate" not in get_app_text(app)
    assert get_app_project(app).data.total == 62
    app.number_input[0].set_value(10).run()
    assert "the start stays" in get_app_text(app)
    assert get_app_project(app).settings["demo_start"] == 3


def test_demonstration_start_survives_scope_and_time_scale_change():
    project = build_csv_project(
        ["1,9,50", "2,5,20", "3,1,30", "4,0,40"], "week,failures,test hours"
    )
    project = project.without_settings(project.settings).with_settings(
        **{"demo_start": 2, "demo_mtbf": 1}
    )
    project = project.with_scope(since=1)
    assert build_demonstration_setup(project).result.times.tolist() == [0, 1, 2]
    project = project.with_scope(clock="test hours")
    result = build_demonstration_setup(project).result
    assert (result.times.tolist(), result.test.mtbf) == ([0, 30, 70], 30)


def test_demonstration_start_is_a_date_for_dated_data():
    project = Project(SOURCES["invented-tracker"])
    app = open_page("demonstration", project)
    app.main.date_input[0].set_value(date(2026, 3, 2)).run()
    assert "from 2 Mar 2026" in get_app_text(app)
    assert (
        build_demonstration_setup(get_app_project(app)).result.times[-1]
        == get_app_project(app).data.end - 28
    )


def test_demonstration_is_saved_and_reported_when_target_is_set():
    project = Project(SOURCES["data-a"])
    assert b"<h2>Demonstration" not in build_report(project)
    project = project.without_settings(project.settings).with_settings(
        **FAILURE_FREE_SETTINGS | {"quiet_time": 1200, "demo_beta": 0.2}
    )
    restored = project_file.deserialize_project(project_file.serialize_project(project))
    assert restored.settings == project.settings
    assert b"Accept: the build passes for a target MTBF of 500 hours" in build_report(restored)
