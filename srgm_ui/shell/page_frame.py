"""The frame of every page: navigation, the sidebar and the heading."""

from collections.abc import Callable

import streamlit as st

from srgm_ui import find_static_file
from srgm_ui.features.data.value_mapping import render_value_mapping_link
from srgm_ui.features.scope.controls import render_period_prompt
from srgm_ui.features.scope.summary import format_data_heading, format_unfiltered_heading
from srgm_ui.features.simulation.analysis import find_simulation
from srgm_ui.project import Project
from srgm_ui.shell.sidebar import render_sidebar
from srgm_ui.web import browser_store, inputs, undo
from srgm_ui.web.navigation import PAGES, build_page, render_page_link
from srgm_ui.web.session.state import get_session
from srgm_ui.web.tab_binding import attach_tab_session
from srgm_ui.web.undo import sync_browser_state
from srgm_ui.web.widgets.binding import record_page_generation
from srgm_ui.web.widgets.components import load_chart_scripts
from srgm_ui.web.widgets.output import (
    CHART_SUBTITLE_KEY,
    DOWNLOAD_PREFIX_KEY,
    render_caption,
    render_data_warnings,
    render_session_notice,
)

APP_NAME = "SRGM Workbench"
_TAGLINE = "Software reliability growth models from five papers, on their data or on yours."
_QUICK_LINKS = (
    ("papers", "Explore the papers' data", "Laplace trends, model fits, sweeps and test plans."),
    ("cost", "Try the cost sliders", "Drag a price, and watch the best release move."),
    ("data", "Use your own data", "Drop in a failure log or a tracker's export."),
)
_ICON_PATH = str(find_static_file("icon.svg"))


def _set_up_navigation() -> st.Page:
    """Configure the layout and the navigation menu, and return the current page."""
    st.set_page_config(APP_NAME, _ICON_PATH, "wide", initial_sidebar_state=250)
    sections: dict[str, list[st.Page]] = {}
    for name, entry in PAGES.items():
        sections.setdefault(entry.section, []).append(build_page(name))
    st.session_state["navigated"] = True
    return st.navigation(sections, expanded=True)


def run_app() -> None:
    """Attach the session, render the styles, scripts and sidebar, and run the current page."""
    current_page = _set_up_navigation()
    st.set_page_config(f"{current_page.title} · {APP_NAME}")
    st.logo(str(find_static_file("logo.svg")), icon_image=_ICON_PATH, size="large")
    st.html(find_static_file("parts.css"))
    st.html(find_static_file("what-if.css"))
    st.html(find_static_file("dashboard.css"))
    session = attach_tab_session()
    record_page_generation()
    load_chart_scripts()
    undo.render_undo_buttons()
    sync_browser_state("page")
    st.session_state.pop(inputs.SCOPE_CHANGED_KEY, None)
    name = current_page.url_path or "overview"
    render_sidebar(session, name)
    current_page.run()


def start_page(name: str, subtitle: str | Callable[[Project], str] = "") -> Project:
    """Render the heading and the notices of the page `name`, and return the project to display.

    The subtitle describes the current data. A page that uses other data passes its own `subtitle`.
    """
    if "navigated" not in st.session_state:
        # On a fresh server Streamlit runs a file in pages/ without app.py, until navigation is set.
        _set_up_navigation()
        st.rerun()
    get_session().applies_range_end = PAGES[name].applies_range_end
    project = get_session().displayed_project
    st.session_state[DOWNLOAD_PREFIX_KEY] = (
        "simulated-" if not subtitle and find_simulation(project) else ""
    )
    subtitle = format_unfiltered_heading if name == "data" else subtitle
    subtitle = subtitle(project) if callable(subtitle) else subtitle
    with st.container(gap=None):
        st.title(APP_NAME if name == "overview" else PAGES[name].title, anchor=False)
        if name == "overview" and project.source.sample:
            render_caption(_TAGLINE)
            _render_quick_links()
        st.session_state[CHART_SUBTITLE_KEY] = subtitle or format_data_heading(project)
        render_caption(st.session_state[CHART_SUBTITLE_KEY])
        render_session_notice()
        browser_store.render_resume_offer()
        render_data_warnings(project.source.name, project.data.warnings)
        if name != "data":
            render_value_mapping_link(project.data.warnings, build_page("data"))
        if not subtitle:
            render_period_prompt(project)
    return project


def _render_quick_links() -> None:
    """Render the Overview's three cards of links for new users."""
    with st.container(key="ways-in"):
        for column, (name, label, description) in zip(st.columns(3), _QUICK_LINKS, strict=True):
            with column, st.container(border=True, gap=None, height="stretch"):
                render_page_link(name, label)
                render_caption(description)
