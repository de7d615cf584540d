"""Charts the forecast of failures."""

import numpy as np

from srgm import Fit
from srgm_core.data import FailureData
from srgm_core.forecasting import Forecast
from srgm_ui.features.convergence.charts import ConvergenceOverlay
from srgm_ui.features.data.charts import add_observed_failures, get_cumulative_axis_title
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import ACCENT_COLOR, OBSERVED_COLOR, LineStyle, get_model_style


def build_fan_chart(
    forecast: Forecast,
    until: float,
    *,
    observed: FailureData | None = None,
    model: Fit | None = None,
    release: float | None = None,
    baseline: Forecast | None = None,
    overlay: ConvergenceOverlay | None = None,
    zoomed: bool = False,
    height: int = 400,
) -> LazyFigure:
    """Return a chart of the observed failures, continued to `until` by the quantiles of `forecast`.

    `observed` may extend past the start of the forecast. `baseline` is the forecast without a
    what-if, for comparison. The totals of `overlay` are marked, and its contract's curve
    replaces `model`.
    """
    data = forecast.data
    chart = ChartBuilder(Timeline(data), get_cumulative_axis_title(data), height)
    times = data.end + (until - data.end) * np.linspace(0, 1, 21) ** 1.3
    observed_total = data.cumulative()[1][-1]
    quantiles = observed_total + forecast.quantiles(times, [0.05, 0.25, 0.5, 0.75, 0.95])
    add_observed_failures(chart, observed or data)
    highest_total, role = overlay.add_totals(chart) if overlay else 0, "Best model"
    if overlay and overlay.contract_fit and overlay.contract_fit.status != "failed":
        model, role = overlay.contract_fit, "Contract's model"
    if model:
        model_times = until * np.linspace(0, 1, 161) ** 1.5
        chart.add_line(
            model_times,
            model.mean(model_times),
            f"{role}: {model.title}",
            get_model_style(model.model),
        )
        chart.set_y_range(0, 1.05 * max(quantiles.max(), 1.05 * highest_total))
    chart.add_band(times, quantiles[0], quantiles[4], "90% range", ACCENT_COLOR, 0.14)
    chart.add_band(times, quantiles[1], quantiles[3], "50% range", ACCENT_COLOR, 0.26)
    chart.add_line(times, quantiles[2], "Forecast (median)", LineStyle(ACCENT_COLOR), 2.8)
    y_max = quantiles.max()
    if baseline:
        medians = observed_total + baseline.quantiles(times[::4], [0.5])[0]
        chart.add_line(
            times[::4], medians, "Without the what-if", LineStyle(OBSERVED_COLOR, "dot"), 1.8
        )
        y_max = max(y_max, medians[-1])
    chart.add_vertical_line(data.end, "forecast made here" if observed else "now", side="left")
    if release is not None and data.end < release <= until:
        chart.add_vertical_line(release, "release", ACCENT_COLOR)
    x_min = max(data.end - max(until - data.end, data.end / 5), 0) if zoomed else 0
    chart.set_x_range(x_min, until)
    if x_min:
        y_min = float(np.interp(x_min, *data.cumulative(), left=0))
        margin = 0.06 * (y_max - y_min) + 0.5
        chart.set_y_range(max(y_min - margin, 0), y_max + margin)
    return chart.build_figure()


def build_failure_cdf_chart(forecast: Forecast, until: float, at_most: int) -> LazyFigure:
    """Return a chart of the cumulative distribution of new failures by `until`, marking
    `at_most`.
    """
    chart = ChartBuilder("Failures in the period", "Chance of that many or fewer", 300)
    max_count = max(forecast.new_failures(until, 0.96)[2], at_most, 4)
    counts = np.unique(np.append(np.linspace(0, max_count * 1.1, 60).round(), at_most))
    probabilities = forecast.counts(until).cdf(counts, np.zeros(len(counts), int))
    chart.add_line(
        counts,
        probabilities,
        "Forecast",
        LineStyle(ACCENT_COLOR),
        legend=False,
        line={"shape": "hv"},
    )
    chart.add_markers(
        at_most, forecast.chance_at_most(at_most, until), "Yours", ACCENT_COLOR, 11, legend=False
    )
    chart.y_axis |= {"tickformat": ".0%", "hoverformat": ".0%", "range": [0, 1.03]}
    return chart.build_figure()
