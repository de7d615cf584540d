"""Precedence of value meanings: user override, then tracker flag, then lexicon.

All the data is synthetic.
"""

import json
from dataclasses import asdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm import Bugs, DataError
from srgm.reading import examine, read, read_bugs
from srgm.tracker.bugs.severities import Scale
from tests.support.reader_helpers import (
    DETERMINISTIC_SETTINGS,
    build_tracker_csv,
    capture_read_error,
    parse_bugs,
    read_all_interpretations,
    read_warnings,
)

ISO_DATE = "2026-04-01"
CUSTOM_STATUS_CSV = build_tracker_csv(
    "Status,Resolved", ["Open", "Live", "Came back", "Done"], ["", *["2026-03-12"] * 3]
)


def read_value_meanings(text, **options):
    return {
        w.value: (w.count, w.meaning, w.reason)
        for w in examine(text.encode(), **options).value_meanings
    }


def test_unknown_statuses_warn_unless_meanings_are_given():
    assert '"Live", "Came back"' in read_warnings(CUSTOM_STATUS_CSV)
    meanings = {"status": {"live": "closed", "Came back": "Open"}}
    bugs = parse_bugs(CUSTOM_STATUS_CSV, meanings=meanings)
    assert (bugs.open, bugs.warnings) == (6, ())
    assert read_value_meanings(
        CUSTOM_STATUS_CSV, meanings={"Status": {"Came back": "postponed"}}
    ) == {
        "Open": (3, "open", "a known word"),
        "Live": (3, "closed", "unknown"),
        "Came back": (3, "postponed", "your choice"),
        "Done": (3, "closed", "a known word"),
    }


@pytest.mark.parametrize("resolved", ["Resolved", "Gelöst", "Rozwiązany", "已解决"])
def test_resolved_status_without_fix_date_warns(resolved):
    text = build_tracker_csv("Status,Closed", ["New", resolved, "Closed"], ["", "", "2026-03-12"])
    assert f'not known: "{resolved}"' in read_warnings(text)
    assert read_value_meanings(text)[resolved] == (4, "open", "unknown")
    for meaning, expected_open in (("open", 8), ("closed", 4)):
        bugs = parse_bugs(text, meanings={"Status": {resolved: meaning}})
        assert (bugs.open, bugs.warnings) == (expected_open, ())


def test_other_closed_status_without_fix_date_does_not_warn():
    dates = ["", "", "2026-03-12"]
    assert not read_warnings(
        build_tracker_csv("Status,Closed", ["New", "Won't fix", "Resolved"], dates)
    )


@pytest.mark.parametrize("label", ["release-blocker", "showstopper", "blocks release"])
@pytest.mark.parametrize("other", ["ui", "priority/low", "P2"])
def test_release_blocker_label_is_serious(label, other):
    labels = [f"bug;{label};{other}", f"bug;{other}", "bug;priority/high"]
    bugs = parse_bugs(build_tracker_csv("State,Labels", ["open"], labels))
    assert label in bugs.serious
    assert bugs.mask_matching("severity", label).sum() == 4


def test_only_severity_is_serious_when_other_bugs_have_none():
    assert parse_bugs(build_tracker_csv("Labels", ["bug;critical", "bug"])).serious == ("critical",)
    assert parse_bugs(build_tracker_csv("Priority", ["Critical"])).serious == ()
    assert Bugs([1, 2], severity=["Blocker", ""]).serious == ("Blocker",)


def test_outlier_severity_label_does_not_replace_dominant_scheme():
    labels = ["bug;minor", *["bug;priority/critical", "bug;priority/low"] * 6]
    bugs = parse_bugs(build_tracker_csv("Labels", labels, row_count=13))
    assert (bugs.serious, bugs.mask_matching("severity", "critical").sum()) == (("critical",), 6)
    bugs = parse_bugs(
        build_tracker_csv("Labels", ["bug;severity/blocker", *labels[1:]], row_count=13)
    )
    assert bugs.serious == ("blocker", "critical")


@settings(DETERMINISTIC_SETTINGS, max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["Open", "Done", "Zork", "Incomplete"]),
            st.sampled_from(["", "Fixed", "Korjattu", "Unresolved"]),
            st.sampled_from(["", ISO_DATE]),
        ),
        min_size=1,
        max_size=6,
    )
)
def test_unknown_status_never_closes_bug_without_warning(rows):
    columns = zip(*rows, *[("Open", "", "")] * (100 - len(rows)), strict=True)
    bugs = parse_bugs(build_tracker_csv("Status,Resolution,Resolved", *columns, row_count=100))
    closed = {row[0] for row, is_closed in zip(rows, bugs.closed, strict=False) if is_closed}
    assert all(f'"{status}"' in " ".join(bugs.warnings) for status in closed - {"Done"})


@pytest.mark.parametrize(("severity", "expects_warning"), [("Minor", False), ("Blocker", True)])
def test_rare_unknown_status_warns_only_on_serious_bug(severity, expects_warning):
    columns = ["Zork", "Done", *["Open"] * 98], [severity, *["Major"] * 99]
    assert (
        bool(read_warnings(build_tracker_csv("Status,Priority", *columns, row_count=100)))
        == expects_warning
    )


def test_meaning_precedence_is_user_then_tracker_flag_then_lexicon():
    text = build_tracker_csv(
        "Status,Status Category", ["Resolved", "Rejected", "Live"], ["In Progress"] * 2 + ["Done"]
    )
    assert (parse_bugs(text).total, parse_bugs(text).open, read_warnings(text)) == (12, 8, "")
    assert read_value_meanings(text)["Resolved"] == (4, "open", "the tracker's flag")
    assert (
        parse_bugs(text, meanings={"Status": {"Live": "open", "Rejected": "not a bug"}}).open == 8
    )


@pytest.mark.parametrize(
    ("flag", "values"),
    [("is_open", ["true", "false"]), ("is_closed", ["0", "1"]), ("state", ["OPEN", "CLOSED"])],
)
def test_open_or_closed_flag_column_overrides_status(flag, values):
    bugs = parse_bugs(build_tracker_csv(f"Status,{flag}", ["Done", "Zork"], values))
    assert (bugs.closed[:2].tolist(), bugs.warnings) == ([False, True], ())


def test_reopened_status_overrides_stale_resolution():
    text = build_tracker_csv(
        "Status,Resolution", ["Reopened", "Closed", "Reopened"], ["Duplicate"] * 2 + ["Ok"]
    )
    bugs = parse_bugs(text, meanings={"Resolution": {"Ok": "closed"}})
    assert (bugs.total, bugs.open) == (8, 8)


def test_meanings_classify_unknown_issue_type():
    text = build_tracker_csv("Type,Status", ["Bug", "Vika", "Story"], ["Open", "Done"])
    assert '"Vika"' in read_warnings(text)
    for meaning, total in (("bug", 8), ("not a bug", 4)):
        bugs = parse_bugs(text, meanings={"Type": {"Vika": meaning}})
        assert (bugs.total, bugs.warnings) == (total, ())
    assert parse_bugs(text, keep={"Type": ["Bug"]}, meanings={"Type": {"Vika": "bug"}}).total == 8


def test_meanings_can_count_rejected_status_as_open():
    text = build_tracker_csv("Status", ["Rejected", "Done", "Open"])
    assert parse_bugs(text, meanings={"Status": {"Rejected": "open"}}).open == 8


def test_meanings_assign_role_to_unknown_column():
    text = build_tracker_csv("Tila,Aste", ["Auki", "Valmis"], ["Paha", "Pieni", "Pieni"])
    meanings = {"Tila": {"Auki": "open", "Valmis": "closed"}, "Aste": {"Paha": "serious"}}
    bugs = parse_bugs(text, meanings=meanings)
    assert (bugs.open, bugs.serious) == (6, ("Paha",))


def test_meanings_apply_to_labels_and_milestones():
    text = build_tracker_csv(
        "State,Labels,Milestone", ["open"], ["bug;ship-stopper-x", "bug;P3"], ["Backlog", "Fridge"]
    )
    meanings = {
        "Labels": {"ship-stopper-x": "serious"},
        "Milestone": {"Backlog": "open", "Fridge": "postponed"},
    }
    bugs = parse_bugs(text, meanings=meanings)
    assert (bugs.serious, bugs.postponed[:2].tolist()) == (("ship-stopper-x",), [False, True])


def test_meanings_set_severity_order_and_serious_levels():
    text = build_tracker_csv("Status,Severity", ["Open", "Done"], ["Ant", "Bear", "Cat"])
    assert "do not count as serious" in read_warnings(text)
    overrides = {"order": ["Bear", "cat", "Ant", "Gone"]}
    assert parse_bugs(text, meanings={"Severity": overrides}).serious == ("Bear", "Cat")
    bugs = parse_bugs(
        text, meanings=json.loads(json.dumps({"Severity": overrides | {"Bear": "serious"}}))
    )
    assert (bugs.scale, bugs.warnings) == (Scale(("Bear", "Cat", "Ant"), ("Bear",)), ())
    assert bugs.scale.get_weight("Bear") == 0.5
    assert Scale(**json.loads(json.dumps(asdict(bugs.scale)))) == bugs.scale


def test_meanings_tolerate_absent_value_or_column_and_flag_typos():
    text = build_tracker_csv("Status", ["Open", "Resolved"])
    bugs = parse_bugs(text, meanings={"Status": {"Live": "closed"}, "Severity": {"A": "serious"}})
    assert (bugs.open, bugs.warnings) == (6, ())
    assert 'Is "Status" meant?' in read_warnings(text, meanings={"Stauts": {"Resolved": "open"}})
    assert (
        'Is "Resolved" meant?'
        in parse_bugs(text, meanings={"Status": {"Resolvd": "open"}}).notes[-1]
    )


@pytest.mark.parametrize("meanings", ["x", {"Status": "x"}, {"Status": {"Live": "shut"}}, [1]])
def test_invalid_meanings_raise(meanings):
    assert capture_read_error(CUSTOM_STATUS_CSV, meanings=meanings).argument == "meanings"


@pytest.mark.parametrize(
    ("names", "serious_count"),
    [
        ("Immédiat|Urgent|Haut|Normal|Bas", 2),
        ("Немедленный|Срочный|Высокий|Нормальный|Низкий", 2),
        ("今すぐ|急いで|高め|通常|低め", 2),
        ("Okamžitá|Urgentní|Vysoká|Normální|Nízká", 2),
        ("Very High|High|Not urgent", 1),
        ("Critical|Major", 1),
        ("High|Medium|Low", 0),
        ("Blocker|Critical", 1),
        ("P0|P1|P2|Untriaged", 2),
        ("S2|S3|S4", 1),
        ("Sev 1|Sev 2|Sev 3 - Critical|Sev 4", 3),
        ("4 - Critical|3 - High|2 - Medium|1 - Low", 1),
    ],
)
def test_severity_order_and_serious_levels_are_inferred_from_names(names, serious_count):
    names = tuple(names.split("|"))
    bugs = Bugs([1] * len(names), severity=sorted(names))
    assert (bugs.values("severity"), bugs.serious) == (names, names[:serious_count])


def test_lower_severity_number_has_higher_weight():
    assert [Scale().get_weight(name) for name in ("P0", "S1", "P3")] == [1, 0.75, 0]


def test_misspelled_severity_raises_even_if_valid_in_another_language():
    with pytest.raises(DataError, match="Critical"):
        Scale.from_names(["Critical", "Major"]).resolve_names(["Critica"])


@pytest.mark.parametrize(
    "field",
    [
        "<customfields><customfield id='c'><customfieldname>Severity</customfieldname>"
        "<customfieldvalues><customfieldvalue>Fatal</customfieldvalue></customfieldvalues>"
        "</customfield></customfields>",
        "<custom_fields><custom_field name='Severity'><value>Fatal</value></custom_field>"
        "</custom_fields>",
    ],
)
def test_severity_is_read_from_xml_custom_field(field):
    text = f"<a><b><created>{ISO_DATE}</created><priority>Low</priority>{field}</b></a>"
    assert (
        parse_bugs(text).severity
        == parse_bugs(text, severity_column="severity").severity
        == ("Fatal",)
    )


def test_unnamed_custom_field_with_severities_warns():
    text = build_tracker_csv("Priority,customfield_1", ["Medium"], ["Blocker", "Minor"])
    assert '"customfield_1" was not used' in read_warnings(text)
    assert read_warnings(text, severity_column="customfield_1") == ""


def test_unresolved_resolution_id_marks_bug_open_without_category():
    item = "<item><created>2026-03-02</created><resolution id='{}'>{}</resolution></item>"
    text = (
        f"<rss><channel>{item.format(-1, 'Ratkaisematon')}{item.format(1, 'Done')}</channel></rss>"
    )
    assert parse_bugs(text).closed.tolist() == [False, True]


def test_status_category_change_date_is_fallback_fix_date():
    text = build_tracker_csv(
        "Status,Status Category,Status Category Changed",
        ["Live", "New"],
        ["Done", "To Do"],
        [ISO_DATE],
    )
    assert read_bugs(text.encode()).open_at(["2026-03-31", ISO_DATE]).tolist() == [12, 6]


def test_jira_error_response_among_pages_warns():
    page = {"issues": [{"key": "A-1", "fields": {"created": ISO_DATE}}]}
    assert "error message" in read_warnings(
        json.dumps(page) + '{"errorMessages": ["x"], "errors": {}}'
    )


@pytest.mark.parametrize("header", ["week,cumulative failures", "week,bugs", "viikko,viat", ""])
def test_cumulative_counts_with_small_decrease_are_read_with_note(header):
    totals = [40, 95, 160, 230, 229, 330, 400, 460, 500, 520, 535]
    text = "\n".join([header, *(f"{n},{total}" for n, total in enumerate(totals, 1))])
    data = read_all_interpretations(text)[0]
    assert (data.total, data.end) == (535, 11)
    assert any('"229"' in note for note in data.notes)


def test_two_increasing_unknown_columns_offer_time_column_choice():
    text = "viat,viikko\n5,1\n9,2\n11,3\n16,4\n20,5\n23,6\n25,7\n27,8"
    assert (read_all_interpretations(text)[0].total, read_all_interpretations(text)[0].end) == (
        27,
        8,
    )
    with pytest.raises(DataError):
        read(text.encode(), layout="cumulative-counts")


def test_impact_column_is_severity_only_with_severity_values():
    text = build_tracker_csv(
        "Priority,Custom field (Impact)", ["Highest", "Low"], ["Widespread", "Local"]
    )
    assert parse_bugs(text).serious == ("Highest",)
    assert parse_bugs(text.replace("Widespread", "Fatal").replace("Local", "Minor")).serious == (
        "Fatal",
    )


def test_concatenated_xml_pages_may_start_with_comment():
    page = "<!-- RSS -->\n<rss><channel><item><created>{}</created></item></channel></rss>\n"
    assert parse_bugs(page.format("2026-03-02") + page.format("2026-03-03")).total == 2
