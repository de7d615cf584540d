"""The Shape sweep page: one model fitted at several values of its shape parameter."""

import streamlit as st

from srgm import optimal_release
from srgm_core.models.custom import CustomModel
from srgm_ui.features.cost.prices import resolve_costs
from srgm_ui.features.models.charts import MODEL_CHARTS, build_shape_profile_chart
from srgm_ui.features.models.summary import summarize_shape_sweep
from srgm_ui.features.models.tables import build_sweep_table
from srgm_ui.features.sweep.analysis import (
    build_shape_setting_name,
    build_shape_slider,
    fit_slider_stops,
    list_sweep_models,
    list_sweep_parameters,
    resolve_sweep_model,
    resolve_sweep_shapes,
)
from srgm_ui.features.sweep.live_chart import build_live_shape_chart
from srgm_ui.project.resolved_settings import get_fit_method, has_usable_prices
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.navigation import render_page_link
from srgm_ui.web.widgets.output import (
    create_what_if_columns,
    render_caption,
    render_chart,
    render_heading,
    render_live_chart,
    render_live_text,
    render_method_expander,
    render_summary,
    render_table,
    track_progress,
)

project = start_page("sweep")
analysis, costs, method = project.analysis, resolve_costs(project), get_fit_method(project)

summary_slot = st.container()
controls_column, chart_column = create_what_if_columns()
with controls_column, st.container(border=True, gap="xsmall"):
    slider_slot = st.container(gap=None, key="shape-slider")
    model = resolve_sweep_model(project)
    inputs.render_selectbox("sweep_model", "Model", list_sweep_models(project), model.name)
    if isinstance(model, CustomModel) and model.shape:
        parameters = {name: name for name in list_sweep_parameters(model)}
        inputs.render_selectbox("sweep_parameter", "Parameter", parameters, model.shape.parameter)
    shapes = resolve_sweep_shapes(project, model)
    inputs.render_shapes_input(build_shape_setting_name("shapes", model), model, shapes)
    inputs.render_fit_method_input()
    if model.assumption:
        render_caption(model.assumption)

with chart_column, track_progress("Fitting each shape") as progress:
    fits = [analysis.get_fit(model, shape, method) for shape in shapes]
    profile = analysis.get_shape_profile(model, shapes, progress)
usable_fits = [fit for fit in fits if fit.status != "failed"]
has_prices = has_usable_prices(project)
optimal_releases = {fit: optimal_release(fit, costs) for fit in usable_fits if has_prices}
with summary_slot:
    render_summary(summarize_shape_sweep(profile, fits))

if usable_fits:
    view_names = ("mean", "intensity", "density", "distribution", "error", "reliability")
    views = {name: MODEL_CHARTS[name][0] for name in view_names} | (
        {"cost": "Cost"} if has_prices else {}
    )
    slider = build_shape_slider(project, profile)
    with chart_column:
        with st.container(key="what-if-options"):
            view = inputs.render_view_selector("sweep_view", views)
        with track_progress("Fitting the slider's shapes") as progress:
            sweep = fit_slider_stops(project, profile, slider, progress)
            live_chart, shape_text = build_live_shape_chart(
                sweep, usable_fits, view, costs, analysis
            )
        render_live_chart(live_chart, "sweep", f"{model.title}: {views[view].lower()}")
    with slider_slot:
        inputs.render_setting_slider(slider)
        render_live_text("shape", shape_text, is_caption=True)
if fits:
    render_table(build_sweep_table(analysis, fits, optimal_releases))
if usable_fits:
    render_heading("How well each shape fits")
    title = f"{model.title}: the best log-likelihood at each shape"
    render_chart(build_shape_profile_chart(profile, usable_fits), "profile", title)
if not has_prices:
    render_page_link("cost", "Set your prices to see each shape's cheapest release")

render_method_expander(rf"""
$$m(t) = {model.formula}$$

For each shape the other parameters are fitted afresh. A fixed shape is not counted as a parameter
in AIC, BIC or MSE. A shape is clearly worse if its log-likelihood is more than 1.92 below the best,
which is significant at 5%.

For a model with a finite total $\theta$, the distribution function is $m(t)/\theta$: the chance
that a given fault has been found by $t$. Otherwise it is that of the first failure, $1 -
e^{{-m(t)}}$.
""")
