import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

from srgm import FailureCounts, FailureTimes, laplace
from srgm_core.trend import compute_cumulative_mtbf, compute_moving_mtbf, mil_hdbk_189
from tests.support.failure_data import DATA_A, DATA_B, failure_data_strategy, rescale_times
from tests.support.published_data import VALVE_SEATS
from tests.support.simulated_trends import simulate_constant_rate_fleet


@pytest.mark.parametrize(("data", "factor"), [(DATA_A, -3.7086), (DATA_B, -3.5952)])
def test_laplace_on_paper_data_becomes_significant_at_24th_failure(data, factor):
    trend = laplace(data)
    assert trend.statistic == approx(factor, abs=5e-5)
    assert trend.verdict == "growth"
    assert trend.times[np.argmax(abs(trend.running) > 2)] == data.times[23]


def test_laplace_on_unequal_periods_matches_formula():
    ends, counts = np.array([2, 3, 7, 8.0]), np.array([6, 2, 3, 0])
    widths = np.diff(ends, prepend=0)
    midpoints = ends - widths / 2
    expected = (counts @ midpoints - 11 * 4) / np.sqrt(
        11 * np.sum(widths / 8 * (midpoints - 4) ** 2)
    )
    assert laplace(FailureCounts(ends, counts)).statistic == approx(expected)


def test_laplace_with_explicit_end_counts_every_failure():
    expected = (np.mean([9, 21, 32]) - 20) / (40 * np.sqrt(1 / 36))
    assert laplace(FailureTimes([9, 21, 32], end=40)).statistic == approx(expected)


def test_laplace_on_steady_fleet_with_unequal_ends_is_standard_normal():
    rng, ends = np.random.default_rng(1), [10, 40, 100]
    fleets = ([rng.uniform(0, end, rng.poisson(end / 3)) for end in ends] for _ in range(1500))
    factors = [laplace(FailureTimes.from_systems(times, ends)).statistic for times in fleets]
    assert (np.mean(factors), np.std(factors)) == approx((0, 1), abs=0.07)


@pytest.mark.parametrize(
    "data",
    [
        FailureTimes([5]),
        FailureTimes([5], end=40),
        FailureCounts([3], [9]),
        FailureCounts([1, 2, 3], [1, 0, 0]),
    ],
)
def test_trend_tests_with_insufficient_data_report_too_few(data):
    assert laplace(data).verdict == mil_hdbk_189(data).verdict == "too few"


@pytest.mark.parametrize(("end", "degrees_of_freedom"), [(None, 58), (9, 60)])
def test_mil_hdbk_189_matches_formula(end, degrees_of_freedom):
    data = FailureTimes(DATA_A.times, end)
    test, expected = mil_hdbk_189(data), 2 * np.log(data.end / data.times).sum()
    assert (test.statistic, test.degrees_of_freedom) == (approx(expected), degrees_of_freedom)
    assert (test.p_value, test.verdict) == (
        approx(2 * stats.chi2.sf(expected, degrees_of_freedom)),
        "growth",
    )


def test_trend_tests_keep_significance_level_on_counts_and_late_systems():
    rng, starts, ends = np.random.default_rng(2), np.array([0, 30, 70]), np.array([40, 50, 100])

    def generate_fleet():
        system_indices = np.repeat(range(3), rng.poisson((ends - starts) / 3))
        times = rng.uniform(starts[system_indices], ends[system_indices])
        return FailureTimes(times, ends, systems=system_indices, start=starts)

    for generate_data in (
        generate_fleet,
        lambda: FailureCounts([1, 3, 4, 8], rng.poisson([5, 10, 5, 20])),
    ):
        samples = [generate_data() for _ in range(1000)]
        for test in (laplace, mil_hdbk_189):
            assert np.mean([test(data).p_value < 0.05 for data in samples]) == approx(
                0.05, abs=0.02
            )


@given(failure_data_strategy)
def test_laplace_is_invariant_to_time_unit(data):
    assert laplace(rescale_times(data, 3600)).statistic == approx(laplace(data).statistic, abs=1e-8)


def test_trend_tests_on_valve_seat_data_match_published_values():
    ends, times = zip(*VALVE_SEATS, strict=True)
    fleet = FailureTimes.from_systems(times, ends)
    assert laplace(fleet).statistic == approx(2.3787, abs=5e-5)
    test = mil_hdbk_189(fleet)
    assert (test.statistic, test.degrees_of_freedom) == (approx(66.148, abs=5e-4), 96)


@pytest.mark.parametrize("stop_at_failure", [False, True])
def test_trend_tests_on_heterogeneous_fleet_have_few_false_positives(stop_at_failure):
    rng = np.random.default_rng(3)
    samples = [simulate_constant_rate_fleet(rng, stop_at_failure) for _ in range(1000)]
    for test in (laplace, mil_hdbk_189):
        assert 0.03 <= np.mean([test(data).p_value < 0.05 for data in samples]) <= 0.07


def test_running_laplace_on_fleet_equals_statistic_at_each_cutoff():
    times = [[3, 9, 20], [14, 15, 33, 41], [], [36, 50]]
    fleet = FailureTimes.from_systems(times, [20, 45, 30, 60], starts=[2, 10, 5, 35])
    trend = laplace(fleet)
    assert trend.times.tolist() == [9, 14, 15, 20, 33, 36, 41, 50, 60]
    assert trend.running == approx([laplace(fleet.until(t)).statistic for t in trend.times])
    assert trend.statistic == approx(
        (-10 - 7 - 9) / np.sqrt((2 * 18**2 + 4 * 35**2 + 2 * 25**2) / 12)
    )


def test_mtbf_of_evenly_spaced_failures_equals_spacing():
    data = FailureTimes(np.arange(1, 21) * 3.0)
    assert compute_cumulative_mtbf(data)[1] == approx(np.full(20, 3))
    assert compute_moving_mtbf(data)[1] == approx(np.full(15, 3))
