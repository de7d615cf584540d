import math

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import stats

from srgm import FailureCounts, FailureTimes, check_fit, compare, confidence_intervals, fit
from tests.support.coverage_simulation import measure_coverage
from tests.support.failure_data import DATA_A, DATA_B, failure_data_strategy
from tests.support.pysrat_data import load_musa_sets
from tests.support.simulated_processes import PROCESSES

PROFILE_LIKELIHOOD_DROP = stats.chi2.ppf(0.95, 1) / 2


@pytest.mark.parametrize("model", ["type2-gumbel", "weibull", "lomax", "gamma"])
def test_shape_interval_bounds_match_profile_likelihood_drop(model):
    best = fit(DATA_B, model)
    for shape in confidence_intervals(best).params["shape"]:
        assert best.log_likelihood - fit(DATA_B, model, shape).log_likelihood == approx(
            PROFILE_LIKELIHOOD_DROP, abs=0.04
        )


def test_interval_is_unbounded_when_limit_model_is_plausible():
    intervals = confidence_intervals(fit(FailureCounts([1, 2, 3, 4], [6, 5, 5, 4]), "goel-okumoto"))
    assert intervals.remaining_faults[1] == intervals.params["theta"][1] == math.inf
    assert intervals.params["b"][0] == 0


@settings(max_examples=12)
@given(failure_data_strategy)
def test_intervals_contain_estimate_and_widen_with_level(data):
    for result in compare(data)[:6]:
        narrow, wide = confidence_intervals(result, 0.5), confidence_intervals(result, 0.99)
        for name, (low, high) in narrow.params.items():
            assert (
                wide.params[name][0] <= low <= result.params[name] <= high <= wide.params[name][1]
            )
        low, high = narrow.mean(data.end / 2)
        assert low < result.mean(data.end / 2) < high
        assert narrow.mtbf[0] < result.mtbf(data.end) < narrow.mtbf[1]


@pytest.mark.parametrize(
    ("process", "periods"), [(PROCESSES[0], 0), (PROCESSES[2], 40), (PROCESSES[4], 0)]
)
def test_intervals_and_fit_check_are_calibrated_for_true_model(process, periods):
    rates = measure_coverage(process, 100, periods, runs=600)
    assert 0.02 <= rates.pop("rejected") <= 0.09
    assert all(0.92 <= coverage <= 0.98 for coverage in rates.values()), rates


def test_fit_check_of_constant_rate_equals_cramer_von_mises_test():
    data = FailureTimes(np.random.default_rng(3).random(200) ** 1.1, end=1)
    actual, expected = (
        check_fit(fit(data, "constant-rate")),
        stats.cramervonmises(data.times, "uniform"),
    )
    assert actual.statistic == approx(expected.statistic)
    assert actual.p_value == approx(expected.pvalue, abs=0.015)


def test_fit_check_rejects_poor_fits():
    data_sets = load_musa_sets()
    assert check_fit(fit(data_sets["sys1"], "delayed-s")).p_value < 0.001
    assert check_fit(fit(data_sets["sys1"], "lomax")).p_value > 0.2
    assert check_fit(fit(data_sets["sys1g"], "goel-okumoto")).p_value < 0.001


def test_fit_check_on_few_failures_is_nan_and_least_squares_intervals_raise():
    assert math.isnan(check_fit(fit(FailureTimes([1, 5, 9]), "power-law")).p_value)
    with pytest.raises(ValueError, match="maximum likelihood"):
        confidence_intervals(fit(DATA_A, "weibull", method="lse"))
