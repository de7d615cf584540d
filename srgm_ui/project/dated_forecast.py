"""The project's forecast on elapsed time, also if an effort is the selected time scale."""

import math
from functools import partial

import numpy as np

from srgm import FailureCounts, Forecast, forecast
from srgm.tracker.readiness.arrivals import Forecaster
from srgm_core.cost import MAX_HORIZON
from srgm_core.data import FailureData
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import resolve_horizon
from srgm_ui.project.settings.defaults import compute_default_horizon


def get_forecaster(project: Project) -> Forecaster:
    """Return the function that forecasts data on elapsed time by the time scale of `project`."""
    if not project.time_scale:
        return forecast
    return partial(_forecast_by_effort, project.calendar_time_data, project.time_scale)


def _forecast_by_effort(source: FailureData, effort_name: str, data: FailureData) -> Forecast:
    """Return the forecast of `data` by the effort `effort_name`, which `source` records."""
    if effort_name not in data.effort:  # The daily counts of a tracker's bugs have no effort.
        assert isinstance(data, FailureCounts) and data.calendar
        ends, totals = np.append(0, source.cumulative()[0]), np.cumsum(source.effort[effort_name])
        times = source.time_of(data.calendar.days_at(data.ends))
        amounts = np.diff(np.interp(times, ends, np.append(0, totals)), prepend=0)
        data = FailureCounts(
            data.ends, data.counts, effort={effort_name: amounts}, calendar=data.calendar
        ).with_metadata(history=data.history)
    return forecast(data, clock="" if data.unit == effort_name else effort_name)


def get_dated_forecast(project: Project) -> Forecast:
    """Return the cached forecast of `project` on the axis of its `calendar_time_data`."""
    if not project.time_scale:
        return project.analysis.forecast
    return project.analysis.get_or_compute(
        "dated forecast", lambda: get_forecaster(project)(project.calendar_time_data)
    )


def resolve_dated_horizon(project: Project) -> float:
    """Return the forecast's horizon in elapsed time.

    If the time scale is an effort, it is the median time in which the horizon's effort is spent.
    """
    horizon, data = resolve_horizon(project), project.calendar_time_data
    if not project.time_scale:
        return horizon
    length = get_dated_forecast(project).predict_time_to_effort(horizon) - data.end
    if not 0 < length < MAX_HORIZON * data.end:
        return compute_default_horizon(data)
    return float(math.ceil(length)) if data.calendar else float(f"{length:.3g}")
