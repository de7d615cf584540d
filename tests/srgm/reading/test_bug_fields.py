"""Target releases, bug identifiers and repeated rows. All the data is synthetic."""

from datetime import date

import pytest

from tests.support.reader_helpers import build_tracker_csv, parse_bugs

SITE_URL = "https://example.invalid"


@pytest.mark.parametrize(
    "name",
    ["Fix Version/s", "Milestone", "Target version", "Iteration Path", "Sprint", "Zielversion"],
)
def test_target_release_is_separate_from_affected_release(name):
    bugs = parse_bugs(build_tracker_csv(f"Affects versions,{name}", ["1.0"], ["2.0", ""]))
    assert (bugs.values("release"), bugs.target[:2]) == (("1.0",), (("2.0",), ()))


def test_sprint_column_is_target_only_as_fallback():
    text = build_tracker_csv("Sprint,Milestone", ["Sprint 4"], ["2.0", *[""] * 11])
    assert parse_bugs(text).values("target") == parse_bugs(text).values("release") == ("2.0",)
    assert parse_bugs(text, target_column="sprint").values("target") == ("Sprint 4",)
    assert parse_bugs(text, target_column="").target is None


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (
            {"id": 901, "number": 7, "url": "https://api.example.invalid/7", "html_url": SITE_URL},
            ("7", SITE_URL),
        ),
        ({"id": "I_kw-DOAb", "number": 7, "url": SITE_URL}, ("7", SITE_URL)),
        ({"id": 901, "iid": 7, "web_url": SITE_URL}, ("7", SITE_URL)),
        (
            {"id": "10001", "key": "SHOP-7", "self": f"{SITE_URL}/rest/api/3/issue/1"},
            ("SHOP-7", None),
        ),
        ({"id": 7, "url": f"{SITE_URL}/_apis/wit/workItems/7"}, ("7", None)),
    ],
)
def test_bug_id_and_url_use_user_facing_fields(record, expected):
    bugs = parse_bugs([record | {"title": "Cart is lost", "created_at": "2026-03-02"}])
    assert (bugs.id[0], bugs.address and bugs.address[0], bugs.title) == (
        *expected,
        ("Cart is lost",),
    )


def test_xml_export_provides_id_title_url_and_targets():
    bugs = parse_bugs(
        f"<rss><channel><item><title>[A-1] x</title><link>{SITE_URL}</link><key id='9'>A-1</key>"
        "<summary>x</summary><created>2026-03-02</created><fixVersion>2.0</fixVersion>"
        "<fixVersion>2.1</fixVersion></item></channel></rss>"
    )
    assert (bugs.id, bugs.title, bugs.address) == (("A-1",), ("x",), (SITE_URL,))
    assert bugs.target == (("2.0", "2.1"),)


def test_release_dates_exclude_overdue_unreleased_versions():
    versions = [
        {"name": "1.0", "released": True, "releaseDate": "2026-01-10"},
        {"name": "1.1", "released": False, "releaseDate": "2026-02-10"},
        {"name": "1.2", "released": False, "releaseDate": "2026-04-10"},
    ]
    bugs = parse_bugs(
        [{"key": "A-1", "fields": {"created": "2026-03-02", "fixVersions": versions}}]
    )
    assert bugs.release_dates == {"1.0": date(2026, 1, 10), "1.2": date(2026, 4, 10)}
    milestones = [
        {
            "title": "1.0",
            "state": "closed",
            "due_on": "2026-01-01",
            "closed_at": "2026-01-10T09:00Z",
        },
        {"title": "1.1", "state": "open", "due_on": "2026-02-10T00:00:00Z", "closed_at": None},
    ]
    bugs = parse_bugs(
        [{"created_at": "2026-03-02", "milestone": milestone} for milestone in milestones]
    )
    assert bugs.release_dates == {"1.0": date(2026, 1, 10)}


def test_deferred_status_or_milestone_marks_open_bugs_postponed():
    statuses = ["Deferred", "Open", "Open", "Closed", "Backlog", "Open"]
    planned = ["2.0", "Future", '"Backlog, 2.0"', "Backlog", "", "Future-proofing 2.0"]
    bugs = parse_bugs(build_tracker_csv("Status,Milestone", statuses, planned, row_count=6))
    assert (bugs.postponed.tolist(), bugs.open) == ([True, True, False, False, False, False], 5)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("updated", "expected_open"), [("2026-03-09", 1), ("2026-03-04", 2)])
def test_overlapping_pages_keep_newer_row_or_open_row_on_tie(step, updated, expected_open):
    rows = ["A-1,2026-03-02,Open,2026-03-04", f"A-1,2026-03-02,Done,{updated}"][::step]
    bugs = parse_bugs(
        "\n".join(["Key,Created,Status,Updated", *rows, "A-2,2026-03-03,Open,2026-03-03"])
    )
    assert (bugs.total, bugs.open) == (2, expected_open)


def test_rows_differing_only_by_component_merge_into_one_bug():
    bugs = parse_bugs("Id,Created,State,Area\n1,2026-03-02,Open,UI\n1,2026-03-02,Open,Store")
    assert bugs.component == (("UI", "Store"),)


@pytest.mark.parametrize(
    "text",
    [
        "Id,Created,State,Project\n1,2026-03-02,Open,Shop\n1,2026-03-02,Open,Till",
        "Id,Created,State,Title\n1,2026-03-02,Open,x\n1,2026-03-02,Open,y",
        "Id,Created,State,Title\n1,2026-03-02,Open,x\n1,2026-03-03,Open,x",
        "Id,Date,Status,Rig\nT1,2026-03-02,FAIL,a\nT1,2026-03-02,FAIL,b\nT1,2026-03-02,PASS,c",
    ],
)
def test_distinct_rows_with_same_id_are_not_merged(text):
    assert parse_bugs(text).total == 2


def test_target_version_is_fallback_for_missing_fix_version():
    text = build_tracker_csv("Fix Version/s,Custom field (Target Version/s)", ["2.0", ""], ["2.1"])
    assert parse_bugs(text).target[:2] == (("2.0",), ("2.1",))
