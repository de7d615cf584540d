"""A section of a report, and the rendering of sections as one HTML file."""

import json
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from srgm_ui.presentation.chart_builder import ImageMetadata, LazyFigure
from srgm_ui.presentation.content import Summary, Table, get_template_environment
from srgm_ui.presentation.live_chart import LiveChart, Slider, load_script
from srgm_ui.presentation.slide import Slide
from srgm_ui.project import Project

_SCRIPT_NAMES = ("slider", "live-chart", "save-chart", "slide")


class WhatIfPanel(NamedTuple):
    """Sliders that work without a server. Their chart updates the section's summary."""

    sliders: list[Slider]
    chart: LiveChart
    title: str
    lines: dict[str, str]  # Text below the chart, which updates each line by its key.


@dataclass
class ReportSection:
    """One section of the report. Its `slide` is shown above the report's heading."""

    title: str
    summary: Summary | None = None
    charts: list[LazyFigure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    what_if: WhatIfPanel | None = None
    slide: Slide | None = None


def _build_report_figure_spec(figure: LazyFigure) -> Any:
    """Return the JSON spec of `figure` with the styling that the dashboard's theme would supply."""
    spec = json.loads(figure.to_json())
    axis = {"gridcolor": "#e6e8ef", "title": {"standoff": 10}}
    font = {"family": "system-ui, sans-serif", "color": "#3c4358"}
    spec["layout"]["template"] = {"layout": {"font": font, "xaxis": axis, "yaxis": axis}}
    return spec


def render_document(
    title: str,
    project: Project,
    heading: str,
    sections: list[ReportSection],
    is_brief: bool = False,
) -> bytes:
    """Return `sections` of `project` as HTML under `title` and `heading`, with scripts inlined."""
    page = (
        get_template_environment()
        .get_template("report.html")
        .render(
            title=title,
            is_brief=is_brief,
            name=project.source.name,
            scope=heading,
            warnings=project.data.warnings,
            today=f"{date.today().day} {date.today():%B %Y}",
            sections=sections,
            figures=[
                _build_report_figure_spec(chart) for section in sections for chart in section.charts
            ],
            picture_of=ImageMetadata.from_figure,
            plotly=Markup(get_plotlyjs()),
            scripts=Markup("\n".join(map(load_script, _SCRIPT_NAMES))),
        )
    )
    return page.encode(errors="replace")
