"""Computes the results that the cost's summary, charts and tables present."""

from collections.abc import Mapping
from dataclasses import dataclass

from srgm import Costs, Fit, ReleaseRisk, optimal_release
from srgm_core.cost import Release
from srgm_core.fitting import FitCheck
from srgm_core.forecasting import Advice, Forecast
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.model_summary import compute_delta_aic, summarize_model_releases
from srgm_ui.features.cost.notes import describe_advice_details
from srgm_ui.features.cost.prices import get_currency, resolve_costs
from srgm_ui.features.cost.scenarios import CostScenario, compute_current_advice
from srgm_ui.features.cost.sliders import build_cost_labels
from srgm_ui.features.cost.summary import (
    get_cost_digits,
    is_release_advised,
    summarize_release_advice,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import has_usable_prices, list_selected_fits


@dataclass(frozen=True)
class CostAnalysis:
    """The advice of `forecast` at `costs`, and how its times and amounts are formatted."""

    forecast: Forecast
    costs: Costs
    advice: Advice
    is_advised: bool  # Whether the optimal time is presented as the time to release.
    timeline: Timeline
    currency: str
    cost_digits: int


@dataclass(frozen=True)
class ModelRelease:
    """The optimal release by `fit`, from now on and over all times, and the quality of `fit`."""

    fit: Fit
    future_optimum: Release
    global_optimum: Release
    delta_aic: float
    fit_check: FitCheck | None


@dataclass(frozen=True)
class ReleaseTimes:
    """The optimal release by the forecast, which is in `analysis`, and by each selected model."""

    analysis: CostAnalysis
    model_releases: list[ModelRelease]
    has_usable_prices: bool
    advice_details: str


@dataclass(frozen=True)
class ScenarioResult:
    """The optimal release under `scenario`, by single models or else by the forecast."""

    scenario: CostScenario
    input_values: Mapping[str, float]
    model_optima: Mapping[Fit, Release]
    forecast_optimum: tuple[Advice, ReleaseRisk] | None  # None if there are `model_optima`.


@dataclass(frozen=True)
class ScenarioComparison:
    """The results of the current scenario and then of each pinned one."""

    analysis: CostAnalysis
    input_labels: Mapping[str, str]  # By setting name.
    results: list[ScenarioResult]


def summarize_cost(project: Project) -> Summary:
    """Return the cost summary from the forecast or from single models, as the Cost page is set."""
    current_scenario = scenarios.build_current_scenario(project)
    if fits := scenarios.list_cost_fits(project):
        return summarize_model_releases(
            project, scenarios.compute_optimal_releases(fits, current_scenario)
        )
    return summarize_release_advice(project, compute_current_advice(project))


def analyze_costs(project: Project) -> CostAnalysis:
    """Return the forecast's advice at the costs that `project` has set."""
    advice = compute_current_advice(project)
    return CostAnalysis(
        forecast=project.analysis.forecast,
        costs=resolve_costs(project),
        advice=advice,
        is_advised=is_release_advised(project, advice),
        timeline=project.analysis.timeline,
        currency=get_currency(project),
        cost_digits=get_cost_digits(project),
    )


def compute_release_times(project: Project) -> ReleaseTimes:
    """Return the optimal release of `project` by the forecast and by each selected model."""
    scenario, now = scenarios.build_current_scenario(project), project.data.end
    fits, model_releases = list_selected_fits(project, "cost_models"), []
    for fit, global_optimum in scenarios.compute_optimal_releases(fits, scenario).items():
        future_optimum = global_optimum
        if global_optimum.time < now:
            future_optimum = optimal_release(fit, scenario.costs, now, scenario.target)
        delta_aic, check = compute_delta_aic(project, fit), project.analysis.get_fit_check(fit)
        model_releases.append(ModelRelease(fit, future_optimum, global_optimum, delta_aic, check))
    analysis = analyze_costs(project)
    advice_details = describe_advice_details(project, analysis.advice)
    return ReleaseTimes(analysis, model_releases, has_usable_prices(project), advice_details)


def _evaluate_scenario(project: Project, scenario: CostScenario) -> ScenarioResult:
    """Return the result of `scenario` by the models that `project` selects, or by its forecast."""
    input_values = scenario.to_slider_values(project)
    if fits := scenarios.list_cost_fits(project):
        model_optima = scenarios.compute_optimal_releases(fits, scenario)
        return ScenarioResult(scenario, input_values, model_optima, None)
    advice = scenarios.compute_scenario_advice(project, scenario)
    risk = scenarios.compute_release_risk(project, scenario.costs, advice.time)
    return ScenarioResult(scenario, input_values, {}, (advice, risk))


def compare_scenarios(project: Project) -> ScenarioComparison:
    """Return the results of the current and the pinned scenarios of `project`."""
    all_scenarios = [
        scenarios.build_current_scenario(project),
        *scenarios.list_pinned_scenarios(project),
    ]
    results = [_evaluate_scenario(project, scenario) for scenario in all_scenarios]
    return ScenarioComparison(analyze_costs(project), build_cost_labels(project), results)
