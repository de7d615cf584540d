"""Selects and formats the five figures of the slide."""

from srgm_ui.features.convergence.summary import (
    format_count_range,
    format_fraction,
    format_target_fraction,
    format_time_range,
)
from srgm_ui.features.progress.analysis import WeeklyStatus
from srgm_ui.features.progress.snapshot import CountRange
from srgm_ui.features.progress.summary import (
    format_change,
    format_finish,
    format_period_label,
    format_schedule_delay,
    format_schedule_gap,
    format_target_phrase,
    get_effort_noun,
    is_execution_complete,
)
from srgm_ui.formatting.text import capitalize_first, format_number
from srgm_ui.presentation.content import Metric

METRIC_COUNT = 5


def _build_metric(label: str, value: str, *notes: str) -> Metric:
    """Return a metric whose note has one line for each non-empty item of `notes`."""
    return Metric(capitalize_first(label), value, "\n".join(filter(None, notes)))


def _format_range(counts: CountRange) -> str:
    """Return the ends of `counts`, such as "90% range: 4 to 13"."""
    return f"90% range: {format_count_range(counts[0], counts[2])}"


def _format_prediction(counts: CountRange) -> str:
    """Return the median and the ends of `counts`, such as "8 (4 to 13)"."""
    return f"{format_number(counts[1])} ({format_count_range(counts[0], counts[2])})"


def _build_execution_metric(status: WeeklyStatus) -> Metric | None:
    """Return the effort executed, with the gap to the plan and the finish date."""
    if (progress := status.progress) is None:
        return None
    label = f"{get_effort_noun(status)} executed"
    value = f"{format_number(progress.executed_to_date)} of {format_number(progress.planned_total)}"
    if is_execution_complete(status):
        return _build_metric(label, value, "The plan is complete")
    delay, (finish, finish_range) = format_schedule_delay(status), format_finish(status)
    return _build_metric(
        label,
        value,
        capitalize_first(format_schedule_gap(status)) + (f" ({delay})" if delay else ""),
        f"Finish {finish}" + (f" ({finish_range})" if finish_range else ""),
    )


def _build_found_metric(status: WeeklyStatus) -> Metric:
    """Return the failures found, with their change and last week's forecast of it."""
    current, changes = status.current, status.changes
    label, value = f"{status.event_noun} found", format_number(current.found_count)
    if len(current.data.system_ends) > 1:
        return _build_metric(f"{label} per system", value)
    if changes is None:
        return _build_metric(label, value)
    return _build_metric(
        label,
        value,
        f"{format_change(changes.new_failures.actual)} {format_period_label(status)}",
        f"The forecast was {_format_prediction(changes.new_failures.predicted)}",
    )


def _build_total_metric(status: WeeklyStatus, has_fraction_metric: bool) -> Metric:
    """Return the estimated total; with the target fraction's date unless `has_fraction_metric`."""
    convergence, timeline = status.convergence, status.timeline
    times = convergence.predict_time_to_fraction(status.target_fraction)
    if not (convergence.fraction_found and times):
        return _build_metric("Estimated total", "No estimate", "The test is not converging")
    totals, fraction = convergence.total_failures, status.target_fraction
    fraction_text = (
        f"{format_fraction(convergence.fraction_found[1], fraction)} found; "
        f"{format_target_fraction(fraction)} {timeline.format_time_phrase(times[1])}"
    )
    return _build_metric(
        "Estimated total",
        format_number(totals[1]),
        f"{_format_range(totals)}, up to {timeline.format_time(convergence.until)}",
        "" if has_fraction_metric else fraction_text,
    )


def _build_fraction_metric(status: WeeklyStatus) -> Metric | None:
    """Return the time at which the target fraction is found, or None unless converging."""
    convergence, timeline, fraction = status.convergence, status.timeline, status.target_fraction
    times = convergence.predict_time_to_fraction(fraction)
    if not (convergence.fraction_found and times):
        return None
    return _build_metric(
        f"{format_target_fraction(fraction)} of the total found",
        timeline.format_time(times[1]),
        f"90% range: {format_time_range(timeline, times[0], times[2])}",
        f"{format_fraction(convergence.fraction_found[1], fraction)} found so far",
    )


def _list_open_metrics(status: WeeklyStatus) -> list[Metric]:
    """Return the bugs open now and on the target date, or nothing without fixes."""
    current, changes = status.current, status.changes
    if current.open_count is None or status.open_at_target is None:
        return []
    change_text = earlier_text = ""
    if changes and changes.previous.open_count is not None and status.previous_open_at_target:
        change = current.open_count - changes.previous.open_count
        change_text = f"{format_change(change)} {format_period_label(status)}"
        earlier_label = "Last week's" if changes.is_one_week else "The earlier"
        earlier_text = (
            f"{earlier_label} forecast: {_format_prediction(status.previous_open_at_target)}"
        )
    return [
        _build_metric(
            "Bugs open now",
            format_number(current.open_count),
            change_text,
            f"{format_number(current.fixed_count)} fixed so far",
        ),
        _build_metric(
            f"Bugs open {format_target_phrase(status)}, forecast",
            format_number(status.open_at_target[1]),
            _format_range(status.open_at_target),
            earlier_text,
        ),
    ]


def _build_new_failures_metric(status: WeeklyStatus) -> Metric:
    """Return the failures forecast from now to the target date."""
    counts = status.current.forecast.new_failures(status.target.time)
    return _build_metric(
        f"New {status.event_noun} by {status.target.text}, forecast",
        format_number(counts[1]),
        _format_range(counts),
    )


def _build_recent_metric(status: WeeklyStatus) -> Metric | None:
    """Return the failures since last week, or None if there is no last week."""
    if (changes := status.changes) is None:
        return None
    outcome = changes.new_failures
    return _build_metric(
        f"New {status.event_noun} {format_period_label(status)}",
        format_number(outcome.actual),
        f"The forecast was {_format_prediction(outcome.predicted)}",
    )


def list_slide_metrics(status: WeeklyStatus) -> list[Metric]:
    """Return up to `METRIC_COUNT` figures of `status`.

    The figures on the plan and on fixes come first. Where the data lack those, figures on the
    forecast replace them.
    """
    execution_metric, found_metric = _build_execution_metric(status), _build_found_metric(status)
    open_metrics = _list_open_metrics(status)
    free_count = METRIC_COUNT - 2 - len(open_metrics) - (execution_metric is not None)
    fraction_metric, recent_metric = _build_fraction_metric(status), _build_recent_metric(status)
    candidates = [fraction_metric, _build_new_failures_metric(status), recent_metric]
    substitutes = list(filter(None, candidates))[:free_count]
    if recent_metric in substitutes:
        substitutes.remove(recent_metric)
        found_metrics = [found_metric._replace(note=""), recent_metric]
    else:
        found_metrics = [found_metric]
    total_metric = _build_total_metric(status, fraction_metric in substitutes)
    metrics = [execution_metric, *found_metrics, *open_metrics, total_metric, *substitutes]
    return list(filter(None, metrics))
