"""The Models page's view that compares models across several datasets."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from srgm import DataError, compare_sets
from srgm_core.data import FailureData
from srgm_core.formulas.catalog import PUBLISHED_TITLES
from srgm_core.models.registry import MODELS, Model
from srgm_ui.features.models.charts import build_rank_heatmap
from srgm_ui.features.models.dataset_comparison import (
    build_dataset_fit_table,
    build_mean_rank_table,
    summarize_dataset_comparison,
)
from srgm_ui.features.scope.summary import format_data_heading
from srgm_ui.presentation.latex import format_latex_table
from srgm_ui.project import Project
from srgm_ui.project.comparable_datasets import (
    ComparableDataset,
    collect_comparable_datasets,
    list_default_dataset_keys,
)
from srgm_ui.project.custom_models import list_custom_models
from srgm_ui.project.resolved_settings import get_fit_method
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import (
    render_caption,
    render_chart,
    render_data_warnings,
    render_summary,
    render_table,
    render_warning,
    track_progress,
)

_DEFAULT_MODEL_NAMES = ("goel-okumoto", "delayed-s", "inflection-s", "lomax", "weibull")


def render_dataset_comparison(project: Project, summary_slot: DeltaGenerator) -> None:
    """Render the ranks of the selected models on the selected datasets, with the summary in
    `summary_slot`.
    """
    available = collect_comparable_datasets(get_session().history.recent)
    custom_by_name = {model.name: model for model in list_custom_models(project)}
    titles = {name: name for name in custom_by_name}
    titles |= {name: model.title for name, model in MODELS.items() if model.ranked}
    titles |= PUBLISHED_TITLES
    controls_column, chart_column = st.columns([2, 5], gap="medium")
    with controls_column, st.container(border=True, gap="xsmall"):
        dataset_titles = {key: item.title for key, item in available.items()}
        default_keys = list_default_dataset_keys(project, available)
        keys = inputs.render_multiselect("compared_sets", "Data sets", dataset_titles, default_keys)
        names = inputs.render_multiselect(
            "compared_models", "Models", titles, [*custom_by_name, *_DEFAULT_MODEL_NAMES]
        )
        inputs.render_fit_method_input()
    with chart_column:
        datasets = _load_datasets(project, {key: available[key] for key in keys})
        if not (datasets and names):
            render_warning("Choose at least one data set and one model.")
            return
        comparison = _compute_comparison(
            project, datasets, [custom_by_name.get(name, name) for name in names]
        )
        subtitle = f"Ranks on {', '.join(datasets)}"
        render_chart(
            build_rank_heatmap(comparison), "ranks", "Each model's rank on each data set", subtitle
        )
        tables = [
            build_dataset_fit_table(comparison, get_fit_method(project)),
            build_mean_rank_table(comparison),
        ]
        st.download_button(
            "The tables as LaTeX",
            "\n".join(map(format_latex_table, tables)).encode(errors="replace"),
            "models-by-data-set.tex",
            "application/x-tex",
            icon=":material/download:",
            type="tertiary",
            on_click="ignore",
        )
    with summary_slot:
        render_summary(summarize_dataset_comparison(comparison))
    for key in keys:
        if open_project := available[key].project:
            range_project = open_project.apply_range_end()
            if (
                range_project.data is not project.data
                and range_project.calendar_time_data is not range_project.unfiltered_data
            ):
                render_caption(format_data_heading(range_project))
    for item in tables:
        render_table(item)


def _load_datasets(
    project: Project, selected: dict[str, ComparableDataset]
) -> dict[str, FailureData]:
    """Return the data of `selected` by title, and render their warnings and load errors."""
    datasets = {}
    for key, dataset in selected.items():
        try:
            # An open project's range may have changed since the last run, so it is not cached.
            datasets[dataset.title] = (
                dataset.load()
                if dataset.project
                else project.analysis.get_or_compute(key, dataset.load)
            )
        except DataError as error:
            render_warning(f"{dataset.title} is left out. {error.question}")
    for title, data in datasets.items():
        if data is not project.data:  # the page heading already shows those warnings
            render_data_warnings(title, data.warnings)
    return datasets


def _compute_comparison(
    project: Project, datasets: dict[str, FailureData], models: list[str | Model]
) -> pd.DataFrame:
    """Return the cached fits of each of `models` to each of `datasets`, and show the progress."""
    method = get_fit_method(project)
    with track_progress("Fitting each model to each set") as progress:
        return project.analysis.get_or_compute_large(
            ("sets", method, *datasets.items(), *models),
            lambda: compare_sets(datasets, method, models=models, progress=progress),
        )
