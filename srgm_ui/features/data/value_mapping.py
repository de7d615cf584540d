"""The "Your tracker's words" editor, which shows and overrides the meaning of each column value.

Streamlit retains every callback until the session ends, so no callback may reference a file.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from srgm.reading import Reading, ValueMeaning
from srgm_ui.formatting.text import escape_markdown
from srgm_ui.project import Source
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.binding import bind_widget
from srgm_ui.web.widgets.output import render_caption

VALUE_MAPPING_TITLE = "Your tracker's words"
_STATES = ("open", "closed", "postponed", "not a bug")
_MEANINGS_BY_FIELD = {
    "status": _STATES,
    "severity": ("serious", "not serious", "not a bug"),
    "resolution": _STATES,
    "type": ("bug", "not a bug"),
}
_MAX_DISPLAYED_VALUES = 40
_BLANK_VALUE_LABEL = "(unmarked)"


def render_value_mapping_link(warnings: Sequence[str], data_page: st.Page) -> None:
    """Render a link to the editor on `data_page`, if one of `warnings` is about unknown values."""
    if any(VALUE_MAPPING_TITLE in warning for warning in warnings):
        st.page_link(data_page, label="Say what these words mean", icon=":material/translate:")


def render_value_mapping_editor(source: Source, reading: Reading) -> None:
    """Render an expander with the meaning of each value in `reading`, grouped by column."""
    user_meanings = source.options.get("meanings")
    if not (reading.value_meanings or user_meanings):
        return
    unknown_count = sum(entry.reason == "unknown" for entry in reading.value_meanings)
    expander = st.expander(
        VALUE_MAPPING_TITLE + (f": {unknown_count} unknown" if unknown_count else ""),
        # the expander resets to this state when it changes
        bool(user_meanings) or any(entry.is_uncertain for entry in reading.value_meanings),
        key=f"words-{len(source.content)}-{source.name}",
        icon=":material/translate:",
        on_change="rerun",
    )
    if not expander.open:
        return
    entries_by_column: dict[str, list[ValueMeaning]] = {}
    for entry in sorted(
        reading.value_meanings, key=lambda entry: list(_MEANINGS_BY_FIELD).index(entry.field)
    ):
        entries_by_column.setdefault(entry.column, []).append(entry)
    with expander:
        render_caption(
            "Each value with its rows, and how it was understood. Your corrections are saved with "
            "the project, and stay for the next export. A postponed bug holds up no release."
        )
        layout_columns, row_counts = st.columns(2, gap="large"), [0, 0]
        for entries in entries_by_column.values():
            index = row_counts.index(min(row_counts))
            row_counts[index] += len(entries) + 1
            with (
                layout_columns[index],
                st.container(gap="xsmall", key=f"word-rows-{index}-{row_counts[index]}"),
            ):
                _render_value_rows(entries)
        if user_meanings:
            st.button(
                "Forget my choices",
                on_click=get_session().reread_with_options,
                kwargs={"meanings": None},
            )


def _render_value_rows(entries: list[ValueMeaning]) -> None:
    """Render a row with a selector for each of `entries`, which are the values of one column."""
    column, is_ranked = entries[0].column, entries[0].field == "severity"
    order = [entry.value for entry in entries]
    st.markdown(f"**{escape_markdown(column)}**" + (", worst first" if is_ranked else ""))
    if not is_ranked:
        entries = sorted(entries, key=lambda entry: (entry.reason != "unknown", -entry.count))
    for index, entry in enumerate(entries[:_MAX_DISPLAYED_VALUES]):
        binding = bind_widget(
            f"meaning-{column}-{entry.value}", partial(_set_value_meaning, column, entry.value)
        )
        name_cell, count_cell, source_cell, choice_cell, move_cell = st.columns(
            [6, 3, 5.5, 10, 1.5], gap="xsmall", vertical_alignment="center", wrap=False
        )
        name_cell.markdown(escape_markdown(entry.value) or _BLANK_VALUE_LABEL)
        count_cell.markdown(f":small[{entry.count:,}]", text_alignment="right")
        source_cell.markdown(
            ":small[:orange[unknown]]"
            if entry.reason == "unknown"
            else f":small[:gray[{entry.reason}]]"
        )
        choices = _MEANINGS_BY_FIELD[entry.field]
        # With no option selected, the user can confirm the inferred meaning by selecting it.
        is_known = entry.reason != "unknown" and entry.meaning in choices
        choice_cell.selectbox(
            f"{escape_markdown(column)}: {escape_markdown(entry.value) or _BLANK_VALUE_LABEL}",
            choices,
            choices.index(entry.meaning) if is_known else None,
            str.capitalize,
            placeholder=f"Taken as {entry.meaning}",
            label_visibility="collapsed",
            **binding,
        )
        if is_ranked and index:
            new_order = [*order[: index - 1], entry.value, order[index - 1], *order[index + 1 :]]
            move_cell.button(
                ":material/arrow_upward:",
                f"meaning-{column}-{entry.value}-up",
                "Move up",
                _set_value_meaning,
                (column, "order", new_order),
                type="tertiary",
            )
    if entries[_MAX_DISPLAYED_VALUES:]:
        render_caption(f"{len(entries) - _MAX_DISPLAYED_VALUES} more values are not shown.")


def _set_value_meaning(column: str, value: str, meaning: Any) -> None:
    """Read the file again with `meaning` for `value` in `column`. An empty `meaning` clears it."""
    user_meanings = get_session().active_source.options.get("meanings") or {}
    column_meanings = {**user_meanings.get(column, {}), value: meaning}
    get_session().reread_with_options(
        meanings={**user_meanings, column: {v: m for v, m in column_meanings.items() if m}}
    )
