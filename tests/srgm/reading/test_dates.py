"""Date formats, time zones and counting by calendar period."""

from datetime import date

import pytest

from srgm.reading import examine, read
from srgm_core.data.dates import Calendar
from tests.support.reader_helpers import capture_read_error, read_each_choice, read_summary

# Monday 2 March 2026 (twice), Friday, Saturday, Monday, Wednesday.
REPORTS_CSV = "created\n2026-03-02\n2026-03-02\n2026-03-06\n2026-03-07\n2026-03-09\n2026-03-11"


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-15", "2026/3/15", "2026.03.15", "20260315", "2026. 3. 15.", "2026-Mar-15"),
        *("15/03/2026", "3/15/2026", "15.03.2026 23:59", "15-03-26", "3/15/26 11:59:00 PM"),
        *("15/Mar/26 9:00 AM", "15-MAR-2026", "15 March 2026", "March 15th, 2026", "Mar. 15, 26"),
        *("Sunday, March 15, 2026 at 9:00 a.m.", "Sun, 15 Mar 2026 09:00:00 +0100"),
        *("Sun Mar 15 09:00:00 UTC 2026", "2026-03-15 09:00:00 PST", "20260315T090000Z"),
        *("2026-03-15T09:00:00.123+0100", "2026-03-16T01:00:00+09:00", "2026-03-14T23:00-05:00"),
        *("15. März 2026", "15 mars 2026 09h30", "15 de marzo de 2026", "15/Mrz/26 09:00"),
        *(
            "2026年3月15日",
            "2026年3月15日(日)",
            "2026년 3월 15일 오후 3:00",
            "２０２６／０３／１５",
        ),
        *("15/3월/26 9:00 오전", "46096", "46096.75", "1773565200", "1773565200000"),
    ],
)
def test_each_date_format_parses_to_same_day(cell):
    assert read(f"id\tcreated\n1\t{cell}".encode()).calendar.start == date(2026, 3, 15)


def test_time_of_day_column_beside_date_is_not_failure_time():
    assert read_summary("date,time\n2026-03-02,09:00:00\n2026-03-03,10:00:00") == {1: 1, 2: 1}


def test_single_date_column_needs_no_header():
    assert read_summary("Mar 2, 2026\nMar 4, 2026\nMar 4, 2026") == {1: 1, 2: 0, 3: 2}
    assert read_summary("2026-03-02 09:00\n2026-03-03 10:00") == {1: 1, 2: 1}
    assert read_summary("2 March 2026\n3 March 2026") == {1: 1, 2: 1}


@pytest.mark.parametrize("cell", ["2026-02-30", "yesterday", "2026-03-02 25:00", "3 March"])
def test_invalid_date_error_names_line_and_cell(cell):
    assert f'line 3, "{cell}"' in str(
        capture_read_error(f"id,created\n1,2026-03-02\n2,{cell}\n3,2026-03-04")
    )


def test_date_order_is_decided_once_per_column():
    assert 'line 4, "03/16/2026"' in str(
        capture_read_error("date\n14/03/2026\n15/03/2026\n03/16/2026")
    )
    assert read_summary("date\n02/03/26\n15/03/26").keys() == set(range(1, 15))
    assert len(read_each_choice("date\n26/03/02\n26/03/15", "date_order")["year-first"]) == 14
    labels = [label for _, label in capture_read_error("date\n01/02/2026\n03/02/2026").choices]
    assert labels == ["Day first: 1 February 2026", "Month first: 2 January 2026"]


def test_timestamps_are_converted_to_given_time_zone():
    text = "created\n2026-03-02T10:00:00Z\n2026-03-02T20:00:00Z"
    assert read_summary(text) == {1: 2}
    assert read_summary(text, timezone="Asia/Seoul") == {1: 1, 2: 1}
    local = "Created At (UTC)\n2026-03-02 10:00:00\n2026-03-02 20:00:00"
    assert read_summary(local, timezone="Asia/Seoul") == {1: 1, 2: 1}
    assert read(b"date\n2026-03-02T00:00:00+09:00").calendar.start == date(2026, 3, 2)


def test_period_option_counts_by_week_or_working_day():
    assert read_summary(REPORTS_CSV, period="week") == {1: 4, round(10 / 7, 4): 2}
    assert list(read_summary(REPORTS_CSV, period="working-day").values()) == [
        2,
        0,
        0,
        0,
        2,
        1,
        0,
        1,
    ]
    data = read(REPORTS_CSV.encode(), period="working-day", start="2026-03-07")
    assert (data.calendar, data.unit) == (Calendar(date(2026, 3, 9), "working-day"), "working days")
    assert data.counts.tolist() == [2, 0, 1]
    assert any("weekend" in note for note in data.notes)


def test_start_and_as_of_exclude_rows_outside_range():
    reading = examine(REPORTS_CSV.encode(), start=date(2026, 3, 5), as_of="2026-03-10")
    assert reading.data.counts.tolist() == [0, 1, 1, 0, 1, 0]
    assert [(rows.count, rows.lines) for rows in reading.excluded_rows] == [(2, (2, 3)), (1, (7,))]
    assert capture_read_error(REPORTS_CSV, start="2026-04-01").argument == "start"


@pytest.mark.parametrize(
    ("text", "start", "expected"),
    [
        ("date,failures\n2026-03-05,1\n2026-03-02,4\n2026-03-03,2", 2, {1: 4, 2: 2, 3: 0, 4: 1}),
        ("date,failures\n2026-03-02,4\n2026-03-09,2", 2, {1: 4, 2: 2}),
        ("week ending,failures\n2026-03-08,4\n2026-03-15,2", 2, {1: 4, 2: 2}),
        ("week,failures\n2026-W10,4\n2026-W11,2", 2, {1: 4, 2: 2}),
        ("month,failures\n2026-03,4\n2026-04,2", 1, {31: 4, 61: 2}),
        ("month,total failures\nMar 2026,4\nApr 2026,6", 1, {31: 4, 61: 2}),
        ("date,failures\n2026-03-31,4\n2026-04-30,2", 1, {31: 4, 61: 2}),
        ("date,cumulative\n2026-03-02,4\n2026-03-03,6\n2026-03-06,7", 2, {1: 4, 2: 2, 5: 1}),
        ("date,found,fixed\n2026-03-02,4,1\n2026-03-03,2,5", 2, {1: 4, 2: 2}),
        ("date,hours,failures\n2026-03-02,8,4\n2026-03-03,6,2", 2, {1: 4, 2: 2}),
        ("from,to,failures\n2026-03-02,2026-03-03,4\n2026-03-04,2026-03-08,2", 2, {2: 4, 7: 2}),
        ("2026-03-02,4\n2026-03-03,2\n2026-03-04,2", 2, {1: 4, 2: 2, 3: 2}),
    ],
)
def test_dated_counts_give_expected_periods_and_start(text, start, expected):
    assert read_summary(text) == expected
    assert read(text.encode()).calendar.start == date(2026, 3, start)


def test_unevenly_dated_counts_offer_period_mark_choices():
    readings = read_each_choice("date,failures\n2026-03-02,4\n2026-03-04,2\n2026-03-07,1", "marks")
    assert readings == {
        "single": {1: 4, 2: 0, 3: 2, 4: 0, 5: 0, 6: 1},
        "end": {2: 4, 4: 2, 7: 1},
        "start": {2: 4, 5: 2, 7: 1},
    }


def test_as_of_inside_period_excludes_whole_period():
    text = "date,failures\n2026-03-02,4\n2026-03-09,2\n2026-03-16,1"
    assert read_summary(text, as_of="2026-03-18") == {1: 4, 2: 2}


@pytest.mark.parametrize(
    ("outlier", "argument"), [("1970-01-01", "start"), ("9999-12-31", "as_of")]
)
def test_extreme_date_raises_and_offers_to_exclude_it(outlier, argument):
    text = f"{REPORTS_CSV}\n{outlier}"
    assert f'line 8, "{outlier}"' in str(capture_read_error(text))
    assert list(read_each_choice(text, argument).values()) == [read_summary(REPORTS_CSV)]


def test_outlier_date_is_reported_in_notes():
    assert any(
        'line 8, "2025-03-03"' in n for n in read(f"{REPORTS_CSV}\n2025-03-03".encode()).notes
    )
