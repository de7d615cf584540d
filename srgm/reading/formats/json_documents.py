"""Reads JSON: a tracker's issues, possibly in pages, or a table saved by a script."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from srgm.reading.diagnostics import (
    WithDiagnostics,
    collect_diagnostics,
    format_quoted_list,
    quote_text,
)
from srgm.reading.formats.decoding import replace_lone_surrogates
from srgm.reading.formats.grid import Grid, StoredNumber
from srgm.reading.formats.paged_records import build_custom_field_cells, build_grid_from_records
from srgm.reading.lexicon.column_roles import ColumnRole, infer_column_role
from srgm.reading.limits import (
    MAX_CELLS,
    MAX_JSON_CONTAINERS,
    build_limit_error,
    validate_table_size,
)
from srgm_core.errors import DataError

_WRAPPER_KEYS = (
    "issues",
    "bugs",
    "items",
    "value",
    "workItems",
    "nodes",
    "edges",
    "data",
    "results",
)
_ERROR_KEYS = {"message", "error", "errors", "errorMessages"}
_MAX_WRAPPER_DEPTH = 4


def extract_rows_and_pages(documents: list[Any]) -> tuple[list[Any], list[dict[str, Any]]]:
    """Return the rows of all `documents`, and the metadata of each page.

    In JSON Lines each document is a row. From a tracker's API, each is a page of rows.

    >>> rows, pages = extract_rows_and_pages([{"total": "9", "issues": [{"key": "A-1"}]}])
    >>> rows, pages[0]["total"]
    ([{'key': 'A-1'}], '9')
    """
    rows = documents
    pages: list[dict[str, Any]] = []
    if len(rows) == 1 or any(map(_is_page, rows[:2])):
        rows, pages = _merge_pages(rows)
    if _are_nested_pages(rows):
        rows, pages = _merge_pages(rows)
    return rows, pages


def _is_page(value: Any, depth: int = 0) -> bool:
    """Return whether `value` is a list, or wraps one as {"issues": [...]} does."""
    if not isinstance(value, dict):
        return isinstance(value, list)
    if any(isinstance(value.get(name), list) for name in _WRAPPER_KEYS):
        return True
    # GraphQL wraps its lists in "data" and then in the queried fields.
    children = value.values() if depth else [value.get("data")]
    return depth < _MAX_WRAPPER_DEPTH and any(
        isinstance(child, dict) and _is_page(child, depth + 1) for child in children
    )


def _are_nested_pages(rows: list[Any]) -> bool:
    """Return whether `rows` are themselves pages, as in [[{...}, {...}], [{...}]]."""
    if not rows or not all(map(_is_page, rows[:2])):
        return False
    if isinstance(rows[0], list):
        return bool(rows[0]) and isinstance(rows[0][0], dict)
    return True


def _merge_pages(documents: list[Any]) -> tuple[list[Any], list[dict[str, Any]]]:
    """Return the concatenated rows of the pages in `documents`, and the metadata of each page."""
    results = [
        collect_diagnostics(_extract_page_rows(document, len(documents) > 1))
        for document in documents
    ]
    return [row for rows, _ in results for row in rows], [
        diagnostics.resolved_options for _, diagnostics in results
    ]


def _extract_page_rows(document: Any, is_multi_page: bool) -> WithDiagnostics[list[Any]]:
    """Return the rows of `document`.

    If `is_multi_page`, an error such as {"message": "Rate limit"} has none.
    """
    is_record = isinstance(document, dict) and not _is_page(document)
    if is_multi_page and is_record and _ERROR_KEYS & document.keys():
        yield {"error": True}
        return []
    return (yield from _find_rows(document))


def _find_rows(value: Any, depth: int = 0) -> WithDiagnostics[list[Any]]:
    """Return the list of rows nested in `value`, and yield the metadata next to it."""
    if not isinstance(value, dict) or depth > 2 * _MAX_WRAPPER_DEPTH:
        return value if isinstance(value, list) else [value]
    if _has_separate_header(value):
        return [value["columns"], *(yield from _find_rows(value["data"], depth + 1))]
    nested = {
        name: child for name, child in value.items() if isinstance(child, list | dict) and child
    }
    if wrappers := [name for name in _WRAPPER_KEYS if name in nested or value.get(name) == []]:
        yield value
        yield from _get_metadata_objects(wrappers, nested)
        return (yield from _find_rows(value[wrappers[0]], depth + 1))
    if _is_single_issue(value, nested):
        return [value]
    if lists := _collect_named_lists(nested):
        return _convert_lists_to_rows(value, lists)
    candidates = [child for child in nested.values() if _is_page(child, 1)] or list(nested.values())
    if len(candidates) == 1:
        return (yield from _find_rows(candidates[0], depth + 1))
    if _is_keyed_series(value, nested):
        return [list(pair) for pair in value.items()]
    return [value]


def _has_separate_header(value: dict[str, Any]) -> bool:
    """Return whether `value` has pandas' form {"columns": ["week", "failures"], "data": [[1, 5],
    [2, 3]]}.
    """
    return isinstance(value.get("columns"), list) and _is_page(value) and "data" in value


def _get_metadata_objects(wrappers: list[str], nested: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the objects in `nested` other than `wrappers`, such as GraphQL's pagination
    "pageInfo".
    """
    return [
        child for name, child in nested.items() if name not in wrappers and isinstance(child, dict)
    ]


def _is_single_issue(value: dict[str, Any], nested: dict[str, Any]) -> bool:
    """Return whether `value` is one issue, whose lists are not rows: {"created": "2026-03-02",
    "labels": ["ui"]}.
    """
    return any(
        infer_column_role(name) is ColumnRole.CREATED and name not in nested for name in value
    )


def _is_keyed_series(value: dict[str, Any], nested: dict[str, Any]) -> bool:
    """Return whether `value` holds counts by date or number, such as {"2026-03-02": 5,
    "2026-03-03": 3}.
    """
    return bool(value) and not nested and all(name[:1].isdigit() for name in value)


def _collect_named_lists(nested: dict[str, Any]) -> dict[str, list[Any]]:
    """Return the lists in `nested` by name, including those that pandas writes as {"0": 5,
    "1": 3}.
    """
    return {
        name: list(child.values()) if isinstance(child, dict) else child
        for name, child in nested.items()
        if isinstance(child, list) or all(map(str.isdigit, child))
    }


def _convert_lists_to_rows(value: dict[str, Any], lists: dict[str, list[Any]]) -> list[Any]:
    """Return the one list of rows in `lists`, or else zip them as columns, as in {"time": [9, 21],
    "end": 40}.
    """
    table_names = [name for name, child in lists.items() if isinstance(child[0], list | dict)]
    if len(table_names) > 1:
        raise DataError(
            f"The JSON holds several lists of rows: {format_quoted_list(table_names)}. Keep one."
        )
    if table_names:
        return lists[table_names[0]]
    validate_table_size(max(map(len, lists.values())), len(lists))
    end_fields = {
        name: child for name, child in value.items() if infer_column_role(name) is ColumnRole.END
    }
    return [end_fields | dict(zip(lists, row, strict=True)) for row in zip_longest(*lists.values())]


_IGNORED_TEXT = re.compile(r"(?:\s+|//[^\n]*|```[^\n]*)*+")
_JSON_START = re.compile(
    r'\{\s*["}/\']|\[\s*[\[{"\]]|\[\s*[-\d][-+\d.,eE\s]*+(?:\]\s*$|$|null|NaN|")'
)
_DISPLAY_NAME_KEYS = ("name", "displayName", "login", "title", "value", "nodes", "edges", "node")
_VERSION_KEYS = frozenset(("fixVersions", "versions", "milestone"))
_RELEASE_DATE_KEYS = (
    "releaseDate",
    "closed_at",
    "closedAt",
    "due_on",
    "dueOn",
    "due_date",
    "dueDate",
)
_CUSTOM_FIELD_KEYS = ("custom_fields", "issue_field_values", "issueFieldValues")
_MAX_FIELD_DEPTH = 4


def is_json(text: str) -> bool:
    """Return whether `text` starts like a JSON document."""
    return bool(_JSON_START.match(text, _skip_ignored_text(text, 0)))


def read_json(text: str) -> WithDiagnostics[Grid]:
    """Return a grid with a row for each record in `text`, and a column for each field of any
    record.
    """
    if text.count("{") + text.count("[") > MAX_JSON_CONTAINERS:
        raise build_limit_error(MAX_JSON_CONTAINERS, "JSON objects and lists")
    if text.count(",") > MAX_CELLS // 2:
        raise build_limit_error(MAX_CELLS // 2, "JSON values")
    items, pages = extract_rows_and_pages(list(_parse_documents(text)))
    validate_table_size(len(items), 1)
    if not any(isinstance(item, dict) for item in items):
        return _build_grid_from_lists(items)
    field_names = _collect_custom_field_names(pages)
    releases: set[tuple[str, str, bool]] = set()
    for index, item in enumerate(items):
        if not isinstance(item, dict):
            raise DataError(
                f"Record {index + 1} is {quote_text(_format_json_value(item))}, not an object."
            )
        items[index] = dict(
            _flatten_record(item, field_names)
        )  # in place, to free each record's memory
        if not _VERSION_KEYS.isdisjoint(items[index]):
            releases.update(_extract_dated_releases(item.get("fields") or item.get("node") or item))
    return replace((yield from build_grid_from_records(items, pages)), releases=sorted(releases))


def _build_grid_from_lists(items: list[Any]) -> Grid:
    """Return a headerless grid of `items`, such as [9, 21, 32] or [[1, 5], [2, 3]]."""
    rows = (item if isinstance(item, list) else [item] for item in items)
    cells = ([_format_json_value(value) or "null" for value in row] for row in rows)
    return Grid.from_rows(enumerate(cells, 1), row_label="record")


def _collect_custom_field_names(pages: list[dict[str, Any]]) -> dict[str, str]:
    """Return the column name for each custom field that Jira lists, such as "customfield_10020":
    "Severity".
    """
    return {
        field: f"Custom field ({name})"
        for page in pages
        for field, name in page.items()
        if field.startswith("customfield_") and isinstance(name, str)
    }


def _extract_dated_releases(record: Any) -> Iterator[tuple[str, str, bool]]:
    """Yield the name, date and shipped flag of each dated version or milestone in `record`."""
    if not isinstance(record, dict):
        return
    for value in map(record.get, _VERSION_KEYS):
        for release in value if isinstance(value, list) else [value]:
            if not isinstance(release, dict):
                continue
            if release_date := next(filter(None, map(release.get, _RELEASE_DATE_KEYS)), None):
                has_shipped_flag = True in (release.get("released"), release.get("closed"))
                is_shipped = (
                    has_shipped_flag or _format_json_value(release.get("state")).lower() == "closed"
                )
                yield _format_json_value(release), _format_json_value(release_date), is_shipped


def _skip_ignored_text(text: str, offset: int) -> int:
    """Return the next offset from `offset` that is not whitespace, a comment or a Markdown
    fence.
    """
    match = _IGNORED_TEXT.match(text, offset)
    return match.end() if match else offset


def _parse_documents(text: str) -> Iterator[Any]:
    """Yield each JSON document in `text`. JSON Lines and concatenated API pages have several."""
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=StoredNumber, parse_constant=str, strict=False
    )
    offset = count = 0
    while (offset := _skip_ignored_text(text, offset)) < len(text):
        try:
            document, offset = decoder.raw_decode(text, offset)
        except json.JSONDecodeError as error:
            has_trailing_comma = text[: error.pos].rstrip().endswith(",") and text[error.pos :][
                :1
            ] in ("]", "}")
            cause = (
                "a comma follows the last item"
                if has_trailing_comma
                else error.msg.removesuffix(" at")
            )
            raise DataError(
                f"The JSON is not valid at line {error.lineno}, column {error.colno}: {cause}."
            ) from None
        except RecursionError:
            raise DataError("The JSON is nested too deeply to be a table.") from None
        count += 1
        if not count % 256:  # The exact count is validated after all are parsed.
            validate_table_size(count, 1)
        yield document


def _flatten_record(
    record: dict[str, Any], field_names: dict[str, str], prefix: str = "", depth: int = 0
) -> Iterator[tuple[str, str]]:
    """Yield the (column name, cell) pairs of `record`.

    `field_names` renames some fields.

    >>> dict(_flatten_record({"fields": {"priority": {"name": "High"}, "votes": {"count": "3"}}},
    ...  {}))
    {'priority': 'High', 'votes.count': '3'}
    """
    for name, value in record.items():
        name = field_names.get(name, name)
        if name in _CUSTOM_FIELD_KEYS and not isinstance(value, str):
            yield from _flatten_custom_fields(
                value.get("nodes") if isinstance(value, dict) else value
            )
        elif name in ("closed_as_duplicate_of", "duplicateOf", "dupe_of") and value:
            yield "resolution (by its link)", "duplicate"
        elif not isinstance(value, dict) or depth == _MAX_FIELD_DEPTH:
            yield prefix + name, _format_json_value(value)
        elif name == "pull_request":
            yield prefix + name, "true"
        elif name in ("fields", "node") and not prefix:
            yield from _flatten_record(value, field_names, "", depth + 1)
        elif not value.keys().isdisjoint(_DISPLAY_NAME_KEYS):
            yield prefix + name, _format_json_value(value)
            if name == "status" and isinstance(category := value.get("statusCategory"), dict):
                yield f"{prefix}statusCategory", _format_json_value(category.get("key", category))
            elif name == "status" and "is_closed" in value:
                yield f"{prefix}is_closed", _format_json_value(value["is_closed"])
        else:
            yield from _flatten_record(value, field_names, f"{prefix}{name[:100]}.", depth + 1)


def _flatten_custom_fields(fields: Any) -> Iterator[tuple[str, str]]:
    """Yield the cells of Redmine's or GitHub's custom `fields`, such as [{"name": "Severity",
    "value": "Major"}].
    """
    if not isinstance(fields, list):
        return
    for field in fields:
        if isinstance(field, dict):
            name = field.get("issue_field_name") or field.get("field") or field.get("name")
            value = field.get("single_select_option") or field.get("value", field.get("name"))
            yield from build_custom_field_cells(
                _format_json_value(name), _format_json_value(value) if value is not name else ""
            )


def _format_json_value(value: Any, depth: int = 0) -> str:
    """Return `value` as cell text: a list as its comma-separated members, and an object as its
    name.
    """
    if isinstance(value, str):
        return value if type(value) is StoredNumber else replace_lone_surrogates(value).strip()
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or depth == 2 * _MAX_FIELD_DEPTH:
        return ""
    if isinstance(value, list):
        return ", ".join(filter(None, (_format_json_value(member, depth + 1) for member in value)))
    return _format_json_value(
        next((value[name] for name in _DISPLAY_NAME_KEYS if name in value), None), depth + 1
    )
