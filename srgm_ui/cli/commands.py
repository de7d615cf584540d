"""Runs each command of `srgm`."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from srgm import DataError, compare_sets
from srgm.comparison import select_default_models
from srgm_core.model_lookup import get_model
from srgm_ui.cli import dashboard
from srgm_ui.cli.arguments import extract_reader_options, extract_scope_settings
from srgm_ui.cli.gate import (
    evaluate_gate,
    parse_horizon_flags,
    prepare_gate_project,
    write_settings,
)
from srgm_ui.cli.json_output import (
    format_check_json,
    format_comparison_json,
    format_fit_json,
    format_forecast_json,
)
from srgm_ui.cli.output_file import write_output
from srgm_ui.cli.text_output import (
    format_check_text,
    format_comparison_text,
    format_fit_text,
    format_forecast_text,
    list_warning_lines,
    replace_control_characters,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project, contract, exit_criteria
from srgm_ui.project.custom_models import add_custom_model, list_added_models
from srgm_ui.project.resolved_settings import get_fit_method, resolve_horizon
from srgm_ui.project.updates.file_opening import STDIN_PATH, open_file
lazy from srgm_ui.report import build_report  # Only one command needs Plotly.

EXIT_SUCCESS, EXIT_CRITERIA_NOT_MET, EXIT_INVALID_INPUT = 0, 1, 2


def _print_output(text: str) -> None:
    """Print `text`. A pipe that closes early, as with `head`, does not change the exit code."""
    try:
        print(replace_control_characters(text), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _build_open_kwargs(arguments: Namespace) -> dict[str, Any]:
    """Return the keyword arguments of `open_file` that `arguments` define."""
    if arguments.cycle and arguments.releases:
        raise DataError("Give --cycle or --release, not both.")
    return {
        "path": arguments.file,
        "options": extract_reader_options(arguments),
        "scope": extract_scope_settings(arguments),
        "effort": arguments.effort,
        "saved": arguments.project,
    }


def _collect_input_paths(arguments: Namespace) -> dict[str, str]:
    """Return the input paths in `arguments`, by their parameter name in `open_file`."""
    paths = {"path": arguments.file, "effort": arguments.effort, "saved": arguments.project}
    return {name: path for name, path in paths.items() if path}


def _open_with_title_option(arguments: Namespace) -> Project:
    """Open the project that `arguments` name, and apply `--no-titles`."""
    project = open_file(**_build_open_kwargs(arguments))
    return project.with_settings(hide_titles=True) if arguments.no_titles else project


def _run_dashboard(arguments: Namespace) -> int:
    """Start the dashboard, on the file in `arguments` if there is one."""
    if arguments.file:
        dashboard.set_start_file(_build_open_kwargs(arguments), _collect_input_paths(arguments))
    dashboard.serve_dashboard(arguments.port, arguments.address, arguments.no_browser)
    return EXIT_SUCCESS


def _add_requested_models(project: Project, arguments: Namespace) -> Project:
    """Return `project` with the models of `--model` and `--formula`."""
    try:
        model_keys = [get_model(name).name for name in arguments.model]
        project = project.with_settings(
            more_models=[*project.get_setting("more_models"), *model_keys]
        )
        for position, text in enumerate(arguments.formula, 1):
            name = f"Formula {position}" if arguments.formula[1:] else "Formula"
            project = add_custom_model(project, name, text, {})
    except ValueError as error:
        raise DataError(str(error)) from None
    return project


def _apply_contract_flags(project: Project, arguments: Namespace) -> Project:
    """Return `project` with the `--fraction` and `--contract-model` in `arguments`."""
    if arguments.fraction:
        project = project.with_settings(target_percent=round(100 * arguments.fraction, 10))
    if (name := arguments.contract_model) is None:
        return project
    if name not in contract.list_contract_models(project):
        try:
            name = get_model(name).name
        except ValueError as error:
            raise DataError(str(error)) from None
    return project.with_settings(contract_model=name)


def _format_dataset_comparison(first_project: Project, arguments: Namespace) -> str:
    """Fit `first_project` and the other files in `arguments`, and format one table of all."""
    projects = {arguments.file: first_project}
    for path in arguments.more_files:
        try:
            projects[path] = open_file(**_build_open_kwargs(arguments) | {"path": path})
        except DataError as error:
            raise DataError(f"{path}: {error}") from None
    datasets, method = (
        {path: project.data for path, project in projects.items()},
        get_fit_method(first_project),
    )
    models = [*select_default_models(datasets, method), *list_added_models(first_project)]
    table = compare_sets(datasets, method, models=models)
    if arguments.json:
        return format_comparison_json(datasets, table, method)
    return format_comparison_text(datasets, table, method, arguments.latex)


def _run_fit(arguments: Namespace) -> int:
    """Print the trend and the model ranking, or the comparison of several data sets."""
    project = open_file(**_build_open_kwargs(arguments))
    if arguments.method:
        project = project.with_settings(method=arguments.method)
    project = _apply_contract_flags(_add_requested_models(project, arguments), arguments)
    if arguments.more_files or arguments.latex:
        _print_output(_format_dataset_comparison(project, arguments))
        return EXIT_SUCCESS
    _print_output(format_fit_json(project) if arguments.json else format_fit_text(project))
    return EXIT_SUCCESS


def _run_forecast(arguments: Namespace) -> int:
    """Print the forecast of failures and open bugs."""
    project = _apply_contract_flags(open_file(**_build_open_kwargs(arguments)), arguments)
    horizon = parse_horizon_flags(project, arguments.within, arguments.date) or resolve_horizon(
        project
    )
    project = project.with_settings(horizon=horizon)
    _print_output(
        format_forecast_json(project) if arguments.json else format_forecast_text(project)
    )
    return EXIT_SUCCESS


def _apply_slide_flags(project: Project, arguments: Namespace) -> Project:
    """Return `project` with the `--date` and `--slide-title` in `arguments`."""
    if release_date := arguments.date:
        data = exit_criteria.get_readiness_data(project)
        if not isinstance(release_date, str):
            release_date = Timeline(data).from_log_time(release_date)
        exit_criteria.convert_release_time(data, release_date)
        # Without stored criteria, a date alone would be judged by example limits.
        criteria_settings = exit_criteria.resolve_criteria_set(project).settings
        project = project.with_settings(release_date=release_date, **criteria_settings)
    if (title := arguments.slide_title) is not None:
        project = project.with_settings(slide_title=title)
    return project


def _run_report(arguments: Namespace) -> int:
    """Write the HTML report, unless it would overwrite an input file."""
    project = _apply_contract_flags(_open_with_title_option(arguments), arguments)
    project, output = _apply_slide_flags(project, arguments), Path(arguments.output)
    if arguments.titles:
        project = project.with_settings(hide_titles=False)
    write_output(
        output, build_report(project), set(_collect_input_paths(arguments).values()) - {STDIN_PATH}
    )
    _print_output("\n".join([f"Wrote {output}", *list_warning_lines(project)]))
    return EXIT_SUCCESS


def _run_check(arguments: Namespace) -> int:
    """Print the release gate's result, and return whether it passed as an exit code."""
    project = prepare_gate_project(_open_with_title_option(arguments), arguments)
    result = evaluate_gate(project, arguments)
    if arguments.save_settings:
        write_settings(project, arguments)
    format_result = format_check_json if arguments.json else format_check_text
    _print_output(format_result(project, result))
    if result.blocking_warning:
        raise DataError(f"--strict is set, and the file has warnings. {result.blocking_warning}")
    return EXIT_SUCCESS if result.is_passed else EXIT_CRITERIA_NOT_MET


def run_command(arguments: Namespace) -> int:
    """Run the command in `arguments` and return its exit code, printing any DataError."""
    commands = {
        "dashboard": _run_dashboard,
        "fit": _run_fit,
        "forecast": _run_forecast,
        "report": _run_report,
        "check": _run_check,
    }
    try:
        return commands[arguments.command](arguments)
    except DataError as error:
        flag = (error.argument or "").replace("_", "-")
        hint = f" On the command line that is --{flag}." if flag else ""
        print(replace_control_characters(f"srgm: {error}{hint}"), file=sys.stderr)
        return EXIT_INVALID_INPUT
