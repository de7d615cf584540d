"""Synthetic failure logs in the formats used by papers, notebooks and course pages."""

from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm import DataError, read
from tests.support.reader_helpers import MULTI_SET_TEXTS


def read_text(content, **options):
    return read(content.encode(), **options)


def capture_error_choices(content):
    with pytest.raises(DataError) as raised:
        read_text(content)
    return raised.value.argument, [value for value, _ in raised.value.choices]


@pytest.mark.parametrize("format_name", MULTI_SET_TEXTS)
def test_multiple_data_sets_offer_choice_and_each_is_readable(format_name):
    argument, names = capture_error_choices(MULTI_SET_TEXTS[format_name])
    assert (argument, names[:2]) == ("data_set", ["Pump", "Valve"])
    assert read_text(MULTI_SET_TEXTS[format_name], data_set="Pump").counts.tolist() == [9, 4, 1]
    assert read_text(MULTI_SET_TEXTS[format_name], data_set="valve").counts.tolist() == [5, 8, 3, 1]


@pytest.mark.parametrize(
    "content",
    [
        "Week,Faults\n1,9\n2,4\n3,1\nWeek,Faults\n4,2\n5,1\n6,1",
        "Week,Faults,Week,Faults\n1,9,4,2\n2,4,5,1\n3,1,6,1",
    ],
)
def test_table_continued_under_repeated_header_is_one_data_set(content):
    assert read_text(content).counts.tolist() == [9, 4, 1, 2, 1, 1]


@given(
    st.lists(st.integers(1, 99), min_size=3, max_size=12).map(lambda counts: [*counts, 0]),
    st.sampled_from(
        [
            "import numpy\nweek = np.arange(1, {after})\nfaults = np.array([{commas}])  # new",
            "week = list(range(1, {after}))\nfaults = [\n  {commas},\n]",
            "% found\nweek = 1:{last};\nfaults = [{spaces}]';",
            "week <- 1:{last}\nfaults <- c({commas})",
        ]
    ),
)
def test_lists_in_source_code_are_read_as_columns(counts, template):
    formatted = {"commas": ", ".join(map(str, counts)), "spaces": " ".join(map(str, counts))}
    data = read_text(template.format(**formatted, last=len(counts), after=len(counts) + 1))
    assert (data.counts.tolist(), data.unit) == (counts, "weeks")


def test_source_code_is_never_executed(tmp_path):
    with suppress(DataError):
        read_text(f"faults = [open('{tmp_path}/ran', 'w').close(), 2, 3]")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "ends", "counts"),
    [
        (
            "\\begin{table}[ht]\\caption{Found}\n\\begin{tabular}{|r|p{2cm}|}\\toprule\n"
            "\\textbf{Week} & Faults \\\\ \\midrule\n1 & $9$ \\\\ % a & b\n2 & 4 \\\\\n3 & 1\n"
            "\\end{tabular}\\end{table}",
            [1, 2, 3],
            [9, 4, 1],
        ),
        ("Hours,Failures\n0–10,9\n10–30,4\n30–70,1", [10, 30, 70], [9, 4, 1]),
        ("Days,Failures\n1-5,9\n6-10,4\n11-20,1", [5, 10, 20], [9, 4, 1]),
        ("Runde;Fehler;Behoben\nAlpha;9;2\nBeta;4;6\nFinal;1;13", [1, 2, 3], [9, 4, 1]),
        ("Hours,Failures\n8,9\n16,4\n30 (end of test),1", [8, 16, 30], [9, 4, 1]),
    ],
)
def test_latex_tables_and_period_ranges_are_read(content, ends, counts):
    data = read_text(content)
    assert (data.ends.tolist(), data.counts.tolist(), data.warnings) == (ends, counts, ())


def test_trailing_ellipsis_row_warns():
    data = read_text("Week,Faults\n1,9\n2,4\n3,1\n…,…")
    assert data.total == 14 and "may go on" in data.warnings[0]


def test_dates_without_year_roll_over_new_year():
    data = read_text("Date,Faults\n29 Dec,9\n30 Dec,4\n2 Jan,1", as_of="2026-01-02")
    assert (data.calendar.start, data.end, data.total) == (date(2025, 12, 29), 5, 14)


def test_increasing_list_with_plateau_offers_layout_choices():
    assert capture_error_choices("12 25 33 38 40 41 41") == (
        "layout",
        ["cumulative-counts", "times"],
    )
    assert read_text("3 7 12 20 41 75 130").total == 7


def test_leading_zero_time_is_dropped_or_warns_unless_numbered_as_failure():
    assert read_text("No,Time\n0,0\n1,4\n2,9\n3,30").times.tolist() == [4, 9, 30]
    assert read_text("No,Time\n1,0\n2,4\n3,9\n4,30").total == 4
    assert "marks the start" in read_text("Time\n0\n4\n9\n30").warnings[0]


def test_start_stop_rows_are_read_as_fleet():
    rows = "id,start,stop,event\nA,0,10,1\nA,10,50,0\nB,5,20,1\nB,20,35,1\nC,0,40,0"
    assert read_text(f"```\nPumps\n{rows}\n```".replace("B,5", "B,0")).total == 3
    data = read_text(rows, start_column="start")
    assert data.times.tolist() == [10, 20, 35]
    assert sorted(zip(data.system_starts, data.system_ends, strict=True)) == [
        (0, 40),
        (0, 50),
        (5, 35),
    ]
    with pytest.raises(DataError, match="On line 3"):
        read_text(rows.replace("A,10,50", "A,12,50"))
