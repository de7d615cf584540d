"""The Readiness page's inputs: the release date, the exit criteria and the fix rate."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import streamlit as st

from srgm_ui.features.readiness.summary import describe_criteria, format_baseline_releases
from srgm_ui.features.scope.summary import get_event_noun
from srgm_ui.formatting.text import capitalize_first, escape_markdown, find_nearest_round_number
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project, exit_criteria
from srgm_ui.project.exit_criteria import CriteriaSet, CriterionRule
from srgm_ui.project.settings import MAX_CRITERIA, is_valid_setting
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.output import render_caption

_FIX_RATE_MULTIPLIERS = (
    0.25,
    0.33,
    0.5,
    0.67,
    0.8,
    0.9,
    1.0,
    1.1,
    1.25,
    1.5,
    1.75,
    2.0,
    2.5,
    3.0,
    4.0,
)
_SHORTCUT_WEEKS = (4, 8, 12)
_CRITERIA_PROMPT = "What must hold at the release?"


def set_release_date(value: date | float | None) -> None:
    """Commit `value`, a date or a time on the log's axis, as the release date. None clears it."""
    session = get_session()
    if isinstance(value, float):
        value = Timeline(session.project.calendar_time_data).from_log_time(value)
    stored = value.isoformat() if isinstance(value, date) else value or ""
    if is_valid_setting("release_date", stored):
        # Suggested criteria change with the data, so store them now as they are displayed.
        session.update_settings(
            release_date=stored, **exit_criteria.resolve_criteria_set(session.project).settings
        )


def render_release_date_input(
    project: Project, event_name: str = "Release", with_shortcuts: bool = True
) -> None:
    """Render the input for the release date, or for the release time if the data have no calendar.

    `event_name` starts its label. `with_shortcuts` adds buttons for dates a few weeks ahead.
    """
    data, stored = exit_criteria.get_readiness_data(project), project.settings.get("release_date")
    binding = bind_widget("release-date", set_release_date)
    if not data.calendar:
        label = escape_markdown(f"{event_name} at ({data.unit})")
        to_log_time = Timeline(data).to_log_time
        time = to_log_time(float(stored)) if stored and not isinstance(stored, str) else None
        step, placeholder = (
            find_nearest_round_number(data.end / 10),
            f"Now is {to_log_time(data.end):,.10g}",
        )
        st.number_input(
            label, value=time, step=step, format="%.10g", placeholder=placeholder, **binding
        )
        return
    day = date.fromisoformat(stored) if stored and isinstance(stored, str) else None
    today = data.calendar.date_at(data.end)
    st.date_input(
        f"{event_name} date",
        day,
        min(today, day or today),
        date.max,
        format="YYYY-MM-DD",
        **binding,
    )
    if with_shortcuts and not day and today.year < date.max.year:
        with st.container(horizontal=True, gap="xsmall", key="date-shortcuts"):
            for weeks in _SHORTCUT_WEEKS:
                shortcut_date = today + timedelta(weeks=weeks)
                st.button(
                    f"+{weeks} weeks",
                    on_click=set_release_date,
                    args=(shortcut_date,),
                    width="stretch",
                )


def _build_criteria_presets(project: Project) -> dict[str, CriteriaSet]:
    """Return the suggested and the strict criteria by label, where they are available."""
    presets = {}
    if suggestion := exit_criteria.suggest_criteria(project):
        presets[capitalize_first(format_baseline_releases(suggestion.releases))] = suggestion
    if strict := exit_criteria.build_strict_criteria(project):
        presets[
            "No serious bug open"
            if exit_criteria.list_serious_severities(project)
            else "No bug open"
        ] = strict
    return presets


def _describe_criteria_preset(project: Project, preset: CriteriaSet) -> str:
    """Return the caption that states the limits of `preset` and their origin."""
    criteria = exit_criteria.build_criteria(project, preset.rules)
    limits_text = describe_criteria(exit_criteria.get_readiness_data(project), criteria)
    if not preset.releases:
        return f"The strict choice: {limits_text}."
    if len(preset.releases) == 1:
        return f"Suggested: {limits_text}, which is what that release had when it shipped."
    return f"Suggested: {limits_text}. These are the most that any of them had when it shipped."


def render_criteria_presets(project: Project, with_captions: bool = False) -> bool:
    """Render the criteria presets as radio buttons, and return whether one of them is in use."""
    if not (presets := _build_criteria_presets(project)):
        render_caption(_CRITERIA_PROMPT)
        return False
    names, current_criteria = list(presets), exit_criteria.resolve_criteria_set(project)
    selected_index = next(
        (index for index, name in enumerate(names) if presets[name] == current_criteria), None
    )
    captions = [
        escape_markdown(_describe_criteria_preset(project, preset)) for preset in presets.values()
    ]
    st.radio(
        _CRITERIA_PROMPT,
        names,
        selected_index,
        escape_markdown,
        captions=captions if with_captions else None,
        width="stretch",
        **bind_widget(
            "offer",
            lambda name: get_session().update_settings(**presets[name].settings),
            selected_index,
        ),
    )
    return selected_index is not None


def _replace_criterion(rules: list[CriterionRule], index: int, *new_rules: CriterionRule) -> None:
    """Commit `rules` with the rule at `index` replaced by `new_rules`, which may be empty."""
    get_session().update_settings(
        **CriteriaSet([*rules[:index], *new_rules, *rules[index + 1 :]], []).settings
    )


def _bind_criterion_field(
    rules: list[CriterionRule],
    index: int,
    field_name: str,
    to_setting: Callable[[Any], Any] = lambda value: value,
) -> dict[str, Any]:
    """Return the binding of the widget for `field_name` of the rule at `index`."""

    def store_value(value: Any) -> None:
        session = get_session()
        # Another widget may have changed the criteria since `rules` were rendered.
        edited = [dict(rule) for rule in session.project.settings.get("criteria", rules)]
        if index >= len(edited):
            return
        edited[index][field_name] = to_setting(value)
        if is_valid_setting("criteria", edited):
            session.commit(
                "Exit criteria",
                session.project.with_settings(**CriteriaSet([*edited], []).settings),
            )
        else:
            session.notice = "That value is out of range, so the one before it stays."
            session.reset_widgets()

    return bind_widget(f"criterion-{index}-{field_name}", store_value)


def _render_criterion(project: Project, rules: list[CriterionRule], index: int) -> None:
    """Render the inputs and the remove button of the rule at `index`."""
    rule = rules[index]
    kind = exit_criteria.get_criterion_kind(rule)
    is_fraction = kind.threshold_key == "fraction"
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        if is_fraction:
            binding = _bind_criterion_field(
                rules, index, "fraction", lambda percent: round(percent / 100, 12)
            )
            percent = round(100 * rule["fraction"], 10)
            st.number_input(kind.label, 1.0, 99.9, percent, 1.0, "%g", **binding)
        else:
            st.number_input(
                kind.label, 0, 10**9, rule["most"], **_bind_criterion_field(rules, index, "most")
            )
        for name, duration_label in kind.duration_labels.items():
            label = escape_markdown(f"{duration_label} ({exit_criteria.get_window_unit(project)})")
            duration = float(rule[name])
            step = (
                1.0
                if project.calendar_time_data.calendar
                else find_nearest_round_number(duration / 10)
            )
            st.number_input(
                label, 0.0, None, duration, step, "%g", **_bind_criterion_field(rules, index, name)
            )
        st.button(
            ":material/close:",
            f"remove-{index}",
            "Remove this criterion",
            _replace_criterion,
            (rules, index),
            type="tertiary",
        )
    selected_severities = list(rule.get("severities", ()))
    options = list(
        dict.fromkeys([*exit_criteria.list_criterion_severities(project), *selected_severities])
    )
    if options and not is_fraction:
        st.multiselect(
            f"Severities of criterion {index + 1}",
            options,
            list(dict.fromkeys(selected_severities)),
            placeholder="Of any severity",
            label_visibility="collapsed",
            select_all=False,
            wrap=True,
            **_bind_criterion_field(rules, index, "severities"),
        )


def render_criteria_inputs(project: Project) -> None:
    """Render an editor for each exit criterion, and the buttons that add one."""
    rules = exit_criteria.resolve_criterion_rules(project)
    for index in range(len(rules)):
        with st.container(gap="xxsmall", key=f"criterion-box-{index}"):
            _render_criterion(project, rules, index)
    with st.container(horizontal=True, gap="xsmall"):
        for kind in exit_criteria.list_supported_kinds(project):
            st.button(
                kind.name.format(things=get_event_noun(project)),
                on_click=_replace_criterion,
                args=(rules, len(rules), kind.suggest(project)),
                icon=":material/add:",
                disabled=len(rules) >= MAX_CRITERIA,
                width="stretch",
            )
    if not exit_criteria.has_fix_data(project):
        render_caption("A limit on open bugs needs the date of each fix, or the fixes per period.")


def render_fix_rate_slider(project: Project) -> None:
    """Render the what-if slider for the fix rate multiplier."""
    inputs.render_option_slider(
        "fix_pace",
        "What if: pace of fixing",
        _FIX_RATE_MULTIPLIERS,
        exit_criteria.get_fix_rate_multiplier(project),
        lambda multiplier: "as so far" if multiplier == 1 else f"× {multiplier:g}",
    )
