"""Builds Plotly figures with consistent titles, escaping, downsampling and style."""

import html
import re
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray

from srgm_core.data import Floats
from srgm_ui.formatting.text import format_number
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.palette import OBSERVED_COLOR, LineStyle, with_opacity

REPORT_CHART_HEIGHT = 320
MAX_TRACE_POINTS = 3000


class LazyFigure(go.Figure):
    """A Plotly figure that is built from the dict `spec` on first use. Sliders need only `spec`."""

    def __init__(self, spec: dict[str, Any]) -> None:
        self.__dict__.update(spec=spec)

    def __getattr__(self, name: str) -> Any:
        # A single update, because sessions share the papers' figures.
        if len(self.__dict__) == 1:
            self.__dict__.update(vars(go.Figure(self.spec, _validate=False)))
        return object.__getattribute__(self, name)


def downsample_indices(
    x: Floats, y: Floats, max_points: int = MAX_TRACE_POINTS
) -> NDArray[np.intp]:
    """Return the indices of at most `max_points` points to draw, for ascending `x`.

    Each bin of `x` keeps its first, last, lowest and highest point.
    """
    if len(x) <= max_points:
        return np.arange(len(x))
    bin_edges = np.linspace(x[0], x[-1], max_points // 4, endpoint=False)
    starts = np.unique(np.searchsorted(x, bin_edges))
    stops = np.append(starts[1:], len(x))
    indices = [
        (start, stop - 1, start + y[start:stop].argmin(), start + y[start:stop].argmax())
        for start, stop in zip(starts, stops, strict=True)
    ]
    return np.unique(indices)


def _escape_label(text: str) -> str:
    """Escape `text`, because Plotly labels render HTML."""
    return html.escape(text, quote=False)


class ChartBuilder:
    """A builder that collects traces as dicts, because Plotly's validation would slow down
    sliders.
    """

    def __init__(self, x: str | Timeline, y_title: str, height: int = 400) -> None:
        self._timeline = x if isinstance(x, Timeline) else None
        self._traces: list[dict[str, Any]] = []
        self._x_extent: list[float] = []
        self._x_range: list[float] = []
        x_title = x.axis_title if isinstance(x, Timeline) else x
        axis_defaults = {
            "automargin": True,
            "zeroline": False,
            "exponentformat": "power",
            "minexponent": 6,
        }
        self.x_axis: dict[str, Any] = {"title": {"text": _escape_label(x_title)}, **axis_defaults}
        self.y_axis: dict[str, Any] = {"title": {"text": _escape_label(y_title)}, **axis_defaults}
        self.x_axis["separatethousands"] = self.y_axis["separatethousands"] = True
        self.x_axis["hoverformat"] = self.y_axis["hoverformat"] = ",.5~r"
        if self._timeline and self._timeline.data.calendar:
            self.x_axis |= {"type": "date", "hoverformat": "%-d %b %Y"}
            self.x_axis["tickformatstops"] = [
                {"dtickrange": [None, 2.4e9], "value": "%-d %b"},
                {"dtickrange": [2.4e9, None], "value": "%b %Y"},
            ]
        self.layout: dict[str, Any] = {
            "height": height,
            "margin": {"l": 10, "r": 14, "t": 34, "b": 10},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.06,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "hoverlabel": {"namelength": -1},
            "template": {"layout": {"hovermode": "closest"}},
            "shapes": [],
            "annotations": [],
        }

    def _to_x_positions(self, values: ArrayLike) -> Any:
        """Return `values` as x coordinates, converted by the timeline if there is one."""
        times = np.asarray(values, float)
        if not self._timeline:
            return times
        if (finite_times := np.extract(np.isfinite(times), times)).size:
            self._x_extent += [finite_times.min(), finite_times.max()]
        return self._timeline.to_axis_values(values)

    def add_trace(
        self, x: ArrayLike, y: ArrayLike, name: str, legend: bool = True, **style: Any
    ) -> None:
        """Add a downsampled scatter trace with the Plotly attributes `style`."""
        x_values, y_values = np.atleast_1d(x), np.atleast_1d(np.asarray(y, dtype=float))
        indices = downsample_indices(x_values, y_values)
        y_values = np.where(np.abs(y_values) < 1e100, y_values, np.nan)
        trace = {
            "type": "scatter",
            "x": self._to_x_positions(x_values[indices]),
            "y": y_values[indices],
            "name": _escape_label(name),
        }
        self._traces.append({**trace, "showlegend": legend, **style})

    def add_line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str,
        line_style: LineStyle,
        width: float = 2.2,
        **style: Any,
    ) -> None:
        """Add a line through `x` and `y`, drawn in `line_style`."""
        line = {
            "color": line_style.color,
            "dash": line_style.dash,
            "width": width * line_style.width_factor,
        }
        self.add_trace(x, y, name, mode="lines", line=line | style.pop("line", {}), **style)

    def add_markers(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str,
        color: str = OBSERVED_COLOR,
        size: int = 6,
        symbol: str = "circle",
        **style: Any,
    ) -> None:
        """Add markers at `x` and `y`."""
        marker = {"color": color, "size": size, "symbol": symbol}
        self.add_trace(x, y, name, mode="markers", marker=marker, **style)

    def add_band(
        self,
        x: Floats,
        low: ArrayLike,
        high: ArrayLike,
        name: str,
        color: str,
        opacity: float = 0.16,
        shape: str = "linear",
        **style: Any,
    ) -> None:
        """Add a filled band between `low` and `high`, with the Plotly attributes `style`."""
        edge_style: dict[str, Any] = {
            "mode": "lines",
            "line": {"width": 0, "color": color, "shape": shape},
            "legendgroup": _escape_label(name),
            **style,
        }
        self.add_trace(x, low, name, legend=False, **edge_style)
        self.add_trace(
            x, high, name, fill="tonexty", fillcolor=with_opacity(color, opacity), **edge_style
        )

    def add_contour(self, x: Floats, y: Floats, z: Floats, **style: Any) -> None:
        """Add a contour trace of `z` over `x` and `y`."""
        defaults = {"showscale": False, "showlegend": False, "autocontour": False}
        self._traces.append({"type": "contour", "x": x, "y": y, "z": z, **defaults, **style})

    def add_vertical_line(
        self, x: float, label: str, color: str = OBSERVED_COLOR, side: str = "right"
    ) -> None:
        """Add a vertical line at `x`, with `label` on its left or right `side`."""
        position = self._to_x_positions([x])[0]
        line = {"color": color, "width": 1.2, "dash": "dot"}
        shape = {"type": "line", "x0": position, "x1": position, "y0": 0, "y1": 1, "yref": "paper"}
        self.layout["shapes"].append({**shape, "line": line})
        anchor = {"xanchor": "left" if side == "right" else "right", "yanchor": "bottom"}
        annotation = {
            "x": position,
            "y": 0.985,
            "yref": "paper",
            "text": _escape_label(label),
            "showarrow": False,
        }
        self.layout["annotations"].append(
            {**annotation, **anchor, "font": {"color": color, "size": 12}}
        )

    def add_shaded_region(
        self, start: float, stop: float, color: str, opacity: float = 0.08
    ) -> None:
        """Shade the x range from `start` to `stop`."""
        x0, x1 = self._to_x_positions([start, stop])
        shape = {"type": "rect", "x0": x0, "x1": x1, "y0": 0, "y1": 1, "yref": "paper"}
        fill = {"fillcolor": with_opacity(color, opacity), "line": {"width": 0}, "layer": "below"}
        self.layout["shapes"].append(shape | fill)

    def set_x_range(self, start: float, stop: float) -> None:
        """Set the x axis to run from `start` to `stop`."""
        self._x_range = [start, stop]
        self.x_axis["range"] = list(self._to_x_positions([start, stop]))

    def set_y_range(self, low: float, high: float) -> None:
        """Set the y axis to run from `low` to `high`, unless that range is empty or not finite."""
        if np.isfinite([low, high]).all() and low < high:
            self.y_axis["range"] = [float(low), float(high)]

    def build_figure(self) -> LazyFigure:
        """Return the figure with the traces and layout collected so far."""
        x_axis = self.x_axis
        if self._timeline:
            times = self._x_range or self._x_extent or [0, self._timeline.data.end]
            x_axis = x_axis | self._timeline.build_working_day_axis(min(times), max(times))
        layout = {**self.layout, "xaxis": x_axis, "yaxis": self.y_axis}
        return LazyFigure({"data": self._traces, "layout": layout})


def with_fixed_margins(figure: LazyFigure) -> dict[str, Any]:
    """Return the line chart `figure` as a dict with fixed margins, for redrawing during a drag.

    The legend is hidden, because the page draws it.
    """
    layout = figure.spec["layout"] | {"showlegend": False}
    for axis in ("xaxis", "yaxis"):
        layout[axis] = layout[axis] | {"automargin": False}
    y_max = layout["yaxis"].get("range", [0, 1e4])[1]
    left_margin = 44 + 7 * len(format_number(y_max))
    layout["margin"] = {"l": left_margin, "r": 14, "t": 22, "b": 52, "pad": 4, "autoexpand": False}
    return {"data": figure.spec["data"], "layout": layout}


class ImageMetadata(NamedTuple):
    """The title, data source and file name of an exported chart image."""

    title: str
    source: str
    file: str

    @classmethod
    def from_figure(cls, figure: LazyFigure, source: str, title: str = "") -> ImageMetadata:
        """Return the metadata of `figure`. The `title` defaults to its y axis title."""
        title = title or html.unescape(figure.spec["layout"]["yaxis"]["title"]["text"])
        data_name = source.split(":")[0][:40]
        return cls(title, source, "-".join(re.findall(r"\w+", f"{title[:60]} {data_name}".lower())))
