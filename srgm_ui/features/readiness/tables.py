"""Builds the tables of exit criteria, earlier releases, open bugs and fix times."""

import re
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from srgm import Bugs, Readiness, TrackRecord
from srgm.tracker.bugs.labels import Mask
from srgm.tracker.bugs.track_record import NEW_BUG_WINDOW_DAYS, PastRelease
from srgm.tracker.readiness.closure_hazard import estimate_days_to_fix
from srgm_ui.features.readiness.summary import describe_criterion
from srgm_ui.formatting.text import (
    MISSING_TEXT,
    capitalize_first,
    format_alternatives,
    format_number,
    format_probability,
    format_quantity,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Cell, Table, build_interval_cell
from srgm_ui.project import exit_criteria

_MAX_LISTED_RELEASES = 6
_FRACTION_NOTE = (
    "For a fraction found, the figures are the failures still to find before it is reached. The "
    "total counts to twice the test so far, or to half the test so far past the date if that is "
    "later."
)


def _build_probability_cell(probability: float) -> Cell:
    """Return a cell for `probability`, in the warning tone if it is below `GOOD_PROBABILITY`."""
    tone = "good" if probability >= exit_criteria.GOOD_PROBABILITY else "warn"
    return Cell(format_probability(probability), probability, tone=tone)


def build_criteria_table(assessment: Readiness, what_if: str = "") -> Table:
    """Return a table of each criterion's current count, forecast count and probability.

    `what_if` describes any adjustments, such as "with 3 bugs postponed".
    """
    criteria = assessment.criteria
    results = zip(
        criteria,
        assessment.counts_now,
        assessment.counts_then().tolist(),
        assessment.chances,
        strict=True,
    )
    rows: list[list[object]] = [
        [
            capitalize_first(describe_criterion(assessment, criterion)),
            current_count,
            median,
            build_interval_cell(low, high),
            _build_probability_cell(probability),
        ]
        for criterion, current_count, (low, median, high), probability in results
    ]
    if len(criteria) > 1:
        rows.append(["All together", "", "", "", _build_probability_cell(assessment.chance)])
    release_header = capitalize_first(Timeline(assessment.data).format_time_phrase(assessment.at))
    notes = [f"This is a what-if, {what_if}."] if what_if else []
    if assessment.open_bug_criteria:
        notes.append("The open bugs are by fixing alone: no further bug is postponed.")
    if any(criterion.needs_total for criterion in criteria):
        notes.append(_FRACTION_NOTE)
    note = " ".join(notes)
    current_header = "Now, if postponed" if "postponed" in what_if else "Now"
    return Table(
        "Exit criteria",
        ["Criterion", current_header, release_header, "90% range", "Chance"],
        rows,
        note,
    )


def _build_ship_date_cell(release: PastRelease) -> Cell:
    """Return a cell with the ship date of `release`, marked "about" if it is estimated."""
    if release.date is None:
        return Cell(f"day {release.day}")
    day = f"{release.date.day} {release.date:%b %Y}"
    return Cell(f"about {day}" if release.estimated else day, release.date.isoformat())


def build_track_record_table(record: TrackRecord) -> Table:
    """Return a table of the last few releases in `record`, latest first.

    A count that is unknown has no column.
    """
    releases = record.releases[::-1][:_MAX_LISTED_RELEASES]
    counts: dict[str, Sequence[object]] = {
        f"Open: {format_alternatives(record.serious)}": [release.serious for release in releases],
        "Open: all": [release.open for release in releases],
        f"New in its last {NEW_BUG_WINDOW_DAYS} days": [release.found for release in releases],
    }
    columns: dict[str, Sequence[object]] = {
        "Release": [release.name for release in releases],
        "Shipped": [_build_ship_date_cell(release) for release in releases],
        **{name: column for name, column in counts.items() if None not in column},
    }
    notes = []
    if any(release.estimated for release in releases):
        notes.append("“About” marks a day that is estimated from the release's fix dates.")
    if releases[0].open is not None:
        notes.append(
            "A bug counts as open until it was closed, even if it had been put off, so these "
            "releases may look worse than they were."
        )
    rows = list(zip(*columns.values(), strict=True))
    return Table("Earlier releases, as they shipped", list(columns), rows, " ".join(notes))


_HTTP_URL_PATTERN = re.compile(r"https?://[^\s\x00-\x1f]+", re.IGNORECASE)
UNCOUNTED_BUGS_TITLE = "Serious open bugs that are not counted"
EXCLUDED_ITEMS_TITLE = "Serious open items that were left out of the bugs"
_MAX_TITLE_LENGTH = 200


def sort_bugs_by_severity(bugs: Bugs, selected_mask: Mask) -> list[int]:
    """Return the indices of the `bugs` in `selected_mask`, worst severity first and then oldest
    first.
    """
    ranks = np.full(len(bugs), len(bugs.scale.names))
    for rank, name in enumerate(bugs.values("severity")):
        ranks[bugs.mask_matching("severity", name)] = rank
    order = np.lexsort((bugs.found, ranks))
    return order[selected_mask[order]].tolist()


def list_bug_ids(bugs: Bugs, selected_mask: Mask) -> list[str] | None:
    """Return the IDs of the `bugs` in `selected_mask`, worst first, or None if they have no IDs."""
    ids = bugs.texts.get("id")
    return None if ids is None else ids[sort_bugs_by_severity(bugs, selected_mask)].tolist()


def mask_serious_open_bugs(bugs: Bugs) -> Mask:
    """Return a mask of the `bugs` that are open and have a serious severity."""
    return bugs.is_open & bugs.mask_matching("severity", bugs.serious) & bool(bugs.serious)


def build_bug_table(
    name: str,
    bugs: Bugs,
    selected_mask: Mask,
    assessment: Readiness | None = None,
    *,
    include_titles: bool = True,
    max_rows: int | None = None,
) -> Table:
    """Return a table of up to `max_rows` of the `bugs` in `selected_mask`, worst first.

    With `assessment`, it includes each bug's probability of being closed by the release date.
    """
    indices = sort_bugs_by_severity(bugs, selected_mask)
    visible_indices, texts, columns = indices[:max_rows], bugs.texts, {}
    ages = (bugs.end - bugs.found[visible_indices]).tolist()
    links = texts["address"][visible_indices] if "address" in texts else [""] * len(visible_indices)
    if "id" in texts:
        first_header, names = "Bug", texts["id"][visible_indices].tolist()
    else:
        today = bugs.calendar and bugs.calendar.date_at(bugs.end)
        first_header, names = (
            "Found",
            [str(today - timedelta(age)) if today else "" for age in ages],
        )
    columns[first_header] = list(map(_build_link_cell, names, links, strict=True))
    if include_titles and "title" in texts:
        columns["Title"] = list(map(_build_title_cell, texts["title"][visible_indices]))
    for field, header in (("severity", "Severity"), ("target", "Planned for")):
        if labels := bugs.labels.get(field):  # type: ignore[call-overload]
            values = [", ".join(labels.kinds[code]) for code in labels.codes[visible_indices]]
            columns |= {header: list(map(Cell, values))} if any(values) else {}
    columns["Age (days)"] = [Cell(format_number(age), age) for age in ages]
    if assessment and assessment.data is bugs and bugs.has_fixes:
        probabilities = assessment.compute_closure_probabilities()[visible_indices].tolist()
        header = f"Closed by {Timeline(bugs).format_time(assessment.at)}"
        columns[header] = [
            Cell(format_probability(probability), probability) for probability in probabilities
        ]
    return _build_truncated_table(name, columns, len(indices) - len(visible_indices))


def build_excluded_item_table(
    bugs: Bugs, *, include_titles: bool = True, max_rows: int | None = None
) -> Table:
    """Return a table of the serious open rows that the reader excluded, each with the reason."""
    visible_rows = bugs.excluded[:max_rows]
    columns = {"Item": [_build_link_cell(row.id, row.address) for row in visible_rows]}
    if include_titles and any(row.title for row in visible_rows):
        columns["Title"] = [_build_title_cell(row.title) for row in visible_rows]
    columns["Severity"] = [Cell(row.severity) for row in visible_rows]
    columns["Reason"] = [Cell(row.reason) for row in visible_rows]
    return _build_truncated_table(
        EXCLUDED_ITEMS_TITLE, columns, len(bugs.excluded) - len(visible_rows)
    )


def _build_link_cell(name: str, url: str) -> Cell:
    """Return a cell that shows `name`, and links to `url` if that is an HTTP or HTTPS URL."""
    return Cell(name or MISSING_TEXT, name, link=url if _HTTP_URL_PATTERN.fullmatch(url) else "")


def _build_title_cell(title: str) -> Cell:
    """Return a cell that shows `title` truncated, and exports it in full."""
    return Cell(title[:_MAX_TITLE_LENGTH], title)


def _build_truncated_table(name: str, columns: dict[str, list[Cell]], omitted_count: int) -> Table:
    """Return a table of `columns`, with a note on the `omitted_count` rows that are not shown."""
    note = f"And {format_number(omitted_count)} more." if omitted_count else ""
    return Table(name, list(columns), list(zip(*columns.values(), strict=True)), note)


def build_serious_bug_tables(
    bugs: Bugs, assessment: Readiness | None, *, include_titles: bool, max_rows: int
) -> list[Table]:
    """Return the non-empty tables of counted, uncounted and excluded serious open bugs."""
    table_specs = (
        ("Serious open bugs", bugs, mask_serious_open_bugs(bugs), assessment),
        (UNCOUNTED_BUGS_TITLE, bugs.unfiltered, bugs.not_counted(), None),
    )
    tables = [
        build_bug_table(
            name,
            source_bugs,
            selected_mask,
            table_assessment,
            include_titles=include_titles,
            max_rows=max_rows,
        )
        for name, source_bugs, selected_mask, table_assessment in table_specs
        if selected_mask.any()
    ]
    if bugs.excluded:
        tables.append(
            build_excluded_item_table(bugs, include_titles=include_titles, max_rows=max_rows)
        )
    return tables


def build_fix_time_table(bugs: Bugs) -> Table:
    """Return a table of the median and 90th percentile time to fix, by severity."""
    rows, in_range_mask = [], bugs.found >= 1
    names = [
        severity
        for severity in bugs.values("severity")
        if (bugs.mask_matching("severity", severity) & in_range_mask).any()
    ]
    for name in [*names[:10], None] if names[1:] else [None]:
        severity_bugs = bugs.select(severities=name)
        duration_cells = [
            None if day_count is None else Cell(format_quantity(day_count, "days"), day_count)
            for day_count in estimate_days_to_fix(severity_bugs)
        ]
        rows.append([name or "All", severity_bugs.total, severity_bugs.open, *duration_cells])
    return Table(
        "Usual time to fix",
        ["Severity", "Found", "Open", "Half are closed within", "Nine in ten within"],
        rows,
        "A bug that is still open counts as taking longer than its age. A dash means that so many "
        "have not been closed yet.",
    )
