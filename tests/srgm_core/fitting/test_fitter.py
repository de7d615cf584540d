import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

from srgm import FailureCounts, FailureTimes, check_fit, compare, fit, read
from srgm_core.fitting.inference.shape_profile import (
    compute_lifetime_distribution,
    compute_shape_profile,
)
from srgm_core.models.registry import MODELS
from tests.support.best_likelihoods import load_best_likelihoods
from tests.support.failure_data import (
    DATA_A,
    DATA_B,
    EDGE_CASE_CSVS,
    failure_data_strategy,
    generate_failure_data,
    rescale_times,
)
from tests.support.pysrat_data import load_musa_sets
from tests.support.reference_models import (
    build_reference_curves,
    compute_reference_log_likelihood,
    compute_reference_squared_error,
)

MODELS_WITH_SHAPE = [name for name, model in MODELS.items() if model.shape]


def test_fit_on_musa_data_reaches_best_known_likelihood():
    data_sets, best = load_musa_sets(), load_best_likelihoods()
    assert len(best) == 448
    shortfalls = {
        key: value - fit(data_sets[key[0]], key[1]).log_likelihood for key, value in best.items()
    }
    assert {key: gap for key, gap in shortfalls.items() if not gap < 0.001} == {}


@given(failure_data_strategy, st.sampled_from(["mle", "lse"]))
def test_fit_curves_and_likelihood_match_reference_formulas(data, method):
    for result in compare(data, method):
        if result.status == "limit" and not result.became:
            continue
        model, times = result.became or result.model, np.array([0.2, 0.9, 1.5]) * data.end
        # Gap model curves are checked by simulation, in test_gap_models.py.
        if MODELS[model].gaps:
            assert result.log_likelihood == approx(
                compute_reference_log_likelihood(data, model, result.params)
            )
            continue
        with np.errstate(all="ignore"):
            mean, intensity = build_reference_curves(model, result.params)
            expected = compute_reference_log_likelihood(data, model, result.params)
            # The reference formulas exceed floating-point range here.
            if not math.isfinite(expected):
                continue
            assert result.mean(times) == approx(mean(times), rel=1e-5, abs=1e-6)
            assert result.intensity(times) == approx(intensity(times), rel=1e-5, abs=1e-9)
        assert result.log_likelihood == approx(expected, rel=1e-3 if method == "lse" else 1e-6)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(["times", "counts", "late"])))
@pytest.mark.parametrize(
    ("model", "shape"), [*((m, None) for m in MODELS), *((m, 3) for m in MODELS_WITH_SHAPE)]
)
def test_fit_is_not_improved_by_independent_optimizer(model, shape, seed, kind, method):
    data = generate_failure_data(seed, kind)
    result = fit(data, model, shape, method)
    if not MODELS[model].is_applicable(data, method):
        assert (result.status, result.title in result.message) == ("failed", True)
        return
    name = result.became or model
    fixed_names = (
        {MODELS[name].shape.parameter} if MODELS[name].shape and result._solution.shape else set()
    )
    free_names = [key for key in result.params if key not in fixed_names]

    def compute_loss(log_factors):
        params = result.params | {
            k: result.params[k] * np.exp(c) for k, c in zip(free_names, log_factors, strict=True)
        }
        if method == "mle":
            return -compute_reference_log_likelihood(data, name, params)
        return np.log(compute_reference_squared_error(data, name, params))

    with np.errstate(all="ignore"):
        scipy_result = minimize(
            compute_loss,
            np.full(len(free_names), 0.1),
            method="Nelder-Mead",
            options={"maxfev": 150},
        )
    assert not scipy_result.fun < compute_loss(np.zeros(len(free_names))) - 1e-5


@settings(max_examples=25)
@given(
    failure_data_strategy, st.sampled_from([1e-6, 1 / 24, 3600.0]), st.sampled_from(["mle", "lse"])
)
def test_compare_is_invariant_to_time_unit(data, factor, method):
    for original, scaled in zip(
        compare(data, method), compare(rescale_times(data, factor), method), strict=True
    ):
        assert (original.model, original.status, original.became) == (
            scaled.model,
            scaled.status,
            scaled.became,
        )
        assert scaled.mean(1.2 * data.end * factor) == approx(
            original.mean(1.2 * data.end), rel=1e-4
        )


@given(failure_data_strategy)
def test_model_likelihood_is_at_least_that_of_nested_models(data):
    log_likelihoods = {result.model: result.log_likelihood for result in compare(data)}
    for general in ("gamma", "weibull", "pareto", "inflection-s", "log-linear"):
        assert log_likelihoods[general] >= log_likelihoods["goel-okumoto"] - 1e-4
    assert log_likelihoods["gamma"] >= log_likelihoods["delayed-s"] - 1e-4
    for model in MODELS_WITH_SHAPE:
        assert (
            fit(data, model, "estimate").log_likelihood >= fit(data, model, 2).log_likelihood - 1e-4
        )


def test_fit_without_growth_returns_constant_rate_limit():
    result = fit(FailureTimes([5, 7, 8, 9, 10]), "goel-okumoto")
    assert (result.status, result.became, result.remaining_faults) == (
        "limit",
        "constant-rate",
        None,
    )
    assert result.log_likelihood == approx(5 * math.log(0.5) - 5)
    assert result.mean(20) == approx(10)
    assert "Constant rate" in result.message


def test_power_law_fit_on_fleet_matches_closed_form():
    fleet = FailureTimes.from_systems([[20, 150, 390], [75, 310], []], ends=[400] * 3)
    beta = 5 / np.log(400 / fleet.times).sum()
    assert fit(fleet, "power-law").params == approx(
        {"beta": beta, "theta": 5 / 3 / 400**beta}, rel=1e-5
    )


def test_fit_with_failure_far_in_tail_has_finite_likelihood():
    counts = np.zeros(2000)
    counts[[0, 1, 2, -1]] = 4000, 900, 100, 1
    data, mean_day = FailureCounts(np.arange(1, 2001), counts), (900 + 200 + 1999) / 5001
    assert fit(data, "goel-okumoto").params["b"] == approx(math.log(1 + 1 / mean_day), rel=1e-5)
    assert all(math.isfinite(result.log_likelihood) for result in compare(data))


def test_fit_on_large_data_is_refined_on_all_points():
    times = np.random.default_rng(0).gamma(3, 1, 20_000)
    data = FailureTimes(times, end=60)
    assert fit(data, "delayed-s").params["b"] == approx(2 / times.mean(), rel=1e-6)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("name", EDGE_CASE_CSVS)
def test_compare_on_edge_cases_returns_result_or_message(name, method):
    data = read(EDGE_CASE_CSVS[name].encode())
    fits = compare(data, method)
    assert fits[0].status != "failed"
    for result in fits:
        assert bool(result.message) == (result.status != "ok")
        assert math.isfinite(result.mean(data.end)) == (result.status != "failed")


def test_weibull_fit_with_failure_at_time_zero_reports_reason():
    data = FailureTimes([0, 1, 3, 9, 30])
    assert "time 0" in fit(data, "weibull").message
    assert fit(data, "goel-okumoto").status == "ok"


@pytest.mark.parametrize(
    ("model", "shape", "equivalent_model"),
    [
        ("erlang", 1, "goel-okumoto"),
        ("erlang", "estimate", "goel-okumoto"),
        ("gamma", 1, "goel-okumoto"),
        ("weibull", 1, "goel-okumoto"),
        ("power-law", 1, "constant-rate"),
    ],
)
@pytest.mark.parametrize("times", [[0, 1, 3, 9, 30], [0, 20, 25, 28, 30]])
def test_fit_with_shape_one_allows_failure_at_time_zero(times, model, shape, equivalent_model):
    result, expected = (
        fit(FailureTimes(times), model, shape),
        fit(FailureTimes(times), equivalent_model),
    )
    assert result.status == expected.status
    assert result.log_likelihood == approx(expected.log_likelihood)
    assert result.intensity([0, 10]) == approx(expected.intensity([0, 10]), rel=1e-4)


@pytest.mark.parametrize("data", [FailureTimes([5], 40), FailureCounts([1, 2, 3, 4], [0, 1, 0, 0])])
def test_compare_with_one_failure_fits_only_constant_rate(data):
    best, *others = compare(data)
    assert (best.model, best.status) == ("constant-rate", "ok")
    assert all(result.status == "failed" and "too few" in result.message for result in others)


def test_fit_on_consecutive_systems_equals_fit_on_one_system():
    times, handover = DATA_A.times, 2.0
    fleet = FailureTimes(
        times, [handover, DATA_A.end], systems=times > handover, start=[0, handover]
    )
    for model in ("goel-okumoto", "weibull"):
        fleet_fit, single_fit = fit(fleet, model), fit(DATA_A, model)
        assert fleet_fit.params == approx(single_fit.params, rel=1e-5)
        assert fleet_fit.mse == approx(single_fit.mse, rel=1e-4)
        assert check_fit(fleet_fit).statistic == approx(check_fit(single_fit).statistic, rel=1e-4)


def test_fit_ignores_time_before_first_system_start():
    data = FailureTimes([3, 3, 3, 5, 8, 10, 15, 45, 69, 94], end=4553, start=3)
    for result in compare(data)[:3]:
        assert result.between(3, data.end) == approx(10)
        assert 0 < check_fit(result).p_value <= 1


def test_default_erlang_equals_delayed_s_and_is_omitted_from_ranking():
    assert fit(DATA_A, "erlang").aic == approx(fit(DATA_A, "delayed-s").aic)
    ranking = compare(DATA_A)
    assert sorted(result.model for result in ranking) == sorted(set(MODELS) - {"erlang"})
    assert np.all(np.diff([result.aic for result in ranking if not result.is_gap_model]) > -1e-5)


def test_erlang_fit_estimates_best_integer_shape():
    data = FailureTimes(np.random.default_rng(2).gamma(4.4, 1, 300))
    best = max(range(1, 10), key=lambda shape: fit(data, "erlang", shape).log_likelihood)
    assert fit(data, "erlang", "estimate").params["shape"] == best


@pytest.mark.parametrize(
    ("arguments", "expected_message"),
    [
        (("wibble",), "no model 'wibble'"),
        (("goel-okumoto", 2), "no shape"),
        (("weibull", -1), "shape must be a number"),
        (("erlang", 2.5), "whole shape"),
        (("weibull", None, "guess"), "method must be"),
    ],
)
def test_fit_with_invalid_argument_raises(arguments, expected_message):
    with pytest.raises(ValueError, match=expected_message):
        fit(DATA_A, *arguments)


def test_shape_profile_peaks_at_the_free_estimate():
    profile = compute_shape_profile(DATA_B, "type2-gumbel", [1, 2, 3])
    assert profile.shapes[profile.log_likelihoods.argmax()] == approx(0.67551, abs=1e-5)
    assert np.interp(2, profile.shapes, profile.log_likelihoods) == approx(11.8255, abs=1e-4)


def test_lifetime_distribution_matches_closed_form():
    t = np.array([0.3, 2.0])
    lomax, gumbel = fit(DATA_A, "lomax", 30), fit(DATA_B, "type2-gumbel", 2)
    rate = lomax.params["lambda"]
    assert compute_lifetime_distribution(lomax, t)[0] == approx(30 * rate / (1 + rate * t) ** 31)
    assert compute_lifetime_distribution(gumbel, t)[1] == approx(np.exp(-gumbel.params["b"] / t**2))
