"""The Laplace and MIL-HDBK-189 tests for a trend in the failure rate."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc, ndtr, xlogy

from srgm_core.data import FailureCounts, FailureTimes, Floats, Observations, to_failure_data
from srgm_core.results import Frozen

CRITICAL_VALUE = 1.96
SIGNIFICANCE_LEVEL = 0.05
TrendVerdict = Literal["growth", "decay", "no trend", "too few"]


@dataclass(frozen=True, eq=False)
class Trend(Frozen):
    """The Laplace factor at the end of the data, and its `running` value at each of `times`.

    `statistic` is NaN, and the verdict "too few", when there is nothing to test.
    """

    statistic: float
    times: Floats = field(repr=False)
    running: Floats = field(repr=False)

    @property
    def p_value(self) -> float:
        """The two-sided probability of an equally large factor if the failure rate were
        constant.
        """
        return float(2 * ndtr(-abs(self.statistic)))

    @property
    def verdict(self) -> TrendVerdict:
        if math.isnan(self.statistic):
            return "too few"
        if abs(self.statistic) <= CRITICAL_VALUE:
            return "no trend"
        return "growth" if self.statistic < 0 else "decay"


def laplace(data: Observations) -> Trend:
    """Test for a trend in the failure rate. Below −1.96 is growth, above 1.96 decay.

    Args:
        data: Failure times or counts. Several systems are each tested within their own span.

    Returns:
        The Laplace factor as `statistic`, with its `p_value` and a `verdict`.

    >>> laplace(FailureCounts([1, 2, 3, 4], [9, 5, 2, 1])).verdict
    'growth'
    """
    data = to_failure_data(data)
    times, excess, variance = (
        _compute_laplace_sums_for_counts(data)
        if isinstance(data, FailureCounts)
        else _compute_laplace_sums_for_times(data)
    )
    is_defined = (variance > 0) & (data.total > 1)
    running = excess[is_defined] / np.sqrt(variance[is_defined])
    return Trend(float(running[-1]) if is_defined[-1] else math.nan, times[is_defined], running)


def _compute_laplace_sums_for_counts(data: FailureCounts) -> tuple[Floats, Floats, Floats]:
    """Return each period's end, with the numerator and the variance of the Laplace factor
    by then.
    """
    ends, widths = data.ends, data.ends - data.starts
    totals = np.cumsum(data.counts)
    excess = np.cumsum(data.counts * (ends - widths / 2)) - totals * ends / 2
    # The variance of the midpoints is that of a uniform time minus that within the periods.
    variance = totals * (ends**2 - np.cumsum(widths**3) / ends) / 12
    variance[0] = 0
    return ends, excess, variance


def _find_unconstrained_failures(data: FailureTimes) -> NDArray[np.bool_]:
    """Return a mask of all failures except those that end the observation of their system."""
    last_indices = np.zeros(len(data.system_ends), np.intp)
    np.maximum.at(last_indices, data.systems, np.arange(data.total))
    is_last = last_indices[data.systems] == np.arange(data.total)
    return ~(is_last & (data.times == data.system_ends[data.systems]))


def _compute_laplace_sums_for_times(data: FailureTimes) -> tuple[Floats, Floats, Floats]:
    """Return the times, with the numerator and the variance of the Laplace factor by each.

    Each failure is compared with the observation interval of its own system, so systems may have
    different rates.
    """
    is_unconstrained, origin = _find_unconstrained_failures(data), data.system_starts.min()
    time_points = data.times if data.end == data.times[-1] else np.append(data.times, data.end)
    elapsed, times = time_points - origin, data.times - origin
    starts, ends = (
        edges[data.systems] - origin for edges in (data.system_starts, data.system_ends)
    )

    def sum_earlier(values: Floats) -> Floats:
        """Sum `values` over the failures before each time point."""
        return np.append(0, np.cumsum(is_unconstrained * values))[: len(elapsed)]

    def sum_stopped(values: Floats) -> Floats:
        """Sum `values` over the failures of the systems that stopped before each time point."""
        return np.append(0, np.cumsum((is_unconstrained * values)[order]))[
            np.searchsorted(ends[order], elapsed)
        ]

    order = np.argsort(ends)
    active_count, start_sum, start_square_sum = (
        sum_earlier(starts**k) - sum_stopped(starts**k) for k in range(3)
    )
    excess = sum_earlier(times - starts / 2) - (sum_stopped(ends) + active_count * elapsed) / 2
    span_square_sum = (
        sum_stopped((ends - starts) ** 2)
        + active_count * elapsed**2
        - 2 * start_sum * elapsed
        + start_square_sum
    )
    # A tiny remainder of a difference that should be 0 is rounding error.
    return (
        time_points,
        excess,
        np.where(span_square_sum > 1e-12 * start_square_sum, span_square_sum / 12, 0),
    )


@dataclass(frozen=True)
class ChiSquareTrend:
    """The result of a χ² trend test.

    A `statistic` well above its `degrees_of_freedom` is growth, and one well below is decay.
    `p_value` is two-sided. It is NaN, and the verdict "too few", when there is nothing to test.
    """

    statistic: float
    degrees_of_freedom: int
    p_value: float
    verdict: TrendVerdict


def mil_hdbk_189(data: Observations) -> ChiSquareTrend:
    """Test for a trend by χ² = 2·Σ ln(T/tᵢ), the best test if the rate follows a power law.

    It weighs the earliest failures more than the Laplace test does.

    Args:
        data: Failure times or counts. Several systems are each tested within their own span.

    Returns:
        The `statistic`, with its `degrees_of_freedom`, its `p_value` and a `verdict`.

    >>> mil_hdbk_189(FailureTimes([1, 2, 4, 7, 11, 30], end=100)).verdict
    'growth'
    """
    data = to_failure_data(data)
    if isinstance(data, FailureCounts):
        # A failure's score is the mean of ln(T/t) over its period, which varies less than ln(T/t).
        edges = np.append(0, data.ends / data.end)
        widths = np.diff(edges)
        scores = 1 - np.diff(xlogy(edges, edges)) / widths
        count, total, variance = data.total, scores @ data.counts, (scores - 1) ** 2 @ widths
    else:
        # A failure at the start or end of observation carries no information on the trend.
        starts, ends = data.system_starts[data.systems], data.system_ends[data.systems]
        is_informative = _find_unconstrained_failures(data) & (data.times > starts)
        scores = np.log((ends - starts)[is_informative] / (data.times - starts)[is_informative])
        count, total, variance = len(scores), scores.sum(), 1
    if data.total < 2 or not count or not variance:
        return ChiSquareTrend(math.nan, 0, math.nan, "too few")
    lower_tail, upper_tail = (
        tail(count / variance, total / variance) for tail in (gammainc, gammaincc)
    )
    p_value = float(2 * min(lower_tail, upper_tail))
    direction: TrendVerdict = "growth" if upper_tail < lower_tail else "decay"
    verdict = direction if p_value < SIGNIFICANCE_LEVEL else "no trend"
    return ChiSquareTrend(float(2 * total), 2 * int(count), p_value, verdict)
