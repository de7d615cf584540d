"""Charts the reliability trend."""

from typing import Any

import numpy as np

from srgm_core.data import FailureData
from srgm_core.trend import (
    CRITICAL_VALUE,
    Trend,
    compute_cumulative_mtbf,
    compute_moving_mtbf,
    compute_mtbf_window,
)
from srgm_core.trend.change_detection import ChangePoint
from srgm_core.trend.growth import Duane, MeanCumulative
from srgm_ui.features.data.charts import (
    LATER_FAILURES_LABEL,
    add_observed_rates,
    get_cumulative_axis_title,
    get_rate_axis_title,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure, downsample_indices
from srgm_ui.presentation.palette import (
    ACCENT_COLOR,
    OBSERVED_COLOR,
    SERIES_COLORS,
    LineStyle,
    get_model_style,
    get_series_style,
)


def _finish_with_change_point(
    chart: ChartBuilder, data: FailureData, change: ChangePoint | None
) -> LazyFigure:
    """Mark `change` on `chart` if it was detected, and return the figure."""
    if change and change.found:
        side = "left" if change.time > data.end / 2 else "right"
        chart.add_vertical_line(change.time, "change point", SERIES_COLORS[3], side)
    return chart.build_figure()


def build_change_point_chart(
    data: FailureData, change: ChangePoint, height: int = 380
) -> LazyFigure:
    """Return a chart of the observed failure rate, with `change` marked if it was detected."""
    chart = ChartBuilder(Timeline(data), get_rate_axis_title(data), height)
    add_observed_rates(chart, data, ACCENT_COLOR)
    chart.layout["showlegend"] = True
    return _finish_with_change_point(chart, data, change)


def build_laplace_chart(
    data: FailureData, trend: Trend, height: int = 380, change: ChangePoint | None = None
) -> LazyFigure:
    """Return a chart of the running Laplace factor of `trend`, over the band of no significant
    trend.
    """
    chart = ChartBuilder(Timeline(data), "Laplace factor (below the band: growth)", height)
    critical_values = np.full(2, CRITICAL_VALUE)
    chart.add_band(
        np.array([0, data.end]),
        -critical_values,
        critical_values,
        "No evidence of a trend (±1.96)",
        OBSERVED_COLOR,
    )
    chart.add_line(trend.times, trend.running, "Laplace factor so far", LineStyle(ACCENT_COLOR))
    chart.add_markers(trend.times[-1:], trend.running[-1:], "Now", ACCENT_COLOR, 10, legend=False)
    return _finish_with_change_point(chart, data, change)


def build_running_mtbf_chart(
    data: FailureData, height: int = 380, change: ChangePoint | None = None
) -> LazyFigure:
    """Return a chart of the test time per failure, over all failures and over the latest ones."""
    chart = ChartBuilder(Timeline(data), f"Test time per failure ({data.unit})", height)
    times, mtbf = compute_cumulative_mtbf(data)
    chart.add_line(
        *compute_moving_mtbf(data),
        f"Over the latest {compute_mtbf_window(data):,} failures",
        get_series_style(1),
        1.6,
    )
    chart.add_line(times, mtbf, "Over all failures so far", LineStyle(ACCENT_COLOR))
    chart.add_markers(times[-1:], mtbf[-1:], "Now", ACCENT_COLOR, 10, legend=False)
    chart.y_axis["rangemode"] = "tozero"
    return _finish_with_change_point(chart, data, change)


def build_duane_chart(data: FailureData, growth: Duane, height: int = 360) -> LazyFigure:
    """Return a log-log chart of the cumulative MTBF, on which the power law is a straight line."""
    x_title = "Time since the range began" if Timeline(data).origin else "Test time"
    chart = ChartBuilder(f"{x_title} ({data.unit})", f"MTBF ({data.unit})", height)
    positive_mask = growth.cumulative_mtbf > 0  # A logarithmic axis cannot show 0.
    times, mtbf = growth.times[positive_mask], growth.cumulative_mtbf[positive_mask]
    indices = downsample_indices(np.log(times), mtbf, 600)
    chart.add_markers(times[indices], mtbf[indices], "Observed, cumulative", size=5)
    if data.continued:
        _add_later_mtbf(chart, data.continued, data.end)
    first_time, last_time = times.min(initial=data.end / 2), (data.continued or data).end
    if not growth.message:
        end_times, line_style = np.array([first_time, last_time]), get_model_style("power-law")
        chart.add_line(end_times, growth.fitted(end_times), "Power law, cumulative", line_style)
        chart.add_line(
            end_times,
            growth.instantaneous(end_times),
            "Power law, at that time",
            LineStyle(line_style.color, "dash"),
        )
        low, high = np.clip(growth.mtbf_bounds, growth.mtbf / 100, growth.mtbf * 100)
        error_bars = {
            "array": [high - growth.mtbf],
            "arrayminus": [growth.mtbf - low],
            "color": ACCENT_COLOR,
        }
        chart.add_markers(
            data.end, growth.mtbf, "Demonstrated MTBF", ACCENT_COLOR, 10, error_y=error_bars
        )
    _configure_log_axis(chart.x_axis, first_time, last_time)
    _configure_log_axis(chart.y_axis, mtbf.min(initial=data.end), mtbf.max(initial=first_time))
    return chart.build_figure()


def _add_later_mtbf(chart: ChartBuilder, all_data: FailureData, since: float) -> None:
    """Add markers for the cumulative MTBF of `all_data` after `since` to `chart`."""
    times, mtbf = compute_cumulative_mtbf(all_data)
    times, mtbf = times[times > since], mtbf[times > since]
    indices = downsample_indices(np.log(times), mtbf, 600)
    chart.add_markers(
        times[indices], mtbf[indices], LATER_FAILURES_LABEL, OBSERVED_COLOR, 7, "circle-open"
    )


def _configure_log_axis(axis: dict[str, Any], low: float, high: float) -> None:
    """Make `axis` logarithmic, with ticks that suit the range from `low` to `high`.

    By default, Plotly labels every digit of a decade, and those labels overlap when written in
    full.
    """
    decades = np.log10(high / low)
    axis["type"] = "log"
    if decades > 1:
        # D2 gives 1, 2 and 5.
        axis["dtick"] = "D2" if decades < 4 else int(np.ceil(decades / 8))
    if 1e-4 < low <= high < 1e7:
        axis["tickformat"] = ",~r"


def build_mean_cumulative_chart(
    data: FailureData, fleet: MeanCumulative, height: int = 400
) -> LazyFigure:
    """Return a chart of the mean cumulative function `fleet`, with its confidence band."""
    chart = ChartBuilder(Timeline(data), get_cumulative_axis_title(data), height)
    times = np.concatenate([[data.system_starts.min()], fleet.times, [data.end]])
    mean, low, high = (
        np.concatenate([[0], y, y[-1:]]) for y in (fleet.mean, fleet.low, fleet.high)
    )
    chart.add_band(times, low, high, f"{fleet.level:.0%} band", ACCENT_COLOR, shape="hv")
    chart.add_line(
        times, mean, "Mean cumulative function", LineStyle(ACCENT_COLOR), line={"shape": "hv"}
    )
    return chart.build_figure()


def build_systems_at_risk_chart(data: FailureData, height: int = 400) -> LazyFigure:
    """Return a chart of the number of systems under observation over time."""
    chart = ChartBuilder(Timeline(data), "Systems under observation", height)
    times = np.unique(np.concatenate([[0], data.system_starts, data.system_ends]))
    system_counts = data.count_systems_at_risk((times[:-1] + times[1:]) / 2)
    chart.add_line(
        times,
        np.append(system_counts[0], system_counts),
        "Systems",
        LineStyle(OBSERVED_COLOR),
        line={"shape": "vh"},
        legend=False,
    )
    chart.y_axis |= {"rangemode": "tozero", "dtick": 1 if system_counts.max() < 8 else None}
    return chart.build_figure()
