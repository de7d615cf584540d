"""The sliders and live charts that a page or the report sends to the browser."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from plotly.io.json import to_json_plotly

from srgm_ui import find_static_file
from srgm_ui.presentation.chart_builder import LazyFigure, with_fixed_margins

# The static files that make up each script. They share one scope, and need no build step.
_COST_SCRIPT_FILES = (
    "cost-sums",
    "cost-risk",
    "cost-words",
    "cost-picture",
    "cost-frame",
    "cost-scene",
)
_SCRIPT_FILES = {"live-chart": (*_COST_SCRIPT_FILES, "release-line", "live-chart")}


@cache
def load_script(name: str) -> str:
    """Return the JavaScript source of the script `name`, concatenated from its files."""
    files = _SCRIPT_FILES.get(name, (name,))
    return "\n".join(find_static_file(f"{file}.js").read_text("utf-8") for file in files)


class Slider(NamedTuple):
    """A slider that sets the setting `name` to one of `stops`, which are labeled by `texts`."""

    name: str
    label: str
    stops: list[float]
    texts: list[str]
    value: float

    @classmethod
    def from_stops(
        cls,
        name: str,
        label: str,
        stops: Sequence[float],
        value: float,
        format_value: Callable[[Any], str],
    ) -> Slider:
        """Return a slider over `stops` and `value`, merging those that `format_value` labels
        identically.
        """
        distinct_stops = sorted({format_value(stop): stop for stop in (*stops, value)}.values())
        texts = [format_value(stop) for stop in distinct_stops]
        return cls(name, label, [float(stop) for stop in distinct_stops], texts, float(value))


class LiveChart(NamedTuple):
    """A chart that the browser redraws from `preview`, without a server round trip.

    It follows the sliders named in `values`. The axes stay fixed while `subject` is unchanged.
    """

    figure: LazyFigure
    preview: Mapping[str, Any] | None = None
    values: Mapping[str, float] = {}
    subject: str = ""

    def to_json(self) -> str:
        """Return the chart as the JSON payload of the browser script."""
        return str(to_json_plotly(self._asdict() | {"figure": with_fixed_margins(self.figure)}))


def build_frame_preview(
    frames_by_stop: Mapping[float, tuple[LazyFigure, Mapping[str, str]]],
) -> dict[str, Any]:
    """Return the preview of one slider from the precomputed figure and captions at each stop.

    Most of a figure is the same at every stop, so each distinct part is sent only once.
    """
    parts: list[Any] = []
    part_indices: dict[bytes, int] = {}

    def get_part_index(part: Any) -> int:
        key = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        if key not in part_indices:
            part_indices[key] = len(parts)
            parts.append(part)
        return part_indices[key]

    def encode_fields(fields: Mapping[str, Any]) -> dict[str, int]:
        return {name: get_part_index(part) for name, part in fields.items()}

    encoded_frames = []
    for figure, captions in frames_by_stop.values():
        spec = with_fixed_margins(figure)
        traces = [encode_fields(trace) for trace in spec["data"]]
        encoded_frames.append(
            {"data": traces, "layout": encode_fields(spec["layout"]), "words": captions}
        )
    return {"stops": list(frames_by_stop), "frames": encoded_frames, "parts": parts}
