"""Tests of the results for single models on the Models page and in the report."""

import csv
import io
import math
import re

import numpy as np
import pytest
from pytest import approx

import srgm
from srgm_ui.features.data.charts import LATER_FAILURES_LABEL, compute_interfailure_times
from srgm_ui.features.models.analysis import get_displayed_curves
from srgm_ui.features.models.charts import MODEL_CHARTS
from srgm_ui.features.models.past_predictions import (
    build_likelihood_ratio_chart,
    build_prequential_table,
    summarize_past_predictions,
)
from srgm_ui.features.models.predictions import build_prediction_table, resolve_prediction_inputs
from srgm_ui.features.models.tables import build_curve_table, build_ranking_table
from srgm_ui.project import Project, Source
from srgm_ui.project.analysis_cache import AnalysisCache
from srgm_ui.report import _build_model_sections
from tests.support.app_testing import UNREADABLE_PATTERN, get_app_text, get_headlines, open_page
from tests.support.failure_data import EDGE_CASE_CSVS

TWENTIETH_FAILURE_TIME = 186.34  # in data A


def build_sample_project(name, **settings):
    return Project(Source.from_sample(name), settings)


def read_table_csv(table):
    return list(csv.DictReader(io.StringIO(table.to_csv().decode("utf-8-sig"))))


def get_prediction_rows(project, model):
    table = build_prediction_table(
        project.analysis, [project.analysis.get_fit(model)], resolve_prediction_inputs(project)
    )
    return read_table_csv(table)


def test_predictions_match_goel_okumoto_closed_forms():
    settings = {"target_rate": 0.002, "target_mtbf": 1000, "mission": 50, "horizon": 200}
    project = build_sample_project("data-a", next_failures=4, **settings)
    rows = get_prediction_rows(project, "goel-okumoto")
    figures = [row["Goel-Okumoto"] for row in rows]
    assert figures.pop(3) == "never"
    theta, b, end = 33.4086, 0.00308999, 738.68
    horizon_failures = theta * (math.exp(-b * end) - math.exp(-b * (end + 200)))
    expected = [851.06, 1024.67, 1425.2, horizon_failures, 1276.33, math.log(1000 * theta * b) / b]
    assert list(map(float, figures)) == approx([*expected, 0.6139, 1234.75], rel=1e-4)
    cells = [rows[4][key] for key in ("Its 90% range, low", "Forecast", "Its 90% range, high")]
    assert tuple(map(float, cells)) == project.analysis.forecast.new_failures(end + 200)


def test_prediction_table_shows_observed_values_when_range_is_set():
    project = build_sample_project(
        "data-a", until=TWENTIETH_FAILURE_TIME, horizon=100
    ).apply_range_end()
    observed = [row["What happened"] for row in get_prediction_rows(project, "power-law")]
    assert list(map(float, observed[:4])) == [256.81, 273.88, 277.87, 3]


@pytest.mark.parametrize("view", ["mean", "intensity", "mtbf"])
def test_model_charts_extend_over_failures_after_range_end(view):
    project = build_sample_project("data-a", until=TWENTIETH_FAILURE_TIME).apply_range_end()
    traces = MODEL_CHARTS[view][1]([project.analysis.get_fit("lomax")]).spec["data"]
    last = {trace["name"]: trace for trace in traces}
    assert (
        min(last[LATER_FAILURES_LABEL]["x"]) >= TWENTIETH_FAILURE_TIME >= max(last["Observed"]["x"])
    )
    assert max(last[LATER_FAILURES_LABEL]["x"]) == approx(738.68)
    assert max(last["Lomax"]["x"]) > 738.68


def test_observed_interfailure_times_are_computed_per_system():
    fleet = srgm.FailureTimes.from_systems([[5, 30], [12, 14]], ends=[40, 40], starts=[0, 10])
    assert np.array(compute_interfailure_times(fleet)).tolist() == [[5, 12, 14, 30], [5, 2, 2, 25]]
    counts = srgm.FailureCounts([2, 4, 8], [4, 0, 1])
    assert np.array(compute_interfailure_times(counts)).tolist() == [[2, 8], [0.5, 4]]


def test_curve_csv_has_row_per_failure_and_two_band_columns():
    project = build_sample_project("data-a", models=["goel-okumoto"])
    rows = read_table_csv(build_curve_table(*get_displayed_curves(project)))
    last = {key.removeprefix("Goel-Okumoto: "): float(text) for key, text in rows[29].items()}
    assert (last["Time (hours)"], last["Observed failures"]) == (738.68, 30)
    assert last["95% band, low"] < last["mean value"] == approx(30)
    assert last["95% band, high"] > 30
    assert 1 / last["MTBF"] == approx(last["intensity"]) == approx(3.4086 * 0.00308999, rel=1e-4)
    assert rows[30]["Observed failures"] == ""


def test_ranking_has_one_row_per_curve_and_names_every_model():
    analysis = build_sample_project("data-a").analysis
    rows = read_table_csv(build_ranking_table(analysis, "mle"))
    assert [row["Rank"] for row in rows] == [*map(str, range(1, len(rows) - 1)), "", ""]
    assert {row["Model"] for row in rows[-2:]} == {"Jelinski-Moranda", "Geometric (Moranda)"}
    status = {row["Model"]: row["Status"] for row in rows}
    assert "same curve as Log-linear (Cox-Lewis)" in status["Goel-Okumoto (Musa basic)"]
    assert all(fit.title in str(status) for fit in analysis.get_ranking())


def test_model_selector_includes_common_aliases():
    options = " ".join(open_page("models", build_sample_project("data-a")).multiselect[0].options)
    assert all(name in options for name in ("Musa-Okumoto", "Crow-AMSAA", "Yamada"))


def test_past_predictions_match_reference_values_for_musa_system_1():
    models = ["goel-okumoto", "power-law"]
    project = build_sample_project("musa-system-1")
    app = open_page("models", project, models_view="past", models=models, predict_after=35)
    assert get_headlines(app) == ["Of these models, Power law has predicted best."]
    assert all(figure in get_app_text(app) for figure in ("−768.57", "−765.30", "0.1525", "0.1590"))
    fits = [project.analysis.get_fit(model) for model in models]
    chart = build_likelihood_ratio_chart(
        {fit: project.analysis.get_prequential(fit, 35) for fit in fits}
    )
    assert [trace["y"][-1] for trace in chart.spec["data"]] == approx([-3.269, 0], abs=2e-3)


def test_model_that_gave_failure_zero_probability_ranks_last_with_remark():
    analysis = AnalysisCache(srgm.FailureTimes([1, 2, 3, 4, 500, 510, 900]))
    fits = [analysis.get_fit("jelinski-moranda"), analysis.get_fit("constant-rate")]
    records = {fit: analysis.get_prequential(fit, 5) for fit in fits}
    assert (
        "Constant rate has predicted best" in summarize_past_predictions(analysis, records).headline
    )
    assert "gave no chance to" in read_table_csv(build_prequential_table(records))[-1]["Remarks"]


@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_prediction_views_are_readable_on_edge_case_data_with_range(name):
    project = Project(Source("mine.csv", EDGE_CASE_CSVS[name].encode()))
    data = project.data
    until = data.calendar.date_at(0.7 * data.end).isoformat() if data.calendar else 0.7 * data.end
    for view in ("predictions", "past"):
        app = open_page("models", project, models_view=view, until=until)
        assert get_headlines(app)
        assert not UNREADABLE_PATTERN.search(get_app_text(app))
    assert read_table_csv(build_curve_table(*get_displayed_curves(project.apply_range_end())))


def test_report_includes_sweep_when_configured_and_names_range():
    assert [section.title for section in _build_model_sections(build_sample_project("data-b"))] == [
        "Models"
    ]
    models, sweep = _build_model_sections(
        build_sample_project("data-b", sweep_model="lomax", shape_lomax=20, until=250)
    )
    assert [re.sub(".*= ", "", row["Model"]) for row in read_table_csv(sweep.tables[0])] == [
        "20",
        "30",
        "40",
        "50",
    ]
    for section in (models, sweep):
        assert "failures 1 to 26 of 30" in section.summary.warnings[0]
    assert _build_model_sections(
        build_sample_project("data-b", sweep_model="erlang", shape_erlang=4.2)
    )[1].tables


def test_report_omits_ranking_when_all_models_fail_fit_check():
    bursty_csv = "day,failures\n" + "".join(f"{day},{day % 2 * 30}\n" for day in range(1, 21))
    [section] = _build_model_sections(Project(Source("mine.csv", bursty_csv.encode())))
    assert [table.name for table in section.tables] == ["Parameters"]
    assert "Every model fails the fit check" in section.notes[-1]
    assert (
        _build_model_sections(build_sample_project("data-a"))[0].tables[0].name == "Model ranking"
    )
