"""The state of one user session. Every edit of its project goes through `Session.commit`."""

import copy
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from srgm import DataError
from srgm_ui.formatting.text import format_list
from srgm_ui.project import Project, Source
from srgm_ui.project.settings import SettingScope, decode_settings_query, list_setting_names
from srgm_ui.project.storage import links, project_file
from srgm_ui.project.undo_history import UndoHistory
from srgm_ui.project.undo_labels import ValueFormatter, build_undo_label
from srgm_ui.project.updates.carry_over import (
    find_continuation,
    find_newer_export,
    list_user_choices,
    open_unrelated_source,
    replace_source,
    resume_project,
)
from srgm_ui.project.updates.file_opening import START_FILE_ENV_VAR, open_file

_MAX_CACHED_DATASETS = 3  # older files are read and fitted again when the user reopens them


@dataclass
class Session:
    """The undo history and the transient UI state of one browser tab."""

    history: UndoHistory
    # Part of every widget key: incrementing it resets the widgets to the project's values.
    widget_generation: int = 0
    slider_centers: dict[str, float] = field(default_factory=dict)
    # The Edit grid's unsaved corrections, by the key of their project.
    grid_drafts: dict[str, Any] = field(default_factory=dict)
    notice: str = ""
    # the file and why it failed to load
    load_failure: tuple[Source | None, DataError] | None = None
    expired_data_name: str = ""  # name of this tab's user data, if it has expired
    revision: int = 0  # incremented at each change of `history`
    # A file that inherited no settings in this tab, and `revision` just after it was loaded.
    unmatched_file: tuple[Source, int] | None = None
    # A file that could inherit the settings of a project opened after it, and that project's key.
    newer_export: tuple[Source, str] | None = None
    # whether the current page applies the end of the data range
    applies_range_end: bool = False

    @classmethod
    def from_project(cls, project: Project, notice: str = "") -> Session:
        """Return a session whose history contains only `project`."""
        return cls(UndoHistory((project,)), notice=notice)

    @property
    def project(self) -> Project:
        return self.history.current_project

    @property
    def displayed_project(self) -> Project:
        """The current project, with the end of its data range applied if the page uses it."""
        return self.project.apply_range_end() if self.applies_range_end else self.project

    @property
    def latest_user_project(self) -> Project | None:
        """The most recent project with user-supplied data, or None."""
        return next((project for project in self.history.recent if project.user_data_name), None)

    def commit(self, label: str, project: Project, coalesce_key: str = "") -> None:
        """Make `project` current, as an undo step with `label` as the text of the Undo button.

        Consecutive commits with the same `coalesce_key`, such as those of a drag, form one step.
        """
        self._set_history(
            self.history.record_change(label, project.ignore_range_end(), coalesce_key)
        )

    def _set_history(self, history: UndoHistory) -> None:
        """Replace the history, report evicted user projects, and clear the caches of old
        datasets.
        """
        evicted = [
            old
            for old in self.history.recent
            if old.user_data_name and not history.find_project(old.key)
        ]
        if evicted:
            names = format_list([project.user_data_name for project in evicted])
            self.notice = f"{self.notice} To make room, {names} left your recent data.".strip()
        self.history, self.revision = history, self.revision + 1
        for dataset in history.list_datasets()[_MAX_CACHED_DATASETS:]:
            dataset.clear_caches()

    def commit_setting(
        self,
        name: str,
        value: Any,
        format_value: ValueFormatter | None = None,
        coalesce_key: str = "",
    ) -> None:
        """Commit the widget value `value` as the setting `name`, without resetting the widgets."""
        before, after = self.history.get_step_start(coalesce_key), self.project
        before = before.apply_range_end() if self.applies_range_end else before
        after = after.with_settings(**{name: value})
        self.commit(build_undo_label(before, after, [name], format_value), after, coalesce_key)

    def commit_and_reset_widgets(self, label: str, project: Project) -> None:
        """Commit a `project` that the widgets do not show yet, such as a preset, and reset them."""
        self.commit(label, project)
        self.reset_widgets()

    def update_settings(self, **settings: Any) -> None:
        """Commit `settings` as one undo step, and reset the widgets."""
        after = self.project.with_settings(**settings)
        self.commit_and_reset_widgets(
            build_undo_label(self.displayed_project, after, settings), after
        )

    def reset_widgets(self) -> None:
        """Make every widget take its value from the project on the next run."""
        self.widget_generation += 1
        self.slider_centers.clear()

    def undo(self) -> None:
        """Undo the latest step, and clear any load error."""
        self._set_history(self.history.undo())
        self.clear_errors()

    def redo(self) -> None:
        """Redo the latest undone step, and clear any load error."""
        self._set_history(self.history.redo())
        self.clear_errors()

    def clear_user_data(self) -> None:
        """Discard the whole history, and start again with the default sample."""
        self.history = UndoHistory((links.load_project_from_query({})[0],))
        self.notice, self.unmatched_file, self.newer_export = "", None, None
        self.grid_drafts = {}
        self.clear_errors()

    def open_project(self, project: Project, notice: str = "", label: str = "") -> None:
        """Commit `project` with `notice`, and clear any load error.

        `label` defaults to "Open …".
        """
        self.notice = notice
        name = f"the case of {project.paper_case}" if project.paper_case else project.title
        self.commit(label or f"Open {name}", project)
        self.clear_errors()

    def reopen_recent_project(self, key: str) -> None:
        """Open the recent project with `key`, if the history still contains it."""
        if recent_project := self.history.find_project(key):
            self.open_project(resume_project(recent_project, self.project))

    def load_source(self, source: Source) -> None:
        """Open `source`, or keep the current project and record the error for the Data page."""
        self.newer_export = None
        try:
            continuation = find_continuation(source, self.history.recent)
            self.open_project(*(continuation or open_unrelated_source(self.project, source)))
            is_matched = bool(continuation and list_user_choices(self.project))
        except DataError as error:
            self.record_load_failure(source, error)
            is_matched = False
        self.unmatched_file = None if is_matched or source.sample else (source, self.revision)

    def restore_project(self, project: Project) -> None:
        """Open the saved or stored `project`, and look for a newer export of it in this tab."""
        newer = find_newer_export(project, self.history.recent)
        self.open_project(project)
        self.newer_export = (newer, project.key) if newer else None

    def open_uploaded_file(self, name: str, content: bytes) -> None:
        """Open the uploaded `content`, which is either failure data or a saved project."""
        if project_file.is_project_file(content):
            self.open_project_file(content)
        else:
            self.load_source(Source(name, content))

    def open_project_file(self, content: bytes) -> None:
        """Open the saved project in `content`, or record the error if it is invalid."""
        try:
            self.restore_project(project_file.deserialize_project(content))
        except DataError as error:
            self.record_load_failure(None, error)

    @property
    def active_source(self) -> Source:
        """The source that failed to load, so that its options can be corrected, or else the current
        one.
        """
        return (self.load_failure and self.load_failure[0]) or self.project.source

    def reread_with_options(self, **options: Any) -> None:
        """Read `active_source` again with `options` changed."""
        self.reread_source(self.active_source.with_options(**options))

    def reread_source(self, source: Source, label: str = "") -> None:
        """Open `source`, which is `active_source` with other reader options."""
        if not source.is_same_file(self.project.source):
            self.load_source(source)
            return
        label = label or _describe_option_change(self.project.source.options, source.options)
        try:
            self.open_project(*replace_source(self.project, source), label)
        except DataError as error:
            if self.load_failure or not _differs_only_in_time_range(self.project.source, source):
                self.record_load_failure(source, error)
                return
            self.notice = f"Not changed: {error.question}"
            self.reset_widgets()

    def clear_errors(self) -> None:
        """Clear `load_failure` and `expired_data_name`, and reset the widgets."""
        self.load_failure, self.expired_data_name = None, ""
        self.reset_widgets()

    def record_load_failure(self, source: Source | None, error: DataError) -> None:
        """Record that `source` failed to load with `error`. `source` is None for a project file."""
        # A copy has no traceback, so it does not keep the partly read file in memory.
        self.load_failure = source, copy.copy(error)
        self.reset_widgets()

    def sync_query_params(self) -> None:
        """Update the URL's query parameters to match the current project."""
        query = links.build_project_query(self.project)
        if st.query_params.to_dict() != query:
            st.query_params.from_dict(query)


def _differs_only_in_time_range(old: Source, new: Source) -> bool:
    """Return whether `old` and `new` differ only in the options `start`, `end` and `as_of`.

    If so, the file itself is readable, and the widget with the invalid value must stay visible.
    """
    cleared_options: dict[str, Any] = dict.fromkeys(("end", "start", "as_of"))
    return (
        old.with_options(**cleared_options).options == new.with_options(**cleared_options).options
    )


def _describe_option_change(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """Return the undo label for a change of the reader options from `old` to `new`."""
    changed = [name for name in {**old, **new} if old.get(name) != new.get(name)]
    if len(changed) != 1:
        return "Reading options"
    name = changed[0]
    label, values = name.replace("_", " ").capitalize(), [old.get(name), new.get(name)]
    if any(isinstance(value, dict | list) for value in values):
        return label
    old_value, new_value = ("automatic" if value is None else value for value in values)
    return f"{label} {old_value} → {new_value}"


def get_session() -> Session:
    """Return the current session, and create it from the URL if there is none."""
    if "session" not in st.session_state:
        st.session_state["session"] = create_session(st.query_params.to_dict())
    return st.session_state["session"]


def create_session(
    query: dict[str, str], previous: Session | None = None, expired_name: str = ""
) -> Session:
    """Return the session for the URL parameters `query`.

    `previous` is the tab's earlier session, if any. `expired_name` names user data that the tab had
    and the server no longer holds.
    """
    if previous and not previous.expired_data_name:
        # A duplicated tab has the same ticket as the original tab, so it must get a copy of the
        # session.
        return _resume_session(query, replace(previous, slider_centers={}))
    expired_name = previous.expired_data_name if previous else expired_name
    session = _create_initial_session(query)
    if expired_name and "sample" not in query and not session.latest_user_project:
        session.expired_data_name = expired_name
    elif expired_name:
        session.notice = (
            f"Your work on {expired_name} has expired. This is {session.project.source.name}."
        )
    return session


def _resume_session(query: dict[str, str], session: Session) -> Session:
    """Return `session` after applying `query`, if that differs from its project's query."""
    if query == links.build_project_query(session.project):
        return session
    # Another URL was opened in the same tab. It replaces user data only if it names a sample.
    if "sample" in query or not (user_project := session.latest_user_project):
        linked_session = _create_initial_session(query)
        session.open_project(linked_session.project, linked_session.notice, "Open a link")
        return session
    scope_names = list_setting_names(SettingScope.SELECTION)
    settings = {
        name: value
        for name, value in decode_settings_query(query)[0].items()
        if name not in scope_names
    }
    session.open_project(user_project.with_settings(**settings), label="Open a link")
    return session


def _create_initial_session(query: dict[str, str]) -> Session:
    """Return a new session on the file given at server start, or else on the project in `query`."""
    notice = ""
    if (start_file_json := os.environ.get(START_FILE_ENV_VAR)) and "sample" not in query:
        try:
            return Session.from_project(open_file(**json.loads(start_file_json)))
        except DataError as error:
            notice = f"{error} A sample is shown instead."
    project, invalid_names = links.load_project_from_query(query)
    if invalid_names:
        notice = (
            f"This link has values that cannot be used ({', '.join(invalid_names)}), so "
            f"defaults stand "
            "in."
        )
    return Session.from_project(project, notice)
