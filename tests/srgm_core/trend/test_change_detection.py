import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from srgm import Calendar, FailureCounts, FailureTimes, read
from srgm_core.trend.change_detection import change_point
from tests.support.failure_data import EDGE_CASE_CSVS, failure_data_strategy, rescale_times
from tests.support.published_data import COAL_DISASTERS
from tests.support.simulated_trends import TRENDS, simulate_counts_with_jump

BURST_PATTERNS = ["variance 3 times the mean", "each period's rate ±45%"]


def simulate_change_points(ratio, run_count):
    rng = np.random.default_rng(0)
    cases = [(trend, bursts) for trend in TRENDS for bursts in BURST_PATTERNS] * run_count
    samples = [simulate_counts_with_jump(*case, 30, 15, ratio, rng) for case in cases]
    return [(change_point(data), true_time) for data, true_time in samples]


def test_change_point_on_bursty_smooth_trend_has_few_false_positives():
    assert np.mean([change.found for change, _ in simulate_change_points(1, 15)]) <= 0.1


def test_change_point_locates_fourfold_jump_within_two_periods():
    results = simulate_change_points(4, 6)
    assert np.mean([abs(change.time - true_time) <= 2 for change, true_time in results]) >= 0.8
    assert np.median([change.ratio for change, _ in results]) == approx(4, rel=0.15)


def test_change_point_ignores_growth_in_fleet_size():
    rng, starts = np.random.default_rng(0), [0, 50, 50, 50]
    times = [rng.uniform(start, 100, rng.poisson(100 - start)) for start in starts]
    assert change_point(FailureTimes.from_systems(times, [100] * 4, starts=starts)).p_value > 0.05


@pytest.mark.parametrize("years", [112, 90])
def test_change_point_of_coal_disasters_is_fall_in_1891(years):
    change = change_point(FailureCounts(range(1, years + 1), COAL_DISASTERS[:years]))
    assert (change.verdict, 1850 + change.time) == ("fall", 1891)
    assert (change.rate_before, change.rate_after) == approx((3.1, 0.95), abs=0.07)


def test_change_point_detects_rate_fall_in_failure_times():
    rng = np.random.default_rng(0)
    change = change_point(FailureTimes([*rng.uniform(0, 37, 370), *rng.uniform(37, 100, 63)], 100))
    assert (change.verdict, change.time) == ("fall", approx(37, abs=0.5))
    assert (change.rate_before, change.rate_after) == approx((10, 1), rel=0.35)


def test_change_point_in_long_daily_series_is_exact_to_the_day():
    days, calendar = np.arange(1, 1501), Calendar(date(2026, 3, 2))
    means = np.where(days > 801, 40, 8) * np.is_busday(calendar.days_at(days))
    data = FailureCounts(days, np.random.default_rng(0).poisson(means), calendar=calendar)
    change = change_point(data)
    assert (change.time, change.verdict) == (801, "rise")
    assert data.since(change.time).calendar.start == calendar.date_at(802)


@settings(max_examples=10)
@given(failure_data_strategy)
def test_change_point_is_invariant_to_time_unit(data):
    original, scaled = change_point(data), change_point(rescale_times(data, 3600))
    assert (scaled.time / 3600, scaled.p_value) == approx(
        (original.time, original.p_value), abs=0.01, nan_ok=True
    )


@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_change_point_on_edge_cases_is_in_range_or_nan(name):
    data = read(EDGE_CASE_CSVS[name].encode())
    change = change_point(data)
    assert math.isnan(change.time) if change.verdict == "too few" else 0 < change.time < data.end


def test_change_point_detects_step_but_not_single_burst():
    assert change_point(FailureCounts(range(1, 25), [5] * 12 + [20] * 12)).p_value < 0.05
    for baseline_counts in ([0] * 10, [3, 4, 2, 5, 3] * 2):
        assert not change_point(
            FailureCounts(range(1, 22), [*baseline_counts, 50, *baseline_counts])
        ).found
