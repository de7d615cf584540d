"""Builds the report's section on the data."""

from srgm_ui.features.data.summary import summarize_data
from srgm_ui.presentation.content import Summary
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project
from srgm_ui.project.samples import SAMPLES


def build_data_section(project: Project) -> ReportSection:
    """Return the section with the size, the origin and the notes of the data of `project`."""
    data, sample = project.data, project.source.sample
    return ReportSection(
        "Data",
        Summary(summarize_data(data, project.bugs).headline),
        notes=[*([SAMPLES[sample].origin] if sample else []), *data.notes],
    )
