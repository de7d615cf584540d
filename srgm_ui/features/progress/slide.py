"""Lays out the weekly slide: a title, the progress chart and five figures on one 16:9 figure."""

import html
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import Any

from srgm_ui.features.progress.analysis import WeeklyStatus
from srgm_ui.features.progress.charts import build_progress_chart
from srgm_ui.features.progress.slide_metrics import METRIC_COUNT, list_slide_metrics
from srgm_ui.features.progress.summary import describe_finish, summarize_open_at_target
from srgm_ui.presentation.chart_builder import LazyFigure
from srgm_ui.presentation.content import Metric
from srgm_ui.presentation.slide import Slide

DEFAULT_TITLE = "Test progress"
# All lengths are in pixels, from the top left corner.
_WIDTH, _HEIGHT, _MARGIN = 1280, 720, 44
_PLOT_LEFT, _PLOT_RIGHT, _PLOT_TOP, _PLOT_BOTTOM = 124, 812, 168, 572
_PANEL_LEFT, _PANEL_TOP, _PANEL_BOTTOM, _PANEL_PADDING = 900, 128, 668, 14
_FOOTER_TOP, _FOOTER_LINE_LENGTH, _MAX_FOOTER_LINES = 674, 195, 2
_MAX_TITLE_SIZE, _MIN_TITLE_SIZE = 34, 16
_CHARACTER_WIDTH = 0.58  # of a narrow character, as a fraction of the font size
_TEXT_COLOR, _MUTED_COLOR, _WARNING_COLOR = "#1c2233", "#555c70", "#a84a00"
_GRID_COLOR, _PANEL_COLOR = "#e6e8ef", "#f3f4fa"


def _measure_text(text: str) -> float:
    """Return the estimated width of `text`, as a multiple of the font size."""
    return sum(
        1.05 if unicodedata.east_asian_width(character) in "WF" else _CHARACTER_WIDTH
        for character in text
    )


def _fit_text(text: str, width: float, max_size: float, min_size: float) -> tuple[str, float]:
    """Return `text` and the font size at which it fits `width`; truncated if `min_size` is too
    large.
    """
    size = max(min(max_size, width / max(_measure_text(text), 1)), min_size)
    while _measure_text(text) * size > width + 1:
        text = f"{text[:-2]}…"
    return text, size


def _build_text(
    text: str, x: float, y: float, size: float, color: str = _TEXT_COLOR, is_bold: bool = False
) -> dict[str, Any]:
    """Return an annotation that shows `text` literally, with its top left corner at `x`, `y`."""
    # A control character is invalid in SVG.
    lines = [
        "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in line)
        for line in text.split("\n")
    ]
    return {
        "text": "<br>".join(html.escape(line, quote=False) for line in lines),
        "xref": "paper",
        "yref": "paper",
        "x": x / _WIDTH,
        "y": 1 - y / _HEIGHT,
        "xanchor": "left",
        "yanchor": "top",
        "align": "left",
        "borderpad": 0,
        "showarrow": False,
        "font": {"size": size, "color": color, "weight": "bold" if is_bold else "normal"},
    }


def _build_panel(metrics: Sequence[Metric]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the shapes and the annotations of one box for each of `metrics`."""
    pitch, x = (_PANEL_BOTTOM - _PANEL_TOP) / METRIC_COUNT, _PANEL_LEFT + _PANEL_PADDING
    shapes, annotations = [], []
    for index, metric in enumerate(metrics):
        top = _PANEL_TOP + index * pitch
        shapes.append(
            {
                "type": "rect",
                "xref": "paper",
                "yref": "paper",
                "x0": _PANEL_LEFT / _WIDTH,
                "x1": 1 - _MARGIN / _WIDTH,
                "y0": 1 - top / _HEIGHT,
                "y1": 1 - (top + pitch - 6) / _HEIGHT,
                "fillcolor": _PANEL_COLOR,
                "line": {"width": 0},
            }
        )
        annotations += [
            _build_text(metric.label, x, top + 6, 15, _MUTED_COLOR),
            _build_text(metric.value, x, top + 24, 28, is_bold=True),
            _build_text(metric.note, x, top + 60, 14, _MUTED_COLOR),
        ]
    return shapes, [annotation for annotation in annotations if annotation["text"]]


def _build_heading(status: WeeklyStatus, title: str) -> list[dict[str, Any]]:
    """Return the annotations of `title`, and of the sentences with the main results of `status`."""
    width = _WIDTH - 2 * _MARGIN
    title, size = _fit_text(title, width, _MAX_TITLE_SIZE, _MIN_TITLE_SIZE)
    sentences = [describe_finish(status), summarize_open_at_target(status).headline]
    as_of = status.timeline.format_time(status.current.data.end)
    message = " ".join(filter(None, [f"As of {as_of}.", *sentences]))
    return [
        _build_text(title, _MARGIN, 30 + (_MAX_TITLE_SIZE - size), size, is_bold=True),
        _build_text(message, _MARGIN, 80, 19),
    ]


def _build_footer(scope: str, warnings: Sequence[str], notes: Sequence[str]) -> dict[str, Any]:
    """Return the annotation of `scope`, `warnings` and `notes`, truncated to the footer."""
    text = textwrap.fill(
        " ".join([scope, *warnings, *notes]),
        _FOOTER_LINE_LENGTH,
        max_lines=_MAX_FOOTER_LINES,
        placeholder=" …",
    )
    return _build_text(text, _MARGIN, _FOOTER_TOP, 12, _WARNING_COLOR if warnings else _MUTED_COLOR)


def _embed_chart(chart: LazyFigure) -> dict[str, Any]:
    """Return the layout of `chart` with its plot area moved to the left part of the slide."""
    layout = chart.spec["layout"]
    bottom, top = 1 - _PLOT_BOTTOM / _HEIGHT, 1 - _PLOT_TOP / _HEIGHT
    axis_style = {"automargin": False, "gridcolor": _GRID_COLOR, "ticklabelstandoff": 4}
    axes = {
        name: layout[name] | axis_style for name in ("xaxis", "yaxis", "yaxis2") if name in layout
    }
    axes["xaxis"] |= {"domain": [_PLOT_LEFT / _WIDTH, _PLOT_RIGHT / _WIDTH], "showline": True}
    for axis in axes.values():
        axis["title"] = axis["title"] | {"standoff": 10}
    axes["yaxis"] |= {"domain": [bottom, top]}
    if layout["xaxis"].get("type") == "date":
        axes["xaxis"]["title"] = {"text": ""}
    legend_top = _PLOT_BOTTOM + (40 if layout["xaxis"].get("type") == "date" else 62)
    return {
        **axes,
        "shapes": [shape | {"y0": bottom, "y1": top} for shape in layout["shapes"]],
        "annotations": [
            annotation | {"y": top, "font": annotation["font"] | {"size": 15}}
            for annotation in layout["annotations"]
        ],
        "legend": layout["legend"]
        | {
            "x": _MARGIN / _WIDTH,
            "y": 1 - legend_top / _HEIGHT,
            "yanchor": "top",
            "font": {"size": 13},
            "bgcolor": "rgba(0,0,0,0)",
        },
    }


def build_slide(
    status: WeeklyStatus, title: str, scope: str, warnings: Sequence[str], notes: Sequence[str]
) -> Slide:
    """Return the slide of `status` under `title`, above `scope`, `warnings` and `notes`."""
    title = " ".join(title.split()) or DEFAULT_TITLE
    chart, metrics = build_progress_chart(status), list_slide_metrics(status)
    layout, (shapes, annotations) = _embed_chart(chart), _build_panel(metrics)
    layout["shapes"] += shapes
    layout["annotations"] += [
        *_build_heading(status, title),
        *annotations,
        _build_footer(scope, warnings, notes),
    ]
    layout |= {
        "width": _WIDTH,
        "height": _HEIGHT,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        "font": {"family": "Arial, Helvetica, sans-serif", "size": 14, "color": _TEXT_COLOR},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
        "template": {},
    }
    calendar, end = status.current.data.calendar, status.current.data.end
    metric_texts = [f"{metric.label}: {metric.value}." for metric in metrics]
    return Slide(
        LazyFigure({"data": chart.spec["data"], "layout": layout}),
        " ".join([f"{title}.", *metric_texts]),
        f"test-progress-{calendar.date_at(end)}" if calendar else "test-progress",
    )
