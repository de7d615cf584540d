"""Tables as printed by papers and older tools. All the data is synthetic."""

import pytest

from srgm.reading import read
from tests.support.reader_helpers import (
    read_all_interpretations,
    read_summary,
    read_totals_and_ends,
)

EXPECTED_COUNTS = {1: 5, 2: 7, 3: 3, 4: 1, 5: 2}


@pytest.mark.parametrize(
    "text",
    [
        "day,failures,,day,failures\n1,5,,4,1\n2,7,,5,2\n3,3,,,",
        "Day Faults Day Faults Day Faults\n1 5 3 3 5 2\n2 7 4 1",
        "Rig 2\nColumn 1: Week\nColumn 2: Failures\n1 5\n2 7\n3 3\n4 1\n5 2",
        "# col 1 = day\n# col 2 = number of faults\n1,5\n2,7\n3,3\n4,1\n5,2",
        "day   failures\n1\t5\n2  7\n3\t3\n4 1\n5\t2",
        "Column1: Test Interval\nColumn2: Number of Failures\nColumn3: Interval Length\n"
        "1 5 40\n2 7 40\n3 3 40\n4 1 40\n5 2 40",
        "Week  Bugs | Week  Bugs\n1 5 | 4 1\n2 7 | 5 2\n3 3",
        "Test,Cumulative\nweek,failures\n1,5\n2,12\n3,15\n4,16\n5,18",
        "Week   Failures\nnumber  found\n1 5\n2 7\n3 3\n4 1\n5 2",
        "Time  Failures\n(days)  (cumulative)\n1 5\n2 12\n3 15\n4 16\n5 18",
        "Failures per week\n5, 7, 3, 1,\n2",
    ],
)
def test_each_printed_count_table_gives_same_counts(text):
    assert read_summary(text) == EXPECTED_COUNTS


def test_side_by_side_blocks_without_header_can_be_joined():
    assert (18, 6) in read_totals_and_ends("1 5 4 1\n2 7 5 2\n3 3 6 0")


@pytest.mark.parametrize(
    "text",
    [
        "5 12 9 40 22\n31 70 18 95 130\n88 210",
        "5,12,9,40,22\n31,70,18,95,130\n88,210",
        "Pump log\n\n5; 12; 9; 40; 22; 31\n70; 18; 95; 130; 88; 210",
        "time between failures\n5 12 9 40 22 31 70\n18 95 130 88 210",
    ],
)
def test_wrapped_list_can_be_read_as_one_sequence(text):
    assert (12, 730) in read_totals_and_ends(text)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Hours\n1 12 1\n2 4 1\n3 30 2", "hours"),
        ("(time unit in weeks)\nt  n(t)\n2  3\n5  7", "weeks"),
        ("T(i)   C(i)\n  CPU time in minutes\n20  4\n65  8", "minutes"),
        ("Found in week 3\ntime\n3\n8", "time units"),
    ],
)
def test_unit_is_read_from_heading_text(text, unit):
    assert read_all_interpretations(text)[0].unit == unit


def test_bracketed_or_plus_suffixed_last_number_is_censored():
    assert read_summary("gap\n4\n2\n(25)") == read_summary("4 2 (25)") == ([4, 6], 31)
    assert read_summary("gap\n4\n2\n25+") == read_summary("gap\n4\n2\n[25]") == ([4, 6], 31)
    assert read_totals_and_ends("hours\n3\n8\n17\n(30)") == [(3, 30), (3, 58)]


def test_failures_column_role_is_inferred_from_values():
    assert read_summary("no,failures\n1,1.8\n2,6.4\n3,15.2") == ([1.8, 6.4, 15.2], 15.2)
    assert read_totals_and_ends("failures\n9\n21\n32\n36\n43")[0] == (5, 43)
    assert read_summary("week,bugs\n2,1\n2,2\n5,3\n9,4") == ([2, 2, 5, 9], 9)
    steady = "T,FC\n" + "".join(f"{t},{4 * t + t % 2}\n" for t in range(1, 10))
    assert read_totals_and_ends(steady)[0] == (37, 9)


def test_period_column_may_follow_count_column():
    assert read_summary("a b\n4 20\n4 65\n9 140", layout="cumulative-counts") == {
        20: 4,
        65: 0,
        140: 5,
    }


@pytest.mark.parametrize(
    ("last_row", "expected_count"),
    [("Total crash,40", 4), ("Sum of errors,40", 4), ("Total failures,26", 3)],
)
def test_total_row_is_dropped_only_if_it_equals_sum(last_row, expected_count):
    assert (
        read(f"summary,hours\nHang,3\nWrong sum,8\nBlank page,15\n{last_row}".encode()).total
        == expected_count
    )


@pytest.mark.parametrize(
    "cell", ["30:30:00", "1 day, 6:30:00", "1 d 6:30", "P1DT6H30M", "PT109800S"]
)
def test_each_duration_format_parses_to_hours(cell):
    assert read_summary(f"no\ttime\n1\t1:30:00\n2\t{cell}") == ([1.5, 30.5], 30.5)
