"""Which reports count as bugs, and which fields are kept. All the data is synthetic."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm.reading import examine, read, read_bugs
from srgm_core.errors import DataError
from tests.support.reader_helpers import (
    DETERMINISTIC_SETTINGS,
    build_tracker_csv,
    capture_read_error,
    read_totals_and_ends,
    read_warnings,
)

RESOLUTIONS_CSV = build_tracker_csv(
    "Type,Resolution",
    ("Bug",) * 5 + ("Task",),
    ("Fixed", "Duplicate", "Won't Fix", "WORKSFORME", "", "Fixed"),
)
JIRA_CSV = b"""Key,Issue Type,Status,Priority,Created,Resolved,Fix Version/s,Affects Version/s,\
Affects Version/s,Component/s
A-1,Bug,Done,High,2026-03-02,2026-03-04,2.1,2.0,1.9,UI
A-2,Bug,Closed,Low,2026-03-03,,2.1,2.0,,"UI, Store"
A-3,Task,Done,Low,2026-03-03,2026-03-03,2.1,2.0,,UI
A-4,Bug,Reopened,High,2026-03-05,2026-03-06,2.2,,,
A-5,Bug,Done,Low,2026-03-09,2026-03-08,2.2,2.1,,Store"""


def read_total(text, **options):
    return read(text.encode(), **options).total


def build_github_json(*labels, **fields):
    issues = [
        {
            "number": n,
            "createdAt": f"2026-03-0{n}T09:00:00Z",
            "labels": [{"name": x} for x in names],
        }
        | {name: values[n - 1] for name, values in fields.items()}
        for n, names in enumerate(labels, 1)
    ]
    return json.dumps(issues)


@pytest.mark.parametrize(
    ("options", "expected_count"),
    [
        ({}, 6),
        ({"drop": {"resolution": ["won't fix"]}}, 4),
        ({"drop": {"Resolution": [""]}}, 4),
        ({"keep": {"Resolution": ["Fixed", "Duplicate"]}}, 4),
        ({"drop": {}}, 10),
        ({"keep": {}}, 12),
        ({"keep_all": True}, 12),
        ({"keep_all": True, "keep": {"Resolution": ["Fixed"]}}, 4),
        ({"keep_all": True, "drop": {"Type": ["Task"]}}, 10),
    ],
    ids=str,
)
def test_keep_and_drop_filters_combine(options, expected_count):
    assert read_total(RESOLUTIONS_CSV, **options) == expected_count


def test_drop_filter_excluding_all_rows_raises():
    assert capture_read_error(RESOLUTIONS_CSV, drop={"Type": ["Bug"]}).argument == "drop"


@pytest.mark.parametrize(
    ("header", "included", "excluded"),
    [
        ("Status", "Closed", "Rejected"),
        ("Status", "Open", "Closed - Duplicate"),
        ("state_reason", "not_planned", "duplicate"),
        ("Resolved Reason", "Fixed", "As Designed"),
        ("Ratkaisu", "Fixed", "Invalid"),
        ("Lösung", "Fertig", "Duplikat"),
        ("Решение", "Готово", "Не воспроизводится"),
        ("Severity", "minor", "feature"),
        ("Labels", "bug", "bug;status: duplicate"),
        ("Labels", "area/feature", "kind/feature"),
        ("Labels", "bug;question", "question"),
        ("Tyyppi", "Bug", "Story"),
        ("Type", "Incident", "Improvement"),
    ],
)
def test_default_filters_exclude_rejected_and_non_bug_rows(header, included, excluded):
    text = build_tracker_csv(header, (included, included, excluded))
    assert (read_total(text), read_total(text, keep_all=True)) == (8, 12)


def test_failure_reason_column_is_not_treated_as_resolution():
    assert read_total(build_tracker_csv("Reason", ("timeout", "invalid"))) == 12


def test_gap_ending_in_duplicate_still_adds_elapsed_time():
    data = read(b"gap,resolution\n3,Fixed\n5,Duplicate\n9,Fixed")
    assert data.times.tolist() == [3, 17]


def test_default_filters_can_be_passed_explicitly():
    text = build_github_json(
        ["bug", "question"], ["question"], ["bug", "duplicate"], ["ui"], ["enhancement"]
    )
    resolved_options = examine(text.encode()).settled
    assert resolved_options["drop"] == {"labels": ["duplicate", "enhancement", "question"]}
    assert read_total(text) == read_total(text, drop=resolved_options["drop"], keep_all=True) == 2
    assert read_total(text, drop={}) == 3
    assert read_total(text, keep={"labels": ["bug"]}) == 1
    assert read_total(text, keep={"labels": ["bug", "duplicate"]}) == 2


def test_labels_are_fallback_for_missing_type():
    types = [{"name": "Bug"}, None, None, None, None]
    assert read_total(build_github_json([], ["type: bug"], ["bug"], ["docs"], [], type=types)) == 3


@pytest.mark.parametrize("levels", [("Critical", "Warning"), ("Critical", "Info", "Normal")])
def test_severity_levels_are_not_treated_as_log_levels(levels):
    assert read_total(build_tracker_csv("Level", levels)) == 12


@pytest.mark.parametrize(
    ("header", "bug", "task", "closed", "month"),
    [
        ("Vorgangstyp,Status,Aktualisiert,Erstellt", "Fehler", "Aufgabe", "Erledigt", "Okt"),
        ("Type de ticket,État,Mise à jour,Création", "Anomalie", "Tâche", "Fermé", "oct."),
        ("Tipo de Incidencia,Estado,Actualizada,Creada", "Error", "Tarea", "Cerrada", "oct"),
        ("Tipo,Situação,Fechado,Criado em", "Defeito", "Suporte", "Fechada", "out"),
        ("Tracker,Stato,Aggiornato,Creato", "Segnalazione", "Funzione", "Chiuso", "ott"),
        ("Tracker,Status,Gewijzigd,Aangemaakt", "Fout", "Taak", "Gesloten", "okt"),
        (
            "Typ zagadnienia,Status,Data modyfikacji,Data utworzenia",
            "Błąd",
            "Zadanie",
            "Zamknięty",
            "paź",
        ),
        ("Трекер,Статус,Обновлено,Создано", "Ошибка", "Улучшение", "Закрыта", "окт."),
        ("İş tipi,Durum,Güncellenme,Oluşturulma", "Hata", "Özellik", "KAPALI", "Eki"),
        ("问题类型,状态,已更新,创建日期", "故障", "任务", "已关闭", "十月"),
        ("追蹤標籤,狀態,更新日期,建立日期", "臭蟲", "功能", "已結束", "10月"),
        ("課題タイプ,ステータス,更新日,作成日", "バグ", "タスク", "終了", "10月"),
        ("유형,상태,변경,등록", "결함", "새기능", "완료", "10월"),
    ],
)
def test_localized_export_is_read_without_warnings(header, bug, task, closed, month):
    rows = [
        f"{kind},{closed},15/{month}/2026,{day}/{month}/2026 9:40 AM"
        for day, kind in enumerate([bug, task, bug], 13)
    ]
    reading = examine("\n".join([header, *rows]).encode())
    assert str(reading.data.calendar.start) == "2026-10-13"
    assert (reading.data.counts.tolist(), reading.data.warnings) == ([1, 0, 1], ())
    assert reading.settled["status_column"] == header.split(",")[1]


def test_read_bugs_keeps_dates_state_severity_release_and_component():
    bugs = read_bugs(JIRA_CSV)
    assert (bugs.found.tolist(), bugs.end) == ([1, 2, 4, 8], 8)
    np.testing.assert_array_equal(bugs.fixed, [3, np.nan, np.nan, 8])
    assert bugs.closed.tolist() == [True, True, False, True]
    assert bugs.severity == ("High", "Low", "High", "Low")
    assert bugs.release == (("2.0", "1.9"), ("2.0",), (), ("2.1",))
    assert bugs.component == (("UI",), ("UI", "Store"), (), ("Store",))
    assert (
        sum("closed without a date" in note or "fixed before" in note for note in bugs.notes) == 2
    )


def test_repeated_column_gets_same_role():
    reading = examine(JIRA_CSV)
    assert reading.roles["Affects Version/s (2)"] == "the release"
    assert not reading.unused_columns


def test_column_options_override_detected_columns():
    bugs = read_bugs(JIRA_CSV, release_column="fix version/s", severity_column="", fixed_column="")
    assert (bugs.values("release"), bugs.severity, bugs.has_fixes) == (("2.1", "2.2"), None, False)
    with pytest.raises(DataError, match="no column"):
        read_bugs(JIRA_CSV, component_column="Team")


def test_read_bugs_requires_only_date_column():
    bugs = read_bugs(build_tracker_csv("").encode())
    assert (bugs.total, bugs.open, bugs.release, bugs.severity) == (12, None, None, None)
    assert examine(b"time\n3\n8").bugs is None
    with pytest.raises(DataError, match="no dated row"):
        read_bugs(b"time\n3\n8")


def test_labels_provide_severity_and_component():
    text = build_github_json(
        ["bug", "priority: low", "priority: high", "area/ui"],
        ["bug", "P1", "component: store"],
        ["bug", "good first issue"],
        milestone=[{"title": "v2"}, None, None],
    )
    bugs = read_bugs(text.encode())
    assert bugs.severity == ("high", "P1", "")
    assert (bugs.component, bugs.release) == ((("ui",), ("store",), ()), (("v2",), (), ()))


def test_severity_column_overrides_priority_unless_unused():
    assert (
        read_bugs(build_tracker_csv("Priority,Severity", ("P1",), ("major",)).encode()).severity[0]
        == "major"
    )
    assert (
        read_bugs(build_tracker_csv("Priority,Severity", ("P1",), ("--",)).encode()).severity[0]
        == "P1"
    )


def test_fix_dates_use_date_order_of_creation_dates():
    bugs = read_bugs(b"Created,Resolved\n13/01/2026,02/03/2026\n14/03/2026,")
    assert bugs.fixed[0] == 49


def test_invalid_fix_date_warns_for_failures_and_raises_for_bugs():
    text = build_tracker_csv("Resolved", ("2026-04-01", "", "2026-04-02", "soon"))
    assert read_totals_and_ends(text) == [(12, 12)]
    assert '"soon"' in read_warnings(text)
    assert '"soon"' in examine(text.encode()).bugs.warnings[0]
    with pytest.raises(DataError, match='line 5, "soon"'):
        read_bugs(text.encode())


@settings(DETERMINISTIC_SETTINGS, max_examples=20)
@given(
    st.fixed_dictionaries(
        {"period": st.sampled_from(["day", "week", "working-day"])},
        optional={
            "start": st.sampled_from(["2026-02-21", "2026-03-03"]),
            "as_of": st.sampled_from(["2026-03-11", "2026-04-05"]),
            "keep_all": st.booleans(),
            "drop": st.just({"Resolution": ["Fixed"]}),
        },
    )
)
def test_read_bugs_failures_equal_read_result(options):
    data = read(RESOLUTIONS_CSV.encode(), **options)
    from_bugs = read_bugs(RESOLUTIONS_CSV.encode(), **options).failures(options["period"])
    assert from_bugs.to_frame().equals(data.to_frame())


@pytest.mark.parametrize(
    "label",
    ["closed::duplicate", "triage/duplicate", "R-duplicate", ":sparkles: feature", "kind/cleanup"],
)
def test_label_with_prefix_is_recognized(label):
    assert (
        read_total(build_github_json(["bug"], [label], ["area/duplicate"], ["not-duplicate"])) == 3
    )


def test_status_with_resolution_suffix_is_recognized():
    states = ("Closed Complete", "Work in Progress", "Closed Duplicate", "RESOLVED FIXED")
    bugs = read_bugs(build_tracker_csv("State", states).encode())
    assert (bugs.total, bugs.open) == (9, 3)


def test_duplicate_resolution_naming_original_is_excluded():
    resolutions = ("Implemented", "Duplicate of #12", "Duplicate (AB-3)")
    assert read_total(build_tracker_csv("Resolution", resolutions)) == 4


def test_resolution_column_with_ambiguous_header_is_detected():
    assert (
        read_total(build_tracker_csv("상태,해결", ("완료", "완료", "열림"), ("완료", "중복", "")))
        == 8
    )


@pytest.mark.parametrize("placeholder", ["-", "N/A", "0000-00-00 00:00:00", "0001-01-01T00:00:00Z"])
def test_placeholder_fix_date_leaves_bug_open(placeholder):
    bugs = read_bugs(
        build_tracker_csv("Resolved", ("2026-03-20", placeholder, placeholder)).encode()
    )
    assert (bugs.has_fixes, bugs.open, bugs.warnings) == (True, 8, ())


@pytest.mark.parametrize("period", ["day", "week", "working-day"])
def test_outlier_creation_date_warns(period):
    text = build_tracker_csv("", row_count=20).replace("2026-03-05", "2016-03-05")
    assert "2016, is far from all the others" in read_warnings(text, period=period)
    assert not read_warnings(text, period=period, start="2026-03-01")


def test_outlier_fix_date_warns():
    text = (
        build_tracker_csv("Resolved", ("2026-03-20", ""))
        .replace("03-01,2026", "03-01,2062")
        .encode()
    )
    assert 'line 2, "2062-03-20"' in read_bugs(text).warnings[0]
    assert examine(text).data.warnings == read_bugs(text).warnings
    assert not read_bugs(text, as_of="2026-03-31").warnings
    assert read_bugs(text).end == read_bugs(text.replace(b"2062", b"2026")).end


def test_releases_parsed_as_floats_by_pandas_warn():
    text = build_tracker_csv("Version", ("1.1", "1.9", "1.10"))
    assert "1.10 cannot be told from 1.1" in read_bugs(pd.read_csv(io.StringIO(text))).warnings[0]
    assert not read_bugs(pd.read_csv(io.StringIO(text), dtype=str)).warnings
