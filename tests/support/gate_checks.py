"""Builds invented tracker exports, and runs `srgm check` on them."""

import io
import json
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import openpyxl
import pandas as pd

from srgm_ui.cli import main
from srgm_ui.project import Project, Source

TODAY, OLD_DATE, RECENT_DATE = "2026-06-29", "2026-02-10", "2026-06-20"
SETTINGS = {
    "cycle": "2.0",
    "release_date": TODAY,
    "criteria": [{"most": 0, "severities": ["Blocker"]}],
}
FLAGS = ("--cycle", "2.0", "--date", TODAY, "--max-open", "Blocker=0")
BLOCKER_ROW = {
    "Key": "X-1",
    "Summary": "Secret data loss",
    "Type": "Bug",
    "Status": "Open",
    "Priority": "Blocker",
    "Created": RECENT_DATE,
}


def build_frame(*rows, prefix="A-"):
    """Return an invented export with a bug every third day, plus `rows`, each merged into
    `BLOCKER_ROW`.
    """
    created_dates = pd.date_range(end=TODAY, periods=60, freq="3D")
    resolved_dates = pd.Series(created_dates + pd.Timedelta(days=4)).where(lambda day: day <= TODAY)
    frame = pd.DataFrame(
        {
            "Summary": [f"Secret title {index}" for index in range(60)],
            "Key": [f"{prefix}{index + 1}" for index in range(60)],
            "Type": "Bug",
            "Status": resolved_dates.isna().map({True: "Open", False: "Closed"}),
            "Resolution": resolved_dates.isna().map({True: "", False: "Fixed"}),
            "Priority": ["Blocker", "Critical", *["Major", "Minor"] * 29],
            "Labels": ["ui", ""] * 30,
            "Component": ["Core", "Core", "Web"] * 20,
            "Created": created_dates.strftime("%Y-%m-%d"),
            "Resolved": resolved_dates.dt.strftime("%Y-%m-%d"),
            "Fix Version": ["1.0" if day.month < 4 else "2.0" for day in created_dates],
        }
    )
    added = pd.DataFrame([BLOCKER_ROW | row for row in rows])
    return pd.concat([frame, added], ignore_index=True).fillna("")


def to_csv(frame):
    return frame.to_csv(index=False).encode()


def to_workbook(frame):
    """Return `frame` as a workbook, in which a text such as "#N/A" is an error cell."""
    workbook, output = openpyxl.Workbook(), io.BytesIO()
    for row in (frame.columns, *frame.to_numpy()):
        workbook.active.append([cell if cell != "" else None for cell in row])
    workbook.save(output)
    return output.getvalue()


def build_project(frame, **settings):
    return Project(Source("bugs.csv", to_csv(frame)), SETTINGS | settings)


def run_check(content, *flags, saved=None):
    """Return the JSON of `srgm check` with its `exit_code`, or for bad input its `error`."""
    output, errors = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as directory:
        (export_path := Path(directory, "export")).write_bytes(content)
        (saved_path := Path(directory, "saved.json")).write_bytes(saved or b"")
        flags = ("--project", saved_path, *flags) if saved else (*FLAGS, *flags)
        with redirect_stdout(output), redirect_stderr(errors):
            exit_code = main(["check", str(export_path), "--json", *map(str, flags)])
    assert "unexpected error" not in errors.getvalue()
    result = json.loads(output.getvalue() or "{}")
    assert (exit_code == 0) == (result.get("verdict") == "PASS")
    return result | {"exit_code": exit_code, "error": errors.getvalue()}


def list_unresolved_ids(result):
    assert (result["verdict"], result["exit_code"]) == ("UNSURE", 1)
    return [row["id"] for row in result["in_doubt"]]
