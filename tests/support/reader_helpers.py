"""Helpers that build input files and summarize what the reader returns for them."""

import io
import json
from datetime import date, timedelta

import openpyxl
import pytest
from hypothesis import settings

from srgm.reading import read, read_bugs
from srgm_core.data import FailureCounts
from srgm_core.errors import DataError

DETERMINISTIC_SETTINGS = settings(derandomize=True, database=None, deadline=None, max_examples=200)
MULTI_SET_TEXTS = {
    "stacked": "Pump\nWeek,Faults\n1,9\n2,4\n3,1\n\nValve\nWeek,Faults\n1,5\n2,8\n3,3\n4,1",
    "in Markdown": "## Pump\n|Week|Faults|\n|-|-|\n|1|9|\n|2|4|\n|3|1|\n"
    "## Valve\n|Week|Faults|\n|-|-|\n|1|5|\n|2|8|\n|3|3|\n|4|1|",
    "side by side": "Pump;;;Valve;\nWeek;Faults;;Week;Faults\n1;9;;1;5\n2;4;;2;8\n3;1;;3;3\n;;;4;1",
    "in a column": "Data set,Week,Faults\nPump,1,9\nPump,2,4\nPump,3,1\n"
    "Valve,1,5\nValve,2,8\nValve,3,3\nValve,4,1",
    "with notes and a total": "Project,Week,Faults,Note\nPump,1,9,new\nPump,2,4,\nPump,3,1,\n"
    "Valve,1,5,\nValve,2,8,\nValve,3,3,\nValve,4,1,\nTotal,,31,",
}


def read_summary(source, **options):
    """Read `source`, and return (times, end) for failure times or {period end: count} for
    counts.
    """
    data = read(source.encode() if isinstance(source, str) else source, **options)
    if isinstance(data, FailureCounts):
        return dict(zip(data.ends.round(4).tolist(), data.counts.tolist(), strict=True))
    return data.times.tolist(), data.end


def capture_read_error(source, **options):
    with pytest.raises(DataError) as raised:
        read_summary(source, **options)
    return raised.value


def read_each_choice(source, argument, **options):
    """Return the summary of `source` for each choice that the reader's error offers for
    `argument`.
    """
    error = capture_read_error(source, **options)
    assert error.argument == argument, error
    assert argument in str(error)
    assert "pass " not in error.question.lower()
    return {
        value: read_summary(source, **options, **{argument: value}) for value, _ in error.choices
    }


def read_all_interpretations(source, depth=0, **options):
    """Return the data for each combination of choices, over at most three successive errors."""
    try:
        return [read(source.encode() if isinstance(source, str) else source, **options)]
    except DataError as error:
        assert error.choices and depth < 3, error
        return [
            data
            for value, _ in error.choices
            for data in read_all_interpretations(
                source, depth + 1, **options, **{error.argument: value}
            )
        ]


def read_totals_and_ends(source, **options):
    return [(data.total, data.end) for data in read_all_interpretations(source, **options)]


def read_warnings(source, **options):
    (data,) = read_all_interpretations(source, **options)
    return " ".join(data.warnings)


def build_tracker_csv(header, *columns, row_count=12):
    """Return a tracker's CSV export with one issue a day, cycling through each of `columns`."""
    lines = [
        ",".join([f"A-{n + 2}", str(date(2026, 3, 1) + timedelta(n))])
        + "".join(f",{values[n % len(values)]}" for values in columns)
        for n in range(row_count)
    ]
    return "\n".join([f"Key,Created,{header}".rstrip(","), *lines])


def parse_bugs(source, **options):
    return read_bugs(
        (source if isinstance(source, str) else json.dumps(source)).encode(), **options
    )


def build_workbook(hidden=(), cells=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for address in cells:
            sheet[address] = "x"
    book.save(content := io.BytesIO())
    return content.getvalue()
