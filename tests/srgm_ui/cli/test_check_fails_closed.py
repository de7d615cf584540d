"""Tests that the release gate fails closed: an open Blocker passes only through one of four
exemptions.
"""

import shlex

import pandas as pd
import pytest

from srgm import DataError, read
from srgm_ui.project import Source
from srgm_ui.project.storage import project_file
from srgm_ui.project.unresolved_bugs import record_bug_decision
from srgm_ui.project.updates.carry_over import open_source
from srgm_ui.project.updates.gate_settings import save_gate_settings
from srgm_ui.report import build_report
from tests.support.app_testing import (
    click_main_button,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)
from tests.support.gate_checks import (
    OLD_DATE,
    SETTINGS,
    build_frame,
    build_project,
    list_unresolved_ids,
    run_check,
    to_csv,
    to_workbook,
)


@pytest.fixture(params=[project_file.serialize_project, save_gate_settings])
def save_project(request):
    return request.param


@pytest.mark.parametrize("encode", [to_csv, to_workbook])
def test_check_passes_healthy_export(encode, save_project):
    content = encode(build_frame())
    assert run_check(content)["verdict"] == "PASS"
    assert run_check(content, saved=save_project(build_project(build_frame())))["verdict"] == "PASS"


UNCOUNTED_BLOCKERS = [
    {"Status": "Failed QA", "Resolution": "Fixed", "Resolved": "2026-06-22"},
    {"Status": "", "Resolution": "Fixed", "Resolved": "2026-06-22"},
    {"Status": "Reopened", "Fix Version": "2.0", "Resolution": "Later"},
    {"Status": "Reopened", "Fix Version": "2.0", "Labels": "deferred"},
    {"Priority": "Minor", "Labels": "release-blocker"},
    {"Priority": "Showstopper"},
    {"Priority": "#N/A"},
    {"Priority": "Minor", "Type": "Story", "Labels": "blocker", "Created": OLD_DATE},
]


@pytest.mark.parametrize("row", UNCOUNTED_BLOCKERS)
def test_check_names_uncounted_blocker_and_its_flags_resolve_it(row):
    content = to_csv(build_frame(row))
    result = run_check(content)
    assert list_unresolved_ids(result) == ["X-1"]
    accepted = " ".join(warning["flags"][0] for warning in result["unaccepted_warnings"])
    include, waive = (f"{flag} {accepted}" for flag in result["in_doubt"][0]["flags"][:2])
    assert run_check(content, *shlex.split(include))["verdict"] == "FAIL"
    assert run_check(content, *shlex.split(waive))["verdict"] == "PASS"


@pytest.mark.parametrize("page", ["readiness", "overview"])
def test_page_and_report_list_same_unresolved_row_as_check(page):
    project = build_project(build_frame({"Priority": "Minor", "Labels": "release-blocker"}))
    app = open_page(page, project, **project.settings)
    for text in (get_app_text(app), build_report(project).decode()):
        assert "if 1 more open bug counts" in text and "X-1" in text
    assert "more open bug" not in get_headlines(click_main_button(app, "Count it"))[0]
    bugs = get_app_project(app).bugs
    assert (bugs.is_open & bugs.mask_matching("severity", "Blocker")).sum() == 1


def test_check_names_blocker_that_repeats_a_closed_row():
    closed = {"Status": "Closed", "Resolution": "Fixed", "Resolved": "2026-06-22"}
    content = to_csv(build_frame(closed, closed | {"Status": "Failed QA"}))
    assert list_unresolved_ids(run_check(content)) == ["X-1"]


def test_check_names_row_with_error_cell_in_workbook():
    assert list_unresolved_ids(run_check(to_workbook(build_frame({"Priority": "#N/A"})))) == ["X-1"]


def test_read_rejects_error_cells_in_last_counts_of_workbook():
    frame = pd.DataFrame({"Week": range(1, 7), "Failures": [9, 7, 4, 3, "#REF!", "#REF!"]})
    with pytest.raises(DataError, match="#REF!"):
        read(to_workbook(frame))


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "PASS"),
        ({"Summary": "Reworded", "Component": "Web"}, "PASS"),
        ({"Priority": "Blocker"}, "UNSURE"),
        ({"Status": "Reopened"}, "UNSURE"),
        ({"Fix Version": "1.0"}, "UNSURE"),
    ],
)
def test_waiver_lapses_when_status_severity_or_planned_release_changes(
    change, verdict, save_project
):
    row, criteria = {"Priority": "Minor", "Created": OLD_DATE}, [*SETTINGS["criteria"], {"most": 2}]
    project = record_bug_decision(
        build_project(build_frame(row), criteria=criteria), "left_out", ["X-1"]
    )
    result = run_check(to_csv(build_frame(row | change)), saved=save_project(project))
    assert result["verdict"] == verdict
    assert ["waiver has lapsed" in bug["reason"] for bug in result["in_doubt"]] == (
        [True] if verdict == "UNSURE" else []
    )


def test_waiver_flag_lapses_when_severity_rises():
    limit = ("--max-open", 2)
    before, after = (
        to_csv(build_frame({"Priority": p, "Created": OLD_DATE})) for p in ("Minor", "Blocker")
    )
    waiver = shlex.split(run_check(before, *limit)["in_doubt"][0]["flags"][1])
    assert run_check(before, *limit, *waiver)["verdict"] == "PASS"
    assert list_unresolved_ids(run_check(after, *limit, *waiver)) == ["X-1"]


def test_page_shows_waiver_as_answered():
    project = build_project(build_frame({"Created": OLD_DATE}))
    app = click_main_button(open_page("readiness", project, **project.settings), "Leave it out")
    assert "You leave out 1 open bug: X-1." in get_app_text(app)
    assert not [button for button in app.button if button.label.startswith("Count th")]


def test_project_pins_priority_when_export_gains_severity(save_project):
    saved = save_project(build_project(build_frame()))
    with_blocker, healthy = (
        to_csv(build_frame(*rows).assign(Severity="Minor")) for rows in ([{}], [])
    )
    assert run_check(with_blocker, saved=saved)["verdict"] == "FAIL"
    result = run_check(healthy, saved=saved)
    assert result["verdict"] == "UNSURE"
    keep, use = result["unaccepted_warnings"][0]["flags"]
    assert (keep, use) == ("--severity-column Priority", "--severity-column Severity")
    assert run_check(healthy, *keep.split(), saved=saved)["verdict"] == "PASS"
    assert list_unresolved_ids(run_check(with_blocker, *use.split(), saved=saved)) == ["X-1"]


def test_column_prompt_survives_saving_and_page_resolves_it():
    updated_export = Source("next.csv", to_csv(build_frame().assign(Severity="Minor")))
    project = open_source(updated_export, [build_project(build_frame())]).project
    project = project_file.deserialize_project(project_file.serialize_project(project))
    assert project.source.reading.settled["severity_column"] == "Priority"
    app = click_main_button(open_page("readiness", project, **project.settings), "Keep “Priority”")
    assert (
        get_app_project(app).data.warnings == () and "Blocker" in get_app_project(app).bugs.serious
    )


def test_warning_blocks_pass_until_accepted_by_flag_or_in_project(save_project):
    frame = build_frame().query("Status == 'Closed'")
    result = run_check(to_csv(frame))
    assert (result["verdict"], result["exit_code"]) == ("UNSURE", 1)
    assert run_check(to_csv(frame), "--strict")["exit_code"] == 2
    ((flag,),) = (warning["flags"] for warning in result["unaccepted_warnings"])
    assert run_check(to_csv(frame), "--strict", *flag.split())["verdict"] == "PASS"

    project = build_project(frame)
    saved = save_project(
        get_app_project(click_main_button(open_page("readiness", project, **SETTINGS), "Accept it"))
    )
    assert run_check(to_csv(frame[1:]), saved=saved)["verdict"] == "PASS"
    frame.loc[5, "Created"] = "2020-01-01"
    assert run_check(to_csv(frame), saved=saved)["verdict"] == "UNSURE"


def test_check_rejects_other_product_with_same_version(save_project):
    result = run_check(
        to_csv(build_frame(prefix="B-")), saved=save_project(build_project(build_frame()))
    )
    assert result["exit_code"] == 2 and "another product's export" in result["error"]


def test_check_rejects_other_product_with_overlapping_ids(save_project):
    own_frame, other_frame = build_frame(prefix=""), build_frame(prefix="")
    other_frame["Key"] = [str(number) for number in range(60, 0, -1)]
    other_frame.loc[30, "Key"] = own_frame.loc[30, "Key"]
    assert (
        run_check(to_csv(other_frame), saved=save_project(build_project(own_frame)))["exit_code"]
        == 2
    )


def test_check_recognizes_export_without_ids_by_daily_counts(save_project):
    frame = build_frame().drop(columns="Key")
    saved = save_project(build_project(frame[:-3]))
    assert run_check(to_csv(frame), saved=saved)["verdict"] == "PASS"
    frame["Created"] = (pd.to_datetime(frame["Created"]) - pd.Timedelta(days=1)).astype(str)
    assert run_check(to_csv(frame), saved=saved)["exit_code"] == 2


@pytest.mark.parametrize("work_type", ["Story", "Task"])
def test_minor_work_items_are_not_unresolved_under_limit_on_all_bugs(work_type):
    rows = [{"Key": f"S-{index}", "Type": work_type, "Priority": "Major"} for index in range(3)]
    result = run_check(to_csv(build_frame(*rows)), "--max-open", 2)
    assert (result["verdict"], result["in_doubt"]) == ("PASS", [])


def test_blank_severity_is_named_and_does_not_block():
    result = run_check(to_csv(build_frame({"Priority": ""})))
    assert result["verdict"] == "PASS"
    assert any("no severity" in text and "X-1" in text for text in result["cautions"])


def test_higher_severity_is_not_unresolved_when_its_own_limit_counts_it():
    content = to_csv(build_frame({"Priority": "Critical"}))
    assert run_check(content, "--max-open", "Critical=1", "--max-open", "Major=1")["passed"]
    assert list_unresolved_ids(run_check(content, "--max-open", "Major=1")) == ["X-1"]


def test_check_passes_when_criteria_hold_with_unresolved_row_counted():
    result = run_check(
        to_csv(build_frame({"Type": "Story", "Priority": "Critical"})), "--max-open", "Critical=1"
    )
    assert (result["verdict"], len(result["in_doubt"])) == ("PASS", 1)


def test_default_report_and_gate_settings_contain_no_titles():
    project = build_project(build_frame({}, {"Key": "X-2", "Type": "Story"}))
    assert b"Secret" not in build_report(project) + save_gate_settings(project)
    assert b"Secret data loss" in build_report(project.with_settings(hide_titles=False))


def test_saved_settings_reproduce_flags_and_can_be_updated_in_place(tmp_path):
    content, path = to_csv(build_frame({"Created": OLD_DATE})), tmp_path / "gate.json"
    expected = run_check(content, "--save-settings", path)
    actual = run_check(content, saved=path.read_bytes())
    assert (actual["in_doubt"], actual["criteria"]) == (expected["in_doubt"], expected["criteria"])
    run_check(content, "--project", path, "--leave-out", "X-1", "--save-settings", path)
    assert run_check(content, saved=path.read_bytes())["verdict"] == "PASS"
    with pytest.raises(DataError, match="only the gate's settings"):
        project_file.deserialize_project(path.read_bytes())


def test_save_settings_does_not_overwrite_full_project(tmp_path):
    (path := tmp_path / "ours.json").write_bytes(
        saved := project_file.serialize_project(build_project(build_frame()))
    )
    result = run_check(to_csv(build_frame()), "--project", path, "--save-settings", path)
    assert (result["exit_code"], path.read_bytes()) == (2, saved)
