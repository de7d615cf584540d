"""Draws the calibrated estimate over a chart of cumulative failures."""

import html
from typing import NamedTuple

import numpy as np

from srgm import Convergence, Fit
from srgm_ui.features.convergence.summary import CurveEstimate, format_target_fraction
from srgm_ui.formatting.text import format_number
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder
from srgm_ui.presentation.palette import ACCENT_COLOR, LineStyle, get_model_style

_CONTRACT_LABEL_X = 0.3  # A fraction of the plot width that avoids the calibrated labels.


def _add_horizontal_line(
    chart: ChartBuilder,
    y: float,
    line_style: LineStyle,
    label: str,
    label_x: float = 0,
    label_anchor: str = "bottom",
) -> None:
    """Add a line across `chart` at `y`, whose `label` has its `label_anchor` edge on the line."""
    line = {"color": line_style.color, "width": 1.2, "dash": line_style.dash}
    chart.layout["shapes"].append(
        {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}
    )
    position = {"xref": "paper", "x": label_x, "xanchor": "left", "y": y, "yanchor": label_anchor}
    style = {"showarrow": False, "font": {"color": line_style.color, "size": 12}}
    chart.layout["annotations"].append(
        {"text": html.escape(label, quote=False), **position, **style}
    )


class ConvergenceOverlay(NamedTuple):
    """The calibrated range, and the totals that a chart marks."""

    convergence: Convergence
    target_fraction: float
    contract_fit: Fit | None = None

    def add_range(self, chart: ChartBuilder, until: float) -> float:
        """Add the 90% range up to `until` or the horizon, and return its highest value."""
        forecast, horizon = self.convergence.forecast, self.convergence.until
        data = forecast.data
        times = data.end + (min(until, horizon) - data.end) * np.linspace(0, 1, 21) ** 1.3
        low, high = data.cumulative()[1][-1] + forecast.quantiles(times, [0.05, 0.95])
        chart.add_band(times, low, high, "Calibrated 90% range", ACCENT_COLOR, 0.16)
        if horizon < until:
            chart.add_vertical_line(horizon, "horizon", ACCENT_COLOR)
        return float(high[-1])

    def add_totals(self, chart: ChartBuilder) -> float:
        """Mark each total and its target fraction, and return the highest total, or 0."""
        return max(self._add_calibrated_total(chart), self._add_contract_total(chart))

    def _add_calibrated_total(self, chart: ChartBuilder) -> float:
        if not self.convergence.is_converging:
            return 0
        total, fraction = self.convergence.total_failures[1], self.target_fraction
        _add_horizontal_line(
            chart,
            total,
            LineStyle(ACCENT_COLOR, "dash"),
            f"Calibrated total: {format_number(total)}",
        )
        label = f"{format_target_fraction(fraction)} of it"
        _add_horizontal_line(
            chart, fraction * total, LineStyle(ACCENT_COLOR, "dot"), label, label_anchor="top"
        )
        return total

    def _add_contract_total(self, chart: ChartBuilder) -> float:
        fit, fraction = self.contract_fit, self.target_fraction
        if not (fit and (estimate := CurveEstimate.from_fit(fit, fraction))):
            return 0
        line_style = LineStyle(get_model_style(fit.model).color, "dash")
        label = f"By {fit.title}: {format_number(estimate.total)}"
        _add_horizontal_line(chart, estimate.total, line_style, label, _CONTRACT_LABEL_X)
        if Timeline(fit.data).is_within_horizon(estimate.target_time):
            name = f"{format_target_fraction(fraction)} by this curve"
            point = estimate.target_time, fraction * estimate.total
            chart.add_markers(*point, name, line_style.color, 11, "diamond", zorder=1)
        return estimate.total
