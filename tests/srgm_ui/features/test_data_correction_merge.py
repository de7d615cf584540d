"""Tests of merging unsaved corrections into another reading of the same file."""

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm_ui.features.data.table_merge import merge_corrections


def build_table(counts_by_day, header="day"):
    return pd.DataFrame(list(counts_by_day.items()), columns=[header, "failures"])


@settings(derandomize=True, max_examples=50, deadline=None)
@given(
    corrected=st.sets(st.integers(0, 9)),
    first_day=st.integers(-3, 4),
    last_day=st.integers(5, 12),
)
def test_merge_keeps_each_correction_whose_row_remains(corrected, first_day, last_day):
    original = dict.fromkeys(range(10), 1)
    current = dict.fromkeys(range(first_day, last_day + 1), 1)
    edited = original | dict.fromkeys(corrected, 7)
    table, conflict_count = merge_corrections(
        build_table(original), build_table(edited), build_table(current, "date")
    )
    expected = {day: 7 if day in corrected else 1 for day in current}
    assert dict(zip(table["date"], table["failures"], strict=True)) == expected
    assert conflict_count == len(corrected - current.keys())


def test_merge_keeps_deleted_and_added_rows_when_the_data_gain_a_row():
    original, edited = {1: 5, 2: 4, 3: 3}, {1: 5, 3: 3, 9: 1}
    tables = map(build_table, (original, edited, {0: 0} | original))
    assert merge_corrections(*tables).table.to_numpy().tolist() == [[0, 0], [1, 5], [3, 3], [9, 1]]
