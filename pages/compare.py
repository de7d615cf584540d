"""The Compare page: releases, components or severities side by side."""

from functools import partial

import streamlit as st

from srgm.tracker.bugs import Field
from srgm.tracker.groups import BugGrouping, compare_at_same_age, group_bugs
from srgm_ui.features.compare.charts import build_group_chart
from srgm_ui.features.compare.summary import (
    FIELD_PLURALS,
    add_cycle_coverage_warning,
    build_group_table,
    find_focus_release,
    format_split_heading,
    list_comparable_fields,
    summarize_components,
    summarize_release_comparison,
    summarize_severities,
)
from srgm_ui.features.increments.controls import use_releases_as_increments
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Source
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.navigation import build_page, render_page_link
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import (
    render_caption,
    render_chart,
    render_method_expander,
    render_summary,
    render_table,
    track_progress,
)

DEFAULT_GROUP_COUNT = 5

project = start_page("compare", format_split_heading)
fields = list_comparable_fields(project.all_bugs)
if not fields:
    render_summary(
        Summary(
            "These data have nothing to compare.",
            "This page needs a tracker's export with one row per bug, and a column with at least "
            "two releases (in Jira, Affects Version/s), components or severities. If your file "
            "has such a column, pick it on the Data page.",
            is_uncertain=True,
        )
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        sample = Source.from_sample("invented-releases")
        st.button("See it on a sample", on_click=get_session().load_source, args=[sample])
        render_page_link("data", "Go to the Data page")
    st.stop()

summary_slot = st.container()
controls = st.container(horizontal=True)
with controls:
    split_field: Field = inputs.render_segmented_control(
        "compare_by", "Split by", {field: field.capitalize() for field in fields}
    )


def compute_split() -> BugGrouping:
    """Split the bugs by `split_field`, ignoring the scope's filter on that field."""
    bugs = project.select_bugs_ignoring(split_field)
    assert bugs is not None
    return group_bugs(bugs, split_field)


with track_progress(f"Forecasting each {split_field}"):
    bug_split = project.analysis.get_or_compute(("split", split_field), compute_split)
if len(bug_split.groups) < 2:
    detail = "Widen the scope in the sidebar, or split by something else."
    headline = f"The bugs in scope have fewer than two {FIELD_PLURALS[split_field]}."
    with summary_slot:
        render_summary(Summary(headline, detail, is_uncertain=True))
    st.stop()

cycle_aliases = (
    bug_split.bugs.get_release_aliases(project.scope.cycle) if project.scope.cycle else ()
)
selected_releases = bug_split.bugs.resolve_names("release", project.scope.releases) or cycle_aliases
focus = find_focus_release(bug_split, selected_releases) if split_field == "release" else None
default_groups = (
    [focus, *bug_split.find_earlier_releases(focus)][: DEFAULT_GROUP_COUNT - 1]
    if focus
    else bug_split.worst_first
)
groups_by_name = {
    group.name: group for group in (bug_split.groups[::-1] if focus else bug_split.worst_first)
}
with controls:
    selected_names = inputs.render_multiselect(
        "compare_groups",
        f"{FIELD_PLURALS[split_field].capitalize()} to draw",
        {name: name for name in groups_by_name},
        [group.name for group in default_groups[:DEFAULT_GROUP_COUNT]],
    )
    axis_options = {"age": "Age", "date": "Date"}
    axis = inputs.render_segmented_control(
        "compare_axis", "Line up by", axis_options, "age" if focus else "date"
    )
displayed_groups = [groups_by_name[name] for name in selected_names] or default_groups[
    :DEFAULT_GROUP_COUNT
]

age_comparison = None
with summary_slot:
    if focus:
        earlier_groups = bug_split.find_earlier_releases(focus)
        if baseline_group := next(
            (group for group in earlier_groups if group in displayed_groups),
            next(iter(earlier_groups), None),
        ):
            compute_comparison = partial(compare_at_same_age, focus.bugs, baseline_group.bugs)
            age_comparison = project.analysis.get_or_compute(
                ("same age", focus.name, baseline_group.name), compute_comparison
            )
        summary = summarize_release_comparison(bug_split, focus, baseline_group, age_comparison)
        if project.bugs and age_comparison and set(cycle_aliases) & set(focus.values):
            summary = add_cycle_coverage_warning(summary, focus, project.bugs)
        render_summary(summary)
    elif split_field == "component":
        render_summary(summarize_components(bug_split))
    else:
        render_summary(summarize_severities(bug_split))

open_flags = (False, True) if bug_split.bugs.has_fixes else (False,)
for column, is_open_chart in zip(st.columns(len(open_flags)), open_flags, strict=True):
    with column:
        figure = build_group_chart(
            bug_split, displayed_groups, show_open=is_open_chart, by_age=axis == "age", focus=focus
        )
        title = f"Open bugs by {split_field}" if is_open_chart else f"Bugs found by {split_field}"
        render_chart(figure, f"groups-{is_open_chart}", title)
if focus:
    if project.scope.cycle or project.scope.since:
        render_caption("Here each release is the bugs reported against it, from its own start.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Send the releases to the Increments page", icon=":material/layers:"):
            use_releases_as_increments(bug_split, focus)
            st.switch_page(build_page("increments"))
        render_caption("It predicts a release's bugs from the releases before it.")
render_table(
    build_group_table(
        bug_split, displayed_groups, age_comparison.age if age_comparison else None, project.bugs
    )
)

render_method_expander("""
**Age.** A release begins with the first of its first five bugs that fall within eight weeks, so
that one stray report does not make it look older. Patches such as 2.1.0 and 2.1.1 count as one
release, 2.1.x. The release in the sidebar is compared with the latest earlier one in the chart, at
the age that it has today.

**Better or worse** is said only if the 90% range of the ratio of their counts excludes 1. The range
is widened for bugs that come in bursts. It cannot allow for a change in how much is tested or used.

**Trend and forecast** are those of the Trend and Forecast pages, for each group by itself. A
component stands out if it gets the most new bugs in at least 70% of the simulated futures.

The sidebar's other choices apply here too: components are those of the chosen release, for example.
""")
