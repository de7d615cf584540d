"""Charts the observed failure data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from srgm import FailureCounts
from srgm_core.data import FailureData, Floats
from srgm_ui.formatting.text import list_round_numbers
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import ACCENT_COLOR, OBSERVED_COLOR, LineStyle, with_opacity

LATER_FAILURES_LABEL = "Later, not in the range"
_MAX_BARS, _MAX_MARKERS, _MAX_GAP_POINTS = 130, 150, 1000


def get_data_end_label(data: FailureData) -> str:
    """Return the label of the end of `data`: "now" or "end of the range"."""
    return "end of the range" if data.continued else "now"


def get_cumulative_axis_title(data: FailureData) -> str:
    """Return the axis title for the cumulative failures of `data`."""
    return "Cumulative failures" + (" per system" if len(data.system_ends) > 1 else "")


def add_observed_failures(
    chart: ChartBuilder, data: FailureData, color: str = OBSERVED_COLOR
) -> None:
    """Add the cumulative failures of `data` to `chart`, with markers if there are few enough."""
    times, totals = data.cumulative()
    steps = np.concatenate([[0], times, [data.end]]), np.concatenate([[0], totals, totals[-1:]])
    shape = "linear" if isinstance(data, FailureCounts) else "hv"
    show_markers = len((data.continued or data).cumulative()[0]) <= _MAX_MARKERS
    chart.add_line(
        *steps,
        "Observed",
        LineStyle(color),
        1 if show_markers else 2,
        line={"shape": shape},
        legend=not show_markers,
    )
    if show_markers:
        chart.add_markers(times, totals, "Observed", color, 5)
    if data.continued:
        _add_later_failures(chart, data.continued, data.end, shape, show_markers)


def _add_later_failures(
    chart: ChartBuilder, all_data: FailureData, since: float, shape: str, show_markers: bool
) -> None:
    """Add the cumulative failures of `all_data` after `since` to `chart`, as a dotted line."""
    times, totals = all_data.cumulative()
    later_mask = times > since
    edges = np.concatenate([[since], times[later_mask], [all_data.end]])
    steps, line_style = (edges, all_data.found_by(edges)), LineStyle(OBSERVED_COLOR, "dot")
    chart.add_line(
        *steps,
        LATER_FAILURES_LABEL,
        line_style,
        1 if show_markers else 2,
        line={"shape": shape},
        legend=not show_markers,
    )
    if show_markers:
        chart.add_markers(
            times[later_mask],
            totals[later_mask],
            LATER_FAILURES_LABEL,
            OBSERVED_COLOR,
            7,
            "circle-open",
        )


def compute_interfailure_times(data: FailureData) -> tuple[Floats, Floats]:
    """Return the end time and length of each time between failures.

    For counts, the length is the mean within each period that has failures.
    """
    if isinstance(data, FailureCounts):
        edges, rates = compute_binned_rates(data)
        nonzero_mask = rates[1:] > 0
        return edges[1:][nonzero_mask], 1 / rates[1:][nonzero_mask]
    order = np.argsort(data.systems, kind="stable")
    times, systems = data.times[order], data.systems[order]
    is_first_of_system = np.diff(systems, prepend=-1) > 0
    previous_times = np.where(is_first_of_system, data.system_starts[systems], np.roll(times, 1))
    # Uniform sampling preserves the distribution, which keeping the extremes would not.
    indices = np.argsort(times, kind="stable")[:: 1 + data.total // _MAX_GAP_POINTS]
    return times[indices], (times - previous_times)[indices]


def add_interfailure_times(chart: ChartBuilder, data: FailureData) -> None:
    """Add markers for the times between the failures of `data` to `chart`."""
    name = "Observed, mean of a period" if isinstance(data, FailureCounts) else "Observed"
    chart.add_markers(*compute_interfailure_times(data), name, size=5)
    if data.continued:
        times, gaps = compute_interfailure_times(data.continued)
        later_mask = times > data.end
        chart.add_markers(
            times[later_mask],
            gaps[later_mask],
            LATER_FAILURES_LABEL,
            OBSERVED_COLOR,
            7,
            "circle-open",
        )


def _group_periods_into_bars(data: FailureCounts) -> tuple[NDArray[np.intp], str]:
    """Return the indices of the periods that end a bar, and a label for the grouping."""
    count = len(data.ends)
    if count <= _MAX_BARS:
        return np.arange(count), ""
    if data.calendar:
        days = data.calendar.days_at(data.ends)
        months = days.astype("datetime64[M]").astype(int)
        weeks = (days.astype(int) + 3) // 7  # Day 0 of the epoch is a Thursday.
        spans = {"week": weeks, "month": months, "quarter": months // 3, "year": months // 12}
        name = next((n for n, span in spans.items() if np.ptp(span) < _MAX_BARS), "year")
        groups, label = spans[name], f"by {name}"
    else:
        size = next(
            n for n in list_round_numbers(2, count) if n % 1 == 0 and count / n <= _MAX_BARS
        )
        groups, label = np.arange(count) // size, f"over {size:,.0f} periods"
    end_indices = np.append(np.flatnonzero(np.diff(groups)), count - 1)
    # Merge a short bar at either end, which would show daily noise as a monthly rate.
    sizes = np.diff(end_indices, prepend=-1)
    is_partial = sizes < np.median(sizes) / 2
    return np.delete(
        end_indices, [index for index, end in ((0, 0), (-2, -1)) if is_partial[end]]
    ), label


def compute_binned_rates(data: FailureData) -> tuple[Floats, Floats]:
    """Return the bin edges and failure rates of a step chart, with few enough bins to be
    legible.
    """
    if isinstance(data, FailureCounts):
        end_indices = _group_periods_into_bars(data)[0]
        edges, totals = (
            np.append(0, data.ends[end_indices]),
            np.append(0, np.cumsum(data.counts)[end_indices]),
        )
    else:
        edges = np.linspace(0, data.end, int(np.clip(data.total**0.5 * 1.5, 4, 60)) + 1)
        failure_counts = np.searchsorted(data.times, edges[1:], side="right")
        totals = np.append(0, np.append(0, data.cumulative()[1])[failure_counts])
    rates = np.diff(totals) / np.diff(edges)
    return edges, np.append(rates[0], rates)


def compute_later_rates(data: FailureData) -> tuple[Floats, Floats]:
    """Return bin edges and rates for the failures after the range, in bins as wide as those within
    it.
    """
    assert data.continued
    width = np.median(np.diff(compute_binned_rates(data)[0]))
    bin_count = int(np.clip(round((data.continued.end - data.end) / width), 1, _MAX_BARS))
    edges = np.linspace(data.end, data.continued.end, bin_count + 1)
    rates = np.diff(data.continued.found_by(edges)) / np.diff(edges)
    return edges, np.append(rates[0], rates)


def get_rate_axis_title(data: FailureData) -> str:
    """Return the axis title for the failure rate of `data`, including any grouping of periods."""
    grouping_label = _group_periods_into_bars(data)[1] if isinstance(data, FailureCounts) else ""
    return f"Failures {Timeline(data).per_unit_label}" + (
        f", averaged {grouping_label}" if grouping_label else ""
    )


def add_observed_rates(chart: ChartBuilder, data: FailureData, color: str = OBSERVED_COLOR) -> None:
    """Add the observed failure rate of `data` to `chart`, as a filled step line."""
    fill: dict[str, Any] = {
        "fill": "tozeroy",
        "fillcolor": with_opacity(color, 0.22),
        "line": {"shape": "vh"},
    }
    chart.add_line(
        *compute_binned_rates(data), "Observed", LineStyle(with_opacity(color, 0.6)), 1, **fill
    )
    if data.continued:
        chart.add_line(
            *compute_later_rates(data),
            LATER_FAILURES_LABEL,
            LineStyle(OBSERVED_COLOR, "dot"),
            1.4,
            line={"shape": "vh"},
        )


def build_cumulative_chart(data: FailureData, height: int = 320) -> LazyFigure:
    """Return a chart of the cumulative failures of `data`."""
    chart = ChartBuilder(Timeline(data), get_cumulative_axis_title(data), height)
    add_observed_failures(chart, data, ACCENT_COLOR)
    chart.layout["showlegend"] = False
    return chart.build_figure()


def build_failure_rate_chart(data: FailureData, height: int = 320) -> LazyFigure:
    """Return a chart of the observed failure rate of `data`."""
    chart = ChartBuilder(Timeline(data), get_rate_axis_title(data), height)
    add_observed_rates(chart, data, ACCENT_COLOR)
    chart.layout["showlegend"] = False
    return chart.build_figure()
