import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from srgm import DataError, FailureCounts, compare, confidence_intervals, fit
from srgm_core.fitting.covariates import compare_covariates, compute_budget_range, split_effort
from tests.support.best_likelihoods import BEST_COVARIATE_LIKELIHOODS
from tests.support.pysrat_data import load_dmetrics_sets
from tests.support.reference_models import (
    build_reference_curves,
    compute_reference_covariate_times,
    compute_reference_log_likelihood,
)


def generate_covariate_data(seed=0):
    """Return counts on which hours have a strong effect, reviews a weaker one and meetings none."""
    rng = np.random.default_rng(seed)
    effort = {name: rng.uniform(10, 50, 40) for name in ("hours", "reviews", "meetings")}
    ends = np.cumsum(rng.choice([1, 2], 40))
    scaled_durations = np.diff(ends, prepend=0) * np.exp(
        0.04 * effort["hours"] + 0.02 * effort["reviews"]
    )
    means = -900 * np.diff(np.exp(-0.004 * np.cumsum(scaled_durations)), prepend=1)
    return FailureCounts(ends, rng.poisson(means), effort=effort)


@pytest.mark.parametrize(("name", "covariates"), BEST_COVARIATE_LIKELIHOODS)
def test_covariate_fit_matches_reference_log_likelihood(name, covariates):
    result = fit(load_dmetrics_sets()[name], "goel-okumoto", covariates=covariates)
    assert result.log_likelihood == approx(BEST_COVARIATE_LIKELIHOODS[name, covariates], abs=1e-4)
    assert result.parameter_count == 2 + len(covariates)


def test_covariate_fit_curves_match_reference_formulas():
    data = generate_covariate_data()
    for result in compare(data, covariates=["hours", "reviews"]):
        model = result.became or result.model
        mean = build_reference_curves(model, result.params)[0]
        assert result.mean(data.ends) == approx(
            mean(compute_reference_covariate_times(data, result.params)), rel=1e-5
        )
        assert result.log_likelihood == approx(
            compute_reference_log_likelihood(data, model, result.params)
        )
        assert result.intensity(5.5) == approx(result.between(5.5, 5.5001) / 1e-4, rel=1e-3)
        assert result.log_likelihood >= fit(data, result.model, covariates="hours").log_likelihood


def test_least_squares_fit_recovers_covariate_coefficients():
    result = fit(
        generate_covariate_data(), "goel-okumoto", method="lse", covariates=["hours", "reviews"]
    )
    assert result.coefficients == approx({"hours": 0.04, "reviews": 0.02}, abs=0.012)


@pytest.mark.parametrize("fixed_name", ["theta", "b", "beta[hours]", "beta[reviews]"])
def test_covariate_interval_bounds_match_profile_likelihood_drop(fixed_name):
    best = fit(generate_covariate_data(), "goel-okumoto", covariates=["hours", "reviews"])
    free_names = [name for name in best.params if name != fixed_name]
    for bound in confidence_intervals(best).params[fixed_name]:

        def compute_loss(factors, bound=bound):
            params = {
                k: best.params[k] * math.exp(f) for k, f in zip(free_names, factors, strict=True)
            }
            return -compute_reference_log_likelihood(
                best.data, best.model, params | {fixed_name: bound}
            )

        profile = minimize(compute_loss, np.full(3, 0.1), method="Nelder-Mead").fun
        assert best.log_likelihood + profile == approx(1.92, abs=0.02)


def test_compare_covariates_ranks_subsets_by_aic():
    ranking = compare_covariates(generate_covariate_data(2))
    assert len(ranking) == 8
    assert ranking[0].covariates == ("hours", "reviews")
    assert ranking[0].title == "Goel-Okumoto with hours, reviews"
    assert ranking.to_frame()["aic"].is_monotonic_increasing


def test_split_effort_is_optimal_within_observed_range():
    data, costs = generate_covariate_data(), {"hours": 3.0, "reviews": 1.0}
    result = fit(data, "goel-okumoto", covariates=list(costs))
    mean, current_time = (
        build_reference_curves(result.model, result.params)[0],
        compute_reference_covariate_times(data, result.params)[-1],
    )

    def predict_failures(amounts):
        rate_multiplier = np.exp(np.dot(amounts, list(result.coefficients.values())))
        return mean(current_time + np.median(data.ends - data.starts) * rate_multiplier) - mean(
            current_time
        )

    split = split_effort(result, 120, costs)
    assert split.failures == approx(predict_failures(list(split.amounts.values())))
    assert (np.dot(list(split.amounts.values()), [3, 1]), split.unspent) == approx((120, 0))
    levels = [np.linspace(data.effort[k].min(), data.effort[k].max(), 25) for k in costs]
    affordable = [pair for pair in itertools.product(*levels) if np.dot(pair, [3, 1]) <= 120]
    assert split.failures >= max(map(predict_failures, affordable))

    min_budget, max_budget = compute_budget_range(result, costs)
    surplus_split = split_effort(result, max_budget + 7, costs)
    assert surplus_split.amounts == approx({name: data.effort[name].max() for name in costs})
    assert surplus_split.unspent == approx(7)
    with pytest.raises(ValueError, match="at least"):
        split_effort(result, min_budget - 1, costs)


def test_split_effort_keeps_negative_effect_covariate_at_minimum():
    result = fit(
        load_dmetrics_sets()["dmetrics2"], "goel-okumoto", covariates=["test cases", "coverage"]
    )
    assert result.coefficients["coverage"] < 0
    assert split_effort(result, 1e6).amounts["coverage"] == result.data.effort["coverage"].min()


@pytest.mark.parametrize(
    ("effort", "status", "expected_message"),
    [
        ({"a": [2] * 6}, "failed", "a is the same in every period"),
        ({"a": [1, 2, 3, 5, 1, 1], "b": [3, 5, 7, 11, 3, 3]}, "failed", "move in step"),
        ({"a": [1, 1, 0, 1, 0, 1]}, "limit", "No finite estimate"),
        ({k: np.arange(6.0) ** i for i, k in enumerate("abcde", 1)}, "failed", "at least 7"),
    ],
)
def test_fit_with_inestimable_covariate_reports_status_and_reason(effort, status, expected_message):
    data = FailureCounts(range(1, 7), [9, 6, 0, 3, 0, 1], effort=effort)
    result = fit(data, "goel-okumoto", covariates=effort)
    assert result.status == status
    assert expected_message in result.message
    if status == "limit":
        low, high = confidence_intervals(result).coefficients["a"]
        assert 0 < low < high == math.inf


def test_fit_with_unknown_covariate_raises_and_lists_valid_names():
    with pytest.raises(DataError, match=r"no effort called 'hour'\. It has: hours"):
        fit(generate_covariate_data(), "weibull", covariates=["hour"])
