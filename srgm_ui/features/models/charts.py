"""Charts fitted models. The fits in one chart must be of the same data."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from srgm import FailureTimes, Fit
from srgm_core.data import Floats
from srgm_core.fitting import FitCheck, Intervals
from srgm_core.fitting.inference.shape_profile import ShapeProfile, compute_lifetime_distribution
from srgm_core.fitting.solution import ScaledCurve
from srgm_ui.features.convergence.charts import ConvergenceOverlay
from srgm_ui.features.data.charts import (
    add_interfailure_times,
    add_observed_failures,
    add_observed_rates,
    compute_binned_rates,
    compute_interfailure_times,
    compute_later_rates,
    get_cumulative_axis_title,
    get_data_end_label,
    get_rate_axis_title,
)
from srgm_ui.features.models.analysis import ModelSelection
from srgm_ui.features.models.dataset_comparison import (
    RANK_TITLES,
    build_rank_cell,
    sort_models_by_mean_rank,
)
from srgm_ui.features.simulation.charts import add_true_mean
from srgm_ui.formatting.text import format_list, format_number
from srgm_ui.formatting.timeline import TIME_AXIS_FACTOR, Timeline, compute_time_axis_max
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import (
    ACCENT_COLOR,
    OBSERVED_COLOR,
    LineStyle,
    assign_line_styles,
    build_legend_entries,
    get_model_style,
    with_opacity,
)

MODEL_CHART_HEIGHT = 380  # on the Models page, which shows the best model under its chart
_MAX_CURVE_HEIGHT = 2.5  # A multiple of the observed failures; higher curves are clipped.


def _build_time_grid(fits: Sequence[Fit], until: float | None = None) -> Floats:
    """Return plot times up to `until`, densest at the start, where curves bend most."""
    return (until or compute_time_axis_max(fits[0].data)) * np.linspace(0, 1, 201) ** 1.5


def _plot_fits_over_time(
    chart: ChartBuilder,
    fits: Sequence[Fit],
    evaluate: Callable[[Fit, Floats], Floats],
    skip_count: int = 0,
    until: float | None = None,
) -> LazyFigure:
    """Add a line of `evaluate` over time for each of `fits` to `chart`, and return the figure.

    The first `skip_count` times are omitted.
    """
    times = _build_time_grid(fits, until)[skip_count:]
    for fit, name, line_style in build_legend_entries(fits):
        chart.add_line(times, evaluate(fit, times), name, line_style)
    chart.add_vertical_line(fits[0].data.end, get_data_end_label(fits[0].data))
    chart.set_x_range(0, times[-1])
    return chart.build_figure()


def build_mean_value_chart(
    fits: Sequence[Fit],
    band: tuple[Fit, Intervals] | None = None,
    overlay: ConvergenceOverlay | None = None,
    until: float | None = None,
) -> LazyFigure:
    """Return a chart of each m(t) in `fits` over the observed failures.

    - `band`: one of the fits with its intervals. The band assumes that curve and is not a
      prediction, so it stops at the end of the data.
    - `overlay`: the calibrated range and the totals to mark.
    - `until`: the end of the time axis; by default shortly after the data.
    """
    data, last_time = fits[0].data, _build_time_grid(fits, until)[-1]
    chart = ChartBuilder(Timeline(data), get_cumulative_axis_title(data))
    y_max, required_y_max = max(float(fit.mean(last_time)) for fit in fits), 0.0
    if band:
        times = _build_time_grid(fits, data.end)[::4]
        low, high = band[1].mean(times)
        name = f"{band[1].level:.0%} band, {band[0].title}"
        chart.add_band(
            times, low, high, name, assign_line_styles(fits)[fits.index(band[0])].color, 0.13
        )
        y_max = max(y_max, high[-1])
    if overlay:
        y_max = max(y_max, overlay.add_range(chart, last_time))
        required_y_max = 1.05 * overlay.add_totals(chart)
    add_observed_failures(chart, data)
    observed_total = (data.continued or data).cumulative()[1][-1]
    chart.set_y_range(
        0,
        1.05
        * max(np.clip(y_max, observed_total, _MAX_CURVE_HEIGHT * observed_total), required_y_max),
    )
    return _plot_fits_over_time(chart, fits, Fit.mean, until=until)


def build_selection_chart(selection: ModelSelection) -> LazyFigure:
    """Return the mean value chart of `selection`, with the true curve of simulated data."""
    fits = selection.fits
    figure = build_mean_value_chart(fits, selection.band, selection.overlay, selection.until)
    return add_true_mean(figure, fits[0].data, selection.true_curve)


def build_intensity_chart(fits: Sequence[Fit]) -> LazyFigure:
    """Return a chart of the failure intensity of `fits` over the observed rate."""
    data = fits[0].data
    chart = ChartBuilder(Timeline(data), get_rate_axis_title(data))
    add_observed_rates(chart, data)
    # Some intensities are infinite at time 0, so the y axis is capped.
    max_observed_rate = compute_binned_rates(data)[1].max()
    if data.continued:
        max_observed_rate = max(max_observed_rate, compute_later_rates(data)[1].max())
    peak = max(float(fit.intensity(_build_time_grid(fits)[5:]).max()) for fit in fits)
    chart.set_y_range(0, 1.1 * np.clip(peak, max_observed_rate, 3 * max_observed_rate))
    return _plot_fits_over_time(chart, fits, Fit.intensity, skip_count=1)


def build_mtbf_chart(fits: Sequence[Fit]) -> LazyFigure:
    """Return a chart of the MTBF of `fits` over the observed times between failures."""
    data = fits[0].data
    chart = ChartBuilder(Timeline(data), f"Mean time between failures ({data.unit})")
    add_interfailure_times(chart, data)
    # The MTBF of a finite-fault model grows without bound, so the y axis is capped.
    late_mtbfs = np.array(
        [fit.mtbf([data.end / 2, data.end, compute_time_axis_max(data)]) for fit in fits]
    )
    max_gap = compute_interfailure_times(data.continued or data)[1].max()
    chart.set_y_range(0, 1.1 * max(min(late_mtbfs.max(), 3 * late_mtbfs[:, :2].max()), max_gap))
    return _plot_fits_over_time(chart, fits, Fit.mtbf, skip_count=1)


def build_covariate_fit_chart(fit: Fit, baseline: Fit) -> LazyFigure:
    """Return a chart of the observed rates, the covariate `fit` and its `baseline` without
    covariates.
    """
    data = fit.data
    chart = ChartBuilder(Timeline(data), get_rate_axis_title(data), 360)
    add_observed_rates(chart, data)
    edges = compute_binned_rates(data)[0]
    for curve, name, line_style in (
        (baseline, "By time alone", LineStyle(get_model_style(baseline.model).color, "dash")),
        (fit, f"With {format_list(fit.covariates)}", LineStyle(ACCENT_COLOR, width_factor=1.2)),
    ):
        rates = np.diff(curve.mean(edges)) / np.diff(edges)
        chart.add_line((edges[:-1] + edges[1:]) / 2, rates, name, line_style)
    return chart.build_figure()


def build_squared_error_chart(fits: Sequence[Fit]) -> LazyFigure:
    """Return a chart of the squared error of `fits` at each failure or period."""
    data = fits[0].data
    by_number = isinstance(data, FailureTimes)
    chart = ChartBuilder(
        "Failure number" if by_number else Timeline(data), "Squared error (failures²)"
    )
    x = np.arange(1, data.total + 1) if by_number else data.cumulative()[0]
    for fit, name, line_style in build_legend_entries(fits):
        chart.add_line(x, fit.squared_errors, name, line_style, 1.8)
    return chart.build_figure()


def build_reliability_chart(fits: Sequence[Fit]) -> LazyFigure:
    """Return a chart of the probability of no failure against the mission time, for `fits`."""
    data = fits[0].data
    chart = ChartBuilder(f"Mission time from now ({data.unit})", "Chance of no failure")
    median_mtbf = np.median([fit.mtbf(data.end) for fit in fits])
    missions = np.linspace(0, np.clip(4 * median_mtbf, data.end * 1e-9, 2 * data.end), 121)
    for fit, name, line_style in build_legend_entries(fits):
        chart.add_line(missions, fit.reliability_over(missions), name, line_style)
    chart.y_axis |= {"tickformat": ".0%", "hoverformat": ".1%", "range": [0, 1.02]}
    return chart.build_figure()


def create_diagonal_axes(x_title: str, y_title: str) -> ChartBuilder:
    """Return a chart builder with two percentage axes, and the diagonal of a perfect model."""
    chart = ChartBuilder(x_title, y_title, MODEL_CHART_HEIGHT)
    chart.add_line([0, 1], [0, 1], "Perfect", LineStyle(OBSERVED_COLOR, "dot"), 1.2, legend=False)
    for axis in (chart.x_axis, chart.y_axis):
        axis |= {"tickformat": ".0%", "hoverformat": ".1%", "range": [0, 1.01]}
    return chart


def build_goodness_of_fit_chart(checks: Mapping[Fit, FitCheck]) -> LazyFigure:
    """Return a chart of the observed against the expected fraction of failures, for `checks`."""
    chart = create_diagonal_axes(
        "Share of the failures that the model expects by then", "Share observed"
    )
    for fit, name, line_style in build_legend_entries(list(checks)):
        chart.add_line(checks[fit].expected, checks[fit].observed, name, line_style, 1.8)
    return chart.build_figure()


def build_lifetime_chart(
    curves: Mapping[str, Fit | ScaledCurve],
    unit: str,
    max_time: float,
    density: bool,
    line_styles: Sequence[LineStyle],
) -> LazyFigure:
    """Return a chart of the density of `curves`, or of their distribution function.

    The time axis ends at `max_time`, or earlier where every distribution exceeds 99.5%.
    """
    chart = ChartBuilder(
        f"Time ({unit})", "Probability density" if density else "Distribution function"
    )
    candidate_times = max_time * np.geomspace(1e-9, 1, 400)
    min_cdf = np.min(
        [compute_lifetime_distribution(curve, candidate_times)[1] for curve in curves.values()],
        axis=0,
    )
    times = (
        candidate_times[min_cdf > 0.995].min(initial=max_time) * np.linspace(0, 1, 301)[1:] ** 1.5
    )
    peak = 0.0
    for (name, curve), line_style in zip(curves.items(), line_styles, strict=True):
        values = compute_lifetime_distribution(curve, times)[0 if density else 1]
        chart.add_line(times, values, name, line_style)
        peak = max(peak, values[5:].max())
    chart.set_y_range(0, 1.1 * peak if density else 1.02)
    return chart.build_figure()


def _build_fitted_lifetime_chart(fits: Sequence[Fit], density: bool) -> LazyFigure:
    """Return a chart of the lifetime density of `fits`, or of their distribution function."""
    data = fits[0].data
    curves = {name: fit for fit, name, _ in build_legend_entries(fits)}
    return build_lifetime_chart(
        curves, data.unit, data.end * TIME_AXIS_FACTOR, density, assign_line_styles(fits)
    )


def build_density_chart(fits: Sequence[Fit]) -> LazyFigure:
    """Return a chart of the lifetime density of `fits`."""
    return _build_fitted_lifetime_chart(fits, density=True)


def build_distribution_chart(fits: Sequence[Fit]) -> LazyFigure:
    """Return a chart of the lifetime distribution function of `fits`."""
    return _build_fitted_lifetime_chart(fits, density=False)


def build_shape_profile_chart(profile: ShapeProfile, fits: Sequence[Fit]) -> LazyFigure:
    """Return a chart of the log-likelihood against the shape, marking `fits` and the best shape."""
    shape = profile.best.definition and profile.best.definition.shape
    assert shape
    chart = ChartBuilder(f"Shape {shape.symbol}", "Log-likelihood (higher fits better)")
    chart.add_line(
        profile.shapes,
        profile.log_likelihoods,
        "Any shape",
        LineStyle(OBSERVED_COLOR),
        legend=False,
    )
    for fit, name, line_style in build_legend_entries(fits):
        fixed_shape = fit.fixed_shape or 0
        value = np.interp(fixed_shape, profile.shapes, profile.log_likelihoods)
        chart.add_markers(fixed_shape, value, name, line_style.color, 10, legend=False)
    if profile.best_shape:
        name = f"Best: {shape.symbol} = {format_number(profile.best_shape)}"
        chart.add_markers(
            profile.best_shape, profile.best.log_likelihood, name, ACCENT_COLOR, 15, "star"
        )
    if profile.shapes[-1] > 30 * profile.shapes[0]:
        chart.x_axis["type"] = "log"
    chart.layout["showlegend"] = True
    return chart.build_figure()


# The title and builder of each view, keyed by its value in the settings.
MODEL_CHARTS: dict[str, tuple[str, Callable[[Sequence[Fit]], LazyFigure]]] = {
    "mean": ("Mean value", build_mean_value_chart),
    "intensity": ("Intensity", build_intensity_chart),
    "mtbf": ("MTBF", build_mtbf_chart),
    "error": ("Squared error", build_squared_error_chart),
    "reliability": ("Reliability", build_reliability_chart),
    "density": ("Density", build_density_chart),
    "distribution": ("Distribution", build_distribution_chart),
}


def build_rank_heatmap(table: pd.DataFrame) -> LazyFigure:
    """Return heatmaps of the ranks in `table`, by fit and by held-out error. Darker is better."""
    models, dataset_names = sort_models_by_mean_rank(table), list(dict.fromkeys(table["data"]))
    titles = [html.escape(title, quote=False) for title in models["title"]]
    tick_labels = [
        *(html.escape(name.split(" (")[0][:18], quote=False) for name in dataset_names),
        "<b>mean</b>",
    ]
    layout: dict[str, Any] = {
        "height": 110 + 32 * len(titles),
        "margin": {"l": 10, "r": 10, "t": 10, "b": 30},
        "yaxis": {"autorange": "reversed", "automargin": True, "title": {"text": ""}},
    }
    layout["yaxis"] |= {"type": "category", "showgrid": False}
    traces = []
    for index, (rank, title) in enumerate(RANK_TITLES.items()):
        grid = table.pivot(index="model", columns="data", values=rank).loc[
            models["model"], dataset_names
        ]
        values = np.column_stack([grid, models[f"mean_{rank}"]]).tolist()
        color_scale = [[0, with_opacity(ACCENT_COLOR, 0.45)], [1, with_opacity(ACCENT_COLOR, 0.04)]]
        trace = {"type": "heatmap", "z": values, "y": titles, "xaxis": f"x{index + 1}"}
        trace |= {
            "text": [[build_rank_cell(round(value, 1)).text for value in row] for row in values]
        }
        style = {
            "colorscale": color_scale,
            "zmin": 1,
            "zmax": max(len(titles), 2),
            "showscale": False,
        }
        traces.append({**trace, **style, "texttemplate": "%{text}", "xgap": 2, "ygap": 2})
        layout[f"xaxis{index + 1}"] = {
            "domain": [0.52 * index, 0.48 + 0.52 * index],
            "anchor": "y",
            "side": "top",
            "title": {"text": f"Rank by {title.lower()}"},
            "tickvals": list(range(len(tick_labels))),
            "ticktext": tick_labels,
            "automargin": True,
            "showgrid": False,
            "zeroline": False,
        }
    return LazyFigure({"data": traces, "layout": layout | {"hovermode": False}})
