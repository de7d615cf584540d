"""The independent check behind every verdict: which rows could break a criterion uncounted.

A row that is not certainly closed, and holds a limited level or a worse one, must be counted at
that level. Otherwise it is in doubt, unless it is planned only for a later release, has a deferred
status, or lies outside the scope or start that the user gave. `guesses.in_doubt` applies waivers.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from srgm import Bugs
from srgm.tracker.bugs.excluded import Guessed
from srgm.tracker.bugs.inferred_exclusions import (
    build_stable_names,
    restore_all_inferred,
    with_carried_bugs,
)
from srgm.tracker.bugs.severities import Scale, is_error_value
from srgm.tracker.readiness import Criterion
from srgm_ui.project import exit_criteria
from srgm_ui.project.model import Project
from srgm_ui.project.scope import select_bugs


class Candidate(NamedTuple):
    """A row in scope that is not certainly closed. `found` is on the axis of the scope.

    `levels` starts with `severity`, and `row` is None for bugs that were not read from a file.
    `found_as` and `open_as` are the severity at which the project counts the row as found and as
    open, or None if it does not.
    """

    name: str
    severity: str
    levels: tuple[str, ...]
    title: str
    found: int
    row: Guessed | None
    found_as: str | None
    open_as: str | None


def list_candidates(project: Project) -> list[Candidate]:
    """Return the rows in scope that are not certainly closed, deferred or planned for later."""
    all_bugs, bugs, scope = project.all_bugs, project.bugs, project.scope
    assert all_bugs is not None and bugs is not None
    widest, rows = restore_all_inferred(all_bugs.unfiltered)
    # Only a start that the user gave excludes an old row. Severities are compared below.
    widest = with_carried_bugs(widest, ~widest.closed & (not scope.since))
    in_scope = select_bugs(all_bugs, scope._replace(severities=()), widest)
    selected = {
        name.casefold()
        for name in exit_criteria.list_criterion_severities(project) + scope.severities
    }

    found_as = dict(zip(bugs.rows.tolist(), _get_severities(bugs), strict=True))
    open_as = {number: found_as[number] for number in bugs.rows[bugs.is_open].tolist()}
    names, severities, titles = build_stable_names(widest), _get_severities(widest), widest.title
    candidates = []
    for index in np.flatnonzero(np.isin(widest.rows, in_scope.rows[in_scope.is_open])).tolist():
        row, number = rows.get(index), int(widest.rows[index])
        levels = tuple(dict.fromkeys((severities[index], *(row.levels if row else ()))))
        is_selected = any(name.casefold() in selected or is_error_value(name) for name in levels)
        if is_selected or not scope.severities:
            found = int(widest.found[index]) - (widest.end - bugs.end)
            description = names[index], severities[index], levels, titles[index] if titles else ""
            counted_as = found_as.get(number), open_as.get(number)
            candidates.append(Candidate(*description, found, row, *counted_as))
    return candidates


def find_uncounted(
    candidates: Sequence[Candidate], criteria: Sequence[Criterion], at: float, scale: Scale
) -> Iterator[tuple[Candidate, str]]:
    """Yield each candidate that `criteria` miss at time `at`, with the limited level that it holds.

    The level is "" if the candidate is missed only by a limit on bugs of every severity.
    """
    open_limits = [criterion for criterion in criteria if criterion.limits_open]
    for candidate in candidates:
        checks = [(open_limits, candidate.open_as)]
        checks += [
            ([criterion], candidate.found_as)
            for criterion in criteria
            if criterion.window and candidate.found > at - criterion.window
        ]
        missed = (_find_missed_level(candidate.levels, *check, scale) for check in checks)
        if levels := [level for level in missed if level is not None]:
            yield candidate, next(filter(None, levels), "")


def _find_missed_level(
    levels: Sequence[str], limits: Sequence[Criterion], counted_as: str | None, scale: Scale
) -> str | None:
    """Return the level at which `limits` should count a row with `levels`, or None if they do."""
    limited = [name for limit in limits for name in limit.severities]
    reached = [name for name in limited if any(scale.is_at_least(own, name) for own in levels)]
    if not reached:
        limits_all = any(not limit.severities for limit in limits)
        return "" if limits_all and counted_as is None else None
    worst = max(reached, key=lambda name: sum(scale.is_at_least(name, other) for other in reached))
    if counted_as is not None and counted_as.casefold() in map(str.casefold, limited):
        return None if scale.is_at_least(counted_as, worst) else worst
    return worst


def _get_severities(bugs: Bugs) -> tuple[str, ...]:
    return bugs.severity or ("",) * len(bugs)
