"""A maximum likelihood search that shares no curve or optimiser with our fitter."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from srgm_core.data import FailureCounts, FailureData, Floats

Curve = Callable[..., Floats]
SEED_COUNT = 3
TOLERANCE = 0.001
_INFEASIBLE_LOSS = 1e12


class CurveFamily(NamedTuple):
    """The logs of a curve's intensity at t and of its increase from s to t, on a test of
    length 1.
    """

    log_intensity: Curve
    log_increase: Curve
    bounds: list[tuple[float, float]]  # as wide as rounding allows
    limit_models: tuple[str, ...] = ()


class LogDistribution(NamedTuple):
    """The logs of a distribution's density, distribution function and survival function."""

    log_pdf: Curve
    log_cdf: Curve
    log_sf: Curve
    location_bounds: tuple[float, float] = (-5, 5)  # of asinh z

    def compute_log_mass(self, low: Floats, high: Floats, *shape: Floats) -> Floats:
        """Return the log probability from `low` to `high`, from the nearer tail to avoid
        cancellation.
        """
        left, right = self.log_cdf(high, *shape), self.log_sf(low, *shape)
        return np.where(
            left < right,
            left + _compute_log_complement(self.log_cdf(low, *shape) - left),
            right + _compute_log_complement(self.log_sf(high, *shape) - right),
        )


def _compute_log_complement(log_p: Floats) -> Floats:
    """Return ln(1 − p) for `log_p` = ln(p)."""
    return np.where(log_p < -1, np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


NORMAL = LogDistribution(
    lambda z: -(z**2 + np.log(2 * np.pi)) / 2, special.log_ndtr, lambda z: special.log_ndtr(-z)
)
LOGISTIC = LogDistribution(
    lambda z: special.log_expit(z) + special.log_expit(-z),
    special.log_expit,
    lambda z: special.log_expit(-z),
)
GUMBEL_MIN = LogDistribution(
    lambda z: z - np.exp(z),
    lambda z: _compute_log_complement(-np.exp(z)),
    lambda z: -np.exp(z),
    (-5, 3.2),
)
GUMBEL_MAX = LogDistribution(
    lambda z: GUMBEL_MIN.log_pdf(-z),
    lambda z: GUMBEL_MIN.log_sf(-z),
    lambda z: GUMBEL_MIN.log_cdf(-z),
    (-3.2, 5),
)
GAMMA = LogDistribution(
    lambda z, a: special.xlogy(a - 1, z) - z - special.gammaln(a),
    lambda z, a: np.log(special.gammainc(a, z)),
    lambda z, a: np.log(special.gammaincc(a, z)),
)


def _build_location_scale_family(distribution: LogDistribution, in_log_time: bool) -> CurveFamily:
    """Return the location-scale family of `distribution`, in time or in log time."""

    def standardize(t: Floats, location: Floats, slope: Floats) -> Floats:
        return np.sinh(location) + np.exp(slope) * (np.log(t) if in_log_time else t)

    return CurveFamily(
        lambda t, u, v: (
            distribution.log_pdf(standardize(t, u, v)) + v - (np.log(t) if in_log_time else 0)
        ),
        lambda s, t, u, v: distribution.compute_log_mass(
            standardize(s, u, v), standardize(t, u, v)
        ),
        [distribution.location_bounds, (-10, 5)],
        ("power-law",) if in_log_time else ("log-linear",),
    )


def _build_gamma_family(shape: float | None) -> CurveFamily:
    """Return the gamma family with a fixed `shape`, or with a free one if it is None."""

    def get_shape(free: tuple[Floats, ...]) -> Floats:
        return np.asarray(shape or np.exp(free[0]))

    return CurveFamily(
        lambda t, b, *free: GAMMA.log_pdf(np.exp(b) * t, get_shape(free)) + b,
        lambda s, t, b, *free: GAMMA.compute_log_mass(
            np.exp(b) * s, np.exp(b) * t, get_shape(free)
        ),
        [(-20, 6)] if shape else [(-10, 6), (-4, 3.5)],
        () if shape else ("power-law",),
    )


def _compute_lomax_hazard(t: Floats, log_rate: Floats) -> Floats:
    return np.log1p(np.exp(log_rate) * t)


FAMILIES = {
    "truncated-normal": _build_location_scale_family(NORMAL, False),
    "lognormal": _build_location_scale_family(NORMAL, True),
    "inflection-s": _build_location_scale_family(LOGISTIC, False),
    "log-logistic": _build_location_scale_family(LOGISTIC, True),
    "gumbel-max": _build_location_scale_family(GUMBEL_MAX, False),
    "type2-gumbel": _build_location_scale_family(GUMBEL_MAX, True),
    "gumbel-min": _build_location_scale_family(GUMBEL_MIN, False),
    "weibull": _build_location_scale_family(GUMBEL_MIN, True),
    "gamma": _build_gamma_family(None),
    "goel-okumoto": _build_gamma_family(1),
    "delayed-s": _build_gamma_family(2),
    "pareto": CurveFamily(
        lambda t, r, a: a + r - (np.exp(a) + 1) * _compute_lomax_hazard(t, r),
        lambda s, t, r, a: (
            _compute_log_complement(
                np.exp(a) * (_compute_lomax_hazard(s, r) - _compute_lomax_hazard(t, r))
            )
            - np.exp(a) * _compute_lomax_hazard(s, r)
        ),
        [(-12, 14), (-10, 10)],
        ("lomax", "goel-okumoto"),
    ),
    "lomax": CurveFamily(
        lambda t, r: r - _compute_lomax_hazard(t, r),
        lambda s, t, r: np.log(_compute_lomax_hazard(t, r) - _compute_lomax_hazard(s, r)),
        [(-20, 20)],
    ),
    "power-law": CurveFamily(
        lambda t, b: b + np.expm1(b) * np.log(t),
        lambda s, t, b: np.log(t ** np.exp(b) - s ** np.exp(b)),
        [(-5, 4)],
    ),
    "log-linear": CurveFamily(
        lambda t, b: b * t,
        lambda s, t, b: b * s + np.log((t - s) * special.exprel(b * (t - s))),
        [(-200, 200)],
    ),
}


def _compute_log_likelihood(family: CurveFamily, data: FailureData, points: Floats) -> Floats:
    """Return the log-likelihood at each column of `points`, with θ matched to the observed
    total.
    """
    params, total = points.reshape(len(family.bounds), -1, 1), data.total
    if isinstance(data, FailureCounts):
        has_failures = data.counts > 0
        log_increases = family.log_increase(
            data.starts[has_failures] / data.end, data.ends[has_failures] / data.end, *params
        )
        shape_term = (
            log_increases @ data.counts[has_failures] - special.gammaln(data.counts + 1).sum()
        )
    else:
        log_rates = family.log_intensity(data.times / data.end, *params)
        shape_term = log_rates.sum(axis=1) - total * np.log(data.end)
    log_total_increase = family.log_increase(np.zeros(1), np.ones(1), *params)[:, 0]
    return shape_term + total * (np.log(total) - 1 - log_total_increase)


@cache
def maximize_log_likelihood(data: FailureData, model: str) -> float:
    """Return the highest log-likelihood found for `model`, or one of its limits, on `data`."""
    family = FAMILIES[model]

    def compute_loss(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = _compute_log_likelihood(family, data, points)
        return np.where(abs(values) < _INFEASIBLE_LOSS, -values, _INFEASIBLE_LOSS)

    maxima = [maximize_log_likelihood(data, limit) for limit in family.limit_models]
    for seed in range(SEED_COUNT):
        coarse = optimize.differential_evolution(
            compute_loss,
            family.bounds,
            strategy="rand1bin",
            maxiter=100,
            popsize=20,
            tol=0,
            atol=1e-4,
            rng=seed,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        refined = optimize.minimize(
            lambda point: compute_loss(point)[0],
            coarse.x,
            method="Nelder-Mead",
            bounds=family.bounds,
            options={"xatol": 1e-5, "fatol": 1e-7, "maxfev": 1000},
        )
        maxima.append(-float(refined.fun))
    return max(maxima)
