"""Each file in inputs/field represents a kind of public file that was misread or rejected."""

import csv

import pytest

from srgm.reading import examine, read
from srgm_core.errors import DataError
from tests.support.paths import INPUT_DIRECTORY
from tests.support.reader_helpers import read_all_interpretations

FIELD_DIRECTORY = INPUT_DIRECTORY / "field"
EXPECTED_ROWS = list(
    csv.DictReader((FIELD_DIRECTORY / "expected.csv").read_text("utf-8").splitlines())
)


@pytest.mark.parametrize(
    "row", [row for row in EXPECTED_ROWS if row["total"]], ids=lambda r: r["file"]
)
def test_field_file_matches_expected_csv(row):
    path = FIELD_DIRECTORY / row["file"]
    readings = read_all_interpretations(path) if row["may_ask"] else [read(path)]
    matching = [d for d in readings if (d.total, d.end) == (int(row["total"]), float(row["end"]))]
    assert matching
    if row["warns"]:
        assert bool(matching[0].warnings) == (row["warns"] == "yes")


@pytest.mark.parametrize(
    "name", [row["file"] for row in EXPECTED_ROWS if not row["total"] and "ids" not in row["file"]]
)
def test_ambiguous_field_file_raises_with_choices(name):
    with pytest.raises(DataError) as raised:
        read(FIELD_DIRECTORY / name)
    assert raised.value.choices


def test_export_with_only_ids_raises_without_choices():
    with pytest.raises(DataError, match="date of creation") as raised:
        read(FIELD_DIRECTORY / "jira-v3-ids-only.json")
    assert not raised.value.choices


def test_fleet_late_start_is_read_when_confirmed():
    late, from_zero = read_all_interpretations(FIELD_DIRECTORY / "fleet-late-start.csv")
    assert (late.system_ends - late.system_starts).sum() == 310
    assert (late.warnings, len(from_zero.warnings)) == ((), 1)


@pytest.mark.parametrize(
    "name", [row["file"] for row in EXPECTED_ROWS if row["total"] and not row["may_ask"]][::2]
)
def test_every_column_has_role_or_is_listed_as_unused(name):
    reading = examine(FIELD_DIRECTORY / name)
    assert sorted([*reading.roles, *reading.unused_columns]) == sorted(reading.columns)
    assert examine(FIELD_DIRECTORY / name, **reading.settled).data.total == reading.data.total
