"""Inputs that resemble a different layout. All the data is synthetic."""

import io
import json
from datetime import date

import openpyxl
import pytest

from srgm.reading import examine, read, read_increments
from srgm_core.increments import Increment
from tests.support.reader_helpers import capture_read_error, read_each_choice, read_summary

FALLING_COUNTS = {1: 9, 2: 5, 3: 2}
TEST_RUNS_TEMPLATE = "Date,{}\n2026-05-04,{passed}\n2026-05-05,{failed}\n2026-05-07,{passed}"


def read_notes(text, **options):
    return " ".join(read(text.encode(), **options).notes)


def build_daily_csv(*counts, name="failures"):
    return f"day,{name}\n" + "".join(f"{day},{n}\n" for day, n in enumerate(counts, 1))


@pytest.mark.parametrize(
    "text",
    [
        "Date,Executed,Failed\n2026-05-04,40,9\n2026-05-05,40,5\n2026-05-06,50,2",
        "Day,Passed,Tests failed\n1,31,9\n2,35,5\n3,48,2",
        "Week,Found,Fixed,Open\n1,9,1,8\n2,5,6,7\n3,2,4,5",
        "Row Labels,Count of Key\n2026-05-04,9\n2026-05-05,5\n2026-05-06,2\nGrand Total,16",
    ],
)
def test_failure_column_is_selected_among_other_counts(text):
    assert read_summary(text) == FALLING_COUNTS


def test_ambiguous_count_column_offers_every_plausible_column():
    text = "Day,Bugs,Failed,Blockers\n1,4,9,1\n2,3,5,0\n3,1,2,0"
    assert list(read_each_choice(text, "count_column")) == ["Bugs", "Failed", "Blockers"]


@pytest.mark.parametrize(
    ("column", "passed", "failed"),
    [
        ("Status", "Passed", "Failed"),
        ("conclusion", "success", "failure"),
        ("level", "INFO", "ERROR"),
        ("Failed", "no", "yes"),
    ],
)
def test_passed_runs_extend_observation_but_are_not_counted(column, passed, failed):
    text = TEST_RUNS_TEMPLATE.format(column, passed=passed, failed=failed)
    assert (
        read_summary(text)
        == read_summary(text, keep={column: [failed]})
        == {1: 0, 2: 1, 3: 0, 4: 0}
    )
    assert examine(text.encode()).settled["keep"] == {column: [failed]}
    assert "tells passes from failures" in read_notes(text)
    assert sum(read_summary(text, keep={}).values()) == 3


def test_passed_runs_add_to_observed_time():
    text = "Hours,Result\n2,FAIL\n5,PASS\n7,FAIL\n9,PASS"
    assert read_summary(text) == ([2, 7], 9)
    assert read_summary(text, layout="gaps") == ([2, 14], 23)
    assert examine(text.encode()).values["Result"] == ("FAIL", "PASS")
    assert "every row passed" in str(capture_read_error("Hours,Result\n2,PASS\n5,PASS"))


def test_bug_and_period_statuses_are_not_test_results():
    text = (
        TEST_RUNS_TEMPLATE.format("Status", passed="Passed", failed="Failed") + "\n2026-05-07,Open"
    )
    assert sum(read_summary(text).values()) == 4
    assert read_summary("Day,Bugs,Result\n1,9,FAIL\n2,5,FAIL\n3,2,PASS") == FALLING_COUNTS


@pytest.mark.parametrize(
    ("header", "periods"),
    [
        ("Build", ["2.9", "2.10", "2.11"]),
        ("Release", ["v2.9", "v2.10", "v3.0"]),
        ("Year,Month", ["2025,11", "2025,12", "2026,1"]),
        ("Year,Month", ["2025,Nov", "2025,Dec", "2026,Jan"]),
        ("Year,Week", ["2026,52", "2026,53", "2027,1"]),
        ("CW", ["51", "52", "1"]),
        ("Month", ["11", "12", "1"]),
        ("Month", ["Nov", "Dec", "Jan"]),
        ("Month", ["Dec-25", "Jan-26", "Feb-26"]),
    ],
)
def test_reversed_periods_are_sorted_with_note(header, periods):
    rows = [f"{period},{n}" for period, n in zip(periods, FALLING_COUNTS.values(), strict=True)]
    oldest_first, newest_first = ("\n".join([f"{header},Bugs", *r]) for r in (rows, rows[::-1]))
    assert read_summary(oldest_first) == read_summary(newest_first) == FALLING_COUNTS
    assert "sorted" in read_notes(newest_first)
    assert "sorted" not in read_notes(oldest_first)


def test_version_missing_trailing_zero_keeps_its_order():
    assert read_summary("Build,Bugs\n2.9,9\n2.1,5\n2.11,2") == FALLING_COUNTS


@pytest.mark.parametrize(
    ("types", "total"),
    [
        (["Bug", "Functional", "UI", "Logic bug"], 4),
        (["Bug", "Functional", "Crash", "Enhancement"], 3),
        (["Bug", "", "", "", "Task"], 4),
        (["Bug", "Story", "Task", "Security", ""], 3),
    ],
)
def test_default_type_filter_keeps_rows_with_failure_types(types, total):
    assert read_summary("Created,Type\n" + "".join(f"2026-05-04,{t}\n" for t in types)) == {
        1: total
    }


def test_system_column_is_detected_or_offered_as_choice():
    fleet = read(b"Test rig,Hours at failure,Total hours\nA,5,90\nA,30,90\nB,12,80\nC,,70")
    assert (fleet.total, fleet.system_ends.tolist()) == (3, [90, 80, 70])
    error = capture_read_error("Kiln,Hours\nA,5\nA,30\nB,12\nB,50")
    assert [value for value, _ in error.choices] == ["Kiln", ""]
    assert "read as one system" in read_notes("Kiln,Hours\nA,5\nB,12\nA,30\nB,50")


def test_backlog_and_unlabelled_cumulative_counts_offer_choices():
    assert read_each_choice(build_daily_csv(9, 5, 2, name="Open bugs"), "count_column") == {
        "Open bugs": FALLING_COUNTS
    }
    readings = read_each_choice(build_daily_csv(10, 17, 21, 23, 24, 24), "layout")
    assert sum(readings["cumulative-counts"].values()) == 24
    assert sum(readings["counts"].values()) == 119


@pytest.mark.parametrize("counts", [(0, 1, 1, 3, 4, 9, 15, 31), (1, 2, 3, 4, 5, 6), (12,) * 6])
def test_nondecreasing_counts_are_read_without_choices(counts):
    assert tuple(read_summary(build_daily_csv(*counts)).values()) == counts


def test_merged_date_cells_apply_to_all_their_rows():
    workbook = openpyxl.Workbook()
    cells = {"B2": "Date found", "C2": "Summary", "B3": date(2026, 5, 4), "B5": date(2026, 5, 5)}
    for address, value in (cells | {"C3": "a", "C4": "b", "C5": "c"}).items():
        workbook.active[address] = value
    workbook.active.merge_cells("B3:B4")
    workbook.active.merge_cells("B5:B6")
    workbook.save(content := io.BytesIO())
    assert read_summary(content.getvalue()) == {1: 2, 2: 1}


def test_keep_filter_notes_unmatched_value_and_later_export_end():
    text, keep = "Created,Priority\n2026-05-04,Low\n2026-05-09,High", {"Priority": ["low", "Hihg"]}
    assert read_summary(text, keep=keep) == {1: 1}
    assert 'No row has "Hihg" in' in read_notes(text, keep=keep)
    assert "runs to 9 May 2026" in read_notes(text, keep=keep)
    assert "runs to" not in read_notes(text, keep=keep, as_of="2026-05-06")


def test_truncated_export_is_reported_in_notes():
    page = json.dumps({"total": 2, "issues": [{"created": "2026-05-04"}]})
    assert "only 1 of 2 records are here" in read_notes(page)
    assert "cut short" not in read_notes(page + page.replace("04", "05"))


def test_increasing_gaps_are_read_as_gaps():
    assert read_summary("Crash,Uptime before crash (h)\n1,2\n2,5\n3,9") == ([2, 7, 16], 16)
    assert read_each_choice("No,MTBF\n1,2\n2,5\n3,9", "layout")["gaps"] == ([2, 7, 16], 16)


def test_dash_is_read_as_zero_failures():
    assert read_summary(build_daily_csv(4, "-", 1)) == {1: 4, 2: 0, 3: 1}
    assert "A dash" in read_notes(build_daily_csv(4, "-", 1))


@pytest.mark.parametrize(
    "versions", [("2.9", "2.1", "2.0"), ("2.11", "2.1", "2.9"), ("2.1", "2.9", "2.8")]
)
def test_versions_listed_newest_first_are_reversed(versions):
    rows = (f"{version},{n}" for version, n in zip(versions, (2, 5, 9), strict=True))
    assert read_summary("\n".join(["Release,Bugs", *rows])) == FALLING_COUNTS


@pytest.mark.parametrize(
    ("header", "start_day"),
    [("Backend test date", 9), ("Attendance", 9), ("weekEnding", 3), ("End date", 3)],
)
def test_date_marks_week_end_only_if_header_has_word_end(header, start_day):
    data = read(f"{header},failures\n2026-03-09,4\n2026-03-16,2".encode())
    assert data.calendar.start == date(2026, 3, start_day)


def test_ambiguous_date_order_is_resolved_by_another_column():
    text = "Created,Due\n03/02/2026,{}\n03/04/2026,"
    assert len(read_summary(text.format("03/24/2026"))) == 3
    assert len(read_summary(text.format("24/03/2026"))) == 60
    assert capture_read_error(text.format("2026-03-24")).argument == "date_order"


def test_increment_names_match_ignoring_case_and_spacing():
    faults = b"sprint,day,faults\nSprint 1,1,5\nSprint 1,2,3\nsprint  1,3,1\nSprint 2,1,2"
    increments, _ = read_increments(faults, b"sprint,size\nSPRINT 1,4\n2,6")
    assert [tuple(increment.faults) for increment in increments] == [(5, 3, 1), (2,)]
    assert [increment.metrics for increment in read_increments(faults)[0]] == [{}, {}]


def test_release_increments_match_metrics_by_version():
    releases = [Increment(name, (2, 1), {}) for name in ("2.9", "2.10", "2.1")]
    increments, notes = read_increments(releases, b"release,size\nv3.0,1\nv2.10,6\n2.9.0,4")
    assert [
        (increment.name, increment.metrics["size"], len(increment.faults))
        for increment in increments
    ] == [
        ("2.9", 4, 2),
        ("2.10", 6, 2),
        ("v3.0", 1, 0),
    ]
    assert '"2.1"' in notes[-1]
