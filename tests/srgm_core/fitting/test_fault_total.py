"""A fit's total faults, fraction found and time to reach a fraction."""

import math

import pytest

import srgm
from srgm_core.formulas.catalog import PUBLISHED_FORMULAS
from srgm_core.models.registry import MODELS

CONSTANT_COUNTS = srgm.FailureCounts(range(1, 9), [4, 5, 4, 6, 5, 6, 7, 6])


@pytest.fixture(scope="module")
def data():
    return srgm.read("sample_data/data-a.csv")


@pytest.mark.parametrize("fraction", [0.01, 0.5, 0.95, 0.9999])
def test_goel_okumoto_figures_match_closed_form(data, fraction):
    fit = srgm.fit(data, "goel-okumoto")
    assert fit.total_faults == pytest.approx(fit.params["theta"])
    assert fit.fraction_found == pytest.approx(data.total / fit.params["theta"])
    expected_time = -math.log1p(-fraction) / fit.params["b"]
    assert fit.predict_time_to_fraction(fraction) == pytest.approx(expected_time)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("name", ["weibull", "gumbel-max", "pareto", "gompertz", "rayleigh"])
def test_mean_at_time_to_fraction_is_fraction_of_total(data, name, method):
    fit = srgm.fit(data, name, method=method)
    for fraction in (0.5, 0.95):
        time = fit.predict_time_to_fraction(fraction)
        assert fit.mean(time) == pytest.approx(fraction * fit.total_faults)


@pytest.mark.parametrize("name", [*MODELS, *PUBLISHED_FORMULAS])
def test_total_by_likelihood_is_found_plus_remaining(data, name):
    fit = srgm.fit(data, name)
    if fit.remaining_faults is None:
        assert fit.total_faults is None
    else:
        assert fit.total_faults == pytest.approx(data.total + fit.remaining_faults, rel=1e-4)


def test_jelinski_moranda_total_is_n(data):
    fit = srgm.fit(data.until(0.5 * data.end), "jelinski-moranda")
    assert fit.total_faults == pytest.approx(fit.params["N"])
    remaining = fit.between(fit.predict_time_to_fraction(0.999), math.inf)
    assert remaining == pytest.approx(0.001 * fit.params["N"])


@pytest.mark.parametrize(
    "model",
    ["power-law", "lomax", "goel-okumoto", "geometric", srgm.formula("a(1-e^(-b*t))")],
)
def test_fit_without_finite_total_returns_none(model):
    fit = srgm.fit(CONSTANT_COUNTS, model)
    assert fit.total_faults is None
    assert fit.fraction_found is None
    assert fit.predict_time_to_fraction(0.95) is None


def test_fraction_found_on_several_systems_is_per_system(data):
    copies = srgm.FailureTimes.from_systems([data.times] * 3, [data.end] * 3)
    expected_fraction = srgm.fit(data, "goel-okumoto").fraction_found
    assert srgm.fit(copies, "goel-okumoto").fraction_found == pytest.approx(expected_fraction)


@pytest.mark.parametrize("fraction", [0, 1, 95, math.nan])
def test_time_to_fraction_outside_unit_interval_raises(data, fraction):
    with pytest.raises(ValueError, match="fraction must"):
        srgm.fit(data, "goel-okumoto").predict_time_to_fraction(fraction)
