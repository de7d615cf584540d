"""Parsing and fitting of custom models that are defined by a formula."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import srgm
from srgm_core.fitting.inference.shape_profile import compute_shape_profile
from srgm_core.formulas.catalog import BUILT_IN_FORMULAS, PUBLISHED_FORMULAS
from srgm_core.formulas.parser import parse_formula
from srgm_ui.project.samples import SAMPLE_DIRECTORY
from tests.support.exact_arithmetic import compute_exact_log_likelihood

FAILURE_TIMES = srgm.read(SAMPLE_DIRECTORY / "data-a.csv")
FAILURE_COUNTS = srgm.FailureCounts(range(1, 13), [6, 11, 15, 14, 12, 9, 9, 5, 0, 3, 2, 1])
RISING_COUNTS = srgm.FailureCounts(range(1, 7), [2, 3, 3, 5, 6, 8])
GOEL_OKUMOTO_FORMULA = "a*(1 - exp(-b*t))"


@pytest.mark.parametrize(
    ("text", "canonical_text"),
    [
        ("m(t) = a(1 − e^(−bt))", GOEL_OKUMOTO_FORMULA),
        ("a·[1 - e**(-b t)]", GOEL_OKUMOTO_FORMULA),
        ("a * (1 - np.exp(-b * t))", GOEL_OKUMOTO_FORMULA),
        (r"$\mu(t) = a\left(1 - e^{-bt}\right)$", GOEL_OKUMOTO_FORMULA),
        ("a(1-e^-bt)", GOEL_OKUMOTO_FORMULA),
        ("a(1-exp(-bt²/2))", "a*(1 - exp(((-b)*(t^2))/2))"),
        ("ab/(α+b)(t)", "((a*b)/(α+b))*t"),
        ("k ln(1+λt)", "k*log(1 + λ*t)"),
        ("b1(1-exp(-b2t))", "b1*(1 - exp(-b2*t))"),
        ("lambda*t^beta", "(lambda)*(t^(beta))"),
        ("rate t^-a^2", "rate*(t^(-(a^2)))"),
        ("a/bt + 2sqrt(t)", "a/(b*t) + 2*t^0.5"),
        (r"\frac{at}{1+\beta t}", "(a*t)/(1 + beta*t)"),
    ],
)
def test_parser_accepts_common_notations(text, canonical_text):
    assert parse_formula(text)[0] == parse_formula(canonical_text)[0]


@pytest.mark.parametrize(
    ("text", "position", "expected_message"),
    [
        ("a*(1 - exp(-b*t)", 2, "never closed"),
        ("a*t)", 3, "closes no bracket"),
        ("a*/t", 2, "where a number"),
        ("a*sin(t)", 2, "no function"),
        ("__import__('os').getcwd()", 0, "cannot stand"),
        ("a*z", 3, "has no t"),
        ("m(t) = a*exp(-b*t)", 7, "never rises"),
        ("a + 0*t", 0, "never rises"),
        ("a*t; z < 1", 5, "no parameter"),
        ("t" + "+1" * 300, 500, "500 characters"),
        ("(" * 200 + "t", 30, "deep"),
        ("-" * 400 + "t", 30, "deep"),
        ("a+b+c+d+f+g+h+i+j+t", 17, "8 parameters"),
    ],
)
def test_invalid_formula_raises_with_error_position(text, position, expected_message):
    with pytest.raises(ValueError, match=expected_message) as raised:
        srgm.formula(text)
    assert raised.value.position == position and str(raised.value).endswith("^")


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([*"abte()[]^*/+-−·;<=_.{\\²0 ", "exp", "ln", "1e999"]), max_size=12)
)
def test_arbitrary_formula_raises_value_error_or_can_be_fitted(tokens):
    try:
        model = srgm.formula("".join(tokens))
    except ValueError as error:
        assert "At character" in str(error)
    else:
        assert not srgm.fit(FAILURE_COUNTS, model).log_likelihood > 0


@pytest.mark.parametrize("data", [FAILURE_TIMES, FAILURE_COUNTS])
@pytest.mark.parametrize("name", BUILT_IN_FORMULAS)
def test_formula_of_built_in_model_reproduces_its_fit(name, data):
    built_in, custom = srgm.fit(data, name), srgm.fit(data, srgm.formula(BUILT_IN_FORMULAS[name]))
    assert custom.log_likelihood == approx(built_in.log_likelihood, abs=1e-3)
    assert (custom.status, custom.parameter_count) == (built_in.status, built_in.parameter_count)
    assert custom.mean(2 * data.end) == approx(built_in.mean(2 * data.end), rel=2e-3)
    if built_in.status == "ok":
        remaining = [result.remaining_faults or math.inf for result in (custom, built_in)]
        assert remaining[0] == approx(remaining[1], rel=5e-3)


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_formula_of_built_in_model_reproduces_errors_intervals_and_release(method):
    built_in, custom = (
        srgm.fit(FAILURE_TIMES, m, method=method)
        for m in ("goel-okumoto", srgm.formula(GOEL_OKUMOTO_FORMULA))
    )
    assert list(custom.params.values()) == approx(list(built_in.params.values()), rel=1e-5)
    assert list(custom.standard_errors.values()) == approx(
        [*built_in.standard_errors.values()], rel=1e-3
    )
    np.testing.assert_allclose(custom.to_frame(), built_in.to_frame(), rtol=0.01)
    costs = srgm.Costs(5, 0.05, 1.5, 15, 1000)
    assert srgm.optimal_release(custom, costs).time == approx(
        srgm.optimal_release(built_in, costs).time, rel=1e-4
    )
    assert pickle.loads(pickle.dumps(custom)).mean(900) == custom.mean(900)


def test_formula_with_fixed_parameter_equals_fixed_shape_fit():
    gumbel = srgm.formula("θ exp(−b t^(−a))", "Mine")
    built_in, custom = (
        srgm.fit(FAILURE_TIMES, "type2-gumbel", 2),
        srgm.fit(FAILURE_TIMES, gumbel, fixed={"a": 2}),
    )
    assert (custom.title, custom.params["a"], custom.aic) == (
        "Mine, a = 2",
        2,
        approx(built_in.aic),
    )
    assert math.isnan(custom.standard_errors["a"]) and "fixed" in custom.standard_error_note
    profiles = (
        compute_shape_profile(FAILURE_TIMES, m, [1, 2])
        for m in ("type2-gumbel", gumbel.with_shape_parameter("a"))
    )
    np.testing.assert_allclose(*(profile.log_likelihoods for profile in profiles), atol=0.02)
    with pytest.raises(ValueError, match="no parameter 'z'"):
        srgm.fit(FAILURE_TIMES, gumbel, fixed={"z": 1})


def test_least_squares_matches_nist_certified_values_for_boxbod():
    data = srgm.FailureCounts([1, 2, 3, 5, 7, 10], np.diff([0, 109, 149, 149, 191, 213, 224]))
    result = srgm.fit(data, srgm.formula("b1*(1-exp(-b2*t))"), method="lse")
    assert result.params == approx({"b1": 213.80940889, "b2": 0.54723748542}, rel=5e-7)


def test_least_squares_fits_formula_with_nonzero_intercept_as_written():
    ends = np.arange(1, 16)
    totals = np.round(1e6 / (1 + 5 * np.exp(-0.4 * ends)))
    data = srgm.FailureCounts(ends, np.diff(totals, prepend=0))
    result = srgm.fit(data, "logistic", method="lse")
    assert result.params == approx({"a": 1e6, "c": 5, "b": 0.4}, rel=1e-4) and result.mse < 1


@pytest.mark.parametrize("data", [FAILURE_TIMES, FAILURE_COUNTS, RISING_COUNTS])
@pytest.mark.parametrize("name", PUBLISHED_FORMULAS)
def test_catalog_model_likelihood_matches_exact_arithmetic(name, data):
    result = srgm.fit(data, name)
    assert result.log_likelihood == approx(
        compute_exact_log_likelihood(result, PUBLISHED_FORMULAS[name][1]), abs=1e-4
    )


def test_formula_fit_names_diverging_and_unidentifiable_parameters():
    diverging = srgm.fit(RISING_COUNTS, srgm.formula(GOEL_OKUMOTO_FORMULA))
    assert diverging.status == "limit" and "a and b" in diverging.message
    unidentifiable = srgm.fit(FAILURE_COUNTS, srgm.formula("a*(1 - exp(-b*c*t))"))
    assert "cannot tell b and c apart" in unidentifiable.message
    assert [math.isnan(error) for error in unidentifiable.standard_errors.values()] == [
        False,
        True,
        True,
    ]


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_formula_fit_allows_all_parameters_fixed(method):
    result = srgm.fit(
        FAILURE_TIMES,
        srgm.formula(GOEL_OKUMOTO_FORMULA),
        method=method,
        fixed={"a": 33, "b": 0.003},
    )
    assert result.mean(500) == approx(33 * (1 - math.exp(-1.5))) and result.parameter_count == 0
    assert all(map(math.isnan, result.standard_errors.values()))


def test_non_monotonic_formula_rises_over_data_and_warns_of_prediction():
    result = srgm.fit(FAILURE_TIMES, srgm.formula("a*t - b*t^2"), method="lse")
    assert (np.diff(result.mean(np.linspace(0, FAILURE_TIMES.end))) > 0).all()
    assert "cannot predict" in result.message


def test_formula_fit_respects_parameter_bounds():
    for model in (
        srgm.formula(f"{GOEL_OKUMOTO_FORMULA}; 100 < a < 120"),
        srgm.formula(GOEL_OKUMOTO_FORMULA, bounds={"a": (100, 120)}),
    ):
        result = srgm.fit(FAILURE_TIMES, model)
        assert (result.status, result.params["a"]) == ("ok", 100)


def test_formulas_are_ranked_and_scored_only_on_request():
    custom_model = srgm.formula(GOEL_OKUMOTO_FORMULA, "Mine")
    assert len(srgm.compare(FAILURE_TIMES)) == 18
    assert {fit.model for fit in srgm.compare(FAILURE_COUNTS, models=[custom_model, "PNZ"])} == {
        "Mine",
        "pnz",
    }
    scores = (
        srgm.prequential(FAILURE_COUNTS, m, 8).log_likelihood
        for m in (custom_model, "goel-okumoto")
    )
    assert next(scores) == approx(next(scores), abs=0.01)


@pytest.mark.parametrize("name", ["burr-xii", "pnz", "pham-zhang"])
def test_formula_intensity_is_derivative_and_intervals_contain_estimate(name):
    result, t = srgm.fit(FAILURE_COUNTS, name), np.array([0.5, 4, 20])
    assert result.intensity(t) == approx(result.between(t - 1e-4, t + 1e-4) / 2e-4, rel=1e-4)
    for parameter, (low, high) in srgm.confidence_intervals(result).params.items():
        assert low <= result.params[parameter] <= high
    assert 0 <= srgm.check_fit(result).p_value <= 1
