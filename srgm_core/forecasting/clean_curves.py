"""The hypothesis that the failures are Poisson about one curve, without drift or bursts.

The test so far runs from 0 to 1. Each family's parameters have a uniform prior within their
bounds, and its posterior is integrated on a grid that is refined around the likelihood's peak.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from srgm_core.data import Floats
from srgm_core.forecasting.candidates import LEVEL_PRIOR_SHAPE
from srgm_core.forecasting.time_slices import TimeSlices

_GRID_SIZE = 12  # cells per parameter
_MAX_GRIDS = 4
_LOG_LIKELIHOOD_RANGE = 6.0  # a finer grid covers the cells that are within this of the best
_MIN_SHRINKAGE = 0.5  # a finer grid is made only if it covers at most this part of the last one


class Family(NamedTuple):
    """`log_rate(t, *parameters)` up to a constant, each parameter's `bounds`, and a weight."""

    log_rate: Callable[..., Floats]
    bounds: list[tuple[float, float]]
    prior_odds: float = 1.0


def _compute_weibull_log_rate(t: Floats, log_shape: Floats, log_hazard: Floats) -> Floats:
    shape = np.exp(log_shape)
    return (shape - 1) * np.log(t) - np.exp(log_hazard + shape * np.log(t))


def _compute_logistic_log_rate(t: Floats, log_steepness: Floats, peak: Floats) -> Floats:
    distance = np.abs(np.exp(log_steepness) * (t - peak))
    return -distance - 2 * np.log1p(np.exp(-distance))


def _compute_normal_log_rate(t: Floats, log_width: Floats, peak: Floats) -> Floats:
    return -(((t - peak) / np.exp(log_width)) ** 2) / 2


FAMILIES = {
    "exponential": Family(lambda t, log_decay: -np.exp(log_decay) * t, [(-2.5, 2.7)]),
    "delayed S": Family(lambda t, log_decay: np.log(t) - np.exp(log_decay) * t, [(-0.5, 3.2)]),
    "power law": Family(lambda t, power: power * np.log(t), [(-0.9, 1.0)]),
    "Lomax": Family(lambda t, log_decay: -np.log1p(np.exp(log_decay) * t), [(-2.5, 5.0)]),
    "Weibull": Family(_compute_weibull_log_rate, [(0.0, 1.4), (-0.5, 2.0)], prior_odds=2),
    "logistic": Family(_compute_logistic_log_rate, [(0.7, 3.2), (0.0, 1.3)]),
    "normal": Family(_compute_normal_log_rate, [(-2.5, 0.0), (0.0, 1.3)]),
}


class _Grid(NamedTuple):
    """A family's cells: a column of `parameters` each, with its log of likelihood times prior."""

    family: Family
    parameters: Floats
    log_weights: Floats
    log_exposures: Floats  # the log of the rate, integrated over the time on test


@dataclass(frozen=True, eq=False)
class CleanCurves:
    """The posterior over all families.

    `log_evidence` compares with that of `CandidateSet`, and with `constant_log_evidence`, which is
    for Poisson counts at a constant rate.
    """

    grids: tuple[_Grid, ...]
    log_evidence: float
    constant_log_evidence: float

    def sample_rates(self, times: Floats, count: int) -> Floats:
        """Return the rates per failure so far of `count` curves, spread evenly over the posterior.

        The result has a row for each of `times`, and a column per curve.
        """
        weights = softmax(np.concatenate([grid.log_weights for grid in self.grids]))
        cells = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
        log_rates = []
        for family, parameters, _, log_exposures in self.grids:
            own = cells[(cells >= 0) & (cells < len(log_exposures))]
            log_rate = family.log_rate(times[:, None], *parameters[:, own])
            log_rates.append(log_rate - log_exposures[own])
            cells = cells - len(log_exposures)
        return np.exp(np.hstack(log_rates))


def fit_clean_curves(slices: TimeSlices) -> CleanCurves:
    """Return the posterior over the curves of `FAMILIES`, given the counts in `slices`."""
    grids = tuple(_integrate_family(family, slices) for family in FAMILIES.values())
    log_weights = np.concatenate([grid.log_weights for grid in grids])
    # The total's own probability, under the prior that the other candidates give the level.
    total, shape = slices.counts.sum(), LEVEL_PRIOR_SHAPE
    log_total = gammaln(shape + total) - gammaln(shape)
    log_total -= shape * np.log1p(total / shape) + total * np.log1p(shape / total)
    total_odds = sum(family.prior_odds for family in FAMILIES.values())
    time_shares = slices.exposures.sum(axis=1) / slices.exposures.sum()
    return CleanCurves(
        grids,
        log_evidence=float(logsumexp(log_weights) - np.log(total_odds) + log_total),
        constant_log_evidence=float(slices.counts @ np.log(time_shares) + log_total),
    )


def _integrate_family(family: Family, slices: TimeSlices) -> _Grid:
    """Return the grid of `family` that covers the peak of its likelihood."""
    lower, upper = np.array(family.bounds).T[..., None]
    prior_volume = np.prod(upper - lower)
    cell_indices = np.indices([_GRID_SIZE] * len(lower)).reshape(len(lower), -1)
    for _ in range(_MAX_GRIDS):
        step = (upper - lower) / _GRID_SIZE
        parameters = lower + step * (cell_indices + 0.5)
        rates = np.exp(family.log_rate(slices.midpoints[..., None], *parameters))
        exposures = np.maximum((slices.exposures[:, None] @ rates)[:, 0], 1e-300)
        log_exposures = np.log(exposures.sum(axis=0))
        log_likelihood = slices.counts @ (np.log(exposures) - log_exposures)

        plausible = parameters[:, log_likelihood >= log_likelihood.max() - _LOG_LIKELIHOOD_RANGE]
        lower = np.maximum(plausible.min(axis=1, keepdims=True) - step, lower)
        upper = np.minimum(plausible.max(axis=1, keepdims=True) + step, upper)
        if np.prod((upper - lower) / step / _GRID_SIZE) > _MIN_SHRINKAGE:
            break
    log_prior = np.log(family.prior_odds * np.prod(step) / prior_volume)
    return _Grid(family, parameters, log_likelihood + log_prior, log_exposures)
