"""Checks whether the data show enough reliability growth to support release advice."""

from typing import Literal

import numpy as np

from srgm_core.data import FailureData
from srgm_core.forecasting.time_slices import TimeSlices
from srgm_core.trend import CRITICAL_VALUE, laplace

Caution = Literal["too few", "no growth"]
RecentTrend = tuple[float, float]  # its start time and its Laplace factor
MIN_FAILURES, MIN_PERIODS = 10, 3
_MIN_WINDOW_SLICES = 4
# The one-sided 5% critical value, with a Bonferroni correction for testing 16 windows.
_WINDOW_CRITICAL_VALUE = 2.73


def assess_growth(
    data: FailureData, slices: TimeSlices, dispersion: float
) -> tuple[Caution | None, str | None, RecentTrend | None]:
    """Return the caution if any, its reason, and the most recent significant trend, which
    decides.
    """
    if data.total < MIN_FAILURES:
        reason = f"Fewer than {MIN_FAILURES} failures are too few to show a trend."
        return "too few", reason, None
    if len(slices.counts) < MIN_PERIODS:
        return "too few", "The data have too few periods to show a trend.", None
    critical_value = CRITICAL_VALUE * dispersion**0.5
    significant_trends = [
        (float(slices.edges[-1 - slice_count] * data.end), factor)
        for slice_count in range(_MIN_WINDOW_SLICES, len(slices.counts))
        if abs(factor := _compute_recent_laplace(data, slices, slice_count))
        > max(critical_value, _WINDOW_CRITICAL_VALUE)
    ]
    overall_trend = laplace(data)
    if abs(overall_trend.statistic) > critical_value:
        significant_trends.append((0.0, overall_trend.statistic))
    recent_trend = significant_trends[0] if significant_trends else None
    if recent_trend and recent_trend[1] < 0:
        return None, None, recent_trend
    if recent_trend:
        reason = "The failure rate has been rising, and shows no clear fall since."
    elif overall_trend.verdict == "growth":
        reason = "The failure rate has fallen, but no more than bursts could explain."
    else:
        reason = "The failure rate shows no clear fall, over the whole test or lately."
    return "no growth", reason, recent_trend


def _compute_recent_laplace(data: FailureData, slices: TimeSlices, slice_count: int) -> float:
    """Return the Laplace factor of the last `slice_count` slices."""
    counts, exposures = slices.counts[-slice_count:], slices.exposures[-slice_count:].sum(axis=1)
    if not counts.any():
        return 0.0
    # Pooling systems with different rates would produce a spurious trend.
    if len(data.system_ends) > 1:
        return float(
            np.nan_to_num(laplace(data.since(slices.edges[-1 - slice_count] * data.end)).statistic)
        )
    fractions = exposures / exposures.sum()
    offsets = np.cumsum(fractions) - fractions / 2 - 0.5
    return float(counts @ offsets / np.sqrt(counts.sum() * (fractions @ offsets**2)))
