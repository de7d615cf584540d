"""Selects the subset of the data that every page analyses, and its time scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from srgm import Bugs, DataError, FailureCounts
from srgm.tracker.bugs import Field
from srgm.tracker.bugs.inferred_exclusions import restore_named_rows
from srgm.tracker.bugs.records import Day
from srgm_core.data import FailureData
from srgm_ui.project.analysis_cache import AnalysisCache

SETTING_NAME_BY_FIELD: dict[Field, str] = {
    "release": "releases",
    "severity": "severities",
    "component": "components",
}
UNNAMED_RELEASE = "the next release"


class Scope(NamedTuple):
    """The filters on the data. An empty filter selects everything; `releases` overrides `cycle`."""

    releases: tuple[str, ...] = ()
    severities: tuple[str, ...] = ()
    components: tuple[str, ...] = ()
    since: str | float = ""
    clock: str = ""
    cycle: str = ""
    count_serious: bool = False
    history: str = ""
    kept_start: str = ""  # The cycle start that was estimated from an earlier export.
    # Open bugs that the user counts, regardless of any inference.
    counted: tuple[str, ...] = ()
    counted_as: tuple[tuple[str, str], ...] = ()  # the name and severity of those that get another

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Scope:
        """Return the scope that `settings` define."""
        values = {name: settings[name] for name in cls._fields if name in settings}
        values.update(
            (name, tuple(values.get(name, ())))
            for name in (*SETTING_NAME_BY_FIELD.values(), "counted")
        )
        values["counted_as"] = tuple(values.get("counted_as", {}).items())
        scope = cls(**values)
        return scope._replace(cycle="") if scope.releases else scope

    def get_filter_values(self, field: Field) -> tuple[str, ...]:
        """Return the selected values of `field`."""
        return getattr(self, SETTING_NAME_BY_FIELD[field])

    @property
    def release_names(self) -> set[str]:
        """The cycle and releases, which determine the start unless the user sets one."""
        return {self.cycle and f"cycle {self.cycle}", *self.releases} - {""}


@dataclass(frozen=True)
class ScopedData:
    """The data in a scope.

    `calendar_time_data` is on elapsed time, and `analysis.data` on the selected time scale.
    """

    scope: Scope
    bugs: Bugs | None
    calendar_time_data: FailureData
    analysis: AnalysisCache


def apply_scope(unfiltered: FailureData, all_bugs: Bugs | None, scope: Scope) -> ScopedData:
    """Return the part of `unfiltered` and `all_bugs` that `scope` selects.

    Raises DataError if `scope` is invalid for the data or leaves no failure.
    """
    bugs, time_data = all_bugs, unfiltered
    has_bug_filter = scope.cycle or any(map(scope.get_filter_values, SETTING_NAME_BY_FIELD))
    _validate_time_point(unfiltered, scope.since, "start")
    if all_bugs is not None and (has_bug_filter or scope.since or scope.counted):
        bugs = select_bugs(all_bugs, scope)
        time_data = count_bugs_per_period(unfiltered, bugs)
    elif has_bug_filter:
        raise DataError("These data have no releases, severities or components to choose from.")
    elif scope.since:
        time_data = unfiltered.since(scope.since).with_metadata(notes=unfiltered.notes)
        time_data = (
            time_data
            if unfiltered.calendar
            else time_data.with_metadata(origin=resolve_start_time(unfiltered, scope))
        )
    if history := scope.history:
        history_kind: Any = history
        time_data, bugs = (
            time_data.with_metadata(history=history_kind),
            bugs and bugs.with_metadata(history=history_kind),
        )
    if not scope.clock:
        return ScopedData(scope, bugs, time_data, AnalysisCache(time_data))
    data = time_data.by_effort(scope.clock)
    prior_effort = (
        float(unfiltered.get_effort(scope.clock).sum()) - data.end if scope.since else 0.0
    )
    return ScopedData(
        scope, bugs, time_data, AnalysisCache(data.with_metadata(origin=max(prior_effort, 0.0)))
    )


def truncate_scoped_data(
    unfiltered: FailureData, current: ScopedData, until: str | float
) -> ScopedData:
    """Return `current` as it was known at `until`: a date, or a time on the axis of `unfiltered`.

    Truncated data have no bugs, since only their current state is known. Raises DataError if
    `until` is invalid for the data or leaves no failure.
    """
    scope = current.scope
    _validate_time_point(unfiltered, until, "end")
    if unfiltered.calendar:
        end_time = float(current.calendar_time_data.time_of(until))
    else:
        end_time = float(until) - resolve_start_time(unfiltered, scope)
    if end_time >= current.calendar_time_data.end:
        return current
    if end_time <= 0:
        raise DataError("The range must end after it starts.")
    try:
        time_data = current.calendar_time_data.until(end_time).with_metadata(
            notes=current.calendar_time_data.notes
        )
    except DataError:
        raise DataError("That range holds no failure.") from None
    data = time_data.by_effort(scope.clock) if scope.clock else time_data
    data = data.with_metadata(continued=current.analysis.data, origin=current.analysis.data.origin)
    return ScopedData(scope, None, time_data, AnalysisCache(data))


def resolve_start_time(unfiltered: FailureData, scope: Scope) -> float:
    """Return the start of `scope` on the axis of undated `unfiltered`; for counts, a period's
    start.
    """
    since = float(scope.since or 0)
    if isinstance(unfiltered, FailureCounts):
        return float(unfiltered.starts[-len(unfiltered.since(since).ends)])
    return since


def _validate_time_point(unfiltered: FailureData, time_point: str | float, label: str) -> None:
    """Raise DataError unless `time_point` is empty, a date for dated data or a number otherwise."""
    if time_point and isinstance(time_point, str) != bool(unfiltered.calendar):
        expected_format = (
            "a date, as YYYY-MM-DD" if unfiltered.calendar else f"a number of {unfiltered.unit}"
        )
        raise DataError(f"For these data the {label} must be {expected_format}.")


def select_bugs(bugs: Bugs, scope: Scope, restored_bugs: Bugs | None = None) -> Bugs:
    """Return the `bugs` in `scope`.

    `restored_bugs` is the entire export with inferences reversed, by default for `scope.counted`.
    The start is derived from `bugs` alone, so that counting another bug never moves it.
    """
    start: Day | None = scope.since or None
    if scope.cycle and not start:
        start = scope.kept_start or bugs.find_cycle_start(scope.cycle).day
    elif not start and (releases := [name for name in scope.releases if name]):
        selects_all = bugs.mask_matching(
            "release", bugs.resolve_names("release", scope.releases)
        ).all()
        start = None if selects_all else bugs.real_start(releases)
    if restored_bugs is None and scope.counted:
        severities = dict(scope.counted_as)
        restored_bugs = restore_named_rows(
            bugs.unfiltered, {name: severities.get(name, "") for name in scope.counted}
        )
    if restored_bugs is not None:
        first_day = bugs.unfiltered.end - bugs.end + 1
        bugs = restored_bugs if first_day == 1 else restored_bugs.select(start=first_day)
    if scope.cycle:
        bugs, start = bugs.cycle(scope.cycle, start), None
    filters = {
        setting: scope.get_filter_values(field) for field, setting in SETTING_NAME_BY_FIELD.items()
    }
    bugs = bugs.select(**filters, start=start)
    return bugs.with_serious() if scope.count_serious else bugs


def list_filter_options(bugs: Bugs, field: Field) -> list[str]:
    """Return the selectable values of `field`.

    A release line, such as "2.1.x", follows its patches.
    """
    names: list[str] = []
    for line, patches in bugs.groups(field).items():
        names += [*patches, line]
    return list(dict.fromkeys(names))


def find_latest_release_lines(bugs: Bugs) -> list[str]:
    """Return the release lines that contain the latest release of `bugs`."""
    latest = bugs.latest_release() or bugs.values("release")[-1:]
    return [line for line, names in bugs.groups("release").items() if set(latest) & set(names)]


def find_affected_release_lines(bugs: Bugs, cycle: str) -> list[str]:
    """Return the release lines in which bugs name `cycle` as affected; empty if no bug does."""
    aliases = bugs.get_release_aliases(cycle)
    return [line for line, names in bugs.groups("release").items() if aliases & set(names)]


def count_bugs_per_period(unfiltered: FailureData, bugs: Bugs) -> FailureCounts:
    """Return the count of `bugs` in each period of `unfiltered`, with the effort of that period."""
    assert unfiltered.calendar and bugs.calendar and isinstance(unfiltered, FailureCounts)
    counts = bugs.failures(unfiltered.calendar.step)
    edges = compute_day_start_time(unfiltered, bugs.calendar.start) + np.append(0, counts.ends)
    effort = {
        name: np.diff(
            np.interp(edges, np.append(0, unfiltered.ends), np.append(0, np.cumsum(amounts)))
        )
        for name, amounts in unfiltered.effort.items()
    }
    return FailureCounts(
        counts.ends,
        counts.counts,
        effort=effort,
        unit=unfiltered.unit,
        calendar=counts.calendar,
        notes=unfiltered.notes,
        warnings=unfiltered.warnings,
    ).with_metadata(history=counts.history, earlier=counts.earlier)


def compute_day_start_time(data: FailureData, day: date) -> float:
    """Return the time at which `day` starts, on the axis of the dated `data`."""
    assert data.calendar
    return data.calendar.time_at(day - timedelta(1)) if day > date.min else 0.0
