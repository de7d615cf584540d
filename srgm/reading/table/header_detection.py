"""Finds the header row among titles, metadata, comments and data, and the template hints below it.

Template hints are rows such as "<short title>, <day it was logged>" above the first data row.
"""

import re
from statistics import median_low
from typing import NamedTuple

from srgm.reading.cells import resembles_number_or_date
from srgm.reading.cells.date_formats import DIGITS_TO_NINES, is_date
from srgm.reading.cells.number_formats import is_number
from srgm.reading.formats.grid import Grid
from srgm.reading.lexicon.column_roles import count_known_names, parse_time_unit
from srgm.reading.lexicon.matching import is_term, normalize_text
from srgm.reading.limits import HEADER_SEARCH_ROWS

COMMENT_PATTERN = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#*\d|#{3,}$)|//|%|```|~~~")
HORIZONTAL_RULE = re.compile(r"[-=:+| ]{3,}")
_MISSING_VALUE_MARKERS = ("na", "n a", "nan", "null", "none", "inf", "# n a")
MAX_SCANNED_COLUMNS, _MAX_HEADING_ROWS = 200, 20


class _HeaderScore(NamedTuple):
    """The sort key of a candidate header: its known names, then its non-blank cells, then its
    proximity to the data.
    """

    known_count: int
    filled_count: int
    proximity: int


def find_header_row(grid: Grid) -> int | None:
    """Return the index of the row of `grid` that names the columns, or None.

    >>> find_header_row(Grid.from_rows(enumerate([["Test log"], ["Week", "Failures"], ["1", "5"]])))
    1
    """
    rows = [
        grid.get_row(row)[:MAX_SCANNED_COLUMNS] for row in range(min(len(grid), HEADER_SEARCH_ROWS))
    ]
    filled_counts = [sum(map(bool, row)) for row in rows]
    value_counts = [sum(map(resembles_number_or_date, row)) for row in rows]
    for row in _find_name_rows(rows):
        value_counts[row] = 0
    if not any(value_counts):
        return filled_counts.index(max(filled_counts))
    median_filled = median_low(
        size for size, count in zip(filled_counts, value_counts, strict=True) if count
    )
    first_data_row = _find_first_data_row(rows, value_counts)
    scores: dict[int, _HeaderScore] = {}
    for row, cells in enumerate(rows):
        if not _is_text_row(cells, value_counts[row]):
            continue
        known_count = count_known_names([cell.lstrip("#/% ") or cell for cell in cells])
        is_below_known_names = row - 1 in scores and scores[row - 1].known_count > 0
        if not _is_header_candidate(cells, known_count, median_filled) or (
            is_below_known_names and is_units_row(cells)
        ):
            continue
        if row < first_data_row:
            scores[row] = _HeaderScore(known_count, filled_counts[row], row)
        elif _is_header_below_metadata(row, known_count, value_counts, scores):
            scores[row] = _HeaderScore(known_count, filled_counts[row], -row)
    return max(scores, key=scores.__getitem__, default=None)


def _find_name_rows(rows: list[list[str]]) -> list[int]:
    """Return the indices of rows such as "T, Y1" above a table of values, where Y1 is not a
    mistyped number.
    """
    name_rows: list[int] = []
    for row, cells in enumerate(rows[:_MAX_HEADING_ROWS]):
        filled_cells = [cell for cell in cells if cell]
        value_flags = [is_number(cell) or is_date(cell) for cell in filled_cells]
        if all(value_flags):
            return name_rows
        is_typo = len(filled_cells) == 1 and filled_cells[0].startswith(
            ("l", "I", "O")
        )  # l5 for 15
        if not any(value_flags) and not is_typo and all(cell[0].isalpha() for cell in filled_cells):
            name_rows.append(row)
    return []


def _find_first_data_row(rows: list[list[str]], value_counts: list[int]) -> int:
    """Return the index of the first of `rows` with at least the median of the non-zero
    `value_counts`.
    """
    median_count = median_low(count for count in value_counts if count)
    for row, cells in enumerate(rows):
        if value_counts[row] >= median_count and not _is_numbered_header(cells):
            return row
    return len(rows)


def _is_text_row(cells: list[str], value_count: int) -> bool:
    """Return whether `cells` are mostly text, and so neither data nor a horizontal rule."""
    if HORIZONTAL_RULE.fullmatch("".join(cells)):
        return False
    return value_count * 3 <= sum(map(bool, cells)) or _is_numbered_header(cells)


def _is_header_candidate(cells: list[str], known_count: int, median_filled: int) -> bool:
    """Return whether the text row `cells` is more than a title, a comment or a missing value such
    as NaN.
    """
    filled_count = sum(map(bool, cells))
    if filled_count == 1 and normalize_text("".join(cells)) in _MISSING_VALUE_MARKERS:
        return False
    if COMMENT_PATTERN.match(cells[0]) and cells[0] != "#" and known_count < min(2, filled_count):
        return False
    has_unnamed_index = known_count > 0 and not cells[0]  # pandas writes ",failures"
    return filled_count >= min(2, median_filled) or has_unnamed_index


def _is_header_below_metadata(
    row: int, known_count: int, value_counts: list[int], scores: dict[int, _HeaderScore]
) -> bool:
    """Return whether `row` is a clear header shortly after metadata that resembles data, such as
    "Rows, 12".
    """
    max_known_count = max((score.known_count for score in scores.values()), default=0)
    return (
        known_count > max(1, max_known_count)
        and not value_counts[row]
        and sum(map(bool, value_counts[:row])) < 20
    )


def _is_numbered_header(cells: list[str]) -> bool:
    """Return whether `cells` is a header such as "increment, 1, 2, 3", with one column per day."""
    is_consecutive = cells[1:] == [str(index) for index in range(1, len(cells))]
    return len(cells) > 3 and is_consecutive and not any(map(str.isdigit, cells[0]))


def is_units_row(cells: list[str]) -> bool:
    """Return whether `cells` is a row of units below the header, such as "-, hours" or "(no.),
    (h)".
    """
    filled_cells = [cell for cell in cells[:MAX_SCANNED_COLUMNS] if cell]
    if any(map(resembles_number_or_date, filled_cells)):
        return False
    are_bracketed = all(re.fullmatch(r"[(\[].*[)\]]|-", text) for text in filled_cells)
    units = [text for text in filled_cells if parse_time_unit(text)]
    return are_bracketed or (
        bool(units)
        and all(len(text) < 15 for text in filled_cells)
        and not any(normalize_text(unit) in ("day", "week", "month") for unit in units)
    )


_MAX_HINT_ROWS, _HINT_COMPARISON_ROWS = 4, 30
_BRACKETED = re.compile(r"(?s)<.*>.*|\(.*\)|\[.*\]")
# "in hours" or "dd/mm/yyyy" explains a column. A single word such as "many" may be an invalid
# value.
_HINT_PHRASE = re.compile(r"[^\W\d]{2}\W+\w|[^\W\d]\W*\s\w|[^\W\d]\)|[^\W\d\x00-\u2e7f]{4}")


def count_hint_rows(grid: Grid, first_row: int) -> int:
    """Return the number of template hint rows from `first_row` on: text above columns of numbers or
    dates.
    """
    stop = min(len(grid), first_row + _MAX_HINT_ROWS + _HINT_COMPARISON_ROWS)
    rows = [grid.get_row(row)[:MAX_SCANNED_COLUMNS] for row in range(first_row, stop)]
    start = next((row for row, cells in enumerate(rows) if any(map(_is_number_or_date, cells))), 0)
    if not 0 < start <= _MAX_HINT_ROWS:
        return 0
    data_rows = rows[start:]
    return next((row for row in range(start) if not _is_hint_row(rows[row], data_rows)), start)


def _is_number_or_date(cell: str) -> bool:
    """Return whether `cell` is a number or a date."""
    return is_number(cell) or is_date(cell)


def _is_hint_row(cells: list[str], data_rows: list[list[str]]) -> bool:
    """Return whether `cells` is a template hint above `data_rows`.

    A first bug dated "last week" is not a hint, because its other cells resemble those below.
    """
    filled_cells = {index: cell for index, cell in enumerate(cells) if cell}
    if 2 * sum(bool(_BRACKETED.fullmatch(cell)) for cell in filled_cells.values()) > len(
        filled_cells
    ):
        return True
    cells_above_values = []
    for index, cell in filled_cells.items():
        cells_below = [row[index] for row in data_rows if index < len(row) and row[index]]
        if _resembles_data_cell(cell, cells_below):
            return False
        if cells_below and 2 * sum(map(_is_number_or_date, cells_below)) > len(cells_below):
            cells_above_values.append(cell)
    if any(is_term(cell, "blank") or cell.startswith("#") for cell in cells_above_values):
        return False
    if len(cells_above_values) == 1:
        return any(
            _HINT_PHRASE.search(cell) or _BRACKETED.fullmatch(cell)
            for cell in filled_cells.values()
        )
    return bool(cells_above_values)


def _resembles_data_cell(cell: str, cells_below: list[str]) -> bool:
    """Return whether `cell` is a status or a severity, or has the shape of one of `cells_below`,
    like D-1 and D-2.
    """
    shapes = {other.translate(DIGITS_TO_NINES).rstrip("9") for other in cells_below}
    return (
        is_term(cell, "open", "closed", "rank")
        or cell.translate(DIGITS_TO_NINES).rstrip("9") in shapes
    )
