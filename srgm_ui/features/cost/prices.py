"""Resolves a project's settings into the library's costs."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from srgm import Costs, ReliabilityTarget
from srgm_core.cost import TERMS
from srgm_core.data import FailureData
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import (
    build_reliability_target,
    filter_time_point,
    has_usable_prices,
    list_effort_names,
    resolve_effort_rate,
    to_time_setting,
)
from srgm_ui.project.settings import COST_FIELD_NAMES, SettingScope, list_setting_names

# The field-failure cost (C₄) of each supposition in the papers, which differ in nothing else.
PAPER_FIELD_FIX_COSTS = {
    "Yang 2018, supposition 1": 5.0,
    "Yang 2018, supposition 2": 15.0,
    "Yang 2019, supposition 1": 10.0,
    "Yang 2019, supposition 2": 20.0,
}


def compute_paper_time_unit(data: FailureData) -> float:
    """Return the power of ten in which `data` lasts 1 to 10 units, as the papers scale time."""
    return 10.0 ** math.floor(math.log10(data.end))


def build_paper_costs(data: FailureData, per_field_fix: float) -> Costs:
    """Return the papers' costs in the time unit of `data`, with `per_field_fix` as C₄."""
    unit = compute_paper_time_unit(data)
    return Costs(5.0, float(f"{5 / unit:g}"), 1.5, per_field_fix, 10 * unit)


def resolve_costs(project: Project) -> Costs:
    """Return the costs that the settings of `project` define."""
    values = {name: project.get_setting(name) for name in COST_FIELD_NAMES}
    return build_costs(
        project,
        values | {"deadline": resolve_deadline(project), "pace": resolve_rate_multiplier(project)},
    )


def build_costs(project: Project, values: Mapping[str, Any]) -> Costs:
    """Return the costs in `values`, which is keyed by setting name and may omit optional fields.

    The deadline applies only if it has a penalty and matches the time axis of `project`.
    """
    costs = Costs(**{name: values[name] for name in COST_FIELD_NAMES if name in values})
    if project.time_scale:
        costs = replace(costs, pace=1.0)
    if costs.has_late_penalty and filter_time_point(project, values.get("deadline")):
        return costs
    zero_penalties: dict[str, Any] = {term.price: 0.0 for term in TERMS if term.needs_deadline}
    return replace(costs, deadline=None, **zero_penalties)


def resolve_deadline(project: Project) -> str | float:
    """Return the `deadline` setting, else the release date, else the default horizon's end."""
    names = ("deadline",) if project.time_scale else ("deadline", "release_date")
    for name in names:
        if time_point := filter_time_point(project, project.settings.get(name)):
            return time_point
    return to_time_setting(
        project, float(f"{project.data.end + project.get_default('horizon'):.3g}")
    )


def resolve_rate_multiplier(project: Project) -> float:
    """Return the testing rate as a multiple of the baseline rate.

    It is the same choice as the Forecast page's future effort, so `resolve_effort_rate` overrides
    `pace`.
    """
    if project.time_scale:
        return 1.0
    if "effort_pace" in project.settings and list_effort_names(project):
        baseline_rate = resolve_effort_rate(project).recent_rate
        return (
            min(max(project.settings["effort_pace"] / baseline_rate, 0.001), 1000)
            if baseline_rate
            else 1.0
        )
    return project.get_setting("pace")


def is_cost_advice_requested(project: Project) -> bool:
    """Return whether the user has requested cost advice by setting the prices that it needs."""
    user_prices = project.settings.keys() & {*list_setting_names(SettingScope.PRICES)}
    return bool(user_prices) and has_usable_prices(project)


def get_currency(project: Project) -> str:
    """Return the `currency` setting without surrounding whitespace."""
    return project.get_setting("currency").strip()


def find_required_reliability(project: Project) -> ReliabilityTarget | None:
    """Return the reliability target if the release must meet it, else None."""
    return build_reliability_target(project) if project.settings.get("use_target") else None
