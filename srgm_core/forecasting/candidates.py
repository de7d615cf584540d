"""Candidate models of the failure rate, weighted by how well each predicted the next time slice.

A candidate combines a trend, a drift variance about that trend, and a dispersion. Time is scaled so
that the test so far runs from 0 to 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, log_softmax, logsumexp, softmax

from srgm_core.data import Floats, HistoryKind
from srgm_core.forecasting.time_slices import TimeSlices

_FAMILY_SIZE = 8
_TIME_OFFSET = 0.008  # keeps a power of t finite at time 0


def _compute_family_log_rates(t: Floats) -> list[Floats]:
    """Return the log rates of each trend family at `t`, with its members along a new last axis."""
    t = t[..., None]
    steepness, peak = (
        grid.ravel() for grid in np.meshgrid(np.geomspace(3, 20, 4), np.linspace(0.1, 1.3, 7))
    )
    from_peak = steepness * (t - peak) / 2
    return [
        0 * t,  # constant
        -np.geomspace(0.3, 10, _FAMILY_SIZE) * t,  # Goel-Okumoto
        np.linspace(-1, 1, _FAMILY_SIZE) * np.log(t + _TIME_OFFSET),  # power law
        -np.log1p(np.geomspace(0.5, 100, _FAMILY_SIZE) * t),  # Lomax
        np.log(t + _TIME_OFFSET) - np.geomspace(0.7, 20, 12) * t,  # delayed S
        -2 * np.logaddexp(from_peak, -from_peak),  # inflection S
    ]


_CURRENT_LOG_RATES = _compute_family_log_rates(np.array(1.0))
FAMILY_BY_TREND = np.repeat(
    np.arange(len(_CURRENT_LOG_RATES)), [len(members) for members in _CURRENT_LOG_RATES]
)
CONSTANT_FAMILY, DELAYED_S_FAMILY, INFLECTION_S_FAMILY = 0, 4, 5
# The trends that increase to a peak, as the bug reports of a release do while its users arrive.
IS_PEAKED_TREND = np.isin(FAMILY_BY_TREND, [DELAYED_S_FAMILY, INFLECTION_S_FAMILY])


def compute_trend_rates(t: Floats) -> Floats:
    """Return every trend's rate at `t` relative to its current rate, with trends on a new last
    axis.
    """
    return np.exp(
        np.concatenate(_compute_family_log_rates(t), axis=-1) - np.concatenate(_CURRENT_LOG_RATES)
    )


@dataclass(frozen=True)
class Tuning:
    """The forecast's constants. The defaults are those for the reports against one version.

    `benchmarks.forecast_tuning` searches small grids on real histories: `lift` for every kind of
    history, `trust` and `drift` for a test and a cycle, and `constant_odds` and `fade` for a test
    and a version. The rest were set by judgement, with the same histories in view. That includes
    `wave_odds` and `stragglers`, which are in no grid, and the three of clean curves, which were
    chosen on the seeds 0 and 1 of `benchmarks.clean_curves` and the real test histories.

    Args:
        trust: The exponent of the likelihood; below 1, because no candidate is the true model.
        drift: The variance that a test length adds to the log rate of a sample path, if the past
            drifted by 1.
        constant_odds: The prior weight of a constant rate, where most trends have 1.
        wave_odds: The same for the delayed S.
        fade: How much faster than its trend a peaked rate with about 100 failures decays.
        stragglers: The background rate, in failures per test length, added to every trend.
        lift: Multiplies the rate of every future that follows a candidate.
        clean_share: The largest share of the futures that follow one clean curve instead.
        clean_evidence: The log Bayes factor for a clean curve at which half of that share do.
        clean_drift: The variance that a test length adds to the log rate of such a future.
    """

    trust: float = 0.74
    drift: float = 0.44
    constant_odds: float = 1.3
    wave_odds: float = 6.3
    fade: float = 2.2
    stragglers: float = 0.71
    lift: float = 1.0
    clean_share: float = 0.0
    clean_evidence: float = 0.9
    clean_drift: float = 0.8


DEFAULT_TUNING = Tuning()
TUNING_BY_HISTORY: dict[HistoryKind, Tuning] = {
    "version": DEFAULT_TUNING,
    "test": Tuning(trust=0.55, drift=0.9, constant_odds=4, fade=0, lift=1.05, clean_share=0.9),
    "cycle": Tuning(trust=0.55, lift=1.05),
}
# The relative variance that one test length adds to the rate.
_DRIFT_VARIANCES = np.array([0.01, 0.3, 1.5, 8])
# The prior of the rate has the test's average as its mean, and the weight of this many failures.
LEVEL_PRIOR_SHAPE = 6.0
# In slices before now. A change in the last slice alone could be a burst.
_STEP_LAGS = range(2, 11)
_STEP_PENALTY = 6.0  # in log-likelihood, since steps are rare


@dataclass(frozen=True, eq=False)
class CandidateSet:
    """Arrays with one entry per candidate.

    Its current rate is gamma, with mean `rate` and `shape`.
    """

    log_likelihood: Floats
    trend: NDArray[np.intp]
    drift: Floats
    dispersion: Floats
    rate: Floats
    shape: Floats

    def compute_weights(self, tuning: Tuning) -> Floats:
        """Return the posterior probability of each candidate.

        The prior weight of a trend family is divided among its members.
        """
        return softmax(tuning.trust * self.log_likelihood + self._compute_log_prior(tuning))

    def compute_log_evidence(self, tuning: Tuning) -> float:
        """Return the log of the likelihood, averaged over the candidates' prior."""
        return float(logsumexp(self.log_likelihood + self._compute_log_prior(tuning)))

    def _compute_log_prior(self, tuning: Tuning) -> Floats:
        odds = 1 / np.bincount(FAMILY_BY_TREND)
        odds[[CONSTANT_FAMILY, DELAYED_S_FAMILY]] *= tuning.constant_odds, tuning.wave_odds
        return log_softmax(np.log(odds)[FAMILY_BY_TREND[self.trend]])

    def compute_mean_dispersion(self, tuning: Tuning) -> float:
        """Return the weighted geometric mean of the dispersions."""
        return float(np.exp(self.compute_weights(tuning) @ np.log(self.dispersion)))


def evaluate_candidates(slices: TimeSlices, constant_only: bool = False) -> CandidateSet:
    """Filter every candidate through `slices`, predicting each slice from those before it.

    If `constant_only`, the rate has no trend, but it may have a step in one of the latest slices.
    """
    total = slices.counts.sum()
    dispersions = 1 + np.geomspace(0.05, 2 + total / 5, 6)
    without_step = [(0, drift) for drift in _DRIFT_VARIANCES]
    variants = np.array(
        without_step + constant_only * [(lag, _DRIFT_VARIANCES[1]) for lag in _STEP_LAGS]
    )
    trend_indices = np.flatnonzero((FAMILY_BY_TREND == CONSTANT_FAMILY) | (not constant_only))
    grid: tuple[Any, ...] = np.ix_(trend_indices, np.arange(len(variants)), dispersions)
    trend, variant, dispersion = grid
    step_lag, drift = variants.T[:, variant]
    exposures = (compute_trend_rates(slices.midpoints) * slices.exposures[..., None]).sum(axis=1)[
        :, trend
    ]

    log_likelihood = -_STEP_PENALTY * (step_lag > 0)
    rate, shape = total / exposures.sum(axis=0), np.array(LEVEL_PRIOR_SHAPE)
    rows = zip(slices.counts, exposures, np.diff(slices.edges), strict=True)
    for lag, (count, exposure, width) in enumerate(rows, -len(exposures)):
        # Drift reduces the weight of older slices, and a step reduces it to almost 0.
        shape = 1 / (1 / shape + drift * width + (step_lag == -lag))
        expected = rate * exposure
        log_likelihood = log_likelihood + _negative_binomial_log_pmf(
            count, expected, dispersion - 1 + expected / shape
        )
        rate = rate * (shape + count / dispersion) / (shape + expected / dispersion)
        shape = shape + count / dispersion
    columns = np.broadcast_arrays(log_likelihood, trend, drift, dispersion, rate, shape)
    return CandidateSet(*(column.ravel() for column in columns))


def _negative_binomial_log_pmf(count: float, mean: Floats, excess: Floats) -> Floats:
    """Return the log probability of `count`, with variance mean·(1 + excess), up to a constant."""
    size = mean / excess
    log_coefficient = gammaln(count + size) - gammaln(size)
    return log_coefficient - size * np.log1p(excess) - count * np.log1p(1 / excess)
