"""Tabulates the changes since last week, and last week's forecasts with their outcomes."""

import math

from srgm_ui.features.progress.analysis import WeeklyStatus
from srgm_ui.features.progress.snapshot import CountRange, Snapshot
from srgm_ui.features.progress.summary import (
    format_change,
    format_outcome_position,
    format_period_label,
    format_prediction,
    format_target_phrase,
    get_effort_noun,
)
from srgm_ui.formatting.text import capitalize_first, format_number
from srgm_ui.presentation.content import Cell, Table, build_interval_cell
from srgm_ui.presentation.table_cells import BLANK_CELL

_NOT_CONVERGING_CELL = Cell("not converging", math.nan)


def _build_count_cell(count: float) -> Cell:
    """Return a cell for the observed `count`."""
    return Cell(format_number(count), count)


def _build_prediction_cell(counts: CountRange) -> Cell:
    """Return a cell that shows the range `counts`, and exports its median."""
    return Cell(format_prediction(counts), counts[1])


def _build_total_cell(snapshot: Snapshot, until: float) -> Cell:
    """Return a cell for the total up to `until` by `snapshot`, which needs a converging test."""
    if not snapshot.forecast.is_converging:
        return _NOT_CONVERGING_CELL
    return _build_prediction_cell(snapshot.predict_total(until))


def _build_change_row(label: str, before: Cell, after: Cell) -> list[object]:
    """Return a row with `label`, the cells `before` and `after`, and their difference."""
    assert isinstance(before.value, int | float) and isinstance(after.value, int | float)
    change = after.value - before.value
    change_cell = BLANK_CELL if math.isnan(change) else Cell(format_change(change), change)
    return [label, before, after, change_cell]


def _list_count_rows(status: WeeklyStatus, previous: Snapshot) -> list[list[object]]:
    """Return a row for each count that `status` has, with its value in `previous`."""
    current = status.current
    found_label = "Found, per system" if len(current.data.system_ends) > 1 else "Found"
    counts: list[tuple[str, float | None, float | None]] = [
        (found_label, previous.found_count, current.found_count),
        ("Fixed", previous.fixed_count, current.fixed_count),
        ("Open", previous.open_count, current.open_count),
    ]
    for name, amount in current.executed_totals.items():
        label = f"{get_effort_noun(status)} executed" if status.progress else name
        counts.append((capitalize_first(label), previous.executed_totals.get(name), amount))
    return [
        _build_change_row(label, _build_count_cell(before), _build_count_cell(after))
        for label, before, after in counts
        if before is not None and after is not None
    ]


def _list_prediction_rows(status: WeeklyStatus, previous: Snapshot) -> list[list[object]]:
    """Return a row for each forecast of `status`, with that of `previous` for the same date."""
    snapshots, horizon, target = (previous, status.current), status.convergence.until, status.target
    rows = [
        _build_change_row(
            f"Estimated total, to {status.timeline.format_time(horizon)}",
            *(_build_total_cell(snapshot, horizon) for snapshot in snapshots),
        ),
        _build_change_row(
            f"Found by {target.text}",
            *(
                _build_prediction_cell(snapshot.predict_total(target.time))
                for snapshot in snapshots
            ),
        ),
    ]
    if status.previous_open_at_target and status.open_at_target:
        rows.append(
            _build_change_row(
                f"Open {format_target_phrase(status)}",
                _build_prediction_cell(status.previous_open_at_target),
                _build_prediction_cell(status.open_at_target),
            )
        )
    return rows


def build_change_tables(status: WeeklyStatus) -> list[Table]:
    """Return the tables of the changes and of last week's forecasts; none without a last week."""
    if (changes := status.changes) is None:
        return []
    previous, timeline = changes.previous, status.timeline
    previous_text, current_text = map(timeline.format_time, (previous.data.end, timeline.data.end))
    outcomes = {f"New {status.event_noun}": changes.new_failures, "Open": changes.open_bugs}
    outcome_rows = [
        [
            label,
            _build_count_cell(outcome.predicted[1]),
            build_interval_cell(outcome.predicted[0], outcome.predicted[2]),
            _build_count_cell(outcome.actual),
            Cell(
                format_outcome_position(outcome), tone="good" if outcome.is_within_range else "warn"
            ),
        ]
        for label, outcome in outcomes.items()
        if outcome
    ]
    return [
        Table(
            f"Changes {format_period_label(status)}",
            ["Figure", f"As of {previous_text}", f"As of {current_text}", "Change"],
            [*_list_count_rows(status, previous), *_list_prediction_rows(status, previous)],
            f"The earlier figures use these data up to {previous_text}. Both forecasts in a row "
            "are for the same date.",
        ),
        Table(
            "The earlier forecast against what came",
            [
                f"From {previous_text} to {current_text}",
                "Forecast",
                "90% range",
                "Actual",
                "Result",
            ],
            outcome_rows,
        ),
    ]
