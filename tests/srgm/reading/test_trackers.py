"""Tracker exports in CSV and JSON. All the issues are synthetic."""

import json

import pytest

from srgm.reading import examine
from srgm_core.trend import laplace
from tests.support.paths import ROOT
from tests.support.reader_helpers import capture_read_error, read_summary

# Bugs on 13 and 15 March, and a feature on 14 March.
ISSUES = ((1, "Bug", 13), (2, "Feature", 14), (3, "Bug", 15))
EXPECTED_COUNTS = {1: 1, 2: 0, 3: 1}
JIRA_CSV = (
    "Issue key,Issue Type,Priority,Created,Labels,Labels\n"
    "A-1,Bug,High,2026-03-02,ui,crash\nA-2,Story,High,2026-03-02,ui,\n"
    "A-3,bug,Low,2026-03-03,crash,\nA-4,Sub-bug,High,2026-03-04,,"
)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Summary,Issue key,Issue id,Issue Type,Status,Updated,Created,Votes,Time Spent",
            "#{n} Total,A-{n},100{n},{kind},Done,20/Mar/26 9:00 AM,{day}/Mar/26 9:00 PM,0,3600",
        ),
        (
            "ID,Work Item Type,Title,State,Tags,Changed Date,Created Date",
            '"{n}","{kind}","a, b","New","x; y","3/20/2026 9:00:00 AM","3/{day}/2026 9:00:00 AM"',
        ),
        (
            '"Bug ID","Type","Product","Changed","Opened","Number of Comments"',
            '{n},"{kind}","Core","2026-03-20 09:00:00","2026-03-{day} 09:00:00",4',
        ),
        ("bug_id,bug_type,changeddate,opendate", "{n},{kind},2026-03-20,2026-03-{day} 09:00:00"),
        (
            "#,Tracker,Subject,Start date,Estimated time,Spent time,% Done,Created,Closed",
            "{n},{kind},x,01/20/2026,2.00,0.50,0,03/{day}/2026 05:45 PM,",
        ),
        ("#;Tracker;Thema;Aktualisiert;Angelegt", "{n};{kind};x;20.03.2026;{day}.03.2026 17:45"),
        ("#,トラッカー,題名,更新日,作成日", "{n},{kind},x,2026/03/20,2026/03/{day} 17:45"),
        ("키,이슈 유형,변경일,생성일", "A-{n},{kind},2026-03-20,2026-03-{day} 17:45"),
        ("Defect ID,Type,Date Found,Date Fixed,Hours", "D{n},{kind},2026-03-{day},2026-03-15,{n}"),
    ],
)
def test_each_tracker_csv_export_gives_same_counts(header, row):
    rows = [row.format(n=n, kind=issue_type, day=day) for n, issue_type, day in ISSUES]
    assert read_summary("\n".join([header, *rows])) == EXPECTED_COUNTS


def test_gitlab_export_suggests_filtering_on_labels():
    text = (
        "Title,ID,IID,Type,Due Date,Created At (UTC),Updated At (UTC),Labels,Time Estimate,Weight\n"
        'a,91,1,Issue,,2026-03-13 09:00:00,2026-03-20 09:00:00,"bug,ui",0,1\n'
        "b,92,2,Issue,,2026-03-14 09:00:00,2026-03-20 09:00:00,docs,0,1\n"
        "c,93,3,Issue,,2026-03-15 09:00:00,2026-03-20 09:00:00,bug,0,1"
    )
    reading = examine(text.encode())
    assert reading.data.total == 3
    assert reading.values["Labels"] == ("bug", "docs", "ui")
    assert any("Filter on that column" in note for note in reading.data.notes)
    assert read_summary(text, keep={"labels": ["bug"]}) == EXPECTED_COUNTS


def build_github_issue(n, issue_type, timestamp):
    issue = {
        "number": n,
        "user": {"login": "x", "type": "User"},
        "created_at": timestamp,
        "type": None,
    }
    issue["milestone"] = {"title": "v1", "created_at": "2025-01-01T00:00:00Z"}
    return issue if issue_type == "Bug" else issue | {"pull_request": {"merged_at": None}}


def build_github_cli_issue(n, issue_type, timestamp):
    url = f"https://example.invalid/o/r/{'issues' if issue_type == 'Bug' else 'pull'}/{n}"
    return {"createdAt": timestamp, "number": n, "url": url, "labels": [], "comments": []}


def build_jira_issue(n, issue_type, timestamp):
    return {"key": f"A-{n}", "fields": {"issuetype": {"name": issue_type}, "created": timestamp}}


def build_azure_issue(n, issue_type, timestamp):
    return {"id": n, "fields": {"System.WorkItemType": issue_type, "System.CreatedDate": timestamp}}


def build_bugzilla_issue(n, issue_type, timestamp):
    return {
        "id": n,
        "type": "defect" if issue_type == "Bug" else "task",
        "creation_time": timestamp,
    }


def build_redmine_issue(n, issue_type, timestamp):
    return {
        "id": n,
        "tracker": {"id": 1, "name": issue_type},
        "created_on": timestamp,
        "spent_hours": 1.5,
    }


@pytest.mark.parametrize(
    ("build_issue", "serialize"),
    [
        (build_github_issue, json.dumps),
        (build_github_issue, lambda items: "\n".join(map(json.dumps, items))),
        (build_github_issue, lambda items: json.dumps(items[:2]) + json.dumps(items[2:])),
        (build_github_issue, lambda items: json.dumps([items[:2], items[2:]])),
        (build_github_issue, lambda items: json.dumps({"total_count": 3, "items": items})),
        (build_github_cli_issue, json.dumps),
        (
            build_github_cli_issue,
            lambda items: json.dumps({"data": {"repo": {"issues": {"nodes": items}}}}),
        ),
        (build_jira_issue, lambda items: json.dumps({"startAt": 0, "total": 3, "issues": items})),
        (build_azure_issue, lambda items: json.dumps({"count": 3, "value": items})),
        (build_bugzilla_issue, lambda items: json.dumps({"bugs": items, "faults": []})),
        (
            build_redmine_issue,
            lambda items: json.dumps({"issues": items, "total_count": 3}, indent=2),
        ),
    ],
)
def test_each_tracker_json_export_gives_same_counts(build_issue, serialize):
    items = [
        build_issue(n, issue_type, f"2026-03-{day}T09:00:00Z") for n, issue_type, day in ISSUES
    ]
    assert read_summary(serialize(items)) == EXPECTED_COUNTS


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"times": [1.125, 8], "end": 10}, ([1.125, 8], 10)),
        ({"day": [1, 2], "failures": [4, 1]}, {1: 4, 2: 1}),
        ({"day": {"0": 1, "1": 2}, "failures": {"0": 4, "1": 1}}, {1: 4, 2: 1}),
        ({"columns": ["day", "failures"], "data": [[1, 4], [2, 1]]}, {1: 4, 2: 1}),
        ([["day", "failures"], [1, 4], [2, 1]], {1: 4, 2: 1}),
    ],
)
def test_each_json_table_layout_is_read(document, expected):
    assert read_summary(json.dumps(document)) == expected


def test_invalid_json_error_names_line_or_record():
    assert "line 2" in str(capture_read_error('[{"time": 3},\n{"time" 4}]'))
    assert 'record 2, "x"' in str(capture_read_error('[{"time": 3}, {"time": "x"}, {"time": 9}]'))
    assert "record 2" in str(capture_read_error('[{"time": 3}, {"time": null}, {"time": 9}]'))
    assert "record 2" in str(capture_read_error("[3, null, 9]"))


def test_keep_filter_selects_rows_by_column_values():
    assert read_summary(JIRA_CSV) == {1: 1, 2: 1, 3: 1}
    assert read_summary(JIRA_CSV, keep={}) == {1: 2, 2: 1, 3: 1}
    assert read_summary(JIRA_CSV, keep={"Priority": ["high"]}) == {1: 1, 2: 0, 3: 1}
    assert read_summary(JIRA_CSV, keep={"Issue Type": ["Story"]}) == {1: 1}
    assert read_summary(JIRA_CSV, keep={"Labels": ["crash"]}) == {1: 1, 2: 1}
    assert read_summary(JIRA_CSV, keep={"Labels": [""]}) == {1: 1}
    assert '"High", "Low"' in str(capture_read_error(JIRA_CSV, keep={"Priority": ["Urgent"]}))
    assert examine(JIRA_CSV.encode()).settled["keep"] == {"Issue Type": ["Bug", "Sub-bug", "bug"]}


def test_failure_categories_are_not_filtered_as_issue_types():
    assert read_summary("type,created\nUI bug,2026-03-02\nCrash,2026-03-02") == {1: 2}


def test_repeated_and_undated_rows_are_excluded_and_reported():
    reading = examine(f"{JIRA_CSV}\nA-1,Bug,High,2026-03-02,ui,crash\nA-5,Bug,Low,,,".encode())
    assert reading.data.total == 3
    assert [rows.lines for rows in reading.excluded_rows] == [(6,), (3,), (7,)]


def test_last_changed_date_is_used_only_on_request():
    text = "Bug ID,Summary,Changed\n7,x,2026-03-02 09:00:00"
    assert capture_read_error(text).choices == (("Changed", "Count by Changed"),)
    assert read_summary(text, time_column="Changed") == {1: 1}


def test_tracker_sample_reads_without_choices_and_shows_growth():
    data = examine(ROOT / "sample_data" / "invented-tracker.csv").data
    assert 200 < data.total < 500
    assert 91 < data.end <= 98
    assert laplace(data).statistic < -1.96


def test_graphql_labels_are_read_from_edges():
    labels = {"edges": [{"node": {"name": "bug"}}, {"node": {"name": "ui"}}]}
    issues = {"edges": [{"node": {"createdAt": "2026-03-02T09:00:00Z", "labels": labels}}]}
    page = {"data": {"repository": {"issues": issues}, "rateLimit": {"cost": 1}}}
    assert examine(json.dumps(page).encode()).values["labels"] == ("bug", "ui")
