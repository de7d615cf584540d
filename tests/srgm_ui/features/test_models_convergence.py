"""Tests of the remaining-failure estimate on the pages, in the report and on the command line."""

import html
import json
import math

import numpy as np
import pytest
from pytest import approx

import srgm
from srgm_ui import APP_DIRECTORY
from srgm_ui.features.convergence.summary import build_convergence_summary, format_fraction
from srgm_ui.features.models.analysis import resolve_model_selection
from srgm_ui.features.models.charts import build_selection_chart
from srgm_ui.features.models.replay import build_replay_chart, compute_replay, describe_replay_step
from srgm_ui.project import Project, Source, contract, exit_criteria
from srgm_ui.project.custom_models import add_custom_model, remove_custom_model
from srgm_ui.project.settings import is_valid_setting
from srgm_ui.project.storage import project_file
from srgm_ui.report import build_report
from tests.support.app_testing import (
    UNREADABLE_PATTERN,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)
from tests.support.cli import run_cli
from tests.support.failure_data import EDGE_CASE_CSVS

DATA_A_PATH = APP_DIRECTORY / "sample_data/data-a.csv"
THETA, B = 33.4086, 0.00308999  # Goel-Okumoto on data A
CONSTANT_RATE_CSV = b"week,failures\n" + b"".join(b"%d,6\n" % week for week in range(1, 21))


@pytest.fixture(scope="module")
def project():
    return Project(Source.from_sample("data-a"))


def get_page_text(page, project, **settings):
    return " ".join(html.unescape(get_app_text(open_page(page, project, **settings))).split())


def test_summary_values_match_estimate_convergence(project):
    expected = srgm.estimate_convergence(project.data)
    summary = build_convergence_summary(project.with_settings(target_percent=80.0))
    low, median, high = expected.remaining_failures
    assert summary.headline == (
        f"Expect {median} more failures by 1,477 hours (90%: {low} to {high})."
    )
    assert f"total is then {30 + median} " in summary.detail
    found_stat, target = summary.metrics
    assert found_stat.value == f"{30 / (30 + median):.0%}"
    assert target[:2] == ("80% found", f"{expected.predict_time_to_fraction(0.8)[1]:,.0f} hours")


def test_pages_report_and_commands_share_one_headline(project, capsys):
    expected = build_convergence_summary(project).headline
    for page in ("overview", "models"):
        assert get_headlines(open_page(page, project))[0] == expected
    assert expected in get_headlines(open_page("forecast", project, forecast_view="target"))
    assert expected in build_report(project).decode()
    for command in ("forecast", "fit"):
        assert expected in run_cli(capsys, command, DATA_A_PATH)[1]


def test_constant_rate_gives_no_total_or_fraction(tmp_path, capsys):
    project = Project(Source("constant.csv", CONSTANT_RATE_CSV))
    for page in ("overview", "models"):
        text = get_page_text(page, project)
        assert "not converging" in text
        assert "Found so far" not in text
    assert not build_selection_chart(resolve_model_selection(project)).layout.annotations[
        1:
    ]  # only "now"
    (path := tmp_path / "constant.csv").write_bytes(CONSTANT_RATE_CSV)
    result = json.loads(run_cli(capsys, "forecast", path, "--json")[1])["convergence"]
    assert result["is_converging"] is False
    assert (
        result["fraction_found"] is result["total_failures"] is result["time_to_fraction"] is None
    )


def test_fraction_below_target_is_not_rounded_up_to_it():
    assert [format_fraction(value, 0.95) for value in (0.9496, 0.944, 0.95)] == [
        "94.9%",
        "94%",
        "95%",
    ]


@pytest.mark.parametrize("model", ["goel-okumoto", "Clause <7>"])
def test_contract_model_gives_closed_form_beside_calibrated_answer(project, model):
    project = add_custom_model(project, "Clause <7>", "a(1 - e^(-b*t))", {})
    project = project.with_settings(contract_model=model, target_percent=99.0)
    expected = f"{THETA:.1f} in all, {30 / THETA:.0%} found 99% at {math.log(100) / B:,.0f} hours"
    for page in ("overview", "models"):
        assert f"by this curve {expected}" in get_page_text(page, project, **project.settings)
    report = build_report(
        project_file.deserialize_project(project_file.serialize_project(project))
    ).decode()
    assert f"{THETA:.1f} in all" in report
    assert "Clause <7>" not in report


def test_named_contract_model_is_fitted_without_being_added(project):
    project = project.with_settings(contract_model="pnz", models=["weibull"])
    assert [fit.model for fit in contract.list_displayed_fits(project)] == ["pnz", "weibull"]


def test_contract_model_without_finite_total_gives_no_fraction(project):
    summary = build_convergence_summary(project.with_settings(contract_model="power-law"))
    assert summary.metrics[-1].value == "no finite total"


def test_deleting_custom_model_clears_contract_model(project):
    project = add_custom_model(project, "Mine", "a*t^b", {})
    project = remove_custom_model(project.with_settings(contract_model="Mine"), "Mine")
    assert not project.get_setting("contract_model")


@pytest.mark.parametrize(("extent", "multiple"), [("near", 1.3), ("horizon", 2), ("far", 10)])
def test_mean_chart_marks_total_and_fraction_at_each_extent(project, extent, multiple):
    figure = build_selection_chart(
        resolve_model_selection(project.with_settings(chart_extent=extent, target_percent=90.0))
    )
    total, end = project.analysis.convergence.total_failures[1], project.data.end
    assert [line.y0 for line in figure.layout.shapes if line.xref == "paper"] == approx(
        [total, 0.9 * total]
    )
    assert figure.layout.xaxis.range[1] == approx(multiple * end)
    assert figure.layout.yaxis.range[1] > total
    model_bands = [trace for trace in figure.data if trace.name.startswith("95% band")]
    assert [max(trace.x) for trace in model_bands] == approx([end, end])


def test_replay_step_uses_only_earlier_failures(project):
    fits = [project.analysis.get_fit("goel-okumoto"), project.analysis.get_fit("erlang", 3.0)]
    steps = compute_replay(project.analysis, fits)
    step = steps[len(steps) // 2]
    earlier = project.data.until(step.data.end)
    assert step.total_failures == srgm.estimate_convergence(earlier).total_failures
    assert step.fits[1].total_faults == approx(srgm.fit(earlier, "erlang", 3).total_faults)
    assert steps[-1].total_failures == project.analysis.convergence.total_failures
    assert "Goel-Okumoto, 33.4" in describe_replay_step(steps[-1])["replay-curves"]


def test_replay_frames_share_axes_and_hide_later_estimates(project):
    steps = compute_replay(project.analysis, [project.analysis.get_fit("goel-okumoto")])
    figures = [build_replay_chart(steps, index, 300) for index in range(len(steps))]
    assert len({(figure.layout.xaxis.range, figure.layout.yaxis.range) for figure in figures}) == 1
    for step, figure in zip(steps, figures, strict=True):
        assert {np.max(trace.x) for trace in figure.data[1:]} == {step.data.end}


def test_replay_is_computed_only_in_its_view(monkeypatch):
    monkeypatch.setattr("srgm_ui.features.models.replay_view.compute_replay", pytest.fail)
    assert get_headlines(open_page("models", Project(Source.from_sample("ntds"))))


@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_replay_with_contract_model_is_readable_on_edge_case_data(name):
    project = Project(Source(name, EDGE_CASE_CSVS[name].encode()))
    settings = {"models_view": "replay", "contract_model": "jelinski-moranda"}
    assert not UNREADABLE_PATTERN.search(get_page_text("models", project, **settings))


def test_fraction_criterion_is_added_edited_and_saved(project):
    app = open_page("readiness", project, release_date=900.0, criteria=[])
    next(button for button in app.button if button.label == "Fraction found").click().run()
    assert "at least 95% found" in get_app_text(app)
    app.main.number_input[-1].set_value(70.0).run()
    reopened = project_file.deserialize_project(
        project_file.serialize_project(get_app_project(app))
    )
    assert reopened.settings["criteria"] == [{"fraction": 0.7}]
    expected = project.analysis.convergence.compute_fraction_probability(0.7, at=900)
    assert exit_criteria.assess_project_readiness(reopened).chance == approx(expected, abs=0.05)


@pytest.mark.parametrize("rule", [{"fraction": 95}, {"fraction": 0.9, "most": 1}, {}])
def test_malformed_fraction_criterion_is_invalid(rule):
    assert not is_valid_setting("criteria", [rule])


def test_forecast_json_gives_requested_fraction_and_contract_model(capsys):
    flags = "--json", "--fraction", 0.8, "--contract-model", "Goel-Okumoto"
    result = json.loads(run_cli(capsys, "forecast", DATA_A_PATH, *flags)[1])["convergence"]
    expected = srgm.estimate_convergence(srgm.read(DATA_A_PATH))
    assert tuple(result["total_failures"].values()) == expected.total_failures
    times = [moment["time"] for moment in result["time_to_fraction"].values()]
    assert times == approx(expected.predict_time_to_fraction(0.8))
    assert result["contract"]["time_to_fraction"]["time"] == approx(math.log(5) / B, rel=1e-4)


def test_unknown_contract_model_is_bad_input(capsys):
    assert run_cli(capsys, "forecast", DATA_A_PATH, "--contract-model", "no-such-model")[0] == 2


@pytest.mark.parametrize(("fraction", "expected_code"), [(0.3, 0), (0.95, 1)])
def test_check_min_found_passes_only_likely_fraction(capsys, fraction, expected_code):
    code, output, _ = run_cli(
        capsys, "check", DATA_A_PATH, "--within", 50, "--min-found", fraction, "--json"
    )
    assert code == expected_code
    assert json.loads(output)["criteria"][0]["fraction"] == fraction


def test_check_min_found_fails_when_not_converging(tmp_path, capsys):
    (path := tmp_path / "constant.csv").write_bytes(CONSTANT_RATE_CSV)
    code, output, _ = run_cli(capsys, "check", path, "--within", 5, "--min-found", 0.1)
    assert code == 1
    assert "not converging" in output
