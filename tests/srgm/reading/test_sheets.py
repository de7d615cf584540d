"""Manually maintained spreadsheets. Each synthetic file in inputs/sheets represents one kind."""

import csv
import io
import json
import random
from datetime import date, timedelta

import openpyxl
import pandas as pd
import pytest

from srgm.reading import examine, read, read_bugs
from srgm_core.errors import DataError
from tests.support.paths import INPUT_DIRECTORY
from tests.support.reader_helpers import (
    build_tracker_csv,
    build_workbook,
    capture_read_error,
    read_all_interpretations,
    read_each_choice,
    read_summary,
    read_totals_and_ends,
)

SHEETS_DIRECTORY = INPUT_DIRECTORY / "sheets"
EXPECTED_ROWS = list(
    csv.DictReader((SHEETS_DIRECTORY / "expected.csv").read_text("utf-8").splitlines())
)
WARNING_ONLY_FILES = {"unlabelled-work.json": "label"}
LAYOUT_CHOICES = {"short-header.csv": "gaps", "short-header-wrapped.txt": "cumulative-counts"}


@pytest.mark.parametrize("row", EXPECTED_ROWS, ids=lambda row: row["file"])
def test_sheet_file_matches_expected_csv(row):
    path, options = SHEETS_DIRECTORY / row["file"], {}
    if not row["total"]:
        assert "no column gives the date" in str(capture_read_error(path))
        return
    if row["file"] in LAYOUT_CHOICES:
        options = {"layout": LAYOUT_CHOICES[row["file"]]}
        assert row["may_ask"] and options["layout"] in dict(capture_read_error(path).choices)
    reading = examine(path, **options)
    warnings = reading.data.warnings
    if row["warns"] in ("yes", "no"):
        assert bool(warnings) == (row["warns"] == "yes"), warnings
    assert examine(path, **reading.settled).data.total == reading.data.total
    if row["file"] in WARNING_ONLY_FILES:
        assert row["warns"] == "or" and WARNING_ONLY_FILES[row["file"]] in " ".join(warnings)
        return
    assert reading.data.total == int(row["total"])
    if row["open"]:
        assert reading.bugs.open == int(row["open"])
    if row["serious"]:
        assert row["serious"] in " ".join(reading.bugs.serious)


def format_csv(rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def get_found_dates(bugs):
    return [day.item() for day in bugs.calendar.days_at(bugs.found)]


HEADERS = {
    "en": ["Bug ID", "Date", "Title", "Severity", "Status", "Steps"],
    "de": ["Nr.", "Datum", "Titel", "Schweregrad", "Status", "Schritte"],
    "es": ["ID", "Fecha", "Resumen", "Severidad", "Estado", "Pasos"],
    "ja": ["No", "発生日", "件名", "重要度", "状態", "再現手順"],
    "unknown": ["Tunnus", "Date", "Otsikko", "Severity", "Tila", "Vaiheet"],
}


def build_bug_rows(count=9):
    """Return `count` rows of bugs, every third of which is open and critical."""
    return [
        [
            f"D-{n + 1}",
            date(2026, 3, 2) + timedelta(n // 2),
            f"Page {'abcdefghijkl'[n]} hangs",
            "Minor" if n % 3 else "Critical",
            "Closed" if n % 3 else "Open",
            "open the page",
        ]
        for n in range(count)
    ]


@pytest.mark.parametrize("language", HEADERS)
@pytest.mark.parametrize("repeated", [(), (1,), (1, 3)])
def test_reproduction_step_rows_do_not_change_bugs(language, repeated):
    rng = random.Random(f"{language}{repeated}")
    order = [0, *rng.sample(range(1, 6), 5)]
    rows = [HEADERS[language]]
    for bug in build_bug_rows():
        step = [cell if index in repeated else "" for index, cell in enumerate(bug[:5])]
        rows += [bug, *[[*step, "press on"]] * rng.randrange(4)]
    bugs = read_bugs(format_csv([[row[index] for index in order] for row in rows], ";"))
    assert (len(bugs), bugs.open, bugs.warnings) == (9, 3, ())


def test_merged_step_rows_are_not_bugs_in_workbook_or_frame():
    sheet = openpyxl.Workbook().active
    sheet.append(["No.", *HEADERS["en"]])
    for n, bug in enumerate(build_bug_rows()):
        sheet.append([2 * n + 1, *bug])
        sheet.append([2 * n + 2, *[None] * 5, "press on"])
        for column in "BCDEF":
            sheet.merge_cells(f"{column}{2 * n + 2}:{column}{2 * n + 3}")
    sheet.parent.save(content := io.BytesIO())
    for source in (content.getvalue(), pd.read_excel(content, engine="openpyxl")):
        bugs = read_bugs(source)
        assert (len(bugs), bugs.open, bugs.warnings) == (9, 3, ())


@pytest.mark.parametrize(
    "row",
    [
        ["", "2026-03-06", "Another page hangs", "", "", ""],
        ["D-10", "2026-03-06", "", "", "", ""],
        ["", "2026-03-06", "", "Blocker", "", "it crashed"],
        ["", "2026-03-09", "", "Minor", "", "it crashed"],
        ["", "2026-03-09", "", "", "Open", ""],
    ],
)
def test_sparsely_filled_bug_row_is_counted(row):
    assert len(read_bugs(format_csv([HEADERS["en"], *build_bug_rows(), row]))) == 10


@pytest.mark.parametrize(
    ("header", "bug", "step"),
    [
        ("Date,Description,Steps", "2026-03-0{n},Bug {n},look", "2026-03-0{n},,press"),
        ("ID,Date,Description,Status", "{n},2026-03-0{n},Bug {n},Open", ",,and more,"),
        ("Date,#,Title,Bug ID", "2026-03-0{n},1,Bug {n},B{n}", ",2,,"),
        ("ID,Date,Title,Steps", "B{n},2026-03-0{n},Bug {n},look", "B{n},,,press"),
    ],
)
def test_step_rows_are_detected_under_other_headers(header, bug, step):
    rows = [row.format(n=n) for n in range(1, 6) for row in (bug, step)]
    data = read("\n".join([header, *rows]).encode())
    assert (data.total, data.warnings) == (5, ())


def test_row_with_one_blank_cell_is_not_continuation():
    assert read(b"Created,Summary\n2026-03-02,Hang\n2026-03-02,\n2026-03-03,Crash").total == 3
    assert read(b"Created,Status,Note\n2026-03-02,Open,a\n2026-03-02,,b").total == 2


def test_step_row_with_status_warns():
    step = ["", "2026-03-06", "", "", "Reopened", "retest"]
    (warning,) = read_bugs(format_csv([HEADERS["en"], *build_bug_rows(), step])).warnings
    assert "On line 11, a row has a status but no identifier or title" in warning


def simulate_date_swap(
    day, date_format="{0.day}/{0.month}/{0.year}", format_converted=lambda day: day
):
    """Return `day` as stored by a spreadsheet that expects the opposite order of day and month."""
    return (
        date_format.format(day)
        if day.day > 12
        else format_converted(date(day.year, day.day, day.month))
    )


@pytest.mark.parametrize("seed", range(24))
def test_swapped_day_and_month_are_corrected_with_warning(seed):
    rng = random.Random(seed)
    first, span = date(2025, 1, 13) + timedelta(rng.randrange(340)), rng.choice([35, 90, 300])
    days = sorted(first + timedelta(rng.randrange(span)) for _ in range(40))
    days = rng.choice([days, days[::-1], rng.sample(days, 40)])
    date_format = rng.choice(["{:%d/%m/%Y}", "{:%m/%d/%Y}", "{:%d-%m-%Y}", "{:%d.%m.%y}"])
    format_converted = rng.choice([str, "{:%d-%b-%y}".format])
    cells = [[simulate_date_swap(day, date_format, format_converted)] for day in days]
    bugs = read_bugs(format_csv([["Created"], *cells]))
    assert "swapped their day and month" in " ".join(bugs.warnings)
    assert sorted(get_found_dates(bugs)) == sorted(days)


def test_swapped_fix_dates_are_corrected_even_if_all_were_converted():
    found_dates = [date(2026, 1, 26) + timedelta(n) for n in range(6)]
    rows = [
        [simulate_date_swap(day), simulate_date_swap(day + timedelta(7))] for day in found_dates
    ]
    bugs = read_bugs(build_workbook(Bugs=[["Reported", "Closed"], *rows]))
    assert (bugs.fixed - bugs.found).tolist() == [7] * 6
    assert "swapped back" in bugs.warnings[0]


def test_swapped_dates_are_corrected_in_count_table():
    days = [date(2026, 2, 25) + timedelta(n) for n in range(9)]
    counts = read(
        build_workbook(Log=[["Date", "Failures"], *([simulate_date_swap(d), 2] for d in days)])
    )
    assert (counts.end, counts.total) == (9, 18)


def test_unswapped_iso_dates_among_text_dates_are_unchanged():
    text_dates = [[f"{day}/1/2026"] for day in range(25, 32)]
    mixed = read(
        format_csv([["Created"], *text_dates, ["2026-02-03"], ["2026-02-14"], ["4/2/2026"]])
    )
    assert (mixed.end, mixed.warnings) == (21, ())
    ambiguous = read(
        format_csv([["Created"], *text_dates, *([f"2026-02-0{day}"] for day in range(3, 9))])
    )
    assert ambiguous.end == 15
    assert "may have swapped" in ambiguous.warnings[0]


@pytest.mark.parametrize(
    ("header", "get_extra_cell"),
    [
        ("Key,Summary,Status,Story points", lambda n: n % 5 + 1),
        ("ID,Titel,Status,Aufwand", lambda n: 3 * n + 2),
        ("ID,Resumen,Estado,Votos", lambda n: n % 3),
        ("Bug ID,Description,Severity,Age (days)", lambda n: 40 - 3 * n),
        ("#,Title,Status,Hours", lambda n: n * 7 % 5 + 1),
        ("Key,Title,Status,Sprint", lambda n: n * 7 % 5 + 1),
        ("Key,Title,Status,Build", lambda n: 100 + n // 2),
        ("Tunnus,Otsikko,Tila,Pisteet", lambda n: 3 * n + 2),
        ("Key,Title,Status,Defect", lambda n: 100 + n),
        ("Key,Title,Status,Assignee", lambda n: "QA"),
    ],
)
def test_undated_bug_list_raises_missing_date_error(header, get_extra_cell):
    rows = [
        f"{n + 1},Page {n} hangs,{'Closed' if n % 3 else 'Open'},{get_extra_cell(n)}"
        for n in range(9)
    ]
    error = capture_read_error("\n".join([header, *rows]))
    assert "no column gives the date" in str(error) and not error.choices


@pytest.mark.parametrize("time_header", ["Test hours", "Hours", "Time", "Week", "Failure time (h)"])
def test_failure_log_with_descriptions_and_time_column_is_read(time_header):
    log = f"ID,Summary,Status,{time_header}\n1,Hang,Closed,3\n2,Crash,Open,8\n3,Typo,Open,20"
    assert read_summary(log) == ([3, 8, 20], 20)


def test_count_table_with_descriptions_is_read():
    assert read_totals_and_ends(
        "Phase,Description,Severity,Defects\nUnit,a,High,9\nSystem,b,High,4"
    ) == [(13, 2)]


def test_time_column_option_reads_undated_bug_list():
    log = "ID,Summary,Status,Laufzeit X\n1,Hang,Closed,3\n2,Crash,Open,8\n3,Typo,Open,20"
    assert read_summary(log, time_column="Laufzeit X") == ([3, 8, 20], 20)


@pytest.mark.parametrize(
    "hints",
    [
        [
            [
                "Unique number",
                "dd/mm/yyyy",
                "What went wrong",
                "Critical/Minor",
                "Open or Closed",
                "",
            ]
        ],
        [["", "", "<short title>", "<how bad>", "", ""]],
        [["自動", "発生した日を記入", "", "", "", ""]],
        [["auto", "Required", "One line", "", "", ""], ["", "e.g. 2 March", "", "", "", ""]],
        [["<id>", "<day logged>", "<title>", "Critical", "Open", "<steps>"]],
        [["Fill in one row for each bug"]],
    ],
)
def test_instruction_rows_under_header_are_skipped(hints):
    bugs = read_bugs(format_csv([["Bug list"], HEADERS["en"], *hints, *build_bug_rows()]))
    assert (len(bugs), bugs.open, bugs.warnings) == (9, 3, ())


def test_instruction_row_above_counts_is_skipped():
    assert read_summary("Week,Failures\nof the test,newly found ones\n1,5\n2,3") == {1: 5, 2: 3}


@pytest.mark.parametrize(
    "text",
    [
        "ID,Title,Created\nD-1,Cart hangs,last week\nD-2,Map hangs,2026-03-02\nD-3,Ui,2026-03-03",
        "Title,Status,Created\nCart hangs,Open,not sure\nMap,Done,2026-03-02\nUi,Done,2026-03-03",
        "time\nmany\n3\n8",
        "Month,Failures\nJan,n/a\nFeb,3\nMar,2",
        "time\nl5\n30\n80",
    ],
)
def test_invalid_first_row_is_not_skipped_as_instruction(text):
    assert "On line 2" in str(capture_read_error(text))


GAPS = [9, 4, 32, 7, 15, 61]


@pytest.mark.parametrize("header", ["T,Y1", "i,X1", "n1,t2", "No,Y1", "T;Y1", "t y1"])
def test_header_of_short_names_is_detected(header):
    separator = next(candidate for candidate in ",; " if candidate in header)
    rows = [f"{n}{separator}{gap}" for n, gap in enumerate(GAPS, 1)]
    assert read_each_choice("\n".join([header, *rows]), "layout")["gaps"] == (
        [9, 13, 45, 52, 67, 128],
        128,
    )


@pytest.mark.parametrize(
    "header",
    [
        "Test  Cumulative\ntime  number of\nin days  failures",
        "Days   N(t)\n(since the\nstart)",
        "Running   Faults\ntime in   found so\ndays      far",
        "   t     m1\n(test time,\n in days)",
        "Day of   Total number\ntest     of faults\nrun      detected",
        "t(i) N(i)\n(Running time\nin days)",
        "Working     Detected\nday         faults\n            (cumulative)",
        "t(i)        N(i)\nRunning time\nin days",
    ],
)
def test_wrapped_header_is_read_directly_or_through_choices(header):
    rows = [f"{day}     {total}" for day, total in enumerate([4, 9, 13, 15, 18, 19, 21], 1)]
    results = read_totals_and_ends("\n".join(["Pump controller", "", header, "", *rows]))
    assert (21, 7) in results


DATES = [date(2026, 4, 6) + timedelta(n) for n in range(5)]


@pytest.mark.parametrize(
    "rows",
    [
        [["Teststand"], ["Projekt", "Kite"], ["Datum", *DATES], ["Fehler", 6, 9, 4, 2, 1]],
        [["", "Date", *DATES, "Total"], ["", "Defects", 6, 9, 4, 2, 1, 22], ["", "Left"]],
        [["", *DATES], ["Bugs found", 6, 9, 4, 2, 1], ["Bugs fixed", 1, 2, 3, 4, 5]],
        [["Date", *DATES], ["", "Mon", "Tue", "Wed", "Thu", "Fri"], ["Failures", 6, 9, 4, 2, 1]],
        [["Plan", 320], ["Day", 1, 2, 3, 4, 5, 6, 7], ["Failures", 6, 9, 4, 2, 1], ["Key"]],
        [["Kite"], ["Date", *DATES], ["Snags", 6, 9, 4, 2, 1]],
    ],
)
def test_transposed_table_with_days_as_columns_is_read(rows):
    assert (22, 5) in read_totals_and_ends(format_csv(rows))


XML_DOCUMENT = """<bugs>
<bug><created>2026-03-02</created></bug><bug><created>2026-03-04</created></bug></bugs>"""
JSON_DOCUMENT = json.dumps([{"created": "2026-03-02"}, {"created": "2026-03-04"}], indent=1)


@pytest.mark.parametrize(
    "document", [XML_DOCUMENT, f'<?xml version="1.0"?>\n{XML_DOCUMENT}', JSON_DOCUMENT]
)
@pytest.mark.parametrize(
    "preamble",
    [
        "Mit dieser XML-Datei sind keine Style-Informationen verknüpft.\n\n",
        "$ gh issue list --json number,title,createdAt\n",
        'HTTP/2 200\r\ncontent-type: application/json; charset=utf-8\r\netag: "a1"\r\n\r\n',
    ],
)
def test_preamble_before_xml_or_json_is_skipped_with_note(preamble, document):
    data = read((preamble + document).encode())
    assert (data.total, data.end) == (2, 3)
    assert "not part of the document" in " ".join(data.notes)


def test_xml_inside_csv_cell_is_read_as_text():
    text = f'Created,Description\n2026-03-01,"See\n{XML_DOCUMENT}"\n2026-03-09,<b>bold</b>'
    assert read_totals_and_ends(text) == [(2, 9)]


@pytest.mark.parametrize("title", ["<b>Cart</b> hangs", "<input> loses focus", '{"a": 1} fails'])
def test_row_starting_like_xml_or_json_is_read_as_text(title):
    assert read_totals_and_ends(f"Summary\tCreated\nHang\t2026-03-01\n{title}\t2026-03-09") == [
        (2, 9)
    ]


def test_json_error_after_preamble_reports_file_line_number():
    with pytest.raises(DataError, match="line 3"):
        read(b'Saved today\n[{"created": "2026-03-02"},\n{"created" 1}]')


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("Business priority", ["Highest", "Medium", "Low"]),
        ("Severity of impact (see legend)", ["Critical", "Major", "Minor"]),
        ("Priorité client", ["Critique", "Haute", "Basse"]),
        ("Kundenpriorität", ["Kritisch", "Hoch", "Niedrig"]),
        ("顧客優先度", ["緊急", "高", "低"]),
        ("Custom field (Customer Severity)", ["S1", "S3", "S4"]),
        ("QA severity", ["1", "3", "4"]),
    ],
)
def test_qualified_severity_header_is_recognized_by_head_noun(name, levels):
    bugs = read_bugs(build_tracker_csv(f"Status,{name}", ["Open", "Closed"], levels).encode())
    assert (bugs.serious, bugs.warnings) == ((levels[0],), ())


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Priority reason", ["Sales", "Legal"]),
        ("Test level", ["1", "2"]),
        ("Has priority", ["yes", "no"]),
    ],
)
def test_head_noun_match_requires_matching_cell_values(name, values):
    reading = examine(build_tracker_csv(f"Status,{name}", ["Open", "Closed"], values).encode())
    assert name in reading.unused_columns


def test_plain_header_takes_precedence_over_qualified_header():
    text = build_tracker_csv("Customer severity,Priority", ["Low", "High"], ["Blocker", "Minor"])
    assert examine(text.encode()).settled["severity_column"] == "Priority"


def test_qualified_date_headers_are_recognized():
    rows = [
        "Date first reported,Status,Planned fix date,Actual fix date",
        "2026-03-02,Closed,2026-03-04,2026-03-05",
        "2026-03-03,Open,2026-03-06,",
    ]
    reading = examine("\n".join(rows).encode())
    assert reading.settled["fixed_column"] == "Actual fix date"
    assert (reading.settled["start"], reading.data.warnings) == ("2026-03-02", ())


@pytest.mark.parametrize("separator", ";\t,")
def test_release_with_decimal_comma_is_one_release(separator):
    versions = ["2,3", "2.3.1", "2,3, 2,4", *["2,4"] * 12]
    rows = [[date(2026, 3, 2 + n), "Absturz", version] for n, version in enumerate(versions)]
    bugs = read_bugs(format_csv([["Erstellt", "Titel", "Version"], *rows], separator))
    assert set(bugs.values("release")) == {"2.3", "2.3.1", "2.4"}
    assert bugs.latest_release() == ("2.4",)


@pytest.mark.parametrize(
    ("versions", "releases"),
    [(["2", "4", "2,4"], {"2", "4"}), (["1.0,2.0", "1,2,3"], {"1.0", "2.0", "1", "2", "3"})],
)
def test_comma_separated_releases_are_split(versions, releases):
    rows = [[date(2026, 3, 2 + n), version] for n, version in enumerate(versions)]
    assert set(read_bugs(format_csv([["Created", "Version"], *rows])).values("release")) == releases


@pytest.mark.parametrize("separator", [" ", "\t", ", "])
def test_numeric_grid_offers_row_major_column_major_or_table(separator):
    rows = [[3, 30, 113, 81], [9, 2, 91, 112], [8, 50, 77, 24]]
    text = "\n".join(separator.join(map(str, row)) for row in rows)
    assert [choice for choice, _ in capture_read_error(text).choices] == ["across", "down", "table"]
    assert read_summary(text, grid="across", layout="gaps")[0][:3] == [3, 33, 146]
    assert read_summary(text, grid="down", layout="gaps")[0][:4] == [3, 12, 20, 50]
    assert read_summary(text, layout="gaps", time_column="column 2") == ([30, 32, 82], 82)
    assert {data.total for data in read_all_interpretations(text, grid="table", layout="gaps")} == {
        3
    }


def test_grid_with_numbered_rows_is_table():
    assert capture_read_error("1 12 1\n2 4 1\n3 30 2").argument == "layout"
