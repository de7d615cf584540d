"""The cumulative operating time of all systems of a fleet."""

from collections.abc import Callable

import numpy as np

from srgm_core.data.failures import FailureData, Floats


def compute_time_on_test(data: FailureData, times: Floats) -> Floats:
    """Return the operating time of all systems together by each of `times`."""
    return sum_over_systems(lambda t: t, data.system_starts, data.system_ends, times)


def sum_over_systems(
    cumulative: Callable[[Floats], Floats], starts: Floats, ends: Floats, times: Floats
) -> Floats:
    """Return the increase of `cumulative` by each of `times`, summed over the systems.

    `cumulative` is an increasing function of time. Each system contributes only between its entries
    in `starts` and `ends`.
    """
    total, current_values = np.zeros(np.shape(times)), cumulative(times)
    for sign, edges in ((1, np.sort(ends)), (-1, np.sort(starts))):
        passed_count = np.searchsorted(edges, times)
        passed_sum = np.concatenate([[0.0], np.cumsum(cumulative(edges))])[passed_count]
        total += sign * (passed_sum + current_values * (len(edges) - passed_count))
    return total
