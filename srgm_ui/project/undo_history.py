"""One session's recent projects and its undo and redo stacks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from srgm_ui.project.dataset import Dataset
from srgm_ui.project.model import Project
from srgm_ui.project.settings import filter_view_settings

MAX_UNDO_STEPS, MAX_RECENT_PROJECTS, MAX_HISTORY_MB = 200, 20, 100


@dataclass(frozen=True)
class UndoStep:
    """One undoable change, from the project `before` to the project `after`."""

    label: str
    before: Project
    after: Project
    replaced: Project | None = None  # The recent project that `after` replaced.
    coalesce_key: str = ""  # The same for all updates of one drag.


@dataclass(frozen=True)
class UndoHistory:
    """An immutable undo history. `recent` holds each project's latest state, the current one first.

    Undo removes nothing from `recent`, so the data that it switches away from stay selectable.
    """

    recent: tuple[Project, ...]
    undo_stack: tuple[UndoStep, ...] = ()
    redo_stack: tuple[UndoStep, ...] = ()

    @property
    def current_project(self) -> Project:
        return self.recent[0]

    def find_project(self, key: str) -> Project | None:
        """Return the recent project with `key`, or None."""
        return next((project for project in self.recent if project.key == key), None)

    def get_step_start(self, coalesce_key: str) -> Project:
        """Return the project before the step that `coalesce_key` extends, else the current one."""
        return (
            self.undo_stack[-1].before
            if self._extends_last_step(coalesce_key)
            else self.current_project
        )

    def _extends_last_step(self, coalesce_key: str) -> bool:
        """Return whether a change with `coalesce_key` merges into the last undo step."""
        return bool(
            coalesce_key
            and self.undo_stack
            and self.undo_stack[-1].coalesce_key == coalesce_key
            and not self.redo_stack
        )

    def record_change(self, label: str, project: Project, coalesce_key: str = "") -> UndoHistory:
        """Return the history with a step to `project`.

        Consecutive changes with the same `coalesce_key` form one step. A change of view adds none.
        """
        if _is_equal_ignoring_views(project, self.current_project):
            return self.with_current_project(project)
        before = self.get_step_start(coalesce_key)
        steps = self.undo_stack[:-1] if self._extends_last_step(coalesce_key) else self.undo_stack
        if not _is_equal_ignoring_views(project, before):
            replaced = None if project.key == before.key else self.find_project(project.key)
            steps = (*steps, UndoStep(label, before, project, replaced, coalesce_key))
        return UndoHistory(self.with_current_project(project).recent, steps)._enforce_limits()

    def with_current_project(self, project: Project) -> UndoHistory:
        """Return the history with `project` as the current one, without adding a step."""
        others = [other for other in self.recent if other.key != project.key]
        return replace(self, recent=(project, *others))

    def undo(self) -> UndoHistory:
        """Return the history with the last step undone, if there is one."""
        if not self.undo_stack:
            return self
        step = self.undo_stack[-1]
        history = self.with_current_project(step.replaced) if step.replaced else self
        recent = history.with_current_project(self._apply_latest_views(step.before)).recent
        return UndoHistory(recent, self.undo_stack[:-1], (*self.redo_stack, step))

    def redo(self) -> UndoHistory:
        """Return the history with the last undone step reapplied, if there is one."""
        if not self.redo_stack:
            return self
        step = self.redo_stack[-1]
        recent = self.with_current_project(self._apply_latest_views(step.after)).recent
        return UndoHistory(recent, (*self.undo_stack, step), self.redo_stack[:-1])

    def _apply_latest_views(self, project: Project) -> Project:
        """Return `project` with its latest view settings, which Undo and Redo do not change."""
        latest = self.find_project(project.key) or project
        return _strip_view_settings(project).with_settings(**filter_view_settings(latest.settings))

    def list_datasets(self) -> list[Dataset]:
        """Return every referenced data set: the current one, then by distance in steps."""
        steps = (*reversed(self.undo_stack), *reversed(self.redo_stack))
        step_projects = [
            step_project
            for step in steps
            for step_project in (step.before, step.after, step.replaced)
        ]
        projects = [self.current_project, *filter(None, step_projects), *self.recent]
        return list(dict.fromkeys(project.dataset for project in projects))

    def _enforce_limits(self) -> UndoHistory:
        """Return the history within its limits, evicting the oldest steps, then the oldest
        project.
        """
        history = replace(self, undo_stack=self.undo_stack[-MAX_UNDO_STEPS:])
        if len(history.recent) > MAX_RECENT_PROJECTS:
            # A sample can be reopened, so it is evicted before the user's own data.
            samples = [project for project in history.recent[1:] if not project.user_data_name]
            evicted = (samples or history.recent)[-1]
            history = replace(history, recent=tuple(p for p in history.recent if p is not evicted))
        while _sum_file_megabytes(history.list_datasets()) > MAX_HISTORY_MB and (
            history.undo_stack or history.recent[1:]
        ):
            recent_mb = _sum_file_megabytes(project.dataset for project in history.recent)
            if history.undo_stack and (recent_mb <= MAX_HISTORY_MB or not history.recent[1:]):
                history = replace(history, undo_stack=history.undo_stack[1:])
            else:
                history = replace(history, recent=history.recent[:-1])
        return history


def _sum_file_megabytes(datasets: Iterable[Dataset]) -> float:
    """Return the size of the files of `datasets`. Bytes that several share count once."""
    files = [
        content
        for dataset in datasets
        for content in (dataset.source.content, dataset.source.effort)
        if content
    ]
    return sum({id(file): len(file) for file in files}.values()) / 2**20


def _strip_view_settings(project: Project) -> Project:
    """Return `project` without the settings that only select a view."""
    return project.without_settings(filter_view_settings(project.settings))


def _is_equal_ignoring_views(first: Project, second: Project) -> bool:
    """Return whether `first` and `second` differ in view settings at most."""
    return _strip_view_settings(first) == _strip_view_settings(second)
