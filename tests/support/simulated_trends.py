"""Simulated failure data with a known trend, for the trend tests and change point detection."""

from collections.abc import Callable

import numpy as np

from srgm import FailureCounts, FailureTimes
from srgm_core.data import Floats

TRENDS: dict[str, Callable[[Floats], Floats]] = {
    "constant": np.ones_like,
    "exponential": lambda u: np.exp(-2.5 * u),
    "delayed S": lambda u: u * np.exp(-5 * u),
    "Musa-Okumoto": lambda u: 1 / (1 + 10 * u),
    "Rayleigh": lambda u: u * np.exp(-3 * u * u),
}


def _apply_autocorrelated_noise(means: Floats, rng: np.random.Generator) -> Floats:
    levels = rng.standard_normal(len(means))
    for i in range(1, len(levels)):
        levels[i] = 0.5 * levels[i - 1] + 0.75**0.5 * levels[i]
    return means * np.exp(0.4 * levels - 0.08)


# Each function turns the expected counts into the means of Poisson counts.
OVERDISPERSIONS: dict[str, Callable[[Floats, np.random.Generator], Floats]] = {
    "none": lambda means, rng: means,
    "variance 3 times the mean": lambda means, rng: rng.gamma(means / 2, 2),
    "each period's rate ±45%": lambda means, rng: means * rng.gamma(5, 0.2, len(means)),
    "a tenth of the periods tripled": lambda means, rng: (
        means * np.where(rng.random(len(means)) < 0.1, 3, 1)
    ),
    "waves of ±40%": _apply_autocorrelated_noise,
}


def simulate_counts_with_jump(
    trend: str, noise_name: str, periods: int, level: float, ratio: float, rng: np.random.Generator
) -> tuple[FailureCounts, int]:
    """Return counts that average `level` before a jump by `ratio`, and the period that it
    follows.
    """
    means = TRENDS[trend]((np.arange(periods) + 0.5) / periods)
    means *= level / means.mean()
    change_period = int(rng.integers(periods // 4, 3 * periods // 4 + 1))
    means[change_period:] *= ratio
    return FailureCounts(
        np.arange(periods) + 1, rng.poisson(OVERDISPERSIONS[noise_name](means, rng))
    ), change_period


SYSTEM_COUNT = 10


def simulate_constant_rate_fleet(
    rng: np.random.Generator, stop_at_failure: bool = False
) -> FailureTimes:
    rates, ends = rng.gamma(2, 0.05, SYSTEM_COUNT), rng.uniform(20, 200, SYSTEM_COUNT)
    counts = rng.poisson(rates * ends)
    if stop_at_failure:
        gaps = (rng.exponential(1 / rate, n + 1) for rate, n in zip(rates, counts, strict=True))
        return FailureTimes.from_systems([np.cumsum(system) for system in gaps])
    times = [rng.uniform(0, end, n) for end, n in zip(ends, counts, strict=True)]
    return FailureTimes.from_systems(times, ends.tolist())
