"""Summarizes the fitted models and the shape sweep."""

import math
from collections.abc import Sequence

import numpy as np

from srgm import FailureCounts, Fit
from srgm_core.data import FailureData
from srgm_core.fitting import Intervals
from srgm_core.fitting.inference.shape_profile import ShapeProfile
from srgm_core.models.custom import CustomModel
from srgm_ui.formatting.fit_results import (
    POOR_FIT_P_VALUE,
    UNBOUNDED_RATIO,
    format_confidence_interval,
    format_remaining_faults,
)
from srgm_ui.formatting.text import (
    format_fixed,
    format_list,
    format_number,
    format_p_value,
    format_quantity,
)
from srgm_ui.presentation.content import Metric, Summary
from srgm_ui.project.analysis_cache import AnalysisCache

MIN_FAILURES_FOR_RANKING = 30
CLOSE_DELTA_AIC = 2.0
_SIGNIFICANT_GAIN = 1.92  # In log-likelihood, at the 5% level for one parameter.
SINGLE_CURVE_NOTE = "by this curve"


def _build_mtbf_metric(analysis: AnalysisCache, fit: Fit, intervals: Intervals | None) -> Metric:
    """Return a metric with the current MTBF of `fit`, and its interval if there is one."""
    mtbf, max_mtbf = float(fit.mtbf(analysis.data.end)), UNBOUNDED_RATIO * analysis.data.end
    if not mtbf < max_mtbf:
        return Metric("MTBF now", "too long to tell")
    note = (
        f"95% if the curve holds: {format_confidence_interval(*intervals.mtbf, max_mtbf)}"
        if intervals
        else SINGLE_CURVE_NOTE
    )
    return Metric("MTBF now", analysis.timeline.format_duration(mtbf), note)


def build_fit_metrics(analysis: AnalysisCache, fit: Fit) -> list[Metric]:
    """Return metrics for the remaining faults, current MTBF and goodness of fit of `fit`."""
    intervals, check = analysis.get_intervals(fit), analysis.get_fit_check(fit)
    metrics = [
        Metric("Faults remaining", format_remaining_faults(fit), SINGLE_CURVE_NOTE),
        _build_mtbf_metric(analysis, fit, intervals),
    ]
    if check and not math.isnan(check.p_value):
        verdict = "poor" if check.p_value < POOR_FIT_P_VALUE else "passes"
        metrics.append(
            Metric(
                "Fit check", verdict, f"p {format_p_value(check.p_value)}".replace("p 0", "p = 0")
            )
        )
    return metrics


def is_fit_rejected(analysis: AnalysisCache, fit: Fit) -> bool:
    """Return whether the goodness-of-fit test rejects `fit`."""
    check = analysis.get_fit_check(fit)
    return check is not None and check.p_value < POOR_FIT_P_VALUE


def _has_low_weekend_rate(data: FailureData) -> bool:
    """Return whether `data` are daily counts whose weekend rate is under half the overall rate."""
    if not (isinstance(data, FailureCounts) and data.calendar and data.calendar.step == "day"):
        return False
    weekend_mask = ~np.is_busday(data.calendar.days_at(data.ends))
    return bool(data.counts[weekend_mask].sum() < data.total * weekend_mask.mean() / 2)


def list_fit_warnings(fit: Fit) -> list[str]:
    """Return the message of `fit`, and a warning if its custom model has fixed parameters."""
    warnings = [fit.message] if fit.message else []
    if isinstance(fit.definition, CustomModel) and fit.definition.fixed_params:
        warnings.append(
            "A held parameter counts as known. If you took its value from these data, the rank "
            "is too good and the intervals are too narrow."
        )
    return warnings


def summarize_best_model(analysis: AnalysisCache, method: str = "mle") -> Summary:
    """Return which model fits best by `method`, with its metrics and warnings."""
    best, *others = analysis.list_distinct_fits(method)
    close_titles = [fit.title for fit in others if fit.aic - best.aic < CLOSE_DELTA_AIC]
    if method == "lse":
        detail = (
            "It has the least mean squared error. Intervals and fit checks need maximum likelihood."
        )
    elif len(close_titles) > 3:
        detail = (
            f"{len(close_titles)} other models fit about as well, so the data do not single it out."
        )
    elif close_titles:
        detail = (
            f"{format_list(close_titles)} {'fit' if close_titles[1:] else 'fits'} about as well "
            f"(AIC within 2)."
        )
    else:
        detail = "No other model comes within 2 of its AIC."
    warnings = list_fit_warnings(best)
    if is_fit_rejected(analysis, best):
        warnings.append(
            "Even the best model fits poorly: failures come in bursts or waves, so its intervals "
            "are too narrow. Decide by the forecast, which allows for that."
        )
        if _has_low_weekend_rate(analysis.data):
            warnings[-1] += (
                " Weekends are quiet here: try counting by working day, on the Data page."
            )
    # Only a cycle can be steady, so the forecast is not computed for other data.
    is_cycle = analysis.data.history == "cycle"
    if is_cycle and best.remaining_faults is not None and analysis.forecast.is_stationary:
        warnings.append(
            "This model assumes a fixed stock of faults, but here development keeps adding to "
            "it. So more bugs can come than “remain”: decide by the forecast."
        )
    if analysis.data.total < MIN_FAILURES_FOR_RANKING:
        warnings.append(
            f"With only {format_quantity(analysis.data.total, 'failures')}, the ranking and its "
            f"intervals "
            "are rough."
        )
    return Summary(f"{best.title} fits best.", detail, build_fit_metrics(analysis, best), warnings)


def summarize_shape_sweep(profile: ShapeProfile, fits: Sequence[Fit]) -> Summary:
    """Return which of `fits` is best, and how it compares with the best shape of `profile`."""
    model = profile.best.definition
    assert model
    usable_fits = [fit for fit in fits if math.isfinite(fit.log_likelihood)]
    if not model.shape or not usable_fits:
        reason = next((fit.message for fit in fits if fit.message), "Give at least one shape.")
        return Summary(f"{model.title} has no fit at these shapes.", reason, is_uncertain=True)
    symbol = model.shape.symbol
    best = min(usable_fits, key=lambda fit: -fit.log_likelihood if fit.method == "mle" else fit.mse)
    shape_text = f"{symbol} = {format_number(best.fixed_shape, 4)}"
    metrics = [Metric(f"Log-likelihood at {shape_text}", format_fixed(best.log_likelihood))]
    detail = f"Left free, the shape has no best value. {profile.best.message}"
    if profile.best_shape:
        free_shape_text, gain = (
            f"{symbol} = {format_number(profile.best_shape)}",
            profile.best.log_likelihood - best.log_likelihood,
        )
        verdict = "clearly better" if gain > _SIGNIFICANT_GAIN else "not clearly better"
        detail = (
            "No other shape does better."
            if gain < 1e-6
            else f"Left free, the shape comes out at {free_shape_text}, which is {verdict}."
        )
        metrics.append(
            Metric(f"At the best, {free_shape_text}", format_fixed(profile.best.log_likelihood))
        )
    return Summary(f"Of these shapes, {shape_text} fits best.", detail, metrics)


def describe_slider_shape(profile: ShapeProfile, fit: Fit) -> str:
    """Return how `fit`, at the slider's shape, compares with the best fit of `profile`."""
    if fit.status == "failed":
        return f"No fit at this shape. {fit.message}"
    remaining_note = f"Faults remaining {SINGLE_CURVE_NOTE}: {format_remaining_faults(fit)}."
    if fit.method != "mle":
        return f"Mean squared error {format_fixed(fit.mse)}. {remaining_note}"
    loss = profile.best.log_likelihood - fit.log_likelihood
    if not loss >= 0.005:
        return (
            f"Log-likelihood {format_fixed(fit.log_likelihood)}, as good as any shape. "
            f"{remaining_note}"
        )
    verdict = "clearly worse" if loss > _SIGNIFICANT_GAIN else "about as good"
    return (
        f"Log-likelihood {format_fixed(fit.log_likelihood)}, {format_fixed(loss)} below the best: "
        f"{verdict}. "
        f"{remaining_note}"
    )
