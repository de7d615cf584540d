"""Builds the sliders of the cost what-if, for the Cost page and the report."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from srgm_core.cost import TERMS
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.prices import (
    get_currency,
    resolve_costs,
    resolve_deadline,
    resolve_rate_multiplier,
)
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.formatting.text import (
    find_nearest_round_number,
    format_number,
    list_round_numbers,
    singularize_unit,
)
from srgm_ui.presentation.live_chart import Slider
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import build_reliability_target
from srgm_ui.project.settings import (
    COST_SETTING_NAMES,
    MAX_SETTING_VALUE,
    MIN_POSITIVE_VALUE,
    PRICE_INPUTS,
)

# The papers' cost parameters. E₁ has no slider, because it does not affect the release time.
PAPER_SLIDER_NAMES = ("per_field_fix", "per_time", "per_test_fix", "field_life")
# The prices beyond the papers' formula, such as the late penalty.
OPTIONAL_PRICE_NAMES = tuple(term.price for term in TERMS if term.price not in COST_SETTING_NAMES)
_RANGE_FACTOR = 20  # A slider runs from center / factor to center * factor.
_RELIABILITY_STOPS = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.999)
_PACE_STOPS = (0.25, 0.33, 0.5, 0.67, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4)
_MAX_TIME_STOPS = 400


def build_cost_labels(project: Project, with_currency: bool = True) -> dict[str, str]:
    """Return the label of each cost input by setting name, with the units of `project`."""
    unit, currency = project.data.unit, get_currency(project) if with_currency else ""
    cost_labels = {}
    for name, (label, _, is_money) in PRICE_INPUTS.items():
        cost_labels[name] = label.replace("{units}", unit).replace("{unit}", singularize_unit(unit))
        cost_labels[name] += f", {currency}" if is_money and currency else ""
    return cost_labels


def compute_slider_centers(project: Project) -> dict[str, float]:
    """Return the center of each slider: its value, or else an amount of a plausible size.

    The key "last" holds the upper limit of the time sliders.
    """
    costs, advice = resolve_costs(project), compute_current_advice(project)
    centers = {
        name: project.get_setting(name) or project.get_default(name) for name in PAPER_SLIDER_NAMES
    }
    remaining_cost = scenarios.compute_release_risk(project, costs, project.data.end).expected
    for term in TERMS:
        if term.price in OPTIONAL_PRICE_NAMES:
            fallback_name = "per_time" if term.is_per_time else "per_field_fix"
            centers[term.price] = getattr(costs, term.price) or centers[fallback_name]
    default_budget = find_nearest_round_number(min(max(remaining_cost, 1e-9), MAX_SETTING_VALUE))
    centers["cost_budget"] = project.get_setting("cost_budget") or default_budget
    optimal_time = advice.time if project.analysis.timeline.is_within_horizon(advice.time) else 0
    centers["last"] = max(2.1 * project.data.end, 1.5 * optimal_time)
    return centers


def _build_amount_slider(
    project: Project, name: str, center: float, format_value: Callable[[float], str]
) -> Slider:
    """Return a slider for the setting `name`, with stops at 0 and at round values around
    `center`.
    """
    low, high = (
        max(center / _RANGE_FACTOR, MIN_POSITIVE_VALUE),
        min(center * _RANGE_FACTOR, MAX_SETTING_VALUE),
    )
    stops = [0.0, *list_round_numbers(low, high), center]
    return Slider.from_stops(
        name, build_cost_labels(project)[name], stops, project.get_setting(name), format_value
    )


def _format_amount(value: float) -> str:
    """Return `value` with four significant digits."""
    return format_number(value, 4)


def build_price_sliders(
    project: Project, centers: Mapping[str, float] | None = None
) -> list[Slider]:
    """Return the papers' four cost sliders, each with round values around its center."""
    centers = centers or compute_slider_centers(project)
    return [
        _build_amount_slider(project, name, centers[name], _format_amount)
        for name in PAPER_SLIDER_NAMES
    ]


def build_schedule_sliders(
    project: Project, centers: Mapping[str, float] | None = None
) -> list[Slider]:
    """Return the sliders for the deadline, optional prices, testing pace and budget.

    The pace slider is omitted when the time axis measures effort.
    """
    centers, slider_labels = centers or compute_slider_centers(project), build_cost_labels(project)
    deadline = float(project.data.time_of(resolve_deadline(project)))
    pace_slider = Slider.from_stops(
        "pace", slider_labels["pace"], _PACE_STOPS, resolve_rate_multiplier(project), _format_pace
    )
    return [
        _build_time_slider(
            project, "deadline", slider_labels["deadline"], deadline, centers["last"]
        ),
        *(
            _build_amount_slider(project, name, centers[name], _format_amount)
            for name in OPTIONAL_PRICE_NAMES
        ),
        *([] if project.time_scale else [pace_slider]),
        _build_amount_slider(project, "cost_budget", centers["cost_budget"], _format_budget),
    ]


def _format_budget(budget: float) -> str:
    """Return `budget` as slider text, or "none" if it is 0."""
    return _format_amount(budget) if budget else "none"


def _format_pace(pace: float) -> str:
    """Return the multiplier `pace` as slider text."""
    return "as so far" if pace == 1 else f"× {format_number(pace)}"


def build_ship_time_slider(
    project: Project, centers: Mapping[str, float] | None = None
) -> Slider | None:
    """Return the slider for the what-if shipping time, or None if `project` has no such time."""
    if (time := scenarios.resolve_ship_time(project)) is None:
        return None
    max_time = (centers or compute_slider_centers(project))["last"]
    return _build_time_slider(project, "ship_at", "And if we ship then?", time, max_time)


def _build_time_slider(
    project: Project, name: str, label: str, value: float, max_time: float
) -> Slider:
    """Return a slider from the end of the data to `max_time`, in whole days or round steps."""
    data = project.data
    if calendar := data.calendar:
        day = min(calendar.to_time_units(1), 1) if calendar.step == "week" else 1
        step = day * math.ceil((max_time - data.end) / day / _MAX_TIME_STOPS)
    else:
        step = 10 ** math.ceil(math.log10((max_time - data.end) / _MAX_TIME_STOPS))
        step = max(
            step, 10 ** (math.floor(math.log10(max_time + data.origin)) - 2)
        )  # Smaller steps would give two stops the same label.
    timeline = project.analysis.timeline
    start_index, stop_index = (timeline.to_log_time(time) / step for time in (data.end, max_time))
    future_times = step * np.arange(math.floor(start_index + 1e-9) + 1, stop_index)
    stops = [*(timeline.from_log_time(float(f"{time:.12g}")) for time in future_times), data.end]
    return Slider.from_stops(name, label, stops, value, timeline.format_time)


def build_reliability_slider(project: Project) -> Slider:
    """Return the slider for the target probability of no failure."""
    reliability = build_reliability_target(project).reliability
    label = "Chance of no failure"
    return Slider.from_stops(
        "reliability", label, _RELIABILITY_STOPS, reliability, lambda r: f"{r * 100:g}%"
    )
