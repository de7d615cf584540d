"""Tests the forecast of open bugs from the counts found and fixed per period."""

import numpy as np
import pytest

from srgm import DataError, FailureCounts, MostOpen, assess_readiness, forecast_open
from srgm.tracker.readiness.imputed_bugs import get_day_length, impute_bugs


def simulate_counts(seed, period=1.0, unit=None, open_at_start=0):
    rng = np.random.default_rng(seed)
    counts, fix_counts, open_count = rng.poisson(6, 30), [], open_at_start
    for count in counts:
        fix_counts.append(rng.binomial(open_count + count, 0.2))
        open_count += count - fix_counts[-1]
    return FailureCounts(
        period * np.arange(1, 31),
        counts,
        fix_counts=fix_counts,
        open_at_start=open_at_start,
        unit=unit,
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("period", "unit"), [(1, "days"), (1, "weeks"), (7, "days"), (0.3, None)])
def test_impute_bugs_reproduces_open_count_of_every_period(seed, period, unit):
    data = simulate_counts(seed, period, unit, open_at_start=5 * seed)
    days = np.rint(data.ends / get_day_length(data))
    assert impute_bugs(data).open_at(days).tolist() == data.open_counts.tolist()
    assert forecast_open(data).open_bugs(data.end) == (data.open_count,) * 3


@pytest.mark.parametrize("unit", ["days", "weeks"])
def test_forecast_open_from_counts_covers_steady_state(unit):
    low, median, high = forecast_open(simulate_counts(0, unit=unit)).open_bugs(40)
    steady_state = 6 * 0.8 / 0.2
    assert low < steady_state < high
    assert median == pytest.approx(steady_state, rel=0.35)


def test_forecast_open_from_counts_is_independent_of_time_scale():
    expected = forecast_open(simulate_counts(1)).open_bugs(40)
    assert forecast_open(simulate_counts(1, 250)).open_bugs(40 * 250) == expected


def test_assess_readiness_from_counts_agrees_with_forecast_open():
    data = simulate_counts(2)
    assessment = assess_readiness(data, 40, MostOpen(20))
    assert assessment.counts_now == (data.open_count,)
    assert assessment.chance == pytest.approx(forecast_open(data).chance_at_most(20, 40), abs=0.01)
    assert assessment.with_pace(2).chance > assessment.chance


def test_forecast_open_without_fix_counts_raises():
    with pytest.raises(DataError, match="fix_counts"):
        forecast_open(FailureCounts([1, 2], [3, 1]))
