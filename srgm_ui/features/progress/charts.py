"""Charts the effort remaining, and the bugs found, fixed, open and forecast."""

from typing import Any

import numpy as np

from srgm import FailureCounts
from srgm_core.data import Floats
from srgm_core.forecasting.predictive import compute_interval_probabilities
from srgm_ui.features.progress.analysis import WeeklyStatus
from srgm_ui.features.progress.snapshot import get_plan
from srgm_ui.features.progress.summary import get_effort_noun, is_execution_complete
from srgm_ui.formatting.text import capitalize_first
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import ACCENT_COLOR, OBSERVED_COLOR, SERIES_COLORS, LineStyle

_EFFORT_COLOR, _FOUND_COLOR, _FIXED_COLOR = SERIES_COLORS[:3]
_OPEN_COLOR = SERIES_COLORS[4]
_HISTORY_POINT_COUNT, _FORECAST_POINT_COUNT = 200, 30
_LINE_WIDTH = 2.6
_AXIS_PADDING = 1.04  # The axes end at this multiple of their largest value.
_MIN_LABEL_DISTANCE = 0.09  # as a fraction of the x axis
_LEGEND_Y = 1.14  # above the target's label of two lines, as a fraction of the plot's height
_MAX_FINISH_RATIO = 1.5  # A finish beyond this multiple of the other times is cut off.


def _find_chart_end(status: WeeklyStatus) -> float:
    """Return the last time to draw: the target, the plan's end or the expected finish."""
    end = status.target.time
    if plan := get_plan(status.current.data):
        end = max(end, float(plan.ends[-1]))
    if status.progress and (finish_time := status.progress.finish_time):
        end = max(end, min(finish_time[1], _MAX_FINISH_RATIO * end))
    return _AXIS_PADDING * end


def _sample_times(status: WeeklyStatus, start: float, stop: float, count: int) -> Floats:
    """Return about `count` times from `start` to `stop`; whole periods if the data are dated."""
    times = np.linspace(start, stop, count)
    if status.current.data.calendar:
        times = np.clip(np.ceil(times), start, np.ceil(stop))
    return np.unique(np.append(start, times))


def _add_effort_lines(chart: ChartBuilder, status: WeeklyStatus, future_times: Floats) -> None:
    """Add the effort left to a second y axis: planned, actual, and forecast at `future_times`."""
    data, progress = status.current.data, status.progress
    if not (progress and isinstance(data, FailureCounts) and (plan := data.plan)):
        return
    noun = capitalize_first(get_effort_noun(status))
    plan_times = np.append(0, plan.ends)
    planned = plan.total - plan.planned_by(plan_times)
    actual = np.maximum(plan.total - np.append(0, np.cumsum(data.effort[plan.effort_name])), 0)
    plan_style, actual_style = LineStyle(OBSERVED_COLOR, "dash"), LineStyle(_EFFORT_COLOR)
    chart.add_line(plan_times, planned, f"{noun} left, plan", plan_style, 1.8, yaxis="y2")
    actual_times = np.append(0, data.ends)
    chart.add_line(actual_times, actual, f"{noun} left", actual_style, _LINE_WIDTH, yaxis="y2")
    if not is_execution_complete(status):
        quantiles = progress.predict_remaining_effort(future_times)
        _add_forecast(chart, future_times, quantiles, f"{noun} left", _EFFORT_COLOR, "y2")
    chart.y_axis["side"] = "right"
    chart.layout["yaxis2"] = chart.y_axis | {
        "title": {"text": f"{noun} left"},
        "overlaying": "y",
        "side": "left",
        "showgrid": False,
        "tickmode": "auto",
        "range": [0, _AXIS_PADDING * plan.total],
    }


def _add_forecast(
    chart: ChartBuilder, times: Floats, quantiles: Floats, name: str, color: str, axis: str = "y"
) -> None:
    """Add the low end, median and high end in `quantiles` to the y `axis` of `chart`."""
    low, median, high = quantiles
    style: dict[str, Any] = {"showlegend": False, "yaxis": axis}
    chart.add_band(times, low, high, f"{name}, 90% range", color, 0.18, **style)
    chart.add_line(
        times, median, f"{name}, forecast", LineStyle(color, "dot"), _LINE_WIDTH, **style
    )


def _mark_dates(chart: ChartBuilder, status: WeeklyStatus, end: float) -> None:
    """Mark now and the target of `status` on `chart`, whose x axis runs to `end`."""
    now, target = status.current.data.end, status.target
    has_room = target.time - now > _MIN_LABEL_DISTANCE * end
    chart.add_vertical_line(now, "now" if has_room else "", side="left")
    chart.add_vertical_line(target.time, target.text, ACCENT_COLOR)
    # A centered label of two lines is narrow enough to belong to only one of the lines.
    label = chart.layout["annotations"][-1]
    label |= {"text": f"{status.target_label}<br>{label['text']}", "xanchor": "center"}
    chart.layout["legend"]["y"] = _LEGEND_Y


def build_progress_chart(status: WeeklyStatus, height: int = 400) -> LazyFigure:
    """Return the chart of `status`, with the series that its data have and their forecasts."""
    current, data = status.current, status.current.data
    noun = capitalize_first(status.event_noun)
    system_suffix = " per system" if len(data.system_ends) > 1 else ""
    chart, end = (
        ChartBuilder(status.timeline, noun + system_suffix, height),
        _find_chart_end(status),
    )
    past_times = _sample_times(status, 0, data.end, _HISTORY_POINT_COUNT).clip(max=data.end)
    future_times = _sample_times(status, data.end, end, _FORECAST_POINT_COUNT)
    future_times = np.union1d(future_times, status.target.time)
    found_quantiles = data.found_by(data.end) + current.forecast.quantiles(
        future_times, compute_interval_probabilities(0.9)
    )
    series: list[tuple[str, Floats, str, Floats | None]] = [
        ("found", data.found_by(past_times), _FOUND_COLOR, found_quantiles)
    ]
    if current.open_forecast:
        open_quantiles = current.predict_open_quantiles(future_times)
        series += [
            ("fixed", current.count_fixed(past_times), _FIXED_COLOR, None),
            ("open", current.count_open(past_times), _OPEN_COLOR, open_quantiles),
        ]
    y_max = 1.0
    for name, counts, color, quantiles in series:
        chart.add_line(past_times, counts, f"{noun} {name}", LineStyle(color), _LINE_WIDTH)
        y_max = max(y_max, counts.max())
        if quantiles is not None:
            _add_forecast(chart, future_times, quantiles, f"{noun} {name}", color)
            y_max = max(y_max, quantiles.max())
    chart.set_y_range(0, _AXIS_PADDING * y_max)
    _add_effort_lines(chart, status, future_times)
    # One legend entry stands for every dotted line.
    legend_style = LineStyle(OBSERVED_COLOR, "dot")
    chart.add_line([data.end], [np.nan], "Forecast, 90% range", legend_style, _LINE_WIDTH)
    _mark_dates(chart, status, end)
    chart.set_x_range(0, end)
    return chart.build_figure()
