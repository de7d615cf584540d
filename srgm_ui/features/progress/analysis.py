"""Collects the results of the weekly report from a project's cached analyses."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from srgm import Convergence, DataError, FailureCounts, Progress, assess_progress
from srgm.tracker.readiness.arrivals import compute_horizons
from srgm_core.forecasting.predictive import FORECAST_HORIZON
from srgm_ui.features.progress.changes import WeeklyChanges, compare_snapshots
from srgm_ui.features.progress.snapshot import (
    CountRange,
    Snapshot,
    get_plan,
    take_previous_snapshot,
)
from srgm_ui.formatting.timeline import Timeline, format_date
from srgm_ui.project import Project, contract, exit_criteria
from srgm_ui.project.dated_forecast import get_dated_forecast, get_forecaster, resolve_dated_horizon


class TargetDate(NamedTuple):
    """The date for which the report forecasts.

    `time` is on the data's axis. `value` is an ISO date, or `time` for undated data. `source` is
    the `release_date` setting, the plan's last day, or the Forecast page's horizon.
    """

    time: float
    value: str | float
    text: str
    source: Literal["setting", "plan", "horizon"]


@dataclass(frozen=True)
class WeeklyStatus:
    """All results of the weekly report.

    Attributes:
        current: The counts and forecasts at the end of the data.
        convergence: The estimated total; that of the Models page, unless its axis is an effort.
        target_fraction: The fraction of the total whose date is reported.
        target: The date for which this week's and last week's forecasts are made.
        open_at_target: The bugs open on that date; None without fixes.
        previous_open_at_target: The same forecast, as of last week.
        progress: The execution against the plan; None without a plan.
        changes: The comparison with last week; None if no failure was known then.
    """

    current: Snapshot
    convergence: Convergence
    target_fraction: float
    target: TargetDate
    open_at_target: CountRange | None
    previous_open_at_target: CountRange | None
    progress: Progress | None
    changes: WeeklyChanges | None

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.current.data)

    @property
    def event_noun(self) -> str:
        """The plural noun for what the data count: "bugs" or "failures"."""
        has_bugs = self.current.bugs is not None or self.current.open_forecast or self.progress
        return "bugs" if has_bugs else "failures"

    @property
    def target_label(self) -> str:
        """The name of `target` on a chart."""
        if self.target.source == "setting":
            return "Acceptance" if self.current.bugs is None else "Release"
        return "End of the plan" if self.target.source == "plan" else "Forecast to"


def is_progress_sheet(project: Project) -> bool:
    """Return whether the data of `project` have a plan or fix counts."""
    data = project.calendar_time_data
    if project.bugs is not None or not isinstance(data, FailureCounts):
        return False
    return data.plan is not None or data.fix_counts is not None


def _build_target(
    timeline: Timeline, time: float, source: Literal["plan", "horizon"]
) -> TargetDate:
    """Return the target at `time` on `timeline`."""
    calendar = timeline.data.calendar
    value = calendar.date_at(time).isoformat() if calendar else time
    return TargetDate(time, value, timeline.format_time(time), source)


def find_plan_end(project: Project) -> TargetDate | None:
    """Return the last day with planned effort in `project`, or None unless it is in the future."""
    data = project.calendar_time_data
    if (plan := get_plan(data)) is None:
        return None
    time = float(plan.ends[plan.amounts > 0].max(initial=0))
    return _build_target(Timeline(data), time, "plan") if time > data.end else None


def describe_release_date_error(project: Project) -> str:
    """Return why the `release_date` setting of `project` is unusable; empty if usable or unset."""
    if release_date := project.get_setting("release_date"):
        try:
            data = exit_criteria.get_readiness_data(project)
            time = exit_criteria.convert_release_time(data, release_date)
            # The chart extends past the date, so the forecasts' limit must leave a margin.
            compute_horizons(data, [2 * time])
        except DataError as error:
            return error.question
    return ""


def resolve_target_date(project: Project) -> TargetDate:
    """Return the release date of `project`, else the plan's last day, else the horizon."""
    data, value = project.calendar_time_data, project.get_setting("release_date")
    timeline = Timeline(data)
    if value and not describe_release_date_error(project):
        time = max(float(data.time_of(value)), data.end)
        is_date = isinstance(value, str)
        text = format_date(date.fromisoformat(value)) if is_date else timeline.format_time(time)
        return TargetDate(time, value, text, "setting")
    horizon_end = data.end + min(resolve_dated_horizon(project), FORECAST_HORIZON * data.end)
    return find_plan_end(project) or _build_target(timeline, horizon_end, "horizon")


def _predict_open_bugs(snapshot: Snapshot, target: TargetDate) -> CountRange | None:
    """Return the range of the bugs open on `target` by `snapshot`, or None without fixes."""
    return snapshot.open_forecast.open_bugs(target.value) if snapshot.open_forecast else None


def compute_weekly_status(project: Project) -> WeeklyStatus:
    """Return the weekly report's results for `project`, always on elapsed time."""
    analysis, target = project.analysis, resolve_target_date(project)
    has_fixes = exit_criteria.has_fix_data(project)
    open_forecast = exit_criteria.forecast_open_bugs(project) if has_fixes else None
    current = Snapshot(get_dated_forecast(project), project.bugs, open_forecast)

    def compute_changes() -> WeeklyChanges | None:
        previous = take_previous_snapshot(current, get_forecaster(project))
        return compare_snapshots(previous, current) if previous else None

    changes = analysis.get_or_compute("weekly changes", compute_changes)
    progress = None
    if get_plan(current.data):
        progress = analysis.get_or_compute("progress", lambda: assess_progress(current.data))
    convergence = analysis.convergence
    if project.time_scale:
        convergence = analysis.get_or_compute(
            "dated convergence", lambda: Convergence.from_forecast(current.forecast)
        )
    return WeeklyStatus(
        current=current,
        convergence=convergence,
        target_fraction=contract.get_target_fraction(project),
        target=target,
        open_at_target=_predict_open_bugs(current, target),
        previous_open_at_target=_predict_open_bugs(changes.previous, target) if changes else None,
        progress=progress,
        changes=changes,
    )
