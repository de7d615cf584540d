"""Describes the scope and range of the data in use, and the bugs that they exclude."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from srgm import Bugs, FailureTimes
from srgm.tracker.bugs.excluded import Excluded
from srgm.tracker.bugs.labels import Mask
from srgm_ui.features.data.summary import describe_failure_data
from srgm_ui.features.simulation.analysis import find_true_curve
from srgm_ui.features.simulation.summary import describe_true_total
from srgm_ui.formatting.text import (
    format_alternatives,
    format_list,
    format_number,
    format_quantity,
)
from srgm_ui.formatting.timeline import Timeline, format_date
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Project
from srgm_ui.project.scope import (
    SETTING_NAME_BY_FIELD,
    find_latest_release_lines,
    resolve_start_time,
)
from srgm_ui.project.unresolved_bugs import (
    find_conflicting_start,
    record_bug_decision,
    resolve_cycle_start_date,
    suggest_cycle_start,
)

_DAYS_PER_YEAR = 365.25
_MAX_UNASSIGNED_RATIO = 0.5
_MAX_LISTED_NAMES, _MAX_NAME_LENGTH = 3, 60


def describe_scope(project: Project) -> str:
    """Return how the scope was determined, and any exclusions of bugs that may be unexpected."""
    if (bugs := project.bugs) is None:
        return ""
    if bugs.shipping:
        return project.analysis.get_or_compute("cycle note", lambda: _describe_cycle(project, bugs))
    unassigned = "" if list_unassigned_warnings(project) else _measure_unassigned_bugs(project)[1]
    return (
        f"{_describe_earlier_bugs(bugs, len(project.calendar_time_data.earlier))} {unassigned}"
    ).strip()


def describe_cycle_start(project: Project) -> str:
    """Return a sentence with the start date of the cycle and the source of that date."""
    day = resolve_cycle_start_date(project)
    assert day
    prefix = f"The cycle began on {format_date(day)}"
    if project.scope.since:
        return f"{prefix}, as you set it."
    if find_conflicting_start(project):
        return f"{prefix}, as the project has kept it from an earlier export."
    start = suggest_cycle_start(project)
    if not start.previous:
        return f"{prefix}, with the first bug, since the file shows no earlier release shipping."
    source = "estimated from its fix dates" if start.estimated else "the tracker's date"
    return f"{prefix}, when {start.previous} shipped ({source})."


def _describe_cycle(project: Project, bugs: Bugs) -> str:
    """Return the start of the cycle, and which `bugs` it includes."""
    name, sentences = project.scope.cycle, [describe_cycle_start(project)]
    older_count = int((bugs.is_open & (bugs.found < 1)).sum())
    older_text = f", and {format_quantity(older_count, 'older open bugs')}" if older_count else ""
    sentences.append(f"It holds every bug found since, whatever version it names{older_text}.")
    if bugs.unfiltered.labels.keys() & {"release", "target"} and not bugs.get_release_aliases(name):
        sentences.append(f"No bug names {name} yet.")
    if waived_count := int((bugs.waived & ~bugs.closed).sum()):
        sentences.append(
            f"{format_quantity(waived_count, 'bugs')} postponed or planned for a later release "
            f"{'does' if waived_count == 1 else 'do'} not count as open."
        )
    return " ".join(sentences)


def _describe_earlier_bugs(bugs: Bugs, earlier_count: int) -> str:
    """Return a note on the `earlier_count` bugs found before the start, or "" if there are none."""
    if not earlier_count:
        return ""
    text = f"The trend leaves out {format_quantity(earlier_count, 'bugs')} found before the start."
    if open_count := int(((bugs.found < 1) & bugs.is_open).sum()):
        text += f" The open bugs include {format_quantity(open_count, 'such bugs')}."
    return text


def describe_uncounted_bugs(project: Project, apart_from: Sequence[str] = ()) -> str:
    """Such as "Not counted: 12 older Blocker bugs are still open."; empty if there are none.

    `apart_from` has the names of the bugs that the page mentions elsewhere.
    """

    def describe() -> str:
        bugs = (record_bug_decision(project, "counted", apart_from) if apart_from else project).bugs
        return _format_uncounted_note(bugs) if bugs else ""

    return project.analysis.get_or_compute(("not counted", *apart_from), describe)


def _format_uncounted_note(bugs: Bugs) -> str:
    """Return a sentence that lists the serious open items that `bugs` excludes, or ""."""
    total = int(bugs.not_counted().sum()) + len(bugs.excluded)
    if not total:
        return ""
    parts = [*_list_out_of_scope_counts(bugs), *_list_excluded_items(bugs.excluded)]
    return f"Not counted: {format_list(parts)} {'is' if total == 1 else 'are'} still open."


def _list_out_of_scope_counts(bugs: Bugs) -> list[str]:
    """Return counts such as "12 older Blocker bugs" for the serious open bugs outside the scope."""
    all_bugs, outside_mask = bugs.unfiltered, bugs.not_counted()
    postponed_mask = np.isin(all_bugs.rows, bugs.rows)
    older_mask = ~postponed_mask & ~_mask_found_since_start(bugs)
    masks_by_kind = {
        "older": older_mask,
        "other": ~older_mask & ~postponed_mask,
        "postponed": postponed_mask,
    }
    return [
        format_quantity(count, f"{kind} {name} bugs")
        for kind, kind_mask in masks_by_kind.items()
        for name in bugs.serious
        if (
            count := int(
                (outside_mask & kind_mask & all_bugs.mask_matching("severity", name)).sum()
            )
        )
    ]


def _list_excluded_items(rows: Sequence[Excluded]) -> list[str]:
    """Return a description of `rows` for each column or reason that excluded them.

    For example: "2 Blocker items (A-7 and A-9: Type is Story or Task)".
    """
    by_cause = defaultdict(list)
    for row in rows:
        by_cause[row.column or row.reason].append(row)
    parts = []
    for group in by_cause.values():
        severities = format_alternatives(truncate_name_list(row.severity for row in group))
        names = format_list(truncate_name_list(row.id for row in group))
        values = format_alternatives(truncate_name_list(row.value or "blank" for row in group))
        reason = replace(group[0], value=values).reason
        parts.append(f"{format_quantity(len(group), f'{severities} items')} ({names}: {reason})")
    return parts


def truncate_name_list(
    names: Iterable[str], max_length: int | None = _MAX_NAME_LENGTH
) -> list[str]:
    """Return the distinct `names`, each cut to `max_length`. A long list ends with "N more"."""
    distinct = [name[:max_length] for name in dict.fromkeys(names)]
    if len(distinct) <= _MAX_LISTED_NAMES:
        return distinct
    return [
        *distinct[: _MAX_LISTED_NAMES - 1],
        f"{format_number(len(distinct) - _MAX_LISTED_NAMES + 1)} more",
    ]


def _mask_found_since_start(bugs: Bugs) -> Mask:
    """Return a mask over all the unfiltered bugs, true for those found since the start of
    `bugs`.
    """
    return bugs.unfiltered.found > bugs.unfiltered.end - bugs.end


def list_unassigned_warnings(project: Project) -> list[str]:
    """Return a warning if many bugs name no release, because they may belong to the
    selected one.
    """
    ratio, text = _measure_unassigned_bugs(project)
    return [text] if ratio > _MAX_UNASSIGNED_RATIO else []


def _measure_unassigned_bugs(project: Project) -> tuple[float, str]:
    """Return the ratio of unassigned bugs to bugs in scope, and a sentence on them.

    An unassigned bug was found since the start and names no release.
    """

    def count_unassigned() -> tuple[float, str]:
        scope, bugs = project.scope, project.bugs
        if bugs is None or not scope.releases or "" in scope.releases:
            return 0, ""
        unassigned_mask = _mask_found_since_start(bugs) & ~np.isin(bugs.unfiltered.rows, bugs.rows)
        for field in SETTING_NAME_BY_FIELD:
            names = (
                [""]
                if field == "release"
                else bugs.resolve_names(field, scope.get_filter_values(field))
            )
            unassigned_mask &= bugs.unfiltered.mask_matching(field, names)
        if not (total := int(unassigned_mask.sum())):
            return 0, ""
        open_count = int((unassigned_mask & bugs.unfiltered.is_open).sum())
        open_text = f", {format_number(open_count)} of them open," if open_count else ""
        return total / bugs.total, (
            f"{format_quantity(total, 'bugs')} since the start{open_text} named no release and "
            f"{'is' if total == 1 else 'are'} not counted. The release's cycle counts such bugs."
        )

    return project.analysis.get_or_compute("unassigned bugs", count_unassigned)


def get_multi_year_warning(project: Project) -> str:
    """Return a prompt to narrow the scope if the data span years by default, or else ""."""
    data = project.calendar_time_data
    if not data.calendar or data.end < project.unfiltered_data.end or project.scope.releases:
        return ""
    years = data.calendar.to_days(data.end) / _DAYS_PER_YEAR
    if years < 2 or "since" in project.settings or "start" in project.source.options:
        return ""
    has_releases = project.all_bugs is not None and project.all_bugs.values("release")
    return (
        f"These data run for {years:.0f} years, which probably merges many releases into one "
        f"test. Choose {'a release or ' if has_releases else ''}the period that you are testing."
    )


def get_failure_number_range(project: Project) -> tuple[int, int]:
    """Return the 1-based numbers of the first and last failure in range, for undated
    failure times.
    """
    unfiltered_data, since = project.unfiltered_data, project.scope.since
    assert isinstance(unfiltered_data, FailureTimes)
    skipped_count = int(unfiltered_data.times.searchsorted(since, "right")) if since else 0
    return skipped_count + 1, skipped_count + project.calendar_time_data.total


def format_failure_number_range(project: Project) -> str:
    """Return text such as "failures 5 to 20", or "" for all failures, counts or dated data."""
    unfiltered_data = project.unfiltered_data
    if (
        not isinstance(unfiltered_data, FailureTimes)
        or unfiltered_data.calendar
        or project.calendar_time_data.total == unfiltered_data.total
    ):
        return ""
    first, last = get_failure_number_range(project)
    return f"failures {first:,} to {last:,}" if first < last else f"failure {first:,}"


def format_range_label(project: Project) -> str:
    """Return a label for the data range of `project` that is short enough for a button."""
    time_data, later_data = project.calendar_time_data, project.data.continued
    if time_data.calendar:
        if not later_data:
            return f"from {Timeline(project.bugs or time_data).format_time(0)}"
        first, last = (time_data.calendar.date_at(time) for time in (0, time_data.end))
        if (last - first).days < 365:  # The page heading shows the years.
            return f"{first.day} {first:%b} to {last.day} {last:%b}"
        return f"{first:%b %Y} to {last:%b %Y}"
    if not later_data and not project.scope.since:
        return "all the data"
    start = resolve_start_time(project.unfiltered_data, project.scope)
    return (
        format_failure_number_range(project)
        or f"{format_number(start)} to {format_quantity(start + time_data.end, time_data.unit)}"
    )


def describe_range_exclusion(project: Project) -> str:
    """Return a sentence on what the range excludes. The range must end before the data do."""
    data = project.data
    assert data.continued
    later_count = data.continued.total - data.total
    excluded_text = (
        format_quantity(later_count, "later failures") if later_count else "quiet time after it"
    )
    return f"The range leaves out the {excluded_text}, so “now” is its end."


def add_range_end_prefix(project: Project, summary: Summary) -> Summary:
    """Prefix the headline of `summary` with the end of the range, if that is before the data end.

    Otherwise a past result could be mistaken for a current one.
    """
    if not project.data.continued:
        return summary
    end_text = project.analysis.timeline.format_time_phrase(project.data.end)
    return replace(summary, headline=f"As it looked {end_text}: {summary.headline}")


def format_data_heading(project: Project) -> str:
    """Return the line under a page title that names the data and scope in use.

    For example: "hive.csv, release 3.1: 412 failures in 300 days, 2 Mar 2018 to 26 Dec 2018".
    """
    scope, parts = project.scope, [project.source.name]
    if scope.cycle:
        parts.append(f"the cycle of {scope.cycle}")
    for field, plural in SETTING_NAME_BY_FIELD.items():
        if names := [name or "(none)" for name in scope.get_filter_values(field)]:
            names_text = (
                format_list(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1} more"
            )
            includes_field_name = names_text.casefold().startswith(field)
            parts.append(
                names_text
                if includes_field_name
                else f"{plural if names[1:] else field} {names_text}"
            )
    if scope.count_serious:
        parts.append("with every serious open bug")
    if number_range := format_failure_number_range(project):
        parts.append(f"{number_range} of {project.unfiltered_data.total:,}")
    if scope.since and not project.calendar_time_data.calendar:
        parts.append(
            f"after the first {format_quantity(float(scope.since), project.unfiltered_data.unit)}"
        )
    text = f"{', '.join(parts)}: {describe_failure_data(project.data, project.bugs)}"
    if true_curve := find_true_curve(project):
        range_text = f" {describe_range_exclusion(project)}" if project.data.continued else ""
        return f"{text}.{range_text} {describe_true_total(true_curve, project.data.total)}"
    if project.data.continued:
        return f"{text}. {describe_range_exclusion(project)}"
    return text + project.analysis.get_or_compute(
        "why this release", lambda: _explain_default_release(project)
    )


def format_unfiltered_heading(project: Project) -> str:
    """Return the heading for all the data of `project`, ignoring its scope."""
    return (
        f"{project.source.name}: {describe_failure_data(project.unfiltered_data, project.all_bugs)}"
    )


def _explain_default_release(project: Project) -> str:
    """Return a heading suffix on why later releases are not taken as the latest, or ""."""
    bugs, selected = project.all_bugs, list(project.scope.releases)
    if bugs is None or not selected or selected != find_latest_release_lines(bugs):
        return ""
    release_names = list(bugs.groups("release"))
    later_releases = release_names[release_names.index(selected[0]) + 1 :]
    if not later_releases:
        return ""
    names = (
        format_list(later_releases)
        if len(later_releases) < 3
        else f"{later_releases[0]} to {later_releases[-1]}"
    )
    return (
        f". {names} {'have' if later_releases[1:] else 'has'} too few recent bugs to be the latest."
    )


def get_event_noun(project: Project) -> str:
    """Return "bugs" if `project` has a tracker export, or else "failures"."""
    return "failures" if project.bugs is None else "bugs"
