"""Standard errors, PRR and PP, against published values, closed forms and simulation."""

import math

import numpy as np
import pytest

import srgm
from srgm_core.models.registry import MODELS

NTDS = srgm.FailureTimes(
    np.cumsum([9, 12, 11, 4, 7, 2, 5, 8, 5, 7, 1, 6, 1, 9, 4, 1, 3, 3, 6, 1, 11, 33, 7, 91, 2, 1])
)
TANDEM = srgm.FailureCounts(
    np.arange(1, 21), [16, 8, 3, 6, 8, 8, 5, 4, 11, 6, 6, 5, 4, 3, 3, 2, 1, 1, 0, 0]
)


def test_likelihood_standard_errors_on_ntds_match_reference():
    result = srgm.fit(NTDS, "goel-okumoto")
    assert result.standard_errors == pytest.approx({"theta": 10.01, "b": 0.002859}, rel=5e-4)
    assert result.standard_error_note == ""


def test_least_squares_errors_and_criteria_on_tandem_match_reference():
    result = srgm.fit(TANDEM, "goel-okumoto", method="lse")
    assert result.standard_errors == pytest.approx({"theta": 18.68, "b": 0.02014}, rel=5e-4)
    assert (result.prr, result.pp) == pytest.approx((0.37839, 0.20285), abs=1e-5)


def test_standard_errors_match_closed_form():
    rate = srgm.fit(NTDS, "constant-rate").standard_errors["rate"]
    assert rate == pytest.approx(math.sqrt(26) / 250)
    power = srgm.fit(NTDS, "power-law")
    assert power.standard_errors["beta"] == pytest.approx(power.params["beta"] / 26**0.5, rel=1e-5)


def test_prr_and_pp_skip_zero_cumulative_counts():
    result = srgm.fit(srgm.FailureCounts([1, 2, 3], [0, 4, 2]), "constant-rate")
    assert result.pp == pytest.approx(0, abs=1e-20)
    assert result.prr == pytest.approx(1)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("system_count", [0, 3], ids=["counts", "fleet"])
def test_wald_intervals_have_nominal_coverage(method, system_count):
    rng, true_params, ends = np.random.default_rng(7), {"theta": 150, "b": 0.1}, np.arange(1.0, 26)
    covered = []
    for _ in range(400):
        if system_count:
            system_ends = [25, 25, 12]
            fault_times = [rng.exponential(10, rng.poisson(150)) for _ in system_ends]
            observed = [
                times[times < end] for times, end in zip(fault_times, system_ends, strict=True)
            ]
            data = srgm.FailureTimes.from_systems(observed, system_ends)
        else:
            expected = np.diff(-150 * np.expm1(-0.1 * ends), prepend=0)
            data = srgm.FailureCounts(ends, rng.poisson(expected))
        result = srgm.fit(data, "goel-okumoto", method=method)
        errors = result.standard_errors
        covered.append(
            [abs(result.params[key] - true_params[key]) < 1.96 * errors[key] for key in true_params]
        )
    assert all(0.92 <= coverage <= 0.98 for coverage in np.mean(covered, axis=0))


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("data", [NTDS, TANDEM], ids=["times", "counts"])
def test_every_model_has_standard_errors_or_explanatory_note(data, method):
    for result in srgm.compare(data, method, models=MODELS):
        errors = result.standard_errors
        assert list(errors) == list(result.params)
        complete = result.status == "ok" and result.fixed_shape is None
        assert (bool(errors) and all(error > 0 for error in errors.values())) == complete
        assert bool(result.standard_error_note) != complete


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize(
    ("model", "name"), [("lomax", "shape"), ("weibull", "shape"), ("power-law", "beta")]
)
def test_fixed_shape_has_nan_standard_error(model, name, method):
    result = srgm.fit(TANDEM, model, shape=1.5, method=method)
    assert [key for key, error in result.standard_errors.items() if math.isnan(error)] == [name]
    assert result.standard_error_note == f"No standard error for {name}: it is fixed."


def test_limit_fit_has_nan_standard_errors():
    result = srgm.fit(srgm.FailureCounts([1, 2, 3], [1, 2, 4]), "goel-okumoto")
    assert math.isnan(result.standard_errors["rate"])
    assert "limit" in result.standard_error_note


def test_failed_fit_has_no_standard_errors_or_criteria():
    result = srgm.fit(TANDEM, "jelinski-moranda")
    assert result.standard_errors == {}
    assert math.isnan(result.prr) and math.isnan(result.pp)
