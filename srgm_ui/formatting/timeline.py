"""Formats a data set's time axis for text and charts: as dates if it has them, else in its unit.

The library measures time from the start of the range. Users read and enter times as in their log,
and only this module converts between the two.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgm import Bugs, ReliabilityTarget
from srgm_core.data import FailureData
from srgm_core.forecasting.predictive import FORECAST_HORIZON
from srgm_ui.formatting.text import format_quantity, singularize_unit

_SECONDS_PER_DAY = 86_400
_MAX_TICK_COUNT, _WORKING_DAYS_PER_YEAR = 6, 260


@dataclass(frozen=True)
class Timeline:
    """Converts and formats times on the axis of `data`."""

    data: FailureData | Bugs

    @property
    def axis_title(self) -> str:
        return "Date" if self.data.calendar else f"Test time ({self.data.unit})"

    @property
    def origin(self) -> float:
        return 0.0 if isinstance(self.data, Bugs) or self.data.calendar else self.data.origin

    def to_log_time(self, time: float) -> float:
        """Convert `time` since the start of the range to a time in the user's log."""
        return float(f"{time + self.origin:.14g}") if self.origin else time

    def from_log_time(self, time: float) -> float:
        """Convert `time` in the user's log to a time since the start of the range."""
        return float(f"{time - self.origin:.14g}") if self.origin else time

    @property
    def per_unit_label(self) -> str:
        return f"per {singularize_unit(self.data.unit)}"

    def format_duration(self, length: float) -> str:
        """Format `length` in the data's unit."""
        return format_quantity(length, self.data.unit)

    def format_duration_in_weeks(self, length: float) -> str:
        """Like `format_duration`, but in weeks if `length` is an integer number of weeks
        above one.
        """
        calendar = self.data.calendar
        if calendar and length > calendar.week and length % calendar.week == 0:
            return format_quantity(length / calendar.week, "weeks")
        return self.format_duration(length)

    def format_duration_in_days(self, length: float) -> str:
        """Like `format_duration`, but in calendar days if `length` is an integer number of them."""
        days = round(self.data.calendar.to_days(length), 6) if self.data.calendar else 0.5
        return self.format_duration(length) if days % 1 else format_quantity(days, "days")

    def format_time(self, time: float) -> str:
        """Format `time` as a date or a log time, such as "14 May 2026" or "610 hours"."""
        if not self.data.calendar:
            return self.format_duration(self.to_log_time(time))
        return format_date(self.data.calendar.date_at(time))

    def format_time_phrase(self, time: float) -> str:
        """Format `time` with its preposition, such as "on 14 May 2026" or "at 610 hours"."""
        return f"{'on' if self.data.calendar else 'at'} {self.format_time(time)}"

    def is_within_horizon(self, time: float) -> bool:
        """Return whether `time` is within the forecast horizon."""
        return time <= (1 + FORECAST_HORIZON) * self.data.end

    def format_reliability_target(self, target: ReliabilityTarget) -> str:
        """Format `target` as a phrase that follows the article "a"."""
        return (
            f"{target.reliability * 100:g}% chance of {self.format_duration(target.mission)} "
            f"without failure"
        )

    def format_future_time(self, time: float | None) -> str:
        """Format `time`, or return "now" if it has been reached. None means beyond the horizon."""
        if time is None:
            return "not in sight"
        return "now" if time <= self.data.end else self.format_time(time)

    def format_time_range(self, earliest: float | None, latest: float | None) -> str:
        """Format the range from `earliest` to `latest`. None means beyond the horizon."""
        if earliest is not None and latest is None:
            return f"{self.format_future_time(earliest)} or any time later"
        start_text, end_text = self.format_future_time(earliest), self.format_future_time(latest)
        if start_text == end_text:
            return start_text
        # The year or the unit.
        common_suffix = end_text.split()[-1] if self.data.calendar else self.data.unit
        return f"{start_text.removesuffix(' ' + common_suffix)} to {end_text}"

    def to_axis_values(self, times: ArrayLike) -> Any:
        """Convert `times` to chart axis values.

        An integer time maps to the last second of its day.
        """
        calendar, times = self.data.calendar, np.asarray(times, dtype=float)
        if not calendar:
            return times + self.origin
        days = times * (7 if calendar.step == "week" else 1)
        day_fraction = np.where(days > 0, days - np.ceil(days - 1e-9) + 1, 0)
        seconds = np.clip(day_fraction * _SECONDS_PER_DAY, 0, _SECONDS_PER_DAY - 1).astype(
            "timedelta64[s]"
        )
        return np.datetime_as_string(calendar.days_at(times) + seconds).tolist()

    def build_working_day_axis(self, start: float, stop: float) -> dict[str, Any]:
        """Return the Plotly attributes of an axis of working days from `start` to `stop`.

        Days without testing are hidden, so Friday's end coincides with Monday's start. Each tick is
        therefore at the end of the day that it names, where that day's values are drawn.
        """
        calendar = self.data.calendar
        if not calendar or calendar.step != "working-day":
            return {}
        span = stop - start
        step = 1 if span <= _MAX_TICK_COUNT else 5 * np.ceil(span / (5 * _MAX_TICK_COUNT))
        offset = np.ceil(self.data.end) % step
        ticks = np.arange(
            offset + step * (np.floor((start - offset) / step) + 1), stop + 1e-9, step
        )
        holidays = [day.isoformat() for day in calendar.holidays]
        return {
            "rangebreaks": [
                {"bounds": ["sat", "mon"]},
                *([{"values": holidays}] if holidays else []),
            ],
            "tickvals": self.to_axis_values(ticks),
            "tickformat": "%-d %b %Y" if span > _WORKING_DAYS_PER_YEAR else "%-d %b",
            "tickformatstops": [],
        }


def format_date(day: date) -> str:
    """Format `day` as in "14 May 2026"."""
    return f"{day.day} {day:%b} {day.year}"


TIME_AXIS_FACTOR = 1.3  # Curves extend to this multiple of the test length.


def compute_time_axis_max(data: FailureData) -> float:
    """Return a time axis limit past the end of `data`, which covers any failures after the
    range.
    """
    return max(TIME_AXIS_FACTOR * data.end, 1.02 * (data.continued or data).end)
