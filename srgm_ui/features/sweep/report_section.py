"""Builds the report's section on the shape sweep."""

from srgm_ui.features.models.charts import build_mean_value_chart, build_shape_profile_chart
from srgm_ui.features.models.summary import summarize_shape_sweep
from srgm_ui.features.models.tables import build_sweep_table
from srgm_ui.features.sweep.analysis import (
    build_shape_setting_name,
    build_shape_slider,
    resolve_sweep_model,
    resolve_sweep_shapes,
)
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import get_fit_method


def is_sweep_configured(project: Project) -> bool:
    """Return whether the user has selected a model or a shape to sweep in `project`."""
    return any(name.startswith(("sweep_model", "shapes_", "shape_")) for name in project.settings)


def build_sweep_section(project: Project) -> ReportSection:
    """Return the shape sweep section, with the listed shapes and any slider value."""
    analysis, method = project.analysis, get_fit_method(project)
    model = resolve_sweep_model(project)
    listed_shapes = resolve_sweep_shapes(project, model)
    profile = analysis.get_shape_profile(model, listed_shapes)
    has_slider_value = build_shape_setting_name("shape", model) in project.settings
    slider_shapes = [build_shape_slider(project, profile).value] if has_slider_value else []
    fits = [
        analysis.get_fit(model, shape, method) for shape in sorted({*listed_shapes, *slider_shapes})
    ]
    usable_fits = [fit for fit in fits if fit.status != "failed"]
    return ReportSection(
        f"Shape sweep of {model.title}",
        summarize_shape_sweep(profile, fits),
        [build_mean_value_chart(usable_fits), build_shape_profile_chart(profile, usable_fits)]
        if usable_fits
        else [],
        [build_sweep_table(analysis, fits, {})] if fits else [],
    )
