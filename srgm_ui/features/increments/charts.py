"""Charts an increment's predicted curve, with its observed faults if there are any."""

import numpy as np

from srgm_core.data import Floats
from srgm_core.increments import IncrementPrediction
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import OBSERVED_COLOR, LineStyle, get_model_style

_BAND_LABEL = "90% interval"


def _build_day_grid(prediction: IncrementPrediction, first_day: float) -> Floats:
    """Return days from `first_day` to the last test day, or until the predicted curve
    levels off.
    """
    last_day = len(prediction.increment.faults) or min(5 / prediction.b, 2000)
    return np.linspace(first_day, max(last_day, 2), 200)


def _create_day_axes(y_title: str, days: Floats) -> ChartBuilder:
    """Return a chart builder with `days` on the x axis and `y_title` on the y axis."""
    chart = ChartBuilder("Test day", y_title, 380)
    chart.y_axis["rangemode"] = "tozero"
    if days[-1] <= 12:
        chart.x_axis["dtick"] = 1
    return chart


def _compute_daily_intervals(
    prediction: IncrementPrediction, days: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return integer days that span `days`, and the prediction interval's bounds on each."""
    integer_days = np.unique(np.ceil(np.linspace(days[0], np.floor(days[-1]), 30)))
    low, high = prediction.faults_range(integer_days)
    return integer_days, low, high


def _add_observed_markers(chart: ChartBuilder, days: Floats, values: Floats) -> None:
    """Add markers for the observed `values` on `days` to `chart`."""
    chart.add_markers(days, values, "Observed", OBSERVED_COLOR, 9 if len(days) <= 20 else 4)


def build_increment_faults_chart(prediction: IncrementPrediction) -> LazyFigure:
    """Return a chart of the predicted cumulative faults, with their interval and the
    observed ones.
    """
    days, line_style = _build_day_grid(prediction, 0), get_model_style(prediction.model)
    chart, mean = _create_day_axes("Cumulative faults", days), prediction.mean(days)
    integer_days, low, high = _compute_daily_intervals(prediction, days)
    chart.add_band(integer_days, low, high, _BAND_LABEL, line_style.color)
    chart.add_line(days, mean, "Predicted", LineStyle(line_style.color))
    if faults := prediction.increment.faults:
        _add_observed_markers(
            chart, np.arange(1.0, len(faults) + 1), np.cumsum(faults, dtype=float)
        )
    # With very few increments the band is very wide, so the y axis is capped.
    chart.set_y_range(0, 1.05 * max(min(high[-1], 5 * mean[-1] + 5), sum(faults), mean[-1]))
    return chart.build_figure()


def build_increment_mtbf_chart(
    prediction: IncrementPrediction, *, as_in_paper: bool = False
) -> LazyFigure:
    """Return a chart of the predicted cumulative MTBF, with its lower bound.

    With `as_in_paper`, the bound treats the predicted curve as exact. Otherwise it includes the
    prediction error.
    """
    days, color = _build_day_grid(prediction, 1), get_model_style(prediction.model).color
    chart = _create_day_axes("Cumulative MTBF (days per fault)", days)
    chart.add_line(days, prediction.cumulative_mtbf(days), "Predicted", LineStyle(color))
    if as_in_paper:
        bound_days, bound, name = (
            days,
            prediction.mtbf_lower_bound(days),
            "Lower 95% bound (Poisson)",
        )
    else:
        bound_days, _, max_faults = _compute_daily_intervals(prediction, days)
        bound, name = bound_days / np.where(max_faults > 0, max_faults, np.nan), "Lower 95% bound"
    chart.add_line(bound_days, bound, name, LineStyle(color, "dot"), 1.6)
    if any(prediction.increment.faults):
        _add_observed_markers(chart, *prediction.compute_observed_mtbf())
    # An S-shaped curve starts with a very large MTBF, so the y axis is capped.
    predicted, observed = prediction.cumulative_mtbf(days), prediction.compute_observed_mtbf()[1]
    if predicted[0] > 2 * (
        y_max := max(predicted[len(days) // 10 :].max(), observed.max(initial=0))
    ):
        chart.set_y_range(0, 1.2 * y_max)
    return chart.build_figure()
