"""The predictive distribution of future failures, and the quantities derived from it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
lazy import pandas as pd

from srgm_core.cost import ReliabilityTarget
from srgm_core.data import (
    FailureCounts,
    FailureData,
    Floats,
    HistoryKind,
    Observations,
    to_failure_data,
)
from srgm_core.data.dates import TimeLike
from srgm_core.fitting.optimizers.bisection import find_crossing_times
from srgm_core.forecasting.candidates import TUNING_BY_HISTORY, Tuning, evaluate_candidates
from srgm_core.forecasting.clock_selection import select_clock
from srgm_core.forecasting.execution import accumulate_amounts, estimate_execution
from srgm_core.forecasting.growth_check import Caution, RecentTrend, assess_growth
from srgm_core.forecasting.sample_paths import (
    EFFORT_RATE_QUANTILES,
    KNOTS,
    MAX_MEAN,
    MIN_MEAN,
    CountDistribution,
    SamplePaths,
    draw_sample_paths,
    pool_paths,
)
from srgm_core.forecasting.schedule import UNIFORM_SCHEDULE, ActivitySchedule
from srgm_core.forecasting.time_slices import (
    NO_DOWNTIME,
    SLICE_COUNT,
    SeasonalDowntime,
    slice_data,
    slice_recent_weeks,
)
from srgm_core.forecasting.weekly_schedule import estimate_weekly_schedule
from srgm_core.results import Frozen, Tabular

TimeRange = tuple[float | None, float | None, float | None]
# In lengths of the test so far. A later time is reported as beyond the horizon.
FORECAST_HORIZON = 10.0
_MIN_SPEED = 1e-12  # represents zero effort
# If a constant rate needs this many times the dispersion that the cycle's own trend does, the
# product's bugs come in peaks, and its cycle is forecast like a test.
_MAX_DISPERSION_RATIO = 4
_ONGOING_DEVELOPMENT = (
    "While development goes on, new code brings new bugs, so no lasting fall is forecast."
)
_DEFAULT_WEEKS, _DEFAULT_FRACTIONS = (
    np.array([1, 2, 4, 8, 13, 26, 52]),
    np.array([0.05, 0.1, 0.25, 0.5, 1]),
)


@dataclass(frozen=True, eq=False)
class Forecast(Frozen, Tabular):
    """The forecast of the failures of one system that continues to run after `data.end`.

    Times are on the data's axis, and "now" is `data.end`. On dated data a time may be a date.

    - `dispersion`: a slice's variance over its mean at a known rate; near 1 without bursts.
    - `caution`: None if the data can support release advice; otherwise `reason` says why not.
    - `recent_trend`: the start and the Laplace factor of the most recent significant trend, if any.
    - `is_stationary`: whether the rate is modeled without a trend, as in a cycle without peaks.
    - `clock`: the effort per unit of which failures are forecast, or "" for time.
    - `effort_rate`: the median amount of that effort per unit of the active time of `schedule`.
    """

    data: FailureData
    dispersion: float
    caution: Caution | None
    reason: str | None
    recent_trend: RecentTrend | None
    sample_paths: SamplePaths = field(repr=False)
    expected_path: SamplePaths = field(repr=False)
    observed_totals: Floats = field(repr=False)
    is_stationary: bool = False
    seasonal_downtime: SeasonalDowntime = field(default=NO_DOWNTIME, repr=False)
    clock: str = ""
    effort_rate: float = field(default=0.0, repr=False)
    schedule: ActivitySchedule = field(default=UNIFORM_SCHEDULE, repr=False)

    @property
    def is_converging(self) -> bool:
        """Whether the failure rate is clearly falling, and is forecast to go on falling."""
        return self.nonconvergence_reason is None

    @property
    def nonconvergence_reason(self) -> str | None:
        """Why no lasting fall of the failure rate is forecast; None if one is."""
        return self.reason or (_ONGOING_DEVELOPMENT if self.is_stationary else None)

    @property
    def weekly_average(self) -> Forecast:
        """This forecast with each week's failures spread evenly over its days, for pricing.

        A price per day does not distinguish weekends, and a change of pace would move them.
        """
        return self._uniform_forecast if self.schedule.is_periodic else self

    @cached_property
    def _uniform_forecast(self) -> Forecast:
        return replace(self, schedule=UNIFORM_SCHEDULE)

    def new_failures(self, until: TimeLike, level: float = 0.9) -> tuple[int, int, int]:
        """Return the low end, median and high end of the failure count from now to `until`.

        Args:
            until: A time, now or later.
            level: The coverage probability of the interval.
        """
        low, median, high = self.quantiles([until], compute_interval_probabilities(level))[
            :, 0
        ].tolist()
        return low, median, high

    def quantiles(self, untils: TimeLike, probabilities: ArrayLike) -> NDArray[np.int64]:
        """Return quantiles of the new failures: a row per probability, a column per time.

        Args:
            untils: The times up to which failures are counted.
            probabilities: Each between 0 and 1.
        """
        probability_array = np.array(probabilities, dtype=float).ravel()
        if not ((probability_array > 0) & (probability_array < 1)).all():
            raise ValueError(f"probabilities must lie between 0 and 1, not {probability_array}.")
        return self.counts(untils).compute_quantiles(probability_array)

    def chance_at_most(self, k: float, until: TimeLike) -> float:
        """Return the probability of `k` or fewer failures from now to the time `until`."""
        if math.isnan(k):
            raise ValueError(f"k must be a number, not {k}.")
        counts = self.counts(until)
        if k < 0:
            return 0.0
        return min(float(counts.cdf(np.floor([min(k, 1e18)]), np.array([0]))[0]), 1.0)

    def simulate(self, times: TimeLike) -> NDArray[np.int64]:
        """Draw new failures, from the same distribution as the quantiles, with a fixed seed.

        Args:
            times: In rising order, now or later.

        Returns:
            A row per interval (from now to the first time, from there to the second, and so on)
            and a column per sample path. The paths are equally likely, but not in random order.
        """
        horizons = self._to_horizon(times, "times").ravel()
        if (np.diff(horizons) < 0).any():
            raise ValueError(f"times must be in rising order, not {np.asarray(times)}.")
        # Intervals within one burst share its gamma draw; bursts that no time splits are merged.
        bursts = np.floor(np.round(horizons / self._burst_length, 9))
        edges = np.unique(np.concatenate([[0.0], bursts, bursts + 1]))
        burst_index, edge_totals = (
            np.searchsorted(edges, bursts),
            self.sample_paths.integrate_to(edges * self._burst_length),
        )
        burst_means, excess = (
            np.maximum(np.diff(edge_totals, axis=0), MIN_MEAN),
            self.dispersion - 1,
        )
        rng = np.random.default_rng(0)
        burst_totals = rng.gamma(burst_means / excess, excess)
        fractions = np.clip(
            (self.sample_paths.integrate_to(horizons) - edge_totals[burst_index])
            / burst_means[burst_index],
            0,
            1,
        )
        totals = (
            np.cumsum(burst_totals, axis=0)[burst_index]
            - (1 - fractions) * burst_totals[burst_index]
        )
        return rng.poisson(np.diff(totals, axis=0, prepend=0).clip(0, MAX_MEAN))

    def mean(self, t: TimeLike, /) -> Floats:
        """Return the expected cumulative failures per system by each `t`; up to now, those
        observed.
        """
        times = self.data.time_of(t)
        horizon = np.maximum(self._compute_active_horizon(times), 0)
        # np.interp copies a read-only array, which is slow for a long test, so skip it if possible.
        has_past_times = (times < self.data.end).any()
        observed = (
            np.interp(times, self.observed_totals[0], self.observed_totals[1])
            if has_past_times
            else self.observed_totals[1, -1]
        )
        return observed + self.expected_path.integrate_to(horizon)[..., 0]

    def reliability_over(self, mission: TimeLike, *, start: TimeLike = None) -> Floats:
        """Return the probability of no failure during a mission.

        Args:
            mission: Its length, as a number or a duration.
            start: When it starts; by default now.
        """
        start = self.data.end if start is None else start
        length = self.data.to_duration(mission) / self.data.end
        if not (np.isfinite(length) & (length >= 0)).all():
            raise ValueError(
                f"mission must be a length of time, 0 or more, not {np.asarray(mission)}."
            )
        horizon = self._to_horizon(start, "start")
        return np.exp(-self._compute_active_hazards(horizon, length)).mean(axis=-1)

    def time_to_rate(self, rate: float, level: float = 0.9) -> TimeRange:
        """When the rate falls to `rate` and stays there: early, median, late; None if not in sight.

        Args:
            rate: Failures per unit of time.
            level: The coverage probability of the interval.
        """
        if not rate >= 0:
            raise ValueError(f"rate must be 0 or more, not {rate}.")
        paths = self.sample_paths
        limit = rate * self.data.end / paths.speed
        return self._find_first_time_below(KNOTS / paths.speed, paths.rates, limit, level)

    def time_to_reliability(self, target: ReliabilityTarget, level: float = 0.9) -> TimeRange:
        """From when the reliability meets `target`; `level` and result as in `time_to_rate`."""
        hazards = self._compute_active_hazards(KNOTS, target.mission / self.data.end)
        return self._find_first_time_below(KNOTS, hazards, -math.log(target.reliability), level)

    def at_pace(self, pace: float, timed: FailureData) -> Forecast:
        """Convert this forecast from an effort scale to the time axis of `timed`.

        Args:
            pace: The effort to be spent in each unit of time from now on.
            timed: The data whose `by_effort(name)` this forecast was made from.

        Returns:
            A forecast on the axis and the calendar of `timed`.
        """
        if not 0 <= pace < math.inf:
            raise ValueError(f"pace must be a finite amount of effort, 0 or more, not {pace}.")
        matches_effort = [
            math.isclose(amounts.sum(), self.data.end) for amounts in timed.effort.values()
        ]
        if (
            not any(matches_effort)
            or timed.total != self.data.total
            or self.data.effort is timed.effort
        ):
            raise ValueError(
                "at_pace needs the forecast of timed.by_effort(name), but the forecast is of "
                f"{self.data!r} and timed is {timed!r}."
            )
        speed = self.sample_paths.speed * max(pace * timed.end / self.data.end, _MIN_SPEED)
        return replace(
            self,
            data=timed,
            recent_trend=None,
            sample_paths=replace(self.sample_paths, speed=speed),
            expected_path=replace(self.expected_path, speed=speed),
            observed_totals=_build_observed_totals(timed),
            clock=self.data.unit,
            effort_rate=pace,
            schedule=UNIFORM_SCHEDULE,
        )

    def predict_time_to_effort(self, amount: float) -> float:
        """Return the median time by which `amount` more of the effort `clock` is spent, or inf."""
        if not self.effort_rate:
            return math.inf
        active_time = self.schedule.to_active_time(self.data.end) + amount / self.effort_rate
        return float(self.schedule.to_elapsed_time(active_time))

    def to_active_horizon(self, horizon: Floats) -> Floats:
        """Convert `horizon`, in test lengths from now, from elapsed time to active time."""
        if self.schedule.is_uniform:
            return horizon
        end, to_active_time = self.data.end, self.schedule.to_active_time
        return (to_active_time(end * (1 + horizon)) - to_active_time(end)) / end

    def _to_elapsed_horizon(self, horizon: Floats) -> Floats:
        """Convert `horizon`, in test lengths from now, from active time to elapsed time."""
        if self.schedule.is_uniform:
            return horizon
        end, schedule = self.data.end, self.schedule
        times = schedule.to_elapsed_time(schedule.to_active_time(end) + end * horizon)
        return np.where(horizon > 0, times / end - 1, 0)

    def to_frame(self, untils: TimeLike = None, level: float = 0.9) -> pd.DataFrame:
        """Return a table of the new failures by each of `untils`.

        Args:
            untils: The times; by default a few, up to one test length ahead.
            level: The coverage probability of the interval from `low` to `high`.

        Returns:
            A row per time: its `date` if dated, `until`, `low`, `median`, `high` and `expected`.
        """
        data, calendar = self.data, self.data.calendar
        if untils is None and calendar:
            weeks = _DEFAULT_WEEKS[: max(np.sum(_DEFAULT_WEEKS * calendar.week <= data.end), 1)]
            untils = data.end + calendar.week * weeks
        times = np.ravel(
            data.end * (1 + _DEFAULT_FRACTIONS) if untils is None else data.time_of(untils)
        )
        low, median, high = self.quantiles(times, compute_interval_probabilities(level))
        columns = {"until": times, "low": low, "median": median, "high": high}
        dates = {"date": calendar.days_at(times)} if calendar else {}
        return pd.DataFrame(dates | columns | {"expected": self.mean(times) - self.mean(data.end)})

    def _format_caption(self) -> str:
        data = self.data
        data_text = f"{data.total:,} failures in {data.end:g} {data.unit}"
        return (
            f"New failures to expect after {data_text}, with 90% ranges. {self.reason or ''}"
        ).strip()

    @property
    def _burst_length(self) -> float:
        """The slice length at which the dispersion was estimated, in test lengths."""
        return 1 / SLICE_COUNT / self.sample_paths.speed

    def _compute_active_horizon(self, times: Floats) -> Floats:
        """Return the test lengths from now to each of `times`, in active time."""
        end = self.data.end
        lost_time = self.seasonal_downtime.compute_lost_time(end, times)
        return self.to_active_horizon((times - lost_time) / end - 1)

    def _to_horizon(self, t: TimeLike, parameter_name: str = "until") -> Floats:
        """Convert `t` to test lengths from now, or raise a ValueError that names `parameter_name`
        unless it is finite and not past.
        """
        data = self.data
        times = data.time_of(t)
        if not (np.isfinite(times) & (times / data.end - 1 > -1e-12)).all():
            date_suffix = f" ({data.calendar.date_at(data.end)})" if data.calendar else ""
            raise ValueError(
                f"{parameter_name} must be a finite time, {data.end:g}{date_suffix} or later, "
                f"not {np.asarray(t)}."
            )
        return np.maximum(self._compute_active_horizon(times), 0)

    def counts(self, untils: TimeLike) -> CountDistribution:
        """Return the distribution of the new failures by each of `untils`."""
        horizon = self._to_horizon(untils).ravel()
        means, burst_means = (
            pool_paths(self.sample_paths.integrate_to(span))
            for span in (horizon, horizon.clip(self._burst_length))
        )
        return CountDistribution(means, burst_means / (self.dispersion - 1))

    def compute_hazards(self, horizon: Floats, length: Floats | float) -> Floats:
        """Return each path's −ln P(no failure) over an interval of `length` that starts at
        `horizon`.

        Both are in test lengths. An interval shorter than a burst is a part of one, so its count is
        closer to Poisson.
        """
        return self._compute_active_hazards(self.to_active_horizon(horizon), length)

    def _compute_active_hazards(self, horizon: Floats, length: Floats | float) -> Floats:
        """Return the result of `compute_hazards` for a `horizon` in active time."""
        before = self.sample_paths.integrate_to(horizon)
        means, burst_means = (
            np.maximum(self.sample_paths.integrate_to(horizon + span) - before, MIN_MEAN)
            for span in (length, np.maximum(length, self._burst_length))
        )
        sizes = burst_means / (self.dispersion - 1)
        return sizes * np.log1p(means / sizes)

    def _find_first_time_below(
        self, knots: Floats, values: Floats, limit: float, level: float
    ) -> TimeRange:
        """Return the early, median and late time at which the paths' `values` first fall to
        `limit`.
        """
        is_below = holds_from_then_on(values <= limit)
        knot, path_indices = is_below.argmax(axis=0), np.arange(values.shape[1])
        before, after = values[knot - 1, path_indices], values[knot, path_indices]
        overshoot_fraction = np.divide(
            limit - after, before - after, out=np.zeros(len(knot)), where=knot > 0
        )
        horizons = knots[knot] - overshoot_fraction * (knots[knot] - knots[knot - 1])
        horizons = self._to_elapsed_horizon(horizons)
        return self.compute_time_range(np.where(is_below.any(axis=0), horizons, np.inf), level)

    def compute_time_range(self, horizons: Floats, level: float) -> TimeRange:
        """Return the early, median and late time from each path's `horizons`, in test lengths from
        now.
        """
        early, median, late = (
            self.data.end * (1 + float(value)) if value <= FORECAST_HORIZON else None
            for value in np.quantile(
                horizons, compute_interval_probabilities(level), method="inverted_cdf"
            )
        )
        return early, median, late


def holds_from_then_on(is_met: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return where `is_met`, with a row per time, is true in that row and in every later one."""
    return np.logical_and.accumulate(is_met[::-1], axis=0)[::-1]


def compute_interval_probabilities(level: float) -> Floats:
    """Return the probabilities of the low end, median and high end of a central interval at
    `level`.
    """
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, not {level}.")
    return np.array([(1 - level) / 2, 0.5, (1 + level) / 2])


def forecast(
    data: Observations,
    tuning: Tuning | None = None,
    *,
    history: HistoryKind | None = None,
    clock: str | None = None,
) -> Forecast:
    """Forecast the failures after `data.end`.

    Args:
        data: Failure times or counts. A fleet is forecast for one system that keeps running.
        tuning: The method's constants; by default those for the kind of history.
        history: The kind of history, if not `data.history`: "test" for a test phase, "version"
            for the reports against one version, or "cycle" for a product in development.
        clock: The name of an effort to forecast by, or "" for time. By default it is the effort
            that `data.plan` names, unless there is none or time has predicted clearly better.
            The result is on the axis of `data` in any case.

    Returns:
        The predictive distribution. The same data always give the same forecast.
    """
    data = to_failure_data(data)
    if history is not None:
        data = data.with_metadata(history=history)
    resolved_tuning = (
        tuning or TUNING_BY_HISTORY["test" if data.history == "cycle" else data.history]
    )
    if data.earlier:  # one curve from time 0 does not describe a product that failed before it
        resolved_tuning = replace(resolved_tuning, clean_share=0)
    if clock := select_clock(data, resolved_tuning) if clock is None else clock:
        return _forecast_by_effort(data, clock, tuning)
    slices, downtime, is_stationary = slice_data(data), NO_DOWNTIME, False
    candidates = evaluate_candidates(slices)
    dispersion = candidates.compute_mean_dispersion(resolved_tuning)
    assessment = assess_growth(data, slices, dispersion)
    if data.history == "cycle":
        (weekly_slices, cycle_downtime), cycle_tuning = (
            slice_recent_weeks(data),
            tuning or TUNING_BY_HISTORY["cycle"],
        )
        constant_candidates = evaluate_candidates(weekly_slices, constant_only=True)
        if (
            is_stationary := constant_candidates.compute_mean_dispersion(cycle_tuning)
            < _MAX_DISPERSION_RATIO * dispersion
        ):
            slices, downtime, candidates, resolved_tuning = (
                weekly_slices,
                cycle_downtime,
                constant_candidates,
                cycle_tuning,
            )
    return Forecast(
        data,
        candidates.compute_mean_dispersion(resolved_tuning),
        *assessment,
        *draw_sample_paths(slices, candidates, resolved_tuning),
        observed_totals=_build_observed_totals(data),
        is_stationary=is_stationary,
        seasonal_downtime=downtime,
        schedule=estimate_weekly_schedule(data),
    )


def _forecast_by_effort(data: FailureData, effort_name: str, tuning: Tuning | None) -> Forecast:
    """Return the forecast per unit of the effort `effort_name`, on the time axis of `data`."""
    effort_forecast = forecast(data.by_effort(effort_name), tuning, clock="")
    assert isinstance(data, FailureCounts)
    execution = estimate_execution(data, effort_name)
    result = effort_forecast.at_pace(execution.ratio * execution.planned_rate, data)
    if recent_trend := effort_forecast.recent_trend:
        times, totals = accumulate_amounts(data.ends, data.effort[effort_name])
        recent_trend = float(np.interp(recent_trend[0], totals, times)), recent_trend[1]
    multipliers = execution.compute_multipliers(EFFORT_RATE_QUANTILES)
    return replace(
        result,
        recent_trend=recent_trend,
        sample_paths=result.sample_paths.scale_speeds(multipliers),
        schedule=execution.schedule,
    )


def _build_observed_totals(data: FailureData) -> Floats:
    """Return a row of times and a row of cumulative failures per system, both starting at 0."""
    return np.hstack([np.zeros((2, 1)), data.cumulative()])


def predict_arrival_times(forecast: Forecast, count: int, level: float = 0.9) -> Floats:
    """Return a row for each of the next `count` failures: its early, median and late time.

    A time beyond the forecast horizon is inf.
    """
    end = forecast.data.end
    failures_before = np.repeat(np.arange(float(count)), 3)

    def arrival_cdf(times: Floats) -> Floats:
        counts = forecast.counts(np.minimum(times, (1 + FORECAST_HORIZON) * end))
        return 1 - counts.cdf(failures_before, np.arange(len(times)))

    return find_crossing_times(
        arrival_cdf, np.tile(compute_interval_probabilities(level), count), end
    ).reshape(count, 3)
