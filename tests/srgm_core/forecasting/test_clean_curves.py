"""The forecast of failures that follow one curve exactly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from srgm import FailureCounts, forecast
from srgm_core.forecasting.candidates import LEVEL_PRIOR_SHAPE, TUNING_BY_HISTORY
from srgm_core.forecasting.clean_curves import FAMILIES, fit_clean_curves
from srgm_core.forecasting.time_slices import slice_data

WITHOUT_CLEAN_CURVES = replace(TUNING_BY_HISTORY["test"], clean_share=0)
PERIOD_ENDS = np.arange(1, 31)


def compute_means(distribution, fault_count=300):
    """Return the expected failures in 45 periods, the first 30 of which find 80%."""
    return fault_count * np.diff(distribution.cdf(np.arange(46) / 30 * distribution.ppf(0.8)))


@pytest.mark.parametrize("fault_count", [300, 30_000])
@pytest.mark.parametrize(
    ("distribution", "max_bias"),
    [(stats.expon(), 0.2), (stats.gamma(2), 0.2), (stats.weibull_min(2.5), 0.4)],
)
def test_forecast_is_nearly_unbiased_on_clean_curve(distribution, max_bias, fault_count):
    means, random = compute_means(distribution, fault_count), np.random.default_rng(0)
    samples = (FailureCounts(PERIOD_ENDS, random.poisson(means[:30])) for _ in range(20))
    low, median, high = np.array([forecast(data).new_failures(45) for data in samples]).T
    expected = means[30:].sum()
    assert abs(np.log(median / expected).mean()) < max_bias
    assert np.mean((low <= expected) & (expected <= high)) >= 0.85


def test_forecast_ignores_clean_curves_for_bursty_counts():
    random = np.random.default_rng(0)
    means = compute_means(stats.expon())[:30] * random.gamma(1, size=30)
    data = FailureCounts(PERIOD_ENDS, random.poisson(means))
    assert np.array_equal(
        forecast(data).sample_paths.rates, forecast(data, WITHOUT_CLEAN_CURVES).sample_paths.rates
    )


def test_expected_path_is_mean_of_sample_paths_on_clean_curve():
    means = compute_means(stats.weibull_min(2.5))
    result = forecast(FailureCounts(PERIOD_ENDS, np.rint(means[:30])))
    expected = result.mean(45) - result.mean(30)
    assert result.simulate([45]).mean() == pytest.approx(expected, rel=0.05)


def test_log_evidence_matches_quadrature(monkeypatch):
    for name in set(FAMILIES) - {"exponential"}:
        monkeypatch.delitem(FAMILIES, name)
    counts = np.array([40, 22, 17, 9, 5])
    total, shape = counts.sum(), LEVEL_PRIOR_SHAPE
    [(lower, upper)] = FAMILIES["exponential"].bounds

    def compute_likelihood(log_decay):
        shares = -np.diff(np.exp(-np.exp(log_decay) * np.linspace(0, 1, 6)))
        return stats.multinomial.pmf(counts, total, shares / shares.sum())

    evidence = integrate.quad(compute_likelihood, lower, upper)[0] / (upper - lower)
    evidence *= stats.nbinom.pmf(total, shape, shape / (shape + total))
    log_factorials = sum(np.log(np.arange(1, count + 1)).sum() for count in counts)
    posterior = fit_clean_curves(slice_data(FailureCounts(np.arange(1, 6), counts)))
    assert posterior.log_evidence - log_factorials == pytest.approx(np.log(evidence), abs=0.02)


def test_forecast_ignores_clean_curves_after_earlier_failures():
    counts = np.rint(compute_means(stats.weibull_min(2.5))[:30])
    data = FailureCounts(PERIOD_ENDS, counts).with_metadata(earlier=[-20.0, -5.0])
    assert forecast(data).new_failures(45) == forecast(data, WITHOUT_CLEAN_CURVES).new_failures(45)
