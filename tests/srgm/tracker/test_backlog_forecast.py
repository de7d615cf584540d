import pickle

import numpy as np
import pytest
from scipy import stats

from srgm import DataError, forecast
from srgm.tracker.bugs import Bugs
from srgm.tracker.readiness import forecast_open
from srgm.tracker.readiness.closure_hazard import estimate_closure_hazard
from srgm.tracker.readiness.sampling import compute_binomial_quantile, draw_normals
from srgm.tracker.readiness.tuning import TUNING
from tests.support.simulated_bugs import MIXED_SEVERITY_BUGS, generate_steady_bugs


def estimate_fix_hazards(bugs):
    return estimate_closure_hazard(bugs, np.zeros(len(bugs), int), [""], TUNING)


@pytest.mark.parametrize("trials", [0, 1, 2, 3, 5, 12, 100, 5000])
def test_approximate_binomial_is_near_exact_and_monotonic_in_probability(trials):
    probabilities = 1 / (1 + np.exp(-np.linspace(-12, 12, 241)))
    counts = compute_binomial_quantile(
        np.float32(trials), np.log(probabilities)[:, None], draw_normals(1024, 0)
    )
    assert (np.diff(counts, axis=0) >= 0).all()
    for k in {0, 1, 2, trials // 2, trials - 1, trials}:
        exact = stats.binom.cdf(k, trials, probabilities)
        assert (counts <= k).mean(axis=1) == pytest.approx(exact, abs=0.02 if k else 0.001)


def test_fix_hazard_recovers_constant_fix_probability():
    ages = np.array([0, 3, 10, 20])
    survival = np.exp(
        -estimate_fix_hazards(generate_steady_bugs(rate=60)).cumulative_hazard(0, ages)
    )
    assert survival == pytest.approx(0.9 ** (ages + 1), abs=0.02)


def test_fix_hazard_is_unbiased_by_bugs_closed_without_date():
    bugs = generate_steady_bugs(rate=60)
    fixed_days = np.where(np.arange(len(bugs)) % 2, bugs.fixed, np.nan)
    partly_dated = Bugs(bugs.found, fixed_days, bugs.end, closed=bugs.closed)
    assert estimate_fix_hazards(partly_dated).hazards[0, :5] == pytest.approx(
        estimate_fix_hazards(bugs).hazards[0, :5], 0.15
    )


def test_backlog_forecast_of_steady_queue_follows_littles_law():
    # Little's law: 20 bugs a day, each open at the end of 9 days on average.
    intervals = [
        forecast_open(generate_steady_bugs(seed, rate=20)).open_bugs(150) for seed in range(8)
    ]
    low, median, high = np.mean(intervals, axis=0)
    assert low < 180 < high
    assert median == pytest.approx(180, rel=0.1)
    assert high < 2 * low


def test_fix_rate_dispersion_is_estimated_from_history():
    unbatched = generate_steady_bugs(rate=10, days=364, mean_fix_days=(("Major", 30.0),))
    # The same fixes, recorded in one batch every eighth week.
    batched = Bugs(unbatched.found, np.ceil(unbatched.fixed / 56) * 56, unbatched.end)
    assert estimate_fix_hazards(unbatched).pace_log_std < 0.15
    assert estimate_fix_hazards(batched).pace_log_std > 0.8


def test_backlog_forecast_at_data_end_equals_open_count():
    assert (
        forecast_open(MIXED_SEVERITY_BUGS).open_bugs(MIXED_SEVERITY_BUGS.end)
        == (MIXED_SEVERITY_BUGS.open,) * 3
    )


def test_backlog_forecast_at_zero_pace_accumulates_all_new_bugs():
    increase = np.subtract(
        forecast_open(MIXED_SEVERITY_BUGS, pace=0).open_bugs(150), MIXED_SEVERITY_BUGS.open
    )
    assert increase == pytest.approx(
        forecast(MIXED_SEVERITY_BUGS.failures()).new_failures(150), rel=0.1
    )


def test_backlog_forecast_keeps_stale_bugs_open():
    quickly_fixed = generate_steady_bugs(mean_fix_days=(("Major", 2.0),))
    bugs = Bugs(
        [*quickly_fixed.found, *[1] * 50], [*quickly_fixed.fixed, *[None] * 50], quickly_fixed.end
    )
    assert 45 <= forecast_open(bugs).open_bugs(148)[1] <= 58


def test_backlog_forecast_uses_separate_fix_rate_per_severity():
    backlog = forecast_open(MIXED_SEVERITY_BUGS)
    assert backlog.open_bugs(150, severities="Blocker")[2] < 10
    assert backlog.open_bugs(150, severities="Minor")[0] > 15


def test_backlog_forecast_with_sparse_data_closes_blockers_before_minor_bugs():
    found_days, fixed_days = (
        [*MIXED_SEVERITY_BUGS.found, *[1] * 20],
        [*MIXED_SEVERITY_BUGS.fixed, *[None] * 20],
    )
    severity = ["Major"] * len(MIXED_SEVERITY_BUGS) + ["Blocker", "Minor"] * 10
    backlog = forecast_open(
        Bugs(found_days, fixed_days, MIXED_SEVERITY_BUGS.end, severity=severity)
    )
    blocker, minor = (backlog.chance_at_most(7, 150, severities=s) for s in ("Blocker", "Minor"))
    assert blocker > minor


def test_backlog_forecast_counts_bugs_found_before_start():
    later = MIXED_SEVERITY_BUGS.select(start=61)
    assert forecast_open(later).open_bugs(later.end) == (MIXED_SEVERITY_BUGS.open,) * 3
    assert estimate_fix_hazards(later).hazards[0, :6] == pytest.approx(
        estimate_fix_hazards(MIXED_SEVERITY_BUGS).hazards[0, :6], 0.4
    )


def test_backlog_quantiles_are_reproducible_and_match_cdf():
    backlog = forecast_open(MIXED_SEVERITY_BUGS)
    low, median, high = backlog.open_bugs(160)
    restored = pickle.loads(pickle.dumps(forecast_open(MIXED_SEVERITY_BUGS)))
    assert restored.quantiles([130, 160], [0.05, 0.5, 0.95])[:, 1].tolist() == [low, median, high]
    assert backlog.chance_at_most(median - 1, 160) < 0.5 <= backlog.chance_at_most(median, 160)


@pytest.mark.parametrize(
    "bugs",
    [Bugs([1], [None]), Bugs([1], [1]), Bugs([1] * 500, [None] * 500, 3), Bugs([9], [9], 999)],
)
def test_backlog_forecast_on_sparse_data_has_ordered_interval(bugs):
    for horizon in (1, 30, 50_000):
        low, median, high = forecast_open(bugs).open_bugs(bugs.end + horizon)
        assert 0 <= low <= median <= high


def test_backlog_forecast_with_invalid_argument_raises():
    with pytest.raises(DataError, match="no fix dates"):
        forecast_open(Bugs([1, 2]))
    with pytest.raises(DataError, match="run to 120"):
        forecast_open(MIXED_SEVERITY_BUGS).open_bugs(119)
    with pytest.raises(DataError, match="severity 'Majro'"):
        forecast_open(MIXED_SEVERITY_BUGS).open_bugs(130, severities="Majro")
    with pytest.raises(ValueError, match="pace"):
        forecast_open(MIXED_SEVERITY_BUGS, pace=-1)
