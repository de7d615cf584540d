"""The "Your model" page: fit a model that the user enters as a formula."""

import streamlit as st

from srgm_ui.features.convergence.summary import build_convergence_table
from srgm_ui.features.custom_model.controls import (
    render_formula_error,
    render_formula_input,
    render_parameter_controls,
    render_saved_models,
)
from srgm_ui.features.custom_model.summary import (
    build_custom_model_chart,
    describe_slider_fit,
    summarize_custom_model,
)
from srgm_ui.features.models.tables import build_parameter_table
from srgm_ui.project import Project, contract
from srgm_ui.project.custom_models import apply_slider_params, build_draft_model
from srgm_ui.project.resolved_settings import get_fit_method
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    create_what_if_columns,
    render_caption,
    render_live_chart,
    render_method_expander,
    render_summary,
    render_table,
    track_progress,
)

CHART_HEIGHT = 300

project = start_page("your-model")
render_formula_input(project)


@inputs.what_if_fragment
def render_custom_model(project: Project) -> None:
    """Fit the draft model, and render its summary, chart, parameter controls and tables."""
    try:
        model = build_draft_model(project)
    except ValueError as error:
        render_formula_error(error, "Correct it, or start from another model.")
        render_saved_models(project)
        return
    analysis, method = project.analysis, get_fit_method(project)
    with track_progress("Fitting") as progress:
        analysis.get_ranking(method, progress)
        fit = analysis.get_fit(model, method=method)
        summary = summarize_custom_model(analysis, fit)
    adjusted_fit = apply_slider_params(project, fit)
    render_summary(summary)
    controls_column, chart_column = create_what_if_columns()
    with chart_column, st.container(gap="xsmall"):
        st.latex(f"m(t) = {fit.formula}")
        render_live_chart(
            build_custom_model_chart(analysis, fit, adjusted_fit, CHART_HEIGHT), "your-model"
        )
        if model.function.notes:
            render_caption(" ".join(model.function.notes))
    with controls_column, st.container(border=True, gap="xsmall"):
        render_parameter_controls(project, model, fit, adjusted_fit)
        if fit.params:
            render_caption(describe_slider_fit(fit, adjusted_fit))
        inputs.render_fit_method_input()
    render_saved_models(project)
    if fit.params:
        render_table(build_parameter_table(analysis, [fit]))
        fraction, intervals = (
            contract.get_target_fraction(project),
            {fit: analysis.get_intervals(fit)},
        )
        render_table(build_convergence_table(analysis.convergence, fraction, intervals))


render_custom_model()
render_method_expander("""
Type $m(t)$ as a paper or a program has it. Every name but the time is a parameter, and needs no
starting value. There are `+ - * /`, `^` or `**`, `e^(…)`, `exp`, `ln`, `log`, `log10`, `sqrt` and
`pow`. A product needs no sign, so `bt` is `b·t`. The text is read as mathematics, and is never run.

Parameters are positive. Other bounds, and functions of your own, follow after commas:
`a(1 − e^(−b·W(t))), W(t) = t^c, 0 < c < 1`.
A formula may have 500 characters, 8 parameters, and 30 operations inside one another.

The likelihood uses $m(t) - m(0)$, and least squares uses $m(t)$ as you wrote it. The search tries
thousands of starts, and passes over any curve whose likelihood might be rounding noise. It usually
finds the best fit, but with five parameters or more it can miss it.
""")
