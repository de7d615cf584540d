"""Builds forecast cases from real or simulated data, and forecasts their outcomes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from srgm_core.data import FailureCounts, FailureData, Floats
from srgm_core.forecasting import forecast
from srgm_core.forecasting.candidates import Tuning

CUTOFF_FRACTIONS = (0.5, 0.65, 0.8)
PERIOD_COUNT, MIN_FAILURES = 60, 15
_T = (np.arange(PERIOD_COUNT) + 0.5) / PERIOD_COUNT
# The relative failure rate in each period.
RATE_PROCESSES: dict[str, Callable[[np.random.Generator], Floats]] = {
    "constant": lambda rng: np.ones(PERIOD_COUNT),
    "constant, bursty": lambda rng: rng.gamma(0.5, size=PERIOD_COUNT),
    "Goel-Okumoto": lambda rng: np.exp(-rng.uniform(1, 4) * _T),
    "Goel-Okumoto, bursty": lambda rng: np.exp(-2 * _T) * rng.gamma(0.5, size=PERIOD_COUNT),
    "delayed S": lambda rng: _T * np.exp(-rng.uniform(3, 8) * _T),
    "bell": lambda rng: np.exp(-((_T - rng.uniform(0.25, 0.55)) ** 2) / 0.08),
    "power law, falling": lambda rng: _T ** rng.uniform(-0.6, -0.2),
    "power law, rising": lambda rng: _T ** rng.uniform(0.2, 1),
    "change point": lambda rng: np.exp(rng.normal() * (rng.uniform(0.2, 0.9) < _T)),
    "random walk": lambda rng: np.exp(np.cumsum(rng.normal(size=PERIOD_COUNT)) / PERIOD_COUNT**0.5),
}


@dataclass(frozen=True)
class ForecastCase:
    """The `known` data, and the `actual_count` of failures from their end to `until`.

    The cases of one `group` share their failures, so they are held out of tuning together.
    """

    known: FailureData
    until: float
    actual_count: int
    group: str = ""


def build_case(
    data: FailureData, known: FailureData, until: float, group: str = ""
) -> ForecastCase:
    return ForecastCase(known, until, data.until(until).total - known.total, group)


def build_cases(
    sets: Iterable[FailureData], cutoff_fractions: Iterable[float] = CUTOFF_FRACTIONS
) -> list[ForecastCase]:
    """Return a case from each cutoff of each of `sets` to its end, if a failure precedes the
    cutoff.
    """
    cases = []
    for data in sets:
        times, totals = data.cumulative()
        for fraction in cutoff_fractions:
            if times[totals > 0][0] <= fraction * data.end:
                cases.append(build_case(data, data.until(fraction * data.end), data.end))
    return cases


def simulate_counts(name: str, failures: float, rng: np.random.Generator) -> FailureCounts:
    rates = RATE_PROCESSES[name](rng)
    return FailureCounts(
        np.arange(1, PERIOD_COUNT + 1), rng.poisson(failures * rates / rates.sum())
    )


# The cases of one cutoff are consecutive, and share its forecast.
cached_forecast = lru_cache(1)(forecast)


def predict_intervals(cases: Iterable[ForecastCase], tuning: Tuning | None = None) -> Floats:
    return np.array(
        [cached_forecast(case.known, tuning).new_failures(case.until) for case in cases]
    )


def get_actual_counts(cases: Iterable[ForecastCase]) -> Floats:
    return np.array([case.actual_count for case in cases], float)
