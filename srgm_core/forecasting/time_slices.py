"""Bins failure data into a few time slices, on an axis where the test runs from 0 to 1.

The exposure of a slice accounts for weekends. A development cycle, whose rate continues from the
previous cycle, is sliced by recent weeks and also accounts for year-end downtime.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from srgm_core.data import FailureCounts, FailureData, Floats
from srgm_core.data.exposure import compute_time_on_test

SLICE_COUNT = 20
SUB_EDGE_FRACTIONS = np.arange(9) / 8
# Times are rounded, so that a change of unit cannot move a failure across the edge of a slice.
_ROUNDING_DIGITS = 10
DAYS_PER_WEEK = 7
# In standard errors. Random variation seldom reaches this on any of the 7 pairs of days.
_WEEKEND_Z_THRESHOLD = 2.8


@dataclass(frozen=True, eq=False)
class TimeSlices:
    """Binned failures: `counts[i]` lie between `edges[i]` and `edges[i + 1]`.

    Row i of `midpoints` holds the midpoints of the subintervals of slice i, and of `exposures` the
    time on test in each: more for a fleet, and less on a weekend with few failures. The axis is
    `length` test lengths long.
    """

    edges: Floats
    counts: Floats
    midpoints: Floats
    exposures: Floats
    length: float

    @classmethod
    def from_sub_edges(
        cls, sub_edges: Floats, counts: Floats, exposures: Floats, length: float = 1.0
    ) -> TimeSlices:
        """Return the slices for which row i of `sub_edges` divides slice i, from its start to its
        end.
        """
        # A slice in which no system ran would have a rate of 0/0.
        exposures = np.maximum(
            np.round(exposures, _ROUNDING_DIGITS + 3), 10.0 ** -(_ROUNDING_DIGITS + 3)
        )
        midpoints = (sub_edges[:, 1:] + sub_edges[:, :-1]) / 2
        return cls(np.append(sub_edges[:, 0], 1), counts, midpoints, exposures, length)


def slice_data(data: FailureData) -> TimeSlices:
    """Bin `data` into slices of equal length, or as nearly equal as whole periods allow."""
    is_observed = data.system_ends > data.system_starts
    first_start = data.system_starts[is_observed].min() / data.end
    edges = np.round(np.linspace(first_start, 1, SLICE_COUNT + 1), _ROUNDING_DIGITS).astype(float)
    if isinstance(data, FailureCounts):
        scaled_times, totals = (
            np.round(data.ends / data.end, _ROUNDING_DIGITS),
            np.cumsum(data.counts),
        )
        ends = np.concatenate([[0.0], scaled_times])
        edges = np.unique(ends[np.rint(np.interp(edges, ends, np.arange(len(ends)))).astype(int)])
    else:
        scaled_times, totals = (
            np.round(data.times / data.end, _ROUNDING_DIGITS),
            np.arange(1, data.total + 1),
        )
    edge_totals = np.concatenate([[0.0], totals])[
        np.searchsorted(scaled_times, edges[1:], side="right")
    ]
    sub_edges = edges[:-1, None] + np.diff(edges)[:, None] * SUB_EDGE_FRACTIONS
    exposures = np.diff(compute_exposure(data, sub_edges * data.end)) / data.end
    return TimeSlices.from_sub_edges(sub_edges, np.diff(edge_totals, prepend=0), exposures)


def compute_exposure(data: FailureData, times: Floats) -> Floats:
    """Return the time on test by each of `times`, weighted by the weekly pattern if there
    is one.
    """
    if isinstance(data, FailureCounts) and (day_weights := detect_weekly_pattern(data)) is not None:
        weeks, days = np.divmod(times / data.ends[0], DAYS_PER_WEEK)
        partial_week = np.interp(
            days, np.arange(DAYS_PER_WEEK + 1), np.append(0, np.cumsum(day_weights))
        )
        return (DAYS_PER_WEEK * weeks + partial_week) * data.ends[0]
    return compute_time_on_test(data, times)


def detect_weekly_pattern(data: FailureCounts) -> Floats | None:
    """Return the relative failure rates, with mean 1, of the 7 periods of a week.

    Return None unless two consecutive periods have significantly fewer failures every week.
    """
    week_count = len(data.ends) // DAYS_PER_WEEK
    if week_count < 2 or np.ptp(data.ends - data.starts) > 1e-6 * data.ends[0]:
        return None
    weekly_counts = data.counts[-DAYS_PER_WEEK * week_count :].reshape(week_count, DAYS_PER_WEEK)
    logs, week_midpoints = (
        np.log1p(weekly_counts),
        DAYS_PER_WEEK * np.arange(week_count) + (DAYS_PER_WEEK - 1) / 2,
    )
    logs -= np.interp(np.arange(weekly_counts.size), week_midpoints, logs.mean(axis=1)).reshape(
        weekly_counts.shape
    )
    by_day = logs.mean(axis=0) - logs.mean()
    # Detrending used one degree of freedom.
    variance = logs.var(axis=0, ddof=1).sum() / (DAYS_PER_WEEK - 1)
    saturday = (by_day + np.roll(by_day, -1)).argmin()
    is_weekend = np.roll(np.arange(DAYS_PER_WEEK) < 2, saturday)
    weekend_drop = by_day[~is_weekend].mean() - by_day[is_weekend].mean()
    if (
        weekend_drop
        <= _WEEKEND_Z_THRESHOLD * np.sqrt(variance / week_count * (1 / 2 + 1 / 5)) + 1e-9
    ):
        return None
    weekend_rate, weekday_rate = (
        (weekly_counts[:, days].sum() + 1) / days.sum() for days in (is_weekend, ~is_weekend)
    )
    day_weights = np.roll(np.where(is_weekend, weekend_rate, weekday_rate), len(data.ends))
    return day_weights / day_weights.mean() if weekend_rate < weekday_rate / 2 else None


# The lookback covers this many weeks, or more if needed to include this many failures.
_LOOKBACK_WEEKS, _MIN_LOOKBACK_FAILURES = 104, 20
_WEEK_LENGTH_BY_UNIT = {"days": 7, "working days": 5, "weeks": 1}
# The starts of 23 December and 3 January, as offsets from New Year's Day.
_DOWNTIME_OFFSETS = np.array([-9, 2], "m8[D]")
_YEARS_AHEAD = 10
# The weight, in failures, of the prior that the year's end has the normal rate.
_DOWNTIME_PRIOR_FAILURES = 5


@dataclass(frozen=True, eq=False)
class SeasonalDowntime:
    """The cumulative time lost to year-end downtime by each of `times`."""

    times: Floats
    lost_time: Floats

    def compute_lost_time(self, start: float, stops: Floats) -> Floats:
        """Return the time lost to downtime from `start` to each of `stops`."""
        return np.interp(stops, self.times, self.lost_time) - np.interp(
            start, self.times, self.lost_time
        )


NO_DOWNTIME = SeasonalDowntime(np.zeros(1), np.zeros(1))


def get_week_length(data: FailureData) -> float:
    """Return the length of a week in `data`.

    Data in an unknown unit are assumed to span 20 weeks.
    """
    return (
        data.calendar.week if data.calendar else _WEEK_LENGTH_BY_UNIT.get(data.unit, data.end / 20)
    )


def slice_recent_weeks(data: FailureData) -> tuple[TimeSlices, SeasonalDowntime]:
    """Return slices of whole weeks, shortest near now, and the seasonal downtime.

    The slices extend back into the `earlier` failures of `data`.
    """
    history = times, totals = _build_cumulative_history(data)
    week = get_week_length(data)
    min_lookback_time = times[
        max(np.searchsorted(totals, totals[-1] - _MIN_LOOKBACK_FAILURES, side="right") - 1, 0)
    ]
    weeks_back = np.geomspace(
        max(_LOOKBACK_WEEKS, np.ceil((data.end - min_lookback_time) / week)), 1, SLICE_COUNT
    )
    edges = np.append(np.maximum(data.end - week * np.rint(weeks_back), times[0]), data.end)
    if isinstance(data, FailureCounts):
        ends = np.append(0, data.ends)  # a slice cannot split a period
        snapped_edges = ends[np.rint(np.interp(edges, ends, np.arange(len(ends)))).astype(int)]
        edges = np.where(edges > 0, snapped_edges, edges)
    edges = np.unique(edges)
    sub_edges, length = (
        edges[:-1, None] + np.diff(edges)[:, None] * SUB_EDGE_FRACTIONS,
        data.end - edges[0],
    )
    downtime = _estimate_seasonal_downtime(data, history)
    active_time = (
        compute_exposure(data, np.maximum(sub_edges, 0))
        + np.minimum(sub_edges, 0)
        - downtime.compute_lost_time(0, sub_edges)
    )
    edge_totals = _count_cumulative_failures(history, edges)
    # Failures at the very start belong to the first slice.
    edge_totals[0] *= edges[0] > times[0]
    sub_edges, exposures = (sub_edges - edges[0]) / length, np.diff(active_time) / length
    return TimeSlices.from_sub_edges(
        sub_edges, np.diff(edge_totals), exposures, length / data.end
    ), downtime


def _build_cumulative_history(data: FailureData) -> Floats:
    """Return a row of times and a row of cumulative failures, including the `earlier` failures."""
    if isinstance(data, FailureCounts):
        times, failure_counts = data.ends, data.counts.astype(float)
    else:
        times, failure_counts = data.times, np.ones(data.total)
    start = data.earlier[0] if data.earlier else data.system_starts.min()
    counts = np.concatenate([[0], np.ones(len(data.earlier)), failure_counts])
    return np.array([np.concatenate([[start], data.earlier, times]), np.cumsum(counts)])


def _count_cumulative_failures(history: Floats, times: Floats) -> Floats:
    """Return the cumulative failures of `history` by each of `times`."""
    return history[1, np.searchsorted(history[0], times + 1e-12 * np.abs(times), side="right") - 1]


def _estimate_seasonal_downtime(data: FailureData, history: Floats) -> SeasonalDowntime:
    """Estimate the year-end downtime from the failure rate then, relative to the adjacent weeks."""
    calendar, start = data.calendar, history[0, 0]
    if calendar is None or data.end - start > date.max.toordinal():
        return NO_DOWNTIME
    year = calendar.week * 365.25 / 7
    years = np.arange(int(start / year) - 1, int(data.end / year) + _YEARS_AHEAD)
    new_years = (np.datetime64(calendar.start, "Y") + years.astype("m8[Y]")).astype("M8[D]")
    downtime_edges = calendar.times_at(new_years[:, None] + _DOWNTIME_OFFSETS, start_of_day=True)
    window_edges = downtime_edges + 4 * calendar.week * np.array([-1, 1])
    observed_downtime, observed_window = (
        downtime_edges.clip(start, data.end),
        window_edges.clip(start, data.end),
    )
    downtime_counts, window_counts = (
        np.diff(_count_cumulative_failures(history, edges))
        for edges in (observed_downtime, observed_window)
    )
    adjacent_rates = (window_counts - downtime_counts) / np.maximum(
        np.diff(observed_window) - np.diff(observed_downtime), calendar.week
    )
    rate_ratio = (downtime_counts.sum() + _DOWNTIME_PRIOR_FAILURES) / (
        np.sum(adjacent_rates * np.diff(observed_downtime)) + _DOWNTIME_PRIOR_FAILURES
    )
    lost_time = max(1 - rate_ratio, 0) * np.diff(downtime_edges) * [0, 1]
    return SeasonalDowntime(downtime_edges.ravel(), np.cumsum(lost_time))
