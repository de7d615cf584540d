"""Samples the curves and collects the optima and texts that the live cost chart needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from srgm import Fit, ReliabilityTarget
from srgm_core.cost import MAX_HORIZON, Release
from srgm_core.data import Floats
from srgm_core.forecasting import Advice, Forecast
from srgm_core.forecasting.release_policy import TARGET_HORIZON
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.analysis import CostAnalysis, analyze_costs
from srgm_ui.features.cost.model_summary import (
    build_model_cost_templates,
    build_short_model_names,
    format_model_name,
)
from srgm_ui.features.cost.notes import (
    build_pin_captions,
    build_pin_phrases,
    describe_prices,
    list_data_age_cautions,
)
from srgm_ui.features.cost.prices import find_required_reliability, resolve_deadline
from srgm_ui.features.cost.summary import (
    build_advice_templates,
    compute_validated_horizon,
    describe_ship_time_cost,
)
from srgm_ui.presentation.content import Summary
from srgm_ui.presentation.live_chart import Slider
from srgm_ui.presentation.palette import ACCENT_COLOR, LineStyle, assign_line_styles
from srgm_ui.project import Project

_TOTAL_COST_TITLE, _REMAINING_COST_TITLE = "Expected total cost", "Cost still to spend"
# A curve's time grid, in test lengths from its start; densest where an optimum can be shown.
_CURVE_TIME_GRID = np.concatenate(
    [[0], np.geomspace(1e-6, 0.02, 200)[:-1], np.geomspace(0.02, 20, 800)]
)
_TAIL_POINT_COUNT = 150
_MAX_PACE = 4  # The upper limit of the pace slider.


@dataclass(frozen=True)
class CostCurve:
    """The expected failures of a fit or the forecast at `times`, from which the cost follows."""

    title: str
    short_name: str | None  # Of a fit, in sentences.
    line_style: LineStyle
    times: Floats
    means: Floats
    mission_risks: Floats | None  # Only with a reliability target.


@dataclass(frozen=True)
class ScenarioOptima:
    """A scenario's input values by setting name, and the optimal release on each curve."""

    input_values: Mapping[str, float]
    optima: list[Release | Advice]


@dataclass(frozen=True)
class WhatIfTexts:
    """The texts around the chart, and the templates from which the browser rewrites them."""

    axis_title: str
    summary: Summary
    captions: Mapping[str, str]
    summary_templates: Mapping[str, Any]
    pin_phrases: Mapping[str, Any]
    prices_note: str
    cautions: list[str]


@dataclass(frozen=True)
class CostWhatIf:
    """The curves and scenarios of the live cost chart, which follows `sliders`."""

    analysis: CostAnalysis
    uses_forecast: bool  # Otherwise the curves are of single models.
    sliders: list[Slider]
    curves: list[CostCurve]
    current: ScenarioOptima
    pins: list[ScenarioOptima]
    marked_times: Mapping[str, float]  # The deadline and any shipping time, by setting name.
    validated_horizon: float
    texts: WhatIfTexts
    data_id: int  # Changes with the data and their scope.


def _get_axis_title(project: Project) -> str:
    """Return the title of the cost axis, which depends on whether `project` shows single models."""
    return _TOTAL_COST_TITLE if scenarios.list_cost_fits(project) else _REMAINING_COST_TITLE


def get_cost_chart_title(project: Project) -> str:
    """Return the title of the cost chart of `project`."""
    return f"{_get_axis_title(project)} by the time of release"


def build_cost_captions(project: Project) -> dict[str, str]:
    """Return the text lines under the cost chart, keyed by the names that the browser updates."""
    shipping_text = "" if scenarios.list_cost_fits(project) else describe_ship_time_cost(project)
    return ({"shipping": shipping_text} if shipping_text else {}) | build_pin_captions(project)


def build_cost_what_if(project: Project, summary: Summary, sliders: list[Slider]) -> CostWhatIf:
    """Return the what-if of `project` under `summary`, with curves that cover all of `sliders`."""
    analysis, fits = analyze_costs(project), scenarios.list_cost_fits(project)
    all_scenarios = [
        scenarios.build_current_scenario(project),
        *scenarios.list_pinned_scenarios(project),
    ]
    field_lives = [scenario.costs.field_life for scenario in all_scenarios]
    field_lives += [
        stop for slider in sliders if slider.name == "field_life" for stop in slider.stops
    ]
    current, *pins = (
        ScenarioOptima(
            scenario.to_slider_values(project), scenarios.find_cost_minima(project, scenario)
        )
        for scenario in all_scenarios
    )
    marked_times = {"deadline": float(project.data.time_of(resolve_deadline(project)))}
    if not fits and (ship_time := scenarios.resolve_ship_time(project)) is not None:
        marked_times["ship_at"] = ship_time
    texts = WhatIfTexts(
        axis_title=_get_axis_title(project),
        summary=summary,
        captions=build_cost_captions(project),
        summary_templates=build_model_cost_templates(project, fits)
        if fits
        else build_advice_templates(project, analysis.advice),
        pin_phrases=build_pin_phrases(project),
        prices_note=describe_prices(project),
        cautions=list_data_age_cautions(project),
    )
    return CostWhatIf(
        analysis=analysis,
        uses_forecast=not fits,
        sliders=sliders,
        curves=_sample_curves(project, fits, max(field_lives)),
        current=current,
        pins=pins,
        marked_times=marked_times,
        validated_horizon=compute_validated_horizon(project),
        texts=texts,
        data_id=id(project.analysis),
    )


def _sample_curves(project: Project, fits: list[Fit], max_field_life: float) -> list[CostCurve]:
    """Return the curve of each of `fits`, or of the forecast, for lives up to `max_field_life`."""
    if not fits:
        samples = _sample_model(project, project.analysis.forecast.weekly_average, max_field_life)
        return [CostCurve("Forecast", None, LineStyle(ACCENT_COLOR), *samples)]
    names, curves = build_short_model_names(fits), []
    for fit, line_style in zip(fits, assign_line_styles(fits), strict=True):
        samples = _sample_model(project, fit, max_field_life)
        curves.append(CostCurve(format_model_name(fit), names[fit], line_style, *samples))
    return curves


def _sample_model(
    project: Project, model: Fit | Forecast, max_field_life: float
) -> tuple[Floats, Floats, Floats | None]:
    """Return a time grid, m(t) of `model` on it, and the mission risks if a target is set."""
    now, target = project.data.end, find_required_reliability(project)
    grid_end = _MAX_PACE * MAX_HORIZON + max_field_life / now
    start = now if isinstance(model, Forecast) else 0.0
    times = start + now * np.append(
        _CURVE_TIME_GRID, np.geomspace(_CURVE_TIME_GRID[-1], grid_end, _TAIL_POINT_COUNT)[1:]
    )
    with np.errstate(all="ignore"):  # A rising curve can overflow.
        if target is None:
            return times, model.mean(times), None
        risks = project.analysis.get_or_compute(
            ("risks", model, target.mission, grid_end),
            lambda: _compute_mission_risks(model, times, target),
        )
        return times, model.mean(times), risks


def _compute_mission_risks(
    model: Fit | Forecast, times: Floats, target: ReliabilityTarget
) -> Floats:
    """Return the negative log reliability of a `target` mission that starts at each of `times`."""
    if isinstance(model, Fit):
        return model.mean(times + target.mission) - model.mean(times)
    test_length = model.data.end
    risks = model.compute_hazards(
        np.minimum(times / test_length - 1, TARGET_HORIZON), target.mission / test_length
    )
    return -np.log(np.exp(-risks).mean(axis=-1))
