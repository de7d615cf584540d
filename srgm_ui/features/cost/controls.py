"""The Cost page's controls: the slider card, the release line, pins and the numeric input
dialog.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from srgm import Costs
from srgm_core.cost import TERMS
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.notes import (
    PACE_ASSUMPTION_NOTE,
    build_pin_captions,
    get_price_source_label,
)
from srgm_ui.features.cost.prices import (
    PAPER_FIELD_FIX_COSTS,
    build_paper_costs,
    compute_paper_time_unit,
    get_currency,
    resolve_costs,
    resolve_deadline,
    resolve_rate_multiplier,
)
from srgm_ui.features.cost.report_section import build_brief
from srgm_ui.features.cost.sliders import (
    build_cost_labels,
    build_price_sliders,
    build_reliability_slider,
    build_schedule_sliders,
    build_ship_time_slider,
    compute_slider_centers,
)
from srgm_ui.features.cost.summary import describe_ship_time_cost
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.presentation.live_chart import Slider
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import has_usable_prices, to_time_setting
from srgm_ui.project.settings import COST_SETTING_NAMES, MAX_PINS, is_valid_setting
from srgm_ui.web import inputs
from srgm_ui.web.inputs import parse_time_point_input, render_time_point_input
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget, build_widget_key
from srgm_ui.web.widgets.output import (
    render_caption,
    render_label,
    render_live_text,
    render_text_line,
    render_warning,
)

_MAX_DIALOG_VALUE = 1e15


def _render_dialog_field(project: Project, name: str, label: str, value: Any) -> str | float | None:
    """Render the dialog's input for the setting `name`, and return the entered value."""
    key = build_widget_key(f"typed-{name}", value)
    if name == "deadline":
        return parse_time_point_input(
            project, render_time_point_input(project, label, value, key=key)
        )
    initial_value = min(float(value), _MAX_DIALOG_VALUE)
    entered_value = st.number_input(
        escape_markdown(label), None, None, initial_value, 1.0, "%.10g", key
    )
    # a value too small for a setting becomes 0
    return None if entered_value is None else round(entered_value, 30)


@st.dialog("Type in", width="medium")
def render_cost_dialog() -> None:
    """Render the dialog for typing all cost inputs, and commit them if they are valid."""
    session = get_session()
    project = session.displayed_project
    field_labels = build_cost_labels(project, with_currency=False)
    if project.time_scale:
        del field_labels["pace"]
    current_values = {name: project.get_setting(name) for name in field_labels}
    current_values |= {
        "deadline": resolve_deadline(project),
        "pace": resolve_rate_multiplier(project),
    }
    with st.form("typed-costs", border=False):
        price_column, plan_column = st.columns(2, gap="medium")
        entered_values: dict[str, Any] = {}
        for name, label in field_labels.items():
            with price_column if name in COST_SETTING_NAMES else plan_column:
                entered_values[name] = _render_dialog_field(
                    project, name, label, current_values[name]
                )
        placeholder, key = "€, USD, person-hours…", build_widget_key("typed-currency")
        currency = plan_column.text_input(
            "Currency", get_currency(project), 20, key, placeholder=placeholder
        )
        row = st.container(horizontal=True, vertical_alignment="center")
        if not row.form_submit_button("Use these", type="primary"):
            return
    if invalid_name := next(
        (name for name in entered_values if not is_valid_setting(name, entered_values[name])), None
    ):
        requirement = {"pace": "above 0", "deadline": "after the start"}.get(
            invalid_name, "0 or more"
        )
        with row:
            render_warning(
                f"Nothing changed: “{field_labels[invalid_name]}” must be {requirement}, and not "
                f"too large."
            )
        return
    # An unchanged deadline keeps following the release date, unless a late penalty is set.
    has_penalty = any(entered_values[term.price] for term in TERMS if term.needs_deadline)
    always_stored = {*COST_SETTING_NAMES, *(["deadline"] if has_penalty else [])}
    changed = {
        name: value
        for name, value in entered_values.items()
        if name in always_stored or value != current_values[name]
    }
    after = session.project.with_settings(**changed, currency=currency.strip())
    session.commit_and_reset_widgets("Type in prices", after)
    st.rerun()


_SLIDER_PANELS = {"prices": "Prices", "plan": "Deadline, budget"}


def _get_slider_centers(project: Project) -> dict[str, float]:
    """Return the center of each slider, which stays fixed at the slider's initial value."""
    centers = get_session().slider_centers
    if "cost_budget" not in centers:
        centers.update(compute_slider_centers(project))
    return centers


def _is_plan_panel_selected(project: Project) -> bool:
    """Return whether the card shows the deadline and budget sliders instead of the prices."""
    return project.settings.get("cost_inputs") == "plan"


def build_cost_sliders(project: Project) -> list[Slider]:
    """Return the sliders of the selected panel of the card."""
    build_sliders = (
        build_schedule_sliders if _is_plan_panel_selected(project) else build_price_sliders
    )
    return build_sliders(project, _get_slider_centers(project))


def _render_cost_slider(project: Project, slider: Slider) -> None:
    """Render `slider`, converting its value to a date or time setting where necessary."""
    if slider.name in ("deadline", "ship_at"):
        inputs.render_setting_slider(slider, partial(to_time_setting, project))
    else:
        inputs.render_setting_slider(slider)


def render_cost_controls(project: Project, sliders: list[Slider]) -> None:
    """Render the card with the panel selector, `sliders`, the buttons and the reliability
    target.
    """
    inputs.render_segmented_control(
        "cost_inputs", "Sliders", _SLIDER_PANELS, label_visibility="collapsed", width="stretch"
    )
    if not _is_plan_panel_selected(project):
        _render_price_heading(project)
    for slider in sliders:
        _render_cost_slider(project, slider)
    _render_price_buttons(project)
    if _is_plan_panel_selected(project):
        effort_note = "On a clock of effort, the pace changes the date but not the cost."
        render_caption(effort_note if project.time_scale else PACE_ASSUMPTION_NOTE)
    elif inputs.render_toggle("use_target", "Require a reliability"):
        render_reliability_inputs(project)


def _render_price_heading(project: Project) -> None:
    """Render a label with the origin of the prices, and "Confirm" if they are only examples."""
    with st.container(horizontal=True, vertical_alignment="center", key="price-heading"):
        render_label(f"{get_price_source_label(project)} prices")
        if not has_usable_prices(project):
            st.button(
                "Confirm",
                on_click=_set_costs,
                args=("Confirm the prices", _to_cost_settings(resolve_costs(project))),
                type="tertiary",
                help="Take these as your prices. Until then, the Overview and the report give no "
                "date from them.",
            )


def _render_price_buttons(project: Project) -> None:
    """Render "Pin", "Presets" and "Type in".

    The presets are rendered only when their popover opens, so that they use the latest values.
    """
    with st.container(horizontal=True, gap="xsmall", key="price-buttons"):
        is_at_pin_limit = len(scenarios.list_pinned_scenarios(project)) >= MAX_PINS
        st.button("Pin", on_click=_commit_pin, type="primary", disabled=is_at_pin_limit)
        popover = st.popover("Presets", key="presets", on_change="rerun")
        if st.button("Type in"):
            render_cost_dialog()
    if is_at_pin_limit:
        render_caption(f"{MAX_PINS} pins are the most. Remove one to pin another.")
    if popover.open:
        with popover:
            _render_price_presets(project)


def _render_result_line(name: str, text: str, is_live: bool) -> None:
    """Render `text`, as a placeholder that the chart fills in if `is_live` is true."""
    if is_live:
        render_live_text(name, text)
    else:
        render_text_line(text)


def render_cost_chart_footer(project: Project, is_live: bool) -> None:
    """Render the release line, the pins and the brief's download below the chart.

    If `is_live` is true, the live chart fills in their text.
    """
    uses_forecast = not scenarios.list_cost_fits(project)
    release_slider = (
        build_ship_time_slider(project, _get_slider_centers(project)) if uses_forecast else None
    )
    with st.container(gap=None, key="pins"):
        if release_slider:
            _render_release_line_controls(project, release_slider)
            _render_result_line("shipping", describe_ship_time_cost(project), is_live)
        pins = scenarios.list_pinned_scenarios(project)
        for index, (name, line) in enumerate(build_pin_captions(project).items()):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                _render_result_line(name, line, is_live)
                label, pin = f"Remove pin {index + 1}", pins[index]
                st.button(label, on_click=_commit_unpin, args=(index + 1, pin), type="tertiary")
        with st.container(horizontal=True, gap="medium"):
            if uses_forecast and not release_slider:
                st.button(
                    "And if we ship on another day?", on_click=_add_release_line, type="tertiary"
                )
            _render_brief_download()


def _render_brief_download() -> None:
    """Render the download button of the cost brief, which is built on click."""
    session = get_session()
    st.download_button(
        "Download brief",
        lambda: build_brief(session.project),
        "cost-brief.html",
        "text/html",
        on_click="ignore",
        type="tertiary",
    )


def _add_release_line() -> None:
    """Add a release line at the deadline, or at the end of the data if the deadline has passed."""
    project = get_session().displayed_project
    deadline_time = float(project.data.time_of(resolve_deadline(project)))
    get_session().update_settings(
        ship_at=to_time_setting(project, max(deadline_time, project.data.end))
    )


def _render_release_line_controls(project: Project, slider: Slider) -> None:
    """Render the `slider`, the date or time input and the remove button of the release line."""

    def store_release_time(value: Any) -> None:
        if is_valid_setting(
            "ship_at", time_point := parse_time_point_input(get_session().displayed_project, value)
        ):
            get_session().update_settings(ship_at=time_point)
        else:
            get_session().reset_widgets()

    def remove_release_line() -> None:
        get_session().commit(
            "Remove the release line", get_session().project.without_settings(["ship_at"])
        )

    time_point = to_time_setting(project, slider.value)
    with st.container(horizontal=True, vertical_alignment="center", key="release-line"):
        with st.container():
            _render_cost_slider(project, slider)
        widget_options = {
            "label_visibility": "collapsed",
            "width": 150,
            **bind_widget("ship-at", store_release_time, time_point),
        }
        render_time_point_input(project, "Release", time_point, **widget_options)
        st.button("Remove the line", on_click=remove_release_line, type="tertiary")


def _commit_pin() -> None:
    """Pin the current cost scenario, as an undo step."""
    get_session().commit(
        "Pin the prices", scenarios.pin_current_scenario(get_session().displayed_project)
    )


def _commit_unpin(number: int, pin: scenarios.CostScenario) -> None:
    """Remove `pin`, which is labelled `number`, as an undo step."""
    get_session().commit(
        f"Remove pin {number}", scenarios.unpin_scenario(get_session().project, pin)
    )


def _to_cost_settings(costs: Costs) -> dict[str, float]:
    """Return the fields of `costs` as settings."""
    return {name: getattr(costs, name) for name in COST_SETTING_NAMES}


def _set_costs(label: str, costs: Mapping[str, float]) -> None:
    """Replace all price settings with `costs` in the undo step `label`, and close the presets."""
    session = get_session()
    session.commit_and_reset_widgets(
        label, session.project.without_settings(COST_SETTING_NAMES).with_settings(**costs)
    )
    st.session_state["presets"] = False


def _render_price_presets(project: Project) -> None:
    """Render buttons that apply the default prices or one of the papers' price sets."""
    st.button(
        "Defaults for these data", on_click=_set_costs, args=("Default prices", {}), width="stretch"
    )
    for name, field_fix_cost in PAPER_FIELD_FIX_COSTS.items():
        costs = _to_cost_settings(build_paper_costs(project.data, field_fix_cost))
        label, undo_label = f"{name} (C₄ = {field_fix_cost:g})", f"Prices of {name}"
        st.button(label, on_click=_set_costs, args=(undo_label, costs), width="stretch")
    unit = project.analysis.timeline.format_duration(compute_paper_time_unit(project.data))
    st.caption(escape_markdown(f"One unit of the papers' time is taken as {unit}."))


def render_reliability_inputs(project: Project) -> None:
    """Render the inputs for the required reliability and its mission time."""
    inputs.render_setting_slider(build_reliability_slider(project))
    inputs.render_number_input("mission", f"over a mission of ({project.data.unit})")
