"""Adds the true curve and total of simulated data to an existing chart of fits."""

import numpy as np

from srgm_core.data import FailureData, Floats
from srgm_ui.features.simulation.analysis import TrueCurve
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import OBSERVED_COLOR, LineStyle, with_opacity

_CURVE_STYLE = LineStyle(with_opacity(OBSERVED_COLOR, 0.45))
_TOTAL_STYLE = LineStyle(OBSERVED_COLOR, "dash")
_CURVE_WIDTH = 7
_MAX_AXIS_GROWTH = 2  # Extending the y axis by more would compress the data.


def _get_plot_times(figure: LazyFigure, data: FailureData) -> Floats:
    """Return times on the axis of `data` that span the x axis of `figure`."""
    start, stop = figure.spec["layout"]["xaxis"]["range"]
    return (data.end if data.calendar else stop - start) * np.linspace(0, 1, 201) ** 1.5


def _prepend_line(
    figure: LazyFigure,
    data: FailureData,
    points: tuple[Floats, Floats],
    name: str,
    line_style: LineStyle,
    width: float,
) -> None:
    """Put a line through `points` behind the other traces of `figure`."""
    chart = ChartBuilder(Timeline(data), "")
    chart.add_line(*points, name, line_style, width)
    figure.spec["data"][:0] = chart.build_figure().spec["data"]


def add_true_mean(figure: LazyFigure, data: FailureData, curve: TrueCurve | None) -> LazyFigure:
    """Add m(t) and the total of any `curve` to `figure`, a chart of `data`. Return `figure`."""
    if not curve:
        return figure
    times = _get_plot_times(figure, data)
    if total := curve.total_faults:
        points = times[[0, -1]], np.full(2, total)
        _prepend_line(figure, data, points, f"True total: {total:,}", _TOTAL_STYLE, 1.6)
        axis_range = figure.spec["layout"]["yaxis"]["range"]
        if total < _MAX_AXIS_GROWTH * axis_range[1]:
            axis_range[1] = max(axis_range[1], 1.05 * total)
    _prepend_line(
        figure, data, (times, curve.mean(times)), "True curve", _CURVE_STYLE, _CURVE_WIDTH
    )
    return figure


def add_true_intensity(
    figure: LazyFigure, data: FailureData, curve: TrueCurve | None
) -> LazyFigure:
    """Add the failure rate of any `curve` to `figure`, a chart of `data`. Return `figure`."""
    if curve:
        edges = _get_plot_times(figure, data)
        points = (edges[:-1] + edges[1:]) / 2, np.diff(curve.mean(edges)) / np.diff(edges)
        _prepend_line(figure, data, points, "True curve", _CURVE_STYLE, _CURVE_WIDTH)
    return figure
