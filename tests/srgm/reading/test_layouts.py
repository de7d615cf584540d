"""Detection of a table's layout: failure times, counts or a fleet."""

import pytest

from srgm.reading import read
from srgm_core.errors import DataError
from tests.support.pysrat_data import get_pysrat_directory, load_pysrat_csv
from tests.support.reader_helpers import capture_read_error, read_each_choice, read_summary


@pytest.mark.parametrize(
    "text",
    [
        "failure,time (hours)\n3,17\n1,3\n4,30\n2,8",
        "failure time\n17\n3\n30\n8",
        "time\n30\n17\n8\n3",
        "time between failures (hours)\n3\n5\n9\n13",
        "FN,IF\n4,13\n3,9\n2,5\n1,3",
        "FT,IF\n30,13\n3,3\n17,9\n8,5",
        "Failure No,Failure Interval (h),Failure Time (h)\n1,3,3\n2,5,8\n3,9,17\n4,13,30",
        "time,cumulative failures\n3,1\n8,2\n17,3\n30,4",
        "failure,day\n1,3\n2,8\n3,17\n4,30",
        "bug,date,hours\n101,2026-03-02,3\n105,2026-03-02,8\n106,2026-03-04,17\n110,2026-03-09,30",
        "time,type,severity\n3,crash,1\n8,hang,2\n17,crash,1\n30,crash,3",
        "time,unit\n3,h\n8,h\n17,h\n30,h",
        "time,status\n3,open\n8,closed\n17,open\n30,open",
        "x\n3\n8\n17\n30",
        "time\n3 8 17 30",
        "TBF_hours\n3\n5\n9\n13",
        "Time to next failure\n3\n5\n9\n13",
        "Zeit zwischen Ausfällen (h)\n3\n5\n9\n13",
        "고장 간 시간\n3\n5\n9\n13",
    ],
)
def test_each_failure_time_layout_gives_same_times(text):
    assert read_summary(text) == ([3, 8, 17, 30], 30)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T,FC,CFC\n5,1,5\n2,4,4\n9,2,7", {2: 4, 5: 1, 9: 2}),
        ("week,total defects\n1,4\n2,5\n3,7", {1: 4, 2: 1, 3: 2}),
        ("week,defects (cumulative)\n0,0\n1,4\n2,5", {1: 4, 2: 1}),
        ("day,failures\n0,4\n1,1\n2,2", {1: 4, 2: 1, 3: 2}),
        ("week,failures\n10,4\n11,1\n12,2", {1: 4, 2: 1, 3: 2}),
        ("week,failures\n51,4\n52,1\n1,2", {1: 4, 2: 1, 3: 2}),
        ("day,failures\n1,1\n2,2\n3,3\n4,4", {1: 1, 2: 2, 3: 3, 4: 4}),
        ("day,fault\n1,9\n2,5\n3,3\n4,1", {1: 9, 2: 5, 3: 3, 4: 1}),
        ("day,defect\n1,9\n2,5\n3,3\n4,1", {1: 9, 2: 5, 3: 3, 4: 1}),
        ("start,end,failures\n0,2,4\n2,5,1", {2: 4, 5: 1}),
        ("duration,failures\n8,4\n6,1", {8: 4, 14: 1}),
        ("time,fault\n1,4\n2,1\n3,2", {1: 4, 2: 1, 3: 2}),
        ("time,fault,indicator\n2,1,1\n3,0,1\n1,2,0", {2: 2, 5: 1, 6: 2}),
        ("week,component,bugs\n1,ui,3\n1,db,1\n2,ui,2", {1: 4, 2: 2}),
        ("phase,failures\nalpha,4\nbeta,1", {1: 4, 2: 1}),
        ("sprint,bugs\nS10,2\nS9,1\nS8,4", {1: 4, 2: 1, 3: 2}),
        ("year,failures\n2019,4\n2020,1\n2022,2", {1: 4, 2: 1, 3: 0, 4: 2}),
        ("day,failures\n7,4\n14,1", {7: 4, 14: 1}),
        ("day,failures\n20260331,4\n20260401,1", {1: 4, 2: 1}),
        ("from,to,failures\n1,5,4\n6,8,1", {5: 4, 8: 1}),
        ("week,major,minor,total\n1,1,1,2\n2,0,3,3", {1: 2, 2: 3}),
        ("Week,1,2,3\nFailures,4,1,2", {1: 4, 2: 1, 3: 2}),
        ("failures,week\n4,1\n1,2\n5,Total", {1: 4, 2: 1}),
    ],
)
def test_each_count_layout_gives_expected_counts(text, expected):
    assert read_summary(text) == expected


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time (hours)", "hours"),
        ("Time [s]", "seconds"),
        ("time_min", "minutes"),
        ("t", "time units"),
    ],
)
def test_unit_is_read_from_header_unless_given(header, unit):
    assert read(f"{header}\n3\n8".encode()).unit == unit
    assert read(f"{header}\n3\n8".encode(), unit="laps").unit == "laps"


def test_end_of_observation_is_read_from_option_or_last_row():
    assert read_summary("gap\n0.1\n0.2", end=0.3) == ([0.1, 0.3], 0.3)
    assert read_summary("3\n5\n-2") == ([3, 8], 10)
    assert read_summary("time,event\n3,failure\n8,failure\n10,end") == ([3, 8], 10)
    assert read_summary("FN,IF,FT\n1,3,3\n2,5,8\n3,-2,10") == ([3, 8], 10)
    assert read_summary("day,failures\n1,4\n2,1", end=5) == {1: 4, 2: 1, 3: 0, 4: 0, 5: 0}
    assert "before the last" in str(capture_read_error("time\n3\n8", end=5))


def test_contradictory_columns_raise_with_column_choices():
    times = "FN,IF,FT\n1,3,3\n2,5,8\n3,9,18"
    assert 'line 4, "9"' in str(capture_read_error(times))
    assert read_each_choice(times, "time_column") == {
        "FT": ([3, 8, 18], 18),
        "IF": ([3, 8, 17], 17),
    }
    counts = "T,FC,CFC\n1,4,4\n2,1,6"
    assert 'line 3, "6"' in str(capture_read_error(counts))
    assert read_each_choice(counts, "count_column") == {"FC": {1: 4, 2: 1}, "CFC": {1: 4, 2: 2}}
    assert read_summary("IF,FT\n0.33,0.33\n0.33,0.67")[0] == [0.33, 0.67]


def test_long_space_separated_list_is_not_parsed_as_dates():
    rows = "\n".join(f"{n} {n * 1.5}" for n in range(1, 60))
    assert read_summary(rows)[1] == 88.5


def test_ambiguous_table_offers_layout_or_column_choices():
    assert read_each_choice("test hours,failures\n40,3\n38,5\n42,1", "layout")["intervals"] == {
        40: 3,
        78: 5,
        120: 1,
    }
    assert read_each_choice("failure\n1\n2\n3", "layout") == {"times": ([1, 2, 3], 3)}
    assert read_each_choice("failure,time\n1,5\n2,3\n3,9", "layout") == {
        "gaps": ([5, 8, 17], 17),
        "times": ([3, 5, 9], 9),
    }
    assert read_each_choice("day,bugs,crashes\n1,4,2\n2,1,0", "count_column") == {
        "bugs": {1: 4, 2: 1},
        "crashes": {1: 2, 2: 0},
    }
    assert read_each_choice("1 4\n2 6\n3 7", "layout")["cumulative-counts"] == {1: 4, 2: 2, 3: 1}
    assert read_each_choice("1,4\n2,6\n3,0", "layout")["counts"] == {1: 4, 2: 6, 3: 0}
    assert read_each_choice("time,zzz\n1,4\n2,6\n3,0", "layout")["counts"] == {1: 4, 2: 6, 3: 0}


@pytest.mark.parametrize(
    "text",
    [
        "system,time (hours),end (hours)\nA,5,40\nB,12,35\nA,30,40\nC,,25",
        "unit,age,end\nA,5,\nA,30,\nA,,40\nB,12,35\nC,,25",
        "System ID,Time,Event\nA,5,F\nA,30,F\nA,40,E\nB,12,F\nB,35,E\nC,25,E",
        "id,time,status\n1,5,1\n1,30,1\n1,40,0\n2,12,1\n2,35,0\n3,25,0",
        "system,time,event\n1,5,0\n1,30,0\n1,40,1\n2,12,0\n2,35,1\n3,25,1",
        "machine,hours,censored\nA,5,no\nA,30,no\nA,40,yes\nB,12,no\nB,35,yes\nC,25,yes",
        "system,time,failure\nA,5,1\nA,30,1\nA,40,0\nB,12,1\nB,35,0\nC,25,0",
        "system,time,indicator\nA,5,1\nA,30,1\nA,40,0\nB,12,1\nB,35,0\nC,25,0",
        "system,gap,end\nA,5,40\nB,12,35\nA,25,40\nC,,25",
    ],
)
def test_each_fleet_layout_gives_same_systems(text):
    data = read(text.encode())
    assert data.times.tolist() == [5, 12, 30]
    assert data.systems.tolist() == [0, 1, 0]
    assert data.system_ends.tolist() == [40, 35, 25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("system,time,end\nA,5,40\nA,9,41", 'line 3, "41".*differs'),
        ("system,time,end\nA,5,40\nA,50,40", 'line 3, "50".*after'),
        ("system,time,end\nA,5,40\n,9,40", "line 3.*name a system"),
        ("system,time,event\nA,5,end\nA,9,failure", 'line 2, "end".*later'),
        ("system,time (hours),end (days)\nA,5,40", "different units"),
        ("day,failures\n1,4\n2,1\n2,3", 'line 4, "2".*repeats'),
        ("day,failures\n1,0\n2,0", "no failures"),
        ("day,failures\n1,\n2,", "no values"),
        ("day,failures\n1,many\n2,few", 'line 2, "many"'),
        ("start,end,failures\n0,2,4\n3,5,1", 'line 3, "3"'),
    ],
)
def test_invalid_table_raises_descriptive_error(text, message):
    with pytest.raises(DataError, match=message):
        read_summary(text)


def test_empty_system_column_option_reads_fleet_as_one_system():
    assert len(read(b"system,time\nA,5\nB,9", system_column="").system_ends) == 1


def test_all_pysrat_musa_files_match_reference_loader():
    paths = sorted(get_pysrat_directory("musa").glob("*.csv"))
    assert len(paths) == 32
    for path in paths:
        data, expected = read(path), load_pysrat_csv(path)
        assert (type(data), data.total, data.end) == (type(expected), expected.total, expected.end)
