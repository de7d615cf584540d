"""The data inputs of the Increments page: two uploaded tables, or a tracker's releases."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from srgm import DataError, read_increments
from srgm.tracker.bugs import MIN_BUGS
from srgm.tracker.groups import BugGroup, BugGrouping
from srgm.tracker.increments import MAX_TEST_DAYS, convert_to_increments
from srgm_ui.features.data.input_tabs import MAX_UPLOAD_MB, render_data_error
from srgm_ui.project import IncrementSet, Source, load_sample_increments
from srgm_ui.project.model import Project
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.settings import SettingScope, list_setting_names
from srgm_ui.web.session.state import get_session
from srgm_ui.web.uploads import render_file_uploader
from srgm_ui.web.widgets.output import render_caption, render_csv_download


def replace_increments(project: Project, increments: IncrementSet) -> Project:
    """Return `project` with `increments`, and without the settings for the previous ones."""
    return project.without_settings(list_setting_names(SettingScope.INCREMENTS)).with_increments(
        increments
    )


def read_increment_tables(
    tables: Mapping[str, Source], current: IncrementSet | None
) -> IncrementSet | None:
    """Return the increments in the "fault" and "metric" `tables`, or else based on `current`.

    Returns None if there are no faults for the metrics yet. Raises DataError for an invalid table.
    """
    faults, metrics = tables.get("fault"), tables.get("metric")
    content, options = (metrics.content, metrics.options) if metrics else (None, None)
    suffix = f" and {metrics.name}" if metrics else ""
    if faults:
        increments, notes = read_increments(faults.content, content, faults.options, options)
        return IncrementSet(faults.name + suffix, increments, notes, dict(tables))
    # Without a fault table, metrics attach to the transferred releases or a saved project's
    # increments.
    base = current and (current.base or current)
    if not base or not metrics:
        return base
    tested_increments = [
        replace(increment, metrics={}) for increment in base.increments if increment.faults
    ]
    increments, notes = read_increments(tested_increments, content, None, options)
    return IncrementSet(base.name + suffix, increments, (*base.notes, *notes), dict(tables), base)


_UPLOAD_LABELS = {
    "fault": "Faults per test day: increment, day, faults",
    "metric": "Metrics (optional): increment, then any columns",
}
# session state key
_PENDING_TABLES_KEY = "tables of increments that are refused, or wait for another"


class _PendingTables(NamedTuple):
    """Uploaded tables that are not in use: rejected with `error`, or waiting for a fault table."""

    tables: dict[str, Source]
    error: DataError | None = None


def get_active_increments() -> IncrementSet:
    """Return the user's increments, or the paper's if there are none or the sample is selected."""
    project = get_session().project
    if project.increments and project.get_setting("increment_source") != "sample":
        return project.increments
    return load_sample_increments()


def use_releases_as_increments(releases_split: BugGrouping, focus: BugGroup) -> None:
    """Use the releases in `releases_split` with enough bugs as increments, and predict `focus`."""
    session = get_session()
    eligible_groups = [
        group for group in releases_split.groups if group is focus or group.bugs.total >= MIN_BUGS
    ]
    note = f"Each release with {MIN_BUGS} bugs or more is followed for up to {MAX_TEST_DAYS} days."
    name = f"{session.project.source.name}, by release"
    releases = IncrementSet(name, convert_to_increments(eligible_groups), (note,))
    predicted_name = releases.increments[eligible_groups.index(focus)].name
    st.session_state.pop(_PENDING_TABLES_KEY, None)
    session.commit_and_reset_widgets(
        "Use the releases as increments",
        replace_increments(session.project, releases).with_settings(increment=predicted_name),
    )


def _get_pending_tables() -> _PendingTables:
    """Return this session's `_PendingTables`."""
    return st.session_state.get(_PENDING_TABLES_KEY, _PendingTables({}))


def _get_active_tables() -> Mapping[str, Source]:
    """Return the tables of the project's increments, by kind."""
    increments = get_session().project.increments
    return increments.tables if increments else {}


def _commit_tables(label: str, tables: Mapping[str, Source]) -> bool:
    """Commit the increments in `tables` as the undo step `label`, and return whether there are any.

    Raise DataError if a table is invalid.
    """
    session = get_session()
    if increments := read_increment_tables(tables, session.project.increments):
        session.commit(label, replace_increments(session.project, increments))
        st.session_state.pop(_PENDING_TABLES_KEY, None)
    return bool(increments)


def _handle_table_upload(kind: str, source: Source) -> None:
    """Use `source` as the table of `kind`, or record it as pending.

    The two tables are uploaded separately, so `source` is first tried with the pending table.
    """
    get_session().reset_widgets()
    candidate_tables = {**_get_pending_tables().tables, kind: source}
    errors = []
    for tables in (
        (candidate_tables, {kind: source}) if len(candidate_tables) > 1 else (candidate_tables,)
    ):
        try:
            if _commit_tables(f"Open {source.name}", {**_get_active_tables(), **tables}):
                return
        except DataError as error:
            # A copy has no traceback, so it does not keep the partly read file in memory.
            errors.append(copy.copy(error))
    st.session_state[_PENDING_TABLES_KEY] = _PendingTables(
        candidate_tables, errors[0] if errors else None
    )


def _remove_table(kind: str) -> None:
    """Discard the pending table of `kind` or, if there is none, remove the active metrics table."""
    other_pending = {
        name: table for name, table in _get_pending_tables().tables.items() if name != kind
    }
    if kind in _get_pending_tables().tables:
        del st.session_state[_PENDING_TABLES_KEY]
        for name, table in other_pending.items():
            _handle_table_upload(name, table)
        return
    tables = {name: table for name, table in _get_active_tables().items() if name != kind}
    _commit_tables("Remove the metrics", tables)
    get_session().reset_widgets()


def _describe_table_status(kind: str) -> str:
    """Return the caption that names the active and the pending table of `kind`."""
    active_table, pending_table = (
        _get_active_tables().get(kind),
        _get_pending_tables().tables.get(kind),
    )
    parts = [f"Received: {active_table.name}"] if active_table else []
    if pending_table and _get_pending_tables().error:
        parts.append(f"Not in use: {pending_table.name}")
    elif pending_table:
        parts.append(f"{pending_table.name} waits for a table of faults.")
    return " · ".join(parts) or "Nothing received yet."


def render_increment_uploaders() -> None:
    """Render the uploaders of the fault and metrics tables, with their status and any error."""
    for column, (kind, label) in zip(st.columns(2), _UPLOAD_LABELS.items(), strict=True):
        with column:

            def handle_upload(name: str, content: bytes, kind: str = kind) -> None:
                _handle_table_upload(kind, Source(name, content))

            render_file_uploader(label, kind, handle_upload, max_upload_size=MAX_UPLOAD_MB)
            with st.container(horizontal=True, vertical_alignment="center"):
                render_caption(_describe_table_status(kind))
                if kind in _get_pending_tables().tables or (
                    kind == "metric" and kind in _get_active_tables()
                ):
                    action = "Dismiss" if kind in _get_pending_tables().tables else "Remove"
                    st.button(
                        action,
                        f"remove-{kind}",
                        on_click=_remove_table,
                        args=[kind],
                        type="tertiary",
                    )
                render_csv_download(
                    f"example {kind}s", partial(read_sample_bytes, f"shiina-{kind}s"), "Example"
                )
    render_caption(
        "For the increment that is not tested yet, give its metrics and no faults. The Compare "
        "page can send a tracker's releases here, in place of a fault table."
    )
    if (error := _get_pending_tables().error) and (
        choice := render_data_error(error, "increments")
    ) is not None:
        kind, _, option = (error.argument or "").partition("_options.")
        failed_source = {**_get_active_tables(), **_get_pending_tables().tables}[kind]
        _handle_table_upload(kind, failed_source.with_options(**{option: choice}))
        st.rerun()
