"""Tests of the Cost page's deadline, effort rate and budget, and of their persistence."""

import html
import re

import pytest

import srgm
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.analysis import summarize_cost
from srgm_ui.features.cost.notes import build_pin_captions, get_price_source_label
from srgm_ui.features.cost.prices import resolve_costs
from srgm_ui.features.cost.report_section import build_brief
from srgm_ui.features.cost.sensitivity import compute_sensitivities
from srgm_ui.project import Project, Source
from srgm_ui.project.resolved_settings import resolve_future_effort
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.links import build_project_query, load_project_from_query
from srgm_ui.report import build_report
from tests.support.app_testing import get_app_text, get_headlines, open_page

PRICES = {"per_time": 1.5, "per_test_fix": 1.5, "per_field_fix": 25, "field_life": 150}
PLAN_SETTINGS = {"deadline": "2026-03-06", "per_time_late": 90, "pace": 2, "cost_budget": 400}


def build_priced_project(**settings):
    return Project.from_source(Source.from_sample("invented-cycle")).with_settings(
        **PRICES, **settings
    )


def extract_html_text(document):
    body = re.sub(r"<(script|style).*?</\1>", "", document.decode(), flags=re.S)
    return html.unescape(re.sub(r"<[^>]+>", " ", body))


def test_cost_plan_is_preserved_in_pins_links_project_file_report_and_brief():
    project = scenarios.pin_current_scenario(
        build_priced_project(**PLAN_SETTINGS, ship_at="2026-03-15")
    ).with_settings(per_time_late=80)
    headline = summarize_cost(project).headline
    assert headline.startswith("Release on 6 Mar 2026.") and "staying within 400" in headline
    assert build_pin_captions(project) == {
        "Pin 1": "Pin 1. penalty 90 → 80: the same time, the same cost."
    }
    for restored in (
        load_project_from_query(build_project_query(project))[0],
        project_file.deserialize_project(project_file.serialize_project(project)),
    ):
        assert restored.settings == project.settings
    for document in (build_report(project), build_brief(project)):
        assert headline in extract_html_text(
            document
        ) and "If we ship on 15 Mar 2026" in extract_html_text(document)
    for view in ("parts", "sensitivity"):
        app = open_page("cost", project, **project.settings, cost_view=view, cost_inputs="plan")
        assert get_headlines(app) == [headline]


def test_deadline_defaults_to_release_date():
    assert (
        resolve_costs(build_priced_project(per_time_late=1)).deadline
        == build_priced_project().settings["release_date"]
    )


def test_future_effort_and_rate_multiplier_stay_consistent():
    project = Project.from_source(Source.from_sample("dmetrics-1"))
    baseline_effort = resolve_future_effort(project)
    doubled = project.with_settings(effort_pace=2 * baseline_effort)
    assert resolve_costs(doubled).pace == 2
    assert resolve_future_effort(doubled.with_settings(pace=3)) == 3 * baseline_effort


def test_sensitivity_matches_library_at_half_and_double_price():
    project = build_priced_project()
    sensitivities, forecast = compute_sensitivities(project), project.analysis.forecast
    times = [srgm.advise(forecast, srgm.Costs(5, 1.5, 1.5, c4, 150)).time for c4 in (25, 12.5, 50)]
    assert sensitivities[0].name == "per_field_fix"
    assert sensitivities[0].times == pytest.approx([time - times[0] for time in times[1:]])


def test_report_matches_cost_page_when_range_is_set():
    project = Project.from_source(Source.from_sample("data-a")).with_settings(per_field_fix=40)
    project = scenarios.pin_current_scenario(
        project.with_range_end(300).apply_range_end()
    ).ignore_range_end()
    report = extract_html_text(build_report(project))
    assert summarize_cost(project.apply_range_end()).headline in report
    assert "Pin 1. These are the present prices" in report


def test_report_names_example_price_that_blocks_advice():
    project = Project(Source("log", b"time\n1\n2\n4\n9\n"), PRICES).without_settings(
        ["per_test_fix"]
    )
    assert "still examples: Cost to fix a failure in test" in extract_html_text(
        build_report(project)
    )


def test_price_source_is_paper_until_a_price_changes():
    project, _ = load_project_from_query({"sample": "data-a"})
    paper_prices = {"per_time": 0.05, "per_test_fix": 1.5, "per_field_fix": 5, "field_life": 1000}
    assert get_price_source_label(project.with_settings(**paper_prices)) == "the paper's"
    assert (
        get_price_source_label(project.with_settings(**paper_prices | {"per_field_fix": 6}))
        == "your"
    )


def test_single_models_give_no_advice_with_too_few_failures():
    app = open_page("cost", Project(Source("log", b"time\n1\n2\n4\n9\n")), cost_basis="models")
    assert "too little data" in get_headlines(app)[0] and "none of this is advice" in get_app_text(
        app
    )


def test_sensitivity_is_exactly_zero_when_input_does_not_affect_cost():
    # Without a deadline, the rate multiplier only rescales the time axis of the same test.
    (pace,) = [
        sensitivity
        for sensitivity in compute_sensitivities(build_priced_project())
        if sensitivity.name == "pace"
    ]
    assert pace.costs == [0, 0] and pace.times[0] > 0 > pace.times[1]
