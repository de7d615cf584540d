"""Summarizes the optimal release under each single model, as the papers compute it."""

from collections.abc import Mapping
from typing import Any

from srgm import Fit
from srgm_core.cost import Release
from srgm_ui.features.cost.prices import get_currency
from srgm_ui.features.cost.summary import qualify_cost_headline
from srgm_ui.formatting.fit_results import (
    NO_OPTIMUM_TEXT,
    POOR_FIT_P_VALUE,
    TARGET_UNMET_TEXT,
    format_release_time,
)
from srgm_ui.formatting.text import (
    MISSING_TEXT,
    fill_placeholders,
    format_list,
    format_money,
    format_number,
)
from srgm_ui.presentation.content import Summary
from srgm_ui.presentation.palette import build_legend_entries
from srgm_ui.project import Project
from srgm_ui.project.custom_models import get_extended_analysis

POOR_DELTA_AIC = 10
_AT_START_TEXT = "at the very start"


def format_model_name(fit: Fit) -> str:
    """Return the title of `fit` with its shape in parentheses, as a comma is ambiguous in
    a list.
    """
    name, _, shape = fit.title.partition(", ")
    return f"{name} ({shape})" if shape else name


def build_short_model_names(fits: list[Fit]) -> dict[Fit, str]:
    """Return a name for each of `fits`.

    Shapes of one model are named by shape alone, as in a legend.
    """
    return {
        fit: format_model_name(fit) if name == fit.title else name
        for fit, name, _ in build_legend_entries(fits)
    }


def compute_delta_aic(project: Project, fit: Fit) -> float:
    """Return the AIC of `fit` minus the lowest AIC among the models of `project`."""
    return fit.aic - min(
        other.aic for other in get_extended_analysis(project).list_distinct_fits(fit.method)
    )


def _is_poor_fit(project: Project, fit: Fit) -> bool:
    """Return whether `fit` has a much higher AIC than the best, or fails the
    goodness-of-fit test.
    """
    check = project.analysis.get_fit_check(fit)
    return compute_delta_aic(project, fit) > POOR_DELTA_AIC or bool(
        check and check.p_value < POOR_FIT_P_VALUE
    )


def _describe_fit_problems(project: Project, fits: list[Fit]) -> str:
    """Return the forecast's warning, or else a sentence on which of `fits` are poor, or ""."""
    forecast = project.analysis.forecast
    if forecast.caution:
        return f"{forecast.reason} So none of this is advice."
    names = build_short_model_names(fits)
    poor_names = [names[fit] for fit in fits if _is_poor_fit(project, fit)]
    if len(poor_names) == len(fits) > 1:
        return f"All fit badly, {names[max(fits, key=lambda fit: fit.aic)]} worst."
    return f"The fit is poor for {format_list(poor_names)}." if poor_names else ""


def build_model_cost_templates(project: Project, fits: list[Fit]) -> dict[str, Any]:
    """Return the sentence templates of the cost summary of `fits`, which the browser also fills."""
    now = project.analysis.timeline.format_time(project.data.end)
    has_multiple, names = len(fits) > 1, list(build_short_model_names(fits).values())
    model_title = fits[0].title.partition(", ")[0]
    model_prefix = "" if names[0] == format_model_name(fits[0]) else f"{model_title} with "
    headline = qualify_cost_headline(project, "Cheapest release: {times}.")
    costs = f"Expected {'costs' if has_multiple else 'cost'}: {{costs}}."
    if project.analysis.forecast.caution == "too few":
        headline, costs = "There is too little data for a model to choose a release time.", ""
    return {
        "headline": headline,
        "costs": costs,
        "start": _AT_START_TEXT,
        "order": f"By {model_prefix}{format_list(names)}.",
        "past": f"Testing has run to {now}, so for {{names}} the minimum is past.",
        "everyone": "each" if has_multiple else "this model",
        "doubt": _describe_fit_problems(project, fits),
        "doubtful": bool(project.analysis.forecast.caution),
        "never": NO_OPTIMUM_TEXT,
        "unmet": TARGET_UNMET_TEXT,
    }


def summarize_model_releases(project: Project, minima: Mapping[Fit, Release]) -> Summary:
    """Return the optimal release time and cost of each fit in `minima`."""
    timeline, currency = project.analysis.timeline, get_currency(project)
    templates, optima = build_model_cost_templates(project, list(minima)), list(minima.values())
    times = [format_release_time(timeline, optimum, from_now=False) for optimum in optima]
    reachable = {
        fit: optimum
        for (fit, optimum), time in zip(minima.items(), times, strict=True)
        if time not in (NO_OPTIMUM_TEXT, TARGET_UNMET_TEXT)
    }
    if all(optimum.time == 0 for optimum in optima) and len(reachable) == len(optima):
        times = [_AT_START_TEXT]
    elif not reachable:
        times = list(dict.fromkeys(times))
    # Only the last time has a unit.
    elif not timeline.data.calendar and len(reachable) == len(optima):
        times[:-1] = [format_number(timeline.to_log_time(optimum.time)) for optimum in optima[:-1]]
    names = build_short_model_names(list(minima))
    past_names = [
        names[fit] for fit, optimum in reachable.items() if optimum.time < timeline.data.end
    ]
    costs = [
        format_money(reachable[fit].cost, currency) if fit in reachable else MISSING_TEXT
        for fit in minima
    ]
    placeholders = {
        "times": format_list(times),
        "costs": format_list(costs),
        "names": templates["everyone"]
        if len(past_names) == len(optima)
        else format_list(past_names),
    }
    return Summary(
        fill_placeholders(
            [templates["headline"], templates["costs"] if reachable else ""], placeholders
        ),
        fill_placeholders(
            [templates["order"], templates["past"] if past_names else "", templates["doubt"]],
            placeholders,
        ),
        is_uncertain=templates["doubtful"],
    )
