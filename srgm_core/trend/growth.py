"""Growth measures: the observed MTBF, the Duane plot, and the mean cumulative function."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv, gammaln, ndtri, softmax
lazy import pandas as pd

from srgm_core.data import FailureData, FailureTimes, Floats, Observations, to_failure_data
from srgm_core.data.dates import TimeLike
from srgm_core.data.exposure import compute_time_on_test
from srgm_core.fitting import Fit, confidence_intervals, fit
from srgm_core.fitting.inference.intervals import validate_level
from srgm_core.fitting.uncertainty import Interval
from srgm_core.results import Frozen, Tabular

# The maximum of systems × times in the matrix for the band's variance.
_MAX_MATRIX_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Duane(Frozen):
    """The reliability growth under a power law, and the points of the Duane plot.

    `growth_rate` is 1 − β. `mtbf` is the demonstrated MTBF: the instantaneous one at the end. If
    there is no estimate they are NaN, and `message` gives the reason.
    """

    beta: float
    growth_rate: float
    growth_rate_bounds: Interval
    mtbf: float
    mtbf_bounds: Interval
    level: float
    bounds_method: str
    message: str
    fit: Fit = field(repr=False)
    times: Floats = field(repr=False)
    cumulative_mtbf: Floats = field(repr=False)

    @property
    def corrected_beta(self) -> float:
        """β without its upward bias.

        NaN unless Crow's bounds apply and there are enough failures.
        """
        data = self.fit.data
        if self.bounds_method != "Crow" or not isinstance(data, FailureTimes):
            return math.nan
        degrees_of_freedom = data.total - 1 - int(data.end == data.times[-1])
        return self.beta * degrees_of_freedom / data.total if degrees_of_freedom > 0 else math.nan

    @property
    def corrected_mtbf(self) -> float:
        """The demonstrated MTBF with `corrected_beta` for β. It is higher than `mtbf`."""
        return self.mtbf * self.beta / self.corrected_beta

    def fitted(self, t: TimeLike) -> Floats:
        """Return the power law's cumulative MTBF at `t`, a straight line on log-log axes."""
        return self.beta * self.instantaneous(t)

    def instantaneous(self, t: TimeLike) -> Floats:
        """Return the power law's instantaneous MTBF at `t`."""
        return self.fit.mtbf(t)


def duane(data: Observations, level: float = 0.9) -> Duane:
    """Estimate the growth rate and demonstrated MTBF of the power law (Crow-AMSAA), with bounds.

    Args:
        data: Failure times or counts. The times of one system, or of systems that all ran equally
            long, get Crow's exact bounds. Anything else gets profile-likelihood bounds.
        level: The two-sided confidence level of the bounds.

    >>> growth = duane(FailureTimes([1, 2, 4, 7, 11, 30], end=100))
    >>> round(growth.growth_rate, 2), round(growth.mtbf), growth.bounds_method
    (0.66, 49, 'Crow')
    """
    data = to_failure_data(data)
    validate_level(level)
    power_law_fit, (times, mean) = fit(data, "power-law"), data.cumulative()
    elapsed = times - data.system_starts.min()
    is_plotted = (elapsed > 0) & (mean > 0)
    points = power_law_fit, times[is_plotted], elapsed[is_plotted] / mean[is_plotted]
    if power_law_fit.status != "ok":
        nan_bounds = (math.nan, math.nan)
        return Duane(
            math.nan,
            math.nan,
            nan_bounds,
            math.nan,
            nan_bounds,
            level,
            "",
            power_law_fit.message,
            *points,
        )
    beta, mtbf = power_law_fit.params["beta"], float(power_law_fit.mtbf(data.end))
    has_equal_spans = not data.system_starts.any() and np.ptp(data.system_ends) == 0
    if isinstance(data, FailureTimes) and has_equal_spans:
        method, tails = "Crow", np.array([1 - level, 1 + level]) / 2
        ends_at_failure = data.end == data.times[-1]
        low, high = (beta * gammaincinv(data.total - ends_at_failure, tails) / data.total).tolist()
        low_factor, high_factor = compute_crow_factors(data.total, level, bool(ends_at_failure))
        bounds = mtbf * low_factor, mtbf * high_factor
    else:
        method, intervals = "profile likelihood", confidence_intervals(power_law_fit, level)
        (low, high), bounds = intervals.params["beta"], intervals.mtbf
    return Duane(beta, 1 - beta, (1 - high, 1 - low), mtbf, bounds, level, method, "", *points)


def compute_crow_factors(failure_count: int, level: float, ends_at_failure: bool) -> Interval:
    """Return the factors that multiply the demonstrated MTBF to give its bounds at `level`."""
    n, tail = failure_count, (1 - level) / 2

    def solve_factor(cdf: Callable[[float], float], probability: float) -> float:
        return math.exp(
            brentq(lambda x: cdf(n * n / math.exp(x)) - probability, -12, 25, xtol=1e-9)
        )

    if ends_at_failure:
        # n² times the estimated over the true MTBF is a Gamma(n − 1) times a Gamma(n) variable.
        logs = np.log(np.geomspace(gammaincinv(n, 1e-12), gammaincinv(n, 1 - 1e-12), 400))
        weights = softmax(n * logs - np.exp(logs))

        def product_cdf(product: float) -> float:
            return float(weights @ gammainc(n - 1, product / np.exp(logs)))

        return solve_factor(product_cdf, 1 - tail), solve_factor(product_cdf, tail)

    def build_count_cdf(count: int) -> Callable[[float], float]:
        # Given Σ ln(T/tᵢ), the probability of j failures is proportional to ψʲ/(j!(j − 1)!), where
        # ψ is n² times the estimated over the true MTBF.
        def cdf(psi: float) -> float:
            center = math.sqrt(psi)
            half_width = 10 * math.sqrt(center) + 10
            j = np.arange(max(math.floor(center - half_width), 1), center + half_width)
            return float(softmax(j * math.log(psi) - gammaln(j + 1) - gammaln(j))[j <= count].sum())

        return cdf

    return solve_factor(build_count_cdf(n), tail), solve_factor(build_count_cdf(n - 1), 1 - tail)


@dataclass(frozen=True, eq=False)
class MeanCumulative(Frozen, Tabular):
    """The `mean` failures per system by each of `times`, from `at_risk` systems, with its band."""

    level: float
    times: Floats = field(repr=False)
    mean: Floats = field(repr=False)
    low: Floats = field(repr=False)
    high: Floats = field(repr=False)
    at_risk: NDArray[np.int64] = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return a row per time, with its `mean`, `low`, `high` and `at_risk`."""
        columns = {name: getattr(self, name) for name in ("mean", "low", "high", "at_risk")}
        return pd.DataFrame({"time": self.times} | columns)

    def _format_caption(self) -> str:
        return f"Failures per system, with a {self.level:.0%} band."


def mean_cumulative(data: Observations, level: float = 0.95) -> MeanCumulative:
    """Estimate the mean cumulative function: failures per system over time, without a model.

    Args:
        data: Usually a fleet. Its systems may enter late and stop early.
        level: The confidence level of the band, which holds at each time.

    Returns:
        A step curve. Its band allows for systems that differ, and is never narrower than
        Poisson failures would make it.
    """
    data = to_failure_data(data)
    validate_level(level)
    times, mean = data.cumulative()
    is_last_at_time = np.append(times[1:] > times[:-1], True)
    times, mean = times[is_last_at_time], mean[is_last_at_time]
    at_risk = np.maximum(data.count_systems_at_risk(times), 1)
    variance = np.cumsum(np.diff(mean, prepend=0) / at_risk)
    if isinstance(data, FailureTimes) and len(data.system_ends) > 1:
        variance = np.maximum(variance, _compute_robust_variance(data, times, variance))
    relative_std = np.divide(np.sqrt(variance), mean, out=np.zeros(len(mean)), where=mean > 0)
    factor = np.exp(ndtri((1 + level) / 2) * relative_std)
    return MeanCumulative(level, times, mean, mean / factor, mean * factor, at_risk)


def _compute_robust_variance(data: FailureTimes, times: Floats, poisson_variance: Floats) -> Floats:
    """Return Lawless and Nadeau's variance: the sum of each system's squared cumulative
    residual.
    """
    system_count = len(data.system_ends)
    grid_size = min(len(times), max(_MAX_MATRIX_CELLS // system_count, 50))
    grid_indices = np.linspace(0, len(times) - 1, grid_size).round().astype(int)
    by_system = np.zeros((system_count, len(grid_indices)))
    weights = 1 / np.maximum(data.count_systems_at_risk(data.times), 1)
    np.add.at(by_system, (data.systems, np.searchsorted(times[grid_indices], data.times)), weights)
    expected_weights = np.append(0, poisson_variance)
    # −1 includes failures at time 0
    entry_times = np.where(data.system_starts > 0, data.system_starts, -1)
    first, last = (
        expected_weights[np.searchsorted(times, t, "right"), None]
        for t in (entry_times, data.system_ends)
    )
    residuals = by_system.cumsum(axis=1) - (
        np.clip(poisson_variance[grid_indices], first, last) - first
    )
    return np.interp(times, times[grid_indices], (residuals**2).sum(axis=0))


def _compute_cumulative_totals(data: FailureData) -> tuple[Floats, Floats]:
    """Return the times from the first failure to the end, and the failures of all systems
    by each.
    """
    times, totals = data.cumulative()
    if isinstance(data, FailureTimes):
        totals = np.arange(1.0, data.total + 1)
        if data.end > times[-1]:
            times, totals = np.append(times, data.end), np.append(totals, data.total)
    has_failures = totals > 0
    return times[has_failures], totals[has_failures]


def compute_cumulative_mtbf(data: Observations) -> tuple[Floats, Floats]:
    """Return the times, and the time on test per failure up to each."""
    data = to_failure_data(data)
    times, totals = _compute_cumulative_totals(data)
    return times, compute_time_on_test(data, times) / totals


def compute_mtbf_window(data: FailureData) -> int:
    """Return the number of failures in the window of the moving MTBF."""
    return max(round(data.total**0.5), 5)


def compute_moving_mtbf(data: Observations) -> tuple[Floats, Floats]:
    """Return the times, and the time on test per failure in the window that ends at each."""
    data = to_failure_data(data)
    times, totals = _compute_cumulative_totals(data)
    test_times, window = compute_time_on_test(data, times), compute_mtbf_window(data)
    start = np.searchsorted(totals, totals - window, side="right") - 1
    is_full_window = start >= 0
    return times[is_full_window], (test_times - test_times[start])[is_full_window] / (
        totals - totals[start]
    )[is_full_window]
