"""The Models page's view of how the estimated total has moved, with a slider that replays it."""

from collections.abc import Mapping, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from srgm import Fit
from srgm_ui.features.models.replay import build_replay_chart, compute_replay, describe_replay_step
from srgm_ui.features.simulation.analysis import find_true_curve
from srgm_ui.presentation.chart_builder import LazyFigure
from srgm_ui.presentation.live_chart import LiveChart, Slider, build_frame_preview
from srgm_ui.project import Project
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    render_caption,
    render_live_chart,
    render_live_text,
    render_warning,
    track_progress,
)

_CHART_HEIGHT = 330


def render_replay_view(project: Project, fits: Sequence[Fit], controls: DeltaGenerator) -> None:
    """Render the replay chart for `fits` of `project`, with its slider in `controls`."""
    analysis = project.analysis
    with track_progress("Estimating from each earlier moment") as progress:
        steps = compute_replay(analysis, fits, progress)
    if len(steps) == 1:
        render_warning("There are too few failures or periods to replay the test.")
        return

    true_curve = find_true_curve(project)
    true_total = true_curve.total_faults if true_curve else None

    def build_frame(index: int) -> tuple[LazyFigure, Mapping[str, str]]:
        return build_replay_chart(steps, index, _CHART_HEIGHT, true_total), describe_replay_step(
            steps[index]
        )

    cutoffs = [float(step.data.end) for step in steps]
    preview = analysis.get_or_compute_large(
        ("replay frames", true_total, *fits),
        lambda: build_frame_preview(
            {cutoff: build_frame(index) for index, cutoff in enumerate(cutoffs)}
        ),
    )
    requested = project.settings.get("replay_time", cutoffs[-1])
    cutoff = min(cutoffs, key=lambda candidate: abs(candidate - requested))
    labels = list(map(analysis.timeline.format_time, cutoffs))
    slider = Slider("replay_time", "Replay the test up to", cutoffs, labels, cutoff)
    figure, lines = build_frame(cutoffs.index(cutoff))
    subject = repr([id(analysis.data), *map(id, fits)])
    chart = LiveChart(figure, preview, {slider.name: cutoff}, subject)
    with controls:
        inputs.render_setting_slider(slider)
    with st.container(gap="xsmall"):
        render_live_chart(chart, "replay", "How the estimated total has moved")
        for name, text in lines.items():
            render_live_text(name, text)
        render_caption(
            "Each point uses only the failures up to its time, and a calibrated total counts to "
            "twice that time. A gap means not converging, or no finite total."
        )
