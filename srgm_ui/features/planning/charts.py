"""Charts a test plan and its simulation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from srgm_core.planning import Plan, Simulation, compute_required_units
from srgm_ui.formatting.text import format_number, format_quantity
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import (
    ACCENT_COLOR,
    OBSERVED_COLOR,
    SERIES_COLORS,
    LineStyle,
    with_opacity,
)

PLAN_TARGET_LABELS = {"beta": "β", "theta": "θ", "failures": "failures by t"}
_MAX_CONTOUR_LINES = 8
_CRITERION_AXES: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "percent": ("Within ± % (lower is stricter)", lambda r: 100 * np.expm1(np.minimum(r / 2, 200))),
    "factor": ("Within a factor of (lower is stricter)", lambda r: np.exp(np.minimum(r / 2, 200))),
    "ratio": ("Log ratio R (lower is stricter)", np.asarray),
    "signal": ("Signal-to-noise r (higher is stricter)", np.asarray),
}


def _choose_contour_levels(units: np.ndarray) -> list[float]:
    """Return round system counts that span the central range of `units`."""
    low, high = np.clip(np.quantile(units, [0.02, 0.95]), 1, None)
    powers = range(int(np.log10(low)), int(np.log10(high)) + 1)
    levels = [
        level
        for power in powers
        for step in (1, 2, 5)
        if low <= (level := step * 10.0**power) <= high
    ]
    return levels[:: 1 + (len(levels) - 1) // _MAX_CONTOUR_LINES] if levels else []


def build_plan_contour_chart(
    plan: Plan, criterion: str, unit: str = "time units", *, mark_plan: bool = True
) -> LazyFigure:
    """Return contours of the systems needed, for durations and requirements around those
    of `plan`.
    """
    title, to_axis_value = _CRITERION_AXES[criterion]
    by_ratio = criterion != "signal"
    plan_requirement = plan.log_ratio if by_ratio else plan.signal_to_noise
    chart = ChartBuilder(f"Test duration T ({unit})", title, 410)
    x = np.linspace(plan.duration / 4, plan.duration * 2.5, 48)
    requirements = np.linspace(plan_requirement / 2.5, plan_requirement * 2, 40)
    units, y = compute_required_units(plan, x, requirements, by_ratio), to_axis_value(requirements)
    log_units = np.log10(np.maximum(units, 0.5))
    chart.add_contour(
        x,
        y,
        log_units,
        contours={"coloring": "heatmap", "showlines": False},
        line={"width": 0},
        colorscale=[
            [0, with_opacity(SERIES_COLORS[0], 0.03)],
            [1, with_opacity(SERIES_COLORS[0], 0.26)],
        ],
        customdata=np.ceil(units).tolist(),
        hovertemplate=(
            "%{customdata:,} systems at T = %{x:,.4~r}, requirement %{y:.3~r}<extra></extra>"
        ),
    )
    for level in _choose_contour_levels(units):
        label = {"showlabels": True, "labelformat": ",", "labelfont": {"size": 13}}
        lines = {"coloring": "none", "start": level, "end": level, "size": level, **label}
        style = {"line": {"color": SERIES_COLORS[0], "width": 1.5}, "hoverinfo": "skip"}
        chart.add_contour(x, y, units.astype(np.float32), contours=lines, **style)
    caption = {"text": "The number on a line is the systems needed", "showarrow": False}
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "bottom"}
    chart.layout["annotations"].append(caption | corner | {"font": {"color": SERIES_COLORS[0]}})
    if mark_plan:
        chart.add_trace(
            plan.duration,
            to_axis_value(plan_requirement),
            "This plan",
            legend=False,
            mode="markers+text",
            marker={"color": SERIES_COLORS[3], "size": 16, "symbol": "star"},
            text=[format_quantity(plan.units, "systems")],
            # Avoids the plan's own contour line.
            textposition="top right" if by_ratio else "bottom right",
            textfont={"color": SERIES_COLORS[3], "size": 14, "weight": 600},
        )
    chart.set_x_range(x[0], x[-1])
    chart.set_y_range(y[0], y[-1])
    return chart.build_figure()


def build_probability_plot(simulation: Simulation, target: str) -> LazyFigure:
    """Return a probability plot of the simulated `target`, on which a log-normal is a straight
    line.
    """
    chart = ChartBuilder(f"Estimate of {PLAN_TARGET_LABELS[target]}", "Normal score", 330)
    log_estimates, scores = simulation.compute_probability_plot(target)
    indices = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], 250)))
    with np.errstate(over="ignore"):
        chart.add_markers(
            np.exp(log_estimates[indices]), scores[indices], "Simulated", ACCENT_COLOR, 4
        )
        end_scores = scores[[0, -1]]
        chart.add_line(
            np.exp(log_estimates.mean() + log_estimates.std() * end_scores),
            end_scores,
            "Log-normal",
            LineStyle(OBSERVED_COLOR),
            1.4,
        )
    ticks = [
        float(f"{tick:.2g}")
        for tick in np.exp(
            np.linspace(log_estimates[0], log_estimates[-1], 7)[1::2].clip(-700, 700)
        )
    ]
    chart.x_axis |= {
        "type": "log",
        "tickvals": ticks,
        "ticktext": [format_number(tick) for tick in ticks],
    }
    chart.layout["showlegend"] = False
    return chart.build_figure()
