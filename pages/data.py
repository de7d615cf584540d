"""The Data page: load data, and review or change how they were read."""

import streamlit as st

from srgm import DataError, FailureCounts
from srgm.reading import FileOutline, Reading
from srgm_ui.features.data.charts import build_cumulative_chart, build_failure_rate_chart
from srgm_ui.features.data.corrections import has_gaps_layout, is_same_reading
from srgm_ui.features.data.edit_grid import render_edit_tab
from srgm_ui.features.data.export_instructions import EXPORT_INSTRUCTIONS
from srgm_ui.features.data.input_tabs import (
    render_effort_uploader,
    render_load_failure_panel,
    render_paste_tab,
    render_project_tab,
    render_templates_tab,
    render_upload_tab,
)
from srgm_ui.features.data.reader_controls import (
    render_all_reader_options,
    render_main_reader_options,
)
from srgm_ui.features.data.summary import summarize_data
from srgm_ui.features.data.tables import build_data_table
from srgm_ui.features.data.value_mapping import render_value_mapping_editor
from srgm_ui.features.forecast.summary import summarize_time_scale_backtest
from srgm_ui.features.scope.controls import render_time_scale_input
from srgm_ui.presentation.content import Table
from srgm_ui.project.samples import SAMPLES
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web.navigation import render_page_link
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import (
    render_bullet_list,
    render_caption,
    render_chart,
    render_csv_download,
    render_heading,
    render_summary,
    render_summary_card,
    render_table,
    render_warning,
    track_progress,
)

project = start_page("data")
data, load_failure = project.unfiltered_data, get_session().load_failure

tab_titles = ["Upload", "How to export", "Paste", "Edit", "Templates", "Open a project"]
upload_pane, export_pane, paste_pane, edit_pane, templates_pane, project_pane = st.tabs(tab_titles)
with upload_pane:
    render_upload_tab()
with export_pane:
    if tracker := st.pills("Which tracker do you use?", list(EXPORT_INSTRUCTIONS)):
        st.markdown(EXPORT_INSTRUCTIONS[tracker])
with paste_pane:
    render_paste_tab()
with edit_pane:
    render_edit_tab()
with templates_pane:
    render_templates_tab()
with project_pane:
    render_project_tab()
with st.container():
    render_load_failure_panel()

source = get_session().active_source
has_load_failed = source is not project.source
reading: Reading | FileOutline
try:
    reading = source.outline if has_load_failed else source.reading
# a saved project keeps its data even if the current reader rejects its file
except DataError:
    reading = source.outline

with st.container():
    if not has_load_failed:
        render_summary(summarize_data(data, project.all_bugs, gaps=has_gaps_layout(project)))
        with st.container(horizontal=True, vertical_alignment="center"):
            render_page_link("overview", "See what it means")
            notes = [SAMPLES[source.sample].origin] if source.sample else []
            if project.calendar_time_data is not data:
                notes.append("This is the whole file. The other pages can show a part of it.")
            if notes:
                render_caption(" ".join(notes))
        if isinstance(reading, Reading) and not is_same_reading(reading.timed, data):
            render_warning(
                "These counts were saved by an earlier release, which read the file otherwise."
            )
            st.button("Read the file again", on_click=get_session().reread_with_options)
        controls_column, chart_column = st.columns([2, 5], gap="medium")
        with controls_column, st.container(border=True):
            if isinstance(reading, Reading):
                render_main_reader_options(reading)
            if data.effort:
                render_time_scale_input(project)
                with track_progress("Trying each clock"):
                    time_scale_summary = summarize_time_scale_backtest(project)
                render_summary_card("Which clock?", time_scale_summary)
        with chart_column:
            left, right = st.columns(2)
            with left:
                render_chart(build_cumulative_chart(data, 280), "cumulative")
            with right:
                render_chart(build_failure_rate_chart(data, 280), "rate")
        if isinstance(reading, Reading):
            render_value_mapping_editor(source, reading)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            render_heading("How it was read")
            render_csv_download(
                "Data as read", lambda: build_data_table(data).to_csv(), "Data as read, CSV"
            )
        render_bullet_list(data.notes)
        if data.calendar and isinstance(data, FailureCounts):
            effort_expander = st.expander(
                "Add test effort by date", key="effort", on_change="rerun"
            )
            if effort_expander.open:
                with effort_expander:
                    render_effort_uploader()

with st.expander(
    "Read it differently", bool(has_load_failed and load_failure and not load_failure[1].choices)
):
    render_all_reader_options(source, reading)
with st.expander("The file's first rows", has_load_failed):
    preview_rows = (
        reading.preview.iloc[:30, :30]
        .map(lambda cell: cell[:80])
        .reset_index(allow_duplicates=True)
    )
    render_table(
        Table("First rows", list(preview_rows.columns), preview_rows.to_numpy().tolist()),
        downloadable=False,
    )
