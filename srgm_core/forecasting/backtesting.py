"""Backtesting: forecasts from earlier cutoffs of the data, scored against the later failures.

Scores are measured on ln(1 + failures), so that all projects have similar weight.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import pdtr, pdtrik
lazy import pandas as pd

from srgm_core.data import FailureCounts, FailureData, Floats, Observations, to_failure_data
from srgm_core.data.dates import TimeLike
from srgm_core.fitting import compare
from srgm_core.forecasting.baseline import (
    BASELINE_ERROR_QUANTILES,
    compute_baseline_interval,
    predict_baseline_count,
)
from srgm_core.forecasting.predictive import Forecast, compute_interval_probabilities, forecast
from srgm_core.results import Tabular

BACKTEST_LEVEL = 0.9


@dataclass(frozen=True)
class Score:
    """The score of one method over `cases` forecasts.

    Lower `error` and `interval_score` are better.
    """

    name: str
    title: str
    cases: int
    coverage: float
    error: float
    interval_score: float


def score_intervals(
    name: str, title: str, intervals: ArrayLike, outcomes: ArrayLike, level: float = BACKTEST_LEVEL
) -> Score:
    """Score `intervals`, rows of (low, median, high) with coverage `level`, against `outcomes`."""
    low, median, high = np.log1p(np.asarray(intervals, dtype=float)).T
    actual = np.log1p(np.asarray(outcomes, dtype=float))
    distance_outside = np.maximum(low - actual, 0) + np.maximum(actual - high, 0)
    return Score(
        name,
        title,
        cases=len(actual),
        coverage=float(np.mean(distance_outside == 0)),
        error=float(np.mean(np.abs(median - actual))),
        interval_score=float(np.mean(high - low + 2 / (1 - level) * distance_outside)),
    )


def compute_poisson_interval(mean: float, level: float = BACKTEST_LEVEL) -> Floats:
    """Return the low end, median and high end of a Poisson count with `mean`, at coverage
    `level`.
    """
    probabilities = compute_interval_probabilities(level)
    if mean > 1e9:  # The width is negligible, and `mean` is beyond the range of `pdtrik`.
        return np.full(3, min(mean, 1e300))
    mean = max(mean, 1e-100)
    above = np.ceil(pdtrik(probabilities, mean))
    below = np.maximum(above - 1, 0)
    return np.where(pdtr(below, mean) >= probabilities, below, above)


MIN_FAILURES_BEFORE_CUTOFF = 5
BACKTEST_FRACTIONS = np.arange(4, 10) / 10
_SLIDER_FRACTIONS = np.arange(10, 100) / 100
ProgressCallback = Callable[[float], object] | None
# Each method's name, title and (low, median, high).
MethodIntervals = Iterator[tuple[str, str, ArrayLike]]


@dataclass(frozen=True)
class Hindcast:
    """The forecast from `cutoff`, and the number of `later_failures` up to the end of the data.

    For a fleet, `later_failures` counts the system that ran to the end, because a forecast is for
    one system.
    """

    cutoff: float
    forecast: Forecast
    later_failures: int


@dataclass(frozen=True)
class Backtest(Tabular):
    """The scores of the forecasts from each of `cuts` to the end, best interval score first."""

    cuts: tuple[float, ...]
    scores: tuple[Score, ...]

    def to_frame(self) -> pd.DataFrame:
        """Return a row per method, best first, with the fields of its `Score`."""
        return pd.DataFrame(map(asdict, self.scores), columns=[f.name for f in fields(Score)])

    def _format_caption(self) -> str:
        if not self.cuts:
            return "There are too few failures or periods for a backtest."
        cuts = ", ".join(f"{cut:g}" for cut in self.cuts)
        return f"Forecasts to the end from {cuts}. Lower errors and interval scores are better."


def find_hindcast_cutoffs(
    data: Observations, fractions: ArrayLike = _SLIDER_FRACTIONS
) -> tuple[float, ...]:
    """Return the cutoffs near these `fractions` of the test that follow enough failures, if any."""
    data = to_failure_data(data)
    cutoffs = np.asarray(fractions) * data.end
    if isinstance(data, FailureCounts):
        periods = np.searchsorted(data.ends, cutoffs * (1 + 1e-12), side="right") - 1
        periods = np.unique(periods[periods >= 1])
        cutoffs, prior_failures = data.ends[periods], np.cumsum(data.counts)[periods]
    else:
        cutoffs = cutoffs[cutoffs > data.system_starts[_find_scored_system(data)]]
        prior_failures = np.searchsorted(data.times, cutoffs, side="right")
    return tuple(cutoffs[prior_failures >= MIN_FAILURES_BEFORE_CUTOFF].tolist())


def _find_scored_system(data: FailureData) -> int:
    """Return the index of the system that started first among those that ran to the end."""
    return int(np.where(data.system_ends == data.end, data.system_starts, np.inf).argmin())


def run_hindcast(data: Observations, cutoff: TimeLike) -> Hindcast:
    """Return the forecast from the earlier time `cutoff`, with the failures that followed.

    On dated data `cutoff` may be a date. For counts it moves back to the last period end up to it.
    """
    data = to_failure_data(data)
    time, system = float(data.time_of(cutoff)), _find_scored_system(data)
    system_start = data.system_starts[system]
    if not system_start < time <= data.end:
        raise ValueError(
            f"cut must lie after {system_start:g} and no later than {data.end:g}, not {cutoff}."
        )
    training_data = data.until(time)
    if isinstance(data, FailureCounts):
        later_failures = data.total - training_data.total
    else:
        later_failures = int((data.times[data.systems == system] > time).sum())
    return Hindcast(training_data.end, forecast(training_data), later_failures)


def backtest(
    data: Observations, progress: ProgressCallback = None, *, cuts: TimeLike = None
) -> Backtest:
    """Score the forecast and its baselines on the data's own past.

    The baselines are a recent rate, with its error quantiles on real histories of this kind, and
    each model with a Poisson band.

    Args:
        data: Failure times or counts.
        progress: Called with the completed fraction of the work.
        cuts: The times or dates to forecast from, each to the end of the data. By default they
            are at 40%, 50%, … 90% of the test, where at least 5 failures lie before.

    Returns:
        The `cuts` used and the `scores`, best first. Both are empty if the data are too few.
    """
    data = to_failure_data(data)

    def predict_intervals(past_forecast: Forecast) -> MethodIntervals:
        yield "forecast", "Combined forecast", past_forecast.new_failures(data.end, BACKTEST_LEVEL)
        baseline_count = predict_baseline_count(past_forecast.data, data.end)
        yield (
            "recent-rate",
            "Recent rate",
            compute_baseline_interval(baseline_count, BASELINE_ERROR_QUANTILES[data.history]),
        )
        for fit in compare(past_forecast.data):
            before, after = fit.mean([past_forecast.data.end, data.end]).tolist()
            if fit.status != "failed" and not np.isnan(after - before):
                yield fit.model, fit.title, compute_poisson_interval(after - before)

    return _run_backtest(data, cuts, predict_intervals, progress)


def compare_clocks(data: Observations, *, cuts: TimeLike = None) -> Backtest:
    """Score the forecast on each time scale of `data`: its own time, and each effort.

    On an effort scale, each forecast is given the effort that was spent after its cutoff.

    Args:
        data: Counts with `effort`, on their original time scale.
        cuts: As in `backtest`.

    Returns:
        A score per time scale, best first. Its `name` is the effort's, or "" for time.
    """
    data = to_failure_data(data)

    def predict_intervals(past_forecast: Forecast) -> MethodIntervals:
        by_time = forecast(past_forecast.data, clock="") if past_forecast.clock else past_forecast
        yield "", f"Time ({data.unit})", by_time.new_failures(data.end, BACKTEST_LEVEL)
        for name, past_effort in past_forecast.data.effort.items():
            if past_effort.any():
                effort_forecast = forecast(past_forecast.data.by_effort(name))
                later_effort = data.effort[name][len(past_effort) :].sum()
                yield (
                    name,
                    name,
                    effort_forecast.new_failures(
                        effort_forecast.data.end + later_effort, BACKTEST_LEVEL
                    ),
                )

    return _run_backtest(data, cuts, predict_intervals)


def _run_backtest(
    data: FailureData,
    cutoffs: TimeLike,
    predict_intervals: Callable[[Forecast], MethodIntervals],
    progress: ProgressCallback = None,
) -> Backtest:
    """Score the methods that `predict_intervals` yields at each of `cutoffs`, and rank them."""
    times = (
        find_hindcast_cutoffs(data, BACKTEST_FRACTIONS)
        if cutoffs is None
        else np.unique(data.time_of(cutoffs))
    )
    intervals_by_method: dict[tuple[str, str], dict[float, ArrayLike]] = defaultdict(dict)
    outcomes: dict[float, int] = {}
    for completed_count, time in enumerate(times, 1):
        hindcast = run_hindcast(data, time)
        if hindcast.cutoff == data.end:
            raise ValueError(
                f"Each cut must lie before the end of the data, {data.end:g}, "
                f"but cuts has {time:g}."
            )
        outcomes[hindcast.cutoff] = hindcast.later_failures
        for name, title, interval in predict_intervals(hindcast.forecast):
            intervals_by_method[name, title][hindcast.cutoff] = interval
        if progress:
            progress(completed_count / len(times))
    scores = [
        score_intervals(
            name, title, np.array([*by_cutoff.values()]), [outcomes[cutoff] for cutoff in by_cutoff]
        )
        for (name, title), by_cutoff in intervals_by_method.items()
    ]
    # A method that was unusable at some cutoffs skipped the hardest cases, so it ranks last.
    scores.sort(key=lambda row: (-row.cases, row.interval_score, row.error, row.name))
    return Backtest(tuple(outcomes), tuple(scores))
