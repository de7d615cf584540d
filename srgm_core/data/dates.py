"""Conversion between the time axis of a data set and calendar dates."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_core.errors import DataError

CalendarStep = Literal["day", "week", "working-day"]
UNIT_BY_STEP: dict[str, str] = {"day": "days", "week": "weeks", "working-day": "working days"}
SECONDS_PER_UNIT = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}

Timestamps = NDArray[np.datetime64]
TimeLike = Any  # a number, a date or a duration, or an array of one of these
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_MISSING_VALUES = ("", "None", "nan", "NaT", "<NA>")
_ISO_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Calendar:
    """Maps times to dates: time 0 is the beginning of `start`, and one time unit is one `step`.

    Args:
        start: The first day.
        step: "day", "week" or "working-day". Working days are Monday to Friday.
        holidays: The weekdays without testing, which a working-day calendar skips.

    >>> Calendar(date(2026, 3, 2)).date_at(14)
    datetime.date(2026, 3, 15)
    >>> Calendar(date(2026, 3, 2), "working-day").time_at(date(2026, 3, 9))
    6.0
    >>> Calendar(date(2026, 3, 2), "working-day", holidays=(date(2026, 3, 3),)).date_at(2)
    datetime.date(2026, 3, 4)
    """

    start: date
    step: CalendarStep = "day"
    holidays: tuple[date, ...] = ()

    def __post_init__(self) -> None:
        if self.step not in UNIT_BY_STEP:
            raise DataError(
                f'A calendar\'s step is "day", "week" or "working-day", not {self.step!r}. For '
                "periods of other lengths, such as months, give the date on which each ends."
            )
        object.__setattr__(self, "start", _to_day(self.start).item())
        holidays = {_to_day(day).item() for day in self.holidays}
        if holidays and self.step != "working-day":
            raise DataError(f'Holidays need the step "working-day", not {self.step!r}.')
        object.__setattr__(self, "holidays", tuple(sorted(holidays)))

    @property
    def week(self) -> float:
        """The length of a week in units of time."""
        return {"day": 7.0, "week": 1.0, "working-day": 5.0}[self.step]

    def to_days(self, length: float) -> float:
        """Convert `length` from time units to calendar days."""
        return length * 7 / self.week

    def to_time_units(self, days: float) -> float:
        """Convert `days` from calendar days to time units."""
        return days * self.week / 7

    @property
    def _days_per_unit(self) -> int:
        return 7 if self.step == "week" else 1

    def days_at(self, times: ArrayLike) -> Timestamps:
        """Return the day in which each of `times` falls. An integer time is the end of its day."""
        elapsed = np.asarray(times, dtype=float) * self._days_per_unit
        offsets = np.clip(np.ceil(elapsed - 1e-9) - 1, 0, 4e6).astype(np.int64)
        start = np.datetime64(self.start, "D")
        if self.step == "working-day":
            days = np.busday_offset(start, offsets, roll="forward", holidays=self.holidays)
        else:
            days = start + offsets * DAY
        return np.minimum(days, np.datetime64(date.max, "D"))

    def date_at(self, time: float) -> date:
        """Return the day in which `time` falls."""
        return date.fromisoformat(str(self.days_at(time)))

    def time_at(self, day: date) -> float:
        """Return the time at the end of `day`."""
        return float(self.times_at(_to_day(day)))

    def times_at(
        self, timestamps: Timestamps, start_of_day: bool = False, is_date_only: ArrayLike = False
    ) -> NDArray[np.float64]:
        """Return the time of each of `timestamps`.

        One without a time of day maps to the end of its day.

        Midnight means no time of day where `is_date_only` is true, or if most timestamps are at
        midnight. With `start_of_day`, midnight always maps to the start of the day.
        """
        days = timestamps.astype("M8[D]")
        day_fraction = (timestamps - days) / DAY
        if not start_of_day and day_fraction.size:
            day_fraction = np.where(
                (day_fraction == 0) & np.logical_or(is_date_only, np.mean(day_fraction > 0) < 0.5),
                1.0,
                day_fraction,
            )
        if self.step == "working-day":
            # Over a reversed range, `busday_count` would include the start and exclude the day.
            elapsed = np.busday_count(date.min, days, holidays=self.holidays)
            elapsed -= np.busday_count(date.min, self.start, holidays=self.holidays)
            return elapsed + day_fraction * np.is_busday(days, holidays=self.holidays)
        return ((days - np.datetime64(self.start, "D")) / DAY + day_fraction) / self._days_per_unit

    def shift_origin(self, time: float) -> tuple[float, Calendar]:
        """Return the last start of a day at or before `time`, and the calendar that begins
        there.
        """
        elapsed_days = float(np.floor(time * self._days_per_unit + 1e-9))
        start = self.date_at((elapsed_days + 1) / self._days_per_unit)
        return elapsed_days / self._days_per_unit, replace(self, start=start)


def _to_array(values: TimeLike) -> NDArray[Any]:
    """Return `values` as an array, or an empty array if they are ragged."""
    try:
        return np.asarray(values)
    except ValueError:  # a ragged list, which the caller rejects as numbers
        return np.zeros(0)


def _is_date(value: object) -> bool:
    """Return whether `value` is a date object or a string that starts with an ISO date."""
    if isinstance(value, str):
        return bool(_ISO_DATE.match(value))
    return isinstance(value, date | np.datetime64)


def to_timestamps(values: TimeLike) -> Timestamps | None:
    """Convert dates of any common type to one array, dropping time zones.

    Return None for non-dates.
    """
    array = _to_array(values)
    if array.dtype.kind in "OU" and any(map(_is_date, array.flat)):
        array = np.reshape([_to_timestamp(item) for item in array.flat], array.shape)
    if array.dtype.kind != "M":
        return None
    if (is_missing := np.isnat(array)).any():
        raise DataError(f"The date at position {is_missing.argmax() + 1} is missing or not a date.")
    return array.astype("M8[us]")


def parse_days_or_numbers(values: TimeLike, item_name: str) -> NDArray[Any]:
    """Convert a flat list to days (NaT if blank) or numbers (NaN if blank).

    `item_name` names an item in the error message.
    """
    try:
        array = np.array(list(values) if hasattr(values, "__next__") else values, ndmin=1)
        if array.ndim != 1:
            raise ValueError("the list is not flat")
        if array.dtype.kind not in "OU":
            return array.astype("M8[D]" if array.dtype.kind == "M" else float)
        is_present = np.array([str(item) not in _MISSING_VALUES for item in array], bool)
        timestamps = to_timestamps(array[is_present])
        result = np.full(len(array), np.nan if timestamps is None else np.datetime64("NaT", "D"))
        result[is_present] = array[is_present].astype(float) if timestamps is None else timestamps
        return result
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"Each {item_name} must be a day number or a date ({error}).") from None


def _to_day(value: TimeLike) -> Timestamps:
    """Convert `value` to a NumPy day, or raise DataError if it is not a single date."""
    timestamp = to_timestamps(value)
    if timestamp is None or timestamp.ndim:
        raise DataError(f"A calendar needs a date here, not {value!r}.")
    return timestamp.astype("M8[D]")


def _to_timestamp(value: Any) -> np.datetime64:
    """Convert `value` to a NumPy timestamp without a time zone, or to NaT if it is not a date."""
    try:
        value = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        value = None
    if not _is_date(value) or value != value:  # pandas' NaT is an instance of datetime
        return np.datetime64("NaT", "us")
    return np.datetime64(value.replace(tzinfo=None) if isinstance(value, datetime) else value, "us")


def to_seconds(values: TimeLike) -> NDArray[np.float64] | None:
    """Convert durations of any common type to seconds.

    Return None if `values` are not durations.
    """
    array = _to_array(values)
    if array.dtype.kind == "O" and array.size and all(isinstance(v, timedelta) for v in array.flat):
        array = array.astype("m8[us]")
    return array / np.timedelta64(1, "s") if array.dtype.kind == "m" else None


def to_axis_times(
    values: TimeLike, calendar: Calendar | None, unit: str, start_of_day: bool = False
) -> Any:
    """Convert dates and durations to times in `unit`. Return any other `values` unchanged."""
    if isinstance(values, float | int):
        return values
    if (timestamps := to_timestamps(values)) is not None:
        if calendar is None:
            raise DataError(f"This data has no dates, so give a time in {unit}, not a date.")
        return calendar.times_at(timestamps, start_of_day, _find_date_only_values(values))
    if (seconds := to_seconds(values)) is not None:
        if unit not in SECONDS_PER_UNIT:
            raise DataError(f"A duration cannot be turned into {unit}. Give a number of them.")
        return seconds / SECONDS_PER_UNIT[unit]
    return values


def _find_date_only_values(values: TimeLike) -> NDArray[np.bool_]:
    """Return a mask of the `values` that are written without a time of day.

    It is all false for NumPy dates, which cannot distinguish that from midnight.
    """
    items = _to_array(values)
    if items.dtype.kind not in "OU":
        return np.zeros(items.shape, bool)
    lengths = [len(str(item).strip()) for item in items.flat]
    return np.reshape(lengths, items.shape) <= len("YYYY-MM-DD")


def infer_period_calendar(ends: Timestamps) -> Calendar:
    """Return the calendar of periods that end on the days `ends`.

    The first period is assumed to be as long as the others.
    """
    days = ends.astype("M8[D]").ravel()
    months = days.astype("M8[M]")
    if len(days) < 2 or (ends != days).any():
        return Calendar(days[0].item())
    if (months != (days + DAY).astype("M8[M]")).all():
        first_day = (months[0] - max(np.diff(months).min(), MONTH) + MONTH).astype("M8[D]")
        return Calendar(first_day.item())
    period_days = max(int(np.median(np.diff(days) / DAY)), 1)
    return Calendar((days[0] - (period_days - 1) * DAY).item())
