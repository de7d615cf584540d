"""Renders results on the page. Text is escaped, so it is not interpreted as Markdown or HTML."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from srgm_ui.formatting.text import escape_markdown
from srgm_ui.presentation.chart_builder import ImageMetadata, LazyFigure
from srgm_ui.presentation.content import Summary, Table, render_macro
from srgm_ui.presentation.live_chart import LiveChart
from srgm_ui.web.scripts import is_in_browser
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.components import render_live_chart_component

_PROGRESS_BAR_DELAY = 0.4  # seconds before a progress bar appears, to avoid flicker
CHART_SUBTITLE_KEY = "what the page's charts show"  # session state key of the default subtitle
DOWNLOAD_PREFIX_KEY = "download file prefix"  # session state key; the prefix marks simulated data

ChartSubtitle = str | Callable[[], str]  # a callable defers slow text until the chart is sent


def render_summary(summary: Summary) -> None:
    """Render the headline, details and statistics of `summary`."""
    st.html(render_macro("answer", summary))


def render_summary_card(label: str, summary: Summary) -> None:
    """Render `summary` as a compact card under `label`."""
    st.html(render_macro("card", label, summary))


def render_warning(text: str) -> None:
    """Render `text` as a warning."""
    st.html(render_macro("caution", text))


def render_data_warnings(file_name: str, warnings: Sequence[str]) -> None:
    """Render the `warnings` that may invalidate every result from the file `file_name`."""
    if warnings:
        st.html(render_macro("warnings", file_name, warnings))


def render_session_notice() -> None:
    """Render the session's pending notice, if any, and clear it."""
    if text := get_session().notice:
        render_warning(text)
        get_session().notice = ""


def render_bullet_list(items: Iterable[str]) -> None:
    """Render `items` as a bulleted list."""
    st.html(render_macro("bullets", list(items)))


def render_caption(text: str) -> None:
    """Render `text` as a small caption."""
    st.html(render_macro("footnote", text))


def render_label(text: str) -> None:
    """Render `text` in the style of a widget label."""
    st.html(render_macro("label", text))


def render_text_line(text: str) -> None:
    """Render `text` as a line of body text."""
    st.html(render_macro("line", text))


def render_error(text: str) -> None:
    """Render `text` as an error message."""
    st.error(escape_markdown(text), icon=":material/error:")


@contextmanager
def _wrap_with_save_buttons(
    figure: LazyFigure, key: str, title: str, subtitle: ChartSubtitle = ""
) -> Iterator[None]:
    """Wrap the chart that the `with` block renders, and add buttons that save `figure` as
    an image.
    """
    with st.container(gap=None, key=f"chart-{key}"):
        yield
        subtitle_text = subtitle() if callable(subtitle) else subtitle
        image_spec = ImageMetadata.from_figure(
            figure, subtitle_text or st.session_state.get(CHART_SUBTITLE_KEY, ""), title
        )
        st.html(render_macro("save_buttons", image_spec))


def render_chart(figure: LazyFigure, key: str, title: str = "", subtitle: str = "") -> None:
    """Render `figure` with buttons that save it as an image.

    `title` and `subtitle` head the saved image. They default to the y-axis title and the
    description of the page's data.
    """
    with _wrap_with_save_buttons(figure, key, title, subtitle):
        st.plotly_chart(figure, key=f"plot-{key}", config={"displayModeBar": False})


def render_live_chart(
    content: LazyFigure | LiveChart, key: str, title: str = "", subtitle: ChartSubtitle = ""
) -> None:
    """Render a chart that a slider controls, and that is updated in place."""
    live_chart = content if isinstance(content, LiveChart) else LiveChart(content)
    with _wrap_with_save_buttons(live_chart.figure, key, title, subtitle):
        render_live_chart_component(live_chart, key)


def create_what_if_columns() -> Sequence[DeltaGenerator]:
    """Return the columns for a slider card and its chart. On a phone, the chart stays visible."""
    with st.container(key="what-if-columns"):
        return st.columns([2, 5], gap="medium")


def render_live_summary(summary: Summary) -> None:
    """Render an empty `summary` whose text a live chart fills in.

    Sending the text here as well would overwrite that of a later slider position. Without a
    browser, the text is included.
    """
    placeholder = Summary("", metrics=[stat._replace(value="") for stat in summary.metrics])
    st.html(render_macro("answer", placeholder if is_in_browser() else summary, True))


def render_live_text(name: str, text: str, is_caption: bool = False) -> None:
    """Render a line whose text a live chart fills in by `name`, like `render_live_summary`."""
    st.html(
        render_macro(
            "live_line", name, "" if is_in_browser() else text, "footnote" if is_caption else "line"
        )
    )


def render_heading(text: str) -> None:
    """Render `text` as a section heading."""
    st.subheader(escape_markdown(text), anchor=False)


def render_csv_download(
    name: str, build: Callable[[], bytes], label: str = "CSV", is_template: bool = False
) -> None:
    """Render a button that downloads `build()` as a CSV file named after `name`.

    The file name has a prefix if the data are simulated, unless `is_template` is true.
    """
    prefix = "" if is_template else st.session_state.get(DOWNLOAD_PREFIX_KEY, "")
    st.download_button(
        label,
        build,
        prefix + "-".join(name.lower().replace(",", "").replace(":", "").split()) + ".csv",
        "text/csv",
        key=f"download-{name}",
        icon=":material/download:",
        type="tertiary",
        on_click="ignore",
    )


def render_table(table: Table, downloadable: bool = True) -> None:
    """Render `table`, with its heading and a CSV download if `downloadable` is true."""
    with st.container(gap="xsmall"):
        if downloadable:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                render_heading(table.name)
                render_csv_download(table.name, table.to_csv)
        st.html(render_macro("table", table))


def render_method_expander(text: str) -> None:
    """Render an expander with the formula and method.

    `text` is trusted Markdown, and not escaped.
    """
    with st.expander("How this is worked out", icon=":material/functions:"):
        st.markdown(text)


@contextmanager
def track_progress(label: str) -> Iterator[Callable[[float], None]]:
    """Show a spinner with `label`, and yield a callback that takes the completed fraction.

    The progress bar appears only after `_PROGRESS_BAR_DELAY`.
    """
    start_time = time.monotonic()
    with st.container(key=f"working-{label}"), st.spinner(label):
        placeholder = st.empty()

        def report_progress(fraction: float) -> None:
            if time.monotonic() - start_time > _PROGRESS_BAR_DELAY:
                placeholder.progress(fraction)

        yield report_progress
        placeholder.empty()
