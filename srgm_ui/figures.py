"""The dashboard's charts as Plotly figures, for notebooks and scripts. See docs/test-log.md."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

import srgm
from srgm import Costs, Demonstration, Fit, OpenForecast
from srgm_core.data import FailureData, to_failure_data
from srgm_core.data.dates import TimeLike
from srgm_core.forecasting import Forecast
from srgm_ui.features.cost.charts import build_cost_chart, build_forecast_cost_chart
from srgm_ui.features.data.charts import build_cumulative_chart, build_failure_rate_chart
from srgm_ui.features.demonstration.charts import build_demonstration_chart
from srgm_ui.features.forecast.charts import build_fan_chart
from srgm_ui.features.models.charts import MODEL_CHARTS, build_mean_value_chart
from srgm_ui.features.readiness.analysis import FAN_QUANTILES, BacklogForecast, list_forecast_times
from srgm_ui.features.readiness.charts import build_backlog_chart
from srgm_ui.features.trend.charts import build_laplace_chart
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project.settings.defaults import compute_default_horizon

__all__ = [
    "cost",
    "demonstration",
    "failure_rate",
    "failures",
    "fits",
    "forecast",
    "open_bugs",
    "trend",
]

_HEIGHT = 400


def _to_standalone_figure(chart: go.Figure) -> go.Figure:
    """Return a copy of `chart` with a theme, which Streamlit supplies in the dashboard.

    Unlike `chart`, the copy validates later changes.
    """
    traces = [trace.to_plotly_json() for trace in chart.data]
    figure = go.Figure(traces, chart.layout.to_plotly_json())
    figure.layout.template = "plotly_white"
    return figure.update_layout(
        font_family="system-ui, sans-serif", hovermode="closest", margin_pad=6
    )


def _filter_usable_fits(fitted: Fit | Sequence[Fit]) -> list[Fit]:
    """Return the fits in `fitted` that did not fail.

    Raises ValueError if there are none, or if they are fits to different data.
    """
    all_fits = [fitted] if isinstance(fitted, Fit) else list(fitted)
    usable = [fit for fit in all_fits if fit.status != "failed"]
    if not usable:
        raise ValueError(
            f"There is no fit to draw. {all_fits[0].message if all_fits else ''}".strip()
        )
    if len({(fit.data.total, fit.data.end, fit.data.unit) for fit in usable}) > 1:
        raise ValueError("The fits in one figure must be fits to the same data.")
    return usable


def _parse_future_time(data: FailureData, until: TimeLike) -> float:
    """Convert `until` to a time on the axis of `data`; ValueError unless it is after the end."""
    time = float(data.time_of(until))
    if not data.end < time < np.inf:
        raise ValueError(
            f"until must be after the end of the data, {Timeline(data).format_time(data.end)}."
        )
    return time


def failures(data: FailureData) -> go.Figure:
    """Plot the cumulative failures in `data`; for a fleet, those per system."""
    return _to_standalone_figure(build_cumulative_chart(to_failure_data(data), _HEIGHT))


def failure_rate(data: FailureData) -> go.Figure:
    """Plot the failures in `data` per unit of time.

    Many short periods are grouped into longer ones.
    """
    return _to_standalone_figure(build_failure_rate_chart(to_failure_data(data), _HEIGHT))


def trend(data: FailureData) -> go.Figure:
    """Plot the Laplace factor of `data` over time, against the band of no trend."""
    return _to_standalone_figure(
        build_laplace_chart(to_failure_data(data), srgm.laplace(data), _HEIGHT)
    )


def fits(fitted: Fit | Sequence[Fit], view: str = "mean") -> go.Figure:
    """The curves of fitted models.

    Args:
        fitted: One fit, or several to the same data. Those that failed are left out.
        view: "mean", "intensity", "mtbf", "error", "reliability", "density" or "distribution".

    Returns:
        The figure. "mean" has a 95% band around the first fit, up to the end of the data, if that
        fit is by maximum likelihood.
    """
    if view not in MODEL_CHARTS:
        raise ValueError(f"There is no view {view!r}. The views are: {', '.join(MODEL_CHARTS)}.")
    usable = _filter_usable_fits(fitted)
    if view == "mean" and usable[0].method == "mle":
        return _to_standalone_figure(
            build_mean_value_chart(usable, (usable[0], srgm.confidence_intervals(usable[0])))
        )
    return _to_standalone_figure(MODEL_CHARTS[view][1](usable))


def forecast(result: Forecast, until: TimeLike | None = None) -> go.Figure:
    """The failures so far, continued by a forecast's median and its 50% and 90% ranges.

    Args:
        result: What `srgm.forecast` returned.
        until: A time or a date after the data's end. By default, about 30% of the test ahead.

    Returns:
        The figure.
    """
    data = result.data
    end_time = (
        data.end + compute_default_horizon(data)
        if until is None
        else _parse_future_time(data, until)
    )
    return _to_standalone_figure(build_fan_chart(result, end_time))


def cost(source: Fit | Sequence[Fit] | Forecast, costs: Costs) -> go.Figure:
    """The expected total cost against the time of release.

    Args:
        source: One fit, several fits to the same data, or a forecast.
        costs: The prices.

    Returns:
        The figure, with each curve's lowest point marked. A forecast's curve starts now.
    """
    if isinstance(source, Forecast):
        return _to_standalone_figure(build_forecast_cost_chart(source, costs))
    minima = {fit: srgm.optimal_release(fit, costs) for fit in _filter_usable_fits(source)}
    return _to_standalone_figure(build_cost_chart(minima, costs))


def open_bugs(
    result: OpenForecast, until: TimeLike, *, severities: Sequence[str] = ()
) -> go.Figure:
    """The bugs found, fixed and open so far, and the forecast of the open ones.

    Args:
        result: What `srgm.forecast_open` returned.
        until: A day number or a date after the end of the data, such as the day of the release.
        severities: Count only bugs of these severities. By default, all.

    Returns:
        The figure, with the forecast's median and its 50% and 90% ranges.
    """
    bugs, names = result.backlog.source, [severities] if isinstance(severities, str) else severities
    days = list_forecast_times(bugs, _parse_future_time(to_failure_data(bugs), until) - bugs.end)
    fan = result.quantiles(days, FAN_QUANTILES, severities=names)
    return _to_standalone_figure(build_backlog_chart(BacklogForecast(bugs, days, fan, names)))


def demonstration(result: Demonstration) -> go.Figure:
    """The path of a test through the regions of the demonstration chart.

    Args:
        result: What `srgm.demonstrate` returned.

    Returns:
        The figure, framed on the verdict.
    """
    return _to_standalone_figure(build_demonstration_chart(result, result.unit, _HEIGHT))
