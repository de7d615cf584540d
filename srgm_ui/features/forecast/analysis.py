"""Computes the forecast under the what-if for future effort."""

from srgm import Forecast, forecast
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import (
    list_effort_names,
    resolve_effort_rate,
    resolve_future_effort,
)


def has_effort_what_if(project: Project) -> bool:
    """Return whether `project` records effort, and the user has set its future rate."""
    is_set = "effort_pace" in project.settings or project.get_setting("pace") != 1
    return is_set and bool(list_effort_names(project))


def forecast_effort_what_if(project: Project) -> Forecast:
    """Return the forecast on elapsed time at the constant future effort of `project`."""
    rate = resolve_effort_rate(project)
    effort_forecast = project.analysis.get_or_compute(
        ("by", rate.name), lambda: forecast(rate.data.by_effort(rate.name))
    )
    return effort_forecast.at_pace(resolve_future_effort(project) / rate.period, rate.data)
