"""Tests of the schema of project files: its coverage, its error messages and its lazy import."""

import json
import operator
import subprocess
import sys
from datetime import date
from functools import reduce

import pytest

from srgm import Calendar, DataError, FailureCounts
from srgm_core.data.execution_plan import ExecutionPlan
from srgm_ui.project import Project, Source
from srgm_ui.project.settings import SETTINGS
from srgm_ui.project.source import load_sample_increments
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.schema import StoredProject
from srgm_ui.project.storage.validation import validate_document
from srgm_ui.project.updates.gate_settings import load_gate_settings
from tests.support.paths import FIXTURE_DIRECTORY, ROOT

VERSION_6, GATE_SETTINGS = (
    (FIXTURE_DIRECTORY / f"{name}.srgm.json").read_bytes()
    for name in ("project-version-6", "gate-settings-version-6")
)


def replace_value(content, keys, value):
    document = json.loads(content)
    reduce(operator.getitem, keys[:-1], document)[keys[-1]] = value
    return json.dumps(document).encode()


@pytest.mark.parametrize(
    ("keys", "value", "expected"),
    [
        (["bugs", "found", 3], "x", "bugs.found[3]: Input should be a valid integer, not 'x'."),
        (["bugs", "found", 3], True, "bugs.found[3]: "),
        (["bugs", "found"], [1], "bugs: "),
        (["bugs", "texts", "title", 2], "\ud800", "bugs.texts.title[2]: "),
        (["bugs", "texts", "end"], [], "bugs.texts.end: "),
        (["bugs", "labels", "severity", "codes", 5], 99, "bugs.labels.severity.codes[5]: "),
        (["bugs", "guessed", 0, "place"], 999, "bugs.guessed[0].place: "),
        (["bugs", "calendar"], None, "bugs.calendar: "),
        (["bugs", "scale"], {"names": []}, "bugs.scale.serious: The field is missing."),
        (["data", "calendar", "start"], "2026-02-30", "data.calendar.start: "),
        (["data", "effort"], {"test hours": [1, -2]}, "data.effort['test hours'][1]: "),
        (["data", "kind"], "rates", "data: "),
        (["source", "options"], {"colour": "red"}, "source.options: There is no option 'colour'"),
        (["settings", "per_time"], "x", "settings: The setting 'per_time' cannot be 'x'."),
    ],
)
def test_deserialize_project_names_invalid_field(keys, value, expected):
    with pytest.raises(DataError) as raised:
        project_file.deserialize_project(replace_value(VERSION_6, keys, value))
    assert str(raised.value).startswith(f"The project file is damaged at {expected}")


def test_load_gate_settings_names_invalid_field():
    content = replace_value(GATE_SETTINGS, ["gate", "identity", "ids", "A-2"], 7)
    with pytest.raises(DataError, match=r"at gate\.identity\.ids\['A-2'\]: .* not 7"):
        load_gate_settings(content)


@pytest.mark.parametrize("value", [[[]], {"a": {}}, [{"a": []}]], ids=str)
def test_validate_document_rejects_nested_value_of_every_setting(value):
    document = json.loads(VERSION_6)
    for name in SETTINGS:
        if not SETTINGS[name].validator(value):
            with pytest.raises(DataError, match=name):
                validate_document(StoredProject, document | {"settings": {name: value}})


@pytest.mark.parametrize("sample", ["ntds", "tandem-1", "invented-cycle"])
def test_schema_declares_exactly_the_saved_keys(sample):
    project = Project(Source.from_sample(sample), increments=load_sample_increments())
    document = json.loads(project_file.serialize_project(project))
    del document["format"], document["version"]
    assert validate_document(StoredProject, document) == document


def build_progress_project(**overrides):
    fields = {
        "effort": {"test cases": [10, 20, 15]},
        "fix_counts": [5, 1, 1],
        "open_at_start": 2,
        "plan": ExecutionPlan([1, 2, 3, 4, 5], [20, 20, 20, 20, 12.5], "test cases"),
        "calendar": Calendar(date(2026, 3, 2), "working-day", (date(2026, 3, 3),)),
    }
    data = FailureCounts([1, 2, 3], [4, 2, 1], **fields | overrides)
    return Project(Source("progress.csv", b"unused"), data=data)


def test_fix_counts_plan_and_holidays_round_trip():
    saved = project_file.serialize_project(build_progress_project())
    data = project_file.deserialize_project(saved).unfiltered_data
    assert (data.fix_counts.tolist(), data.open_counts.tolist()) == ([5, 1, 1], [1, 2, 2])
    assert data.plan.ends.tolist() == [1, 2, 3, 4, 5]
    assert data.plan.amounts.tolist() == [20, 20, 20, 20, 12.5]
    assert data.plan.effort_name == "test cases"
    assert data.calendar.date_at(2) == date(2026, 3, 4)


@pytest.mark.parametrize("name", ["fix_counts", "plan", "calendar"])
def test_body_key_differs_when_same_file_is_read_without_field(name):
    projects = build_progress_project(), build_progress_project(**{name: None})
    assert len(set(map(project_file.compute_body_key, projects))) == 2


@pytest.mark.parametrize(
    ("keys", "value", "expected"),
    [
        (["fix_counts", 1], -1, r"data\.fix_counts\[1\]: "),
        (["fix_counts", 1], 9, "data: By row 2"),
        (["plan", "amounts"], [1], r"data\.plan: .* 1 amounts"),
        (["calendar", "holidays", 0], "Monday", r"data\.calendar\.holidays\[0\]: "),
    ],
)
def test_deserialize_project_names_invalid_progress_field(keys, value, expected):
    saved = project_file.serialize_project(build_progress_project())
    with pytest.raises(DataError, match=expected):
        project_file.deserialize_project(replace_value(saved, ["data", *keys], value))


def test_version_6_project_is_saved_again_as_equal_json():
    saved = project_file.serialize_project(project_file.deserialize_project(VERSION_6))
    assert json.loads(saved) == json.loads(VERSION_6)


@pytest.mark.parametrize(
    "script",
    [
        "from srgm_ui.cli import main\nassert not main(['fit', 'sample_data/ntds.csv'])",
        "from streamlit.testing.v1 import AppTest\n"
        "app = AppTest.from_file(os.path.abspath('app.py'), default_timeout=300).run()\n"
        "assert app.main.children and not app.exception",
    ],
    ids=["fit command", "sample page"],
)
def test_pydantic_is_not_imported_without_project_file(script):
    result = subprocess.run(
        [sys.executable, "-c", f"import os, sys\n{script}\nassert 'pydantic' not in sys.modules"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
