import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm import Costs, DataError, read
from srgm_ui.cli.json_output import format_forecast_json
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.prices import is_cost_advice_requested, resolve_costs
from srgm_ui.features.data.tables import build_data_table
from srgm_ui.features.papers import PAPERS
from srgm_ui.project import Project, Source
from srgm_ui.project.custom_models import list_custom_models
from srgm_ui.project.samples import CSV_TEMPLATES, SAMPLES, read_sample_bytes
from srgm_ui.project.settings import is_valid_setting
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.links import build_project_query, load_project_from_query
from srgm_ui.project.unresolved_bugs import list_unresolved_bugs
from srgm_ui.project.updates.carry_over import open_source, replace_source
from tests.support.failure_data import EDGE_CASE_CSVS
from tests.support.paths import FIXTURE_DIRECTORY
from tests.support.projects import load_project_fixture

VERSION_1, VERSION_1_WITH_DUPLICATES, VERSION_2 = (
    (FIXTURE_DIRECTORY / f"project-version-{name}.srgm.json").read_bytes()
    for name in ("1", "1-with-duplicates", "2")
)
SOURCES = [
    *map(Source.from_sample, SAMPLES),
    *(Source(n, t.encode()) for n, t in (EDGE_CASE_CSVS | CSV_TEMPLATES).items()),
]


def assert_same_failures(actual, expected):
    np.testing.assert_array_equal(actual.cumulative(), expected.cumulative())
    assert (type(actual), actual.unit, actual.calendar) == (
        type(expected),
        expected.unit,
        expected.calendar,
    )
    np.testing.assert_equal(dict(actual.effort), dict(expected.effort))


def test_version_1_project_loads_completely():
    """The fixture represents files that users have saved. Never regenerate it."""
    project = project_file.deserialize_project(VERSION_1)
    assert (project.data.total, project.data.end, project.data.unit) == (28, 10, "working days")
    assert str(project.data.calendar.start) == "2026-03-02"
    assert (project.source.name, project.source.options) == ("jira.csv", {"period": "working-day"})
    assert project.source.content.count(b"APP-") == 31
    assert project.settings == json.loads(VERSION_1)["settings"]
    assert resolve_costs(project).per_field_fix == 250
    assert [i.faults for i in project.increments.increments] == [(4, 2, 1), (5, 1, 0), ()]
    assert np.isnan(project.increments.increments[1].metrics["reviews"])


def test_version_1_project_keeps_counts_and_prices_and_recovers_bugs():
    project = project_file.deserialize_project(VERSION_1_WITH_DUPLICATES)
    assert (project.data.total, project.bugs.total, project.bugs.open) == (40, 40, 8)
    assert project.scope.releases == ()
    assert is_cost_advice_requested(project)
    assert resolve_costs(project) == Costs(5, 0.6, 1.5, 25, 60)


def test_version_2_project_loads_completely():
    project = project_file.deserialize_project(VERSION_2)
    assert project.settings == json.loads(VERSION_2)["settings"]
    assert (project.all_bugs.total, project.all_bugs.open, project.unfiltered_data.total) == (
        36,
        8,
        36,
    )
    assert (project.scope.releases, project.scope.severities) == (("1.1",), ("Blocker", "Major"))
    assert project.data.total == project.bugs.total == 18
    assert set(project.calendar_time_data.effort["test hours"]) == {8}
    assert project.all_bugs.to_frame().equals(project.source.reading.bugs.to_frame())


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_project_round_trips_through_save_and_load(source):
    project = Project(source, {"per_time": 0.25, "models": ["gamma"]})
    restored = project_file.deserialize_project(project_file.serialize_project(project))
    assert (restored.source, restored.settings) == (source, project.settings)
    assert (restored.data.notes, restored.data.end) == (project.data.notes, project.data.end)
    assert_same_failures(restored.data, project.data)
    assert (restored.data.history, restored.data.earlier) == (
        project.data.history,
        project.data.earlier,
    )


@pytest.mark.parametrize("version", [3, 4, 5])
@pytest.mark.parametrize("options", [{}, {"start": "2026-02-02", "period": "week"}], ids=str)
def test_saved_project_gives_same_forecast_for_each_file_version(version, options):
    project = Project(Source("cycle.csv", read_sample_bytes("invented-cycle"), options))
    document = json.loads(project_file.serialize_project(project))
    if version == 3:
        del document["data"]["history"], document["data"]["earlier"], document["bugs"]["excluded"]
    restored = project_file.deserialize_project(
        json.dumps(document | {"version": version}).encode()
    )
    assert restored.data.history == "cycle"
    assert format_forecast_json(restored) == format_forecast_json(project)


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_exported_data_csv_reads_back_unchanged(source):
    data = source.reading.data
    restored = read(build_data_table(data).to_csv())
    assert_same_failures(restored, data)
    assert sorted(restored.system_ends) == sorted(data.system_ends)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (VERSION_1[:300], "damaged or cut short"),
        (VERSION_1.replace(b'"version":1', b'"version":7'), "newer SRGM Workbench"),
        (VERSION_1.replace(b'"counts":[', b'"counts":[-1,'), r"data\.counts\[0\].*not -1"),
        (VERSION_1.replace(b'"per_field_fix":250', b'"per_field_fix":"x"'), "per_field_fix"),
        (VERSION_1.replace(b'"content":"', b'"content":"AAAA'), r"source\.content"),
        (b"[1, 2]", "not an SRGM Workbench project"),
    ],
)
def test_load_rejects_damaged_or_newer_file_with_clear_message(content, message):
    with pytest.raises(DataError, match=message):
        project_file.deserialize_project(content)


@settings(max_examples=250)
@given(
    st.data(),
    st.sampled_from([None, True, -1, 1e400, 10**400, "x", "\ud800", [], [[1]], {}, {"a": 1}]),
)
def test_load_rejects_or_tolerates_any_invalid_value(data, invalid_value):
    node = document = json.loads(data.draw(st.sampled_from([VERSION_1, VERSION_2])))
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.booleans())):
            break
        node = node[key]
    node[key] = invalid_value
    try:
        project = project_file.deserialize_project(json.dumps(document).encode())
    except DataError as error:
        assert "project file" in str(error)
    else:
        assert (
            project_file.deserialize_project(project_file.serialize_project(project)).data.total
            == project.data.total
        )


def test_link_preserves_settings_of_sample():
    source = Source.from_sample("invented-tracker", {"period": "week"})
    project = Project(
        source, {"per_field_fix": 30.0, "cost_models": ["erlang:2"], "increment": "6"}
    )
    restored, rejected = load_project_from_query(build_project_query(project))
    assert (restored.source, restored.settings, rejected) == (source, project.settings, [])


def test_link_is_empty_for_user_data():
    assert build_project_query(Project(SOURCES[-1], {"per_time": 3})) == {}


def test_link_reports_invalid_values_and_keeps_valid_ones():
    query = {
        "sample": "data-b",
        "per_time": "NaN",
        "horizon": "-1",
        "initial": "7",
        "read": '{"end": 1}',
    }
    project, rejected = load_project_from_query(query)
    assert (project.settings, rejected) == ({"initial": 7}, ["horizon", "per_time", "read"])


def test_failed_load_keeps_project_and_new_data_drops_prices():
    project = Project(Source.from_sample("data-a"), {"per_time": 3, "method": "lse"})
    with pytest.raises(DataError):
        project = open_source(Source("bad.csv", b"time\n1\nx\n3\n"), [project]).project
    assert (project.source.sample, len(project.settings)) == ("data-a", 2)
    project = open_source(Source.from_sample("data-b"), [project]).project
    assert project.settings == {"method": "lse"}


@pytest.mark.parametrize("paper", PAPERS.values(), ids=PAPERS)
def test_paper_settings_are_valid(paper):
    assert all(is_valid_setting(name, value) for name, value in paper.settings.items())


def test_period_change_converts_prices():
    prices = {"per_time": 400, "field_life": 364, "per_field_fix": 5000, "use_target": True}
    project = Project(Source.from_sample("invented-tracker"), dict(prices))
    project = replace_source(project, project.source.with_options(period="week")).project
    assert project.settings == prices | {"per_time": 2800, "field_life": 52}
    for period in ("working-day", "day"):
        project = replace_source(project, project.source.with_options(period=period)).project
    assert project.settings == prices


def test_prices_carry_over_to_new_file_with_same_unit():
    project = Project(Source("a", b"day,failures\n1,5\n2,3"), {"per_time": 9, "horizon": 4})
    project = open_source(Source("b", b"day,failures\n1,5\n2,3\n3,1"), [project]).project
    assert project.settings == {"per_time": 9, "horizon": 4}
    project = open_source(Source("other", b"day,failures\n1,50\n2,30\n3,9"), [project]).project
    assert project.settings == {"per_time": 9}
    project = open_source(Source("c", b"week,failures\n1,5\n2,3\n3,1"), [project]).project
    assert project.settings == {}


@pytest.mark.parametrize(
    "source",
    [
        Source.from_sample("invented-tracker", {"period": "week"}),
        Source.from_sample("invented-tracker", {"period": "working-day"}),
        Source("weekly", b"date,failures\n2026-03-02,9\n2026-03-09,4\n2026-03-16,0\n2026-03-23,2"),
    ],
)
def test_data_table_keeps_dates_for_weeks_and_working_days(source):
    data = source.reading.data
    assert_same_failures(read(build_data_table(data).to_csv(), period=data.calendar.step), data)


def test_version_5_project_keeps_waivers_plan_and_custom_models():
    project = load_project_fixture(5)
    assert str(project.bugs.calendar.start) == "2026-04-02" and "X-1" in project.bugs.id
    assert [bug.name for bug in list_unresolved_bugs(project)] == ["X-3"]
    (pin,) = scenarios.list_pinned_scenarios(project)
    assert (pin.costs.deadline, pin.costs.pace, pin.budget) == ("2026-07-10", 2, 900)
    assert [model.format_title(None) for model in list_custom_models(project)] == ["Mine, c = 2"]


def test_version_2_project_with_start_keeps_failures_and_recovers_open_bugs():
    project = load_project_fixture("2-with-start")
    assert (project.data.total, str(project.data.calendar.start)) == (10, "2026-03-16")
    assert (project.scope.since, project.source.options) == ("2026-03-16", {})
    assert (project.data.end, project.bugs.end, project.bugs.open) == (19, 19, 6)
    assert project.all_bugs.id[0] == "APP-1"


def test_version_2_project_keeps_stored_bugs_when_source_reads_differently():
    document = json.loads(VERSION_2)
    document["source"]["options"] = {"keep": {"Priority": ["Blocker"]}}
    project = project_file.deserialize_project(json.dumps(document).encode())
    assert (project.data.total, project.unfiltered_data.total, project.all_bugs.id) == (
        18,
        36,
        None,
    )
    assert project.unfiltered_data.end == project.all_bugs.end


def test_version_3_project_loads_completely():
    project = load_project_fixture("3")
    bugs = project.all_bugs
    assert (project.scope.cycle, project.bugs.total, project.bugs.open) == ("1.1", 18, 3)
    assert (bugs.serious, bugs.values("target")) == (("Gold",), ("1.0", "1.1", "1.2"))
    assert (bugs.title[0], bugs.address[0]) == ("Invented bug 1", "https://tracker.example/APP-1")
    assert bugs.to_frame().equals(project.source.reading.bugs.to_frame())
