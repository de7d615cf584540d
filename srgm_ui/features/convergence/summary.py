"""Summarizes and tabulates how many failures remain: calibrated, and by single curves."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from srgm import Convergence, Fit, Readiness
from srgm_core.fitting import Intervals
from srgm_ui.features.scope.summary import add_range_end_prefix
from srgm_ui.formatting.fit_results import UNBOUNDED_RATIO, format_remaining_faults
from srgm_ui.formatting.text import format_number, format_probability, format_quantity
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Cell, Metric, Summary, Table, build_interval_cell
from srgm_ui.presentation.palette import ACCENT_COLOR, LineStyle, assign_line_styles
from srgm_ui.presentation.table_cells import (
    BLANK_CELL,
    INTERVAL_COLUMN_TITLE,
    build_confidence_cell,
    build_remaining_faults_cell,
)
from srgm_ui.project import Project, contract
from srgm_ui.project.exit_criteria import GOOD_PROBABILITY

NOT_CONVERGING_TEXT = "The test is not converging"


class CurveEstimate(NamedTuple):
    """One curve's total, the fraction of it found, and the time to the target fraction."""

    total: float
    fraction_found: float
    target_time: float

    @classmethod
    def from_fit(cls, fit: Fit, target_fraction: float) -> CurveEstimate | None:
        """Return the figures of `fit`, or None if the data do not bound its total."""
        total, fraction_found = get_bounded_total(fit), fit.fraction_found
        if total is None or fraction_found is None:
            return None
        target_time = fit.predict_time_to_fraction(target_fraction)
        return cls(total, fraction_found, math.inf if target_time is None else target_time)


def get_bounded_total(fit: Fit) -> float | None:
    """Return the total of `fit`, or None if it is infinite or comes from a flat likelihood."""
    remaining = fit.remaining_faults
    return (
        None
        if remaining is None or remaining > UNBOUNDED_RATIO * fit.data.total
        else fit.total_faults
    )


def format_target_fraction(fraction: float) -> str:
    """Return a target `fraction` with the digits that the user gave, such as "99.5%"."""
    return f"{fraction * 100:g}%"


def format_count_range(low: float, high: float) -> str:
    """Return the range of counts from `low` to `high`."""
    return f"{format_number(low)} to {format_number(high)}"


def format_fraction(fraction: float, target_fraction: float) -> str:
    """Return `fraction` as a percentage, which is never rounded up to `target_fraction`."""
    if fraction < target_fraction <= round(fraction, 2):
        return format_target_fraction(math.floor(fraction * 1000) / 1000)
    return format_probability(fraction)


def format_fraction_range(low: float, high: float) -> str:
    """Return the range of fractions from `low` to `high`, such as "33% to 89%"."""
    return " to ".join(dict.fromkeys(map(format_probability, (low, high))))


def format_time_range(timeline: Timeline, early: float, late: float) -> str:
    """Return the range from `early` to `late`, which may lie in the past, with its unit once."""
    early_text, late_text = timeline.format_time(early), timeline.format_time(late)
    if early_text == late_text:
        return early_text
    suffix = late_text.split()[-1] if timeline.data.calendar else timeline.data.unit
    return f"{early_text.removesuffix(f' {suffix}')} to {late_text}"


def summarize_contract(fit: Fit, target_fraction: float) -> Metric:
    """Return the total, the fraction found and the time to `target_fraction` by `fit` alone."""
    label, timeline = f"{fit.title}, by this curve", Timeline(fit.data)
    if fit.status == "failed":
        return Metric(label, "no fit", fit.message)
    if (estimate := CurveEstimate.from_fit(fit, target_fraction)) is None:
        return Metric(label, format_remaining_faults(fit), "so no fraction found")
    time = estimate.target_time
    time_text = (
        timeline.format_time_phrase(time) if timeline.is_within_horizon(time) else "is not in sight"
    )
    fraction_text = format_fraction(estimate.fraction_found, target_fraction)
    return Metric(
        label,
        f"{format_number(estimate.total)} in all, {fraction_text} found",
        f"{format_target_fraction(target_fraction)} {time_text}",
    )


def describe_remaining_failures(convergence: Convergence) -> str:
    """Return the sentence on the failures still to come up to the horizon of `convergence`."""
    low, median, high = convergence.remaining_failures
    timeline = Timeline(convergence.forecast.data)
    system_suffix = " on one system" if len(convergence.forecast.data.system_ends) > 1 else ""
    return (
        f"Expect {format_quantity(median, 'more failures')}{system_suffix} by "
        f"{timeline.format_time(convergence.until)} "
        f"(90%: {format_count_range(low, high)})."
    )


def _build_fraction_metrics(convergence: Convergence, target_fraction: float) -> list[Metric]:
    """Return metrics for the fraction found and the time to `target_fraction`."""
    timeline = Timeline(convergence.forecast.data)
    times = convergence.predict_time_to_fraction(target_fraction)
    assert convergence.fraction_found and times
    low, median, high = convergence.fraction_found
    early, expected, late = times
    return [
        Metric(
            "Found so far",
            format_fraction(median, target_fraction),
            f"90%: {format_fraction_range(low, high)}",
        ),
        Metric(
            f"{format_target_fraction(target_fraction)} found",
            timeline.format_time(expected),
            f"90%: {format_time_range(timeline, early, late)}",
        ),
    ]


def summarize_convergence(
    convergence: Convergence, target_fraction: float, contract_fit: Fit | None
) -> Summary:
    """Return the calibrated summary, with the metrics of `contract_fit` if there is one.

    `convergence` is the estimate at the default horizon and level. The summary includes the time to
    `target_fraction`.
    """
    contract_metrics = [summarize_contract(contract_fit, target_fraction)] if contract_fit else []
    remaining = describe_remaining_failures(convergence)
    if not convergence.is_converging:
        return Summary(
            f"{NOT_CONVERGING_TEXT}, so there is no total and no fraction found.",
            f"{convergence.reason} {remaining}",
            contract_metrics,
            is_uncertain=True,
        )
    low, median, high = convergence.total_failures
    return Summary(
        remaining,
        f"The total is then {format_number(median)} ({format_count_range(low, high)}). That "
        f"horizon is "
        "twice the test so far.",
        [*_build_fraction_metrics(convergence, target_fraction), *contract_metrics],
    )


def list_fraction_cautions(assessment: Readiness) -> list[str]:
    """Return why a criterion on the fraction found in `assessment` is hard to meet, if it is."""
    pairs = zip(assessment.criteria, assessment.chances, strict=True)
    if not any(criterion.needs_total and chance < GOOD_PROBABILITY for criterion, chance in pairs):
        return []
    if not assessment.is_converging:
        return [f"{NOT_CONVERGING_TEXT}, so no fraction counts as found on any date."]
    return [
        "For a late date, the total is counted beyond the horizon of the Models page. So a "
        "fraction is harder to reach here than the time given there suggests."
    ]


def build_convergence_summary(project: Project) -> Summary:
    """Return the summary of the remaining failures in `project`, for every page and command."""
    summary = summarize_convergence(
        project.analysis.convergence,
        contract.get_target_fraction(project),
        contract.find_contract_fit(project),
    )
    return add_range_end_prefix(project, summary)


_NO_INTERVAL_CELL = BLANK_CELL._replace(bounds=(None, None))


def _build_time_cell(timeline: Timeline, time: float) -> Cell:
    """Return a cell that shows `time`, and exports it as an ISO date or a time in the log."""
    if not timeline.is_within_horizon(time):
        return Cell("not in sight")
    calendar, text = timeline.data.calendar, timeline.format_time(time)
    return Cell(
        text, calendar.date_at(time).isoformat() if calendar else timeline.to_log_time(time)
    )


def _build_calibrated_row(convergence: Convergence, target_fraction: float) -> list[object]:
    """Return the table row of the calibrated estimate `convergence`."""
    timeline = Timeline(convergence.forecast.data)
    times = convergence.predict_time_to_fraction(target_fraction)
    low, median, high = convergence.remaining_failures
    label = Cell(
        f"Calibrated, to {timeline.format_time(convergence.until)}",
        swatch=LineStyle(ACCENT_COLOR).swatch,
    )
    cells = [Cell("not converging", math.nan), BLANK_CELL, BLANK_CELL]
    if convergence.fraction_found and times:
        total, fraction = convergence.total_failures[1], convergence.fraction_found[1]
        cells = [
            Cell(format_number(total), total),
            Cell(format_fraction(fraction, target_fraction), fraction),
            _build_time_cell(timeline, times[1]),
        ]
    return [
        label,
        *cells,
        Cell(format_number(median), median),
        build_interval_cell(low, high),
        _NO_INTERVAL_CELL,
    ]


def _build_curve_row(
    fit: Fit, line_style: LineStyle, intervals: Intervals | None, target_fraction: float
) -> list[object]:
    """Return the table row of `fit`, with its interval of remaining faults if there is one."""
    timeline, cells, assumed_interval = Timeline(fit.data), [BLANK_CELL] * 3, _NO_INTERVAL_CELL
    if estimate := CurveEstimate.from_fit(fit, target_fraction):
        total, fraction, time = estimate
        cells = [
            Cell(format_number(total), total),
            Cell(format_fraction(fraction, target_fraction), fraction),
            _build_time_cell(timeline, time),
        ]
    if intervals and intervals.remaining_faults:
        low, high = (round(bound, 2) for bound in intervals.remaining_faults)
        assumed_interval = build_confidence_cell(low, high, UNBOUNDED_RATIO * fit.data.total)
    label = Cell(f"{fit.title}, by this curve", swatch=line_style.swatch)
    return [label, *cells, build_remaining_faults_cell(fit), _NO_INTERVAL_CELL, assumed_interval]


def build_convergence_table(
    convergence: Convergence,
    target_fraction: float,
    intervals: Mapping[Fit, Intervals | None],
) -> Table:
    """Return a row for `convergence`, and one for each fit in `intervals`.

    Args:
        convergence: The calibrated estimate.
        target_fraction: The fraction whose time is given.
        intervals: Each fit to list, with its confidence intervals if it has any.
    """
    rows = [_build_calibrated_row(convergence, target_fraction)]
    for fit, line_style in zip(intervals, assign_line_styles(list(intervals)), strict=True):
        rows.append(_build_curve_row(fit, line_style, intervals[fit], target_fraction))
    columns = [
        "Estimate",
        "Total",
        "Found",
        f"{format_target_fraction(target_fraction)} found",
        "Left",
    ]
    columns += ["90% range", INTERVAL_COLUMN_TITLE]
    note = (
        "Only the calibrated range is a range for what will happen. A curve's figures count to the "
        "end of time and take the curve as true; real tests often exceed its interval."
    )
    return Table("Totals, calibrated and by each curve", columns, rows, note)
