"""Opens a file by path, for the command line and for a dashboard started on a file.

Reader options from the command line are merged over those that a project has saved.
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from srgm import DataError
from srgm.reading.lexicon.matching import normalize_text
from srgm_ui.project.model import Project
from srgm_ui.project.scope import find_latest_release_lines
from srgm_ui.project.settings import is_valid_setting
from srgm_ui.project.source import Source
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.carry_over import replace_source
from srgm_ui.project.updates.gate_settings import GateSettings, load_gate_settings

ColumnFilters = dict[str, list[str]]


def merge_reader_options(saved: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return `saved` updated with `overrides`.

    Meanings and filters merge by column and value.

    >>> merge_reader_options(
    ...     {"meanings": {"Status": {"Live": "closed", "QA": "closed"}}, "period": "week"},
    ...     {"meanings": {"status": {"qa": "open"}}, "period": "day"},
    ... )
    {'meanings': {'Status': {'Live': 'closed', 'QA': 'open'}}, 'period': 'day'}
    """
    options = {**saved, **overrides}
    if overrides.get("meanings"):
        options["meanings"] = _merge_meanings(saved.get("meanings") or {}, overrides["meanings"])
    for kind in ("keep", "drop"):
        if overrides.get(kind):
            options[kind] = _merge_filters(saved.get(kind) or {}, overrides[kind])
    if overrides.get("keep") and saved.get("drop"):
        # A saved `drop` would otherwise exclude the rows that the flag keeps.
        still_dropped = _subtract_filters(saved["drop"], overrides["keep"])
        options["drop"] = _merge_filters(still_dropped, overrides.get("drop") or {}) or None
    if overrides.get("keep") and saved.get("keep") == {}:  # An empty `keep` means `keep_all`.
        options.setdefault("keep_all", True)
    return {name: value for name, value in options.items() if value is not None}


def _normalize_value(value: str) -> str:
    """Return `value` stripped and case-folded."""
    return value.strip().casefold()


def _match_spelling(names: Iterable[str], name: str, normalize: Callable[[str], str]) -> str:
    """Return the element of `names` that equals `name` under `normalize`, else `name`."""
    return next((candidate for candidate in names if normalize(candidate) == normalize(name)), name)


def _to_string_list(values: str | Iterable[str]) -> list[str]:
    """Return `values`, one string or several values, as a list of strings."""
    return [values] if isinstance(values, str) else list(map(str, values))


def _merge_meanings(*layers: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """Merge `layers` by column and value. A later layer overrides an earlier one."""
    merged: dict[str, dict[str, Any]] = {}
    for layer in layers:
        for column, meanings in layer.items():
            column_meanings = merged.setdefault(_match_spelling(merged, column, normalize_text), {})
            for value, meaning in meanings.items():
                column_meanings[_match_spelling(column_meanings, value, _normalize_value)] = meaning
    return merged


def _merge_filters(*layers: ColumnFilters) -> ColumnFilters:
    """Return the union of the values in `layers` for each column."""
    merged: ColumnFilters = {}
    for layer in layers:
        for column, values in layer.items():
            column_values = merged.setdefault(_match_spelling(merged, column, normalize_text), [])
            column_values += [
                value for value in _to_string_list(values) if value not in column_values
            ]
    return merged


def _subtract_filters(filters: ColumnFilters, removed: ColumnFilters) -> ColumnFilters:
    """Return `filters` without the values in `removed`, and without the columns left empty."""
    removed_pairs = {
        (normalize_text(column), _normalize_value(value))
        for column in removed
        for value in removed[column]
    }
    remaining = {
        column: [
            value
            for value in _to_string_list(values)
            if (normalize_text(column), _normalize_value(value)) not in removed_pairs
        ]
        for column, values in filters.items()
    }
    return {column: values for column, values in remaining.items() if values}


# The environment variable in which `srgm dashboard FILE` passes the arguments of `open_file` to the
# app.
START_FILE_ENV_VAR = "SRGM_START_FILE"
STDIN_PATH = "-"


def _read_file_bytes(path: str) -> bytes:
    """Read `path`, or standard input for "-", up to one byte over the project size limit."""
    max_bytes = (project_file.MAX_PROJECT_MB << 20) + 1
    try:
        if path == STDIN_PATH:
            if sys.stdin is None:
                raise DataError("Standard input is closed. Pipe the file in, or give its path.")
            return sys.stdin.buffer.read(max_bytes)
        with Path(path).open("rb") as file:
            return file.read(max_bytes)
    except OSError as error:
        raise DataError(f"Cannot open {path}: {error.strerror}.") from None


def open_file(
    path: str,
    options: Mapping[str, Any],
    scope: Mapping[str, Any] | None = None,
    effort: str | None = None,
    guess_scope: bool = False,
    saved: str | None = None,
) -> Project:
    """Open the data file or saved project at `path`, with reader `options` and `scope` settings.

    `effort` is the path of an effort table, and `saved` that of a project whose settings and reader
    options apply. A setting that is invalid for the file raises DataError, since a gate that
    dropped it would check something else.
    """
    content, options, scope = _read_file_bytes(path), dict(options), dict(scope or {})
    # Applied as a setting, so that the project keeps its calendar.
    time_scale = options.pop("clock", None)
    effort_table = _read_file_bytes(effort) if effort else None
    name = "standard input" if path == STDIN_PATH else Path(path).name
    input_source = Source(name, content, options, effort=effort_table)
    if project_file.is_project_file(content):
        if saved:
            raise DataError(f"With --project, give a fresh export: {path} is a project itself.")
        project, start = _open_saved_project(input_source)
    elif saved:
        project, start = _open_updated_export(
            input_source, load_gate_settings(_read_file_bytes(saved))
        )
    else:
        source, start = input_source.extract_start_option()
        project = Project.from_source(source) if guess_scope else Project(source)
    if start and scope.setdefault("since", start) != start:
        raise DataError("--start and --since mean the same, so give only one of them.")
    if time_scale:
        project = _ensure_effort_column(project, time_scale)
        scope["clock"] = project.find_effort_name(time_scale) or time_scale
    return _apply_scope_settings(project, scope)


def _open_saved_project(input_source: Source) -> tuple[Project, str]:
    """Return the project in `input_source`, reread if it has options, and their `start`."""
    project, options = (
        project_file.deserialize_project(input_source.content),
        dict(input_source.options),
    )
    start = options.pop("start", "") if project.all_bugs is not None else ""
    if options or input_source.effort:
        source = project.source
        options = merge_reader_options(source.options, options)
        source = replace(source, options=options, effort=input_source.effort or source.effort)
        project = replace_source(project, source).project
    return project, start


def _open_updated_export(input_source: Source, saved: GateSettings) -> tuple[Project, str]:
    """Return the export in `input_source` with the settings of `saved`, and its `start` option."""
    options = merge_reader_options(saved.options, input_source.options)
    source, start = replace(
        input_source, options=options, expected_columns=saved.columns
    ).extract_start_option()
    saved.validate_export(source)
    return Project(source, saved.settings), start if "start" in input_source.options else ""


def _ensure_effort_column(project: Project, effort_name: str) -> Project:
    """Return `project`, reread with the column `effort_name` as an effort if it is not one yet."""
    if project.find_effort_name(effort_name):
        return project
    # The reader accepts any column that the `clock` option names.
    efforts = project.source.with_options(clock=effort_name).reading.timed.effort
    return replace_source(
        project, project.source.with_options(effort_columns=list(efforts))
    ).project


def _apply_scope_settings(project: Project, scope: dict[str, Any]) -> Project:
    """Validate `scope`, resolve the release "latest", and return `project` in that scope."""
    bugs = project.all_bugs
    if scope.get("releases") == ["latest"] and bugs and "latest" not in bugs.values("release"):
        scope["releases"] = find_latest_release_lines(bugs) or ["latest"]
    if invalid_names := [
        name for name, value in scope.items() if not is_valid_setting(name, value)
    ]:
        raise DataError(f"The value for {invalid_names[0]} is too long or out of range.")
    return project.with_scope(**scope) if scope else project
