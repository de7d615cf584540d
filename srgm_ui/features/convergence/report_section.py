"""Builds the report's section on how many failures are left."""

from srgm_ui.features.convergence.summary import build_convergence_summary, build_convergence_table
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project, contract


def build_convergence_section(project: Project) -> ReportSection:
    """Return the section on the remaining failures of `project`, calibrated and per model."""
    analysis = project.analysis
    intervals = {fit: analysis.get_intervals(fit) for fit in contract.list_displayed_fits(project)}
    target_fraction = contract.get_target_fraction(project)
    table = build_convergence_table(analysis.convergence, target_fraction, intervals)
    return ReportSection("How many are left", build_convergence_summary(project), tables=[table])
