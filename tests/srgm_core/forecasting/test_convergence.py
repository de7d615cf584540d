"""The failures left, the fraction found, and the exit criterion on that fraction."""

import pickle

import numpy as np
import pytest

import srgm
from srgm import FailureCounts, MinFractionFound, MostNew, assess_readiness, estimate_convergence

LEVEL_RATE = FailureCounts(np.arange(1, 21), [10] * 20)


def simulate_falling_counts(seed=1, decay=0.13):
    counts = np.random.default_rng(seed).poisson(40 * np.exp(-decay * np.arange(20)))
    return FailureCounts(np.arange(1, 21), counts)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("until", "level"), [(None, 0.9), (27, 0.5)])
def test_convergence_ranges_equal_forecast_for_same_horizon(seed, until, level):
    data = simulate_falling_counts(seed)
    result = estimate_convergence(data, until, level)
    remaining = srgm.forecast(data).new_failures(until or 40, level)
    assert (result.until, result.remaining_failures) == (until or 40, remaining)
    assert result.total_failures == tuple(data.total + count for count in remaining)
    assert result.fraction_found == tuple(data.total / n for n in result.total_failures[::-1])


@pytest.mark.parametrize("data", [LEVEL_RATE, FailureCounts([1, 2, 3], [3, 1, 0])])
def test_fraction_found_is_none_without_significant_rate_decrease(data):
    result = estimate_convergence(data)
    assert not result.is_converging
    assert result.reason in result._repr_html_()
    assert result.fraction_found is None
    assert result.predict_time_to_fraction(0.95) is None
    assert result.compute_fraction_probability(0.95) is None


def test_time_to_fraction_has_stated_probabilities():
    result = estimate_convergence(simulate_falling_counts())
    _, median, late = result.predict_time_to_fraction(0.99)
    assert result.compute_fraction_probability(0.99, median) == pytest.approx(0.5, abs=0.02)
    assert result.compute_fraction_probability(0.99, late) == pytest.approx(0.95, abs=0.02)
    assert result.compute_fraction_probability(0.99, result.until) == 1
    assert result.compute_fraction_probability(result.fraction_found[1]) == pytest.approx(
        0.5, abs=0.03
    )


def test_time_to_fraction_is_in_past_when_already_reached():
    data = simulate_falling_counts()
    result = estimate_convergence(data)
    median = result.predict_time_to_fraction(0.5)[1]
    assert data.found_by(median - 1) < result.total_failures[1] / 2 <= data.found_by(median)


def test_convergence_survives_pickling():
    result = estimate_convergence(simulate_falling_counts())
    expected = result.predict_time_to_fraction(0.95)
    assert pickle.loads(pickle.dumps(result)).predict_time_to_fraction(0.95) == expected


@pytest.mark.parametrize("fraction", [0, 95, float("nan")])
def test_convergence_with_invalid_fraction_raises(fraction):
    with pytest.raises(ValueError, match="fraction must"):
        estimate_convergence(LEVEL_RATE).predict_time_to_fraction(fraction)
    with pytest.raises(ValueError, match="fraction must"):
        MinFractionFound(fraction)


def test_convergence_with_horizon_not_after_end_raises():
    with pytest.raises(ValueError, match="until must"):
        estimate_convergence(LEVEL_RATE, until=20)


@pytest.mark.parametrize("at", [20, 25, 30])
def test_fraction_criterion_agrees_with_convergence(at):
    data = simulate_falling_counts()
    expected = estimate_convergence(data).compute_fraction_probability(0.95, at)
    chance = assess_readiness(data, at, MinFractionFound(0.95)).chance
    assert chance == pytest.approx(expected, abs=0.04)


def test_fraction_criterion_is_not_met_merely_by_reaching_horizon():
    data = simulate_falling_counts(decay=0.04)
    assessment = assess_readiness(data, 40, MinFractionFound(0.95))
    assert assessment.is_converging
    assert assessment.chance < 0.5


def test_fraction_criterion_is_never_met_without_convergence():
    assessment = assess_readiness(LEVEL_RATE, 25, MinFractionFound(0.1))
    assert not assessment.chance_over_time.any()


def test_fraction_criterion_shares_sample_paths_with_other_criteria():
    criteria = [MinFractionFound(0.95), MostNew(6, days=4)]
    assessment = assess_readiness(simulate_falling_counts(), 26, criteria)
    assert assessment.chance > np.prod(assessment.chances) + 0.03
