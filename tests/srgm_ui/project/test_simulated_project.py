"""Tests of a project with simulated data: its true curve, its labels and its persistence."""

import json
from dataclasses import replace

import numpy as np
import pytest

import srgm
from srgm_ui.features.models.charts import build_mean_value_chart
from srgm_ui.features.scope.summary import format_data_heading
from srgm_ui.features.simulation.analysis import (
    SimulationSpec,
    create_simulated_project,
    find_simulation,
    find_true_curve,
    resimulate_failures,
)
from srgm_ui.features.simulation.charts import add_true_mean
from srgm_ui.features.simulation.summary import describe_true_curve
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import SAMPLES
from srgm_ui.project.storage import links, project_file
from srgm_ui.project.undo_history import UndoHistory
from srgm_ui.project.updates.carry_over import open_source


def simulate_project(sample="data-a", model="goel-okumoto", **changes):
    original = Project.from_source(Source.from_sample(sample))
    spec = SimulationSpec.from_fit(srgm.fit(original.data, model))
    return create_simulated_project(original, replace(spec, **{"fault_count": 100} | changes))


def draw_second_seed(project):
    return resimulate_failures(project, replace(find_simulation(project), seed=2))


@pytest.fixture(scope="module")
def project():
    return simulate_project()


def test_heading_names_simulation_and_true_total(project):
    assert format_data_heading(project).startswith("Simulated from Goel-Okumoto, seed 1: ")
    assert format_data_heading(project).endswith(
        f"is 100 faults, with {100 - project.data.total} left."
    )


def test_true_curve_is_fitted_curve_scaled_to_fault_count(project):
    curve = find_true_curve(project)
    assert curve.mean(300) == pytest.approx(100 * -np.expm1(-0.00308999 * 300), rel=1e-4)
    assert "θ = 100, b = 0.00309." in describe_true_curve(curve.spec)


@pytest.mark.parametrize("sample", SAMPLES)
def test_simulated_data_have_kind_and_unit_of_original(sample):
    original = Project.from_source(Source.from_sample(sample)).data
    simulated = simulate_project(sample, "delayed-s")
    assert (type(simulated.data), simulated.data.unit) == (type(original), original.unit)
    assert simulated.data.end == pytest.approx(find_simulation(simulated).end)
    assert simulated.data.warnings == ()


@pytest.mark.parametrize(
    "model", ["gompertz", "jelinski-moranda", srgm.formula("a(1-e^(-b*t)); a < 99", "Mine")]
)
def test_saved_project_keeps_true_curve_and_draws_same_next_seed(model):
    before = simulate_project(model=model, end=1e5)
    after = project_file.deserialize_project(project_file.serialize_project(before))
    assert after.data.total == find_true_curve(after).total_faults == 100
    assert format_data_heading(after) == format_data_heading(before)
    assert draw_second_seed(after).source == draw_second_seed(before).source


def test_curve_without_finite_total_simulates_failure_count():
    project = simulate_project(model="lomax")
    assert project.data.total == 100
    assert format_data_heading(project).endswith("The true curve has no finite total.")


def test_redraw_keeps_project_and_settings_and_can_be_undone(project):
    before = project.with_settings(per_field_fix=42.0)
    after = draw_second_seed(before)
    assert (after.key, after.get_setting("per_field_fix")) == (before.key, 42)
    assert after.data.times[0] != before.data.times[0]
    history = UndoHistory((before,)).record_change("Draw again", after)
    assert len(history.recent) == 1
    assert find_simulation(history.undo().current_project).seed == 1


def test_true_total_in_later_range_excludes_earlier_failures(project):
    curve = find_true_curve(project.with_range_start(200))
    assert curve.total_faults == 100 - project.data.found_by(200)
    assert curve.mean(100) == pytest.approx(curve.spec.mean(300) - curve.spec.mean(200))


def test_other_data_and_links_have_no_true_curve(project):
    other = open_source(Source("log.csv", b"time\n1\n4\n9\n20\n"), [project]).project
    query = {"sample": "data-a", "simulation": json.dumps(project.settings["simulation"])}
    assert find_simulation(other) is None
    assert find_simulation(links.load_project_from_query(query)[0]) is None


@pytest.mark.parametrize("changes", [{"model": "nothing"}, {"params": {}}, {"formula": "a(("}])
def test_invalid_spec_in_project_file_gives_no_true_curve(project, changes):
    edited = project.with_settings(simulation=project.settings["simulation"] | changes)
    assert (
        find_simulation(project_file.deserialize_project(project_file.serialize_project(edited)))
        is None
    )


def test_mean_chart_shows_true_curve_and_total(project):
    figure = build_mean_value_chart([project.analysis.get_fit("goel-okumoto")])
    add_true_mean(figure, project.data, find_true_curve(project))
    traces = {trace.name: trace for trace in figure.data}
    assert list(traces["True total: 100"].y) == [100, 100]
    assert traces["True curve"].x[-1] == pytest.approx(figure.layout.xaxis.range[1])
    assert figure.layout.yaxis.range[1] > 100
