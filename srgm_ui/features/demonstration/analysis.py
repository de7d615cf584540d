"""The demonstration test that the settings define: on the project's data, or failure-free."""

from dataclasses import asdict
from datetime import date
from typing import NamedTuple

import numpy as np

from srgm import DataError, Demonstration, SequentialTest, demonstrate, laplace
from srgm_core.data import FailureCounts, FailureData
from srgm_core.data.exposure import compute_time_on_test
from srgm_ui.formatting.text import find_nearest_round_number, format_quantity
from srgm_ui.project.model import Project

FAILURE_FREE_TEST_UNITS = ("hours", "days", "weeks", "minutes", "seconds", "runs", "cycles")
_EXAMPLE_TIME, _EXAMPLE_MTBF = 1000.0, 500.0
_START_CANDIDATE_COUNT = 20


class DemonstrationSetup(NamedTuple):
    """A configured demonstration test.

    `result` uses example values unless the user set both the target and the test.
    """

    result: Demonstration
    unit: str
    has_target: bool
    has_run: bool

    def format_duration(self, length: float) -> str:
        """Format `length` with the test's unit."""
        return format_quantity(length, self.unit)


def is_failure_free_test(project: Project) -> bool:
    """Return whether the user entered a failure-free test instead of using the project's data."""
    return project.settings.get("demo_source") == "quiet"


def get_mtbf_setting_name(project: Project) -> str:
    """Return the name of the setting that holds the target MTBF of the selected test."""
    return "quiet_mtbf" if is_failure_free_test(project) else "demo_mtbf"


def compute_example_mtbf(project: Project) -> float:
    """Return the target MTBF to use until the user sets one."""
    data = project.data
    if is_failure_free_test(project):
        return _EXAMPLE_MTBF
    return find_nearest_round_number(
        float(compute_time_on_test(data, np.array(data.end))) / data.total
    )


def build_demonstration_setup(project: Project, mtbf: float | None = None) -> DemonstrationSetup:
    """Return the configured test, with `mtbf` as its target if given."""
    settings, setting_name = project.settings, get_mtbf_setting_name(project)
    test_parameters = {key: settings.get(f"demo_{key}") for key in ("ratio", "alpha", "beta")}
    test = SequentialTest(
        mtbf or settings.get(setting_name) or compute_example_mtbf(project),
        **{key: value for key, value in test_parameters.items() if value},
    )
    if not is_failure_free_test(project):
        result = demonstrate(project.data, **asdict(test), since=resolve_demo_start(project))
        return DemonstrationSetup(result, project.data.unit, setting_name in settings, True)
    result = demonstrate(settings.get("quiet_time", _EXAMPLE_TIME), **asdict(test))
    unit = (
        selected_unit
        if (selected_unit := settings.get("quiet_unit")) in FAILURE_FREE_TEST_UNITS
        else FAILURE_FREE_TEST_UNITS[0]
    )
    return DemonstrationSetup(result, unit, setting_name in settings, "quiet_time" in settings)


def resolve_demo_calendar_start(project: Project) -> float:
    """Return the start of the test on the axis of `project.calendar_time_data`.

    The setting is a date or a time in the unfiltered data, so that it survives a change of scope or
    time scale. A start outside the data is ignored.
    """
    time_data, start_value = project.calendar_time_data, project.settings.get("demo_start") or 0
    if not isinstance(start_value, str):
        time = start_value - (project.unfiltered_data.end - time_data.end)
    elif time_data.calendar:
        time = float(time_data.calendar.times_at(np.array(start_value, "M8[D]"), start_of_day=True))
    else:
        time = 0
    return (
        time
        if time > 0 and _convert_to_time_scale(project, time) * (1 + 1e-9) < project.data.end
        else 0.0
    )


def _convert_to_time_scale(project: Project, time: float) -> float:
    """Convert the elapsed `time` to the selected time scale of `project`."""
    if not project.time_scale:
        return time
    completed_mask = project.calendar_time_data.cumulative()[0] <= time
    return float(project.calendar_time_data.get_effort(project.time_scale)[completed_mask].sum())


def resolve_demo_start(project: Project) -> float:
    """Return the start of the test on the axis of `project.data`."""
    return _convert_to_time_scale(project, resolve_demo_calendar_start(project))


def to_demo_start_setting(project: Project, time_point: float | date) -> float | str:
    """Convert `time_point`, a date or a time on the axis of `calendar_time_data`, to
    `demo_start`.
    """
    time_data = project.calendar_time_data
    if isinstance(time_point, date):
        return time_point.isoformat()
    if time_data.calendar:
        return time_data.calendar.shift_origin(time_point)[1].start.isoformat()
    return project.unfiltered_data.end - time_data.end + time_point


def _detect_trend_since(data: FailureData, since: float) -> str:
    """Return "growth" or "decay" if `data` have a Laplace trend after `since`, else ""."""
    try:
        verdict = laplace(data.since(since)).verdict
    except DataError:  # There is no failure after `since`.
        return ""
    return verdict if verdict in ("growth", "decay") else ""


def detect_demo_trend(project: Project) -> str:
    """Return "growth" or "decay" if the failure rate was not constant during the test, else ""."""
    if is_failure_free_test(project):
        return ""
    since = resolve_demo_start(project)
    return project.analysis.get_or_compute(
        ("unsteady", since), lambda: _detect_trend_since(project.data, since)
    )


def find_stationary_start(project: Project) -> float | None:
    """Return a later start such that no start from it onward shows a trend, or None.

    It is on the axis of `project.calendar_time_data`.
    """
    since, time_data = resolve_demo_calendar_start(project), project.calendar_time_data

    def search_start() -> float | None:
        times = np.linspace(since, time_data.end, _START_CANDIDATE_COUNT + 1)[1:-1]
        observation_times = time_data.cumulative()[0]
        if time_data.calendar:
            times = np.floor(times)
        elif isinstance(time_data, FailureCounts):
            times = np.append(0, observation_times)[
                np.searchsorted(observation_times, times, "right")
            ]
        else:
            times = np.array([float(f"{time:.2g}") for time in times])
        stationary_start = None
        # Search backwards, because a rise followed by a fall would test as no trend.
        for time in np.unique(times[times > since])[::-1].tolist():
            if (scaled_time := _convert_to_time_scale(project, time)) < project.data.end:
                if _detect_trend_since(project.data, scaled_time):
                    break
                stationary_start = time
        return stationary_start

    return project.analysis.get_or_compute(("steady start", since), search_start)
