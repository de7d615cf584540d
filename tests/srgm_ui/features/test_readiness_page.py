"""Tests of criteria from earlier releases, postponed bugs, and the sections that the
report omits.
"""

import json

import pandas as pd
import pytest

import srgm
from srgm_ui.features.cost.report_section import build_cost_section
from srgm_ui.features.readiness.analysis import (
    compare_with_earlier_releases,
    forecast_release_backlog,
)
from srgm_ui.features.readiness.charts import build_backlog_chart, build_track_record_chart
from srgm_ui.features.readiness.summary import assess_and_summarize_readiness
from srgm_ui.features.readiness.tables import build_track_record_table
from srgm_ui.features.trend.summary import summarize_trend
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.analysis_cache import AnalysisCache
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.links import load_project_from_query
from srgm_ui.project.updates.carry_over import open_source
from srgm_ui.report import build_report_sections
from tests.support.app_testing import (
    PRICES,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)
from tests.support.cli import run_cli
from tests.support.tracker_exports import build_release_export, load_release_frame

DATE_SETTINGS = {"release_date": "2026-03-20"}
SERIOUS_SEVERITIES = ["Blocker", "Critical"]
NO_WORSE_TEXT = "no worse than 2.1 to 2.3"


def open_uploaded_project(content=None):
    return Project.from_source(Source("mine.csv", content or read_sample_bytes("invented-cycle")))


def build_suggested_project(content=None):
    project = open_uploaded_project(content)
    return project.with_settings(**DATE_SETTINGS | exit_criteria.suggest_criteria(project).settings)


def get_readiness_headline(project):
    return assess_and_summarize_readiness(project)[1].headline


def find_button(app, label):
    return next(button for button in app.button if button.label == label)


def test_release_form_shows_suggested_criteria_before_saving_them():
    project = open_uploaded_project()
    open_limit, *others = project.all_bugs.track_record("2.4").criteria()
    app = open_page("overview", project, **project.settings)
    assert app.radio[0].options[1] == "No serious bug open"
    assert f"at most {open_limit.count} Blocker or Critical" in app.radio[0].proto.captions[0]
    assert (
        NO_WORSE_TEXT not in get_app_text(app) and "criteria" not in get_app_project(app).settings
    )

    find_button(app, "Will we be ready?").click().run()
    assert exit_criteria.assess_project_readiness(get_app_project(app)).criteria == (
        open_limit,
        *others,
    )
    assert NO_WORSE_TEXT in get_headlines(app)[0] and "ready" not in get_headlines(app)[0]
    assert get_headlines(app)[0].endswith("3 Blocker or Critical bugs are open now.")


def test_release_form_requires_choice_when_no_earlier_releases_exist():
    project = open_uploaded_project(build_release_export(without=("Affects", "Fix Version")))
    app = open_page("overview", project)
    assert find_button(app, "Will we be ready?").disabled and app.radio[0].value is None
    app.radio[0].set_value("No serious bug open").run()
    find_button(app, "Will we be ready?").click().run()
    assert get_app_project(app).settings["criteria"] == [
        {"most": 0, "severities": SERIOUS_SEVERITIES}
    ]
    assert "chance of meeting the criterion" in get_headlines(app)[0]


def test_readiness_prompts_for_criteria_unless_link_gives_only_date():
    project = Project(Source.from_sample("data-a"))
    app = open_page("readiness", project)
    app.main.number_input[0].set_value(900.0).run()
    assert get_headlines(app) == ["What must hold on the day of the release?"]
    linked, _ = load_project_from_query({"sample": "data-a", "release_date": "900"})
    assert "chance of meeting the example criteria" in get_readiness_headline(linked)


def test_editing_limit_clears_criteria_origin():
    project = build_suggested_project()
    app = open_page("readiness", project, **project.settings)
    assert NO_WORSE_TEXT in get_headlines(app)[0]
    app.main.number_input[0].set_value(40).run()
    assert "meeting all criteria" in get_headlines(app)[0] and app.radio[0].value is None
    assert not get_app_project(app).settings["criteria_from"]
    app.radio[0].set_value("No worse than 2.1 to 2.3").run()
    assert NO_WORSE_TEXT in get_headlines(app)[0]


@pytest.mark.parametrize(
    "change", [{"components": ["Search"]}, {"cycle": "2.3"}, {"criteria": [{"most": 99}]}]
)
def test_criteria_origin_is_omitted_when_releases_give_other_limits(change):
    project = build_suggested_project()
    project = project.with_settings(**change)
    assert "no worse" not in get_readiness_headline(
        project
    ) and "open now" in get_readiness_headline(project)


def test_saved_limits_are_kept_when_updated_export_changes_history():
    project = build_suggested_project(build_release_export("2026-02-06"))
    saved = json.dumps(project.settings["criteria"])
    project = open_source(Source("next.csv", build_release_export()), [project]).project
    assert NO_WORSE_TEXT in get_readiness_headline(project)
    frame = load_release_frame()
    frame.loc[frame["Priority"] == "Major", "Priority"] = "Critical"
    project = open_source(
        Source("regraded.csv", build_release_export(frame=frame)), [project]
    ).project
    assert json.dumps(exit_criteria.suggest_criteria(project).rules) != saved
    assert json.dumps(exit_criteria.resolve_criterion_rules(project)) == saved
    assert "no worse" not in get_readiness_headline(project)


def test_track_record_table_and_chart_match_export():
    project, frame = build_suggested_project(build_release_export()), load_release_frame()
    table = build_track_record_table(exit_criteria.get_track_record(project))
    assessment = exit_criteria.assess_project_readiness(project)
    lines = {
        line.name: line
        for line in build_track_record_chart(
            compare_with_earlier_releases(project, assessment)
        ).data
    }
    for name, shipped, serious, _, new in table.cells[:3]:
        age = (pd.Timestamp(shipped.value) - frame["Created"].dt.normalize()).dt.days
        assert new.value == age.between(0, 13).sum()
        assert (lines[name.text].x[0], lines[name.text].y[0]) == (0, serious.value)
    assert (lines["2.4"].x[-1], lines["2.4"].y[-1]) == (35, assessment.counts_now[0])


def test_fix_rate_what_if_keeps_chart_axes_fixed():
    project = build_suggested_project()
    assessment = exit_criteria.assess_project_readiness(project)
    for analyze, build_chart in (
        (forecast_release_backlog, build_backlog_chart),
        (compare_with_earlier_releases, build_track_record_chart),
    ):
        slow, baseline = (
            build_chart(analyze(project, assessment.with_pace(pace))).layout for pace in (0.25, 1)
        )
        assert slow.yaxis.range == baseline.yaxis.range


def test_postponement_is_labeled_what_if_and_ignored_by_check(tmp_path, capsys):
    project, _ = load_project_from_query({})
    baseline, ids = exit_criteria.assess_project_readiness(project), ["SHOP-1301", "SHOP-1488"]
    project = project.with_settings(postponed=[*ids, "GONE-1", ""])
    expected = srgm.assess_readiness(
        project.bugs.postpone(ids), baseline.at, baseline.criteria
    ).chance
    assert expected > baseline.chance
    for page in ("overview", "readiness"):
        app = open_page(page, project, **project.settings | {"readiness_view": "postpone"})
        assert get_headlines(app)[0].startswith(f"What if: {expected:.0%} chance")
        assert (
            f"2 bugs postponed; on the present course it is {baseline.chance:.0%}"
            in get_app_text(app)
        )
    assert "more bugs would have to go" in get_app_text(app)

    sections = {section.title: section for section in build_report_sections(project)}
    summary, bug_section = sections["Summary"], sections["Open bugs"]
    assert summary.summary.headline.startswith("What if") and "what-if" in summary.tables[0].note
    assert sorted(row[0].text for row in bug_section.tables[0].cells) == ids
    (saved := tmp_path / "ours.srgm.json").write_bytes(project_file.serialize_project(project))
    assert json.loads(run_cli(capsys, "check", saved, "--json")[1])["chance"] == baseline.chance


def test_report_starts_with_summary_and_omits_uninformative_content():
    def count_section_charts():
        return {section.title: len(section.charts) for section in build_report_sections(project)}

    project, _ = load_project_from_query({})
    assert list(count_section_charts())[:2] == ["Summary", "Readiness"]
    assert count_section_charts()["Readiness"] == 4
    assert "no prices have been given" in build_cost_section(project).notes[0]
    project = project.with_settings(**PRICES | {"criteria": [{"most": 0, "days": 3000}]})
    assert count_section_charts()["Readiness"] == 2 and build_cost_section(project).what_if


def test_trend_summary_does_not_claim_growth_for_slowdown_in_cycle():
    data = srgm.FailureCounts(range(1, 9), [50, 42, 34, 27, 21, 16, 12, 9])
    assert summarize_trend(AnalysisCache(data)).headline == "Reliability is growing."
    cycle_summary = summarize_trend(AnalysisCache(data.with_metadata(history="cycle")))
    assert (
        cycle_summary.headline == "New bugs have slowed."
        and "a lull usually ends" in cycle_summary.detail
    )
