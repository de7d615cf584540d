from datetime import date

import numpy as np
import pytest

from srgm import Calendar, DataError, FailureTimes, forecast
from srgm.tracker.bugs import Bugs
from srgm.tracker.readiness import MostNew, MostOpen, assess_readiness, forecast_open
from tests.support.simulated_bugs import MIXED_SEVERITY_BUGS

CRITERIA = (MostOpen(2, ["Blocker"]), MostOpen(50), MostNew(22, 7))


@pytest.fixture(scope="module")
def assessment():
    return assess_readiness(MIXED_SEVERITY_BUGS, 150, CRITERIA)


@pytest.fixture(scope="module")
def declining_bugs():
    rng = np.random.default_rng(1)
    found_days = np.ceil(rng.exponential(40, 400))
    return Bugs(found_days, found_days + rng.geometric(0.1, 400)).until(90)


def test_joint_probability_uses_shared_sample_paths():
    nested = assess_readiness(MIXED_SEVERITY_BUGS, 150, [MostOpen(50), MostOpen(60)])
    assert 0.1 < nested.chance == nested.chances[0] < nested.chances[1] < 1
    assert nested.holding_back == MostOpen(50)
    assert nested.to_frame().now.tolist() == [MIXED_SEVERITY_BUGS.open] * 2
    correlated = assess_readiness(MIXED_SEVERITY_BUGS, 150, [MostOpen(50), MostNew(85, 30)])
    assert correlated.chance > np.prod(correlated.chances) + 0.03


def test_criterion_probability_is_consistent_across_entry_points(assessment):
    assert assessment.chances[1] == forecast_open(MIXED_SEVERITY_BUGS).chance_at_most(50, 150)
    assert assessment.chances[2] == assess_readiness(MIXED_SEVERITY_BUGS, 150, CRITERIA[2]).chance
    assert (
        assess_readiness(MIXED_SEVERITY_BUGS, assessment.times[5], CRITERIA).chance
        == assessment.chance_over_time[5]
    )


@pytest.mark.parametrize("horizon", [5, 33, 100])
def test_new_bug_criterion_probability_matches_forecast(horizon):
    predicted = forecast(MIXED_SEVERITY_BUGS.failures())
    median = predicted.new_failures(120 + horizon)[1]
    probability = assess_readiness(
        MIXED_SEVERITY_BUGS, 120 + horizon, MostNew(median, horizon)
    ).chance
    assert probability == pytest.approx(predicted.chance_at_most(median, 120 + horizon), abs=0.05)


def test_new_bug_criterion_includes_observed_bugs_within_window():
    observed_count = int(
        (
            (MIXED_SEVERITY_BUGS.found > 112)
            & MIXED_SEVERITY_BUGS.mask_matching("severity", "Major")
        ).sum()
    )
    assessment = assess_readiness(
        MIXED_SEVERITY_BUGS,
        122,
        [MostNew(observed_count - 1, 10, "Major"), MostNew(observed_count, 10, "Major")],
    )
    assert assessment.chances[0] == 0 < assessment.chances[1]
    assert assessment.counts_then()[0, 0] == observed_count


def test_higher_fix_pace_never_lowers_probability(assessment):
    assessments = [assessment.with_pace(pace) for pace in (0, 0.25, 0.5, 0.99, 1, 1.01, 2, 4, 50)]
    assert (np.diff([paced.chance_over_time for paced in assessments], axis=0) >= 0).all()
    assert (
        np.diff([paced.open_quantiles([0.05, 0.95]) for paced in assessments], axis=0) <= 0
    ).all()
    assert (
        assessments[0].chance < assessment.chance == assessments[4].chance < assessments[-1].chance
    )
    assert (
        assessments[6].chances
        == assess_readiness(MIXED_SEVERITY_BUGS, 150, CRITERIA, pace=2).chances
    )


def test_fix_pace_for_one_severity_does_not_affect_others(assessment):
    minor = assessment.with_pace({"Minor": 2})
    assert minor.chances[0] == assessment.chances[0]
    assert minor.chances[1] > assessment.chances[1]


def test_severity_mix_favors_recent_bugs():
    def compute_probability(severities):
        bugs = Bugs(np.arange(400) // 4 + 1, severity=severities)
        return assess_readiness(bugs, 128, MostNew(3, 7, "Blocker")).chance

    early = ["Blocker"] * 100 + ["Minor"] * 300
    assert compute_probability(early) > 0.8 > 0.2 > compute_probability(early[::-1])


def test_severity_mix_uses_earlier_blockers_when_cycle_has_none():
    def compute_probability(earlier):
        bugs = Bugs(np.arange(400) // 4 + 1, severity=earlier * 90 + ["Minor"] * 40)
        return assess_readiness(bugs.cycle("2", start=91), 107, MostNew(0, 7, "Blocker")).chance

    assert compute_probability(["Minor"] * 4) > 0.85
    assert compute_probability(["Blocker", *["Minor"] * 3]) < 0.2


def test_first_time_is_exact_and_may_exceed_release_date(declining_bugs):
    criteria = [MostOpen(5), MostNew(3, 7)]
    first_day = assess_readiness(declining_bugs, 95, criteria).first_time(0.5)
    assert first_day > 125
    before, on_first_day = (
        assess_readiness(declining_bugs, day, criteria).chance for day in (first_day - 1, first_day)
    )
    assert before < 0.5 <= on_first_day
    assert assess_readiness(declining_bugs, first_day + 40, criteria).first_time(
        0.5
    ) == pytest.approx(first_day, abs=3)
    assert assess_readiness(MIXED_SEVERITY_BUGS, 130, MostOpen(0)).first_time(0.5) is None
    assert (
        assess_readiness(MIXED_SEVERITY_BUGS, 130, MostOpen(999)).first_time(0.5)
        == MIXED_SEVERITY_BUGS.end
    )


def test_readiness_history_uses_only_data_before_each_time(assessment):
    times, probabilities = assessment.history(3)
    assert times.tolist() == [99, 106, 113, 120]
    assert probabilities[-1] == assessment.chance
    assert probabilities[0] == assess_readiness(MIXED_SEVERITY_BUGS.until(99), 150, CRITERIA).chance


def test_readiness_on_failure_times_is_invariant_to_time_unit():
    times = np.sort(np.random.default_rng(2).exponential(1, 60))[:50]
    small, large = (
        assess_readiness(FailureTimes(times * unit), times[-1] * unit * 1.3, MostNew(3, 0.4 * unit))
        for unit in (1e-3, 1e5)
    )
    assert 0.05 < small.chance == pytest.approx(large.chance, abs=0.04)
    assert small.counts_now == (np.sum(times > times[-1] - 0.4),)
    assert len(small.history(2)[0]) == 3


def test_readiness_converts_release_date_to_day_number():
    bugs = Bugs(MIXED_SEVERITY_BUGS.found, calendar=Calendar(date(2026, 1, 1)))
    for data in (bugs, bugs.failures()):
        assert assess_readiness(data, date(2026, 5, 30), MostNew(22, 7)).at == 150
        with pytest.raises(DataError, match="run to 2026-04-30"):
            assess_readiness(data, date(2026, 4, 1), MostNew(22, 7))


def test_unseen_severity_has_small_nonzero_probability():
    assessment = assess_readiness(MIXED_SEVERITY_BUGS, 150, MostNew(0, 30, "Critical"))
    assert assessment.unseen == ("Critical",)
    assert 0.5 < assessment.chance < 1


def test_readiness_with_unsupported_data_or_invalid_criteria_raises():
    for data in (Bugs([1, 2]), MIXED_SEVERITY_BUGS.failures()):
        with pytest.raises(DataError, match="no fix dates"):
            assess_readiness(data, 150, MostOpen(3))
        with pytest.raises(DataError, match="names severities"):
            assess_readiness(data, 150, MostNew(3, 7, "Major"))
    for build_invalid in (lambda: MostOpen(-1), lambda: MostOpen(1.5), lambda: MostNew(1, 0)):
        with pytest.raises(ValueError, match="must be"):
            build_invalid()
    with pytest.raises(ValueError, match="at least one"):
        assess_readiness(MIXED_SEVERITY_BUGS, 150, [])
