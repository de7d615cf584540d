"""The summary, chart and parameter sliders of the "Your model" page."""

import math
from dataclasses import replace

import numpy as np

from srgm import Fit
from srgm_core.models.custom import Bounds
from srgm_ui.features.models.charts import build_mean_value_chart
from srgm_ui.features.models.summary import CLOSE_DELTA_AIC, build_fit_metrics, list_fit_warnings
from srgm_ui.formatting.text import format_fixed, format_number
from srgm_ui.presentation.chart_builder import LazyFigure
from srgm_ui.presentation.content import Summary
from srgm_ui.presentation.live_chart import Slider
from srgm_ui.presentation.palette import SliderFit
from srgm_ui.project.analysis_cache import AnalysisCache

_DECISIVE_AIC_DIFFERENCE = 10
# Densest near the fitted value.
_SLIDER_OFFSETS = np.sinh(np.linspace(-2.5, 2.5, 61)) / np.sinh(2.5)


def summarize_custom_model(analysis: AnalysisCache, fit: Fit) -> Summary:
    """Return how the custom model's `fit` ranks among the built-in models."""
    if fit.status == "failed":
        return Summary(
            "This formula cannot be fitted to these data.", fit.message, is_uncertain=True
        )
    builtin_fits, by_aic = analysis.list_distinct_fits(fit.method), fit.method == "mle"
    scores = [candidate.aic if by_aic else candidate.mse for candidate in (fit, *builtin_fits)]
    rank = 1 + sum(score < scores[0] - 1e-3 for score in scores[1:])
    headline = (
        f"Your model ranks {rank} of {len(builtin_fits) + 1}, by {'AIC' if by_aic else 'MSE'}."
    )
    if by_aic:
        detail = _describe_aic_difference(builtin_fits[0].aic - fit.aic, builtin_fits[0].title)
    else:
        detail = (
            f"Its MSE is {format_fixed(fit.mse)}, against {format_fixed(scores[1])} for "
            f"{builtin_fits[0].title}."
        )
    times = analysis.data.end * np.array([0.1, 0.5, 1, 2])
    for builtin_fit in analysis.get_ranking(fit.method):
        if builtin_fit.status == "ok" and np.allclose(
            builtin_fit.mean(times), fit.mean(times), rtol=1e-4
        ):
            detail += f" It gives the same curve as {builtin_fit.title}."
            break
    return Summary(headline, detail, build_fit_metrics(analysis, fit), list_fit_warnings(fit))


def _describe_aic_difference(gain: float, builtin_title: str) -> str:
    """Return a sentence on the AIC advantage `gain` over the built-in model `builtin_title`."""
    best_text, gain_text = f"{builtin_title}, the best built-in model", format_number(abs(gain), 2)
    if abs(gain) < 0.005:
        return f"It ties with {best_text}."
    if abs(gain) < CLOSE_DELTA_AIC:
        direction = "ahead of" if gain > 0 else "behind"
        return (
            f"It is {gain_text} {direction} {best_text}. A gap under {CLOSE_DELTA_AIC} is too "
            f"small to matter."
        )
    if gain < 0:
        return (
            f"It is {gain_text} behind {best_text}, and so fits "
            f"{'far ' * (-gain > _DECISIVE_AIC_DIFFERENCE)}worse."
        )
    caveat = (
        "" if gain > _DECISIVE_AIC_DIFFERENCE else " If you tried many formulas, that can be luck."
    )
    return f"It is {gain_text} ahead of {best_text}.{caveat}"


def describe_slider_fit(optimal_fit: Fit, slider_fit: Fit) -> str:
    """Return a sentence that compares the score of `slider_fit` with that of `optimal_fit`."""
    if slider_fit is optimal_fit:
        return "Move a slider to see what a parameter does."
    if slider_fit.status == "failed":
        return "With these values, the curve falls or cannot be computed."
    if optimal_fit.method == "lse":
        sums = (format_fixed(float(fit.squared_errors.sum())) for fit in (slider_fit, optimal_fit))
        return "The squared errors sum to {}, against {} for the fit.".format(*sums)
    loss = optimal_fit.log_likelihood - slider_fit.log_likelihood
    return (
        f"The log-likelihood is {format_fixed(slider_fit.log_likelihood)}, {format_fixed(loss)} "
        f"below the fit's."
    )


def build_custom_model_chart(
    analysis: AnalysisCache, optimal_fit: Fit, slider_fit: Fit, height: int
) -> LazyFigure:
    """Return a chart of `optimal_fit`, `slider_fit` and the best built-in model.

    The axes do not depend on `slider_fit`.
    """
    fits = [analysis.list_distinct_fits(optimal_fit.method)[0]]
    fits += [] if optimal_fit.status == "failed" else [optimal_fit]
    figure = base_figure = build_mean_value_chart(fits)
    if slider_fit is not optimal_fit and slider_fit.status != "failed":
        figure = build_mean_value_chart(
            [*fits, SliderFit.from_fit(replace(slider_fit, definition=optimal_fit.definition))]
        )
    figure.spec["layout"] |= {"height": height, "yaxis": base_figure.spec["layout"]["yaxis"]}
    return figure


def build_parameter_slider(name: str, bounds: Bounds, center: float, value: float) -> Slider:
    """Return a slider around `center` within `bounds`.

    For a positive parameter, it runs from a tenth of `center` to ten times `center`.
    """
    low, high = bounds
    if low >= 0 and center > 0:
        stops = center * 10.0**_SLIDER_OFFSETS
    else:
        stops = center + 3 * (abs(center) or 1) * _SLIDER_OFFSETS
    rounded_stops = (float(f"{stop:.3g}") for stop in stops)
    valid_stops = [stop for stop in rounded_stops if low < stop < high and math.isfinite(stop)]
    return Slider.from_stops(
        f"parameter-{name}", name, [*valid_stops, center], value, lambda v: format_number(v, 4)
    )
