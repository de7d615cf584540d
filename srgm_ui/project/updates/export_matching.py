"""Detects whether a new file is an updated export of an open one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from srgm import Bugs, DataError
from srgm_core.data import FailureData, to_failure_data
from srgm_ui.project.scope import compute_day_start_time
from srgm_ui.project.source import Source

# A newer export loses some reports as duplicates, and gains some that were reclassified as bugs.
_MIN_SHARED_FRACTION = 0.7


def filter_carry_over_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the reader `options` that also apply to a newer export."""
    return {name: value for name, value in options.items() if name not in ("as_of", "end")}


def may_be_updated_export(new: Source, old: Source, old_data: FailureData | Bugs) -> bool:
    """Return whether `new` could be an update of `old`.

    This precheck does not parse the file again, since there may be many projects to compare.
    """
    if new.sample or old.sample:
        return False
    try:
        return _has_same_history(new.reading.bugs or new.reading.timed, old_data) or bool(
            old.options
        )
    except DataError:
        return bool(old.options)


def match_updated_export(new: Source, old: Source, old_data: FailureData | Bugs) -> Source | None:
    """Return `new`, with the options of `old` if possible, if it has the same history;
    else None.
    """
    if new.sample or old.sample:
        return None
    new, carried_options = new.with_expected_columns(old), filter_carry_over_options(old.options)
    for options in (carried_options, {}) if carried_options else ({},):
        candidate = replace(new, options={**options, **new.options}) if options else new
        try:
            if _has_same_history(candidate.reading.bugs or candidate.reading.timed, old_data):
                return candidate
        except DataError:
            continue
    return None


def ends_before(data: FailureData, other: FailureData) -> bool:
    """Return whether the observation of `data` ends before that of `other`."""
    if data.calendar and other.calendar:
        return data.calendar.date_at(data.end) < other.calendar.date_at(other.end)
    return data.end < other.end


def list_history_tokens(data: FailureData | Bugs) -> list[str]:
    """Return a token for each bug of `data` that has an id, or else for each time with failures.

    Two exports of one history have most tokens in common.
    """
    if isinstance(data, Bugs) and data.id:
        return [f"{name}@{day}" for name, day in _build_report_keys(data)]
    failures = to_failure_data(data)
    times, totals = failures.cumulative()
    labels = failures.calendar.days_at(times) if failures.calendar else times
    pairs = zip(labels.tolist(), np.diff(totals, prepend=0).tolist(), strict=True)
    return [f"{count:g}@{label}" for label, count in pairs if count]


def _has_same_history(new: FailureData | Bugs, old: FailureData | Bugs) -> bool:
    """Return whether most bugs, or most periods' counts, are identical in `new` and `old`.

    A similar curve is not sufficient.
    """
    if isinstance(new, Bugs) and isinstance(old, Bugs) and new.id and old.id:
        new_reports, old_reports = _build_report_keys(new), _build_report_keys(old)
        return len(new_reports & old_reports) > _MIN_SHARED_FRACTION * min(
            len(new_reports), len(old_reports)
        )
    new, old = to_failure_data(new), to_failure_data(old)
    if bool(new.calendar) != bool(old.calendar) or (new.unit != old.unit and not old.calendar):
        return False
    times = new_times = np.unique(np.append(0, old.cumulative()[0]))
    if old.calendar:  # The two calendars may differ in their start, step and holidays.
        start_time = compute_day_start_time(new, old.calendar.start)
        new_times = np.append(start_time, new.time_of(old.calendar.days_at(times[1:])))
    overlap_mask = (new_times >= 0) & (new_times <= new.end)
    edges = times[overlap_mask]
    old_counts = np.diff(old.found_by(edges))
    new_counts = np.diff(new.found_by(new_times[overlap_mask]))
    # The last period may have been counted before it ended.
    is_equal = np.isclose(old_counts, new_counts) | (
        (edges[1:] == old.end) & (new_counts > old_counts) & (len(edges) > 3)
    )
    is_nonzero = (old_counts > 0) | (new_counts > 0)
    return bool(
        2 * len(edges) > len(times)
        and (is_equal & is_nonzero).sum() > _MIN_SHARED_FRACTION * is_nonzero.sum()
    )


def _build_report_keys(bugs: Bugs) -> set[tuple[str, int]]:
    """Return the ID and the ordinal found date of each of `bugs`."""
    start_ordinal = bugs.calendar.start.toordinal() if bugs.calendar else 0
    return set(zip(bugs.id, (start_ordinal + bugs.found).tolist(), strict=True))
