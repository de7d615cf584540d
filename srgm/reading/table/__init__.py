"""Stage 4: converts a grid to one clean table, whose named columns can be parsed as numbers or
dates.

A report with a title, a header, a row of units and a final total is reduced to its data rows.
`construction` runs the steps. This module defines `Table` and the column functions that later
stages use.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from srgm.reading.diagnostics import WithDiagnostics, collect_diagnostics, quote_text
from srgm.reading.formats.grid import CellArray, IntArray, Mask
from srgm.reading.lexicon.column_roles import (
    RELEASE_ROLES,
    ColumnRole,
    infer_column_role,
    infer_unit_from_name,
)
from srgm.reading.lexicon.matching import is_term
from srgm.reading.options import VALUE_MEANINGS
from srgm.reading.table.number_columns import parse_number_column
from srgm.reading.table.text_table import TextTable
from srgm_core.data import Floats
from srgm_core.errors import DataError

# A complete item such as 2,4 or v2,4, but not a part of the lists 1,2,3 and 1.0,2.0.
_DECIMAL_COMMA_RELEASE = re.compile(r"(?:^|(?<=;)|(?<=[,;] ))([vV]?\d+),(\d+)(?=$|;|, )")


@dataclass(frozen=True)
class ColumnValues:
    """The values of a multi-valued column, factorized: row i holds `combinations[codes[i]]`.

    A row without values holds one empty string.
    """

    codes: IntArray
    combinations: list[tuple[str, ...]]

    def list_distinct(self) -> list[str]:
        """Return the distinct values in order of appearance."""
        return list(dict.fromkeys(chain.from_iterable(self.combinations)))

    def expand_to_rows(self) -> CellArray:
        """Return each row's tuple of values."""
        return np.fromiter(self.combinations, object, len(self.combinations))[self.codes]

    def match_rows(self, predicate: Callable[[str], bool]) -> Mask:
        """Return a mask of the rows in which any value satisfies `predicate`."""
        matching_values = set(filter(predicate, self.list_distinct()))
        return np.array(
            [not matching_values.isdisjoint(combination) for combination in self.combinations], bool
        )[self.codes]


class Table(TextTable):
    """The data rows of a file, with accessors for numbers, multi-valued columns and user-defined
    meanings.
    """

    def get_numbers(self, column: str) -> Floats:
        """Return `column` as floats, with NaN for blanks.

        Any other non-numeric cell raises a DataError.
        """
        return collect_diagnostics(parse_number_column(self, column))[0][0]

    def get_distinct_cells(self, column: str, max_count: int | None = None) -> list[str]:
        """Return up to `max_count` distinct cells of `column`, in order of appearance."""
        return [str(cell) for cell in self.factorize_column(column)[1][:max_count]]

    def factorize_column(self, column: str) -> tuple[IntArray, CellArray]:
        """Return a code for each row's cell in `column`, and the distinct cells that the codes
        index.
        """
        return self.grid.factorize_column(
            self.column_indices[self.require_column(column)], self.rows
        )

    def get_repeated_columns(self, column: str) -> list[str]:
        """Return `column` and its numbered repeats.

        Jira writes one column for each label or version.
        """
        names = [column]
        while (repeat_name := f"{column} ({len(names) + 1})") in self.column_indices:
            names.append(repeat_name)
        return names

    def get_values(self, column: str) -> ColumnValues:
        """Return each row's values in `column` and its repeats."""
        if column not in self._values_by_column:
            self._values_by_column[column] = self._split_values(column)
        return self._values_by_column[column]

    @cached_property
    def _values_by_column(self) -> dict[str, ColumnValues]:
        """The cache of `get_values`.

        Splitting a column of labels is slow, and many steps need it.
        """
        return {}

    def _split_values(self, column: str) -> ColumnValues:
        """Combine `column` with its repeats.

        For labels, releases and similar fields, "ui, crash" is two values.
        """
        names = self.get_repeated_columns(column)
        codes, cells = self.factorize_column(column)
        combinations: list[tuple[str, ...]] = [(str(cell),) for cell in cells]
        for repeat_name in names[1:]:
            repeat_codes, cells = self.factorize_column(repeat_name)
            codes, pairs = pd.factorize(codes * len(cells) + repeat_codes)
            combinations = [
                (*combinations[pair // len(cells)], str(cells[pair % len(cells)])) for pair in pairs
            ]
        is_multi_valued = infer_column_role(column) in (
            ColumnRole.LABELS,
            ColumnRole.COMPONENT,
            *RELEASE_ROLES,
        )
        if infer_column_role(column) in RELEASE_ROLES and self._has_decimal_commas(combinations):
            combinations = [
                tuple(_DECIMAL_COMMA_RELEASE.sub(r"\1.\2", cell) for cell in combination)
                for combination in combinations
            ]
        if len(names) == 1 and (is_multi_valued or is_term(column, "many")):
            combinations = [
                tuple(map(str.strip, re.split("[,;]", cell))) for (cell,) in combinations
            ]
        return ColumnValues(
            codes, [tuple(filter(None, combination)) or ("",) for combination in combinations]
        )

    def _has_decimal_commas(self, releases: list[tuple[str, ...]]) -> bool:
        """Return whether "2,4" in `releases` is release 2.4 as saved by a spreadsheet, and not
        releases 2 and 4.

        In a comma- or tab-separated file, it is a list if all its parts also occur as releases on
        their own.
        """
        if self.options.decimal or self.grid.separator == ";":
            return self.options.decimal != "."
        cells = set(chain.from_iterable(releases))
        pairs = (pair for cell in cells for pair in _DECIMAL_COMMA_RELEASE.findall(cell))
        return not cells.issuperset(chain.from_iterable(pairs))

    def _iterate_user_meanings(self, column: str | None) -> Iterator[tuple[str, Any]]:
        """Yield the `meanings` option's entries for `column`, under any name that resolves to that
        column.
        """
        for name, meanings in (self.options.meanings or {}).items():
            if column and self.find_column(name) == column:
                yield from meanings.items()

    def get_user_meanings(self, column: str | None) -> dict[str, str]:
        """Return the user-defined meaning of each case-folded value of `column`."""
        return {
            value.strip().casefold(): meaning
            for value, meaning in self._iterate_user_meanings(column)
            if meaning in VALUE_MEANINGS
        }

    def get_user_severity_order(self, column: str | None) -> list[str]:
        """Return the user-defined order of the severities in `column`, or []."""
        return next(
            (
                order
                for _, order in self._iterate_user_meanings(column)
                if order not in VALUE_MEANINGS
            ),
            [],
        )

    def match_meaning(
        self, column: str, meaning: str, default_predicate: Callable[[str], bool] | None = None
    ) -> Mask:
        """Return a mask of the rows with a value in `column` that has `meaning`.

        User-defined meanings take precedence. Other values are tested with `default_predicate`, if
        given.
        """
        user_meanings = self.get_user_meanings(column)

        def has_meaning(value: str) -> bool:
            if value.casefold() in user_meanings:
                return user_meanings[value.casefold()] == meaning
            return default_predicate is not None and bool(default_predicate(value))

        return self.get_values(column).match_rows(has_meaning)


def parse_non_negative_column(
    table: Table, column: str, *, is_count: bool = False, allow_percent: bool = False
) -> WithDiagnostics[Floats]:
    """Return `column` as floats, and raise a DataError unless every cell is a non-negative number.

    `is_count` requires integers, and `allow_percent` accepts a trailing %. With either, a dash is
    0.
    """
    dash_mask = np.isin(table.get_cells(column), ("-", "–", "—")) & (is_count or allow_percent)
    values = np.zeros(len(table))
    values[~dash_mask] = (
        yield from parse_number_column(table.select_rows(~dash_mask), column, allow_percent)
    )[0]
    if dash_mask.any():
        yield (f"A dash in {quote_text(column)} was read as 0.")
    expected = "a count; write 0 if there were no failures" if is_count else "a number"
    table.raise_if_invalid(np.isnan(values), column, f"should be {expected}")
    table.raise_if_invalid(values < 0, column, "is negative, or marked as unfinished")
    table.raise_if_invalid(values > 1e50, column, "is too large")
    if is_count:
        table.raise_if_invalid(values % 1 > 0, column, "is not a whole number of failures")
    return values


def reorder_rows(table: Table, column: str, order: IntArray) -> WithDiagnostics[Table]:
    """Return the rows of `table` in `order`, and yield a note naming `column` if that is not the
    file's order.
    """
    if (np.diff(order) < 0).any():
        yield (f"The rows were sorted by {quote_text(column)}, earliest first.")
    return table.select_rows(order)


def validate_not_empty(table: Table, column: str) -> None:
    """Raise a DataError if all cells of `column` are blank."""
    if not table.sample_cells(column):
        raise DataError(f"Column {quote_text(column)} has no values.")


def is_row_number_column(table: Table, column: str) -> bool:
    """Return whether `column` only numbers the rows, from 0 or 1."""
    cells = table.get_cells(column)
    are_integers = "".join(cells).isdecimal() or all(
        cell.removesuffix(".0").isdecimal() for cell in cells
    )
    if not are_integers or "" in cells:
        return False
    values = np.sort(cells.astype(float))
    return bool(values[0] <= 1 and (values == values[0] + np.arange(len(values))).all())


def infer_column_unit(table: Table, column: str) -> str | None:
    """Return the unit given by the first cell of `column`, or else by its name, or else by the
    table's heading.
    """
    first_row = table.select_rows(np.flatnonzero(table.get_cells(column) != "")[:1])
    has_text = (
        len(first_row)
        and not first_row.get_cells(column)[0].replace(".", "").replace(",", "").isdigit()
    )
    return (
        (collect_diagnostics(parse_number_column(table, column))[0][1] if has_text else None)
        or infer_unit_from_name(column)
        or table.unit
    )


def compute_rounding_errors(table: Table, column: str) -> Floats:
    """Return the maximum rounding error of each number in `column`, from its count of decimal
    places.
    """
    cells = (cell.replace(",", ".").partition(".")[2] for cell in table.get_cells(column))
    return 0.5 * 10.0 ** -np.fromiter((min(len(cell), 15) for cell in cells), float, len(table))


def drop_trailing_blank_rows(table: Table, column: str) -> WithDiagnostics[Table]:
    """Return `table` without the last rows in which `column` is blank, as in a form prepared in
    advance.
    """
    filled = np.flatnonzero(table.get_cells(column) != "")
    if not len(filled):
        return table
    return (yield from table.exclude_rows(np.arange(len(table)) > filled[-1], "not filled in yet"))


def is_non_decreasing(table: Table, column: str) -> bool:
    """Return whether the numbers in `column` never decrease."""
    return not (np.diff(table.get_numbers(column)) < 0).any()


def is_plausibly_cumulative(values: Floats) -> bool:
    """Return whether `values` never decrease, or only rarely and slightly, as when a report is
    withdrawn.
    """
    decreases = -np.diff(values)[np.diff(values) < 0]
    are_rare = len(values) > 5 and len(decreases) <= max(1, len(values) // 15)
    return not len(decreases) or bool(are_rare and decreases.sum() <= (values[-1] - values[0]) / 20)
