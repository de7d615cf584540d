"""Summarizes the forecast, and the outlook that needs no prices or exit criteria."""

from srgm import FailureCounts, ReliabilityTarget, assess_progress
from srgm_core.data import FailureData
from srgm_core.forecasting import Forecast, Hindcast
from srgm_core.forecasting.execution import has_execution_plan
from srgm_core.forecasting.predictive import FORECAST_HORIZON
from srgm_ui.features.scope.summary import get_event_noun, list_unassigned_warnings
from srgm_ui.features.trend.summary import summarize_trend
from srgm_ui.formatting.effort_rate import EffortRate
from srgm_ui.formatting.history_kinds import describe_history_kind
from srgm_ui.formatting.text import (
    capitalize_first,
    format_alternatives,
    format_number,
    format_probability,
    format_quantity,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Metric, Summary
from srgm_ui.project import Project, exit_criteria
from srgm_ui.project.dated_forecast import resolve_dated_horizon
from srgm_ui.project.resolved_settings import backtest_time_scales, resolve_horizon

_CLEAR_LOSS_RATIO = 0.9  # Relative to the error or score on the other time scale.
_UNSTEADY_CYCLE_NOTE = "Here they come in waves, so it follows this cycle's own trend."


def summarize_forecast(forecast: Forecast, horizon: float) -> Summary:
    """Return the new failures that `forecast` predicts within `horizon`, with their ranges."""
    data, timeline = forecast.data, Timeline(forecast.data)
    until = data.end + horizon
    low, median, high = forecast.new_failures(until)
    lower_quartile, _, upper_quartile = forecast.new_failures(until, 0.5)
    quartile_text = (
        f"There is an even chance of {format_number(lower_quartile)} to "
        f"{format_number(upper_quartile)}."
        if lower_quartile < upper_quartile
        else ""
    )
    count_text = f"{format_number(median)} more {'failure' if median == 1 else 'failures'}"
    is_fleet = len(data.system_ends) > 1
    system_suffix = " on one system" if is_fleet else ""
    fleet_note = (
        f"It is for one system, not for all {format_number(len(data.system_ends))}."
        if is_fleet
        else ""
    )
    cycle_note = (
        _UNSTEADY_CYCLE_NOTE if data.history == "cycle" and not forecast.is_stationary else ""
    )
    details = [
        f"That is up to {timeline.format_time(until)}.",
        quartile_text,
        describe_clock(forecast),
    ]
    # The sentence on a test phase says that testing goes on as it has, which a plan overrides.
    is_planned_test = forecast.clock and data.history == "test"
    history_note = "" if is_planned_test else describe_history_kind(data.history).sentence
    details += [history_note, cycle_note, fleet_note]
    # A steady forecast does not assume a falling rate.
    needs_warning = forecast.caution == "too few" or (
        forecast.caution and not forecast.is_stationary
    )
    return Summary(
        f"In the next {timeline.format_duration_in_weeks(horizon)} expect "
        f"{count_text}{system_suffix} (90%: {format_number(low)} to "
        f"{format_number(high)}).",
        " ".join(filter(None, details)),
        warnings=[f"{forecast.reason} Read this forecast with care."] if needs_warning else [],
    )


def describe_clock(forecast: Forecast) -> str:
    """Return a sentence on whether `forecast` is by effort or by time, or "" without a choice."""
    data = forecast.data
    plan = data.plan if isinstance(data, FailureCounts) and has_execution_plan(data) else None
    if plan and forecast.clock == plan.effort_name:
        ratio = assess_progress(data).execution_ratio
        return f"It goes by {forecast.clock}, at {ratio:.0%} of the plan, as achieved lately."
    if forecast.clock:
        effort_rate = EffortRate(data, forecast.clock)
        rate_text = effort_rate.format_rate(forecast.effort_rate * effort_rate.period)
        return f"It goes by {forecast.clock}, at about {rate_text}."
    if plan and data.unit not in data.effort and data.effort[plan.effort_name].any():
        return f"It goes by time, which has predicted better than {plan.effort_name}."
    return ""


def summarize_effort_forecast(
    forecast: Forecast, effort_rate: EffortRate, amount: float, horizon: float
) -> Summary:
    """Return the new failures within `horizon` if effort continues at the rate `amount`."""
    timeline, until = Timeline(forecast.data), forecast.data.end + horizon
    low, median, high = forecast.new_failures(until)
    date_suffix = f", up to {timeline.format_time(until)}" if forecast.data.calendar else ""
    return Summary(
        f"At {effort_rate.format_rate(amount)}, expect {format_quantity(median, 'more failures')}.",
        f"That is a what-if by {effort_rate.name}, for the next "
        f"{timeline.format_duration_in_weeks(horizon)}{date_suffix} (90%: {format_number(low)} to "
        f"{format_number(high)}). The pace has lately been about "
        f"{format_number(effort_rate.recent_rate)}.",
    )


def summarize_failure_probability(forecast: Forecast, horizon: float, at_most: int) -> Summary:
    """Return the probability of `at_most` failures or fewer within `horizon`."""
    probability = forecast.chance_at_most(at_most, forecast.data.end + horizon)
    outcome = f"at most {format_quantity(at_most, 'failures')}" if at_most else "no failure"
    period = Timeline(forecast.data).format_duration_in_weeks(horizon)
    return Summary(
        f"{format_probability(probability).capitalize()} chance",
        f"of {outcome} in the next {period}.",
    )


def summarize_target_times(
    forecast: Forecast, rate: float, goal: ReliabilityTarget
) -> list[Summary]:
    """Return one summary of when the failure `rate` is reached, and one for the
    reliability `goal`.
    """
    timeline, summaries = Timeline(forecast.data), []
    reliability_text = f"A {timeline.format_reliability_target(goal)}"
    for target, (early, median, late) in (
        (
            f"A rate of {format_quantity(rate, 'failures')} {timeline.per_unit_label}",
            forecast.time_to_rate(rate),
        ),
        (reliability_text, forecast.time_to_reliability(goal)),
    ):
        if median is None:
            headline = f"{target} is not in sight."
        elif median <= forecast.data.end:
            headline = f"{target} has probably been reached."
        else:
            headline = f"{target} is expected {timeline.format_time_phrase(median)}."
        detail = _describe_target_range(timeline, early, late)
        summaries.append(Summary(headline, detail, is_uncertain=median is None))
    return summaries


def _describe_target_range(timeline: Timeline, early: float | None, late: float | None) -> str:
    """Return a sentence on the range from `early` to `late`. None means beyond the horizon."""
    if early is None:
        return ""
    if late is not None:
        return f"90% range: {timeline.format_time_range(early, late)}."
    horizon_text = f"take more than {FORECAST_HORIZON:g} times the test so far"
    if early <= timeline.data.end:
        return f"The data hardly say when: it may hold already, or {horizon_text}."
    return f"It is unlikely before {timeline.format_time(early)}, and may {horizon_text}."


def summarize_hindcast(hindcast: Hindcast, data: FailureData) -> Summary:
    """Return whether the 90% range of `hindcast` covered the later failures in `data`."""
    low, median, high = hindcast.forecast.new_failures(data.end)
    return Summary(
        "The range held." if low <= hindcast.later_failures <= high else "The range missed.",
        f"From {Timeline(data).format_time(hindcast.cutoff)} to the end, the forecast was "
        f"{format_number(median)} "
        f"(90%: {format_number(low)} to {format_number(high)}), and "
        f"{format_number(hindcast.later_failures)} followed.",
    )


def summarize_time_scale_backtest(project: Project) -> Summary:
    """Return which time scale has predicted better: time, or the best kind of effort."""
    result = backtest_time_scales(project)
    if len(result.scores) < 2 or result.scores[1].cases < len(result.cuts):
        return Summary(
            "There are too few periods with effort to compare the clocks.", is_uncertain=True
        )
    time_score = next(row for row in result.scores if not row.name)
    effort_score = next(row for row in result.scores if row.name)
    best_by_error = _find_clearly_lowest(
        {effort_score.name: effort_score.error, "time": time_score.error}
    )
    best_by_interval = _find_clearly_lowest(
        {effort_score.name: effort_score.interval_score, "time": time_score.interval_score}
    )
    if best_by_error and best_by_interval and best_by_error != best_by_interval:
        headline = (
            f"Counting {best_by_error} has given the closer forecasts, {best_by_interval} the "
            f"better ranges."
        )
    elif better := best_by_error or best_by_interval:
        other = effort_score.name if better == "time" else "time"
        headline = f"Counting {better} has predicted better than counting {other}."
    else:
        headline = f"Time and {effort_score.name} have predicted about equally well."
    return Summary(
        headline,
        f"From {format_quantity(len(result.cuts), 'earlier moments')} to the end, the forecast by "
        f"{effort_score.name} had an error of {effort_score.error:.2f} and a range score of "
        f"{effort_score.interval_score:.2f}; by time, {time_score.error:.2f} and "
        f"{time_score.interval_score:.2f}. "
        "Lower is better. The effort still to come was taken as known.",
    )


def _find_clearly_lowest(losses: dict[str, float]) -> str | None:
    """Return the key of the lowest of `losses` if it is clearly below the highest, or else None."""
    lowest_key = min(losses, key=losses.__getitem__)
    return lowest_key if losses[lowest_key] < _CLEAR_LOSS_RATIO * max(losses.values()) else None


def get_horizon_days(project: Project) -> float:
    """Return the time from now to the forecast horizon, on the axis of the readiness data.

    For bugs it is in days, and 28 if the horizon is not after their last day.
    """
    data, bugs, horizon = project.calendar_time_data, project.bugs, resolve_dated_horizon(project)
    if bugs is None:
        return horizon
    if not data.calendar:
        return 28
    days = bugs.to_day_number(data.calendar.date_at(data.end + horizon)) - bugs.end
    return days if days > 0 else 28


def format_open_bug_count(project: Project) -> str:
    """Return text such as "39 bugs are open, 3 of them Blocker or Critical", or "" if unknown."""
    bugs, serious_severities = project.bugs, exit_criteria.list_serious_severities(project)
    if (open_count := exit_criteria.get_open_count(project)) is None:
        return ""
    if open_count == 0:
        return "no bug is open"
    serious_count = (
        int((bugs.mask_matching("severity", serious_severities) & bugs.is_open).sum())
        if bugs and serious_severities
        else 0
    )
    if open_count == 1:
        return (
            f"1 {format_alternatives(serious_severities)} bug is open"
            if serious_count
            else "1 bug is open"
        )
    serious_text = (
        f", {format_number(serious_count) if serious_count else 'none'} of them "
        f"{format_alternatives(serious_severities)}"
        if serious_severities
        else ""
    )
    return f"{format_number(open_count)} bugs are open{serious_text}"


def summarize_open_bugs(project: Project) -> Summary | None:
    """Return the current and forecast numbers of open bugs, or None if they are unknown."""
    if not (open_text := capitalize_first(format_open_bug_count(project))):
        return None
    if not exit_criteria.has_fix_data(project):
        return Summary(f"{open_text}.", "The file has no fix dates, so they cannot be forecast.")
    timeline = Timeline(exit_criteria.get_readiness_data(project))
    day = timeline.data.end + get_horizon_days(project)
    low, median, high = project.analysis.get_or_compute(
        ("open on", day), lambda: exit_criteria.forecast_open_bugs(project).open_bugs(day)
    )
    forecast_text = (
        f"{format_number(median)} open {timeline.format_time_phrase(day)} (90%: "
        f"{format_number(low)} to {format_number(high)})"
    )
    detail = f"At the pace of fixing so far, expect {forecast_text}."
    if exit_criteria.forecast_open_bugs(project).has_deferrals:
        detail += " That allows for bugs that the team may postpone."
    return Summary(f"{open_text}.", detail)


def summarize_outlook(project: Project) -> Summary:
    """Return the recent trend, the open bugs and the forecast up to the horizon."""
    analysis, data, trend = project.analysis, project.data, summarize_trend(project.analysis)
    horizon, timeline = resolve_horizon(project), analysis.timeline
    low, median, high = analysis.forecast.new_failures(data.end + horizon)
    metrics, horizon_text = [], timeline.format_duration_in_weeks(horizon)
    if 2 * horizon <= data.end and len(data.system_ends) == 1:
        earliest_total, previous_total, current_total = data.found_by(
            [data.end - periods_back * horizon for periods_back in (2, 1, 0)]
        )
        previous_text = (
            f"{format_number(round(previous_total - earliest_total))} in the {horizon_text} before"
        )
        metrics.append(
            Metric(
                f"Found, last {horizon_text}",
                format_number(round(current_total - previous_total)),
                previous_text,
            )
        )
    metrics.append(
        Metric(
            f"Next {horizon_text}",
            format_number(median),
            f"90%: {format_number(low)} to {format_number(high)}",
        )
    )
    forecast_text = (
        f"Expect about {format_quantity(median, 'more ' + get_event_noun(project))} in the next "
        f"{horizon_text}."
    )
    if open_text := capitalize_first(format_open_bug_count(project)):
        headline, detail = f"{trend.headline} {open_text}.", f"{forecast_text} {trend.detail}"
    else:
        headline, detail = f"{trend.headline} {forecast_text}", trend.detail
    return Summary(headline, detail, metrics, list_unassigned_warnings(project), trend.is_uncertain)
