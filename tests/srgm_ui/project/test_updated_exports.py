"""Tests of a saved project with command-line flags, an updated export and a later current date."""

import io
import json
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm_ui import APP_DIRECTORY
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.carry_over import open_source, replace_source
from srgm_ui.project.updates.file_opening import merge_reader_options, open_file
from srgm_ui.report import build_report
from tests.support.app_testing import click_main_button, get_app_text, open_page
from tests.support.cli import run_cli
from tests.support.tracker_exports import build_release_export, load_release_frame


def build_open_blocker_export():
    """Return an export whose bugs are fixed within two days, except a Blocker of 29 April, the last
    day.
    """
    created_dates = pd.date_range("2026-03-01", "2026-04-27").repeat(2)
    frame = pd.DataFrame(
        {"Created": created_dates, "Resolved": created_dates + pd.to_timedelta([1, 2] * 58, "D")}
    )
    frame["Priority"], frame["Status"] = ["Blocker", *["Minor"] * 28] * 4, "Closed"
    frame.loc[len(frame)] = pd.Timestamp("2026-04-29"), pd.NaT, "Blocker", "Open"
    return frame.to_csv(index_label="ID").encode()


RELEASE_SETTINGS = {
    "release_date": "2026-05-06",
    "criteria": [{"most": 0, "severities": ["Blocker"]}],
}
CHECK_FLAGS = ("--date", "2026-05-06", "--max-open", "Blocker=0", "--confidence", 0.6)


@pytest.mark.parametrize(
    ("today", "flags", "verdict"),
    [
        ("2026-04-29", (), "PASS"),
        ("2026-05-06", (), "UNSURE"),
        ("2026-05-20", (), "UNSURE"),
        ("2026-08-01", (), "PASS"),
        ("2026-05-06", ("--as-of", "2026-04-29"), "PASS"),
        ("2026-05-06", ("--as-of", "2026-05-06"), "FAIL"),
    ],
)
def test_check_does_not_count_days_since_export_as_fixing_time(
    today, flags, verdict, set_today, write_file, capsys
):
    set_today(today)
    check_arguments = (
        "check",
        write_file("bugs.csv", build_open_blocker_export()),
        *CHECK_FLAGS,
        *flags,
    )
    exit_code, output, _ = run_cli(capsys, *check_arguments)
    assert (exit_code, output.split(":")[0]) == (int(verdict != "PASS"), verdict)
    result = json.loads(run_cli(capsys, *check_arguments, "--json")[1])
    assert (result["verdict"], result["passed"]) == (verdict, verdict == "PASS")
    if verdict == "UNSURE":
        assert result["chance_today"] == 0 and "--as-of" in output.splitlines()[1]


@pytest.mark.parametrize("date_flags", [("--date", "2026-05-20"), ("--within", 7)])
def test_check_probability_for_today_matches_as_of_flag(date_flags, set_today, write_file, capsys):
    set_today("2026-05-08")
    check_arguments = (
        "check",
        write_file("bugs.csv", build_open_blocker_export()),
        *date_flags,
        "--max-open",
        3,
        "--json",
    )
    check_arguments += ("--confidence", 0.1)
    baseline, as_of_result = (
        json.loads(run_cli(capsys, *check_arguments, *extra_flags)[1])
        for extra_flags in ((), ("--as-of=2026-05-08",))
    )
    assert baseline["chance_today"] == as_of_result["chance"] and baseline["passed"]


def test_check_is_unsure_when_saved_as_of_date_is_stale(set_today, write_file, capsys):
    set_today("2026-05-06")
    project = Project(
        Source("bugs.csv", build_open_blocker_export(), {"as_of": "2026-04-29"}),
        {**RELEASE_SETTINGS},
    )
    output = run_cli(capsys, "check", write_file("ours.srgm.json", project), "--confidence", 0.6)[1]
    assert output.startswith("UNSURE")


@pytest.mark.parametrize("page", ["readiness", "overview"])
def test_stale_export_prompts_for_as_of_date_and_warns_in_report(page, set_today):
    set_today("2026-05-06")
    project, warning = (
        Project(Source("bugs.csv", build_open_blocker_export())),
        "As of today, the chance is",
    )
    app = open_page(page, project, **RELEASE_SETTINGS)
    report = build_report(app.session_state["session"].project).decode()
    assert get_app_text(app).count(warning) == report.count(warning) == 1
    assert "“Now” is 29 Apr 2026, as you set it" in get_app_text(
        click_main_button(app, "Keep 29 Apr 2026")
    )
    assert "Count to today" not in [button.label for button in app.button]
    app.session_state["session"].undo()
    app.switch_page(f"pages/{page}.py").run()
    click_main_button(app, "Count to today")
    assert exit_criteria.assess_project_readiness(app.session_state["session"].project).chance == 0


def test_sample_does_not_prompt_for_as_of_date(set_today):
    set_today("2026-03-19")
    project = Project.from_source(Source.from_sample("invented-cycle"))
    assert "“Now”" not in get_app_text(open_page("readiness", project, **project.settings))


def build_cycle_project(**settings):
    source = Source("bugs.csv", read_sample_bytes("invented-cycle"))
    return Project(source, {"cycle": "2.4", "release_date": "2026-03-20", **settings})


def test_check_ignores_what_if_range_end_and_unsaved_suggestion(write_file, capsys):
    baseline = build_cycle_project(criteria=[{"most": 15}])
    ids = list(baseline.bugs.texts["id"][baseline.bugs.is_open])
    optimistic = build_cycle_project(
        **baseline.settings, fix_pace=5, postponed=ids, until="2026-01-15"
    )
    assert exit_criteria.assess_project_readiness(optimistic).chance > 0.9
    updated_export = write_file("bugs.csv", baseline.source.content)
    expected = run_cli(capsys, "check", write_file("plain.json", baseline))
    assert expected[0] == 1
    for source in (
        (write_file("hopeful.json", optimistic),),
        (updated_export, "--project", updated_export.with_name("hopeful.json")),
    ):
        assert run_cli(capsys, "check", *source) == expected

    assert exit_criteria.resolve_criterion_rules(build_cycle_project())
    exit_code, _, error = run_cli(
        capsys, "check", write_file("unsaved.json", build_cycle_project())
    )
    assert (exit_code, "nothing to check" in error) == (2, True)


def test_check_never_says_ready_for_criteria_from_earlier_releases(write_file, capsys):
    suggestion = exit_criteria.suggest_criteria(build_cycle_project())
    saved = write_file("ours.srgm.json", build_cycle_project(**suggestion.settings))
    output = run_cli(capsys, "check", saved, "--confidence", 0.001)[1]
    assert output.startswith("PASS: the chance of being no worse than 2.1 to 2.3")
    assert not re.search(r"\bready\b", output, re.IGNORECASE)
    assert "no worse" not in run_cli(capsys, "check", saved, "--max-open", 99)[1]

    frame = pd.read_csv(io.BytesIO(read_sample_bytes("invented-cycle")), dtype=str)
    updated_export = write_file(
        "fewer.csv", frame[frame.index % 5 > 0].to_csv(index=False).encode()
    )
    result = json.loads(run_cli(capsys, "check", updated_export, "--project", saved, "--json")[1])
    assert [rule["most"] for rule in result["criteria"]] == [
        rule["most"] for rule in suggestion.rules
    ]
    assert "saved as “no worse than 2.1 to 2.3”" in result["cautions"][0]


def test_meaning_flag_keeps_saved_value_mappings(write_file, capsys):
    frame = load_release_frame()
    frame.loc[frame["Resolved"].isna(), "Status"] = "Done"
    options = {"meanings": {"Status": {"Done": "open"}, "Priority": {"Major": "serious"}}}
    updated_export = write_file("bugs.csv", build_release_export(frame=frame))
    saved = write_file(
        "ours.srgm.json", Project(Source("bugs.csv", updated_export.read_bytes(), options))
    )

    def get_open_count(*arguments):
        output = run_cli(capsys, "forecast", *arguments, "--cycle", "2.4", "--json")[1]
        return json.loads(output)["open_bugs"]["now"]

    for source in ((saved,), (updated_export, "--project", saved)):
        meaning_flags = (
            "--meaning",
            "Priority:Minor=not serious",
            "--meaning",
            "status:Closed=closed",
        )
        assert get_open_count(*source, *meaning_flags) == get_open_count(*source) > 0
        assert get_open_count(*source, "--meaning", "status:DONE=closed") == 0


def test_filter_flags_extend_saved_filters(write_file):
    options = {"drop": {"Component/s": ["Search"]}, "keep": {"Priority": ["Major"]}}
    saved = write_file(
        "ours.srgm.json", Project(Source("bugs.csv", build_release_export(), options))
    )

    def get_retained_values(**flags):
        bugs = open_file(str(saved), flags).all_bugs
        return "Search" in bugs.values("component"), set(bugs.values("severity"))

    assert get_retained_values(drop={"Affects Version/s": ["2.0"]}) == (False, {"Major"})
    assert get_retained_values(keep={"priority": ["Minor"]}) == (False, {"Major", "Minor"})
    assert get_retained_values(keep={"priority": ["Minor"]}, drop={"Priority": ["major"]}) == (
        False,
        {"Minor"},
    )
    assert get_retained_values(keep={"component/s": ["search"]}) == (True, {"Major"})


VALUE_MAPPINGS = st.dictionaries(
    st.sampled_from(["Status", "status", "Type"]),
    st.dictionaries(st.sampled_from(["QA", "qa ", "Live"]), st.sampled_from(["open", "closed"])),
    min_size=1,
)


@given(VALUE_MAPPINGS, VALUE_MAPPINGS)
def test_option_merge_keeps_value_mappings_unless_flag_overrides_them(saved, flags):
    def flatten_mappings(meanings):
        return {
            (column.lower(), value.strip().lower()): meaning
            for column in meanings
            for value, meaning in meanings[column].items()
        }

    merged = merge_reader_options({"meanings": saved}, {"meanings": flags})["meanings"]
    assert flatten_mappings(merged) == flatten_mappings(saved) | flatten_mappings(flags)


@pytest.mark.parametrize("column", ["Issue Type", "Priority", "Status"])
def test_updated_export_warns_when_column_is_missing(column, write_file, capsys):
    project = Project(Source("old.csv", build_release_export("2026-02-06")))
    updated_export, expected_text = build_release_export(without=[column]), f"no “{column}”"
    check_arguments = (
        "check",
        write_file("new.csv", updated_export),
        "--project",
        write_file("ours.srgm.json", project),
    )
    exit_code, output, _ = run_cli(
        capsys, *check_arguments, "--within", 7, "--max-open", 9999, "--strict"
    )
    assert (exit_code, expected_text in output) == (2, True)

    for source in (Source("new.csv", updated_export), Source("newer.csv", updated_export + b"\n")):
        project, notice = open_source(source, [project])
        assert "continues" in notice
        assert expected_text in project.data.warnings[0]
    project = replace_source(project, project.source.with_options(period="week")).project
    assert expected_text in project.data.warnings[0]
    project = open_source(Source("whole.csv", build_release_export()), [project]).project
    assert not project.data.warnings


def test_updated_export_does_not_warn_of_renamed_or_unused_columns():
    project = Project(Source("old.csv", build_release_export("2026-02-06")))
    frame = load_release_frame().rename(columns={"Issue Type": "issuetype", "Status": "State"})
    project, notice = open_source(
        Source("new.csv", build_release_export(frame=frame, without=["Comp"])), [project]
    )
    assert "continues" in notice
    assert not project.data.warnings


def test_version_3_project_warns_when_updated_export_lacks_column(write_file):
    saved = APP_DIRECTORY / "tests/fixtures/project-version-3.srgm.json"
    frame = pd.read_csv(
        io.BytesIO(project_file.deserialize_project(saved.read_bytes()).source.content)
    )
    updated_export = write_file(
        "new.csv", frame.drop(columns="Status").to_csv(index=False).encode()
    )
    assert "no “Status”" in open_file(str(updated_export), {}, saved=str(saved)).data.warnings[0]


@pytest.mark.parametrize("summary", ["Count to today", "Keep"])
def test_scope_and_as_of_prompts_can_be_answered_in_sequence(summary, set_today):
    set_today("2026-03-12")
    project = build_cycle_project(since="2025-12-07")
    app = click_main_button(open_page("readiness", project, **project.settings), "Count them")
    (label,) = [button.label for button in app.main.button if button.label.startswith(summary)]
    assert not click_main_button(app, label).exception
    saved = project_file.deserialize_project(
        project_file.serialize_project(app.session_state["session"].project)
    )
    assert saved.scope.count_serious and "as_of" in saved.source.options
    assert "as you set it" in get_app_text(open_page("readiness", saved, **saved.settings))
