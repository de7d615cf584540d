import json
import os
import subprocess
import sys

import pandas as pd
import pytest

from srgm import (
    MostNew,
    MostOpen,
    assess_readiness,
    compare,
    forecast,
    forecast_open,
    read,
    read_bugs,
)
from srgm_ui import APP_DIRECTORY
from srgm_ui.project import exit_criteria
from srgm_ui.project.samples import SAMPLE_DIRECTORY
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.file_opening import open_file
from tests.support.cli import RELEASES_PATH, VERSION_2_PATH, run_cli
from tests.support.failure_data import EDGE_CASE_CSVS
from tests.support.tracker_exports import build_release_export, load_release_frame

DATA_A_PATH, TRACKER_PATH = (
    str(SAMPLE_DIRECTORY / "data-a.csv"),
    str(SAMPLE_DIRECTORY / "invented-tracker.csv"),
)


def test_fit_prints_trend_and_ranking(capsys):
    exit_code, output, _ = run_cli(capsys, "fit", DATA_A_PATH)
    assert exit_code == 0
    assert all(
        arguments in output
        for arguments in ("Reliability is growing", "−3.71", "Goel-Okumoto", "AIC")
    )


@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_cli_writes_strict_json_and_report_for_edge_case_data(name, tmp_path, capsys):
    file = tmp_path / "log.csv"
    file.write_text(EDGE_CASE_CSVS[name])
    document = json.loads(run_cli(capsys, "fit", file, "--json")[1], parse_constant=pytest.fail)
    data = read(file)
    assert (document["data"]["total"], len(document["models"])) == (data.total, len(compare(data)))
    assert run_cli(capsys, "report", file, "-o", tmp_path / "out.html")[0] == 0
    report = (tmp_path / "out.html").read_text()
    for section in ("Summary", "Data", "Trend", "Models", "Forecast", "Assumptions"):
        assert f"<h2>{section}</h2>" in report


def test_reader_flags_match_library_options(capsys):
    flags = [
        "--period",
        "week",
        "--keep",
        "Priority=High",
        "--keep",
        "Priority=Low",
        "--as-of",
        "2026-06-01",
    ]
    result = json.loads(run_cli(capsys, "fit", TRACKER_PATH, "--json", *flags)[1])["data"]
    expected = read(
        TRACKER_PATH, period="week", keep={"Priority": ["High", "Low"]}, as_of="2026-06-01"
    )
    assert (result["total"], result["end"], result["unit"]) == (
        expected.total,
        expected.end,
        "weeks",
    )
    assert (
        json.loads(run_cli(capsys, "fit", TRACKER_PATH, "--json", "--keep-all")[1])["data"]["total"]
        > read(TRACKER_PATH).total
    )


def test_check_verdict_changes_at_forecast_quantile(capsys):
    data = read(DATA_A_PATH)
    limit = forecast(data).new_failures(data.end + 200, level=0.8)[2]
    check_arguments = ("check", DATA_A_PATH, "--within", 200, "--max-failures")
    assert [
        run_cli(capsys, *check_arguments, max_count)[0] for max_count in (limit, limit - 1)
    ] == [0, 1]
    assert run_cli(capsys, *check_arguments, limit - 1, "--confidence", 0.3)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fit", "absent.csv"), "Cannot open absent.csv"),
        (("dashboard", "absent.csv"), "absent.csv: No such file"),
        (("fit", DATA_A_PATH, "--end", "1"), "before the last failure"),
        (("fit", APP_DIRECTORY / "tests/inputs/ambiguous-dates.csv"), "--date-order"),
        (("check", DATA_A_PATH, "--within", "nan", "--max-failures", "1"), "positive number"),
        (("check", DATA_A_PATH, "--within", "1e99", "--max-failures", "1"), "Give it in hours"),
        (("check", DATA_A_PATH, "--within", "5", "--max-failures", "-1"), "whole number"),
        (
            ("check", DATA_A_PATH, "--within", "5", "--max-failures", "1", "--confidence", "90"),
            "between 0 and 1",
        ),
        (("check", DATA_A_PATH), "nothing to check"),
        (("check", DATA_A_PATH, "--max-failures", "1"), "needs --within"),
        (("check", DATA_A_PATH, "--within", "5", "--max-open", "1"), "no fix dates"),
        (("check", RELEASES_PATH, "--max-open", "1"), "Give the release date"),
        (("check", RELEASES_PATH, "--max-open", "1", "--date", "2020-01-01"), "has passed"),
        (("check", RELEASES_PATH, "--max-open", "Bloker=0", "--within", "9"), "Bloker"),
        (("check", RELEASES_PATH, "--max-open", "1", "--date", "15 March"), "YYYY-MM-DD"),
        (("forecast", RELEASES_PATH, "--release", "7"), "There are: 2.0"),
        (("forecast", DATA_A_PATH, "--date", "2026-01-01"), "date"),
        (("forecast", DATA_A_PATH, "--clock", "cases"), "effort"),
        (("report", DATA_A_PATH, "-o", "no/such/folder.html"), "Cannot write"),
        (("report", DATA_A_PATH, "-o", DATA_A_PATH), "overwrite its own data"),
    ],
)
def test_cli_exits_with_2_on_invalid_input(arguments, message, capsys):
    exit_code, output, error = run_cli(capsys, *arguments)
    assert (exit_code, output) == (2, "")
    assert message in error


def test_report_uses_prices_of_saved_project(tmp_path, capsys):
    run_cli(
        capsys,
        "report",
        APP_DIRECTORY / "tests/fixtures/project-version-1.srgm.json",
        "-o",
        tmp_path / "r.html",
    )
    assert "250 per fix in the field" in (tmp_path / "r.html").read_text()


def test_cli_imports_streamlit_only_for_dashboard(tmp_path):
    script = f"""
import sys
from srgm_ui.cli import main
main(["fit", {DATA_A_PATH!r}])
main(["check", {DATA_A_PATH!r}, "--within", "9", "--max-failures", "9"])
assert "plotly" not in sys.modules
main(["report", {DATA_A_PATH!r}, "-o", {str(tmp_path / "r.html")!r}])
assert "streamlit" not in sys.modules
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=APP_DIRECTORY, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_check_exits_with_0_when_output_pipe_is_closed():
    check_arguments = ["check", DATA_A_PATH, "--within", "10", "--max-failures", "50"]
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "srgm_ui", *check_arguments]
    result = subprocess.run(command, cwd=APP_DIRECTORY, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_check_matches_library_for_date_and_criteria(capsys):
    bugs = read_bugs(RELEASES_PATH).select(releases="2.4")
    criteria = [MostOpen(2, ["Blocker", "Critical"]), MostNew(8, 7)]
    expected = assess_readiness(bugs.select(start=bugs.real_start()), "2026-03-20", criteria)
    check_arguments = ("check", RELEASES_PATH, "--release", "latest", "--date", "2026-03-20")
    check_arguments += ("--max-open", "Blocker,Critical=2", "--max-failures", 8, "--within", 7)
    exit_code, output, _ = run_cli(
        capsys, *check_arguments, "--json", "--confidence", expected.chance
    )
    result = json.loads(output, parse_constant=pytest.fail)
    assert (exit_code, result["passed"], result["chance"]) == (0, True, expected.chance)
    assert [rule["chance"] for rule in result["criteria"]] == list(expected.chances)
    exit_code, output, _ = run_cli(
        capsys, *check_arguments, "--confidence", expected.chance + 0.001
    )
    assert (exit_code, output[:4]) == (1, "FAIL")


def test_check_uses_project_criteria_and_ignores_what_if(capsys):
    project = project_file.deserialize_project(VERSION_2_PATH.read_bytes())
    result = json.loads(run_cli(capsys, "check", VERSION_2_PATH, "--json")[1])
    expected = exit_criteria.assess_project_readiness(project).with_pace(1)
    assert (result["chance"], result["at"]["date"]) == (expected.chance, "2026-04-30")
    later = json.loads(
        run_cli(capsys, "check", VERSION_2_PATH, "--json", "--date", "2026-06-01")[1]
    )
    assert (later["at"]["date"], len(later["criteria"])) == ("2026-06-01", 2)


def test_forecast_prints_new_failures_and_open_bugs(capsys):
    data, bugs = read(RELEASES_PATH), read_bugs(RELEASES_PATH)
    result = json.loads(
        run_cli(capsys, "forecast", RELEASES_PATH, "--json")[1], parse_constant=pytest.fail
    )
    assert (result["data"]["total"], result["within"]) == (data.total, 28)
    for key, expected in (
        ("new_failures", forecast(data).new_failures(data.end + 28)),
        ("open_bugs", forecast_open(bugs).open_bugs(bugs.end + 28)),
    ):
        assert tuple(result[key][bound] for bound in ("low", "median", "high")) == expected
    assert "In the next 50 hours" in run_cli(capsys, "forecast", DATA_A_PATH, "--within", 50)[1]


def test_check_prints_data_warnings_and_exits_with_2_when_strict(tmp_path, capsys):
    frame, file = load_release_frame(), tmp_path / "open.csv"
    file.write_bytes(build_release_export(frame=frame[frame["Resolved"].isna()]))
    (warning,) = read(file).warnings
    project_path = tmp_path / "open.srgm.json"
    project_path.write_bytes(project_file.serialize_project(open_file(file, {})))
    check_arguments = ("--within", 7, "--max-failures", 999)
    for source in (file, project_path):
        exit_code, output, _ = run_cli(capsys, "check", source, *check_arguments)
        assert (exit_code, warning in output, "--accept-warning" in output) == (1, True, True)
        exit_code, output, _ = run_cli(
            capsys, "check", source, *check_arguments, "--strict", "--json"
        )
        result = json.loads(output)
        assert (exit_code, result["passed"], result["data"]["warnings"]) == (2, False, [warning])
    assert run_cli(capsys, "check", RELEASES_PATH, *check_arguments, "--strict")[0] == 0
    run_cli(capsys, "report", file, "-o", tmp_path / "r.html")
    assert warning[:30] in (tmp_path / "r.html").read_text()


def test_keep_all_flag_combines_with_keep_and_drop(capsys):
    frame = pd.read_csv(TRACKER_PATH)
    flags = ("--keep-all", "--keep", "Priority=High", "--drop", "Issue Type=Task")
    result = json.loads(run_cli(capsys, "forecast", TRACKER_PATH, "--json", *flags)[1])
    expected_mask = (frame["Priority"] == "High") & (frame["Issue Type"] != "Task")
    assert result["data"]["total"] == expected_mask.sum()


def test_clock_flag_selects_effort_column_as_time_scale(tmp_path, capsys):
    file = SAMPLE_DIRECTORY / "dmetrics-1.csv"
    result = json.loads(run_cli(capsys, "forecast", file, "--json", "--clock", "test cases")[1])[
        "data"
    ]
    assert (result["unit"], result["end"]) == ("test cases", pd.read_csv(file)["test cases"].sum())
    (tmp_path / "log.csv").write_text("week,failures,widgets\n1,9,40\n2,5,35\n3,2,50\n")
    output = run_cli(capsys, "forecast", tmp_path / "log.csv", "--json", "--clock", "widgets")[1]
    assert json.loads(output)["data"]["end"] == 125


def test_help_and_core_library_skip_heavy_imports():
    script = """
import contextlib, sys
from srgm_ui.cli import main
with contextlib.suppress(SystemExit):
    main(["check", "--help"])
assert not {"numpy", "pandas"} & sys.modules.keys()
import srgm
srgm.forecast(srgm.FailureTimes([9, 21, 32])), srgm.compare(srgm.FailureTimes([9, 21, 32]))
assert "pandas" not in sys.modules
"""
    result = subprocess.run([sys.executable, "-c", script], cwd=APP_DIRECTORY, capture_output=True)
    assert result.returncode == 0, result.stderr
