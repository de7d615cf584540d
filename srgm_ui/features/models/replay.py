"""Recomputes every estimate of the total at earlier cutoffs, and charts how they moved."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

import srgm
from srgm import FailureCounts, Fit
from srgm_core.data import FailureData
from srgm_core.forecasting import find_hindcast_cutoffs
from srgm_ui.features.convergence.summary import format_count_range, get_bounded_total
from srgm_ui.features.data.charts import get_cumulative_axis_title
from srgm_ui.formatting.fit_results import format_remaining_faults
from srgm_ui.formatting.text import format_number, format_quantity
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure, downsample_indices
from srgm_ui.presentation.palette import (
    ACCENT_COLOR,
    OBSERVED_COLOR,
    LineStyle,
    build_legend_entries,
    with_opacity,
)
from srgm_ui.project.analysis_cache import AnalysisCache, ProgressCallback

_CUTOFF_FRACTIONS = np.arange(2, 20) / 20  # Fractions of the test length.
TotalRange = tuple[float, float, float]


class ReplayStep(NamedTuple):
    """The estimates from the data up to one cutoff.

    - `data`: the failures up to the cutoff, which is `data.end`.
    - `total_failures`: the calibrated low, median and high total; None if not converging.
    - `fits`: each model's fit to `data`.
    """

    data: FailureData
    total_failures: TotalRange | None
    fits: Sequence[Fit]


def _estimate_total(analysis: AnalysisCache) -> TotalRange | None:
    """Return the calibrated low, median and high total, or None if the test is not converging."""
    convergence = analysis.convergence
    return convergence.total_failures if convergence.is_converging else None


def _truncate_data(data: FailureData, cutoff: float) -> FailureData:
    """Return `data` as it was known at `cutoff`."""
    return data.until(cutoff)


def _refit_model(data: FailureData, fit: Fit) -> Fit:
    """Fit the model of `fit` to `data`, with the same shape and method."""
    return srgm.fit(data, fit.definition or fit.model, fit.fixed_shape, fit.method)


def compute_replay(
    analysis: AnalysisCache, fits: Sequence[Fit], progress: ProgressCallback = None
) -> list[ReplayStep]:
    """Return a step for each cutoff with enough failures before it, and last for all the data.

    Each result is cached in `analysis`, so that one more of `fits` costs only its own refits.

    Args:
        analysis: The results for all the data.
        fits: The models to refit, as fitted to all the data.
        progress: Called with the fraction of the cutoffs that is done.
    """
    cutoffs = find_hindcast_cutoffs(analysis.data, _CUTOFF_FRACTIONS)
    cache, steps = analysis.replay_cache, []
    for cutoff in cutoffs:
        data = cache.get_or_compute(
            ("data", cutoff), partial(_truncate_data, analysis.data, cutoff)
        )
        total = cache.get_or_compute(
            ("total", cutoff), partial(_estimate_total, AnalysisCache(data))
        )
        refits = [
            cache.get_or_compute((fit, cutoff), partial(_refit_model, data, fit)) for fit in fits
        ]
        steps.append(ReplayStep(data, total, refits))
        if progress:
            progress(len(steps) / len(cutoffs))
    return [*steps, ReplayStep(analysis.data, _estimate_total(analysis), fits)]


def _format_curve_total(fit: Fit) -> str:
    """Return the total of `fit` as text, or the reason why it has none."""
    if fit.status == "failed":
        return "no fit"
    total = get_bounded_total(fit)
    return format_remaining_faults(fit) if total is None else format_number(total)


def describe_replay_step(step: ReplayStep) -> Mapping[str, str]:
    """Return the sentences on `step`, keyed by the names of the live lines that show them."""
    calibrated = "the test was not converging"
    if step.total_failures:
        low, median, high = step.total_failures
        calibrated = (
            f"the calibrated total was {format_number(median)} (90%: "
            f"{format_count_range(low, high)})"
        )
    time_text, failure_count_text = (
        Timeline(step.data).format_time_phrase(step.data.end),
        format_quantity(step.data.total, "failures"),
    )
    curves = "; ".join(f"{fit.title}, {_format_curve_total(fit)}" for fit in step.fits)
    return {
        "replay-calibrated": f"With {failure_count_text} {time_text}, {calibrated}.",
        "replay-curves": f"By each curve alone: {curves}.",
    }


_MAX_OBSERVED_POINTS = 400
_MAX_AXIS_RATIO = 3  # A multiple of the last estimate; higher early estimates are clipped.


def _compute_axis_max(steps: Sequence[ReplayStep]) -> float:
    """Return the top of the y axis, which is the same for all `steps`."""
    last_step = steps[-1]
    observed_total = float(last_step.data.cumulative()[1][-1])
    reference = last_step.total_failures[1] if last_step.total_failures else observed_total
    totals = [step.total_failures[2] for step in steps if step.total_failures]
    totals += [get_bounded_total(fit) or 0 for step in steps for fit in step.fits]
    return 1.08 * min(max([observed_total, *totals]), _MAX_AXIS_RATIO * reference)


def _add_failures(chart: ChartBuilder, data: FailureData, cutoff: float) -> None:
    """Add the failures in `data`: solid up to `cutoff`, and faint over the whole test."""
    times, totals = data.cumulative()
    times, totals = np.hstack([0, times, data.end]), np.hstack([0, totals, totals[-1]])
    indices = downsample_indices(times, totals, _MAX_OBSERVED_POINTS)
    times, totals = times[indices], totals[indices]
    shape = {"shape": "linear" if isinstance(data, FailureCounts) else "hv"}
    chart.add_line(
        times,
        totals,
        "Later",
        LineStyle(with_opacity(OBSERVED_COLOR, 0.3)),
        1.4,
        line=shape,
        legend=False,
    )
    is_known = times < cutoff
    known_times = np.append(times[is_known], cutoff)
    known_totals = np.append(totals[is_known], data.found_by(cutoff))
    chart.add_line(known_times, known_totals, "Found", LineStyle(OBSERVED_COLOR), 2.4, line=shape)


def _add_calibrated_totals(chart: ChartBuilder, steps: Sequence[ReplayStep]) -> None:
    """Add a point with its 90% range for each of `steps`; one that is not converging is a gap."""
    low, median, high = np.array([step.total_failures or [np.nan] * 3 for step in steps], float).T
    error_bars = {
        "array": np.nan_to_num(high - median),
        "arrayminus": np.nan_to_num(median - low),
        "color": with_opacity(ACCENT_COLOR, 0.25),
        "thickness": 9,
        "width": 0,
    }
    times, name = [step.data.end for step in steps], "Calibrated total, with its 90% range"
    chart.add_line(times, median, name, LineStyle(ACCENT_COLOR), 2.8)
    chart.add_markers(times, median, name, ACCENT_COLOR, 7, error_y=error_bars, legend=False)


def build_replay_chart(
    steps: Sequence[ReplayStep], index: int, height: int, true_total: int | None = None
) -> LazyFigure:
    """Return the chart as it stood at `steps[index]`, on axes that are the same for every `index`.

    Args:
        steps: The estimates at each cutoff, ending with those from all the data.
        index: The last step to draw.
        height: In pixels.
        true_total: The number of faults, if the data are simulated.
    """
    data, known_steps = steps[-1].data, steps[: index + 1]
    times = [step.data.end for step in known_steps]
    chart = ChartBuilder(
        Timeline(data), f"{get_cumulative_axis_title(data)}, and estimated total", height
    )
    _add_failures(chart, data, times[-1])
    if true_total:
        name, line_style = (
            f"True total: {format_number(true_total)}",
            LineStyle(OBSERVED_COLOR, "dash"),
        )
        chart.add_line([0, data.end], [true_total] * 2, name, line_style, 1.6)
    _add_calibrated_totals(chart, known_steps)
    for fit_index, (_, name, line_style) in enumerate(build_legend_entries(steps[-1].fits)):
        totals = [get_bounded_total(step.fits[fit_index]) or np.nan for step in known_steps]
        chart.add_line(times, totals, name, line_style, 1.8)
        chart.add_markers(times, totals, name, line_style.color, 5, legend=False)
    chart.add_vertical_line(times[-1], "")
    chart.set_x_range(0, 1.02 * data.end)
    chart.set_y_range(0, max(_compute_axis_max(steps), 1.08 * (true_total or 0)))
    return chart.build_figure()
