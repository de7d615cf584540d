"""Summarizes the open bugs, the execution and the changes since last week."""

import re

from srgm_ui.features.convergence.summary import format_count_range
from srgm_ui.features.progress.analysis import WeeklyStatus
from srgm_ui.features.progress.changes import ForecastOutcome
from srgm_ui.features.progress.snapshot import CountRange, get_plan
from srgm_ui.formatting.text import capitalize_first, format_list, format_number, format_quantity
from srgm_ui.presentation.content import Summary

_HOURS_PATTERN = re.compile(r"hour|\bhrs?\b|時間|工数|시간|小时|工时", re.IGNORECASE)


def format_change(change: float) -> str:
    """Return `change` with its sign, such as "+10", "−3" or "±0"."""
    return f"{'+' if change > 0 else '' if change else '±'}{format_number(change)}"


def format_range_note(counts: CountRange) -> str:
    """Return the ends of `counts`, such as "90%: 4 to 13"."""
    return f"90%: {format_count_range(counts[0], counts[2])}"


def format_prediction(counts: CountRange) -> str:
    """Return the median and the ends of `counts`, such as "8 (90%: 4 to 13)"."""
    return f"{format_number(counts[1])} ({format_range_note(counts)})"


def format_outcome_position(outcome: ForecastOutcome) -> str:
    """Return whether the actual count of `outcome` is within, above or below its range."""
    if outcome.is_within_range:
        return "within the range"
    return f"{'above' if outcome.actual > outcome.predicted[2] else 'below'} the range"


def get_effort_noun(status: WeeklyStatus) -> str:
    """Return the plural noun for the planned effort of `status`: "test cases" or "test hours"."""
    plan = get_plan(status.current.data)
    return "test hours" if plan and _HOURS_PATTERN.search(plan.effort_name) else "test cases"


def format_period_label(status: WeeklyStatus) -> str:
    """Return "since last week", or the cutoff of `status` if that is not one week ago."""
    changes = status.changes
    if changes is None or changes.is_one_week:
        return "since last week"
    return f"since {status.timeline.format_time(changes.previous.data.end)}"


def format_target_phrase(status: WeeklyStatus) -> str:
    """Return the target of `status` with its preposition, such as "on 5 Feb 2027"."""
    return f"{'on' if status.current.data.calendar else 'at'} {status.target.text}"


def summarize_open_at_target(status: WeeklyStatus) -> Summary:
    """Return the bugs open on the target date of `status`; without fixes, the new ones by then."""
    current, noun = status.current, status.event_noun
    new_failures = current.forecast.new_failures(status.target.time)
    if (open_bugs := status.open_at_target) is None:
        return Summary(
            f"Expect {format_quantity(new_failures[1], f'more {noun}')} by {status.target.text}.",
            f"{format_range_note(new_failures)}. The data have no fixes, so the open {noun} are "
            "unknown.",
        )
    return Summary(
        f"Expect {format_quantity(open_bugs[1], noun)} open {format_target_phrase(status)}.",
        f"{format_range_note(open_bugs)}. Open now: {format_number(current.open_count)}. "
        f"New by then: {format_prediction(new_failures)}.",
    )


def format_schedule_gap(status: WeeklyStatus) -> str:
    """Return how far execution is from the plan, such as "185 test cases behind plan"."""
    progress = status.progress
    assert progress
    if not (gap := progress.effort_behind):
        return "on plan"
    direction = "behind" if gap > 0 else "ahead of"
    return f"{format_quantity(abs(gap), get_effort_noun(status))} {direction} plan"


def format_schedule_delay(status: WeeklyStatus) -> str:
    """Return the gap to the plan as a duration, such as "3.4 working days"; empty if it is 0."""
    assert status.progress
    delay = round(abs(status.progress.time_behind), 1)
    return status.timeline.format_duration(delay) if delay else ""


def is_execution_complete(status: WeeklyStatus) -> bool:
    """Return whether all the planned effort of `status` has been executed."""
    assert status.progress
    return status.progress.executed_to_date >= status.progress.planned_total


def format_finish(status: WeeklyStatus) -> tuple[str, str]:
    """Return the median finish of the execution in `status`, and its 90% range, if any."""
    assert status.progress
    timeline = status.timeline
    early, median, late = (
        time if time is not None and timeline.is_within_horizon(time) else None
        for time in status.progress.finish_time or (None, None, None)
    )
    range_text = "" if early is None else timeline.format_time_range(early, late)
    return timeline.format_future_time(median), range_text


def summarize_execution(status: WeeklyStatus) -> Summary | None:
    """Return the gap to the plan and the finish date of `status`, or None without a plan."""
    if (progress := status.progress) is None:
        return None
    total_text = format_quantity(progress.planned_total, get_effort_noun(status))
    if is_execution_complete(status):
        executed_text = format_number(progress.executed_to_date)
        return Summary("The plan is complete.", f"{executed_text} of {total_text} are executed.")
    gap, delay = format_schedule_gap(status), format_schedule_delay(status)
    finish, finish_range = format_finish(status)
    return Summary(
        f"{capitalize_first(gap)}.",
        f"{f'That is {delay}. ' if delay else ''}"
        f"Executed: {format_number(progress.executed_to_date)} of {total_text}. "
        f"Finish: {finish}{f' (90%: {finish_range})' if finish_range else ''}.",
    )


def describe_finish(status: WeeklyStatus) -> str:
    """Return a sentence on when execution ends, relative to the target; empty without a plan."""
    if (progress := status.progress) is None:
        return ""
    if is_execution_complete(status):
        return "The plan is complete."
    timeline, target = status.timeline, status.target
    if not (progress.finish_time and timeline.is_within_horizon(finish := progress.finish_time[1])):
        return "The end of testing is not in sight."
    relation = ""
    if target.source == "setting":
        relation = ", after acceptance" if finish > target.time else ", in time for acceptance"
    return f"Expect testing to finish {timeline.format_time_phrase(finish)}{relation}."


def summarize_changes(status: WeeklyStatus) -> Summary:
    """Return the changes since last week in `status`, and how last week's forecast turned out."""
    current, changes = status.current, status.changes
    if changes is None:
        return Summary("Nothing to compare yet.", f"All the {status.event_noun} are too recent.")
    previous, outcome = changes.previous, changes.new_failures
    counts = [f"{format_number(outcome.actual)} found"]
    if current.fixed_count is not None and previous.fixed_count is not None:
        counts.append(f"{format_number(current.fixed_count - previous.fixed_count)} fixed")
    headline = format_list(counts)
    if current.open_count is not None and previous.open_count is not None:
        headline += f"; open {format_change(current.open_count - previous.open_count)}"
    sentences = [f"The forecast was {format_prediction(outcome.predicted)} found."]
    if len(current.data.system_ends) > 1:
        sentences.append("Both are for the system that ran to the end.")
    if status.progress:
        [(name, executed)] = current.executed_totals.items()
        amount = executed - previous.executed_totals[name]
        sentences.append(f"Executed: {format_quantity(amount, get_effort_noun(status))}.")
    if status.convergence.is_converging and previous.forecast.is_converging:
        previous_total = previous.predict_total(status.convergence.until)[1]
        total_change = format_change(status.convergence.total_failures[1] - previous_total)
        sentences.append(f"Estimated total: {total_change}.")
    return Summary(f"{headline}.", " ".join(sentences), is_uncertain=not outcome.is_within_range)
