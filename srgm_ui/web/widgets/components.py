"""Custom slider and chart components that update during a drag, unlike `st.slider`.

Without a browser, they fall back to Streamlit's own slider and chart.
"""

import time
from collections.abc import Callable

import streamlit as st

from srgm_ui.formatting.text import escape_markdown
from srgm_ui.presentation.live_chart import LiveChart, Slider
from srgm_ui.presentation.slide import Slide
from srgm_ui.web.scripts import get_script_component, is_in_browser, run_browser_script
from srgm_ui.web.widgets.binding import bind_widget

_PLOTLY_LOADED_KEY = "the browser has loaded Plotly"  # session state key
_SLIDER_MOVED_KEY = "a slider has moved"  # session state key, set until the slider's chart is sent
# The browser processes a whole batch of elements before it paints. A chart with no client-side
# preview is therefore sent ahead of the rest of the page, which makes it about 25% faster.
_CHART_FLUSH_DELAY = 0.06  # seconds, about the time to paint the chart


def render_live_slider(slider: Slider, on_change: Callable[..., None]) -> None:
    """Render `slider`.

    `on_change` receives the value and, in a browser, the drag's coalesce key.
    """
    key = f"slider-{slider.name}"
    if not is_in_browser():
        _render_fallback_slider(slider, on_change, key)
        return

    last_handled_key = f"{key}-heard"

    def handle_slider_message() -> None:
        message = st.session_state[key].get("sent")
        # After an interrupted run, Streamlit can deliver an old message again.
        if message and message["stamp"] != st.session_state.get(last_handled_key):
            st.session_state[last_handled_key] = message["stamp"]
            st.session_state[_SLIDER_MOVED_KEY] = True
            on_change(float(message["value"]), str(message.get("gesture", "")))

    data = {"slider": slider._asdict(), "heard": st.session_state.get(last_handled_key)}
    get_script_component("slider")(key=key, data=data, on_sent_change=handle_slider_message)


def _render_fallback_slider(slider: Slider, on_change: Callable[[float], None], key: str) -> None:
    """Render `slider` as Streamlit's `select_slider`, for runs without a browser."""
    texts = dict(zip(slider.stops, map(escape_markdown, slider.texts), strict=True))
    st.select_slider(
        escape_markdown(slider.label),
        slider.stops,
        slider.value,
        texts.__getitem__,
        **bind_widget(key, on_change, slider.value),
    )


def render_live_chart_component(chart: LiveChart, key: str) -> None:
    """Render `chart` in the component that updates in place, or as a plain chart without a
    browser.
    """
    if not is_in_browser():
        st.plotly_chart(chart.figure, key=f"plot-{key}")
        return
    get_script_component("live-chart")(key=f"live-{key}", data={"chart": chart.to_json()})
    if st.session_state.pop(_SLIDER_MOVED_KEY, False) and not chart.preview:
        time.sleep(_CHART_FLUSH_DELAY)


def render_slide(slide: Slide) -> None:
    """Render `slide` as an image with save buttons, or as a plain chart without a browser."""
    if not is_in_browser():
        st.plotly_chart(slide.figure, key="plot-slide")
        return
    get_script_component("slide")(key="slide", data=slide.to_payload())


@st.fragment
def load_chart_scripts() -> None:
    """Load the slider and chart scripts, and Plotly, in the browser. Call this once per page."""
    if not is_in_browser():
        return

    def mark_plotly_loaded() -> None:
        st.session_state[_PLOTLY_LOADED_KEY] = True

    # The browser replies only once, since each reply starts a run.
    is_waiting = _PLOTLY_LOADED_KEY not in st.session_state
    run_browser_script(
        "mounts", "page", {"waitsForPlotly": is_waiting}, on_there_change=mark_plotly_loaded
    )
    if is_waiting:
        # Streamlit loads Plotly with its first chart, so render an empty one, which CSS hides.
        st.plotly_chart({"data": [{}], "layout": {"template": {}}}, key="script-plotly")
