"""Tests that a verdict passes only if it also passes with every inferred exclusion reversed."""

import json
import shlex

import pandas as pd
import pytest

from srgm import read_bugs
from srgm.tracker.groups import group_bugs
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.storage import project_file
from srgm_ui.project.unresolved_bugs import is_cycle_start_inferred, list_unresolved_bugs
from srgm_ui.project.updates.carry_over import open_source
from srgm_ui.report import build_report
from tests.support.app_testing import (
    click_main_button,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)
from tests.support.cli import run_cli

AS_OF_DATE, OLD_DATE, RECENT_DATE = "2026-06-29", "2026-02-10", "2026-06-20"
CYCLE_FLAGS = ("--cycle", "2.0", "--as-of", AS_OF_DATE, "--date", "2026-06-30")
BLOCKER_ROW = {
    "Key": "X-1",
    "Type": "Bug",
    "Status": "Open",
    "Priority": "Blocker",
    "Created": RECENT_DATE,
}
RELEASE_SETTINGS = {
    "release_date": "2026-06-30",
    "criteria": [{"most": 0, "severities": ["Blocker"]}],
}


def build_daily_export(*extra_rows, ids=True, prefix="A"):
    """Return an invented export with one bug per day, each fixed in three days, plus `extra_rows`.

    Release 1.0 shipped at the start of April.
    """
    created_dates = pd.date_range("2026-01-01", AS_OF_DATE)
    resolved_dates = pd.Series(created_dates + pd.Timedelta(days=3)).where(
        lambda day: day <= AS_OF_DATE
    )
    frame = pd.DataFrame(
        {
            "Key": [f"{prefix}-{row}" for row in range(len(created_dates))],
            "Type": "Bug",
            "Status": resolved_dates.isna().map({True: "Open", False: "Closed"}),
            "Resolution": resolved_dates.isna().map({True: "", False: "Fixed"}),
            "Priority": ["Blocker", *["Major", "Minor"] * 89, "Minor"],
            "Component": "Core",
            "Created": created_dates.strftime("%Y-%m-%d"),
            "Resolved": resolved_dates.dt.strftime("%Y-%m-%d"),
            "Fix Version": ["1.0" if day.month < 4 else "2.0" for day in created_dates],
        }
    )
    frame = pd.concat([frame, pd.DataFrame([BLOCKER_ROW | row for row in extra_rows])])
    return frame.drop(columns=[] if ids else "Key").to_csv(index=False).encode()


@pytest.fixture
def check_export(write_file, capsys):
    def run_check(content, *flags, limit="Blocker=0"):
        arguments = (
            "check",
            write_file("bugs.csv", content),
            *CYCLE_FLAGS,
            "--max-open",
            limit,
            "--json",
        )
        exit_code, output, error = run_cli(capsys, *arguments, *flags)
        assert exit_code < 2, error
        result = json.loads(output)
        assert (exit_code == 0) == (result["verdict"] == "PASS")
        return result

    return run_check


def build_project(content, name="bugs.csv"):
    return Project(Source(name, content), {"cycle": "2.0", **RELEASE_SETTINGS})


@pytest.mark.parametrize("ids", [True, False])
@pytest.mark.parametrize(
    "row",
    [{"Created": OLD_DATE}, {"Type": "Story"}, {"Status": "Failed QA", "Resolved": "2026-06-22"}],
)
def test_each_suggested_flag_resolves_unresolved_row(check_export, row, ids):
    content = build_daily_export(row, ids=ids)
    unsure = check_export(content)
    assert unsure["verdict"] == "UNSURE"
    (bug,) = unsure["in_doubt"]
    accepted = " ".join(warning["flags"][0] for warning in unsure["unaccepted_warnings"])
    counted, *waived = (
        check_export(content, *shlex.split(f"{f} {accepted}")) for f in bug["flags"]
    )
    assert (counted["verdict"], counted["chance"]) == ("FAIL", unsure["chance_without_guesses"])
    assert [result["verdict"] for result in waived] == ["PASS", "PASS"]


def test_row_is_unresolved_only_when_a_criterion_could_count_it(check_export):
    content = build_daily_export({"Created": OLD_DATE, "Priority": "Minor"})
    assert (check_export(content)["verdict"], check_export(content)["in_doubt"]) == ("PASS", [])
    assert [bug["id"] for bug in check_export(content, limit=50)["in_doubt"]] == ["X-1"]


@pytest.mark.parametrize("page", ["readiness", "overview"])
def test_page_prompts_once_and_waiver_does_not_cover_later_bugs(page):
    first = build_project(build_daily_export({"Type": "Story"}))
    app = open_page(page, first, **first.settings)
    assert "if 1 more open bug counts" in get_headlines(app)[0] and "Blocker X-1" in get_app_text(
        app
    )
    assert "if 1 more open bug counts" in build_report(first).decode()
    assert "more open bug" not in get_headlines(click_main_button(app, "Leave it out"))[0]

    saved = project_file.deserialize_project(project_file.serialize_project(get_app_project(app)))
    assert list_unresolved_bugs(saved) == []
    updated_export = Source(
        "next.csv", build_daily_export({"Type": "Story"}, {"Type": "Story", "Key": "X-2"})
    )
    assert [
        bug.name for bug in list_unresolved_bugs(open_source(updated_export, [saved]).project)
    ] == ["X-2"]


def test_version_4_project_recovers_inferred_exclusions_from_source():
    document = json.loads(
        project_file.serialize_project(build_project(build_daily_export({"Type": "Story"})))
    )
    del document["bugs"]["guessed"]
    old = project_file.deserialize_project(json.dumps(document | {"version": 4}).encode())
    assert [bug.name for bug in list_unresolved_bugs(old)] == ["X-1"]


def test_updated_export_keeps_cycle_start_and_offers_new_estimate(write_file, capsys):
    blocker = {"Created": "2026-04-04"}
    late_fixes = [
        {"Key": f"L-{day}", "Priority": "Minor", "Status": "Closed", "Fix Version": "1.0"}
        | {"Created": OLD_DATE, "Resolved": f"2026-04-{day:02}"}
        for day in range(4, 20)
    ]
    first, updated_export = (
        build_project(build_daily_export(blocker)),
        build_daily_export(blocker, *late_fixes),
    )
    assert "X-1" in first.bugs.id and "X-1" not in build_project(updated_export).bugs.id

    check_arguments = (
        "check",
        write_file("next.csv", updated_export),
        "--project",
        write_file("ours.json", first),
    )
    exit_code, output, _ = run_cli(capsys, *check_arguments)
    assert (exit_code, output[:4]) == (
        1,
        "FAIL",
    ) and "This export suggests that the cycle began" in output
    second = open_source(Source("next.csv", updated_export), [first]).project
    assert second.bugs.calendar == first.bugs.calendar and is_cycle_start_inferred(second)
    app = open_page("readiness", second, **second.settings)
    app.button("use-start").click().run()
    assert "if 1 more open bug counts" in get_headlines(app)[0]


def test_check_exits_with_2_for_export_of_other_product(write_file, capsys):
    other = build_daily_export(prefix="B").replace(b",2.0", b",7.0")
    saved = write_file("ours.json", build_project(build_daily_export()))
    exit_code, _, error = run_cli(
        capsys, "check", write_file("other.csv", other), "--project", saved
    )
    assert exit_code == 2 and "another product's export" in error


def test_row_open_on_as_of_date_gets_same_warning_as_open_row(tmp_path):
    warnings = []
    for fields in ({}, {"Status": "Closed", "Resolved": "2026-06-28"}):
        (file := tmp_path / "bugs.csv").write_bytes(
            build_daily_export({"Type": "Gremlin", **fields})
        )
        warnings.append(read_bugs(file, as_of="2026-06-25").warnings)
    assert warnings[0] == warnings[1] and "Gremlin" in warnings[0][0]


def test_component_with_only_older_open_bug_can_be_compared_and_selected():
    unfiltered = build_project(
        build_daily_export({"Created": OLD_DATE, "Fix Version": "2.0", "Component": "Vault"})
    )
    groups = group_bugs(unfiltered.bugs, "component").groups
    assert sum(group.bugs.open for group in groups) == unfiltered.bugs.open
    assert "Vault" in get_app_text(
        open_page("compare", unfiltered, **unfiltered.settings, compare_by="component")
    )
    filtered = unfiltered.with_scope(components=["Vault"])
    assert filtered.bugs.open == 1 and exit_criteria.assess_project_readiness(filtered).chance < 0.5
    assert "when 1.0 shipped" in get_app_text(open_page("overview", filtered, **filtered.settings))


def test_readiness_warns_when_component_uses_limits_of_whole_product():
    unfiltered = Project.from_source(Source.from_sample("invented-cycle"))
    unfiltered = unfiltered.with_settings(**exit_criteria.suggest_criteria(unfiltered).settings)
    filtered = unfiltered.with_scope(components=["Search"])
    for project, is_warned in ((unfiltered, False), (filtered, True)):
        text = get_app_text(open_page("readiness", project, **project.settings))
        assert ("may be far too high" in text) == is_warned
