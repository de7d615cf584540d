"""Cost scenarios: the current and pinned prices and targets, and the models that evaluate them."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields
from typing import Any, NamedTuple

from srgm import Costs, Fit, ReleaseRisk, ReliabilityTarget, optimal_release, release_risk
from srgm_core.cost import MAX_HORIZON, Release, compute_sunk_cost
from srgm_core.forecasting import Advice, advise
from srgm_ui.features.cost.prices import build_costs, find_required_reliability, resolve_costs
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import filter_time_point, list_selected_fits
from srgm_ui.project.settings import MAX_PINS

# The defaults of the values that a pin may omit.
_OPTIONAL_DEFAULTS = {
    **{field.name: field.default for field in fields(Costs) if field.default is not MISSING},
    "cost_budget": 0,
}


class CostScenario(NamedTuple):
    """The costs, reliability target and budget of a what-if. A `budget` of 0 means none."""

    costs: Costs
    target: ReliabilityTarget | None
    budget: float = 0

    @classmethod
    def from_settings(cls, project: Project, values: Mapping[str, Any]) -> CostScenario:
        """Return the scenario in `values`, which is keyed by setting name."""
        target = None
        if "reliability" in values:
            target = ReliabilityTarget(values["reliability"], values["mission"])
        return cls(build_costs(project, values), target, values.get("cost_budget", 0))

    @property
    def setting_values(self) -> dict[str, Any]:
        """The values by setting name, without those at their optional default."""
        values = asdict(self.costs) | {"cost_budget": self.budget}
        values |= asdict(self.target) if self.target else {}
        return {
            name: v for name, v in values.items() if (name, v) not in _OPTIONAL_DEFAULTS.items()
        }

    @property
    def has_optional_values(self) -> bool:
        """Whether the scenario has a deadline, a pace, a budget or a price beyond the papers'."""
        return bool(self.setting_values.keys() & _OPTIONAL_DEFAULTS.keys())

    def to_slider_values(self, project: Project) -> dict[str, float]:
        """Return every value as a number.

        The deadline is a time, and is omitted if there is none.
        """
        values: dict[str, Any] = _OPTIONAL_DEFAULTS | self.setting_values
        values["deadline"] = self.costs.get_deadline_time(project.data)
        if self.costs.deadline is None:
            del values["deadline"]
        return values


def build_current_scenario(project: Project) -> CostScenario:
    """Return the scenario that the settings of `project` define."""
    return CostScenario(
        resolve_costs(project),
        find_required_reliability(project),
        project.get_setting("cost_budget"),
    )


def list_pinned_scenarios(project: Project) -> list[CostScenario]:
    """Return the scenarios in the `pins` setting."""
    return [CostScenario.from_settings(project, values) for values in project.get_setting("pins")]


def pin_current_scenario(project: Project) -> Project:
    """Return `project` with the current scenario pinned, unless it is already or the pins
    are full.
    """
    existing_pins = project.get_setting("pins")
    if (
        build_current_scenario(project) in list_pinned_scenarios(project)
        or len(existing_pins) >= MAX_PINS
    ):
        return project
    return project.with_settings(
        pins=[*existing_pins, build_current_scenario(project).setting_values]
    )


def unpin_scenario(project: Project, scenario: CostScenario) -> Project:
    """Return `project` without the pin of `scenario`."""
    others = [
        pin
        for pin in project.get_setting("pins")
        if CostScenario.from_settings(project, pin) != scenario
    ]
    return project.with_settings(pins=others) if others else project.without_settings(["pins"])


def list_cost_fits(project: Project) -> list[Fit]:
    """Return the fits that evaluate the cost; empty if the forecast does."""
    if project.get_setting("cost_basis") != "models":
        return []
    return list_selected_fits(project, "cost_models")


def compute_optimal_releases(fits: list[Fit], scenario: CostScenario) -> dict[Fit, Release]:
    """Return the optimal release of each of `fits` over all times, past ones too, as in
    the papers.
    """
    return {fit: optimal_release(fit, scenario.costs, 0, scenario.target) for fit in fits}


def compute_scenario_advice(project: Project, scenario: CostScenario) -> Advice:
    """Return the forecast's cached release advice for `scenario`."""
    analysis = project.analysis
    return analysis.get_or_compute(
        ("advice", scenario.costs, scenario.target),
        lambda: advise(analysis.forecast, scenario.costs, scenario.target),
    )


def compute_current_advice(project: Project) -> Advice:
    """Return the release advice at the costs and reliability target that `project` has set."""
    return compute_scenario_advice(project, build_current_scenario(project))


def find_cost_minima(project: Project, scenario: CostScenario) -> list[Release | Advice]:
    """Return the minimum of each curve on the Cost page."""
    if fits := list_cost_fits(project):
        return list(compute_optimal_releases(fits, scenario).values())
    return [compute_scenario_advice(project, scenario)]


def compute_omitted_cost(project: Project, scenario: CostScenario) -> float:
    """Return the cost already spent, which the forecast's curve omits.

    It is 0 for single models, which show the papers' total.
    """
    return (
        0.0
        if list_cost_fits(project)
        else compute_sunk_cost(project.analysis.forecast, scenario.costs)
    )


def compute_release_risk(project: Project, costs: Costs, at: float) -> ReleaseRisk:
    """Return the cached risk of releasing at time `at` with `costs`."""
    analysis = project.analysis
    return analysis.get_or_compute(
        ("risk", costs, at), lambda: release_risk(analysis.forecast, costs, at)
    )


def resolve_ship_time(project: Project) -> float | None:
    """Return the time of the release line, never in the past, or None if `ship_at` is not set."""
    data, time_point = project.data, filter_time_point(project, project.settings.get("ship_at"))
    if time_point is None:
        return None
    return min(max(float(data.time_of(time_point)), data.end), MAX_HORIZON * data.end)
