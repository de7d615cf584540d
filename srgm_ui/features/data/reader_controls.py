"""Inputs that override the reader's detected options. Each change reads the file again.

Streamlit retains every callback until the session ends, so no callback may reference a file.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from srgm import DataError
from srgm.reading import LAYOUTS, PERIOD_MARKS, FileOutline, Options, Reading
from srgm.reading.options import GRID_ORDERS
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.project import Source
from srgm_ui.project.comparable_datasets import list_dataset_names
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget, build_widget_key

ValuesByColumn = dict[str, list[str]]
_OPTION_HELP = {option.name: option.metadata["help"] for option in fields(Options)}
_END_HELP = (
    f"{_OPTION_HELP['end']} To fit on an earlier part of the test, set the range in the sidebar of "
    "Trend, Models, Shape sweep or Cost."
)
_PERIOD_LABELS = {"day": "Calendar day", "working-day": "Working day", "week": "Week"}
_SEPARATOR_LABELS = {
    ",": "Comma",
    ";": "Semicolon",
    "\t": "Tab",
    " ": "Space",
    "|": "Bar",
    "none": "None",
}
_DATE_ORDER_LABELS = {
    order: order.replace("-", " ").capitalize()
    for order in ("day-first", "month-first", "year-first")
}
_FILTER_LABELS = {"keep": "Keep where {} is", "drop": "Leave out where {} is"}
_OPTIONAL_COLUMN_LABELS = {
    "fixed": "Fix date",
    "planned": "Plan",
    "executed": "Executed",
    "status": "Status",
    "severity": "Severity",
    "release": "Affected release",
    "target": "Planned release",
    "component": "Component",
}
_AUTOMATIC_KEY = "\0"  # no column can have this name
_MIN_DATE, _MAX_DATE = date(1, 1, 1), date(9999, 12, 31)


def _bind_reader_option(
    option: str, convert: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """Return the binding of a widget that reads the file again with `option` set to
    `convert(value)`.
    """
    return bind_widget(
        f"read-{option}",
        lambda value: get_session().reread_with_options(**{option: convert(value)}),
    )


def render_main_reader_options(reading: Reading) -> None:
    """Render the most used reader options: the sheet, the time range, the unit and the filters."""
    resolved_options, data = reading.settled, reading.timed
    if len(reading.sheets) > 1:
        sheet_index = reading.sheets.index(str(resolved_options["sheet"]))
        st.selectbox("Sheet", reading.sheets, sheet_index, **_bind_reader_option("sheet"))
    if dataset_names := list_dataset_names(get_session().project.source):
        st.selectbox(
            "Data set",
            dataset_names,
            dataset_names.index(str(resolved_options["data_set"])),
            **_bind_reader_option("data_set"),
        )
    if data.calendar:
        # The start date of a tracker export is set in the sidebar.
        date_labels = {"start": "First day of testing"} if reading.bugs is None else {}
        for option, label in (date_labels | {"as_of": "As of"}).items():
            value = date.fromisoformat(str(resolved_options[option]))
            binding = _bind_reader_option(option, lambda day: day.isoformat() if day else None)
            st.date_input(
                label,
                value,
                _MIN_DATE,
                _MAX_DATE,
                help=_OPTION_HELP[option],
                format="YYYY-MM-DD",
                **binding,
            )
        period_index = list(_PERIOD_LABELS).index(data.calendar.step)
        st.selectbox(
            "Count by",
            _PERIOD_LABELS,
            period_index,
            _PERIOD_LABELS.__getitem__,
            **_bind_reader_option("period"),
        )
    else:
        st.text_input(
            "Unit of time",
            data.unit,
            40,
            **_bind_reader_option("unit", lambda unit: unit.strip() or None),
        )
        if resolved_options.get("end") is not None:
            label = "End of observation"
            binding = _bind_reader_option("end")
            st.number_input(
                label, 0.0, value=data.end, step=1.0, format="%.10g", help=_END_HELP, **binding
            )
    if reading.values:
        _render_row_filters(reading)


def _render_row_filters(reading: Reading) -> None:
    """Render the row filters of `reading`, including the automatic ones, so that each can be
    edited.
    """
    resolved_options: Any = reading.settled
    filters = {kind: dict(resolved_options.get(kind) or {}) for kind in _FILTER_LABELS}
    filtered_columns = [*{**filters["keep"], **filters["drop"]}]
    columns = st.multiselect(
        "Filter on",
        [*{**reading.values, **dict.fromkeys(filtered_columns)}],
        filtered_columns,
        key=build_widget_key("read-filters"),
        select_all=False,
        wrap=True,
        placeholder="Type, resolution, label…",
    )
    if removed_columns := set(filtered_columns) - set(columns):
        _reread_with_filters(
            {
                kind: _drop_filter_columns(removed_columns, by_column)
                for kind, by_column in filters.items()
            }
        )
        st.rerun()
    for column in columns:
        for kind in [kind for kind in filters if column in filters[kind]] or ["keep"]:
            selected = list(filters[kind].get(column, []))
            binding = bind_widget(
                f"read-{kind}-{column}", partial(_handle_filter_change, filters, kind, column)
            )
            st.multiselect(
                escape_markdown(_FILTER_LABELS[kind].format(column)),
                tuple(dict.fromkeys([*reading.values.get(column, ()), *selected])),
                selected,
                lambda value: value or "(blank)",
                wrap=True,
                placeholder="Anything",
                **binding,
            )


def _drop_filter_columns(columns: set[str], filters: ValuesByColumn) -> ValuesByColumn:
    """Return `filters` without the entries for `columns`."""
    return {column: values for column, values in filters.items() if column not in columns}


def _handle_filter_change(
    filters: dict[str, ValuesByColumn], kind: str, column: str, selected: list[str]
) -> None:
    """Apply `filters`, with `selected` as the values of the `kind` filter on `column`."""
    changed = {**filters[kind], column: selected}
    _reread_with_filters(
        {**filters, kind: {name: values for name, values in changed.items() if values}}
    )


def _reread_with_filters(filters: dict[str, ValuesByColumn]) -> None:
    """Read the file again with `filters`.

    The automatic filters and their warnings stay enabled, unless the user removed one of them.
    """
    session = get_session()
    filter_options = {kind: by_column or None for kind, by_column in filters.items()}
    source = session.active_source.with_options(**filter_options, keep_all=None)
    try:
        resolved_options: Any = source.reading.settled
        overrides_automatic = any(
            (resolved_options.get(kind) or {}) != filters[kind] for kind in filters
        )
    except DataError:
        overrides_automatic = True
    session.reread_source(
        source.with_options(**filters, keep_all=True) if overrides_automatic else source
    )


def render_all_reader_options(source: Source, reading: Reading | FileOutline) -> None:
    """Render every reader option.

    Each input shows the detected value until the user overrides it.
    """
    resolved_options = reading.settled if isinstance(reading, Reading) else {}
    select_options = _build_select_options(source, reading, resolved_options)
    text_options = {"encoding": "Encoding", "timezone": "Time zone", "header_line": "Header line"}
    if not resolved_options:
        text_options |= {"start": "Start", "as_of": "As of", "end": "End of observation"}
    if not resolved_options or "open_at_start" in resolved_options:
        text_options["open_at_start"] = "Bugs open at the start"
    visible_options = [option for option, (_, choices) in select_options.items() if choices] + list(
        text_options
    )
    cells = [cell for _ in range(0, len(visible_options), 4) for cell in st.columns(4)]
    for cell, option in zip(cells, visible_options, strict=False):
        user_value, detected_value = source.options.get(option), resolved_options.get(option)
        with cell:
            if option in select_options:
                _render_select_option(option, *select_options[option], user_value, detected_value)
            else:
                _render_text_option(option, text_options[option], user_value, detected_value)
    if "effort_columns" in resolved_options or "effort_columns" in source.options:
        efforts: Any = (
            source.options.get("effort_columns", resolved_options.get("effort_columns")) or []
        )
        st.multiselect(
            "Effort columns",
            list(dict.fromkeys([*reading.columns, *efforts])),
            list(efforts),
            help=_OPTION_HELP["effort_columns"],
            select_all=False,
            **_bind_reader_option("effort_columns"),
        )
    if source.options:
        cleared_options = dict.fromkeys(source.options)
        st.button(
            "Reset all to automatic",
            on_click=get_session().reread_with_options,
            kwargs=cleared_options,
        )


def _build_select_options(
    source: Source, reading: Reading | FileOutline, resolved_options: Mapping[str, object]
) -> dict[str, tuple[str, Mapping[str, str]]]:
    """Return the label and the choices of each reader option that uses a select box."""
    columns = {name: name for name in reading.columns}
    optional_columns = {**columns, "": "(none)"}
    has_counts = resolved_options.get("layout") in ("counts", "cumulative-counts")
    column_labels = _OPTIONAL_COLUMN_LABELS | ({"fixed": "Bugs fixed"} if has_counts else {})
    return {
        "sheet": ("Sheet", {} if resolved_options else {name: name for name in reading.sheets}),
        "grid": ("The block of numbers is", GRID_ORDERS if "grid" in source.options else {}),
        "layout": ("The rows are", LAYOUTS),
        "time_column": ("Time or date column", columns),
        "count_column": ("Count column", columns),
        "system_column": ("System column", optional_columns),
        "end_column": ("End column", optional_columns),
        "start_column": ("Start column", optional_columns),
        **{
            f"{role}_column": (f"{label} column", optional_columns)
            for role, label in column_labels.items()
            if f"{role}_column" in {**resolved_options, **source.options}
            or (not resolved_options and role in ("fixed", "planned", "executed"))
        },
        "marks": ("A count's date or number is", PERIOD_MARKS),
        "date_order": ("Date order", _DATE_ORDER_LABELS),
        "decimal": ("Decimal mark", {".": "Point", ",": "Comma"}),
        "separator": ("Separator", _SEPARATOR_LABELS),
    }


def _render_select_option(
    option: str, label: str, choices: Mapping[str, str], user_value: Any, detected_value: object
) -> None:
    """Render a select box for `option`, whose first choice, "Automatic", shows `detected_value`."""
    choice_labels = {_AUTOMATIC_KEY: "Automatic", **choices}
    if user_value is not None:
        choice_labels.setdefault(user_value, str(user_value))
    elif detected_value is not None:
        choice_labels[_AUTOMATIC_KEY] = (
            f"Automatic: {choices.get(str(detected_value), detected_value)}"
        )
    selected_index = 0 if user_value is None else list(choice_labels).index(user_value)
    binding = _bind_reader_option(option, lambda key: None if key == _AUTOMATIC_KEY else key)
    st.selectbox(
        label,
        list(choice_labels),
        selected_index,
        choice_labels.__getitem__,
        help=_OPTION_HELP[option],
        **binding,
    )


def _render_text_option(
    option: str, label: str, user_value: object, detected_value: object
) -> None:
    """Render a text input for `option`, with `detected_value` as its placeholder."""
    value = "" if user_value is None else str(user_value)
    placeholder = "Automatic" if detected_value is None else f"Automatic: {detected_value}"
    binding = _bind_reader_option(option, lambda text: text.strip() or None)
    st.text_input(label, value, placeholder=placeholder, help=_OPTION_HELP[option], **binding)
