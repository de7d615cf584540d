"""Defines row filters on a column's values, and parses the user's `keep` and `drop` options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from srgm.reading.diagnostics import WithDiagnostics, format_quoted_list, quote_text
from srgm.reading.formats.grid import Mask
from srgm.reading.table import Table

ValuesByColumn = dict[str, list[str]]
MAX_DISTINCT_VALUES = 200


@dataclass(frozen=True)
class RowFilter:
    """A filter that keeps (if `is_keep`) or drops the rows with one of `values` in `column`."""

    column: str
    values: list[str]
    is_keep: bool = False


@dataclass(frozen=True)
class UserFilters:
    """The user's filters, keyed by the column names as the table spells them."""

    keep: ValuesByColumn
    drop: ValuesByColumn
    keep_all: bool

    def overrides_default(self, column: str) -> bool:
        """Return whether the user's filters replace the default filter on `column`."""
        return self.keep_all or column in self.keep

    def affects_column(self, column: str) -> bool:
        """Return whether the user's filters keep or drop any values of `column`."""
        return self.overrides_default(column) or column in self.drop


def collect_filter_choices(table: Table) -> dict[str, tuple[str, ...]]:
    """Return the sorted values of each column that has at most `MAX_DISTINCT_VALUES`."""
    choices, repeated_columns = (
        {},
        {repeat for name in table.columns for repeat in table.get_repeated_columns(name)[1:]},
    )
    head = table.select_rows(np.arange(min(len(table), 10 * MAX_DISTINCT_VALUES)))
    for column in (name for name in table.columns if name not in repeated_columns):
        if len(head.get_values(column).list_distinct()) <= MAX_DISTINCT_VALUES:
            values = table.get_values(column).list_distinct()
            if len(values) <= MAX_DISTINCT_VALUES and any(values):
                choices[column] = tuple(sorted(values, key=lambda value: (value.casefold(), value)))
    return choices


def parse_user_filters(table: Table) -> WithDiagnostics[UserFilters]:
    """Return the filters that the `keep`, `drop` and `keep_all` options of `table` specify."""
    options = table.options
    keep = yield from _resolve_filter_columns(table, options.keep, "keep")
    drop = yield from _resolve_filter_columns(table, options.drop, "drop")
    return UserFilters(
        keep, drop, options.keep == {} if options.keep_all is None else options.keep_all
    )


def _resolve_filter_columns(
    table: Table, filters: Mapping[str, list[str]] | None, option: str
) -> WithDiagnostics[ValuesByColumn]:
    """Return `filters` keyed by the table's column names, and report values that no row has."""
    resolved = {
        table.require_column(column, option): values for column, values in (filters or {}).items()
    }
    for column, values in resolved.items():
        column_values = table.get_values(column).list_distinct()
        folded_values = {
            value.casefold() for value in (*column_values, *table.get_distinct_cells(column))
        }
        if missing_values := [
            value for value in values if value.strip().casefold() not in folded_values
        ]:
            yield (
                f"No row has {format_quoted_list(missing_values)} in {quote_text(column)}. Check "
                f"the filter's spelling: "
                f"the values are {format_quoted_list(sorted(column_values))}."
            )
    return resolved


def mask_matching_rows(table: Table, column: str, values: Iterable[str]) -> Mask:
    """Return a mask of the rows whose `column` holds one of `values`, ignoring case."""
    folded_values = {value.strip().casefold() for value in values}
    if not folded_values:
        return np.zeros(len(table), bool)
    mask = table.get_values(column).match_rows(lambda value: value.casefold() in folded_values)
    # One value that contains a separator
    if any("," in value or ";" in value for value in folded_values):
        mask |= np.array(
            [cell.casefold() in folded_values for cell in table.get_cells(column)], bool
        )
    return mask
