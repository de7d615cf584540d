"""Forecasts for each `history` kind, and a cycle's use of failures before its start."""

import pickle
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given

from srgm.tracker.bugs import Bugs
from srgm_core.cost import Costs
from srgm_core.data import FailureTimes
from srgm_core.forecasting import advise, backtest, forecast
from srgm_core.forecasting.baseline import predict_baseline_count
from srgm_core.forecasting.candidates import Tuning
from srgm_core.forecasting.time_slices import slice_recent_weeks
from tests.support.failure_data import rescale_times
from tests.support.forecast_data import (
    DATA_A,
    EDGE_CASE_DATA,
    build_failure_counts,
    fast_settings,
    forecast_data_strategy,
)

RAMP_UP_COUNTS = build_failure_counts([1, 3, 5, 7, 9] + [10] * 15)


def build_cycle(daily_counts, days, today=date(2026, 6, 30)):
    """Return the cycle of the last `days` days, given `daily_counts` of bugs up to `today`."""
    days_ago = np.repeat(np.arange(len(daily_counts))[::-1], daily_counts)
    bugs = Bugs(np.datetime64(today) - days_ago.astype("m8[D]"), end=today)
    return bugs.cycle("1.0", start=today - timedelta(days - 1))


def forecast_next_weeks(data, weeks=4):
    return forecast(data).new_failures(data.end + 7 * weeks)


def test_version_history_decays_faster_than_test_or_cycle():
    version, test, ongoing = (
        forecast(RAMP_UP_COUNTS, history=kind).mean(40) - RAMP_UP_COUNTS.total
        for kind in ("version", "test", "cycle")
    )
    assert version < 0.8 * min(test, ongoing)
    assert ongoing == pytest.approx(200, rel=0.1)


def test_history_argument_overrides_data_and_tuning_overrides_both():
    assert (
        forecast(RAMP_UP_COUNTS.with_metadata(history="cycle"), history="version").data.history
        == "version"
    )
    assert forecast(RAMP_UP_COUNTS, Tuning()).mean(40) == forecast(
        RAMP_UP_COUNTS, history="version"
    ).mean(40)
    with pytest.raises(ValueError, match="history must be one of"):
        forecast(RAMP_UP_COUNTS, history="release")


@pytest.mark.parametrize("days", [10, 60, 400])
def test_cycle_forecast_is_invariant_to_cycle_start(days):
    daily_counts = np.random.default_rng(0).poisson(2, 900)
    assert forecast_next_weeks(build_cycle(daily_counts, days)) == forecast_next_weeks(
        build_cycle(daily_counts, 900)
    )


@pytest.mark.parametrize("period", ["week", "working-day"])
def test_cycle_forecast_is_invariant_to_counting_period(period):
    bugs = build_cycle(np.random.default_rng(0).poisson(2, 900), 63)
    by_period = forecast(bugs.failures(period)).new_failures(date(2026, 7, 28))
    assert by_period == pytest.approx(forecast_next_weeks(bugs), rel=0.05)


def test_cycle_forecast_of_steady_rate_has_narrow_interval():
    rng = np.random.default_rng(0)
    low, median, high = np.transpose(
        [forecast_next_weeks(build_cycle(rng.poisson(3, 500), 40)) for _ in range(9)]
    )
    assert median.mean() == pytest.approx(84, rel=0.08)
    assert (low < 84).all()
    assert (high < 2 * low).all()


def test_cycle_forecast_follows_surge_and_long_inactivity():
    assert forecast_next_weeks(build_cycle([1] * 700 + [6] * 28, 90))[1] > 0.8 * 6 * 28
    assert forecast_next_weeks(build_cycle([1] * 50 + [0] * 1500, 1550))[1] == 0


def test_cycle_forecast_uses_past_year_end_rates():
    def forecast_year_end(holiday_rate, today):
        days = [today - timedelta(days_ago) for days_ago in range(1100, -1, -1)]
        is_holiday = [not (1, 2) < (day.month, day.day) < (12, 23) for day in days]
        return forecast_next_weeks(
            build_cycle(np.where(is_holiday, holiday_rate, 4), 60, today), 2
        )[1]

    before, after = date(2026, 12, 20), date(2027, 1, 3)
    assert forecast_year_end(4, before) == pytest.approx(56, rel=0.1)
    assert forecast_year_end(1, before) == pytest.approx(3 * 4 + 11 * 1, rel=0.15)
    assert forecast_year_end(1, after) == pytest.approx(56, rel=0.1)


def test_cycle_forecast_with_periodic_bugs_uses_current_cycle_trend():
    t = np.arange(100) / 100
    bugs = build_cycle(np.random.default_rng(0).poisson(np.tile(60 * t * np.exp(-6 * t), 7)), 100)
    predicted = forecast(bugs)
    assert not predicted.is_stationary
    assert predicted.new_failures(128) == forecast(bugs, history="test").new_failures(128)


def test_cycle_trend_ignores_failures_before_cycle():
    bugs = build_cycle([9, 0, 0] * 200 + [5] * 20 + [3] * 20 + [2] * 20, 60)
    assert forecast(bugs).recent_trend == forecast(bugs, history="test").recent_trend


def test_cycle_advice_cautions_no_growth_despite_decreasing_counts():
    falling = forecast(build_failure_counts(range(40, 0, -2)), history="cycle")
    advice = advise(falling, Costs(0, 1, 1, 10, 20))
    assert (falling.caution, advice.caution) == (None, "no growth")
    assert "development goes on" in advice.reason


@pytest.mark.parametrize("data", EDGE_CASE_DATA.values(), ids=EDGE_CASE_DATA)
def test_cycle_forecast_on_edge_cases_is_finite_and_ordered(data):
    low, median, high = forecast(data, history="cycle").new_failures(2 * data.end)
    assert 0 <= low <= median <= high <= 1000 * data.total


@fast_settings
@given(forecast_data_strategy)
def test_cycle_slices_contain_every_failure_in_any_time_unit(data):
    earlier = np.array([-0.5, -0.25, 0]) * data.end
    original, _ = slice_recent_weeks(data.with_metadata(earlier=earlier))
    scaled, _ = slice_recent_weeks(rescale_times(data, 4).with_metadata(earlier=4 * earlier))
    assert original.counts.sum() == data.total + 3
    assert original.counts.tolist() == scaled.counts.tolist()


def test_cycle_forecast_survives_pickling():
    predicted = forecast(build_cycle([2] * 800, 30))
    assert pickle.loads(pickle.dumps(predicted)).new_failures(230) == predicted.new_failures(230)


def test_baseline_forecast_extrapolates_recent_rate():
    assert predict_baseline_count(build_failure_counts([9] * 15 + [2] * 5), 30) == pytest.approx(20)
    rates = [3, (28 * 3 + 63) / 91, (28 * 3 + 336) / 364]
    data = build_cycle([1] * 500 + [3] * 28, 40).failures()
    assert predict_baseline_count(data, 50) == pytest.approx(10 * np.mean(rates))
    assert "recent-rate" in [row.name for row in backtest(DATA_A).scores]


def test_forecast_on_heterogeneous_fleet_rarely_reports_trend():
    rng, false_positives = np.random.default_rng(0), 0
    for _ in range(60):
        ends = rng.uniform(100, 1000, 10)
        times = [rng.uniform(0, end, rng.poisson(end * rng.gamma(1, 0.02))) for end in ends]
        false_positives += forecast(FailureTimes.from_systems(times, ends)).recent_trend is not None
    assert false_positives <= 6
