"""Builds the reliability demonstration chart, and the charts that compare test plans."""

from collections.abc import Mapping

import numpy as np

from srgm import Demonstration, SequentialTest
from srgm_core.demonstration import FixedTest
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.palette import (
    ACCENT_COLOR,
    OBSERVED_COLOR,
    SERIES_COLORS,
    LineStyle,
    get_series_style,
)

_ACCEPT_COLOR, _REJECT_COLOR = SERIES_COLORS[2], SERIES_COLORS[3]
_MTBF_POINT_COUNT = 41


def build_demonstration_chart(result: Demonstration, unit: str, height: int = 420) -> LazyFigure:
    """Return a chart of the failures in `result` over the accept and reject regions.

    The axes are scaled to the verdict, which may come long before the data end.
    """
    test, end = result.test, float(result.times[-1])
    x_max = 1.3 * max(result.time + result.remaining, float(test.accept_at(2)))
    x_max = max(x_max, min(1.04 * end, 2 * x_max))
    time_per_failure = float(test.accept_at(1) - test.accept_at(0))
    x_values = np.array([0, float(test.accept_at(0)), x_max])
    accept, reject = (
        (x_values - float(line(0))) / time_per_failure for line in (test.accept_at, test.reject_at)
    )
    y_max = 1.12 * max(reject[-1], result.failures)

    chart = ChartBuilder(f"Time on test ({unit})", "Failures", height)
    chart.add_band(x_values, reject, np.full(3, y_max), "Reject", _REJECT_COLOR, 0.14)
    chart.add_band(x_values, np.zeros(3), np.maximum(accept, 0), "Accept", _ACCEPT_COLOR, 0.18)
    chart.add_line(x_values, reject, "Reject line", LineStyle(_REJECT_COLOR), 1.5, legend=False)
    chart.add_line(
        x_values[1:], accept[1:], "Accept line", LineStyle(_ACCEPT_COLOR), 1.5, legend=False
    )
    _add_region_label(chart, 0.02 * x_max, 0.96 * y_max, "Reject", _REJECT_COLOR, "left", "top")
    _add_region_label(chart, 0.98 * x_max, 0.02 * y_max, "Accept", _ACCEPT_COLOR, "right", "bottom")
    _add_region_label(
        chart,
        0.98 * x_max,
        (accept[-1] + reject[-1]) / 2,
        "Continue",
        OBSERVED_COLOR,
        "right",
        "top",
    )

    before_verdict_mask = (result.times <= result.time) & (result.totals <= result.failures)
    times, totals = (
        np.insert(
            values[: np.searchsorted(result.times, x_max, "right") + 1],
            before_verdict_mask.sum(),
            verdict_value,
        )
        for values, verdict_value in ((result.times, result.time), (result.totals, result.failures))
    )
    verdict_index = int(before_verdict_mask.sum())
    if len(times) > verdict_index + 1:
        chart.add_line(
            times[verdict_index:],
            totals[verdict_index:],
            "After the verdict",
            LineStyle(OBSERVED_COLOR),
            1.3,
        )
    if result.verdict == "continue":
        remaining_span = [result.time, result.time + result.remaining]
        chart.add_line(
            remaining_span,
            [result.failures] * 2,
            "Still to run",
            LineStyle(ACCENT_COLOR, "dot"),
            cliponaxis=False,
        )
    chart.add_line(
        times[: verdict_index + 1],
        totals[: verdict_index + 1],
        "The test",
        LineStyle(ACCENT_COLOR),
        2.6,
    )
    color = {"accept": _ACCEPT_COLOR, "reject": _REJECT_COLOR, "continue": ACCENT_COLOR}[
        result.verdict
    ]
    name = "Now" if result.verdict == "continue" else "Verdict"
    chart.add_markers(result.time, result.failures, name, color, 12, legend=False)
    chart.set_x_range(0, x_max)
    chart.set_y_range(-0.03 * y_max, y_max)  # The margin keeps a failure-free path off the axis.
    chart.y_axis["dtick"] = 1 if y_max < 10 else None
    return chart.build_figure()


def _add_region_label(
    chart: ChartBuilder, x: float, y: float, text: str, color: str, *anchors: str
) -> None:
    """Add `text` to `chart` at `x` and `y`, with the horizontal and vertical `anchors`."""
    position = {"x": float(x), "y": float(y), "xanchor": anchors[0], "yanchor": anchors[1]}
    font = {"color": color, "size": 15}
    chart.layout["annotations"].append(position | {"text": text, "showarrow": False, "font": font})


def build_test_comparison_charts(
    test: SequentialTest, fixed_tests_by_name: Mapping[str, FixedTest], unit: str, height: int = 360
) -> tuple[LazyFigure, LazyFigure]:
    """Return charts of the pass probability and the expected test length against the true MTBF."""
    true_mtbfs = test.mtbf * np.geomspace(1 / (2 * test.ratio), 4, _MTBF_POINT_COUNT)
    probabilities, lengths = test.prospects(true_mtbfs)
    probability_plot, length_plot = (
        ChartBuilder(f"True MTBF ({unit})", title, height)
        for title in ("Chance of passing (%)", f"Expected time on test ({unit})")
    )
    probability_plot.add_line(
        true_mtbfs, 100 * probabilities, "Sequential", LineStyle(ACCENT_COLOR), 2.6
    )
    length_plot.add_line(true_mtbfs, lengths, "Sequential", LineStyle(ACCENT_COLOR), 2.6)
    for index, (name, plan) in enumerate(fixed_tests_by_name.items(), 1):
        line_style = LineStyle(get_series_style(index).color, ("dash", "dot")[index % 2])
        probability_plot.add_line(true_mtbfs, 100 * plan.chance(true_mtbfs), name, line_style, 1.8)
        length_plot.add_line(true_mtbfs[[0, -1]], [plan.length] * 2, name, line_style, 1.8)
    probability_plot.set_y_range(0, 103)
    length_plot.set_y_range(
        0, 1.1 * max(lengths.max(), *(plan.length for plan in fixed_tests_by_name.values()))
    )
    for chart in (probability_plot, length_plot):
        chart.add_vertical_line(test.mtbf / test.ratio, "too poor", side="left")
        chart.add_vertical_line(test.mtbf, "target")
        chart.set_x_range(0, true_mtbfs[-1])
    return probability_plot.build_figure(), length_plot.build_figure()
