"""The Models page's view of test effort as covariates."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from srgm import Fit
from srgm_core.fitting.covariates import (
    MAX_COVARIATES,
    compare_covariates,
    compute_budget_range,
    split_effort,
)
from srgm_core.models.registry import MODELS
from srgm_ui.features.models.charts import build_covariate_fit_chart
from srgm_ui.features.models.covariates import (
    build_coefficient_table,
    build_covariate_subset_table,
    summarize_covariates,
    summarize_effort_allocation,
)
from srgm_ui.formatting.model_names import format_model_title
from srgm_ui.formatting.text import format_number
from srgm_ui.project import Project
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    render_caption,
    render_chart,
    render_heading,
    render_session_notice,
    render_summary,
    render_table,
    render_warning,
    track_progress,
)

_MODEL_OPTIONS = {
    name: format_model_title(name)
    for name, model in MODELS.items()
    if model.ranked and not model.gaps
}
_BUDGET_STOP_COUNT = 41


def render_covariate_view(project: Project, summary_slot: DeltaGenerator) -> None:
    """Render the fits for each subset of the effort columns, with the summary in `summary_slot`."""
    analysis, data = project.analysis, project.calendar_time_data
    names = list(data.effort)[:MAX_COVARIATES]
    controls_column, chart_column = st.columns([2, 5], gap="medium")
    with controls_column, st.container(border=True):
        model = inputs.render_selectbox("covariate_model", "Model", _MODEL_OPTIONS)
        with track_progress("Fitting each set of efforts") as progress:
            subset_fits = analysis.get_or_compute(
                ("covariates", model),
                lambda: compare_covariates(data, model, names, progress=progress),
            )
        best_covariates = subset_fits[0].covariates or names
        selected = inputs.render_multiselect(
            "covariates", "Efforts to use", {name: name for name in names}, best_covariates
        )
        if len(data.effort) > len(names):
            render_caption(f"Only the first {len(names)} efforts in the file are compared.")
    fits_by_subset = {frozenset(fit.covariates): fit for fit in subset_fits}
    fit, check = fits_by_subset[frozenset(selected)], analysis.get_fit_check(subset_fits[0])
    with summary_slot:
        render_summary(summarize_covariates(subset_fits, check.p_value if check else None))
    if not selected or fit.status == "failed":
        with chart_column:
            render_warning(fit.message if selected else "Choose at least one effort.")
    else:
        with chart_column:
            render_chart(build_covariate_fit_chart(fit, fits_by_subset[frozenset()]), "effort")
        render_table(build_coefficient_table(fit, analysis.get_intervals(fit)))
        _render_budget_allocation(fit)
    render_table(build_covariate_subset_table(subset_fits))


@inputs.what_if_fragment
def _render_budget_allocation(project: Project, fit: Fit) -> None:
    """Render the inputs and the best allocation of the next period's budget under `fit`."""
    render_heading("Share out the next period's budget")
    controls_column, result_column = st.columns([2, 5], gap="medium")
    with controls_column, st.container(border=True):
        labels = {name: f"Price of one unit of {name}" for name in fit.covariates}
        prices = inputs.render_price_inputs("effort_costs", labels)
        min_budget, max_budget = compute_budget_range(fit, prices)
        default_budget = sum(
            price * float(fit.data.effort[name].mean()) for name, price in prices.items()
        )
        budget = min(max(project.settings.get("budget", default_budget), min_budget), max_budget)
        stops = [
            stop
            for stop in np.linspace(min_budget, max_budget, _BUDGET_STOP_COUNT).tolist()
            if stop > 0
        ]
        budget = inputs.render_option_slider("budget", "Budget", stops, budget, format_number)
    with result_column:
        render_session_notice()
        render_summary(summarize_effort_allocation(split_effort(fit, budget, prices)))
        render_caption(
            "Each effort stays between the least and the most that a period has had, since the "
            "fit says nothing about other levels."
            + (
                ""
                if fit.covariates[1:]
                else " To weigh efforts against each other, use two or more."
            )
        )
