"""Builds the report's section on the forecast."""

from srgm_ui.features.forecast.charts import build_fan_chart
from srgm_ui.features.forecast.summary import summarize_forecast
from srgm_ui.features.forecast.tables import build_forecast_table
from srgm_ui.presentation.chart_builder import REPORT_CHART_HEIGHT
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import resolve_horizon


def build_forecast_section(project: Project) -> ReportSection:
    """Return the section with the forecast of `project` over its horizon."""
    forecast, horizon = project.analysis.forecast, resolve_horizon(project)
    return ReportSection(
        "Forecast",
        summarize_forecast(forecast, horizon),
        [build_fan_chart(forecast, project.data.end + horizon, height=REPORT_CHART_HEIGHT)],
        [build_forecast_table(forecast, horizon)],
    )
