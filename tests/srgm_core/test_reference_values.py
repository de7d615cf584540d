"""The papers' equations on the papers' data, against values solved independently with SciPy."""

import pytest
from pytest import approx

from srgm import Costs, fit, optimal_release
from tests.support.failure_data import DATA_A, DATA_B


def compute_release_time_and_cost(result, field_fix_cost):
    optimum = optimal_release(result, Costs(5, 5, 1.5, field_fix_cost, 10))
    return optimum.time, optimum.cost


@pytest.mark.parametrize(
    ("k", "rate", "mse", "r_squared"),
    [
        (30, 0.271411, 15.0444, 0.80588),
        (40, 0.172683, 20.9215, 0.73005),
        (50, 0.124326, 25.4888, 0.67111),
    ],
)
def test_min_2019_with_fixed_k_matches_reference(k, rate, mse, r_squared):
    result = fit(DATA_A, "lomax", shape=k)
    assert result.params == approx({"lambda": rate, "shape": k}, abs=1e-6)
    assert result.mse == approx(mse, abs=1e-4)
    assert result.r_squared == approx(r_squared, abs=1e-5)
    assert result.aic == approx(2 - 2 * result.log_likelihood)


def test_min_2019_with_free_k_matches_reference():
    result = fit(DATA_A, "lomax")
    assert result.params == approx({"shape": 15.2674, "lambda": 0.83050}, rel=1e-5)
    assert result.log_likelihood == approx(17.7836, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "shape", "theta", "b", "log_likelihood", "releases"),
    [
        (
            "goel-okumoto",
            None,
            33.4086,
            0.308999,
            17.8120,
            (6.183, 102.209, 9.094, 116.764, 10.601, 124.300),
        ),
        ("erlang", None, 30.6013, 0.792571, 16.3228, (5.407, 85.721, 6.820, 92.480, 7.529, 95.913)),
        (
            "type2-gumbel",
            2,
            30.3900,
            0.704831,
            8.4375,
            (3.008, 72.965, 4.076, 80.616, 4.760, 85.479),
        ),
    ],
)
def test_yang_2018_fits_and_releases_match_reference(
    model, shape, theta, b, log_likelihood, releases
):
    result = fit(DATA_A, model, shape)
    assert (result.params["theta"], result.params["b"]) == approx((theta, b), rel=4e-6)
    assert result.log_likelihood == approx(log_likelihood, abs=1e-4)
    assert [
        v
        for field_fix_cost in (5, 10, 15)
        for v in compute_release_time_and_cost(result, field_fix_cost)
    ] == approx(releases, abs=1e-3)


@pytest.mark.parametrize(
    ("a", "theta", "b", "log_likelihood", "releases"),
    [
        (1, 35.8771, 0.724551, 36.2128, (5.690, 107.536, 8.229, 127.941)),
        (2, 30.2769, 0.150723, 11.8255, (2.466, 68.752, 3.200, 74.076)),
        (3, 30.0085, 0.018850, -36.4567, (1.300, 58.688, 1.581, 60.552)),
    ],
)
def test_yang_2019_with_fixed_a_matches_reference(a, theta, b, log_likelihood, releases):
    result = fit(DATA_B, "type2-gumbel", shape=a)
    assert result.params["theta"] == approx(theta, abs=1e-4)
    assert result.params["b"] == approx(b, abs=1e-6)
    assert result.log_likelihood == approx(log_likelihood, abs=1e-4)
    assert [
        v
        for field_fix_cost in (10, 20)
        for v in compute_release_time_and_cost(result, field_fix_cost)
    ] == approx(releases, abs=1e-3)


def test_yang_2019_with_free_a_matches_reference():
    result = fit(DATA_B, "type2-gumbel")
    assert (result.params["shape"], result.params["b"]) == approx((0.67551, 1.14866), abs=1e-5)
    assert result.log_likelihood == approx(37.6449, abs=1e-4)
