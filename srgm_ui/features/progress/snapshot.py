"""The state of a test at the end of its data, and the same state one week earlier."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike

from srgm import (
    Bugs,
    DataError,
    ExecutionPlan,
    FailureCounts,
    Forecast,
    OpenForecast,
    forecast_open,
)
from srgm.tracker.readiness.arrivals import Forecaster
from srgm_core.data import FailureData, Floats
from srgm_core.forecasting.execution import has_execution_plan
from srgm_core.forecasting.predictive import compute_interval_probabilities
from srgm_ui.formatting.text import find_nearest_round_number

CountRange = tuple[int, int, int]  # the low end, median and high end of a 90% range
_DAYS_PER_WEEK = 7
_WEEK_LENGTH_BY_UNIT = {"days": 7.0, "working days": 5.0, "weeks": 1.0}
_FALLBACK_FRACTION = 0.1  # of the test so far; replaces a week if the unit defines none


@dataclass(frozen=True)
class Snapshot:
    """The counts and forecasts of a test at the end of `forecast.data`.

    `bugs` is None unless the data come from a tracker's export, and `open_forecast` is None unless
    fixes are known. All times are on the axis of `data`.
    """

    forecast: Forecast
    bugs: Bugs | None = None
    open_forecast: OpenForecast | None = None

    @property
    def data(self) -> FailureData:
        return self.forecast.data

    @property
    def found_count(self) -> int:
        """The failures so far; for a fleet, per system."""
        return round(float(self.forecast.mean(self.data.end)))

    @property
    def fixed_count(self) -> int | None:
        return round(self.count_fixed([self.data.end])[0]) if self.open_forecast else None

    @property
    def open_count(self) -> int | None:
        return round(self.count_open([self.data.end])[0]) if self.open_forecast else None

    @property
    def executed_totals(self) -> dict[str, float]:
        """The amount of each effort so far; only the planned effort if there is a plan."""
        data = self.data
        names = [plan.effort_name] if (plan := get_plan(data)) else list(data.effort)
        return {name: float(data.effort[name].sum()) for name in names}

    def count_fixed(self, times: ArrayLike) -> Floats:
        """Return the bugs fixed by each of `times`. The data must have fixes."""
        if self.bugs is not None:
            return self.bugs.fixed_by(self._to_backlog_times(times)).astype(float)
        data = self.data
        assert isinstance(data, FailureCounts) and data.fix_counts is not None
        totals = np.append(0, np.cumsum(data.fix_counts))
        return np.interp(np.asarray(times, float), np.append(0, data.ends), totals)

    def count_open(self, times: ArrayLike) -> Floats:
        """Return the bugs open at each of `times`. The data must have fixes."""
        if self.bugs is not None:
            return self.bugs.open_at(self._to_backlog_times(times)).astype(float)
        data = self.data
        assert isinstance(data, FailureCounts)
        return data.open_at_start + data.found_by(times) - self.count_fixed(times)

    def predict_open_quantiles(self, times: ArrayLike) -> Floats:
        """Return the low end, median and high end of the open bugs: a column per time."""
        assert self.open_forecast
        probabilities = compute_interval_probabilities(0.9)
        quantiles = self.open_forecast.quantiles(self._to_backlog_times(times), probabilities)
        return quantiles.astype(float)

    def predict_total(self, until: float) -> CountRange:
        """Return the range of the failures found from the start to `until`."""
        low, median, high = self.forecast.new_failures(until)
        return self.found_count + low, self.found_count + median, self.found_count + high

    def _to_backlog_times(self, times: ArrayLike) -> Floats:
        """Convert `times` to the day numbers of `bugs`, or return them if there are no `bugs`."""
        time_array, calendar = np.asarray(times, float), self.data.calendar
        if self.bugs is None or calendar is None:
            return time_array
        days = self.bugs.time_of(calendar.days_at(time_array))
        # An export that ends on a weekend ends after its last working day.
        return np.where(time_array >= self.data.end, np.maximum(days, self.bugs.end), days)


def get_plan(data: FailureData) -> ExecutionPlan | None:
    """Return the execution plan of `data`, or None if no effort is planned."""
    return data.plan if isinstance(data, FailureCounts) and has_execution_plan(data) else None


def find_week_start(data: FailureData) -> float | None:
    """Return the time one week before the end of `data`, or None if its unit defines no week."""
    calendar = data.calendar
    if calendar is None:
        week_length = _WEEK_LENGTH_BY_UNIT.get(data.unit)
        return None if week_length is None else data.end - week_length
    if calendar.step != "working-day":
        return data.end - calendar.week
    # A week with a holiday has fewer working days, so count in dates.
    today, week = calendar.date_at(data.end), timedelta(_DAYS_PER_WEEK)
    return calendar.time_at(max(today, date.min + week) - week)


def take_previous_snapshot(current: Snapshot, forecaster: Forecaster) -> Snapshot | None:
    """Return `current` as it was known a week earlier, or None if no failure was known then.

    For counts, the cutoff moves back to the end of a period. Without weeks, it precedes the end by
    about `_FALLBACK_FRACTION` of the test. `forecaster` is the function that forecast `current`.
    """
    data, bugs = current.data, current.bugs
    if (cutoff := find_week_start(data)) is None:
        cutoff = data.end - find_nearest_round_number(_FALLBACK_FRACTION * data.end)
    if cutoff <= 0:
        return None
    try:
        if bugs is not None:
            bugs = bugs.until(bugs.end - _DAYS_PER_WEEK)
        # Bugs have dates, so their weekly counts can end in the middle of a period.
        is_weekly_export = data.calendar is not None and data.calendar.step == "week"
        data = bugs.failures("week") if bugs and is_weekly_export else data.until(cutoff)
    except DataError:
        return None
    open_forecast = None
    if current.open_forecast:
        open_forecast = forecast_open(data if bugs is None else bugs, forecaster=forecaster)
    return Snapshot(forecaster(data), bugs, open_forecast)
