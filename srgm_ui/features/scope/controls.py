"""Controls for the scope: cycle or release, severities, components, range and time scale."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import Any, get_args

import streamlit as st

from srgm import Bugs, Readiness
from srgm.tracker.bugs import Field
from srgm_core.data import HistoryKind
from srgm_ui.features.scope import gate_controls
from srgm_ui.features.scope.range_controls import (
    SIDEBAR_POPOVER_WIDTH,
    render_range_control,
    update_scope_setting,
)
from srgm_ui.features.scope.summary import describe_uncounted_bugs, get_multi_year_warning
from srgm_ui.features.scope.unresolved_summary import find_worse_alternative
from srgm_ui.features.scope.waiver_controls import (
    render_bug_decisions,
    render_cycle_start_prompt,
    render_unresolved_bugs_prompt,
)
from srgm_ui.formatting.history_kinds import describe_history_kind
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.project import Project, waivers
from srgm_ui.project.scope import (
    SETTING_NAME_BY_FIELD,
    UNNAMED_RELEASE,
    find_affected_release_lines,
    list_filter_options,
)
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.output import render_warning

_FIELD_LABELS: dict[Field, str] = {
    "release": "Release",
    "severity": "Severities",
    "component": "Components",
}
_RECENT_PERIOD_DAYS = {"Last 3 months": 91, "Last 6 months": 182, "Last 12 months": 365}


def _bind_scope_setting(
    name: str, convert: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """Return the binding of a widget that stores `convert(value)` as the scope setting `name`."""
    return bind_widget(f"scope-{name}", lambda value: update_scope_setting(name, convert(value)))


def _list_field_options(project: Project, field: Field) -> list[str]:
    """Return the filter options of `field`: releases newest first, and "" if a bug has no value."""
    bugs = project.all_bugs
    if bugs is None or not (names := list_filter_options(bugs, field)):
        return []
    blank_option = [""] if bugs.mask_matching(field, "").any() else []
    return [*(names[::-1] if field == "release" else names), *blank_option]


def render_cycle_input(project: Project, name: str, **widget_options: Any) -> None:
    """Render the selector of the release being shipped, set to `name`. It accepts new names."""

    def list_known_releases() -> list[str]:
        bugs = project.all_bugs
        assert bugs is not None
        return [*bugs.values("target")[::-1], *bugs.values("release")[::-1], UNNAMED_RELEASE]

    names = list(
        dict.fromkeys([*project.analysis.get_or_compute("cycle menu", list_known_releases), name])
    )
    binding = _bind_scope_setting("cycle", lambda value: (value or name).strip())
    st.selectbox(
        "Shipping", names, names.index(name), accept_new_options=True, **binding, **widget_options
    )


def _render_scope_button(label: str, name: str, value: Any) -> None:
    """Render a button that sets the scope setting `name` to `value`."""
    st.button(
        escape_markdown(label),
        f"scope-switch-{name}",
        None,
        update_scope_setting,
        (name, value),
        type="tertiary",
    )


def _render_cycle_mode_button(project: Project, bugs: Bugs) -> None:
    """Render the button that switches between a release's cycle and the bugs reported
    against it.
    """
    cycle = project.scope.cycle
    if not cycle:
        _render_scope_button("Count a release's whole cycle", "cycle", project.infer_cycle())
    elif affected_releases := project.analysis.get_or_compute(
        "reported", lambda: find_affected_release_lines(bugs, cycle)
    ):
        _render_scope_button(
            f"Only the bugs reported against {cycle}", "releases", affected_releases
        )
    else:
        _render_scope_button("Leave the cycle", "cycle", "")


def _render_field_filter(project: Project, field: Field) -> None:
    """Render the multiselect for `field`, if it has several options or a selection."""
    options = project.analysis.get_or_compute(
        ("menu", field), lambda: _list_field_options(project, field)
    )
    selected = list(dict.fromkeys(project.scope.get_filter_values(field)))
    if len(options) > 1 or selected:
        st.multiselect(
            _FIELD_LABELS[field],
            list(dict.fromkeys([*options, *selected])),
            selected,
            lambda name: name or "(none)",
            placeholder="All",
            select_all=False,
            wrap=True,
            **_bind_scope_setting(SETTING_NAME_BY_FIELD[field]),
        )


def _render_bug_filter_popover(project: Project, bugs: Bugs, has_release_form: bool) -> None:
    """Render the severity and component filters, in a popover so that the downloads stay
    visible.
    """
    scope = project.scope
    selected = [name or "(none)" for name in (*scope.severities, *scope.components)]
    label = f"{selected[0]} and {len(selected) - 1} more" if selected[1:] else "".join(selected)
    icon = ":material/filter_list:"
    with (
        st.popover(
            escape_markdown(label or "All bugs"), icon=icon, width="stretch", key="which-bugs"
        ),
        st.container(width=SIDEBAR_POPOVER_WIDTH, gap="xsmall"),
    ):
        _render_field_filter(project, "severity")
        _render_field_filter(project, "component")
        if scope.cycle or not has_release_form:
            _render_cycle_mode_button(project, bugs)


def render_scope_controls(
    project: Project, has_release_form: bool = False, with_end: bool = False
) -> None:
    """Render the sidebar's scope controls for `project`.

    `has_release_form` omits the cycle input, which the page renders itself. `with_end` adds an
    input for the end of the data range.
    """
    if (bugs := project.all_bugs) is not None:
        if not project.scope.cycle:
            _render_field_filter(project, "release")
        elif not has_release_form:
            render_cycle_input(project, project.scope.cycle)
        _render_bug_filter_popover(project, bugs, has_release_form)
    render_range_control(project, with_end)


def render_uncounted_bugs(project: Project, assessment: Readiness | None = None) -> None:
    """Render a warning about open bugs outside the scope, with a button that counts them.

    If `assessment` depends on bugs that were excluded by inference, the prompt for those comes
    first.
    """
    gate_controls.render_column_questions(project)
    render_cycle_start_prompt(project)
    if alternative := find_worse_alternative(project, assessment):
        render_unresolved_bugs_prompt(project, alternative)
    prompted_names = [bug.name for bug in alternative.bugs] if alternative else []
    if warning_text := describe_uncounted_bugs(
        project, apart_from=[*prompted_names, *sorted(waivers.list_waived(project))]
    ):
        with st.container(horizontal=True, vertical_alignment="center", key="not-counted"):
            render_warning(warning_text)
            if project.bugs is not None and project.bugs.not_counted().any():
                label = "Count these" if alternative else "Count them"
                st.button(label, on_click=update_scope_setting, args=("count_serious", True))
    if project.scope.count_serious:
        label = "Serious open bugs outside the scope are counted too"
        st.toggle(
            label,
            True,
            **bind_widget("count-serious", partial(update_scope_setting, "count_serious")),
        )
    render_bug_decisions(project)


def render_period_prompt(project: Project) -> None:
    """Offer to restrict `project` to a recent period, if its data merge several years."""
    if not (prompt := get_multi_year_warning(project)) or not (
        calendar := project.calendar_time_data.calendar
    ):
        return
    render_warning(prompt)
    last_date = calendar.date_at(project.calendar_time_data.end)
    with st.container(horizontal=True, gap="xsmall", key="period-prompt"):
        for label, days in _RECENT_PERIOD_DAYS.items():
            start: date = last_date - timedelta(days - 1)
            st.button(
                label,
                on_click=update_scope_setting,
                args=("since", start.isoformat()),
                type="primary",
            )
        st.button("Keep it all", on_click=update_scope_setting, args=("since", ""))


def render_history_kind_input(project: Project) -> None:
    """Render the selector of the kind of history that the failures come from."""
    kinds, current_kind = get_args(HistoryKind), project.data.history
    help_text = "The scope sets this. Change it if it does not describe your data."
    st.selectbox(
        "These failures come from",
        kinds,
        kinds.index(current_kind),
        lambda kind: describe_history_kind(kind).label,
        help=help_text,
        **_bind_scope_setting("history"),
    )


def render_time_scale_input(project: Project) -> None:
    """Render the selector of the time scale: time, or one of the effort columns."""
    time_scales = {
        "": f"Time ({project.calendar_time_data.unit})",
        **{name: name for name in project.calendar_time_data.effort},
    }
    selected_index = list(time_scales).index(project.scope.clock)
    help_text = "With an effort as the clock, every page counts that effort in the place of time."
    st.selectbox(
        escape_markdown("Clock"),
        time_scales,
        selected_index,
        time_scales.__getitem__,
        help=help_text,
        **_bind_scope_setting("clock"),
    )
