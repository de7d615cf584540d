"""The sidebar below the menu: the data selector, the two downloads and the scope controls."""

import re
from collections import Counter
from collections.abc import Sequence

import streamlit as st

from srgm_ui.features.overview.release_form import needs_release_form
from srgm_ui.features.scope.controls import render_scope_controls
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import SAMPLES, build_sample_key
from srgm_ui.project.storage import project_file
from srgm_ui.report import build_report
from srgm_ui.web import browser_store
from srgm_ui.web.navigation import PAGES
from srgm_ui.web.session.state import Session, get_session
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.output import render_caption


def render_sidebar(session: Session, page_name: str) -> None:
    """Render the sidebar of `session` for the page `page_name`."""
    project = session.project
    with st.sidebar, st.container(gap="xsmall"):
        _render_data_selector(session)
        _render_download_buttons(session)
        if project.user_data_name:
            render_caption("A link to this page carries none of your data. Share a file instead.")
        browser_store.render_autosave()
        if _uses_scope(page_name, project):
            has_release_form = page_name == "overview" and needs_release_form(project)
            with_end = PAGES[page_name].applies_range_end
            render_scope_controls(project, has_release_form, with_end=with_end)
        browser_store.render_forget_data_button()


def _render_data_selector(session: Session) -> None:
    """Render the selector of recent projects, paper cases, stored projects and samples.

    Each reopens with the settings that it last had.
    """
    samples = {build_sample_key(name): name for name in SAMPLES}
    titles = _build_unique_titles(
        [project for project in session.history.recent if project.key not in samples]
    )
    stored_titles = {
        record.id: f"{record.title} ({record.saved_at_text})"
        for record in browser_store.list_unopened_records()
    }
    titles |= stored_titles | {key: SAMPLES[name].title for key, name in samples.items()}

    def open_selection(key: str | None) -> None:
        if key in samples:
            get_session().load_source(Source.from_sample(samples[key]))
        elif key in stored_titles:
            browser_store.request_stored_project(key)
        elif key:
            get_session().reopen_recent_project(key)

    keys, current_key = list(titles), session.project.key
    binding = bind_widget("data-in-use", open_selection, current_key, titles)
    st.selectbox("Data in use", keys, keys.index(current_key), titles.__getitem__, **binding)


def _build_unique_titles(projects: Sequence[Project]) -> dict[str, str]:
    """Return the titles of `projects` by key. Duplicates are numbered in order of last use."""
    titles, title_counts = {}, Counter[str]()
    for project in projects:
        title_counts[project.title] += 1
        occurrence = title_counts[project.title]
        titles[project.key] = (
            project.title if occurrence == 1 else f"{project.title} ({occurrence})"
        )
    return titles


def _render_download_buttons(session: Session) -> None:
    """Render the project and report downloads.

    Each file is built on click, with the latest settings.
    """
    project = session.project
    stem = project.source.sample or re.sub(r"\W+", "-", project.source.name.rsplit(".", 1)[0])[:60]
    with st.container(horizontal=True, gap="xxsmall", key="downloads"):
        for label, build, suffix, mime in (
            ("Save project", project_file.serialize_project, ".srgm.json", "application/json"),
            ("Download report", build_report, "-report.html", "text/html"),
        ):
            st.download_button(
                label,
                lambda build=build: build(session.project),  # type: ignore[misc]
                f"{stem}{suffix}",
                mime,
                on_click="ignore",
            )


def _uses_scope(page_name: str, project: Project) -> bool:
    """Return whether the scope of `project` affects the page `page_name`."""
    uses_scope = PAGES[page_name].uses_scope
    return uses_scope(project.settings) if callable(uses_scope) else uses_scope
