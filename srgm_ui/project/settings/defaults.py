"""Computes the setting defaults that depend on the data."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

from srgm_core.data import FailureData
from srgm_ui.formatting.text import find_nearest_round_number
from srgm_ui.project.analysis_cache import AnalysisCache


class ProjectLike(Protocol):
    """The part of a project that a default may read."""

    @property
    def data(self) -> FailureData: ...
    @property
    def analysis(self) -> AnalysisCache: ...
    @property
    def settings(self) -> Mapping[str, Any]: ...
    def get_setting(self, name: str) -> Any:
        """Return the user's value of the setting `name`, else its default."""
        ...


def _sum_time_on_test(data: FailureData) -> float:
    """Return the observed time of `data`, summed over all systems."""
    return float((data.system_ends - data.system_starts).sum())


def suggest_testing_cost(project: ProjectLike) -> float:
    """Return the papers' testing cost per unit of time (C₂), scaled to the data."""
    return find_nearest_round_number(project.data.total / _sum_time_on_test(project.data) / 2)


def suggest_field_life(project: ProjectLike) -> float:
    """Return twice the test length, rounded."""
    return find_nearest_round_number(2 * project.data.end)


def suggest_mission_time(project: ProjectLike) -> float:
    """Return the observed mean time between failures, rounded."""
    return find_nearest_round_number(_sum_time_on_test(project.data) / project.data.total)


def suggest_horizon(project: ProjectLike) -> float:
    """Return the default forecast horizon for the data of `project`."""
    return compute_default_horizon(project.data)


def compute_default_horizon(data: FailureData) -> float:
    """Return about 30% of the length of `data`; with dates, four weeks if that would
    exceed five.
    """
    length = find_nearest_round_number(0.3 * data.end)
    if not data.calendar:
        return length
    return float(math.ceil(length)) if length <= 5 * data.calendar.week else 4 * data.calendar.week


def suggest_target_rate(project: ProjectLike) -> float:
    """Return about half of the current failure rate."""
    end = project.data.end
    mean_at_end, mean_after_end = project.analysis.forecast.mean([end, 1.01 * end])
    return find_nearest_round_number(
        max(float(mean_after_end - mean_at_end), 1e-6) / (0.01 * end) / 2
    )


def suggest_target_mtbf(project: ProjectLike) -> float:
    """Return a stricter target than the default rate, so that the two predictions differ."""
    return find_nearest_round_number(2 / suggest_target_rate(project))


def suggest_hindcast_cutoff(project: ProjectLike) -> float:
    """Return 65% of the test length."""
    return 0.65 * project.data.end


def suggest_cost_basis(project: ProjectLike) -> str:
    """Return "models" if `cost_models` is set, as in links older than this setting, else
    "forecast".
    """
    return "models" if project.settings.get("cost_models") else "forecast"


def suggest_plan_criterion(project: ProjectLike) -> str:
    """Return "ratio" if the link or project holds `log_ratio`, else "factor"."""
    return "ratio" if "log_ratio" in project.settings else "factor"


def suggest_plan_duration(project: ProjectLike) -> float:
    """Return the test length if β and θ come from the data, else the paper's case study value."""
    return (
        find_nearest_round_number(project.data.end)
        if project.get_setting("plan_source") == "fit"
        else 400.0
    )


def suggest_plan_time(project: ProjectLike) -> float:
    """Return three test lengths if β and θ come from the data, else the paper's case study
    value.
    """
    return (
        find_nearest_round_number(3 * project.data.end)
        if project.get_setting("plan_source") == "fit"
        else 3000.0
    )
