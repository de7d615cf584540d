"""Release cost with a deadline or a different testing pace, and its distribution."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srgm
from srgm_ui.project.samples import SAMPLE_DIRECTORY

DATA_A = srgm.read(SAMPLE_DIRECTORY / "data-a.csv")
FIT, FORECAST = srgm.fit(DATA_A, "goel-okumoto"), srgm.forecast(DATA_A)
COSTS = srgm.Costs(5, 0.05, 1.5, 15, 1000, deadline=800)
COSTS_STRATEGY = st.builds(
    lambda deadline, late_cost, pace: replace(
        COSTS, deadline=deadline, per_time_late=late_cost, pace=pace
    ),
    st.floats(0, 2000),
    st.floats(0, 0.3),
    st.floats(0.25, 4),
)


@pytest.mark.parametrize(
    ("pace", "late_cost", "time", "cost"),
    [
        (1, 0, 1060.1, 124.300),
        (1, 0.02, 951.2, 128.353),
        (1, 0.2, 800, 131.261),
        (2, 0, 899.4, 124.300),
        (2, 0.02, 869.9, 125.984),
    ],
)
def test_optimal_release_with_deadline_and_pace_matches_reference(pace, late_cost, time, cost):
    optimum = srgm.optimal_release(FIT, replace(COSTS, pace=pace, per_time_late=late_cost))
    assert optimum.time == (800 if time == 800 else pytest.approx(time, abs=0.06))
    assert optimum.cost == pytest.approx(cost, abs=6e-4)


@settings(max_examples=25)
@given(COSTS_STRATEGY)
def test_optimal_release_minimizes_explicit_cost_formula(costs):
    now = DATA_A.end
    t = np.append(np.linspace(0, 5000, 20_001), [costs.deadline, now])
    u = np.where(t < now, t, now + costs.pace * (t - now))
    penalty = costs.per_time_late * np.maximum(t - costs.deadline, 0)
    optima = srgm.optimal_release(FIT, costs), srgm.advise(FORECAST, costs)
    for model, earliest, optimum in zip((FIT, FORECAST), (0, now), optima, strict=True):
        m = model.mean
        total = 5 + 0.05 * u + 1.5 * m(u) + 15 * (m(u + 1000) - m(u)) + penalty
        assert srgm.expected_cost(model, costs, t) == pytest.approx(total)
        assert optimum.cost <= total[t >= earliest].min() * (1 + 1e-9)


@settings(max_examples=15)
@given(COSTS_STRATEGY, st.floats(0, 500))
def test_release_risk_mean_and_quantiles_match_cost_distribution(costs, delay):
    risk = srgm.release_risk(FORECAST, costs, DATA_A.end + delay)
    assert risk.spent == pytest.approx(5 + 0.05 * DATA_A.end + 1.5 * DATA_A.total)
    assert risk.spent + risk.expected == pytest.approx(srgm.expected_cost(FORECAST, costs, risk.at))
    budgets = np.linspace(0, 100 * risk.expected, 2000)
    mean = np.trapezoid([1 - risk.chance_within(budget) for budget in budgets], budgets)
    assert mean == pytest.approx(risk.expected, rel=0.15)
    for budget, probability in zip(risk.cost(0.8), (0.1, 0.5, 0.9), strict=True):
        assert risk.chance_within(budget - 0.01) <= probability <= risk.chance_within(budget)


def test_release_risk_at_data_end_matches_forecast_field_failures():
    simulated = srgm.release_risk(FORECAST, COSTS, DATA_A.end).field_failures()
    assert simulated == pytest.approx(FORECAST.new_failures(DATA_A.end + 1000), rel=0.15, abs=1)


def test_doubling_pace_halves_time_to_target():
    target, costs = srgm.ReliabilityTarget(0.5, 100), replace(COSTS, per_field_fix=0)
    baseline, doubled = (
        srgm.advise(FORECAST, replace(costs, pace=pace), target) for pace in (1, 2)
    )
    assert baseline.time - DATA_A.end == pytest.approx(2 * (doubled.time - DATA_A.end), rel=1e-4)
    assert baseline.time > DATA_A.end


def test_deadline_accepts_date():
    data = srgm.read(SAMPLE_DIRECTORY / "invented-tracker.csv")
    day = date.fromordinal(data.calendar.date_at(data.end).toordinal() + 10)
    costs = srgm.Costs(0, 0.01, 1, 100, 300, deadline=day, per_time_late=1e4)
    assert srgm.advise(srgm.forecast(data), costs).time == data.end + 10


def test_optimal_release_with_infinite_cost_has_infinite_status():
    rising = srgm.fit(srgm.FailureCounts([1, 2, 3, 4], [1, 4, 20, 90]), "log-linear")
    assert srgm.optimal_release(rising, srgm.Costs(0, 1, 1, 1, 1e6)).status == "infinite"


@pytest.mark.parametrize(
    "invalid_argument", [{"pace": 0}, {"deadline": -1}, {"per_time_late": np.nan}]
)
def test_costs_with_invalid_term_raise_and_name_it(invalid_argument):
    with pytest.raises(ValueError, match=next(iter(invalid_argument))):
        replace(COSTS, **invalid_argument)
