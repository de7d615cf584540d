import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from srgm import FailureCounts, FailureTimes, read
from srgm_core.trend.growth import compute_crow_factors, duane, mean_cumulative
from tests.support.failure_data import DATA_A, EDGE_CASE_CSVS


def test_duane_growth_rate_and_mtbf_match_closed_form():
    growth, beta = duane(DATA_A), 30 / np.log(DATA_A.end / DATA_A.times).sum()
    assert (growth.growth_rate, growth.mtbf) == approx((1 - beta, DATA_A.end / 30 / beta), rel=1e-5)
    betas = beta * stats.chi2.ppf([0.95, 0.05], 58) / 60
    assert growth.growth_rate_bounds == approx(1 - betas, rel=1e-4)
    assert growth.cumulative_mtbf == approx(DATA_A.times / np.arange(1, 31))
    assert growth.fitted(DATA_A.end) == approx(DATA_A.end / 30)


@pytest.mark.parametrize(
    ("failures", "level", "failure_truncated", "factors"),
    [
        (2, 0.8, True, (0.8065, 33.76)),
        (2, 0.9, True, (0.5552, 72.67)),
        (2, 0.8, False, (0.261, 18.66)),
        (10, 0.9, False, (0.476, 2.575)),
    ],
)
def test_crow_factors_match_handbook_tables(failures, level, failure_truncated, factors):
    assert compute_crow_factors(failures, level, failure_truncated) == approx(factors, rel=2e-3)


def test_crow_bounds_have_nominal_coverage():
    rng, n, beta = np.random.default_rng(0), 8, 0.6
    times = np.cumsum(rng.exponential(size=(20_000, n)), axis=1) ** (1 / beta)
    end = times[:, -1]
    estimate = end * np.log(end[:, None] / times).sum(axis=1) / n**2
    ratio, (low, high) = end ** (1 - beta) / beta / estimate, compute_crow_factors(n, 0.9, True)
    assert (np.mean(ratio < low), np.mean(ratio > high)) == approx((0.05, 0.05), abs=0.005)


@pytest.mark.parametrize("failure_truncated", [True, False])
def test_crow_factors_approach_normal_limit_for_many_failures(failure_truncated):
    half_width = 1.6449 * math.sqrt(2 / 1e5)
    assert np.log(compute_crow_factors(100_000, 0.9, failure_truncated)) == approx(
        [-half_width, half_width], rel=0.01
    )


@pytest.mark.parametrize("failure_truncated", [True, False])
def test_duane_corrected_beta_is_unbiased(failure_truncated):
    rng, estimates = np.random.default_rng(0), []
    for _ in range(400):
        times = np.sort(rng.random(10)) ** (1 / 0.6)
        growth = duane(FailureTimes(times, None if failure_truncated else 1))
        estimates.append((growth.beta, growth.corrected_beta))
    uncorrected, corrected = np.mean(estimates, axis=0)
    assert (uncorrected, corrected) == approx(
        (0.75 if failure_truncated else 0.667, 0.6), abs=0.035
    )
    assert growth.corrected_mtbf == approx(growth.fit.data.end / 10 / growth.corrected_beta, 1e-4)


@pytest.mark.parametrize("data", [FailureTimes([1, 5]), FailureCounts([1, 2, 3], [9, 5, 4])])
def test_duane_correction_is_nan_for_counts_or_two_failures(data):
    assert np.isnan([duane(data).corrected_beta, duane(data).corrected_mtbf]).all()


def test_duane_on_counts_uses_profile_likelihood_bounds():
    growth = duane(FailureCounts([1, 2, 3, 4], [20, 9, 7, 5]))
    assert growth.bounds_method == "profile likelihood"
    assert growth.mtbf_bounds[0] < growth.mtbf < growth.mtbf_bounds[1]
    assert 0 < growth.growth_rate_bounds[0] < growth.growth_rate < growth.growth_rate_bounds[1]


@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_growth_analysis_on_edge_cases_returns_result_or_message(name):
    data = read(EDGE_CASE_CSVS[name].encode())
    growth, curve = duane(data), mean_cumulative(data)
    assert bool(growth.message) == math.isnan(growth.mtbf)
    assert np.all((curve.low <= curve.mean) & (curve.mean <= curve.high))


def generate_heterogeneous_fleet(rng, system_count):
    """Return a fleet of `system_count` systems, each with a random failure rate of mean 0.1."""
    starts = rng.uniform(0, 40, system_count) * (np.arange(system_count) % 2)
    ends = rng.uniform(60, 100, system_count)
    counts = rng.poisson(rng.gamma(2, 0.05, system_count) * (ends - starts))
    system_indices = np.repeat(np.arange(system_count), counts)
    times = rng.uniform(starts[system_indices], ends[system_indices])
    return FailureTimes(times, ends, systems=system_indices, start=starts)


def test_mean_cumulative_band_uses_lawless_nadeau_variance():
    fleet = generate_heterogeneous_fleet(np.random.default_rng(0), 12)
    observed_mask = (fleet.system_starts[:, None] < fleet.times) & (
        fleet.times <= fleet.system_ends[:, None]
    )
    failure_mask, at_risk = fleet.systems == np.arange(12)[:, None], observed_mask.sum(axis=0)
    variance = ((observed_mask / at_risk * (failure_mask - 1 / at_risk)).sum(axis=1) ** 2).sum()
    last = mean_cumulative(fleet).to_frame().iloc[-1]
    assert last["mean"] == approx((1 / at_risk).sum())
    assert math.log(last["high"] / last["mean"]) == approx(1.959964 * variance**0.5 / last["mean"])


def test_mean_cumulative_band_has_nominal_coverage_on_heterogeneous_fleet():
    rng, covered = np.random.default_rng(1), []
    for _ in range(150):
        curve = mean_cumulative(generate_heterogeneous_fleet(rng, 40))
        index = np.searchsorted(curve.times, 70) - 1
        covered.append(curve.low[index] <= 7 <= curve.high[index])
    assert 0.9 <= np.mean(covered) <= 0.99
