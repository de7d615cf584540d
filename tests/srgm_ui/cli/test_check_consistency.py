"""Tests that `srgm check` never passes by accident and agrees with the pages and the report."""

import io
import json
import tempfile
from contextlib import redirect_stdout
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm import forecast, read, read_bugs
from srgm_ui.cli import main
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import SAMPLE_DIRECTORY
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.file_opening import open_file
from srgm_ui.report import build_report
from tests.support.app_testing import get_app_text, open_page
from tests.support.cli import RELEASES_PATH, VERSION_2_PATH, run_cli
from tests.support.tracker_exports import build_release_export, load_release_frame

CYCLE_PATH = SAMPLE_DIRECTORY / "invented-cycle.csv"
FIRST_DAY = date(2026, 3, 2)
SEEDS = st.integers(0, 10_000)


def build_single_release_export(
    seed=0, failure_free_days=0, severities=("Critical", "Major", "Minor")
):
    """Return an export of 120 bugs found in 60 days.

    Fixes continue for `failure_free_days` more.
    """
    generator = np.random.default_rng(seed)
    found_days = np.sort([0, 59, *generator.integers(0, 60, 118)])
    fixed_days = found_days + generator.integers(0, 45, 120)
    dates = [FIRST_DAY + timedelta(days) for days in range(200)]
    columns = {
        "Issue key": [f"APP-{number}" for number in range(120)],
        "Priority": np.resize(severities, 120),
        "Affects Version/s": "1.0",
        "Component/s": "Core",
        "Created": [dates[index] for index in found_days],
        "Resolved": [
            dates[index] if index < 60 + failure_free_days else None for index in fixed_days
        ],
    }
    return pd.DataFrame(columns).to_csv(index=False).encode()


def run_json_command(content, *flags, command="check"):
    with tempfile.TemporaryDirectory() as directory, redirect_stdout(io.StringIO()) as output:
        (file := Path(directory) / "bugs.csv").write_bytes(content)
        exit_code = main([command, str(file), "--json", *map(str, flags)])
    return exit_code, json.loads(output.getvalue())


def test_check_is_unsure_when_fixes_outlast_reports_until_as_of_is_given(tmp_path, capsys):
    content, check_arguments = (
        build_single_release_export(failure_free_days=30),
        ("--within", 14, "--max-failures", 45),
    )
    no_op_flags = [(), ("--release", "1.0"), ("--max-open", 1000)]
    results = [run_json_command(content, *check_arguments, *flags) for flags in no_op_flags]
    assert {(exit_code, result["chance"]) for exit_code, result in results} == {
        (1, results[0][1]["chance"])
    }
    result = results[0][1]
    assert result["chance"] > 0.9 and "filtered by the date" in result["data"]["warnings"][0]
    assert run_json_command(content, *check_arguments, "--as-of", result["data"]["now"])[0] == 0
    (tmp_path / "bugs.csv").write_bytes(content)
    assert run_cli(capsys, "check", tmp_path / "bugs.csv", *check_arguments)[1].startswith("UNSURE")


@pytest.mark.parametrize("column", ["Resolved", "Created"])
def test_mistyped_year_does_not_change_as_of_date(column):
    frame, check_arguments = (
        load_release_frame(),
        ("--release", "2.4", "--within", 14, "--max-failures", 5),
    )
    row_index = frame.index[frame["Created"].dt.strftime("%Y-%m") == "2025-09"][0]
    frame.loc[row_index, column] += pd.DateOffset(years=1)
    (_, expected), (exit_code, mistyped) = (
        run_json_command(file, *check_arguments)
        for file in (build_release_export(), build_release_export(frame=frame))
    )
    assert (exit_code, mistyped["data"]["now"]) == (1, expected["data"]["now"])
    assert mistyped["chance"] == pytest.approx(expected["chance"], abs=0.02)
    assert "stands apart from the other dates" in mistyped["data"]["warnings"][0]


def test_start_and_since_flags_are_equivalent_and_keep_open_bugs():
    check_arguments = ("--release", "2.4", "--date", "2026-02-20", "--max-open", 20)
    since, start = (
        run_json_command(build_release_export(), *check_arguments, flag, "2026-02-01")
        for flag in ("--since", "--start")
    )
    assert since == start
    assert (start[0], start[1]["criteria"][0]["now"]) == (1, 39)
    assert read_bugs(RELEASES_PATH, start="2026-02-01").open == read_bugs(RELEASES_PATH).open


NO_OP_FLAGS = [
    ("--release", "1.0"),
    ("--release", "latest"),
    ("--component", "core"),
    ("--severity", "critical", "--severity", "Major", "--severity", "MINOR"),
    ("--since", FIRST_DAY),
    ("--start", FIRST_DAY),
    ("--count-serious",),
    ("--keep-all",),
]
CRITERION_FLAGS = [
    ("--max-open", 45),
    ("--max-open", "Critical=14"),
    ("--max-open", "Blocker=0"),
    ("--max-open", 1000),
    ("--max-failures", 30),
]


@settings(max_examples=16)
@given(
    SEEDS,
    st.sampled_from([0, 5, 30]),
    st.sampled_from(NO_OP_FLAGS),
    st.sampled_from(CRITERION_FLAGS),
)
def test_flag_that_excludes_no_bug_does_not_change_verdict(
    seed, failure_free_days, flag, criterion
):
    content, check_arguments = (
        build_single_release_export(seed, failure_free_days),
        ("--within", 14, *criterion),
    )
    (exit_code, baseline), (flagged_code, flagged) = (
        run_json_command(content, *check_arguments),
        run_json_command(content, *check_arguments, *flag),
    )
    assert (exit_code, baseline["criteria"], baseline["at"]) == (
        flagged_code,
        flagged["criteria"],
        flagged["at"],
    )


@settings(max_examples=8)
@given(SEEDS, st.permutations(CRITERION_FLAGS), st.sampled_from(["day", "week"]))
def test_added_criterion_never_raises_probability(seed, criteria, period):
    flags, probabilities = ["--period", period, "--within", 14 if period == "day" else 2], []
    for criterion in criteria[:4]:
        flags += criterion
        probabilities.append(
            run_json_command(build_single_release_export(seed), *flags)[1]["chance"]
        )
    assert probabilities == sorted(probabilities, reverse=True)


@settings(max_examples=4)
@given(
    SEEDS,
    st.sampled_from(["day", "week", "working-day"]),
    st.sampled_from([{}, {"severities": ["Critical"]}, {"cycle": "1.0", "since": "2026-03-21"}]),
)
def test_cli_pages_and_report_agree_on_counts_and_as_of_date(seed, period, scope):
    content = build_single_release_export(seed, failure_free_days=3)
    bugs = read_bugs(content)
    assert read(content, period=period).to_frame().equals(bugs.failures(period).to_frame())
    now = bugs.calendar.date_at(bugs.end)
    bugs = bugs.cycle("1.0", scope["since"]) if "cycle" in scope else bugs.select(**scope)
    flags = {"severities": "--severity", "cycle": "--cycle", "since": "--since"}
    arguments = [argument for name in scope for argument in (flags[name], np.ravel(scope[name])[0])]
    arguments += ["--period", period]
    forecast_result = run_json_command(content, *arguments, command="forecast")[1]
    check_result = run_json_command(content, *arguments, "--within", 5, "--max-open", 9)[1]
    assert forecast_result["data"] == check_result["data"]
    assert (check_result["data"]["total"], check_result["data"]["now"]) == (bugs.total, str(now))
    assert check_result["criteria"][0]["now"] == forecast_result["open_bugs"]["now"] == bugs.open

    project = Project(Source("bugs.csv", content, {"period": period}), dict(scope))
    pages = [get_app_text(open_page(page, project, **scope)) for page in ("overview", "readiness")]
    for text in (build_report(project).decode(), *pages):
        assert f"{bugs.total} failures in" in text and f"{bugs.open} bugs are open" in text
        assert f"to {Timeline(bugs).format_time(bugs.end)}" in text


def test_check_accepts_unused_severity_and_rejects_misspelled_one(tmp_path, capsys):
    (file := tmp_path / "bugs.csv").write_bytes(build_single_release_export())
    check_arguments = ("check", file, "--within", 14, "--max-open")
    exit_code, output, _ = run_cli(capsys, *check_arguments, "Blocker=0", "--confidence", 0.5)
    assert (exit_code, "The worst in use is Critical, with" in output) == (0, True)
    for typo, expected_text in (
        ("Blokcer", "'Blocker' meant"),
        ("Critcal", "'Critical'"),
        ("Foo", "Foo"),
    ):
        exit_code, _, error = run_cli(capsys, *check_arguments, f"{typo}=0")
        assert (exit_code, expected_text in error) == (2, True)


def test_one_working_day_after_friday_is_monday():
    flags = ("--period", "working-day", "--within", 1, "--max-open", 5, "--max-failures", 2)
    result = run_json_command(build_release_export(), *flags)[1]
    assert (result["data"]["now"], result["at"]["date"]) == ("2026-02-13", "2026-02-16")
    assert result["at"]["time"] == result["data"]["end"] + 1


def test_clock_flag_is_case_insensitive(capsys):
    check_arguments = (
        "check",
        SAMPLE_DIRECTORY / "dmetrics-1.csv",
        "--json",
        "--within",
        50,
        "--max-failures",
        20,
    )
    assert run_cli(capsys, *check_arguments, "--clock", "Test Cases") == run_cli(
        capsys, *check_arguments, "--clock", "test cases"
    )


def test_saved_project_applies_to_updated_export_on_standard_input(tmp_path, monkeypatch, capsys):
    options = {"period": "week", "as_of": "2026-02-06", "drop": {"Component/s": ["Search"]}}
    project = Project(Source("old.csv", build_release_export("2026-02-06"), options))
    project = project.with_scope(cycle="2.4", severities=["Major", "Minor"], since="2025-12-07")
    project = project.with_settings(
        **{"release_date": "2026-03-20", "criteria": [{"most": 9}], "fix_pace": 4}
    )
    (project_path := tmp_path / "ours.srgm.json").write_bytes(
        project_file.serialize_project(project)
    )
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BytesIO(build_release_export())))
    exit_code, output, _ = run_cli(capsys, "check", "-", "--project", project_path, "--json")
    flags = ("--cycle", "2.4", "--severity", "Major", "--severity", "Minor", "--period", "week")
    flags += ("--drop", "Component/s=Search", "--date", "2026-03-20", "--max-open", 9)
    assert (exit_code, json.loads(output)) == run_json_command(
        build_release_export(), *flags, "--since", "2025-12-07"
    )
    assert json.loads(output)["data"]["now"] == "2026-02-13"

    (other := tmp_path / "other.csv").write_bytes(build_release_export(without=["Priority"]))
    exit_code, _, error = run_cli(capsys, "check", other, "--project", project_path)
    assert (exit_code, "No bug has the severity “Major”" in error) == (2, True)


def test_check_lists_counted_and_uncounted_serious_bugs(capsys):
    frame = pd.read_csv(CYCLE_PATH, dtype=str)
    serious = frame[frame["Resolved"].isna() & frame["Priority"].isin(["Blocker", "Critical"])]
    is_older = serious["Created"].str.contains("Sep|Oct")
    check_arguments = ("check", CYCLE_PATH, "--cycle", "2.4", "--date", "2026-03-20")
    check_arguments += ("--max-open", "Blocker,Critical=0")
    result = json.loads(run_cli(capsys, *check_arguments, "--json")[1])
    assert set(result["criteria"][0]["ids"]) == set(serious["Issue key"][~is_older])
    assert result["serious_open"]["ids"] == result["criteria"][0]["ids"]
    assert set(result["not_counted"]["ids"]) == set(serious["Issue key"][is_older])
    output = run_cli(capsys, *check_arguments)[1]
    assert "Not counted: 2 older Critical bugs are still open." in output
    assert all(text in output for text in (*serious["Issue key"], *serious["Summary"]))
    assert not any(
        title in run_cli(capsys, *check_arguments, "--no-titles")[1] for title in serious["Summary"]
    )
    counted = json.loads(run_cli(capsys, *check_arguments, "--json", "--count-serious")[1])
    assert (counted["criteria"][0]["now"], counted["not_counted"]["count"]) == (len(serious), 0)


def test_titles_are_escaped_and_only_http_urls_are_linked(tmp_path, capsys):
    urls = ["https://tracker.example/1?a=1&b=2", "javascript:alert(1)"]
    issues = [
        {
            "number": number,
            "title": "=1+1 <b>bold</b>\nPASS: \x1b[2J",
            "html_url": urls[number % 2],
            "labels": [
                {"name": "bug"},
                {"name": f"priority: {'low' if number > 2 else 'critical'}"},
            ],
            "state": "open" if number < 5 else "closed",
            "created_at": f"2026-03-{number:02}T10:00:00Z",
            "closed_at": None if number < 5 else f"2026-03-{number + 1:02}T10:00:00Z",
        }
        for number in range(1, 13)
    ]
    (file := tmp_path / "issues.json").write_text(json.dumps(issues))
    project = open_file(str(file), {})
    report = build_report(project.with_settings(hide_titles=False)).decode()
    assert "=1+1 &lt;b&gt;bold" in report and "<b>bold" not in report
    assert 'href="https://tracker.example/1?a=1&amp;b=2"' in report and "alert(1)" not in report
    assert "&lt;b&gt;bold" not in build_report(project).decode()
    output = run_cli(capsys, "check", file, "--within", 1, "--max-open", 0)[1]
    assert "<b>bold" in output and "\nPASS" not in output and "\x1b" not in output


def test_read_and_read_bugs_give_same_forecast():
    ranges = [
        forecast(reader(CYCLE_PATH)).new_failures("2026-03-20") for reader in (read, read_bugs)
    ]
    assert ranges[0] == ranges[1]


@pytest.mark.parametrize("name", ["Critical", "critical", "CRITICAL"])
def test_check_merges_severities_that_differ_in_case(name):
    content = build_single_release_export(severities=("Critical", "critical", "Minor"))
    frame = pd.read_csv(io.BytesIO(content))
    expected = (frame["Resolved"].isna() & (frame["Priority"] != "Minor")).sum()
    result = run_json_command(content, "--within", 7, "--max-open", f"{name}=0")[1]
    assert result["criteria"][0]["now"] == result["serious_open"]["count"] == expected


def build_export_with_extra_bug(severity, created="2026-04-20", **options):
    row = f"APP-999,{severity},,Core,{created},\n"
    return build_single_release_export(**options) + row.encode()


@pytest.mark.parametrize(
    ("severity", "limit", "flags", "expected_text"),
    [
        ("Showstopper", "Critical", (), "No criterion names Showstopper"),
        ("", "Critical", (), "does not see 1 open bug with no severity"),
        ("Major", "Major", ("--release", "1.0"), "1 open Major bug outside the scope"),
    ],
)
def test_check_warns_of_open_bug_that_no_criterion_covers(severity, limit, flags, expected_text):
    result = run_json_command(
        build_export_with_extra_bug(severity), "--within", 7, "--max-open", f"{limit}=99", *flags
    )[1]
    assert any(expected_text in warning for warning in result["cautions"])


@pytest.mark.parametrize("name", ["1", "Critical", "severity::1 - critical"])
def test_check_rejects_partial_severity_name(name, tmp_path, capsys):
    (file := tmp_path / "bugs.csv").write_bytes(
        build_single_release_export(severities=("1 - Critical", "3 - Low"))
    )
    exit_code, _, error = run_cli(capsys, "check", file, "--within", 7, "--max-open", f"{name}=0")
    assert (exit_code, "Is '1 - Critical' meant?" in error) == (2, True)


def test_strict_check_rejects_unused_severity_and_undated_open_bug():
    check_arguments = ("--within", 7, "--strict", "--max-open")
    assert [
        run_json_command(build_single_release_export(), *check_arguments, rule)[0]
        for rule in ("Critical=99", "Blocker=9")
    ] == [0, 2]
    assert (
        run_json_command(
            build_export_with_extra_bug("Critical", created=""), *check_arguments, "Critical=99"
        )[0]
        == 2
    )


def test_check_reports_when_flags_replace_project_criteria(capsys):
    assert "were not checked" in run_cli(capsys, "check", VERSION_2_PATH, "--max-open", 99)[1]
    assert "were not checked" not in run_cli(capsys, "check", VERSION_2_PATH)[1]
