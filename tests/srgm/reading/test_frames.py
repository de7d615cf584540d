"""Reading from pandas objects."""

import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

from srgm.reading import read, read_bugs
from tests.support.reader_helpers import capture_read_error, read_summary

DATES = pd.to_datetime(["2026-03-02", "2026-03-03", "2026-03-05"])
DAILY_COUNTS = {1: 4, 2: 2, 3: 0, 4: 1}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (pd.DataFrame({"time": [1.125, 8.25, 17]}), ([1.125, 8.25, 17], 17)),
        (pd.Series([3, 8, 17], index=[4, 9, 20]), ([3, 8, 17], 17)),
        (pd.Series([3, 5, 9], name="gap", dtype="Int64"), ([3, 8, 17], 17)),
        (pd.Series(pd.to_timedelta([1.5, 30], "h")), ([1.5, 30], 30)),
        (pd.DataFrame({"failures": [4.0, 1.0]}, pd.Index([1, 2], name="week")), {1: 4, 2: 1}),
        (pd.DataFrame({"day": DATES, "failures": [4, 2, 1]}), DAILY_COUNTS),
        (pd.DataFrame({"failures": [4, 2, 1]}, DATES), DAILY_COUNTS),
        (pd.Series([4, 2, 1], DATES), DAILY_COUNTS),
        (pd.Series([4, 2, 1], DATES.date), DAILY_COUNTS),
        (pd.Series(DATES.repeat([4, 2, 1])), DAILY_COUNTS),
        (pd.Series(DATES.repeat([4, 2, 1]), name="created").value_counts(), DAILY_COUNTS),
        (pd.Series([4, 2], pd.period_range("2026-03", periods=2, freq="M")), {31: 4, 61: 2}),
    ],
)
def test_frames_and_series_are_read_as_times_or_counts(source, expected):
    assert read_summary(source) == expected


def test_resampled_weeks_end_on_their_index_label():
    weeks = (
        pd.Series(1, pd.date_range("2026-03-02", periods=14, name="created")).resample("W").sum()
    )
    assert read(weeks).calendar.start == date(2026, 3, 2)


def test_dates_default_to_time_zone_of_column():
    created = pd.DataFrame(
        {"created": pd.to_datetime(["2026-03-02 01:00"]).tz_localize("Asia/Seoul")}
    )
    assert read(created).calendar.start == date(2026, 3, 2)
    assert read(created, timezone="UTC").calendar.start == date(2026, 3, 1)


def test_read_bugs_accepts_missing_values_and_list_cells():
    frame = pd.DataFrame(
        {
            "created": DATES,
            "resolved": [DATES[1], pd.NaT, pd.NaT],
            "priority": pd.Categorical(["High", None, "Low"]),
            "versions": [["1.9", "2.0"], [], None],
        }
    )
    bugs = read_bugs(frame)
    assert (bugs.open, bugs.severity, bugs.release[0]) == (2, ("High", "", "Low"), ("1.9", "2.0"))


def test_invalid_frame_error_names_row_or_cause():
    assert "row 2, the blank cell" in str(capture_read_error(pd.DataFrame({"time": [3, None, 9]})))
    assert "row 2" in str(capture_read_error(pd.Series([3, None, 9])))
    assert "no rows" in str(capture_read_error(pd.DataFrame({"time": []})))
    assert "no rows" in str(capture_read_error(pd.DataFrame()))


def test_importing_options_does_not_import_pandas():
    code = "import sys, srgm.reading as r; r.Options; assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
