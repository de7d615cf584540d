import math
import pickle
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import srgm
from srgm import FailureCounts, FailureTimes, SequentialTest, demonstrate
from srgm_ui import APP_DIRECTORY
from tests.support.failure_data import failure_data_strategy

RISK_PARAMS = [(2, 0.1, 0.1), (1.5, 0.05, 0.2), (3, 0.2, 0.02)]
risk_params_strategy = st.tuples(st.floats(1.1, 5), st.floats(0.01, 0.49), st.floats(0.01, 0.49))


def test_sequential_boundaries_match_formulas():
    n = np.arange(5)
    assert SequentialTest(1).accept_at(n) == approx(2.197 + 0.693 * n, abs=1e-3)
    test = SequentialTest(500, ratio=3, alpha=0.05, beta=0.2)
    assert test.accept_at(n) / 500 == approx((n * math.log(3) + math.log(0.95 / 0.2)) / 2)
    assert test.reject_at(n) / 500 == approx((n * math.log(3) - math.log(0.8 / 0.05)) / 2)


@pytest.mark.parametrize(("confidence", "failures"), [(0.9, 0), (0.6, 3), (0.99, 40)])
def test_demonstration_length_matches_chi_square_quantile(confidence, failures):
    expected = 500 * stats.chi2.ppf(confidence, 2 * failures + 2) / 2
    assert srgm.demonstration_length(500, confidence, failures) == approx(expected)


@pytest.mark.parametrize("risk_params", RISK_PARAMS)
def test_as_fixed_returns_shortest_test_with_same_risks(risk_params):
    ratio, alpha, beta = risk_params
    length, failures = SequentialTest(1, *risk_params).as_fixed()
    assert stats.poisson.cdf(failures, length * ratio) == approx(beta)
    assert stats.poisson.sf(failures, length) <= alpha
    shorter = srgm.demonstration_length(1 / ratio, 1 - beta, failures - 1)
    assert stats.poisson.sf(failures - 1, shorter) > alpha


@pytest.mark.parametrize("risk_params", RISK_PARAMS)
def test_simulated_risks_are_within_wald_bounds_and_match_prospects(risk_params):
    rng, (ratio, alpha, beta), run_count = np.random.default_rng(0), risk_params, 1500
    accept_rates = {}
    for true_mtbf in (1, 1 / ratio):
        samples = np.cumsum(rng.exponential(true_mtbf, (run_count, 300)), axis=1)
        results = [demonstrate(FailureTimes(times), 1, *risk_params) for times in samples]
        accept_rates[true_mtbf] = np.mean([result.verdict == "accept" for result in results])
        accept_probability, length = SequentialTest(1, *risk_params).prospects(true_mtbf)
        assert accept_rates[true_mtbf] == approx(
            accept_probability,
            abs=3 * math.sqrt(accept_probability * (1 - accept_probability) / run_count),
        )
        assert np.mean([result.time for result in results]) == approx(length, rel=0.06)
    assert 1 - accept_rates[1] <= alpha / (1 - beta)
    assert accept_rates[1 / ratio] <= beta / (1 - alpha) + 2 * math.sqrt(beta / run_count)


@given(risk_params_strategy)
def test_exact_risks_are_within_wald_bounds(risk_params):
    ratio, alpha, beta = risk_params
    test = SequentialTest(7, *risk_params)
    (poor, good, perfect), lengths = test.prospects([7 / ratio, 7, 1e12])
    assert 1 - good <= alpha / (1 - beta)
    # Acceptance never overshoots its boundary, so Wald's bound for it holds with equality.
    assert poor == approx(good * beta / (1 - alpha))
    assert (perfect, lengths[2]) == approx((1, test.accept_at(0)))


@pytest.mark.parametrize("period", [0.5, 2, 6])
def test_demonstrate_on_counts_keeps_consumer_risk(period):
    rng, ends = np.random.default_rng(1), np.arange(1, 101) * period
    samples = (FailureCounts(ends, rng.poisson(2 * period, 100)) for _ in range(1000))
    assert np.mean([demonstrate(data, 1).verdict == "accept" for data in samples]) <= 0.1 / 0.9


def test_demonstrate_treats_number_as_failure_free_duration():
    short, long = demonstrate(1000, 500), demonstrate(np.int64(1200), 500)
    assert (short.verdict, short.remaining) == ("continue", approx(500 * math.log(9) - 1000))
    assert (long.verdict, long.time) == ("accept", approx(500 * math.log(9)))
    assert long.largest_mtbf == approx(1200 / math.log(9))
    assert pickle.loads(pickle.dumps(long)).verdict == "accept"


def test_demonstrate_decides_at_first_boundary_crossing():
    late = demonstrate(FailureTimes(np.arange(1200, 1220)), 500)
    assert (late.verdict, late.failures) == ("accept", 0)
    early = demonstrate(FailureTimes([1, 2, 3, 4], end=1e6), 500)
    assert (early.verdict, early.time, early.failures) == ("reject", 4, 4)


def test_demonstrate_never_accepts_inside_period_with_failures():
    assert demonstrate(FailureTimes([1150, 1160], end=1200), 500).verdict == "accept"
    assert demonstrate(FailureCounts([1200], [2]), 500).verdict == "continue"
    assert demonstrate(FailureCounts([1100, 1200], [0, 9]), 500).verdict == "accept"


def test_demonstrate_on_coarse_counts_flags_possible_rejection():
    coarse, fine = FailureCounts([9000], [5]), FailureCounts(range(600, 9001, 600), [1, 0, 0] * 5)
    assert [demonstrate(data, 500).verdict for data in (coarse, fine)] == ["accept"] * 2
    assert demonstrate(coarse, 500).could_have_rejected
    assert not demonstrate(fine, 500).could_have_rejected


def test_demonstrate_does_not_treat_date_only_failure_as_end_of_day():
    dated = FailureTimes(["2026-03-04"], start="2026-03-02")
    # With the failure, acceptance requires 2.89 days.
    assert demonstrate(dated, 1).verdict == "accept"
    # Without it, acceptance requires 2.64 days, and only 2 are certain.
    assert demonstrate(dated, 1.2).verdict == "continue"


def test_demonstrate_keeps_date_only_failure_uncertain_beside_timestamps():
    def get_verdict(*timestamps):
        return demonstrate(FailureTimes([*timestamps], start="2026-03-02"), 1.2).verdict

    assert get_verdict("2026-03-04") == "continue"
    assert get_verdict("2026-03-04", "2026-03-04 20:00") == "continue"
    assert (
        demonstrate(FailureTimes(["2026-03-04 20:00"], start="2026-03-02"), 1.2).verdict == "accept"
    )


@given(
    st.lists(st.integers(1, 48), min_size=1, max_size=8),
    st.integers(1, 48),
    st.floats(0.3, 5),
)
def test_demonstrate_is_conservative_for_extra_and_date_only_failures(
    quarters, extra_quarter, mtbf
):
    def run_demonstration(times, calendar):
        return demonstrate(FailureTimes(np.sort(times), 12, calendar=calendar), mtbf)

    calendar, times = srgm.Calendar("2026-03-02"), np.array(quarters) / 4
    before, after = (
        run_demonstration(times, calendar),
        run_demonstration(np.append(times, extra_quarter / 4), calendar),
    )
    assert after.largest_mtbf <= before.largest_mtbf
    assert (np.diff(before.times) >= 0).all()
    start_of_day_result = run_demonstration(np.where(times % 1, times, times - 0.999999), None)
    if before.verdict == "accept":
        assert start_of_day_result.verdict == "accept" or before.could_have_rejected


def test_demonstrate_on_fleet_uses_total_operating_time():
    fleet = FailureTimes.from_systems([[100], [], []], ends=[400, 400, 500], starts=[0, 0, 200])
    result = demonstrate(fleet, 500)
    assert result.times.tolist() == [0, 200, 200, 1100]
    assert result.remaining == approx(500 * math.log(18) - 1100)


def test_demonstrate_accepts_bugs_and_effort_scale():
    bugs = srgm.read_bugs(APP_DIRECTORY / "sample_data" / "invented-releases.csv")
    assert demonstrate(bugs, 1).largest_mtbf == demonstrate(bugs.failures(), 1).largest_mtbf
    effort_data = FailureCounts([1, 2], [1, 0], effort={"hours": [700, 800]}).by_effort("hours")
    assert (demonstrate(effort_data, 500).verdict, demonstrate(effort_data, 500).unit) == (
        "accept",
        "hours",
    )


def test_demonstrate_since_allows_no_later_failures():
    assert demonstrate(FailureTimes([1, 2, 3, 4], end=1300), 500, since=100).verdict == "accept"
    weekly = FailureCounts(["2026-03-08", "2026-03-15", "2026-03-22"], [9, 1, 0])
    assert demonstrate(weekly, 3, since=date(2026, 3, 16)).totals.tolist() == [0, 0]
    assert demonstrate(weekly, 3, since=date(2026, 3, 15)).times.tolist() == [0, 7, 14]
    with pytest.raises(srgm.DataError, match="nothing comes after"):
        demonstrate(weekly, 3, since=date(2026, 4, 1))


@given(failure_data_strategy, risk_params_strategy)
def test_largest_mtbf_is_acceptance_threshold(data, risk_params):
    largest = demonstrate(data, 1, *risk_params).largest_mtbf
    if largest > 1e-300:
        for factor in (0.3, 1, 1.000001, 3):
            verdict = demonstrate(data, largest * factor, *risk_params).verdict
            assert (verdict == "accept") == (factor <= 1)


def test_largest_mtbf_is_zero_when_failures_at_time_zero_reject():
    result = demonstrate(FailureTimes([0] * 4, end=100), 1)
    assert (result.verdict, result.largest_mtbf) == ("reject", 0)


@pytest.mark.parametrize(
    "invalid_argument",
    [
        {"mtbf": 0},
        {"mtbf": math.inf},
        {"mtbf": "500"},
        {"ratio": 1},
        {"alpha": 0},
        {"alpha": 0.5},
        {"beta": math.nan},
        {"beta": 10},
    ],
)
def test_demonstrate_with_invalid_parameter_names_it(invalid_argument):
    with pytest.raises(
        ValueError, match=rf"\({next(iter(invalid_argument))}\) must be a number above"
    ):
        demonstrate(100, **{"mtbf": 500} | invalid_argument)


def test_demonstration_functions_reject_invalid_input():
    for expected_message, call in {
        "length of a test": lambda: demonstrate(-1, 500),
        "since needs": lambda: demonstrate(100, 500, since=5),
        "confidence": lambda: srgm.demonstration_length(500, 90),
        "whole number": lambda: srgm.demonstration_length(500, 0.9, 1.5),
        "too near 1": lambda: SequentialTest(1, 1.0001).prospects(1),
    }.items():
        with pytest.raises(ValueError, match=expected_message):
            call()
