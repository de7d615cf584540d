"""Formats results as plain text for the command line."""

import re
from collections.abc import Mapping

import pandas as pd

from srgm import Fit
from srgm_core.data import FailureData
from srgm_core.models.custom import CustomModel
from srgm_ui.cli.gate import GateResult, describe_warnings, list_resolving_flags
from srgm_ui.features.convergence.summary import build_convergence_summary
from srgm_ui.features.forecast.summary import summarize_forecast, summarize_open_bugs
from srgm_ui.features.forecast.tables import build_forecast_table
from srgm_ui.features.models.dataset_comparison import (
    build_dataset_fit_table,
    build_mean_rank_table,
    summarize_dataset_comparison,
)
from srgm_ui.features.models.summary import summarize_best_model
from srgm_ui.features.models.tables import build_ranking_table, format_estimates
from srgm_ui.features.readiness.summary import (
    format_baseline_releases,
    get_baseline_releases,
    summarize_readiness,
)
from srgm_ui.features.readiness.tables import build_criteria_table, build_serious_bug_tables
from srgm_ui.features.scope.as_of_summary import (
    HIGHER_PROBABILITY_NOTE,
    describe_as_of_date,
    format_as_of_label,
    list_stale_data_notes,
)
from srgm_ui.features.scope.summary import (
    describe_scope,
    describe_uncounted_bugs,
    format_data_heading,
    get_multi_year_warning,
)
from srgm_ui.features.scope.unresolved_summary import (
    describe_cycle_start_conflict,
    describe_exclusion_reason,
    describe_waivers,
)
from srgm_ui.features.trend.summary import summarize_trend
from srgm_ui.formatting.text import format_alternatives, format_probability
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Summary, Table
from srgm_ui.presentation.latex import format_latex_table
from srgm_ui.project import Project
from srgm_ui.project.as_of_date import get_last_date, has_explicit_as_of
from srgm_ui.project.custom_models import (
    describe_invalid_models,
    get_extended_analysis,
    list_added_models,
)
from srgm_ui.project.resolved_settings import get_fit_method, resolve_horizon

_MAX_LISTED_BUGS, _MAX_CELL_WIDTH = 20, 60


def replace_control_characters(text: str) -> str:
    """Return `text` with spaces for the control characters that could manipulate a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def _format_summary(summary: Summary) -> str:
    """Format `summary` as its headline, statistics and warnings."""
    stats = [
        f"  {s.label}: {s.value}" + (f" ({s.note})" if s.note else "") for s in summary.metrics
    ]
    return "\n".join([f"{summary.headline} {summary.detail}".strip(), *stats, *summary.warnings])


def _truncate_to_line(text: str) -> str:
    """Return `text` on one line of limited width.

    A line break in a title could otherwise imitate a line of the gate's output.
    """
    text = " ".join(text.split())
    return text if len(text) <= _MAX_CELL_WIDTH else f"{text[: _MAX_CELL_WIDTH - 1]}…"


def _format_table(table: Table) -> str:
    """Format `table` in aligned columns, with numbers right-aligned."""
    rows = [
        list(table.columns),
        *([_truncate_to_line(cell.text) for cell in row] for row in table.cells),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    format_specs = [
        f"{'>' if is_numeric else '<'}{width}"
        for is_numeric, width in zip(table.numeric_flags, widths, strict=True)
    ]
    return "\n".join(
        "  ".join(map(format, row, format_specs, strict=True)).rstrip() for row in rows
    )


def list_warning_lines(project: Project) -> list[str]:
    """Return one line for each data warning of `project`."""
    return [f"Warning: {warning}" for warning in project.data.warnings]


def _format_data_description(project: Project) -> str:
    """Format the heading of `project` with its scope notes and reader notes."""
    notes = [describe_scope(project)]
    if merged_years_note := get_multi_year_warning(project):
        notes.append(f"{merged_years_note} See --cycle and --since.")
    if project.calendar_time_data is not project.unfiltered_data:
        notes.append("The whole file was read as follows.")
    notes += project.data.notes
    return "\n".join([format_data_heading(project), *(f"  {note}" for note in notes if note)])


def _join_paragraphs(*parts: str | None) -> str:
    """Join the non-empty `parts` with blank lines."""
    return "\n\n".join(filter(None, parts))


def format_fit_text(project: Project) -> str:
    """Return the text output of `srgm fit` for one data set."""
    analysis, method = get_extended_analysis(project), get_fit_method(project)
    ranking = build_ranking_table(analysis, method)
    return _join_paragraphs(
        _format_data_description(project),
        "\n".join(list_warning_lines(project)),
        _format_summary(summarize_trend(analysis)),
        _format_summary(build_convergence_summary(project)),
        _format_summary(summarize_best_model(analysis, method)),
        _format_table(ranking),
        ranking.note,
        *describe_invalid_models(project),
        *(
            _format_added_model(analysis.get_fit(model, method=method))
            for model in list_added_models(project)
        ),
    )


def format_comparison_text(
    datasets: Mapping[str, FailureData], table: pd.DataFrame, method: str, as_latex: bool
) -> str:
    """Return the text or LaTeX output of `srgm fit` for several `datasets`."""
    tables = [build_dataset_fit_table(table, method), build_mean_rank_table(table)]
    warnings = [
        f"Warning: {name}: {text}" for name, item in datasets.items() for text in item.warnings
    ]
    if as_latex:
        comments = [f"% {' '.join(warning.split())}" for warning in warnings]
        return "\n".join([*comments, *map(format_latex_table, tables)])
    formatted_tables = (f"{_format_table(item)}\n{item.note}" for item in tables)
    return _join_paragraphs(
        "\n".join(warnings), _format_summary(summarize_dataset_comparison(table)), *formatted_tables
    )


def _format_added_model(fit: Fit) -> str:
    """Format the estimates, formula notes and message of `fit`."""
    notes = fit.definition.function.notes if isinstance(fit.definition, CustomModel) else ()
    estimates = f"{fit.title}: {format_estimates(fit) or 'no fit'}."
    return " ".join(filter(None, [estimates, *notes, fit.message, fit.assumption]))


def format_forecast_text(project: Project) -> str:
    """Return the text output of `srgm forecast`."""
    forecast, horizon, backlog = (
        project.analysis.forecast,
        resolve_horizon(project),
        summarize_open_bugs(project),
    )
    return _join_paragraphs(
        _format_summary(summarize_forecast(forecast, horizon)),
        _format_summary(build_convergence_summary(project)),
        _format_summary(backlog) if backlog else None,
        describe_uncounted_bugs(project),
        "\n".join(list_warning_lines(project)),
        _format_table(build_forecast_table(forecast, horizon)),
        _format_data_description(project),
    )


def _format_exact_probability(probability: float) -> str:
    """Format `probability` with one decimal, unless it is below 1% or above 99.9%."""
    return f"{probability:.1%}" if 0.01 <= probability <= 0.999 else format_probability(probability)


def _format_stale_warning(project: Project, result: GateResult) -> str:
    """Return the warning that `result` passes only on a stale as-of date, or ""."""
    if not (
        result.is_stale
        and result.readiness_today
        and (day := get_last_date(result.readiness_today.data))
    ):
        return ""
    return (
        f"{describe_as_of_date(project)} As of {format_as_of_label(day)}, the chance is only "
        f"{_format_exact_probability(result.readiness_today.chance)}. {HIGHER_PROBABILITY_NOTE} "
        "Export again, or say with --as-of which day is now."
    )


def _list_as_of_warnings(project: Project) -> list[str]:
    """Return the notes on the as-of date, with a hint at `--as-of` unless it is set."""
    notes = list_stale_data_notes(project)
    if has_explicit_as_of(project):
        return notes
    return [
        f"{note} To count the quiet days since, pass today's date as --as-of." for note in notes
    ]


def _list_unresolved_bug_lines(project: Project, result: GateResult) -> list[str]:
    """Return the lines on the unresolved bugs that prevent a pass, with flags to resolve each."""
    if not (result.depends_on_inference and result.alternative):
        return []
    lines = [
        f"It is only {_format_exact_probability(result.alternative.readiness.chance)} if these "
        f"open bugs count, "
        "which only a guess of ours leaves out:"
    ]
    for bug in result.alternative.bugs[:_MAX_LISTED_BUGS]:
        lines.append(
            f"  {' '.join(filter(None, (bug.name, bug.severity)))}: "
            f"{describe_exclusion_reason(bug)}."
        )
        lines.append(
            f"    Settle it with {format_alternatives(list_resolving_flags(project, bug))}."
        )
    if remaining_bugs := result.alternative.bugs[_MAX_LISTED_BUGS:]:
        lines.append(f"  And {len(remaining_bugs):,} more, which --json lists.")
    return list(map(replace_control_characters, lines))


def list_check_warnings(project: Project, result: GateResult) -> list[str]:
    """Return the warnings that qualify the gate's `result`. A stale-date warning comes first."""
    stale_warning = _format_stale_warning(project, result)
    warnings = [stale_warning] if stale_warning else []
    if start_conflict := describe_cycle_start_conflict(project):
        warnings.append(f"{start_conflict} Settle it with --since.")
    if result.overrides_saved_criteria:
        warnings.append("The project's own criteria were not checked: the flags take their place.")
    releases = project.settings.get("criteria_from")
    if releases and not get_baseline_releases(project, result.readiness):
        warnings.append(
            f"The limits were saved as “{format_baseline_releases(releases)}”. They stand, though "
            f"this export "
            "would not suggest the same."
        )
    warnings += summarize_readiness(project, result.readiness).warnings
    if not stale_warning:
        warnings += _list_as_of_warnings(project)
    return list(map(replace_control_characters, warnings))


def format_check_text(project: Project, result: GateResult) -> str:
    """Return the text output of `srgm check`."""
    assessment = result.readiness
    readiness_summary, uncounted_note = (
        summarize_readiness(project, assessment),
        describe_uncounted_bugs(project),
    )
    if project.bugs is not None and project.bugs.not_counted().any():
        uncounted_note += " --count-serious counts the bugs outside the scope."
    warnings = list_check_warnings(project, result)
    releases = get_baseline_releases(project, assessment)
    goal = f"being {format_baseline_releases(releases)}" if releases else "meeting the criteria"
    lines = [
        f"{result.verdict}: the chance of {goal} "
        f"{Timeline(assessment.data).format_time_phrase(assessment.at)} "
        f"is {_format_exact_probability(assessment.chance)}; {result.confidence * 100:g}% is "
        f"required.",
        warnings.pop(0) if result.is_stale else "",  # The reason goes next to the verdict.
        *_list_unresolved_bug_lines(project, result),
        *describe_warnings(project, result),
        uncounted_note,
        describe_waivers(project),
        f"{readiness_summary.headline} {readiness_summary.detail}",
        *warnings,
    ]
    bug_tables = []
    if project.bugs is not None:
        show_titles = not project.settings.get("hide_titles")
        for table in build_serious_bug_tables(
            project.bugs, assessment, include_titles=show_titles, max_rows=_MAX_LISTED_BUGS
        ):
            bug_tables.append(f"{table.name}:\n{_format_table(table)}\n{table.note}".strip())
    summary_text = "\n".join(filter(None, lines))
    return _join_paragraphs(
        summary_text,
        _format_table(build_criteria_table(assessment)),
        *bug_tables,
        _format_data_description(project),
    )
