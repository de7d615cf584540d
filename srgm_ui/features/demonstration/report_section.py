"""Builds the demonstration test section of the report."""

from srgm_ui.features.demonstration.analysis import (
    build_demonstration_setup,
    get_mtbf_setting_name,
    is_failure_free_test,
)
from srgm_ui.features.demonstration.charts import build_demonstration_chart
from srgm_ui.features.demonstration.summary import (
    build_test_comparison_table,
    summarize_demonstration,
    summarize_demonstration_plan,
)
from srgm_ui.presentation.report_section import ReportSection
from srgm_ui.project import Project


def build_demonstration_section(project: Project) -> ReportSection:
    """Return the demonstration section of `project`, which is empty without a target MTBF."""
    section = ReportSection("Demonstration")
    if get_mtbf_setting_name(project) not in project.settings:
        return section
    setup = build_demonstration_setup(project)
    allowed_failures = project.get_setting("demo_failures")
    section.tables.append(build_test_comparison_table(setup, allowed_failures))
    if not setup.has_run:
        section.summary = summarize_demonstration_plan(setup, allowed_failures)
        return section
    section.summary = summarize_demonstration(project, setup)
    section.charts.append(build_demonstration_chart(setup.result, setup.unit, 360))
    section.notes.append(
        "The test assumes a frozen build, used as in the field, whose failure rate is steady."
    )
    if is_failure_free_test(project):
        section.notes.append(
            "Its length was typed in. It is not part of the data in the other sections."
        )
    return section
