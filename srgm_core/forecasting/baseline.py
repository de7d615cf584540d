"""The baseline that a forecast must outperform: a recent rate, with its empirical error
quantiles.
"""

import numpy as np

from srgm_core.data import FailureData, Floats, HistoryKind
from srgm_core.forecasting.time_slices import get_week_length

# The 5%, 50% and 95% quantiles of ln(1 + outcome) − ln(1 + prediction), from
# `benchmarks.forecast_accuracy`.
BASELINE_ERROR_QUANTILES: dict[HistoryKind, tuple[float, float, float]] = {
    "cycle": (-0.52, 0.03, 0.5),
    "test": (-1.41, -0.22, 1.1),
    "version": (-1.93, -0.45, 0.46),
}
_CYCLE_WINDOW_WEEKS = np.array([4, 13, 52])


def predict_baseline_count(data: FailureData, until: float) -> float:
    """Return the failures from now to `until` at the rate of the last quarter of the test.

    For a cycle, the rate is the mean of the rates in three recent windows.
    """
    times, totals = data.cumulative()
    start = float(data.system_starts.min())
    window_lengths = np.array([(data.end - start) / 4])
    if data.history == "cycle":
        start = min((start, *data.earlier[:1]))
        window_lengths = np.minimum(_CYCLE_WINDOW_WEEKS * get_week_length(data), data.end - start)
    window_starts = data.end - window_lengths
    totals_before = np.interp(window_starts, np.append(0, times), np.append(0, totals))
    totals_before -= len(data.earlier) - np.searchsorted(data.earlier, window_starts, side="right")
    # A failure-free window does not imply a rate of 0.
    window_counts = np.maximum(totals[-1] - totals_before, 0.5)
    return float(np.mean(window_counts / window_lengths) * (until - data.end))


def compute_baseline_interval(
    prediction: float, error_quantiles: Floats | tuple[float, ...]
) -> Floats:
    """Return the low end, median and high end for `prediction`, given the log `error_quantiles`."""
    return np.rint(np.expm1(np.log1p(prediction) + np.array(error_quantiles))).clip(0)
