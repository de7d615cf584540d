"""Failure data as immutable values: exact failure times, or counts per period."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
lazy import pandas as pd

from srgm_core.data import dates
from srgm_core.data.dates import UNIT_BY_STEP, Calendar, TimeLike
from srgm_core.data.execution_plan import ExecutionPlan
from srgm_core.data.validation import MAX_TIME as MAX_TIME
from srgm_core.data.validation import MIN_TIME as MIN_TIME
from srgm_core.data.validation import ROUNDING_FACTOR, to_nonnegative_floats
from srgm_core.data.validation import Floats as Floats
from srgm_core.errors import DataError
from srgm_core.results import Frozen, Tabular

# The kind of history: a test of one build, the reports against one version, or a development cycle.
HistoryKind = Literal["test", "version", "cycle"]
DEFAULT_UNIT = "time units"
MAX_FAILURES = 1e12
# `by_effort` warns if a larger fraction of the failures is in periods without effort.
_MAX_ZERO_EFFORT_FRACTION = 0.1


@dataclass(frozen=True, init=False, eq=False, repr=False)
class _Observed(Frozen, Tabular):
    """The base class of `FailureTimes` and `FailureCounts`.

    `history` is the kind of history, which a forecast takes into account. `earlier` holds the
    sorted times, 0 or less, of any failures known from before the start. `continued` is the same
    history up to a later end, for charts to draw; no result depends on it.
    """

    total: int
    end: float
    system_starts: Floats
    system_ends: Floats
    effort: Mapping[str, Floats]
    unit: str
    calendar: Calendar | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    history: HistoryKind = field(default="test", kw_only=True)
    earlier: tuple[float, ...] = field(default=(), kw_only=True)
    continued: FailureData | None = field(default=None, kw_only=True)
    # The time in a longer log that corresponds to time 0. It affects only how times are displayed.
    origin: float = field(default=0.0, kw_only=True)

    def _set_fields(self, **fields: object) -> None:
        """Set `fields` on this frozen instance, and make their values read-only."""
        self.__setstate__(fields)

    def _set_time_axis(self, times: TimeLike, unit: str | None, calendar: Calendar | None) -> None:
        """Set `unit` and `calendar`.

        The default unit follows from `calendar` or the type of `times`.
        """
        default_unit = DEFAULT_UNIT if dates.to_seconds(times) is None else "hours"
        if calendar:
            default_unit = UNIT_BY_STEP[calendar.step]
            if unit not in (None, default_unit) and dates.to_timestamps(times) is not None:
                raise DataError(
                    f"Dates are counted in {default_unit}, so the unit cannot be {unit}."
                )
        self._set_fields(unit=unit or default_unit, calendar=calendar)

    def _parse_times(self, values: TimeLike, item_name: str, start_of_day: bool = False) -> Floats:
        """Convert `values` to times on this axis, or raise a DataError that names `item_name`."""
        times = dates.to_axis_times(values, self.calendar, self.unit, start_of_day)
        if self.calendar and times is not values and (is_before_start := np.ravel(times) < 0).any():
            raise DataError(
                f"The {item_name} at position {is_before_start.argmax() + 1} is before the "
                f"first day, "
                f"{self.calendar.start}."
            )
        return to_nonnegative_floats(times, item_name)

    def with_metadata(
        self,
        *,
        unit: str | None = None,
        notes: Sequence[str] | None = None,
        warnings: Sequence[str] | None = None,
        history: HistoryKind | None = None,
        earlier: ArrayLike | None = None,
        continued: FailureData | None = None,
        origin: float | None = None,
    ) -> Self:
        """Return a copy with the same failures and with the given attributes replaced."""
        if history not in (None, *get_args(HistoryKind)):
            kinds = ", ".join(get_args(HistoryKind))
            raise ValueError(f"history must be one of {kinds}, not {history!r}.")
        clone = copy.copy(self)
        clone._set_fields(
            unit=unit or self.unit,
            notes=self.notes if notes is None else tuple(notes),
            warnings=self.warnings if warnings is None else tuple(warnings),
            history=history or self.history,
            earlier=self.earlier if earlier is None else tuple(np.sort(earlier).tolist()),
            continued=continued or self.continued,
            origin=self.origin if origin is None else origin,
        )
        return clone

    def _inherit_metadata(self, parent: _Observed, origin: float) -> Self:
        """Return a copy with the metadata of `parent`, of which this data is the part from
        `origin`.
        """
        return self.with_metadata(
            warnings=parent.warnings,
            history=parent.history,
            earlier=() if origin else parent.earlier,
            origin=0.0 if origin else parent.origin,
        )

    def time_of(self, when: TimeLike) -> Floats:
        """Convert numbers, dates or durations to times on this data's axis.

        Args:
            when: One value or an array. A date without a time of day means the end of that day.

        Returns:
            A float, or an array of the same shape.
        """
        return np.asarray(dates.to_axis_times(when, self.calendar, self.unit), dtype=float)[()]

    def to_duration(self, duration: TimeLike) -> Floats:
        """Convert `duration`, numbers or timedeltas, to lengths of time in this data's unit."""
        if dates.to_timestamps(duration) is not None:
            raise DataError(f"Give a length of time in {self.unit}, not a date.")
        return self.time_of(duration)

    def cumulative(self) -> tuple[Floats, Floats]:
        """Return the observation times, and the cumulative failures per system by each."""
        raise NotImplementedError

    def found_by(self, times: TimeLike) -> Floats:
        """Return the cumulative failures per system by each of `times`, linear within a counted
        period.
        """
        ends, totals = (np.append(0, axis) for axis in self.cumulative())
        if isinstance(self, FailureCounts):
            return np.interp(self.time_of(times), ends, totals)
        return totals[np.searchsorted(ends[1:], self.time_of(times), "right")]

    def count_systems_at_risk(self, times: ArrayLike) -> NDArray[np.intp]:
        """Return the number of systems under observation just before each of `times`."""
        positive_times = np.maximum(self.time_of(times), MIN_TIME / 2)
        started_count = np.searchsorted(np.sort(self.system_starts), positive_times)
        return started_count - np.searchsorted(np.sort(self.system_ends), positive_times)

    def get_effort(self, name: str) -> Floats:
        """Return the effort `name` in each period, or raise DataError if the data has no such
        effort.
        """
        if name not in self.effort:
            known_text = f"It has: {', '.join(self.effort)}." if self.effort else "It has none."
            raise DataError(f"The data has no effort called {name!r}. {known_text}")
        return self.effort[name]

    def by_effort(self, name: str) -> FailureCounts:
        """Return the same failures with the cumulative effort as the time scale.

        A period without effort has zero length on that scale. Its failures join the last period
        that had effort, since a failure is reported after the test that found it.

        Args:
            name: One of the keys of `effort`. It becomes the unit, and there is no calendar.

        >>> data = FailureCounts([1, 2, 3], [16, 1, 8], effort={"test hours": [519, 0, 449]})
        >>> data.by_effort("test hours").counts.tolist()
        [17, 8]
        """
        cumulative_effort = np.cumsum(self.get_effort(name))
        assert isinstance(self, FailureCounts)  # only counts have effort
        has_effort = np.diff(cumulative_effort, prepend=0) > 0
        if not has_effort.any():
            raise DataError(f"{name} is 0 in every period, so it cannot be the clock.")
        groups = np.maximum(np.cumsum(has_effort) - 1, 0)
        moved_count = int(self.counts[~has_effort].sum())
        message = (
            f"{moved_count:,} of the {self.total:,} failures came in periods with no {name}. "
            f"Each is "
            "counted with the last period that had some, or else with the first."
        )
        notes, warnings = list(self.notes), list(self.warnings)
        if moved_count > _MAX_ZERO_EFFORT_FRACTION * self.total:
            warnings.append(message)
        elif moved_count:
            notes.append(message)
        return FailureCounts(
            cumulative_effort[has_effort],
            np.bincount(groups, self.counts),
            effort={key: np.bincount(groups, amounts) for key, amounts in self.effort.items()},
            fix_counts=None if self.fix_counts is None else np.bincount(groups, self.fix_counts),
            open_at_start=self.open_at_start,
            plan=self.plan and self.plan.to_effort_axis(self.ends, self.effort, name),
            unit=name,
            notes=notes,
            warnings=warnings,
        ).with_metadata(history=self.history)

    def _shift_origin(self, time: TimeLike) -> tuple[float, Calendar | None]:
        """Return the new origin and calendar for the data after `time`, which must precede
        the end.
        """
        origin = max(
            float(dates.to_axis_times(time, self.calendar, self.unit, start_of_day=True)), 0.0
        )
        if not origin < self.end:
            raise DataError(f"The data ends at {self.end:g}, so nothing comes after {origin:g}.")
        return self.calendar.shift_origin(origin) if self.calendar else (origin, None)

    def _build_frame(self, times: Floats, columns: dict[str, Any]) -> pd.DataFrame:
        """Return a table of `columns`, preceded by the `date` of each of `times` if the data is
        dated.
        """
        date_column = {"date": self.calendar.days_at(times)} if self.calendar else {}
        return pd.DataFrame(date_column | columns)

    def _format_caption(self) -> str:
        failures = f"{self.total:,} failures" if self.total > 1 else "1 failure"
        return " ".join([f"{failures} in {self.end:g} {self.unit}.", *self.warnings])

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.total} failures in {self.end:g} {self.unit}>"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class FailureTimes(_Observed):
    """The time of each failure. `times` holds those of all systems, sorted.

    Args:
        times: Each failure's time since the start: numbers, durations or dates. Dates are counted
            in days from the beginning of `start`, or else of the first failure.
        end: When observation ended, by default at the last failure. A list gives one per system.
        systems: Each failure's system, as an index into `end`. `from_systems` is easier to use.
        start: When observation began, for all systems or for each, by default at 0. A system that
            enters late is at that point of the curve, and its earlier failures are unknown.
        unit: The name of the unit of time.
        calendar: The mapping from times to dates.
        notes: Messages on how the data was read.
        warnings: Messages on problems that may invalidate every result.

    >>> FailureTimes([9, 21, 32], end=40, unit="hours")
    <FailureTimes: 3 failures in 40 hours>
    >>> FailureTimes(["2026-03-02", "2026-03-05"], end="2026-03-31")
    <FailureTimes: 2 failures in 30 days>
    """

    times: Floats
    systems: NDArray[np.intp]

    def __init__(
        self,
        times: TimeLike,
        end: TimeLike = None,
        *,
        systems: ArrayLike | None = None,
        start: TimeLike = None,
        unit: str | None = None,
        calendar: Calendar | None = None,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        if (
            calendar is None
            and (timestamps := dates.to_timestamps(times)) is not None
            and timestamps.size
        ):
            start_dates = dates.to_timestamps(start)
            first: Any = (timestamps if start_dates is None else start_dates).min()
            calendar = Calendar(first)
        self._set_time_axis(times, unit, calendar)
        values = self._parse_times(times, "failure time")
        if not len(values):
            raise DataError("There are no failures in the data.")
        system_indices = (
            np.zeros(len(values), np.intp) if systems is None else np.array(systems, np.intp)
        )
        ends = None if end is None else self._parse_times(end, "end of observation")
        starts = self._parse_times(
            0 if start is None else start, "start of observation", start_of_day=True
        )
        system_count = (
            max(int(system_indices.max(initial=0)) + 1, len(starts)) if ends is None else len(ends)
        )
        if (
            system_indices.shape != values.shape
            or system_indices.min() < 0
            or system_indices.max() >= system_count
        ):
            raise DataError("Each failure needs one system, and each system one end.")
        if len(starts) not in (1, system_count):
            raise DataError(f"There are {system_count} systems but {len(starts)} starts.")
        starts = np.resize(starts, system_count)
        first, last = np.full(system_count, np.inf), np.zeros(system_count)
        np.minimum.at(first, system_indices, values)
        np.maximum.at(last, system_indices, values)
        ends = np.maximum(last, starts) if ends is None else ends
        _validate_order(
            last, ends, "The end of observation{} ({}) is before the last failure ({})."
        )
        _validate_order(starts, ends, "The end of observation{} ({}) is before its start ({}).")
        _validate_order(
            starts, first, "The first failure{} ({}) is before the start of observation ({})."
        )
        if not (ends > starts).any():
            raise DataError(
                f"Every failure is at time {values[0]:g}, so no time was observed. Give an end."
            )
        order = np.argsort(values, kind="stable")
        self._set_fields(times=values[order], systems=system_indices[order], effort={})
        self._set_fields(system_starts=starts, system_ends=ends, notes=tuple(notes))
        self._set_fields(total=len(values), end=float(ends.max()), warnings=tuple(warnings))

    @classmethod
    def from_systems(
        cls,
        times: Sequence[TimeLike],
        ends: Sequence[TimeLike] | None = None,
        *,
        starts: Sequence[TimeLike] | None = None,
        unit: str | None = None,
    ) -> FailureTimes:
        """Build the data of several copies of one system.

        Args:
            times: A list of failure times for each system; it may be empty.
            ends: When each system's observation ended, by default at its last failure.
            starts: When each system's observation began, by default at 0.
            unit: The name of the unit of time.

        >>> FailureTimes.from_systems([[5, 30], [12], []], ends=[40, 40, 25]).total
        3
        """
        times_by_system = [
            _parse_system_times(system_times, index) for index, system_times in enumerate(times)
        ]
        if ends is not None and len(ends) != len(times_by_system):
            raise DataError(f"There are {len(times_by_system)} systems but {len(ends)} ends.")
        system_indices = np.repeat(
            np.arange(len(times_by_system)), [len(failures) for failures in times_by_system]
        )
        non_empty = [failures for failures in times_by_system if len(failures)] or [np.zeros(0)]
        if len({failures.dtype.kind for failures in non_empty}) > 1:
            raise DataError("Give numbers for all systems, or dates for all, or durations for all.")
        return cls(np.concatenate(non_empty), ends, systems=system_indices, start=starts, unit=unit)

    def cumulative(self) -> tuple[Floats, Floats]:
        """Return each failure's time, and the failures per system by then (Nelson's estimate)."""
        return self.times, np.cumsum(1.0 / np.maximum(self.count_systems_at_risk(self.times), 1))

    def until(self, time: TimeLike) -> FailureTimes:
        """Return the data that was known at `time`, a number or a date."""
        return self._select_interval(0.0, float(self.time_of(time)), self.calendar)

    def since(self, time: TimeLike) -> FailureTimes:
        """Return the data after `time`, with that as time 0.

        Dated data starts at the start of that day.
        """
        origin, calendar = self._shift_origin(time)
        return self._select_interval(origin, self.end, calendar)

    def _select_interval(
        self, origin: float, end: float, calendar: Calendar | None
    ) -> FailureTimes:
        """Return the data from `origin` to `end`, with `origin` as time 0."""
        is_selected = (self.times <= end) & ((self.times > origin) | (origin == 0))
        return FailureTimes(
            self.times[is_selected] - origin,
            np.clip(self.system_ends, origin, end) - origin,
            systems=self.systems[is_selected],
            start=np.clip(self.system_starts, origin, end) - origin,
            unit=self.unit,
            calendar=calendar,
        )._inherit_metadata(self, origin)

    def to_frame(self) -> pd.DataFrame:
        """Return a row per failure: its `time`, with its `date` and its `system` where there are
        any.
        """
        system_column = {"system": self.systems} if len(self.system_ends) > 1 else {}
        return self._build_frame(self.times, {"time": self.times} | system_column)


def _parse_system_times(times: TimeLike, system_index: int) -> NDArray[Any]:
    """Convert the failure `times` of one system to a flat array of dates, durations or numbers."""
    if (timestamps := dates.to_timestamps(times)) is not None:
        return timestamps.ravel()
    if dates.to_seconds(times) is not None:
        return np.asarray(times, "m8[us]").ravel()
    return to_nonnegative_floats(times, f"failure time of system {system_index + 1}")


def _validate_order(earlier: Floats, later: Floats, message_template: str) -> None:
    """Raise DataError with `message_template` if a value of `later` is below that of `earlier`."""
    if (is_invalid := later < earlier).any():
        index = int(is_invalid.argmax())
        system_suffix = f" of system {index + 1}" if len(later) > 1 else ""
        raise DataError(
            message_template.format(system_suffix, f"{later[index]:.10g}", f"{earlier[index]:.10g}")
        )


@dataclass(frozen=True, init=False, eq=False, repr=False)
class FailureCounts(_Observed):
    """Failures counted per period. The first period starts at 0 and each stops at its end.

    Args:
        ends: When each period ended: numbers, durations, or the date of its last day. With dates
            and no `calendar`, the first period is taken to be as long as the others.
        counts: The failures in each period.
        effort: For each kind of effort, such as "test hours", the amount spent in each period.
        fix_counts: The bugs fixed in each period. Their running total cannot exceed the bugs found.
        open_at_start: The bugs that were open at time 0, which `fix_counts` may include.
        plan: The planned amounts of one entry of `effort`, in past and future periods.
        unit: The name of the unit of time.
        calendar: The mapping from times to dates.
        notes: Messages on how the data was read.
        warnings: Messages on problems that may invalidate every result.

    >>> FailureCounts(ends=[1, 2, 3], counts=[4, 2, 1], unit="weeks")
    <FailureCounts: 7 failures in 3 weeks>
    >>> FailureCounts(ends=[1, 2, 3], counts=[4, 2, 1], fix_counts=[1, 3, 1]).open_count
    2
    """

    ends: Floats
    counts: NDArray[np.int64]
    fix_counts: NDArray[np.int64] | None = None
    open_at_start: int = 0
    plan: ExecutionPlan | None = None

    def __init__(
        self,
        ends: TimeLike,
        counts: ArrayLike,
        *,
        effort: Mapping[str, ArrayLike] | None = None,
        fix_counts: ArrayLike | None = None,
        open_at_start: int = 0,
        plan: ExecutionPlan | None = None,
        unit: str | None = None,
        calendar: Calendar | None = None,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        if (
            calendar is None
            and (timestamps := dates.to_timestamps(ends)) is not None
            and timestamps.size
        ):
            calendar = dates.infer_period_calendar(timestamps)
        self._set_time_axis(ends, unit, calendar)
        end_times, count_values = (
            self._parse_times(ends, "period end"),
            to_nonnegative_floats(counts, "count"),
        )
        if len(end_times) != len(count_values):
            raise DataError(
                f"There are {len(end_times)} period ends but {len(count_values)} counts."
            )
        if (is_empty := np.diff(end_times, prepend=0) <= 0).any():
            index = int(is_empty.argmax())
            raise DataError(
                f"Period {index + 1} ends at {end_times[index]:.10g}, which is not after "
                f"its start. "
                "Period ends must rise from 0."
            )
        if (is_fractional := count_values != np.round(count_values)).any():
            index = int(is_fractional.argmax())
            raise DataError(
                f"The count of period {index + 1} ({count_values[index]:g}) is not whole."
            )
        if not count_values.any():
            raise DataError("There are no failures in the data.")
        if count_values.sum() > MAX_FAILURES:
            raise DataError(f"The counts add up to {count_values.sum():g}, which is too many.")
        self._set_fields(
            ends=end_times,
            counts=count_values.astype(np.int64),
            effort=_parse_effort(effort, len(end_times)),
        )
        self._set_fields(system_starts=np.zeros(1), system_ends=end_times[-1:], notes=tuple(notes))
        self._set_fields(
            total=int(count_values.sum()), end=float(end_times[-1]), warnings=tuple(warnings)
        )
        if fix_counts is not None:
            self._set_fixes(fix_counts, open_at_start)
        if plan is not None:
            self.get_effort(plan.effort_name)
            self._set_fields(plan=plan)

    def _set_fixes(self, fix_counts: ArrayLike, open_at_start: int) -> None:
        """Set `fix_counts` and `open_at_start`, or raise a DataError that names the invalid row."""
        values = to_nonnegative_floats(fix_counts, "fix count")
        if len(values) != len(self.ends):
            raise DataError(f"There are {len(self.ends)} periods but {len(values)} fix counts.")
        if (is_fractional := values != np.round(values)).any():
            index = int(is_fractional.argmax())
            raise DataError(f"The fix count of row {index + 1} ({values[index]:g}) is not whole.")
        if not 0 <= open_at_start <= MAX_FAILURES or open_at_start % 1:
            raise DataError(f"open_at_start must be a count of bugs, not {open_at_start!r}.")
        found, fixed = open_at_start + np.cumsum(self.counts), np.cumsum(values)
        if (is_excess := fixed > found).any():
            index = int(is_excess.argmax())
            date_text = f" ({self.calendar.date_at(self.ends[index])})" if self.calendar else ""
            raise DataError(
                f"By row {index + 1}{date_text}, more bugs are fixed ({fixed[index]:,.0f}) than "
                f"found ({found[index]:,.0f})."
            )
        self._set_fields(fix_counts=values.astype(np.int64), open_at_start=int(open_at_start))

    @property
    def open_counts(self) -> NDArray[np.int64] | None:
        """The bugs open at the end of each period, or None without `fix_counts`."""
        if self.fix_counts is None:
            return None
        return self.open_at_start + np.cumsum(self.counts - self.fix_counts)

    @property
    def open_count(self) -> int | None:
        """The bugs open at the end of the data, or None without `fix_counts`."""
        return None if (open_counts := self.open_counts) is None else int(open_counts[-1])

    @property
    def starts(self) -> Floats:
        """The start time of each period."""
        return np.concatenate([[0.0], self.ends[:-1]])

    def cumulative(self) -> tuple[Floats, Floats]:
        """Return each period's end, and the cumulative failures by then."""
        return self.ends, np.cumsum(self.counts, dtype=float)

    def until(self, time: TimeLike) -> FailureCounts:
        """Return the periods that had ended by `time`, a number or a date."""
        return self._select_periods(
            self.ends <= self.time_of(time) * ROUNDING_FACTOR, 0.0, self.calendar
        )

    def since(self, time: TimeLike) -> FailureCounts:
        """Return the periods that end after `time`, with the start of the first as time 0."""
        is_selected = self.ends > self._shift_origin(time)[0] * ROUNDING_FACTOR
        origin = float(self.starts[is_selected.argmax()])
        return self._select_periods(is_selected, origin, self._shift_origin(origin)[1])

    def _select_periods(
        self, is_selected: NDArray[np.bool_], origin: float, calendar: Calendar | None
    ) -> FailureCounts:
        """Return the periods in the mask `is_selected`, with `origin` as time 0.

        Bugs that are open at `origin` stay open, and planned effort not yet spent stays planned.
        """
        skipped_count = int(is_selected.argmax())
        open_counts, plan = self.open_counts, self.plan
        open_at_start = self.open_at_start
        if skipped_count and open_counts is not None:
            open_at_start = int(open_counts[skipped_count - 1])
        if skipped_count and plan:
            executed = float(self.effort[plan.effort_name][:skipped_count].sum())
            plan = plan.shift_origin(origin, executed)
        return FailureCounts(
            self.ends[is_selected] - origin,
            self.counts[is_selected],
            effort={name: amounts[is_selected] for name, amounts in self.effort.items()},
            fix_counts=None if self.fix_counts is None else self.fix_counts[is_selected],
            open_at_start=open_at_start,
            plan=plan,
            unit=self.unit,
            calendar=calendar,
        )._inherit_metadata(self, origin)

    def to_frame(self) -> pd.DataFrame:
        """Return a row per period: its last `date` if dated, its `end`, `failures`, any
        `fixes` and each effort.
        """
        frame = self._build_frame(self.ends, {"end": self.ends, "failures": self.counts})
        if self.fix_counts is not None:
            frame["fixes"] = self.fix_counts
        for name, amounts in self.effort.items():
            frame.insert(frame.shape[1], name, amounts, allow_duplicates=True)
        return frame


def _parse_effort(effort: Mapping[str, ArrayLike] | None, period_count: int) -> dict[str, Floats]:
    """Convert `effort` to arrays, or raise DataError unless each has `period_count` valid
    amounts.
    """
    if effort is not None and not hasattr(effort, "items"):
        raise DataError('Give each effort a name, as in effort={"test hours": [40, 35]}.')
    amounts = {}
    for name, values in () if effort is None else effort.items():
        period_amounts = to_nonnegative_floats(values, f"amount of {name}")
        if len(period_amounts) != period_count:
            raise DataError(
                f"There are {period_count} periods but {len(period_amounts)} amounts of {name}."
            )
        amounts[str(name)] = period_amounts
    return amounts


FailureData = FailureTimes | FailureCounts


class _SupportsFailures(Protocol):
    """An object that can be converted to failure counts, such as `Bugs`."""

    def failures(self) -> FailureCounts:
        """Return the failure counts per period."""
        ...


Observations = FailureData | _SupportsFailures  # `Bugs` supports `failures()`


def to_failure_data(data: Observations) -> FailureData:
    """Return `data` itself if it is failure times or counts, or the daily counts of `Bugs`."""
    if isinstance(data, FailureTimes | FailureCounts):
        return data
    if callable(getattr(type(data), "failures", None)):
        return data.failures()
    raise TypeError(
        f"data must be FailureTimes, FailureCounts or Bugs, not {type(data).__name__}. "
        "`read` makes them from a table."
    )
