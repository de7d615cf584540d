"""The inputs that simulate a test from a fitted curve, and that draw it again."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import streamlit as st

from srgm import Fit
from srgm_ui.features.simulation.analysis import (
    SimulationSpec,
    create_simulated_project,
    find_simulation,
    resimulate_failures,
)
from srgm_ui.features.simulation.summary import describe_true_curve
from srgm_ui.formatting.text import escape_markdown, format_number
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import collect_selectable_fits
from srgm_ui.project.settings import MAX_SETTING_VALUE, MIN_POSITIVE_VALUE
from srgm_ui.project.settings.simulation import MAX_SIMULATED_FAULTS
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import build_widget_key
from srgm_ui.web.widgets.output import render_caption, render_warning

_MAX_DRAW_ATTEMPTS = 20
_MIN_FRACTION_FOUND = 0.01  # of the default curve; below it, a simulated test may find no fault


def render_simulation_controls(project: Project, displayed_fits: Sequence[Fit]) -> None:
    """Show "Simulate from this curve", or "Draw again" if `project` is simulated.

    Args:
        project: The project on the page.
        displayed_fits: The curves on the chart, which are offered first.
    """
    is_simulated = find_simulation(project) is not None
    with st.container(horizontal=True, gap="xsmall"):
        if is_simulated:
            st.button("Draw again", icon=":material/casino:", on_click=_redraw_with_next_seed)
        is_clicked = st.button(
            "Change the simulation" if is_simulated else "Simulate from this curve"
        )
    if is_clicked:
        _render_simulation_dialog(project, displayed_fits)


@st.dialog("Simulate a test")
def _render_simulation_dialog(project: Project, displayed_fits: Sequence[Fit]) -> None:
    """Show the inputs of a simulation, and open its data when the user confirms them."""
    current_spec = find_simulation(project)
    selected_spec = _select_curve(project, displayed_fits, current_spec)
    spec = _edit_test_size(selected_spec, project.data.unit) if selected_spec.is_valid() else None
    if not (spec and spec.is_valid()):
        render_warning("This curve cannot be computed for such a test. Choose another.")
        return
    expected_text = "It has no finite total."
    if spec.has_finite_total:
        expected_text = (
            f"The test finds about {format_number(float(spec.mean(spec.end)), 2)} faults."
        )
    render_caption(f"{describe_true_curve(spec)} {expected_text}")
    if not st.button("Simulate", type="primary"):
        return
    try:
        if selected_spec is current_spec:
            label, simulated = (
                "Change the simulation",
                resimulate_failures(get_session().project, spec),
            )
        else:
            label = f"Simulate from {spec.definition.title}"
            simulated = create_simulated_project(get_session().project, spec)
    except ValueError as error:
        render_warning(f"Nothing was simulated. {error}")
        return
    get_session().open_project(simulated, label=label)
    st.rerun()


def _select_curve(
    project: Project, displayed_fits: Sequence[Fit], current_spec: SimulationSpec | None
) -> SimulationSpec:
    """Show the choice of a curve, and return the default test on the selected one."""
    fits = [*displayed_fits, *collect_selectable_fits(project).values()]
    options: dict[str, Fit | SimulationSpec] = {}
    if current_spec:
        options["The true curve"] = current_spec
    for fit in fits:
        options.setdefault(fit.title, fit)
    finite_titles = (fit.title for fit in fits if (fit.fraction_found or 0) > _MIN_FRACTION_FOUND)
    default_index = 0 if current_spec else list(options).index(next(finite_titles, fits[0].title))
    key = build_widget_key("simulation-curve", *options)
    selected = options[st.selectbox("Curve", list(options), default_index, key=key)]
    return SimulationSpec.from_fit(selected) if isinstance(selected, Fit) else selected


def _edit_test_size(spec: SimulationSpec, unit: str) -> SimulationSpec:
    """Show the number of faults and the length in `unit` of `spec`, and return it as edited."""
    fault_count = st.number_input(
        "Number of faults" if spec.has_finite_total else "Number of failures in the test",
        min_value=1,
        max_value=MAX_SIMULATED_FAULTS,
        value=spec.fault_count,
        step=10,
        key=build_widget_key("simulation-fault-count", spec),
    )
    end = st.number_input(
        escape_markdown(f"Length of the test, in {unit}"),
        min_value=MIN_POSITIVE_VALUE,
        max_value=MAX_SETTING_VALUE,
        value=float(spec.end),
        step=spec.end / 10,
        format="%g",
        key=build_widget_key("simulation-end", spec),
    )
    return replace(spec, fault_count=fault_count, end=end)


def _redraw_with_next_seed() -> None:
    """Draw the data in use again, with the next seed that gives a failure."""
    project = get_session().project
    if not (spec := find_simulation(project)):
        return
    for seed in range(spec.seed + 1, spec.seed + 1 + _MAX_DRAW_ATTEMPTS):
        with suppress(ValueError):  # a short test can have no failure
            get_session().open_project(
                resimulate_failures(project, replace(spec, seed=seed)), label="Draw again"
            )
            return
    get_session().notice = "The next draws have no failure. Simulate a longer test, or more faults."
