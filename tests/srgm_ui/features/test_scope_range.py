"""Tests of which results depend on the data range and which must not."""

import numpy as np
import pytest

import srgm
from srgm import DataError
from srgm_ui.features.scope.summary import format_data_heading, format_range_label
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.links import build_project_query, load_project_from_query
from srgm_ui.project.updates.carry_over import open_source
from tests.support.app_testing import (
    PRICES,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)
from tests.support.failure_data import EDGE_CASE_CSVS

WEEKLY_CSV = "week,failures\n" + "".join(
    f"{w},{n}\n" for w, n in enumerate([0, 9, 7, 8, 5, 3, 2], 1)
)


def open_sample_project(name):
    return Project.from_source(Source.from_sample(name))


def open_csv_project(text):
    return Project.from_source(Source("mine.csv", text.encode()))


def test_range_of_failures_5_to_20_is_fitted_from_time_of_failure_4():
    project = open_sample_project("data-a")
    times = project.data.times
    project = project.with_scope(since=float(times[3]))
    project = project.with_range_end(float(times[19]))
    ranged = project.apply_range_end()
    assert ranged.data.times == pytest.approx(times[4:20] - times[3])
    assert ranged.data.continued is project.data
    assert ranged.settings is project.settings
    expected = srgm.fit(srgm.FailureTimes(times[4:20] - times[3]), "power-law")
    assert ranged.analysis.get_fit("power-law").params == pytest.approx(expected.params)
    assert format_range_label(ranged) == "failures 5 to 20"
    assert "failures 5 to 20 of 30" in format_data_heading(ranged)
    assert "leaves out the 10 later failures" in format_data_heading(ranged)
    assert "failures 5 to 30 of 30" in format_data_heading(project)


def test_range_end_does_not_change_project_data_or_readiness():
    baseline, project = open_sample_project("invented-cycle"), open_sample_project("invented-cycle")
    project = project.with_range_end("2026-01-30")
    saved = project_file.deserialize_project(project_file.serialize_project(project))
    linked, rejected = load_project_from_query(build_project_query(project))
    assert not rejected
    for restored in (project, saved, linked):
        assert format_data_heading(restored) == format_data_heading(baseline)
        assert restored.bugs.open == baseline.bugs.open
        assert (
            restored.analysis.timeline.format_time(restored.apply_range_end().data.end)
            == "30 Jan 2026"
        )
        assert restored.apply_range_end().bugs is None
    assert (
        exit_criteria.assess_project_readiness(saved).chance
        == exit_criteria.assess_project_readiness(baseline).chance
    )


@pytest.mark.parametrize("page", ["trend", "models", "sweep", "cost"])
def test_analysis_pages_apply_and_name_range_end(page):
    app = open_page(page, open_sample_project("data-a"), until=540, **PRICES)
    assert "failures 1 to 26 of 30" in get_app_text(app)
    if page in ("trend", "cost"):
        assert get_headlines(app)[0].startswith("As it looked at 540 hours: ")


@pytest.mark.parametrize("page", ["overview", "readiness", "forecast"])
def test_release_pages_ignore_range_end_and_hide_its_control(page):
    project = open_sample_project("invented-cycle")
    settings = dict(project.settings)
    expected = get_app_text(open_page(page, project, **settings))
    app = open_page(page, project, until="2026-01-30", **settings)
    assert get_app_text(app) == expected
    assert [box.label for box in app.sidebar.date_input] == ["Start"]


def test_range_control_takes_failure_numbers_and_keeps_ties_together():
    project = open_csv_project("time\n3\n5\n5\n9\n14\n14\n30\n50\n")

    apps = [open_page("trend", project)]

    def get_latest_project():
        return get_app_project(apps[-1])

    def reopen_sidebar():
        apps.append(open_page("trend", get_latest_project(), **get_latest_project().settings))
        return apps[-1].sidebar

    reopen_sidebar().number_input[1].set_value(5).run()
    reopen_sidebar().number_input[0].set_value(3).run()
    assert get_latest_project().apply_range_end().data.times.tolist() == [2, 2, 6, 11, 11]
    assert [box.value for box in reopen_sidebar().number_input] == [2, 6]
    next(
        button for button in reopen_sidebar().button if button.label == "Up to today"
    ).click().run()
    assert get_latest_project().apply_range_end() is get_latest_project()


def test_range_end_is_preserved_when_start_or_time_scale_changes():
    project = open_csv_project(WEEKLY_CSV)
    project = project.with_range_end(5)
    project = project.with_scope(since=2.5)
    assert project.apply_range_end().data.counts.tolist() == [7, 8, 5]
    assert format_range_label(project.apply_range_end()) == "2 to 5 weeks"
    project = project.with_scope(since=5)
    assert "until" not in project.settings

    project = open_sample_project("dmetrics-1")
    name, effort = next(iter(project.calendar_time_data.effort.items()))
    project = project.with_range_end(10)
    project = project.with_scope(clock=name)
    assert project.apply_range_end().data.end == pytest.approx(effort[:10].sum())


@pytest.mark.parametrize(
    ("until", "message"),
    [(1.5, "no failure"), (0.5, "no failure"), ("2026-01-01", "number of weeks")],
)
def test_invalid_range_end_is_rejected_and_previous_end_kept(until, message):
    project = open_csv_project(WEEKLY_CSV)
    project = project.with_range_end(4)
    with pytest.raises(DataError, match=message):
        project = project.with_range_end(until)
    assert project.apply_range_end().data.end == 4


def test_link_with_invalid_range_end_reports_it_and_shows_all_data():
    project, rejected = load_project_from_query({"sample": "data-a", "until": "3"})
    assert rejected == ["until"]
    assert project.apply_range_end() is project


def test_updated_export_or_release_change_clears_range_end():
    project = open_csv_project(WEEKLY_CSV)
    project = project.with_range_end(4)
    project, notice = open_source(Source("mine.csv", f"{WEEKLY_CSV}8,1\n".encode()), [project])
    assert "continues" in notice
    assert project.apply_range_end() is project

    project = open_sample_project("invented-releases")
    project = project.with_range_end("2026-01-30")
    project = project.with_scope(releases=["2.3"])
    assert "until" not in project.settings


@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_any_range_end_truncates_data_or_raises_data_error(name):
    project = open_csv_project(EDGE_CASE_CSVS[name])
    data = project.data
    for time in np.random.default_rng(0).uniform(0, 1.1 * data.end, 8).tolist():
        until = data.calendar.date_at(time).isoformat() if data.calendar else time
        try:
            project = project.with_range_end(until)
        except DataError:
            continue
        ranged = project.apply_range_end()
        assert ranged.data.total == data.until(until).total
        assert format_range_label(ranged) and format_data_heading(ranged)
        assert project.data is data
