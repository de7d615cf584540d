"""Compares a test with its own state of one week earlier."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from srgm import FailureTimes
from srgm_ui.features.progress.snapshot import CountRange, Snapshot, find_week_start


class ForecastOutcome(NamedTuple):
    """The range that was forecast for a count, and the count that followed."""

    predicted: CountRange
    actual: int

    @property
    def is_within_range(self) -> bool:
        return self.predicted[0] <= self.actual <= self.predicted[2]


@dataclass(frozen=True)
class WeeklyChanges:
    """Last week's snapshot, and how its forecasts turned out.

    Attributes:
        previous: The snapshot of one week earlier.
        is_one_week: False if the data's unit or periods force another interval.
        new_failures: The failures since `previous`.
        open_bugs: The bugs open now; None without fixes.
    """

    previous: Snapshot
    is_one_week: bool
    new_failures: ForecastOutcome
    open_bugs: ForecastOutcome | None


def compare_snapshots(previous: Snapshot, current: Snapshot) -> WeeklyChanges:
    """Return the forecasts of `previous` for the end of `current`, with their outcomes."""
    data, cutoff = current.data, previous.data.end
    new_count = current.found_count - previous.found_count
    if isinstance(data, FailureTimes):
        # A forecast is for one system, so count the one that ran to the end.
        last_system_times = data.times[data.systems == data.system_ends.argmax()]
        new_count = int((last_system_times > cutoff).sum())
    open_bugs = None
    if current.open_count is not None:
        now = data.end if current.bugs is None else current.bugs.end
        assert previous.open_forecast
        open_bugs = ForecastOutcome(previous.open_forecast.open_bugs(now), current.open_count)
    week_start = find_week_start(data)
    return WeeklyChanges(
        previous,
        week_start is not None and math.isclose(week_start, cutoff),
        ForecastOutcome(previous.forecast.new_failures(data.end), new_count),
        open_bugs,
    )
