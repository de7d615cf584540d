"""Warnings about input that may invalidate every result. All the data is synthetic."""

import json

import pytest

from srgm.reading import read
from tests.support.paths import ROOT
from tests.support.reader_helpers import (
    build_tracker_csv,
    capture_read_error,
    read_totals_and_ends,
    read_warnings,
)

MIXED_STATUSES = ("Open", "Closed", "Closed")


def build_issues(count, first_number=500, **fields):
    timestamp_template = "2026-03-{:02}T09:00:00Z"
    return [
        {"number": first_number - n, "createdAt": timestamp_template.format(28 - n % 28), **fields}
        for n in range(count)
    ]


@pytest.mark.parametrize(
    ("header", "values", "state"),
    [
        ("Status", ("To Do", "In Progress"), "open"),
        ("Statut", ("Nouveau", "En cours"), "open"),
        ("Tila", ("New", "Reopened"), "open"),
        ("Resolved", ("",), "open"),
        ("Resolution", ("Unresolved",), "open"),
        ("closed", ("false",), "open"),
        ("State", ("Done", "Verified"), "closed"),
        ("Resolved", ("2026-04-01",), "closed"),
        ("is_open", ("false",), "closed"),
    ],
)
def test_export_with_only_open_or_only_closed_issues_warns(header, values, state):
    assert f"All 12 issues in the file are {state}" in read_warnings(
        build_tracker_csv(header, values)
    )


@pytest.mark.parametrize(
    "text",
    [
        build_tracker_csv("Status", MIXED_STATUSES),
        build_tracker_csv("Status,Resolution", ("Parked", "Shipped"), ("", "Fixed")),
        build_tracker_csv("Status", ("Open",), row_count=6),
        build_tracker_csv("Type", ("Issue", "Incident")),
        build_tracker_csv("Type", ("UI", "Crash", "Wording")),
        build_tracker_csv("Failure type", ("Sensor", "Operator")),
        build_tracker_csv("", row_count=100),
        "Date\n2026-03-02\n2026-03-03",
        json.dumps(build_issues(30, first_number=30)),
        json.dumps({"total": 100, "items": build_issues(100)}),
        json.dumps({"isLast": True, "issues": build_issues(30)}),
        json.dumps({"issues": build_issues(7), "nextPageToken": "a"})
        + json.dumps({"issues": build_issues(2, 9)}),
    ],
    ids=lambda text: text[:40],
)
def test_valid_export_has_no_warnings(text):
    assert read_warnings(text) == ""


def test_sample_files_have_no_warnings():
    directory = ROOT / "sample_data"
    samples = [path for path in directory.glob("*.csv") if "shiina" not in path.name]
    assert len(samples) > 4
    assert [path.name for path in samples if read(path).warnings] == []


def test_status_filter_set_by_user_does_not_warn():
    assert (
        read_warnings(
            build_tracker_csv("Status", MIXED_STATUSES, row_count=60), keep={"Status": ["Open"]}
        )
        == ""
    )


@pytest.mark.parametrize(
    "paging_fields",
    [
        {"total_count": 90},
        {"count": 90},
        {"isLast": False},
        {"has_more": True},
        {"startAt": 50},
        {"limit": 7},
        {"@odata.nextLink": "page-2"},
        {"links": {"next": "page-2"}},
        {"pageInfo": {"hasNextPage": False, "hasPreviousPage": True}},
    ],
    ids=str,
)
def test_pagination_field_warns_of_truncation(paging_fields):
    assert "cut short" in read_warnings(json.dumps({"issues": build_issues(7), **paging_fields}))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(build_issues(100)),
        json.dumps(build_issues(20, iid=7)),
        build_tracker_csv("", row_count=500),
    ],
    ids=["GitHub", "GitLab", "Redmine"],
)
def test_row_count_equal_to_common_export_limit_warns(text):
    assert "usual limit" in read_warnings(text)


@pytest.mark.parametrize("types", [("Vika", "Tehtävä"), ("Story", "Task"), ("Bug", *["Vika"] * 11)])
def test_unrecognized_issue_types_warn_unless_filtered(types):
    text = build_tracker_csv("Type", types)
    assert "Other work may have been counted" in read_warnings(text)
    assert (
        read_warnings(text, keep={"type": [types[0]]}) == read_warnings(text, keep_all=True) == ""
    )


def test_unrecognized_resolutions_warn_unless_filtered():
    text = build_tracker_csv("Resolution", ("Korjattu", "Kaksoiskappale", ""))
    assert "Duplicates and invalid reports may have been counted" in read_warnings(text)
    assert read_warnings(text, drop={"Resolution": ["Kaksoiskappale"]}) == ""


def test_date_column_not_known_as_creation_date_warns():
    unknown = build_tracker_csv("").replace("Created", "Muokattu")
    assert "not known to be the date" in read_warnings(unknown)
    assert read_warnings(unknown, time_column="Muokattu") == ""
    assert "not known to be the date" in read_warnings(
        build_tracker_csv("").replace("Created", "Start date")
    )
    assert "not known to be the date" in read_warnings(
        build_tracker_csv("").replace("Created", "Updated")
    )


def test_export_in_unknown_language_warns_of_type_and_date_columns():
    text = build_tracker_csv("Päivitetty,Laji", ("2026-04-01",), ("Vika", "Tehtävä")).replace(
        "Created", "Luotu"
    )
    assert 'other work: "Laji"' in read_warnings(text, time_column="Luotu")
    assert read_warnings(text, time_column="Luotu", keep={"Laji": ["Vika"]}) == ""
    assert 'Consider "Luotu"' in read_warnings(text, time_column="Päivitetty", keep_all=True)


def test_implausible_data_warns():
    assert "at one moment" in read_warnings("time\n" + "1\n" * 194)
    assert "far from 0" in read_warnings("hours\n10230\n10245\n10290\n10400\n10410")
    assert "single period" in read_warnings(
        build_tracker_csv("", row_count=25) + "\n,2026-03-01" * 40
    )
    assert "not known to be the period" in read_warnings("failures,cost\n5,900\n3,400\n1,700")
    assert "never fall" in read_warnings("day,failures\n1,0\n2,1\n3,1\n4,3\n5,9\n6,30")


@pytest.mark.parametrize(
    "text",
    [
        "[10002, 10003, 10004, 10005, 10006, 10007]",
        "10002\n10011\n10019\n10040\n10041\n10077",
        "Issue id\n4400\n4401\n4407",
        '[{"number": 9}, {"number": 7}, {"number": 4}]',
        "Issue id,Summary,Votes\n4400,a,2\n4401,b,0\n4407,c,1",
        "id,key\n10002,A-1\n10005,A-2",
    ],
)
def test_identifiers_are_not_read_as_failure_times(text):
    assert not capture_read_error(text).choices


def test_ambiguous_gap_column_error_omits_implausible_columns():
    text = "\n".join(f"{n} {gap} {n % 2 + 1}" for n, gap in enumerate((12, 4, 30, 21, 66, 48), 1))
    assert (6, 181) in read_totals_and_ends(text, layout="gaps")
    assert [value for value, _ in capture_read_error(text, layout="gaps").choices] == ["column 2"]


@pytest.mark.parametrize(
    ("text", "argument"),
    [
        ("unit,time,alku\nA,30,0\nA,90,0\nB,160,150", "start_column"),
        ("unit,time,loppu\nA,30,200\nA,90,200\nB,160,180", "end_column"),
        ("unit,time,flag\nA,30,0\nA,90,1\nB,60,0\nB,70,1", "end_column"),
        ("time,kone\n30,1\n90,1\n20,2\n70,2", "system_column"),
    ],
)
def test_unknown_column_that_could_change_result_raises_with_its_option(text, argument):
    layout = {"layout": "times"} if argument == "system_column" else {}
    assert capture_read_error(text, **layout).argument == argument


def test_batch_count_column_is_included_in_total():
    assert read_totals_and_ends("x,i,c,n\n4,1,0,1\n11,1,0,3\n30,1,1,1\n7,2,0,1\n28,2,1,1") == [
        (5, 30)
    ]
