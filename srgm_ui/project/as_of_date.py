"""The as-of date of the data, which is their last day, and its update to a later date.

A forecast treats every day after the as-of date as a day of fixing, even one that has passed.
"""

from datetime import date

from srgm import Bugs
from srgm.tracker.bugs.export_end import measure_implausible_gap
from srgm_core.data import FailureData
from srgm_ui.project.model import Project

# A query about a date more than this many days ago is treated as historical.
HISTORICAL_THRESHOLD_DAYS = 30
WHAT_IF_SETTINGS = ("fix_pace", "postponed")
RANGE_END_SETTING = "until"  # The setting that truncates the data.


def get_today() -> date:
    """Return the current date. Tests replace this function."""
    return date.today()


def get_last_date(data: Bugs | FailureData) -> date | None:
    """Return the last date of `data`, or None without dates."""
    return data.calendar.date_at(data.end) if data.calendar else None


def has_explicit_as_of(project: Project) -> bool:
    """Return whether the user set the end of observation in the reader options."""
    return bool(project.source.options.keys() & {"as_of", "end"})


def has_unconfirmed_end_gap(project: Project) -> bool:
    """Return whether the as-of date follows days without a report that may not have been
    observed.
    """
    bugs = project.all_bugs
    if bugs is None or not bugs.has_fixes or has_explicit_as_of(project):
        return False
    return bool(measure_implausible_gap(bugs.found, bugs.end))


def find_later_as_of_date(project: Project, release_date: date | None) -> date | None:
    """Return today, or `release_date` if that has just passed.

    Returns None if the data reach that date, or if the query is historical.
    """
    last_date = get_last_date(project.bugs or project.calendar_time_data)
    if (
        last_date is None
        or (get_today() - (release_date or last_date)).days > HISTORICAL_THRESHOLD_DAYS
    ):
        return None
    day = min(get_today(), release_date or date.max)
    return day if day > last_date else None


def reread_as_of(project: Project, day: date) -> Project:
    """Return `project` without what-ifs, assuming that its file was still current on `day`."""
    source = project.source.with_options(as_of=day.isoformat(), end=None)
    return Project(source, project.without_settings(WHAT_IF_SETTINGS).settings)
