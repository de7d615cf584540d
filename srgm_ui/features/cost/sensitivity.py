"""Sensitivity analysis: how halving and doubling each input changes the release time and cost."""

import math
from dataclasses import replace
from typing import NamedTuple

from srgm import Costs
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.scenarios import CostScenario
from srgm_ui.features.cost.sliders import (
    OPTIONAL_PRICE_NAMES,
    PAPER_SLIDER_NAMES,
    build_cost_labels,
)
from srgm_ui.project import Project

SENSITIVITY_FACTORS = {"Halved": 0.5, "Doubled": 2.0}


class InputSensitivity(NamedTuple):
    """The changes in optimal time and remaining cost for one input, at each scaling factor.

    The lists follow `SENSITIVITY_FACTORS`. A change is None if either optimal time is beyond the
    horizon.
    """

    name: str
    label: str
    times: list[float | None]
    costs: list[float | None]


def _scale_cost_input(project: Project, costs: Costs, name: str, factor: float) -> Costs:
    """Return `costs` with the input `name` multiplied by `factor`.

    For the deadline, the time left until it is scaled.
    """
    if name != "deadline":
        return replace(costs, **{name: getattr(costs, name) * factor})
    now = project.data.end
    return replace(costs, deadline=now + factor * (costs.get_deadline_time(project.data) - now))


def _compute_change(old: float, new: float) -> float:
    """Return `new` minus `old`, or 0 if the difference is within the optimizer's rounding error."""
    return 0.0 if math.isclose(old, new, rel_tol=1e-6) else new - old


def compute_sensitivities(project: Project) -> list[InputSensitivity]:
    """Return the sensitivity to each cost input, sorted by descending effect on the cost."""
    current_scenario, timeline = (
        scenarios.build_current_scenario(project),
        project.analysis.timeline,
    )
    names = [*PAPER_SLIDER_NAMES, *([] if project.time_scale else ["pace"])]
    costs = current_scenario.costs
    names += [name for name in OPTIONAL_PRICE_NAMES if getattr(costs, name)]
    if costs.has_late_penalty and costs.get_deadline_time(project.data) > project.data.end:
        names.append("deadline")

    def find_optimum(scenario: CostScenario) -> tuple[float, float] | None:
        advice = scenarios.compute_scenario_advice(project, scenario)
        if advice.status == "open-ended" or not timeline.is_within_horizon(advice.time):
            return None
        return advice.time, scenarios.compute_release_risk(
            project, scenario.costs, advice.time
        ).expected

    labels = build_cost_labels(project, with_currency=False)
    labels["deadline"] = "Time left to the deadline"
    baseline, sensitivities = find_optimum(current_scenario), []
    for name in names:
        sensitivity = InputSensitivity(name, labels[name], [], [])
        for factor in SENSITIVITY_FACTORS.values():
            scaled = find_optimum(
                current_scenario._replace(
                    costs=_scale_cost_input(project, current_scenario.costs, name, factor)
                )
            )
            sensitivity.times.append(
                _compute_change(baseline[0], scaled[0]) if scaled and baseline else None
            )
            sensitivity.costs.append(
                _compute_change(baseline[1], scaled[1]) if scaled and baseline else None
            )
        sensitivities.append(sensitivity)
    return sorted(
        sensitivities, key=lambda sensitivity: -sum(abs(cost or 0) for cost in sensitivity.costs)
    )
