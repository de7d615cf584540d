"""Finds the time after the end of the data at which a curve crosses a threshold."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from srgm_core.data import Floats
from srgm_core.data.failures import MIN_TIME

TimeFunction = Callable[[Floats], Floats]

# In test lengths. A threshold that is not reached by then counts as never reached.
MAX_SEARCH_HORIZON = 1e100
# The grid is dense where a curve can still have its peak, and sparse after that.
_HORIZON_GRID = np.concatenate(
    [[0], np.geomspace(1e-9, 1e3, 241), np.geomspace(1e4, MAX_SEARCH_HORIZON, 97)]
)
_BISECTION_STEPS = 64


def _bisect_log_time(
    is_reached: Callable[[Floats], ArrayLike], low: Floats, high: Floats
) -> Floats:
    """Return the time between `low` and `high` at which `is_reached` becomes true.

    It bisects on a log scale, because `high` may be very large.
    """
    for _ in range(_BISECTION_STEPS):
        middle = np.sqrt(low) * np.sqrt(high)
        is_past = is_reached(middle)
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return high


def find_crossing_times(cumulative: TimeFunction, thresholds: Floats, start_time: float) -> Floats:
    """Return the time at which `cumulative`, 0 at `start_time`, reaches each of `thresholds`, or
    inf.
    """
    low, high = (
        np.full(len(thresholds), start_time),
        np.full(len(thresholds), start_time * MAX_SEARCH_HORIZON),
    )
    times = _bisect_log_time(lambda t: cumulative(t) >= thresholds, low, high)
    return np.where(cumulative(high) >= thresholds, times, np.inf)


def find_crossing_times_before(
    cumulative: TimeFunction, thresholds: Floats, max_time: float
) -> Floats:
    """Return the first time at which `cumulative` reaches each of `thresholds`, or `max_time`."""
    early = np.full(len(thresholds), MIN_TIME)
    return _bisect_log_time(
        lambda t: cumulative(t) >= thresholds, early, np.full_like(early, max_time)
    )


def find_last_exceedance(function: TimeFunction, threshold: float, start_time: float) -> float:
    """Return the first time from `start_time` after which `function` never exceeds `threshold`.

    Return inf if there is none. `function` must have at most one peak, as the rate of every model
    has.
    """
    times = start_time * (1 + _HORIZON_GRID)
    values = function(times)
    is_increasing = values[-1] > values[-2] * (1 + 1e-9)
    if is_increasing or not values[-1] <= threshold:
        return math.inf
    # Refine the peak, because only a peak between two grid times may exceed `threshold`.
    for _ in range(3):
        peak_index = int(values.argmax())
        times = np.linspace(
            times[max(peak_index - 1, 0)], times[min(peak_index + 1, len(times) - 1)], 101
        )
        values = function(times)
    if values.max() <= threshold:
        return start_time
    peak_time = times[values.argmax()]
    return float(
        _bisect_log_time(
            lambda t: function(t) <= threshold, peak_time, np.array(start_time * MAX_SEARCH_HORIZON)
        )
    )
