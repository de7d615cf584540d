import pickle
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from srgm import Calendar, DataError, FailureCounts, FailureTimes
from tests.support.failure_data import failure_data_strategy


@pytest.mark.parametrize(
    ("build", "expected_message"),
    [
        (lambda: FailureTimes([]), "no failures"),
        (lambda: FailureTimes([1, -2]), "position 2 is negative"),
        (lambda: FailureTimes([1, float("nan")]), "position 2 is missing"),
        (lambda: FailureTimes([1, "x"]), "must be a number"),
        (lambda: FailureTimes([1, 9], end=5), r"\(5\) is before the last failure \(9\)"),
        (lambda: FailureTimes([0, 0]), "no time was observed"),
        (lambda: FailureTimes.from_systems([[1], [9]], [5, 5]), "of system 2"),
        (lambda: FailureTimes.from_systems([[1], [2]], [5]), "2 systems but 1 ends"),
        (lambda: FailureCounts([1, 1], [1, 1]), "Period 2 ends at 1"),
        (lambda: FailureCounts([1, 2], [1, 0.5]), "period 2 .* not whole"),
        (lambda: FailureCounts([1, 2], [1]), "2 period ends but 1 counts"),
        (lambda: FailureCounts([1, 2], [0, 0]), "no failures"),
        (lambda: FailureTimes([3, 9], start=4), r"first failure \(3\) is before the start"),
        (lambda: FailureTimes.from_systems([[1], []], [5, 5], starts=[0, 6]), "of system 2"),
        (lambda: FailureTimes.from_systems([[1], []], [5, 5], starts=[0] * 3), "but 3 starts"),
        (lambda: FailureCounts([1, 2], [1, 1], effort={"hours": [1]}), "1 amounts of hours"),
        (lambda: FailureCounts([1], [1], effort={"hours": [-1]}), "hours at position 1 is neg"),
        (lambda: FailureCounts([1], [1], effort=[3]), "Give each effort a name"),
        (lambda: FailureCounts([1], [1], effort={"a": [0]}).by_effort("a"), "0 in every period"),
        (lambda: FailureCounts([1], [1], effort={"a": [1]}).by_effort("b"), "It has: a"),
        (lambda: FailureTimes([1]).by_effort("b"), "It has none"),
        (lambda: FailureTimes([1, 2]).since(2), "nothing comes after"),
        (lambda: FailureTimes([1], end=date(2026, 3, 2)), "has no dates"),
        (lambda: FailureTimes([1]).until("2026-03-02"), "has no dates"),
        (lambda: FailureTimes([1]).time_of(timedelta(1)), "cannot be turned into time units"),
        (lambda: FailureTimes(pd.to_datetime(["2026-03-02", None])), "position 2 is missing"),
        (lambda: FailureTimes([date(2026, 3, 2), pd.NaT]), "position 2 is missing"),
        (lambda: FailureTimes(["2026-03-02", "2026-13-45"]), "position 2 .* not a date"),
        (lambda: FailureTimes(["2026-03-02"], unit="hours"), "counted in days"),
        (lambda: FailureTimes(["2026-03-02"], start="2026-04-01"), "before the first day"),
        (lambda: Calendar(date(2026, 3, 2), "month"), "not 'month'"),
        (lambda: Calendar(5), "needs a date here, not 5"),
        (lambda: FailureTimes.from_systems([[1], ["2026-03-02"]]), "dates for all"),
    ],
)
def test_invalid_data_error_names_cause_and_position(build, expected_message):
    with pytest.raises(DataError, match=expected_message):
        build()


def test_failure_times_are_immutable_and_copy_input():
    source_array = np.array([3.0, 1.0])
    data = FailureTimes(source_array)
    source_array[0] = 99
    assert data.times.tolist() == [1, 3]
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 2
    with pytest.raises(AttributeError):
        data.end = 7


def test_fleet_cumulative_divides_by_systems_at_risk():
    fleet = FailureTimes.from_systems([[1, 8], [2]], ends=[10, 4])
    assert fleet.cumulative()[1].tolist() == [0.5, 1, 2]
    assert fleet.until(3).system_ends.tolist() == [3, 3]


@pytest.mark.parametrize("step", ["day", "week", "working-day"])
def test_calendar_round_trips_between_date_and_time(step):
    calendar = Calendar(date(2026, 3, 2), step)
    for day in (date(2026, 3, 2), date(2026, 3, 13), date(2027, 1, 4)):
        assert calendar.date_at(calendar.time_at(day)) == day


ISO_DATES = ["2026-03-02", "2026-03-05", "2026-03-20"]


@pytest.mark.parametrize(
    "days",
    [
        ISO_DATES,
        pd.to_datetime(ISO_DATES),
        pd.Series(pd.to_datetime(ISO_DATES)).dt.tz_localize("Asia/Tokyo"),
        np.array(ISO_DATES, "M8[D]"),
        [date.fromisoformat(day) for day in ISO_DATES],
    ],
)
def test_failure_times_convert_any_date_type_to_days(days):
    data = FailureTimes(days, end=pd.Timestamp("2026-03-31"))
    assert (data.times.tolist(), data.end, data.unit) == ([1, 4, 19], 30, "days")
    assert data.calendar == Calendar(date(2026, 3, 2))
    assert data.time_of(days).tolist() == [1, 4, 19]
    assert data.until(date(2026, 3, 5)).total == 2
    assert data.since("2026-03-05").times.tolist() == [1, 16]
    assert data.to_frame()["date"].tolist() == pd.to_datetime(ISO_DATES).tolist()


def test_failure_times_accept_datetimes_and_timedeltas():
    data = FailureTimes([datetime(2026, 3, 2, 6), datetime(2026, 3, 4)], start="2026-03-01")
    assert data.times.tolist() == [1.25, 3]
    assert data.time_of(timedelta(hours=36)) == 1.5
    runs = FailureTimes(pd.to_timedelta(["30min", "1 day"]), end=timedelta(days=2))
    assert (runs.times.tolist(), runs.end, runs.unit) == ([0.5, 24], 48, "hours")


@pytest.mark.parametrize(
    ("frequency", "first_day", "ends"),
    [("D", 31, [1, 2, 3]), ("7D", 25, [7, 14, 21]), ("ME", 1, [31, 59, 90])],
)
def test_dated_counts_start_one_period_before_first_end(frequency, first_day, ends):
    data = FailureCounts(pd.date_range("2026-01-31", periods=3, freq=frequency), [4, 2, 1])
    assert (data.calendar.start, data.ends.tolist()) == (date(2026, 1, first_day), ends)


def test_dated_fleet_shares_one_calendar():
    fleet = FailureTimes.from_systems(
        [ISO_DATES[:2], [], ISO_DATES[2:]],
        ["2026-03-31"] * 3,
        starts=["2026-03-01", *ISO_DATES[1:]],
    )
    assert (fleet.system_starts.tolist(), fleet.times.tolist()) == ([0, 4, 19], [2, 5, 20])


def test_fleet_system_is_at_risk_only_after_its_start():
    fleet = FailureTimes.from_systems([[0, 4, 8], [5]], ends=[10, 6], starts=[0, 4])
    assert fleet.cumulative()[1].tolist() == [1, 2, 2.5, 3.5]
    assert fleet.until(3).count_systems_at_risk([1, 3]).tolist() == [1, 1]
    assert fleet.since(3).system_starts.tolist() == [0, 1]


def test_by_effort_merges_zero_effort_periods_and_warns():
    effort = {"hours": [0, 5, 0, 3, 0], "cases": [1, 2, 3, 4, 5]}
    data = FailureCounts(range(1, 6), [1, 10, 2, 20, 4], effort=effort, warnings=["Mind."])
    effort_data = data.by_effort("hours")
    assert (effort_data.ends.tolist(), effort_data.counts.tolist()) == ([5, 8], [13, 24])
    assert (effort_data.unit, effort_data.effort["cases"].tolist()) == ("hours", [6, 9])
    assert effort_data.warnings[0] == "Mind."
    assert effort_data.warnings[1].startswith("7 of the 37 failures came in periods with no hours")
    assert data.by_effort("cases").warnings == data.until(2).warnings == ("Mind.",)
    assert data.until(2).effort["cases"].tolist() == [1, 2]
    assert data.since(2).effort["cases"].tolist() == [3, 4, 5]


@given(failure_data_strategy, st.floats(0.2, 0.5))
def test_until_and_since_partition_failures(data, fraction):
    cutoff = fraction * data.end
    times, totals = data.cumulative()
    if totals[times <= cutoff].sum() and totals[times <= cutoff][-1] < totals[-1]:
        before, after = data.until(cutoff), data.since(cutoff)
        assert before.total + after.total == data.total
        assert before.end + after.end == approx(data.end)


@pytest.mark.parametrize("step", ["day", "week", "working-day"])
def test_since_preserves_period_dates(step):
    data = FailureCounts(range(1, 13), [1] * 12, calendar=Calendar(date(2026, 3, 2), step))
    assert data.since(5).to_frame()["date"].tolist() == data.to_frame()["date"].tolist()[5:]


def test_failure_counts_stay_immutable_after_pickling():
    data = pickle.loads(pickle.dumps(FailureCounts([1], [2], effort={"<hours>": [3]})))
    for array in (data.counts, data.effort["<hours>"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 9
    with pytest.raises(TypeError, match="cannot be changed"):
        data.effort["cases"] = [1]
    assert "&lt;hours&gt;" in data._repr_html_()
