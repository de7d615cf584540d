"""Input widgets that are bound to project settings, so their values survive a page change."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial, wraps
from typing import Any, Concatenate

import streamlit as st

from srgm_core.models.registry import Model
from srgm_ui.formatting import text
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.presentation.live_chart import Slider
from srgm_ui.project import Project
from srgm_ui.project.settings import (
    MAX_SETTING_VALUE,
    MIN_POSITIVE_VALUE,
    is_valid_setting,
)
from srgm_ui.project.undo_labels import ValueFormatter, build_undo_label
from srgm_ui.web.session.state import get_session
from srgm_ui.web.undo import sync_browser_state
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.components import render_live_slider
from srgm_ui.web.widgets.output import (
    render_error,
    render_warning,
)

SCOPE_CHANGED_KEY = "the scope has changed"  # session state key, set until the next full run
_REJECTED_VALUE_KEY = (
    "the value that was refused"  # session state key, set until the error is shown
)
_MAX_SHAPES = 8


def what_if_fragment[**P](render: Callable[Concatenate[Project, P], None]) -> Callable[P, None]:
    """Turn `render` into a fragment, so that its sliders and other widgets rerun only that part.

    On each run, the displayed project is passed to `render` before the caller's arguments.
    """

    @st.fragment
    @wraps(render)
    def run_fragment(*args: P.args, **kwargs: P.kwargs) -> None:
        if st.session_state.pop(SCOPE_CHANGED_KEY, False):
            st.rerun()
        render(get_session().displayed_project, *args, **kwargs)
        sync_browser_state(render.__name__)

    return run_fragment


def _resolve_default(name: str, page_default: Any = None) -> Any:
    """Return `page_default`, or the declared default of the setting `name` if that is None."""
    return (
        get_session().displayed_project.get_default(name) if page_default is None else page_default
    )


def _get_stored_value(name: str, default: Any) -> Any:
    """Return the stored value of the setting `name`, or `default` if it is unset."""
    return get_session().project.settings.get(name, default)


def _store_setting(
    name: str, value: Any, format_value: ValueFormatter | None = None, coalesce_key: str = ""
) -> None:
    """Commit `value` as the setting `name`, or record it as rejected if it is invalid."""
    session = get_session()
    if is_valid_setting(name, value):
        session.commit_setting(name, value, format_value, coalesce_key)
    else:
        st.session_state[_REJECTED_VALUE_KEY] = name, value
        session.reset_widgets()


def _render_rejection_message(name: str) -> None:
    """Explain why the widget for `name` reverted, if its last value was rejected."""
    rejected_name, value = st.session_state.get(_REJECTED_VALUE_KEY, (None, None))
    if rejected_name != name:
        return
    del st.session_state[_REJECTED_VALUE_KEY]
    numbers = value.values() if isinstance(value, dict) else [value]
    has_non_positive = any(isinstance(item, int | float) and item <= 0 for item in numbers)
    message = (
        "Not changed: it must be above 0"
        if has_non_positive
        else "Not changed: that is out of range"
    )
    render_warning(f"{message}.")


def _bind_setting(name: str, *dependencies: object) -> dict[str, Any]:
    """Return the `key` and `on_change` arguments of a widget for the setting `name`."""
    return bind_widget(name, partial(_store_setting, name), *dependencies)


def _bind_option_setting(name: str, options: Mapping[Any, str], default: Any) -> dict[str, Any]:
    """Return the binding of a widget for `name`, whose undo labels use the texts in `options`."""

    def store_value(value: Any) -> None:
        _store_setting(name, value, lambda key: options.get(key, str(key)))

    return bind_widget(name, store_value, options, default)


def _resolve_selected_option(name: str, options: Mapping[Any, str], default: Any) -> Any:
    """Return the stored value of `name` if it is in `options`, else `default` or the first
    option.
    """
    value = _get_stored_value(name, default)
    return value if value in options else default if default in options else next(iter(options))


def render_selectbox(
    name: str,
    label: str,
    options: Mapping[Any, str],
    page_default: Any = None,
    **widget_options: Any,
) -> Any:
    """Render a select box for the setting `name`, and return the selected key of `options`."""
    default = _resolve_default(name, page_default)
    keys, value = list(options), _resolve_selected_option(name, options, default)
    binding = _bind_option_setting(name, options, default)
    return st.selectbox(
        escape_markdown(label),
        keys,
        keys.index(value),
        options.__getitem__,
        **binding,
        **widget_options,
    )


def render_segmented_control(
    name: str,
    label: str,
    options: Mapping[Any, str],
    page_default: Any = None,
    **widget_options: Any,
) -> Any:
    """Render a button group for the setting `name`, and return the selected key of `options`."""
    default = _resolve_default(name, page_default)
    return st.segmented_control(
        label,
        list(options),
        default=_resolve_selected_option(name, options, default),
        required=True,
        format_func=options.__getitem__,
        **_bind_option_setting(name, options, default),
        **widget_options,
    )


def render_view_selector(name: str, options: Mapping[str, str]) -> str:
    """Render a tab-like selector, and return the selected key. Unlike tabs, only one view runs."""
    return render_segmented_control(name, "View", options, label_visibility="collapsed", wrap=True)


def render_multiselect(
    name: str,
    label: str,
    options: Mapping[str, str],
    page_default: Sequence[str],
    **widget_options: Any,
) -> list[str]:
    """Render a multiselect for the setting `name`, and return the selected keys of `options`."""
    stored_keys = _get_stored_value(name, page_default)
    if stored_keys and not options.keys() & stored_keys:  # stored for a different set of options
        stored_keys = page_default
    selected_keys = [key for key in dict.fromkeys(stored_keys) if key in options]
    binding = _bind_option_setting(name, options, page_default)
    return st.multiselect(
        escape_markdown(label),
        list(options),
        selected_keys,
        options.__getitem__,
        select_all=False,
        **binding,
        **{"wrap": True, **widget_options},
    )


def render_toggle(name: str, label: str, **widget_options: Any) -> bool:
    """Render a toggle for the boolean setting `name`, and return its value."""
    return st.toggle(
        label, get_session().project.get_setting(name), **_bind_setting(name), **widget_options
    )


def render_number_input(
    name: str,
    label: str,
    min_value: float = MIN_POSITIVE_VALUE,
    max_value: float = MAX_SETTING_VALUE,
    page_default: float | None = None,
    **widget_options: Any,
) -> float:
    """Render a number input for the setting `name`, and return its value within the bounds."""
    default = _resolve_default(name, page_default)
    value = min(max(float(_get_stored_value(name, default)), min_value), max_value)
    binding = _bind_setting(name, default, min_value, max_value)
    step = widget_options.pop("step", text.find_nearest_round_number((default or 1) / 10))
    number_format = widget_options.pop("format", "%g")
    # The setting's validator enforces a minimum near 0, since the browser would print all its
    # digits.
    widget_min = None if min_value == MIN_POSITIVE_VALUE else float(min_value)
    widget_max = None if max_value == MAX_SETTING_VALUE else float(max_value)
    with st.container(gap="xsmall", width=widget_options.get("width", "stretch")):
        value = st.number_input(
            escape_markdown(label),
            widget_min,
            widget_max,
            value,
            float(step),
            number_format,
            **binding,
            **widget_options,
        )
        _render_rejection_message(name)
    return value


def render_optional_number_input(name: str, label: str, **widget_options: Any) -> None:
    """Render a number input for a setting with no default.

    Clearing it removes the setting `name`.
    """
    value = _get_stored_value(name, None)

    def store_value(new_value: float | None) -> None:
        if new_value is None:
            before, after = get_session().project, get_session().project.without_settings([name])
            get_session().commit(build_undo_label(before, after, [name]), after)
        else:
            _store_setting(name, new_value)

    initial_value = None if value is None else float(value)
    st.number_input(
        escape_markdown(label),
        None,
        None,
        initial_value,
        1.0,
        "%.10g",
        **bind_widget(name, store_value),
        **widget_options,
    )
    _render_rejection_message(name)


def render_price_inputs(name: str, labels: Mapping[str, str]) -> dict[str, float]:
    """Render an input for a positive price per key of `labels`, and return the prices.

    Each defaults to 1. Together they are stored as the setting `name`.
    """

    def store_price(item: str, price: float) -> None:
        _store_setting(name, _get_stored_value(name, {}) | {item: price})

    values = {item: float(_get_stored_value(name, {}).get(item, 1)) for item in labels}
    for item, label in labels.items():
        binding = bind_widget(f"{name}-{item}", partial(store_price, item))
        st.number_input(
            escape_markdown(label), value=values[item], step=1.0, format="%g", **binding
        )
    _render_rejection_message(name)
    return values


def render_integer_input(
    name: str,
    label: str,
    min_value: int,
    max_value: int,
    page_default: int | None = None,
    **widget_options: Any,
) -> int:
    """Render an integer input for the setting `name`, and return its value within the bounds."""
    default = _resolve_default(name, page_default)
    value = min(max(_get_stored_value(name, default), min_value), max_value)
    return st.number_input(
        escape_markdown(label),
        min_value,
        max_value,
        value,
        **_bind_setting(name, default, max_value),
        **widget_options,
    )


def render_option_slider(
    name: str, label: str, options: Sequence[Any], value: Any, format_value: Callable[[Any], str]
) -> Any:
    """Render a slider over `options` for the setting `name`, and return `value`.

    A `value` that is not among `options` is added as an extra stop.
    """
    render_setting_slider(Slider.from_stops(name, label, options, value, format_value))
    return value


def render_setting_slider(slider: Slider, to_setting: Callable[[float], Any] = float) -> None:
    """Render `slider`, and store `to_setting(value)` in the setting that it names."""

    def store_value(value: float, coalesce_key: str = "") -> None:
        _store_setting(slider.name, to_setting(value), coalesce_key=coalesce_key)

    render_live_slider(slider, store_value)


def render_fit_method_input() -> str:
    """Render the select box for the fitting method, and return the selected method."""
    return render_selectbox("method", "Fit by", text.FIT_METHOD_LABELS)


def render_shapes_input(name: str, model: Model, values: Sequence[float]) -> None:
    """Render a text input for a list of shape values of `model`, stored as the setting `name`."""
    assert model.shape
    is_integer_only = bool(model.shape.integer_default)
    min_value, max_value = model.shape.limits

    def is_invalid_shape(token: str) -> bool:
        try:
            return not min_value <= float(token) <= max_value or (
                is_integer_only and float(token) % 1 > 0
            )
        except ValueError:
            return True

    def split_tokens(input_text: str) -> list[str]:
        return input_text.replace(",", " ").replace(";", " ").split()

    def store_shapes(input_text: str) -> None:
        tokens = split_tokens(input_text)
        if len(tokens) <= _MAX_SHAPES and not any(map(is_invalid_shape, tokens)):
            get_session().commit_setting(name, [float(token) for token in tokens])

    label = f"Values of {model.shape.symbol} to compare"
    initial_text = ", ".join(f"{value:g}" for value in values)
    tokens = split_tokens(
        st.text_input(
            escape_markdown(label),
            initial_text,
            **bind_widget(name, store_shapes, model.title, label),
        )
    )
    if invalid_token := next(filter(is_invalid_shape, tokens), None):
        requirement = "a whole number from 1" if is_integer_only else f"a number from {min_value:g}"
        render_error(f"“{invalid_token}” is not {requirement} to {max_value:,.7g}.")
    elif len(tokens) > _MAX_SHAPES:
        render_error(f"Give at most {_MAX_SHAPES} shapes.")


def render_time_point_input(
    project: Project, label: str, time_point: str | float, **widget_options: Any
) -> Any:
    """Render a date input if `time_point` is an ISO date, else a number input, and return its
    value.
    """
    if isinstance(time_point, str):
        day = date.fromisoformat(time_point)
        return st.date_input(label, day, date.min, date.max, format="YYYY-MM-DD", **widget_options)
    label = escape_markdown(f"{label} ({project.data.unit})")
    log_time = project.analysis.timeline.to_log_time(float(time_point))
    return st.number_input(label, value=log_time, step=1.0, format="%.10g", **widget_options)


def parse_time_point_input(project: Project, value: date | float | None) -> str | float | None:
    """Convert `value`, from `render_time_point_input`, to an ISO date or a time for a setting."""
    if isinstance(value, date):
        return value.isoformat()
    return None if value is None else project.analysis.timeline.from_log_time(value)
