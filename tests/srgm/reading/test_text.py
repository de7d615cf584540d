"""Text input: encodings, separators, number formats and non-data rows."""

import csv
import io
import json
from dataclasses import fields

import numpy as np
import pytest

from srgm.reading import Options, examine, read, read_outline, read_table
from srgm_core.errors import DataError
from tests.support.reader_helpers import capture_read_error, read_each_choice, read_summary

EXPECTED_TIMES = ([1.5, 4, 7.25, 1160.25], 1160.25)
EXPECTED_COUNTS = {1: 5, 2: 7, 3: 0, 4: 2}


@pytest.mark.parametrize(
    "text",
    [
        "time\n1,5\n4\n7,25\n1.160,25",
        "time\n1,50\n4,00\n7,25\n1160,25",
        "1,5\n4\n7,25\n1160,25",
        "Nr;Zeit, h\n1;1,5\n2;4\n3;7,25\n4;1\u00a0160,25",
        "Release 4, system test\nRig 2, night shift\nNo;Time\n1;1,5\n2;4\n3;7,25\n4;1160,25",
        'no,time\n1,1.5\n2,4\n3,7.25\n4,"1,160.25"',
        "no;time\n1;1.5\n2;4\n3;7.25\n4;1'160.25",
        "time\n１．５\n4e0\n+7.25\n1.16025E3",
        "time\n1.5 h\n4 h\n7.25 hours\n1160.25h",
        "time\n1:30:00\n4:00:00\n7:15:00\n1160:15:00",
        "1.5 4 7.25 1160.25",
        "1.5, 4, 7.25, 1160.25",
        "1,5; 4; 7,25; 1160,25",
        "[1.5, 4, 7.25, 1160.25]",
        "failure time (hours)\n1 1.5\n2 4\n3 7.25\n4 1160.25",
        "  No.   Failure time\n   1    1.5\n   2    4\n   3    7.25\n   4 1160.25",
        "# rig 2\n# seed 7\n1.5\n4\n# lunch\n7.25\n1160.25",
        "Failure log\n\ntime\n1.5\n4\n7.25\n1160.25",
        "failure,time\n-,hours\n1,1.5\n2,4\n3,7.25\n4,1160.25",
        ",time\n0,1.5\n1,4\n2,7.25\n3,1160.25",
        "#,Time,Note\n1,1.5,\n2,4,hang\n3,7.25\n4,1160.25,",
    ],
)
def test_each_text_format_gives_same_failure_times(text):
    assert read_summary(text) == EXPECTED_TIMES


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nday;failures\n1;5\n2;7\n3;0\n4;2",
        "DAY , FAILURES \r1, 5\r2, 7\r3, 0\r4, 2\r",
        "| day | failures |\n|---|--:|\n| 1 | 5 |\n| 2 | 7 |\n| 3 | 0 |\n| 4 | 2 |",
        "```csv\nday,failures\n1,5\n2,7\n3,0\n4,2\n```",
        "# day,failures\n1,5\n2,7\n3,0\n4,2",
        "# day failures\n1 5\n2 7\n3 0\n4 2",
        "Project,Alpha\nExported,2026-03-20\nRows,4\n\nday,failures\n1,5\n2,7\n3,0\n4,2",
        "Plan,Result\nday,failures\n1,5\n2,7\n3,0\n4,2",
        "day,failures\n1,5\n2,7\nDay,Failures\n3,0\n4,2",
        "day,failures\n1,5\n2,7\nSubtotal,12\n3,0\n4,2\nGrand Total:,14\nAverage,3.5",
        "day,failures\nTotal,14\n1,5\n2,7\n3,0\n4,2",
        "day,failures\n1,5\n2,7\n3,0\n4,2\n,14",
        "day,failures\n1,5\n2,7\n3,0\n4,2\n5,\n6,\n,,\n",
        "day,failures\n1,5\n2,7\n3,0\n4,2\n\nPrinted by the test office",
        "day,failures,\n1,5,\n2,7,\n3,0,\n4,2,",
        "day,failures\n1,5,\n2,7,\n3,0,\n4,2,",
        "week,bugs\nWeek 1,5\nWeek 2,7\nWeek 4,2\nWeek 3,0",
        "Week,# of defects,Fixed\n1,5,1\n2,7,3\n3,0,6\n4,2,2",
        'day\tfailures\tnote\n1\t5\t"Save" hangs\n2\t7\t\n3\t0\t\n4\t2\t',
        "failures\n5\n7\n0\n2",
    ],
)
def test_each_text_format_gives_same_counts(text):
    assert read_summary(text) == EXPECTED_COUNTS


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *(
            ("Tag;Ausfälle", name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        ("Jour;Défaillances", "cp1252"),
        ("주차;결함 수", "cp949"),
        ("일;고장수", "cp949"),
        ("週;不具合件数", "cp932"),
        ("日;障害数", "euc_jp"),
        ("週;錯誤數", "big5"),
        ("Неделя;Ошибки", "koi8_r"),
        ("Неделя;Ошибки", "cp1251"),
        ("Tydzień;Błędy", "cp1250"),
        ("Gün;Hata sayısı", "cp1254"),
    ],
)
def test_encoding_is_detected_from_header(header, encoding):
    reading = examine(f"{header}\n1;5\n2;7\n3;0\n4;2".encode(encoding))
    assert reading.columns == tuple(header.split(";"))
    assert reading.data.counts.tolist() == [5, 7, 0, 2]


@pytest.mark.parametrize(
    ("note", "encoding"),
    [
        ("저장할 때 화면이 멈춤", "cp949"),
        ("保存すると画面が止まる", "cp932"),
        ("Größe ändern", "cp1252"),
        ("保存时画面停止响应", "gbk"),
        ("儲存時畫面停止回應", "big5"),
        ("Экран зависает при записи", "cp1251"),
        ("Экран зависает при записи", "koi8_r"),
        ("Błąd połączenia przy zapisie źródła", "cp1250"),
        ("Błąd połączenia przy zapisie źródła", "iso8859_2"),
        ("Kaydetme sırasında ekran donuyor", "cp1254"),
    ],
)
def test_code_page_is_detected_without_lexicon_words(note, encoding):
    assert read_table(f"time,note\n3,{note}".encode(encoding)).get_strings("note") == [note]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("day,failures", "no rows"),
        ("1O\n20\n30", 'line 1, "1O"'),
        ("n/a\n20\n30", 'line 1, "n/a"'),
        ("time\nn/a\n20\n30", 'line 2, "n/a"'),
        ("time\n3\n#REF!\n30", 'line 3, "#REF!"'),
        ("time\n3\ninf\n30", 'line 3, "inf"'),
        ("time\n3\n1_0\n30", 'line 3, "1_0"'),
        ("time\n3\n1e999", "line 3.*too large"),
        ("time\n3\n-4\n9", 'line 3, "-4".*negative'),
        ("time\n3 h\n40 min\n90 h", 'line 3, "40 min"'),
        ("n;time\n1;1,5\n2;2.5\n3;3,5", 'line 3, "2.5"'),
        ("n,time\n1,1.5\n2,2,5\n3,4", 'line 3, "2,2,5" has 3 cells'),
        ("n,time\n1,3\n2,\n3,9", "line 3, the blank cell"),
        ("day,failures\n1,5\n2,\n3,1", "line 3.*write 0"),
        ("day,failures\n1,5\n2,1.5", 'line 3, "1.5".*whole'),
        ('time,note\n3,"two\nlines"\nx,\n9,', 'line 4, "x"'),
        ('time,note\n3,"open\n5,a\n9,b', "Line 2.*quotation mark"),
        ("<html><table>", "web page"),
        ("%PDF-1.7", "PDF"),
    ],
)
def test_invalid_text_raises_descriptive_error(text, message):
    with pytest.raises(DataError, match=message):
        read_summary(text)


def test_ambiguous_thousands_separator_offers_decimal_choices():
    assert read_each_choice("n;time\n1;1.250\n2;2.500", "decimal") == {
        ".": ([1.25, 2.5], 2.5),
        ",": ([1250, 2500], 2500),
    }
    assert read_summary("time\n1.250\n2.500") == ([1.25, 2.5], 2.5)
    assert read_summary('n,time\n1,980\n2,"1,250"') == ([980, 1250], 1250)
    assert capture_read_error("time\n250\n980\n1.160").argument == "decimal"
    assert read_summary("time\n1\n1.125\n3") == ([1, 1.125, 3], 3)


def test_ambiguous_comma_offers_separator_choices():
    error = capture_read_error("3,5\n7,2\n9,1")
    assert (error.argument, [value for value, _ in error.choices]) == (
        "separator",
        [",", "none"],
    )
    assert read_summary("3,5\n7,2\n9,1", separator="none") == ([3.5, 7.2, 9.1], 9.1)


def test_read_accepts_path_bytes_or_stream_and_rejects_other_sources(tmp_path):
    text = "time\n3\n8"
    path = tmp_path / "misnamed.xlsx"
    path.write_text(text)
    consumed_stream = io.BytesIO(text.encode())
    consumed_stream.read()
    for source in (path, str(path), text.encode(), io.StringIO(text), consumed_stream):
        assert read(source).times.tolist() == [3, 8]
    for invalid_source in (tmp_path / "missing.csv", tmp_path, text, None):
        with pytest.raises(DataError):
            read(invalid_source)


@pytest.mark.parametrize(
    "option",
    [
        {"encoding": "rot13"},
        {"encoding": "nonsense"},
        {"separator": "::"},
        {"decimal": ";"},
        {"header_line": -1},
        {"header_line": 99},
        {"layout": "wide"},
        {"time_column": "nowhere"},
        {"timezone": "Mars/Olympus"},
        {"keep": ["Bug"]},
        {"start": "2 March"},
        {"end": float("nan")},
        {"colour": "red"},
    ],
    ids=str,
)
def test_invalid_option_error_names_option(option):
    assert next(iter(option)) in str(capture_read_error("time\n3\n8", **option))


def test_options_have_help_text_and_resolve_to_json_values():
    assert all(option.metadata["help"].endswith(".") for option in fields(Options))
    resolved_options = examine(
        b"type,created\nBug,2026-03-02T09:00Z\nTask,2026-03-03T09:00Z"
    ).settled
    assert json.loads(json.dumps(resolved_options)) == resolved_options


def test_header_line_option_overrides_detection():
    assert read_summary("time,note\n1,x\nno,time\n1,3\n2,8", header_line=3) == ([3, 8], 8)
    assert read_summary("2026\n3\n8", header_line=1) == ([3, 8], 8)


def test_inapplicable_option_is_reported_in_notes():
    assert any("as_of" in note for note in read(b"time\n3\n8", as_of="2026-03-02").notes)


def test_read_table_returns_columns_text_and_numbers():
    table = read_table(b"Metrics\nincrement;KLOC;KLOC;owner\n1;24,1;3;ui\n2;;4;db\nTotal;24,1;7;")
    assert table.columns == ("increment", "KLOC", "KLOC (2)", "owner")
    assert table.line_numbers == (3, 4)
    assert table.get_strings("owner") == ["ui", "db"]
    np.testing.assert_array_equal(table.get_numbers("kloc"), [24.1, np.nan])
    assert any("a total (line 5)" in note for note in table.notes)
    with pytest.raises(DataError, match='line 3, "ui"'):
        table.get_numbers("owner")


def test_read_table_accepts_numeric_headers():
    table = read_table(b"increment,1,2,3\nA,2,0,1\nB,4,1,")
    assert (table.columns, table.line_numbers) == (("increment", "1", "2", "3"), (2, 3))


def test_outline_previews_table_without_failure_data():
    result = read_outline(b"a,b\nx,y")
    assert (result.columns, result.preview.to_numpy().tolist()) == (("a", "b"), [["x", "y"]])
    assert read_outline(b"").columns == ()


def test_long_cell_does_not_change_csv_field_size_limit():
    limit = csv.field_size_limit()
    assert read_summary(f'time,note\n3,"{"x" * 200_000}"') == ([3], 3)
    assert csv.field_size_limit() == limit == 131_072


def test_backslash_escapes_quote_only_when_required():
    def read_note_cells(*cells):
        return read_table(
            "\n".join(["time,note", *(f"3,{c}" for c in cells)]).encode()
        ).get_strings("note")

    assert read_note_cells(r'"say \"a, b\" twice"') == ['say "a, b" twice']
    assert read_note_cells(r'"C:\logs\"', r'"a \"", b"') == ["C:\\logs\\", r"a \", b"]
