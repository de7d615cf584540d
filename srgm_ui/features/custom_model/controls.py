"""The inputs of the "Your model" page: the formula, its parameters and the saved custom models."""

from functools import partial
from typing import Any

import streamlit as st

from srgm import Fit, formula
from srgm_core.formulas.catalog import BUILT_IN_FORMULAS, PUBLISHED_FORMULAS
from srgm_core.formulas.errors import FormulaError
from srgm_core.models.custom import CustomModel
from srgm_core.models.registry import MODELS
from srgm_ui.features.custom_model.summary import build_parameter_slider
from srgm_ui.formatting.text import escape_markdown, format_number
from srgm_ui.project import Project
from srgm_ui.project.custom_models import (
    add_custom_model,
    describe_invalid_models,
    remove_custom_model,
)
from srgm_ui.web.navigation import build_page, render_page_link
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget, build_widget_key
from srgm_ui.web.widgets.components import render_live_slider
from srgm_ui.web.widgets.output import render_error, render_text_line, render_warning

_LINK_ICON_OPTIONS: dict[str, Any] = {"icon": ":material/arrow_forward:", "icon_position": "right"}
_PARAMETER_SETTINGS = ("formula_held", "formula_moved")
_INVALID_FORMULA_KEY = "whether the formula's input cannot be parsed"  # session state key


def _build_project_with_formula(text: str, fixed_params: dict[str, float] | None = None) -> Project:
    """Return the current project with the formula `text`, and `fixed_params` as its only
    overrides.
    """
    project = (
        get_session().project.without_settings(_PARAMETER_SETTINGS).with_settings(formula=text)
    )
    return project.with_settings(formula_held=fixed_params) if fixed_params else project


def _find_formula_error(text: str) -> ValueError | None:
    """Return the error that parsing `text` raises, or None if the formula is valid."""
    try:
        formula(text)
    except ValueError as error:
        return error
    return None


def render_formula_input(project: Project) -> None:
    """Render the formula input. Only a valid formula is stored, so a typo keeps the last curve."""

    def store_formula(text: str) -> None:
        if not _find_formula_error(text):
            get_session().commit("Change the formula", _build_project_with_formula(text))
            get_session().slider_centers.clear()

    stored = project.get_setting("formula")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = st.text_input(
            "m(t), the failures expected by time t", stored, **bind_widget("formula", store_formula)
        )
        _render_formula_presets(project)
    error = _find_formula_error(text or "") if text != stored else None
    st.session_state[_INVALID_FORMULA_KEY] = error is not None
    if error:
        render_formula_error(error, "The last formula that could be read is still shown.")


def render_formula_error(error: ValueError, hint: str) -> None:
    """Render `error` followed by `hint`, and its position in the formula if that is known."""
    if isinstance(error, FormulaError):
        render_error(f"{error.summary} {hint}")
        st.code(error.excerpt, language=None)
    else:
        render_error(f"{error} {hint}")


def _render_formula_presets(project: Project) -> None:
    """Render a select box that copies the formula of a custom, catalog or built-in model."""
    custom_entries = {entry["name"]: entry for entry in project.get_setting("own_models")}
    formulas_by_title = {name: entry["formula"] for name, entry in custom_entries.items()}
    formulas_by_title |= {
        f"{title} ({source})": text for title, text, source in PUBLISHED_FORMULAS.values()
    }
    formulas_by_title |= {MODELS[name].title: text for name, text in BUILT_IN_FORMULAS.items()}

    def apply_preset(title: str | None) -> None:
        if title:
            fixed_params = custom_entries.get(title, {}).get("held")
            get_session().commit_and_reset_widgets(
                f"Start from {title}",
                _build_project_with_formula(formulas_by_title[title], fixed_params),
            )

    widget_options = {
        "placeholder": "Choose a model",
        "width": 300,
        **bind_widget("start-from", apply_preset, formulas_by_title),
    }
    st.selectbox("Or start from", list(formulas_by_title), None, **widget_options)


def render_parameter_controls(
    project: Project, model: CustomModel, fit: Fit, adjusted_fit: Fit
) -> None:
    """Render a slider and a "Hold" checkbox for each parameter of `model`, and the "Fit" button.

    `adjusted_fit` is `fit` with the sliders' values.
    """
    fixed_params, centers = dict(model.fixed_params), get_session().slider_centers
    values = fit.params | fixed_params | project.get_setting("formula_moved")
    for name, bounds in model.function.bounds.items():
        if name not in values:
            continue
        value = min(max(values[name], bounds[0]), bounds[1])
        center = fit.params.get(name, value)
        if name in fixed_params:  # the slider's center must not follow its own value
            center = centers.setdefault(f"held {name}", value)
        with st.container(horizontal=True, vertical_alignment="bottom", gap="small", wrap=False):
            with st.container():
                slider = build_parameter_slider(name, bounds, center, value)
                render_live_slider(
                    slider, partial(_set_parameter_value, name, name in fixed_params)
                )
            binding = bind_widget(
                f"hold-{name}",
                partial(_set_parameter_fixed, name, value),
                name in fixed_params,
                value,
            )
            st.checkbox("Hold", name in fixed_params, **binding)
    st.button("Fit", on_click=_reset_to_fitted_params, type="primary", disabled=adjusted_fit is fit)


def _set_parameter_value(name: str, is_fixed: bool, value: float, coalesce_key: str = "") -> None:
    """Commit the slider's `value` for the parameter `name`, as a fixed value if `is_fixed`
    is true.
    """
    session, setting = get_session(), "formula_held" if is_fixed else "formula_moved"
    values = session.project.get_setting(setting) | {name: value}
    label = f"Move {name} to {format_number(value, 4)}"
    session.commit(label, session.project.with_settings(**{setting: values}), coalesce_key)


def _set_parameter_fixed(name: str, value: float, is_fixed: bool) -> None:
    """Fix the parameter `name` at `value`, or free it if `is_fixed` is false."""
    session = get_session()
    fixed_params = {
        key: v for key, v in session.project.get_setting("formula_held").items() if key != name
    }
    fixed_params |= {name: value} if is_fixed else {}
    after = session.project.without_settings(_PARAMETER_SETTINGS).with_settings(
        formula_held=fixed_params
    )
    session.commit_and_reset_widgets(f"{'Hold' if is_fixed else 'Free'} {name}", after)


def _reset_to_fitted_params() -> None:
    """Discard the slider adjustments, so that the fitted parameters apply again."""
    get_session().commit_and_reset_widgets(
        "Fit", get_session().project.without_settings(["formula_moved"])
    )


def render_saved_models(project: Project) -> None:
    """Render the form that saves the formula under a name, and the list of saved models."""
    form = st.form("name-model", border=False)
    with form, st.container(horizontal=True, vertical_alignment="bottom"):
        label, placeholder = "Name it, to use it on Models, Shape sweep and Cost", "My model"
        name = st.text_input(
            label, "", 40, build_widget_key("model-name"), placeholder=placeholder, width=380
        )
        is_submitted = st.form_submit_button("Keep this model")
    if is_submitted:
        _submit_model(project, name.strip())
    for entry in project.get_setting("own_models"):
        fixed_text = "".join(
            f", with {key} = {value:g}" for key, value in entry.get("held", {}).items()
        )
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            render_text_line(f"{entry['name']}: {entry['formula']}{fixed_text}")
            label = escape_markdown(f"Remove {entry['name']}")
            st.button(label, on_click=_remove_model, args=[entry["name"]], type="tertiary")
    for message in describe_invalid_models(project):
        render_warning(message)
    if project.get_setting("own_models"):
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            render_page_link("models", "Compare it on Models")
            render_page_link("sweep", "Sweep a parameter")
            if st.button("Find its cheapest release", type="tertiary", **_LINK_ICON_OPTIONS):
                get_session().update_settings(cost_basis="models")
                st.switch_page(build_page("cost"))


def _submit_model(project: Project, name: str) -> None:
    """Save the formula as `name`, or render the error. Replacing a model needs confirmation."""
    if st.session_state.get(_INVALID_FORMULA_KEY):
        render_error("Not kept: the formula above cannot be read. Correct it first.")
        return
    try:
        after = _add_draft_model(project, name)
    except ValueError as error:
        render_error(str(error))
        return
    for entry in project.get_setting("own_models"):
        if entry not in after.get_setting("own_models"):
            with st.container(horizontal=True, vertical_alignment="center"):
                render_warning(
                    f"You have a model named “{name}”. Replace it, or choose a new name."
                )
                st.button(escape_markdown(f"Replace {name}"), on_click=_replace_model, args=[name])
            return
    get_session().commit_and_reset_widgets(f"Keep {name}", after)
    st.rerun()


def _add_draft_model(project: Project, name: str) -> Project:
    """Return `project` with its formula saved as `name`, and selected for Shape sweep."""
    text, fixed_params = project.get_setting("formula"), project.get_setting("formula_held")
    return add_custom_model(project, name, text, fixed_params).with_settings(sweep_model=name)


def _replace_model(name: str) -> None:
    """Overwrite the custom model `name` with the current formula."""
    get_session().commit_and_reset_widgets(
        f"Replace {name}", _add_draft_model(get_session().project, name)
    )


def _remove_model(name: str) -> None:
    """Remove the custom model `name`, as an undo step."""
    get_session().commit_and_reset_widgets(
        f"Remove {name}", remove_custom_model(get_session().project, name)
    )
