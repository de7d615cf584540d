"""The objectives that a fit maximizes, vectorized over curves, with a closed-form multiplier."""

import math
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy.special import gammaln

from srgm_core.data import FailureCounts, FailureData, FailureTimes, Floats
from srgm_core.models.curves import FloatOrArray, RateCurve, StepRate
from srgm_core.models.parameter_spaces import FailureMoments


def _compute_group_starts(length: int, size: int) -> FloatOrArray:
    """Return the start indices of about `size` groups of `length` points.

    The groups are shortest at both ends, where outliers are.
    """
    starts = (1 - np.cos(np.linspace(0, np.pi, size))) * (length - 1) / 2
    return np.unique(np.concatenate([starts.astype(int), [1, length - 1]]))


@dataclass(frozen=True)
class PoissonLikelihood:
    """The log-likelihood of a Poisson process, for systems observed from `starts` to `ends`.

    There are `weights` failures at `high`, or between `low` and `high` for counts.
    """

    low: Floats | None
    high: Floats
    weights: Floats
    starts: FloatOrArray  # 0.0 unless a system enters late
    ends: Floats
    total: float
    constant: float

    @classmethod
    def from_data(cls, data: FailureData) -> PoissonLikelihood:
        """Return the likelihood of `data`, on scaled time."""
        is_observed = data.system_ends > data.system_starts
        starts = data.system_starts[is_observed] / data.end if data.system_starts.any() else 0.0
        spans = (starts, data.system_ends[is_observed] / data.end)
        if isinstance(data, FailureCounts):
            has_failures = data.counts > 0
            counts = data.counts[has_failures].astype(float)
            low, high = data.starts[has_failures] / data.end, data.ends[has_failures] / data.end
            return cls(low, high, counts, *spans, data.total, -gammaln(counts + 1).sum())
        constant = -data.total * math.log(data.end)
        return cls(None, data.times / data.end, np.ones(data.total), *spans, data.total, constant)

    def log_exposure(self, curve: RateCurve) -> FloatOrArray:
        """Return the log of the total failures that `curve` expects, without its multiplier."""
        log_masses = curve.log_mass(self.starts, self.ends)
        if len(self.ends) == 1:
            return log_masses[..., 0]
        max_log_mass = log_masses.max(axis=-1)
        return max_log_mass + np.log(np.exp(log_masses - max_log_mass[..., None]).sum(axis=-1))

    def __call__(
        self, curve: RateCurve, log_scale: FloatOrArray = None
    ) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the log-likelihood and the log multiplier, which is optimal unless it is given."""
        terms = (
            curve.log_rate(self.high) if self.low is None else curve.log_mass(self.low, self.high)
        )
        log_exposure = self.log_exposure(curve)
        if log_scale is None:
            log_scale, expected = math.log(self.total) - log_exposure, self.total
        else:
            expected = np.exp(log_scale + log_exposure)
        return terms @ self.weights + self.total * log_scale + (self.constant - expected), log_scale

    def downsample(self, size: int) -> PoissonLikelihood:
        """Return an approximation with the points merged into about `size` groups."""
        if len(self.high) <= 1.5 * size:
            return self
        starts = _compute_group_starts(len(self.high), size)
        weights = np.add.reduceat(self.weights, starts)
        if self.low is None:
            return replace(self, high=np.add.reduceat(self.high, starts) / weights, weights=weights)
        high = np.maximum.reduceat(self.high, starts)
        return replace(self, low=self.low[starts], high=high, weights=weights)

    def compute_moments(self) -> FailureMoments:
        """Return the moments of the failure times, which standardize the coordinates of a space."""
        times, weights = self.high, self.weights
        # Each period is represented by its two Gauss quadrature points.
        if self.low is not None:
            inset = (self.high - self.low) * (0.5 - 12**-0.5)
            times = np.concatenate([self.low + inset, self.high - inset])
            weights = np.concatenate([weights, weights])
        is_positive = times > 0
        if not is_positive.any():
            return FailureMoments(0.5, 0.25, -1.0, 1.0, self.total)
        mean, std = _compute_mean_and_std(times, weights)
        log_mean, log_std = _compute_mean_and_std(np.log(times[is_positive]), weights[is_positive])
        std = std if std > 1e-12 * mean else mean
        log_std = log_std if log_std > 1e-12 else 1.0
        return FailureMoments(mean, std, log_mean, log_std, self.total)


def _compute_mean_and_std(values: Floats, weights: Floats) -> tuple[float, float]:
    """Return the weighted mean and standard deviation of `values`."""
    fractions = weights / weights.sum()
    mean = float(values @ fractions)
    return mean, math.sqrt((values - mean) ** 2 @ fractions)


@dataclass(frozen=True)
class InterfailureLikelihood:
    """The log-likelihood of the times between failures, for a `StepRate`.

    `weights` failures occurred after `prior_counts` others, and the time `gaps` elapsed after
    `gap_prior_counts` failures.
    """

    prior_counts: Floats
    weights: Floats
    gap_prior_counts: Floats
    gaps: Floats
    total: float
    constant: float

    @classmethod
    def from_data(cls, data: FailureData) -> InterfailureLikelihood:
        """Return the likelihood of the failure times `data`, on scaled time."""
        assert isinstance(data, FailureTimes)
        gaps = np.diff(data.times, prepend=0, append=data.end) / data.end
        prior_counts, constant = np.arange(data.total + 1.0), -data.total * math.log(data.end)
        return cls(prior_counts[:-1], np.ones(data.total), prior_counts, gaps, data.total, constant)

    def log_exposure(self, curve: StepRate) -> FloatOrArray:
        """Return the log of the total failures that `curve` expects, without its multiplier."""
        return np.log(curve.rate_after(self.gap_prior_counts) @ self.gaps)

    def __call__(
        self, curve: StepRate, log_scale: None = None
    ) -> tuple[FloatOrArray, FloatOrArray]:
        best_log_scale = math.log(self.total) - self.log_exposure(curve)
        terms = np.log(curve.rate_after(self.prior_counts)) @ self.weights
        return terms + self.total * (best_log_scale - 1) + self.constant, best_log_scale

    def downsample(self, size: int) -> InterfailureLikelihood:
        """Return an approximation with the failures merged into about `size` groups."""
        if len(self.prior_counts) <= 1.5 * size:
            return self
        starts = _compute_group_starts(len(self.gap_prior_counts), size)
        weights, prior_count_sums = (
            np.add.reduceat(v, starts[:-1]) for v in (self.weights, self.prior_counts)
        )
        gaps, weighted_counts = (
            np.add.reduceat(v, starts) for v in (self.gaps, self.gaps * self.gap_prior_counts)
        )
        gap_prior_counts = np.divide(
            weighted_counts, gaps, out=self.gap_prior_counts[starts], where=gaps > 0
        )
        return replace(
            self,
            prior_counts=prior_count_sums / weights,
            weights=weights,
            gap_prior_counts=gap_prior_counts,
            gaps=gaps,
        )


@dataclass(frozen=True)
class LeastSquares:
    """The negative squared error of the cumulative curve, scaled to a log-likelihood's
    curvature.
    """

    low: float  # the start of observation
    high: Floats
    observed: Floats
    weights: Floats

    @classmethod
    def from_data(cls, data: FailureData) -> LeastSquares:
        """Return the objective for the cumulative failures of `data`, on scaled time."""
        times, observed = data.cumulative()
        weight = 10 * data.total / (len(times) * observed[-1] ** 2)
        low = data.system_starts.min() / data.end
        return cls(low, times / data.end, observed, np.full(len(times), weight))

    def __call__(
        self, curve: RateCurve, log_scale: FloatOrArray = None
    ) -> tuple[FloatOrArray, FloatOrArray]:
        log_masses = np.where(self.high > self.low, curve.log_mass(self.low, self.high), -np.inf)
        if log_scale is None:
            normalized = np.exp(log_masses - log_masses[..., -1:])
            scale = (
                normalized
                @ (self.weights * self.observed)
                / (normalized * normalized @ self.weights)
            )
            log_scale, fitted = np.log(scale) - log_masses[..., -1], normalized * scale[..., None]
        else:
            fitted = np.exp(log_masses + log_scale)
        return -((fitted - self.observed) ** 2 @ self.weights), log_scale

    def downsample(self, size: int) -> LeastSquares:
        """Return an approximation with the points merged into about `size` groups."""
        if len(self.high) <= 1.5 * size:
            return self
        starts = _compute_group_starts(len(self.high), size)
        lengths = np.diff(starts, append=len(self.high))
        high, observed = (np.add.reduceat(v, starts) / lengths for v in (self.high, self.observed))
        return LeastSquares(self.low, high, observed, np.add.reduceat(self.weights, starts))


class Objective(Protocol):
    """A function that maps a curve to the value to maximize and the log multiplier."""

    def __call__(
        self, curve: Any, log_scale: Any = None, /
    ) -> tuple[FloatOrArray, FloatOrArray]: ...

    def downsample(self, size: int) -> Objective:
        """Return an approximation with about `size` points."""
        ...
