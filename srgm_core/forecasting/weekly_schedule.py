"""Estimates how the failures of daily data are spread over the days of the week."""

import numpy as np
from scipy.special import bdtr

from srgm_core.data import FailureCounts, FailureData, Floats
from srgm_core.data.failures import DEFAULT_UNIT
from srgm_core.forecasting.schedule import UNIFORM_SCHEDULE, ActivitySchedule
from srgm_core.forecasting.time_slices import DAYS_PER_WEEK, detect_weekly_pattern

_SIGNIFICANCE_LEVEL = 0.1  # lenient, since most teams do not test on weekends
_MAX_WEEKEND_RATIO = 0.5  # of the weekday rate; above it, the days count as equal
_MAX_DAY_COUNT = 100_000
_DAILY_UNITS = ("days", "periods", DEFAULT_UNIT)  # The last two name no length.


def estimate_weekly_schedule(data: FailureData) -> ActivitySchedule:
    """Return a schedule with a period of one week if `data` has few failures on weekends.

    A whole week has as much active time as elapsed time. Otherwise the schedule is uniform.
    """
    if not _is_daily(data):
        return UNIFORM_SCHEDULE
    weights = detect_weekly_pattern(data) if isinstance(data, FailureCounts) else None
    if weights is None and (weights := _estimate_calendar_weights(data)) is None:
        return UNIFORM_SCHEDULE
    times, active_times = np.arange(DAYS_PER_WEEK + 1.0), np.append(0, np.cumsum(weights))
    active_times[-1] = times[-1]
    return ActivitySchedule(times, active_times, is_periodic=True)


def _is_daily(data: FailureData) -> bool:
    """Return whether the unit of `data` may be the day, and any periods are one unit long."""
    if not (data.calendar.step == "day" if data.calendar else data.unit in _DAILY_UNITS):
        return False
    return not isinstance(data, FailureCounts) or np.allclose(data.ends - data.starts, 1)


def _estimate_calendar_weights(data: FailureData) -> Floats | None:
    """Return the relative rates of the first 7 days of dated `data`, or None if they are equal.

    The dates say which days are Saturday and Sunday, so this needs fewer failures than
    `detect_weekly_pattern`.
    """
    if not (data.calendar and DAYS_PER_WEEK <= data.end <= _MAX_DAY_COUNT):
        return None
    day_ends = np.arange(1, np.ceil(data.end) + 1)
    is_weekend = ~np.is_busday(data.calendar.days_at(day_ends))
    counts = np.diff(data.found_by(day_ends), prepend=0)
    weekend_count, total = round(counts[is_weekend].sum()), round(counts.sum())
    weekend_rate, weekday_rate = (
        (counts[days].sum() + 1) / days.sum() for days in (is_weekend, ~is_weekend)
    )
    is_significant = bdtr(weekend_count, total, is_weekend.mean()) < _SIGNIFICANCE_LEVEL
    if not (is_significant and weekend_rate < _MAX_WEEKEND_RATIO * weekday_rate):
        return None
    weights = np.where(is_weekend[:DAYS_PER_WEEK], weekend_rate, weekday_rate)
    return weights / weights.mean()
