import math
import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from srgm_core.cost import Costs, ReliabilityTarget
from srgm_core.data import FailureTimes
from srgm_core.forecasting import advise, forecast
from srgm_core.forecasting.backtesting import score_intervals
from srgm_core.forecasting.candidates import _negative_binomial_log_pmf
from srgm_core.forecasting.time_slices import detect_weekly_pattern
from tests.support.failure_data import rescale_times
from tests.support.forecast_data import (
    DATA_A,
    EDGE_CASE_DATA,
    build_failure_counts,
    build_goel_okumoto_counts,
    fast_settings,
    forecast_data_strategy,
)
from tests.support.forecast_scoring import (
    build_cases,
    get_actual_counts,
    predict_intervals,
    simulate_counts,
)
from tests.support.pysrat_data import load_musa_sets

PROBABILITIES = [0.05, 0.25, 0.5, 0.75, 0.95]
HORIZON_FACTORS = 1 + np.concatenate([[0], np.geomspace(1e-4, 2000, 25)])


def score_forecasts(data_sets):
    cases = build_cases(data_sets)
    return score_intervals("", "", predict_intervals(cases), get_actual_counts(cases))


def test_forecast_on_musa_data_meets_accuracy_targets():
    result = score_forecasts(load_musa_sets().values())
    assert result.cases == 96
    assert 0.85 <= result.coverage <= 0.96
    assert result.error <= 0.52
    assert result.interval_score <= 2.8


@pytest.mark.parametrize("process", ["constant", "constant, bursty", "Goel-Okumoto", "delayed S"])
def test_forecast_interval_covers_simulated_data(process):
    rng = np.random.default_rng(1)
    assert score_forecasts([simulate_counts(process, 150, rng) for _ in range(15)]).coverage >= 0.85


@pytest.mark.parametrize("data", EDGE_CASE_DATA.values(), ids=EDGE_CASE_DATA)
def test_forecast_on_edge_cases_is_finite_and_ordered(data):
    predicted = forecast(data)
    low, median, high = predicted.new_failures(2 * data.end)
    assert 0 <= low <= median <= high <= 100 * data.total
    assert (np.diff(predicted.mean(HORIZON_FACTORS * data.end)) >= 0).all()
    assert 0 <= predicted.reliability_over(data.end / 10, start=data.end) <= 1
    target = ReliabilityTarget(0.9, data.end / 100)
    advice = advise(predicted, Costs(5, 1 / data.end, 1, 10, 10 * data.end), target)
    assert data.end <= advice.earliest <= advice.time <= (advice.latest or math.inf)
    assert np.isfinite([advice.time, advice.cost, advice.cost_now, advice.cost_if_late]).all()
    for times in predicted.time_to_rate(1 / data.end), predicted.time_to_reliability(target):
        ordered = [math.inf if time is None else time for time in times]
        assert data.end <= ordered[0] <= ordered[1] <= ordered[2]


@fast_settings
@given(forecast_data_strategy, st.sampled_from([1e-9, 1 / 3600, 0.1, 7, 1e12]))
def test_forecast_is_invariant_to_time_unit(data, factor):
    original, scaled = forecast(data), forecast(rescale_times(data, factor))
    end_times = HORIZON_FACTORS[:20] * data.end
    assert (
        original.quantiles(end_times, PROBABILITIES)
        == scaled.quantiles(end_times * factor, PROBABILITIES)
    ).all()
    assert scaled.mean(end_times * factor) == pytest.approx(original.mean(end_times))
    assert original.caution == scaled.caution


@fast_settings
@given(forecast_data_strategy)
def test_quantiles_start_at_zero_and_are_nondecreasing(data):
    table = forecast(data).quantiles(HORIZON_FACTORS * data.end, PROBABILITIES)
    assert not table[:, 0].any()
    assert (np.diff(table, axis=0) >= 0).all()
    assert (np.diff(table, axis=1) >= 0).all()


@fast_settings
@given(forecast_data_strategy, st.floats(1.001, 5), st.floats(0.01, 0.99))
def test_quantile_is_smallest_count_reaching_probability(data, horizon_factor, probability):
    predicted, until = forecast(data), horizon_factor * data.end
    k = predicted.quantiles([until], [probability]).item()
    assert predicted.chance_at_most(k - 1, until) < probability
    assert predicted.chance_at_most(k, until) >= probability


@fast_settings
@given(forecast_data_strategy, st.floats(1e-4, 2))
def test_reliability_equals_probability_of_zero_failures(data, fraction):
    predicted, mission = forecast(data), fraction * data.end
    assert predicted.reliability_over(mission, start=data.end) == pytest.approx(
        predicted.chance_at_most(0, data.end + mission), abs=0.005
    )


def test_forecast_is_deterministic_and_immutable():
    first = forecast(DATA_A)
    forecast(build_failure_counts([3, 2, 1]))
    second = pickle.loads(pickle.dumps(forecast(DATA_A)))
    assert (first.sample_paths.rates == second.sample_paths.rates).all()
    with pytest.raises(FrozenInstanceError):
        first.dispersion = 1
    with pytest.raises(ValueError, match="read-only"):
        first.sample_paths.rates[0] = 0


def test_count_distribution_matches_simulation_from_sample_paths():
    predicted, rng = forecast(DATA_A), np.random.default_rng(0)
    means = np.repeat(predicted.sample_paths.integrate_to(np.array(0.5)), 100)
    excess = predicted.dispersion - 1
    counts = rng.poisson(rng.gamma(means / excess, excess))
    for k in (0, 2, 5, 10, 20):
        probability = predicted.chance_at_most(k, 1.5 * DATA_A.end)
        assert probability == pytest.approx(np.mean(counts <= k), abs=0.005)
    assert predicted.mean(1.5 * DATA_A.end) - DATA_A.total == pytest.approx(counts.mean(), rel=0.02)


def test_candidate_log_probability_is_negative_binomial():
    means, excess = np.array([0.3, 4, 90]), np.array([0.05, 2, 11])
    expected = stats.nbinom.logpmf(7, means / excess, 1 / (1 + excess)) + math.lgamma(8)
    assert _negative_binomial_log_pmf(7, means, excess) == pytest.approx(expected)


def test_forecast_extrapolates_noise_free_curve():
    predicted = forecast(build_goel_okumoto_counts(5000, 0.03, 60))
    expected = 5000 * (math.exp(-0.03 * 60) - math.exp(-0.03 * 90))
    low, median, high = predicted.new_failures(90)
    assert low < expected < high
    assert median == pytest.approx(expected, rel=0.2)
    early, middle, late = predicted.time_to_rate(150 * math.exp(-0.03 * 85), level=0.5)
    assert early < 85 < late
    assert middle == pytest.approx(85, rel=0.1)


def test_forecast_interval_is_wider_for_bursty_counts():
    steady, bursty = (
        forecast(build_failure_counts(counts * 5)).new_failures(24)
        for counts in ([10] * 4, [0, 40, 0, 0])
    )
    assert bursty[2] - bursty[0] > 1.5 * (steady[2] - steady[0])


@pytest.mark.parametrize("days", range(28, 35))
def test_forecast_does_not_treat_weekend_dip_as_falling_rate(days):
    _, median, _ = forecast(build_failure_counts(([14] * 5 + [0, 1]) * 5).until(days)).new_failures(
        days + 7
    )
    assert median == pytest.approx(71, rel=0.12)


def test_weekly_pattern_detection_has_few_false_positives():
    rng, rates = np.random.default_rng(0), 60 * np.exp(-np.arange(28) / 8)
    data_sets = [
        build_failure_counts(rng.poisson(rates * rng.gamma(2, 0.5, 28))) for _ in range(200)
    ]
    assert np.mean([detect_weekly_pattern(data) is not None for data in data_sets]) < 0.1


def test_forecast_after_ramp_up_decays_faster_than_steady_rate():
    wave, steady = [1, 3, 5, 7, 9] + [10] * 15, [10] * 20
    assert forecast(build_failure_counts(wave)).mean(40) - 175 < 0.8 * (
        forecast(build_failure_counts(steady)).mean(40) - 200
    )


def test_forecast_counts_late_systems_only_while_running():
    starts = [0] + [60] * 9
    failures = [np.arange(start + 0.5, 100) for start in starts]
    predicted = forecast(FailureTimes.from_systems(failures, [100] * 10, starts=starts))
    assert predicted.new_failures(120)[1] == pytest.approx(20, rel=0.15)
    assert "rising" not in predicted.reason


def test_forecast_trend_uses_latest_significant_interval():
    since, factor = forecast(
        build_failure_counts([40, 30, 20, 10] + [2] * 12 + [5, 10, 15, 20])
    ).recent_trend
    assert 12 <= since <= 16
    assert factor > 2
    assert forecast(build_failure_counts([5] * 20)).recent_trend is None


def test_forecast_follows_recent_rate_change():
    _, median, _ = forecast(build_failure_counts([50] * 15 + [200] * 5)).new_failures(21)
    assert 150 < median < 250


def test_forecast_of_fleet_is_per_system():
    ends = [100] * 2 + [40] * 8
    fleet = FailureTimes.from_systems([np.arange(0.5, end) for end in ends], ends)
    predicted = forecast(fleet)
    assert predicted.mean(100) == pytest.approx(100)
    assert predicted.new_failures(120)[1] == pytest.approx(20, rel=0.15)


def test_forecast_mean_preserves_array_shape_and_matches_observed_totals():
    predicted = forecast(DATA_A)
    assert predicted.mean(DATA_A.end) == DATA_A.total
    assert predicted.mean(DATA_A.times[9]) == 10
    assert predicted.mean(np.full((2, 3, 4), 9.0)).shape == (2, 3, 4)


def test_time_to_target_is_now_if_met_and_none_beyond_horizon():
    predicted = forecast(build_failure_counts([20] * 20))
    assert predicted.time_to_rate(100) == (20, 20, 20)
    assert predicted.time_to_rate(1e-9) == (None, None, None)
    assert predicted.time_to_reliability(ReliabilityTarget(0.5, 1e-4)) == (20, 20, 20)
    assert predicted.time_to_reliability(ReliabilityTarget(0.99, 20))[1:] == (None, None)


def test_time_to_reliability_for_short_mission_matches_time_to_rate():
    predicted = forecast(DATA_A)
    by_reliability = predicted.time_to_reliability(ReliabilityTarget(math.exp(-1e-4), 1e-4))
    assert by_reliability[1] == pytest.approx(predicted.time_to_rate(1)[1], rel=0.01)


@pytest.mark.parametrize(
    "query",
    [
        lambda f: f.new_failures(DATA_A.end - 1),
        lambda f: f.new_failures(math.nan),
        lambda f: f.new_failures(math.inf),
        lambda f: f.new_failures(9, level=90),
        lambda f: f.quantiles([9], [1]),
        lambda f: f.chance_at_most(math.nan, 9),
        lambda f: f.reliability_over(1, start=1),
        lambda f: f.reliability_over(-1, start=9),
        lambda f: f.time_to_rate(-1),
    ],
)
def test_forecast_query_with_invalid_argument_raises(query):
    with pytest.raises(ValueError, match=r"must|needs"):
        query(forecast(DATA_A))


@pytest.mark.parametrize(
    "data",
    [DATA_A, build_failure_counts([0, 40, 3, 0, 9] * 4), build_goel_okumoto_counts(5000, 0.03, 60)],
)
def test_simulated_failures_match_forecast_probabilities(data):
    predicted, times = forecast(data), data.end * (1 + np.arange(1, 121) / 80)
    simulated = predicted.simulate(times)
    assert (simulated == forecast(data).simulate(times)).all()
    for row in (1, 5, 30, 119):
        for k in predicted.quantiles([times[row]], PROBABILITIES).ravel():
            fraction = np.mean(simulated[: row + 1].sum(axis=0) <= k)
            assert fraction == pytest.approx(predicted.chance_at_most(k, times[row]), abs=0.055)
