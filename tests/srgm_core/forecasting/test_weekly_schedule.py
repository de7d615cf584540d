"""Tests the forecast of daily data whose weekends have few failures."""

from datetime import date

import numpy as np
import pytest

from srgm_core import Calendar, Costs, FailureCounts, FailureTimes, advise, expected_cost, forecast
from srgm_core.forecasting.predictive import predict_arrival_times

MONDAY = Calendar(date(2026, 3, 2))


def build_daily_counts(counts, calendar=MONDAY):
    return FailureCounts(np.arange(1, len(counts) + 1), counts, calendar=calendar)


@pytest.mark.parametrize("calendar", [MONDAY, None])
@pytest.mark.parametrize("day_count", range(29, 36))
def test_forecast_expects_failures_on_weekdays_only(calendar, day_count):
    counts = np.tile([10] * 5 + [0, 0], 6)
    result = forecast(build_daily_counts(counts[:day_count], calendar))
    daily_means = np.diff(result.mean(day_count + np.arange(8)))
    assert daily_means == pytest.approx(counts[day_count : day_count + 7], abs=1.5)


def test_forecast_of_short_dated_log_uses_calendar_weekend():
    counts = [2, 0, 3, 1, 2, 0, 0, 1, 3, 0, 2, 2]
    times = FailureTimes(np.repeat(np.arange(12) + 0.5, counts), 12, calendar=MONDAY)
    for data in (build_daily_counts(counts), times):
        saturday, _, monday = np.diff(forecast(data).mean([12, 13, 14, 15]))
        assert saturday < 0.35 * monday


def test_forecast_of_whole_weeks_equals_weekly_average():
    result = forecast(build_daily_counts(np.tile([10] * 5 + [0, 0], 5)[:33]))
    assert result.new_failures(47) == result.weekly_average.new_failures(47)
    assert result.new_failures(35)[1] == 0 < result.weekly_average.new_failures(35)[1]
    assert predict_arrival_times(result, 1)[0, 1] > 35


def test_forecast_with_busy_weekends_is_uniform():
    assert forecast(build_daily_counts([5] * 28)).schedule.is_uniform


def test_forecast_of_weekly_counts_has_no_weekend():
    data = FailureCounts(np.arange(1, 36), np.tile([10] * 5 + [0, 0], 5), unit="weeks")
    assert forecast(data).schedule.is_uniform


def test_cost_is_priced_on_weekly_average():
    counts = np.repeat([16, 12, 8, 6, 4], 7) * np.tile([1] * 5 + [0, 0], 5)
    result, costs = forecast(build_daily_counts(counts)), Costs(0, 5, 1, 10, 200)
    advice = advise(result, costs)
    assert advice.time == advise(result.weekly_average, costs).time > 35
    assert expected_cost(result, costs, advice.time) == pytest.approx(advice.cost)
