"""Tests of every page and view on every sample and on edge-case data, without a browser."""

import pytest

from srgm_ui.features.papers import PAPERS
from srgm_ui.project import Project
from tests.support.app_testing import (
    PRICES,
    SOURCES,
    UNREADABLE_PATTERN,
    get_app_text,
    get_headlines,
    open_page,
)

CURVE_VIEWS = ("mean", "intensity", "error", "reliability")
VIEWS_BY_PAGE = {
    "overview": [{}],
    "data": [{}],
    "trend": [{}],
    "models": [
        *({"models_view": view} for view in (*CURVE_VIEWS, "mtbf", "check")),
        {"method": "lse"},
    ],
    "your-model": [{}, {"formula": "a t^b/(c + t)", "formula_moved": {"b": 3}, "method": "lse"}],
    "sweep": [
        {"sweep_view": "cost"},
        {"sweep_model": "lomax", "sweep_view": "density"},
        {"sweep_model": "erlang", "sweep_view": "distribution", "method": "lse"},
        {"sweep_model": "pareto", "sweep_view": "reliability"},
    ],
    "readiness": [{}],
    "cost": [
        {},
        PRICES,
        PRICES | {"cost_view": "parts", "use_target": True},
        PRICES | {"cost_view": "sensitivity", "per_time": 0},
        PRICES | {"cost_inputs": "plan", "per_time_late": 3, "pace": 2, "cost_budget": 90},
    ],
    "forecast": [{"forecast_view": view} for view in ("chance", "target", "backtest")],
    "planning": [{"plan_source": "fit"}, {"plan_source": "fit", "plan_view": "simulation"}],
}


@pytest.mark.parametrize("name", SOURCES)
def test_every_view_shows_result_or_explanation(name):
    project = Project(SOURCES[name])
    release_time, calendar = 1.3 * project.data.end + 1, project.data.calendar
    date_settings = [
        {"release_date": str(calendar.date_at(release_time)) if calendar else release_time}
    ]
    for page, views in VIEWS_BY_PAGE.items():
        for settings in views + date_settings * (page in ("overview", "readiness")):
            app = open_page(page, project, **settings)
            markup = "".join(element.proto.body for element in app.main.get("html"))
            assert "srgm-headline" in markup or "srgm-caution" in markup, (page, settings)
            assert not UNREADABLE_PATTERN.search(get_app_text(app)), (page, settings)


@pytest.mark.parametrize("name", ["data-a", "invented-releases", "a rising rate", "a fleet"])
def test_overview_and_cost_pages_give_same_advice(name):
    project = Project(SOURCES[name])
    advice = get_headlines(open_page("cost", project, **PRICES))[0]
    assert get_headlines(open_page("overview", project, **PRICES))[1] == advice


@pytest.mark.parametrize(
    ("name", "expected_text"),
    [("a rising rate", "getting worse"), ("two failures", "too little data")],
)
def test_overview_gives_no_advice_for_rising_rate_or_too_few_failures(name, expected_text):
    assert expected_text in get_app_text(open_page("overview", Project(SOURCES[name])))


@pytest.mark.parametrize(
    ("page", "settings", "expected_text"),
    [
        ("planning", {}, "Test 47 systems for 400"),
        ("planning", {"plan_solve": "precision", "plan_source": "points"}, "log ratio of 1.16"),
        (
            "planning",
            {"plan_solve": "duration", "plan_target": "theta", "plan_criterion": "signal"},
            "Test 50 systems",
        ),
        ("planning", {"plan_source": "points", "failures_2": 0.1}, "the later must have more"),
        ("planning", {"beta": 900}, "too large"),
        ("increments", {}, "expected to hold 5.9 faults"),
        ("increments", {"increment_choice": "r2"}, "expected to hold 2.4 faults"),
        ("increments", {"increment": "2"}, "at least 2 earlier increments"),
        ("increments", {"increment_model": "goel-okumoto"}, "no finite estimate"),
        ("increments", PAPERS["shiina-2014"].settings, "0.0437"),
        ("cost", {"per_field_fix": 60}, "further ahead than the forecast has been checked"),
        ("cost", {"per_field_fix": 9000}, "no cheapest time is in sight"),
        ("cost", {"cost_models": []}, "Forecast (the advice)"),
        ("models", {"models": []}, "at least one model"),
        ("sweep", {"shapes_type2-gumbel": []}, "at least one shape"),
        ("papers", {"paper": "min-2019"}, "predict 58.7 failures"),
        ("papers", {"paper": "yang-2018"}, "102.209"),
        ("papers", {"paper": "yang-2019"}, "22% to 45% later"),
        ("papers", {"paper": "shiina-2014"}, "recomputed rank 9"),
        ("papers", {"paper": "guo-pan-2008"}, "46.82"),
    ],
)
def test_page_shows_expected_text_for_settings(page, settings, expected_text):
    text = get_app_text(open_page(page, Project(SOURCES["data-a"]), **settings))
    assert expected_text in text
    assert not UNREADABLE_PATTERN.search(text)


def test_cost_slider_does_not_refit_models(monkeypatch):
    app = open_page("cost", Project(SOURCES["data-b"]))
    before = get_app_text(app)
    for name in ("srgm.fit", "srgm.compare", "srgm_ui.project.analysis_cache.forecast"):
        monkeypatch.setattr(name, None)
    app.select_slider[0].set_value(100.0).run()
    assert not app.exception
    assert get_app_text(app) != before
