"""Deferrals in the range of open bugs, and severities that a cycle has not had yet."""

from dataclasses import replace

import numpy as np
import pytest

from srgm import Bugs, DataError, MostOpen, assess_readiness, forecast_open
from srgm.tracker.readiness.tuning import TUNING

PROBABILITIES = [0.05, 0.5, 0.95]


def create_bugs(target):
    """Return 300 bugs in 100 days. Only the first is a Blocker, and it is closed on day 2."""
    found = np.repeat(np.arange(1, 101), 3)
    fixed = found + np.random.default_rng(0).geometric(1 / 40, 300)
    fixed[0] = 2
    severity = ["Blocker"] + ["Critical", "Minor", "Minor"] * 99 + ["Minor"] * 2
    return Bugs(found, fixed, 100, severity=severity, target=[target] * 300)


PLANNED = create_bugs("2.0").cycle("2.0", start=10)


def test_deferrals_reduce_lower_bound_when_open_bugs_are_planned():
    low, median, high = forecast_open(PLANNED).open_bugs(128)
    fixing_low, fixing_median, fixing_high = forecast_open(PLANNED, deferrals=False).open_bugs(128)
    # The lowest 5% of the futures defer over 90% of the bugs.
    assert low == pytest.approx(0.1 * fixing_median, abs=4)
    assert fixing_low <= median <= fixing_median
    assert 0.9 * fixing_high <= high <= fixing_high


def test_deferrals_leave_todays_count_exact():
    assert forecast_open(PLANNED).open_bugs(PLANNED.end) == (PLANNED.open,) * 3


@pytest.mark.parametrize("bugs", [create_bugs("").cycle("2.0", start=10), create_bugs("2.0")])
def test_deferrals_change_nothing_without_planned_cycle(bugs):
    result = forecast_open(bugs)
    assert not result.has_deferrals
    assert result.open_bugs(128) == forecast_open(bugs, deferrals=False).open_bugs(128)


def test_readiness_probability_excludes_deferrals():
    criterion, no_deferral = MostOpen(90), replace(TUNING, deferral_probability=0)
    chance = assess_readiness(PLANNED, 128, criterion).chance
    assert chance == assess_readiness(PLANNED, 128, criterion, tuning=no_deferral).chance
    assert chance == forecast_open(PLANNED, deferrals=False).chance_at_most(90, 128)
    assert chance < forecast_open(PLANNED).chance_at_most(90, 128) - 0.2


@pytest.mark.parametrize("deferrals", [False, True])
def test_readiness_quantiles_equal_forecast_open(deferrals):
    assessment = assess_readiness(PLANNED, 128, MostOpen(90))
    expected = forecast_open(PLANNED, deferrals=deferrals).quantiles(
        assessment.times, PROBABILITIES
    )
    assert np.array_equal(assessment.open_quantiles(PROBABILITIES, deferrals=deferrals), expected)


def test_chance_at_most_accepts_severity_absent_from_cycle():
    assert "Blocker" not in PLANNED.values("severity")
    result = forecast_open(PLANNED, deferrals=False)
    for severities in (PLANNED.serious, ["Blocker"]):
        expected = assess_readiness(PLANNED, 128, MostOpen(0, severities)).chance
        assert result.chance_at_most(0, 128, severities=severities) == expected
    assert 0 < expected < 1


def test_pace_applies_to_severity_absent_from_cycle():
    slow, fast = (
        forecast_open(PLANNED, pace={"Blocker": pace}).chance_at_most(0, 128, severities="Blocker")
        for pace in (1, 100)
    )
    assert slow < fast


def test_chance_at_most_raises_for_misspelled_severity():
    with pytest.raises(DataError, match="Blocker"):
        forecast_open(PLANNED).chance_at_most(0, 128, severities="Bloker")
