"""Detects a log that is kept on working days, and finds its holidays."""

from datetime import date

import numpy as np

from srgm.reading.lexicon.matching import contains_term
from srgm.reading.table import Table
from srgm.reading.table.date_columns import DateArray
from srgm_core.data.dates import DAY

# The fraction of weekdays that a daily log lists. A sparser one lists only days with failures.
_MIN_LISTED_FRACTION = 0.8
_MIN_LISTED_FRACTION_WITH_EVIDENCE = 0.5
_MIN_DAYS_FOR_EVIDENCE = 10


def select_test_days(
    table: Table, column: str, days: DateArray, past_count: int, lists_failure_free_days: bool
) -> DateArray | None:
    """Return the days of testing if the ascending `days` in `column` are working days, else None.

    The first `past_count` are observed. The others are planned, and count if they are daily too.
    """
    options, past_days = table.options, np.unique(days[:past_count])
    all_days = np.union1d(past_days, days[np.is_busday(days)])
    planned_steps = np.diff(all_days[len(past_days) - 1 :])
    is_plan_daily = len(planned_steps) < 2 or planned_steps.min() == DAY
    test_days = all_days if is_plan_daily else past_days
    if options.marks:
        return test_days if options.marks == "working-day" else None
    if options.period not in (None, "working-day") or contains_term(
        column, "start", "end", "until"
    ):
        return None
    is_detected = _is_working_day_log(test_days, lists_failure_free_days or past_count < len(days))
    return test_days if is_detected else None


def _is_working_day_log(days: DateArray, lists_failure_free_days: bool) -> bool:
    """Return whether the distinct, ascending `days` skip a weekend and list most weekdays.

    `lists_failure_free_days` is true if a day gets a row whether or not it has failures.
    """
    if len(days) < 2 or not np.is_busday(days).all() or np.diff(days).min() > DAY:
        return False
    weekday_count = np.busday_count(days[0], days[-1] + DAY)
    has_evidence = lists_failure_free_days and len(days) >= _MIN_DAYS_FOR_EVIDENCE
    min_fraction = _MIN_LISTED_FRACTION_WITH_EVIDENCE if has_evidence else _MIN_LISTED_FRACTION
    spans_weekend = weekday_count < (days[-1] - days[0]) / DAY + 1
    return bool(spans_weekend and len(days) >= min_fraction * weekday_count)


def find_holidays(days: DateArray) -> tuple[date, ...]:
    """Return the weekdays between the first and last of the ascending `days` that it lacks."""
    unlisted = np.setdiff1d(np.arange(days[0], days[-1], DAY), days)
    return tuple(unlisted[np.is_busday(unlisted)].tolist())
