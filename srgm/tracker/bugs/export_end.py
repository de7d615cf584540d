"""Finds the day on which an export ends, and detects an implausible final gap without reports."""

import numpy as np
from numpy.typing import NDArray

_MIN_ACTIVE_DAYS, _RECENT_DAY_COUNT = 10, 30
_MAX_OUTLIERS, _MAX_OUTLIER_SHARE = 3, 0.02
_OUTLIER_GAP_FACTOR = 3  # a multiple of the longest recent gap
_DAYS_PER_WEEK = 7
_SIGNIFICANCE_LEVEL = 0.001


def find_last_activity_day(days: NDArray[np.int64], latest: float = np.inf) -> int:
    """Return the last of `days`, ignoring a few that are isolated or after the `latest`
    possible.
    """
    active_days, counts = np.unique(days, return_counts=True)
    gaps, later_counts = np.diff(active_days), len(days) - np.cumsum(counts)
    candidates = np.flatnonzero(
        later_counts[:-1] <= min(max(_MAX_OUTLIER_SHARE * len(days), 2), _MAX_OUTLIERS)
    )
    for index in candidates[candidates >= _MIN_ACTIVE_DAYS - 1]:
        is_isolated = gaps[index] > max(
            _OUTLIER_GAP_FACTOR * int(gaps[:index][-_RECENT_DAY_COUNT:].max()), _DAYS_PER_WEEK
        )
        if is_isolated or active_days[index] <= latest < active_days[index + 1]:
            return int(active_days[index])
    return int(active_days[-1])


def measure_implausible_gap(found: NDArray[np.int64], end: int) -> int:
    """Return the days from the last report to `end` if that gap is implausibly long, or else 0."""
    active_days = np.unique(found)[-_RECENT_DAY_COUNT:]
    final_gap = end - int(active_days[-1])
    if len(active_days) < _MIN_ACTIVE_DAYS or final_gap <= max(
        int(np.diff(active_days).max()), _DAYS_PER_WEEK
    ):
        return 0
    # The probability of so long a gap, with the rate estimated from a few or from many recent gaps.
    for gap_count in (_MIN_ACTIVE_DAYS - 1, len(active_days) - 1):
        if (
            1 + final_gap / (active_days[-1] - active_days[-1 - gap_count])
        ) ** -gap_count > _SIGNIFICANCE_LEVEL:
            return 0
    return final_gap
