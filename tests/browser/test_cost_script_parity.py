"""Tests that the browser's cost what-if matches Python's numbers and text over the
sliders' range.
"""

import os
import random
import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.analysis import summarize_cost
from srgm_ui.features.cost.live_chart import build_live_cost_chart
from srgm_ui.features.cost.prices import resolve_deadline
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.features.cost.sliders import (
    build_price_sliders,
    build_reliability_slider,
    build_schedule_sliders,
    build_ship_time_slider,
)
from srgm_ui.features.cost.summary import summarize_release_advice
from srgm_ui.features.cost.what_if import build_cost_captions, build_cost_what_if
from srgm_ui.presentation.live_chart import load_script
from srgm_ui.project import Project, Source
from srgm_ui.project.resolved_settings import to_time_setting
from srgm_ui.project.settings import COST_SETTING_NAMES
from tests.support.failure_data import EDGE_CASE_CSVS

DRAW_COUNT = int(os.environ.get("SRGM_DRAWS", 12))
YANG_SETTINGS = {"cost_models": ["goel-okumoto", "erlang:2", "type2-gumbel:2"]}
CASES = {
    "hours": (Source.from_sample("data-a"), {}),
    "a paper's models": (Source.from_sample("data-a"), YANG_SETTINGS),
    "an S-shaped model": (
        Source.from_sample("ntds"),
        {"cost_models": ["delayed-s"], "mission": 1.0},
    ),
    "seconds": (Source.from_sample("musa-system-1"), {"cost_basis": "models", "currency": "€"}),
    "dates": (Source.from_sample("invented-cycle"), {"cycle": "2.4", "currency": "USD"}),
    "weeks": (Source.from_sample("invented-tracker", {"period": "week"}), {"currency": "$"}),
    "working days": (Source.from_sample("invented-tracker", {"period": "working-day"}), {}),
    "holidays": (Source.from_sample("progress-sheet"), {}),
    "a fleet": (Source("fleet", EDGE_CASE_CSVS["a fleet"].encode()), {}),
    "no growth": (Source("rising", EDGE_CASE_CSVS["a rising rate"].encode()), {}),
    "an exploding model": (
        Source("rising", EDGE_CASE_CSVS["a rising rate"].encode()),
        {"cost_models": ["log-linear"]},
    ),
}
NUMBER_PATTERN = re.compile(
    r"(?P<digits>\d[\d,]*(\.\d+)?)((?P<month> [A-Z][a-z]{2}) \d{4}|×10(?P<power>[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+))?"
)
SUPERSCRIPT_TO_ASCII = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
RELATIVE_TOLERANCE = 0.005
# These come from the sample paths, and must agree to the digits shown.
SIMULATED_VALUE_PATTERN = re.compile(r"\(90%: [^)]*\)|half cost \S+|Field failures: \S+| is \d+%")
COMPUTE_COSTS_SCRIPT = """([chart, scenarios]) => scenarios.map((prices) => {
    const { preview } = JSON.parse(chart);
    const { bests, words } = costFigures(preview, prices, true);
    return { bests: bests.map(({ price, ...best }) => best), words };
})"""


@pytest.fixture(scope="module")
def script_page(browser_context):
    blank_page = browser_context.new_page()
    blank_page.add_script_tag(content=load_script("live-chart"))
    yield blank_page
    blank_page.close()


def mask_numbers(text):
    return NUMBER_PATTERN.sub("#", text)


def parse_numbers(text, project):
    """Yield each number or date in `text` with its tolerance: one unit of the last digit, or one
    day.
    """
    for match in NUMBER_PATTERN.finditer(text):
        if match["month"]:
            day = datetime.strptime(match[0], "%d %b %Y").date()
            yield project.data.calendar.time_at(day), 1.01
        else:
            digits = Decimal(match["digits"].replace(",", ""))
            power = int((match["power"] or "0").translate(SUPERSCRIPT_TO_ASCII))
            last_exponent = digits.as_tuple().exponent
            # A rounded amount has trailing zeros.
            if len(digits.normalize().as_tuple().digits) <= 2:
                last_exponent = max(last_exponent, digits.adjusted() - 1)
            yield float(digits) * 10**power, 1.01 * 10.0 ** (last_exponent + power)


@pytest.mark.parametrize("use_target", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_browser_cost_results_match_python(script_page, case, use_target):
    source, settings = CASES[case]
    project = Project(source, settings | {"use_target": use_target})
    pin = {name: project.get_setting(name) for name in COST_SETTING_NAMES}
    project = project.with_settings(pins=[pin], ship_at=resolve_deadline(project))
    # Set the prices as a drag would, so that Python's text does not call them examples.
    if not source.sample:
        project = project.with_settings(**pin)
    sliders = [*build_price_sliders(project), *build_schedule_sliders(project)]
    sliders += [build_reliability_slider(project)] if use_target else []
    sliders += [] if scenarios.list_cost_fits(project) else [build_ship_time_slider(project)]
    chart = build_live_cost_chart(
        build_cost_what_if(project, summarize_cost(project), sliders), 400
    )
    end = project.data.end
    choose = random.Random(case).choice
    moves = [{slider.name: slider.stops[index]} for slider in sliders for index in (0, -1)]
    moves += [{slider.name: choose(slider.stops) for slider in sliders} for _ in range(DRAW_COUNT)]
    price_sets = [chart.values | move for move in moves]

    for prices, result in zip(
        price_sets,
        script_page.evaluate(COMPUTE_COSTS_SCRIPT, [chart.to_json(), price_sets]),
        strict=True,
    ):
        times = prices.keys() & {"deadline", "ship_at"}
        time_settings = {name: to_time_setting(project, prices[name]) for name in times}
        project = project.with_settings(**prices | time_settings)
        optima = scenarios.find_cost_minima(project, scenarios.build_current_scenario(project))
        for actual, expected in zip(result["bests"], optima, strict=True):
            if actual["seen"]:
                assert actual["time"] == pytest.approx(
                    expected.time, rel=RELATIVE_TOLERANCE, abs=1e-4 * end
                )
                assert actual["cost"] == pytest.approx(expected.cost, rel=RELATIVE_TOLERANCE / 5), (
                    prices
                )
        summary, texts, lines = (
            summarize_cost(project),
            result["words"],
            build_cost_captions(project),
        )
        actual_text = f"{texts['headline']} {texts['detail']}".strip()
        expected_text = f"{summary.headline} {summary.detail}".strip()
        assert (mask_numbers(actual_text), texts["doubtful"]) == (
            mask_numbers(expected_text),
            summary.is_uncertain,
        ), prices
        pairs = zip(
            parse_numbers(actual_text, project), parse_numbers(expected_text, project), strict=True
        )
        for (actual, _), (expected, tolerance) in pairs:
            assert actual == pytest.approx(expected, rel=RELATIVE_TOLERANCE, abs=tolerance), (
                actual_text,
                expected_text,
            )
        if not scenarios.list_cost_fits(project) and result["bests"][0]["seen"]:
            # Use the browser's optimal time, whose small error could otherwise change a rounded
            # value.
            advice = replace(compute_current_advice(project), time=result["bests"][0]["time"])
            exact = summarize_release_advice(project, advice)
            assert SIMULATED_VALUE_PATTERN.findall(actual_text) == SIMULATED_VALUE_PATTERN.findall(
                f"{exact.headline} {exact.detail}"
            )
        for name, line in lines.items():
            assert mask_numbers(texts[name]) == mask_numbers(line), prices
            assert SIMULATED_VALUE_PATTERN.findall(texts[name]) == SIMULATED_VALUE_PATTERN.findall(
                line
            ), prices
