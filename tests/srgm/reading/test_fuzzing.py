"""For any input bytes, the reader returns data or raises `DataError`."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm.reading import LAYOUTS, PERIOD_MARKS, examine, limits
from srgm_core.errors import DataError
from tests.support.paths import INPUT_DIRECTORY
from tests.support.reader_helpers import DETERMINISTIC_SETTINGS, capture_read_error

INPUT_CONTENTS = [
    path.read_bytes() for path in sorted(INPUT_DIRECTORY.glob("*.*")) if path.suffix != ".xlsx"
]
COLUMN_NAMES = [
    "time",
    "gap",
    "day",
    "failures",
    "CFC",
    "date",
    "created",
    "system",
    "end",
    "event",
    "type",
    "id",
    "fault",
    "indicator",
    "x",
]
CELL_VALUES = [
    *("", "0", "1", "2", "3", "7", "-1", "1.5", '"1,250"', "1e60", "1e-60", "9" * 30, "²", "x"),
    *("Bug", "end", "Total", "2026-03-02", "2026-03-09", "01/02/26", "9999-12-31", "0010-01-01"),
    *("2026-03-07T23:00-05:00", "2026-03", "46096", "1:00:00", "3 h"),
]
OPTIONS_STRATEGY = st.fixed_dictionaries(
    {},
    optional={
        "layout": st.sampled_from(list(LAYOUTS)),
        "marks": st.sampled_from(list(PERIOD_MARKS)),
        "period": st.sampled_from(["week", "working-day"]),
        "start": st.sampled_from(["2026-03-07", "0001-01-01"]),
        "as_of": st.sampled_from(["2026-03-08", "9999-12-31"]),
        "header_line": st.integers(0, 2),
        "end": st.sampled_from([0, 50]),
    },
)


def assert_data_or_data_error(content, **options):
    try:
        data = examine(content, **options).data
    except DataError as error:
        assert str(error).encode()
        assert not error.choices or error.argument
    else:
        assert data.total > 0
        assert 0 < data.end < float("inf")
        assert "".join(data.notes).encode()


@st.composite
def draw_corrupted_file(draw, files):
    content = draw(st.sampled_from(files))
    for _ in range(draw(st.integers(1, 3))):
        offset = draw(st.integers(0, len(content)))
        patch = draw(
            st.binary(max_size=2) | st.sampled_from([*CELL_VALUES, *'",;\n[{']).map(str.encode)
        )
        content = content[:offset] + patch + content[offset + draw(st.integers(0, 8)) :]
    return content


@st.composite
def draw_table(draw):
    names = draw(st.lists(st.sampled_from(COLUMN_NAMES), min_size=1, max_size=4))
    pools = [draw(st.lists(st.sampled_from(CELL_VALUES), min_size=1, max_size=4)) for _ in names]
    rows = draw(st.lists(st.tuples(*map(st.sampled_from, pools)), min_size=1, max_size=5))
    return "\n".join(map(",".join, [names, *rows])).encode()


@DETERMINISTIC_SETTINGS
@given(
    st.binary(max_size=200) | st.text('0123456789.,;:-/ \t\n"#[]{}eT', max_size=40).map(str.encode)
)
def test_arbitrary_bytes_give_data_or_data_error(content):
    assert_data_or_data_error(content)


@DETERMINISTIC_SETTINGS
@given(draw_corrupted_file(INPUT_CONTENTS))
def test_corrupted_file_gives_data_or_data_error(content):
    assert_data_or_data_error(content)


@settings(DETERMINISTIC_SETTINGS, max_examples=15)
@given(draw_corrupted_file([(INPUT_DIRECTORY / "workbook.xlsx").read_bytes()]))
def test_corrupted_workbook_gives_data_or_data_error(content):
    assert_data_or_data_error(content)


@DETERMINISTIC_SETTINGS
@given(draw_table(), st.just({}) | OPTIONS_STRATEGY)
def test_arbitrary_table_and_options_give_data_or_data_error(content, options):
    assert_data_or_data_error(content, **options)


@pytest.mark.parametrize(
    ("build_content", "message"),
    [
        (lambda: b"1" * (limits.MAX_FILE_BYTES + 1), "50 MB"),
        (lambda: b"time\n" + b"1\n" * (limits.MAX_ROWS + 200), "1,000,000 rows"),
        (lambda: b"\n" * (limits.MAX_LINES + 1), "lines"),
        (lambda: b"a," * 20_000 + b"\n" + b"1," * 20_000, "columns"),
        (lambda: b"a," * 10_000 + b"\n" + b"1,2\n" * 3000, "cells"),
        (lambda: b"[" * 100_000, "nested too deeply"),
        (lambda: b"\n".join(b'{"k%d": 1}' % n for n in range(6000)), "cells"),
    ],
)
def test_input_over_size_limit_raises(build_content, message):
    assert message in str(capture_read_error(build_content()))
