"""Parses a column into numbers. The decimal mark is resolved per column."""

import re
from contextlib import suppress
from itertools import repeat

import numpy as np

from srgm.reading.cells.number_formats import (
    DURATION_PATTERN,
    NUMBER_PATTERNS,
    normalize_number,
    parse_duration_hours,
    split_unit,
)
from srgm.reading.diagnostics import WithDiagnostics, build_choice_error, quote_text
from srgm.reading.formats.grid import CellArray, Mask, StoredNumber
from srgm.reading.lexicon.column_roles import parse_time_unit
from srgm.reading.table.text_table import TextTable
from srgm_core.data import Floats

_DECIMAL_POINT = re.compile(r"\.(?!\d{3}$)")


def _match_cells(cells: CellArray, pattern: re.Pattern[str]) -> Mask:
    """Return a mask of the `cells` that fully match `pattern`."""
    return np.fromiter(map(bool, map(pattern.fullmatch, cells)), bool, len(cells))


def parse_number_column(
    table: TextTable, column: str, allow_percent: bool = False
) -> WithDiagnostics[tuple[Floats, str | None]]:
    """Return the numbers in `column`, with NaN for blanks, and the unit that its cells give, if
    any.
    """
    cells = table.get_cells(column)
    stored_mask = np.fromiter(map(isinstance, cells, repeat(StoredNumber)), bool, len(cells))
    text_mask = (cells != "") & ~stored_mask
    values = np.full(len(cells), np.nan)
    values[stored_mask] = cells[stored_mask].astype(float)
    unit = None
    if text_mask.any():
        values[text_mask], unit = yield from _parse_text_numbers(
            table.select_rows(text_mask), column, allow_percent
        )
    table.raise_if_invalid(np.isinf(values), column, "is too large")
    return values, unit


def _parse_text_numbers(
    table: TextTable, column: str, allow_percent: bool
) -> WithDiagnostics[tuple[Floats, str | None]]:
    """Return the numbers and the unit of a `column` of text such as 1.234,5 or 12 h or 30:15:00."""
    cells = table.get_cells(column)
    joined = "".join(cells)
    if joined.isascii() and joined.isdigit():
        return cells.astype(float), None
    # A point that is not followed by exactly three digits must be a decimal point.
    is_plain = table.options.decimal != "," and re.fullmatch("[0-9.]+", joined)
    if is_plain and any(map(_DECIMAL_POINT.search, cells)):
        with suppress(ValueError):
            values = cells.astype(float)
            yield {"decimal": "."}
            return values, None
    if allow_percent:
        cells = np.array([cell.removesuffix("%").rstrip() for cell in cells], object)
    if not joined.isascii() or re.search(r"['(\[*+]", joined):
        cells = np.array([normalize_number(cell) for cell in cells], object)
    if DURATION_PATTERN.fullmatch(cells[0]):
        hours = np.fromiter(map(parse_duration_hours, cells), float, len(cells))
        table.raise_if_invalid(
            np.isnan(hours), column, "is not hours:minutes:seconds like the rest"
        )
        return hours, "hours"
    unit = split_unit(cells[0])[1]
    if unit:
        unit_tokens = {re.sub(r"[-+\d.,' ]+", "", cell) for cell in cells} - {""}
        unit_pattern = "|".join(
            re.escape(token)
            for token in sorted(unit_tokens, key=len)[::-1][:99]
            if parse_time_unit(token) == unit
        )
        affix = re.compile(rf"^(?:{unit_pattern})\.? ?| ?(?:{unit_pattern})\.?$")
        cells = np.array([affix.sub("", cell) for cell in cells], object)
    mark = yield from _detect_decimal_mark(table, column, cells)
    joined = "\n".join(cells)
    for separator in (" ", "'", "’", "," if mark == "." else "."):
        joined = joined.replace(separator, "")
    return np.array(joined.replace(",", ".").split("\n"), object).astype(float), unit


def _detect_decimal_mark(table: TextTable, column: str, cells: CellArray) -> WithDiagnostics[str]:
    """Return the decimal mark that is valid for all `cells`.

    One 2,5 shows that 1.234 is over a thousand.
    """
    user_mark = table.options.decimal
    valid_masks = {mark: _match_cells(cells, NUMBER_PATTERNS[mark]) for mark in NUMBER_PATTERNS}
    table.raise_if_invalid(~(valid_masks["."] | valid_masks[","]), column, "is not a number")
    mark = user_mark or max(valid_masks, key=lambda mark: valid_masks[mark].sum())
    table.raise_if_invalid(
        ~valid_masks[mark], column, f'is not a number with "{mark}" as the decimal mark'
    )
    has_mark = np.fromiter(("." in cell or "," in cell for cell in cells), bool, len(cells))
    if not has_mark.any():
        return mark
    if not user_mark and valid_masks["."].all() and valid_masks[","].all():
        mark = _resolve_ambiguous_mark(table, column, cells, has_mark)
    yield {"decimal": mark}
    if mark == ",":
        yield ("Numbers were read with a decimal comma.")
    elif any("," in cell for cell in cells[has_mark]):
        yield ("Commas in numbers were read as thousands separators.")
    return mark


def _suggests_thousands_separator(cells: CellArray, has_mark: Mask) -> bool:
    """Return whether the marks in `cells` appear to group thousands.

    In 980, 1.160, a decimal would not have the trailing zero, and the numbers would not ascend.
    """
    if has_mark.all():
        return False
    has_trailing_zero = any(cell.endswith("0") for cell in cells[has_mark])
    integers = np.array([re.sub(r"\D", "", cell) for cell in cells], object).astype(float)
    return has_trailing_zero or bool((np.diff(integers) >= 0).all() and not has_mark[0])


def _resolve_ambiguous_mark(table: TextTable, column: str, cells: CellArray, has_mark: Mask) -> str:
    """Return the decimal mark of a column in which three digits follow every mark, as in 1.234 or
    1,234.

    Raise a DataError with both choices if the rest of the table does not decide it.
    """
    example = cells[has_mark][0]
    has_comma = any("," in cell for cell in cells[has_mark])
    separator = table.grid.separator
    if separator == "," and not (has_comma and has_mark.all()):
        return "."
    sample_cells = [cell for name in table.columns[:40] for cell in table.sample_cells(name)]
    unambiguous_marks = {
        mark
        for cell in sample_cells
        for mark, other in (".,", ",.")
        if NUMBER_PATTERNS[mark].fullmatch(cell) and not NUMBER_PATTERNS[other].fullmatch(cell)
    }
    if len(unambiguous_marks) == 1:
        return unambiguous_marks.pop()
    if not has_comma and separator != ";" and not _suggests_thousands_separator(cells, has_mark):
        return "."
    point_value, comma_value = example.replace(",", ""), example.replace(".", "").replace(",", ".")
    raise build_choice_error(
        f"{table.format_row_location(int(has_mark.argmax()))}: {quote_text(example)} in column "
        f"{quote_text(column)} could "
        f"be {point_value} or {comma_value}.",
        "decimal",
        {
            ".": f"Decimal point: {example} is {point_value}",
            ",": f"Decimal comma: {example} is {comma_value}",
        },
    )
