"""The Forecast page: the failures to come, and a backtest of the forecast on these data."""

from typing import Any

import streamlit as st

from srgm_core.forecasting import Forecast, backtest, find_hindcast_cutoffs
from srgm_core.forecasting.backtesting import BACKTEST_FRACTIONS
from srgm_ui.features.convergence.summary import build_convergence_summary
from srgm_ui.features.cost.controls import render_reliability_inputs
from srgm_ui.features.forecast.analysis import forecast_effort_what_if, has_effort_what_if
from srgm_ui.features.forecast.charts import build_failure_cdf_chart, build_fan_chart
from srgm_ui.features.forecast.controls import render_effort_inputs, render_forecast_end_input
from srgm_ui.features.forecast.summary import (
    summarize_effort_forecast,
    summarize_failure_probability,
    summarize_forecast,
    summarize_hindcast,
    summarize_target_times,
)
from srgm_ui.features.forecast.tables import build_backtest_table, build_forecast_table
from srgm_ui.features.scope.controls import render_history_kind_input, render_uncounted_bugs
from srgm_ui.project import Project
from srgm_ui.project.dated_forecast import get_dated_forecast, resolve_dated_horizon
from srgm_ui.project.resolved_settings import (
    build_reliability_target,
    list_effort_names,
    list_horizon_options,
    resolve_effort_rate,
    resolve_future_effort,
    resolve_hindcast_cutoff,
    resolve_horizon,
)
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    create_what_if_columns,
    render_caption,
    render_live_chart,
    render_method_expander,
    render_summary,
    render_summary_card,
    render_table,
    render_warning,
    track_progress,
)

VIEWS = {
    "chance": "Chance of a quiet period",
    "target": "When a target is reached",
    "backtest": "Backtest",
}

project = start_page("forecast")
analysis, data, timeline = project.analysis, project.data, project.analysis.timeline
with track_progress("Forecasting"):
    dated_forecast = get_dated_forecast(project)


def render_probability_view(forecast: Forecast, horizon: float) -> None:
    """Render the probability under `forecast` of at most some failures within `horizon`."""
    until = forecast.data.end + horizon
    controls_column, result_column = st.columns([2, 5], gap="medium")
    with controls_column, st.container(border=True):
        median = min(forecast.new_failures(until)[1], 10**15)
        max_failures = inputs.render_integer_input(
            "at_most", "At most this many failures", 0, 10**15, median // 2
        )
        render_summary_card(
            "In the period above", summarize_failure_probability(forecast, horizon, max_failures)
        )
    with result_column:
        render_live_chart(build_failure_cdf_chart(forecast, until, max_failures), "chance")
    render_table(build_forecast_table(forecast, horizon))


def render_target_view(project: Project) -> None:
    """Render when the target failure rate and the target reliability are reached."""
    controls_column, result_column = st.columns([2, 5], gap="medium")
    with controls_column, st.container(border=True):
        rate = inputs.render_number_input(
            "target_rate", f"Target rate, failures {timeline.per_unit_label}"
        )
        render_reliability_inputs(project)
    with result_column:
        target = build_reliability_target(project)
        for summary in summarize_target_times(analysis.forecast, rate, target):
            render_summary(summary)
        render_summary(build_convergence_summary(project))


@inputs.what_if_fragment
def render_hindcast_view(project: Project, cutoffs: tuple[float, ...]) -> None:
    """Render the forecast from one of `cutoffs`, against the failures observed since."""
    controls_column, result_column = st.columns([2, 5], gap="medium")
    with controls_column, st.container(border=True):
        cutoff = resolve_hindcast_cutoff(project, cutoffs)
        if len(cutoffs) > 1:
            cutoff = inputs.render_option_slider(
                "rewind", "Rewind to", cutoffs, cutoff, timeline.format_time
            )
        hindcast = analysis.get_hindcast(cutoff)
        render_summary_card("Then and now", summarize_hindcast(hindcast, data))
    with result_column:
        figure = build_fan_chart(hindcast.forecast, data.end, observed=data, height=360)
        render_live_chart(
            figure, "rewind", f"The forecast as it stood at {timeline.format_time(cutoff)}"
        )


def render_backtest_scores(cutoffs: tuple[float, ...]) -> None:
    """Render a selector of `cutoffs`, and the scores of the forecasts from the selected ones."""
    default_cutoffs: Any = find_hindcast_cutoffs(data, BACKTEST_FRACTIONS)
    # Offer one cutoff per label. A stored cutoff applies only while it is among these options.
    cutoffs_by_label = {
        timeline.format_time(cutoff): cutoff for cutoff in (*cutoffs, *default_cutoffs)
    }
    labels: Any = {
        cutoff: label
        for label, cutoff in sorted(cutoffs_by_label.items(), key=lambda item: item[1])
    }
    selected = sorted(
        inputs.render_multiselect(
            "backtest_cuts", "Score forecasts made at", labels, default_cutoffs
        )
    )
    if not selected:
        render_caption("Choose one or more moments to score the forecasts that were possible then.")
        return
    with track_progress("Forecasting from each cut") as progress:
        key = ("backtest", *selected)
        scores = analysis.get_or_compute(key, lambda: backtest(data, progress, cuts=selected))
    render_table(build_backtest_table(scores))


@inputs.what_if_fragment
def render_forecast_what_if(project: Project) -> None:
    """Render the forecast chart with its summary and controls, and the selected view below it."""
    horizon, summary_slot = resolve_horizon(project), st.container()
    forecast, baseline, dated_horizon = dated_forecast, None, resolve_dated_horizon(project)
    if has_effort_what_if(project):
        forecast, baseline = forecast_effort_what_if(project), dated_forecast
        summary = summarize_effort_forecast(
            forecast, resolve_effort_rate(project), resolve_future_effort(project), dated_horizon
        )
    else:
        summary = summarize_forecast(forecast, dated_horizon)
    controls_column, chart_column = create_what_if_columns()
    with chart_column:
        is_zoomed = not project.get_setting("whole_test")
        until = forecast.data.end + dated_horizon
        figure = build_fan_chart(forecast, until, baseline=baseline, zoomed=is_zoomed)
        render_live_chart(figure, "fan", "Forecast of failures")
    with summary_slot:
        render_summary(summary)
        render_uncounted_bugs(project)
    with controls_column, st.container(border=True):
        inputs.render_option_slider(
            "horizon",
            "Look ahead",
            list_horizon_options(project),
            horizon,
            timeline.format_duration_in_weeks,
        )
        render_forecast_end_input(project, horizon)
        if list_effort_names(project):
            render_effort_inputs(project)
        render_history_kind_input(project)
        inputs.render_toggle("whole_test", "Show the whole test")
        render_caption(
            "The ranges allow for a wrong model, uncertain parameters, bursts and a changing rate. "
            "The backtest below shows how they would have held on these data."
        )

    view = inputs.render_view_selector("forecast_view", VIEWS)
    if view == "chance":
        render_probability_view(forecast, dated_horizon)
    elif view == "target":
        render_target_view(project)
    elif cutoffs := find_hindcast_cutoffs(data):
        render_hindcast_view(cutoffs)
        render_backtest_scores(cutoffs)
    else:
        render_warning("There are too few failures or periods to rewind to an earlier moment.")


render_forecast_what_if()
render_method_expander("""
The test so far is cut into up to 20 slices, and many candidates predict each slice from those
before it. Each candidate is a trend (constant, Goel-Okumoto, power law, Lomax or S-shaped), a drift
of the rate about that trend, and a degree of burstiness. Candidates are weighted by how well they
predicted, and recent slices count most for today's rate. About a thousand futures are drawn from
them, in which the trend continues and the rate drifts on. The ranges show how those futures differ.
If a test's failures follow one curve closely, without bursts, most futures follow such curves.

If the data hold a plan, failures are forecast per unit of its effort, unless time has predicted
clearly better. The effort to come is the plan, times the part of it that the team has lately
achieved. After the plan ends, testing is taken to go on at the rate of its second half.

The kind of history matters. In a test phase the rate may well stay level. Reports against one
version fade faster than their curve says. In ongoing development the rate has no trend, but may
step. The forecast then reads the last two years, also before the cycle began, and expects the
year's end to be as quiet as it has been. If those years show strong waves, it treats the cycle as
a test phase. A quiet weekend is not taken for a falling rate. The forecast cannot know about
planned changes of code, nor of effort unless the data record it. "Not in sight" means more than ten
test lengths ahead.
""")
