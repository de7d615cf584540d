"""Builds the report's section on the trend."""

from srgm_ui.features.data.charts import build_failure_rate_chart
from srgm_ui.features.trend.charts import build_laplace_chart
from srgm_ui.features.trend.summary import summarize_trend
from srgm_ui.presentation.chart_builder import REPORT_CHART_HEIGHT
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project


def build_trend_section(project: Project) -> ReportSection:
    """Return the section with the failure rate and the Laplace factor of `project`."""
    analysis, data = project.analysis, project.data
    charts = [
        build_failure_rate_chart(data, REPORT_CHART_HEIGHT),
        build_laplace_chart(data, analysis.trend, REPORT_CHART_HEIGHT),
    ]
    return ReportSection("Trend", summarize_trend(analysis), charts)
