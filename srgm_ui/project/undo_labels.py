"""Builds the label of an undo step, such as "C₄ 10 → 40"."""

from collections.abc import Callable, Iterable
from typing import Any

from srgm_ui.formatting.text import format_number
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project.model import Project
from srgm_ui.project.settings import SETTINGS

ValueFormatter = Callable[[Any], str]
_MAX_VALUE_LENGTH = 32


def build_undo_label(
    before: Project, after: Project, names: Iterable[str], formatter: ValueFormatter | None = None
) -> str:
    """Describe the first setting in `names` that differs between `before` and `after`.

    `formatter` formats its values as their input widget does.
    """
    names = list(names)
    changed = [name for name in names if before.settings.get(name) != after.settings.get(name)]
    name = (changed or names)[0]
    label = SETTINGS[name].label
    old, new = (
        _format_setting_value(_get_display_value(project, name), formatter)
        for project in (before, after)
    )
    if new is None:
        return label if name in after.settings else f"{label} cleared"
    if old in (None, new):
        return f"{label} set to {new}"
    return f"{label} {old} → {new}"


def _get_display_value(project: Project, name: str) -> Any:
    """Return the value of the setting `name`, with a time formatted as in the user's log."""
    setting, value = SETTINGS[name], project.get_setting(name)
    if not setting.is_relative_to_start or not isinstance(value, int | float):
        return value
    # Only a setting with a time exponent is converted when the time scale changes to effort.
    return Timeline(
        project.data if setting.time_exponent else project.calendar_time_data
    ).format_time(value)


def _format_setting_value(value: Any, formatter: ValueFormatter | None) -> str | None:
    """Return `value` as text of limited length, or None if it has no short form."""
    items = value if isinstance(value, list) else [value]
    if value is None or any(isinstance(item, dict) for item in items):
        return None
    text = ", ".join(map(formatter or _format_scalar, items)) or "none"
    return text if len(text) <= _MAX_VALUE_LENGTH else f"{text[: _MAX_VALUE_LENGTH - 1]}…"


def _format_scalar(value: Any) -> str:
    """Format a bool, string or number for an undo label."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return value if isinstance(value, str) else format_number(value, 6)
