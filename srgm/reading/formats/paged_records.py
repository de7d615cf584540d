"""Builds a grid from JSON or XML records, and detects missing pages of an export."""

import re
from dataclasses import replace
from itertools import chain
from typing import Any

from srgm.reading.diagnostics import DataWarning, WithDiagnostics
from srgm.reading.formats.decoding import replace_lone_surrogates
from srgm.reading.formats.grid import Grid
from srgm.reading.lexicon.column_roles import RELEASE_ROLES, infer_column_role
from srgm.reading.lexicon.matching import normalize_text
from srgm.reading.limits import validate_table_size

_TOTAL_KEYS = ("total", "totalcount", "issuecount", "totalmatches", "odatacount", "count")
_PAGE_SIZE_KEYS = ("limit", "maxresults", "perpage", "pagesize")
_ERROR_KEYS = ("error", "errors", "errormessages")
_PREVIOUS_PAGE_KEYS = ("start", "startat", "offset", "haspreviouspage", "previous", "prev")
_NEXT_PAGE_KEY = re.compile(
    "has(nextpage|more)|(odata)?next(page)?(token|link|cursor|url)?|continuationtoken|incompleteresults"
)


def build_grid_from_records(
    records: list[dict[str, str]], pages: list[dict[str, Any]]
) -> WithDiagnostics[Grid]:
    """Return a grid with a column for each field of `records`.

    `pages` holds each page's metadata.
    """
    names: dict[str, None] = {}
    for record in records:
        if not record.keys() <= names.keys():
            names.update(dict.fromkeys(record))
            validate_table_size(len(records), len(names))
    is_complete = yield from _check_export_completeness(len(records), pages)
    rows = ([record.get(name, "") for name in names] for record in records)
    header = [replace_lone_surrogates(name).strip() or "value" for name in names]
    return replace(
        Grid.from_rows(enumerate(chain([header], rows)), has_header=True, row_label="record"),
        is_complete=is_complete,
    )


def build_custom_field_cells(name: str, value: str) -> list[tuple[str, str]]:
    """Return the (column name, cell) pair of a custom field in a list, named as in Jira's CSV.

    The list is empty for a numeric version, because Redmine gives only its identifier.
    """
    column = f"Custom field ({name[:100]})"
    return (
        [] if value.isdigit() and infer_column_role(column) in RELEASE_ROLES else [(column, value)]
    )


def _check_export_completeness(
    record_count: int, pages: list[dict[str, Any]]
) -> WithDiagnostics[bool | None]:
    """Return whether the metadata in `pages` confirms `record_count`, or None if it is
    inconclusive.

    Yield a warning if records are missing.
    """
    pages = [
        {normalize_text(name).replace(" ", ""): value for name, value in page.items()}
        for page in pages
    ]
    total, has_extent = _find_max_integer(pages, _TOTAL_KEYS), _has_pagination_metadata(pages)
    if total > record_count:
        reason = f"only {record_count:,} of {total:,} records are here"
        yield f"By the export's own count, {reason}."
    elif len(pages) > 1 and any(page.get(name) for page in pages for name in _ERROR_KEYS):
        reason = "one of its pages is an error message"
    elif pages and all(map(_has_next_page, pages)):
        reason = "it says that there are more pages"
    elif pages and all(map(_has_previous_page, pages)):
        reason = "it says that there are earlier pages"
    elif (
        not has_extent
        and record_count
        and record_count == len(pages) * _find_max_integer(pages, _PAGE_SIZE_KEYS)
    ):
        reason = f"it stops at its limit of {record_count:,} records"
    else:
        return True if has_extent else None
    yield DataWarning(
        f"The export is cut short: {reason}. Export every page and join them, or raise the limit."
    )
    return False


def _has_pagination_metadata(pages: list[dict[str, Any]]) -> bool:
    """Return whether `pages` give a total, or have a field that would point to a next page."""
    if (
        _find_max_integer(pages, _TOTAL_KEYS[:-1]) > 0
    ):  # Azure DevOps's "count" is only the size of a batch.
        return True
    return any("islast" in page or any(map(_NEXT_PAGE_KEY.fullmatch, page)) for page in pages)


def _has_next_page(page: dict[str, Any]) -> bool:
    """Return whether `page` indicates a next page, as "isLast": false or a "nextPageToken" does."""
    return page.get("islast") is False or any(
        page[name] for name in page if _NEXT_PAGE_KEY.fullmatch(name)
    )


def _has_previous_page(page: dict[str, Any]) -> bool:
    """Return whether `page` indicates a previous page, as "startAt": 50 does."""
    return any(page.get(name) not in (None, False, "", "0") for name in _PREVIOUS_PAGE_KEYS)


def _find_max_integer(pages: list[dict[str, Any]], names: tuple[str, ...]) -> int:
    """Return the largest integer under any of `names` in `pages`, as in "total": 250, or 0."""
    values = (page.get(name) for page in pages for name in names)
    return max(
        (
            int(value)
            for value in values
            if isinstance(value, str) and re.fullmatch("[0-9]{1,12}", value)
        ),
        default=0,
    )
