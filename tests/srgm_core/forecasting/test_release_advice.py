import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm_core.cost import Costs, ReliabilityTarget, expected_cost, optimal_release
from srgm_core.data import FailureCounts, FailureTimes
from srgm_core.data.dates import Calendar
from srgm_core.forecasting import advise, forecast
from tests.support.failure_data import MUSA_SYSTEM_1, rescale_times
from tests.support.forecast_data import (
    DATA_A,
    DATA_B,
    build_failure_counts,
    build_goel_okumoto_counts,
    fast_settings,
    forecast_data_strategy,
)

PAPER_COSTS = Costs(initial=5, per_time=5, per_test_fix=1.5, per_field_fix=15, field_life=10)


@pytest.mark.parametrize(
    "data", [DATA_A, DATA_B, rescale_times(MUSA_SYSTEM_1, 1e-4)], ids=["A", "B", "sys1"]
)
def test_advice_with_higher_field_fix_cost_delays_release(data):
    predicted = forecast(data)
    low_cost, default_cost, high_cost = (
        advise(predicted, replace(PAPER_COSTS, per_field_fix=c)) for c in (2, 15, 20)
    )
    assert low_cost.release_now
    assert data.end == low_cost.time < default_cost.time < high_cost.time < 4 * data.end
    assert (default_cost.status, default_cost.caution, default_cost.release_now) == (
        "ok",
        None,
        False,
    )
    assert default_cost.earliest < default_cost.time < default_cost.latest


def test_advice_on_noise_free_curve_matches_closed_form():
    theta, b, costs = 5000, 0.03, Costs(0, 50, 1, 10, 200)
    exact = math.log(theta * b * (10 * -math.expm1(-b * 200) - 1) / 50) / b
    advice = advise(forecast(build_goel_okumoto_counts(theta, b, 80)), costs)
    assert advice.earliest < exact < advice.latest
    assert advice.time == pytest.approx(exact, rel=0.1)


@fast_settings
@given(forecast_data_strategy, st.floats(0, 3), st.floats(0, 50), st.floats(0, 10))
def test_advice_minimizes_expected_cost(data, testing_cost, field_fix_cost, field_life):
    predicted = forecast(data)
    costs = Costs(5, testing_cost * data.total / data.end, 1, field_fix_cost, field_life * data.end)
    advice, optimum = advise(predicted, costs), optimal_release(predicted, costs, earliest=data.end)
    assert (advice.time, advice.cost, advice.status) == (optimum.time, optimum.cost, optimum.status)
    grid_costs = expected_cost(predicted, costs, np.linspace(1, 12, 2000) * data.end)
    assert advice.cost <= grid_costs.min() * (1 + 1e-6)
    assert advice.cost_now == pytest.approx(grid_costs[0])
    assert advice.earliest <= advice.time <= (advice.latest or math.inf)


@fast_settings
@given(forecast_data_strategy, st.floats(0.05, 0.99), st.floats(0.01, 5))
def test_advice_meets_target_or_reports_it_unmet(data, reliability, gap_count):
    predicted, mission = forecast(data), gap_count * data.end / data.total
    costs = Costs(5, data.total / data.end, 1, 10, data.end)
    advice = advise(predicted, costs, ReliabilityTarget(reliability, mission))
    is_met = predicted.reliability_over(mission, start=advice.time) >= reliability
    assert is_met == (advice.status != "target-unmet")
    assert advice.cost >= advise(predicted, costs).cost * (1 - 1e-6)


def test_advice_with_binding_target_releases_when_target_is_met():
    predicted = forecast(DATA_A)
    advice = advise(predicted, PAPER_COSTS, ReliabilityTarget(0.88, 0.1))
    assert advice.time > advise(predicted, PAPER_COSTS).time
    assert predicted.reliability_over(0.1, start=advice.time) == pytest.approx(0.88, abs=1e-5)
    assert advice.cost_if_early < 0 < advice.cost_if_late


def test_advice_is_invariant_to_time_unit():
    in_hours = advise(
        forecast(rescale_times(DATA_B, 100)), replace(PAPER_COSTS, per_time=0.05, field_life=1000)
    )
    advice = advise(forecast(DATA_B), PAPER_COSTS)
    assert (in_hours.time, in_hours.latest) == pytest.approx(
        (100 * advice.time, 100 * advice.latest)
    )
    assert in_hours.cost == pytest.approx(advice.cost)


def test_slip_is_tenth_of_test_duration_and_is_priced():
    predicted = forecast(DATA_B)
    advice = advise(predicted, PAPER_COSTS)
    assert (advice.slip, advice.early_by) == pytest.approx((0.405, 0.405))
    neighbor_costs = expected_cost(predicted, PAPER_COSTS, advice.time + np.array([-0.405, 0.405]))
    assert [advice.cost_if_early, advice.cost_if_late] == pytest.approx(
        neighbor_costs - advice.cost
    )
    assert advise(predicted, replace(PAPER_COSTS, per_field_fix=1)).cost_if_early is None


def test_slip_on_dated_data_is_one_week_clipped_to_present():
    predicted = forecast(
        build_goel_okumoto_counts(5000, 0.03, 80, calendar=Calendar(date(2026, 3, 2)))
    )
    advice = advise(predicted, Costs(0, 115, 1, 10, 200))
    assert 80 < advice.time < 87
    assert (advice.slip, advice.early_by) == pytest.approx((7, advice.time - 80))
    assert advice.cost_if_early == pytest.approx(advice.cost_now - advice.cost)


@pytest.mark.parametrize(
    ("data", "caution", "expected_reason"),
    [
        (FailureTimes([1, 2, 3, 4], end=100), "too few", "failures"),
        (build_failure_counts([90, 10]), "too few", "periods"),
        (build_failure_counts([5] * 20), "no growth", "no clear fall"),
        (build_failure_counts(range(20)), "no growth", "rising"),
        (
            build_failure_counts([40, 30, 20, 10] + [2] * 12 + [5, 10, 15, 20]),
            "no growth",
            "rising",
        ),
        (build_failure_counts([60, 0, 0, 50, 0] * 4), "no growth", "bursts"),
    ],
)
def test_advice_on_weak_data_has_caution_and_reason(data, caution, expected_reason):
    advice = advise(forecast(data), PAPER_COSTS)
    assert advice.caution == caution
    assert expected_reason in advice.reason


def test_forecast_has_no_caution_when_rate_decreases_after_peak():
    predicted = forecast(build_failure_counts([0, 1, 1, 2, 4, 7, 11, 16, 20, 19, 14, 9, 5, 2, 1]))
    assert (predicted.caution, predicted.reason) == (None, None)


def test_flat_window_ends_where_remaining_cost_is_two_percent_higher():
    predicted, costs = (
        forecast(build_goel_okumoto_counts(5000, 0.03, 80)),
        Costs(900, 20, 1, 10, 200),
    )
    advice = advise(predicted, costs)
    assert 80 < advice.review_at <= advice.flat_from < advice.time < advice.flat_until
    spent = 900 + 20 * 80 + predicted.data.total
    remaining_costs = expected_cost(predicted, costs, [advice.flat_from, advice.flat_until]) - spent
    assert remaining_costs / (advice.cost - spent) == pytest.approx([1.02, 1.02], abs=2e-4)


def test_flat_window_is_bounded_by_target_and_present():
    constrained = advise(forecast(DATA_A), PAPER_COSTS, ReliabilityTarget(0.88, 0.1))
    assert constrained.flat_from == pytest.approx(constrained.time)
    immediate = advise(forecast(DATA_A), replace(PAPER_COSTS, per_field_fix=1))
    assert (immediate.flat_from, immediate.review_at) == (DATA_A.end, None)
    assert advise(forecast(DATA_A), Costs(5, 0, 0, 0, 1)).flat_until is None


def test_time_to_reliability_is_not_now_when_rising_rate_later_misses_target():
    data = FailureCounts(np.arange(1, 21), 3 * np.arange(1, 21))
    predicted = forecast(data)
    target = ReliabilityTarget(float(predicted.reliability_over(0.01)) - 0.01, 0.01)
    assert predicted.reliability_over(0.01, start=25) < target.reliability
    assert predicted.time_to_reliability(target)[1] != data.end
    advice = advise(predicted, replace(PAPER_COSTS, per_field_fix=2), target)
    assert advice.status == "target-unmet" or advice.time > 25
