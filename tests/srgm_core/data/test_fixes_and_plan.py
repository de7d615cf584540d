"""Tests of fix counts, execution plans and holidays in failure data."""

import pickle
from datetime import date

import numpy as np
import pytest

from srgm_core.data import ExecutionPlan, FailureCounts
from srgm_core.data.dates import Calendar
from srgm_core.errors import DataError

CALENDAR = Calendar(date(2026, 3, 5), "working-day", holidays=(date(2026, 3, 9),))


def build_counts(executed=(8, 0, 12, 9)):
    return FailureCounts(
        [1, 2, 3, 4],
        [5, 3, 1, 1],
        effort={"cases": executed},
        fix_counts=[1, 2, 4, 1],
        plan=ExecutionPlan(range(1, 7), [10] * 6, "cases"),
        calendar=CALENDAR,
    )


def test_open_count_without_fixes_is_none():
    assert FailureCounts([1, 2], [3, 1]).open_count is None


def test_fix_counts_above_found_raise_error_with_row():
    with pytest.raises(DataError, match=r"row 2, more bugs are fixed \(5\) than found \(4\)"):
        FailureCounts([1, 2, 3], [3, 1, 9], fix_counts=[1, 4, 0])


def test_plan_without_matching_effort_raises_error():
    with pytest.raises(DataError, match="no effort called 'cases'"):
        FailureCounts([1], [3], plan=ExecutionPlan([1], [5], "cases"))


def test_until_keeps_entire_plan_and_earlier_open_count():
    data = build_counts().until("2026-03-09")
    assert (data.end, data.open_count, data.plan.total) == (2, 5, 60)


@pytest.mark.parametrize("executed", [(8, 0, 12, 9), (25, 20, 5, 1)])
def test_since_preserves_open_count_and_remaining_effort(executed):
    data = build_counts(executed).since("2026-03-10")
    assert (data.open_at_start, data.open_count) == (5, 2)
    assert data.plan.total - data.effort["cases"].sum() == 60 - sum(executed)
    assert data.calendar.date_at(data.plan.ends[-1]) == CALENDAR.date_at(6)


def test_by_effort_moves_fixes_and_plan_to_effort_axis():
    data = build_counts().by_effort("cases")
    assert data.fix_counts.tolist() == [3, 4, 1]
    assert data.plan.ends.tolist() == [8, 20, 29, 39, 49]
    assert data.plan.amounts.tolist() == [20, 10, 10, 10, 10]


def test_pickle_round_trip_keeps_fields_read_only():
    data = pickle.loads(pickle.dumps(build_counts()))
    assert (data.open_count, data.plan.total, data.calendar) == (2, 60, CALENDAR)
    assert not data.plan.amounts.flags.writeable


def test_pickle_without_new_fields_loads_with_defaults():
    data = FailureCounts([1, 2], [3, 1], calendar=Calendar(date(2026, 3, 5), "working-day"))
    del vars(data.calendar)["holidays"]
    loaded = pickle.loads(pickle.dumps(data)).since(1)
    assert (loaded.open_count, loaded.plan, loaded.calendar.holidays) == (None, None, ())


@pytest.mark.parametrize("seed", range(5))
def test_calendar_with_holidays_round_trips_times(seed):
    offsets = np.random.default_rng(seed).integers(0, 60, 12)
    holidays = np.datetime64("2026-03-05") + offsets.astype("m8[D]")
    calendar = Calendar(date(2026, 3, 5), "working-day", holidays)
    times = np.arange(1, 50)
    days = calendar.days_at(times)
    assert not np.isin(days, holidays).any()
    assert calendar.times_at(days).tolist() == times.tolist()
