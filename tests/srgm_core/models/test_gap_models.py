"""The Jelinski-Moranda and geometric models, against published estimates and simulation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from srgm import FailureCounts, FailureTimes, check_fit, compare, confidence_intervals, fit
from tests.support.failure_data import MUSA_SYSTEM_1
from tests.support.pysrat_data import load_musa_sets
from tests.support.reference_models import (
    compute_reference_gap_rate,
    compute_reference_log_likelihood,
)

SYSTEM_1 = FailureTimes(MUSA_SYSTEM_1.times)
TRUE_PARAMS = {"jelinski-moranda": {"N": 120, "phi": 0.02}, "geometric": {"D": 5, "k": 0.97}}


def simulate_failure_times(model, params, rng, run_count, prior_failures=0, max_failures=120):
    rates = compute_reference_gap_rate(
        model, params, np.arange(prior_failures, prior_failures + max_failures)
    )
    return np.cumsum(
        rng.exponential(size=(run_count, max_failures)) / np.maximum(rates, 1e-30), axis=1
    )


@pytest.mark.parametrize(
    ("model", "params", "log_likelihood"),
    [
        ("jelinski-moranda", {"N": 141.903, "phi": 3.49665e-5}, -973.267),
        ("geometric", {"D": 0.0106304, "k": 0.977115}, -966.517),
    ],
)
def test_gap_model_on_musa_system_1_matches_published_estimates(model, params, log_likelihood):
    result = fit(SYSTEM_1, model)
    assert result.params == approx(params, rel=1e-5)
    assert result.log_likelihood == approx(log_likelihood, abs=1e-3)
    rate = compute_reference_gap_rate(model, result.params, 136)
    assert result.mtbf(SYSTEM_1.end) == approx(1 / rate)
    assert result.reliability_over(5000) == approx(math.exp(-5000 * rate))
    assert result.remaining_faults == (approx(5.903, abs=1e-3) if "N" in params else None)


def test_jelinski_moranda_interval_bounds_match_profile_likelihood_drop():
    best = fit(SYSTEM_1, "jelinski-moranda")
    for faults in confidence_intervals(best).params["N"]:

        def compute_loss(log_phi, faults=faults):
            params = {"N": faults, "phi": np.exp(log_phi)}
            return -compute_reference_log_likelihood(SYSTEM_1, best.model, params)

        assert best.log_likelihood + minimize_scalar(compute_loss, (-11, -10)).fun == approx(
            1.92, abs=0.03
        )


@pytest.mark.parametrize("model", TRUE_PARAMS)
def test_gap_model_curves_match_simulated_mean(model):
    rng = np.random.default_rng(0)
    result = fit(
        FailureTimes(simulate_failure_times(model, TRUE_PARAMS[model], rng, 1)[0, :80]), model
    )
    end = result.data.end
    past = simulate_failure_times(model, result.params, rng, 20_000)
    assert result.mean(end / 2) == approx((past < end / 2).sum(axis=1).mean(), abs=0.3)
    future = simulate_failure_times(model, result.params, rng, 20_000, prior_failures=80)
    assert result.between(end, 2 * end) == approx((future < end).sum(axis=1).mean(), abs=0.4)
    times = np.array([0.3, 1.5]) * end
    assert result.intensity(times) == approx(result.between(times, times + 1e-5) / 1e-5, rel=1e-4)


@pytest.mark.parametrize("model", TRUE_PARAMS)
def test_gap_model_intervals_and_fit_check_are_calibrated(model):
    covered, rejected = [], []
    for times in simulate_failure_times(model, TRUE_PARAMS[model], np.random.default_rng(1), 150):
        result = fit(FailureTimes(times[times < 70], 70), model)
        intervals = confidence_intervals(result).params
        covered += [
            low <= TRUE_PARAMS[model][name] <= high for name, (low, high) in intervals.items()
        ]
        rejected.append(check_fit(result).p_value < 0.05)
    assert 0.9 <= np.mean(covered) <= 0.99
    assert 0.01 <= np.mean(rejected) <= 0.1


@pytest.mark.parametrize("model", TRUE_PARAMS)
def test_gap_model_without_growth_has_no_finite_estimate(model):
    result = fit(FailureTimes([5, 7, 8, 9, 10]), model)
    assert (result.status, result.became) == ("limit", "constant-rate")
    assert "No finite estimate" in result.message
    assert fit(FailureTimes([0, 0, 0], end=5), model).status == "failed"


def test_jelinski_moranda_total_is_at_least_observed_count():
    result = fit(FailureTimes([1, 2, 4, 7], end=1000), "jelinski-moranda")
    assert result.params == approx({"N": 4, "phi": 4 / 14}, rel=1e-5)
    assert 0 <= result.remaining_faults < 1e-6
    assert (result.status, result.became) == ("limit", None)
    assert "every fault has been found" in result.message
    assert confidence_intervals(result).remaining_faults[1] > result.remaining_faults


def test_compare_includes_gap_models_only_for_single_system_times():
    assert set(TRUE_PARAMS) <= {result.model for result in compare(SYSTEM_1)}
    for ranking in (
        compare(SYSTEM_1, "lse"),
        compare(FailureCounts([1, 2, 3], [4, 2, 1])),
        compare(FailureTimes.from_systems([[1, 4], [2]])),
        compare(FailureTimes([2, 4, 9], start=1)),
    ):
        assert len(ranking) == 16


def test_jelinski_moranda_zero_remaining_is_usually_premature_on_real_data():
    underestimated = []
    for data in load_musa_sets().values():
        for fraction in np.linspace(0.2, 0.9, 8) if isinstance(data, FailureTimes) else ():
            result = fit(data.until(fraction * data.end), "jelinski-moranda")
            if "every fault" in result.message:
                upper_bound = confidence_intervals(result).remaining_faults[1]
                underestimated.append(data.total - result.data.total > upper_bound)
    assert len(underestimated) > 10
    assert np.mean(underestimated) > 0.5
