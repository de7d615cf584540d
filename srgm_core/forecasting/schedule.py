"""Converts between elapsed time and active time, which advances in proportion to the testing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm_core.data import Floats


@dataclass(frozen=True, eq=False)
class ActivitySchedule:
    """The active time by each of `times`, linear between them. Both arrays start at 0.

    After the last of `times`, the pattern repeats if `is_periodic`. Otherwise active time
    advances like elapsed time.
    """

    times: Floats
    active_times: Floats
    is_periodic: bool = False

    def to_active_time(self, times: ArrayLike) -> Floats:
        """Return the active time by each of the elapsed `times`."""
        return self._convert(np.asarray(times, float), self.times, self.active_times)

    def to_elapsed_time(self, active_times: ArrayLike) -> Floats:
        """Return the first elapsed time at which each of `active_times` is reached."""
        return self._convert(np.asarray(active_times, float), self.active_times, self.times)

    def _convert(self, values: Floats, source: Floats, target: Floats) -> Floats:
        """Map `values` from the axis of `source` to that of `target`. Non-finite values stay."""
        is_finite = np.isfinite(values)
        finite_values = np.where(is_finite, values, 0)
        if self.is_periodic:
            period_counts, remainders = np.divmod(finite_values, source[-1])
            offsets = period_counts * target[-1]
        else:
            remainders = np.clip(finite_values, 0, source[-1])
            offsets = finite_values - remainders
        converted = offsets + find_first_crossing(remainders, source, target)
        return np.where(is_finite, converted, values)

    @property
    def is_uniform(self) -> bool:
        """Whether active time equals elapsed time."""
        return len(self.times) == 1


def find_first_crossing(levels: ArrayLike, totals: Floats, times: Floats) -> Floats:
    """Return the first time at which `totals`, linear between `times`, reach each of `levels`."""
    # Where `totals` are flat, np.interp returns the last time, so the axes are reversed.
    return np.interp(-np.asarray(levels, float), -totals[::-1], times[::-1])


UNIFORM_SCHEDULE = ActivitySchedule(np.zeros(1), np.zeros(1))
