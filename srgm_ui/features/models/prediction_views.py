"""The Models page's views of each model's predictions, and of their past accuracy."""

from collections.abc import Sequence

import streamlit as st

from srgm import Fit
from srgm_core.fitting.inference.prequential import get_default_cutoff
from srgm_ui.features.models.past_predictions import (
    PrequentialRecords,
    build_likelihood_ratio_chart,
    build_u_plot,
    get_prediction_step_noun,
    rank_by_prediction_score,
)
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import resolve_horizon
from srgm_ui.project.settings import MAX_NEXT_FAILURES
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import render_caption, render_chart, track_progress


def render_prediction_inputs(project: Project) -> None:
    """Render the inputs of the predictions table, such as the horizon and the targets."""
    data = project.data
    rows = [st.columns(2, gap="xsmall") for _ in range(3)]
    with rows[0][0]:
        inputs.render_integer_input("next_failures", "Next failures", 1, MAX_NEXT_FAILURES)
    with rows[0][1]:
        inputs.render_number_input("horizon", "Look ahead", page_default=resolve_horizon(project))
    with rows[1][0]:
        inputs.render_number_input("target_rate", "Target rate")
    with rows[1][1]:
        inputs.render_number_input("target_mtbf", "Target MTBF")
    with rows[2][0]:
        inputs.render_number_input("mission", "Mission")
    with rows[2][1]:
        inputs.render_number_input("reliability", "Target reliability", 0.01, 0.9999, step=0.01)
    render_caption(
        f"Times are in {data.unit}, and the rate is {project.analysis.timeline.per_unit_label}."
    )


def score_past_predictions(project: Project, fits: Sequence[Fit]) -> PrequentialRecords:
    """Render the input for the first prediction, and return the prequential record of each fit.

    A single model is compared with the constant-rate model.
    """
    analysis, data = project.analysis, project.data
    max_training_count = len(data.cumulative()[0]) - 1
    if not max_training_count or not fits:
        return {}
    label = f"{get_prediction_step_noun(data).capitalize()} before the first prediction"
    training_count = inputs.render_integer_input(
        "predict_after", label, 1, max_training_count, get_default_cutoff(data)
    )
    if len(fits) == 1 and fits[0].model != "constant-rate":
        fits = [fits[0], analysis.get_fit("constant-rate", method=fits[0].method)]
    records = {}
    with track_progress("Predicting from each earlier moment") as progress:
        for index, fit in enumerate(fits):

            def report_progress(fraction: float, index: int = index) -> None:
                progress((index + fraction) / len(fits))

            records[fit] = analysis.get_prequential(fit, training_count, report_progress)
    return records


def render_prequential_charts(records: PrequentialRecords) -> None:
    """Render the likelihood ratio chart and any u-plot.

    At least one of `records` must have predictions.
    """
    has_u_plot = len(records[rank_by_prediction_score(records)[0]].u) > 0
    columns = st.columns(2 if has_u_plot else 1)
    with columns[0]:
        render_chart(build_likelihood_ratio_chart(records), "ratio", "Prequential likelihood ratio")
        render_caption("Where a line falls, its model did worse than the best.")
    if has_u_plot:
        with columns[1]:
            render_chart(build_u_plot(records), "u-plot", "u-plot of the past predictions")
            render_caption("The u-plot. Above the diagonal, a model was too hopeful.")
