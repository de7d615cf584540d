"""Tests of the scope, the exit criteria and updated exports against counts computed with pandas."""

import math
from datetime import date, timedelta

import pandas as pd
import pytest

from srgm import Costs, DataError, MostNew, MostOpen, assess_readiness
from srgm_ui import APP_DIRECTORY
from srgm_ui.features.cost.prices import resolve_costs
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.features.cost.summary import summarize_release_advice
from srgm_ui.features.forecast.summary import summarize_outlook
from srgm_ui.features.models.summary import summarize_best_model
from srgm_ui.features.readiness.summary import summarize_readiness
from srgm_ui.features.scope.summary import describe_scope, get_multi_year_warning
from srgm_ui.features.trend.summary import summarize_trend
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.resolved_settings import resolve_horizon
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.scope import Scope
from srgm_ui.project.storage.links import build_project_query, load_project_from_query
from srgm_ui.project.updates.carry_over import open_source
from tests.support.app_testing import (
    PRICES,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)
from tests.support.tracker_exports import build_release_export, load_release_frame

RELEASE_COLUMN, COMPONENT_COLUMN = "Affects Version/s", "Component/s"


def open_release_project(content=None, **source_fields):
    """Return a project scoped to the bugs reported against the latest release, if `content` names
    any.
    """
    project = Project.from_source(
        Source("shop.csv", content or build_release_export(), **source_fields)
    )
    if project.scope.cycle:
        project = project.without_settings(project.settings).with_settings(**{"releases": ["2.4"]})
    return project


def test_early_outlier_bug_does_not_move_release_start():
    frame = load_release_frame()
    latest = frame[frame[RELEASE_COLUMN] == "2.4"]
    frame.loc[frame["Created"].idxmin(), RELEASE_COLUMN] = "2.4"
    project = open_release_project(build_release_export(frame=frame))
    assert (project.scope.releases, project.data.total) == (("2.4",), len(latest))
    assert project.data.calendar.start == latest["Created"].min().date()
    assert "leaves out 1 bug found before the start" in describe_scope(project)
    assert Project(project.source).data.total == len(frame)


@pytest.mark.parametrize("period", ["day", "week", "working-day"])
def test_scope_counts_only_its_bugs_and_effort(period):
    frame = load_release_frame()
    days = pd.date_range(frame["Created"].min().date(), frame["Created"].max().date())
    effort = pd.DataFrame({"date": days, "test hours": 10}).to_csv(index=False).encode()
    project = open_release_project(options={"period": period}, effort=effort)
    project = project.with_scope(severities=["blocker", "Critical"], components=["Payments"])
    is_serious = frame["Priority"].isin(["Blocker", "Critical"])
    expected = frame[
        (frame[RELEASE_COLUMN] == "2.4") & is_serious & (frame[COMPONENT_COLUMN] == "Payments")
    ]
    assert (project.data.total, project.bugs.open) == (
        len(expected),
        expected["Resolved"].isna().sum(),
    )
    assert project.data.calendar.step == period
    assert project.calendar_time_data.effort["test hours"].sum() == pytest.approx(
        10 * project.bugs.end
    )


def test_scope_without_bugs_is_rejected_and_project_unchanged():
    project = open_release_project()
    before = dict(project.settings), project.data
    for change, message in (({"releases": ["9.9"]}, "There are: 2.0"), ({"since": 5}, "a date")):
        with pytest.raises(DataError, match=message):
            project = project.with_scope(**change)
    assert (project.settings, project.data) == before


def test_many_bugs_without_release_trigger_warning_and_can_be_included():
    frame = load_release_frame()
    frame.loc[::2, RELEASE_COLUMN] = None
    project = open_release_project(build_release_export(frame=frame))
    start = project.data.calendar.start
    unassigned_count = (frame[RELEASE_COLUMN].isna() & (frame["Created"].dt.date >= start)).sum()
    assert (
        summarize_outlook(project)
        .warnings[0]
        .startswith(f"{unassigned_count} bugs since the start")
    )
    assigned_count = project.data.total
    project = project.with_scope(releases=["2.4", ""])
    assert (project.data.calendar.start, project.data.total) == (
        start,
        assigned_count + unassigned_count,
    )


def test_multi_year_export_without_releases_prompts_for_period():
    days = pd.date_range("2020-01-01", "2024-12-31", freq="3D")
    project = open_release_project(
        pd.DataFrame({"Created": days, "Summary": "x"}).to_csv(index=False).encode()
    )
    assert "run for 5 years" in get_multi_year_warning(project)
    assert resolve_horizon(project) == 28
    app = open_page("overview", project)
    next(button for button in app.button if button.label == "Last 3 months").click().run()
    assert (get_app_project(app).data.end, get_multi_year_warning(get_app_project(app))) == (91, "")


def test_effort_time_scale_converts_prices_and_start():
    project = Project(Source("log", b"week,failures,test hours\n1,9,10\n2,6,20\n3,4,30\n4,1,20"))
    project = project.without_settings(project.settings).with_settings(**PRICES)
    project = project.with_scope(clock="test hours")
    assert (project.data.end, project.calendar_time_data.end) == (80, 4)
    assert (project.settings["per_time"], project.settings["field_life"]) == (1 / 20, 2000)
    project = project.with_range_start(10)
    project = project.with_range_start(20)
    assert (project.scope.since, project.data.counts.tolist()) == (2, [4, 1])


def test_updated_export_keeps_settings_and_unrelated_export_resets_them():
    project = open_release_project(
        build_release_export("2026-02-06"), options={"period": "week", "as_of": "2026-02-06"}
    )
    project = project.with_scope(releases=["2.3"], components=["Search"])
    project = project.with_settings(
        **{"release_date": "2026-03-20", "criteria": [{"most": 3}], **PRICES}
    )
    settings = dict(project.settings)
    project, notice = open_source(Source("newer.csv", build_release_export()), [project])
    assert "kept" in notice
    assert (project.settings, project.source.options) == (settings, {"period": "week"})

    other = load_release_frame()
    other[["Created", "Resolved"]] -= pd.Timedelta(days=45)
    project = open_source(Source("other.csv", build_release_export(frame=other)), [project]).project
    assert project.scope == Scope(cycle="2.4")
    assert project.settings.keys() == {"cycle", *PRICES}


def test_criteria_settings_match_library_criteria():
    project = open_release_project(options={"period": "week"})
    project = project.with_settings(
        **{
            "release_date": "2026-03-20",
            "criteria": [{"most": 2, "severities": ["Blocker"]}, {"most": 9, "days": 14}],
            "fix_pace": 2,
        }
    )
    criteria = [MostOpen(2, "Blocker"), MostNew(9, 14)]
    expected = assess_readiness(project.bugs, "2026-03-20", criteria, pace=2)
    assert exit_criteria.assess_project_readiness(project).chances == expected.chances


@pytest.mark.parametrize(
    ("settings", "without", "expected_text"),
    [
        ({"release_date": "2026-01-01"}, (), "has passed"),
        ({"release_date": 400}, (), "must be a date"),
        ({"release_date": "9999-12-31"}, (), "cannot be worked out"),
        ({"criteria": []}, (), "Add at least one"),
        ({"severities": ["Minor"]}, (), "Blocker, which the data in scope do not have"),
        ({}, ("Resol", "Status"), "no fix dates"),
        ({"criteria": [{"most": 9, "days": 7}]}, ("Resol", "Status"), "meeting the criterion"),
    ],
)
def test_readiness_explains_why_assessment_is_unavailable(settings, without, expected_text):
    defaults = {"release_date": "2026-03-20", "criteria": [{"most": 0, "severities": ["Blocker"]}]}
    project = open_release_project(build_release_export(without=without))
    for page in ("readiness", "overview"):
        assert expected_text in get_app_text(
            open_page(page, project, releases=["2.4"], **defaults | settings)
        )


def test_user_data_gets_no_release_time_until_all_prices_are_set():
    project, scope = open_release_project(), {"releases": ["2.4"]}
    for prices in ({}, {"per_field_fix": 40}):
        for page in ("overview", "cost", "sweep"):
            text = get_app_text(open_page(page, project, **scope, **prices))
            assert not any(
                phrase in text for phrase in ("Release between", "Release on", "advice)")
            )
    app = open_page("overview", project, **scope, **PRICES, currency="€")
    assert get_headlines(app)[0].startswith(summarize_trend(project.analysis).headline)
    assert get_headlines(app)[1].startswith("Release on")
    assert "€40 per fix in the field" in get_app_text(app)


def test_release_now_advice_mentions_open_bugs():
    project = open_release_project()
    project = project.with_settings(**PRICES | {"per_time": 1e6})
    headline = summarize_release_advice(project, compute_current_advice(project)).headline
    assert headline.startswith(f"More testing would not pay, but {project.bugs.open} bugs are open")


def test_data_warnings_appear_on_every_page():
    frame = load_release_frame()
    project = open_release_project(build_release_export(frame=frame[frame["Resolved"].isna()]))
    (warning,) = project.data.warnings
    for page in ("overview", "data", "readiness", "forecast", "cost", "trend", "compare", "models"):
        assert warning[:30] in get_app_text(open_page(page, project)), page


def test_default_sample_shows_at_most_one_warning_per_page():
    project, _ = load_project_from_query({})
    assert (project.source.sample, build_project_query(project)) == ("invented-cycle", {})
    assert 0.4 < exit_criteria.assess_project_readiness(project).chance < 0.8
    for page in ("overview", "readiness", "forecast", "cost", "trend", "compare", "models"):
        app = open_page(page, project, **project.settings)
        markup = "".join(e.proto.body for e in app.main.get("html") if "<style" not in e.proto.body)
        assert "srgm-warnings" not in markup, page
        older_note_count = markup.count("Not counted: 2 older Critical") + markup.count(
            "only by our guess"
        )
        assert markup.count("srgm-caution") <= min(older_note_count, 1), page


@pytest.mark.parametrize("sample_query", [{}, {"sample": "invented-tracker"}])
def test_link_for_former_default_sample_gives_same_what_if(sample_query):
    project, rejected = load_project_from_query({"per_field_fix": "25", **sample_query})
    assert (project.source.sample, project.data.total, rejected) == ("invented-tracker", 336, [])
    assert resolve_costs(project) == Costs(5, 2, 1.5, 25, 200)
    assert resolve_horizon(project) == 30


def test_link_preserves_scope_and_cleared_release_date():
    project, _ = load_project_from_query({})
    project = project.with_scope(releases=[], severities=["Major"])
    project = project.with_settings(release_date="")
    restored, rejected = load_project_from_query(build_project_query(project))
    assert (restored.settings, restored.data.total, rejected) == (
        project.settings,
        project.data.total,
        [],
    )
    assert load_project_from_query({"releases": '["7"]'})[1] == ["releases"]


def test_upload_does_not_inherit_release_date_of_sample():
    project, _ = load_project_from_query({})
    project = open_source(Source("mine.csv", project.source.content), [project]).project
    assert project.settings == {"cycle": "2.4"}


def test_bug_fixed_after_last_report_is_not_open():
    content = b"Created,Resolved\n2026-03-02,2026-03-20\n2026-03-03,\n2026-03-05,2026-03-06"
    project = open_release_project(content)
    assert (project.data.end, project.bugs.end, project.bugs.open) == (19, 19, 1)
    assert open_release_project(content, options={"as_of": "2026-03-10"}).bugs.open == 2


def test_guide_quotes_match_default_sample_results():
    project, _ = load_project_from_query({})
    guide, assessment = (
        " ".join((APP_DIRECTORY / "docs/guide.md").read_text("utf-8").split()),
        exit_criteria.assess_project_readiness(project),
    )
    assert summarize_outlook(project).headline in guide
    assert summarize_readiness(project, assessment).headline in guide
    assert f"becomes {assessment.with_pace(1.5).chance:.0%}" in guide


def test_later_start_keeps_numeric_release_date():
    weekly_csv = "week,failures\n" + "".join(f"{week},{30 - week}\n" for week in range(1, 21))
    project = Project(Source("log", weekly_csv.encode()), {"release_date": 24})
    project = project.with_range_start(8)
    assert exit_criteria.assess_project_readiness(project).at - project.data.end == 4
    project = project.with_scope(since="")
    assert project.settings["release_date"] == 24


def test_similar_weekly_file_is_not_treated_as_updated_export():
    def build_weekly_source(name, counts):
        lines = (f"{week},{count}" for week, count in enumerate(counts, 1))
        return Source(name, "\n".join(["week,failures", *lines]).encode())

    settings = {"release_date": 12, "criteria": [{"most": 3, "days": 1}]}
    project = Project(build_weekly_source("ours", [40, 33, 25, 20, 14, 6]), dict(settings))
    project, notice = open_source(
        build_weekly_source("newer", [40, 33, 25, 20, 14, 11, 7]), [project]
    )
    assert "continues" in notice
    assert project.settings == settings
    project, notice = open_source(
        build_weekly_source("theirs", [42, 31, 25, 19, 15, 10, 8, 4]), [project]
    )
    assert notice == ""
    assert project.settings == {}


def test_overview_prompts_for_release_and_button_widens_scope():
    def click_button(label):
        next(button for button in app.button if button.label == label).click().run()

    project = Project.from_source(Source("mine.csv", read_sample_bytes("invented-cycle")))
    app = open_page("overview", project, **project.settings)
    assert (app.selectbox[0].value, str(app.date_input[0].value)) == ("2.4", "2026-03-13")
    assert "when 2.3 shipped (estimated from its fix dates)" in get_app_text(app)
    click_button("Will we be ready?")
    assert "chance of being no worse than 2.1 to 2.3 on 13 Mar 2026" in get_headlines(app)[0]
    assert not app.selectbox and "if 2 more open bugs count" in get_headlines(app)[0]
    before = get_app_project(app).bugs.open
    click_button("Count them")
    assert get_app_project(app).bugs.open == before + 2 and "Not counted" not in get_app_text(app)


def test_readiness_lists_bugs_counted_by_criterion():
    project, _ = load_project_from_query({})
    app = open_page("readiness", project, **project.settings, bug_list="Blocker or Critical")
    table, assessment = app.dataframe[0].value, exit_criteria.assess_project_readiness(project)
    assert len(table) == assessment.counts_now[0] > 1
    assert table["Severity"].is_monotonic_increasing and table["Bug"].str.startswith("SHOP").all()
    assert "times as fast" in get_app_text(app) and "Half are closed within" in get_app_text(app)


def test_link_that_predates_cycles_keeps_sample_and_scope():
    for query in ({"sample": "invented-releases"}, {"release_date": "2026-04-01"}):
        project, _ = load_project_from_query(query)
        assert (project.scope, project.data.total) == (Scope(releases=("2.4",)), 236)
    project, _ = load_project_from_query({"sample": "invented-releases"})
    project = project.with_scope(cycle="2.4")
    assert load_project_from_query(build_project_query(project))[0].scope == Scope(cycle="2.4")


def test_model_summary_warns_of_remaining_faults_during_development():
    days = (date(2026, 1, 1) + timedelta(int(-200 * math.log(1 - n / 400))) for n in range(300))
    rows = [f"A-{n},{day},1.{n // 150}" for n, day in enumerate(days)]
    source = Source("steady.csv", "\n".join(["Key,Created,Affects Version", *rows]).encode())
    steady, test = (Project(file).analysis for file in (source, Source.from_sample("data-a")))
    assert "fixed stock of faults" in " ".join(summarize_best_model(steady).warnings)
    assert "fixed stock of faults" not in " ".join(summarize_best_model(test).warnings)
