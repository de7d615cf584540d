"""Each file in inputs/ gives the results that expected.csv lists."""

import csv

import pytest

from srgm.reading import examine, read
from srgm_core.data import FailureCounts, FailureTimes
from srgm_core.errors import DataError
from srgm_core.trend import laplace
from tests.support.paths import INPUT_DIRECTORY

EXPECTED_ROWS = list(csv.DictReader((INPUT_DIRECTORY / "expected.csv").read_text().splitlines()))
READABLE_ROWS = [row for row in EXPECTED_ROWS if row["kind"] != "error"]


@pytest.mark.parametrize("row", READABLE_ROWS, ids=lambda row: row["file"])
def test_input_file_matches_expected_csv(row):
    data = read(INPUT_DIRECTORY / row["file"])
    assert isinstance(data, {"times": FailureTimes, "counts": FailureCounts}[row["kind"]])
    assert (data.total, data.end) == (int(row["total"]), float(row["end"]))
    assert laplace(data).statistic == pytest.approx(float(row["laplace"]), abs=1e-4)


@pytest.mark.parametrize("name", [row["file"] for row in READABLE_ROWS])
def test_rereading_with_resolved_options_gives_same_result(name):
    first = examine(INPUT_DIRECTORY / name)
    second = examine(INPUT_DIRECTORY / name, **first.settled)
    assert second.settled == first.settled
    assert laplace(second.data).statistic == laplace(first.data).statistic


@pytest.mark.parametrize(
    ("name", "argument", "expected"),
    [
        ("ambiguous-dates.csv", "date_order", {"day-first": (5, 64), "month-first": (5, 123)}),
        ("ambiguous-column.txt", "layout", {"gaps": (6, 24), "counts": (24, 6), "times": (6, 9)}),
    ],
)
def test_ambiguous_file_raises_with_choices_that_resolve_it(name, argument, expected):
    with pytest.raises(DataError, match=argument) as raised:
        read(INPUT_DIRECTORY / name)
    assert raised.value.argument == argument
    readings = {
        value: read(INPUT_DIRECTORY / name, **{argument: value})
        for value, _ in raised.value.choices
    }
    assert {value: (data.total, data.end) for value, data in readings.items()} == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [("typo.csv", 'line 4, "1O"'), ("falling-total.csv", 'line 4, "7".*cannot fall')],
)
def test_invalid_cell_error_names_line_and_value(name, message):
    with pytest.raises(DataError, match=message):
        read(INPUT_DIRECTORY / name)


@pytest.mark.parametrize(
    ("name", "count", "reason"), [("jira.csv", 3, "Story"), ("github.json", 1, "pull request")]
)
def test_excluded_rows_are_reported_with_reason(name, count, reason):
    reading = examine(INPUT_DIRECTORY / name)
    (excluded,) = reading.excluded_rows
    assert excluded.count == count
    assert reason in excluded.reason
    assert any(reason in note for note in reading.data.notes)
