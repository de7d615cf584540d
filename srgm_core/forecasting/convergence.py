"""The failures still to come, the total and the fraction found, up to a stated horizon."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
lazy import pandas as pd

from srgm_core.data import Floats, Observations
from srgm_core.data.dates import TimeLike
from srgm_core.forecasting.predictive import Forecast, compute_interval_probabilities, forecast
from srgm_core.results import Frozen, Tabular

DEFAULT_HORIZON = 2.0  # as a multiple of the test's length so far
_INTERVAL_COUNT = 200  # from now to the horizon; the resolution of a predicted time


@dataclass(frozen=True, eq=False)
class Convergence(Frozen, Tabular):
    """How many failures are left, counted up to the time `until`.

    Real data do not identify an asymptote, so the total is what a test that runs to `until` finds.
    Each range is a low end, a median and a high end, and holds with the probability `level`.
    For a fleet, the figures are per system.

    Attributes:
        found_count: The failures so far.
        remaining_failures: The failures from now to `until`.
        total_failures: The sum of those two.
        fraction_found: `found_count` over the total; None unless `is_converging`.
        is_converging: Whether the failure rate is clearly falling.
        reason: Why the test is not converging; None if it is.
        until: The horizon, in the data's unit.
        level: The probability that each range holds.
    """

    found_count: int
    remaining_failures: tuple[int, int, int]
    total_failures: tuple[int, int, int]
    fraction_found: tuple[float, float, float] | None
    is_converging: bool
    reason: str | None
    until: float
    level: float
    forecast: Forecast = field(repr=False)

    @classmethod
    def from_forecast(
        cls, forecast: Forecast, until: TimeLike = None, level: float = 0.9
    ) -> Convergence:
        """Build the result from `forecast`; `until` and `level` are as in `estimate_convergence`.

        `remaining_failures` equals `forecast.new_failures(until, level)`.
        """
        data = forecast.data
        horizon = DEFAULT_HORIZON * data.end if until is None else float(data.time_of(until))
        if not data.end < horizon < math.inf:
            raise ValueError(f"until must be a finite time after {data.end:g}, not {horizon:g}.")
        found_count = round(float(forecast.mean(data.end)))
        low, median, high = forecast.new_failures(horizon, level)
        totals = found_count + low, found_count + median, found_count + high
        fractions = None
        if forecast.is_converging:
            highest, middle, lowest = (found_count / total if total else 1.0 for total in totals)
            fractions = lowest, middle, highest
        return cls(
            found_count=found_count,
            remaining_failures=(low, median, high),
            total_failures=totals,
            fraction_found=fractions,
            is_converging=forecast.is_converging,
            reason=forecast.nonconvergence_reason,
            until=horizon,
            level=level,
            forecast=forecast,
        )

    def predict_time_to_fraction(self, fraction: float) -> tuple[float, float, float] | None:
        """Return the early, median and late time at which `fraction` of the total is found.

        A time is in the past if the fraction was reached then, and is never after `until`.
        The result is None unless `is_converging`.
        """
        validate_fraction(fraction)
        if not self.is_converging:
            return None
        times = self._find_crossing_times(fraction)
        early, median, late = np.quantile(
            times, compute_interval_probabilities(self.level), method="inverted_cdf"
        )
        return float(early), float(median), float(late)

    def compute_fraction_probability(self, fraction: float, at: TimeLike = None) -> float | None:
        """Return the probability that at least `fraction` of the total is found by the time `at`.

        `at` is now by default, and must lie between now and `until`. The result is None unless
        `is_converging`.
        """
        validate_fraction(fraction)
        data = self.forecast.data
        time = data.end if at is None else float(data.time_of(at))
        if not data.end <= time <= self.until:
            raise ValueError(f"at must lie between {data.end:g} and {self.until:g}, not {time:g}.")
        if not self.is_converging:
            return None
        max_remaining = self.found_count / fraction - self.found_count + 1e-9
        probability_now = self.forecast.chance_at_most(max_remaining, self.until)
        if time == data.end:
            return probability_now
        # The sampled probability must not fall below today's, which has no sampling error.
        return max(float(np.mean(self._find_crossing_times(fraction) <= time)), probability_now)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each range, with its `low`, `median` and `high`."""
        rows = {
            "remaining_failures": self.remaining_failures,
            "total_failures": self.total_failures,
            "fraction_found": self.fraction_found or (math.nan,) * 3,
        }
        return pd.DataFrame(list(rows.values()), list(rows), ["low", "median", "high"])

    def _format_caption(self) -> str:
        horizon = f"{self.until:g} {self.forecast.data.unit}"
        caption = f"Failures up to {horizon}, with {self.level:.0%} ranges."
        return f"{caption} Not converging. {self.reason}" if self.reason else caption

    @cached_property
    def _sample_paths(self) -> tuple[Floats, NDArray[np.int64]]:
        """Times up to `until`, and the cumulative failures: a row per time, a column per path."""
        times = np.linspace(self.forecast.data.end, self.until, _INTERVAL_COUNT + 1)[1:]
        return times, self.found_count + np.cumsum(self.forecast.simulate(times), axis=0)

    def _find_crossing_times(self, fraction: float) -> Floats:
        """Return the time at which each sample path reaches `fraction` of its own total."""
        times, cumulative = self._sample_paths
        required = compute_required_count(fraction, cumulative[-1])
        past_times, past_counts = self.forecast.observed_totals
        past_index = np.searchsorted(past_counts, required).clip(max=len(past_times) - 1)
        future_index = (cumulative >= required).argmax(axis=0)
        return np.where(required <= self.found_count, past_times[past_index], times[future_index])


def validate_fraction(fraction: float) -> None:
    """Raise ValueError unless `fraction` is above 0 and at most 1."""
    if not 0 < fraction <= 1:
        raise ValueError(f"fraction must be above 0 and at most 1, not {fraction!r}.")


def compute_required_count(fraction: float, totals: ArrayLike) -> Floats:
    """Return the least whole number of failures that is at least `fraction` of each of `totals`."""
    return np.ceil(fraction * np.asarray(totals, dtype=float) - 1e-9)


def estimate_convergence(
    data: Observations, until: TimeLike = None, level: float = 0.9
) -> Convergence:
    """Estimate the failures still to come, the total and the fraction found.

    Args:
        data: Failure times or counts, as for `forecast`.
        until: The horizon, as a time or a date; by default twice the test so far.
        level: The probability that each range holds.

    Returns:
        The ranges, from the sample paths of `forecast(data)`.

    >>> from srgm_core import FailureCounts
    >>> result = estimate_convergence(FailureCounts([1, 2, 3, 4, 5], [40, 22, 9, 5, 2]))
    >>> result.until, result.is_converging
    (10.0, True)
    """
    return Convergence.from_forecast(forecast(data), until, level)
