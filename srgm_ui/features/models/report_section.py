"""Builds the report's sections on the fitted models, which apply the range end."""

from dataclasses import replace

from srgm_ui.features.models.analysis import resolve_model_selection
from srgm_ui.features.models.charts import build_intensity_chart, build_selection_chart
from srgm_ui.features.models.summary import is_fit_rejected, summarize_best_model
from srgm_ui.features.models.tables import build_parameter_table, build_ranking_table
from srgm_ui.features.simulation.analysis import find_simulation
from srgm_ui.features.simulation.summary import describe_true_curve
from srgm_ui.presentation.content import Table
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project, contract
from srgm_ui.project.custom_models import describe_invalid_models, get_extended_analysis
from srgm_ui.project.resolved_settings import get_fit_method

_OMITTED_COLUMNS = ("BIC", "R²", "PRR", "PP")


def _drop_omitted_columns(table: Table) -> Table:
    """Return `table` without the score columns that do not fit on a printed page."""
    kept_indices = [
        index for index, name in enumerate(table.columns) if name not in _OMITTED_COLUMNS
    ]
    rows = [[row[index] for index in kept_indices] for row in table.rows]
    return replace(table, columns=[table.columns[index] for index in kept_indices], rows=rows)


def build_ranking_section(project: Project) -> ReportSection:
    """Return the section with the displayed fits' charts and parameters, and the ranking."""
    analysis, method = get_extended_analysis(project), get_fit_method(project)
    ranked_fits = analysis.list_distinct_fits(method)
    displayed_fits = contract.list_displayed_fits(project) or ranked_fits[:1]
    section = ReportSection(
        "Models",
        summarize_best_model(analysis, method),
        [
            build_selection_chart(resolve_model_selection(project)),
            build_intensity_chart(displayed_fits),
        ],
        [build_parameter_table(analysis, displayed_fits)],
    )
    if spec := find_simulation(project):
        section.notes.append(f"These data are simulated. {describe_true_curve(spec)}")
    section.notes += [f"{fit.title}: {fit.assumption}" for fit in displayed_fits if fit.assumption]
    for entry in project.get_setting("own_models"):
        section.notes.append(f"{entry['name']} is the formula “{entry['formula']}”.")
    section.notes += describe_invalid_models(project)
    if all(is_fit_rejected(analysis, fit) for fit in ranked_fits):
        section.notes.append("Every model fails the fit check, so their ranking is left out.")
    else:
        section.tables.insert(0, _drop_omitted_columns(build_ranking_table(analysis, method)))
    return section
