"""Each synthetic file in inputs/trackers represents a kind of export that was misread."""

import csv

import pytest

from srgm.reading import examine, read
from tests.support.paths import INPUT_DIRECTORY

TRACKERS_DIRECTORY = INPUT_DIRECTORY / "trackers"
EXPECTED_ROWS = list(
    csv.DictReader((TRACKERS_DIRECTORY / "expected.csv").read_text("utf-8").splitlines())
)


@pytest.mark.parametrize("row", EXPECTED_ROWS, ids=lambda row: row["file"])
def test_tracker_file_matches_expected_csv(row):
    reading = examine(TRACKERS_DIRECTORY / row["file"])
    bugs, warnings = reading.bugs, reading.data.warnings
    assert reading.data.total == int(row["total"])
    assert (
        examine(TRACKERS_DIRECTORY / row["file"], **reading.settled).data.total
        == reading.data.total
    )
    if row["warns"] in ("yes", "no"):
        assert bool(warnings) == (row["warns"] == "yes"), warnings
    if row["open"] and not (row["warns"] == "or" and warnings):
        assert bugs.open == int(row["open"])
    if row["serious"]:
        assert all(word in " ".join(bugs.serious) for word in row["serious"].split("|"))
        assert len(bugs.serious) < len(bugs.values("severity"))
    if row["latest"]:
        assert bugs.latest_release() == (row["latest"],)
    if row["fix_dates"]:
        assert bugs.has_fixes


def test_fleet_with_count_column_keeps_each_system_and_its_end():
    fleet = read(TRACKERS_DIRECTORY / "fleet-with-count.csv")
    assert (len(fleet.system_ends), fleet.system_ends.min()) == (10, 1453)
