"""Tests of the Test planning page, without a browser."""

import re

import pytest

from srgm_ui.project import Project, Source
from tests.support.app_testing import get_app_text, open_page


def open_planning_page(**settings):
    return open_page("planning", Project(Source.from_sample("data-a")), **settings)


def get_normalized_text(app):
    return re.sub(r"\s+", " ", get_app_text(app))


@pytest.mark.parametrize(
    ("settings", "expected_text"),
    [
        ({"log_ratio": 0.6}, "Test 188 systems"),
        # With the shape as the target, N = (z / ln factor)² failures at 1.2 per system.
        ({"plan_target": "beta", "plan_criterion": "percent"}, "Test 33 systems"),
        ({"plan_target": "beta", "plan_criterion": "percent"}, "the shape β within ±29.9%"),
        ({"plan_target": "beta", "within_factor": 2}, "Test 5 systems"),
        ({"plan_solve": "duration", "within_factor": 2}, "by time 3,000 within a factor of 2."),
        ({"plan_solve": "duration", "plan_criterion": "signal"}, "signal-to-noise ratio of 3."),
    ],
)
def test_planning_page_solves_for_each_target_and_criterion(settings, expected_text):
    assert expected_text in get_normalized_text(open_planning_page(**settings))


def test_planning_page_labels_estimates_and_shows_their_bounds():
    text = get_normalized_text(open_planning_page())
    # 0.00062 × 3000^1.263 failures per system, and 47 × 0.00062 × 400^1.263 in the test.
    assert "Failures per system by time 3,000 15.3 90% bounds: 8.39 to 27.8" in text
    assert "Failures during the test 56.3" in text


@pytest.mark.parametrize("input_index", range(3), ids=["beta", "theta", "duration"])
def test_planning_page_rejects_zero_input_with_reason(input_index):
    app = open_planning_page()
    app.main.number_input[input_index].set_value(0.0).run()
    assert "must be above 0" in get_app_text(app)
    assert "Test 47 systems" in get_normalized_text(app)
