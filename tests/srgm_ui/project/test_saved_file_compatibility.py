"""Tests that files saved by earlier releases still load: projects, gate settings and
pickled data.
"""

import json
import pickle

import pytest

from srgm import DataError, MostOpen, assess_readiness, fit
from srgm.tracker.bugs.inferred_exclusions import restore_named_rows
from srgm_ui.project import exit_criteria
from srgm_ui.project.accepted_warnings import list_unaccepted
from srgm_ui.project.storage import project_file
from srgm_ui.project.unresolved_bugs import list_relevant_unresolved_bugs
from srgm_ui.project.updates.gate_settings import load_gate_settings
from tests.support.gate_checks import list_unresolved_ids, run_check
from tests.support.paths import FIXTURE_DIRECTORY

VERSION_5, VERSION_6, GATE_SETTINGS = (
    (FIXTURE_DIRECTORY / f"{name}.srgm.json").read_bytes()
    for name in ("project-version-5", "project-version-6", "gate-settings-version-6")
)


def test_version_5_waiver_takes_fields_from_stored_export():
    project = project_file.deserialize_project(VERSION_5)
    ((name, fields),) = project.settings["waivers"].items()
    assert project.settings["left_out"] == [name]
    assert (fields["status"], fields["severity"]) == ("Open", "Blocker")

    lines = project.source.content.decode().splitlines()
    changed = [line.replace("Open", "Reopened") if f"{name}," in line else line for line in lines]
    for export_lines, is_unresolved in ((lines, False), (changed, True)):
        result = run_check("\n".join(export_lines).encode(), saved=VERSION_5)
        assert (name in [row["id"] for row in result["in_doubt"]]) == is_unresolved


def test_version_6_project_keeps_answers_raw_cells_and_columns():
    project = project_file.deserialize_project(VERSION_6)
    assessment = exit_criteria.assess_project_readiness(project)
    assert assessment.counts_now[0] == 1
    assert [bug.name for bug in list_relevant_unresolved_bugs(project, assessment)] == ["X-3"]
    assert project.data.warnings and not list_unaccepted(project)
    assert project.source.expected_columns.pinned["severity_column"] == "Priority"
    assert project.all_bugs.guessed == project.source.reading.bugs.guessed


def test_version_6_gate_settings_apply_to_export():
    export = project_file.deserialize_project(VERSION_6).source.content
    result = run_check(export, "--max-open", "Blocker=1", saved=GATE_SETTINGS)
    assert (list_unresolved_ids(result), result["unaccepted_warnings"]) == (["X-3"], [])


@pytest.mark.parametrize(
    "change",
    [
        {"settings": {"left_out": ["X-1"]}},
        {"settings": {"criteria": 3}},
        {"options": {"colour": "red"}},
        {"columns": {"pinned": {"severity_column": 3}}},
        {"identity": {"ids": {}, "counts": {}}},
        {"identity": []},
    ],
)
def test_load_gate_settings_rejects_damaged_file(change):
    document = json.loads(GATE_SETTINGS)
    document["gate"] |= change
    with pytest.raises(DataError, match="damaged"):
        load_gate_settings(json.dumps(document).encode())


def test_data_pickled_by_release_1_4_loads_and_works():
    data = pickle.loads((FIXTURE_DIRECTORY / "data-1.4.0.pickle").read_bytes())
    bugs = data["bugs"]
    assert (bugs.total, bugs.open, data["times"].total, data["counts"].total) == (94, 3, 4, 182)
    assert [row.reason for row in bugs.excluded] == ["Type is Story"]
    assert assess_readiness(bugs, bugs.end, [MostOpen(0, "Blocker")]).chance == 1
    assert (
        restore_named_rows(bugs.unfiltered, {"X-1": "", "X-2": ""}).open == bugs.unfiltered.open + 2
    )
    assert fit(data["times"], "goel-okumoto").params
