"""Common random numbers. Every what-if reuses them, so that results differ only by its effect."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

# Single precision makes a what-if twice as fast, and counts stay exact up to 16 million.
Float32Array = NDArray[np.float32]


@lru_cache(maxsize=512)
def draw_normals(path_count: int, *stream: int) -> Float32Array:
    """Return a stratified standard normal value per sample path. Each `stream` is independent."""
    ranks = np.random.default_rng([len(stream), *stream]).permutation(path_count)
    values = ndtri((ranks + 0.5) / path_count).astype(np.float32)
    values.flags.writeable = False
    return values


def compute_binomial_quantile(
    trials: Float32Array, log_probability: NDArray[Any], noise: Float32Array
) -> Float32Array:
    """Return the binomial quantile at the standard normal `noise`.

    It increases with the probability.

    The outcomes 0 and `trials` are exact, since a limit of 0 is common. In between, the
    Cornish-Fisher expansion is accurate to about 0.02 in probability, and 100 times as fast as the
    exact inverse.
    """
    log_probability = np.maximum(log_probability, -60, dtype=np.float32)
    probability = np.exp(log_probability)
    complement, mean = np.maximum(1 - probability, 1e-20), trials * probability
    counts = np.sqrt(mean * complement) * noise
    counts += mean
    counts += (complement - probability) * ((noise**2 - 1) / 6)
    counts = np.maximum(np.minimum(np.rint(counts, out=counts), trials - 1), 1)
    counts = np.maximum(counts, trials * (trials * log_probability > np.log(ndtr(-noise))))
    return counts * (trials * np.log(complement) < np.log(ndtr(noise)))
