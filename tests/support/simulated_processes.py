"""Synthetic failure data from known processes, drawn with SciPy and not with our own curves."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from srgm_core.data import FailureCounts, FailureData, FailureTimes

END_TIME = 100.0


@dataclass(frozen=True)
class KnownProcess:
    """The process m(t) = multiplier·shape(t); `params` are its true values that do not depend on
    size.
    """

    model: str
    shape: Callable[[Any], Any]
    params: dict[str, float]

    def compute_multiplier(self, failures: float) -> float:
        """Return the multiplier at which `failures` are expected by `END_TIME`."""
        return float(failures / self.shape(END_TIME))

    def draw_sample(
        self, failures: float, rng: np.random.Generator, periods: int = 0
    ) -> FailureData:
        """Return failure times with an expected total of `failures`, or counts if `periods` is
        given.
        """
        grid = np.concatenate([[0], np.geomspace(1e-9, END_TIME, 20_000)])
        uniforms = rng.random(max(rng.poisson(failures), 1))
        times = np.interp(uniforms * self.shape(END_TIME), self.shape(grid), grid)
        if not periods:
            return FailureTimes(times, END_TIME)
        edges = np.linspace(0, END_TIME, periods + 1)
        return FailureCounts(edges[1:], np.histogram(times, edges)[0])


def _truncate_at_zero(distribution: Any) -> Callable[[Any], Any]:
    """Return the distribution function of `distribution`, truncated below 0."""
    return lambda t: 1 - distribution.sf(t) / distribution.sf(0)


PROCESSES = (
    KnownProcess("goel-okumoto", stats.expon(scale=50).cdf, {"b": 0.02}),
    KnownProcess("delayed-s", stats.gamma(2, scale=25).cdf, {"b": 0.04}),
    KnownProcess("lomax", lambda t: np.log1p(0.1 * t), {"lambda": 0.1}),
    KnownProcess("power-law", lambda t: t**0.6, {"beta": 0.6}),
    KnownProcess("weibull", stats.weibull_min(1.5, scale=60).cdf, {"shape": 1.5, "scale": 60}),
    KnownProcess("gamma", stats.gamma(3, scale=15).cdf, {"shape": 3, "b": 1 / 15}),
    KnownProcess(
        "lognormal", stats.lognorm(1, scale=30).cdf, {"shape": 1, "mu": float(np.log(30))}
    ),
    KnownProcess(
        "inflection-s", _truncate_at_zero(stats.logistic(40, 20)), {"location": 40, "scale": 20}
    ),
)
