"""Tables of the open bugs behind each criterion, for sorting or for selecting bugs to postpone."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from srgm import Bugs, Readiness
from srgm.tracker.bugs.labels import Mask
from srgm_ui.features.readiness.summary import describe_needed_postponements
from srgm_ui.features.readiness.tables import (
    build_bug_table,
    build_excluded_item_table,
    sort_bugs_by_severity,
)
from srgm_ui.formatting.text import escape_markdown, format_alternatives, format_quantity
from srgm_ui.presentation.content import Table
from srgm_ui.project import Project, exit_criteria
from srgm_ui.project.settings import is_valid_setting
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.output import render_caption, render_csv_download, render_heading

_MAX_ROWS, _VISIBLE_ROWS, _ROW_HEIGHT = 2000, 10, 35
_PROBABILITY_COLUMN_PREFIX = "Closed by"


class _BugListing(NamedTuple):
    """A number of bugs, and a function that builds their table."""

    bug_count: int
    build_table: Callable[..., Table]  # takes the keyword `max_rows`


def _build_listing(bugs: Bugs, mask: Mask, assessment: Readiness | None = None) -> _BugListing:
    """Return the listing of the `bugs` in `mask`."""
    return _BugListing(
        int(mask.sum()), partial(build_bug_table, "Open bugs", bugs, mask, assessment)
    )


def _build_listings(bugs: Bugs, assessment: Readiness | None) -> dict[str, _BugListing]:
    """Return the listings by name: one per limit, all counted bugs, and any uncounted groups."""
    severity_groups = (
        [limit.severities for limit in assessment.open_bug_criteria] if assessment else []
    )
    counted_listings = {
        format_alternatives(severities) or "All": _build_listing(
            bugs, bugs.is_open & bugs.mask_matching("severity", severities), assessment
        )
        for severities in [*severity_groups, ()]
    }
    uncounted_listings = {
        "Put off": _build_listing(bugs, bugs.waived & ~bugs.closed),
        "Not counted": _build_listing(bugs.unfiltered, bugs.not_counted()),
        "Left out": _BugListing(len(bugs.excluded), partial(build_excluded_item_table, bugs)),
    }
    return counted_listings | {
        name: listing for name, listing in uncounted_listings.items() if listing.bug_count
    }


@inputs.what_if_fragment
def render_open_bugs(project: Project, assessment: Readiness | None) -> None:
    """Render a selector of bug listings, and the selected one as a table with a CSV download."""
    bugs = project.bugs
    assert bugs is not None
    listings = _build_listings(bugs, assessment)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        render_heading("Which bugs are open?")
        # The button is positioned here, but its content depends on the selection below.
        download_slot = st.container(width="content")
    labels = {
        name: escape_markdown(f"{name} ({bug_count:,})")
        for name, (bug_count, _) in listings.items()
    }
    default_name = next((name for name in listings if listings[name].bug_count), None)
    name = inputs.render_segmented_control(
        "bug_list", "Bugs", labels, default_name, label_visibility="collapsed", wrap=True
    )
    listing = listings[name]
    with download_slot:
        render_csv_download("Open bugs", lambda: listing.build_table().to_csv())
    if not listing.bug_count:
        render_caption("No such bug is open.")
        return
    table = listing.build_table(max_rows=_MAX_ROWS)
    _render_sortable_table(table)
    notes = ["Click a heading to sort by it."]
    if table.columns[-1].startswith(_PROBABILITY_COLUMN_PREFIX):
        notes.append("The chances go by age and severity alone, at the pace of fixing so far.")
    if listing.bug_count > _MAX_ROWS:
        notes.append(f"The CSV has all {format_quantity(listing.bug_count, 'bugs')}.")
    render_caption(" ".join(notes))
    if "title" in bugs.texts:
        inputs.render_toggle("hide_titles", "Leave the titles out of the report")


def render_postpone_table(project: Project, assessment: Readiness, height: int) -> None:
    """Render the bugs that count against a limit, each with a checkbox that postpones it."""
    bugs, postponed_ids = project.bugs, set(exit_criteria.list_postponed_ids(project))
    assert bugs is not None
    if "id" not in bugs.texts:
        render_caption("To tick bugs as postponed, export them with their ids.")
        return
    eligible_mask = np.array([bug_id in postponed_ids for bug_id in bugs.texts["id"]])
    for limit in assessment.open_bug_criteria:
        eligible_mask |= bugs.mask_matching("severity", limit.severities)
    eligible_mask &= bugs.is_open & (bugs.texts["id"] != "")
    if not eligible_mask.any():
        render_caption("No open bug counts against a limit, so there is none to postpone.")
        return
    ids = bugs.texts["id"][sort_bugs_by_severity(bugs, eligible_mask)[:_MAX_ROWS]].tolist()

    def store_selection(grid: Any) -> None:
        selected_ids = [ids[row] for row in grid.selection.rows]
        if is_valid_setting("postponed", selected_ids):
            get_session().commit_setting("postponed", selected_ids)

    render_caption(
        f"Tick the bugs that could wait. {describe_needed_postponements(project, assessment)}"
    )
    table = build_bug_table(
        "",
        bugs,
        eligible_mask,
        exit_criteria.compute_baseline_readiness(project, assessment),
        max_rows=_MAX_ROWS,
    )
    selected_rows = [row for row, bug_id in enumerate(ids) if bug_id in postponed_ids]
    binding = bind_widget("postponed", store_selection, ids)
    _render_sortable_table(
        table,
        height // _ROW_HEIGHT - 1,
        "medium",
        key=binding["key"],
        on_select=binding["on_change"],
        selection_default={"selection": {"rows": selected_rows}},
    )


def _render_sortable_table(
    table: Table,
    visible_rows: int = _VISIBLE_ROWS,
    title_width: Literal["medium", "large"] = "large",
    **selection_options: Any,
) -> None:
    """Render `table` as a sortable grid, passing `selection_options` to `st.dataframe`."""
    rows, frame = table.cells, pd.DataFrame()
    column_config: dict[str, Any] = {"Title": st.column_config.TextColumn(width=title_width)}
    for index, (name, is_numeric) in enumerate(
        zip(table.columns, table.numeric_flags, strict=True)
    ):
        frame[name] = pd.Series(
            [row[index].value if is_numeric else row[index].text for row in rows]
        )
        if name.startswith(_PROBABILITY_COLUMN_PREFIX):
            frame[name] = (100 * frame[name]).clip(1, 99)  # never show 0% or 100%
            column_config[name] = st.column_config.ProgressColumn(format="%.0f%%", max_value=100)
    if any(row[0].link for row in rows):
        frame.insert(1, "Page", [row[0].link or None for row in rows])
        column_config["Page"] = st.column_config.LinkColumn(display_text="Open")
    height = (min(len(rows), visible_rows) + 1) * _ROW_HEIGHT + 3
    st.dataframe(
        frame,
        height=height,
        hide_index=True,
        column_config=column_config,
        placeholder="",
        **selection_options,
    )
