"""Charts the open bugs of current and earlier releases, and the readiness probability by date."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm import Bugs, FailureCounts, Readiness
from srgm_core.data import FailureData, Floats
from srgm_ui.features.readiness.analysis import (
    BacklogForecast,
    ProbabilityHistory,
    ReleaseComparison,
)
from srgm_ui.features.readiness.summary import describe_criterion
from srgm_ui.formatting.text import capitalize_first, format_alternatives
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import (
    ACCENT_COLOR,
    OBSERVED_COLOR,
    SERIES_COLORS,
    LineStyle,
    get_series_style,
)
from srgm_ui.project.exit_criteria import GOOD_PROBABILITY

_HISTORY_POINT_COUNT = 200
_COMPARISON_DAYS = 84
_FOUND_STYLE, _FIXED_STYLE, _LIMIT_COLOR = (
    LineStyle(SERIES_COLORS[1]),
    LineStyle(SERIES_COLORS[2]),
    SERIES_COLORS[3],
)
_PAST_RELEASE_STYLES = (
    LineStyle(SERIES_COLORS[4]),
    LineStyle(SERIES_COLORS[1]),
    LineStyle(SERIES_COLORS[2]),
)


def _add_quantile_fan(chart: ChartBuilder, x: Floats, backlog: BacklogForecast) -> None:
    """Add the bands, the median and any deferral line of `backlog` to `chart`, at `x`."""
    quantiles = backlog.quantiles
    chart.add_band(x, quantiles[0], quantiles[4], "90% range", ACCENT_COLOR, 0.14)
    chart.add_band(x, quantiles[1], quantiles[3], "50% range", ACCENT_COLOR, 0.26)
    chart.add_line(x, quantiles[2], backlog.median_label, LineStyle(ACCENT_COLOR), 2.8)
    if backlog.deferral_low is not None:
        name = "Low end, if bugs are postponed"
        chart.add_line(x, backlog.deferral_low, name, LineStyle(ACCENT_COLOR, "dot"), 1.4)


def _compute_y_max(backlog: BacklogForecast, open_counts: ArrayLike) -> float:
    """Return the highest count among `backlog` and `open_counts`, which no what-if changes."""
    forecast_max = backlog.quantiles.max() if backlog.baseline_max is None else backlog.baseline_max
    return max(float(forecast_max), float(np.asarray(open_counts).max()), 4.0)


def _count_past_bugs(backlog: BacklogForecast) -> tuple[Floats, NDArray[Any], NDArray[Any]]:
    """Return past times of `backlog`, the bugs open at each, and the bugs fixed by each."""
    bugs, severities = backlog.bugs, backlog.severities
    if isinstance(bugs, Bugs):
        days = np.unique(np.linspace(0, bugs.end, _HISTORY_POINT_COUNT).round())
        return days, bugs.open_at(days, severities), bugs.fixed_by(days, severities)
    assert isinstance(bugs, FailureCounts) and bugs.fix_counts is not None
    fixed_counts = np.append(0, np.cumsum(bugs.fix_counts))
    found_counts = bugs.open_at_start + np.append(0, np.cumsum(bugs.counts))
    return np.append(0, bugs.ends), found_counts - fixed_counts, fixed_counts


def build_backlog_chart(backlog: BacklogForecast, height: int = 440) -> LazyFigure:
    """Return a chart of the found and fixed bugs of `backlog` above, and the open ones below."""
    bugs, times = backlog.bugs, backlog.times
    release, limit = backlog.release_time, backlog.limit
    chart = ChartBuilder(Timeline(bugs), "Open bugs", height)
    days, open_counts, fixed_counts = _count_past_bugs(backlog)
    chart.add_line(days, open_counts + fixed_counts, "Found", _FOUND_STYLE, 2, yaxis="y2")
    chart.add_line(days, fixed_counts, "Fixed or closed", _FIXED_STYLE, 2, yaxis="y2")
    chart.add_line(days, open_counts, "Open", LineStyle(OBSERVED_COLOR), 2)
    _add_quantile_fan(chart, times, backlog)
    chart.add_vertical_line(bugs.end, "now", side="left")
    if release is not None and release > bugs.end:
        chart.add_vertical_line(release, "release", ACCENT_COLOR)
    if release is not None and limit is not None:
        chart.add_line(
            [bugs.end, times[-1]],
            [limit, limit],
            "Your limit",
            LineStyle(_LIMIT_COLOR, "dash"),
            1.6,
        )
    y_max = max(_compute_y_max(backlog, open_counts), limit or 0)
    chart.set_y_range(-0.03 * y_max, 1.05 * y_max)
    chart.set_x_range(0, times[-1])
    chart.y_axis["domain"] = [0, 0.58]
    totals_axis = {"title": {"text": "Bugs so far"}, "domain": [0.66, 1], "rangemode": "tozero"}
    chart.layout["yaxis2"] = {"zeroline": False, "separatethousands": True, **totals_axis}
    return chart.build_figure()


def build_track_record_chart(comparison: ReleaseComparison, height: int = 440) -> LazyFigure:
    """Return a chart of the serious open bugs in `comparison`, by days before shipping."""
    backlog, record = comparison.backlog, comparison.track_record
    bugs, release_time, limit = backlog.bugs, backlog.release_time, backlog.limit
    assert isinstance(bugs, Bugs) and release_time is not None
    y_title = capitalize_first(f"{format_alternatives(record.serious)} bugs open".strip())
    chart = ChartBuilder("Days before shipping", y_title, height)
    days_to_release = release_time - bugs.end
    max_days = min(release_time - 1, max(_COMPARISON_DAYS, 2 * days_to_release))
    days = np.arange(max(release_time - max_days, 1), bugs.end + 1)
    open_counts = bugs.open_at(days, record.serious)
    y_max = _compute_y_max(backlog, open_counts)
    for release, line_style in zip(record.recent, _PAST_RELEASE_STYLES, strict=False):
        curve = release.curve[: int(max_days) + 1]
        chart.add_line(np.arange(len(curve)), curve, release.name, line_style, 1.6)
        y_max = max(y_max, float(curve.max()))
    chart.add_line(
        release_time - days, open_counts, comparison.release_name, LineStyle(ACCENT_COLOR), 3.2
    )
    _add_quantile_fan(chart, release_time - backlog.times, backlog)
    if limit is not None:
        chart.add_line(
            [max_days, 0], [limit, limit], "Your limit", LineStyle(_LIMIT_COLOR, "dash"), 1.6
        )
    chart.add_vertical_line(days_to_release, "now", side="left")
    chart.set_y_range(-0.03 * y_max, 1.05 * max(y_max, limit or 0))
    chart.set_x_range(max_days, 0)
    return chart.build_figure()


def _create_probability_axes(data: Bugs | FailureData, title: str, height: int) -> ChartBuilder:
    """Return a chart builder with the time axis of `data` and a percentage axis named `title`."""
    chart = ChartBuilder(Timeline(data), title, height)
    chart.y_axis |= {"tickformat": ".0%", "hoverformat": ".0%", "range": [-0.02, 1.04]}
    return chart


def build_readiness_by_date_chart(
    assessment: Readiness, is_what_if: bool, height: int = 440
) -> LazyFigure:
    """Return a chart of the probability of meeting the criteria of `assessment`, by release date.

    `is_what_if` marks the joint probability as a what-if in the legend.
    """
    chart = _create_probability_axes(assessment.data, "Chance, if released then", height)
    target_time = assessment.first_time(GOOD_PROBABILITY)
    stop_index = (
        np.searchsorted(assessment.times, max(assessment.dense_until, target_time or 0)) + 1
    )
    times, criteria = assessment.times[:stop_index], assessment.criteria
    if len(criteria) > 1:
        for index, (criterion, probabilities) in enumerate(
            zip(criteria, assessment.chances_over_time, strict=True)
        ):
            name = capitalize_first(describe_criterion(assessment, criterion))
            chart.add_line(
                times, probabilities[:stop_index], name, get_series_style(index + 1), 1.6
            )
    joint_label = "All criteria (what-if)" if is_what_if else "All criteria"
    chart.add_line(
        times, assessment.chance_over_time[:stop_index], joint_label, LineStyle(ACCENT_COLOR), 3.4
    )
    chart.add_line(
        times[[0, -1]],
        [GOOD_PROBABILITY] * 2,
        "80%",
        LineStyle(OBSERVED_COLOR, "dot"),
        1,
        legend=False,
    )
    chart.add_markers(
        assessment.at, assessment.chance, "On your date", ACCENT_COLOR, 11, legend=False
    )
    chart.add_vertical_line(assessment.at, "release", ACCENT_COLOR)
    return chart.build_figure()


def build_readiness_history_chart(history: ProbabilityHistory, height: int = 280) -> LazyFigure:
    """Return a chart of the probability at each of the earlier times in `history`."""
    times, probabilities = history.times, history.probabilities
    chart = _create_probability_axes(history.data, "Chance for your date", height)
    chart.add_line(times, probabilities, "As it stood then", LineStyle(ACCENT_COLOR), legend=False)
    chart.add_markers(times, probabilities, "As it stood then", ACCENT_COLOR, 8, legend=False)
    chart.layout["margin"]["t"] = 10
    return chart.build_figure()
