"""Failure-rate curves up to a multiplier, on scaled time `u`, where the test ends at 1.

All values are logarithms, and the mass of an interval is never computed as the difference of two
totals, so a failure far in a tail keeps its exact likelihood. A parameter may be a column vector of
candidate values.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, hyp1f1, log_ndtr

FloatOrArray = Any  # a float, or an array that broadcasts against the times


class RateCurve(Protocol):
    """A failure rate that is a function of scaled time."""

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        """Return the log of the rate at `u`."""

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        """Return the log of the integral of the rate from `low` to `high`."""


class StepRate(Protocol):
    """A failure rate that starts at 1 and depends on the failure count, not on time."""

    @property
    def total(self) -> float:
        """The number of failures in the data."""

    def rate_after(self, failure_count: FloatOrArray) -> FloatOrArray:
        """Return the rate after `failure_count` failures."""

    def predict_failures(self, failure_count: FloatOrArray, exposure: FloatOrArray) -> FloatOrArray:
        """Return the expected failures after the first `failure_count`.

        `exposure` is the length of the interval, as the failures that the initial rate would give
        in it.
        """


def _is_fixed_at(parameter: FloatOrArray, value: float) -> bool:
    """Return whether `parameter` is a scalar equal to `value`."""
    return not isinstance(parameter, np.ndarray) and parameter == value


def _log_power(exponent: FloatOrArray, u: FloatOrArray) -> FloatOrArray:
    """Return ln(u^exponent). A scalar `exponent` of 0 gives 0, also at u = 0."""
    return 0 * u if _is_fixed_at(exponent, 0) else exponent * np.log(u)


def _softplus(z: FloatOrArray) -> FloatOrArray:
    """Return ln(1 + e^z) without overflow."""
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))


def _log_difference(larger: FloatOrArray, smaller: FloatOrArray) -> FloatOrArray:
    """Return ln(e^larger − e^smaller) without overflow."""
    return larger + np.log(-np.expm1(smaller - larger))


def _log_exponential_mass(
    slope: FloatOrArray, low: FloatOrArray, high: FloatOrArray
) -> FloatOrArray:
    """Return the log of the integral of e^(slope·u) from `low` to `high`."""
    abs_slope = np.abs(slope) + 1e-200
    max_log_rate = slope * np.where(slope > 0, high, low)
    return max_log_rate + np.log(np.expm1(abs_slope * (low - high)) / -abs_slope)


class ExponentialCurve(NamedTuple):
    """The rate e^(slope·u)."""

    slope: FloatOrArray

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        return self.slope * u

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        return _log_exponential_mass(self.slope, low, high)


class PowerCurve(NamedTuple):
    """The curve with the mean value u^shape."""

    shape: FloatOrArray

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        return np.log(self.shape) + _log_power(self.shape - 1, u)

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        return _log_difference(self.shape * np.log(high), self.shape * np.log(low))


class ParetoCurve(NamedTuple):
    """The rate λ(1 + λu)^−(shape + 1). At shape 0 the mean value is ln(1 + λu)."""

    log_lambda: FloatOrArray
    shape: FloatOrArray

    def _transform_time(self, u: FloatOrArray) -> FloatOrArray:
        """Return ln(1 + λu), the time scale on which the curve is exponential."""
        return _softplus(self.log_lambda + np.log(u))

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        return self.log_lambda - (self.shape + 1) * self._transform_time(u)

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        return _log_exponential_mass(
            -self.shape, self._transform_time(low), self._transform_time(high)
        )


class GammaCurve(NamedTuple):
    """The curve whose rate is the density of a gamma distribution."""

    rate: FloatOrArray
    shape: FloatOrArray

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        constant = self.shape * np.log(self.rate) - gammaln(self.shape)
        return constant + _log_power(self.shape - 1, u) - self.rate * u

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        start, stop = self.rate * low, self.rate * high
        start_cdf = gammainc(self.shape, start)
        mass = np.asarray(np.log(gammainc(self.shape, stop) - start_cdf))
        if (is_tail := (start_cdf > 0.9999) | (mass < -600)).any():
            a, start, stop = (v[is_tail] for v in np.broadcast_arrays(self.shape, start, stop))
            mass[is_tail] = _log_gamma_tail_mass(a, start, stop)
        return mass


def _log_gamma_tail_mass(a: FloatOrArray, start: FloatOrArray, stop: FloatOrArray) -> FloatOrArray:
    """Return the log of the gamma mass from `start` to `stop` for shape `a`, accurately in the
    tails.
    """

    def log_cdf(x: FloatOrArray) -> FloatOrArray:
        return a * np.log(x) - x - gammaln(a + 1) + np.log(hyp1f1(1, a + 1, np.minimum(x, a)))

    def log_survival(x: FloatOrArray) -> FloatOrArray:
        exact = np.log(gammaincc(a, x))
        asymptotic = (a - 1) * np.log(x) - x - gammaln(a) - np.log1p((1 - a) / x)
        return np.where((exact < -600) & np.isfinite(x), asymptotic, exact)

    mass = _log_difference(log_survival(start), log_survival(stop))
    is_left_tail = stop < a
    return (
        np.where(is_left_tail, _log_difference(log_cdf(stop), log_cdf(start)), mass)
        if is_left_tail.any()
        else mass
    )


class StandardDistribution(NamedTuple):
    """A distribution with location 0 and scale 1.

    `match_derivatives(slope, curvature)` returns the steepness and the point z at which the log
    density has the first derivative `slope` and the second derivative −`curvature`.
    """

    log_density: Callable[[FloatOrArray], FloatOrArray]
    log_mass: Callable[[FloatOrArray, FloatOrArray], FloatOrArray]
    match_derivatives: Callable[[FloatOrArray, FloatOrArray], tuple[FloatOrArray, FloatOrArray]]


def _normal_log_density(z: FloatOrArray) -> FloatOrArray:
    """Return the log density of the standard normal distribution at `z`."""
    return -0.5 * (z * z + np.log(2 * np.pi))


def _match_normal_derivatives(
    slope: FloatOrArray, curvature: FloatOrArray
) -> tuple[FloatOrArray, FloatOrArray]:
    """Return the steepness and z at which the normal log density has `slope` and `curvature`."""
    return np.sqrt(curvature), -slope / np.sqrt(curvature)


def _normal_log_mass(low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
    """Return the log of the standard normal probability from `low` to `high`."""
    # Reflect the interval into the left tail, where the log of the CDF is accurate.
    return _log_difference(log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high)))


def _logistic_log_density(z: FloatOrArray) -> FloatOrArray:
    """Return the log density of the standard logistic distribution at `z`."""
    negative_abs = -np.abs(z)
    return negative_abs - 2 * np.log1p(np.exp(negative_abs))


def _logistic_log_mass(low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
    """Return the log of the standard logistic probability from `low` to `high`."""
    return np.log(-np.expm1(low - high)) - _softplus(-high) - _softplus(low)


def _match_logistic_derivatives(
    slope: FloatOrArray, curvature: FloatOrArray
) -> tuple[FloatOrArray, FloatOrArray]:
    """Return the steepness and z at which the logistic log density has `slope` and `curvature`."""
    return np.sqrt(slope**2 + 2 * curvature), -2 * np.arcsinh(slope / np.sqrt(2 * curvature))


def _gumbel_min_log_mass(low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
    """Return the log of the Gumbel (minimum) probability from `low` to `high`."""
    log_hazard = _log_difference(high, low)
    log_conditional = np.log(-np.expm1(-np.exp(log_hazard)))
    return np.where(log_hazard < -40, log_hazard, log_conditional) - np.exp(low)


def _match_gumbel_min_derivatives(
    slope: FloatOrArray, curvature: FloatOrArray
) -> tuple[FloatOrArray, FloatOrArray]:
    """Return the steepness and z at which the Gumbel (minimum) has `slope` and `curvature`."""
    sqrt_curvature = np.sqrt(curvature)
    minus_half_z = np.arcsinh(slope / (2 * sqrt_curvature))
    return sqrt_curvature * np.exp(minus_half_z), -2 * minus_half_z


def _gumbel_min_log_density(z: FloatOrArray) -> FloatOrArray:
    """Return the log density of the Gumbel (minimum) distribution at `z`."""
    return z - np.exp(z)


def _gumbel_max_log_density(z: FloatOrArray) -> FloatOrArray:
    """Return the log density of the Gumbel (maximum) distribution at `z`."""
    return _gumbel_min_log_density(-z)


def _gumbel_max_log_mass(low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
    """Return the log of the Gumbel (maximum) probability from `low` to `high`."""
    return _gumbel_min_log_mass(-high, -low)


def _match_gumbel_max_derivatives(
    slope: FloatOrArray, curvature: FloatOrArray
) -> tuple[FloatOrArray, FloatOrArray]:
    """Return the steepness and z at which the Gumbel (maximum) has `slope` and `curvature`."""
    steepness, z = _match_gumbel_min_derivatives(-slope, curvature)
    return steepness, -z


NORMAL = StandardDistribution(_normal_log_density, _normal_log_mass, _match_normal_derivatives)
LOGISTIC = StandardDistribution(
    _logistic_log_density, _logistic_log_mass, _match_logistic_derivatives
)
GUMBEL_MIN = StandardDistribution(
    _gumbel_min_log_density, _gumbel_min_log_mass, _match_gumbel_min_derivatives
)
GUMBEL_MAX = StandardDistribution(
    _gumbel_max_log_density, _gumbel_max_log_mass, _match_gumbel_max_derivatives
)
POWER_TAILED = (LOGISTIC, GUMBEL_MIN)  # on log time, these start as a power law


class TruncatedCurve(NamedTuple):
    """The curve of the distribution `kernel` in z = steepness·u + offset."""

    kernel: StandardDistribution
    steepness: FloatOrArray
    offset: FloatOrArray

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        return np.log(self.steepness) + self.kernel.log_density(self.steepness * u + self.offset)

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        kernel, steepness, offset = self
        return kernel.log_mass(steepness * low + offset, steepness * high + offset)


class LogTimeCurve(NamedTuple):
    """The curve of the distribution `kernel` in z = steepness·ln u + offset."""

    kernel: StandardDistribution
    steepness: FloatOrArray
    offset: FloatOrArray

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        log_u = np.log(u)
        if _is_fixed_at(self.steepness, 1) and self.kernel in POWER_TAILED:
            # Only these curves have a finite, positive rate at u = 0.
            log_u = np.maximum(log_u, -700)
        return TruncatedCurve(*self).log_rate(log_u) - log_u

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        return TruncatedCurve(*self).log_mass(np.log(low), np.log(high))


class JelinskiMorandaRate(NamedTuple):
    """A rate proportional to the remaining faults, which falls by e^−decay over `total`
    failures.
    """

    decay: FloatOrArray
    total: float

    @property
    def faults(self) -> FloatOrArray:
        """The initial number of faults."""
        return self.total / -np.expm1(-self.decay)

    def rate_after(self, failure_count: FloatOrArray) -> FloatOrArray:
        return np.exp(-self.decay) + (self.total - failure_count) / self.faults

    def predict_failures(self, failure_count: FloatOrArray, exposure: FloatOrArray) -> FloatOrArray:
        return self.faults * self.rate_after(failure_count) * -np.expm1(-exposure / self.faults)


class GeometricRate(NamedTuple):
    """A rate that each failure reduces by the same factor, e^−decay over `total` failures."""

    decay: FloatOrArray
    total: float

    def rate_after(self, failure_count: FloatOrArray) -> FloatOrArray:
        return np.exp(-self.decay * failure_count / self.total)

    def predict_failures(self, failure_count: FloatOrArray, exposure: FloatOrArray) -> FloatOrArray:
        # This solves dm/d(exposure) = rate_after(m), which is within 0.25 failures of the true
        # mean.
        decay_per_failure = self.decay / self.total
        return (
            np.log1p(decay_per_failure * self.rate_after(failure_count) * exposure)
            / decay_per_failure
        )
