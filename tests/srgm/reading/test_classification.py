"""Serious open rows are counted or listed as excluded, and non-bug rows change no count.

All the data is synthetic.
"""

import csv
import io
from datetime import date, timedelta
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm.reading import examine, read, read_bugs
from tests.support.paths import INPUT_DIRECTORY
from tests.support.reader_helpers import (
    DETERMINISTIC_SETTINGS,
    build_tracker_csv,
    parse_bugs,
    read_warnings,
)

OPEN_STATUSES, CLOSED_STATUSES = ["Open", "Reopened", "In Review"], ["Done", "Closed"]
NON_BUG_TYPES, NON_BUG_LABELS = ["Story", "Task", "Security task"], ["enhancement", "question"]
UNKNOWN_TYPES = ["Risk", "Incident", ""]


class IssueRow(NamedTuple):
    type: str
    labels: str
    status: str
    resolution: str
    priority: str
    fixed: bool
    dated: bool = True


ROW_STRATEGY = st.builds(
    IssueRow,
    st.sampled_from(
        ["Bug", "Bug", "UI bug", "Regression", "Crash", *NON_BUG_TYPES, *UNKNOWN_TYPES]
    ),
    st.lists(
        st.sampled_from(["bug", "duplicate", "invalid", "area/ui", *NON_BUG_LABELS]), max_size=2
    ).map(";".join),
    st.sampled_from(
        [*OPEN_STATUSES, *CLOSED_STATUSES, "Resolved", "Passed", "Failed", "Rejected", "Zork"]
    ),
    st.sampled_from(["", "", "Fixed", "Duplicate"]),
    st.sampled_from(["Blocker", "Critical", "Major", "Minor"]),
    st.booleans(),
    st.sampled_from([True] * 9 + [False]),
)
EXPORT_STRATEGY = st.lists(ROW_STRATEGY, min_size=1, max_size=9)
TYPE_COLUMNS_STRATEGY = st.sampled_from([("Type",), ("Labels",), ("Type", "Labels")])
# This row gives every export at least one bug and one non-serious severity.
MINOR_BUG = IssueRow("UI bug", "bug", "Open", "", "Minor", False)


def format_issues_csv(rows, type_columns):
    text = io.StringIO()
    names = ["Key", *type_columns, "Status", "Resolution", "Priority", "Created", "Resolved"]
    writer = csv.DictWriter(text, names, extrasaction="ignore")
    writer.writeheader()
    for number, row in enumerate(rows):
        day = date(2026, 3, 2) + timedelta(number)
        cells = {name.title(): value for name, value in row._asdict().items()}
        dates = {"Created": day if row.dated else "", "Resolved": day if row.fixed else ""}
        writer.writerow({"Key": f"A-{number}", **cells, **dates})
    return text.getvalue().encode()


@settings(DETERMINISTIC_SETTINGS, max_examples=120)
@given(
    EXPORT_STRATEGY,
    TYPE_COLUMNS_STRATEGY,
    st.sampled_from([{}, {}, {"drop": {"Status": ["Reopened"]}}]),
)
def test_every_serious_open_row_is_counted_or_listed_as_excluded(rows, type_columns, options):
    rows = [MINOR_BUG, *rows]
    bugs = read_bugs(format_issues_csv(rows, type_columns), **options)
    serious = bugs.is_open & bugs.mask_matching("severity", bugs.serious or ["none"])
    counted_ids, excluded_by_id = (
        set(bugs.texts["id"][serious]),
        {row.id: row for row in bugs.excluded},
    )
    assert counted_ids.isdisjoint(excluded_by_id)
    for number, row in enumerate(rows):
        key = f"A-{number}"
        if row.status in OPEN_STATUSES and row.priority in ("Blocker", "Critical"):
            assert key in counted_ids or excluded_by_id[key].reason
        if row.status in CLOSED_STATUSES:
            assert key not in counted_ids and key not in excluded_by_id
        if (
            key in excluded_by_id
            and excluded_by_id[key].column == "Type"
            and row.type in UNKNOWN_TYPES
        ):
            assert any('"Type"' in warning for warning in bugs.warnings)


@settings(DETERMINISTIC_SETTINGS, max_examples=80)
@given(
    EXPORT_STRATEGY,
    TYPE_COLUMNS_STRATEGY,
    ROW_STRATEGY,
    st.sampled_from(NON_BUG_TYPES),
    st.sampled_from(NON_BUG_LABELS),
    st.data(),
)
def test_closed_non_bug_row_changes_no_count(
    rows, type_columns, template_row, non_bug_type, label, data
):
    def summarize_bugs(rows):
        bugs = read_bugs(format_issues_csv(rows, type_columns))
        return bugs.to_frame().to_csv(), bugs.end, bugs.scale, bugs.excluded

    other = template_row._replace(
        type=non_bug_type, labels=label, status=data.draw(st.sampled_from(CLOSED_STATUSES))
    )
    first = MINOR_BUG._replace(type=data.draw(st.sampled_from(["Bug", "UI bug", "Crash", ""])))
    assert summarize_bugs([first, *rows, other]) == summarize_bugs([first, *rows])


@pytest.mark.parametrize(
    ("name", "total", "expected_open", "expected_warning"),
    [
        ("regression-type.csv", 34, 4, ""),
        ("blank-type.csv", 32, 2, ""),
        ("reopened-duplicate-label.json", 32, 2, ""),
        ("failed-retest.csv", 8, 8, '"Passed", "Failed"'),
        ("redmine-resolved.csv", 12, 12, '"Resolved"'),
        ("solved.csv", 15, 2, ""),
        ("bug-s1-labels.json", 24, 3, ""),
        ("jira-rank.csv", 4, 0, ""),
        ("late-bug.json", 21, 4, ""),
        ("unlabelled-work.json", 48, None, "24 of the 48 rows"),
    ],
)
def test_previously_miscounted_exports_have_expected_counts(
    name, total, expected_open, expected_warning
):
    bugs = read_bugs(INPUT_DIRECTORY / "sheets" / name)
    assert bugs.total == total
    assert expected_open in (None, bugs.open)
    assert expected_warning in " ".join(bugs.warnings) if expected_warning else not bugs.warnings


def read_exclusion_reasons(text, **options):
    return {row.reason for row in parse_bugs(text, **options).excluded}


@pytest.mark.parametrize(
    ("header", "bug", "other", "reason"),
    [
        ("Type", "Bug", "Story", "Type is Story"),
        ("Labels", "bug", "ui;question", "labelled question"),
        ("URL", "https://x.example/issues/1", "https://x.example/pull/2", "a pull request"),
    ],
)
def test_serious_non_bug_row_is_listed_as_excluded_without_warning(header, bug, other, reason):
    text = build_tracker_csv(
        f"{header},Status,Priority", [bug, bug, other], ["Open", "Done"], ["Low", "High", "Blocker"]
    )
    assert (read_exclusion_reasons(text), read_warnings(text)) == ({reason}, "")
    assert [row.id for row in parse_bugs(text).excluded] == ["A-4", "A-10"]


def test_rows_excluded_by_user_are_listed_with_reason():
    text = build_tracker_csv(
        "Team,Status,Priority", ["Web", "Web", "App"], ["Open"], ["Low", "Blocker"]
    )
    assert read_exclusion_reasons(text, keep={"Team": ["Web"]}) == {"Team is App"}
    assert read_exclusion_reasons(text, meanings={"Team": {"App": "not a bug"}}) == {"Team is App"}


def test_excluded_story_uses_priority_when_only_bugs_have_severity():
    columns = ["Bug", "Bug", "Story"], ["Major", "Minor", ""], ["Highest"], ["Open"]
    assert read_exclusion_reasons(build_tracker_csv("Type,Severity,Priority,Status", *columns)) == {
        "Type is Story"
    }


def test_excluded_rows_reflect_state_on_as_of_date():
    columns = ["Bug", "Story"], ["Low", "Blocker"], ["2026-03-20"]
    bugs = parse_bugs(build_tracker_csv("Type,Priority,Resolved", *columns), as_of="2026-03-05")
    assert [row.id for row in bugs.excluded] == ["A-3", "A-5"]


def test_blocker_without_type_or_bug_label_warns():
    columns = ["Bug", "", ""], ["P3", "bug;P2", "P0"], ["open", "closed"]
    text = build_tracker_csv("Type,Labels,State", *columns)
    assert read_exclusion_reasons(text) == {"Type is blank"}
    assert 'left out on a guess, since "Type" is blank: 2' in read_warnings(text)
    for meaning, total in (("bug", 12), ("not a bug", 8)):
        bugs = parse_bugs(text, meanings={"Type": {"": meaning}})
        assert (bugs.total, bugs.warnings) == (total, ())


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ({"meanings": {"labels": {"": "not a bug"}}}, 24),
        ({"meanings": {"labels": {"": "bug"}}}, 48),
        ({"keep": {"labels": ["kind/bug"]}}, 24),
    ],
    ids=str,
)
def test_unlabelled_rows_warning_is_resolved_by_options(options, total):
    data = read(INPUT_DIRECTORY / "sheets" / "unlabelled-work.json", **options)
    assert (data.total, data.warnings) == (total, ())


@pytest.mark.parametrize(
    ("serious_label", "minor_label", "non_bug_label"),
    [
        ("bug-s1", "bug-s4", "feature-s1"),
        ("bug/P0", "bug/P3", "task/P0"),
        ("type: critical bug", "type: minor bug", "type: major feature"),
        ("Bug (Sev 1)", "Bug (Sev 3)", "Enhancement (Sev 1)"),
    ],
)
def test_label_may_combine_type_and_severity(serious_label, minor_label, non_bug_label):
    bugs = parse_bugs(
        build_tracker_csv(
            "State,Labels", ["open"], [serious_label, minor_label, minor_label, non_bug_label]
        )
    )
    assert (bugs.total, bugs.mask_matching("severity", bugs.serious).sum()) == (9, 3)


@pytest.mark.parametrize(
    ("header", "third_status", "total"),
    [
        ("Status", "In Review", 12),
        ("Status", "In Progress", 12),
        ("Status", "Blocked", 3),
        ("Result", "In Progress", 3),
    ],
)
def test_passed_and_failed_workflow_statuses_are_not_test_results(header, third_status, total):
    assert (
        parse_bugs(build_tracker_csv(header, ["Passed", "Failed", "Passed", third_status])).total
        == total
    )


def test_statuses_including_not_run_are_test_results():
    assert (
        parse_bugs(
            build_tracker_csv("Status", ["Passed", "Failed", "In Progress", "Not run"])
        ).total
        == 3
    )


def test_blocker_with_unknown_status_among_test_results_is_listed_and_warns():
    text = build_tracker_csv(
        "Status,Priority", ["Passed", "Failed", "Under analysis"], ["Low", "Blocker"]
    )
    assert read_exclusion_reasons(text) == {"Status is Under analysis"}
    assert "left out on a guess" in read_warnings(text)


def test_resolved_is_closed_when_no_closed_bug_has_fix_date():
    text = build_tracker_csv("Status,Closed", ["New", "Resolved", "Closed"], [""])
    assert (parse_bugs(text).open, read_warnings(text)) == (4, "")


@pytest.mark.parametrize(
    ("late_date", "expected_as_of"),
    [
        ("2026-08-20T10:04:31Z", "2026-08-20"),
        ("2026-08-20 10:04", "2026-08-20"),
        ("2026-08-20", "2026-03-19"),
        ("2026-08-20 00:00:00", "2026-03-19"),
        ("2062-08-20T10:04:31Z", "2026-03-19"),
    ],
)
def test_late_date_is_outlier_unless_it_has_plausible_timestamp(late_date, expected_as_of):
    reading = examine(
        build_tracker_csv("Type", ["Bug"], row_count=20).replace("2026-03-20", late_date).encode()
    )
    assert reading.settled["as_of"] == expected_as_of
    assert bool(reading.data.warnings) == (expected_as_of != late_date[:10])


def test_late_timestamp_on_early_bug_is_outlier():
    text = build_tracker_csv("Type", ["Bug"], row_count=20).replace(
        "2026-03-05", "2026-08-05 10:04"
    )
    assert "stands apart" in read_warnings(text)
