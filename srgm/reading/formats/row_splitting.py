"""Splits lines of text into rows of cells, given the separator.

In a space-separated table, the header may wrap over several lines, with each phrase above its
column.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from srgm.reading.cells.number_formats import is_number
from srgm.reading.lexicon.column_roles import ColumnRole, count_known_names, infer_column_role
from srgm.reading.limits import (
    HEADER_SEARCH_ROWS,
    MAX_COLUMNS,
    SAMPLE_CHARACTERS,
    build_limit_error,
)
from srgm_core.errors import DataError

_PHRASE = re.compile(r"\S+(?: \S+)*")
_BLANK_OR_RULE = re.compile(r"[-=_+\s]*")
# A comment, or a metadata line such as "System:   T1".
_NON_HEADER_LINE = re.compile(r"^\s*[#%/]|[:=]")


def parse_wrapped_header(lines: list[str], column_count: int) -> list[list[str]]:
    """Return the cells of each of `lines` up to the end of a multi-line header, or [] if there is
    none.

    >>> parse_wrapped_header(["Pump log", "Test   Faults", "hours  found", "8      4"], 2)
    [['Pump log'], ['Test hours', 'Faults found'], []]
    """
    lines = [line.expandtabs() for line in lines[:HEADER_SEARCH_ROWS]]
    start, stop = _find_header_range(lines, column_count)
    if stop - start < 2:
        return []
    titles = [[line.strip()] for line in lines[:start]]
    rows = [_PHRASE.findall(line) for line in lines[start:stop]]
    names = _join_header_phrases(lines[start:stop], column_count)
    # The other lines are remarks if joining them only makes a known name unrecognizable.
    known_count = max(count_known_names(row) for row in rows if len(row) == column_count)
    has_cumulative_column = ColumnRole.CUMULATIVE in map(infer_column_role, names)
    if not names or (count_known_names(names) < known_count and not has_cumulative_column):
        return titles + rows
    return [*titles, names, *([] for _ in rows[1:])]


def _find_header_range(lines: list[str], column_count: int) -> tuple[int, int]:
    """Return the start and stop of the text above the numbers, from its first line with a phrase
    per column.
    """
    stop = next(
        (index for index, line in enumerate(lines) if _is_numeric_line(line, column_count)), 0
    )
    while stop and _BLANK_OR_RULE.fullmatch(lines[stop - 1]):
        stop -= 1
    start = stop
    for index in reversed(range(stop)):
        line = lines[index]
        if (
            _BLANK_OR_RULE.fullmatch(line)
            or _NON_HEADER_LINE.search(line)
            or is_number(line.split()[0])
        ):
            break
        if len(_PHRASE.findall(line)) == column_count:
            start = index
    return start, stop


def _is_numeric_line(line: str, column_count: int) -> bool:
    """Return whether `line` consists of exactly `column_count` numbers."""
    tokens = line.split()
    return len(tokens) == column_count and all(map(is_number, tokens))


def _join_header_phrases(lines: list[str], column_count: int) -> list[str]:
    """Join each column's phrases in `lines` into a name, or return [] if one spans columns, like a
    remark.
    """
    anchors = list(_PHRASE.finditer(lines[0]))
    names = [anchor[0] for anchor in anchors]
    for line in lines[1:]:
        phrases = list(_PHRASE.finditer(line))
        for column_index, phrase in enumerate(phrases):
            distances = [_compute_horizontal_gap(phrase, anchor) for anchor in anchors]
            if len(phrases) != column_count:
                if distances.count(0) > 1:
                    return []
                column_index = distances.index(min(distances))
            names[column_index] += f" {phrase[0]}"
    return names


def _compute_horizontal_gap(phrase: re.Match[str], anchor: re.Match[str]) -> int:
    """Return the horizontal distance between `phrase` and `anchor`, which is 0 if they overlap."""
    return max(0, phrase.start() - anchor.end() + 1, anchor.start() - phrase.end() + 1)


_LONG_LINE_LENGTH = 20 * MAX_COLUMNS
# Quoted or bracketed text, a date with its time of day, or a token with its bracketed unit.
_SPACE_SEPARATED_CELL = re.compile(
    r'"([^"]*)"|([(\[][^()\[\]]{1,30}[)\]](?!\S)'
    r"|\S+(?: \d\d?:\d\d\S*(?: [AP]M)?|(?<!\d) [(\[][^()\[\]]{1,30}[)\]])?)"
)


def split_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the starting line number and the cells of each row of `text`."""
    if separator == " ":
        yield from _split_at_spaces(text.replace("|", "  "))
        return
    delimiter = "\0" if separator == "none" else separator
    last_line = ""

    def iterate_lines() -> Iterator[str]:
        nonlocal last_line
        for line in io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"):
            if len(line) > _LONG_LINE_LENGTH and line.count(delimiter) > _LONG_LINE_LENGTH:
                # before all the cells are in memory
                raise build_limit_error(MAX_COLUMNS, "columns")
            yield (last_line := line)

    reader = csv.reader(iterate_lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error:
            # A stray quote is harmless within one line, but across lines it would merge rows.
            if reader.line_num > line:
                raise DataError(
                    f"Line {line} opens a quotation mark that is not closed properly."
                ) from None
            row = next(csv.reader([last_line], delimiter=delimiter, skipinitialspace=True))
        if len(row) > MAX_COLUMNS:
            raise build_limit_error(MAX_COLUMNS, "columns")
        yield line, [*map(str.strip, row)]


def _split_at_spaces(text: str) -> Iterator[tuple[int, list[str]]]:
    r"""Yield the rows of a space-separated table, whose header may have more tokens than there are
    columns.

    >>> next(_split_at_spaces("Test hours Failures\n1 5\n2 3"))
    (1, ['Test hours', 'Failures'])
    """
    lines = text[:SAMPLE_CHARACTERS].split("\n")
    width_counts = Counter(len(_tokenize_line(line)) for line in lines if line.strip())
    column_count = max(width_counts, key=width_counts.__getitem__, default=0)
    heading_rows = parse_wrapped_header(lines, column_count)
    yield from enumerate(heading_rows, 1)
    for line_number, line in islice(enumerate(text.split("\n"), 1), len(heading_rows), None):
        row = _tokenize_line(line)
        if row[:1] == ["#"] and count_known_names(row[1:]) == len(row) - 1 == column_count:
            row = row[1:]
        elif _is_wrapped_remark(line):
            row = [line.strip()]
        elif len(row) != column_count and row and not row[0][:1].isdigit():
            row = _split_multiword_names(line, row, column_count)
        yield line_number, row


def _is_wrapped_remark(line: str) -> bool:
    """Return whether `line` is part of a wrapped parenthesis, such as "(Running time" above "in
    days)".

    Such a line holds no column names.
    """
    return line.count("(") != line.count(")") and not any(map(str.isdigit, line))


def _tokenize_line(line: str) -> list[str]:
    """Split `line` at spaces, keeping "2026-03-02 9:10" or "time (h)" as one cell."""
    matches = islice(_SPACE_SEPARATED_CELL.finditer(line), MAX_COLUMNS + 1)
    return [match[1] or match[2] or "" for match in matches]


def _split_multiword_names(line: str, tokens: list[str], column_count: int) -> list[str]:
    """Split the header `line` into two known names if that is unambiguous, and otherwise at wide
    gaps.
    """
    splits = ([" ".join(tokens[:index]), " ".join(tokens[index:])] for index in range(1, 6))
    known_pairs = [pair for pair in splits if column_count == 2 and count_known_names(pair) == 2]
    return known_pairs[0] if len(known_pairs) == 1 else re.split(r"\s{2,}", line.strip())
