"""The reader's public functions, which run a source through all stages.

If a table is ambiguous, they raise a DataError that offers the option values which resolve it.
Within a budget, each value is tried first, and those that fail are not offered.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from srgm.reading.builders import build_failure_data
from srgm.reading.builders.as_of_date import apply_as_of_date
from srgm.reading.builders.calendar_periods import PeriodAssignment
from srgm.reading.builders.effort_table import add_effort_table
from srgm.reading.builders.plan import BuildPlan, create_build_plan
from srgm.reading.builders.plausibility_checks import check_plausibility
from srgm.reading.builders.value_meanings import report_value_meanings
from srgm.reading.classification.deduplication import drop_continuation_rows
from srgm.reading.classification.filters import collect_filter_choices
from srgm.reading.diagnostics import (
    DataWarning,
    Diagnostics,
    ExcludedRows,
    ValueMeaning,
    WithDiagnostics,
    add_table_context,
    build_choice_error,
    catch_data_error,
    collect_diagnostics,
    quote_text,
)
from srgm.reading.formats.decoding import FileOrFrame
from srgm.reading.lexicon.matching import normalize_text
from srgm.reading.limits import MAX_PERIODS
from srgm.reading.options import LAYOUTS
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.schema.layout_detection import detect_layouts
from srgm.reading.table import Table
from srgm.reading.table.construction import load_table, validate_unambiguous_grid
from srgm.tracker.bugs import Bugs
from srgm_core.data import FailureCounts, FailureData
from srgm_core.data.dates import CalendarStep
from srgm_core.errors import DataError

_MAX_QUESTION_DEPTH = 3
_MAX_TRIAL_READS, _TRIAL_CELL_BUDGET = 100, 3_000_000


def interpret_table(table: Table) -> WithDiagnostics[tuple[BuildPlan, FailureData | Bugs]]:
    """Return the plan and data of `table`, or raise a DataError that offers only viable choices.

    The numbers 9.5, 4, 32 could be gaps or unsorted times. "Counts" is not offered, because a trial
    read fails on 9.5.
    """
    validate_unambiguous_grid(table)
    result = yield from catch_data_error(_build_data_from_table(table))
    if not isinstance(result, DataError):
        return result
    if not result.choices:
        raise result
    # Each trial reads the whole table, so a large table gets few. The other choices are offered
    # untested.
    trial_cost = (len(table) + 2000) * len(table.columns)  # Each column has a fixed overhead.
    trial_budget = iter(range(min(_MAX_TRIAL_READS, _TRIAL_CELL_BUDGET // trial_cost)))
    choice_errors = {
        value: _find_choice_error(table, result, value, trial_budget, 1)
        for value, _ in result.choices
    }
    if not any(choice_errors.values()):
        raise result
    first_error = choice_errors[result.choices[0][0]]
    viable_choices = {value: label for value, label in result.choices if not choice_errors[value]}
    if first_error and not viable_choices:
        if first_error.argument != result.argument:
            raise first_error
        raise DataError(
            f"{result.question} {first_error.question}", result.argument, hint=result.hint
        )
    # The most likely choice may have failed on a typo, so no other is applied without confirmation.
    first_error_text = (
        f" (Not as {result.choices[0][1].lower()}: {first_error.question})" if first_error else ""
    )
    raise build_choice_error(
        result.question + first_error_text, str(result.argument), viable_choices
    )


def _find_choice_error(
    table: Table, question: DataError, value: object, trial_budget: Iterator[int], depth: int
) -> DataError | None:
    """Return the error that answering `question` with `value` causes, even with further answers.

    Return None if the choice may be viable, or if `trial_budget` is exhausted.
    """
    if next(trial_budget, None) is None:
        return None
    table = _replace_option(table, str(question.argument), value)
    result, diagnostics = collect_diagnostics(catch_data_error(_build_data_from_table(table)))
    if not isinstance(result, DataError):
        implausible_messages = [
            warning.message
            for warning in diagnostics.filter_by_type(DataWarning)
            if warning.is_implausible
        ]
        return (
            DataError(implausible_messages[0], question.argument) if implausible_messages else None
        )
    if not result.choices:
        return result
    follow_up_errors = (
        _find_choice_error(table, result, value, trial_budget, depth + 1)
        for value, _ in result.choices
    )
    return (
        DataError(result.question)
        if depth < _MAX_QUESTION_DEPTH and all(follow_up_errors)
        else None
    )


def _replace_option(table: Table, option: str, value: Any) -> Table:
    """Return a copy of `table` with `option` set to `value`."""
    return replace(table, options=replace(table.options, **{option: value}))


def _build_data_from_table(table: Table) -> WithDiagnostics[tuple[BuildPlan, FailureData | Bugs]]:
    """Run the last stages once on `table`: select the layout, plan, build the data and check it."""
    for option in ("time_column", "count_column"):
        if name := getattr(table.options, option):
            table = _replace_option(table, option, table.require_column(name, option))
    columns, layout = TableSchema(table), table.options.layout
    layouts = [layout] if layout else detect_layouts(table, columns)
    if len(layouts) > 1:
        choices = {layout: LAYOUTS[layout] for layout in layouts}
        raise build_choice_error("The file does not say what its numbers are.", "layout", choices)
    if layouts == ["reports"]:
        bug_table = yield from drop_continuation_rows(columns)
        columns = columns if len(bug_table) == len(table) else TableSchema(bug_table)
    plan = yield from create_build_plan(columns, layouts[0])
    plan = apply_as_of_date(plan)
    data = yield from build_failure_data(plan)
    time_column = plan.column_map.get("time")
    is_user_selected = bool(layout or table.options.time_column)
    is_time_inferred = (
        time_column is not None and columns.roles[time_column] is None and not is_user_selected
    )
    for warning in check_plausibility(plan, data):
        if warning.is_implausible and is_time_inferred and not data.calendar:
            raise DataError(
                warning.message, "layout", hint=f'To read it anyway, pass layout="{plan.layout}".'
            )
        yield warning
    if isinstance(data, Bugs):
        yield from report_value_meanings(plan, data.scale)
    return plan, data


@dataclass(frozen=True, eq=False)
class Reading:
    """Failure data, with a record of how it was read from the file.

    Each column is in `roles`, with its role, or in `unused_columns`, with the reason. `settled`
    holds the given or inferred value of each option that applies to this file. `values` holds the
    values that a filter can offer, for reports and other filtered data. `bugs` is None unless the
    file lists dated reports. `timed` is `data` before the `clock` option is applied.
    `value_meanings` holds the interpretation of a tracker's values, with severities in descending
    order.
    """

    data: FailureData
    columns: tuple[str, ...]
    roles: dict[str, str]
    excluded_rows: tuple[ExcludedRows, ...]
    preview: pd.DataFrame
    sheets: tuple[str, ...]
    settled: dict[str, object]
    values: dict[str, tuple[str, ...]]
    unused_columns: dict[str, str]
    timed: FailureData
    bugs: Bugs | None
    value_meanings: tuple[ValueMeaning, ...] = ()


@dataclass(frozen=True, eq=False)
class FileOutline:
    """The sheet names, column names and first rows of a file, which need no interpretation."""

    sheets: tuple[str, ...]
    columns: tuple[str, ...]
    preview: pd.DataFrame


def read(source: FileOrFrame, *, effort: FileOrFrame | None = None, **options: Any) -> FailureData:
    """Read failure data. Invalid or ambiguous input raises a DataError that names the cause.

    Args:
        source: A path, bytes, a file object, or a pandas DataFrame or Series.
        effort: A second table, of test effort by date, as for `read_effort`.
        **options: Any of `Options`, to override what is inferred from the file.

    Returns:
        `FailureTimes` or `FailureCounts`. Its `notes` say what was done, and its `warnings` what
        may make every result wrong.

    >>> read(b"Week;Defects found\\n1;5\\n2;3\\n3;1\\nTotal;9")
    <FailureCounts: 9 failures in 3 weeks>
    """
    plan, data, _, _ = _run_pipeline(source, effort, options, counts_only=True)
    return _apply_effort_scale(data, plan.table.options.clock)


def read_bugs(source: FileOrFrame, **options: Any) -> Bugs:
    """Read a tracker's export as one record per bug.

    Args:
        source: As for `read`.
        **options: As for `read`, whose counts are `failures(period)` of these bugs.

    Returns:
        The bugs, with their fix dates, severities, releases and components where the file has them.

    >>> read_bugs(b"Created,Resolved\\n2026-03-02,2026-03-04\\n2026-03-05,")
    <Bugs: 2 found in 4 days, 1 open>
    """
    _, _, bugs, diagnostics = _run_pipeline(source, None, options)
    if bugs is None:
        raise DataError("The file has no dated row for each bug, as a tracker's export has.")
    for error in diagnostics.filter_by_type(DataError):
        raise error
    return bugs


def read_effort(table: FileOrFrame, data: FailureData, **options: Any) -> FailureCounts:
    """Add a table of test effort by date to dated counts.

    Args:
        table: A source as for `read`, with a column of dates and one for each kind of effort.
        data: Failures counted by date, such as those of a tracker's export.
        **options: The reader's options for `table`.

    Returns:
        `data` with each period's effort in `effort`.

    >>> bugs = read(b"Created\\n2026-03-02\\n2026-03-03")
    >>> read_effort(b"date,hours\\n2026-03-02,8\\n2026-03-03,6", bugs).effort["hours"].tolist()
    [8.0, 6.0]
    """
    with add_table_context("effort"):
        effort_table, table_diagnostics = collect_diagnostics(load_table(table, options))
        counts, diagnostics = collect_diagnostics(add_effort_table(effort_table, data))
    diagnostics = Diagnostics(table_diagnostics.items + diagnostics.items)
    return counts.with_metadata(
        notes=(
            *data.notes,
            *(
                f"Effort table: {note}"
                for note in diagnostics.format_notes(effort_table.grid.row_label)
            ),
        ),
        warnings=(*data.warnings, *diagnostics.warnings),
    )


def examine(source: FileOrFrame, *, effort: FileOrFrame | None = None, **options: Any) -> Reading:
    """Read `source` like `read`, and also report what was inferred, used and excluded."""
    plan, data, bugs, diagnostics = _run_pipeline(source, effort, options)
    table = plan.schema.table
    return Reading(
        data=_apply_effort_scale(data, table.options.clock),
        columns=table.columns,
        roles=diagnostics.column_roles,
        excluded_rows=diagnostics.filter_by_type(ExcludedRows),
        preview=table.build_preview(),
        sheets=diagnostics.sheet_names,
        settled=diagnostics.resolved_options,
        values=collect_filter_choices(table) if "keep" in diagnostics.resolved_options else {},
        unused_columns=diagnostics.unused_columns,
        timed=data,
        bugs=bugs,
        value_meanings=diagnostics.filter_by_type(ValueMeaning),
    )


def read_outline(source: FileOrFrame, **options: Any) -> FileOutline:
    """Return the sheets, columns and first rows of `source`.

    Unreadable parts are empty, without an error.
    """
    table, diagnostics = collect_diagnostics(
        catch_data_error(load_table(source, options, is_failure_data=True))
    )
    if isinstance(table, DataError):
        return FileOutline(diagnostics.sheet_names, (), pd.DataFrame())
    return FileOutline(diagnostics.sheet_names, table.columns, table.build_preview())


def _run_pipeline(
    source: FileOrFrame,
    effort: FileOrFrame | None,
    options: dict[str, Any],
    counts_only: bool = False,
) -> tuple[BuildPlan, FailureData, Bugs | None, Diagnostics]:
    """Read `source`, and attach the notes and warnings to the resulting data and bugs."""
    (plan, data, bugs), diagnostics = collect_diagnostics(
        _read_failure_data(source, options, counts_only)
    )
    given_options, applied_names = (
        plan.table.options,
        (*diagnostics.resolved_options, "decimal", "date_order"),
    )
    unused_option_notes = [
        f"The option {option.name} does not apply to this file, and was not used."
        for option in fields(given_options)
        if getattr(given_options, option.name) and option.name not in applied_names
    ]
    labels: dict[str, Any] = {
        "notes": (*diagnostics.format_notes(plan.table.grid.row_label), *unused_option_notes),
        "warnings": diagnostics.warnings,
    }
    data, bugs = (
        data.with_metadata(**labels),
        None if bugs is None else bugs.with_metadata(**labels),
    )
    return plan, data if effort is None else read_effort(effort, data), bugs, diagnostics


def _read_failure_data(
    source: FileOrFrame, keywords: dict[str, Any], counts_only: bool
) -> WithDiagnostics[tuple[BuildPlan, FailureData, Bugs | None]]:
    """Run the stages on `source`, and then apply the options that are common to all layouts."""
    table = yield from load_table(source, keywords, is_failure_data=True)
    plan, data = yield from interpret_table(replace(table, counts_only=counts_only))
    options, bugs = table.options, None
    if isinstance(data, Bugs):
        bugs, data = data, data.failures(cast(CalendarStep, options.period or "day"))
    elif isinstance(data, FailureCounts) and options.end is not None:
        data = _extend_observation(data, options.end)
    data = data.with_metadata(unit=options.unit)
    # For calendar data, the as_of and period options replace end and unit.
    if data.calendar is None or options.end is not None:
        yield {"end": data.end if np.ptp(data.system_ends) == 0 else None}
    if data.calendar is None or options.unit:
        yield {"unit": data.unit}
    if options.clock:
        yield {"clock": options.clock}
    return plan, data, bugs


def _apply_effort_scale(data: FailureData, effort_name: str | None) -> FailureData:
    """Return `data` with the effort column `effort_name`, if given, as its time axis."""
    if not effort_name:
        return data
    names = [name for name in data.effort if normalize_text(name) == normalize_text(effort_name)]
    if not names:
        raise build_choice_error(
            f"The data has no effort called {quote_text(effort_name)}.", "clock", list(data.effort)
        )
    return data.by_effort(effort_name if effort_name in names else names[0])


def _extend_observation(data: FailureCounts, end: float) -> FailureCounts:
    """Return `data` extended to `end` with failure-free periods.

    For example, counts for weeks 1 to 8 with an `end` of 10 get two more weeks.
    """
    if np.isclose(end, data.end, rtol=1e-12, atol=0):
        return data
    if end < data.end:
        raise DataError(
            f"end ({end:.10g}) is before the last period's end ({data.end:.10g}).", "end"
        )
    lengths, extra_ends = data.ends - data.starts, np.zeros(0)
    if np.allclose(lengths, lengths[0]) and end <= MAX_PERIODS * lengths[0]:
        extra_ends = np.arange(data.end + lengths[0], end - 1e-9 * lengths[0], lengths[0])
    ends = np.concatenate([data.ends, extra_ends, [end]])
    periods = PeriodAssignment(ends, np.arange(len(data.ends)), data.unit, data.calendar)
    fix_counts = None if data.fix_counts is None else data.fix_counts.astype(float)
    return periods.aggregate_counts(
        data.counts.astype(float), data.effort, fix_counts, data.open_at_start, data.plan
    )
