"""Change-point detection: the best step in the failure rate on a smooth trend, and its p-value."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from srgm_core.data import FailureCounts, FailureData, Floats, Observations, to_failure_data
from srgm_core.data.exposure import compute_time_on_test
from srgm_core.trend.significance import SIGNIFICANCE_LEVEL

MIN_FAILURES, MIN_PERIODS, MIN_NONZERO_PERIODS = 15, 8, 4
_MAX_SLICES = 120
# Penalties in deviance. Each term of the trend costs ln(slice count), as in BIC. A curvature term
# costs less in a trend without a step, which favors "no change" in borderline cases.
_MIN_TERM_PENALTY, _CURVATURE_PENALTY = 3.0, 2.5
# The number of simulated series, and how many of them the p-value is based on.
_SIMULATION_COUNT, _NEIGHBOR_COUNT = 5000, 1000


@dataclass(frozen=True)
class ChangePoint:
    """The most likely jump in the failure rate. The old rate ends at `time`.

    `p_value` is the probability of an equally clear jump, at any time, in overdispersed failures
    that follow a smooth trend. The rates are per system, just before and just after the jump. If
    the data are too few, every number is NaN.
    """

    time: float
    p_value: float
    rate_before: float
    rate_after: float

    @property
    def ratio(self) -> float:
        """The ratio of the rate after the jump to the rate before it."""
        return self.rate_after / self.rate_before

    @property
    def found(self) -> bool:
        """Whether the jump is significant at 5%."""
        return self.p_value < SIGNIFICANCE_LEVEL

    @property
    def verdict(self) -> Literal["rise", "fall", "no change", "too few"]:
        if not self.found:
            return "too few" if math.isnan(self.p_value) else "no change"
        return "rise" if self.ratio > 1 else "fall"


def change_point(data: Observations) -> ChangePoint:
    """Find where the failure rate jumped, as it does with a new feature or a new team.

    Args:
        data: Failure times or counts: at least 15 failures, in 4 of at least 8 periods.

    Returns:
        The most likely jump, even if it is not significant, so check `found` or `p_value`.
        `data.since(change.time)` is the data from there on.

    >>> counts = [9, 7, 8, 5, 6, 4, 5, 3, 24, 19, 20, 15, 14, 11, 12, 9]
    >>> change = change_point(FailureCounts(range(1, 17), counts))
    >>> change.time, change.verdict
    (8.0, 'rise')
    """
    data = to_failure_data(data)
    time_points, totals = _compute_cumulative_totals(data)
    edges = _compute_slice_edges(data, time_points)
    counts = np.diff(
        np.append(0, totals)[np.searchsorted(time_points, edges[1:], "right")], prepend=0
    )
    exposures = np.diff(compute_time_on_test(data, edges))
    is_observed = exposures > 1e-9 * exposures.sum()
    nonzero_count = np.count_nonzero(counts)
    if (
        data.total < MIN_FAILURES
        or is_observed.sum() < MIN_PERIODS
        or nonzero_count < MIN_NONZERO_PERIODS
    ):
        return ChangePoint(math.nan, math.nan, math.nan, math.nan)
    starts, ends = edges[:-1][is_observed], edges[1:][is_observed]
    trend_designs = _build_trend_designs(starts / data.end, ends / data.end)
    step_index, p_value, rate, log_jump = _find_best_step(
        trend_designs, counts[is_observed], exposures[is_observed]
    )
    time = starts[step_index]
    is_near = (time_points > starts[step_index - 1]) & (time_points < ends[step_index])
    # Find the most likely time within the two slices for a jump of this size.
    if is_near.any():
        extra_failures = (
            rate * math.expm1(log_jump) * compute_time_on_test(data, time_points[is_near])
        )
        time = time_points[is_near][(extra_failures - log_jump * totals[is_near]).argmax()]
    return ChangePoint(float(time), p_value, rate, rate * math.exp(log_jump))


def _compute_cumulative_totals(data: FailureData) -> tuple[Floats, Floats]:
    """Return the times at which the total is known, and the failures of all systems by each."""
    if isinstance(data, FailureCounts):
        return data.cumulative()
    times, counts = np.unique(data.times, return_counts=True)
    return times, np.cumsum(counts, dtype=float)


def _compute_slice_edges(data: FailureData, time_points: Floats) -> Floats:
    """Return the edges of the time slices in which the failures of `data` are counted."""
    if not isinstance(data, FailureCounts):
        # The factor 1 + 1e-12 keeps a failure at a round time in the same slice in any unit.
        slice_count = int(np.clip(data.total // 3, 12, _MAX_SLICES // 2))
        return np.linspace(0, data.end * (1 + 1e-12), slice_count + 1)
    periods_per_slice = math.ceil(len(time_points) / _MAX_SLICES)
    if data.calendar and np.ptp(np.diff(time_points, prepend=0)) == 0 and time_points[0] == 1:
        # With enough data, slice by whole weeks, so that weekends do not add overdispersion.
        week = int(data.calendar.week)
        periods_per_slice = (
            math.ceil(periods_per_slice / week) * week
            if len(time_points) >= 16 * week
            else periods_per_slice
        )
    return np.append(0, time_points[::-periods_per_slice][::-1])


def _build_trend_designs(starts: Floats, ends: Floats) -> list[Floats]:
    """Return the design matrix of each trend of the log rate.

    The trends are constant, exponential, power-law or S-shaped, and any smooth curve.
    """
    t = (starts + ends) / 2
    log_t = (xlogy(ends, ends) - xlogy(starts, starts)) / (ends - starts)
    terms = np.column_stack([np.ones(len(t)), t, log_t, t**2, t**0.5])
    return [terms[:, :term_count] for term_count in (1, 2, 3, 5) if term_count <= 1 + len(t) / 4]


class _StepFits(NamedTuple):
    """The regressions of one trend with each candidate step. The first row has no step."""

    trend: Floats
    means: Floats
    log_jumps: Floats
    deviances: Floats


def _find_best_step(
    trend_designs: list[Floats], counts: Floats, exposures: Floats
) -> tuple[int, float, float, float]:
    """Return the best step's slice index, its p-value, the rate before it, and the log of
    its size.
    """
    slice_count = len(counts)
    min_side_slices = max(3, slice_count // 20)
    step_indices = np.append(
        slice_count, np.arange(min_side_slices, slice_count - min_side_slices + 1)
    )
    steps = (np.arange(slice_count) >= step_indices[:, None]).astype(float)
    pilot = _fit_step_regressions(trend_designs[-1], steps, counts, exposures, 0.0)
    overdispersion = _estimate_overdispersion(counts, pilot.means[pilot.deviances.argmin()])
    fits = [
        _fit_step_regressions(trend, steps, counts, exposures, overdispersion)
        for trend in trend_designs
    ]

    def compute_residuals(fit: _StepFits) -> tuple[Floats, float]:
        """Return the residuals of the best step of `fit`, and their variance."""
        means = fit.means[1 + fit.deviances[1:].argmin()]
        residuals = (counts - means) / np.sqrt(means * (1 + overdispersion * means))
        variance = residuals @ residuals / (slice_count - fit.trend.shape[1] - 1)
        # at least the Poisson variance
        return residuals, max(variance, 1e-9 if overdispersion else 1.0)

    # The step must improve on the best of all smooth trends, not only on its own trend.
    min_variance = min(compute_residuals(fit)[1] for fit in fits)
    term_penalty, term_counts = (
        max(math.log(slice_count), _MIN_TERM_PENALTY),
        np.array([f.trend.shape[1] for f in fits]),
    )
    scores = (
        np.array([fit.deviances for fit in fits])
        + min_variance * term_penalty * term_counts[:, None]
    )
    scores[:, 0] -= (
        min_variance * (term_penalty - _CURVATURE_PENALTY) * np.maximum(term_counts - 2, 0)
    )
    fit = fits[scores[:, 1:].min(axis=1).argmin()]
    residuals, variance = compute_residuals(fit)
    gain = (scores[:, 0].min() - scores[:, 1:].min()) / variance
    weights = np.sqrt(fit.means[0] / (1 + overdispersion * fit.means[0]))
    autocorrelation = (
        residuals[1:] @ residuals[:-1] / (variance * (slice_count - fit.trend.shape[1] - 1))
    )
    p_value = _simulate_p_value(gain, autocorrelation, fit.trend, steps[1:], weights)

    best_row = 1 + fit.deviances[1:].argmin()
    step_index, log_jump = int(step_indices[best_row]), float(fit.log_jumps[best_row])
    before, after = (fit.means[best_row] / exposures)[step_index - 1 : step_index + 1]
    return step_index, p_value, math.sqrt(before * after / math.exp(log_jump)), log_jump


def _fit_step_regressions(
    trend: Floats, steps: Floats, counts: Floats, exposures: Floats, overdispersion: float
) -> _StepFits:
    """Fit a negative binomial regression on `trend` and each of `steps`, in one batch."""
    design = np.dstack([np.broadcast_to(trend, (len(steps), *trend.shape)), steps])
    offset = np.log(exposures * counts.sum() / exposures.sum())
    log_means = np.broadcast_to(np.log((counts + np.exp(offset)) / 2), design.shape[:2])
    # The ridge keeps a step onto a run of zero counts finite.
    ridge = 1e-3 * np.eye(design.shape[2])
    for _ in range(25):
        means = np.exp(log_means)
        weighted = (design * (means / (1 + overdispersion * means))[..., None]).transpose(0, 2, 1)
        working_response = log_means - offset + counts / means - 1
        coefficients = np.linalg.solve(
            weighted @ design + ridge, weighted @ working_response[..., None]
        )
        previous, log_means = log_means, np.clip(offset + (design @ coefficients)[..., 0], -30, 30)
        if np.abs(log_means - previous).max() < 1e-3:
            break
    means, size = np.exp(log_means), 1 / max(overdispersion, 1e-9 / counts.max())
    dispersion_term = (counts + size) * np.log1p((counts - means) / (means + size))
    deviances = 2 * (xlogy(counts, counts / means) - dispersion_term).sum(axis=1)
    return _StepFits(trend, means, coefficients[:, -1, 0], deviances)


def _estimate_overdispersion(counts: Floats, means: Floats) -> float:
    """Return the maximum likelihood c for a variance proportional to mean·(1 + c·mean)."""
    grid = np.append(1e-4, np.geomspace(0.1, 10 + counts.max(), 14))
    constant_part, linear_part = grid[:, None, None], grid[None, :, None] / counts.mean()
    excess = constant_part + linear_part * means
    size = means / excess
    log_terms = gammaln(counts + size) - gammaln(size) + xlogy(counts, excess)
    log_likelihoods = (log_terms - (counts + size) * np.log1p(excess)).sum(axis=2)
    i, j = np.unravel_index(log_likelihoods.argmax(), log_likelihoods.shape)
    return float(grid[j] / counts.mean() / (1 + grid[i])) if j else 0.0


@cache
def _simulate_noise() -> NDArray[np.float32]:
    """Return fixed noise series as columns.

    About half are independent, and the others are AR(1).
    """
    rng = np.random.default_rng(0)
    autocorrelation = rng.uniform(0, 0.9, _SIMULATION_COUNT) * (rng.random(_SIMULATION_COUNT) > 0.5)
    noise = rng.standard_normal((_MAX_SLICES, _SIMULATION_COUNT), np.float32)
    for row in range(1, len(noise)):
        noise[row] = autocorrelation * noise[row - 1] + np.sqrt(1 - autocorrelation**2) * noise[row]
    return noise


def _simulate_p_value(
    gain: float, autocorrelation: float, trend: Floats, steps: Floats, weights: Floats
) -> float:
    """Return the p-value of `gain` by repeating the step search on simulated noise.

    Only the series whose lag-1 autocorrelation is nearest to `autocorrelation` count, because
    autocorrelated noise is more easily mistaken for a jump.
    """
    basis = np.linalg.qr(trend * weights[:, None])[0].astype(np.float32)
    series = _simulate_noise()[: len(weights)], (steps * weights).T.astype(np.float32)
    noise, step_vectors = (v - basis @ (basis.T @ v) for v in series)
    step_vectors /= np.linalg.norm(step_vectors, axis=0) + 1e-30
    step_sizes = step_vectors.T @ noise
    best_steps = np.abs(step_sizes).argmax(axis=0)
    step_sizes = step_sizes[best_steps, np.arange(_SIMULATION_COUNT)]
    residuals = noise - step_vectors[:, best_steps] * step_sizes
    sum_of_squares = (residuals * residuals).sum(axis=0)
    gains = step_sizes**2 / sum_of_squares * (len(noise) - basis.shape[1] - 1)
    autocorrelations = (residuals[1:] * residuals[:-1]).sum(axis=0) / sum_of_squares
    neighbors = np.argsort(np.abs(autocorrelations - autocorrelation))[:_NEIGHBOR_COUNT]
    return float(1 + np.count_nonzero(gains[neighbors] >= gain)) / (1 + _NEIGHBOR_COUNT)
