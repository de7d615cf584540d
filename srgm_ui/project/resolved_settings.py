"""Resolves a project's settings into the targets, horizons and fits that several features use."""

import math
from collections.abc import Sequence

import numpy as np

from srgm import Fit, ReliabilityTarget, compare_clocks
from srgm_core.cost import MAX_HORIZON
from srgm_core.forecasting import Backtest
from srgm_ui.formatting.effort_rate import EffortRate
from srgm_ui.formatting.text import list_round_numbers
from srgm_ui.project.custom_models import get_extended_analysis, list_added_models
from srgm_ui.project.model import Project
from srgm_ui.project.settings import COST_SETTING_NAMES

DEFAULT_MODEL_COUNT = 3
PAPER_SHAPE_KEYS = ("erlang:2", "type2-gumbel:1", "type2-gumbel:2", "type2-gumbel:3")


def filter_time_point(project: Project, time_point: str | float | None) -> str | float | None:
    """Return `time_point` if its type matches the data of `project`, else None.

    A time point is a date string for dated data, and a number otherwise.
    """
    return (
        time_point
        if time_point and isinstance(time_point, str) == bool(project.data.calendar)
        else None
    )


def to_time_setting(project: Project, time: float) -> str | float:
    """Convert `time` to a setting value: an ISO date for dated data, else the number."""
    calendar = project.data.calendar
    return calendar.date_at(time).isoformat() if calendar else time


def backtest_time_scales(project: Project) -> Backtest:
    """Return the cached backtest that compares calendar time with each effort as time scale."""
    return project.analysis.get_or_compute(
        "clocks", lambda: compare_clocks(project.calendar_time_data)
    )


def list_effort_names(project: Project) -> list[str]:
    """Return the names of the efforts in `project` that have a nonzero amount."""
    return [name for name, amounts in project.calendar_time_data.effort.items() if amounts.any()]


def resolve_effort_rate(project: Project) -> EffortRate:
    """Return the rate of the selected effort.

    It falls back to the effort that is the time scale, then to the one with the best backtest.
    """
    names = list_effort_names(project)
    name = project.settings.get("effort_name")
    if name not in names:
        scores = backtest_time_scales(project).scores if names[1:] else []
        name = project.time_scale or next(
            (row.name for row in scores if row.name in names), names[0]
        )
    return EffortRate(project.calendar_time_data, name)


def resolve_future_effort(project: Project) -> float:
    """Return the planned effort per period: `resolve_effort_rate`, else `pace` times the
    recent rate.
    """
    return project.settings.get(
        "effort_pace", project.get_setting("pace") * resolve_effort_rate(project).recent_rate
    )


def list_unset_prices(project: Project) -> list[str]:
    """Return the names of the prices that affect the release time and that the user has not set."""
    return [
        name for name in COST_SETTING_NAMES if name != "initial" and name not in project.settings
    ]


def has_usable_prices(project: Project) -> bool:
    """Return whether the optimal release time is more than a what-if.

    Only a sample may use example prices.
    """
    return bool(project.source.sample) or not list_unset_prices(project)


def build_reliability_target(project: Project) -> ReliabilityTarget:
    """Return the target that the `reliability` and `mission` settings define."""
    return ReliabilityTarget(project.get_setting("reliability"), project.get_setting("mission"))


def list_horizon_options(project: Project) -> list[float]:
    """Return the forecast horizons that the user can select, in ascending order."""
    data = project.data
    lengths = list_round_numbers(data.end / 100, 3 * data.end)
    if data.calendar:  # Every period at first, then every week.
        week, max_weekly_length = data.calendar.week, min(3 * data.end, 104 * data.calendar.week)
        short_lengths = [
            *np.arange(1, min(8 * week, max_weekly_length)),
            *np.arange(week, max_weekly_length, week),
        ]
        lengths = short_lengths + [
            math.ceil(length) for length in lengths if length >= max_weekly_length
        ]
    return sorted({*map(float, lengths), project.get_default("horizon")})


def resolve_horizon(project: Project) -> float:
    """Return the time left to `forecast_until` if that is in the future, else the `horizon`
    setting.
    """
    data, until = project.data, filter_time_point(project, project.settings.get("forecast_until"))
    time_left = float(data.time_of(until)) - data.end if until else 0.0
    return min(
        time_left if time_left > 0 else project.get_setting("horizon"), MAX_HORIZON * data.end
    )


def compute_time_to_release(project: Project) -> float | None:
    """Return the time left to the release date, or None unless that date is in the future."""
    release_date = (
        None
        if project.time_scale
        else filter_time_point(project, project.settings.get("release_date"))
    )
    time_left = release_date and float(project.data.time_of(release_date)) - project.data.end
    return time_left if isinstance(time_left, float) and time_left > 0 else None


def get_fit_method(project: Project) -> str:
    """Return the `method` setting: "mle" or "lse"."""
    return project.get_setting("method")


def list_default_model_keys(project: Project) -> list[str]:
    """Return the models to show by default: those that the user added, then the best ranked."""
    added_names = [model.name for model in list_added_models(project)][-DEFAULT_MODEL_COUNT:]
    best_fits = project.analysis.list_distinct_fits(get_fit_method(project))[
        : max(DEFAULT_MODEL_COUNT - len(added_names), 1)
    ]
    return added_names + [fit.model for fit in best_fits]


def collect_selectable_fits(project: Project) -> dict[str, Fit]:
    """Return the ranked fits, then the papers' fixed shapes, by setting key. Omits failed fits."""
    analysis, fit_method = get_extended_analysis(project), get_fit_method(project)
    options = {fit.model: fit for fit in analysis.get_ranking(fit_method)}
    for key in PAPER_SHAPE_KEYS:
        name, shape = key.split(":")
        options[key] = analysis.get_fit(name, float(shape), fit_method)
    return {key: fit for key, fit in options.items() if fit.status != "failed"}


def list_selected_fits(project: Project, setting_name: str) -> list[Fit]:
    """Return the fits that the setting `setting_name` selects, or the default ones."""
    options = collect_selectable_fits(project)
    keys = project.settings.get(setting_name, list_default_model_keys(project))
    return [options[key] for key in dict.fromkeys(keys) if key in options]


def resolve_hindcast_cutoff(project: Project, cutoffs: Sequence[float]) -> float:
    """Return the element of `cutoffs` nearest to the `rewind` setting."""
    requested = project.get_setting("rewind")
    return min(cutoffs, key=lambda cutoff: abs(cutoff - requested))
