"""The immutable project: its data, reader options, settings and increments."""

import copy
import secrets
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from srgm import Bugs, DataError
from srgm.reading.lexicon.matching import normalize_text
from srgm.tracker.bugs import Field
from srgm_core.data import FailureData
from srgm_ui.project.analysis_cache import AnalysisCache
from srgm_ui.project.dataset import Dataset
from srgm_ui.project.samples import SAMPLES, build_sample_key
from srgm_ui.project.scope import (
    SETTING_NAME_BY_FIELD,
    UNNAMED_RELEASE,
    Scope,
    ScopedData,
    select_bugs,
    truncate_scoped_data,
)
from srgm_ui.project.settings import (
    MIN_POSITIVE_VALUE,
    SETTINGS,
    Settings,
    SettingScope,
    is_valid_setting,
    list_setting_names,
    rescale_settings,
)
from srgm_ui.project.source import IncrementSet, Source


@dataclass(frozen=True, init=False)
class Project:
    """An immutable unit of work. Each method that would change it returns a new project.

    `unfiltered_data` and `all_bugs` are the file as read; the other data follow the scope in the
    settings. All extend to the end of the file. An earlier range end applies only to the project
    that `apply_range_end` returns.
    """

    dataset: Dataset
    # Only the user's overrides; `get_setting` also returns defaults.
    settings: Mapping[str, Any]
    increments: IncrementSet | None  # None until the user supplies increments.
    key: str  # Identifies the project across all its undo steps.
    paper_case: str  # The paper whose case study this is; otherwise empty.
    scope: Scope = field(compare=False)
    _in_range: ScopedData | None = field(compare=False, repr=False)

    def __init__(
        self,
        source: Source,
        settings: Mapping[str, Any] | None = None,
        data: FailureData | None = None,
        increments: IncrementSet | None = None,
        bugs: Bugs | None = None,
    ) -> None:
        """Raise DataError if `source` cannot be read, or the scope in `settings` is
        invalid for it.
        """
        project_key = build_sample_key(source.sample) if source.sample else secrets.token_hex(8)
        vars(self).update(dataset=Dataset(source, data, bugs), increments=increments)
        vars(self).update(_build_settings_fields(copy.deepcopy(dict(settings or {}))))
        vars(self).update(key=project_key, paper_case="", _in_range=None)
        self.dataset.get_scoped_data(self.scope)

    def _replace_fields(self, **fields: Any) -> Project:
        """Return a shallow copy with `fields` replaced."""
        clone = copy.copy(self)
        vars(clone).update(fields)
        return clone

    @classmethod
    def from_source(cls, source: Source) -> Project:
        """Return the project with which the dashboard first shows `source`."""
        source, start = source.extract_start_option()
        project = cls(source)
        return project.apply_valid_settings(
            project.build_initial_settings() | ({"since": start} if start else {})
        )[0]

    def build_initial_settings(self) -> Settings:
        """Return a sample's preset settings, or the inferred cycle of an export that has
        releases.
        """
        if sample := self.source.sample:
            return dict(SAMPLES[sample].settings)
        bugs = self.all_bugs
        if bugs is None or not (bugs.values("target") or bugs.values("release")[1:]):
            return {}
        return {"cycle": self.infer_cycle()}

    def infer_cycle(self) -> str:
        """Return the release that the scope names, else the one that recent bugs and fixes
        target.
        """
        scope_releases = [name for name in (self.scope.cycle, *self.scope.releases) if name]
        release = (
            scope_releases[-1].removesuffix(".x")
            if scope_releases
            else self.all_bugs and self.all_bugs.next_release()
        )
        return release if release and is_valid_setting("cycle", release) else UNNAMED_RELEASE

    @property
    def source(self) -> Source:
        return self.dataset.source

    @property
    def title(self) -> str:
        return f"The case of {self.paper_case}" if self.paper_case else self.source.name

    @property
    def user_data_name(self) -> str:
        """The name of the user's own file or increments; empty for a sample without either."""
        if not self.source.sample:
            return self.source.name
        return self.increments.name if self.increments else ""

    @property
    def unfiltered_data(self) -> FailureData:
        """The failures of the entire file, before the scope is applied."""
        return self.dataset.unfiltered_data

    @property
    def all_bugs(self) -> Bugs | None:
        return self.dataset.all_bugs

    @property
    def _scoped_data(self) -> ScopedData:
        return self._in_range or self.dataset.get_scoped_data(self.scope)

    @property
    def analysis(self) -> AnalysisCache:
        """The cached analyses of `data`."""
        return self._scoped_data.analysis

    @property
    def data(self) -> FailureData:
        """The failures in scope, on the selected time scale."""
        return self.analysis.data

    @property
    def calendar_time_data(self) -> FailureData:
        """The failures in scope, on elapsed time even if an effort is the selected time scale."""
        return self._scoped_data.calendar_time_data

    @property
    def time_scale(self) -> str | None:
        """The name of the effort that is the time scale, or None for elapsed time."""
        return self.scope.clock or None

    @property
    def bugs(self) -> Bugs | None:
        return self._scoped_data.bugs

    def get_setting(self, name: str) -> Any:
        """Return the user's value of the setting `name`, else its default."""
        return self.settings[name] if name in self.settings else self.get_default(name)

    def get_default(self, name: str) -> Any:
        """Return the default of the setting `name`, which may depend on this project."""
        default = SETTINGS[name].default
        return default(self) if callable(default) else copy.copy(default)

    def find_effort_name(self, name: str) -> str | None:
        """Return the effort that matches `name` in any letter case, or None."""
        matches = [
            effort
            for effort in self.unfiltered_data.effort
            if normalize_text(effort) == normalize_text(name)
        ]
        return name if name in matches else next(iter(matches), None)

    def select_bugs_ignoring(self, field: Field) -> Bugs | None:
        """Return the bugs in scope without the filter on `field`.

        For "release" the start is cleared too, so that each release is seen from its own start.
        """
        cleared_filters: dict[str, Any] = {SETTING_NAME_BY_FIELD[field]: ()}
        if field == "release":
            cleared_filters |= {"since": "", "cycle": "", "count_serious": False}
        bugs, scope = self.all_bugs, self.scope._replace(**cleared_filters)
        if bugs is None:
            return None
        return self.analysis.get_or_compute(("across", field), lambda: select_bugs(bugs, scope))

    def apply_range_end(self) -> Project:
        """Return this project with its data truncated at the `until` setting.

        Do not use the result to assess a release.
        """
        current, until = self._scoped_data, self.settings.get("until")
        if not until or self._in_range:
            return self
        try:
            truncated = current.analysis.get_or_compute_large(
                ("until", until), lambda: truncate_scoped_data(self.unfiltered_data, current, until)
            )
        except DataError:  # An edited project file can hold any end.
            return self
        return self if truncated is current else self._replace_fields(_in_range=truncated)

    def ignore_range_end(self) -> Project:
        """Return this project with untruncated data, reversing `apply_range_end`."""
        return self._replace_fields(_in_range=None) if self._in_range else self

    def with_settings(self, **changes: Any) -> Project:
        """Return a copy with `changes`, and without the settings that they invalidate.

        To change the scope use `with_scope`, which also updates the dependent settings.
        """
        changed_names = [
            name for name, value in changes.items() if self.settings.get(name) != value
        ]
        retained = self.without_settings(
            [invalidated for name in changed_names for invalidated in SETTINGS[name].invalidates]
        ).settings
        return self._replace_fields(
            **_build_settings_fields({**retained, **copy.deepcopy(changes)})
        )

    def without_settings(self, names: Collection[str]) -> Project:
        """Return a copy with the settings `names` reset to their defaults."""
        retained = {name: value for name, value in self.settings.items() if name not in names}
        return self._replace_fields(**_build_settings_fields(retained))

    def with_increments(self, increments: IncrementSet | None) -> Project:
        """Return a copy with `increments`."""
        return self._replace_fields(increments=increments)

    def with_paper_case(self, paper: str) -> Project:
        """Return a copy that is identified as the case study of `paper`."""
        return self._replace_fields(key=f"case:{paper}", paper_case=paper)

    def with_new_identity(self) -> Project:
        """Return a copy with a new key, which the history treats as a separate project."""
        return self._replace_fields(key=secrets.token_hex(8), paper_case="")

    def with_identity_of(self, previous: Project) -> Project:
        """Return a copy with the key of `previous`, which the history treats as its next step."""
        return self._replace_fields(key=previous.key, paper_case=previous.paper_case)

    def with_range_end(self, until: str | float) -> Project:
        """Return a copy whose range ends at `until`.

        `until` is a date, a time on the axis of `unfiltered_data`, or "" for the end of the data.
        Raises DataError if no failure would remain.
        """
        current = self._scoped_data
        if until and truncate_scoped_data(self.unfiltered_data, current, until) is not current:
            return self.with_settings(until=until)
        return self.without_settings(["until"])

    def _drop_invalid_range_end(self) -> tuple[Project, bool]:
        """Return a copy without `until` if that is invalid for the data, and whether it
        was valid.
        """
        try:
            return self.with_range_end(self.get_setting("until")), True
        except DataError:
            return self.without_settings(["until"]), False

    def with_scope(self, **changes: Any) -> Project:
        """Return a copy with the scope `changes`, and with the dependent settings updated.

        Raises DataError if no failure would remain.
        """
        for changed_name, exclusive_name, empty_value in (
            ("cycle", "releases", []),
            ("releases", "cycle", ""),
        ):
            if changes.get(changed_name) and self.settings.get(exclusive_name):
                changes[exclusive_name] = empty_value
        release_names = Scope.from_settings({**self.settings, **changes}).release_names
        if release_names and release_names != self.scope.release_names:
            # The range and history kind of one release do not apply to another.
            changes = {
                name: "" for name in ("since", "until", "history") if self.settings.get(name)
            } | changes
        stale_names: tuple[str, ...] = ()
        if release_names != self.scope.release_names:
            # These settings applied to the previous release.
            stale_names = ("kept_start", "counted", "counted_as", "left_out", "waivers")
        updated = self.without_settings(
            [*list_setting_names(SettingScope.SNAPSHOT), *stale_names]
        ).with_settings(**changes)
        time_shift = updated.calendar_time_data.end - self.calendar_time_data.end
        if updated.time_scale != self.time_scale:
            scale_ratios = [
                project.data.end / project.calendar_time_data.end for project in (updated, self)
            ]
            updated = updated.with_settings(
                **rescale_settings(updated.settings, scale_ratios[0] / scale_ratios[1])
            )
        data_axis_names = () if updated.time_scale else ("deadline", "ship_at", "forecast_until")
        for name in ("release_date", *data_axis_names):
            if (time := updated.settings.get(name)) and not isinstance(time, str):
                # Without dates the time is relative to the start, which may have moved.
                updated = updated.with_settings(
                    **{name: time + time_shift if time + time_shift > 0 else ""}
                )
        if time_shift and not updated.time_scale and (pins := updated.get_setting("pins")):
            updated = updated.with_settings(
                pins=[_shift_pin_deadline(pin, time_shift) for pin in pins]
            )
        return updated.drop_stale_plan_times(self)._drop_invalid_range_end()[0]

    def drop_stale_plan_times(self, previous: Project) -> Project:
        """Return a copy without the test plan's times if the time unit differs from `previous`.

        This applies to a plan based on a fit, whose times are in the pilot data's unit.
        """
        is_stale = (
            self.settings.get("plan_source") == "fit" and self.data.unit != previous.data.unit
        )
        return self.without_settings(["duration", "at"]) if is_stale else self

    def with_range_start(self, time: float) -> Project:
        """Return a copy whose range starts at `time`, which is on the axis of `data`."""
        time_data = self.calendar_time_data
        if self.time_scale:
            cumulative_effort = np.cumsum(time_data.get_effort(self.time_scale))
            time = time_data.cumulative()[0][
                np.searchsorted(cumulative_effort, time * (1 + 1e-9), "right") - 1
            ]
        if calendar := time_data.since(time).calendar:
            return self.with_scope(since=calendar.start.isoformat())
        return self.with_scope(since=float(self.unfiltered_data.end - time_data.end + time))

    def apply_valid_settings(self, settings: Mapping[str, Any]) -> tuple[Project, list[str]]:
        """Return a copy with those `settings` that are valid for the data, and the others'
        names.
        """
        project, rejected_names = self, []
        for name in list_setting_names(SettingScope.SELECTION):
            if name in settings:
                candidate = project.with_settings(**{name: settings[name]})
                try:
                    self.dataset.get_scoped_data(candidate.scope)
                    project = candidate
                except DataError:
                    rejected_names.append(name)
        accepted = {name: value for name, value in settings.items() if name not in rejected_names}
        project, is_end_valid = project.with_settings(**accepted)._drop_invalid_range_end()
        return project, rejected_names if is_end_valid else [*rejected_names, "until"]


def _shift_pin_deadline(pin: Settings, time_shift: float) -> Settings:
    """Return `pin` with a numeric deadline moved by `time_shift`."""
    deadline = pin.get("deadline")
    if not deadline or isinstance(deadline, str):
        return pin
    return pin | {"deadline": max(deadline + time_shift, MIN_POSITIVE_VALUE)}


def _build_settings_fields(settings: Settings) -> dict[str, Any]:
    """Return the `settings` and `scope` fields of a project that has `settings`."""
    return {"settings": frozendict(settings), "scope": Scope.from_settings(settings)}
