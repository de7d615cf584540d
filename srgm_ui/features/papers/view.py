"""The Papers page's views of a paper, and opening a paper's case as a separate project."""

from collections.abc import Iterable

import streamlit as st

from srgm_ui.features.papers.paper import Paper, PaperFigure
from srgm_ui.features.papers.reproduction import AGREEMENT_RULE
from srgm_ui.formatting.text import format_list
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import DEFAULT_SAMPLE
from srgm_ui.project.settings import SETTINGS, filter_view_settings
from srgm_ui.project.updates.carry_over import open_unrelated_source, resume_project
from srgm_ui.web.navigation import build_page
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import (
    render_caption,
    render_chart,
    render_heading,
    render_summary,
    render_summary_card,
    render_table,
    track_progress,
)


def build_project_from_paper(
    paper: Paper, paper_figure: PaperFigure | None, current_project: Project
) -> Project:
    """Return a new project with the data and settings of `paper`, and those of `paper_figure`."""
    settings = dict(paper.settings)
    if paper_figure and paper_figure.page:
        settings |= paper_figure.settings
    # A case without failure data also opens on a sample, so that the user's project is unchanged.
    source = Source.from_sample(paper.sample or current_project.source.sample or DEFAULT_SAMPLE)
    project = open_unrelated_source(current_project, source).project
    return project.with_settings(**settings).with_paper_case(paper.name)


def find_paper_case(paper: Paper) -> Project | None:
    """Return the recent project that is the case of `paper`, if there is one."""
    return next(
        (case for case in get_session().history.recent if case.paper_case == paper.name), None
    )


def resume_paper_case(
    paper: Paper, paper_figure: PaperFigure | None, case: Project, current_project: Project
) -> tuple[Project, str]:
    """Return `case` with the settings of `paper_figure`, and a notice about the user's changes.

    Only the settings in which the figures of that page differ are reset. If `paper_figure` is None,
    all settings are kept.
    """
    paper_values = {name: case.settings[name] for name in paper.settings if name in case.settings}
    case = resume_project(case, current_project).with_settings(**paper_values)
    paper_figures = paper.reproduce().figures
    resumed = case
    if paper_figure:
        names = {
            name
            for other in paper_figures
            if other.page == paper_figure.page
            for name in other.settings
        }
        defaults = {name: value for name, value in paper.settings.items() if name in names}
        settings = filter_view_settings(paper.settings) | defaults | dict(paper_figure.settings)
        resumed = case.without_settings(names - settings.keys()).with_settings(**settings)

    presets = [paper.settings, *(other.settings for other in paper_figures)]
    preset_names = {"pins", *(name for preset in presets for name in preset)}
    changed = [
        name
        for name, value in case.settings.items()
        if name in preset_names
        and not SETTINGS[name].is_view
        and all(preset.get(name) != value for preset in presets)
    ]
    kept = [name for name in changed if resumed.settings.get(name) == case.settings[name]]
    sentences = []
    if kept:
        sentences.append(f"Your changes to this case are kept: {_format_labels(kept)}.")
    if replaced := [name for name in changed if name not in kept]:
        sentences.append(
            f"This figure has its own {_format_labels(replaced)}. Undo brings yours back."
        )
    return resumed, " ".join(sentences)


def _format_labels(names: Iterable[str]) -> str:
    """Return the quoted labels of the settings `names`, as a list in a sentence."""
    return format_list([f"“{SETTINGS[name].label}”" for name in names])


def open_paper_case(
    paper: Paper, paper_figure: PaperFigure | None = None, reset: bool = False
) -> None:
    """Open the case of `paper`, and switch to its page or to that of `paper_figure`.

    A case that was opened before keeps the user's changes, unless `reset` is true.
    """
    session, case = get_session(), find_paper_case(paper)
    if case and not reset:
        session.open_project(*resume_paper_case(paper, paper_figure, case, session.project))
    else:
        session.open_project(build_project_from_paper(paper, paper_figure, session.project))
    st.switch_page(build_page((paper_figure and paper_figure.page) or paper.page))


_ARROW_ICON = ":material/arrow_forward:"


def render_case_buttons(paper: Paper) -> None:
    """Render the button that opens the case of `paper`, and one that resets it if it is open."""
    label = f"Open this case and {paper.call_to_action}"
    with st.container(horizontal=True, width="content"):
        if find_paper_case(paper) and st.button("Reset the case", type="tertiary"):
            open_paper_case(paper, reset=True)
        if st.button(label, type="primary", icon=_ARROW_ICON, icon_position="right"):
            open_paper_case(paper)


def _format_finding(paper: Paper) -> str:
    """Return the sentence that states the finding of `paper`."""
    return f"{paper.name} finds that {paper.finding}."


def _format_reproduction_status(paper: Paper) -> str:
    """Return the sentences that state which results of `paper` were reproduced."""
    return f"Reproduced: {paper.reproduced}. Not reproduced: {paper.not_reproduced}."


def render_paper_card(paper: Paper) -> None:
    """Render a card with the finding of `paper`, and a button that opens its case."""
    with st.container(border=True):
        text_column, button_column = st.columns([11, 2], vertical_alignment="center")
        with text_column:
            topic = build_page(paper.page).title
            render_summary_card(
                topic, Summary(_format_finding(paper), _format_reproduction_status(paper))
            )
        if button_column.button(
            "Open this case", f"case-{paper.name}", icon=_ARROW_ICON, icon_position="right"
        ):
            open_paper_case(paper)


def _render_figure_card(paper: Paper, paper_figure: PaperFigure) -> None:
    """Render `paper_figure`, with a button that opens it on its page if it has one."""
    with st.container(border=True, gap=None, height="stretch"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            render_heading(paper_figure.title)
            if not paper_figure.page:
                # A spacer of button height keeps the chart aligned with its neighbor.
                st.container(height=40, width=1, border=False)
            elif st.button(
                f"Open in {build_page(paper_figure.page).title}",
                key=f"open-{paper_figure.title}",
                type="tertiary",
                icon=_ARROW_ICON,
                icon_position="right",
            ):
                open_paper_case(paper, paper_figure)
        subtitle = f"{paper.name}: recomputed from the paper's data"
        render_chart(
            paper_figure.figure, f"{paper.name}-{paper_figure.title}", paper_figure.title, subtitle
        )
        render_caption(paper_figure.note)


def render_paper_details(paper: Paper) -> None:
    """Render the finding of `paper`, then its recomputed figures and tables."""
    render_summary(
        Summary(_format_finding(paper), paper.idea, warnings=[_format_reproduction_status(paper)])
    )
    with track_progress("Recomputing the paper"):
        paper_figures, statements, tables = paper.reproduce()
    for row_start in range(0, len(paper_figures), 2):
        for column, paper_figure in zip(
            st.columns(2), paper_figures[row_start : row_start + 2], strict=False
        ):
            with column:
                _render_figure_card(paper, paper_figure)
    render_caption(
        "We have the figures' captions but not their images, so these are drawn from the paper's "
        f"equations and data, and may look different. {paper.note}"
    )
    render_table(statements)
    # Fill the columns one after the other, so that a phone shows the tables in the paper's order.
    half = len(tables) // 2
    for column, column_tables in zip(st.columns(2), (tables[:half], tables[half:]), strict=True):
        with column:
            for table in column_tables:
                render_table(table)
    render_caption(AGREEMENT_RULE)
    render_caption(paper.citation)
