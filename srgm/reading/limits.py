"""Input size limits. Below these limits, time and memory grow with the file size."""

from srgm_core.errors import DataError

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_ROWS = 1_000_000
MAX_LINES = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000
MAX_JSON_CONTAINERS = 3_000_000
MAX_PERIODS = 10_000
WORKBOOK_MEMORY_BYTES = 2048 * MEGABYTE
WORKBOOK_TIMEOUT_SECONDS = 120
# The number of rows searched for the header. They do not count towards MAX_ROWS.
HEADER_SEARCH_ROWS = 100
# The length of the text prefix from which the separator is detected.
SAMPLE_CHARACTERS = 200_000


def build_limit_error(limit: int, item_name: str) -> DataError:
    """Return the error for a file that has more than `limit` of `item_name`, such as "rows"."""
    return DataError(
        f"The file has more than {limit:,} {item_name}, which is the limit. "
        "Export only the rows and columns that are needed."
    )


def validate_table_size(row_count: int, column_count: int) -> None:
    """Raise a DataError if `row_count`, `column_count` or their product exceeds its limit."""
    if row_count > MAX_ROWS + HEADER_SEARCH_ROWS:
        raise build_limit_error(MAX_ROWS, "rows")
    if column_count > MAX_COLUMNS:
        raise build_limit_error(MAX_COLUMNS, "columns")
    if row_count * column_count > MAX_CELLS:
        raise build_limit_error(MAX_CELLS, "cells (rows times columns)")
