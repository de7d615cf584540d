"""Charts the cost against the release time, and its sensitivity to each input."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from srgm import Costs, Fit, expected_cost
from srgm_core.cost import Release, compute_cost_terms
from srgm_core.data import FailureData
from srgm_core.forecasting import Forecast, advise
from srgm_ui.features.cost.analysis import CostAnalysis
from srgm_ui.features.cost.sensitivity import SENSITIVITY_FACTORS, InputSensitivity
from srgm_ui.features.cost.summary import format_rounded_money
from srgm_ui.features.data.charts import get_data_end_label
from srgm_ui.formatting.text import format_number
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import (
    ACCENT_COLOR,
    OBSERVED_COLOR,
    LineStyle,
    build_legend_entries,
    get_series_style,
    with_opacity,
)

_MIN_AXIS_EXPONENT = 12  # Amounts below this power of ten are written in full.


def _compute_time_axis_max(data: FailureData, *optimal_times: float) -> float:
    """Return a time axis limit that covers `data` and those `optimal_times` within the horizon."""
    visible_times = filter(Timeline(data).is_within_horizon, optimal_times)
    return max(1.6 * data.end, 1.3 * max(visible_times, default=0))


def _append_currency(currency: str, title: str) -> str:
    """Return `title` with `currency` in parentheses, if there is one."""
    return f"{title} ({currency})" if currency else title


def create_cost_axes(
    data: FailureData, height: int = 400, currency: str = "", title: str = "Expected total cost"
) -> ChartBuilder:
    """Return a chart builder with time and cost axes, and a line at the end of `data`."""
    chart = ChartBuilder(Timeline(data), _append_currency(currency, title), height)
    chart.y_axis["minexponent"] = _MIN_AXIS_EXPONENT
    chart.add_vertical_line(data.end, get_data_end_label(data))
    return chart


def build_cost_chart(minima: Mapping[Fit, Release], costs: Costs) -> LazyFigure:
    """Return a chart of the cost curve of each fit in `minima`, with its global minimum."""
    data = next(iter(minima)).data
    chart = create_cost_axes(data)
    # A distant minimum is ignored, so that it does not compress the rest of the chart.
    axis_max = _compute_time_axis_max(
        data, *(optimum.time for optimum in minima.values() if optimum.time < 6 * data.end)
    )
    times, minimum_points = axis_max * np.linspace(0, 1, 141) ** 1.3, []
    for fit, name, line_style in build_legend_entries(list(minima)):
        chart.add_line(times, expected_cost(fit, costs, times), name, line_style)
        if minima[fit].time <= axis_max:
            minimum_points.append((minima[fit].time, minima[fit].cost, line_style.color))
    if minimum_points:
        x, y, colors = map(list, zip(*minimum_points, strict=True))
        marker = {"color": colors, "size": 10, "opacity": 1, "line": {"width": 0}}
        chart.add_trace(x, y, "Least cost", legend=False, mode="markers", marker=marker)
    chart.set_x_range(0, axis_max)
    return chart.build_figure()


def build_forecast_cost_chart(forecast: Forecast, costs: Costs) -> LazyFigure:
    """Return a chart of the future cost under `forecast`, with a star at any advised time."""
    data, advice = forecast.data, advise(forecast, costs)
    chart, axis_max = create_cost_axes(data), _compute_time_axis_max(data, advice.time)
    is_advised = not advice.caution and advice.status == "ok" and advice.time <= axis_max
    times = np.linspace(data.end, axis_max, 61)
    name = "Forecast (★ the advice)" if is_advised else "Forecast"
    chart.add_line(times, expected_cost(forecast, costs, times), name, LineStyle(ACCENT_COLOR), 4)
    if is_advised:
        chart.add_shaded_region(
            advice.flat_from, min(advice.flat_until or axis_max, axis_max), ACCENT_COLOR
        )
        chart.add_markers(
            advice.time, advice.cost, "Least cost", ACCENT_COLOR, 17, "star", legend=False
        )
    chart.set_x_range(0, axis_max)
    return chart.build_figure()


def build_cost_breakdown_chart(analysis: CostAnalysis, height: int = 400) -> LazyFigure:
    """Return a stacked chart of the cost terms of `analysis`, by release time."""
    forecast, costs, advice = analysis.forecast, analysis.costs, analysis.advice
    data = forecast.data
    chart = ChartBuilder(
        Timeline(data),
        _append_currency(analysis.currency, "Expected cost under the forecast"),
        height,
    )
    times = np.linspace(data.end, _compute_time_axis_max(data, advice.time), 81)
    terms = compute_cost_terms(forecast, costs, times)
    chart.y_axis["minexponent"] = _MIN_AXIS_EXPONENT
    chart.set_y_range(0, 1.05 * np.sum(list(terms.values()), axis=0).max())
    for index, (name, term_costs) in enumerate(terms.items()):
        color = get_series_style(index - 1).color if index else OBSERVED_COLOR
        fill = {"stackgroup": "cost", "fillcolor": with_opacity(color, 0.45)}
        chart.add_line(times, term_costs, name.capitalize(), LineStyle(color), 1, **fill)
    if analysis.is_advised and advice.time <= times[-1]:
        chart.add_vertical_line(advice.time, "best release", ACCENT_COLOR)
    return chart.build_figure()


def _format_signed_change(change: float | None, magnitude_text: str) -> str:
    """Return `magnitude_text` with the sign of `change`, or "not in sight" if `change` is None."""
    if change is None:
        return "not in sight"
    return "0" if magnitude_text == "0" else f"{'+' if change > 0 else '−'}{magnitude_text}"


def build_tornado_chart(
    sensitivities: Sequence[InputSensitivity], analysis: CostAnalysis, height: int = 400
) -> LazyFigure:
    """Return a bar chart of `sensitivities`, in the currency and time unit of `analysis`."""
    row_labels = [html.escape(sensitivity.label, quote=False) for sensitivity in sensitivities]
    currency, unit = analysis.currency, analysis.forecast.data.unit
    panels = {
        "xaxis": ("x", "costs", f"Cost still to spend{currency and f' ({currency})'}", [0, 0.47]),
        "xaxis2": ("x2", "times", f"Best time ({unit})", [0.53, 1]),
    }
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "height": height,
        "barmode": "group",
        "bargap": 0.3,
        "margin": {"l": 10, "r": 14, "t": 10, "b": 34},
        "legend": {"orientation": "h", "x": 0, "y": 0, "yanchor": "top"},
        "yaxis": {"autorange": "reversed", "automargin": True, "title": {"text": ""}},
        "hovermode": False,
    }
    for key, (axis, field, title, domain) in panels.items():
        changes = [getattr(sensitivity, field) for sensitivity in sensitivities]
        for index, name in enumerate(SENSITIVITY_FACTORS):
            values = [pair[index] for pair in changes]
            magnitudes = [abs(value or 0) for value in values]
            texts = [
                format_rounded_money(magnitude, "")
                if field == "costs"
                else format_number(magnitude, 2)
                for magnitude in magnitudes
            ]
            bar: dict[str, Any] = {
                "type": "bar",
                "orientation": "h",
                "xaxis": axis,
                "y": row_labels,
            }
            bar["name"] = name
            bar |= {"x": [value or 0 for value in values], "showlegend": axis == "x"}
            signed_texts = list(map(_format_signed_change, values, texts, strict=True))
            bar |= {"text": signed_texts, "textposition": "outside"}
            bar |= {"constraintext": "none", "cliponaxis": False, "textfont": {"size": 11}}
            traces.append(bar | {"marker": {"color": get_series_style(index).color}})
        all_changes = [0.0, *(value or 0 for pair in changes for value in pair)]
        padding = 0.45 * (max(all_changes) - min(all_changes)) or 1
        layout[key] = {
            "domain": domain,
            "anchor": "y",
            "side": "top",
            "range": [min(all_changes) - padding, max(all_changes) + padding],
            "title": {"text": html.escape(title, quote=False)},
            "showticklabels": False,
            "showgrid": False,
            "zeroline": True,
            "automargin": True,
        }
    return LazyFigure({"data": traces, "layout": layout})
