"""Reads CSV, TSV, pasted text and plain number lists, and detects their separator.

The separator "none" means that each line is one cell.
"""

import csv
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, pairwise, takewhile

from srgm.reading.cells.date_formats import is_date
from srgm.reading.cells.number_formats import is_number, normalize_number
from srgm.reading.diagnostics import WithDiagnostics, build_choice_error
from srgm.reading.formats.grid import Grid
from srgm.reading.formats.row_splitting import split_rows
from srgm.reading.lexicon.column_roles import count_known_names, infer_column_role
from srgm.reading.limits import (
    HEADER_SEARCH_ROWS,
    MAX_CELLS,
    MAX_LINES,
    MAX_ROWS,
    SAMPLE_CHARACTERS,
    build_limit_error,
)
from srgm.reading.options import Options
from srgm_core.errors import DataError

_NUMERIC_TEXT = re.compile(r"[-+\d.,;eE\s()\[\]]*")
_LIST_ITEM, _DECIMAL_COMMA_LIST_ITEM = re.compile(r"[^\s,;]+"), re.compile(r"[^\s;]+")


def parse_number_list(
    text: str, separator: str | None, decimal: str | None
) -> Iterator[tuple[int, list[str]]] | None:
    """Return a numbered row for each title and number if `text` is one list, or None if it may be a
    table.

    An example is a row copied from a paper.

    >>> list(parse_number_list("[9, 21, 32]", None, None))
    [(1, ['9']), (1, ['21']), (1, ['32'])]
    """
    top_lines = text[:SAMPLE_CHARACTERS].split("\n")[:HEADER_SEARCH_ROWS]
    titles = list(takewhile(_is_title_line, top_lines))
    body = "\n".join(top_lines[len(titles) :]).strip().strip("[]")
    if separator == "none" or not body or not _NUMERIC_TEXT.fullmatch(body):
        return None
    item_pattern = (
        _LIST_ITEM if _is_comma_separated_list(body, decimal) else _DECIMAL_COMMA_LIST_ITEM
    )
    rows = [row for line in body.split("\n") if (row := item_pattern.findall(line))]
    if not _is_single_list(titles, rows):
        return None
    if sum(1 for _ in islice(item_pattern.finditer(text), MAX_ROWS + 1)) > MAX_ROWS:
        raise build_limit_error(MAX_ROWS, "numbers")
    return (
        (line_number, [cell])
        for line_number, line in enumerate(text.split("\n"), 1)
        for cell in (
            [line.strip()]
            if line_number <= len(titles)
            else item_pattern.findall(line.strip("[] "))
        )
    )


def _is_title_line(line: str) -> bool:
    """Return whether `line` is anything other than a line of numbers."""
    return not (_NUMERIC_TEXT.fullmatch(line) and re.search(r"\d", line))


def _is_comma_separated_list(body: str, decimal: str | None) -> bool:
    """Return whether commas separate the items of `body`.

    They do in "1, 5, 9" and "1,5,9", but are decimal commas in "1,5 2,7" and "1,5; 2,7".
    """
    if decimal == "," or ";" in body:
        return False
    return bool(re.search(r",\s|,\d*,|\.|^\S+$", body))


def _is_single_list(titles: list[str], rows: list[list[str]]) -> bool:
    """Return whether `rows` is one list of numbers, on one line or wrapped over several."""
    min_width = 4 if titles or len(rows) > 1 else 3
    if not rows or len(rows[0]) < min_width:
        return False
    if any(_is_header_or_legend(title, len(rows[0])) for title in titles):
        return False
    return len(rows) == 1 or _is_wrapped_list(rows)


def _is_header_or_legend(title: str, column_count: int) -> bool:
    """Return whether `title` is a header such as "a,b,c,d", or a legend such as "Column 1:
    Week".
    """
    if re.search(r"(?i)[,;\t|]|\S  +\S|^\W*col\w* ?\d", title.strip()):
        return True
    return len(title.split()) == column_count and not infer_column_role(title)


def _is_wrapped_list(rows: list[list[str]]) -> bool:
    """Return whether `rows` ascend throughout, or lack a table's ordered first column and even,
    narrow rows.
    """
    try:
        number_rows = [
            [abs(float(normalize_number(cell).replace(",", "."))) for cell in row] for row in rows
        ]
    except ValueError:
        return False
    if (numbers := [*chain.from_iterable(number_rows)]) == sorted(numbers):
        return True
    first_column = [number_row[0] for number_row in number_rows]
    steps = {current - previous for previous, current in pairwise(first_column)}
    is_ordered = steps == {1} or (len(number_rows) > 4 and min(steps) > 0)
    return not is_ordered and (len(set(map(len, number_rows))) > 1 or len(number_rows[0]) > 5)


def detect_separator(sample: str, decimal: str | None) -> str:
    r"""Return the separator that splits `sample` into the most known names, then the most digits in
    valid values.

    >>> detect_separator("1;2,5\n2;3,75", None), detect_separator("1 5\n2 3\n3 1", None)
    (';', ' ')
    """
    splits = {
        separator: _split_top_rows(sample, separator)
        for separator in ("\t", ";", "|", ",")
        if separator in sample
    }
    tables = {separator: rows for separator, rows in splits.items() if _is_plausible_table(rows)}
    tables["none"] = _split_top_rows(sample, "none")
    best = max(tables, key=lambda separator: _score_split(tables[separator]))
    lines = [row[0] for row in tables["none"]]
    data_lines = [line for line in lines if line[:1].isdigit()]
    if best == "none":
        return " " if _is_space_separated(lines, data_lines) else "none"
    if best == "," and data_lines:
        return _resolve_comma_separator(lines, data_lines, decimal)
    if best in ("\t", "|") and data_lines and _is_alignment_only(best, data_lines):
        return " "
    return best


def _split_top_rows(sample: str, separator: str) -> list[list[str]]:
    """Return the first non-empty rows of `sample`, split at `separator`."""
    rows: list[list[str]] = []
    try:
        for _, row in split_rows(sample, separator):
            if any(row):
                rows.append(row)
            if len(rows) == HEADER_SEARCH_ROWS:
                break
    except DataError:
        # The sample may end inside a quoted cell; a real error is raised again later.
        pass
    return rows or [sample.partition("\n")[0].split(separator)]


def _is_plausible_table(rows: list[list[str]]) -> bool:
    """Return whether half of `rows`, the last three, or a row of known names has several cells."""
    if sum(len(row) > 1 for row in rows) >= len(rows) / 2:
        return True
    if len(rows) > 3 and all(len(row) > 1 and is_number(row[0]) for row in rows[-3:]):
        return True  # A short table may follow long prose.
    return any(count_known_names(row) > 1 for row in rows)


def _score_split(rows: list[list[str]]) -> tuple[int, int]:
    """Return the known-name count of the best header in `rows`, and the digit count of their
    numbers and dates.
    """
    name_count = max((count_known_names(row) for row in rows[:30] if len(row) > 1), default=0)
    values = [cell for row in rows for cell in row[:40] if is_number(cell) or is_date(cell)]
    return (min(name_count, 3) if name_count > 1 else 0), sum(map(str.isdigit, "".join(values)))


def _is_space_separated(lines: list[str], data_lines: list[str]) -> bool:
    """Return whether `lines` are rows such as "3 14", and not single values such as "Week 3" or "1
    200".
    """
    split_lines = [line.split() for line in lines if re.search(r"\s[-+.]?\d", line)]
    if all(len(row) == 2 and infer_column_role(row[0]) for row in split_lines):
        return False
    if lines[0].isalpha() and infer_column_role(lines[0]) and all(map(is_number, lines[1:])):
        return False  # Under a single column name, spaces are thousands separators.
    single_value_count = sum(
        is_date(line) or (is_number(line) and " " not in line) for line in lines
    )
    multi_value_count = sum(is_number(row[-1]) or is_number(row[0]) for row in split_lines)
    row_count = (
        len(data_lines) if len(data_lines) > 2 else len(lines)
    )  # Ignore prose above the table.
    return multi_value_count >= row_count / 2 > single_value_count


def _is_alignment_only(separator: str, data_lines: list[str]) -> bool:
    """Return whether spaces also separate numbers, as in "1 5 | 11 2", so that `separator` is only
    layout.
    """
    if not all(_NUMERIC_TEXT.fullmatch(line.replace("|", " ")) for line in data_lines):
        return False
    cells = [cell for line in data_lines for cell in line.split(separator) if " " in cell.strip()]
    return not all(is_number(cell.strip()) or is_date(cell) for cell in cells)


def _resolve_comma_separator(lines: list[str], data_lines: list[str], decimal: str | None) -> str:
    """Return "," or, if the commas are inside single values such as 1,5 or "2 March,
    2026", "none".
    """
    if sum(map(is_number, data_lines)) >= 0.8 * len(data_lines):
        return _resolve_decimal_comma(lines, data_lines, decimal)
    if all(map(is_date, data_lines)) and len(data_lines) + 1 >= len(lines):
        header_has_comma = "," in lines[0] and lines[0] != data_lines[0]
        return "," if header_has_comma else "none"
    return ","


def _resolve_decimal_comma(lines: list[str], data_lines: list[str], decimal: str | None) -> str:
    """Return "," if lines such as 1,5 are two cells, or "none" if they are one number.

    Raise a DataError with both choices if that is ambiguous.
    """
    heading_lines = lines[: lines.index(data_lines[0])]
    if heading_lines and "," in heading_lines[-1] and not heading_lines[-1].startswith("#"):
        return ","
    if any(count_known_names(line.split(",")) > 1 for line in heading_lines):
        return ","
    if (
        decimal == ","
        or not all("," in line for line in data_lines)
        or (heading_lines and infer_column_role(heading_lines[-1]))
    ):
        return "none"
    first_column = [line.split(",")[0] for line in data_lines]
    is_numbered = first_column == [str(number + 1) for number in range(len(data_lines))]
    if is_numbered or decimal == "." or any("." in line for line in data_lines):
        return ","
    raise build_choice_error(
        f'Is "{data_lines[0]}" two columns, or one number with a decimal comma?',
        "separator",
        {",": "Two columns", "none": "One number with a decimal comma"},
    )


_DEFAULT_FIELD_SIZE_LIMIT, _FIELD_SIZE_LOCK = 131_072, threading.Lock()


def read_delimited(text: str, options: Options) -> WithDiagnostics[Grid]:
    """Split `text` into a grid.

    Excel's first line "sep=;" sets the separator, unless `options` does.
    """
    if text.count("\n") > MAX_LINES:
        raise build_limit_error(MAX_LINES, "lines")
    separator = options.separator
    if directive := re.match(r'(?i)"?sep=([^"\n\0])"?[,;\t ]*(?=\n)', text):
        separator, text = separator or directive[1], text[directive.end() :]
    if not options.header_line and (
        list_rows := parse_number_list(text, separator, options.decimal)
    ):
        yield ("The numbers were read as one list, from left to right.")
        return Grid.from_rows(list_rows)
    # In a quoted cell of standard CSV, a quote is doubled or ends the cell.
    if '\\"' in text and re.search(r'[^\\]\\"(?:[^",;\t|\n]|, )', text):
        text = re.sub(r'\\([\\"])', lambda match: '""' if match[1] == '"' else "\\", text)
        yield "Quotation marks were read as escaped with a backslash."
    with _allow_long_fields(len(text)):
        separator = separator or detect_separator(text[:SAMPLE_CHARACTERS], options.decimal)
        if text.count(separator) > MAX_CELLS:
            raise build_limit_error(MAX_CELLS, "cells")
        grid = Grid.from_rows(split_rows(text, separator), separator)
    yield {"separator": separator}
    return grid


@contextmanager
def _allow_long_fields(size: int) -> Iterator[None]:
    """Temporarily raise the csv module's process-wide field size limit to `size`, for long
    descriptions.
    """
    if size <= _DEFAULT_FIELD_SIZE_LIMIT <= csv.field_size_limit():
        yield
        return
    with _FIELD_SIZE_LOCK:
        previous_limit = csv.field_size_limit(max(size, csv.field_size_limit()))
        try:
            yield
        finally:
            csv.field_size_limit(previous_limit)
