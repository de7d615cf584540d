from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from srgm import FailureTimes, fit, plan_duration, plan_precision, plan_units, simulate_plan
from srgm_core.planning import TARGETS, compute_required_units, solve_power_law

BETA, THETA = solve_power_law((200, 0.5), (400, 1.2))
FIFTY_UNIT_PLAN = plan_precision(BETA, THETA, 50, 400, at=3000)


def test_plan_matches_guo_and_pan_case_study():
    assert approx((1.263034, 0.00062043), rel=1e-5) == (BETA, THETA)
    plan = plan_units(BETA, THETA, 400, at=3000, log_ratio=1.2, confidence=0.9)
    assert (plan.units, plan.exact_units) == approx((47, 46.82), abs=0.005)
    deviations = [replace(FIFTY_UNIT_PLAN, target=target).standard_deviation for target in TARGETS]
    assert deviations == approx([0.16306, 0.000611, 5.397], rel=1e-3)
    assert (FIFTY_UNIT_PLAN.estimate, FIFTY_UNIT_PLAN.log_ratio) == approx(
        (15.29, 1.1613), rel=3e-4
    )


def test_simulate_plan_matches_guo_and_pan_simulation():
    simulation = simulate_plan(FIFTY_UNIT_PLAN, runs=10**6, seed=1)
    assert simulation.compute_mean_and_std("theta") == approx((0.00084, 0.00083), abs=1.2e-5)
    assert simulation.compute_mean_and_std("beta") == approx((1.285, 0.171), abs=1e-3)
    assert simulation.compute_mean_and_std("failures") == approx((16.98, 6.93), abs=0.05)
    assert simulation.compute_moment_log_ratio("failures") == approx(1.34, abs=0.01)
    assert simulation.log_ratio("failures") == approx(1.196, abs=0.005)


def test_simulate_plan_matches_fits_to_simulated_failures():
    rng = np.random.default_rng(0)
    samples = (400 * rng.random(rng.poisson(60)) ** (1 / BETA) for _ in range(800))
    betas = [fit(FailureTimes(times, 400), "power-law").params["beta"] for times in samples]
    expected = simulate_plan(FIFTY_UNIT_PLAN, 50_000).compute_mean_and_std("beta")
    assert (np.mean(betas), np.std(betas)) == approx(expected, abs=0.015)


@given(
    st.floats(0.3, 3),
    st.floats(1e-4, 10),
    st.integers(1, 500),
    st.floats(0.1, 1e4),
    st.sampled_from(TARGETS),
)
def test_planned_units_duration_and_precision_are_consistent(beta, theta, units, duration, target):
    target_options = {"at": 300, "target": target}
    plan = plan_precision(beta, theta, units, duration, **target_options)
    by_ratio, by_signal = (
        {"log_ratio": plan.log_ratio},
        {"signal_to_noise": plan.signal_to_noise},
    )
    assert plan_units(beta, theta, duration, **target_options, **by_ratio).units == units
    assert plan_duration(beta, theta, units, **target_options, **by_signal).duration == approx(
        duration, rel=1e-3
    )
    assert compute_required_units(plan, [duration], [plan.log_ratio], True)[0, 0] == approx(units)


def test_plan_duration_converges_at_stationary_point():
    stationary_duration = 100 * np.exp(1 / 0.8)
    ratio = plan_precision(0.8, 0.05, 10, stationary_duration, at=100).log_ratio
    assert plan_duration(0.8, 0.05, 10, at=100, log_ratio=ratio).duration == approx(
        stationary_duration, rel=1e-3
    )


@pytest.mark.parametrize(
    ("arguments", "expected_message"),
    [
        ({}, "one requirement"),
        ({"log_ratio": 1, "signal_to_noise": 3}, "one requirement"),
        ({"log_ratio": -1}, "log_ratio must be a positive"),
        ({"log_ratio": 1, "confidence": 90}, "confidence"),
        ({"log_ratio": 1, "target": "failures"}, "Give `at`"),
    ],
)
def test_plan_units_with_invalid_argument_raises(arguments, expected_message):
    with pytest.raises(ValueError, match=expected_message):
        plan_units(1, 0.01, 100, **arguments)


def test_within_and_factor_requirements_apply_to_both_bounds():
    arguments = {"beta": 1.263, "theta": 0.00062, "at": 3000}
    plan = plan_duration(**arguments, units=50, within=0.3)
    bound_factor = np.exp(1.6448536 * plan.relative_error)
    assert (bound_factor, plan.factor, plan.within) == approx((1.3, 1.3, 0.3))
    by_factor = plan_units(**arguments, duration=400, factor=2)
    assert by_factor == plan_units(**arguments, duration=400, log_ratio=np.log(4))
    for invalid_arguments in ({"factor": 0.5}, {"within": 0}, {"within": 0.3, "log_ratio": 1}):
        with pytest.raises(ValueError, match=r"factor|within"):
            plan_units(**arguments, duration=400, **invalid_arguments)
