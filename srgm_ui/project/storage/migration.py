"""Migrates a project that an earlier version saved, and backfills the fields that it lacks."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from srgm import Bugs, DataError, FailureCounts
from srgm.tracker.bugs.excluded import Excluded, Guessed
from srgm_core.data import FailureData
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import has_usable_prices
from srgm_ui.project.scope import count_bugs_per_period
from srgm_ui.project.settings import COST_SETTING_NAMES
from srgm_ui.project.source import Source
from srgm_ui.project.waivers import fill_waiver_fields


def migrate_project(project: Project, version: int) -> Project:
    """Return `project`, from a file of `version`, with the fields that later versions added.

    Version 3 lacks the excluded rows, and version 4 the inferred ones. Version 5 lacks their raw
    cells, and the fields of the waivers.
    """
    if version < 3:
        project = upgrade_legacy_project(project, version)
    if version < 4:
        project = backfill_excluded_rows(project)
    if version < 6:
        project = fill_waiver_fields(backfill_inferred_rows(project))
    return project


def upgrade_legacy_project(old: Project, version: int) -> Project:
    """Return `old`, of file `version` 1 or 2, with the missing fields read from its stored file.

    The file is used only if it still yields the same failures. Version 1 has no bugs, effort or
    warnings. Version 2 has no planned releases, identifiers or titles, and its counts end at the
    last report.
    """
    settings, data = dict(old.settings), old.unfiltered_data
    if version == 1 and not has_usable_prices(old) and settings.keys() & COST_SETTING_NAMES:
        # Version 1 based its advice on all five prices, whichever of them the user had set.
        settings = {name: old.get_setting(name) for name in COST_SETTING_NAMES} | settings
    for candidate in _list_candidate_sources(old.source, version):
        # If the current reader rejects the file, the stored data are kept.
        with suppress(DataError):
            source, start = candidate.extract_start_option()
            since = (
                {"since": str(old.calendar_time_data.calendar.start)}
                if start and old.calendar_time_data.calendar
                else {}
            )
            new = Project(source, settings | since, increments=old.increments)
            if version == 1:
                data = data.with_metadata(warnings=new.unfiltered_data.warnings)
            if _has_equivalent_data(new, old, same_start=not start):
                return new
    if old.all_bugs is not None:
        data = count_bugs_per_period(data, old.all_bugs).with_metadata(
            notes=[*dict.fromkeys([*data.notes, *old.all_bugs.notes])],
            warnings=old.all_bugs.warnings,
        )
    return Project(old.source, settings, data, old.increments, old.all_bugs)


def _list_candidate_sources(source: Source, version: int) -> list[Source]:
    """Return the variants of `source` that may yield the stored failures, most likely first."""
    if version == 1:  # Version 1 may have counted duplicates and invalid reports.
        return [source, source.with_options(drop={})]
    return [source]


def _has_equivalent_data(new: Project, old: Project, same_start: bool) -> bool:
    """Return whether `new` and `old` have the same failures.

    Without `same_start` the start has moved into the scope, so only failures in scope are compared.
    """
    is_equivalent = _has_same_reports if isinstance(new.bugs, Bugs) else has_same_failures
    if same_start and not is_equivalent(new.unfiltered_data, old.unfiltered_data):
        return False
    return is_equivalent(new.calendar_time_data, old.calendar_time_data)


def has_same_failures(first: FailureData, second: FailureData) -> bool:
    """Return whether `first` and `second` have the same time axis and cumulative failures."""
    axes = [(data.unit, data.calendar, data.end) for data in (first, second)]
    return axes[0] == axes[1] and np.array_equal(first.cumulative(), second.cumulative())


def _has_same_reports(first: FailureData, second: FailureData) -> bool:
    """Return whether `first` and `second` have the same counts, ignoring trailing zeros.

    Those may differ because the data now end on the last day of any activity.
    """
    if not (isinstance(first, FailureCounts) and isinstance(second, FailureCounts)):
        return False
    first_counts, second_counts = [np.trim_zeros(data.counts, "b") for data in (first, second)]
    return first.calendar == second.calendar and np.array_equal(first_counts, second_counts)


_MISSING_BUG_REASON = "not among the open bugs that were saved"
_MISSING_BUGS_WARNING = (
    "The project was saved without some serious open bugs that its file holds. Open the export "
    "again to count them."
)


def backfill_excluded_rows(project: Project) -> Project:
    """Add the history kind and the excluded rows, which files before version 4 lack.

    The saved counts do not change. The stored file, read with the current reader, supplies the rows
    that they omit.
    """
    if (saved_bugs := project.all_bugs) is None:
        return project
    if (reread_bugs := _reread_bugs(project)) is saved_bugs:
        return project
    if reread_bugs is not None:
        rows = _match_rows(saved_bugs.unfiltered, reread_bugs.unfiltered)
        missing_rows = [row for row in rows if row.serious and row.value == _MISSING_BUG_REASON]
        warnings = (
            [*saved_bugs.warnings, _MISSING_BUGS_WARNING] if missing_rows else saved_bugs.warnings
        )
        saved_bugs = saved_bugs.with_metadata(
            warnings=warnings,
            excluded=[*map(_to_excluded_row, missing_rows), *reread_bugs.excluded],
        )
    # The history kind was not saved, but can be derived from the bugs.
    assert project.unfiltered_data.calendar
    counts = saved_bugs.failures(project.unfiltered_data.calendar.step)
    data = project.unfiltered_data.with_metadata(
        history=counts.history, earlier=counts.earlier, warnings=saved_bugs.warnings
    )
    return Project(project.source, project.settings, data, project.increments, saved_bugs)


def backfill_inferred_rows(project: Project) -> Project:
    """Return `old` with the rows of its stored file that are not certainly closed."""
    if (saved_bugs := project.all_bugs) is None:
        return project
    reread_bugs = _reread_bugs(project)
    if reread_bugs is None or reread_bugs is saved_bugs:
        return project
    unfiltered = saved_bugs.unfiltered.with_metadata(
        guessed=_match_rows(saved_bugs.unfiltered, reread_bugs.unfiltered)
    )
    unfiltered = unfiltered.with_metadata(
        warnings=saved_bugs.warnings, excluded=saved_bugs.excluded
    )
    bugs = (
        unfiltered
        if saved_bugs is saved_bugs.unfiltered
        else unfiltered.select(start=unfiltered.end - saved_bugs.end + 1)
    )
    return Project(
        project.source, project.settings, project.unfiltered_data, project.increments, bugs
    )


def _reread_bugs(project: Project) -> Bugs | None:
    """Return the bugs that the current reader finds in the stored file, or None if it fails."""
    try:
        return project.source.reading.bugs
    except DataError:
        return None


def _to_excluded_row(row: Guessed) -> Excluded:
    """Convert an inferred `row` to an `Excluded` row."""
    return Excluded(row.id, row.severity, row.column, row.value, row.title)


def _match_rows(saved_bugs: Bugs, reread_bugs: Bugs) -> list[Guessed]:
    """Return `fresh.guessed` with indices into `saved`, marking the open bugs that it lacks."""
    by_id = bool(saved_bugs.id and reread_bugs.id)
    saved_keys, fresh_keys = _build_bug_keys(saved_bugs, by_id), _build_bug_keys(reread_bugs, by_id)
    is_aligned = np.array_equal(saved_keys, fresh_keys)
    indices = defaultdict(list)
    for index in np.flatnonzero(~saved_bugs.closed)[::-1].tolist():
        indices[saved_keys[index]].append(index)
    rows = []
    for row in reread_bugs.guessed:
        if row.place is not None:
            is_open = not reread_bugs.closed[row.place]
            if not is_aligned:
                matches = indices[fresh_keys[row.place]]
                row = replace(row, place=matches.pop() if matches else None)
            if is_open and (row.place is None or saved_bugs.closed[row.place]):
                row = replace(row, column="", value=_MISSING_BUG_REASON)
        rows.append(row)
    return rows


def _build_bug_keys(bugs: Bugs, by_id: bool) -> NDArray[np.object_]:
    """Return the key that matches each bug across readings: its ID if `by_id`, else its
    found date.
    """
    assert bugs.calendar
    if by_id:
        return bugs.texts["id"]
    return bugs.calendar.days_at(bugs.found).astype(str).astype(object)
