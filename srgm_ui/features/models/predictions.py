"""The prediction inputs, and the table of each model's predictions beside the forecast.

The table also shows the actual outcome if the range excludes later failures.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from srgm import Fit, ReliabilityTarget
from srgm_core.data import FailureData
from srgm_core.forecasting.predictive import TimeRange, predict_arrival_times
from srgm_ui.formatting.text import format_number
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Cell, Table, build_interval_cell
from srgm_ui.presentation.table_cells import BLANK_CELL, build_decimal_cell
from srgm_ui.project.analysis_cache import AnalysisCache
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import build_reliability_target, resolve_horizon


class PredictionInputs(NamedTuple):
    """The inputs of the Models page's predictions.

    `horizon` is a duration from the end of the data. `reliability_target` has the mission time and
    the required probability.
    """

    next_failures: int
    horizon: float
    rate: float
    mtbf: float
    reliability_target: ReliabilityTarget


def resolve_prediction_inputs(project: Project) -> PredictionInputs:
    """Return the user's prediction inputs, with defaults from the data for those not set."""
    return PredictionInputs(
        project.get_setting("next_failures"),
        resolve_horizon(project),
        project.get_setting("target_rate"),
        project.get_setting("target_mtbf"),
        build_reliability_target(project),
    )


# Enough to check a model against a textbook; the forecast is far less precise.
_MODEL_DIGITS = 5
_DAYS_WITHOUT_YEAR = 300  # Dates nearer than this omit the year, to save space.
_NO_INTERVAL_CELL = BLANK_CELL._replace(bounds=(None, None))


class _PredictionRow(NamedTuple):
    """One predicted quantity, by each model and by the forecast, with its actual value."""

    question: str
    model_cells: list[Cell]
    forecast: Cell
    forecast_range: Cell = _NO_INTERVAL_CELL
    actual: Cell = BLANK_CELL


def _format_ordinal(position: int) -> str:
    """Return `position` as an ordinal, such as "2nd"."""
    suffixes = {} if position // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}
    return f"{position}{suffixes.get(position % 10, 'th')}"


def _build_model_time_cell(timeline: Timeline, time: float) -> Cell:
    """Return a cell for a `time` that a model predicts, which may be infinite or beyond the
    horizon.
    """
    if math.isinf(time):
        return Cell("never")
    if timeline.data.calendar and not timeline.is_within_horizon(time):
        return Cell("not in sight")
    return _build_time_cell(timeline, time)


def _build_time_cell(timeline: Timeline, time: float, digits: int = _MODEL_DIGITS) -> Cell:
    """Return a cell that shows `time`.

    A date is exported in ISO format, which spreadsheets parse.
    """
    data = timeline.data
    if data.calendar:
        day, text = data.calendar.date_at(time), timeline.format_future_time(time)
        if data.calendar.to_days(time - data.end) < _DAYS_WITHOUT_YEAR:
            text = text.removesuffix(f" {day.year}")
        return Cell(text, day.isoformat())
    log_time = timeline.to_log_time(float(time))
    return Cell("now" if time <= data.end else format_number(log_time, digits), log_time)


def _build_forecast_cells(timeline: Timeline, times: TimeRange) -> tuple[Cell, Cell]:
    """Return cells for the median and the range of `times`, in which None is beyond the horizon."""
    early, median, late = (
        Cell("not in sight") if time is None else _build_time_cell(timeline, time, 3)
        for time in times
    )
    if times[0] is None or early.text == late.text:
        text = early.text
    elif times[2] is None:
        text = "too wide to tell" if early.text == "now" else f"{early.text} or later"
    else:
        text = f"{early.text} to {late.text}"
    return median, Cell(text, bounds=(early.value, late.value))


def _build_actual_time_cell(data: FailureData, failure_count: int) -> Cell:
    """Return a cell with the time at which `failure_count` failures had occurred after the
    range.
    """
    if not data.continued:
        return BLANK_CELL
    times, totals = data.continued.cumulative()
    index = np.searchsorted(totals, data.cumulative()[1][-1] + failure_count - 1e-9)
    if index == len(times):
        return Cell("not yet")
    return _build_time_cell(Timeline(data), times[index])


def _iter_next_failure_rows(
    analysis: AnalysisCache, fits: Sequence[Fit], count: int
) -> Iterator[_PredictionRow]:
    """Yield a row with the predicted time of each of the next `count` failures."""
    timeline = analysis.timeline
    times_by_model = [fit.next_failures(count) for fit in fits]
    arrivals = analysis.get_or_compute(
        ("arrivals", count), lambda: predict_arrival_times(analysis.forecast, count)
    )
    for index, times in enumerate(arrivals.tolist()):
        early, median, late = (None if math.isinf(time) else time for time in times)
        yield _PredictionRow(
            f"{_format_ordinal(index + 1)} next failure" if index else "Next failure",
            [_build_model_time_cell(timeline, expected[index]) for expected in times_by_model],
            *_build_forecast_cells(timeline, (early, median, late)),
            _build_actual_time_cell(analysis.data, index + 1),
        )


def _build_failure_count_row(
    analysis: AnalysisCache, fits: Sequence[Fit], duration: float
) -> _PredictionRow:
    """Return a row with the failures predicted within `duration` after the end of the data."""
    data = analysis.data
    until = data.end + duration
    expected = [float(fit.between(data.end, until)) for fit in fits]
    low, median, high = analysis.forecast.new_failures(until)
    actual = BLANK_CELL
    if data.continued and until <= data.continued.end:
        actual_count = float(data.continued.found_by(until) - data.found_by(data.end))
        actual = Cell(format_number(actual_count), actual_count)
    return _PredictionRow(
        f"Failures in the next {analysis.timeline.format_duration_in_weeks(duration)}",
        [Cell(format_number(failures, 4), failures) for failures in expected],
        Cell(format_number(median), median),
        build_interval_cell(low, high),
        actual,
    )


def _iter_rate_rows(
    analysis: AnalysisCache, fits: Sequence[Fit], inputs: PredictionInputs
) -> Iterator[_PredictionRow]:
    """Yield rows with the times at which the failure rate and the MTBF of `inputs` are reached."""
    timeline, forecast = analysis.timeline, analysis.forecast
    for question, rate in (
        (f"Rate down to {format_number(inputs.rate, 4)} {timeline.per_unit_label}", inputs.rate),
        (f"MTBF up to {timeline.format_duration(inputs.mtbf)}", 1 / inputs.mtbf),
    ):
        yield _PredictionRow(
            question,
            [_build_model_time_cell(timeline, fit.time_to_rate(rate)) for fit in fits],
            *_build_forecast_cells(timeline, forecast.time_to_rate(rate)),
        )


def _iter_reliability_rows(
    analysis: AnalysisCache, fits: Sequence[Fit], goal: ReliabilityTarget
) -> Iterator[_PredictionRow]:
    """Yield rows with the current reliability, and the time at which it reaches `goal`."""
    timeline, forecast = analysis.timeline, analysis.forecast
    yield _PredictionRow(
        f"Reliability over {timeline.format_duration(goal.mission)}",
        [build_decimal_cell(float(fit.reliability_over(goal.mission)), 4) for fit in fits],
        build_decimal_cell(float(forecast.reliability_over(goal.mission))),
    )
    yield _PredictionRow(
        f"That reliability up to {goal.reliability:g}",
        [_build_model_time_cell(timeline, fit.time_to_reliability(goal)) for fit in fits],
        *_build_forecast_cells(timeline, forecast.time_to_reliability(goal)),
    )


def build_prediction_table(
    analysis: AnalysisCache, fits: Sequence[Fit], inputs: PredictionInputs
) -> Table:
    """Return a table of what each of `fits` and the forecast predict for `inputs`."""
    data = analysis.data
    rows = [
        *_iter_next_failure_rows(analysis, fits, inputs.next_failures),
        _build_failure_count_row(analysis, fits, inputs.horizon),
        *_iter_rate_rows(analysis, fits, inputs),
        *_iter_reliability_rows(analysis, fits, inputs.reliability_target),
    ]
    cell_rows = [[row.question, *row.model_cells, row.forecast, row.forecast_range] for row in rows]
    first_header = "Question" if data.calendar else f"Question (times in {data.unit})"
    columns = [first_header, *(fit.title for fit in fits), "Forecast", "Its 90% range"]
    if data.continued:
        columns.append("What happened")
        for cells, row in zip(cell_rows, rows, strict=True):
            cells.append(row.actual)
    log_time = format_number(analysis.timeline.to_log_time(data.end), _MODEL_DIGITS)
    now = analysis.timeline.format_time(data.end) if data.calendar else f"at {log_time}"
    note = (
        f"Now is {now}. A model takes its own curve as certain, so it is usually more hopeful "
        "than the forecast, whose median is shown. “Never” means that the curve has too few faults "
        "left, or does not reach the target and stay there."
    )
    if len(data.system_ends) > 1:
        note += " All figures are for one system."
    return Table("Predictions", columns, cell_rows, note)
