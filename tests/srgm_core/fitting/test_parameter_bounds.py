"""The effect of bounded and fixed parameters on the fit status and the goodness-of-fit check."""

import numpy as np
import pytest

import srgm
from srgm_core.simulation import simulate_failures
from tests.support.failure_data import DATA_A

EXPONENTIAL = "a(1-e^(-b*t))"
COUNTS = srgm.FailureCounts(range(1, 9), [9, 6, 5, 4, 2, 2, 1, 1])


def compute_p_value(data, model, **options):
    return srgm.check_fit(srgm.fit(data, model, **options)).p_value


@pytest.mark.parametrize("data", [DATA_A, COUNTS])
@pytest.mark.parametrize("bounds", ["a < 1000", "a > 2", "b < 900", "2 < a < 99; b < 900"])
def test_fit_check_with_inactive_bound_is_unchanged(data, bounds):
    expected = compute_p_value(data, "goel-okumoto")
    bounded = srgm.formula(f"{EXPONENTIAL}; {bounds}")
    assert compute_p_value(data, bounded) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("data", [DATA_A, COUNTS])
def test_fit_check_with_total_far_below_data_fails(data):
    assert compute_p_value(data, srgm.formula(EXPONENTIAL), fixed={"a": 5}) < 0.001
    assert compute_p_value(data, srgm.formula(f"{EXPONENTIAL}; a < 5")) < 0.001


def test_fit_check_with_multiplier_fixed_at_true_value_has_uniform_p_values():
    samples = (
        simulate_failures("lomax", {"lambda": 0.1, "shape": 30}, 100, seed=seed)
        for seed in range(100)
    )
    p_values = np.array([compute_p_value(data, "lomax", shape=30) for data in samples])
    assert np.mean(p_values < 0.05) <= 0.1
    assert np.mean(p_values) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize(("bounds", "bound"), [("a < 20", 20), ("a > 50", 50), ("40 < a < 60", 40)])
def test_fit_with_active_bound_equals_fit_fixed_at_bound(bounds, bound, method):
    bounded = srgm.fit(DATA_A, srgm.formula(f"{EXPONENTIAL}; {bounds}"), method=method)
    fixed_fit = srgm.fit(DATA_A, srgm.formula(EXPONENTIAL), method=method, fixed={"a": bound})
    assert (bounded.status, bounded.parameters_at_bound) == ("ok", ("a",))
    assert bounded.message == f"a is at its bound of {bound}, and is held there."
    assert bounded.params == pytest.approx(fixed_fit.params, rel=1e-4)
    assert bounded.parameter_count == 2
    assert "at its bound" in bounded.standard_error_note


def test_fit_with_two_active_bounds_fixes_both_parameters():
    fit = srgm.fit(COUNTS, srgm.formula(f"{EXPONENTIAL}; a < 20; b < 0.1"))
    assert (fit.status, fit.params) == ("ok", {"a": 20, "b": 0.1})


def test_fit_diverging_away_from_bound_has_no_finite_estimate():
    rising = srgm.FailureCounts(range(1, 7), [2, 3, 3, 5, 6, 8])
    fit = srgm.fit(rising, srgm.formula(f"{EXPONENTIAL}; a > 5"))
    assert (fit.status, fit.parameters_at_bound) == ("limit", ())
