"""Tests of the Trend, Models, Shape sweep and Cost pages, without a browser."""

import json

import numpy as np
import pytest

import srgm
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.features.cost.summary import summarize_release_advice
from srgm_ui.features.models.analysis import resolve_model_selection
from srgm_ui.features.models.charts import build_selection_chart
from srgm_ui.features.trend.summary import summarize_trend
from srgm_ui.project import Project, Source
from srgm_ui.project.analysis_cache import AnalysisCache
from srgm_ui.project.samples import read_sample_bytes
from tests.support.app_testing import (
    PRICES,
    UNREADABLE_PATTERN,
    get_app_project,
    get_app_text,
    open_page,
)
from tests.support.failure_data import EDGE_CASE_CSVS, generate_failure_data

CHANGE_POINT_COUNTS = [9, 7, 8, 5, 6, 4, 5, 3, 24, 19, 20, 15, 14, 11, 12, 9]


def build_csv_project(text):
    return Project(Source("mine.csv", text.encode()))


def build_sample_project(name):
    return Project(Source.from_sample(name))


def get_trace_names(app):
    return [
        trace.get("name") for trace in json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    ]


def test_trend_summary_reports_growth_when_recent_fall_follows_long_rise():
    counts = [*range(2, 62, 2), 50, 42, 34, 27, 21, 16, 12, 9]
    analysis = AnalysisCache(srgm.FailureCounts(range(1, len(counts) + 1), counts))
    summary = summarize_trend(analysis)
    assert analysis.trend.verdict == "decay"
    assert summary.headline == "Reliability is growing now."
    assert "finds a rise" in summary.detail


@pytest.mark.parametrize("kind", ["times", "counts", "fleet"])
def test_trend_summary_reports_growth_only_when_forecast_has_no_warning(kind):
    for seed in range(8):
        analysis = AnalysisCache(generate_failure_data(seed, kind))
        summary = summarize_trend(analysis)
        assert ("growing" in summary.headline) == (analysis.forecast.caution is None)
        assert "releas" not in summary.detail


def test_trend_page_button_starts_analysis_at_change_point():
    project = build_csv_project(
        "week,failures\n" + "".join(f"{i},{n}\n" for i, n in enumerate(CHANGE_POINT_COUNTS, 1))
    )
    app = open_page("trend", project)
    assert "jumped after 8 weeks" in get_app_text(app)
    assert "change point" in app.get("plotly_chart")[0].proto.spec
    next(button for button in app.button if "from there" in button.label).click().run()
    assert get_app_project(app).data.counts.tolist() == CHANGE_POINT_COUNTS[8:]
    assert "Reliability is growing" in get_app_text(app)


def test_duane_view_matches_closed_form():
    project = build_sample_project("data-b")
    times = project.data.times
    beta = len(times) / np.log(times[-1] / times).sum()
    text = get_app_text(open_page("trend", project, trend_view="duane"))
    assert f"{1 - beta:.2f}" in text
    assert f"{times[-1] / len(times) / beta:.3g} hours" in text
    assert "Crow" in text
    assert "MIL-HDBK-189" in text


@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_trend_views_are_readable_on_edge_case_data(name):
    project = build_csv_project(EDGE_CASE_CSVS[name])
    for view in ("duane", "fleet" if len(project.data.system_ends) > 1 else "mtbf"):
        app = open_page("trend", project, trend_view=view)
        assert app.get("plotly_chart")
        assert not UNREADABLE_PATTERN.search(get_app_text(app))


def test_fleet_view_draws_confidence_band():
    project = build_csv_project("system,time,end\nA,12,400\nA,95,400\nB,40,250\nC,,400\n")
    assert "95% band" in get_trace_names(open_page("trend", project, trend_view="fleet"))


def test_models_page_draws_interfailure_models_with_selected_band():
    project, models = build_sample_project("musa-system-1"), ["jelinski-moranda", "geometric"]
    app = open_page("models", project, models=models, band_model="geometric")
    assert {"Jelinski-Moranda", "Geometric", "95% band, Geometric"} <= {*get_trace_names(app)}
    assert get_trace_names(app) == [
        trace.name
        for trace in build_selection_chart(resolve_model_selection(get_app_project(app))).data
    ]


def test_effort_view_ranks_covariate_subsets_and_allocates_budget():
    project = build_sample_project("dmetrics-1")
    text = get_app_text(open_page("models", project, models_view="effort", budget=1e9))
    assert all(
        expected_text in text for expected_text in ("−41.98", "−41.04", "time alone", "Plan for")
    )
    assert not UNREADABLE_PATTERN.search(text)
    text = get_app_text(open_page("models", project, models_view="effort", covariates=[]))
    assert "at least one effort" in text


def test_shape_slider_draws_fit_at_selected_shape():
    project = build_sample_project("data-b")
    app = open_page("sweep", project)
    app.select_slider[0].set_value(0.27).run()
    assert get_app_project(app).settings["shape_type2-gumbel"] == 0.27
    assert get_trace_names(app)[-4:] == ["a = 1", "a = 2", "a = 3", "a = 0.27 (slider)"]
    assert f"{srgm.fit(project.data, 'type2-gumbel', 0.27).log_likelihood:.2f}"[1:] in get_app_text(
        app
    )


def test_sweep_omits_optimal_release_when_prices_are_examples():
    project = Project(Source("mine.csv", read_sample_bytes("data-b")))
    assert "Cheapest release" not in get_app_text(open_page("sweep", project, sweep_view="cost"))
    prices = {"per_time": 0.05, "per_test_fix": 1.5, "per_field_fix": 10, "field_life": 1000}
    assert "Cheapest release" in get_app_text(open_page("sweep", project, **prices))


def test_cost_headline_gives_release_date_and_remaining_cost():
    project = build_sample_project("invented-tracker")
    app = open_page("cost", project, **PRICES)
    summary = summarize_release_advice(project, compute_current_advice(project))
    assert summary.headline.startswith("Release on")
    assert "is still to spend (90%: " in summary.headline
    assert "(80% range)" in get_app_text(app)
