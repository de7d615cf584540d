"""Tests that tables whose counts have several readings get a question, and that others do not."""

from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm import DataError, read_increments
from tests.support.reader_helpers import (
    capture_read_error,
    read_each_choice,
    read_summary,
    read_totals_and_ends,
)


def build_grouped_csv(header, counts_by_group, separator=","):
    """Return a table with one row per group and period, whose periods restart in each group."""
    rows = [
        (group, str(period), str(count))
        for group, counts in counts_by_group.items()
        for period, count in enumerate(counts, 1)
    ]
    return "\n".join(map(separator.join, [header.split(","), *rows]))


def read_increment_faults(text):
    return {one.name: list(one.faults) for one in read_increments(text.encode())[0]}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", ["Release", "VERSION", "Component", "Tier"])
def test_running_totals_per_group_are_offered_as_data_sets(name, separator):
    totals = {"north": [12, 21, 27, 30, 31], "south": [8, 15, 19, 22, 23, 23]}
    text = build_grouped_csv(f"{name},Week,Defects", totals, separator)
    assert capture_read_error(text).argument == "data_set"
    assert read_totals_and_ends(text, data_set="north")[0] == (31, 5)
    assert read_totals_and_ends(text, data_set="south")[0] == (23, 6)


def test_releases_with_restarting_weeks_are_offered_as_data_sets():
    text = build_grouped_csv("Release,Week,Defects", {"R1": [7, 4, 2, 1], "R2": [9, 3, 3]})
    assert read_each_choice(text, "data_set") == {
        "R1": {1: 7, 2: 4, 3: 2, 4: 1},
        "R2": {1: 9, 2: 3, 3: 3},
        "All, added together": {1: 16, 2: 7, 3: 5, 4: 1},
    }


def test_counts_by_component_are_added_without_question():
    text = build_grouped_csv("Component,Week,Defects", {"api": [7, 4, 2], "web": [9, 3, 3]})
    assert read_summary(text) == {1: 16, 2: 7, 3: 5}


def test_releases_with_continuing_weeks_are_one_data_set():
    rows = [f"R{1 + week // 4},{week},{9 - week}" for week in range(1, 8)]
    assert sum(read_summary("\n".join(["Release,Week,Defects", *rows])).values()) == 35


def test_second_column_of_failures_is_offered():
    readings = read_each_choice(
        "Week,Reports,Confirmed faults\n1,9,5\n2,7,4\n3,2,1", "count_column"
    )
    assert readings == {"Reports": {1: 9, 2: 7, 3: 2}, "Confirmed faults": {1: 5, 2: 4, 3: 1}}


@pytest.mark.parametrize(
    "name", ["Critical bugs", "Rejected bugs", "Reopened bugs", "Open bugs", "Commits"]
)
def test_subset_or_unrelated_column_causes_no_question(name):
    assert read_summary(f"Week,Bugs,{name}\n1,9,5\n2,7,4\n3,2,1") == {1: 9, 2: 7, 3: 2}


def test_evenly_spaced_times_beside_unknown_columns_are_offered_as_periods():
    text = "Cycle,Snags,Grave ones\n1,14,3\n2,9,4\n3,6,1\n4,2,0"
    assert read_totals_and_ends(text)[0] == (31, 4)


@given(st.lists(st.lists(st.integers(0, 20), min_size=2, max_size=6), min_size=2, max_size=4))
def test_increments_from_continuing_running_total_equal_daily_counts(daily_counts):
    counts = {f"Sprint {index}": values for index, values in enumerate(daily_counts, 1)}
    totals = accumulate(count for values in daily_counts for count in values)
    continuing = {name: [next(totals) for _ in values] for name, values in counts.items()}
    text = build_grouped_csv("Sprint,Day,Cumulative faults", continuing)
    assert read_increment_faults(text) == counts


def test_increments_from_restarting_running_total_equal_daily_counts():
    text = build_grouped_csv("Sprint,Day,Faults so far", {"A": [5, 8, 9], "B": [4, 10, 10]})
    assert read_increment_faults(text) == {"A": [5, 3, 1], "B": [4, 6, 0]}


def test_falling_increment_counts_are_daily_under_total_and_refused_under_cumulative():
    counts = {"A": [5, 3, 1], "B": [4, 6, 0]}
    assert read_increment_faults(build_grouped_csv("Sprint,Day,Total faults", counts)) == counts
    with pytest.raises(DataError, match="a running total cannot fall"):
        read_increment_faults(build_grouped_csv("Sprint,Day,Cumulative faults", counts))
