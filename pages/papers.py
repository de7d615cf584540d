"""The Papers page: the five papers, recomputed."""

import streamlit as st

from srgm_ui.features.papers import PAPERS
from srgm_ui.features.papers.view import (
    render_case_buttons,
    render_paper_card,
    render_paper_details,
)
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs

PAPER_OPTIONS = {key: paper.name for key, paper in PAPERS.items()} | {"all": "All five"}

start_page("papers", "The five papers behind this tool, recomputed from their own data.")
with st.container(horizontal=True, horizontal_alignment="distribute"):
    selected_paper = PAPERS.get(inputs.render_view_selector("paper", PAPER_OPTIONS))
    if selected_paper:
        render_case_buttons(selected_paper)
if selected_paper:
    render_paper_details(selected_paper)
else:
    with st.container(gap="xsmall"):
        for paper in PAPERS.values():
            render_paper_card(paper)
