"""Charts the found and open bugs of several releases, components or severities."""

from collections.abc import Sequence

import numpy as np

from srgm.tracker.groups import BugGroup, BugGrouping
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import LineStyle, get_series_style

_POINT_COUNT = 400
_MAX_NAME_LENGTH = 28


def get_group_style(charted_groups: Sequence[BugGroup], group: BugGroup) -> LineStyle:
    """Return the line style of `group` by its index in `charted_groups`.

    The charted groups thus get the most distinct styles, however many groups exist.
    """
    index = charted_groups.index(group)
    # Red comes later, as it resembles orange.
    return get_series_style({3: 4, 4: 3}.get(index, index))


def build_group_chart(
    split: BugGrouping,
    charted_groups: Sequence[BugGroup],
    *,
    show_open: bool,
    by_age: bool,
    focus: BugGroup | None = None,
) -> LazyFigure:
    """Return a chart of each group's cumulative bugs, or of its open bugs if `show_open` is true.

    With `by_age`, the x axis is the age, up to twice that of `focus`.
    """
    axis = "Age (days since its bugs began)" if by_age else Timeline(split.bugs.failures())
    chart = ChartBuilder(axis, "Open bugs" if show_open else "Bugs found", 340)
    chart.y_axis["rangemode"] = "tozero"
    max_age = max(2 * focus.bugs.end, 28) if focus and by_age else np.inf
    for group in charted_groups:
        bugs = group.bugs
        origin = bugs.real_start() - 1 if by_age and split.field != "release" else 0
        days = np.unique(
            np.rint(np.linspace(origin, min(bugs.end, origin + max_age), _POINT_COUNT))
        )
        counts = bugs.open_at(days) if show_open else bugs.found_by(days)
        x_values = days - origin if by_age else days + group.start - 1
        name = (
            group.name
            if len(group.name) <= _MAX_NAME_LENGTH
            else group.name[:_MAX_NAME_LENGTH] + "…"
        )
        chart.add_line(
            x_values,
            counts,
            name,
            get_group_style(charted_groups, group),
            3.2 if group is focus else 1.8,
        )
    if focus and by_age and focus in charted_groups:
        chart.add_vertical_line(
            focus.bugs.end, f"{focus.name[:_MAX_NAME_LENGTH]} today", side="left"
        )
    chart.layout["showlegend"] = True
    return chart.build_figure()
