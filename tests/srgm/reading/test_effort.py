"""Test effort in columns beside the counts, or in a separate table."""

import numpy as np
import pandas as pd
import pytest

from srgm.reading import examine, read, read_effort
from srgm_core.errors import DataError
from tests.support.pysrat_data import get_pysrat_directory
from tests.support.reader_helpers import build_tracker_csv, capture_read_error

HOURS = [40, 30, 0, 50, 20]
TWO_WEEK_EXPORT = build_tracker_csv("", row_count=14).encode()  # from Sunday 1 March 2026


def read_weekly_effort(header, values, **options):
    rows = (f"{week},{6 - week},{value}" for week, value in enumerate(values, 1))
    return read("\n".join([f"week,failures,{header}", *rows]).encode(), **options)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("test hours", HOURS),
        ("Cases executed", HOURS),
        ("Total hours", HOURS),
        ("cumulative test hours", np.cumsum(HOURS)),
        ("test hours", np.cumsum(HOURS)),
    ],
)
def test_per_period_or_cumulative_effort_is_detected(header, values):
    assert read_weekly_effort(header, values).effort[header].tolist() == HOURS


def test_coverage_is_cumulative_and_may_decrease():
    data = read_weekly_effort("Coverage", ["40%", "60%", "58%", "70%", "75%"])
    assert data.effort["Coverage"].tolist() == [40, 20, 0, 10, 5]


def test_effort_options_override_detection():
    ramp = [10, 20, 30, 40, 50]
    assert (
        read_weekly_effort("hours", ramp, effort_kind="per-period").effort["hours"].tolist() == ramp
    )
    assert not read_weekly_effort("widgets", HOURS).effort
    assert list(read_weekly_effort("widgets", HOURS, effort_columns=["Widgets"]).effort) == [
        "widgets"
    ]
    assert not read_weekly_effort("hours", HOURS, effort_columns=[]).effort


def test_effort_columns_of_other_tools_are_read():
    assert list(read(b"T,FC,E,F,C\n1,3,0.5,4,1\n2,1,0.2,2,7").effort) == ["E", "F", "C"]
    paths = sorted(get_pysrat_directory("dmetrics").glob("*.csv"))
    assert len(paths) == 3
    for path in paths:
        effort, frame = read(path).effort, pd.read_csv(path)
        for name in ("tc", "cov"):
            np.testing.assert_allclose(effort[name], frame[name])


def test_effort_is_sorted_grouped_and_filtered_with_its_rows():
    text = b"date,failures,hours\n2026-03-05,1,6\n2026-03-02,4,8\n2026-03-03,2,5\n2026-03-09,1,7"
    assert read(text, period="week").effort["hours"].tolist() == [19, 7]
    assert read(text, start="2026-03-03", as_of="2026-03-05").effort["hours"].tolist() == [5, 0, 6]
    assert read_weekly_effort("hours", HOURS, end=7).effort["hours"].tolist() == [*HOURS, 0, 0]


def test_clock_option_uses_effort_as_time_scale():
    data = read_weekly_effort("Test hours", HOURS, clock="test hours")
    assert (data.ends.tolist(), data.unit) == ([40, 70, 120, 140], "Test hours")
    assert capture_read_error("week,failures,hours\n1,3,8", clock="cases").choices == (
        ("hours", "hours"),
    )


def test_invalid_effort_column_is_ignored_unless_used_as_clock():
    text = b"week,failures,hours\n1,3,8\n2,1,"
    assert "line 3" in examine(text).unused_columns["hours"]
    with pytest.raises(DataError, match="line 3"):
        read(text, clock="hours")


def test_effort_table_is_spread_over_days_of_each_period():
    table = b"week starting,hours,cases\n2026-03-08,14,70\n2026-03-01,35,7"
    data = read(TWO_WEEK_EXPORT, effort=table)
    assert data.effort["hours"].tolist() == [5] * 7 + [2] * 7
    assert data.warnings == ()
    assert read_effort(table, read(TWO_WEEK_EXPORT, period="week")).effort["cases"].tolist() == [
        7,
        70,
    ]
    reading = examine(TWO_WEEK_EXPORT, effort=table, clock="hours")
    assert (reading.data.end, reading.timed.end, reading.bugs.total) == (49, 14, 14)


def test_effort_table_sums_rows_of_same_day():
    table = b"date,tester,hours\n2026-03-02,a,3\n2026-03-02,b,4\n2026-03-03,a,5\n2026-03-05,a,1"
    data = read(TWO_WEEK_EXPORT, effort=table)
    assert data.effort["hours"][:6].tolist() == [0, 7, 5, 0, 1, 0]
    assert "10 failures lie outside" in data.warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (b"date,hours\n2025-03-02,3\n2025-03-03,4", "runs from 2 March 2025"),
        (b"date,hours\n2026-03-02,3\n2026-03-03,x", 'effort table: On line 3, "x"'),
        (b"date,note\n2026-03-02,a", "No column holds amounts"),
        (b"week,hours\n1,3\n2,4", "dates"),
    ],
)
def test_invalid_effort_table_raises(table, message):
    with pytest.raises(DataError, match=message):
        read(TWO_WEEK_EXPORT, effort=table)


def test_effort_table_with_undated_failures_raises():
    with pytest.raises(DataError, match="counted by date"):
        read(b"time\n3\n8", effort=b"date,hours\n2026-03-02,3")


def test_effort_is_read_beside_named_periods():
    data = read(b"Sprint,Bugs,Test hours,Cost\nS1,5,40,900\nS2,3,32,400\nS3,1,45,700")
    assert (data.unit, data.effort["Test hours"].tolist()) == ("sprints", [40, 32, 45])
