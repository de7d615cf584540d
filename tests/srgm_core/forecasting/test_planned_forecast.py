"""Tests the forecast by planned effort, on the time axis of the data."""

import numpy as np
import pytest

from srgm_core.data import ExecutionPlan, FailureCounts
from srgm_core.forecasting import compare_clocks, estimate_convergence, forecast
from tests.support.progress_sheets import EXAMPLE_PLAN, simulate_sheet

EXECUTED = np.tile([20, 20, 80, 80], 6)


def build_sheet(counts, future_plan):
    amounts = np.append(EXECUTED, future_plan)
    plan = ExecutionPlan(np.arange(1, len(amounts) + 1), amounts, "cases")
    return FailureCounts(np.arange(1, 25), counts, effort={"cases": EXECUTED}, plan=plan)


def test_forecast_with_plan_matches_effort_axis_at_planned_amount():
    data = build_sheet(EXECUTED // 10, [200] * 5)
    result = forecast(data)
    expected = forecast(data.by_effort("cases")).new_failures(EXECUTED.sum() + 1000)
    assert (result.clock, result.data) == ("cases", data)
    assert result.new_failures(29) == pytest.approx(expected, rel=0.1)
    assert result.predict_time_to_effort(1000) == pytest.approx(29)


def test_forecast_expects_no_failures_in_periods_without_planned_effort():
    result = forecast(build_sheet(EXECUTED // 10, [0, 0, 50, 50]))
    assert result.new_failures(26) == (0, 0, 0)
    assert result.new_failures(28)[1] > 0
    assert result.simulate([26, 28])[0].max() == 0


def test_forecast_uses_time_when_failures_ignore_effort():
    data = build_sheet([10] * 24, [200] * 5)
    assert forecast(data).clock == ""
    expected = forecast(FailureCounts(data.ends, data.counts)).new_failures(29)
    assert forecast(data).new_failures(29) == expected


def test_forecast_without_plan_uses_effort_only_on_request():
    data = FailureCounts(np.arange(1, 25), EXECUTED // 10, effort={"cases": EXECUTED})
    assert (forecast(data).clock, forecast(data, clock="cases").clock) == ("", "cases")


def test_estimate_convergence_uses_planned_forecast():
    data = simulate_sheet(0, np.append(EXAMPLE_PLAN[:38], [200] * 20)).until(38)
    remaining = estimate_convergence(data, until=48).remaining_failures
    assert remaining == forecast(data).new_failures(48)
    assert remaining[1] > 1.5 * forecast(data, clock="").new_failures(48)[1]


def test_compare_clocks_scores_time_without_plan():
    data = build_sheet(EXECUTED // 10, [200] * 5)
    unplanned = FailureCounts(data.ends, data.counts, effort=data.effort)
    assert compare_clocks(data, cuts=[18]) == compare_clocks(unplanned, cuts=[18])
