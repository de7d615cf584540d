"""Builds the browser payload of the cost what-if: cost terms, m(t), sample paths and text.

The script cost-scene.js draws it.
"""

from typing import Any

import numpy as np

from srgm import Calendar
from srgm_core.cost import MAX_HORIZON, TERMS, Release
from srgm_core.forecasting import Advice, Forecast
from srgm_core.forecasting.count_paths import PHASE_STEPS, get_count_paths
from srgm_core.forecasting.predictive import FORECAST_HORIZON
from srgm_core.forecasting.release_policy import NEAR_OPTIMAL_FRACTION
from srgm_ui.features.cost.analysis import CostAnalysis
from srgm_ui.features.cost.charts import create_cost_axes
from srgm_ui.features.cost.notes import format_pin_name
from srgm_ui.features.cost.summary import SKEW_THRESHOLD
from srgm_ui.features.cost.what_if import CostCurve, CostWhatIf, ScenarioOptima
from srgm_ui.formatting.fit_results import is_optimum_within_horizon
from srgm_ui.formatting.text import is_currency_symbol, singularize_unit
from srgm_ui.presentation.live_chart import LiveChart


def build_live_cost_chart(what_if: CostWhatIf, height: int, epoch: int = 0) -> LiveChart:
    """Return the chart of `what_if`, with the payload that redraws it while a slider is dragged.

    The axes stay fixed until the data, the curves or `epoch` change.
    """
    analysis, texts, uses_forecast = what_if.analysis, what_if.texts, what_if.uses_forecast
    live_texts = {
        "headline": texts.summary.headline,
        "detail": texts.summary.detail,
        "doubtful": texts.summary.is_uncertain,
        "advised": uses_forecast and analysis.is_advised,
        **texts.captions,
    }
    preview = {
        "basis": "forecast" if uses_forecast else "models",
        "terms": [
            {"price": term.price, "quantity": term.quantity, "needsDeadline": term.needs_deadline}
            for term in TERMS
        ],
        "curves": [_serialize_curve(curve) for curve in what_if.curves],
        "futures": _serialize_count_paths(analysis.forecast) if uses_forecast else None,
        "showsDeadline": any(slider.name == "deadline" for slider in what_if.sliders),
        "settled": {"bests": _serialize_optima(analysis, what_if.current), "words": live_texts},
        "pins": [
            {
                "name": format_pin_name(index),
                "prices": pin.input_values,
                "bests": _serialize_optima(analysis, pin),
            }
            for index, pin in enumerate(what_if.pins)
        ],
        "phrases": texts.summary_templates,
        "pinPhrases": texts.pin_phrases,
        "pricesNote": texts.prices_note,  # this and the next are for a saved picture
        "cautions": texts.cautions,
        "limits": _build_limits_payload(what_if),
        "style": _build_format_payload(analysis),
    }
    axes = create_cost_axes(analysis.forecast.data, height, analysis.currency, texts.axis_title)
    axis_key = repr([what_if.data_id, epoch, [curve.title for curve in what_if.curves]])
    values = {**what_if.marked_times, **what_if.current.input_values}
    return LiveChart(axes.build_figure(), preview, values, axis_key)


def _serialize_count_paths(forecast: Forecast) -> dict[str, Any]:
    """Return the sample paths on which `release_risk` prices a release under `forecast`."""
    paths = get_count_paths(forecast)
    return {"times": paths.times, "counts": paths.counts.astype(int), "phaseSteps": PHASE_STEPS}


def _serialize_curve(curve: CostCurve) -> dict[str, Any]:
    """Return `curve` as the browser reads it."""
    payload = {
        "title": curve.title,
        "colour": curve.line_style.color,
        "dash": curve.line_style.dash,
        "times": curve.times,
        "means": curve.means,
        "risks": curve.mission_risks,
        "name": curve.short_name,
    }
    return {key: value for key, value in payload.items() if value is not None}


def _serialize_optima(analysis: CostAnalysis, scenario: ScenarioOptima) -> list[dict[str, Any]]:
    """Return the optimal release of each curve under `scenario`, as the browser reads it."""

    def serialize_optimum(optimum: Release | Advice) -> dict[str, Any]:
        is_visible = is_optimum_within_horizon(analysis.timeline, optimum)
        is_target_unmet = optimum.status == "target-unmet"
        payload = {
            "time": optimum.time,
            "cost": optimum.cost,
            "seen": is_visible,
            "unmet": is_target_unmet,
        }
        if isinstance(optimum, Advice):
            return {**payload, "first": optimum.flat_from, "last": optimum.flat_until}
        return payload

    return [serialize_optimum(optimum) for optimum in scenario.optima]


def _build_limits_payload(what_if: CostWhatIf) -> dict[str, float]:
    """Return the time limits and thresholds that the browser needs to recompute the advice."""
    forecast, advice = what_if.analysis.forecast, what_if.analysis.advice
    now = forecast.data.end
    return {
        "start": 0.9 * now if what_if.uses_forecast else 0.0,
        "now": now,
        "observed": float(forecast.mean(now)),
        "checked": what_if.validated_horizon,
        "sight": (1 + FORECAST_HORIZON) * now,
        "horizon": MAX_HORIZON * now,
        "slip": advice.slip,
        "skewed": SKEW_THRESHOLD,
        "flat": NEAR_OPTIMAL_FRACTION,
    }


def _build_format_payload(analysis: CostAnalysis) -> dict[str, Any]:
    """Return the units, currency and calendar with which the browser formats times and amounts."""
    data, currency = analysis.forecast.data, analysis.currency
    return {
        "unit": data.unit,
        "origin": analysis.timeline.origin,
        "singular": singularize_unit(data.unit),
        "currency": currency,
        "costDigits": analysis.cost_digits,
        "signFirst": is_currency_symbol(currency),
        "calendar": data.calendar and _build_calendar_payload(data.calendar),
    }


def _build_calendar_payload(calendar: Calendar) -> dict[str, Any]:
    """Return the start of `calendar`, and the day offsets of the counted days in its first week.

    Each of the holidays is given as its index among the days that would otherwise be counted.
    """
    daily_calendar = Calendar(calendar.start, "day" if calendar.step == "week" else calendar.step)
    holiday_indices = np.busday_count(calendar.start, np.array(calendar.holidays, "M8[D]"))
    days = [daily_calendar.date_at(time + 1) for time in range(int(daily_calendar.week))]
    return {
        "start": calendar.start.isoformat(),
        "week": [(day - calendar.start).days for day in days],
        "holidays": holiday_indices[holiday_indices >= 0].tolist(),
        "daysPerUnit": daily_calendar.week / calendar.week,
    }
