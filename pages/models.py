"""The Models page: a ranking of all models, with charts of the selected ones."""

import streamlit as st

from srgm import Fit
from srgm_core.formulas.catalog import PUBLISHED_TITLES
from srgm_core.models.registry import MODELS
from srgm_ui.features.convergence.controls import render_chart_extent_input, render_contract_inputs
from srgm_ui.features.convergence.summary import build_convergence_summary, build_convergence_table
from srgm_ui.features.models import prediction_views
from srgm_ui.features.models.analysis import get_displayed_curves, resolve_model_selection
from srgm_ui.features.models.charts import (
    MODEL_CHART_HEIGHT,
    MODEL_CHARTS,
    build_goodness_of_fit_chart,
    build_selection_chart,
)
from srgm_ui.features.models.covariate_view import render_covariate_view
from srgm_ui.features.models.dataset_comparison_view import render_dataset_comparison
from srgm_ui.features.models.past_predictions import (
    build_prequential_table,
    rank_by_prediction_score,
    summarize_past_predictions,
)
from srgm_ui.features.models.predictions import build_prediction_table, resolve_prediction_inputs
from srgm_ui.features.models.replay_view import render_replay_view
from srgm_ui.features.models.summary import summarize_best_model
from srgm_ui.features.models.tables import (
    build_assumption_table,
    build_curve_table,
    build_parameter_table,
    build_ranking_table,
)
from srgm_ui.features.simulation.analysis import find_true_curve
from srgm_ui.features.simulation.charts import add_true_intensity
from srgm_ui.features.simulation.controls import render_simulation_controls
from srgm_ui.formatting.model_names import format_fit_title, format_model_title
from srgm_ui.project import contract
from srgm_ui.project.custom_models import describe_invalid_models, get_extended_analysis
from srgm_ui.project.resolved_settings import (
    collect_selectable_fits,
    get_fit_method,
    list_default_model_keys,
)
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    render_chart,
    render_csv_download,
    render_method_expander,
    render_summary,
    render_table,
    render_warning,
    track_progress,
)

CURVE_VIEWS = ("mean", "intensity", "mtbf", "error", "reliability")

project = start_page("models")
for message in describe_invalid_models(project):
    render_warning(message)
analysis, method, summary_slot = (
    get_extended_analysis(project),
    get_fit_method(project),
    st.container(),
)
views = {name: MODEL_CHARTS[name][0] for name in CURVE_VIEWS} | {"replay": "Replay"}
views |= {"check": "Fit check"} if method == "mle" else {}
views |= {"predictions": "Predictions", "past": "Past predictions"}
views |= {"effort": "Test effort"} if project.calendar_time_data.effort else {}
views |= {"sets": "Several data sets"}
view = inputs.render_view_selector("models_view", views)


def render_band_model_input(fits: list[Fit], options: dict[str, Fit]) -> None:
    """Render the selector of the model whose confidence band is drawn, in the views that
    have one.
    """
    if method == "mle" and view == "mean":
        keys = {fit: key for key, fit in options.items()}
        band_options = {keys.get(fit, fit.model): fit.title for fit in fits}
        inputs.render_selectbox(
            "band_model", "95% band, assuming", band_options, next(iter(band_options))
        )


def render_curve_chart(fits: list[Fit]) -> None:
    """Render the chart of `fits` for the selected view."""
    if view == "check":
        figure = build_goodness_of_fit_chart(
            {fit: check for fit in fits if (check := analysis.get_fit_check(fit))}
        )
    elif view == "mean":
        figure = build_selection_chart(resolve_model_selection(project))
    else:
        figure = MODEL_CHARTS[view][1](fits)
    if view == "intensity":
        add_true_intensity(figure, project.data, find_true_curve(project))
    figure.spec["layout"]["height"] = MODEL_CHART_HEIGHT
    render_chart(figure, "models", views[view])


def render_ranking_view() -> None:
    """Render the model controls, the selected view, and the convergence and ranking tables."""
    with summary_slot, track_progress("Fitting the models") as progress:
        analysis.get_ranking(method, progress)
        summary, options = build_convergence_summary(project), collect_selectable_fits(project)

    controls_column, result_column = st.columns([2, 5], gap="medium")
    with controls_column, st.container(border=True, gap="xsmall"):
        titles = {key: format_fit_title(fit) for key, fit in options.items()}
        inputs.render_multiselect(
            "models", "Models to show", titles, list_default_model_keys(project)
        )
        view_controls = st.container(gap="xsmall")
        render_contract_inputs(project)
        inputs.render_fit_method_input()
        inputs.render_multiselect(
            "more_models", "Also rank", PUBLISHED_TITLES, [], placeholder="Gompertz, PNZ…"
        )
    fits = contract.list_displayed_fits(project)
    if not fits:
        with result_column:
            render_warning("Choose at least one model to show.")
    elif view == "predictions":
        with view_controls:
            prediction_views.render_prediction_inputs(project)
        with result_column:
            render_table(build_prediction_table(analysis, fits, resolve_prediction_inputs(project)))
    elif view == "replay":
        with result_column:
            render_replay_view(project, fits, view_controls)
    elif view == "past":
        with view_controls:
            records = prediction_views.score_past_predictions(project, fits)
        summary = summarize_past_predictions(analysis, records)
        if rank_by_prediction_score(records):
            with result_column:
                prediction_views.render_prequential_charts(records)
            render_table(build_prequential_table(records))
    else:
        with view_controls:
            if view == "mean":
                render_chart_extent_input()
            render_band_model_input(fits, options)
        with controls_column:
            curves = get_displayed_curves(project)
            render_csv_download(
                "Fitted curves", lambda: build_curve_table(*curves).to_csv(), "The curves as CSV"
            )
        with result_column:
            render_curve_chart(fits)
    with result_column:
        render_simulation_controls(project, fits)
        if view != "past":
            render_summary(summarize_best_model(analysis, method))
    with summary_slot:
        render_summary(summary)

    with track_progress("Checking each fit"):
        ranking, parameters = (
            build_ranking_table(analysis, method),
            build_parameter_table(analysis, fits),
        )
        intervals = {fit: analysis.get_intervals(fit) for fit in fits}
    fraction = contract.get_target_fraction(project)
    render_table(build_convergence_table(analysis.convergence, fraction, intervals))
    render_table(ranking)
    if fits:
        render_table(parameters)
    if (assumptions := build_assumption_table(fits)).rows:
        render_table(assumptions)


if view == "effort":
    render_covariate_view(project, summary_slot)
elif view == "sets":
    render_dataset_comparison(project, summary_slot)
else:
    render_ranking_view()

formulas = "\n".join(
    f"| {format_model_title(name)} | ${model.formula}$ | {model.assumption} |"
    for name, model in MODELS.items()
)
render_method_expander(rf"""
The calibrated answer comes from the forecast's sample paths, which allow for a wrong model, bursts
and a changing rate. With $n$ failures found and $R$ to come by the horizon, a path's total is
$n + R$, and its fraction found is $n/(n + R)$. By one curve the total is $m(\infty)$, and a
fraction $q$ is reached where $m(t) = q\,m(\infty)$.

Each model is a curve $m(t)$ of the failures expected by time $t$. Its slope is the intensity
$\lambda(t)$, the MTBF is $1/\lambda(t)$, and the chance of no failure over a mission $x$ is
$e^{{-[m(t+x) - m(t)]}}$. AIC and BIC charge the log-likelihood for each estimated parameter.

The fit check asks whether the model could have produced these data at all: a Cramér-von Mises test
for failure times and a deviance test for counts, both allowing for the estimated parameters.
PRR and PP sum the squared errors of the running totals, relative to the curve and to the data.
Erlang with $a = 2$ is the delayed S model, and is ranked under that name.

With $T$ the end of the data, the $j$-th next failure is expected where $m(t) = m(T) + j$. A target
is reached at the first time from which it holds for good.

Past predictions are a prequential analysis (Abdel-Ghaly, Chan and Littlewood 1986). A model is
fitted to the first $i$ failures and predicts the next, which scores
$\ln\lambda(x_{{i+1}}) - [m(x_{{i+1}}) - m(x_i)]$; a period's count scores the log of its Poisson
chance. The values $u_i = 1 - e^{{-[m(x_{{i+1}}) - m(x_i)]}}$ are uniform if the model predicts
well. A bias is named where Kolmogorov's distance from that is significant at 5%.

Jelinski-Moranda and geometric hold the rate constant from one failure to the next. They are listed
apart, when the data are one system's failure times and the fit is by maximum likelihood.

If the data record test effort, the Test effort view lets a period with efforts $x$ count
$e^{{\beta \cdot x}}$ times its length, and estimates the coefficients $\beta$ with the curve.

| Model | $m(t)$ | What it assumes |
| --- | --- | --- |
{formulas}
""")
