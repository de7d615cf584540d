"""Simulated failures, against the models' closed forms."""

import numpy as np
import pytest
from scipy import stats

import srgm
from srgm_core.formulas.catalog import PUBLISHED_FORMULAS
from srgm_core.models.registry import MODELS
from srgm_core.simulation import build_model_curve, simulate_failures
from tests.support.reference_models import build_reference_curves, compute_reference_gap_rate

GOEL_OKUMOTO = ("goel-okumoto", {"theta": 100, "b": 0.02})


@pytest.fixture(scope="module")
def data():
    return srgm.read("sample_data/data-a.csv")


@pytest.mark.parametrize("name", [*MODELS, *PUBLISHED_FORMULAS])
def test_model_curve_at_fitted_params_equals_fitted_curve(data, name):
    fit = srgm.fit(data, name)
    curve = build_model_curve(fit.became or name, fit.params)
    times = np.linspace(0, data.end, 9)
    assert curve.mean(times) == pytest.approx(fit.mean(times), rel=1e-5)
    assert simulate_failures(fit.became or name, fit.params, data.end, seed=1).end == data.end


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("weibull", {"theta": 2000, "scale": 40, "shape": 2.5}),
        ("pareto", {"theta": 2000, "scale": 40, "shape": 1.5}),
        ("power-law", {"theta": 100, "beta": 0.6}),
        ("gumbel-min", {"theta": 2000, "location": -10, "scale": 60}),
    ],
)
def test_simulated_times_follow_reference_mean(name, params):
    mean = build_reference_curves(name, params)[0]
    simulated = simulate_failures(name, params, 100, seed=2)
    assert abs(simulated.total - mean(100)) < 4 * mean(100) ** 0.5
    assert stats.kstest(mean(simulated.times) / mean(100), "uniform").pvalue > 0.01


def test_simulated_total_has_poisson_mean_and_variance():
    totals = [
        simulate_failures(*GOEL_OKUMOTO, 150, seed=seed, period=50).total for seed in range(500)
    ]
    assert np.mean(totals) == pytest.approx(95.02, abs=1.5)
    assert np.var(totals) == pytest.approx(95.02, rel=0.2)


@pytest.mark.parametrize(
    ("name", "params"),
    [("jelinski-moranda", {"N": 900, "phi": 0.02}), ("geometric", {"D": 50, "k": 0.995})],
)
def test_gap_model_gaps_are_exponential_at_reference_rate(name, params):
    simulated = simulate_failures(name, params, 150, seed=3)
    rates = compute_reference_gap_rate(name, params, np.arange(simulated.total))
    assert stats.kstest(np.diff(simulated.times, prepend=0) * rates, "expon").pvalue > 0.01


def test_jelinski_moranda_long_test_finds_exactly_n_faults():
    assert simulate_failures("JM", {"N": 40, "phi": 1}, 1000, seed=1).total == 40


@pytest.mark.parametrize("seed", range(5))
def test_counts_with_same_seed_are_histogram_of_times(seed):
    times = simulate_failures(*GOEL_OKUMOTO, 152, seed=seed)
    counts = simulate_failures(*GOEL_OKUMOTO, 152, seed=seed, period=5)
    assert counts.ends[-2:].tolist() == [150, 152]
    assert counts.counts.tolist() == np.histogram(times.times, [0, *counts.ends])[0].tolist()


def test_fault_count_without_finite_total_is_failure_count_by_end():
    assert simulate_failures("constant-rate", {"rate": 1}, 10, seed=1, fault_count=70).total == 70


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params": {"a": 100, "b": 0.02}}, "must be theta, b, not a, b"),
        ({"params": {"theta": 100, "b": -1}}, "above 0"),
        ({"params": {"theta": np.nan, "b": 1}}, "finite number"),
        ({"params": {"theta": 1e12, "b": 1}}, "maximum"),
        ({"params": {"theta": 1e-9, "b": 1}}, "No failure"),
        ({"model": srgm.formula("theta*t*e^(-b*t)")}, "decreases"),
        ({"end": 0}, "end must"),
        ({"period": 0}, "period must"),
        ({"fault_count": 2.5}, "fault_count must"),
    ],
)
def test_simulate_failures_invalid_argument_raises(arguments, message):
    defaults = {"model": GOEL_OKUMOTO[0], "params": GOEL_OKUMOTO[1], "end": 150, "seed": 1}
    with pytest.raises(ValueError, match=message):
        simulate_failures(**defaults | arguments)
