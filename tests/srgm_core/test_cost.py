import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from srgm import Costs, FailureTimes, ReliabilityTarget, expected_cost, fit, optimal_release, read
from srgm_core.models.registry import MODELS
from tests.support.failure_data import DATA_A, DATA_B, failure_data_strategy

PAPER_COSTS = Costs(5, 5, 1.5, 10, 10)
GOEL_OKUMOTO_FIT = fit(DATA_A, "goel-okumoto")
THETA, B = GOEL_OKUMOTO_FIT.params["theta"], GOEL_OKUMOTO_FIT.params["b"]


def test_optimal_release_of_goel_okumoto_matches_closed_form():
    expected = math.log(THETA * B * (10 * -math.expm1(-10 * B) - 1.5) / 5) / B
    assert optimal_release(GOEL_OKUMOTO_FIT, PAPER_COSTS).time == approx(expected, abs=1e-5)


@given(
    failure_data_strategy,
    st.sampled_from(list(MODELS)),
    st.floats(0.01, 5),
    st.floats(1, 100),
    st.floats(0, 1.5),
)
def test_optimal_release_costs_no_more_than_any_grid_time(
    data, model, testing_cost, field_fix_cost, start
):
    costs = Costs(5, testing_cost * data.total / data.end, 1.5, field_fix_cost, 2 * data.end)
    result, earliest = fit(data, model), start * data.end
    assume(result.status != "failed")
    optimum = optimal_release(result, costs, earliest)
    grid = earliest + data.end * np.linspace(0, 30, 30_001)
    assert optimum.time >= earliest
    assert optimum.cost <= expected_cost(result, costs, grid).min() * (1 + 1e-9)


def test_optimal_release_with_minimum_in_past_is_earliest_time():
    result = fit(DATA_B, "type2-gumbel", 3)
    assert optimal_release(result, PAPER_COSTS, earliest=DATA_B.end).time == DATA_B.end


def test_optimal_release_is_time_zero_when_cheaper_than_local_minimum():
    assert optimal_release(fit(DATA_A, "type2-gumbel", 2), Costs(5, 5, 1.5, 1.7, 10)).time == 0


def test_optimal_release_with_target_is_first_time_that_meets_it():
    optimum = optimal_release(
        GOEL_OKUMOTO_FIT, PAPER_COSTS, DATA_A.end, ReliabilityTarget(0.95, mission=1)
    )
    assert optimum.time == approx(math.log(THETA * -math.expm1(-B) / -math.log(0.95)) / B, abs=1e-4)
    assert GOEL_OKUMOTO_FIT.reliability_over(1, start=optimum.time) >= 0.95


def test_optimal_release_reports_unmet_target_and_open_ended_cost():
    steady = fit(DATA_A, "constant-rate")
    assert (
        optimal_release(steady, PAPER_COSTS, 0, ReliabilityTarget(0.99, 1)).status == "target-unmet"
    )
    assert optimal_release(fit(DATA_A, "lomax"), Costs(5, 0, 0, 10, 10)).status == "open-ended"


def test_negative_cost_or_failed_fit_raises_value_error():
    with pytest.raises(ValueError, match="per_time"):
        Costs(5, -1, 1, 1, 1)
    with pytest.raises(ValueError, match="failed"):
        optimal_release(fit(FailureTimes([3]), "weibull"), PAPER_COSTS)


def test_optimal_release_before_rate_peak_waits_until_target_stays_met():
    delayed = fit(read("sample_data/ntds.csv"), "delayed-s")
    target, costs = ReliabilityTarget(0.9, 1), Costs(5, 5, 1.5, 2, 100)
    assert delayed.reliability_over(1, start=0) > 0.9
    optimum = optimal_release(delayed, costs, target=target)
    assert delayed.reliability_over(1, start=optimum.time) == approx(0.9, abs=1e-6)
    assert delayed.reliability_over(1, start=optimum.time + np.arange(2000)).min() >= 0.9


def test_optimal_release_detects_target_missed_only_at_peak():
    delayed = fit(read("sample_data/ntds.csv"), "delayed-s")
    times = np.linspace(0, 250, 25_001)
    reliabilities = delayed.reliability_over(1, start=times)
    target = ReliabilityTarget(reliabilities.min() + 1e-7, 1)
    optimum = optimal_release(delayed, Costs(5, 5, 1.5, 2, 100), target=target)
    assert optimum.time == approx(times[reliabilities.argmin()], abs=0.5)


def test_optimal_release_with_ever_rising_rate_has_target_unmet():
    rising = fit(DATA_A, "power-law", shape=2)
    assert (
        optimal_release(rising, PAPER_COSTS, 0, ReliabilityTarget(0.5, 0.01)).status
        == "target-unmet"
    )
