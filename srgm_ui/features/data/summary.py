"""Summarizes the loaded failure data."""

from srgm import Bugs, FailureCounts
from srgm.tracker.bugs import FILTER_FIELDS
from srgm_core.data import FailureData
from srgm_ui.formatting.text import format_alternatives, format_list, format_number, format_quantity
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Summary


def describe_failure_data(data: FailureData, bugs: Bugs | None = None) -> str:
    """Return the failure count and time span of `data`.

    The dates come from `bugs` if given, because counts by working day can omit the first or last
    day.
    """
    timeline, system_count = Timeline(data), len(data.system_ends)
    text = f"{format_quantity(data.total, 'failures')} in {timeline.format_duration(data.end)}"
    if data.calendar:
        date_timeline = Timeline(bugs or data)
        return (
            f"{text}, {date_timeline.format_time(0)} to "
            f"{date_timeline.format_time(date_timeline.data.end)}"
        )
    return f"{text}, from {system_count:,} systems" if system_count > 1 else text


def _describe_bug_fields(bugs: Bugs) -> str:
    """Return sentences on which fields `bugs` has and which are missing."""
    availability = {"fix date": bugs.has_fixes} | {
        str(field): bool(bugs.values(field)) for field in FILTER_FIELDS
    }
    present_fields = [name for name, is_present in availability.items() if is_present]
    missing_fields = [name for name, is_present in availability.items() if not is_present]
    text = "Read as one bug per row" + (
        f", with its {format_list(present_fields)}." if present_fields else "."
    )
    return (
        f"{text} The file gives no {format_alternatives(missing_fields)}."
        if missing_fields
        else text
    )


def _describe_counts(data: FailureCounts) -> str:
    """Return sentences on the periods of `data`, and on its fixes and plan if it has them."""
    sentences = [f"Read as counts in {format_quantity(len(data.ends), 'periods')}."]
    if data.fix_counts is not None:
        sentences.append(f"Fixed: {data.fix_counts.sum():,}. Open: {data.open_count:,}.")
    if plan := data.plan:
        executed = float(data.effort[plan.effort_name].sum())
        sentences.append(
            f"Executed: {format_number(executed, 6)} of {format_number(plan.total, 6)} planned by "
            f"{Timeline(data).format_time(plan.ends[-1])}."
        )
    return " ".join(sentences)


def summarize_data(data: FailureData, bugs: Bugs | None = None, *, gaps: bool = False) -> Summary:
    """Return the size of `data` and how its file was interpreted.

    `gaps` is true if the file gave the times between failures.
    """
    layout_name = "times between failures" if gaps else "failure times"
    if bugs is not None:
        detail = _describe_bug_fields(bugs)
    elif isinstance(data, FailureCounts):
        detail = _describe_counts(data)
    elif data.end > data.times[-1]:
        failure_free_span = Timeline(data).format_duration(data.end - data.times[-1])
        detail = (
            f"Read as {layout_name}, with {failure_free_span} of testing after the last failure."
        )
    else:
        detail = (
            f"Read as {layout_name}, ending at the last failure. If testing ran on, set its "
            f"end below."
        )
    return Summary(f"{describe_failure_data(data, bugs)}.", detail)
