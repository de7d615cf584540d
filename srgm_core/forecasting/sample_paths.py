"""Monte Carlo paths of the future failure rate, and the distribution of the failure counts.

Time is measured from now, in lengths of the test so far.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, gammaincinv, ndtr, ndtri

from srgm_core.cost import MAX_HORIZON
from srgm_core.data import Floats
from srgm_core.forecasting.candidates import (
    IS_PEAKED_TREND,
    CandidateSet,
    Tuning,
    compute_trend_rates,
)
from srgm_core.forecasting.clean_curves import fit_clean_curves
from srgm_core.forecasting.time_slices import TimeSlices
from srgm_core.results import Frozen

PATH_COUNT = 1024
# Each path's quantile of the rate of effort; quasi-random, and independent of the other draws.
EFFORT_RATE_QUANTILES = np.arange(1, PATH_COUNT + 1) * np.sqrt(11) % 1
KNOTS = np.concatenate([[0.0], np.geomspace(0.01, 12, 62), np.geomspace(17, MAX_HORIZON, 10)])
_KNOT_WIDTHS = np.diff(KNOTS)
# The time scale of the drift. It saturates, or in the long run almost every path would tend to 0.
_DRIFT_TIME = KNOTS / (1 + KNOTS)
# Below 1, because periods of both low and high volatility are temporary.
_DRIFT_EXPONENT = 0.7
_DECAY_EXPONENT = 0.2  # A peaked rate with more failures stays closer to its trend.
_DECAY_GAMMA_SHAPE = 2.0  # The shape of the gamma distribution of the decay rate over the paths.
_MAX_RATE_RATIO = 3.0  # A trend is capped at this multiple of the current rate.
# The decay and the background rate were tuned on larger histories, so they have half their weight
# at this failure count.
_HALF_WEIGHT_FAILURES = 10
_CLEAN_FAILURES = (60, 180)  # the totals at which clean curves start to count, and count in full


@dataclass(frozen=True, eq=False)
class SamplePaths(Frozen):
    """Failure rates with a row per knot and a column per path; linear between knots, then constant.

    The knots are on the paths' own time scale, which runs at `speed` times that of the data.
    """

    rates: Floats
    totals: Floats
    speed: float = 1.0

    @classmethod
    def from_rates(cls, rates: Floats, speed: float) -> SamplePaths:
        """Return the paths with `rates`, and their cumulative failures at each knot."""
        totals = np.zeros_like(rates)
        # This loop is much faster than a cumsum along the columns.
        for knot, width in enumerate(_KNOT_WIDTHS):
            totals[knot + 1] = totals[knot] + width / 2 * (rates[knot] + rates[knot + 1])
        return cls(rates, totals, speed)

    def scale_speeds(self, multipliers: Floats) -> SamplePaths:
        """Return these paths with the time of each one running at its entry of `multipliers`."""
        positions = np.interp(KNOTS[:, None] * multipliers, KNOTS, np.arange(len(KNOTS)))
        knots = np.minimum(positions.astype(np.intp), len(KNOTS) - 2)
        before, after = (np.take_along_axis(self.rates, knots + step, axis=0) for step in (0, 1))
        rates = before + (positions - knots) * (after - before)
        return SamplePaths.from_rates(rates * multipliers, self.speed)

    def integrate_to(self, horizon: Floats) -> Floats:
        """Return each path's expected failures from now to each `horizon`, with paths on the last
        axis.
        """
        horizon = horizon * self.speed
        knot = np.searchsorted(KNOTS, horizon, side="right") - 1
        since_knot = (horizon - KNOTS[knot])[..., None]
        next_knot_weight = since_knot * (
            since_knot / np.append(2 * _KNOT_WIDTHS, np.inf)[knot][..., None]
        )
        expected = self.rates[np.minimum(knot + 1, len(KNOTS) - 1)] * next_knot_weight
        expected += self.rates[knot] * (since_knot - next_knot_weight)
        expected += self.totals[knot]
        return expected


def draw_sample_paths(
    slices: TimeSlices, candidates: CandidateSet, tuning: Tuning
) -> tuple[SamplePaths, SamplePaths]:
    """Return equally likely sample paths, and their expected path."""
    total, trend_curves, draws = (
        slices.counts.sum(),
        _compute_trend_curves(),
        _generate_random_draws(),
    )
    weights, shrinkage = candidates.compute_weights(tuning), total / (total + _HALF_WEIGHT_FAILURES)
    decay_rates = shrinkage * tuning.fade * (total / 100) ** -_DECAY_EXPONENT * IS_PEAKED_TREND
    background_rates = shrinkage * tuning.stragglers / slices.exposures.sum() / (1 + KNOTS)
    clean_rates = _sample_clean_rates(slices, candidates, tuning)
    count = PATH_COUNT - clean_rates.shape[1]  # of the futures that follow a candidate

    candidate_indices = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
    trend, shape = candidates.trend[candidate_indices], candidates.shape[candidate_indices]
    variance = tuning.drift * candidates.drift[candidate_indices] ** _DRIFT_EXPONENT
    # The drift factor has mean 1, so it widens the interval but does not change the expected cost.
    log_declines = variance / 2 + decay_rates[trend] * draws.decay_factors[:count]
    rates = np.sqrt(variance) * draws.walks[:, :count]
    rates -= log_declines * _DRIFT_TIME[:, None]
    np.exp(rates, out=rates)
    rates *= trend_curves[:, trend]
    levels = gammaincinv(shape, draws.rate_quantiles[:count]) / shape
    rates *= tuning.lift * candidates.rate[candidate_indices] * levels

    clean_drift = np.sqrt(tuning.clean_drift) * draws.walks[:, count:]
    clean_drift -= tuning.clean_drift / 2 * _DRIFT_TIME[:, None]
    clean_levels = gammaincinv(total, draws.rate_quantiles[count:]) / total
    rates = np.hstack([rates, clean_rates * clean_levels * np.exp(clean_drift)])
    rates += background_rates[:, None] * draws.background_factors

    trend_weights = tuning.lift * np.bincount(
        candidates.trend, weights * candidates.rate, len(IS_PEAKED_TREND)
    )
    mean_decay = (
        1 + decay_rates * _DRIFT_TIME[:, None] / _DECAY_GAMMA_SHAPE
    ) ** -_DECAY_GAMMA_SHAPE
    expected = (trend_curves * mean_decay * trend_weights).sum(axis=1) * count / PATH_COUNT
    expected += clean_rates.sum(axis=1) / PATH_COUNT + background_rates
    return SamplePaths.from_rates(rates, 1 / slices.length), SamplePaths.from_rates(
        expected[:, None], 1 / slices.length
    )


def _sample_clean_rates(slices: TimeSlices, candidates: CandidateSet, tuning: Tuning) -> Floats:
    """Return the rates of the futures that follow one curve: a row per knot, a column per future.

    There are more of them the better one curve explains the data, and none for bursty data.
    """
    total = slices.counts.sum()
    # Few failures fit some curve by chance, so they are no evidence for one.
    max_share = tuning.clean_share * np.interp(total, _CLEAN_FAILURES, [0, 1])
    if not max_share:
        return np.zeros((len(KNOTS), 0))
    posterior = fit_clean_curves(slices)
    # A constant rate fits the flat top of any curve, but is no evidence that a fall will follow.
    alternative = max(candidates.compute_log_evidence(tuning), posterior.constant_log_evidence)
    log_bayes_factor = posterior.log_evidence - alternative
    share = max_share * np.interp(log_bayes_factor - tuning.clean_evidence, [-1, 1], [0, 1])
    rates = total * posterior.sample_rates(1 + KNOTS, round(share * PATH_COUNT))
    return _limit_rise(rates)


def _limit_rise(rates: Floats) -> Floats:
    """Return `rates`, with a row per knot, capped at `_MAX_RATE_RATIO` times the rate now."""
    rates, far = np.minimum(rates, _MAX_RATE_RATIO * rates[0]), KNOTS >= 1
    # From one test length ahead, a trend may only stay constant or decrease.
    rates[far] = np.minimum.accumulate(rates[far], axis=0)
    return rates


@cache
def _compute_trend_curves() -> Floats:
    """Return every trend's relative rate at each knot, capped at `_MAX_RATE_RATIO`."""
    return _limit_rise(compute_trend_rates(1 + KNOTS))


class _RandomDraws(NamedTuple):
    """The random inputs of each sample path."""

    rate_quantiles: Floats  # uniform
    walks: Floats  # a row per knot
    decay_factors: Floats  # this and the next have mean 1
    background_factors: Floats


@cache
def _generate_random_draws() -> _RandomDraws:
    """Return the random inputs of each sample path, which are the same for all data."""
    steps = np.random.default_rng(0).standard_normal((len(_KNOT_WIDTHS), PATH_COUNT))
    walks = np.vstack(
        [np.zeros(PATH_COUNT), np.cumsum(steps * np.diff(_DRIFT_TIME)[:, None] ** 0.5, 0)]
    )
    # The most influential draws are quasi-random, which removes most of the sampling noise.
    rate_quantiles, walk_quantiles, decay_quantiles, background_quantiles = (
        np.arange(1, PATH_COUNT + 1) * np.sqrt([[2], [3], [5], [7]])
    ) % 1
    anchor_knot = np.searchsorted(KNOTS, 0.4)
    bridge_weights = np.minimum(_DRIFT_TIME / _DRIFT_TIME[anchor_knot], 1)[:, None]
    walks += bridge_weights * (
        ndtri(walk_quantiles) * np.sqrt(_DRIFT_TIME[anchor_knot]) - walks[anchor_knot]
    )
    return _RandomDraws(
        rate_quantiles,
        walks,
        gammaincinv(_DECAY_GAMMA_SHAPE, decay_quantiles) / _DECAY_GAMMA_SHAPE,
        -np.log(background_quantiles),
    )


MIN_MEAN = 1e-100
MAX_MEAN = 1e15  # integers up to this are exact in floating point
_GUIDED_ITERATIONS = 6
# Paths of similar rank are pooled, finely in the tails, to keep a fan chart fast.
_POOL_STARTS = np.unique((PATH_COUNT * ndtr(np.linspace(-3.2, 3.2, 49))).astype(int))
_POOL_SIZES = np.diff(_POOL_STARTS, append=PATH_COUNT)
_POOL_WEIGHTS = _POOL_SIZES / PATH_COUNT


def pool_paths(expected: Floats) -> Floats:
    """Reduce each row of `expected` from one value per path to the mean of each pool."""
    sums = np.add.reduceat(np.sort(expected, axis=1), _POOL_STARTS, axis=1)
    return np.clip(sums / _POOL_SIZES, MIN_MEAN, MAX_MEAN)


@dataclass(frozen=True, eq=False)
class CountDistribution:
    """In each row, a mixture over the pools of negative binomials with these `means` and
    `sizes`.
    """

    means: Floats
    sizes: Floats

    def cdf(self, k: Floats, rows: NDArray[np.intp]) -> Floats:
        """Return the probability of at most `k[i]` failures in row `rows[i]`."""
        means, sizes = self.means[rows], self.sizes[rows]
        return (betainc(sizes, k[:, None] + 1, sizes / (sizes + means)) * _POOL_WEIGHTS).sum(axis=1)

    def compute_quantiles(self, probabilities: Floats) -> NDArray[np.int64]:
        """Return, for each row, the smallest k whose `cdf` reaches each of `probabilities`."""
        shape = len(probabilities), len(self.means)
        probability_indices, rows = np.indices(shape).reshape(2, -1)
        targets = probabilities[probability_indices]
        # Cantelli's inequality bounds the quantile, and each iteration narrows those bounds.
        mean = self.means @ _POOL_WEIGHTS
        variance = (
            mean + (self.means**2 / self.sizes + (self.means.T - mean).T ** 2) @ _POOL_WEIGHTS
        )
        odds, mean, std = np.sqrt(targets / (1 - targets)), mean[rows], np.sqrt(variance)[rows]
        low = np.floor(np.maximum(mean - std / odds, 0))
        high = np.floor(np.minimum(mean + std * odds, 4 * MAX_MEAN))
        # A lognormal with that mean and std guides the first iterations, which saves most of the
        # work.
        log_std = np.sqrt(np.log1p((std / (mean + 0.5)) ** 2))
        estimate = (mean + 0.5) * np.exp(log_std * (ndtri(targets) - log_std / 2)) - 0.5
        iteration = 0
        while (unresolved := np.flatnonzero(low < high)).size:
            iteration += 1
            proposal = estimate if iteration <= _GUIDED_ITERATIONS else (low + high) / 2
            k = np.clip(np.floor(proposal), low, high - 1)[unresolved]
            probability = self.cdf(k, rows[unresolved])
            is_reached = probability >= targets[unresolved]
            high[unresolved[is_reached]], low[unresolved[~is_reached]] = (
                k[is_reached],
                k[~is_reached] + 1,
            )
            z_shortfall = ndtri(targets[unresolved]) - ndtri(probability.clip(1e-9, 1 - 1e-9))
            estimate[unresolved] = (k + 1) * np.exp(log_std[unresolved] * z_shortfall) - 0.5
        return low.astype(np.int64).reshape(shape)
