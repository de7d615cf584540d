"""The Demonstration page's inputs: the test data, the target MTBF and the risks."""

from dataclasses import asdict
from datetime import date

import streamlit as st

from srgm_ui.features.demonstration.analysis import (
    FAILURE_FREE_TEST_UNITS,
    DemonstrationSetup,
    detect_demo_trend,
    find_stationary_start,
    get_mtbf_setting_name,
    is_failure_free_test,
    resolve_demo_calendar_start,
    to_demo_start_setting,
)
from srgm_ui.features.demonstration.summary import format_risk_percent, format_test_start
from srgm_ui.formatting import text
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project
from srgm_ui.project.settings import MAX_SETTING_VALUE, MIN_POSITIVE_VALUE, is_valid_setting
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget, build_widget_key

_SOURCE_OPTIONS = {"data": "The data in use", "quiet": "A test with no failure"}
_RATIO_STOPS = (1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5)
_RISK_STOPS = (0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4)
_TARGET_RANGE_FACTOR = 30  # the target slider spans center / factor to center * factor
_PARAMETER_LABELS = {
    "ratio": "Discrimination ratio γ",
    "alpha": "Supplier's risk α",
    "beta": "Customer's risk β",
}


def render_test_source_controls(project: Project) -> None:
    """Render the choice between the current data and a failure-free test, with the inputs
    of each.
    """
    with st.container(horizontal=True, vertical_alignment="bottom"):
        inputs.render_segmented_control("demo_source", "Test to judge", _SOURCE_OPTIONS)
        if is_failure_free_test(project):
            inputs.render_optional_number_input("quiet_time", "It has run for", width=180)
            inputs.render_selectbox(
                "quiet_unit", "Unit", {unit: unit for unit in FAILURE_FREE_TEST_UNITS}, width=140
            )
            return
        _render_start_input(project)
        if detect_demo_trend(project) and (stationary_start := find_stationary_start(project)):
            label = escape_markdown(f"Start at {format_test_start(project, stationary_start)}")
            help_text = "From there on, the failure rate shows no trend."
            st.button(
                label,
                help=help_text,
                on_click=_set_demonstration_start,
                args=(stationary_start,),
                icon=":material/start:",
            )


def _set_demonstration_start(start: float | date | None) -> None:
    """Commit `start` as the start of the test, or set a notice if no testing follows it."""
    session = get_session()
    value = to_demo_start_setting(session.project, start or 0.0)
    after = session.project.with_settings(demo_start=value)
    data = after.calendar_time_data
    is_after_data_start = (
        start > data.calendar.start if isinstance(start, date) and data.calendar else start
    )
    if is_valid_setting("demo_start", value) and (
        resolve_demo_calendar_start(after) or not is_after_data_start
    ):
        session.update_settings(demo_start=value)
    else:
        session.notice = "Nothing was tested after that, so the start stays as it was."
        session.reset_widgets()


def _render_start_input(project: Project) -> None:
    """Render the input for the date or time at which the test began."""
    data, start = project.calendar_time_data, resolve_demo_calendar_start(project)
    if calendar := data.calendar:
        binding = bind_widget("demo-start", _set_demonstration_start)
        day, last_date = calendar.shift_origin(start)[1].start, calendar.date_at(data.end)
        st.date_input(
            "The test began on",
            day,
            min(day, calendar.start),
            last_date,
            format="YYYY-MM-DD",
            width=180,
            **binding,
        )
    else:
        label, step = (
            f"The test began at ({data.unit})",
            text.find_nearest_round_number(data.end / 20),
        )
        timeline = Timeline(data)
        binding = bind_widget(
            "demo-start",
            lambda time: _set_demonstration_start(max(timeline.from_log_time(time or 0.0), 0.0)),
        )
        log_time, label = timeline.to_log_time(start), escape_markdown(label)
        st.number_input(label, timeline.origin, None, log_time, step, "%.10g", width=220, **binding)


def render_demonstration_sliders(project: Project, setup: DemonstrationSetup) -> None:
    """Render the sliders for the target MTBF, ratio and risks of `setup`, and "Type in"."""
    test, name = setup.result.test, get_mtbf_setting_name(project)
    center = get_session().slider_centers.setdefault(name, test.mtbf)
    stops = text.list_round_numbers(
        max(center / _TARGET_RANGE_FACTOR, MIN_POSITIVE_VALUE),
        min(center * _TARGET_RANGE_FACTOR, MAX_SETTING_VALUE),
    )
    label = f"Target MTBF ({setup.unit})"
    inputs.render_option_slider(
        name, label, [*stops, center], test.mtbf, lambda stop: text.format_number(stop, 6)
    )
    inputs.render_option_slider(
        "demo_ratio", _PARAMETER_LABELS["ratio"], _RATIO_STOPS, test.ratio, "{:g}".format
    )
    inputs.render_option_slider(
        "demo_alpha",
        f"{_PARAMETER_LABELS['alpha']}: a good build fails",
        _RISK_STOPS,
        test.alpha,
        format_risk_percent,
    )
    inputs.render_option_slider(
        "demo_beta",
        f"{_PARAMETER_LABELS['beta']}: a poor build passes",
        _RISK_STOPS,
        test.beta,
        format_risk_percent,
    )
    popover = st.popover("Type in", width="stretch", key="demo-typed", on_change="rerun")
    if popover.open:
        with popover:
            _render_parameter_form(name, label, asdict(test))


def _render_parameter_form(
    target_setting: str, target_label: str, current_values: dict[str, float]
) -> None:
    """Render a form for typing the test's parameters, with the target MTBF as `target_setting`."""
    # Each setting's label, its value, and the factor by which the value is scaled for display.
    fields = {
        target_setting: (target_label, current_values["mtbf"], 1),
        "demo_ratio": (_PARAMETER_LABELS["ratio"], current_values["ratio"], 1),
    }
    fields |= {
        f"demo_{key}": (f"{_PARAMETER_LABELS[key]} (%)", current_values[key], 100)
        for key in ("alpha", "beta")
    }
    keys = {
        name: build_widget_key(f"typed-{name}", value) for name, (_, value, _) in fields.items()
    }

    def apply_values() -> None:
        session = get_session()
        values = {
            name: st.session_state[keys[name]] / scale for name, (*_, scale) in fields.items()
        }
        if all(is_valid_setting(name, value) for name, value in values.items()):
            session.update_settings(**values)
        else:
            session.reset_widgets()
            session.notice = (
                "Nothing was changed. The target must be above 0, the ratio from 1.1 to 100, and "
                "each risk from 0.1% to 49.9%."
            )
        st.session_state["demo-typed"] = False

    with st.form("demo-rules", border=False, width=260):
        for name, (field_label, value, scale) in fields.items():
            st.number_input(
                escape_markdown(field_label),
                None,
                None,
                float(value * scale),
                1.0,
                "%.10g",
                keys[name],
            )
        st.form_submit_button("Use these", on_click=apply_values, type="primary", width="stretch")
